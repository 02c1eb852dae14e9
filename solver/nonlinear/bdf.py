"""Backward differentiation formulas of orders 1 to 6, which choose their own steps and order.

The history is the latest state and its backward differences at equal steps. Everything that is
done to it is linear, so a budget that closes at each step also closes between them.
"""

import math
from typing import NamedTuple

from ...model.checks import Array
from .compiled import entry, inner
from .error_weights import ErrorNorm, allowance, cell_errors, set_staying, step_error
from .implicit import implicit_step
from .system import Allowance, ErrorWeights, OdeSystem

HIGHEST = 6
DEPTH = HIGHEST + 3
"""The rows of a history. Two more differences than the order tell whether to raise it."""

_LOWEST = 3
"""A march rises to this order and stays there. A corner would ask for a lower one, whose errors
are each allowed but add up over its many steps."""
_SAFETY = 0.7
"""Each new step is this share of the one that should just pass."""
_LEAST_FACTOR, _MOST_FACTORS = 0.1, (4.0, 4.0, 4.0, 3.5, 2.5, 1.9, 1.6)
"""How fast steps may shrink, and grow at each order. The mesh must keep up with their growth, and
it multiplies the rounding in a difference of order k by the k-th power, which the budget shows."""
_AFTER_DIVERGING = 0.3
_REVIEW = 6
"""The mesh is looked at after this many steps at most."""


class Clock(NamedTuple):
    """Where a march stands. The time counts from the start of its interval."""

    time: float
    step: float
    order: int
    equal: int
    """The steps that have been taken at this size and order."""


class Interval(NamedTuple):
    """A time without a switch. The inlet is at steady + fading × exp(−rate × time)."""

    duration: float
    steady: float
    fading: float
    rate: float
    readings: Array
    """When the state is wanted within the interval, in order."""
    horizon: float
    """The first time after those at which the state must be accurate. At 0, that is now."""


class Memory(NamedTuple):
    """The arrays that a march writes."""

    history: Array
    saved: Array
    """Room for the states at some readings."""
    errors: Array
    """Those of the cells, as multiples of what is allowed."""
    weights: ErrorWeights
    guess: Array
    base: Array
    state: Array


@inner
def _basis(order: int, position: float) -> float:
    """The weight of a difference in the state at this many steps after the latest."""
    found = 1.0
    for k in range(order):
        found *= (position + k) / (k + 1)
    return found


@inner
def _add(target: Array, keep: float, multiple: float, source: Array) -> None:
    """target = keep × target + multiple × source."""
    for i in range(target.size):
        target[i] = keep * target[i] + multiple * source[i]


@inner
def _rescale(history: Array, order: int, factor: float) -> None:
    """Turn the differences into those at steps `factor` times as long."""
    scale = 1.0
    for j in range(1, order + 1):
        scale *= factor
        for m in range(j, order + 1):
            weight, binomial = 0.0, 1.0
            for k in range(j + 1):
                weight += binomial * _basis(m, -k * factor)
                binomial *= (k - j) / (k + 1)
            _add(history[j], scale if m == j else 1.0, weight if m > j else 0.0, history[m])


@inner
def _predict(memory: Memory, production: Array, order: int, step: float) -> float:
    """Set the guess at the next state, and the base of its equation. Return its span."""
    leading, partial = 0.0, 0.0
    for k in range(order):
        leading += 1 / (k + 1)
    span = step / leading if order else 0.0
    _add(memory.base, 0.0, span, production)
    for k in range(order + 1):
        _add(memory.guess, 1.0 if k else 0.0, 1.0, memory.history[k])
        _add(memory.base, 1.0, 1 - partial / leading if k else 1.0, memory.history[k])
        partial += 1 / (k + 1)
    for i in range(production.size):
        memory.state[i] = memory.guess[i]
    return span


@inner
def _accept(history: Array, order: int, change: Array) -> None:
    """Add a step that differs from its guess by this `change`."""
    _add(history[order + 2], 0.0, -1.0, history[order + 1])
    _add(history[order + 2], 1.0, 1.0, change)
    _add(history[order + 1], 0.0, 1.0, change)
    for k in range(order, -1, -1):
        _add(history[k], 1.0, 1.0, history[k + 1])


