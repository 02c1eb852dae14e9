"""Messages that know which of their words are names of arguments.

Python shows such a name as it is, and the command line shows its flag instead:

    raise InputError(f"set {argument('time_column')} to a name or a number")
"""

from collections.abc import Callable
from typing import Self

_MARK = "\ufdd0"
"""A code point that Unicode reserves for a program's own use. It brackets a name."""


def argument(name: str) -> str:
    """The name of an argument, to be put into the text of a `Message` or an error.

    With a trailing "=", as in "sheet=", the value follows directly. A word can come with it, as
    in "start='fit'", and then loses its quotes on the command line.
    """
    return f"{_MARK}{name}{_MARK}"


class Message(str):
    """Plain text that remembers its arguments. Put `marked` into a longer message to keep them."""

    marked: str

    def __new__(cls, text: str) -> Self:
        marked = text.marked if isinstance(text, Message) else text
        message = super().__new__(cls, marked.replace(_MARK, ""))
        message.marked = marked
        return message

    @property
    def arguments(self) -> tuple[str, ...]:
        """The names of the arguments that the text mentions."""
        return tuple(name.partition("=")[0] for name in self.marked.split(_MARK)[1::2])

    def spelled(self, spelling: Callable[[str], str]) -> str:
        """The text with another `spelling` of each argument."""
        parts = self.marked.split(_MARK)
        parts[1::2] = map(spelling, parts[1::2])
        return "".join(parts)
