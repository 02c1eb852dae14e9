import math
from dataclasses import replace
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM, laplace_plume, medium_of, reference
from scipy.integrate import quad
from sorbflow.comparison.residual import residual


@pytest.mark.parametrize("method", ["quadrature", "fourier"])
@pytest.mark.parametrize("row", reference("point_densities"))
def test_reference_densities(row, method):
    plume = sf.Plume(medium_of(row), sf.Point(free_fraction=row["free_fraction"]))
    found = sf.exact(plume, row["t"], row["x"], method=method)
    assert (found.free[0, 0], found.adsorbed[0, 0]) == pytest.approx(
        (row["free"], row["adsorbed"]), abs=2e-11
    )


@pytest.mark.parametrize("length", [0, 1e-7, 0.005, 0.8, 30])
@pytest.mark.parametrize(
    "medium",
    [DECAYING, sf.Medium(-0.5, 0.2, 3, 0), sf.Medium(0, 0.3, 0, 2), sf.Medium(1, 0.1, 3e4, 1e4)],
)
def test_both_routes_against_laplace_inversion(medium, length):
    start = {"mass": 2, "free_fraction": 0.4}
    plume = sf.Plume(medium, sf.Box(length, **start) if length else sf.Point(**start))
    x = [-0.4, 3e-8, 0.3, length + 1.1]
    for phase in "free", "adsorbed":
        expected = [laplace_plume(plume, 1.5, at, phase) for at in x]
        for method in "quadrature", "fourier":
            found = getattr(sf.exact(plume, 1.5, x, method=method), phase)[0]
            assert found == pytest.approx(expected, rel=1e-10, abs=1e-11)


@pytest.mark.parametrize("source", [sf.Point(), sf.Box(0.01)])
def test_the_two_routes_agree_on_a_sharp_plume(source):
    plume, x = sf.Plume(sf.Medium(1, 1e-4, 2, 3), source), np.linspace(0, 1.05, 64)
    first, second = (sf.exact(plume, 1, x, method=m) for m in ("quadrature", "fourier"))
    assert np.abs(first.free - second.free).max() < 1e-9 * first.free.max()
    assert np.abs(first.adsorbed - second.adsorbed).max() < 1e-9 * first.adsorbed.max()


@pytest.mark.parametrize("source", [sf.Point(), sf.Box(1e-6), sf.Box(0.6, free_fraction=0.2)])
def test_cell_averages_are_integrals_of_the_point_values(source):
    plume, edges = sf.Plume(MEDIUM, source), np.array([-1, -1e-9, 2e-9, 0.5, 0.5 + 1e-10, 0.51, 4])
    found = sf.cell_averages(plume, 1.7, edges)
    for i, (a, b) in enumerate(pairwise(edges)):
        for phase in "free", "adsorbed":
            kinks = [p for p in (0, source.length) if a < p < b] or None
            integral = quad(
                lambda x, phase=phase: getattr(sf.exact(plume, 1.7, x), phase)[0, 0],
                a,
                b,
                points=kinks,
                epsabs=0,
                epsrel=1e-11,
            )[0]
            assert getattr(found, phase)[0, i] == pytest.approx(integral / (b - a), abs=1e-10)


def test_vast_cells_and_boxes_keep_their_near_ends():
    plume = sf.Plume(MEDIUM, sf.Point())
    vast, near = (
        sf.cell_averages(plume, 1, [-far, 0.5, far]).free[0] * [far + 0.5, far - 0.5]
        for far in (1e20, 10)
    )
    assert vast == pytest.approx(near, rel=1e-12)
    long = sf.exact(sf.Plume(MEDIUM, sf.Box(1e15, mass=1e15)), 1, 0.5)
    assert long.free[0, 0] == pytest.approx(near[0], rel=1e-11)


