"""What a check finds, and the words that advice is made of."""

from typing import NamedTuple

from ....model.errors import SorbflowWarning
from ....model.messages import argument


class FitWarning(SorbflowWarning):
    """A reason not to trust a fit, which is also listed in its `warnings`.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", sf.FitWarning)  # stop a script at a doubtful fit
    """


class Evidence(NamedTuple):
    """What speaks for one explanation of a misfit among others."""

    gain: float
    margin: float
    """Another explanation whose gain is lower by less than this is about as good."""
    test: str
    """What the user can do to find out."""
    can_lead: bool
    """Whether it may be named alone. A weak doubt of what the user stated comes only second."""


class Finding(NamedTuple):
    """A warning. Of those with one `code`, a curve gets only the first."""

    code: str
    text: str
    evidence: Evidence | None = None


def fitted(name: str, each: bool = False) -> str:
    """How to ask for a parameter to be fitted."""
    return argument(f"{name}={'each' if each else 'fit'!r}")


def choose(model: str) -> str:
    """How to ask for a model."""
    return argument(f"model={model!r}")


def rough(level: float) -> str:
    """Three digits, as a person would type them: 2100, not 2.1e+03."""
    return format(float(f"{level:.3g}"), "g")
