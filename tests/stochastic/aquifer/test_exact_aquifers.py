"""The exact aquifer, against answers that are reached in other ways."""

from dataclasses import replace
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
import sorbflow as sf
from chain_oracles import solute
from general_oracles import talbot
from oracles import reference
from scipy.integrate import quad
from scipy.special import erf

ACROSS = {"lateral_dispersion": 0.1, "vertical_dispersion": 0.005, "porosity": 0.3}
WATER = {"velocity": 0.1, "dispersion": 1.0}
KINETIC = solute(1.5, [(2e-3, 1e-3)], 1.2e-3, 1e-4, **WATER)
SOLVENTS = sf.Chain(
    {
        "A": KINETIC,
        "B": solute(0.8, [(1e-3, 1.5e-3)], 8e-4, **WATER),
        "C": solute(0.05, [(1e-4, 3e-3)], 4e-4, **WATER),
    },
    [0.74, 0.64],
)


def test_a_chain_behind_a_patch_is_the_reference():
    site = sf.Aquifer(SOLVENTS, sf.Patch(20, 3, sf.Pulse(7300)), **ACROSS, thickness=10)
    for row in reference("aquifer"):
        found = sf.plume_map(site, row["time"], row["x"], row["y"], row["z"])
        for name in "ABC":
            assert found[name].concentration.item() == pytest.approx(row[name], abs=1e-8)


def in_equilibrium(site, t, x, y, z):
    """Wexler's integral for a patch, by adaptive quadrature in ln u."""
    m, patch = site.medium, site.source
    v, d, decay = m.velocity, m.dispersion, m.free_decay

    def integrand(log):
        u = np.exp(log)
        wide, deep = (
            np.sqrt(4 * k * u) for k in (site.lateral_dispersion, site.vertical_dispersion)
        )
        passage = (
            x / np.sqrt(4 * np.pi * d * u) * np.exp(-((x - v * u) ** 2) / (4 * d * u) - decay * u)
        )
        side = erf((y + patch.width / 2) / wide) - erf((y - patch.width / 2) / wide)
        return passage * side * (erf((z + patch.depth) / deep) - erf((z - patch.depth) / deep)) / 4

    last, first = np.log(t / m.retardation), np.log(min(x * x / (200 * d), x / v / 20))
    edges = np.linspace(min(first, last), last, 60)
    return sum(quad(integrand, *ends, epsabs=1e-14)[0] for ends in pairwise(edges))


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize(
    ("x", "times"),
    [([1e-9, 0.01, 4], [1e-3, 300]), ([50, 300], [1e3, 6e3, 1e6]), ([9.8e4, 1e5], [2.5e6, 3e6])],
)
def test_it_is_right_from_the_plane_to_ten_thousand_dispersivities(x, times, tol):
    site = sf.Aquifer(solute(1.5, [(0, 0)], 1e-7, **WATER), sf.Patch(20, 3), **ACROSS)
    y, z = [0, 10, 10.001], [0, 3]
    found = sf.plume_map(site, times, x, y, z, tol)
    expected = np.vectorize(lambda *at: in_equilibrium(site, *at))(*np.ix_(times, x, y, z))
    error = np.abs(found.concentration - expected).max()
    assert error <= found.error_estimate <= tol
    assert error <= tol / 100
    assert found.adsorbed == pytest.approx(1.5 * found.concentration)


def test_on_its_plane_a_patch_has_its_inlet_and_half_of_that_on_an_edge():
    site = sf.Aquifer(KINETIC, sf.Patch(20, 3, sf.Pulse(100, 8)), **ACROSS)
    found = sf.plume_map(site, [0, 100, 101], 0, [0, 10, 11], [0, 3])
    expected = np.multiply.outer([0, 8, 0], np.outer([1, 0.5, 0], [1, 0.5]))
    assert found.concentration[:, 0] == pytest.approx(expected, abs=1e-7)
    held = 8 * 2e-3 / 1.1e-3 * -np.expm1(-1.1e-3 * 100)
    assert found.adsorbed[1, 0, 0, 0] == pytest.approx(1.5 * 8 + held, rel=1e-8)


