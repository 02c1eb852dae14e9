"""Each check of a verdict names a fault that is planted for it, in an answer that passed."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from oracles import MEDIUM
from sorbflow.comparison import residual
from sorbflow.comparison.column_report import judge_column
from sorbflow.comparison.plume_report import judge_plume

PLUME, TIMES, TOL = sf.Plume(MEDIUM), [1.0, 1.7], 1e-6
COLUMN = sf.Column(MEDIUM, 1, sf.Pulse(1))
LAST = np.array([0.0, 1.0])
"""A fault is planted at one of the times only."""


@pytest.fixture(scope="module")
def solution():
    found = sf.solve(PLUME, TIMES, TOL)
    assert judge_plume(PLUME, found, TOL).passed
    return found


@pytest.fixture(scope="module")
def curve():
    found = sf.column_profiles(COLUMN, TIMES, [0.5, 1], TOL, "high-order", kind="flux")
    assert judge_column(COLUMN, found, TOL).passed
    return found


def only_failure(report):
    assert not report.passed
    (failure,) = report.failures
    return failure


def leaking(result, lost):
    return replace(result, budget=replace(result.budget, outflow=result.budget.outflow - lost))


@pytest.mark.parametrize("lost", [1e-8, -1e-8, np.nan])
def test_a_plumes_budget_must_close(solution, lost):
    report = judge_plume(PLUME, leaking(solution, lost * LAST), TOL)
    assert "the mass imbalance" in only_failure(report)


@pytest.mark.parametrize("phase", ["free", "adsorbed"])
def test_a_plumes_shape_must_be_right_even_if_its_moments_are(solution, phase):
    values = getattr(solution, phase).copy()
    cells = values[-1].argmax() + np.arange(3)
    values[-1, cells] += 10 * TOL * np.array([1, -2, 1]) / np.diff(solution.edges)[cells]
    report = judge_plume(PLUME, replace(solution, **{phase: values}), TOL)
    assert "the L1 error" in only_failure(report)


def test_the_exact_densities_must_satisfy_the_equations(solution, monkeypatch):
    wrong = sf.Plume(replace(MEDIUM, desorption_rate=1.001 * MEDIUM.desorption_rate))
    monkeypatch.setattr(residual, "exact", lambda _, *where: sf.exact(wrong, *where))
    assert "the PDE residual" in only_failure(judge_plume(PLUME, solution, TOL))


def with_wrong_moment(solution, phase, quantity):
    """The same cells, but one moment that is reported for them is 5% too large."""

    class Misreported(type(solution)):
        def moments(self, time=None):
            found = solution.moments(time)
            part = getattr(found, phase)
            wrong = replace(part, **{quantity: 1.05 * getattr(part, quantity)})
            return replace(found, **{phase: wrong}) if time == TIMES[-1] else found

    copy = object.__new__(Misreported)
    vars(copy).update(vars(solution))
    return copy


@pytest.mark.parametrize("quantity", ["mass", "mean", "variance"])
@pytest.mark.parametrize("phase", ["free", "adsorbed", "total"])
def test_every_moment_must_be_right_and_the_variance_must_support_the_sign(
    solution, phase, quantity
):
    report = judge_plume(PLUME, with_wrong_moment(solution, phase, quantity), TOL)
    first, *others = report.failures
    assert f"the {phase} {quantity} at t = 1.7" in first
    sign = ["the variance at t = 1.7 does not support the corrected sign"]
    assert others == (sign if (phase, quantity) == ("free", "variance") else [])


@pytest.mark.parametrize("lost", [1e-5, -1e-5, np.nan])
def test_a_columns_budget_must_close(curve, lost):
    report = judge_column(COLUMN, leaking(curve, lost * LAST), TOL)
    assert "the mass imbalance" in only_failure(report)


@pytest.mark.parametrize(
    ("field", "named"), [("concentration", "flux concentration"), ("adsorbed", "adsorbed phase")]
)
def test_both_phases_of_a_column_must_be_right(curve, field, named):
    wrong = replace(curve, **{field: getattr(curve, field) + 10 * TOL * LAST[:, None]})
    assert f"the error of the {named}" in only_failure(judge_column(COLUMN, wrong, TOL))
