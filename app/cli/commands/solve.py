"""sorbflow solve."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import sorbflow as sf

from .. import options
from ..number_lists import whole

if TYPE_CHECKING:
    from ..cases import Answer

SUMMARY = "solve for a plume by finite volumes, to a tolerance"
EXAMPLES = [
    f"{options.PAPER_CASE} --out profile.csv",
    "--da 0.1 0.33 1 --pe 100 --r 2 --t-star 3.2 --plot three.png",
]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    options.medium(parser, several=True)
    options.plume_source(parser)
    options.output(parser)
    options.method(parser)
    options.floats(
        parser, ("--resolution", "M", "for studies: M cells across the narrowest feature, no tol")
    )
    parser.add_argument("--steps", type=whole, metavar="N", help="with --resolution: N time steps")


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...results.canvas import TWO_PHASES
    from ..cases import deliver_cases, each_case

    deliver_cases(args, [_answer(case) for case in each_case(args)], TWO_PHASES)
    return 0


def _answer(args: Namespace) -> "Answer":
    from ...results.description import timed_table
    from ...results.text import counted, plain, small
    from .. import problems
    from ..cases import Answer
    from ..plume_text import MOMENT_HEADER, heading, moment_list, moment_rows

    plume, times = problems.plume(args)
    solution = sf.solve(
        plume, times, args.tol, args.method, resolution=args.resolution, steps=args.steps
    )
    found = [(time, solution.moments(time)) for time in times.tolist()]
    accuracy = f"estimated L1 error {small(solution.error_estimate)} of the mass (tol {args.tol:g})"
    if solution.error_estimate is None:
        accuracy = "a fixed resolution, so --tol does not apply and there is no error estimate"
    text = (
        f"{heading(plume, times, args)}\n"
        f"Method: {args.method}, {counted(solution.edges.size - 1, 'cell')}, "
        f"{counted(solution.steps, 'step')}; {accuracy}\n\n"
        + timed_table(plume.medium, MOMENT_HEADER, moment_rows(found))
    )
    return Answer(
        lambda: text,
        lambda: plain(solution) | {"moments": moment_list(found)},
        solution._columns(),
        solution._draw,
    )
