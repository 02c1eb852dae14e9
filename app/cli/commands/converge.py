"""sorbflow converge."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from ..options import common, plume_flags

SUMMARY = "measure the order of convergence in space and in time"
EXAMPLES = ["--da 1 --pe 100 --r 2 --t-star 3 --plot order.png"]
USUAL = f"{plume_flags.USUAL} --method"
UNMENTIONED = plume_flags.BEYOND_THE_PAPER


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    plume_flags.problem(parser)
    common.scheme(parser)
    common.output(parser)
    plume_flags.beyond_the_paper(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...comparison.convergence import ORDERS
    from ...results.plotting.canvas import render, together
    from ...results.result import flattened
    from .. import problems
    from ..output import as_columns, deliver

    plume, times = problems.plume(args)
    studies = [sf.converge(plume, time, args.method) for time in times.tolist()]
    passed = all(study.passed for study in studies)
    parts = [flattened(study._columns()) for study in studies]
    rows = [row for part in parts for row in zip(*(v.tolist() for v in part.values()), strict=True)]

    def plot(path: str) -> None:
        render(together([study._draw for study in studies]), ORDERS, path)

    deliver(
        args,
        lambda: "\n\n".join(map(str, studies)),
        lambda: {"passed": passed, "studies": [study.to_dict() for study in studies]},
        as_columns(list(parts[0]), rows),
        plot,
    )
    return 0 if passed else 1
