"""What an error looks like.

The exact solution is changed until it fits the code's values: its dispersion, its mass, its place
or its velocity. A change is named only if it leaves little of the error.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...model.checks import Array
from ...model.coefficients import Coefficients
from ...model.column import BOUNDARIES, OUTLETS, Column
from ...model.errors import SorbflowError
from ...model.layers import changed
from ...model.medium import Medium
from ...model.messages import Message, argument
from ...model.plume import Plume
from .reference import ROUNDING, CheckedTable, ExactReference
from .sections import Section, cells_around

CAUSES = "dispersion", "mass", "shift", "velocity"
_LEFT = {1: 0.2, 2: 0.1, 3: 0.05}
"""The most of the error that so many causes may leave. On the paper's plume, central differences
and rates that are 10 to 20% off were measured to leave over 0.5 after one, and 0.4 after two."""
_LEFT_BY_DISPERSION = 0.4
"""Dispersion alone may leave more, since Euler's steps also err in the exchange: upwind schemes
left up to 0.36 at Courant numbers to 0.8, or 2 if implicit. Those other faults left over 0.8."""
_BETTER = 3.0
"""A further cause must divide what is left by this."""
_ALL = 0.05
"""No further cause is sought for so small a share of the error."""
_MOST_ROWS, _LEAST_ROWS = 400, 12
"""The first only saves time. Fewer than the second could be fitted by chance."""
_STEP, _MOST_STEPS = 1e-5, 12
"""Of the search: its differences lie between the exact solution's noise and its curvature."""
_LARGEST = 7.0
"""No change is sought beyond a factor of e to this power, or so many widths of the feature."""
_UPWIND = 0.02, 3.0
"""Numerical dispersion over vΔx/2: from explicit steps at a Courant number of 0.98 to implicit
ones at 2."""


class Explanation(NamedTuple):
    """The size of each of the `causes`, and the same in `words`."""

    causes: dict[str, float]
    words: tuple[str, ...] = ()


def _media(problem: Plume | Column) -> tuple[Medium, ...]:
    return problem.media if isinstance(problem, Column) else (problem.release.medium,)


def _descriptions(checked: CheckedTable) -> Iterator[tuple[str, ExactReference, Section]]:
    """What else a code's author may have meant, each with the setting that says so."""
    reference, section, column = checked.reference, checked.section, checked.reference.problem
    if section.cells is not None:
        yield "values='points'", reference, replace(section, cells=None)
    elif not section.is_curve and reference.kind == "resident":
        cells = cells_around(section.along, *reference.bounds)
        if cells is not None:
            yield "values='averages'", reference, replace(section, cells=cells)
    if not isinstance(column, Column):
        return
    for name, choices in ("outlet", OUTLETS), ("boundary", BOUNDARIES):
        (other,) = set(choices) - {getattr(column, name)}
        with suppress(SorbflowError):
            mended = replace(column, **{name: other})  # type: ignore[arg-type]
            yield f"{name}={other!r}", replace(reference, problem=mended), section
    if section.cells is None:
        other = "resident" if reference.kind == "flux" else "flux"
        yield f"kind={other!r}", replace(reference, kind=other), section


def _other_problem(checked: CheckedTable) -> tuple[float, str]:
    """The share of the error that the best other description leaves, and that in words."""
    found = [(math.inf, "")]
    for setting, reference, section in _descriptions(checked):
        with suppress(SorbflowError):
            error = reference.check((section,)).error
            text = (
                f"with {argument(setting)} the error is only {error:.1e}; if that is what the "
                "code means, give it"
            )
            found.append((error / checked.error, text))
    return min(found)


def _imbalance(checked: CheckedTable) -> tuple[float, dict[str, float]]:
    """A plume's lost or gained mass, in whatever shape, after the share of the error it leaves."""
    plume, section = checked.reference.problem, checked.section
    if not isinstance(plume, Plume) or len(section.values) < 2:
        return math.inf, {}
    found, due = (float(v.sum(axis=0) @ section.widths) for v in (section.values, checked.truth))
    left = 1 - abs(found - due) / (checked.error * plume.mass)
    return (left, {"mass": found / due - 1}) if due and left <= _LEFT[2] else (math.inf, {})