@inner
def _best_order(history: Array, order: int, allowed: Allowance) -> tuple[int, float]:
    """The order that allows the longest step, and by what factor that is longer."""
    best, longest, rising = order, 0.0, order < _LOWEST
    for k in range(order if rising else max(order - 1, _LOWEST), min(order + 1, HIGHEST) + 1):
        factor = (step_error(history[k + 1], allowed) / (k + 1)) ** (-1 / (k + 1))
        factor = min(_SAFETY * factor, _MOST_FACTORS[k])
        if factor > longest:
            best, longest = k, factor
    return order + 1 if rising else best, longest


@inner
def _after_failure(error: float, order: int, failures: int) -> tuple[int, float]:
    """The same after a step with this error has been refused.

    A high order is unstable if its steps keep changing, so each further failure lowers it.
    """
    factor = max(_SAFETY * error ** (-1 / (order + 1)), _LEAST_FACTOR)
    lower = order - 1 if failures > 1 and order >= _LOWEST else order
    return lower, _AFTER_DIVERGING if error == math.inf else factor


@inner
def _save(memory: Memory, readings: Array, count: int, clock: Clock) -> int:
    """Save the states at the readings that have been passed, and return how many there now are."""
    while count < len(memory.saved) and readings[count] <= clock.time:
        position = (readings[count] - clock.time) / clock.step
        for k in range(clock.order + 1):
            _add(memory.saved[count], 1.0, _basis(k, position), memory.history[k])
        count += 1
    return count


@entry
def march(
    system: OdeSystem,
    edges: Array,
    norm: ErrorNorm,
    interval: Interval,
    clock: Clock,
    memory: Memory,
    most: int,
) -> tuple[tuple[float, float, int, int], int, int, bool]:
    """Step until the interval ends, the mesh must change, `saved` is full or `most` are tried.

    Return the clock, the number of states saved, the steps, and whether the mesh must change.
    Numba crashes if Ctrl-C is pending as it returns a named tuple, so these are plain ones.
    """
    time, step, order, equal = clock
    duration, steady, fading, rate, readings, horizon = interval
    history, state = memory.history, memory.state
    count = steps = failures = unseen = 0
    error, outgrown, allowed = 0.0, False, Allowance(0.0, 0.0, memory.weights, 0.0, 0.0)
    while True:
        count = _save(memory, readings, count, Clock(time, step, order, equal))
        full = count < readings.size and readings[count] <= time
        if full or time == duration or steps >= most:
            break
        factor, review = 1.0, unseen >= _REVIEW or not horizon
        if steps and equal > order:
            order, factor = _best_order(history, order, allowed)
            review, failures = True, 0
        elif not error <= 1:
            order, factor = _after_failure(error, order, failures)
        factor = min(factor, (duration - time) / step)
        if factor != 1:
            _rescale(history, order, factor)
            step, equal = step * factor, 0
        if review or not steps:
            upcoming = readings[count] if count < readings.size else horizon
            wait, share = upcoming - time - _REVIEW * step, step / duration
            allowed = allowance(norm, edges, history[0], wait, share, memory.weights)
            if norm.reads_sites:
                set_staying(system, wait, memory.weights.staying)
        if review:
            unit, unseen = norm.cell_error / norm.step_error, 0
            roughness = system.operator.roughness
            if cell_errors(roughness, history[0], allowed, system.local, unit, memory.errors) > 1:
                outgrown = True
                break

        # A new mesh leaves the instant sorption a little out of equilibrium. A step of no length,
        # which is one of order 0, restores it.
        after = duration if step >= (duration - time) * (1 - 1e-12) else time + step
        span = _predict(memory, system.production, order if steps else 0, step)
        inlet = steady + fading * math.exp(-rate * (after if span else time))
        solved, steps = implicit_step(system, span, inlet, memory.base, state, allowed), steps + 1
        if not span:
            _add(history[0], 0.0, 1.0, state)
            continue
        _add(state, 1.0, -1.0, memory.guess)
        error = step_error(state, allowed) / (order + 1) if solved else math.inf
        if error <= 1:
            _accept(history, order, state)
            time, equal, unseen = after, equal + 1, unseen + 1
        else:
            equal, failures = 0, failures + 1
    return (time, step, order, equal), count, steps, outgrown
