"""Which engine answers, and which checks it."""

from dataclasses import replace

import pytest
import sorbflow as sf
from oracles import MEDIUM
from sorbflow.comparison.column_report import judge_column

STOP, TIMES = sf.Flow([0.6, 1.2], [0, 2]), [0.5, 1, 1.5, 2]
LAYERS = sf.Layers([(0.4, MEDIUM), (0.6, sf.Medium(0.5, 0.05, 3, 2))])
NOT_EXACT = {
    "layers": sf.Column(LAYERS, 1, flow=STOP),
    "diffusion": sf.Column(MEDIUM, 1, flow=replace(STOP, diffusion=0.01)),
}


@pytest.mark.parametrize("column", [sf.Column(LAYERS, 1), sf.Column(MEDIUM, 1, flow=STOP)])
def test_the_answer_and_the_witness_are_exact_where_they_can_be(column):
    assert sf.breakthrough(column, TIMES).method == "exact"
    report = sf.compare(column, TIMES)
    assert (report.passed, report.witness) == (True, "exact")


@pytest.mark.parametrize("reason", NOT_EXACT)
@pytest.mark.parametrize(("method", "other"), [("high-order", "fipy"), ("fipy", "high-order")])
def test_elsewhere_the_other_scheme_is_the_witness(reason, method, other):
    column = NOT_EXACT[reason]
    assert sf.breakthrough(column, TIMES).method == "high-order"
    with pytest.raises(sf.InputError, match=reason):
        sf.breakthrough(column, TIMES, method="exact")
    report = sf.compare(column, TIMES, 1e-5, method)
    assert (report.passed, report.witness) == (True, other)
    assert f"witness is the {other} scheme" in str(report)
    assert 0 < report.error < 1e-5


def test_the_other_scheme_catches_a_wrong_answer():
    column = NOT_EXACT["diffusion"]
    wrong = sf.column_profiles(replace(column, flow=STOP), TIMES, 1, method="high-order")
    assert not judge_column(column, wrong, 1e-5).passed
