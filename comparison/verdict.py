"""What the reports on a plume and on a column have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..model.column import Column
from ..model.plume import Plume
from ..results.files import PathLike
from ..results.text import describe, small, stamped

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ABC):
    """The solver against the exact solution. Print it for the tables.

    `error` is the solver's true error in the norm of `tol`, and `imbalance` the share of the mass
    that its budget misses, both at the worst time. `failures` says why it has not `passed`.
    """

    problem: Plume | Column
    method: str
    tol: float
    error: float
    error_estimate: float | None
    imbalance: float
    failures: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every check is met."""
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """The whole report in JSON's types."""
        return {"passed": self.passed, **stamped(self)}

    @abstractmethod
    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw solver over theory with the error beneath, and save to `path` if given."""

    @abstractmethod
    def _tables(self) -> list[str]: ...

    @abstractmethod
    def _columns(self) -> dict[str, Any]: ...

    def __repr__(self) -> str:
        summary = (
            f"Error {small(self.error)} (the solver's own estimate: {small(self.error_estimate)}), "
            f"tol {self.tol:g}, mass imbalance {small(self.imbalance)}"
        )
        verdict = "PASSED" if self.passed else "\n  ".join(["FAILED", *self.failures])
        heading = f"{describe(self.problem)}\nMethod: {self.method}"
        return "\n\n".join([heading, *self._tables(), f"{summary}\n{verdict}"])


def exceeded(*checks: tuple[str, float, float]) -> list[str]:
    """A line for each (name, value, limit) whose value is not within its limit."""
    return [
        f"{name} is {value:.2e}, above {limit:.2e}"
        for name, value, limit in checks
        if not value <= limit
    ]
