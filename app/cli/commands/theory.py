"""sorbflow theory."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import sorbflow as sf

from ..options import common, plume_flags
from ..options.kinds import Flag, choice, numbers
from ..options.plume_flags import PAPER_CASE

if TYPE_CHECKING:
    from ..cases import Answer

SUMMARY = "evaluate the exact concentrations of the particle model"
EXAMPLES = [
    f"{PAPER_CASE} --x 0:22:12",
    "--da 0.1 0.33 1 --pe 100 --r 2 --t-star 3.2 --plot three.png",
]
USUAL = f"{plume_flags.USUAL} --x --method --steps"
UNMENTIONED = plume_flags.BEYOND_THE_PAPER


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    plume_flags.problem(parser, several=True)
    group = common.calculation(parser)
    numbers(group, Flag("--x", "X", "positions (default: enough to cover the plume)"))
    choice(group, "--method", ("quadrature", "fourier"), "default quadrature", default="quadrature")
    common.walk(parser)
    common.output(parser)
    common.figure(parser)
    plume_flags.beyond_the_paper(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...results.plotting.canvas import TWO_PHASES
    from ..cases import deliver_cases, each_case

    deliver_cases(args, [_answer(case) for case in each_case(args)], TWO_PHASES)
    return 0


def _answer(args: Namespace) -> "Answer":
    from ...results.text import plain
    from ...results.wording import when
    from .. import problems
    from ..cases import Answer
    from ..output import values_table
    from ..plume_text import heading

    plume, times = problems.plume(args)
    profiles = sf.exact(plume, times, args.x, method=args.method, steps=args.steps)
    atoms = [
        f"At t = {time:g} an adsorbed mass of {mass:.8g} sits at x = 0 and is not in the densities."
        for time, mass in zip(times, profiles.atom, strict=True)
        if mass
    ]
    lines = [heading(plume, times, args), when(plume.medium, times), *atoms]
    return Answer(
        lambda: "\n".join([*lines, "", values_table(args, profiles._columns())]),
        lambda: {"plume": plume, **plain(profiles)},
        profiles._columns(),
        profiles._draw,
    )
