import math
import tracemalloc

import numpy as np
import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM, PAPER_CASES, l1_error, medium_of, paper_case, reference
from scipy.special import erf
from sorbflow.solver.space import fluxes

SOURCES = [sf.Box(), sf.Point(free_fraction=0.3)]


def mass(solution):
    return (solution.free + solution.adsorbed) @ np.diff(solution.edges)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("case", PAPER_CASES)
@pytest.mark.parametrize(
    ("method", "tol"), [("high-order", 1e-6), ("high-order", 1e-8), ("fipy", 1e-4)]
)
def test_tolerance_is_met_and_the_estimate_is_honest(case, source, method, tol):
    plume, t = paper_case(*case, source)
    solution = sf.solve(plume, [t / 2, t], tol, method)
    assert solution.error_estimate / 30 < l1_error(solution) <= solution.error_estimate <= tol
    assert mass(solution) == pytest.approx(1, abs=1e-10)


def test_fipy_reaches_the_default_tolerance():
    assert l1_error(sf.solve(sf.Plume(MEDIUM), 1.7, method="fipy")) <= 1e-6


def test_fipy_really_assembles_the_operator(monkeypatch):
    sf.solve(sf.Plume(MEDIUM), 1.7, 1e-2, "fipy")
    import fipy

    real = fipy.DiffusionTerm
    monkeypatch.setattr(fipy, "DiffusionTerm", lambda coeff: real(coeff=1.1 * coeff))
    assert l1_error(sf.solve(sf.Plume(MEDIUM), 1.7, 1e-4, "fipy")) > 1e-3


@pytest.mark.parametrize("row", reference("point_densities"))
def test_point_values_match_the_reference(row):
    plume = sf.Plume(medium_of(row), sf.Point(free_fraction=row["free_fraction"]))
    found = sf.solve(plume, row["t"], 1e-8).at(row["x"])
    # On the kink at x = 0, point values are only of first order in the smallest cell.
    allowed = 1e-6 if row["x"] else 3e-5
    assert (found.free[0, 0], found.adsorbed[0, 0]) == pytest.approx(
        (row["free"], row["adsorbed"]), abs=allowed
    )


@pytest.mark.parametrize("row", [r for r in reference("moments") if r["dispersion"] > 1e-6])
def test_moments_match_the_reference(row):
    plume = sf.Plume(medium_of(row), sf.Point(free_fraction=row["free_fraction"]))
    found = getattr(sf.solve(plume, row["t"]).moments(), row["phase"])
    assert vars(found) == pytest.approx({name: row[name] for name in vars(found)}, rel=2e-6)


@pytest.mark.parametrize("velocity", [0.1, 1, 10])
@pytest.mark.parametrize("method", ["high-order", "fipy"])
@pytest.mark.parametrize(("resolution", "steps"), [(1, 1), (2, 7), (9, 40), (None, None)])
def test_a_unit_slug_keeps_its_mass_on_any_grid(velocity, method, resolution, steps):
    plume = sf.Plume(sf.Medium(velocity, 0.1, 1, 1), sf.Point())
    solution = sf.solve(plume, [0.3, 1], 1e-3, method, resolution=resolution, steps=steps)
    assert mass(solution) == pytest.approx(1, abs=1e-10)


def test_stiff_exchange_of_a_trace_mass_keeps_budget_and_split():
    solution = sf.solve(sf.Plume(sf.Medium(1, 0.01, 1e6, 1e3), sf.Box(mass=1e-12)), [1, 100])
    assert mass(solution) / 1e-12 == pytest.approx(1, abs=1e-10)
    assert solution.free @ np.diff(solution.edges) / 1e-12 == pytest.approx(1 / 1001, rel=1e-9)


@pytest.mark.parametrize("source", SOURCES)
def test_integer_times_from_zero(source):
    plume = sf.Plume(MEDIUM, source)
    solution = sf.solve(plume, [0, 1, 2])
    assert mass(solution) == pytest.approx(1, abs=1e-10)
    assert l1_error(solution) < 1e-6
    start = sf.solve(plume, 0).moments().total
    assert (start.mean, start.variance) == pytest.approx((source.length / 2, source.length**2 / 12))


def test_times_keep_their_order_and_repeats():
    plume = sf.Plume(MEDIUM)
    mixed, ordered = sf.solve(plume, [2, 0.5, 2, 1.1]), sf.solve(plume, [0.5, 1.1, 2])
    assert np.array_equal(mixed.free, ordered.free[[2, 0, 2, 1]])


