"""All the runs of a study: which inputs each has, and where it is solved."""

import math
import time
import warnings
from concurrent.futures import Executor

import numpy as np

from ...comparison.sweeps.everywhere import run_everywhere
from ...comparison.sweeps.workers import cores
from ...model.checks import Array
from ...results.progress import progress
from ..file.study import Study
from .tasks import StudyTask, TaskResult, run_task

_TOGETHER, _ONE_BY_ONE = 128, 2
"""The runs in a task, if they share the engines' trials, and if they have a drainage record. Tasks
are the same on any number of workers, and so are the answers."""
_WORTH_WORKERS = 4.0
"""Seconds of work for which it pays to start processes."""
_BITS = 30


def sampled(study: Study) -> Array:
    """The inputs of each run, (runs, columns), at scrambled Sobol points."""
    report, columns = study.tree["report"], len(study.columns)
    if not columns:
        return np.zeros((1, 0))
    from scipy.stats import qmc

    points = qmc.Sobol(columns, bits=_BITS, seed=report["seed"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that the runs are no power of 2
        return study.values(points.random(report["runs"]) + 0.5 ** (_BITS + 1))


def run_all(study: Study, values: Array, executor: Executor | None, shown: bool) -> TaskResult:
    """The answers of all the runs."""
    size = _ONE_BY_ONE if isinstance(study.tree["water"].get("drainage"), dict) else _TOGETHER
    tasks = [
        StudyTask(study, first, values[first : first + size])
        for first in range(0, len(values), size)
    ]
    whole = TaskResult.empty(study, 0, len(values))

    def receive(part: TaskResult | None) -> None:
        if part:
            for into, found in zip(
                (*whole.answers, whole.curves), (*part.answers, part.curves), strict=True
            ):
                into[part.first : part.first + len(found)] = found
            whole.failures.update(part.failures)
        advance(len(part.answers.peak) if part else 0)

    with progress("study", len(values), "runs", shown=shown) as advance:
        each = math.inf if executor else 0.0
        while tasks and (
            each * len(tasks) < _WORTH_WORKERS or (executor is None and 1 in (cores(), len(tasks)))
        ):
            start = time.monotonic()
            receive(run_task(tasks.pop(0)))
            each = time.monotonic() - start
        if tasks:
            run_everywhere(run_task, tasks, receive, lambda part: part.version, executor)
    return whole
