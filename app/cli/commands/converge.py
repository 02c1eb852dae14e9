"""sorbflow converge."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from .. import options

SUMMARY = "measure the order of convergence in space and in time"
EXAMPLES = ["--da 1 --pe 100 --r 2 --t-star 3 --plot order.png"]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    options.medium(parser)
    options.source(parser)
    options.output(parser)
    options.method(parser, tol=False)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from .. import problems
    from ..output import as_columns, deliver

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
        from ...comparison.convergence import draw_convergence

        draw_convergence(studies, path)

    deliver(
        args,
        lambda: "\n\n".join(map(str, studies)),
        lambda: {"passed": passed, "studies": [study.to_dict() for study in studies]},
        as_columns(["time", "study", "level", "error", "order"], rows),
        plot,
    )
    return 0 if passed else 1
