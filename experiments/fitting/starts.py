"""Where a search starts, when nobody has given a guess."""

import itertools

import numpy as np

from ...model.checks import Array
from ...model.inlets import Slug, lags, opening_time, switches
from ...stochastic import column_kernels as kernels
from .curves import Curves
from .parameters import MODELS, Unknowns

_PECLET = (2.0, 15.0, 100.0, 1500.0)
_BETA = (0.15, 0.5, 0.85)
_OMEGA = (0.08, 0.7, 6.0)


def first_rise(curves: Curves, observed: Array) -> float:
    """The time from the inlet's opening until the data reach half their height."""
    lag = curves.times - opening_time(curves.inlet)
    later, level = lag[lag > 0], observed[lag > 0]
    return float(later[np.argmax(level >= level.max() / 2)])


def matched_travel(curves: Curves, observed: Array) -> float:
    """The travel time of the curve without sorption that follows the data best.

    Unlike the first rise, it also suits a record of the elution alone, or of several pulses.
    """
    starts, jumps = switches(curves.inlet)
    lag = lags(curves.times, starts)
    respond = kernels.impulse if isinstance(curves.inlet, Slug) else kernels.step
    travels = np.geomspace(1e-3, 2, 80) * lag.max()
    dispersions = 1 / np.array(_PECLET[:3])[:, None, None]

    def misfit(travel: float) -> float:
        u, one = np.where(lag > 0, lag, travel), np.ones(1)
        unit = respond([curves.kernel], u, one, one / travel, dispersions / travel, 0 * one)[0]
        return float(np.sum(((unit * (lag > 0)) @ jumps - observed) ** 2, axis=1).min())

    return float(min(travels, key=misfit))


def candidates(unknowns: Unknowns, arrival: float) -> Array:
    """A grid of plausible points, given how long the solute seems to take to arrive."""
    held, length, model = unknowns.held, unknowns.length, unknowns.model
    points = []
    for peclet, beta, omega, case in itertools.product(_PECLET, _BETA, _OMEGA, range(4)):
        beta = held.get("beta", 1.0 if model == "equilibrium" else beta)
        if model == "one-site" and "retardation" in held:
            beta = 1 / held["retardation"]
        # The mean travel time RL/v. With slow exchange the curve rises at β times that, and with
        # strong dispersion a short pulse rises much sooner still.
        travel = arrival * (1, 1.6, 1 / beta, (1 + 12 / peclet) / beta)[case]
        if "velocity" in held:
            velocity = held["velocity"]
        elif unknowns.pore_volumes or (model != "one-site" and "retardation" not in held):
            velocity = peclet * held["dispersion"] / length
        else:
            velocity = held.get("retardation", 1 / beta) * length / travel
        retardation = travel * (1.0 if unknowns.pore_volumes else velocity / length)
        if model == "one-site":
            retardation = max(retardation, 1.05) if case < 2 else 1 / beta
        guess = velocity, velocity * length / peclet, retardation, beta, omega
        points.append(unknowns.encode(dict(zip(MODELS["two-site"], guess, strict=True))))
    return np.unique(np.round(points, 9), axis=0)


def other_regimes(unknowns: Unknowns, point: Array) -> Array:
    """Points with the same travel time as `point`, but slower and faster exchange."""
    found, points = unknowns.decode(point), []
    medium = unknowns.medium(point)
    for omega, sharper in itertools.product((0.3, 3.0, 20.0), (1, 4)):
        values = found | {"omega": omega, "dispersion": found["dispersion"] / sharper}
        values["beta"] = float(np.clip(found["beta"], 0.1, 0.9))
        # With next to no exchange, what the data have fixed is the speed of the free phase.
        if found["omega"] < 0.03 and "velocity" in unknowns.names:
            values["velocity"] = medium.velocity * found["retardation"]
        elif found["omega"] < 0.03 and unknowns.model == "two-site":
            values["retardation"] = found["velocity"] / medium.velocity
        points.append(unknowns.encode(values))
    return np.unique(points, axis=0)


def best_apart(points: Array, misfit: Array, count: int) -> list[Array]:
    """The `count` best points that are not neighbours of a better one."""
    chosen: list[Array] = []
    for point in points[np.argsort(misfit)]:
        if len(chosen) < count and all(np.abs(point - other).sum() > 2.6 for other in chosen):
            chosen.append(point)
    return chosen
