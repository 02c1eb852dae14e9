"""Chains of solutes by finite volumes: against published values, Bateman, and the exact engine."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
import whole_range
from scipy.linalg import expm
from sorbflow.comparison.plume_report import l1_errors
from sorbflow.solver import levels
from sorbflow.solver.column import linear as column_solver
from sorbflow.solver.stepping import stepper


def solute(instant, sites, free_decay, adsorbed_decay, v=1, d=0.02):
    decays = {"free_decay": free_decay, "adsorbed_decay": adsorbed_decay}
    return sf.Medium.from_sites(v, d, sites, instant_sorption=instant, **decays)


def chain(*media, **more):
    return sf.Chain(dict(zip("ABCDEFGHIJKLMNOPQRST", media, strict=False)), **more)


THREE = (
    solute(1, [(1, 0.5)], 0.4, 0.2),
    solute(0.2, [(2, 1.5)], 0.15, 0.05),
    solute(0, [(0.3, 0.6)], 0.02, 0),
)
RELEASED, IN_PLACE = (chain(*THREE, yields=[0.8, 0.7], in_place=stays) for stays in (False, True))
ALIKE = solute(0.5, [(1, 0.5)], 0.3, 0.3)
CHAINS = {
    "released": RELEASED,
    "in place": IN_PLACE,
    "alike": chain(ALIKE, ALIKE, replace(ALIKE, free_decay=0.3 + 1e-9), in_place=True),
    "branching and merging, daughters listed first": sf.Chain(
        dict(zip("CBA", THREE[::-1], strict=True)),
        {("A", "B"): 0.3, ("A", "C"): 0.6, ("B", "C"): 2.5},
        in_place=True,
    ),
    "ten decades of half-life": chain(*(solute(1, [(1, 1)], k, k) for k in (0.3, 1e7, 1e-3))),
    "R from 1e5 to 1": chain(solute(1e5, [], 0.3, 0.3), solute(0, [], 0.1, 0), THREE[1]),
    "grains": chain(
        solute(0, [sf.Spheres(2, 0.05), (1, 1)], 0.3, 0.3),
        solute(1, [sf.Spheres(0.5, 0.4), (3, 2), (0.1, 0)], 0.1, 0.1),
        in_place=True,
    ),
    "other sites for each": chain(
        solute(0, [(1, 1), (0.5, 0)], 0, 0.5), solute(1, [sf.LognormalRates(1, 1, 1)], 0.1, 0.1)
    ),
    "immobile water": chain(*(replace(m, mobile_fraction=0.4) for m in THREE), in_place=True),
    "twenty": chain(*(solute(i % 3, [(1, 1 + i)], 4, 4) for i in range(20)), in_place=True),
}
BUMP = sf.Profile.sampled([0.1, 0.3, 0.6], [0, 2, 0])
OTHER_SOIL = chain(
    solute(0.1, [(0.5, 0.5)], 0.05, 0.05, 0.5, 0.05),
    solute(3, [(0.2, 1), (1, 4)], 0.3, 0, 0.5, 0.05),
    solute(0.4, [(1, 2)], 0, 0, 0.5, 0.05),
    yields={("A", "B"): 0.2, ("A", "C"): 0.5},
)
LAYERS = sf.Layers([(0.4, IN_PLACE), (0.6, OTHER_SOIL)])
COLUMNS = {
    "layers with their own yields": sf.Column(LAYERS, 1, sf.Pulse(3), outlet="zero-gradient"),
    "a stop and a faster flow": sf.Column(IN_PLACE, 1, flow=sf.Flow([1.5, 3.5], [0, 2])),
    "several inlets": sf.Column(
        RELEASED, 1, {"A": sf.Pulse(2), "B": sf.Exponential(1), "C": sf.Pulse(2, 3)}
    ),
    "slugs at a first-type inlet": sf.Column(
        RELEASED, 1, {"A": sf.Slug(), "B": sf.Slug(0.5)}, boundary="first-type"
    ),
    "starts": sf.Column(
        LAYERS, 1, sf.Step(0), initial={"A": 1, "B": BUMP}, initial_adsorbed={"A": BUMP}
    ),
    "production": sf.Column(
        LAYERS, 1, free_production={"B": 0.2}, adsorbed_production={"A": BUMP, "B": 0.1}
    ),
}
TIMES = [0, 0.4, 1, 2.5, 4, 7]


def assert_right(report):
    assert report.failures == ()
    assert report.error <= max(report.error_estimate, 2e-9)
    assert report.imbalance < 1e-10


@pytest.mark.parametrize(("method", "tol"), [("high-order", 1e-7), ("fipy", 1e-3)])
def test_chos_nitrification_chain(method, tol):
    media = (solute(r - 1, [], k, k, d=0.18) for r, k in [(2, 0.005), (1, 0.1), (1, 0)])
    found = sf.column_profiles(sf.Column(chain(*media), 100), 200, [50, 100], tol, method)
    expected = [[0.60598601, 0.19271628], [0.06652934, 0.03122026], [0.32748465, 0.58260209]]
    assert np.array([one.concentration[0] for one in found.values()]) == pytest.approx(
        np.array(expected), abs=tol
    )


@pytest.mark.parametrize("name", CHAINS)
def test_a_column_agrees_with_the_exact_one(name):
    column = sf.Column(CHAINS[name], 1, {"A": sf.Pulse(3)})
    assert_right(sf.compare(column, TIMES, x=[0, 0.003, 0.3, 1]))


@pytest.mark.parametrize("kind", ["flux", "total"])
@pytest.mark.parametrize("name", COLUMNS)
def test_every_kind_of_column_agrees_with_the_exact_one(name, kind):
    report = sf.compare(COLUMNS[name], TIMES, x=[0, 0.2, 0.7, 1], kind=kind)
    assert report.witness == "exact"
    assert_right(report)


@pytest.mark.parametrize("name", CHAINS)
def test_a_plume_agrees_with_the_exact_one(name):
    plume = sf.Plume(CHAINS[name], {"A": sf.Box(free_fraction=0.6)})
    solutions = sf.solve(plume, 2)
    exact = sf.cell_averages(plume, 2, solutions.edges)
    for found, cells in zip(solutions.values(), exact.values(), strict=True):
        errors = abs(found.free - cells.free) + abs(found.sites - cells.sites).sum(axis=0)
        assert errors @ np.diff(found.edges) <= found.error_estimate <= 1e-6
        assert abs(found.budget.imbalance) < 1e-11


@pytest.mark.parametrize("in_place", [False, True])
def test_the_masses_follow_bateman_whatever_the_sorption(in_place):
    rates, yields = np.array([0.5, 0.5, 40, 1e-4]), [0.8, 2, 0.5]
    media = (solute(3 * i, [(1, 1 + i)], k, k) for i, k in enumerate(rates))
    plume = sf.Plume(chain(*media, yields=yields, in_place=in_place), sf.Point(mass=3))
    budgets = [one.budget for one in sf.solve(plume, 2, 1e-9).values()]
    held = np.diag(-rates) + np.diag(yields * rates[:-1], -1)
    generator = np.block([[held, 0 * held], [np.diag(rates), 0 * held]])
    masses, decayed = 3 * expm(2 * generator)[:, 0].reshape(2, -1)
    assert [b.free[0] + b.adsorbed[0] for b in budgets] == pytest.approx(masses, abs=3e-9)
    assert [b.decayed[0] for b in budgets] == pytest.approx(decayed, abs=3e-9)
    assert [b.born[0] for b in budgets] == pytest.approx([0, *yields * decayed[:-1]], abs=3e-9)
    assert [b.inflow[0] for b in budgets] == pytest.approx([3, 0, 0, 0])


def test_only_a_daughters_table_has_what_was_born():
    found = sf.breakthrough(sf.Column(RELEASED, 1), [1, 2], method="high-order")
    assert "born" not in str(found["A"].budget)
    assert "born" in str(found["B"].budget)
    assert found["B"].budget.born == pytest.approx(0.8 * found["A"].budget.decayed)


def test_a_chain_of_one_is_its_medium():
    alone, named = (sf.solve(sf.Plume(m), 3) for m in (THREE[0], chain(THREE[0])))
    assert named["A"].free == pytest.approx(alone.free, abs=1e-13)


def test_what_is_born_in_place_and_never_freed_keeps_the_shape_of_its_load():
    sources = {"A": sf.Point(mass=2, free_fraction=0.3), "B": sf.Box(free_fraction=0.5)}
    plume = sf.Plume(
        replace(IN_PLACE, media={k: replace(m, velocity=-1) for k, m in IN_PLACE.media.items()}),
        sources,
    )
    x = [-1.5, -0.01, 0.01, 0.5, 0.99, 1.01]
    solutions, exact = sf.solve(plume, [0, 1.5], 1e-8), sf.exact(plume, [0, 1.5], x)
    assert exact["C"].atom[1] > 1e-3
    for name, solution in solutions.items():
        points, moments = solution.at(x), sf.moments(plume, 1.5)[name]
        assert points.atom[1] == pytest.approx(exact[name].atom[1], abs=1e-8)
        assert points.free == pytest.approx(exact[name].free, abs=1e-6)
        assert points.sites == pytest.approx(exact[name].sites, abs=1e-6)
        assert vars(solution.moments().total) == pytest.approx(vars(moments.total), abs=1e-6)


def test_a_particle_that_is_freed_at_each_birth_outruns_every_single_solute():
    # Each solute is caught for good after a free time of mean 1, but decays and goes on.
    media = [solute(0, [(1, 0)], 0, 1)] * 19 + [solute(0, [(1, 0)], 0, 0)]
    last = sf.solve(sf.Plume(chain(*media), sf.Point()), 150)["T"].moments().total
    assert (last.mass, last.mean) == pytest.approx((1, 20), rel=1e-6)
    assert last.variance == pytest.approx(20 * (1 + 2 * 0.02), rel=1e-5)


@pytest.mark.parametrize(("method", "order", "coarse"), [("high-order", 5.5, 4), ("fipy", 1.9, 8)])
def test_the_order_at_a_fixed_resolution(method, order, coarse):
    plume = sf.Plume(IN_PLACE)
    solved = (sf.solve(plume, 2, method=method, resolution=r)["C"] for r in (coarse, 2 * coarse))
    before, after = (l1_errors(plume, solution).sum() for solution in solved)
    assert before / after > 2**order


def test_the_active_cells_widen_for_a_daughter_that_runs_ahead(monkeypatch):
    media = solute(100, [(1, 1)], 1, 1, d=1e-3), solute(0, [(1, 1)], 0, 0, d=1e-3)
    plume = sf.Plume(chain(*media, in_place=True), sf.Point())
    whole = sf.solve(plume, 2, resolution=4, steps=60)["B"]
    monkeypatch.setattr(stepper, "_BATCH_VALUES", 1)
    found = sf.solve(plume, 2, resolution=4, steps=60)["B"]
    assert np.abs(found.free - whole.free) @ np.diff(found.edges) < 1e-12


def test_a_layer_that_nothing_has_reached_has_no_births(monkeypatch):
    sharp = [
        replace(one, media={name: replace(m, dispersion=5e-4) for name, m in one.media.items()})
        for one in (IN_PLACE, RELEASED)
    ]
    monkeypatch.setattr(stepper, "_BATCH_VALUES", 1)
    monkeypatch.setattr(stepper, "_LEAST_ACTIVE", 20)
    column = sf.Column(sf.Layers([(0.6, sharp[0]), (0.4, sharp[1])]), 1)
    assert_right(sf.compare(column, 2, 1e-4, x=[0.5, 0.8]))


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="there is no extended precision")
def test_births_in_extended_precision(monkeypatch):
    monkeypatch.setattr(column_solver.LinearColumn, "real", np.longdouble)
    assert_right(sf.compare(COLUMNS["production"], [1, 2], x=[0.2, 1]))


def test_the_limits_count_the_solutes(monkeypatch):
    cells = sf.solve(sf.Plume(ALIKE), 2).edges.size
    monkeypatch.setattr(levels, "MAX_CELLS", 2 * cells)
    with pytest.raises(sf.LimitError, match="cells of 3 solutes"):
        sf.solve(sf.Plume(CHAINS["alike"]), 2)


def test_the_size_of_the_output_counts_the_solutes(monkeypatch):
    monkeypatch.setattr("sorbflow.model.checks.MAX_OUTPUT", 2 * 201)
    sf.column_profiles(sf.Column(ALIKE, 1), 1, method="high-order")
    with pytest.raises(sf.LimitError, match="limit of 402 values"):
        sf.column_profiles(sf.Column(RELEASED, 1), 1, method="high-order")


@pytest.mark.parametrize(
    "seed", [2, 3, 4, 5, 9, 10, 12, 13, 16, 17, 19, 20, 21, 22]
)  # the quick ones
def test_a_slice_of_the_random_chains(seed):
    outcome = whole_range.outcome(seed, "chains")
    assert not outcome.failure
    assert outcome.error <= max(outcome.estimate, 2e-9)


def test_a_slow_parent_needs_no_small_cells_where_only_its_daughter_gets():
    parent, daughter = solute(1e5, [(3e3, 6e3)], 1e-3, 1e-3, d=1), solute(0, [], 0, 0, d=1)
    plume = sf.Plume(chain(parent, daughter), sf.Point())
    apart = sum(sf.solve(replace(plume, medium=m), 1e4).edges.size for m in (parent, daughter))
    assert sf.solve(plume, 1e4).edges.size < 1.5 * apart
