"""Mistakes that leave a fair fit, or pass for another: each is named, and its advice mends it."""

import re

import numpy as np
import pytest
import sorbflow as sf
import synthetic
from closed_forms import step

T = np.linspace(1, 60, 60)
NOISE = np.random.default_rng(6).normal(0, 0.004, T.size)
TRACER = {"model": "equilibrium", "length": 30, "retardation": 1}
FLAGS = "--model equilibrium --length 30 --r 1"
TRUTH = pytest.approx([1.5, 1.2], rel=0.04)


def pulse(times, duration=8):
    return step(times, 30, 1.5, 1.2) - step(np.maximum(times - duration, 1e-9), 30, 1.5, 1.2)


def values(fit):
    return [estimate.value for estimate in fit.parameters.values()]


def first_warning(data, **settings):
    with pytest.warns(sf.FitWarning):
        return sf.fit(data, **settings).warnings[0]


def test_a_clipped_peak_is_named_by_its_rows_and_mended_without_them():
    readings = np.minimum(pulse(T) + NOISE, 0.4)
    clipped = np.flatnonzero(readings == 0.4)
    warning = first_warning((T, readings), **TRACER, duration=8)
    assert f"saturated; delete those from row {clipped[0]} to row {clipped[-1]}" in warning
    marked = [">0.4" if reading == 0.4 else reading for reading in readings]
    mended = sf.fit({"t": T, "c": marked}, **TRACER, duration=8)
    assert (values(mended), mended.warnings) == (TRUTH, ())


def test_a_true_plateau_read_to_two_digits_is_no_saturation():
    data = T, np.round(2 * step(T, 30, 1.5, 1.2), 2)
    assert not sf.fit(data, **TRACER, inlet_concentration=2).warnings
    assert (
        first_warning(data, **TRACER, inlet_concentration=3).arguments[0] == "inlet_concentration"
    )


@pytest.mark.parametrize("logged", [True, False])
def test_a_stopped_pump_is_named_with_the_flow_that_mends_it(run, logged):
    pumped = T - np.clip(T - 20, 0, 15)
    kept = logged | (T <= 20) | (T > 35)
    np.savetxt("stop.csv", np.c_[T, pulse(pumped) + NOISE][kept], delimiter=",")
    first = run(f"fit stop.csv {FLAGS} --pulse 8").err.splitlines()[0]
    advice = re.search(r"set (--flow .*?), or", first)[1]
    mended = run(f"fit stop.csv {FLAGS} --pulse 8 {advice} --json").json
    assert [estimate["value"] for estimate in mended["parameters"].values()] == TRUTH
    assert not mended["warnings"]


def test_a_modest_delay_does_not_hide_in_two_sites():
    truth = {"velocity": 1, "dispersion": 0.02, "retardation": 2.5, "beta": 0.6, "omega": 1}
    times, known = T / 5, {"length": 1, "velocity": 1, "duration": 2}
    data = times + 2, synthetic.curve(truth, 1, sf.Pulse(2), times) + 3 * NOISE
    assert first_warning(data, **known).arguments[0] == "start"
    assert sf.fit(data, **known, start=2).parameters["retardation"].value == pytest.approx(
        2.5, 0.03
    )
    assert not sf.fit(data, **known, start=0).warnings


def test_sampling_by_hand_is_seldom_warned():
    fits = [synthetic.clean_fit(200_000 + i, synthetic.by_hand) for i in range(20)]
    assert sum(bool(fit.warnings) for fit, determined in fits if determined) <= 1


def profile(kind):
    medium = sf.Medium.from_cxtfit(
        velocity=1.5, dispersion=3, retardation=2, beta=1, omega=0, length=60
    )
    found = sf.column_profiles(sf.Column(medium, 60), [20], T, kind=kind).concentration[0]
    return {"depth (cm)": T, "c": (2 if kind == "total" else 1) * found + NOISE}


PROFILE = {"model": "equilibrium", "length": 60, "velocity": 1.5, "profile_time": 20}


def test_a_profile_is_of_the_pore_water_unless_told_otherwise():
    fit = sf.fit(profile("resident"), **PROFILE, depth_column="depth")
    assert (fit.kind, values(fit)) == ("resident", pytest.approx([3, 2], rel=0.03))
    assert any("kind='total'" in note for note in fit.notes)
    assert sf.fit(profile("flux"), **PROFILE, depth_column="depth", kind="flux").kind == "flux"


def test_an_extract_is_told_its_kind():
    assert "kind='total'" in first_warning(profile("total"), **PROFILE, depth_column="depth")
    fit = sf.fit(profile("total"), **PROFILE, depth_column="depth", kind="total")
    assert values(fit) == pytest.approx([3, 2], rel=0.03)


