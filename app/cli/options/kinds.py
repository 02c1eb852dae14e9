"""The kinds of flag, and the topics that they are listed under."""

from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .number_lists import NumberList


class Flag(NamedTuple):
    """A flag that takes a value, and its line in the help."""

    name: str
    metavar: str
    text: str


def topic(parser: ArgumentParser, title: str, description: str | None = None) -> Any:
    """The group of flags with this title, which is made when it is first asked for."""
    return parser.add_argument_group(title, description)


def values(group: Any, *flags: Flag, read: Callable[[str], Any] = float, **more: Any) -> None:
    """Flags that each take one number, or whatever `read` accepts."""
    for flag in flags:
        group.add_argument(flag.name, type=read, metavar=flag.metavar, help=flag.text, **more)


def numbers(group: Any, *flags: Flag, **more: Any) -> None:
    """Flags that each take a list of numbers and ranges."""
    values(group, *flags, read=str, nargs="+", action=NumberList, **more)


def words(group: Any, *flags: Flag) -> None:
    """Flags that each take a list of words, and add to it if they are repeated."""
    values(group, *flags, read=str, nargs="+", action="extend")


def choice(group: Any, name: str, choices: Sequence[str], text: str, **more: Any) -> None:
    """A flag that takes one of some words."""
    group.add_argument(name, choices=choices, help=text, **more)


def switch(group: Any, name: str, text: str) -> None:
    """A flag that takes nothing. Like every other, it is None unless it is given."""
    group.add_argument(name, action="store_true", default=None, help=text)
