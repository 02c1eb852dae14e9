"""sorbflow converge."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from ..options import column_flags, common, plume_flags

SUMMARY = "measure the order of convergence in space and in time"
EXAMPLES = ["--da 1 --pe 100 --r 2 --t-star 3 --plot order.png"]
USUAL = f"{plume_flags.USUAL} --method"
UNMENTIONED = (*plume_flags.BEYOND_THE_PAPER, column_flags.PACKING, column_flags.PUMP)


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    plume_flags.problem(parser)
    common.scheme(parser)
    common.output(parser)
    column_flags.beside_a_plume(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...comparison.convergence import ORDERS
    from ...results.plotting.canvas import render, together
    from ...results.result import flattened
    from .. import problems
    from ..flags import refuse
    from ..output import as_columns, deliver

    refuse(args, ["x", "kind"], "here: the whole resident profile is studied; leave it out")
    problem, timed = problems.plume_or_column(args)
    times = problems.times(args, problem.medium, timed.time_unit if timed else 1.0)
    studies = [sf.converge(problem, time, args.method) for time in times.tolist()]
    passed = all(study.passed for study in studies)
    failures = [f"t = {one.at_time:g}: {line}" for one in studies for line in one.failures]
    parts = [flattened(study._columns()) for study in studies]
    rows = [row for part in parts for row in zip(*(v.tolist() for v in part.values()), strict=True)]

    def plot(path: str) -> None:
        render(together([study._draw for study in studies]), ORDERS, path)

    deliver(
        args,
        lambda: "\n\n".join(map(str, studies)),
        lambda: {
            "passed": passed,
            "failures": failures,
            "studies": [study.to_dict() for study in studies],
        },
        as_columns(list(parts[0]), rows),
        plot,
    )
    return 0 if passed else 1
