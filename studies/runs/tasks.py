"""A few runs of a study, from their inputs to their answers. This is what a worker does."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.checks import Array
from ...model.errors import SorbflowError, SorbflowWarning
from ...model.version import VERSION
from ...results.progress import progress
from ..file.study import Study
from ..file.translation import translated
from . import engines
from .answers import Answers, read_off

DRAWN_TIMES, DRAWN_RUNS = 401, 1024
"""The bands of a figure are those of the first so many runs, at so many times."""
_FAILURES = SorbflowError, ArithmeticError, MemoryError


class StudyTask(NamedTuple):
    """The runs of a `study` from the `first` on, with these `values`, (runs, inputs)."""

    study: Study
    first: int
    values: Array


class TaskResult(NamedTuple):
    """The `answers` of some runs, their `curves` for a figure, and why any failed, by run."""

    first: int
    answers: Answers
    curves: Array
    failures: dict[int, str]
    version: str = VERSION

    @classmethod
    def empty(cls, study: Study, first: int, runs: int) -> "TaskResult":
        """One in which nothing has been answered yet."""
        shape = runs, len(study.tree["solutes"]), len(study.tree["wells"])
        numbers = np.full((len(Answers._fields) - 1, *shape), np.nan)
        answers = Answers._make([*numbers, np.full((*shape, study.period_edges.size - 1), np.nan)])
        drawn = min(max(DRAWN_RUNS - first, 0), runs)
        return cls(
            first, answers, np.full((drawn, *shape[1:], DRAWN_TIMES), np.nan, np.float32), {}
        )


def _answer(study: Study, runs: Sequence[engines.Run], rows: list[int], found: TaskResult) -> None:
    """Fill some rows of what is `found`, from one batch."""
    names, edges = list(study.tree["solutes"]), study.period_edges
    order = [names.index(name) for name in runs[0].line.names]
    limits = np.array([run.scenario.limits for run in runs])[:, order, None].repeat(
        len(runs[0].scenario.wells), 2
    )
    curves, passed = engines.solve(runs, limits, edges, study.tree["report"]["tolerance"])
    starts = np.repeat([run.scenario.last_start for run in runs], limits[0].size)
    read = read_off(curves, limits.ravel(), starts)
    each = (one.reshape(limits.shape) for one in (*read, curves.error))
    for whole, part in zip(found.answers, (*each, np.diff(passed, axis=3)), strict=True):
        whole[np.ix_(rows, order)] = part
    if drawn := [row for row in rows if row < len(found.curves)]:
        values = curves.at(np.linspace(0, study.until, DRAWN_TIMES)).reshape(*limits.shape, -1)
        found.curves[np.ix_(drawn, order)] = values[: len(drawn)]


def run_task(task: StudyTask) -> TaskResult:
    """The answers of a task. A run that fails does not stop the others, and keeps its reason."""
    study, found = task.study, TaskResult.empty(task.study, task.first, len(task.values))
    runs: dict[int, engines.Run] = {}

    def attempt(rows: list[int]) -> None:
        try:
            _answer(study, [runs[row] for row in rows], rows, found)
        except _FAILURES as error:
            if rows[1:]:
                attempt(rows[: len(rows) // 2])
                attempt(rows[len(rows) // 2 :])
            else:
                found.failures[task.first + rows[0]] = str(error) or type(error).__name__

    with warnings.catch_warnings(), progress("runs", shown=False):  # the study has the only bar
        warnings.simplefilter("ignore", SorbflowWarning)
        for row, values in enumerate(task.values):
            try:
                runs[row] = engines.Run.of(translated(study.run(values)))
            except _FAILURES as error:
                found.failures[task.first + row] = str(error) or type(error).__name__
        rows = list(runs)
        for batch in engines.batches(list(runs.values()), study.until):
            attempt([rows[number] for number in batch])
    return found
