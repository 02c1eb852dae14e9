"""Local least squares in a box, from several starts at once, and the slopes that it needs.

This is Levenberg and Marquardt's method with a trust region, as in SciPy's `least_squares`. That
takes longer over a step than an exact model does over all the step's trials, and asks for one
start's trials at a time, whereas the model is several times quicker when it gets many together.
"""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....model.checks import Array

Residuals = Callable[[Array], Array]
"""Points, (trials, coordinates) → residuals, (trials, samples)."""

_FIRST_RADIUS = 2.0
"""The longest first step. Most coordinates are logarithms."""
_SOFT = 0.1
"""The region is at most 11 times narrower in one coordinate than in another. Both numbers were
tuned on the cases of benchmarks/fits.py, and affect only speed."""
_POOR, _GOOD = 0.25, 0.75
"""The usual rule: the region shrinks to a quarter if a step gains less than the first share of what
the slopes predicted, and doubles if it gains more than the second."""
_DAMPINGS = np.geomspace(1e-18, 1, 250)[:, None]
"""The dampings that are tried, over the one that is sure to keep a step inside the region."""


@dataclass(frozen=True)
class Precision:
    """Where a descent stops, and the `step` of its forward differences.

    It has converged when a step is shorter than `tol`, or gains less than that share of the SSQ.
    """

    tol: float
    evaluations: int
    step: float
    ahead: bool = False
    """Whether to ask for the slopes with a step that is likely to be taken: one call less."""
    secants: bool = False
    """Whether each trial corrects the slopes, by Broyden's rule, so that fewer are worked out."""


@dataclass(frozen=True)
class Descent:
    """Where a descent ended, and the residuals there."""

    ssq: float
    point: Array
    converged: bool
    residuals: Array


def _steps(point: Array, bounds: Array, step: float) -> Array:
    return np.where(point + step > bounds[1], -step, step)


def _quotients(
    residuals: Residuals, point: Array, here: Array, steps: Array, there: Array
) -> Array:
    """The Jacobian from the residuals `there`. Where those are impossible, it looks backwards."""
    found = (there - here) / steps[:, None]
    if np.isfinite(found.sum()):
        return found.T
    if (failed := np.isnan(found).any(axis=1)).any():
        found[failed] = (here - residuals(point - np.diag(steps)[failed])) / steps[failed, None]
    return np.nan_to_num(found.T)


def slopes(residuals: Residuals, point: Array, here: Array, bounds: Array, step: float) -> Array:
    """The Jacobian by one-sided differences, away from a bound or an impossible point."""
    steps = _steps(point, bounds, step)
    return _quotients(residuals, point, here, steps, residuals(point + np.diag(steps)))


def linearised(
    residuals: Residuals, point: Array, bounds: Array, step: float
) -> tuple[Array, Array]:
    """The residuals, and their Jacobian by central differences where the bounds leave room."""
    up, down = _steps(point, bounds, step), -_steps(-point, -bounds[::-1], step)
    found = residuals(np.vstack([point, point + np.diag(up), point + np.diag(down)]))
    here, above, below = found[0], found[1 : 1 + point.size], found[1 + point.size :]
    both = (_quotients(residuals, point, here, *side) for side in ((up, above), (down, below)))
    return here, np.asarray(sum(both) / 2)


class _LinearModel:
    """The residuals near a point, as the `jacobian` predicts them.

    The trust region is narrower in a coordinate that the curve is very sensitive to, such as the
    place of a sharp peak, which would otherwise hold all the others to its own short steps.
    """

    def __init__(self, at: Descent, jacobian: Array) -> None:
        self.point, self.here, self.jacobian = at.point, at.residuals, jacobian
        sizes = np.sqrt(np.einsum("ij,ij->j", jacobian, jacobian))
        stiffness = sizes + (_SOFT * sizes.max() or 1)
        self.widths: Array = stiffness.min() / stiffness

    def radius(self, point: Array) -> float:
        """That of the region which just holds a point."""
        return math.hypot(*((point - self.point) / self.widths).tolist())

    def gain(self, point: Array) -> float:
        """How much lower the sum of squares should be at a point."""
        change = self.jacobian @ (point - self.point)
        return -float(change @ (2 * self.here + change))

    def through(self, trial: Descent) -> Array:
        """The nearest Jacobian that would have predicted a trial."""
        step = trial.point - self.point
        miss, along = trial.residuals - self.here - self.jacobian @ step, step / self.widths**2
        return np.asarray(self.jacobian + np.outer(miss, along / (along @ step)))

    def _step(self, radius: float, widths: Array) -> Array:
        left, singular, right = np.linalg.svd(self.jacobian * widths, full_matrices=False)
        gradient = singular * (self.here @ left)
        if not (steepness := math.hypot(*gradient.tolist())):
            return np.zeros(widths.size)
        steps = gradient / (singular**2 + steepness / radius * _DAMPINGS)
        too_long = int(np.count_nonzero(np.einsum("ij,ij->i", steps, steps) > radius**2))
        return np.asarray(-steps[min(too_long, len(steps) - 1)] @ right * widths)

    def best(self, radius: float, bounds: Array) -> tuple[Array, bool]:
        """The best point in the region, and whether the step to it was cut short by a bound."""
        point, end = self.point, self.point + self._step(radius, self.widths)
        if ((bounds[0] < end) & (end < bounds[1])).all():
            return end, False
        # A coordinate stays on its bound if the gradient, or else the step, would take it outside.
        outward = 1.0 * (point >= bounds[1]) - (point <= bounds[0])
        pinned = outward * (self.here @ self.jacobian) < 0
        while (leaving := outward * (step := self._step(radius, self.widths * ~pinned)) > 0).any():
            pinned |= leaving
        wall = np.where(step > 0, bounds[1], bounds[0])
        room = np.divide(wall - point, step, out=np.full(step.size, np.inf), where=step != 0)
        share = min(room.min(), 1.0)
        return np.where(room <= share, wall, np.clip(point + share * step, *bounds)), share < 1


