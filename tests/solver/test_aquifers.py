"""An aquifer through the modes across the flow, against the exact engine and the reference."""

from dataclasses import replace

import pytest
import sorbflow as sf
import whole_range
from chain_oracles import solute
from oracles import reference
from sorbflow.solver.aquifer import concentrations, modes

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
SOURCES = {
    "first-type": sf.Patch(20, 3, sf.Pulse(1500, 2)),
    "third-type": sf.Patch(20, 3, sf.Exponential(1e-3), top=1, boundary="third-type"),
    "leak": sf.Leak(sf.Pulse(1500), z=1.5),
    "spill": sf.Spill(50, 5, 20, 3, free_fraction=0.4),
}


def holds(aquifer, times, tol=1e-6, **where):
    outcome = whole_range.judge(aquifer, times, tol, where)
    assert not outcome.failure
    assert outcome.error <= outcome.estimate <= tol


def test_a_chain_behind_a_patch_is_the_reference():
    site = sf.Aquifer(SOLVENTS, sf.Patch(20, 3, sf.Pulse(7300)), **ACROSS, thickness=10)
    rows, axes = reference("aquifer"), ("time", "x", "y", "z")
    grid = [sorted({row[axis] for row in rows}) for axis in axes]
    found = sf.plume_map(site, *grid, tol=1e-7, method="high-order")
    for row in rows:
        at = tuple(values.index(row[axis]) for values, axis in zip(grid, axes, strict=True))
        for name in "ABC":
            assert found[name].concentration[at] == pytest.approx(row[name], abs=1e-7)


@pytest.mark.parametrize(
    ("source", "thickness"), list(zip(SOURCES, [3, None, 5, None], strict=True))
)
def test_a_map_is_right_in_the_plane_of_its_source_and_on_the_edges(source, thickness):
    site = sf.Aquifer(KINETIC, SOURCES[source], **ACROSS, thickness=thickness)
    holds(site, [0, 2000], x=[0, 0.5, 5, 60], y=[0, 9, 10, 11, 500], z=[0, 1, 2.5, 3])


@pytest.mark.parametrize("source", ["leak", "spill"])
def test_solute_disperses_upstream(source):
    holds(sf.Aquifer(KINETIC, SOURCES[source], **ACROSS), [900], x=[-20, -3], y=[0, 10], z=[1])


@pytest.mark.parametrize("thickness", [None, 6])
@pytest.mark.parametrize("source", SOURCES)
def test_a_well_is_the_mean_over_its_screen(source, thickness):
    site = sf.Aquifer(KINETIC, SOURCES[source], **ACROSS, thickness=thickness)
    holds(site, [1000, 1400], 1e-5, well={"x": 40, "y": 4, "screen": (0.5, 5)})


@pytest.mark.parametrize("x", [0, 2, 80])
@pytest.mark.parametrize("source", SOURCES)
def test_the_mass_through_a_plane_is_right(source, x):
    holds(sf.Aquifer(SOLVENTS, SOURCES[source], **ACROSS), [700, 2000], plane={"x": x})


def test_it_is_right_after_ten_thousand_dispersivities():
    site = sf.Aquifer(solute(1.5, [(0, 0)], 0, **WATER), sf.Patch(900, 200), **ACROSS)
    holds(site, [2.5e6], x=[9.8e4, 1e5, 1.02e5], y=[0, 600], z=[0, 150])


def test_a_wide_source_takes_no_more_modes_than_a_narrow_one():
    site = sf.Aquifer(KINETIC, sf.Patch(1e12, 3), **ACROSS)
    holds(site, [2000], x=[30], y=[0, 5e11 + 1], z=[2])


def test_nothing_spreads_along_an_axis_without_dispersion():
    site = sf.Aquifer(KINETIC, SOURCES["spill"], **ACROSS | {"vertical_dispersion": 0})
    holds(site, [2000], x=[30], y=[0, 12], z=[0, 2.999, 3, 3.001])


def test_the_entry_points_add_up_sources_by_the_method_asked_for():
    site = sf.Aquifer(SOLVENTS, SOURCES["first-type"] + replace(SOURCES["spill"], y=15), **ACROSS)
    for ask, names in [
        (sf.well_curve, ("concentration", "total")),
        (sf.mass_discharge, ("discharge", "mass")),
    ]:
        found, exact = (
            ask(site, [0, 1400], 50, tol=1e-5, method=m)["B"] for m in ("high-order", "exact")
        )
        assert found.method == "high-order"
        for name in names:
            ours, theirs = getattr(found, name), getattr(exact, name)
            assert 1e-13 < abs(ours - theirs).max() / theirs.max() < 1e-5


def test_fipy_serves_too():
    report = sf.compare(sf.Aquifer(KINETIC, SOURCES["first-type"], **ACROSS), 1000, 1e-3, "fipy")
    assert report.passed
    assert 1e-6 < report.error <= report.error_estimate


@pytest.mark.parametrize(
    ("module", "name", "value"), [(modes, "_NODES", 0.2), (concentrations, "_MARGIN", -7.0)]
)
def test_the_estimate_sees_too_few_nodes_and_too_few_modes(monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    holds(sf.Aquifer(KINETIC, SOURCES["first-type"], **ACROSS), [1000], x=[5, 20], y=[0, 9, 12])


def test_the_estimate_holds_where_two_interpolations_agree_by_chance():
    soil = sf.Medium(0.37651462039575456, 0.09522110658684046, 0.06470465321068618, 0)
    patch = sf.Patch(0.032629031249572, 1, sf.Slug(), y=-0.012938549952318353)
    across = {"lateral_dispersion": 0.0029596855280984067, "vertical_dispersion": 3e-5}
    site = sf.Aquifer(soil, patch, **across, thickness=1)
    holds(site, [4.64338789, 0.80677957], x=[0, 0.17531433, 0.3334376], y=[-0.0852655], z=[0.5])


@pytest.mark.parametrize(
    ("source", "place"),
    [
        ("leak", (0, 1e-6, 1.5)),
        ("first-type", (1e-9, 10 + 1e-9, 0)),
        ("third-type", (0, 0, (0, 3))),
    ],
)
def test_a_place_that_the_modes_cannot_reach_is_refused(source, place):
    site = sf.Aquifer(KINETIC, SOURCES[source], **ACROSS)
    with pytest.raises(sf.LimitError, match=r"modes across the flow.*use the exact solution"):
        sf.well_curve(site, 1000, *place, method="high-order")


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_slice_of_the_range(seed):
    outcome = whole_range.outcome(seed, "aquifers")
    assert not outcome.failure
