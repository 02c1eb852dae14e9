"""The mean and the variance of the concentration over a field of stream tubes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model import checks
from ...model.checks import Array, Number
from ...model.column import FLUX_AVERAGED, KINDS, depths
from ...model.errors import AccuracyError, LimitError
from ...model.inlets import CLEAN, Inlet, Pulse, Step, feeds
from ...model.loads import Load
from ...model.plain import PlainProblem, Solute, prepare
from ...model.tubes import StreamTubes, Tubes, tubes_at
from ...results.field import FieldAverage
from ...results.progress import progress
from ...results.text import counted
from ...stochastic.column.response import Response
from .lattice import integrate, usual_radius
from .layout import axes_for, kinks
from .rescaling import collapsed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_WORK = 1e10
"""Complex exponentials, or their like: some minutes."""
MAX_POINTS = 1_000_000
_PART = 1 << 16
"""Tubes × points in one call of the engine. It affects only memory and speed."""
_LEAST_TUBES = 2_000
"""But few points still come with many tubes, so that they share their contours."""
_ENGINE_ERROR = 1e-11
"""Of one tube, over the concentration that is put in; measured against a Laplace inversion."""
_FLOOR = 1e-10
"""However low the concentrations, no smaller share of what is put in is asked for as an error."""


class Average(NamedTuple):
    """The `mean` and the `variance` of each phase, (phases, points), over so many `tubes`."""

    mean: Array
    variance: Array
    error: float
    tubes: int


@dataclass(frozen=True)
class Averaging:
    """What is averaged, and how well.

    The first phase is the concentration of this `kind`. If there are two `phases`, the second is
    C_A: with `flux_adsorbed` its flux average, and with `per_sorption` divided by K_d/⟨K_d⟩. The
    variance is held to `tol` only if it is `squared`.
    """

    kind: str
    tol: float
    phases: int = 2
    squared: bool = True
    flux_adsorbed: bool = False
    per_sorption: bool = False
    max_work: float = MAX_WORK

    def __call__(self, field: StreamTubes, times: Array, x: Array) -> Average:
        """The average at the pairs of `times` and depths `x`."""
        values, errors = np.zeros((2, 2, self.phases, times.size))
        level, tubes = prepare(field.column).level, 0
        floor = level * min(_FLOOR / self.tol, 1)

        def scales(found: Array) -> Array:
            peaks = np.maximum(np.abs(found), np.abs(values).max(axis=2, keepdims=True))
            least = np.array([floor, floor * floor if self.squared else np.inf])[:, None, None]
            return np.asarray(np.maximum(peaks.max(axis=2, keepdims=True), least))

        with progress("stream tubes", unit="tubes") as advance:
            for kink, chosen in kinks(field, times, x):
                at = times[chosen], x[chosen]
                axes = axes_for(field, *at, self.tol, self.squared, kink)
                if self.phases == 1 and self.kind != "total":
                    axes = collapsed(field, axes, self.tol)
                found = integrate(_TubeIntegrand(self, field, *at, advance), axes, self.tol, scales)
                values[..., chosen], errors[..., chosen] = found.values, found.errors
                tubes += found.nodes
        if not np.isfinite(values).all():
            raise AccuracyError(
                "some of these stream tubes lie outside the range of double precision; check the "
                "units, and that each σ is that of a logarithm"
            )
        errors[0] = np.maximum(errors[0], _ENGINE_ERROR * level)
        beyond = math.exp(-(usual_radius(self.tol) ** 2) / 2)  # the share of tubes never visited
        error = max(float((errors / scales(values)).max()), beyond)
        return Average(values[0], values[1], error, tubes)


class _TubeTerm(NamedTuple):
    """A `problem` of tubes that begins at `start`, and counts with a `weight` for each."""

    problem: PlainProblem
    weight: Number = 1.0
    start: Number = 0.0


class _TubeIntegrand:
    """The integrand: points in the plane of scores → what is read in their tubes."""

    def __init__(
        self,
        averaging: Averaging,
        field: StreamTubes,
        times: Array,
        x: Array,
        advance: Callable[[float], None],
    ) -> None:
        self.averaging, self.field, self.advance, self.work = averaging, field, advance, 0.0
        kind = FLUX_AVERAGED if averaging.flux_adsorbed else averaging.kind
        self.plain, self.response = (
            prepare(field.column),
            Response(times, x, kind, averaging.phases),
        )
        self.size = max(_PART // times.size, min(_LEAST_TUBES, MAX_POINTS // times.size), 1)

    def __call__(self, scores: Array) -> Iterator[Array]:
        terms = self._terms(tubes_at(self.field, scores))
        self.work += sum(self.response.cost(term.problem, term.start) for term in terms)
        if self.work > self.averaging.max_work:
            raise LimitError(
                "these stream tubes would take too long, because their fronts are so sharp; ask "
                "for fewer times and depths, or check the units of the velocity and the dispersion"
            )
        for first in range(0, len(scores), self.size):
            tubes = tubes_at(self.field, scores[first : first + self.size])
            terms = self._terms(tubes)
            found = np.sum([t.weight * self.response(t.problem, t.start) for t in terms], axis=0)
            if self.averaging.per_sorption:
                found[1:] /= tubes.sorption
            yield found * tubes.flow if self.field.flow_weighted else found
            self.advance(tubes.flow.size)

    def _terms(self, tubes: Tubes) -> list[_TubeTerm]:
        """What drives the tubes, apart wherever it differs from tube to tube."""
        inlet, loads = self.plain.inlet, self.plain.loads
        sorbed = tuple(load for load in loads if load.adsorbed and not load.produced)
        loads = tuple(load for load in loads if load not in sorbed)

        def driven(inlet: Inlet = CLEAN, loads: tuple[Load, ...] = ()) -> PlainProblem:
            return replace(self.plain, solutes=(Solute((tubes.medium,), inlet, loads),))

        terms = [_TubeTerm(driven(loads=sorbed), tubes.sorption)] if sorbed else []
        if self.field.equal_mass and isinstance(inlet, Pulse):
            end, inlet = inlet.duration / tubes.flow, Step(inlet.concentration)
            terms.append(_TubeTerm(driven(inlet), -1.0, end))
        elif self.field.equal_mass:
            terms.append(_TubeTerm(driven(inlet), 1 / tubes.flow))
            inlet = CLEAN
        return [*terms, _TubeTerm(driven(inlet, loads))] if loads or feeds(inlet) else terms


def field_average(
    field: StreamTubes,
    times: ArrayLike,
    x: ArrayLike | None = None,
    tol: float = 1e-6,
    *,
    kind: str = "flux",
) -> FieldAverage:
    """The mean concentration over a field of stream tubes, and its variance from tube to tube.

    Parameters
    ----------
    field : StreamTubes
        The tubes.
    times : float or array
        When.
    x : float or array, optional
        The depths; by default the length of the field's column.
    tol : float, optional
        The largest error of each mean and each variance, over its highest value. No error below
        1e-10 of the concentration that is put in is sought.
    kind : {"flux", "resident", "total"}, optional
        What is averaged: each tube's effluent, its pore water, or C_F + C_A.

    Returns
    -------
    FieldAverage
        With `concentration`, `variance`, `adsorbed` and `adsorbed_variance`. They are (times,)
        if x is one number, and else (times, x).

    Examples
    --------
    >>> column = sf.Column(sf.Medium(50, 20, 0, 0), length=100, inlet=sf.Slug(1))
    >>> field = sf.StreamTubes(column, sigma_velocity=0.5, sigma_dispersion=0.5)
    >>> found = sf.field_average(field, times=1, x=[20, 40, 80], kind="resident")
    >>> found.concentration.round(2).tolist()
    [[0.25, 0.75, 0.4]]
    """
    checks.instance("field", field, StreamTubes)
    places, times, tol = depths(field.column, x), checks.times(times), checks.tolerance(tol)
    if times.size * places.size > MAX_POINTS:
        raise LimitError(
            f"{counted(times.size, 'time')} × {counted(places.size, 'depth')} is more than the "
            f"limit of {MAX_POINTS:,} values for stream tubes; ask for fewer in each call"
        )
    pairs = (grid.ravel() for grid in np.meshgrid(times, places, indexing="ij"))
    found = Averaging(checks.one_of("kind", kind, KINDS), tol)(field, *pairs)
    shape = (2, times.size) if x is None or np.ndim(x) == 0 else (2, times.size, places.size)
    mean, variance = found.mean.reshape(shape), found.variance.reshape(shape)
    return FieldAverage(
        field,
        times,
        places,
        kind,
        mean[0],
        variance[0],
        mean[1],
        variance[1],
        found.error,
        found.tubes,
    )
