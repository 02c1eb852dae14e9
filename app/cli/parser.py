"""The parser, put together from the commands."""

import argparse
import re
from collections.abc import Collection
from difflib import get_close_matches
from importlib import import_module
from typing import Any, NoReturn

from ..model.version import VERSION
from ..results.progress import tell
from .commands import TOPICS
from .help_text import WholeHelp, formatter, short_help
from .options.plume_flags import PAPER_CASE


class _Parser(argparse.ArgumentParser):
    def __init__(
        self, usual: Collection[str] = (), unmentioned: Collection[str] = (), **settings: Any
    ) -> None:
        super().__init__(allow_abbrev=False, add_help=False, formatter_class=formatter, **settings)
        self._usual, self._unmentioned = usual, unmentioned
        self.add_argument("-h", "--help", action="help", help=argparse.SUPPRESS)
        self.add_argument(
            "--help-all",
            action=WholeHelp,
            nargs=0,
            default=argparse.SUPPRESS,
            help=argparse.SUPPRESS,
        )
        # Before Python 3.14, argparse takes -1e-5 and -1:5:10 for flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def format_help(self) -> str:
        """The short help, if there is one."""
        if self._usual:
            return short_help(self, self._usual, self._unmentioned)
        return super().format_help()

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Let a command refuse an unknown flag itself, since it knows what was probably meant."""
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            known = {flag.lstrip("-"): flag for flag in self._option_string_actions}
            close = get_close_matches(unknown[0].lstrip("-"), known, 1)
            hint = "".join(f"; did you mean {known[name]}?" for name in close)
            if re.fullmatch(r"[-+]?\.?\d[\d.eE+-]*", unknown[0]):
                hint = "; in this command the flag before it takes no further number"
            self.error(f"unknown argument {unknown[0]}{hint}")
        return parsed, unknown

    def _print_message(self, message: str, file: Any = None) -> None:
        """Let a failure to write be seen, which argparse would hide."""
        print(message, end="", file=file)

    def error(self, message: str) -> NoReturn:
        tell(f"{self.prog}: error: {message} (see {self.prog} --help)")
        self.exit(2)


def _add_command(commands: Any, name: str) -> str:
    """Add a command, and return its line in the list of them."""
    command = import_module(f".commands.{name}", __package__)
    summary: str = command.SUMMARY
    parser = commands.add_parser(
        name,
        usual=getattr(command, "USUAL", "").split(),
        unmentioned=getattr(command, "UNMENTIONED", ()),
        usage="%(prog)s [options]",
        prog=f"sorbflow {name}",
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="example:\n" + "\n".join(f"  sorbflow {name} {line}" for line in command.EXAMPLES),
    )
    command.add_arguments(parser)
    parser.set_defaults(run=command.run)
    return f"  {name:<14}{summary}"


def build_parser(first_word: str = "") -> argparse.ArgumentParser:
    """The whole command line or, to start sooner, just the command that `first_word` names."""
    parser = _Parser(
        prog="sorbflow",
        usage="%(prog)s COMMAND [options] | COMMAND --help | --version",
        epilog=f"example:\n  sorbflow compare {PAPER_CASE} --plot check.png\n\n"
        "exit status: 0 done, 1 a check failed or tol was not reached, 2 bad input",
    )
    version = f"sorbflow {VERSION}"
    parser.add_argument("--version", action="version", version=version, help=argparse.SUPPRESS)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", help=argparse.SUPPRESS)
    if any(first_word in names for names in TOPICS.values()):
        _add_command(commands, first_word)
        return parser
    paragraphs = ["Solute transport with kinetic sorption: a solver beside an exact solution."]
    for title, names in TOPICS.items():
        paragraphs.append("\n".join([f"{title}:", *(_add_command(commands, n) for n in names)]))
    parser.description = "\n\n".join(paragraphs)
    return parser
