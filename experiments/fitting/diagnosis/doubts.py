"""What the statistics of a fit say against its estimates."""

import math

import numpy as np

from ....model.errors import SorbflowWarning
from ....model.messages import argument
from ..search.identifiability import is_insensitive, listed
from ..statistics.uncertainty import Uncertainty
from .signs import fitted

_BARELY = math.log(10)
"""An interval that reaches a factor of ten to each side barely determines a parameter."""
_COLLINEAR = 0.99
_LOOSE = 0.1
"""A correlation does no harm while both intervals are narrower than ±10%."""


class FitWarning(SorbflowWarning):
    """A reason not to trust a fit, which is also listed in its `warnings`.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", sf.FitWarning)  # stop a script at a doubtful fit
    """


def stuck(uncertainty: Uncertainty) -> str | None:
    """The warning for a model that does not respond to its parameters at all."""
    if not is_insensitive(uncertainty.problem, uncertainty.optimum.jacobian):
        return None
    return (
        "the search never moved, because the model's curve is flat wherever there are data, so "
        "these are not estimates; check the columns, the units and the inlet"
    )


def too_short_a_pulse(uncertainty: Uncertainty) -> str | None:
    """The advice to fit a dose, if the data give only the product of a pulse's length and level."""
    labels, pulse = uncertainty.problem.space.labels, ("duration", "inlet_concentration")
    if not {*pulse} <= {*labels}:
        return None
    i, j = map(labels.index, pulse)
    is_loose = uncertainty.quantile * uncertainty.spread[i] > math.log(2)
    if not is_loose or uncertainty.correlations[i, j] > -_COLLINEAR:
        return None
    return (
        f"the pulse is too short for its length to show; set {fitted('dose')} in place of "
        f"the {argument('duration')} and the {argument('inlet_concentration')}"
    )


def _is_users(uncertainty: Uncertainty, index: int) -> bool:
    """Whether the bound that a coordinate has ended on is one that the user set."""
    coordinate = uncertainty.problem.space.coordinates[index]
    value = coordinate.parameter.decode(uncertainty.optimum.point[index])
    return any(math.isclose(value, bound) for bound in coordinate.unknown.range)


def _on_a_bound(uncertainty: Uncertainty, index: int) -> str:
    coordinate, own = uncertainty.problem.space.coordinates[index], _is_users(uncertainty, index)
    value = coordinate.parameter.decode(uncertainty.optimum.point[index])
    return (
        f"{coordinate.label} ended on a bound {'that you set' if own else 'of the search'}, at "
        f"{value:.4g}, so the intervals do not apply; "
        + ("widen the bound, or hold it" if own else "hold it or use a simpler model")
    )


def binding(uncertainty: Uncertainty) -> list[str]:
    """The warnings for the user's own bounds."""
    on_bound = uncertainty.optimum.on_bound
    return [_on_a_bound(uncertainty, i) for i in on_bound if _is_users(uncertainty, i)]


def doubts(uncertainty: Uncertainty) -> list[str]:
    """What a reader should know before trusting the estimates."""
    optimum = uncertainty.optimum
    names, reach = uncertainty.problem.space.labels, uncertainty.quantile * uncertainty.spread
    found = []
    if not optimum.converged:
        found.append(
            "the search stopped before it converged; hold a parameter or use a simpler model"
        )
    found += (_on_a_bound(uncertainty, i) for i in optimum.on_bound)
    if barely := [
        n for i, n in enumerate(names) if reach[i] > _BARELY and i not in optimum.on_bound
    ]:
        found.append(
            f"the data barely determine {listed(barely)}; hold "
            f"{'one of them' if barely[1:] else 'it'} or use a simpler model"
        )
    correlations = uncertainty.correlations
    strength = np.triu(np.abs(correlations), 1) * (np.maximum.outer(reach, reach) > _LOOSE)
    if strength.max(initial=0) > _COLLINEAR:
        i, j = divmod(int(strength.argmax()), len(names))
        found.append(
            f"the data cannot tell {names[i]} and {names[j]} apart (correlation "
            f"{correlations[i, j]:+.3f}); hold one of them"
        )
    return found
