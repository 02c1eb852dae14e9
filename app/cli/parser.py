"""The commands, their own flags and their examples."""

import argparse
import re
from difflib import get_close_matches
from typing import Any, NoReturn

from ..model.version import VERSION
from . import options
from .options import Parser, floats, numbers

_CASE = "--da 0.33 --pe 100 --r 2 --t-star 3.2"
_OPERANDS = {"fit": "FILE ", "reproduce": "DIR "}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )
        # Before Python 3.14, argparse takes -1e-5 and -1:5:10 for flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Let a command refuse an unknown flag itself, since it knows what was probably meant."""
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            close = get_close_matches(unknown[0], self._option_string_actions, 1)
            self.error(
                f"unknown argument {unknown[0]}" + "".join(f"; did you mean {c}?" for c in close)
            )
        return parsed, unknown

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _command(commands: Any, name: str, module: str, summary: str, *examples: str) -> Parser:
    parser: Parser = commands.add_parser(
        name,
        help=summary,
        usage=f"sorbflow {name} {_OPERANDS.get(name, '')}[options]",
        prog=f"sorbflow {name}",
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="example:\n" + "\n".join(f"  sorbflow {name} {example}" for example in examples),
    )
    parser.set_defaults(module=module)
    return parser


def _plume_command(commands: Any, name: str, module: str, summary: str, *examples: str) -> Parser:
    parser = _command(commands, name, module, summary, *examples)
    options.medium(parser)
    options.source(parser)
    options.output(parser)
    return parser


def _plume_commands(commands: Any) -> None:
    parser = _plume_command(
        commands,
        "solve",
        "plumes",
        "solve for a plume by finite volumes, to a tolerance",
        f"{_CASE} --out profile.csv",
    )
    options.method(parser)
    floats(
        parser, ("--resolution", "M", "for studies: M cells across the narrowest feature, no tol")
    )
    parser.add_argument(
        "--steps", type=options.whole, metavar="N", help="with --resolution: N time steps"
    )

    parser = _plume_command(
        commands,
        "theory",
        "plumes",
        "evaluate the exact concentrations of the particle model",
        f"{_CASE} --x 0:22:12",
    )
    numbers(parser, "--x", "positions (default: points that cover the plume)", "X")
    parser.add_argument(
        "--method",
        choices=("quadrature", "fourier"),
        default="quadrature",
        help="default quadrature",
    )
    options.steps(parser)

    parser = _plume_command(
        commands,
        "moments",
        "plumes",
        "give the exact moments, and the disputed variance under both signs",
        "--da 1 --pe 100 --r 2 --t-star 1 2 3 --plot variance.png",
    )
    parser.add_argument(
        "--order", type=options.whole, metavar="N", help="add the normalized moment of order N"
    )
    options.steps(parser)

    parser = _plume_command(
        commands,
        "simulate",
        "plumes",
        "simulate particles",
        f"{_CASE} --particles 100000 --out particles.csv --plot histogram.png",
    )
    options.particles(parser, "how many (default 100000)", 100_000)
    options.steps(parser)
    parser.add_argument(
        "--step-law",
        choices=("gaussian", "uniform", "two-point"),
        default="gaussian",
        help="with --steps: default gaussian",
    )
    floats(parser, ("--uniformization-rate", "RATE", "use the uniformized model at this rate"))


def _study_commands(commands: Any) -> None:
    parser = _plume_command(
        commands,
        "compare",
        "studies",
        "check the solver against the exact solution",
        f"{_CASE} --plot check.png",
        "--da 2 --pe 100 --r 2 --pulse 1 --time 0:8:201",
    )
    options.method(parser)
    options.particles(parser, "add N simulated particles to the figure")
    options.column(
        parser, "Give --step, --pulse, --slug or --series to check a column instead of a plume."
    )

    parser = _plume_command(
        commands,
        "converge",
        "studies",
        "measure the order of convergence in space and in time",
        "--da 1 --pe 100 --r 2 --t-star 3 --plot order.png",
    )
    options.method(parser, tol=False)

    parser = _plume_command(
        commands,
        "peaks",
        "studies",
        "find the peaks of one case or, without --da, the largest Da_I with two",
        _CASE,
        "--pe 100 --r 2 --t-star 2 3 4 --plot region.png",
    )
    options.steps(parser)

    parser = _command(
        commands,
        "sweep",
        "studies",
        "run compare over lists of Da_I, Pe, R and t*, on all cores",
        "--da 0.1:3:6:log --pe 100 --r 2 --t-star 1:5:5 --out sweep.csv --plot map.png",
    )
    grid = parser.add_argument_group(
        "cases", "A list is 1 2 3, or START:STOP:COUNT, or START:STOP:COUNT:log."
    )
    for flag, text in ("--da", "Da_I"), ("--pe", "Pe"), ("--r", "R"), ("--t-star", "t*"):
        numbers(grid, flag, f"values of {text}", required=True)
    options.source(parser)
    options.method(parser)
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address"
    )
    options.output(parser, "the CSV file; run again to resume from it")

    parser = _command(
        commands,
        "reproduce",
        "studies",
        "recompute the paper's figures and table into a report",
        "paper",
    )
    parser.add_argument(
        "folder", metavar="DIR", help="where report.md, its figures and CSV files go"
    )


def _column_commands(commands: Any) -> None:
    parser = _command(
        commands,
        "breakthrough",
        "columns",
        "compute a column's breakthrough curve or profiles",
        "--velocity 1 --dispersion 0.01 --adsorption-rate 1 --desorption-rate 1 \\\n"
        "      --length 1 --pulse 1 --time 0:8:81 --plot curve.png",
    )
    options.medium(parser)
    options.column(parser, "The inlet is a step unless another is given.")
    options.method(parser, "exact")
    options.output(parser)

    parser = _command(
        commands,
        "fit",
        "columns",
        "fit a sorption model to a measured breakthrough curve",
        "curve.csv --length 20 --velocity 25 --pulse 2 --pore-volumes --plot fit.png",
    )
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
    floats(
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


def build_parser() -> Parser:
    """The whole command line."""
    parser = _Parser(
        prog="sorbflow",
        description="Solute transport with kinetic sorption: a solver beside an exact solution.",
        epilog=f"example:\n  sorbflow compare {_CASE} --plot check.png\n\n"
        "exit status: 0 done, 1 a check failed or the accuracy was not reached, 2 bad input",
    )
    parser.add_argument("--version", action="version", version=f"sorbflow {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for add in _plume_commands, _study_commands, _column_commands:
        add(commands)
    return parser
