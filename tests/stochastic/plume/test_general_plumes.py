"""Plumes of several sites, or with a profile as their source."""

import tracemalloc
from dataclasses import replace
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
import sorbflow as sf
from general_oracles import talbot
from oracles import DECAYING, MEDIUM
from scipy.stats import chi2
from sorbflow.comparison.residual import ALLOWED, residual
from sorbflow.stochastic.plume.michalak_kitanidis import plume_obstacle
from sorbflow.stochastic.plume.points import plume_points

Profile, PHASES = sf.Profile, ("free", "adsorbed", "total")
SITES = [(1, 1), (0.2, 0.05), (30, 60), (0.1, 0)]
SOIL = sf.Medium.from_sites(1.3, 0.07, SITES, free_decay=0.1, adsorbed_decay=0.2)
GRAINS = sf.Medium.from_sites(-1, 0.02, [sf.Spheres(2, 0.05), (0.5, 1)])
HILL = Profile.sampled([-1, 0.2, 0.5], [0, 2, 0]) + Profile.exponential(1, 3)
MIXED = sf.Plume(SOIL, HILL + Profile.spike(1, 0.3), initial_adsorbed=Profile.spike(-0.5, 0.4))
PLUMES = [
    MIXED,
    sf.Plume(GRAINS, HILL, initial_adsorbed="equilibrium"),
    sf.Plume(GRAINS, sf.Point(mass=2, free_fraction=0.3)),
    sf.Plume(sf.Medium.from_sites(0, 1, [(1e7, 1e7), (0.5, 0.5)]), sf.Box(2)),
    sf.Plume(sf.Medium.from_sites(1, 1e-3, [sf.LognormalRates(3, 1, 2)]), sf.Box(0.1)),
]


def halved(medium):
    """The same medium, with its site split in two."""
    lam, mu = medium.sites[0]
    return replace(medium, adsorption_rate=lam / 4, further_sites=[(3 * lam / 4, mu)])


def gauss(breaks, order=16):
    points, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()


@pytest.mark.parametrize("seed", range(30))
def test_two_equal_sites_are_one(seed):
    rng = np.random.default_rng(seed)
    dispersion, mu, capacity, length = 10 ** rng.uniform([-4, -3, -2, -5], [2, 5, 2, 2])
    decays = dict(
        zip(["free_decay", "adsorbed_decay"], 30 * rng.random(2) * (seed % 2), strict=True)
    )
    medium = sf.Medium(rng.choice([1, -1, 0]), dispersion, capacity * mu, mu, **decays)
    start = {"mass": 3, "free_fraction": rng.choice([1, 0.3, 0])}
    one = sf.Plume(medium, sf.Box(length, **start) if seed % 3 else sf.Point(**start))
    two, times = replace(one, medium=halved(medium)), np.array([1, 0, 1e-6, 0.02])
    x = np.union1d(plume_points(one, times[:1])[::8], plume_points(one, times[2:3])[::20])
    for function in sf.exact, sf.cell_averages:
        expected, found = (
            function(plume, times, np.union1d(x, [0, length])) for plume in (one, two)
        )
        for name in "free", "adsorbed":
            allowed = 1e-9 * getattr(expected, name).max(axis=1, keepdims=True)
            assert (np.abs(getattr(found, name) - getattr(expected, name)) <= allowed).all()
        assert found.atom == pytest.approx(expected.atom, rel=1e-12)
        assert found.sites[1] == pytest.approx(
            0.75 * found.adsorbed, abs=1e-9 * found.adsorbed.max()
        )
    for time in times:
        expected, found = (sf.moments(plume, time) for plume in (one, two))
        for phase in PHASES:
            mass, mean, variance = vars(getattr(expected, phase)).values()
            near = {"rel": 1e-9, "abs": 0, "nan_ok": True}
            assert getattr(found, phase).mass == pytest.approx(mass, **near)
            assert getattr(found, phase).variance == pytest.approx(variance, **near)
            near["abs"] = 1e-9 * np.sqrt(np.nan_to_num(variance))
            assert getattr(found, phase).mean == pytest.approx(mean, **near)
    k = np.array([0.1, 1, 5]) / np.sqrt(sf.moments(one, 1).total.variance)
    for phase in PHASES:
        expected, found = (sf.characteristic_function(plume, 1, k, phase) for plume in (one, two))
        assert found == pytest.approx(expected, abs=1e-10)
        for order, central in (3, False), (8, True), (24, True):
            expected, found = (sf.moment(p, 1, order, phase, central=central) for p in (one, two))
            size = sf.moment(one, 1, order + order % 2, phase, central=central)
            assert found == pytest.approx(
                expected, abs=1e-9 * size ** (order / (order + order % 2))
            )


