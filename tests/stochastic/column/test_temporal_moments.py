"""The recovery, mean and variance of a column's curve."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf

Profile = sf.Profile
SAND = sf.Medium.from_sites(1.3, 0.1, [(1, 1), (2, 3)])
SOIL = sf.Medium.from_sites(
    0.7, 0.2, [sf.Spheres(1, 0.2), (0.3, 0)], free_decay=0.1, adsorbed_decay=0.5
)
LOADED = {
    "initial": Profile.sampled([0.2, 0.6], [2, 0.5]),
    "initial_adsorbed": Profile.exponential(1, 2),
}
STOPPED = sf.Flow([0.5, 1.25, 2], [0, 2, 0.8])


def numbers(column, **options):
    return tuple(vars(sf.temporal_moments(column, **options)).values())


@pytest.mark.parametrize("peclet", [1e-3, 1, 100, 1e8])
@pytest.mark.parametrize(
    ("sites", "capacity", "slowness"),
    [
        ([], 0, 0),
        ([(1, 1), (0.2, 0.05)], 5, 81),
        ([(1e-9, 1e-6), (1e8, 1e7)], 10.001, 1e3 + 1e-6),
        ([sf.Spheres(2, 0.01)], 2, 2 / 0.15),
        ([sf.Slabs(2, 0.01)], 2, 2 / 0.03),
        ([sf.LognormalRates(3, 2, 10)], 3, 1.5 * math.exp(50)),
        ([sf.GammaRates(3, 2, 1.01)], 3, 1.5 * 101),
        ([sf.GammaRates(3, 2, 0.5)], 3, math.inf),
    ],
)
def test_the_closed_forms(peclet, sites, capacity, slowness):
    """A slug's variance is 2R²/Pe + 2Σλ/μ², less a term in 1/Pe² where the column ends."""
    column = sf.Column(sf.Medium.from_sites(1, 1 / peclet, sites), 1, sf.Slug(3))
    for outlet, ending in ("semi-infinite", 0), ("zero-gradient", math.expm1(-peclet) / peclet**2):
        variance = 2 * (1 + capacity) ** 2 * (1 / peclet + ending) + 2 * slowness
        found = numbers(replace(column, outlet=outlet))
        assert found == pytest.approx((1, 1 + capacity, variance), rel=1e-8)


@pytest.mark.parametrize(
    ("inlet", "mean", "variance"),
    [
        (sf.Step(2), 0, 0),
        (sf.Pulse(3), 1.5, 0.75),
        (sf.Exponential(0.5), 2, 4),
        (sf.Exponential(0.5, 0, 3), 2, 4),
        (sf.Series([1e6, 1e6 + 3], [1, 0]), 1e6 + 1.5, 0.75),
        (sf.Series([1, 3], [1, 2]), 2, 1),
    ],
)
def test_an_inlet_adds_its_own_moments(inlet, mean, variance):
    slug, found = (numbers(sf.Column(SOIL, 1, one)) for one in (sf.Slug(), inlet))
    p = 0.1 + 0.3 + 0.5 * 3 * (2.5**0.5 / math.tanh(2.5**0.5) - 1) / 2.5
    assert slug[0] == pytest.approx(math.exp((0.7 - math.sqrt(0.49 + 0.8 * p)) / 0.4), rel=1e-12)
    assert found == pytest.approx((slug[0], slug[1] + mean, slug[2] + variance), rel=1e-9)


