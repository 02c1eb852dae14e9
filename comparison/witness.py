"""What a solved column is checked against: the exact solution, or else the other scheme."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

from ..model.checks import MIN_TOL
from ..model.column import Column
from ..model.errors import AccuracyError, LimitError
from ..model.plain import prepare
from ..results.breakthrough import Breakthrough
from ..results.by_solute import BySolute, apart
from ..solver.columns import solve_column
from ..solver.levels import MAX_WORK
from ..stochastic.column.exact import exact_column, obstacle

Answer = TypeVar("Answer")

_OTHER = {"high-order": "fipy", "fipy": "high-order"}
_CLOSER = {"fipy": 1.0, "high-order": 0.01}
"""A witness's tol over that of the answer. FiPy's cells grow as 1/√tol, so it gets no margin."""
_QUICK = 8_000_000
"""The cells × steps of a second or two. A witness that would take more is given a looser tol."""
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


def witnesses(column: Column, found: Breakthrough, tol: float) -> dict[str, Witness]:
    """The best independent answer for each solute, at the times and depths that were `found`."""
    where = found.times, found.x, found.kind
    answers: Breakthrough | BySolute[Breakthrough]
    if reason := obstacle(prepare(column), found.times):
        answers = other_scheme(partial(solve_column, column, *where), found.method, tol, reason)
    else:
        answers = exact_column(column, *where, tol=max(tol, 1e-6))
    return {name: Witness(answer, reason) for name, answer in apart(answers).items()}


def other_scheme(
    solve: Callable[[float, str, int], Answer], used: str, tol: float, reason: str
) -> Answer:
    """The answer by the scheme that was not `used`. `solve` takes a tol, a method and the work."""
    method = _OTHER[used]
    aim = max(tol * _CLOSER[method], MIN_TOL)
    while aim < _LOOSEST:
        with suppress(AccuracyError, LimitError):
            return solve(aim, method, _QUICK)
        aim *= math.sqrt(10)
    try:
        return solve(aim, method, MAX_WORK)
    except (AccuracyError, LimitError) as error:
        raise type(error)(
            f"the answer cannot be checked: {reason}, and the {method} scheme does not reach even "
            f"{aim:.0e} here; check an easier case of the same kind"
        ) from None
