"""`compare` over a grid of Da_I, Pe, R and t*, in parallel and resumable."""

from __future__ import annotations

import itertools
import math
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...model import checks
from ...model.errors import LimitError, SorbflowError
from ...model.medium import Medium
from ...model.plume import Box, Plume, Point
from ...model.version import VERSION
from ...results.files import FileInUseError, PathLike, is_stream, writable
from ...results.plotting.canvas import Layout
from ...results.progress import progress as progress_bar
from ...results.progress import tell
from ...results.result import Plotted
from ...results.text import counted, span
from ...solver.space.fluxes import METHODS
from ...stochastic.plume.double_peaks import peaks
from ..report import compare
from .everywhere import run_everywhere
from .table import AXES, COLUMNS, Key, Row, columns_of, key, pending_file, read_rows, save_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_CASES = 200_000
_SAVE_EVERY = 1.0
"""The least seconds between savings, and so about the work that a crash can lose."""
_SAVING_SHARE = 0.05
"""The most of the time that goes to saving: a long table is saved less often."""


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Plotted):
    """One dictionary in `rows` for each case, as in the CSV; `resumed` came from that file.

    `plot` maps the number of peaks and the error over the two longest axes of the grid.
    """

    rows: list[Row]
    resumed: int

    _layout = Layout(("peaks", "errors"), (9.5, 4), columns=2, share_x=False, curves=False)

    @property
    def passed(self) -> bool:
        """Whether every case passed."""
        return all(row["verdict"] == "passed" for row in self.rows)

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .figure import draw_sweep

        draw_sweep(axes, self.rows)

    def _columns(self) -> dict[str, Any]:
        return columns_of(self.rows)

    def _tally(self) -> str:
        verdicts = Counter(row["verdict"] for row in self.rows)
        counts = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.items())
        return f"{counted(len(self.rows), 'case')}: {counts}"

    def _summary(self) -> str:
        grid = (
            span(np.unique([row[name] for row in self.rows]), "value", symbol)
            for name, symbol in zip(AXES, ("Da_I", "Pe", "R", "t*"), strict=True)
        )
        resumed = f" ({self.resumed:,} from an earlier run)" if self.resumed else ""
        return f"Sweep of {self._tally()}{resumed}\n{'; '.join(grid)}"


def run_case(case: Row) -> Row:
    """The whole row of one case. A refusal becomes its reason."""
    row: Row = dict.fromkeys(COLUMNS) | case | {"version": VERSION}
    try:
        start = {"mass": case["mass"], "free_fraction": case["free_fraction"]}
        source = Box(case["length"], **start) if case["source"] == "box" else Point(**start)
        medium = Medium.from_dimensionless(
            *(case[name] for name in AXES[:3]), length=case["length"]
        )
        plume, row["time"] = Plume(medium, source), medium.time(case["t_star"])
        with progress_bar("case", shown=False):  # the sweep has the only bar
            report = compare(plume, row["time"], case["tol"], case["method"])
            found = peaks(plume, row["time"]) if row["time"] else ()
    except (SorbflowError, ArithmeticError, MemoryError) as error:
        return row | {"verdict": "error", "reason": str(error) or type(error).__name__}
    row |= {
        f"{m.phase}_{m.quantity}": None if math.isnan(m.theory) else m.theory
        for m in report.moments
    }
    for name, peak in zip(("first", "last"), found[:1] + found[-1:], strict=False):
        row |= {f"{name}_peak_x": peak.position, f"{name}_peak_height": peak.height}
    return row | {
        "verdict": "passed" if report.passed else "failed",
        "reason": "; ".join(report.failures) or None,
        "error": report.error,
        "error_estimate": report.error_estimate,
        "cells": report.cells,
        "peaks": len(found) if row["time"] else None,
        "sign": report.signs[0].supports,
    }