@pytest.mark.parametrize("medium", [DECAYING, replace(MEDIUM, velocity=-2)])
def test_a_profile_is_a_sum_of_points(medium):
    for x in -1.5, 0.1, 2.0:
        origins, weights = gauss(np.union1d(np.linspace(-1, 13, 57), [0.2, max(x, -1)]))
        points = sf.exact(sf.Plume(medium, sf.Point()), 1.2, x - origins)
        found = sf.exact(sf.Plume(medium, HILL), 1.2, x)
        weights *= HILL.at(origins)
        assert found.free[0, 0] == pytest.approx(points.free[0] @ weights, abs=1e-9)
        assert found.adsorbed[0, 0] == pytest.approx(points.adsorbed[0] @ weights, abs=1e-9)


def test_spheres_against_high_precision():
    x = [-1, -0.2, 0.05]

    def transform(s):
        z = mp.sqrt(s / 0.05)
        held = [6 * (z * mp.coth(z) - 1) / z**2, 0.5 / (s + 1)]
        q = mp.sqrt(1 + 4 * mp.mpf(0.02) * s * (1 + sum(held)))
        free = np.array([mp.exp((-at - q * abs(at)) / 0.04) / q for at in x])
        return np.array([free, *(free * share for share in held)])

    found = sf.exact(sf.Plume(GRAINS, sf.Point()), 2, x)
    assert np.vstack([found.free, found.sites[:, 0]]) == pytest.approx(
        talbot(transform, 2), abs=1e-11
    )


def test_cell_averages_are_averages_and_hold_the_atom():
    edges = np.array([-3, -0.75, -0.25, 0.3, 0.3 + 1e-11, 2, 7])
    found, atom = sf.cell_averages(MIXED, 1.5, edges), sf.exact(MIXED, 1.5, 0).atom[0]
    assert atom == pytest.approx(
        0.4 * np.array([1, 4, 0.5]) / 5.5 @ np.exp(-1.5 * np.array([1.2, 0.25, 60.2]))
    )
    for i, (left, right) in enumerate(pairwise(edges)):
        kinks = np.clip([-1, -0.5, 0, 0.2, 0.5, 1], left, right)
        x, weights = gauss(np.union1d(np.linspace(left, right, 30), kinks))
        points, weights = sf.exact(MIXED, 1.5, x), weights / weights.sum()
        assert found.free[0, i] == pytest.approx(points.free[0] @ weights, abs=1e-10)
        expected = points.adsorbed[0] @ weights + (i == 1) * atom / 0.5
        assert found.adsorbed[0, i] == pytest.approx(expected, abs=1e-10)


def test_moments_and_transform_are_those_of_the_densities():
    x, weights = gauss(np.union1d(np.linspace(-5, 18, 93), [0.2]))
    profiles, k = sf.exact(MIXED, 1.5, x), np.array([0.5, 3])
    x = np.append(x, -0.5)
    free = np.append(profiles.free[0] * weights, 0)
    adsorbed = np.append(profiles.adsorbed[0] * weights, profiles.atom)
    for phase, masses in zip(PHASES, (free, adsorbed, free + adsorbed), strict=True):
        shares = masses / masses.sum()
        expected = masses.sum(), shares @ x, shares @ (x - shares @ x) ** 2
        assert tuple(vars(getattr(sf.moments(MIXED, 1.5), phase)).values()) == pytest.approx(
            expected, rel=1e-9
        )
        assert sf.moment(MIXED, 1.5, 5, phase) == pytest.approx(shares @ x**5, rel=1e-9)
        found = sf.characteristic_function(MIXED, 1.5, k, phase)
        assert found == pytest.approx(np.exp(1j * np.outer(k, x)) @ shares, abs=1e-10)


def test_the_free_phase_keeps_its_digits_beside_an_irreversible_site():
    plume = sf.Plume(sf.Medium.from_sites(1, 0.1, [(20, 0), (30, 0)]), sf.Point())
    assert sf.exact(plume, 2, 2).free[0, 0] == pytest.approx(
        np.exp(-100) / np.sqrt(0.8 * np.pi), rel=1e-10, abs=0
    )
    found = sf.moments(plume, 2)
    assert tuple(vars(found.free).values()) == pytest.approx(
        (np.exp(-100), 2, 0.4), rel=1e-10, abs=0
    )
    assert (found.adsorbed.mass, found.adsorbed.mean) == pytest.approx((1, 0.02))


@pytest.mark.parametrize("plume", PLUMES)
def test_the_densities_solve_the_equations_and_the_points_cover_them(plume):
    assert residual(plume, 1.5) < ALLOWED / 10
    x = plume_points(plume, np.array([1.5]))
    cells = sf.cell_averages(plume, 1.5, x)
    masses = (cells.free + cells.adsorbed)[0] * np.diff(x)
    assert masses.sum() == pytest.approx(sf.moments(plume, 1.5).total.mass, rel=2e-3)
    assert np.sum(masses > 1e-4 * masses.max()) > 100


