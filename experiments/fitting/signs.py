"""Warnings that need no second fit: a tail that was cut off, too few samples, R below 1."""

import numpy as np

from ...model.checks import Array
from ...model.inlets import feeds
from .engine import Sampler
from .named import NamedModel
from .problem import Problem
from .recovery import is_peak, put_in
from .remedies import fitted

_STILL_HIGH = 0.15
"""A tail is cut off if the fit ends above this share of its peak,"""
_UNSEEN = 0.25
"""or if it has this share of the dose come out after the last sample."""
_FINE_SAMPLES = 400
_ON_THE_CURVE = 0.02
"""A sample tells of the curve's shape if it is this share of the range from the level parts."""
_EXCLUDED = 0.9


def cut_off_tail(problem: Problem, point: Array) -> str | None:
    """A held dose that the record does not account for decides the tail, and with it R."""
    model, kind = problem.model, problem.request.experiment.kind
    if not isinstance(model, NamedModel) or model.fitted & {
        "dose",
        "duration",
        "inlet_concentration",
    }:
        return None
    for curve, record in enumerate(problem.records):
        setup = problem.setup(point, curve)
        end = (record.times[-1] - setup.start) * setup.time_unit
        if (record.depths is not None and np.ptp(record.depths)) or not is_peak(setup):
            continue
        if end <= max(feed.times[-1] for feed in feeds(setup.column.inlet)):
            continue
        excess = setup.parts[0].weight * (problem.fitted(point, curve) - setup.background)
        if excess.max() <= 0:
            continue
        mass, values = put_in(setup, end, setup.depth), problem.space.values(point, curve)
        conserved = not (values["free_decay"] or values["adsorbed_decay"] or kind == "total")

        def unseen(times: Array, excess: Array) -> float:
            lag = np.maximum(times - setup.start, 0) * setup.time_unit  # noqa: B023
            return 1 - float(np.trapezoid(excess, setup.column.flow.throughput(lag))) / abs(mass)  # noqa: B023

        missing = 0.0
        if conserved and unseen(record.times, excess) > _UNSEEN:  # perhaps only between samples
            times = np.union1d(
                np.linspace(setup.start, record.times[-1], _FINE_SAMPLES),
                record.times[:: 1 + record.times.size // _FINE_SAMPLES],
            )
            depths = None if record.depths is None else np.full(times.size, record.depths[0])
            missing = unseen(times, abs(Sampler(times, depths, kind)(setup) - setup.background))
        if (height := excess[-1] / excess.max()) > _STILL_HIGH or missing > _UNSEEN:
            sign = f"with {missing:.0%} of the dose still to come"
            sign = sign if missing > _UNSEEN else f"at {height:.0%} of the peak"
            name = next((n for n in ("dose", "duration") if n in values), None)
            check = f"see how the estimates change with {fitted(name)}" if name else "check it"
            return (
                f"the tail is cut off: the record ends {sign}, so the estimates rest on the dose "
                f"that is held; if that is not certain, {check}"
            )
    return None


def too_few_on_the_curve(problem: Problem, point: Array) -> str | None:
    """Between few samples, quite different curves can pass through all of them."""
    count = 0
    for record in problem.records:
        values, span = record.scaled(record.levels), np.ptp(record.target)
        if record.log_offset or record.weights.min() < record.weights.max():
            return None
        ends = np.array([values[0], values[-1], np.sort(values)[-min(2, values.size)]])
        level = ends[: 3 if ends[2] > values.max() - _ON_THE_CURVE * span else 2]
        count += int(np.sum(np.abs(values[:, None] - level).min(axis=1) > _ON_THE_CURVE * span))
    if not point.size or count > point.size:
        return None
    return (
        f"only {count} of the readings lie on the peak or front, too few to fix {point.size} "
        "parameters, and quite other values may fit as well; hold some of them"
    )


def outruns_the_water(problem: Problem, point: Array) -> str | None:
    """A fitted R well below 1."""
    if not isinstance(problem.model, NamedModel) or "retardation" not in problem.space.names:
        return None
    curves = range(len(problem.records))
    if (value := min(problem.space.values(point, i)["retardation"] for i in curves)) >= _EXCLUDED:
        return None
    return (
        f"retardation is {value:.3g}: the solute outruns the water, as only an excluded one can; "
        "check the velocity and the length"
    )