@pytest.mark.parametrize(
    "heading", ["volume (mL)", "V [ml]", "eluate_g", "Volumen", "cumulative mass", "Fraction no."]
)
def test_what_is_no_time_is_not_taken_for_it_in_silence(heading):
    data = {heading: T, "Br": pulse(T) + NOISE}
    assert "is taken as time" in first_warning(data, **TRACER, duration=8)
    assert not sf.fit(data, **TRACER, duration=8, time_column=1).warnings


@pytest.mark.parametrize("heading", ["x", "pore volume", "sampling time (h)", "Stunden", "t (m)"])
def test_other_headings_are_left_in_peace(heading):
    assert not sf.read_curve({heading: T, "Br": pulse(T)}).warnings


def test_a_prediction_has_the_fits_level_unless_it_states_one():
    fit = sf.fit((T, 100 + 1750 * pulse(T)), **TRACER, duration=8, background=100,
                 inlet_concentration="fit")  # fmt: skip
    for inlet, level in (sf.Pulse(5), 1850), (sf.Pulse(5, 1), 1), (sf.Pulse(5, 300), 300):
        expected = 100 + (level - 100) * pulse(T, 5)
        assert fit.predict(T, inlet=inlet).concentration == pytest.approx(expected, rel=1e-4)
    with pytest.raises(sf.InputError, match="has no dose"):
        fit.predict(T, inlet=sf.Slug())


def test_so_has_that_of_a_model_of_ones_own():
    def tracer(velocity, dispersion):
        return sf.Column(sf.Medium(velocity, dispersion, 0, 0), 30, sf.Pulse(8, 40))

    found = sf.fit((T, 40 * pulse(T)), tracer).predict(T, inlet=sf.Pulse(5))
    assert found.concentration == pytest.approx(40 * pulse(T, 5), abs=1e-3)


def test_a_drift_is_no_tail_and_its_slope_mends_it():
    readings = pulse(T) + NOISE + T / 500
    warning = first_warning((T, readings), **TRACER, duration=8)
    slope = float(re.search(r"drift by .* or by (\S+) in a unit", warning)[1])
    mended = sf.fit((T, readings - slope * T), **TRACER, duration=8)
    assert (values(mended), mended.warnings) == (TRUTH, ())


def test_several_dropouts_are_named_together():
    readings = 3 + pulse(T) + NOISE
    readings[[7, 30, 31]] = 0
    warning = first_warning(
        (T, readings), **TRACER, duration=8, background="fit", inlet_concentration=4
    )
    assert warning.startswith("row 7, row 30, row 31 lie far")


def mended_as_advised(data, **settings):
    """The fit with every number that the first warning gives."""
    advice = re.findall(r"(\w+)=([\d.]+)", first_warning(data, **settings))
    return sf.fit(data, **settings | {name: float(number) for name, number in advice})


def test_a_dip_below_the_baseline_is_a_pulse():
    assert values(mended_as_advised((T, 800 - 700 * (pulse(T, 20) + NOISE)), **TRACER)) == TRUTH


def test_a_column_that_was_not_clean_is_no_longer_pulse():
    data = T, pulse(T) + 0.3 * (1 - step(T, 30, 1.5, 1.2)) + NOISE
    assert values(mended_as_advised(data, **TRACER, duration=8)) == TRUTH


def test_a_slug_is_not_left_as_a_pulse_of_any_length():
    data, unknown = (T, 200 * pulse(T, 0.05) + NOISE), {"duration": "fit"}
    assert "dose='fit'" in first_warning(data, **TRACER, **unknown, inlet_concentration="fit")


def test_a_misfit_that_remains_is_admitted():
    twice = 0.7 * pulse(T) + 0.25 * pulse(np.maximum(T - 25, 1e-9))
    assert "history of the inlet" in first_warning((T, twice + NOISE), **TRACER, duration=8)
    assert "that leaves a misfit" in first_warning((T, twice / 3 + NOISE), **TRACER, duration=8)


def test_noise_alone_gets_one_warning():
    with pytest.warns(sf.FitWarning, match="fits poorly|never moved"):
        assert len(sf.fit((T, NOISE), **TRACER, duration=8).warnings) == 1


def test_a_wrong_heading_does_not_hide_the_cause_of_a_hopeless_fit():
    with pytest.warns(sf.FitWarning):
        fit = sf.fit({"PV": T, "c": pulse(T)}, **TRACER)
    assert [warning.arguments[0] for warning in fit.warnings] == ["pore_volumes", "duration"]
    assert np.isnan(fit.moments[0].data.mean)
