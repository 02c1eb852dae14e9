import pytest
import sorbflow as sf
from oracles import paper_case
from sorbflow.solver.space import fluxes


@pytest.mark.parametrize("source", [sf.Box(), sf.Point()])
@pytest.mark.parametrize(
    ("method", "low", "high", "cap"), [("high-order", 6, 7, 2e-8), ("fipy", 1.95, 2.05, 2e-5)]
)
def test_order_and_error_in_space_and_time(source, method, low, high, cap):
    study = sf.converge(*paper_case(1, 3, source), method)
    assert low <= study.space.order <= high
    assert study.space.errors[-1] < cap
    # The order of 11 is approached from below; rounding ends the study before it is reached.
    assert 10 <= study.time.order <= 11
    assert study.time.errors[-1] < 1e-9
    assert study.passed


@pytest.mark.parametrize("source", [sf.Box(), sf.Point(), sf.Box(1e-4)])
@pytest.mark.parametrize("velocity", [0, 1])
def test_the_kinks_at_the_source_do_not_lower_the_order(source, velocity):
    assert sf.converge(sf.Plume(sf.Medium(velocity, 1, 2, 0.5), source), 1).space.order >= 5


def test_decay_does_not_hide_the_order():
    study = sf.converge(sf.Plume(sf.Medium(1, 0.01, 1, 1, free_decay=5, adsorbed_decay=5)), 2)
    assert study.space.order > 5
    assert study.time.order > 9


def test_a_wrong_scheme_fails_the_study(monkeypatch):
    real = fluxes.open_line
    monkeypatch.setattr(fluxes, "open_line", lambda m, edges, v, d: real(m, edges, v, d * 1.001))
    study = sf.converge(*paper_case(1, 3))
    assert not study.passed
    assert study.failures == (f"the order in space is {study.space.order:.2f}, below 5",)
    assert study.failures[0] in str(study)


def test_a_column_with_layers_and_a_pulse():
    layers = sf.Layers([(0.4, sf.Medium(1, 0.01, 1, 0.5)), (0.6, sf.Medium(0.5, 0.02, 3, 1))])
    column = sf.Column(layers, 1, sf.Pulse(0.5))
    study = sf.converge(column, 0.8)
    assert 6 <= study.space.order <= 7.5
    assert study.space.errors[-1] < 1e-9
    assert (study.passed, study.failures) == (True, ())
    assert sf.converge(column, 0.8, "fipy").space.order == pytest.approx(2, abs=0.05)


def test_the_command_takes_a_column_and_refuses_one_without_an_exact_solution(run):
    line = "converge --da 1 --pe 100 --r 2 --pulse 0.3 --time 0.8"
    assert run(f"{line} --json").json["failures"] == []
    done = run(f"{line} --isotherm langmuir:1")
    assert (done.status, "nonlinear" in done.err) == (2, True)
