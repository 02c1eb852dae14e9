"""sorbflow compare."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

import sorbflow as sf

from ..options import column_flags, common, plume_flags
from ..options.plume_flags import PAPER_CASE

if TYPE_CHECKING:
    from ...comparison.verdict import Verdict
    from ...results.plotting.canvas import Drawing

SUMMARY = "check the solver against the exact solution"
EXAMPLES = [
    f"{PAPER_CASE} --plot check.png",
    "--da 2 --pe 100 --r 2 --pulse 1 --time 0:8:201",
]
USUAL = f"{plume_flags.USUAL} --tol --method --particles"
UNMENTIONED = (*plume_flags.BEYOND_THE_PAPER, column_flags.PACKING, column_flags.PUMP)


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    plume_flags.problem(parser, several=True)
    common.tol(parser)
    common.scheme(parser)
    common.particles(parser, "add N simulated particles to the figure")
    common.output(parser)
    common.figure(parser)
    column_flags.beside_a_plume(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...comparison.verdict import AGREEMENT
    from ..cases import Answer, deliver_cases, each_case

    reports, drawings = zip(*map(_report, each_case(args)), strict=True)
    answers = [
        Answer(report.__str__, report.to_dict, report._columns(), draw)
        for report, draw in zip(reports, drawings, strict=True)
    ]
    passed = all(report.passed for report in reports)
    closing = f"{sum(report.passed for report in reports)} of {len(reports)} cases passed"
    deliver_cases(args, answers, AGREEMENT, closing, passed=passed)
    return 0 if passed else 1


def _report(args: Namespace) -> "tuple[Verdict, Drawing]":
    """One case's report, and how to draw it in the user's unit of time."""
    from .. import flags, problems

    if flags.given(args, problems.HISTORY_FLAGS):
        flags.refuse(args, [*problems.SOURCE_FLAGS, "particles"], "with a column; leave it out")
        column, _, unit, _ = problems.timed_column(args)
        times = problems.times(args, column.medium, unit)
        found = sf.compare(column, times, args.tol, args.method, x=args.x, kind=args.kind)
        return found, partial(found._draw, pore_volume=unit if args.pore_volumes else None)
    flags.refuse(
        args,
        problems.COLUMN_FLAGS,
        "with a plume; for a column add an inlet, such as --step or --pulse",
    )
    if not args.plot:
        flags.refuse(args, ["particles"], "without --plot, since they only join the figure")
    plume, times = problems.plume(args)
    report = sf.compare(
        plume, times, args.tol, args.method, particles=args.particles, seed=args.seed
    )
    return report, report._draw
