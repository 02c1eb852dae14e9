"""`compare` of a chain: a report for each solute, and a verdict that names the one at fault."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from hard_cases import chains
from sorbflow.comparison import report as module
from sorbflow.comparison import residual

MEDIA = {
    "TCE": sf.Medium(1, 0.02, 1, 0.5, instant_sorption=1, free_decay=0.4, adsorbed_decay=0.2),
    "DCE": sf.Medium(1, 0.02, 2, 1.5, instant_sorption=0.2, free_decay=0.15, adsorbed_decay=0.05),
    "VC": sf.Medium(1, 0.02, 0.3, 0.6),
}
CHAIN = sf.Chain(MEDIA, [0.8, 0.7], in_place=True)
PLUME, COLUMN = sf.Plume(CHAIN), sf.Column(CHAIN, 1, sf.Pulse(3))


@pytest.mark.parametrize("problem", [PLUME, COLUMN])
def test_a_chain_has_a_verdict_and_an_ordinary_report_for_each_solute(problem):
    report = sf.compare(problem, [1, 3])
    assert (report.passed, report.failures, report.tol) == (True, (), 1e-6)
    assert list(report) == list(MEDIA)
    assert 0 < report.error == max(one.error for one in report.values()) <= report.error_estimate
    assert report.imbalance == max(one.imbalance for one in report.values())
    assert len(repr(report).splitlines()) < 8
    assert "Solute VC" in str(report)
    assert "Solute: VC" in repr(report["VC"])
    written = json.loads(json.dumps(report.to_dict(), allow_nan=False))
    assert (written["passed"], written["error"]) == (True, report.error)
    assert written["solutes"]["VC"]["error"] == report["VC"].error
    assert set(report._columns()["solute"]) == set(MEDIA)


@pytest.mark.parametrize(("problem", "solver"), [(PLUME, "solve"), (COLUMN, "solve_column")])
def test_a_wrong_yield_fails_the_daughter_alone(monkeypatch, problem, solver):
    real, wrong = (
        getattr(module, solver),
        replace(problem, medium=replace(CHAIN, yields=[0.8, 0.701])),
    )
    monkeypatch.setattr(module, solver, lambda _, *rest: real(wrong, *rest))
    report = sf.compare(problem, 3)
    assert [one.passed for one in report.values()] == [True, True, False]
    assert not report.passed
    assert all(failure.startswith("VC: ") for failure in report.failures)


def test_the_other_scheme_is_the_witness_where_there_is_no_exact_solution():
    layers = sf.Layers([(0.5, CHAIN), (0.5, sf.Chain(MEDIA, [0.3, 1]))])
    report = sf.compare(sf.Column(layers, 1, flow=sf.Flow([1, 2], [0, 2])), [1.5, 3], 1e-4)
    assert (report.passed, report.witness, report["VC"].witness) == (True, "fipy", "fipy")
    assert report["VC"].error > 0


@pytest.mark.parametrize("change", [{"yields": [0.8, 0.701]}, {"in_place": False}])
def test_the_residual_holds_the_births_to_account(monkeypatch, change):
    assert residual.residual(PLUME, 2).max() < 1e-8
    wrong = sf.Plume(replace(CHAIN, **change))
    monkeypatch.setattr(residual, "exact", lambda _, *where: sf.exact(wrong, *where))
    found = residual.residual(PLUME, 2)
    assert found[0] < 1e-8
    assert found[2] > 1e-4


def test_a_solute_that_is_never_born_passes_with_no_residual():
    report = sf.compare(sf.Plume(sf.Chain(MEDIA, [0.8, 0])), 2)
    assert report.passed
    assert np.isnan(report["VC"].profiles[0].residual)


def test_a_faint_phase_does_not_fail_for_a_shape_that_the_theory_withholds():
    plume, times, tol, _ = chains.FAINT_FREE_PHASE
    assert sf.compare(plume, times, tol).failures == ()


@pytest.mark.parametrize("daughters", [0, 1])
def test_what_decayed_below_the_digits_of_the_theory_does_not_fail_by_its_residual(daughters):
    site = sf.LognormalRates(capacity=14.2, median=2e5, sigma=1.38)
    parent = sf.Medium.from_sites(7, 0.86, [site], free_decay=6.5e5, instant_sorption=9)
    daughter = sf.Medium(7, 0.86, 100, 100, free_decay=4e3, adsorbed_decay=4e3)
    medium = sf.Chain({"A": parent, "B": daughter}, [1]) if daughters else parent
    report = sf.compare(sf.Plume(medium, sf.Box(0.0225)), [0.001, 0.027, 0.073])
    assert report.failures == ()
    assert (report["A"] if daughters else report).profiles[0].residual < 1e-8


def test_the_solutes_and_their_particles_draw_together():
    report = sf.compare(PLUME, 3, particles=2000)
    ax = report.plot().axes[0]
    labels = " ".join(ax.get_legend_handles_labels()[1])
    assert all(name in labels for name in MEDIA)
    assert len(ax.patches) == len(MEDIA)
