"""What a solved column is checked against: the exact solution, or else the other scheme."""

from typing import NamedTuple

from ..model.column import Column
from ..model.errors import AccuracyError, LimitError
from ..results.breakthrough import Breakthrough
from ..solver.column import solve_column
from ..stochastic.column import exact_column, obstacle

_OTHER = {"high-order": "fipy", "fipy": "high-order"}
_CLOSER = {"fipy": 1.0, "high-order": 0.01}
"""A witness's tol over that of the answer. FiPy's cells grow as 1/√tol, so it gets no margin."""
_TIGHTEST = {"fipy": 1e-7, "high-order": 1e-9}
"""The tol that each reaches in seconds."""
_LOOSEST = 1e-3
"""A witness that is worse than this proves too little to be worth a verdict."""


class Witness(NamedTuple):
    """A second answer, and why it is not the exact one, if it is not."""

    answer: Breakthrough
    obstacle: str | None

    @property
    def slack(self) -> float:
        """How much of a difference may be the witness's own error."""
        return (self.answer.error_estimate or 0.0) if self.obstacle else 0.0


def witness(column: Column, found: Breakthrough, tol: float) -> Witness:
    """The best independent answer at the times and depths that were `found`."""
    where = found.times, found.x, found.kind
    if not (reason := obstacle(column, found.times)):
        return Witness(exact_column(column, *where, tol=max(tol, 1e-6)), None)
    method = _OTHER[found.method]
    aim = max(tol * _CLOSER[method], _TIGHTEST[method])
    while True:
        try:
            return Witness(solve_column(column, *where, aim, method), reason)
        except (AccuracyError, LimitError) as error:
            if (aim := 10 * aim) > _LOOSEST:
                raise type(error)(
                    f"the answer cannot be checked: {reason}, and the {method} scheme does not "
                    f"reach even {_LOOSEST:g} here; check an easier case of the same kind"
                ) from None
