"""What is kept of a march. To add an output, add a field to what a problem's `record` returns."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar, cast

import numpy as np

from ...model.checks import Array, Indices
from ..space.grid import distinct
from . import pade
from .schedule import OutputWeights, Schedule
from .stepper import LinearSystem, march

Record = TypeVar("Record", bound=tuple[Array, ...])


class Saver(Generic[Record]):
    """Adds up the `outputs` of schedules into `total`, whose arrays have a row for each.

    `record` is a linear map from states, (k, solutes, rows, cells), to a tuple of arrays, (k, ...).
    The `state` is any one, and only gives their shapes if nothing is added.
    """

    def __init__(self, record: Callable[[Array], Record], outputs: range, state: Array) -> None:
        self.record, self.outputs, self._state = record, outputs, state
        self._total: Record | None = None

    @property
    def total(self) -> Record:
        """The sums so far."""
        return self._total or self._begin(self.record(self._state[None]))

    def _begin(self, like: Record) -> Record:
        rows = [np.zeros((len(self.outputs), *part.shape[1:]), part.dtype) for part in like]
        self._total = cast(Record, getattr(like, "_make", tuple)(rows))
        return self._total

    def add(self, outputs: Indices, weights: Array, states: Array) -> None:
        """Add `weights`, (outputs, k), times the records of the states. `outputs` are sorted."""
        low, high = outputs.searchsorted([self.outputs.start, self.outputs.stop]).tolist()
        if low == high:
            return
        numbers, weights = outputs[low:high] - self.outputs.start, weights[low:high]
        first, last = numbers.item(0), numbers.item(-1)
        rows = slice(first, last + 1) if last - first < numbers.size else numbers
        found = self.record(states)
        for total, part in zip(self._total or self._begin(found), found, strict=True):
            if part.size:
                total[rows] += (weights @ part.reshape(len(part), -1)).reshape(-1, *part.shape[1:])


def integrate(
    system: LinearSystem,
    schedule: Schedule,
    steps: Sequence[pade.EqualSteps],
    savers: Sequence[Saver[Any]],
    advance: Callable[[float], None],
) -> Array:
    """March through each block of the schedule in its `steps`, and fill the savers.

    Returns the state at each block's longest lag. `advance` hears of the steps as they are taken.
    """
    latest = np.empty((len(steps), *system.start.shape), system.start.dtype)
    for block, own, kept in zip(schedule.blocks, steps, latest, strict=True):
        count = own.number
        terms, end = schedule.weights(block, own, latest.dtype), own.stages * count
        window = terms.weights.shape[1]
        stages = int(terms.stage[-1]) + window - 1
        for first, states in march(system, block.longest / count, own.stages, stages):
            stop = first + len(states)
            advance(count * len(states) / (stages + 1))
            if first <= end < stop:
                kept[:] = states[end - first]
            low, high = terms.stage.searchsorted([first - window + 1, stop]).tolist()
            if low < high:
                start, outputs, weights = _matrix(terms, slice(low, high))
                states = states[max(start - first, 0) : start + weights.shape[1] - first]
                weights = weights[:, max(first - start, 0) : stop - start]
                for saver in savers:
                    saver.add(outputs, weights, states)
    return latest


def _matrix(terms: OutputWeights, some: slice) -> tuple[int, Indices, Array]:
    """The first stage of `some` terms, their outputs, and their weights, (outputs, stages)."""
    stage, output, weights = terms.stage[some], terms.output[some], terms.weights[some]
    start, window = int(stage[0]), weights.shape[1]
    if stage.size == 1:
        return start, output, weights
    stages = int(stage[-1]) + window - start
    outputs = distinct(output)
    firsts = outputs.searchsorted(output) * stages + (stage - start)
    places = firsts[:, None] + np.arange(window)
    summed = np.zeros(outputs.size * stages, weights.dtype)
    np.add.at(summed, places.ravel(), weights.ravel())
    return start, outputs, summed.reshape(-1, stages)
