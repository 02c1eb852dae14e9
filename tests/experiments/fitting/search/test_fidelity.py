"""Rough trials speed up a fit with an isotherm, and leave its answer as it was."""

import numpy as np
import pytest
import sorbflow as sf
from scipy.optimize import minimize_scalar
from sorbflow.experiments.fitting.search.fidelity import merged

SWITCHES = np.linspace(0, 12, 25)
TIMES = np.linspace(0.3, 12, 30)


def masses(series, times):
    delivered = np.cumsum(np.diff(series.times) * series.concentrations[:-1])
    return np.interp(times, series.times, np.append(0, delivered))


def test_merging_drops_the_noise_but_keeps_a_short_pulse_the_mass_and_the_last_level():
    times = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 200))
    levels = np.random.default_rng(1).normal(1, 0.02, times.size)
    levels[70:72], levels[-1] = 5, 0.3
    whole = sf.Series(times, levels)
    few = merged(whole)
    assert few.times == tuple(times[[0, 70, 72, -1]])
    assert masses(few, few.times) == pytest.approx(masses(whole, few.times))
    assert few.concentrations[-1] == 0.3


def test_an_inlet_of_few_steps_is_not_merged():
    faint = sf.Series([0, 1, 2, 3], [1, 1.01, 1, 0])
    assert merged(faint) == faint


@pytest.mark.parametrize(
    ("initial", "noise"),
    [
        pytest.param(0.0, 5e-3, id="the front is the signal"),
        pytest.param(1.0, 5e-4, id="the signal is what merging drops"),
    ],
)
def test_a_fit_under_a_measured_inlet_ends_at_the_optimum_of_accurate_curves(initial, noise):
    inlet = sf.Series(SWITCHES, 1 + 0.04 * np.sin(2 * SWITCHES))

    def curve(retardation):
        sorbed = (retardation - 1) * (1 + max(inlet.concentrations))
        medium = sf.Medium(1, 0.02, 0, 0, isotherm=sf.Langmuir(1), instant_sorption=sorbed)
        return sf.breakthrough(sf.Column(medium, 1, inlet, initial=initial), TIMES, 1e-4)

    values = curve(4).concentration + np.random.default_rng(2).normal(0, noise, TIMES.size)
    known = {"length": 1, "velocity": 1, "dispersion": 0.02, "affinity": 1, "initial": initial}
    found = sf.fit((TIMES, values), "langmuir", inlet=inlet, equilibrium_fraction=1, **known)
    best = minimize_scalar(
        lambda r: np.sum((curve(r).concentration - values) ** 2), (3.9, 4, 4.1), tol=1e-4
    )
    estimate = found.parameters["retardation"]
    assert abs(estimate.value - best.x) < 0.1 * estimate.stderr
    assert found.ssq == pytest.approx(best.fun, rel=0.01)
