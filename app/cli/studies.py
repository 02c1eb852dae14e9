"""The commands that study plumes: compare, converge, peaks, sweep, reproduce."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path

import sorbflow as sf

from ..model.errors import AccuracyError, InputError
from ..model.text import describe, small, table
from . import problems
from .output import as_columns, deliver, say


def compare(args: Namespace) -> int:
    """sorbflow compare."""
    from ..comparison.verdict import Comparison

    report: Comparison
    if problems.given(args, problems.HISTORY_FLAGS):
        problems.refuse(args, [*problems.SOURCE_FLAGS, "particles"], "with a column; leave it out")
        column, times, kind = problems.column(args)
        report = sf.compare(column, times, args.tol, args.method, x=args.x, kind=kind)
    else:
        problems.refuse(
            args,
            problems.COLUMN_FLAGS,
            "with a plume; for a column add --step, --pulse, --slug or --series",
        )
        if not args.plot:
            problems.refuse(args, ["particles"], "without --plot, since they only join the figure")
        plume, times = problems.plume(args)
        report = sf.compare(
            plume, times, args.tol, args.method, particles=args.particles, seed=args.seed
        )
    deliver(args, lambda: str(report), report.to_dict, report._columns(), report.plot)
    return 0 if report.passed else 1


def converge(args: Namespace) -> int:
    """sorbflow converge."""
    plume, times = problems.plume(args)
    studies = [sf.converge(plume, time, args.method) for time in times.tolist()]
    passed = all(study.passed for study in studies)
    rows = [
        [result.at_time, name, level, error, study.order]
        for result in studies
        for name, study in (("space", result.space), ("time", result.time))
        for level, error in zip(study.levels, study.errors, strict=True)
    ]

    def plot(path: str) -> None:
        from ..comparison.figures import draw_convergence

        draw_convergence(studies, path)

    deliver(
        args,
        lambda: "\n\n".join(map(str, studies)),
        lambda: {"passed": passed, "studies": [study.to_dict() for study in studies]},
        as_columns(["time", "study", "level", "error", "order"], rows),
        plot,
    )
    return 0 if passed else 1


def _peaks_of_case(args: Namespace) -> int:
    plume, times = problems.plume(args)
    found = {time: sf.peaks(plume, time, steps=args.steps) for time in times.tolist()}
    header = ["time", "position", "height"]
    rows = [[time, peak.position, peak.height] for time, some in found.items() for peak in some]

    def plot(path: str) -> None:
        from ..comparison.peak_figures import draw_peaks

        draw_peaks(plume, found, args.steps, path)

    deliver(
        args,
        lambda: f"{describe(plume)}\n\nPeaks of the free phase\n{table(header, rows)}",
        lambda: {"plume": plume, "peaks": [dict(zip(header, row, strict=True)) for row in rows]},
        as_columns(header, rows),
        plot,
    )
    for time in (time for time, some in found.items() if not some):
        say(args, "note", f"the free phase is empty at t = {time:g}, so it has no peak")
    return 0


def _bounds(args: Namespace) -> int:
    problems.refuse(
        args,
        ["time", "velocity", *problems.DECAY_FLAGS],
        "for bounds, which take --pe --r --t-star; add --da for the peaks of one case",
    )
    if None in (args.pe, args.r, args.t_star):
        raise InputError(
            "give --pe --r --t-star for the bounds on Da_I, and --da too for the peaks of one case"
        )
    source, shape = problems.source(args), args.source or "box"
    bounds, missed = {}, []
    for t_star in args.t_star:
        try:
            bounds[t_star] = sf.max_damkohler(t_star, args.pe, args.r, source, steps=args.steps)
        except AccuracyError as error:  # the other bounds are still worth having
            missed.append(f"no bound for t* = {t_star:g}: {error}")
    if not bounds:
        raise AccuracyError(missed[0])
    title = f"{shape.capitalize()} source, Pe = {args.pe:g}, R = {args.r:g}"
    title += f", n = {args.steps}" if args.steps else ""
    header = ["t_star", "damkohler_max"]
    shown = [[t, f"{b:.4g}" if b else "no double peak at any Da_I"] for t, b in bounds.items()]

    def plot(path: str) -> None:
        from ..comparison.peak_figures import draw_region, region_boundary

        boundary = region_boundary(args.pe, args.r, source, args.steps, list(bounds))
        draw_region(boundary, {"the bounds asked for": bounds}, title, path)

    document: dict[str, object] = {
        "bounds": [dict(zip(header, pair, strict=True)) for pair in bounds.items()]
    }
    document |= {"peclet": args.pe, "retardation": args.r, "source": shape, "steps": args.steps}
    text = f"{title}\n\n{table(['t*', 'largest Da_I with two peaks'], shown)}"
    deliver(args, lambda: text, lambda: document, as_columns(header, bounds.items()), plot)
    for message in missed:
        say(args, "error", message)
    return 1 if missed else 0


def peaks(args: Namespace) -> int:
    """sorbflow peaks."""
    whole_medium = problems.given(args, problems.MEDIUM_FLAGS).keys() - {"pe", "r", "velocity"}
    return _peaks_of_case(args) if whole_medium else _bounds(args)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run pip install distributed, or pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
    with client:
        yield client.get_executor(pure=False)


def sweep(args: Namespace) -> int:
    """sorbflow sweep."""
    if args.out and Path(args.out).suffix.lower() == ".json":
        raise InputError(f"--out {args.out}: a sweep's file is CSV; use --json to print JSON")
    source = problems.source(args)
    with _cluster(args.scheduler) as executor:
        settings = {"tol": args.tol, "method": args.method, "out": args.out}
        result = sf.sweep(
            args.da, args.pe, args.r, args.t_star, source, executor=executor, **settings
        )
    if result.resumed:
        say(args, "note", f"{result.resumed:,} finished rows were taken from {args.out}")
    names = ["damkohler", "peclet", "retardation", "t_star", "peaks", "verdict"]
    shown = [row for row in result.rows if not args.out or row["verdict"] != "passed"]
    lines = (
        [*(row[name] for name in names), small(row["error"]), row["reason"] or ""] for row in shown
    )
    counts = ", ".join(
        f"{n:,} {v}" for v, n in Counter(row["verdict"] for row in result.rows).items()
    )
    text = (table([*names, "error", "reason"], lines) + "\n\n") * bool(
        shown
    ) + f"{len(result.rows):,} cases: {counts}"
    deliver(
        args,
        lambda: text,
        lambda: {"passed": result.passed, "rows": result.rows},
        None,
        result.plot,
    )
    return 0 if result.passed else 1


def reproduce(args: Namespace) -> int:
    """sorbflow reproduce."""
    from ..comparison.reproduction import reproduce

    print(reproduce(args.folder))
    return 0
