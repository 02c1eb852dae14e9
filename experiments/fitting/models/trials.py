"""Trials of an experiment: one as a description, and many as rows of plain problems."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....model.checks import Array, Number
from ....model.column import Column
from ....model.inlets import highest_level, in_proportion
from ....model.plain import PlainProblem, Solute, as_trials, prepare, trial_shape
from ....model.tubes import StreamTubes


class Part(NamedTuple):
    """A `column`, and the `weight` of its concentration in the reading."""

    weight: float
    column: Column


@dataclass(frozen=True)
class Setup:
    """One trial of an experiment.

    The reading at the data's time t is its `baseline` + Σ weight × C(`time_unit` × (t − `start`)),
    at the data's depths, or else at `depth`.
    """

    parts: tuple[Part, ...]
    depth: float
    background: float = 0.0
    start: float = 0.0
    time_unit: float = 1.0
    tubes: StreamTubes | None = None
    """If there are any, the reading is their mean, and the one part is their mean column."""
    drift: float = 0.0
    solute: str = ""
    """Of a chain, the one that is read."""

    def plain(self, column: Column) -> PlainProblem:
        """The problem of one of its columns, in which the solute that is read comes last."""
        found = prepare(column)
        return found.lineage(found.names.index(self.solute)) if self.solute else found

    def baseline(self, times: Array) -> Array:
        """What is read without solute at these times."""
        return self.background + self.drift * times

    @property
    def column(self) -> Column:
        """The first column, which is usually the only one."""
        return self.parts[0].column


class SampleFrame(NamedTuple):
    """When and where the data's samples lie, as in a `Setup`."""

    start: float
    time_unit: float
    depth: float


class Batch(NamedTuple):
    """A `problem` with a trial for each of some `rows`, and their `weights` in those readings."""

    problem: PlainProblem
    sampling: SampleFrame
    rows: list[int]
    weights: list[float]


class Trials(NamedTuple):
    """So many trials, whose readings are their baselines plus their `batches`."""

    number: int
    backgrounds: Number
    drifts: Number
    batches: list[Batch]


def trials_of(setups: Sequence[Setup]) -> Trials:
    """Setups as trials. Columns that differ only in the numbers of their media share a batch."""
    alike: dict[Hashable, list[Batch]] = defaultdict(list)
    for row, setup in enumerate(setups):
        sampling = SampleFrame(setup.start, setup.time_unit, setup.depth)
        for weight, column in setup.parts:
            factor, plain = _at_unit_level(setup.plain(column))
            alike[sampling, _shape(plain)].append(Batch(plain, sampling, [row], [weight * factor]))
    backgrounds, drifts = np.array([(one.background, one.drift) for one in setups]).T[..., None]
    return Trials(len(setups), backgrounds, drifts, list(map(_joined, alike.values())))


def _at_unit_level(plain: PlainProblem) -> tuple[float, PlainProblem]:
    """A factor and a problem that give the same curve, so that levels can share a batch."""
    first, *others = plain.solutes
    if plain.nonlinear or plain.loads or any(highest_level(one.inlet) for one in others):
        return 1.0, plain
    factor, inlet = in_proportion(first.inlet)
    if factor == 1:
        return 1.0, plain
    return factor, replace(plain, solutes=(Solute(first.media, inlet), *others))


def _shape(plain: PlainProblem) -> Hashable:
    """All that the trials of a batch must share."""
    forcings = tuple((one.inlet, one.loads) for one in plain.solutes)
    geometry = plain.tops, plain.length, plain.end, plain.boundary, plain.flow
    return geometry, forcings, trial_shape(plain)


def _joined(ones: list[Batch]) -> Batch:
    rows, weights = [one.rows[0] for one in ones], [one.weights[0] for one in ones]
    problem = as_trials([one.problem for one in ones])
    return Batch(problem, ones[0].sampling, rows, weights)
