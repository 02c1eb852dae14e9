"""The commands for column experiments: breakthrough and fit."""

from argparse import Namespace
from dataclasses import replace

import sorbflow as sf

from ..model import checks
from ..model.text import budget_table, describe, plain, small
from . import problems
from .output import deliver, say, values_table


def breakthrough(args: Namespace) -> int:
    """sorbflow breakthrough."""
    column, times, kind = problems.column(args)
    if args.x and len(args.x) > 1:
        found = sf.column_profiles(column, times, args.x, args.tol, args.method, kind=kind)
    else:
        depth = args.x[0] if args.x else None
        found = sf.breakthrough(column, times, args.tol, args.method, x=depth, kind=kind)
    extra = {"pore_volumes": args.time} if args.pore_volumes else {}
    columns = {name: [[v] for v in values] for name, values in extra.items()} | found._columns()

    def text() -> str:
        accuracy = f"estimated error {small(found.error_estimate)} of the inlet concentration"
        parts = [f"{describe(column)}\nMethod: {args.method}; {kind} concentration, {accuracy}"]
        parts.append(values_table(args, columns))
        if found.budget is not None:
            parts.append(budget_table(found.times, found.budget))
        return "\n\n".join(parts)

    def plot(path: str) -> None:
        from ..model.figures import save

        figure = (replace(found, times=checks.times(args.time)) if extra else found).plot()
        if extra:
            figure.suptitle("$t$ is in pore volumes", fontsize="medium")
        save(figure, path)

    deliver(args, text, lambda: plain(found) | extra, columns, plot)
    return 0


def fit(args: Namespace) -> int:
    """sorbflow fit."""
    inlet = problems.inlet(args)
    reading = problems.given(args, ["time_column", "concentration_column", "sheet", "decimal"])
    curve = sf.read_curve(args.file, **reading)
    for note in curve.notes:
        say(args, "note", note)
    names = "velocity", "dispersion", "beta", "omega", "pore_volumes", "boundary", "kind"
    settings = problems.given(args, [*names, *problems.DECAY_FLAGS])
    result = sf.fit(
        curve, args.model, length=args.length, inlet=inlet, retardation=args.r, **settings
    )
    deliver(args, result._tables, result.to_dict, result._columns(), result.plot)
    for warning in result.warnings:
        say(
            args,
            "warning",
            warning.replace("the inlet's own concentration", "--inlet-concentration"),
        )
    return 0
