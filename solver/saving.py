"""What is kept of a march. To add an output, add a field to what a problem's `record` returns."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar, cast

import numpy as np

from ..model.checks import Array, Indices
from . import pade
from .schedule import Schedule
from .stepping import System, march

Record = TypeVar("Record", bound=tuple[Array, ...])


class Saver(Generic[Record]):
    """Adds up the `outputs` of schedules into `total`, whose arrays have a row for each.

    `record` is a linear map from states, (k, rows, cells), to a tuple of arrays, (k, ...).
    """

    def __init__(self, record: Callable[[Array], Record], outputs: range, state: Array) -> None:
        self.record, self.outputs = record, outputs
        shapes = record(state[None])
        rows = (np.zeros((len(outputs), *part.shape[1:])) for part in shapes)
        self.total = cast(Record, getattr(shapes, "_make", tuple)(rows))

    def add(self, outputs: Indices, weights: Array, states: Array) -> None:
        """Add `weights`, (outputs, k), times the records of the states. `outputs` are sorted."""
        low, high = np.searchsorted(outputs, [self.outputs.start, self.outputs.stop])
        if low == high:
            return
        rows, weights = outputs[low:high] - self.outputs.start, weights[low:high]
        for total, part in zip(self.total, self.record(states), strict=True):
            total[rows] += (weights @ part.reshape(len(part), -1)).reshape(-1, *part.shape[1:])


def integrate(
    system: System,
    schedule: Schedule,
    steps: Sequence[int],
    savers: Sequence[Saver[Any]],
    advance: Callable[[float], None],
) -> Array:
    """March through each block of the schedule in its number of `steps`, and fill the savers.

    Returns the state at the longest lag. `advance` hears of the steps as they are taken.
    """
    latest = system.start
    for block, count in zip(schedule.blocks, steps, strict=True):
        terms, end = schedule.weights(block, count), pade.STAGES * count
        stages = int(terms.stage[-1])
        for first, states in march(system, block.longest / count, stages):
            advance(count * len(states) / stages)
            low, high = np.searchsorted(terms.stage, [first, first + len(states)])
            if low == high:
                continue
            if block is schedule.blocks[0] and first <= end < first + len(states):
                latest = states[end - first].copy()
            start, stop = terms.stage[low], terms.stage[high - 1] + 1
            outputs, row = np.unique(terms.output[low:high], return_inverse=True)
            place = row * (stop - start) + (terms.stage[low:high] - start)
            summed = np.bincount(place, terms.weight[low:high], outputs.size * (stop - start))
            weights = summed.astype(float).reshape(outputs.size, -1)
            for saver in savers:
                saver.add(outputs, weights, states[start - first : stop - first])
    return latest
