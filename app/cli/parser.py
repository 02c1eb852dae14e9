"""The parser, put together from the commands."""

import argparse
import re
from difflib import get_close_matches
from importlib import import_module
from typing import Any, NoReturn

from ..model.version import VERSION
from .commands import NAMES
from .options import PAPER_CASE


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
            hint = "".join(f"; did you mean {c}?" for c in close)
            if re.fullmatch(r"[-+]?\.?\d[\d.eE+-]*", unknown[0]):
                hint = "; in this command the flag before it takes no further number"
            self.error(f"unknown argument {unknown[0]}{hint}")
        return parsed, unknown

    def _print_message(self, message: str, file: Any = None) -> None:
        """Let a failure to write be seen, which argparse would hide."""
        print(message, end="", file=file)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _add_command(commands: Any, name: str) -> None:
    command = import_module(f".commands.{name}", __package__)
    summary: str = command.SUMMARY
    parser = commands.add_parser(
        name,
        help=summary,
        usage="%(prog)s [options]",
        prog=f"sorbflow {name}",
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="example:\n" + "\n".join(f"  sorbflow {name} {line}" for line in command.EXAMPLES),
    )
    command.add_arguments(parser)
    parser.set_defaults(run=command.run)


def build_parser() -> argparse.ArgumentParser:
    """The whole command line."""
    parser = _Parser(
        prog="sorbflow",
        description="Solute transport with kinetic sorption: a solver beside an exact solution.",
        epilog=f"example:\n  sorbflow compare {PAPER_CASE} --plot check.png\n\n"
        "exit status: 0 done, 1 a check failed or the accuracy was not reached, 2 bad input",
    )
    parser.add_argument("--version", action="version", version=f"sorbflow {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in NAMES:
        _add_command(commands, name)
    return parser
