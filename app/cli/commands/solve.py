"""sorbflow solve."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from .. import options

SUMMARY = "solve for a plume by finite volumes, to a tolerance"
EXAMPLES = [f"{options.PAPER_CASE} --out profile.csv"]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    options.medium(parser)
    options.source(parser)
    options.output(parser)
    options.method(parser)
    options.floats(
        parser, ("--resolution", "M", "for studies: M cells across the narrowest feature, no tol")
    )
    parser.add_argument(
        "--steps", type=options.whole, metavar="N", help="with --resolution: N time steps"
    )


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...results.text import plain, small, table
    from .. import problems
    from ..output import deliver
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
        f"Method: {args.method}, {solution.edges.size - 1:,} cells, "
        f"{solution.steps:,} steps; {accuracy}\n\n{table(MOMENT_HEADER, moment_rows(found))}"
    )
    deliver(
        args,
        lambda: text,
        lambda: plain(solution) | {"moments": moment_list(found)},
        solution._columns(),
        solution.plot,
    )
    return 0
