"""`compare` with an isotherm or instant sorption passes right answers and fails wrong ones."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from sorbflow.comparison.column_report import judge_column
from sorbflow.comparison.isotherm_report import judge_with_isotherm
from sorbflow.solver.columns import solve_column
from sorbflow.solver.nonlinear import domain

MEDIUM = sf.Medium(1, 0.05, 4, 2, isotherm=sf.Langmuir(2), instant_sorption=0.5)
OTHER = replace(MEDIUM, isotherm=sf.Langmuir(2.01))
TIMES = [1, 2, 4]


def test_a_column_is_checked_by_the_other_scheme_and_the_area():
    report = sf.compare(sf.Column(MEDIUM, 1, sf.Pulse(2)), TIMES, tol=1e-5)
    assert (report.passed, report.witness) == (True, "fipy")
    assert report.area_error < 1e-6
    assert "by the isotherm it is 1.83333" in str(report)
    saved = json.loads(json.dumps(report.to_dict()))
    assert saved["problem"]["medium"]["isotherm"] == {"kind": "langmuir", "affinity": 2}


def test_a_wrong_column_fails():
    found = sf.column_profiles(sf.Column(OTHER, 1), TIMES, 1, tol=1e-5)
    assert "concentration" in judge_column(sf.Column(MEDIUM, 1), found, 1e-5).failures[0]


def test_the_area_catches_a_wrong_law_that_both_schemes_share(monkeypatch):
    right = domain.Sorption
    monkeypatch.setattr(
        domain,
        "Sorption",
        lambda *rates, **laws: right(*rates, **laws | {"affinity": laws["affinity"] * 1.01}),
    )
    (failure,) = sf.compare(sf.Column(MEDIUM, 1), TIMES, tol=1e-4).failures
    assert "area" in failure


def test_sites_that_never_fill_have_no_area():
    report = sf.compare(sf.Column(replace(MEDIUM, desorption_rate=0), 1), TIMES, tol=1e-4)
    assert report.passed
    assert report.area_error is None


def test_a_plume_passes_and_a_wrong_one_fails(tmp_path):
    report = sf.compare(sf.Plume(MEDIUM), 2, tol=1e-5)
    assert (report.passed, report.witness) == (True, "fipy")
    assert "free_fipy" in report.to_dataframe()
    report.plot(tmp_path / "check.png")
    wrong = sf.solve(sf.Plume(OTHER), 2, tol=1e-5)
    assert "L1" in judge_with_isotherm(sf.Plume(MEDIUM), wrong, 1e-5).failures[0]


@pytest.mark.parametrize("method", ["exact", "high-order"])
@pytest.mark.parametrize("inlet", [sf.Pulse(2), sf.Slug()])
def test_linear_instant_sorption_is_cxtfits_two_site_model(method, inlet):
    """R = 1 + 1.5 + 2, of which 2.5 is instant, and ω = λL/v."""
    medium = sf.Medium(1, 0.05, 4, 2, instant_sorption=1.5)
    cxtfit = sf.Medium.from_cxtfit(
        velocity=1, dispersion=0.05, retardation=4.5, beta=2.5 / 4.5, omega=4, length=1
    )
    found = sf.breakthrough(sf.Column(medium, 1, inlet), [3, 5], method=method, kind="resident")
    expected = sf.breakthrough(sf.Column(cxtfit, 1, inlet), [3, 5], kind="resident")
    assert found.concentration == pytest.approx(expected.concentration, abs=1e-6)
    held = np.array([2.5 * expected.adsorbed, 1.5 * expected.concentration])
    assert found.sites == pytest.approx(held, abs=2e-6)
    assert sf.compare(sf.Column(medium, 1, inlet), [3, 5]).witness == "exact"
    assert sf.compare(sf.Plume(medium, sf.Point()), 3).passed


def test_work_past_the_limit_is_refused_with_a_remedy():
    sharp = sf.Medium(1, 1e-3, 0, 0, isotherm=sf.Freundlich(0.3), instant_sorption=5)
    where = np.array([6.0]), np.ones(1), "flux"
    with pytest.raises(sf.LimitError, match="larger tol") as refusal:
        solve_column(sf.Column(sharp, 1), *where, 1e-6, "high-order", 100_000)
    assert "exact" not in str(refusal.value)
