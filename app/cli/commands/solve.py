"""sorbflow solve."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import sorbflow as sf

from ..options import common, plume_flags
from ..options.kinds import Flag, values
from ..options.number_lists import whole
from ..options.plume_flags import PAPER_CASE

if TYPE_CHECKING:
    from ..cases import Answer

SUMMARY = "solve for a plume by finite volumes, to a tolerance"
EXAMPLES = [
    f"{PAPER_CASE} --out profile.csv",
    "--da 0.1 0.33 1 --pe 100 --r 2 --t-star 3.2 --plot three.png",
]
USUAL = f"{plume_flags.USUAL} --tol --method"
UNMENTIONED = plume_flags.BEYOND_THE_PAPER
_EQUATIONS = """\
Solve for a plume by finite volumes, to a tolerance. The free phase F and
the adsorbed phase A follow
  dF/dt = D d2F/dx2 - v dF/dx - lambda F + mu A
  dA/dt = lambda F - mu A"""


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    parser.description = _EQUATIONS
    plume_flags.problem(parser, several=True)
    common.tol(parser)
    common.scheme(parser)
    group = common.calculation(parser)
    values(group, Flag("--resolution", "M", "in place of --tol: M cells across a feature"))
    values(group, Flag("--steps", "N", "with --resolution: N time steps"), read=whole)
    common.output(parser)
    common.figure(parser)
    plume_flags.beyond_the_paper(parser, isotherm=True)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...results.plotting.canvas import TWO_PHASES
    from ..cases import deliver_cases, each_case

    deliver_cases(args, [_answer(case) for case in each_case(args)], TWO_PHASES)
    return 0


def _answer(args: Namespace) -> "Answer":
    from ...results.text import counted, plain, small
    from ...results.wording import timed_table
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