@pytest.mark.parametrize(
    ("column", "kind", "rising"),
    [
        (
            sf.Column(sf.Layers([(0.4, SAND), (0.6, SOIL)]), 1, sf.Pulse(0.75), **LOADED),
            "total",
            False,
        ),
        (sf.Column(SOIL, 1, sf.Step(3), boundary="first-type", **LOADED), "flux", True),
        (sf.Column(SAND, 1, sf.Pulse(1), adsorbed_production=2, initial=0.2), "total", True),
        (sf.Column(SAND, 1, sf.Series([0.25, 1.5], [2, 0]), flow=STOPPED, **LOADED), "flux", False),
        (
            sf.Column(SOIL, 1, sf.Exponential(1), flow=STOPPED, outlet="zero-gradient"),
            "resident",
            False,
        ),
        (sf.Column(SAND, 1, sf.Step(3), flow=STOPPED, free_production=1, **LOADED), "flux", True),
        (sf.Column(SAND, 1, sf.Slug(), flow=sf.Flow([0, 1], [2, 0])), "flux", False),
        (sf.Column(SAND, 1, flow=sf.Flow(1, 0)), "resident", True),
    ],
)
def test_against_the_integrated_curve(column, kind, rising):
    edges = np.concatenate(
        [[0], np.geomspace(1e-4, 0.1, 8), np.arange(0.25, 4, 0.25), np.arange(4, 81, 2)]
    )
    points, weights = np.polynomial.legendre.leggauss(20)
    half = np.diff(edges)[:, None] / 2
    t, weights = (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()
    first, last, *curve = sf.breakthrough(column, [0, 100, *t], x=0.8, kind=kind).concentration
    if rising:
        short = (last - np.array(curve)) * weights
        raw = np.array([last - first, short.sum(), 2 * short @ t])
    else:
        factors = np.array([1, *column.flow.factors])[np.searchsorted(column.flow.times, t)]
        raw = t ** np.arange(3)[:, None] @ (factors * curve * weights)
    mean = raw[1] / raw[0]
    assert numbers(column, x=0.8, kind=kind)[1:] == pytest.approx(
        (mean, raw[2] / raw[0] - mean**2), rel=1e-7
    )


@pytest.mark.parametrize("flow", [sf.Flow(), sf.Flow(0, 3), STOPPED])
@pytest.mark.parametrize(
    "start",
    [
        {"inlet": sf.Step(0), "initial": 1},
        {"inlet": sf.Pulse(1.5), "initial_adsorbed": Profile.spike(0, 2) + Profile.steps(0.5, 1)},
        {"inlet": sf.Step(2), "initial": 1, "free_production": Profile.exponential(1, 2)},
    ],
)
def test_all_that_is_put_in_is_recovered(flow, start):
    medium = SAND if flow is STOPPED else sf.Layers([(0.5, SAND), (0.5, sf.Medium(0.4, 0.1, 2, 1))])
    assert sf.temporal_moments(sf.Column(medium, 1, flow=flow, **start)).recovery == pytest.approx(
        1, abs=1e-9
    )


def test_instant_sorption_retards():
    column = sf.Column(sf.Medium(1, 0.01, 1, 1, instant_sorption=2), 1, sf.Slug())
    assert numbers(column) == pytest.approx((1, 4, 2 * 4**2 / 100 + 2))
    assert numbers(column, kind="total")[0] == pytest.approx(4)


def test_moments_that_diverge_or_have_nothing_to_describe():
    slow = sf.Medium.from_sites(1, 0.1, [sf.GammaRates(3, 2, 0.5)])
    assert numbers(sf.Column(slow, 1, sf.Step(0), initial=1)) == pytest.approx(
        (1, math.inf, math.inf)
    )
    assert numbers(sf.Column(slow, 1, sf.Step(0), initial=1), kind="total") == (math.inf,) * 3
    filtered = sf.Column(sf.Medium(1, 1e-4, 5e3, 0), 1)
    assert numbers(filtered) == pytest.approx((0, math.nan, math.nan), nan_ok=True)
    assert numbers(sf.Column(SAND, 1, sf.Pulse(3)), x=0) == pytest.approx((1, 1.5, 0.75))
    assert numbers(sf.Column(SAND, 1), x=0) == pytest.approx((1, 0, 0))


@pytest.mark.parametrize(
    ("column", "kind", "words"),
    [
        (sf.Column(SAND, 1, initial=1), "flux", "no rise"),
        (sf.Column(sf.Medium(1, 0.1, 1, 1, isotherm=sf.Langmuir(2)), 1), "flux", "nonlinear"),
        (sf.Column(sf.Medium(1, 0.1, 1, 0), 1), "total", "irreversible"),
        (sf.Column(SAND, 1, flow=STOPPED), "total", "stops or changes"),
        (sf.Column(sf.Layers([(0.4, SAND), (0.6, SOIL)]), 1, flow=STOPPED), "flux", "layers"),
    ],
)
def test_refusals(column, kind, words):
    with pytest.raises(sf.InputError, match=words):
        sf.temporal_moments(column, kind=kind)
