"""Problems with thin layers, sharp isotherms or long ways, which are easily misjudged."""

import nonlinear_range
import numpy as np
import pytest
import sorbflow as sf
from hard_cases import nonlinear
from sorbflow.model.plain import prepare
from sorbflow.solver.columns import solve_column
from sorbflow.solver.nonlinear.column import NonlinearColumn
from sorbflow.solver.nonlinear.plume import solve_nonlinear_plume


@pytest.mark.parametrize("retardation", [1e5, 1e6, 1e7])
def test_solute_seeps_out_of_a_box_by_less_than_a_first_cell(retardation):
    # A dilute Langmuir isotherm is linear, and each end then loses sqrt(Dt/(πR)) of a unit box.
    medium = sf.Medium(0, 1, 1e6 * (retardation - 1), 1e6, isotherm=sf.Langmuir(1e-9))
    found = sf.solve(sf.Plume(medium, sf.Box(1)), 0.1, tol=3e-5)
    masses = (found.free[0] + found.adsorbed[0]) * np.diff(found.edges)
    outside = masses[(found.edges[1:] <= 0) | (found.edges[:-1] >= 1)].sum()
    assert outside == pytest.approx(2 * np.sqrt(0.1 / (np.pi * retardation)), abs=1.5e-5)


@pytest.mark.parametrize("kind", ["resident", "flux"])
def test_a_column_is_read_right_on_a_jump_that_hardly_moves(kind):
    def read(isotherm, tol):
        medium = sf.Medium(1, 1, 1e12, 1e6, isotherm=isotherm)
        start = sf.Profile(knots=(0, 1), values=(1, 0), slopes=(0, 0))
        column = sf.Column(medium, 2, sf.Step(0), initial=start, initial_adsorbed="equilibrium")
        return sf.column_profiles(column, [0.1], x=[0, 1, 1.0001], tol=tol, kind=kind).concentration

    linear = read(None, 1e-6)
    assert np.abs(read(sf.Langmuir(1e-9), 1e-4) - linear).max() < 1e-4 * max(1, linear.max())


def test_seepage_is_judged_by_what_the_sites_leave_in_the_water():
    assert not nonlinear_range.judge(*nonlinear.SEEPAGE_INTO_FAST_SITES).failure


@pytest.mark.parametrize("affinity", [1e2, 1e3, 1e5])
def test_the_mass_of_a_ramp_whose_sites_fill_close_to_its_foot(affinity):
    medium = sf.Medium(1, 1, affinity, 1, isotherm=sf.Langmuir(affinity))
    ramp = sf.Profile(knots=(0, 1), values=(0, 0), slopes=(1, 0))
    mass = sf.Plume(medium, ramp, initial_adsorbed="equilibrium").mass
    assert mass == pytest.approx(1.5 - np.log1p(affinity) / affinity, rel=1e-12)


def test_slow_sites_that_hold_little_beside_the_instant_ones_cost_little():
    def steps(rate):
        medium = sf.Medium(1, 0.02, rate, 0, isotherm=sf.Freundlich(0.4), instant_sorption=5)
        return sf.solve(sf.Plume(medium, sf.Box(1)), 3, tol=1e-4).steps

    assert steps(1e-6) < 1.3 * steps(0)


def test_the_noise_that_slow_sites_keep_leaves_no_trail_of_small_cells():
    plume = nonlinear.PLUME_OVER_SLOW_SITES
    found = solve_nonlinear_plume(plume, np.array([1e4]), 1e-2, "high-order", 10**8)
    assert found.edges.size < 1000


def test_a_refused_witness_gives_way_only_below_the_promised_tol(monkeypatch):
    plume, times, _, _ = nonlinear.SEEPAGE_INTO_FAST_SITES

    def refusing(case, times, tol, where):
        if tol < least:
            raise sf.LimitError("too much work")
        return sf.solve(case, times, tol)

    monkeypatch.setattr(nonlinear_range, "solved", refusing)
    least = 2e-6
    nearer, doubt = nonlinear_range.witness(plume, times, 1e-5, {})
    assert 0 < doubt == nearer.error_estimate < 1e-5 / 3
    least = 2e-5
    with pytest.raises(sf.LimitError):
        nonlinear_range.witness(plume, times, 1e-4, {})


def test_the_flux_of_a_washout_can_be_read_at_a_first_type_inlet():
    medium = sf.Medium(1, 1e-3, 0, 0, isotherm=sf.Freundlich(2 / 3), instant_sorption=3.4)
    column = sf.Column(medium, 1, sf.Step(0), boundary="first-type", initial=1.0)
    found = sf.column_profiles(column, [6, 17, 23], np.linspace(0, 1, 51), tol=1e-4, kind="flux")
    # By then the inlet has drained, and next to nothing goes back through it.
    assert found.concentration[:, 0] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("name", nonlinear.FIRST_TYPE_INLETS)
