import itertools
import tracemalloc

import numpy as np
import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM
from scipy.stats import binom, norm

PHASES = ["total", "free", "adsorbed"]


def enumerated(n, a, b, start, phase):
    """The mass function of K_n, from all 2^n paths; True is free."""
    chance = {(True, True): 1 - a, (True, False): a, (False, True): b, (False, False): 1 - b}
    pmf = np.zeros(n + 1)
    for path in itertools.product([True, False], repeat=n):
        if phase == "total" or path[-1] == (phase == "free"):
            steps = [chance[pair] for pair in itertools.pairwise(path)]
            pmf[sum(path)] += (start if path[0] else 1 - start) * np.prod(steps)
    return pmf / pmf.sum()


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize(
    ("n", "a", "b", "start"),
    [(1, 0.2, 0.3, 0.4), (2, 0.2, 0.3, 1), (9, 0.9, 0.6, 0), (10, 0.15, 0, 0.7)],
)
def test_markov_binomial_against_all_paths(n, a, b, start, phase):
    law, pmf, j = (
        sf.MarkovBinomial(n, a, b, start),
        enumerated(n, a, b, start, phase),
        np.arange(n + 1),
    )
    assert law.pmf(phase) == pytest.approx(pmf, abs=1e-15)
    assert law.mean(phase) == pytest.approx(pmf @ j)
    assert law.variance(phase) == pytest.approx(pmf @ j**2 - (pmf @ j) ** 2)
    s = np.array([0, -0.8, 1, 0.3 + 1.1j])
    assert law.generating_function(s, phase) == pytest.approx(np.polyval(pmf[::-1], s), abs=1e-14)
    assert law.generating_function(2, phase) == pytest.approx(pmf @ 2**j)


def test_twenty_thousand_steps_are_stable_in_little_memory():
    n, law = 20_000, sf.MarkovBinomial(20_000, 0.7, 0.3, 0.3)
    tracemalloc.start()
    pmf = law.pmf()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * n
    # With a + b = 1 the states are independent, so the law is binomial, far into its tails.
    assert pmf == pytest.approx(binom.pmf(np.arange(n + 1), n, 0.3), rel=1e-9, abs=1e-250)


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize("length", [0, 0.7])
def test_the_walk_against_all_paths(phase, length):
    n, t, k = 8, 1.7, np.array([0.4, 3.0])
    plume = sf.Plume(
        MEDIUM, sf.Box(length, free_fraction=0.3) if length else sf.Point(free_fraction=0.3)
    )
    pmf, u = enumerated(n, 0.9 * t / n, 0.4 * t / n, 0.3, phase), np.linspace(0, t, n + 1)
    mean = pmf @ (1.3 * u)
    found = getattr(sf.moments(plume, t, steps=n), phase)
    assert found.mean == pytest.approx(mean + length / 2)
    assert found.variance == pytest.approx(
        pmf @ (0.14 * u + (1.3 * u - mean) ** 2) + length**2 / 12
    )

    box = np.exp(0.5j * k * length) * np.sinc(k * length / 2 / np.pi)
    expected = np.exp(np.outer(1.3j * k - 0.07 * k**2, u)) @ pmf * box
    assert sf.characteristic_function(plume, t, k, phase, steps=n) == pytest.approx(expected)

    parts = norm(1.3 * u[1:], np.sqrt(0.14 * u[1:]))
    kernel = (parts.cdf(0.9) - parts.cdf(0.9 - length)) / length if length else parts.pdf(0.9)
    walk = sf.exact(plume, t, 0.9, steps=n)
    density = {"free": walk.free, "adsorbed": walk.adsorbed, "total": walk.free + walk.adsorbed}[
        phase
    ]
    assert density[0, 0] == pytest.approx(found.mass * pmf[1:] @ kernel)


@pytest.mark.parametrize("medium", [MEDIUM, DECAYING])
def test_the_walk_converges_at_first_order(medium):
    plume, x = sf.Plume(medium, sf.Box(free_fraction=0.6)), np.linspace(-0.5, 4, 40)

    def summary(steps):
        found = sf.exact(plume, 1.7, x, steps=steps)
        transform = sf.characteristic_function(plume, 1.7, [1, 2], steps=steps)
        return (
            found.free,
            found.adsorbed,
            transform,
            sf.moments(plume, 1.7, steps=steps).free.variance,
        )

    for limit, coarse, fine in zip(*map(summary, (None, 400, 1600)), strict=True):
        assert np.max(np.abs(coarse - limit)) / np.max(np.abs(fine - limit)) == pytest.approx(
            4, abs=0.1
        )
        assert np.max(np.abs(fine - limit)) < 1e-3


def test_too_few_steps_name_the_smallest_number_that_works():
    plume = sf.Plume(sf.Medium(1, 0.1, 2, 5))
    with pytest.raises(sf.InputError, match="at least 11 steps"):
        sf.moments(plume, 2, steps=10)
    assert sf.moments(plume, 2, steps=11).total.mass == pytest.approx(1)
