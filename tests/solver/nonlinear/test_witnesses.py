"""The nonlinear solver against what is known without it."""

from dataclasses import replace

import nonlinear_range
import numpy as np
import pytest
import sorbflow as sf
from hard_cases import nonlinear
from oracles import reference
from scipy.integrate import quad, simpson, solve_ivp
from scipy.stats import ncx2
from sorbflow.model.plain import prepare
from sorbflow.solver.nonlinear import sizing
from sorbflow.solver.nonlinear.column import NonlinearColumn
from sorbflow.solver.nonlinear.inlet import inlet_rows
from sorbflow.solver.nonlinear.marching import March
from sorbflow.solver.nonlinear.plume import solve_nonlinear_plume
from sorbflow.solver.nonlinear.stencils import Cells, high_order

REFERENCE = {
    "blocking": sf.Medium(1, 0.02, 4, 0.5, isotherm=sf.Blocking(capacity=1.5)),
    "langmuir": sf.Medium(1, 0.02, 4, 2, isotherm=sf.Langmuir(affinity=2)),
    "freundlich": sf.Medium(1, 0.02, 2, 2, isotherm=sf.Freundlich(exponent=0.7)),
}


def reference_curve(name):
    rows = reference("general_columns")
    times, values = (np.array([float(row[key]) for row in rows]) for key in ("time", name))
    return sf.Column(REFERENCE[name], 1, sf.Pulse(3), outlet="zero-gradient"), times, values


@pytest.mark.parametrize("name", REFERENCE)
@pytest.mark.parametrize(
    ("tol", "method"), [(1e-3, None), (1e-6, None), (1e-8, None), (1e-6, "fipy")]
)
def test_the_reference_columns(name, tol, method):
    column, times, expected = reference_curve(name)
    found = sf.breakthrough(column, times, tol, method)
    known_to = 1e-7 if name == "freundlich" else 1e-9
    assert np.abs(found.concentration - expected).max() <= found.error_estimate + known_to
    assert found.error_estimate <= tol
    assert found.method == (method or "high-order")
    assert np.abs(found.budget.imbalance).max() < 1e-10


def media(isotherm):
    decay = {"free_decay": 0.1, "adsorbed_decay": 0.05}
    sites = [(1, 1), sf.Spheres(2, 0.05)]
    return (
        sf.Medium.from_sites(1, 0.02, sites, isotherm=isotherm, instant_sorption=1.5, **decay),
        sf.Medium(0.5, 0.05, 3, 2, isotherm=isotherm, instant_sorption=0.3),
    )


COLUMNS = {
    "first-type": lambda a, _: sf.Column(
        a, 1, sf.Pulse(2), boundary="first-type", outlet="zero-gradient"
    ),
    "layers": lambda a, b: sf.Column(
        sf.Layers([(0.4, a), (0.6, b)]),
        1,
        sf.Exponential(0.4),
        initial=sf.Profile.steps([0.2, 0.5], [2, 0]),
    ),
    "flow": lambda _, b: sf.Column(
        b,
        1,
        sf.Series([0, 1, 2.5], [1, 0.3, 2]),
        flow=sf.Flow([0, 1.5, 3.5], [1, 0, 2]),
        initial=0.5,
    ),
    "production": lambda a, _: sf.Column(
        a,
        1,
        sf.Step(0),
        initial=sf.Profile.exponential(1, 3),
        free_production=0.1,
        initial_adsorbed=sf.Profile.sampled([0.1, 0.6], [1, 0]),
        adsorbed_production=sf.Profile.steps([0.3], [0.2]),
    ),
}


@pytest.mark.parametrize("name", COLUMNS)
@pytest.mark.parametrize(
    ("isotherm", "kind"),
    [(sf.Freundlich(1), "flux"), (sf.Langmuir(1e-9), "total"), (sf.Blocking(1e10), "resident")],
)
def test_a_linear_or_dilute_column_is_the_exact_one(name, isotherm, kind):
    where = {"times": [4, 0, 0.5, 2, 3], "x": np.linspace(1, 0, 11), "kind": kind}
    exact, found = (
        sf.column_profiles(COLUMNS[name](*media(law)), **where) for law in (None, isotherm)
    )
    assert (exact.method, found.method) == ("exact", "high-order")
    for ours, theirs in (found.concentration, exact.concentration), (found.sites, exact.sites):
        assert np.abs(ours - theirs).max() < 1e-6 * max(2, np.abs(theirs).max())
    assert np.abs(found.budget.imbalance).max() < 1e-10


