"""The parser, put together from the commands."""

import argparse
import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from importlib import import_module
from itertools import chain
from typing import Any, NoReturn

from ..model.version import VERSION
from ..results.progress import tell
from .commands import TOPICS
from .help_text import Show, formatter, short_help
from .options.plume_flags import PAPER_CASE


class _Parser(argparse.ArgumentParser):
    def __init__(
        self, usual: Collection[str] = (), unmentioned: Collection[str] = (), **settings: Any
    ) -> None:
        self._topics: dict[str | None, Any] = {}
        super().__init__(allow_abbrev=False, add_help=False, formatter_class=formatter, **settings)
        self._usual, self._unmentioned = usual, unmentioned
        self.add_page(self.format_help, "-h", "--help")
        self.add_page(super().format_help, "--help-all")
        # Before Python 3.14, argparse takes -1e-5 and -1:5:10 for flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def add_page(self, text: Callable[[], str], *flags: str) -> None:
        """An unlisted flag that only prints."""
        hidden = argparse.SUPPRESS
        self.add_argument(*flags, action=Show, const=text, nargs=0, default=hidden, help=hidden)

    def add_argument_group(self, title: str | None = None, *more: Any, **named: Any) -> Any:
        """The group with this title, which is made only once."""
        if title not in self._topics:
            self._topics[title] = super().add_argument_group(title, *more, **named)
        return self._topics[title]

    def _members(self) -> dict[Any, list[argparse.Action]]:
        """The flags of each group, which argparse has no public way to list."""
        return {group: group._group_actions for group in self._topics.values()}

    def format_help(self) -> str:
        """The short help, if there is one."""
        if self._usual:
            return short_help(self, self._members(), self._usual, self._unmentioned)
        return super().format_help()

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Let a command refuse an unknown flag itself, since it knows what was probably meant."""
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            actions = chain(*self._members().values())
            known = {flag.lstrip("-"): flag for one in actions for flag in one.option_strings}
            close = get_close_matches(unknown[0].lstrip("-"), known, 1)
            hint = "".join(f"; did you mean {known[name]}?" for name in close)
            if re.fullmatch(r"[-+]?\.?\d[\d.eE+-]*", unknown[0]):
                hint = "; in this command the flag before it takes no further number"
            self.error(f"unknown argument {unknown[0]}{hint}")
        return parsed, unknown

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
    parser.add_page(lambda: f"sorbflow {VERSION}\n", "--version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", help=argparse.SUPPRESS)
    if any(first_word in names for names in TOPICS.values()):
        _add_command(commands, first_word)
        return parser
    paragraphs = ["Solute transport with kinetic sorption: a solver beside an exact solution."]
    for title, names in TOPICS.items():
        paragraphs.append("\n".join([f"{title}:", *(_add_command(commands, n) for n in names)]))
    parser.description = "\n\n".join(paragraphs)
    return parser