def sweep(
    damkohler: ArrayLike,
    peclet: ArrayLike,
    retardation: ArrayLike,
    t_star: ArrayLike,
    source: Point | Box | None = None,
    *,
    tol: float = 1e-6,
    method: str = "high-order",
    out: PathLike | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Sweep:
    """Run `compare` on every combination of Da_I, Pe, R and t*, in parallel, with v = 1.

    Parameters
    ----------
    damkohler, peclet, retardation, t_star : float or list of float
        The values of Da_I, Pe, R and t* to combine.
    source : Point or Box, optional
        The source of every plume; by default a box of length 1.
    tol : float
        The largest error to accept in each case.
    method : {"high-order", "fipy"}
        The solver's scheme.
    out : str or path, optional
        A CSV file that receives the rows as they finish. Cases already in it are not computed
        again, and rows of other cases stay in it, also those of a sweep that runs meanwhile.
    executor : concurrent.futures.Executor, optional
        Where the cases run, such as `client.get_executor()` for a Dask cluster. By default all
        cores are used, by processes, so a script should call this under
        `if __name__ == "__main__"`.
    progress : bool
        Whether to show a bar on stderr once the sweep has run for two seconds.

    Returns
    -------
    Sweep
        Its `rows` hold each case's settings, verdict, error, moments and peaks. A case that is
        refused does not stop the others: its row gives the reason.

    Examples
    --------
    >>> result = sf.sweep([0.33, 3], peclet=100, retardation=2, t_star=3.2)
    >>> result.passed, [row["peaks"] for row in result.rows]
    (True, [2, 1])
    """
    source = Box() if source is None else source
    checks.instance("source", source, Point, Box)
    given = zip(AXES, (damkohler, peclet, retardation, t_star), strict=True)
    axes = [dict.fromkeys(checks.vector(name, values).tolist()) for name, values in given]
    if (count := math.prod(map(len, axes))) > MAX_CASES:
        raise LimitError(f"{count:,} cases is past the limit of {MAX_CASES:,}; split the sweep")
    shared = {
        "source": type(source).__name__.lower(),
        "length": source.length or 1.0,
        "mass": source.mass,
        "free_fraction": source.free_fraction,
        "method": checks.one_of("method", method, METHODS),
        "tol": checks.tolerance(tol),
    }
    grid = (dict(zip(AXES, values, strict=True)) | shared for values in itertools.product(*axes))
    cases = {key(case): case for case in grid}
    path = None if out is None else writable(out)
    waiting = read_rows(pending_file(path)) if path else []
    stored = {key(row): row for row in read_rows(path) + waiting} if path else {}
    rows = {k: stored.get(k) for k in cases}
    table = _Checkpoint(rows, path, unsaved=bool(waiting))
    if pending := [case for k, case in cases.items() if k not in stored]:
        _compute(pending, table, executor, progress)
    table.save()
    return Sweep(list(filter(None, rows.values())), count - len(pending))


@dataclass
class _Checkpoint:
    """The row of each case, None until it is finished, and the file that keeps them."""

    rows: dict[Key, Row | None]
    path: Path | None
    unsaved: bool = False
    due: float = 0.0
    told: bool = False

    def add(self, row: Row) -> None:
        self.rows[key(row)], self.unsaved = row, True

    def save(self) -> None:
        if self.path and self.unsaved:
            save_rows(self.path, self.rows)
            self.unsaved = False

    def save_if_due(self) -> None:
        start = time.monotonic()
        # What goes into a pipe cannot be taken back, so a pipe gets the table once, at the end.
        if self.path and self.unsaved and start >= self.due and not is_stream(self.path):
            try:
                self.save()
            except FileInUseError as error:
                if not self.told:
                    tell(f"\rsorbflow: {error}")
                self.told = True
            self.due = start + max(_SAVE_EVERY, (time.monotonic() - start) / _SAVING_SHARE)


def _compute(
    pending: list[Row], table: _Checkpoint, executor: Executor | None, shown: bool
) -> None:
    """Fill the table. However this ends, finished rows are saved and no work is left running."""

    def receive(row: Row | None) -> None:
        if row is not None:
            table.add(row)
        advance(row is not None)
        table.save_if_due()

    with progress_bar("sweep", len(pending), "cases", shown=shown) as advance:
        run_everywhere(run_case, pending, receive, lambda row: row["version"], executor, table.save)
