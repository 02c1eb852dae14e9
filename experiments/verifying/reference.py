"""The exact values where a code has its own, and the error in the norm of `compare`."""

import math
from dataclasses import dataclass

import numpy as np

from ...model.checks import Array
from ...model.column import Column, checked_kind, depths
from ...model.plain import prepare
from ...model.plume import Plume
from ...results.by_solute import alone
from ...stochastic.averages import cell_averages
from ...stochastic.column.exact import exact_column
from ...stochastic.plume.densities import exact
from .sections import Section

ROUNDING = 1e-9
"""What the exact solution promises. A smaller error need not be the code's."""


@dataclass(frozen=True, eq=False)
class ExactReference:
    """The exact solution of a `problem`, with a column's `kind` of concentration at points."""

    problem: Plume | Column
    kind: str = "resident"

    @property
    def bounds(self) -> tuple[float, float]:
        """Where the medium begins and ends."""
        return (-math.inf, math.inf) if isinstance(self.problem, Plume) else (0, self.problem.end)

    def at(self, section: Section, shift: float = 0.0) -> Array:
        """The values that a section should have, after a `shift` along it; (phases, rows)."""
        low, high = (0, math.inf) if section.is_curve else self.bounds
        if section.cells is None:
            found = self._points(section, np.clip(section.along - shift, low, high))
        else:
            (left, right), widths = section.cells - shift, section.widths
            left, right = np.clip(left, low, high - widths), np.clip(right, low + widths, high)
            found = self._means(section.at, np.clip(left, low, high), right)
        return found[: len(section.values)]

    def _points(self, section: Section, along: Array) -> Array:
        problem, at = self.problem, np.array([section.at])
        if isinstance(problem, Plume):
            plume = alone(exact(problem, at, along))
            return np.concatenate([plume.free, plume.adsorbed])
        times, x = (along, at) if section.is_curve else (at, along)
        kind = checked_kind(problem, self.kind)
        found = alone(exact_column(problem, times, depths(problem, x), kind, 1e-6))
        return np.array([found.concentration.ravel(), found.adsorbed.ravel()])

    def _means(self, time: float, left: Array, right: Array) -> Array:
        """Over cells that need not touch."""
        edges = np.union1d(left, right)
        if isinstance(self.problem, Plume):
            plume = alone(cell_averages(self.problem, time, edges))
            means = np.concatenate([plume.free, plume.adsorbed])
        else:
            column = alone(cell_averages(self.problem, time, edges))
            means = np.concatenate([column.concentration, column.adsorbed])
        masses = np.pad(np.cumsum(means * np.diff(edges), axis=1), [(0, 0), (1, 0)])
        held = masses[:, edges.searchsorted(right)] - masses[:, edges.searchsorted(left)]
        return np.asarray(held / (right - left))

    def error(self, section: Section, truth: Array) -> float:
        """For a plume the L1 error over its mass; for a column the largest over its level."""
        errors = np.abs(section.values - truth)
        if isinstance(self.problem, Plume):
            return float(errors.sum(axis=0) @ section.widths / self.problem.mass)
        scales = [*map(prepare(self.problem).scale, truth)]
        return float((errors.max(axis=1) / scales).max())

    def check(self, sections: tuple[Section, ...]) -> "CheckedTable":
        """A table, by its worst section."""
        truths = map(self.at, sections)
        each = (
            CheckedTable(self, section, truth, self.error(section, truth))
            for section, truth in zip(sections, truths, strict=True)
        )
        return max(each, key=lambda one: one.error)


@dataclass(frozen=True, eq=False)
class CheckedTable:
    """The worst `section` of a table, the `truth` there by a `reference`, and its `error`."""

    reference: ExactReference
    section: Section
    truth: Array
    error: float