class _ChangedSolution:
    """The exact solution at a table's rows, after changes that are scaled to be about 1."""

    def __init__(self, checked: CheckedTable) -> None:
        self.reference, self.section = checked.reference, checked.section.thinned(_MOST_ROWS)
        self.dispersion = min(medium.dispersion for medium in _media(self.reference.problem))
        self._moved = cache(self._solved)
        truth = self._moved(0.0, 0.0, 0.0)
        slope = np.abs(np.gradient(truth[0], self.section.along)).max()
        self.width = float(np.ptp(self.section.along))
        if slope * self.width > np.ptp(truth[0]):
            self.width = float(np.ptp(truth[0]) / slope)
        self.weights = self.section.widths / self.section.widths.sum()
        self.error = float(np.abs(self.section.values - truth).sum(axis=0) @ self.weights)

    def _solved(self, dispersion: float, shift: float, velocity: float) -> Array:
        def change(medium: Coefficients) -> Coefficients:
            faster = medium.velocity * (1 + velocity)
            return replace(medium, dispersion=medium.dispersion + dispersion, velocity=faster)

        problem = self.reference.problem
        other = replace(problem, medium=changed(problem.medium, change))  # type: ignore[arg-type]
        return ExactReference(other, self.reference.kind).at(self.section, shift)

    def sizes(self, causes: tuple[str, ...], scaled: Array) -> dict[str, float]:
        units = {"dispersion": self.dispersion}
        return {
            cause: self.width * p if cause == "shift" else units.get(cause, 1) * math.expm1(p)
            for cause, p in zip(causes, scaled.tolist(), strict=True)
        }

    def misfit(self, sizes: dict[str, float]) -> Array:
        """What is left of the error, as shares of it."""
        dispersion, mass, shift, velocity = (sizes.get(cause, 0.0) for cause in CAUSES)
        model = (1 + mass) * self._moved(dispersion, shift, velocity)
        return np.asarray((model - self.section.values) / self.error)

    def fitted(self, causes: tuple[str, ...]) -> tuple[float, dict[str, float]]:
        """The share of the error that these causes leave, and their sizes."""
        from scipy.optimize import least_squares

        def residuals(scaled: Array) -> Array:
            return np.ravel(self.misfit(self.sizes(causes, scaled)) * np.sqrt(self.weights))

        def slopes(scaled: Array) -> Array:
            ahead = np.array([*map(residuals, scaled + _STEP * np.eye(len(causes)))])
            return np.asarray((ahead - residuals(scaled)).T / _STEP)

        start, bounds = np.zeros(len(causes)), (-_LARGEST, _LARGEST)
        try:
            best = least_squares(
                residuals, start, slopes, bounds, "dogbox", ftol=1e-3, max_nfev=_MOST_STEPS
            )
        except SorbflowError:  # the search has left the range of the exact solution
            return math.inf, {}
        sizes = self.sizes(causes, best.x)
        return float(np.abs(self.misfit(sizes)).sum(axis=0) @ self.weights), sizes


def _best_causes(checked: CheckedTable) -> tuple[float, dict[str, float]]:
    """The fewest causes that explain the error, after the share of it that they leave."""
    model = _ChangedSolution(checked)
    best: tuple[float, dict[str, float]] = math.inf, {}
    for count, allowed in _LEFT.items():
        if best[0] < _ALL or not model.error:
            break
        sets = [one for one in combinations(CAUSES, count) if not {"shift", "velocity"} <= {*one}]
        # Without exchange a wrong velocity is a shift, which claims less.
        left, sizes = min(
            map(model.fitted, sets),
            key=lambda fit: max(fit[0], _ALL / _BETTER**2) * (1 + ("velocity" in fit[1])),
        )
        most = _LEFT_BY_DISPERSION if [*sizes] == ["dispersion"] else allowed
        if left <= most and left * _BETTER <= best[0]:
            best = left, sizes
    return best


def _dispersion(checked: CheckedTable, size: float, order: float | None) -> str:
    medium, *others = _media(checked.reference.problem)
    text = (
        f"numerical dispersion of {size:.3g}" if size > 0 else f"{-size:.3g} too little dispersion"
    )
    if others:
        return text
    text += f", beside D = {medium.dispersion:.3g}"
    section = checked.section
    upwind = abs(medium.velocity) * float(np.median(section.widths)) / 2
    is_first_order = order is None or abs(order - 1) < 0.5
    if not section.is_curve and is_first_order and _UPWIND[0] * upwind < size < _UPWIND[1] * upwind:
        text += (
            f" (upwind differences add vΔx/2 = {upwind:.3g}; explicit steps take up to v²Δt/2 "
            "from that, and implicit ones add it)"
        )
    return text


def _mass(checked: CheckedTable, size: float) -> str:
    share = f"{100 * abs(size):.3g}%"
    if isinstance(checked.reference.problem, Plume) and len(checked.truth) > 1:
        return f"{'lost' if size < 0 else 'gained'} mass, {share} of it"
    low, lost = ("low", "lost") if size < 0 else ("high", "gained")
    return f"values that are all {share} too {low}, as from {lost} mass"


def _words(checked: CheckedTable, cause: str, size: float, order: float | None) -> str:
    if cause == "dispersion":
        return _dispersion(checked, size, order)
    if cause == "mass":
        return _mass(checked, size)
    if cause == "velocity":
        return f"a velocity that is {100 * abs(size):.3g}% too {'low' if size < 0 else 'high'}"
    if checked.section.is_curve:
        return f"a shift in time: the curve is {abs(size):.3g} {'early' if size < 0 else 'late'}"
    cells = abs(size) / float(np.median(checked.section.widths))
    return f"a shift of {size:+.3g} along x, which is {cells:.2g} × the spacing"


def explain(checked: CheckedTable, order: float | None) -> Explanation:
    """What a table's error looks like, if it does look like something."""
    if checked.error < 100 * ROUNDING or checked.section.along.size < _LEAST_ROWS:
        return Explanation({})
    remains, setting = _other_problem(checked)
    left, causes = (math.inf, {}) if remains < _ALL else _best_causes(checked)
    if remains <= min(_LEFT[1], _BETTER * left):
        return Explanation({}, (Message(setting),))
    if not causes:
        left, causes = _imbalance(checked)
    if not causes:
        return Explanation({})
    looks = "; and ".join(_words(checked, cause, size, order) for cause, size in causes.items())
    share = math.floor(100 * (1 - left))
    return Explanation(causes, (f"{min(share, 99)}% of the error looks like {looks}",))
