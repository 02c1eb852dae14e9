"""What the reports on a plume and on a column have in common."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from ..model.column import Column
from ..model.plume import Plume
from ..results.plotting.canvas import Layout
from ..results.result import Plotted
from ..results.text import small, stamped
from ..results.wording import describe

AGREEMENT = Layout(
    ("free phase", "adsorbed phase", "error of the free phase", "error of the adsorbed phase"),
    size=(9, 5.2),
    columns=2,
    fewer=(2, 1),
    heights=(5, 2),
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Plotted):
    """The solver against the exact solution. Print it for the tables.

    `error` is the solver's true error in the norm of `tol`, and `imbalance` the share of the mass
    that its budget misses, both at the worst time. `failures` says why it has not `passed`.

    `plot` draws the solver's values on the exact curves of both phases, with the errors beneath.
    """

    problem: Plume | Column
    method: str
    tol: float
    error: float
    error_estimate: float | None
    imbalance: float
    failures: tuple[str, ...]

    _layout = AGREEMENT

    @property
    def passed(self) -> bool:
        """Whether every check is met."""
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """The whole report in JSON's types.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
        >>> sf.compare(plume, times=5).to_dict()["passed"]
        True
        """
        return {"passed": self.passed, **stamped(self)}

    @abstractmethod
    def _tables(self) -> list[str]: ...

    def _summary(self) -> str:
        return self._framed(["Print this report for its tables."], "\n")

    def __str__(self) -> str:
        return self._framed(self._tables(), "\n\n")

    def _framed(self, body: list[str], gap: str) -> str:
        summary = (
            f"Error {small(self.error)} (the solver's own estimate: {small(self.error_estimate)}), "
            f"tol {self.tol:g}, mass imbalance {small(self.imbalance)}"
        )
        verdict = "PASSED" if self.passed else "\n  ".join(["FAILED", *self.failures])
        heading = f"{describe(self.problem)}\nMethod: {self.method}"
        return gap.join([heading, *body, f"{summary}\n{verdict}"])


def exceeded(*checks: tuple[str, float, float]) -> list[str]:
    """A line for each (name, value, limit) whose value is not within its limit."""
    return [
        f"{name} is {value:.2e}, above {limit:.2e}"
        for name, value, limit in checks
        if not value <= limit
    ]
