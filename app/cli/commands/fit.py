"""sorbflow fit."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from .. import options

SUMMARY = "fit a sorption model to a measured breakthrough curve"
EXAMPLES = ["curve.csv --length 20 --velocity 25 --pulse 2 --pore-volumes --plot fit.png"]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument("file", metavar="FILE", help="times and concentrations, as text or xlsx")
    parser.add_argument(
        "--model",
        choices=("equilibrium", "one-site", "two-site"),
        default="two-site",
        help="default two-site",
    )
    parser.add_argument(
        "--length",
        type=float,
        required=True,
        metavar="L",
        help="depth at which the curve was measured",
    )
    held = parser.add_argument_group(
        "parameters", "Those that you give are held; the others are fitted, except decay."
    )
    options.floats(
        held,
        options.VELOCITY,
        options.DISPERSION,
        options.RETARDATION,
        options.BETA,
        options.OMEGA,
        *options.DECAY,
    )
    options.inlet(parser, "The inlet is a step unless another is given.")
    file = parser.add_argument_group("file")
    file.add_argument("--time-column", metavar="NAME", help="its heading, or its number from 1")
    file.add_argument(
        "--concentration-column", metavar="NAME", help="its heading, or its number from 1"
    )
    file.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    file.add_argument("--decimal", metavar="MARK", help="'.' or ',', if the file leaves it open")
    options.output(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from .. import problems
    from ..output import deliver, say

    inlet = problems.inlet(args)
    reading = problems.given(args, ["time_column", "concentration_column", "sheet", "decimal"])
    curve = sf.read_curve(args.file, **reading)
    for note in curve.notes:
        say(args, "note", note)
    names = "velocity", "dispersion", "beta", "omega", "pore_volumes", "boundary", "kind"
    settings = problems.given(args, [*names, *problems.DECAY_FLAGS])
    result = sf.fit(
        curve, args.model, length=args.length, inlet=inlet, retardation=args.r, **settings
    )
    deliver(args, result._tables, result.to_dict, result._columns(), result.plot)
    for warning in result.warnings:
        say(args, "warning", warning)
    return 0
