"""Columns on which rounding, or an error that two levels share, could defeat the error control."""

import numpy as np
import pytest
import sorbflow as sf
import whole_range
from hard_cases import linear
from sorbflow.model.plain import prepare
from sorbflow.solver.column import linear as column_solver
from sorbflow.solver.control import Aim
from sorbflow.solver.nonlinear.plume import NonlinearPlume

wide_numbers = pytest.mark.skipif(
    np.finfo(np.longdouble).eps > 1e-18, reason="this platform has no extended precision"
)


@wide_numbers
@pytest.mark.parametrize("name", linear.FLUX_NEAR_ROUNDING)
def test_a_flux_concentration_is_not_lost_in_rounding(name):
    outcome = whole_range.judge(*linear.FLUX_NEAR_ROUNDING[name])
    assert not outcome.failure
    assert outcome.error <= outcome.estimate


@pytest.mark.parametrize("peclet", np.geomspace(1e-6, 1e-3, 16))
def test_the_estimate_covers_the_rounding_of_a_gradient(peclet):
    # The column has long been full, so the flux concentration is 1 everywhere.
    medium = sf.Medium(peclet, 1, 0, 0)
    column = sf.Column(medium, 1, boundary="first-type", outlet="zero-gradient")
    found = sf.column_profiles(column, 300, x=0, tol=1e-4, method="high-order", kind="flux")
    assert np.abs(found.concentration - 1).max() <= found.error_estimate


def test_an_ordinary_column_stays_in_double_precision(monkeypatch):
    used, run = [], column_solver.ColumnSolver
    monkeypatch.setattr(column_solver, "ColumnSolver", lambda *a: used.append(a[-1]) or run(*a))
    column = sf.Column(sf.Medium(1, 1, 1, 1), 1, sf.Pulse(1), boundary="first-type")
    sf.breakthrough(column, np.linspace(0.1, 5, 50), 1e-10, "high-order")
    assert set(used) == {float}


@pytest.mark.parametrize("name", linear.OUTLETS_AT_TINY_PECLET)
def test_an_outlet_is_not_refused_for_the_rounding_of_the_flux_upstream(name):
    column, times, tol, where = linear.OUTLETS_AT_TINY_PECLET[name]
    found = sf.column_profiles(column, times, tol=tol, method="high-order", **where)
    exact = sf.column_profiles(column, times, where["x"], method="exact", kind="resident")
    scale = prepare(column).scale(exact.concentration)
    assert np.abs(found.concentration - exact.concentration).max() <= tol * scale


@pytest.mark.parametrize("name", linear.LEVELS_COULD_SHARE_AN_ERROR)
def test_the_estimate_holds_where_two_levels_could_share_an_error(name):
    outcome = whole_range.judge(*linear.LEVELS_COULD_SHARE_AN_ERROR[name])
    assert outcome.error <= outcome.estimate


def spiked(dispersion):
    medium = sf.Medium(1, dispersion, 1, 1)
    return sf.Column(medium, 1, sf.Step(0), initial=sf.Profile.spike(0.5, 1.0))


@pytest.mark.parametrize(
    ("dispersion", "x", "times", "kind", "tol"),
    [
        (0.01, 0.4879, [0.001, 0.003, 0.01], "flux", 1e-4),
        (0.01, 0.47, [0.003, 0.01, 0.03, 0.1, 0.3], "resident", 1e-4),
        (0.1, 0.427, [0.001, 0.003, 0.01], "resident", 1e-8),
    ],
)
def test_what_disperses_upstream_of_a_spike_is_resolved(dispersion, x, times, kind, tol):
    found = sf.breakthrough(spiked(dispersion), times, tol, "high-order", x=x, kind=kind)
    exact = sf.breakthrough(spiked(dispersion), times, x=x, kind=kind).concentration
    error = np.abs(found.concentration - exact).max() / np.abs(exact).max(initial=1)
    assert error <= found.error_estimate


@pytest.mark.parametrize("x", [0.499, 0.501])
def test_the_levels_are_not_compared_across_a_spike(x):
    problem = column_solver.LinearColumn(
        prepare(spiked(0.1)), np.ones(1), np.array([x]), "flux", 1e-6
    )
    assert problem.x.size == 3
    assert set(np.sign(problem.x - 0.5)) == {np.sign(x - 0.5)}


@pytest.mark.parametrize("layered", [False, True])
def test_the_exact_solution_is_suggested_only_where_there_is_one(layered):
    medium = sf.Medium(1, 1e-12, 1, 1)
    packing = sf.Layers([(0.5, medium), (0.5, sf.Medium(1, 1e-12, 2, 1))]) if layered else medium
    column = sf.Column(packing, 1, flow=sf.Flow([0.5], [2]))
    with pytest.raises(sf.LimitError) as refusal:
        sf.breakthrough(column, 1, method="high-order")
    assert ("exact solution" in str(refusal.value)) != layered


def test_a_depth_on_a_step_and_on_a_layers_top_belongs_to_what_begins_there():
    top = 0.1234567890123456  # a layer's top is rounded up to fifteen digits
    layers = sf.Layers([(top, sf.Medium(1, 0.1, 1, 1)), (1 - top, sf.Medium(1, 0.1, 3, 1))])
    column = sf.Column(layers, 1, initial=sf.Profile.steps([0, top], [1, 2]))
    assert sf.compare(column, [0, 0.1], x=top).passed
    assert sf.breakthrough(column, 0, x=top).adsorbed == pytest.approx([6])


@pytest.mark.parametrize("method", ["exact", "high-order"])
def test_a_spike_on_a_layers_top_lies_in_that_layer(method):
    top = 0.1234567890123456
    layers = sf.Layers([(top, sf.Medium(1, 0.1, 0, 0)), (1 - top, sf.Medium(2, 0.1, 0, 0))])
    column = sf.Column(layers, 1, sf.Step(0), initial=sf.Profile.spike(top, 1.0))
    times = np.linspace(0, 4, 401)
    outflow = np.trapezoid(sf.breakthrough(column, times, method=method).concentration, times)
    assert outflow == pytest.approx(1 / 2, rel=1e-4)  # the amount over that layer's velocity


def test_errors_that_slow_sites_keep_fall_with_the_aim():
    # An irreversible Freundlich site uses the plume up early, and keeps every error made till then.
    medium = sf.Medium(150, 3000, 3.7, 0, isotherm=sf.Freundlich(1 / 3))
    plume = sf.Plume(medium, sf.Profile.steps([0, 35], [800, 0]))
    problem = NonlinearPlume(plume, np.array([2000.0]), "high-order", 10**9)
    coarse, fine = problem.run(Aim(1e-4)), problem.run(Aim(1e-5))
    assert problem.error(coarse, fine) < 3e-4
