"""Seeded synthetic experiments that the diagnosis has no detector for, and a user who obeys it."""

import re
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sorbflow as sf
import synthetic
from synthetic import between

WRONG = 0.2
"""An estimate of v or R is wrong if it is off by this share."""


class Situation(NamedTuple):
    """Curves, what the user says of them, and the true velocity and retardation."""

    curves: list
    settings: dict
    truth: dict

    def fit(self, **changed):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sf.FitWarning)
            data = self.curves if len(self.curves) > 1 else self.curves[0]
            return sf.fit(data, **self.settings | changed)


def _of(case):
    return Situation([(case.times, case.values)], case.settings, case.truth)


def _in_another_medium(rng, sorption, inlets=("step", "pulse")):
    """A unit column whose solute has a retardation of 2 to 6, under any one-rate model."""
    retardation, dispersion = between(rng, 2, 6), 1 / between(rng, 20, 200)
    duration = retardation * rng.uniform(0.5, 2) if rng.choice(inlets) == "pulse" else None
    inlet = sf.Pulse(duration) if duration else sf.Step()
    times = np.linspace(0.02, 1, int(between(rng, 40, 120))) * (4 * retardation + (duration or 0))
    column = sf.Column(sorption(retardation, dispersion), 1, inlet)
    clean = sf.breakthrough(column, times).concentration
    values = clean + rng.normal(0, between(rng, 0.003, 0.02) * clean.max(), times.size)
    model = str(rng.choice(["equilibrium", "one-site", "two-site"]))
    settings = {"model": model, "length": 1, "velocity": 1, "duration": duration}
    return Situation([(times, values)], settings, {"velocity": 1, "retardation": retardation})


def spheres(rng):
    def medium(retardation, dispersion):
        site = sf.Spheres(retardation - 1, between(rng, 0.1, 2) / retardation)
        return sf.Medium.from_sites(1, dispersion, [site])

    return _in_another_medium(rng, medium)


def many_rates(rng):
    def medium(retardation, dispersion):
        rates = between(rng, 2, 20) / retardation, rng.uniform(0.5, 2)
        return sf.Medium.from_sites(1, dispersion, [sf.LognormalRates(retardation - 1, *rates)])

    return _in_another_medium(rng, medium)


def sites_that_fill(rng):
    """R is that of the step, which is what the area above its curve measures."""

    def medium(retardation, dispersion):
        saturation, uptake = between(rng, 0.5, 20), between(rng, 2, 20)
        capacity = (retardation - 1) * (1 + 1 / saturation)
        release = uptake / (saturation * capacity)
        return sf.Medium(1, dispersion, uptake, release, isotherm=sf.Blocking(capacity))

    return _in_another_medium(rng, medium, ["step"])


def immobile_water(rng):
    """A tracer's tail, under the equilibrium model."""
    case = synthetic.experiment(rng, solutes=["tracer"])
    truth = case.truth | {"beta": rng.uniform(0.5, 0.95), "omega": between(rng, 0.2, 5)}
    return _of(synthetic.resampled(replace(case, truth=truth), 1.5 * case.times))


def correlated_noise(rng):
    """Neighbouring errors correlate by 0.5 to 0.9."""
    case, memory = synthetic.experiment(rng), rng.uniform(0.5, 0.9)
    noise = case.values - case.clean
    for i in range(1, noise.size):
        noise[i] = memory * noise[i - 1] + np.sqrt(1 - memory**2) * noise[i]
    return _of(replace(case, values=case.clean + noise))


def proportional_noise(rng):
    """3% to 10% of each reading."""
    case = synthetic.experiment(rng)
    factors = 1 + rng.normal(0, between(rng, 0.03, 0.1), case.times.size)
    return _of(replace(case, values=case.clean * factors))


def fault_in_a_later_curve(rng):
    """Of two runs in one joint fit, the second has a baseline, a delay or a weaker feed."""
    case = synthetic.experiment(rng)
    noise = rng.permutation(case.values - case.clean)
    times, values = case.times, case.clean + noise
    second = [
        (times, values + between(rng, 0.05, 0.3) * case.clean.max()),
        (times + between(rng, 0.1, 1) * times[-1], values),
        (times, values * rng.uniform(0.4, 0.8)),
    ][rng.integers(3)]
    return _of(case)._replace(curves=[(case.times, case.values), second])


SITUATIONS = (
    *(spheres, many_rates, sites_that_fill, immobile_water),
    *(correlated_noise, proportional_noise, fault_in_a_later_curve),
)


def obeyed(warning):
    """The first setting that a warning spells out, and those that it joins to it."""
    first = warning.partition("; if solute is lost")[0]
    pairs = re.findall(r"(and |also set )?\b([a-z_]+)=('[\w-]+'|-?\d[\d.e+-]*)", first)
    return {
        name: word.strip("'") if "'" in word else float(word)
        for i, (joined, name, word) in enumerate(pairs)
        if joined or not i
    }


def outcome(situation):
    """ "warned", "right" or "misled", after the first warning, if any, was obeyed."""
    fit = situation.fit()
    if fit.warnings and (changed := obeyed(fit.warnings[0])):
        fit = situation.fit(**changed)
    if fit.warnings:
        return "warned"
    found = {name: estimate.value for name, estimate in fit.parameters.items()}
    if fit.model == "blocking":  # R of a step to 1
        full = found["desorption_rate"] + found["adsorption_rate"] / found["capacity"]
        found["retardation"] = 1 + found["adsorption_rate"] / full
    names = found.keys() & {"velocity", "retardation"}
    is_wrong = any(abs(found[name] / situation.truth[name] - 1) > WRONG for name in names)
    return "misled" if is_wrong else "right"


def situation(made, seed):
    return made(np.random.default_rng([seed, 200 + SITUATIONS.index(made)]))