INLETS = [
    sf.Pulse(400, 2),
    sf.Exponential(2e-3, 3, 0.5),
    sf.Series(np.arange(0, 900, 30.0), np.arange(30) % 7),
    sf.Slug(500),
]


@pytest.mark.parametrize("inlet", INLETS)
@pytest.mark.parametrize("boundary", ["first-type", "third-type"])
def test_the_integral_across_the_flow_is_the_column(inlet, boundary):
    grains = solute(
        0.3, [(2e-3, 1e-3), sf.Spheres(1, 1e-4)], 1e-3, 1e-4, **WATER, mobile_fraction=0.8
    )
    chain = sf.Chain(
        {"A": grains, "B": replace(grains, instant_sorption=0, free_decay=0)}, in_place=True
    )
    site = sf.Aquifer(
        chain, sf.Patch(20, 4, inlet, top=1, y=5, boundary=boundary), **ACROSS, thickness=10
    )
    column, times = sf.Column(chain, 60, inlet, boundary=boundary), [350, 1000, 4000]
    y = np.arange(-150, 160, 2.0)
    wells = [sf.well_curve(site, times, 60, at, (0, 10)) for at in y[:1]]
    z, weights = np.polynomial.legendre.leggauss(24)
    maps = sf.plume_map(site, times, 60, y, 5 + 5 * z)
    totals, planes = (
        sf.breakthrough(column, times, kind="total"),
        sf.mass_discharge(site, times, 60),
    )
    for name, curve in sf.breakthrough(column, times, kind="resident").items():
        for phase, expected in ("concentration", curve), ("total", totals[name]):
            across = 2 * 5 * (getattr(maps[name], phase)[:, 0] @ weights).sum(axis=1)
            assert across / 60 == pytest.approx(expected.concentration, abs=1e-7)
        flux = sf.breakthrough(column, times)[name].concentration
        assert planes[name].discharge == pytest.approx(0.3 * 0.1 * 60 * flux, abs=1e-10)
        assert np.abs(wells[0][name].concentration).max() < 1e-6


@pytest.mark.parametrize("thickness", [None, 6])
@pytest.mark.parametrize("source", [sf.Patch(20, 3, top=1), sf.Leak(1, z=2), sf.Spill(50, 5, 5, 2)])
def test_a_well_is_the_mean_over_its_screen(source, thickness):
    site = sf.Aquifer(KINETIC, source, **ACROSS, thickness=thickness)
    z, weights = np.polynomial.legendre.leggauss(30)
    points = sf.plume_map(site, [500, 5000], 40, 3, 3 + 2.5 * z)
    well = sf.well_curve(site, [500, 5000], 40, 3, (0.5, 5.5))
    assert well.total == pytest.approx(points.total[:, 0, 0] @ weights / 2, rel=1e-7)


@pytest.mark.parametrize("place", [(0, 0, 1), (-15, 3, 0), (80, 10, 2), (1e-4, 0, 1.5)])
def test_a_leak_is_its_transform_in_closed_form(place):
    site = sf.Aquifer(KINETIC, sf.Leak(sf.Exponential(1e-4, 2), z=1.5), **ACROSS)
    x, y, z = place

    def transform(s):
        held = 2e-3 / (s + 1.1e-3)
        q = mp.sqrt(0.01 + 4 * (2.5 * s + 1.2e-3 + 1.5e-4 + held * (s + 1e-4)))
        ways = (mp.sqrt(x * x + y * y / 0.1 + (z - at) ** 2 / 0.005) for at in (1.5, -1.5))
        free = sum(mp.exp((0.1 * x - q * r) / 2) / r for r in ways) * 2 / (s + 1e-4)
        return np.array([free, free * (1.5 + held)]) / (4 * mp.pi * 0.3 * mp.sqrt(0.1 * 0.005))

    found = sf.well_curve(site, [900, 2e4], x, y, z)
    expected = np.array([talbot(transform, t) for t in found.times]).T
    assert [found.concentration, found.adsorbed] == pytest.approx(
        expected, abs=1e-7 * expected.max()
    )