def _descent(
    residuals: Residuals,
    start: Array,
    bounds: Array,
    precision: Precision,
    is_known: Callable[[Descent], bool],
) -> Generator[Array, Array, Descent]:
    """One descent, which yields the points that it wants and is sent their residuals."""

    def around(point: Array) -> Array:
        return point + np.diag(_steps(point, bounds, precision.step))

    def visit(point: Array, ahead: bool) -> Generator[Array, Array, tuple[Descent, Array]]:
        found = yield np.concatenate([point[None], around(point)]) if ahead else point[None]
        ssq = float(found[0] @ found[0])
        return Descent(ssq if math.isfinite(ssq) else math.inf, point, False, found[0]), found[1:]

    at, nearby = yield from visit(start, precision.ahead)
    radius, linear, as_predicted, secants = _FIRST_RADIUS, None, True, 0
    for left in reversed(range(precision.evaluations - 1 if at.ssq < math.inf else 0)):
        if linear is None:
            nearby = nearby if len(nearby) else (yield around(at.point))
            steps = _steps(at.point, bounds, precision.step)
            linear = _LinearModel(at, _quotients(residuals, at.point, at.residuals, steps, nearby))
            secants = 0
        point, stopped = linear.best(radius, bounds)
        if not ((predicted := linear.gain(point)) > 0 or stopped):
            if not secants:
                return replace(at, converged=True)
            linear = None
            continue
        length, negligible = linear.radius(point), precision.tol * at.ssq
        more_to_come = left > 0 and predicted > negligible and length > precision.tol
        trial, found = yield from visit(point, precision.ahead and as_predicted and more_to_come)
        gain = at.ssq - trial.ssq
        # A bound that is nearer than the differences reach is taken, whatever rounding says.
        touches = stopped and length < precision.step and trial.ssq < math.inf
        as_predicted = gain > _POOR * predicted or touches
        before = linear
        if gain > 0 or touches:
            at, nearby, linear = trial, found, None
            if is_known(at):
                return replace(at, converged=True)
        if not stopped and (length < precision.tol or (as_predicted and gain < negligible)):
            if not secants:
                return replace(at, converged=True)
            linear = None  # only true slopes can show that this is the end
            continue
        if precision.secants and length > precision.step and trial.ssq < math.inf:
            secants += 1
            linear = _LinearModel(at, before.through(trial)) if secants <= start.size else None
        if not as_predicted:
            radius = length / 4
        elif gain > _GOOD * predicted:
            radius = max(radius, 2 * length)
    return at


def descend(
    residuals: Residuals,
    starts: Sequence[Array],
    bounds: Array,
    precision: Precision,
    is_known: Callable[[Descent], bool] = lambda _: False,
) -> list[Descent]:
    """Minimise the sum of squares from each start. All the descents step together.

    One ends early at a point that `is_known` to lead to a minimum which was found before.
    """
    descents = [
        _descent(residuals, np.clip(start, *bounds), bounds, precision, is_known)
        for start in starts
    ]
    wanted, runs = {descent: next(descent) for descent in descents}, {}
    while wanted:
        found, asked, wanted = residuals(np.concatenate(list(wanted.values()))), wanted, {}
        for descent, points in asked.items():
            own, found = found[: len(points)], found[len(points) :]
            try:
                wanted[descent] = descent.send(own)
            except StopIteration as end:
                runs[descent] = end.value
    return [runs[descent] for descent in descents]
