"""sorbflow compare."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from .. import options

SUMMARY = "check the solver against the exact solution"
EXAMPLES = [
    f"{options.PAPER_CASE} --plot check.png",
    "--da 2 --pe 100 --r 2 --pulse 1 --time 0:8:201",
]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    options.medium(parser)
    options.source(parser)
    options.output(parser)
    options.method(parser)
    options.particles(parser, "add N simulated particles to the figure")
    options.column(
        parser, "Give --step, --pulse, --slug or --series to check a column instead of a plume."
    )


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...comparison.verdict import Comparison
    from .. import problems
    from ..output import deliver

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
