"""How long fits take, with their diagnosis, when the data are as untidy as measured ones.

    python benchmarks/real_fits.py [--tritium FILE]

FILE holds the pore volumes and relative concentrations of CXTFIT's tritium example, under one line
of headings. Without it, a synthetic curve with correlated noise stands in. The exit status is 1
only if an answer is wrong.
"""

import argparse
import importlib.util
import os
import sys
import time
import warnings
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import nonlinear_fits
import numpy as np
import races
import slow_fits
import sorbflow as sf
from run import duration, row

PORE_VOLUME, PULSE = 0.8, 3.102
"""Of the tritium column: in days, and the pulse in those."""
NOISE, CORRELATION = 0.015, 0.6
"""About those of the real curve's residuals."""
SAME_FIT, WRONG = 1e-4, nonlinear_fits.WRONG
"""The share by which a parameter may differ from a far tighter fit's; and standard errors."""


def correlated_tracer():
    """A synthetic curve like the tritium's."""
    pulse, rng = PORE_VOLUME * PULSE, np.random.default_rng(1)
    noise = rng.normal(0, NOISE, races.TRACER_TIMES.size)
    for i in range(1, noise.size):
        noise[i] = CORRELATION * noise[i - 1] + np.sqrt(1 - CORRELATION**2) * noise[i]
    clean = races.tracer_curve(races.TRACER_TIMES, pulse, *races.TRACER_TRUTH)
    return races.TRACER_TIMES, clean + noise


def tritium(path):
    """Print the race, and return whether the answer is right."""
    title = "The measured tritium curve" if path else "A synthetic tracer with correlated noise"
    if importlib.util.find_spec("adepy") is None:
        row(title, "", "adepy is not installed: skipped", "")
        return True
    times, observed = correlated_tracer()
    if path:
        volumes, observed = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
        times = PORE_VOLUME * volumes
    race = races.alternated(races.fit_race(times, observed, PORE_VOLUME * PULSE))
    ours, theirs = (f"{duration(run.seconds)}, error {run.error:.1e}" for run in race[:2])
    row(title, ours, f"SciPy over adepy: {theirs}", f"{race[1].seconds / race[0].seconds:.1f}×")
    return race.ours.error < max(SAME_FIT, race.theirs.error)


def sampled_pulse():
    """The two-site Freundlich fit, under 120 noisy samples of a pulse that wobbles."""
    medium, rng = nonlinear_fits.CASES["Two-site Freundlich"].medium, np.random.default_rng(2)
    at, times = np.linspace(0, 40, 120), nonlinear_fits.TIMES
    levels = (at < nonlinear_fits.DURATION) * (1 + 0.1 * np.sin(at))
    sampled = sf.Series.from_samples(at, np.abs(levels + rng.normal(0, 0.01, at.size)))
    noise = rng.normal(0, nonlinear_fits.NOISE, times.size)
    known = {"length": nonlinear_fits.LENGTH, "velocity": nonlinear_fits.VELOCITY}
    fits = []
    for inlet in sampled, sf.Pulse(nonlinear_fits.DURATION):
        clean = sf.breakthrough(sf.Column(medium, known["length"], inlet), times, 1e-5)
        curve = times, clean.concentration + noise
        fits.append(partial(sf.fit, curve, "freundlich", inlet=inlet, **known))
    return *fits, nonlinear_fits.coefficients(medium)


def _once(work):
    began = time.process_time()
    return work(), time.process_time() - began


def _is_right(estimates, truth):
    return all(abs(estimates[n].value - v) < WRONG * estimates[n].stderr for n, v in truth.items())


def measured_inlet(title, measured, steady, truth):
    """Print the times under both inlets, and return whether the measured one finds the truth."""
    (fit, ours), (_, other) = _once(measured), _once(steady)
    row(title, duration(ours), f"A steady inlet: {duration(other)}", f"{ours / other:.1f} as long")
    return _is_right(fit.rates | fit.parameters, truth)


def bed():
    fit, seconds = _once(slow_fits.freundlich_bed)
    row("A Freundlich bed with R = 30,001", duration(seconds), "", "")
    return _is_right(fit.parameters, slow_fits.BED_TRUTH)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tritium", metavar="FILE")
    args = parser.parse_args()
    warnings.simplefilter("ignore", sf.FitWarning)
    row("Fit", "sorbflow", "Beside", "Ratio")
    row(*["---"] * 4)
    pulse = sampled_pulse()  # this also compiles the solver
    a_filter = slow_fits.blocking_filter, partial(slow_fits.blocking_filter, measured=False)
    right = {
        "tracer": tritium(args.tritium),
        "filter": measured_inlet("A filter, measured inlet", *a_filter, slow_fits.FILTER_TRUTH),
        "pulse": measured_inlet("A Freundlich pulse, measured inlet", *pulse),
        "bed": bed(),
    }
    if wrong := [name for name, is_right in right.items() if not is_right]:
        print("Wrong answers:", ", ".join(wrong))
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
