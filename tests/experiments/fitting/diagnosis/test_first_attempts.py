"""What people type first, before they have described the whole experiment."""

from itertools import pairwise

import numpy as np
import pytest
import sorbflow as sf
from closed_forms import step

T = np.linspace(1, 50, 50)
NOISE = np.random.default_rng(5).normal(0, 0.005, T.size)
FRONT = step(T, 14, 0.7, 0.25)
PULSE = FRONT - np.where(T > 8, step(np.maximum(T - 8, 1e-9), 14, 0.7, 0.25), 0)
TRACER = {"model": "equilibrium", "length": 14, "retardation": 1}
RINSED = T, 150 + 1950 * (1 - FRONT + NOISE)


def first_warning(data, **settings):
    with pytest.warns(sf.FitWarning):
        return sf.fit(data, **TRACER | settings).warnings[0]


def test_a_washout_by_water_that_is_not_clean_is_no_pulse():
    warning = first_warning(RINSED)
    assert "washed out; set initial=2100 and inlet_concentration=1" in warning
    assert float(warning.rpartition("=")[2]) == pytest.approx(150, rel=0.05)


def test_nor_is_it_a_tail():
    warning = first_warning(RINSED, initial=2100, inlet_concentration=0)
    assert warning.arguments[0] == "inlet_concentration"


def test_a_wrong_initial_level_is_named():
    warning = first_warning(RINSED, initial=3000, inlet_concentration=150)
    assert warning.arguments[0] == "initial"


@pytest.mark.parametrize("duration", [8, "fit"])
def test_a_step_gives_no_length_of_a_pulse(duration):
    assert "does not come back" in first_warning((T, FRONT + NOISE), duration=duration)


def test_a_dip_does():
    levels = {"background": 800, "inlet_concentration": 20}
    assert not sf.fit((T, 800 - 780 * (PULSE + NOISE)), **TRACER, **levels, duration="fit").warnings


def test_hours_are_not_taken_for_pore_volumes_in_silence():
    data = {"time (h)": T / 20, "c": FRONT + NOISE}
    assert "taken as pore volumes" in first_warning(data, velocity=0.7, pore_volumes=True)


def test_a_profile_is_no_washout():
    assert "depth_column" in first_warning({"Depth (cm)": T, "c": 1 - FRONT}).arguments


def test_a_bound_that_shuts_out_the_truth_is_not_blamed_on_the_start():
    warning = first_warning((T, PULSE + NOISE), duration=8, velocity="fit:1:3")
    assert "a bound that you set" in warning


def test_a_baseline_far_from_every_reading_is_not_proposed():
    running_clock = 0.7 + T * 1e-4
    warning = first_warning((running_clock, 3 + 45 * step(T, 14, 0.55, 0.1)))
    assert "well above the inlet level" in warning


def test_the_name_of_a_flag_is_corrected_before_anything_is_missed():
    with pytest.raises(sf.InputError, match="did you mean retardation"):
        sf.fit((T, FRONT), "equilibrium", length=14, r=1)


def test_a_tracer_is_told_what_to_hold():
    with pytest.raises(sf.InputError, match="for a tracer retardation=1"):
        sf.fit((T, FRONT), length=14)


def test_only_a_step_is_told_why_its_recovery_is_low():
    assert "still holds solute" in str(sf.fit((T, FRONT), **TRACER))
    assert "still holds solute" not in str(sf.fit((T, PULSE), **TRACER, duration=8))


def test_the_labels_of_a_short_logarithmic_axis_do_not_overlap():
    times = np.linspace(2, 80, 40)
    figure = sf.fit((times, step(times, 14, 0.7, 10)), **TRACER).plot(log_axes=True)
    figure.draw_without_rendering()
    ax = figure.axes[2]
    low, high = ax.get_xlim()
    labels = [text for text in ax.get_xticklabels(which="both") if text.get_text()]
    shown = [text.get_window_extent() for text in labels if low <= text.get_position()[0] <= high]
    assert len(shown) >= 3
    assert not any(a.overlaps(b) for a, b in pairwise(sorted(shown, key=lambda box: box.x0)))
