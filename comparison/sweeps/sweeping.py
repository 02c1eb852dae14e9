"""`compare` over a grid of Da_I, Pe, R and t*, in parallel and resumable."""

import itertools
import math
import time
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike
from tqdm import tqdm

from ...model import checks
from ...model.errors import LimitError, SorbflowError
from ...model.medium import Medium
from ...model.plume import Box, Plume, Point
from ...model.version import VERSION
from ...results.files import PathLike, writable
from ...solver.fluxes import METHODS
from ...stochastic.double_peaks import peaks
from ..report import compare
from .table import AXES, COLUMNS, Row, key, read_rows, write_rows
from .workers import cores, deferred_interrupt, local_pool, run_all

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CASES = 200_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """One dictionary in `rows` for each case, as in the CSV; `resumed` came from that file."""

    rows: list[Row] = field(repr=False)
    resumed: int

    @property
    def passed(self) -> bool:
        """Whether every case passed."""
        return all(row["verdict"] == "passed" for row in self.rows)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Map the peaks and the errors over the two longest axes, and save to `path` if given."""
        from .figure import draw_sweep

        return draw_sweep(self.rows, path)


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
    """Run `compare` on every combination of the four lists, with v = 1 and a box by default.

    Rows are saved to the CSV file `out` as they finish. Those already in it are not computed
    again, and those of other cases stay in it. Without an `executor`, all cores are used,
    by processes, so a script should call this under `if __name__ == "__main__"`.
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
    rows = {key(row): row for row in read_rows(path)} if path else {}
    order = [k for k in rows if k not in cases] + list(cases)
    pending = [case for k, case in cases.items() if k not in rows]
    saved, next_save = len(rows), 0.0

    def save() -> None:
        nonlocal saved, next_save
        if path and len(rows) > saved:
            start = time.monotonic()
            write_rows(path, (rows[k] for k in order if k in rows))
            saved, next_save = len(rows), start + max(1, 20 * (time.monotonic() - start))

    def receive(row: Row | None) -> None:
        if row is not None:
            rows[key(row)] = row
            bar.update()
        if time.monotonic() >= next_save:
            save()
        stop_if_interrupted()

    running: set[Future[Row]] = set()
    with ExitStack() as stack:
        stop_if_interrupted = stack.enter_context(deferred_interrupt())
        if executor is None:
            executor = stack.enter_context(local_pool(max(1, min(cores(), len(pending)))))
        else:  # it will live on, so what is left over is withdrawn from it
            stack.callback(lambda: [future.cancel() for future in running])
        stack.callback(save)
        bar = stack.enter_context(
            tqdm(total=count, initial=count - len(pending), unit="case", disable=not progress)
        )
        run_all(executor, run_case, pending, receive, running)
    return Sweep([rows[k] for k in cases], count - len(pending))
