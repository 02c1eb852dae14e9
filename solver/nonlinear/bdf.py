"""Backward differentiation formulas of orders 1 to 5, which choose their own steps and order.

The history is the latest state and its backward differences at equal steps. Everything that is
done to it is linear, so a budget that closes at each step also closes between them.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import Array
from .compiled import entry, inner
from .implicit import Allowance, System, implicit_step
from .needs import Goal, allowance, cell_errors, step_error

HIGHEST = 5
DEPTH = HIGHEST + 3
"""The rows of a history. Two more differences than the order tell whether to raise it."""

_SAFETY = 0.8
"""Each new step is this share of the one that should just pass."""
_LEAST_FACTOR, _MOST_FACTOR = 0.1, 4.0
"""How fast steps may shrink and grow. The mesh must keep up with their growth."""
_AFTER_DIVERGING = 0.3
_REVIEW = 6
"""The mesh is looked at after this many steps at most."""
_RESTART = 4
"""After this many failures in a row the history is at fault, and is dropped."""


class Clock(NamedTuple):
    """Where a march stands. The time counts from the start of its leg."""

    time: float
    step: float
    order: int
    equal: int
    """The steps that have been taken at this size and order."""


class Leg(NamedTuple):
    """A stretch in which nothing switches. The inlet is at steady + fading × exp(−rate × time)."""

    duration: float
    steady: float
    fading: float
    rate: float
    readings: Array
    """When the state is wanted within the leg, in order."""
    horizon: float
    """The first time after those at which the state must be accurate."""


class Stretch(NamedTuple):
    """What a march has done: the `saved` states that it has filled, in so many `steps`."""

    clock: Clock
    saved: int
    steps: int
    errors: Array
    """Those of the cells, as multiples of what is allowed, if the mesh must change; else empty."""


@inner
def _basis(order: int, position: float) -> float:
    """The weight of a difference in the state at this many steps after the latest."""
    found = 1.0
    for k in range(order):
        found *= (position + k) / (k + 1)
    return found


@inner
def _add(target: Array, multiple: float, history: Array, row: int) -> None:
    for i in range(target.size):
        target[i] += multiple * history[row, i]


@inner
def _rescale(history: Array, order: int, factor: float) -> None:
    """Turn the differences into those at steps `factor` times as long."""
    weights = np.empty((order + 1, order + 1))
    for m in range(order + 1):
        for j in range(order + 1):
            weights[m, j] = _basis(m, -j * factor)
        for j in range(1, order + 1):
            for k in range(order, j - 1, -1):
                weights[m, k] = weights[m, k - 1] - weights[m, k]
    for j in range(1, order + 1):
        target = history[j]
        for i in range(target.size):
            target[i] *= factor**j
        for m in range(j + 1, order + 1):
            _add(target, weights[m, j], history, m)


@inner
def _attempt(
    system: System, history: Array, order: int, step: float, feed: float, allowed: Allowance
) -> float:
    """Take a step if its error is allowed. Return that error, as a multiple of the allowed."""
    size, leading, partial = history.shape[1], 0.0, 0.0
    for k in range(1, order + 1):
        leading += 1 / k
    guess, base, state = np.zeros(size), np.empty(size), np.empty(size)
    for i in range(size):
        base[i] = step / leading * system.supply[i]
    for k in range(order + 1):
        _add(guess, 1.0, history, k)
        _add(base, 1 - partial / leading, history, k)
        partial += 1 / (k + 1)
    for i in range(size):
        state[i] = guess[i]
    if not implicit_step(system, step / leading, feed, base, state, allowed):
        return math.inf
    for i in range(size):
        state[i] -= guess[i]
    error = step_error(state, allowed) / (order + 1)
    if error <= 1:
        for i in range(size):
            history[order + 2, i] = state[i] - history[order + 1, i]
            history[order + 1, i] = state[i]
        for k in range(order, -1, -1):
            _add(history[k], 1.0, history, k + 1)
    return error


@inner
def _best_order(history: Array, order: int, allowed: Allowance) -> tuple[int, float]:
    """The order that allows the longest step, and by what factor that is longer."""
    best, longest = order, 0.0
    for k in range(max(order - 1, 1), min(order + 1, HIGHEST) + 1):
        factor = (step_error(history[k + 1], allowed) / (k + 1)) ** (-1 / (k + 1))
        if factor > longest:
            best, longest = k, factor
    return best, min(_SAFETY * longest, _MOST_FACTOR)


@entry
def march(
    system: System,
    edges: Array,
    goal: Goal,
    leg: Leg,
    clock: Clock,
    history: Array,
    saved: Array,
    most: int,
) -> Stretch:
    """Step until the leg ends, the mesh must change, `saved` is full or `most` steps are tried."""
    time, step, order, equal = clock
    count = steps = failures = unseen = 0
    errors, settled, error = np.empty(0), False, 0.0
    upcoming = leg.readings[0] if leg.readings.size else leg.horizon
    allowed = allowance(goal, edges, history[0], upcoming - time - _REVIEW * step)
    while True:
        while count < leg.readings.size and leg.readings[count] <= time:
            if count == len(saved):
                return Stretch(Clock(time, step, order, equal), count, steps, errors)
            for i in range(saved.shape[1]):
                saved[count, i] = history[0, i]
            for k in range(1, order + 1):
                _add(saved[count], _basis(k, (leg.readings[count] - time) / step), history, k)
            count += 1
        if time == leg.duration or steps >= most:
            break
        if not settled:
            # A change of mesh leaves the instant sorption a little out of equilibrium.
            implicit_step(system, 0.0, 0.0, history[0], history[0], allowed)
            settled = True

        factor, review = 1.0, unseen >= _REVIEW
        if equal > order:
            order, factor = _best_order(history, order, allowed)
            review = True
        elif failures:
            factor = max(_SAFETY * error ** (-1 / (order + 1)), _LEAST_FACTOR)
            factor = _AFTER_DIVERGING if error == math.inf else factor
            order = 1 if failures >= _RESTART else order
        factor = min(factor, (leg.duration - time) / step)
        if factor != 1:
            _rescale(history, order, factor)
            step, equal = step * factor, 0
        if review:
            upcoming = leg.readings[count] if count < leg.readings.size else leg.horizon
            allowed = allowance(goal, edges, history[0], upcoming - time - (order + 1) * step)
            found, unseen = cell_errors(system.operator.roughness, history[0], allowed, goal), 0
            if found.size and found.max() > 1:
                errors = found
                break

        last = step >= (leg.duration - time) * (1 - 1e-12)
        after = leg.duration if last else time + step
        feed = leg.steady + leg.fading * math.exp(-leg.rate * after)
        error = _attempt(system, history, order, step, feed, allowed)
        steps += 1
        if error <= 1:
            time, equal, unseen, failures = after, equal + 1, unseen + 1, 0
        else:
            equal, failures = 0, failures + 1
    return Stretch(Clock(time, step, order, equal), count, steps, errors)
