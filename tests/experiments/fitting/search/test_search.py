"""A descent ends where SciPy's does, and the search does not stop at the wrong minimum."""

import warnings

import numpy as np
import pytest
import sorbflow as sf
import synthetic
from hard_cases import fitting
from oracles import ROOT
from scipy.optimize import least_squares
from sorbflow.experiments.fitting.search.descent import Precision, descend

TIMES = np.linspace(0, 4, 30)
SHARP_PEAK = ROOT / "tests" / "experiments" / "reading" / "files" / "sharp_peak.csv"
SHARP_COLUMN = {"length": 0.15, "velocity": 0.001, "inlet": sf.Pulse(5, 100)}


def decays(points):
    size, rate, level = points.T[..., None]
    return size * np.exp(-rate * TIMES) + level


@pytest.mark.parametrize("way", [{}, {"ahead": True}, {"secants": True}], ids=str)
@pytest.mark.parametrize("seed", range(12))
def test_descents_end_where_scipys_does_inside_a_box_or_on_its_walls(seed, way):
    rng = np.random.default_rng(seed)
    data = decays(np.array([[2, 1, 0.5]]))[0] + rng.normal(0, 0.05, TIMES.size)
    low = rng.uniform([1, 0.5, 0], [2.2, 1.1, 0.6])
    bounds = np.array([low, low + rng.uniform(0.2, 2, 3)])
    tight = dict.fromkeys(["ftol", "xtol", "gtol"], 1e-14)
    best = least_squares(
        lambda p: decays(p[None])[0] - data, bounds.mean(0), bounds=bounds, **tight
    )
    starts = [*bounds, rng.uniform(*bounds)]
    for run in descend(
        lambda p: decays(p) - data, starts, bounds, Precision(1e-12, 40, 1e-7, **way)
    ):
        assert run.converged
        assert run.point == pytest.approx(best.x, abs=1e-5)
        assert run.residuals == pytest.approx(best.fun, abs=1e-5)


def test_a_descent_steps_round_impossible_points_and_gives_up_on_an_impossible_start():
    def residuals(points):
        return np.where(points > 1.5, np.nan, np.exp(3 * points) - np.exp(3))

    starts, bounds = [np.array([x]) for x in (-0.5, 1.5, 2)], np.array([[-9.0], [9.0]])
    *possible, impossible = descend(residuals, starts, bounds, Precision(1e-10, 40, 1e-7))
    assert [run.point[0] for run in possible] == pytest.approx([1, 1])
    assert (impossible.ssq, impossible.converged) == (np.inf, False)


def test_a_descent_ends_early_on_the_way_to_a_known_minimum():
    asked = []

    def residuals(points):
        asked.append(len(points))
        return np.exp(3 * points) - np.exp(3)

    task = [np.array([3.0])], np.array([[-9.0], [9.0]]), Precision(1e-10, 40, 1e-7)
    descend(residuals, *task)
    whole = len(asked)
    (run,) = descend(residuals, *task, lambda at: abs(at.point[0] - 1) < 0.1)
    assert run.converged
    assert run.point[0] == pytest.approx(1, abs=0.1)
    assert len(asked) - whole < whole


def test_fast_exchange_does_not_stand_in_for_dispersion_that_fits_better():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.FitWarning)
        found = sf.fit(SHARP_PEAK, "one-site", **SHARP_COLUMN)
    assert found.parameters["dispersion"].value == pytest.approx(1e-7, rel=0.1)  # as it was made
    assert "no kinetics" in found.warnings[0]


def test_two_starts_that_meet_are_not_believed_if_they_leave_a_pattern():
    case = fitting.STARTS_MEET_AT_A_WRONG_MINIMUM
    found = case.fit()
    assert found.ssq < 1.2 * np.sum((case.values - case.clean) ** 2)  # the other minimum has 2.4
    assert not found.warnings


@pytest.mark.parametrize("name", fitting.HIDDEN_OPTIMA)
def test_an_optimum_is_found_behind_sparse_samples_or_another_regime_of_exchange(name):
    assert synthetic.outcome(fitting.HIDDEN_OPTIMA[name]) == "found"


def test_a_tail_whose_peak_no_sample_caught_is_said_to_be_one():
    found = fitting.PEAK_BETWEEN_SAMPLES.fit(dose=3)
    assert any("leap between times 3.63 and 4.51" in warning for warning in found.warnings)


def test_a_start_is_found_long_before_the_record_if_the_water_needs_that_long():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.FitWarning)
        found = sf.fit(SHARP_PEAK, "one-site", start="fit", **SHARP_COLUMN)
    assert found.r_squared > 0.9999


def test_faint_kinetics_are_not_lost_in_the_corner_of_equilibrium():
    path = ROOT / "tests" / "experiments" / "fitting" / "search" / "synthetic_faint_kinetics.csv"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.FitWarning)
        found = sf.fit(path, length=40.8082, velocity=0.0271698, dose="fit")
    assert found.ssq < 7953.5  # that of the curve which the noise was added to


def test_a_start_after_the_last_reading_is_refused_by_name():
    with pytest.raises(sf.InputError, match=r"opens at 1000; check the start"):
        sf.fit((TIMES, TIMES), length=1, velocity=1, start=1000)
