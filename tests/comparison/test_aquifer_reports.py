"""`compare` for an aquifer."""

import json

import numpy as np
import pytest
import sorbflow as sf
from sorbflow.solver.aquifer import modes

ACROSS = {"lateral_dispersion": 0.1, "vertical_dispersion": 0.005, "porosity": 0.3}
SOIL = sf.Medium(0.1, 1, 2e-3, 1e-3, free_decay=2e-4)
SITE = sf.Aquifer(SOIL, sf.Patch(20, 3), **ACROSS)


def test_a_report_holds_what_the_two_engines_give(tmp_path):
    where = {"x": [20, 60], "y": [0, 15], "z": 1}
    report = sf.compare(SITE, [0, 2000], **where)
    found = sf.plume_map(SITE, [0, 2000], **where, method="high-order")
    exact = sf.plume_map(SITE, [0, 2000], **where, tol=1e-9)
    worst = np.abs(found.concentration - exact.concentration).max()
    assert report.concentration_error == pytest.approx(worst, rel=0.05, abs=0)
    assert report.passed
    assert report.imbalance < 1e-11
    assert "kinetic sites" in str(report)
    assert json.loads(json.dumps(report.to_dict()))["y"] == [0, 15]
    assert report.to_dataframe()["adsorbed"].tolist() == found.adsorbed.ravel().tolist()
    assert len(report.plot(tmp_path / "report.png").axes) == 4


def test_the_places_that_it_chooses_lie_in_a_spill_that_has_gone_far():
    site = sf.Aquifer(sf.Medium(0.1, 0.01, 0, 0), sf.Spill(1, 2, 2, 1, y=40), **ACROSS)
    report = sf.compare(site, 3000, tol=1e-4)
    assert report.passed
    assert report.x.size > 10
    assert np.abs(report.x - 301).max() < 3 * np.sqrt(2 * 0.01 * 3000)
    assert 40 in report.y


def test_a_chain_is_judged_by_solute():
    chain = sf.Chain({"A": SOIL, "B": sf.Medium(0.1, 1, 0, 0)})
    report = sf.compare(sf.Aquifer(chain, sf.Leak(1), **ACROSS), 1000, tol=1e-4)
    assert report.passed
    assert report.error == max(report["A"].error, report["B"].error) > 0
    assert list(report.to_dict()["solutes"]) == ["A", "B"]


def test_a_fault_that_both_levels_share_fails(monkeypatch):
    monkeypatch.setattr(modes, "mirrored", lambda span, thickness: [span])
    report = sf.compare(SITE, 2000)
    assert report.error_estimate < 1e-6
    assert "the error of the free concentration" in report.failures[0]


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (SITE, {"particles": 100}, "particles belong to a plume"),
        (SITE, {"kind": "flux"}, "kind to a column"),
        (SITE, {"x": -1}, "upstream of a patch"),
        (sf.Plume(SOIL), {"y": 1}, "belong to an aquifer"),
    ],
)
def test_what_does_not_belong_is_refused(problem, options, words):
    with pytest.raises(sf.InputError, match=words):
        sf.compare(problem, 100, **options)
