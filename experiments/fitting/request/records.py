"""A measured curve as a fit weighs it: the kind of residual, and the detection limit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ....model import checks
from ....model.checks import Array, Flags, Indices
from ....model.errors import InputError
from ....model.messages import argument
from ....results.text import counted
from ...reading.curve import Curve
from .measured import Measured

RESIDUALS = "absolute", "relative", "log", "weighted"
_UNIT = re.compile(r"[(\[](.*?)[)\]]")
_OTHER_SCALE, _MOST_UNITS = 10.0, 4
"""Beside a curve so many times higher, another is flat. A figure has room for so many units."""
_LEAP = 0.7
"""A leap is this share of the whole range."""
_LOG_OFFSET = 1e-3
"""This share of the least reading is added inside both logarithms, since a model can give 0."""
_LOG_FLOOR = 1e-9
"""The offset is at least this share of the highest reading, which is above the engine's error."""


class Trace(NamedTuple):
    """The readings of a curve that lie at one depth, or that make a `profile` at one time."""

    readings: Indices
    profile: bool
    place: float | None


def traces(times: Array, depths: Array | None) -> list[Trace]:
    """Split readings by depth, or by time if there are fewer times than depths."""
    if depths is None:
        return [Trace(np.arange(times.size), False, None)]
    profile = np.unique(times).size < np.unique(depths).size
    fixed, along = (times, depths) if profile else (depths, times)
    order = np.lexsort((along, fixed))
    pieces = np.split(order, np.flatnonzero(np.diff(fixed[order])) + 1)
    return [Trace(piece, profile, float(fixed[piece[0]])) for piece in pieces]