def test_a_spill_as_wide_as_the_aquifer_is_the_papers_box():
    chain = replace(SOLVENTS, in_place=True)
    spill = sf.Spill({"A": 0.3 * 1e7, "B": 0.3 * 2e7}, 20, 1e6, 10, x=-5, free_fraction=0.4)
    site = sf.Aquifer(chain, spill, **ACROSS, thickness=10)
    boxes = {"A": sf.Box(20, free_fraction=0.4), "B": sf.Box(20, mass=2, free_fraction=0.4)}
    times, x = [0, 10, 3000], np.array([-30, 0.5, 10, 19, 90])
    found = sf.plume_map(site, times, x - 5, z=10)
    for name, expected in sf.exact(sf.Plume(chain, boxes), times, x).items():
        assert found[name].concentration[..., 0, 0] == pytest.approx(expected.free, abs=1e-9)
        assert found[name].adsorbed[..., 0, 0] == pytest.approx(expected.adsorbed, abs=1e-9)


def test_a_late_tail_is_right_on_a_logarithmic_axis():
    soil = solute(0.5, [sf.Slabs(2, 1e-6)], 0, **WATER)
    site = sf.Aquifer(soil, sf.Patch(1e6, 10, sf.Pulse(300)), **ACROSS, thickness=10)
    times, column = np.geomspace(3e3, 4e5, 20), sf.Column(soil, 100, sf.Pulse(300))
    expected = sf.breakthrough(column, times).concentration
    assert 1e-6 < expected.min() < 1e-4
    assert sf.well_curve(site, times, 100).concentration == pytest.approx(expected, rel=1e-3)


def test_solutes_of_very_different_speeds_are_each_right():
    media = {
        "A": solute(1e5, [(0, 0)], 1e-8, 1e-8, **WATER),
        "B": solute(0, [(0, 0)], 1e5, **WATER),
    }
    chain = sf.Chain(media | {"C": solute(30, [(0, 0)], 1e-3, **WATER)})
    site, times = sf.Aquifer(chain, sf.Patch(1e6, 10), **ACROSS, thickness=10), [1e5, 3e7, 3e8]
    found = sf.well_curve(site, times, 300)
    for name, expected in sf.breakthrough(sf.Column(chain, 300), times).items():
        assert found[name].concentration == pytest.approx(expected.concentration, abs=1e-8)


def test_sources_add_up():
    parts = [
        sf.Patch(10, 3),
        sf.Patch(5, 2, {"B": sf.Pulse(900)}, y=7.5),
        sf.Leak(0.1, x=20),
        sf.Spill(9, 5, 5, 1),
    ]
    where = [400, 2000], [0, 35], [0, 9]
    each = [sf.plume_map(sf.Aquifer(SOLVENTS, one, **ACROSS), *where)["C"].total for one in parts]
    together = sf.plume_map(sf.Aquifer(SOLVENTS, sum(parts), **ACROSS), *where)
    assert together["C"].total == pytest.approx(sum(each), abs=1e-9)


def test_all_that_was_put_in_passes_a_plane_in_the_end():
    soil = solute(1, [(2e-3, 1e-3)], 0, **WATER)
    sources = (
        sf.Patch(10, 3, sf.Pulse(100, 2))
        + sf.Leak(sf.Slug(7), x=5)
        + sf.Spill(11, 5, 5, 1, free_fraction=0.5)
    )
    site, times = sf.Aquifer(soil, sources, **ACROSS), np.linspace(0, 6e4, 1201)
    found = sf.mass_discharge(site, times, 200)
    assert found.mass[-1] == pytest.approx(0.3 * 0.1 * 30 * 200 + 7 + 11, rel=1e-9)
    assert found.mass[150] == pytest.approx(
        np.trapezoid(found.discharge[:151], times[:151]), rel=1e-4
    )
