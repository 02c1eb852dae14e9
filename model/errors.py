"""The errors that sorbflow raises on purpose."""


class SorbflowError(Exception):
    """Base of every deliberate error."""


class InputError(SorbflowError, ValueError):
    """A value, a combination of values or a file cannot be used."""


class LimitError(InputError):
    """A valid request lies past a stated limit on size, work or tolerance."""


class AccuracyError(SorbflowError, RuntimeError):
    """The accuracy asked for could not be reached."""