@pytest.mark.parametrize(
    ("velocity", "source"),
    [
        (1, sf.Box(1, mass=2, free_fraction=0.7)),
        (-1, sf.Profile.sampled([0, 0.5, 1], [0, 1, 0])),
        (0, sf.Profile.exponential(1, 2)),
    ],
)
def test_a_linear_plume_is_the_exact_one(velocity, source):
    linear = sf.Medium(velocity, 0.02, 1, 1, instant_sorption=1.5, free_decay=0.1)
    found = sf.solve(sf.Plume(replace(linear, isotherm=sf.Freundlich(1)), source), [3, 0, 0.1])
    plume = sf.Plume(linear, source)
    exact = sf.cell_averages(plume, found.times, found.edges)
    misses = np.abs(found.free - exact.free) + np.abs(found.adsorbed - exact.adsorbed)
    assert (misses @ np.diff(found.edges)).max() < 1e-6 * plume.mass
    assert np.abs(found.budget.imbalance).max() < 1e-10
    x = np.linspace(-2, 2, 40)
    for solution in found, sf.solve(plume, found.times):
        assert solution.at(x).sites == pytest.approx(
            sf.exact(plume, found.times, x).sites, abs=1e-5
        )


@pytest.mark.parametrize(
    ("medium", "held"),
    [
        (sf.Medium(2, 0.1, 8, 8, isotherm=sf.Freundlich(0.5), instant_sorption=1), 4 + 2 + 2),
        (sf.Medium(2, 0.1, 0, 0, isotherm=sf.Freundlich(1.5), instant_sorption=0.5), 4 + 4),
        (sf.Medium(2, 0.1, 5e6, 1e6, isotherm=sf.Langmuir(1)), 4 + 4),
        (
            sf.Medium.from_sites(
                2, 0.1, [(3, 0), (1, 0)], isotherm=sf.Blocking(2), instant_sorption=0.5
            ),
            4 + 2 + 2,
        ),
    ],
)
def test_the_area_above_a_step_is_what_the_column_holds(medium, held):
    times = np.linspace(0, 12, 1201)
    curve = sf.breakthrough(sf.Column(medium, 1, sf.Step(4)), times, tol=1e-5).concentration
    assert simpson(1 - curve / 4, x=times) == pytest.approx(held / 4 / 2, rel=2e-5)
    assert curve.min() > -4e-5


@pytest.mark.parametrize("exponent", [0.3, 0.6])
def test_a_freundlich_front_becomes_the_travelling_wave(exponent):
    """D C′ = se (C − Cⁿ) has C^(1−n) = 1 − exp((1 − n) se ξ/D) behind a corner at ξ = 0."""
    instant, dispersion, time, tol = 1000.0, 0.002, 1000.0, 1e-4
    speed = 1 / (1 + instant)
    width = dispersion / ((1 - exponent) * speed * instant)

    def wave(behind):
        return (-np.expm1(-np.maximum(behind, 0) / width)) ** (1 / (1 - exponent))

    def lacking(behind):
        return 1 - speed * (wave(behind) + instant * wave(behind) ** exponent)

    corner = speed * time + quad(lacking, 0, 50 * width, epsabs=1e-12)[0]
    behind = width * np.array([-3, -0.2, 0.05, 0.3, 1, 2, 5, 20])
    medium = sf.Medium(
        1, dispersion, 0, 0, isotherm=sf.Freundlich(exponent), instant_sorption=instant
    )
    found = sf.column_profiles(sf.Column(medium, 1.2), time, corner - behind, tol)
    assert found.concentration[0] == pytest.approx(wave(behind), abs=tol)
    assert found.adsorbed[0] / instant == pytest.approx(wave(behind) ** exponent, abs=tol)


def test_blocking_tends_to_thomas():
    lam, mu, capacity, times = 4.0, 0.5, 1.5, np.array([1.5, 2, 2.5, 3, 4])
    fed, ratio = (lam / capacity + mu) * (times - 1), mu / (mu + lam / capacity)
    front, back = ncx2.sf(2 * ratio * lam, 2, 2 * fed), ncx2.cdf(2 * lam, 2, 2 * ratio * fed)
    thomas = front / (front + back * np.exp((ratio - 1) * (fed - lam)))
    wide, narrow = (
        sf.breakthrough(
            sf.Column(sf.Medium(1, d, lam, mu, isotherm=sf.Blocking(capacity)), 1), times
        ).concentration
        for d in (2e-3, 1e-3)
    )
    assert np.abs(narrow - thomas).max() > 5e-4
    assert 2 * narrow - wide == pytest.approx(thomas, abs=5e-5)


def test_in_a_stop_each_place_is_a_batch():
    sites, start = np.array([(3, 0.5), (1, 2)]), 2.0
    medium = sf.Medium.from_sites(1, 0.1, sites, isotherm=sf.Blocking(1), instant_sorption=0.5)
    column = sf.Column(medium, 1, flow=sf.Flow([0, 5], [0, 1]), initial=start, initial_adsorbed=0)

    def rates(_, held):
        free = start - held.sum() / 1.5
        return sites[:, 0] * free * (1 - held.sum()) - sites[:, 1] * held

    batch = solve_ivp(rates, (0, 1), [0, 0], t_eval=[0.1, 1], rtol=1e-10, atol=1e-12).y
    found = sf.breakthrough(column, [0.1, 1], x=0.5, kind="resident")
    assert found.sites == pytest.approx(
        np.vstack([batch, 0.5 * (start - batch.sum(0) / 1.5)]), abs=2e-6
    )