def test_the_atom_is_in_the_cell_averages_and_beside_the_point_values():
    plume, atom = (
        sf.Plume(MEDIUM, sf.Point(mass=2, free_fraction=0.3)),
        2 * 0.7 * math.exp(-0.4 * 1.7),
    )
    assert sf.exact(plume, 1.7, 0).atom == pytest.approx([atom])
    assert sf.cell_averages(plume, 1.7, [-1e-9, 0, 1e-9]).adsorbed[0] * 1e-9 == pytest.approx(
        [atom / 2] * 2
    )


def test_a_box_at_time_zero():
    found = sf.exact(sf.Plume(MEDIUM, sf.Box(2, free_fraction=0.25)), 0, [-1, 1, 3])
    assert found.free.tolist() == [[0, 0.125, 0]]
    assert found.adsorbed.tolist() == [[0, 0.375, 0]]


@pytest.mark.parametrize(
    "medium", [MEDIUM, DECAYING, sf.Medium(1, 1e-5, 1e6, 3e6), sf.Medium(0, 1, 2, 0)]
)
@pytest.mark.parametrize("source", [sf.Point(), sf.Box(free_fraction=0.3)])
def test_theorem_1_the_densities_solve_the_pde(medium, source):
    assert residual(sf.Plume(medium, source), 1.7) < 1e-8


def test_the_residual_notices_densities_of_another_medium(monkeypatch):
    other = sf.Plume(replace(MEDIUM, adsorption_rate=0.901))
    monkeypatch.setattr("sorbflow.comparison.residual.exact", lambda _, t, x: sf.exact(other, t, x))
    assert residual(sf.Plume(MEDIUM), 1.7) > 1e-4


def printed_functions(medium, start, t, k):
    """The paper's characteristic functions of S, S^F and S^A."""
    lam, mu, start, k = map(mp.mpf, (medium.adsorption_rate, medium.desorption_rate, start, k))
    p, rate, rest = medium.dispersion * k * k - 1j * medium.velocity * k, lam + mu, 1 - start
    root = mp.sqrt((p + lam - mu) ** 2 + 4 * lam * mu)
    ta, tf = root - p, root + p
    slow, fast = mp.exp((ta - rate) * t / 2) / (ta + tf), mp.exp(-(tf + rate) * t / 2) / (ta + tf)
    free = mu / rate + (start - mu / rate) * mp.exp(-rate * t)
    return {
        "total": slow * (rest * tf + start * ta + rate) + fast * (rest * ta + start * tf - rate),
        "free": (slow * (start * (ta - rate) + 2 * mu) + fast * (start * (tf + rate) - 2 * mu))
        / free,
        "adsorbed": (slow * (rest * (tf - rate) + 2 * lam) + fast * (rest * (ta + rate) - 2 * lam))
        / (1 - free),
    }


@pytest.mark.parametrize(
    "medium", [MEDIUM, sf.Medium(1, 0.01, 1e8, 3e7), sf.Medium(-2, 0.1, 1e-9, 1e-7)]
)
@pytest.mark.parametrize("start", [1, 0.3, 0])
def test_characteristic_functions_match_the_printed_ones(medium, start):
    plume = sf.Plume(medium, sf.Point(free_fraction=start))
    for k in 0, 1e-6, -0.7, 4, 1e5:
        with mp.workdps(60):
            printed = printed_functions(medium, start, 1.7, k)
        for phase, value in printed.items():
            assert sf.characteristic_function(plume, 1.7, k, phase)[0] == pytest.approx(
                complex(value), abs=1e-12
            )


def test_characteristic_function_of_a_box_without_sorption():
    plume, k = sf.Plume(sf.Medium(1, 0.1, 0, 0), sf.Box(2)), np.array([0.5, 3])
    expected = np.exp(1j * k * 4 - 0.3 * k**2) * np.sin(k) / k
    assert sf.characteristic_function(plume, 3, k) == pytest.approx(expected)
    with pytest.raises(sf.InputError, match="empty"):
        sf.characteristic_function(plume, 3, k, "adsorbed")
