"""The errors that sorbflow raises on purpose."""

from .messages import Message


class SorbflowError(Exception):
    """Base of every deliberate error. Its `message` carries the names of the arguments at fault."""

    def __init__(self, message: str = "", *details: object) -> None:
        self.message = Message(message if isinstance(message, str) else str(message))
        super().__init__(self.message, *details)


class InputError(SorbflowError, ValueError):
    """A value, a combination of values or a file cannot be used."""


class LimitError(InputError):
    """A valid request lies past a stated limit on size, work or tolerance."""


class MissingPackageError(InputError):
    """The request needs a package that is not installed, whatever its numbers are."""


class AccuracyError(SorbflowError, RuntimeError):
    """The accuracy asked for could not be reached."""


class SorbflowWarning(UserWarning):
    """An answer was given, but is probably not the one that was meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", sf.SorbflowWarning)  # stop a script at any of them
    """