def test_the_cells_at_a_first_type_inlet_get_their_due(name):
    outcome = nonlinear_range.judge(*nonlinear.FIRST_TYPE_INLETS[name])
    assert not outcome.failure
    assert outcome.error <= outcome.estimate


@pytest.mark.parametrize("name", nonlinear.LEVELS_AGREE_BY_CHANCE)
def test_the_estimate_holds_where_two_levels_agree_by_chance(name):
    column, times, tol, where = nonlinear.LEVELS_AGREE_BY_CHANCE[name]
    found, finer = (sf.column_profiles(column, times, tol=t, **where) for t in (tol, tol / 100))
    assert nonlinear_range._error_and_undershoot(column, found, finer)[0] <= found.error_estimate


@pytest.mark.parametrize("tol", [1e-4, 1e-5])
def test_a_plume_that_nearly_fills_its_sites_is_not_taken_for_a_fast_one(tol):
    plume, times, _, _ = nonlinear.PLUME_THAT_NEARLY_FILLS_ITS_SITES
    found, finer = (sf.solve(plume, times, t) for t in (tol, 1e-7))
    assert nonlinear_range._error_and_undershoot(plume, found, finer)[0] <= found.error_estimate


def test_newton_does_not_chase_the_rounding_of_nearly_full_sites():
    # Chasing it takes a hundred times the steps, and is refused at this limit on work.
    column, times, tol, where = nonlinear.PULSE_THAT_NEARLY_FILLS_THE_SITES
    x, kind = np.array(where["x"]), where["kind"]
    found = solve_column(column, times, x, kind, tol, "high-order", 5_000_000)
    assert found.error_estimate <= tol


def one_level(problem, aim):
    """What a single level reads, and the cells × steps that it takes."""
    domain = problem.domain(problem.exchanges(aim, 0))
    march = problem._adaptive(problem.first_grid(aim), domain, None)
    reading = problem.read(march, problem.plans(aim, 1.0))
    return reading, march.work


def test_sites_that_are_read_just_after_a_corner_has_passed_have_not_kept_its_errors():
    # Rounding decides each mesh, so one level says little. The median is below 1, and 35
    # if these errors are weighted as if they were spread.
    column, times, _, where = nonlinear.SITES_READ_BEHIND_A_CORNER
    problem = NonlinearColumn(
        prepare(column), times[:41], np.array(where["x"]), "resident", "high-order", 1e9
    )

    def sites(aim):
        reading, _ = one_level(problem, aim)
        return reading.sites[0, :, 0]

    finest = sites(3e-9)
    errors = [np.abs(sites(aim) - finest).max() / aim for aim in np.geomspace(1e-6, 1e-7, 5)]
    assert np.median(errors) < 12 * finest.max()


def test_reading_the_sites_at_many_depths_does_not_keep_tiny_cells_between_them():
    # The ratio is about 1.3, and 3.5 if the sites' errors count all over the column.
    soil = sf.Medium(1, 0.002, 0.3, 0.3, isotherm=sf.Freundlich(0.3), instant_sorption=0.3)
    column, depths, aim = sf.Column(soil, 1, sf.Step(1)), np.linspace(0, 1, 11), 1e-5
    problem = NonlinearColumn(
        prepare(column), np.array([0.5]), depths, "resident", "high-order", 1e9
    )

    def work(phases):
        problem.phases = phases
        _, spent = one_level(problem, aim)
        return spent

    assert work(phases=2) < 2 * work(phases=1)


@pytest.mark.parametrize("exponent", [0.3, 0.4])
@pytest.mark.parametrize("tol", [1e-3, 1e-4, 1e-5])
def test_the_sites_on_a_first_type_inlet_empty_after_a_pulse(exponent, tol):
    soil = sf.Medium(1, 0.05, 1, 0.5, isotherm=sf.Freundlich(exponent), instant_sorption=1)
    column = sf.Column(soil, 1, sf.Pulse(1, 0.2), boundary="first-type")
    found = sf.column_profiles(column, [0.5, 1.5, 3], [0], tol=tol)
    # There C is the feed, so A′ = λ f(C) − μ A can be solved by hand.
    filled = 2 * 0.2**exponent * -np.expm1(-0.5 * np.array([0.5, 1, 1]))
    kinetic = filled * np.exp(-0.5 * np.array([0, 0.5, 2]))
    instant = 0.2**exponent * np.array([1, 0, 0])
    assert found.adsorbed[:, 0] == pytest.approx(kinetic + instant, abs=tol)
