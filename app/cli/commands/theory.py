"""sorbflow theory."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from .. import options

SUMMARY = "evaluate the exact concentrations of the particle model"
EXAMPLES = [f"{options.PAPER_CASE} --x 0:22:12"]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    options.medium(parser)
    options.source(parser)
    options.output(parser)
    options.numbers(parser, "--x", "positions (default: points that cover the plume)", "X")
    parser.add_argument(
        "--method",
        choices=("quadrature", "fourier"),
        default="quadrature",
        help="default quadrature",
    )
    options.steps(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...results.text import plain
    from ...stochastic.densities import plume_points
    from .. import problems
    from ..output import deliver, values_table
    from ..plume_text import heading

    plume, times = problems.plume(args)
    x = plume_points(plume, times) if args.x is None else args.x
    profiles = sf.exact(plume, times, x, method=args.method, steps=args.steps)
    atoms = [
        f"At t = {time:g} an adsorbed mass of {mass:.8g} sits at x = 0 and is not in the densities."
        for time, mass in zip(times, profiles.atom, strict=True)
        if mass
    ]
    deliver(
        args,
        lambda: "\n".join(
            [heading(plume, times, args), *atoms, "", values_table(args, profiles._columns())]
        ),
        lambda: {"plume": plume, **plain(profiles)},
        profiles._columns(),
        profiles.plot,
    )
    return 0
