"""What the reports on a plume, a column and an aquifer have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..model.aquifer.description import Aquifer
from ..model.column import Column
from ..model.plume import Plume
from ..model.version import VERSION
from ..results.by_solute import BySolute
from ..results.plotting.canvas import Layout
from ..results.result import Plotted, Result
from ..results.text import plain, small, stamped, table
from ..results.wording import describe

AGREEMENT = Layout(
    ("free phase", "adsorbed phase", "error of the free phase", "error of the adsorbed phase"),
    size=(9, 5.2),
    columns=2,
    fewer=(2, 1),
    heights=(5, 2),
)


class Verdict(Result):
    """Whether a solution has passed, and how that is printed."""

    problem: Plume | Column | Aquifer
    method: str
    tol: float
    error: float
    error_estimate: float | None
    imbalance: float
    failures: tuple[str, ...]
    _solute: str = ""

    @property
    def passed(self) -> bool:
        """Whether every check is met."""
        return not self.failures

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
        heading = f"{describe(self.problem, self._solute)}\nMethod: {self.method}"
        return gap.join([heading, *body, f"{summary}\n{verdict}"])


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Verdict, Plotted):
    """The solver against the exact solution. Print it for the tables.

    `error` is the solver's true error in the norm of `tol`, and `imbalance` the share of the mass
    that its budget misses, both at the worst time. `failures` says why it has not `passed`.

    `plot` draws the solver's values on the exact curves of both phases, with the errors beneath.
    """

    problem: Plume | Column | Aquifer
    method: str
    tol: float
    error: float
    error_estimate: float | None
    imbalance: float
    failures: tuple[str, ...]
    _solute: str = field(default="", kw_only=True)

    _layout = AGREEMENT

    def to_dict(self) -> dict[str, Any]:
        """The whole report in JSON's types.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
        >>> sf.compare(plume, times=5).to_dict()["passed"]
        True
        """
        return {"passed": self.passed, **stamped(self)}


Report = TypeVar("Report", bound=Comparison)


class ChainComparison(Verdict, BySolute[Report]):
    """A `Comparison` for each solute of a chain, by name. It has `passed` if they all have.

    `error`, `error_estimate` and `imbalance` are those of the worst solute, and `failures` name it.
    """

    def __init__(self, results: Mapping[str, Report]) -> None:
        super().__init__(results)
        first, each = next(iter(results.values())), results.values()
        self.problem, self.method, self.tol = first.problem, first.method, first.tol
        self.error_estimate = first.error_estimate
        self.error = float(np.max([one.error for one in each]))
        self.imbalance = float(np.max([one.imbalance for one in each]))
        self.failures = tuple(
            f"{name}: {failure}" for name, one in results.items() for failure in one.failures
        )
        if witness := getattr(first, "witness", None):
            self.witness: str = witness

    def to_dict(self) -> dict[str, Any]:
        """The whole report in JSON's types, with each solute's own under "solutes".

        Examples
        --------
        >>> media = {"A": sf.Medium(1, 0.02, 1, 1, free_decay=1), "B": sf.Medium(1, 0.02, 0, 0)}
        >>> sf.compare(sf.Plume(sf.Chain(media)), times=3).to_dict()["solutes"]["B"]["passed"]
        True
        """
        shared = {name: plain(value) for name, value in vars(self).items() if name[0] != "_"}
        solutes = {name: one.to_dict() for name, one in self.items()}
        for own in solutes.values():
            del own["problem"], own["version"]
        return {"passed": self.passed, **shared, "solutes": solutes, "version": VERSION}

    def _tables(self) -> list[str]:
        tables = [f"Solute {name}\n" + "\n\n".join(one._tables()) for name, one in self.items()]
        rows = (
            [name, small(one.error), small(one.imbalance), "passed" if one.passed else "FAILED"]
            for name, one in self.items()
        )
        return [*tables, table(["solute", "error", "mass imbalance", "verdict"], rows)]


def judged(reports: Mapping[str, Report]) -> Report | ChainComparison[Report]:
    """What a user gets: the one report, or that on a chain."""
    return reports[""] if "" in reports else ChainComparison(reports)


def exceeded(*checks: tuple[str, float, float]) -> list[str]:
    """A line for each (name, value, limit) whose value is not within its limit."""
    return [
        f"{name} is {value:.2e}, above {limit:.2e}"
        for name, value, limit in checks
        if not value <= limit
    ]
