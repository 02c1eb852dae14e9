"""The file or the curve says one thing and the flags another: the advice names the right one."""

import numpy as np
import pytest
import sorbflow as sf
from closed_forms import pulse, step, values
from oracles import ROOT

T = np.linspace(1, 120, 120)
NOISE = np.random.default_rng(3).normal(0, 0.004, T.size)
TRACER = {"model": "equilibrium", "retardation": 1}
EXAMPLE = ROOT / "examples" / "synthetic_column.csv"
PORTS = {
    "Depth (cm)": np.repeat([10, 35], T.size),
    "t": np.tile(T, 2),
    "c": np.concatenate([pulse(T, x, 1, 0.8, 8) + NOISE for x in (10, 35)]),
}


def warnings_of(data, **settings):
    with pytest.warns(sf.FitWarning):
        return sf.fit(data, **settings).warnings


def test_a_port_picked_by_its_depth_is_not_fitted_at_the_outlet_in_silence():
    known = {**TRACER, "duration": 8, "where": {"depth": 10}}
    (warning,) = warnings_of(PORTS, **known, length=35)
    assert "'Depth (cm)' says 10" in warning
    for mend in {"depth_column": "depth"}, {"depth": 10}, {"length": 10}:
        mended = sf.fit(PORTS, **known, **{"length": 35} | mend)
        assert not mended.warnings
        assert values(mended)["velocity"] == pytest.approx(1, rel=0.01)


def test_ports_fitted_jointly_at_the_outlet_are_blamed_on_nothing_else():
    curves = sf.read_curves(PORTS, each="depth")
    first, *others = warnings_of(curves, **TRACER, length=35, duration=8)
    assert first.arguments[0] == "depth_column"
    assert all("fits poorly" in other for other in others)


@pytest.mark.parametrize(("name", "wrong"), [("beta", 0.2), ("omega", 10)])
def test_kinetics_held_at_a_wrong_value_are_named(name, wrong):
    known = {"length": 20, "velocity": 25, "duration": 2, "pore_volumes": True}
    assert warnings_of(EXAMPLE, **known, **{name: wrong})[0].arguments[0] == name


def test_a_change_of_flow_is_offered_as_the_cause_and_no_baseline():
    pumped = T - np.maximum(T - 32, 0) / 2
    data = T, pulse(pumped, 30, 1, 0.8, 20) + NOISE
    first = warnings_of(data, **TRACER, length=30, duration=20)[0]
    assert "flow" in first.arguments
    assert "background" not in first.arguments


def test_a_misfit_is_not_put_down_to_a_short_record():
    soil = sf.Medium(2 / 3, 0.2, 0.053, 0.053)
    stopped = sf.Column(soil, 10, sf.Pulse(60), flow=sf.Flow([25, 45], [0, 1]))
    data = T, sf.breakthrough(stopped, T).concentration + NOISE
    assert "flow" in warnings_of(data, length=10, velocity=1, duration=60)[0].arguments


def test_a_washout_by_water_that_reads_something_is_told_that_level():
    readings = 50 + 400 * (1 - step(T, 20, 1, 0.8))
    first = warnings_of((T[:60], (readings + 500 * NOISE)[:60]), length=20, retardation=1)[0]
    numbers = [float(word) for word in first.replace("=", " ").split() if word[-1].isdigit()]
    assert pytest.approx(50, rel=0.05) in numbers


def test_a_very_dispersed_curve_is_asked_about_its_outlet():
    def notes(dispersion, **settings):
        data = T, pulse(T, 20, 1, dispersion, 5)
        fit = sf.fit(data, **TRACER, length=20, duration=5, **settings)
        return [note for note in fit.notes if "outlet" in note.arguments]

    assert notes(5)
    assert not notes(1)
    assert not notes(5, depth=20)


def test_rises_and_falls_that_cancel_have_no_moments():
    readings = pulse(T, 20, 1, 0.8, 5) - 0.9999 * pulse(T, 60, 1, 0.8, 5)
    with pytest.warns(sf.FitWarning):
        (moments,) = sf.fit((T, readings), **TRACER, length=20, duration=5).moments
    assert np.isnan(moments.data.mean)


def test_readings_below_zero_are_told_how_to_be_fitted():
    with pytest.raises(sf.InputError, match=r"highest is -9; .* add one number"):
        sf.fit((T, -9 - 4 * pulse(T, 20, 1, 0.8, 5)), **TRACER, length=20, background=-9)


@pytest.mark.parametrize("companions", [("RECORD", "BattV"), ("Temp, °C (S/N: 1)", "PTemp_C_Avg")])
def test_a_loggers_own_channels_are_set_aside(companions):
    table = {"time": [1, 2], **{name: [12, 13] for name in companions}, "Cond_Avg": [300, 400]}
    assert sf.read_curve(table).concentration_label == "Cond_Avg"
