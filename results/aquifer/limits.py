"""What a figure of an aquifer sets its values against: a user's limit, and their own error."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ...model import checks
from ...model.aquifer.description import Aquifer
from ...model.chain import by_solute
from ...model.checks import Array
from ...model.errors import SorbflowWarning
from ...model.messages import Message, argument

Limits: TypeAlias = float | Mapping[str, float] | None


class ShownValues(NamedTuple):
    """The `values` of a `solute` that a figure shows, their absolute `error`, and its `limit`."""

    solute: str
    values: Array
    error: float
    limit: float | None

    @property
    def peak(self) -> float:
        """The highest value."""
        return float(np.max(self.values))


def limit_of(limits: Limits, aquifer: Aquifer, solute: str, error: float) -> float | None:
    """One solute's limit. A single number holds for all. One that cannot be judged is left out."""
    if limits is None:
        return None
    given = by_solute("limit", limits, aquifer.names, partial(checks.positive, "limit"))
    limit = given.get(solute) if isinstance(given, Mapping) else given
    if limit is not None and limit <= error:
        doubt = (
            f"the {argument('limit')} of {limit:g}{solute and f' for {solute}'} is not drawn, "
            f"since the values may be out by {error:.1e}; check its unit, or lower "
            f"{argument('tol')}"
        )
        warnings.warn(Message(doubt), SorbflowWarning, stacklevel=2)
        return None
    return limit
