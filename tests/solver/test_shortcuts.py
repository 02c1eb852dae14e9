"""Work that the solver leaves out changes no answer, and its estimate holds where it is hardest."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
import whole_range
from hard_cases import linear
from oracles import l1_error
from sorbflow.comparison.plume_report import l1_errors
from sorbflow.solver.space.fluxes import METHODS
from sorbflow.solver.stepping import pade, stepper

TIMES = np.linspace(0.04, 8, 200)


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_cells_that_nothing_has_reached_need_no_solve(monkeypatch, unit):
    plume = sf.Plume(sf.Medium(1 / unit, 2e-4 / unit, 1 / unit, 1 / unit), sf.Point())
    monkeypatch.setattr(stepper, "_BATCH_VALUES", 1)
    monkeypatch.setattr(stepper, "_LEAK", 0)  # so that the solves are corrected too
    active, filler = [], stepper._Stepper.filler
    monkeypatch.setattr(
        stepper._Stepper, "filler", lambda *given: active.append(given[2]) or filler(*given)
    )
    found = sf.solve(plume, 2 * unit, resolution=5, steps=150)
    assert active[0] < active[-1] / 2
    monkeypatch.setattr(stepper, "_MANY_BATCHES", np.inf)
    whole = sf.solve(plume, 2 * unit, resolution=5, steps=150)
    assert np.abs(found.free - whole.free) @ np.diff(found.edges) < 1e-12


def test_a_front_that_goes_a_long_way_needs_fewer_cells_with_wide_stencils(monkeypatch):
    plume = sf.Plume(sf.Medium(1, 2e-5, 1, 1), sf.Point())
    wide = sf.solve(plume, 1)
    assert l1_error(wide) <= wide.error_estimate <= 1e-6
    monkeypatch.setitem(METHODS, "high-order", replace(METHODS["high-order"], wider=None))
    assert wide.edges.size < 0.7 * sf.solve(plume, 1).edges.size


def test_an_early_front_is_resolved_only_if_it_is_looked_at():
    plume = sf.Plume(sf.Medium(1, 1e-3, 1, 1))
    late, both = sf.solve(plume, 6), sf.solve(plume, [0.01, 6])
    assert max(l1_error(late), l1_error(both)) <= 1e-6
    assert late.edges.size < 0.7 * both.edges.size


def test_a_fading_source_is_resolved_though_it_is_looked_at_late():
    source = sf.Profile.exponential(1, 300)
    solution = sf.solve(sf.Plume(sf.Medium(1, 0.1, 1, 1), source), 5, resolution=6)
    assert l1_errors(solution.plume, solution).sum() <= 1e-6


@pytest.mark.parametrize("rate", [1, 300])
def test_the_budget_is_right_before_anything_has_arrived(rate):
    column = sf.Column(sf.Medium(1, 0.01, rate, rate), 1)
    budget = sf.breakthrough(column, TIMES, 1e-6, "high-order").budget
    t = TIMES[TIMES < 0.4]
    adsorbed = t / 2 + np.expm1(-2 * rate * t) / (4 * rate)
    assert budget.adsorbed[: t.size] == pytest.approx(adsorbed, abs=1e-8)
    assert budget.inflow == pytest.approx(TIMES, abs=1e-10)


@pytest.mark.parametrize("peclet", [0.01, 2, 30, 100])
def test_a_slug_is_right_before_it_has_arrived(peclet):
    column = sf.Column(sf.Medium(1, 1 / peclet, 0, 0), 1, sf.Slug())
    times = np.linspace(0.002, 1, 300) * min(1, peclet / 5)
    report = sf.compare(column, times, 1e-9, kind="resident")
    assert report.passed


@pytest.mark.parametrize("name", linear.LEVELS_COULD_AGREE)
def test_a_columns_estimate_holds_where_two_levels_could_agree(name):
    outcome = whole_range.judge(*linear.LEVELS_COULD_AGREE[name])
    assert 2e-9 < outcome.error <= outcome.estimate


@pytest.mark.parametrize(("length", "outlet"), [(3, "zero-gradient"), (10, "semi-infinite")])
def test_the_estimate_of_a_gradient_at_the_inlet_holds_at_every_tol(length, outlet):
    # The cells' error changes sign on coarse grids, and the steps' error can cancel it.
    column = sf.Column(
        sf.Medium(1e-3, 1, 0, 0), length, sf.Slug(), boundary="first-type", outlet=outlet
    )
    for tol in np.geomspace(1e-4, 1e-8, 61):
        report = sf.compare(column, 1, tol, x=0)
        assert report.error <= report.error_estimate


@pytest.mark.parametrize("stages", range(pade.STAGES, pade.MOST_STAGES + 1))
def test_a_step_of_any_number_of_stages_has_its_stated_error_and_damps_stiff_modes(stages):
    a, c, s = pade.factors(stages)
    wave = 1j * (1e-8 / pade.error_constant(stages)) ** (1 / (pade.order(stages) + 1))
    z = np.append(wave, -np.geomspace(stages**2, 1e12, 200))
    step = (a + c / (z - s) + c.conj() / (z - s.conj())).prod(axis=0)
    assert 1e-9 < abs(step[0] - np.exp(wave)) < 1e-8
    assert np.abs(step[1:]).max() < np.exp(-3.2)


def test_a_long_march_to_one_time_takes_far_fewer_steps_of_higher_order(monkeypatch):
    plume = sf.Plume(sf.Medium(1, 2e-5, 1, 1), sf.Point())
    found = sf.solve(plume, 1)
    assert l1_error(found) <= found.error_estimate
    monkeypatch.setattr(pade, "MOST_STAGES", pade.STAGES)
    assert found.steps < sf.solve(plume, 1).steps / 3
