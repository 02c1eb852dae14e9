"""Fits of nonlinear models to synthetic curves, with no guess: what they recover, and how fast.

    python benchmarks/nonlinear_fits.py

The exit status is 1 only if an estimate is wrong.
"""

import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
import sorbflow as sf

LENGTH, VELOCITY, DURATION, NOISE = 10.0, 5.0, 12.0, 0.005
TIMES = np.linspace(0.8, 40, 50)
WRONG = 4.0
"""Standard errors from the truth. By chance, one estimate in several thousand is so far."""


class Case(NamedTuple):
    """A model, the medium that makes its data, the feeds of its curves, and what is held."""

    model: str
    medium: sf.Medium
    levels: tuple[float, ...] = (1.0,)
    held: tuple[tuple[str, float], ...] = ()


def _two_site(isotherm, ratio, fraction, rate):
    kinetic, instant = (1 - fraction) * ratio * rate, fraction * ratio
    return sf.Medium(VELOCITY, 1.5, kinetic, rate, isotherm=isotherm, instant_sorption=instant)


CASES = {
    "Two-site Freundlich": Case("freundlich", _two_site(sf.Freundlich(0.7), 3, 0.4, 0.3)),
    "Freundlich, two feeds jointly": Case(
        "freundlich", _two_site(sf.Freundlich(0.7), 3, 0.4, 0.3), (0.3, 3.0)
    ),
    "Two-site Langmuir": Case("langmuir", _two_site(sf.Langmuir(3), 10, 0.5, 0.4)),
    "Blocking": Case("blocking", sf.Medium(VELOCITY, 1.5, 3, 0.2, isotherm=sf.Blocking(3))),
    "Irreversible blocking": Case(
        "blocking",
        sf.Medium(VELOCITY, 1.5, 2, 0, isotherm=sf.Blocking(2)),
        held=(("desorption_rate", 0.0),),
    ),
}


def coefficients(medium):
    """The numbers that a fit should recover, by their names in its `rates`."""
    names = "dispersion", "adsorption_rate", "desorption_rate", "instant_sorption"
    numbers = {name: getattr(medium, name) for name in names} | vars(medium.isotherm)
    return {name: value for name, value in numbers.items() if value}


def fitted(case, seed=0):
    """The fit of noisy curves, and the CPU seconds that it took."""
    rng, curves = np.random.default_rng(seed), []
    for level in case.levels:
        column = sf.Column(case.medium, LENGTH, sf.Pulse(DURATION, level))
        noise = NOISE * level * rng.standard_normal(TIMES.size)
        values = sf.breakthrough(column, TIMES, tol=1e-5).concentration + noise
        curves.append({"time": TIMES, "c": values, "sd": np.full(TIMES.size, NOISE * level)})
    curves = [sf.read_curve(curve, concentration_column="c", sd_column="sd") for curve in curves]
    known = {"length": LENGTH, "velocity": VELOCITY, "duration": DURATION, **dict(case.held)}
    start = time.process_time()
    fit = sf.fit(curves, case.model, inlet_concentration=list(case.levels), **known)
    return fit, time.process_time() - start


def misses(case, fit):
    """How many standard errors each coefficient is from the truth."""
    truth = coefficients(case.medium).items()
    return {name: abs(fit.rates[name].value - v) / fit.rates[name].stderr for name, v in truth}


def main():
    print("| Synthetic data | Points | CPU seconds | Worst miss | In standard errors |")
    print("|---" * 5 + "|")
    farthest = []
    for title, case in CASES.items():
        with warnings.catch_warnings(action="default"):
            fit, seconds = fitted(case)
        worst = max(abs(fit.rates[n].value / v - 1) for n, v in coefficients(case.medium).items())
        cells = title, fit.points, f"{seconds:.1f}", f"{worst:.1%}"
        farthest.append(np.max([*misses(case, fit).values()]))
        print("|", *(f"{cell} |" for cell in cells), f"{farthest[-1]:.1f} |", flush=True)
    return int(not np.max(farthest) < WRONG)


if __name__ == "__main__":
    sys.exit(main())
