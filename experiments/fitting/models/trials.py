"""Trials of an experiment: one as a description, and many as rows of plain problems."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....model.checks import Array, Number
from ....model.coefficients import stacked
from ....model.column import Column
from ....model.inlets import Inlet, Pulse, Slug, Step
from ....model.loads import Load
from ....model.plain import PlainProblem, Solute, prepare
from ....model.tubes import StreamTubes

_STEP, _SLUG = Step(), Slug()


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


def in_proportion(inlet: Inlet, loads: Sequence[Load]) -> tuple[float, Inlet]:
    """A factor and an inlet that give the same linear curve, so that levels can share a batch."""
    match None if loads else inlet:
        case Step(level):
            return level, _STEP
        case Slug(dose):
            return dose, _SLUG
        case Pulse(duration, level) if level != 1:
            return level, Pulse(duration)
    return 1.0, inlet


def trials_of(setups: Sequence[Setup]) -> Trials:
    """Setups as trials. Columns that differ only in the numbers of their media share a batch."""
    alike: dict[tuple[Inlet, Hashable], list[Batch]] = defaultdict(list)
    for row, setup in enumerate(setups):
        sampling = SampleFrame(setup.start, setup.time_unit, setup.depth)
        for weight, column in setup.parts:
            plain = prepare(column)
            factor, inlet = (
                (1.0, plain.inlet) if column.nonlinear else in_proportion(plain.inlet, plain.loads)
            )
            kinds = tuple((m.isotherm, *map(type, m.sites)) for m in plain.solute.media)
            shape = plain.tops, plain.length, plain.end, plain.boundary, plain.flow, kinds
            alike[inlet, (sampling, plain.loads, shape)].append(
                Batch(plain, sampling, [row], [weight * factor])
            )
    backgrounds, drifts = np.array([(one.background, one.drift) for one in setups]).T[..., None]
    batches = [_joined(inlet, ones) for (inlet, _), ones in alike.items()]
    return Trials(len(setups), backgrounds, drifts, batches)


def _joined(inlet: Inlet, ones: list[Batch]) -> Batch:
    first, layers = ones[0].problem, zip(*(one.problem.solute.media for one in ones), strict=True)
    problem = replace(first, solutes=(Solute(tuple(map(stacked, layers)), inlet, first.loads),))
    rows, weights = [one.rows[0] for one in ones], [one.weights[0] for one in ones]
    return Batch(problem, ones[0].sampling, rows, weights)
