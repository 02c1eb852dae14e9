"""sorbflow breakthrough."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from .. import options

SUMMARY = "compute a column's breakthrough curve or profiles"
EXAMPLES = [
    "--velocity 1 --dispersion 0.01 --adsorption-rate 1 --desorption-rate 1 \\\n"
    "      --length 1 --pulse 1 --time 0:8:81 --plot curve.png"
]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    options.medium(parser)
    options.column(parser, "The inlet is a step unless another is given.")
    options.method(parser, "exact")
    options.output(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...results.text import describe, plain, small
    from .. import problems
    from ..output import deliver, values_table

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
            parts.append(str(found.budget))
        return "\n\n".join(parts)

    def plot(path: str) -> None:
        from ...results.canvas import TWO_PHASES, render
        from ...results.curves import draw_phases

        phases = found._phases()._replace(pore_volume=problems.time_unit(args) if extra else None)
        render(lambda axes: draw_phases(axes, phases), TWO_PHASES, path)

    deliver(args, text, lambda: plain(found) | extra, columns, plot)
    return 0