def test_a_start_is_resolved_where_slow_sites_keep_its_shape():
    medium = sf.Medium(0, 1, 1e-9, 1e-9, isotherm=sf.Freundlich(0.4))
    plume = sf.Plume(medium, sf.Profile.exponential(1, rate=5), initial_adsorbed="equilibrium")
    found = sf.solve(plume, 1, tol=1e-5)
    held = -np.diff(np.exp(-2 * found.edges.clip(0))) / 2
    assert np.abs(found.adsorbed[0] * np.diff(found.edges) - held).sum() < 1e-5 * plume.mass
    assert abs(found.budget.imbalance[0]) < 1e-10


def test_the_sites_at_a_first_type_inlet_follow_its_level():
    medium = sf.Medium(1, 0.1, 2, 1, isotherm=sf.Freundlich(0.5), instant_sorption=0.5)
    column = sf.Column(medium, 1, sf.Pulse(1, 4), boundary="first-type")
    found = sf.breakthrough(column, [1, 2], tol=1e-5, x=0, kind="resident")
    kinetic = -4 * np.expm1(-1) * np.array([1, np.exp(-1)])
    assert found.sites == pytest.approx(np.array([kinetic, [1, 0]]), abs=4e-5)


@pytest.mark.parametrize("isotherm", [sf.Freundlich(0.4), sf.Langmuir(3), sf.Blocking(1)])
def test_a_column_in_equilibrium_with_its_feed_stays_so(isotherm):
    medium = sf.Medium.from_sites(1, 0.1, [(3, 0.5), (1, 2)], isotherm=isotherm, instant_sorption=2)
    found = sf.breakthrough(sf.Column(medium, 1, sf.Step(2), initial=2), [0, 0.3, 5], kind="total")
    assert found.concentration == pytest.approx(2 * medium.retardation_at(2), rel=1e-10)


@pytest.mark.parametrize(
    ("method", "counts", "least", "most"),
    [("high-order", (100, 200), 5.7, 7.3), ("fipy", (400, 800), 1.9, 2.1)],
)
def test_the_observed_order_on_equal_cells(method, counts, least, most, monkeypatch):
    column, times, expected = reference_curve("langmuir")
    monkeypatch.setattr(sizing, "aims", lambda _: (np.inf, 1e-12))
    problem = NonlinearColumn(prepare(column), times, np.ones(1), "flux", method, 10**8)

    def assemble(cells, factor):
        if method == "fipy":
            return problem.fipy(cells, factor)
        return high_order(cells, problem.transport(factor))

    errors = []
    for count in counts:
        cells = Cells.between(np.linspace(0, 1, count + 1), np.zeros(1))
        march = March(problem.domain(problem.exchanges(1e-9, 0)), cells, assemble, 1e8)
        found = problem.read(march, problem.plans(1e-9, np.inf))
        errors.append(np.abs(found.concentration[:, 0] - expected).max())
    assert least < np.log2(errors[0] / errors[1]) < most


@pytest.mark.parametrize("seed", range(25, 50))
def test_a_slice_of_the_random_problems(seed):
    assert not nonlinear_range.outcome(seed).failure


def test_newtons_method_is_not_fooled_by_an_overshoot_at_the_inlet():
    column, times, _, where = nonlinear.OVERSHOOT_AT_THE_INLET
    problem = NonlinearColumn(prepare(column), times, where["x"], "total", "high-order", 10**8)
    for error in np.geomspace(1e-3, 1e-9, 30):
        domain = problem.domain(problem.exchanges(1e-6, 0))
        rows = inlet_rows(problem.column, domain, problem.plans(error, 1.0), times.size)
        assert rows[:, 0] == pytest.approx(column.inlet.concentration, rel=1e-9, abs=0)


def test_the_budget_closes_after_a_thousand_restarts():
    times = np.linspace(0, 8, 1000)
    column = sf.Column(
        REFERENCE["freundlich"], 1, sf.Series.from_samples(times, np.sin(times) ** 2)
    )
    assert np.abs(sf.breakthrough(column, times[::10]).budget.imbalance).max() < 1e-10


def test_the_tiny_cells_of_one_reading_do_not_stall_the_way_to_the_next():
    plume, times, _, _ = nonlinear.CORNER_READ_AT_SEVERAL_TIMES
    assert solve_nonlinear_plume(plume, times, 1e-3, "high-order", 3_000_000).error_estimate < 1e-3
