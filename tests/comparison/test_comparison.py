import json
from dataclasses import replace

import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM, PAPER_CASES, paper_case
from sorbflow.comparison import report as module

COLUMN = sf.Column(MEDIUM, 1, sf.Pulse(1))


@pytest.mark.parametrize("case", PAPER_CASES)
def test_the_papers_cases_pass_and_support_the_corrected_sign(case):
    report = sf.compare(*paper_case(*case))
    (profile,) = report.profiles
    assert report.passed
    assert 0 < profile.free_l1 + profile.adsorbed_l1 == pytest.approx(report.error)
    assert 0 < profile.free_max < 1e-5
    assert [sign.supports for sign in report.signs] == ["corrected"]
    assert str(report).endswith("PASSED")
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["passed"] is True


@pytest.mark.parametrize(
    "wrong", [{"dispersion": 0.07 * 1.0005}, {"adsorption_rate": 0.4, "desorption_rate": 0.9}]
)
@pytest.mark.parametrize(
    ("problem", "solver"), [(sf.Plume(MEDIUM), "solve"), (COLUMN, "solve_column")]
)
def test_a_wrong_solver_is_caught(monkeypatch, run, wrong, problem, solver):
    real = getattr(module, solver)

    def faulty(case, *args, **more):
        return real(replace(case, medium=replace(case.medium, **wrong)), *args, **more)

    monkeypatch.setattr(module, solver, faulty)
    report = sf.compare(problem, [1.7])
    assert not report.passed
    assert "FAILED" in str(report)
    inlet = "--pulse 1" * (problem is COLUMN)
    assert run(f"compare --da 1 --pe 20 --r 3 --time 1.7 {inlet}").status == 1


def test_swapped_rates_fail_the_moments_and_both_signs(monkeypatch):
    swapped = sf.solve(sf.Plume(sf.Medium(1.3, 0.07, 0.4, 0.9)), 1.7)
    monkeypatch.setattr(module, "solve", lambda *_: swapped)
    report = sf.compare(sf.Plume(MEDIUM), 1.7)
    assert not all(check.passed for check in report.moments)
    assert report.signs[0].supports == "neither"


@pytest.mark.parametrize(
    ("plume", "time", "supports", "reason"),
    [
        (sf.Plume(MEDIUM, sf.Point(free_fraction=0.3)), 1, "not applicable", "starts wholly free"),
        (sf.Plume(DECAYING), 1, "not applicable", "decay"),
        (sf.Plume(sf.Medium(1, 0.1, 1, 0)), 1, "not applicable", "desorption rate"),
        (sf.Plume(sf.Medium(0, 0.1, 1, 1)), 1, "undecided", "told apart"),
        (sf.Plume(sf.Medium(1, 0.1, 0, 1)), 1, "undecided", "told apart"),
        (sf.Plume(sf.Medium(1, 0.1, 1e4, 1e4)), 1, "undecided", "told apart"),
        (sf.Plume(MEDIUM, sf.Point()), 0, "undecided", "told apart"),
    ],
)
def test_the_report_says_when_the_sign_cannot_be_judged(plume, time, supports, reason):
    report = sf.compare(plume, time)
    assert report.passed
    assert report.signs[0].supports == supports
    assert reason in str(report)


def test_particles_join_the_figure():
    figure = sf.compare(sf.Plume(MEDIUM), 1.7, particles=2000).plot()
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert labels == ["exact, $t^*$ = 1.53, $t$ = 1.7", "solver"]
    assert "2,000 particles" in figure.axes[0].get_legend().get_title().get_text()
    assert figure.axes[0].patches


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_figure_formats(tmp_path, suffix, start):
    figure = sf.compare(COLUMN, [0.5, 1, 2], 1e-4).plot(tmp_path / f"figure.{suffix}")
    assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)
    assert all(ax.get_ylabel() for ax in figure.axes)


def test_the_variance_figure_shows_the_solver_on_the_corrected_curve():
    figure = sf.compare(sf.Plume(MEDIUM, sf.Point()), 1.7).plot_variance()
    ends = {line.get_label().split(", ")[-1]: line.get_ydata()[-1] for line in figure.axes[0].lines}
    true, printed = 0.504755927671, -0.593193515285
    assert ends == pytest.approx({"corrected sign": true, "as published": printed, "solver": true})