@pytest.mark.parametrize("plume", PLUMES)
def test_particles_follow_the_exact_law(plume):
    count = 30_000
    sample, total = sf.simulate(plume, 1.5, count, seed=1), sf.moments(plume, 1.5).total
    edges = total.mean + np.sqrt(total.variance) * np.array([-99, *np.linspace(-2, 2, 25), 99])
    cells = sf.cell_averages(plume, 1.5, edges)
    shares = np.append(
        np.vstack([cells.free, cells.adsorbed]) * np.diff(edges), plume.mass - total.mass
    )
    found = [np.histogram(sample.x[phase], edges)[0] for phase in (sample.free, ~sample.free)]
    found, expected = np.append(found, count - sample.x.size), shares * count / plume.mass
    used = expected > 5
    assert chi2.sf(np.sum((found - expected)[used] ** 2 / expected[used]), used.sum()) > 1e-3


def test_memory_grows_no_faster_than_the_sites():
    sites = [(1 / 3000, mu) for mu in np.geomspace(0.1, 10, 3000)]
    plume = sf.Plume(sf.Medium.from_sites(1, 0.1, sites))
    tracemalloc.start()
    found = sf.moments(plume, 1), sf.exact(plume, 1, [0.5, 1]), sf.simulate(plume, 1, 1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found[0].total.mass == pytest.approx(1)
    assert found[1].sites.shape == (3000, 1, 2)
    assert peak < 3000**2 * 8


@pytest.mark.parametrize(
    ("plume", "word"), [(sf.Plume(SOIL), "one site"), (sf.Plume(MEDIUM, HILL), "profile")]
)
def test_what_is_the_papers_alone_refuses_other_plumes(plume, word):
    assert word in plume_obstacle(plume)
    for call in (
        lambda: sf.exact(plume, 1, 0, steps=100),
        lambda: sf.exact(plume, 1, 0, method="fourier"),
        lambda: sf.cell_averages(plume, 1, [0, 1], steps=100),
        lambda: sf.moments(plume, 1, steps=100),
        lambda: sf.moment(plume, 1, 3, steps=100),
        lambda: sf.characteristic_function(plume, 1, 1, steps=100),
        lambda: sf.simulate(plume, 1, steps=100),
        lambda: sf.simulate(plume, 1, uniformization_rate=100),
        lambda: sf.peaks(plume, 1),
    ):
        with pytest.raises(sf.InputError, match=word):
            call()
    with pytest.raises(sf.InputError, match="one site"):
        sf.michalak_kitanidis_variance(SOIL, 1)


def test_a_site_that_only_empties_keeps_its_digits():
    plume = sf.Plume(sf.Medium(1, 0.1, 0, 1), HILL, initial_adsorbed=Profile.spike(2, 3))
    found = tuple(vars(sf.moments(plume, 200).adsorbed).values())
    assert found[0] == pytest.approx(3 * np.exp(-200), rel=1e-10, abs=0)
    assert found[1:] == pytest.approx((2, 0), abs=1e-9)


def test_a_vast_cell_holds_its_mass():
    plume = sf.Plume(sf.Medium.from_sites(1, 1e-3, [sf.Spheres(3, 1.5)], free_decay=1), sf.Point())
    edges = np.array([-1e30, 0, 1e30])
    masses = sf.cell_averages(plume, 100, edges).free[0] * 1e30
    assert masses.sum() == pytest.approx(sf.moments(plume, 100).free.mass, rel=1e-9, abs=0)


def test_a_phase_that_is_lost_in_rounding_has_no_mean():
    plume = sf.Plume(sf.Medium.from_sites(1, 0.02, [(1e-3, 1e-3), (1e6, 0)]))
    found = sf.moments(plume, 10)
    assert found.free.mass < 1e-15
    assert np.isnan(found.free.mean)
    assert found.total.mean == pytest.approx(0.5 + 1e-6, abs=1e-10)


def test_a_sheet_that_never_desorbs_has_its_place_and_no_variance():
    sheet = sf.Profile.spike(224.08729080895694, 2.7e-6)
    plume = sf.Plume(
        sf.Medium(-0.64, 67.6, 0, 0), sf.Profile.steps([0, 249], [1e-7, 0]), initial_adsorbed=sheet
    )
    for time in np.geomspace(1, 300, 30):
        found = sf.moments(plume, time).adsorbed
        assert (found.mean, found.variance) == (pytest.approx(224.08729080895694), 0)