@dataclass(frozen=True, eq=False)
class CurveRecord:
    """The samples of a `curve` in order of time, with those below a detection limit among them."""

    curve: Curve
    times: Array
    depths: Array | None
    values: Array
    """The concentrations, and the limit wherever a sample is `censored`."""
    censored: Flags
    weights: Array
    readings: Indices
    """Each sample's index in the curve, or −1 for one of its non-detects."""
    log_offset: float | None
    notes: tuple[str, ...] = ()
    widths: Array | None = None
    """If the samples were collected over intervals: their lengths. `times` are the middles."""
    measured: Measured = field(default_factory=Measured)
    noise_weight: float = 1.0
    """The factor in `weights` that makes up for a noise of its own among several curves."""

    @property
    def unit(self) -> str:
        """What its heading has in brackets."""
        return " ".join(_UNIT.findall(self.curve.concentration_label))

    def with_noise_weight(self, weight: float) -> Self:
        """The same record, with another `noise_weight`."""
        return replace(self, weights=self.weights * weight / self.noise_weight, noise_weight=weight)

    def scaled(self, concentrations: Array) -> Array:
        """Concentrations on the scale where they are compared."""
        if self.log_offset is None:
            return concentrations * self.weights
        return np.asarray(np.log(np.maximum(concentrations, 0) + self.log_offset))

    @cached_property
    def target(self) -> Array:
        """The data on that scale."""
        return self.scaled(self.values)

    def misfit(self, fitted: Array) -> Array:
        """Fit minus data, (..., samples). A censored sample counts only if the fit is above it."""
        difference = self.scaled(fitted) - self.target
        return np.where(self.censored, np.maximum(difference, 0), difference)

    @cached_property
    def levels(self) -> Array:
        """The concentrations, with a censored one at half its limit: good enough for a guess."""
        return np.where(self.censored, self.values / 2, self.values)

    @cached_property
    def traces(self) -> list[Trace]:
        """The samples, split by depth or by time."""
        return traces(self.times, self.depths)

    @cached_property
    def is_coarse(self) -> bool:
        """Whether the curve leaps between two samples, so that they barely resolve it."""
        leaps = (
            np.abs(np.diff(self.levels[trace.readings])).max(initial=0) for trace in self.traces
        )
        return bool(max(leaps) > _LEAP * np.ptp(self.levels))

    def subset(self, kept: Indices) -> Self:
        """Some of the samples."""
        names = "times", "values", "censored", "weights", "readings", "depths", "widths"
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{n: array[kept] for n, array in arrays.items() if array is not None})

    def thinned(self, count: int) -> Self:
        """About `count` of the samples: half evenly, half where the solute is."""
        if self.times.size <= count:
            return self
        share = np.cumsum(np.abs(self.levels - self.levels.min()))
        places = np.linspace(0.001, 0.999, count // 2)
        evenly = (places * self.times.size).astype(int)
        return self.subset(np.union1d(evenly, np.searchsorted(share, places * share[-1])))


def record(curve: Curve, residuals: str, detection_limit: float | None) -> CurveRecord:
    """Weigh a curve for one kind of `residuals`."""
    for name, column in ("times", curve.times), ("concentrations", curve.concentrations):
        checks.moderate(f"the largest of the {name}", float(np.abs(column).max()))
    if (highest := curve.concentrations.max()) < 0:
        raise InputError(
            f"no concentration is above 0, and the highest is {highest:g}; if these are readings "
            "such as an isotope's delta, add one number to them all, to the "
            f"{argument('background')} and to the {argument('inlet_concentration')}, to make them "
            "positive"
        )
    if highest == 0:
        raise InputError(
            "no concentration is above 0, so there is nothing to fit; check the columns"
        )
    if residuals == "weighted" and curve.deviations is None:
        raise InputError(
            f"weighted residuals need standard deviations; name them with {argument('sd_column')}"
        )
    limit, notes = _limit(curve, residuals, detection_limit)
    times, depths, values = curve.times, curve.depths, np.maximum(curve.concentrations, limit)
    censored, readings = curve.concentrations < limit, np.arange(times.size)
    deviations, ends = curve.deviations, curve.ends
    if (below := curve.non_detects) is not None:
        limits = np.fmax(below.concentrations, limit)
        if not (known := limits > 0).all():
            notes.append(
                f"{counted(int(np.sum(~known)), 'non-detect')} without a limit could not be used; "
                f"give the {argument('detection_limit')}"
            )
        times, values = np.append(times, below.times[known]), np.append(values, limits[known])
        censored = np.append(censored, known[known])
        readings = np.append(readings, np.full(known.sum(), -1))
        if depths is not None and below.depths is not None:
            depths = np.append(depths, below.depths[known])
        if ends is not None and below.ends is not None:
            ends = np.append(ends, below.ends[known])
        if deviations is not None:
            deviations = np.append(deviations, np.full(known.sum(), deviations.min()))
    if censored.any():
        notes.append(
            f"{counted(int(censored.sum()), 'sample')}{curve.name and ' of ' + curve.name} below "
            "the detection limit will count against the fit only where it is above that limit"
        )
    weights = np.ones(times.size)
    if residuals == "relative":
        weights = 1 / values
    elif residuals == "weighted" and deviations is not None:
        weights = 1 / deviations
    offset = max(_LOG_OFFSET * values.min(), _LOG_FLOOR * values.max())
    log_offset = float(offset) if residuals == "log" else None
    middles, widths = (times, None) if ends is None else ((times + ends) / 2, ends - times)
    whole = CurveRecord(
        curve, middles, depths, values, censored, weights, readings, log_offset, (*notes,), widths
    )
    return whole if below is None else whole.subset(np.argsort(times, kind="stable"))


def _limit(curve: Curve, residuals: str, given: float | None) -> tuple[float, list[str]]:
    """The detection limit, or −∞ for none, and what the user should be told of it."""
    values, notes = curve.concentrations, []
    if curve.deviations is not None and residuals != "weighted":
        notes.append(f"the standard deviations play no part in {residuals} residuals")
    if given is not None:
        if values.max() < given:
            raise InputError(
                f"every reading is below the {argument('detection_limit')} of {given:g}; "
                "give it in the units of the data"
            )
        return given, notes
    if residuals not in ("log", "relative") or values.min() > 0:
        return -np.inf, notes
    # Negative readings show the noise, and positive ones up to twice their size are noise too.
    limit = float(min(max(values[values > 0].min(), -2 * values.min()), values.max()))
    notes.append(
        f"{residuals} residuals cannot take a reading of 0 or less, so {limit:.3g} is taken as "
        f"the detection limit; give the true one with {argument('detection_limit')}"
    )
    return limit, notes


def common_label(records: Sequence[CurveRecord]) -> str:
    """The heading of some curves. If they have several, only a unit that they share is kept."""
    labels = {record.curve.concentration_label for record in records}
    if len(labels) == 1:
        return labels.pop()
    units = {record.unit for record in records}
    return f"concentration ({units.pop()})" if len(units) == 1 and all(units) else "concentration"


def by_unit(records: Sequence[CurveRecord]) -> list[list[int]]:
    """The curves that can share an axis: of one heading, or of one stated unit and like heights."""
    groups: list[list[int]] = []

    def are_alike(*pair: CurveRecord) -> bool:
        labels = {record.curve.concentration_label for record in pair}
        low, high = sorted(float(record.values.max()) for record in pair)
        units = {record.unit for record in pair}
        return len(labels) == 1 or (len(units) == 1 and high <= _OTHER_SCALE * low)

    for curve, record in enumerate(records):
        if group := next((one for one in groups if are_alike(records[one[0]], record)), None):
            group.append(curve)
        else:
            groups.append([curve])
    return groups if len(groups) <= _MOST_UNITS else [list(range(len(records)))]
