"""The result of a study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...model.checks import Array
from ...model.errors import SorbflowError
from ...model.version import VERSION
from ...results.files import PathLike
from ...results.plotting.canvas import AxesLike
from ...results.result import Result
from ..file import keys
from ..file.study import Study
from ..runs.tasks import TaskResult
from . import wording
from .findings import AtWell, Failure, at_well, in_users_units
from .statistics import Percentiles, ranks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _plain(value: Any) -> Any:
    if isinstance(value, AtWell) or hasattr(value, "_asdict"):
        fields = vars(value) if isinstance(value, AtWell) else value._asdict()
        return {name: _plain(item) for name, item in fields.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Result):
    """What `run_study` finds. Its table has a row for each well and solute.

    Attributes
    ----------
    wells : dict
        By well and then by solute: `chance_above` and its `chance_error`; and `peak`, `peak_time`,
        `first_above`, `last_above` and `mass`, each with `p5`, `p50` and `p95`.
    runs : int
        How many there were, with those that failed.
    failures : tuple
        The number of each `run` that failed, with its `reason`.
    warnings : tuple of str
        What looks doubtful.
    """

    wells: Mapping[str, Mapping[str, AtWell]]
    runs: int
    failures: tuple[Failure, ...]
    warnings: tuple[str, ...]
    _study: Study
    _values: Array
    _outcome: TaskResult

    @classmethod
    def of(cls, study: Study, values: Array, outcome: TaskResult) -> Self:
        """Internal: that of some runs with these inputs."""
        failures = tuple(Failure(run + 1, why) for run, why in sorted(outcome.failures.items()))
        if len(failures) == len(values):
            every = "every run failed, the first because " if failures[1:] else ""
            raise SorbflowError(every + failures[0].reason)
        ranked = np.delete(values, list(outcome.failures), axis=0)
        ranked = ranks(ranked) if ranked.size else ranked
        wells = {
            well: {
                solute: at_well(study, solute, in_users_units(study, outcome.answers, i, j), ranked)
                for i, solute in enumerate(study.tree["solutes"])
            }
            for j, well in enumerate(study.tree["wells"])
        }
        warnings = *study.warnings, *wording.doubts(study, wells, failures, len(values))
        return cls(wells, len(values), failures, warnings, study, values, outcome)

    def _each(self) -> Iterator[tuple[str, str, AtWell]]:
        return ((w, s, found) for w, each in self.wells.items() for s, found in each.items())

    def _columns(self) -> dict[str, Any]:
        rows = []
        for well, solute, found in self._each():
            row: dict[str, Any] = {"well": well, "solute": solute}
            for name, value in vars(found).items():
                if isinstance(value, Percentiles):
                    row |= {f"{name}_{p}": getattr(value, p) for p in value._fields[:3]}
                elif name not in ("chance_bounds", "mass_by_period", "influences"):
                    row[name] = value
            rows.append(
                row
                | {"time_unit": self._study.time_unit.unit, "mass_unit": self._study.mass_unit.unit}
            )
        return {name: np.array([row[name] for row in rows], dtype=object) for name in rows[0]}

    def _summary(self) -> str:
        return wording.summary(self._study, self.wells, self.runs, len(self.failures))

    def to_dict(self) -> dict[str, Any]:
        """The findings in JSON's types, as `sorbflow run --json` prints them."""
        study = self._study
        return {
            "format": keys.FORMAT,
            "version": VERSION,
            "runs": self.runs,
            "seed": study.tree["report"]["seed"],
            "time_unit": study.time_unit.unit,
            "mass_unit": study.mass_unit.unit,
            "period_edges": (study.period_edges / study.time_unit.size).tolist(),
            "wells": {
                w: {s: _plain(one) for s, one in each.items()} for w, each in self.wells.items()
            },
            "failures": _plain(self.failures),
            "warnings": list(self.warnings),
        }

    def plot(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """Draw each well's curves in a panel, with their bands and limits.

        `path` and `ax` are as for any other result.
        """
        from .figures import plot_curves

        return plot_curves(
            self._study, self.wells, self._outcome.curves, list(self.wells), path, ax
        )

    def _write(self, folder: PathLike) -> None:
        from .report import write_report

        write_report(
            folder,
            self._study,
            self.wells,
            self._values,
            self._outcome,
            self.to_dict(),
            self._columns(),
        )