@pytest.mark.parametrize("method", ["high-order", "fipy"])
def test_solving_again_gives_the_same_answer(method):
    first = sf.solve(sf.Plume(MEDIUM), 2, 1e-3, method)
    sf.solve(sf.Plume(sf.Medium(-3, 1, 5, 0), sf.Point()), 1, 1e-3, method)
    assert np.array_equal(sf.solve(sf.Plume(MEDIUM), 2, 1e-3, method).free, first.free)


def test_a_sharp_front_is_resolved_not_smeared():
    solution = sf.solve(sf.Plume(sf.Medium(1, 1e-4, 0, 0), sf.Point()), 1)
    exact = np.diff(erf((solution.edges - 1) / 0.02)) / 2
    assert np.abs(solution.free[0] * np.diff(solution.edges) - exact).sum() < 1e-6
    assert solution.at(1).free[0, 0] == pytest.approx(1 / math.sqrt(4e-4 * math.pi), rel=1e-5)


@pytest.mark.parametrize(
    ("medium", "length", "times"),
    [
        (sf.Medium(0, 0.2, 1, 2), 1, [1]),
        (sf.Medium(-1.3, 0.07, 0.9, 0.4), 1, [2]),
        (sf.Medium(1, 0.05, 0, 2), 1, [2]),
        (sf.Medium(1, 0.05, 2, 0), 1, [2, 50]),
        (sf.Medium(1e-6, 1e-9, 2e-6, 1e-7), 0.05, [1e5, 3e6]),
        (sf.Medium(1, 0.01, 1e8, 1e8), 1e-7, [1e-6, 1e-3, 1]),
        (MEDIUM, 500, [1]),
        (MEDIUM, 1, np.linspace(0.01, 4, 200)),
        (DECAYING, 1, [0.5, 3]),
    ],
)
def test_special_cases(medium, length, times):
    for source in sf.Box(length, free_fraction=0.6), sf.Point(free_fraction=0.6):
        solution = sf.solve(sf.Plume(medium, source), times)
        assert l1_error(solution) <= 1e-6
        assert np.abs(solution.budget.imbalance).max() < 1e-10


@pytest.mark.parametrize("length", [1.3, 2.1, 3.4, 30])
def test_the_trailing_front_inside_a_long_box_is_resolved(length):
    solution = sf.solve(sf.Plume(sf.Medium(1, 2e-5, 0.03, 2000), sf.Box(length)), 1, 1e-4)
    assert l1_error(solution) <= solution.error_estimate


def test_a_phase_that_is_mostly_error_has_no_moments():
    solution = sf.solve(sf.Plume(sf.Medium(1, 0.01, 1, 0)), [3, 100])
    assert solution.moments(3).free.variance == pytest.approx(0.06 + 1 / 12, rel=1e-4)
    assert math.isnan(solution.moments(100).free.variance)
    trace = sf.solve(sf.Plume(sf.Medium(1, 0.01, 1e-9, 0), sf.Point()), 1).moments().adsorbed
    assert (trace.mass * 1e9, trace.mean) == pytest.approx((1, 0.5), rel=1e-5)


def test_many_times_cost_few_steps():
    plume, t = paper_case(1, 3)
    assert sf.solve(plume, np.linspace(t / 200, t, 200)).steps < 10 * sf.solve(plume, t).steps


def test_a_scheme_that_does_not_converge_raises(monkeypatch):
    real, factors = fluxes.open_line, iter([1.0, 1.1] * 10)
    monkeypatch.setattr(
        fluxes, "open_line", lambda m, edges, v, d: real(m, edges, v, d * next(factors))
    )
    with pytest.raises(sf.AccuracyError, match="not reached"):
        sf.solve(sf.Plume(MEDIUM), 1, 1e-4)


@pytest.mark.parametrize(
    ("medium", "times", "tol", "remedy"),
    [
        (sf.Medium(1, 1e-11, 1, 1), 1, 1e-6, "exact solution"),
        (MEDIUM, 1, 1e-14, "1e-10 or more"),
        (MEDIUM, np.linspace(1, 2, 100_000), 1e-6, "fewer times"),
        (MEDIUM, [1e-40, 1], 1e-6, "separate calls"),
    ],
)
def test_limits_are_refused_before_allocating(medium, times, tol, remedy):
    solve, plume = sf.solve, sf.Plume(medium)
    tracemalloc.start()
    with pytest.raises(sf.LimitError, match=remedy):
        solve(plume, times, tol)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_csv_holds_the_cell_averages(tmp_path):
    solution = sf.solve(sf.Plume(MEDIUM), [1, 2], 1e-3)
    solution.to_csv(tmp_path / "a.csv")
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert np.array_equal(rows["adsorbed"].reshape(2, -1), solution.adsorbed)
    assert np.array_equal(rows["x_left"][rows["time"] == 2], solution.edges[:-1])
