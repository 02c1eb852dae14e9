"""The plain problem of an aquifer: problems along the flow, and how they spread across it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..checks import Array, Number
from ..errors import InputError
from ..inlets import Inlet, Slug, highest_level
from ..loads import Load
from ..messages import argument
from ..plain import OPEN, PlainProblem, Supply, prepare_medium
from ..profile import Profile
from .description import Aquifer
from .sources import AquiferSource, Extent, Patch, Span, Spill


class Places(NamedTuple):
    """A grid: every `x` and `y`, and the mean over each depth from one of `tops` to `bottoms`."""

    x: Array
    y: Array
    tops: Array
    bottoms: Array

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of the values on it."""
        return self.x.size, self.y.size, self.tops.size


class Emission(NamedTuple):
    """A part of a source that has one `history`, and is even across its `extent`.

    Along the flow it is a `forcing`, for a unit of the extent's area: a supply at a `boundary` at
    x = 0, or a load in a medium that goes on upstream. A load that is there at once has a slug as
    its history.
    """

    forcing: Supply | Load
    history: Inlet
    boundary: str
    extent: Extent


def share_within(span: Span, tops: Array, bottoms: Array, walls: tuple[float, ...] = ()) -> Array:
    """How much of each stretch lies in a span. A point on an end has half, except at a wall."""
    ends = [
        np.where(end in walls, side, np.sign(tops - end))
        for end, side in zip(span, (1, -1), strict=True)
    ]
    inside = np.maximum(np.minimum(bottoms, span.high) - np.maximum(tops, span.low), 0)
    return np.asarray(
        np.divide(inside, bottoms - tops, out=(ends[0] - ends[1]) / 2, where=bottoms > tops)
    )


def gap(span: Span, lows: Array, highs: Array) -> float:
    """The least distance from a span to any of some stretches."""
    return float(np.maximum(np.maximum(span.low - highs, lows - span.high), 0).min())


@dataclass(frozen=True, eq=False)
class PlainAquifer:
    """The solutes of a `line` along the flow, which has no forcing, and the `emissions` into it."""

    line: PlainProblem
    emissions: tuple[Emission, ...]
    lateral: Number
    vertical: Number
    """The dispersions across the flow, over that along it. Folding leaves those ratios alone."""
    thickness: float

    def distance(self, extent: Extent, places: Places) -> float:
        """From a point to the nearest place, with y and z stretched to the dispersion along x."""
        return math.hypot(
            gap(extent.x, places.x, places.x),
            gap(extent.y, places.y, places.y) / math.sqrt(self.lateral),
            gap(extent.z, places.tops, places.bottoms) / math.sqrt(self.vertical),
        )

    def footprint(self, extent: Extent, places: Places) -> Array:
        """The share of each place that lies in a block, (x, y, z)."""
        along = share_within(extent.x, places.x, places.x)
        return np.asarray(along[:, None, None] * self.cross_section(extent, places))

    def cross_section(self, extent: Extent, places: Places) -> Array:
        """The same across the flow alone, (y, z)."""
        across = share_within(extent.y, places.y, places.y)[:, None]
        down = share_within(extent.z, places.tops, places.bottoms, (0.0, self.thickness))
        return np.asarray(across * down)

    def level(self, places: Places, last: float) -> float:
        """The highest concentration of any source, which errors are relative to.

        A leak's is what it would give in the end on its axis, without decay, at the distance of the
        nearest place. A slug counts as spread over the time up to the `last`.
        """
        levels = []
        for forcing, history, _, extent in self.emissions:
            level = highest_level(history)
            if isinstance(forcing, Load) and not forcing.produced:
                levels.append(level * forcing.profile.range[1] / self.storages[forcing.solute])
                continue
            level /= (last or 1.0) if isinstance(history, Slug) else 1.0
            if isinstance(forcing, Supply):
                levels.append(level * max(forcing.shares))
            else:
                spreading = self.line.solutes[0].media[0].dispersion * math.sqrt(
                    self.lateral * self.vertical
                )
                area = 4 * math.pi * spreading * self.distance(extent, places)
                levels.append(level * forcing.profile.total / area)
        return float(max(levels))

    @property
    def storages(self) -> list[Number]:
        """That of each solute."""
        return [solute.media[0].storage for solute in self.line.solutes]

    def scales(self, values: Array, places: Places, last: float) -> Array:
        """What the errors of folded `values`, (solutes, 2, …), are relative to: (solutes, 2).

        That is the `level`, and for the sites what they would take up from it; or the values' own
        peak if that is higher.
        """
        uptakes = []
        for medium in (one.medium for one in self.line.each):
            leaving = medium.sites.desorption + medium.adsorbed_decay + 1 / (last or 1.0)
            uptakes.append([1.0, max(1.0, float(np.sum(medium.sites.adsorption / leaving)))])
        peaks = values.reshape(*values.shape[:2], -1).max(axis=2)
        return np.asarray(np.maximum(peaks, self.level(places, last) * np.array(uptakes)))

    def given_off(self, last: float) -> float:
        """∫∫∫ C_flux dy dz dt, if all the sources were at their highest up to the `last` time."""
        velocity, given = self.line.solutes[0].media[0].velocity, 0.0
        for forcing, history, _, extent in self.emissions:
            dose = highest_level(history) * (1.0 if isinstance(history, Slug) else last)
            given += (
                dose
                * extent.area
                * (
                    max(forcing.shares)
                    if isinstance(forcing, Supply)
                    else forcing.profile.total / velocity
                )
            )
        return float(given)

    def plane_scales(self, values: Array, last: float) -> Array:
        """The `scales` of ∫∫ C_flux dy dz and of its integral over time."""
        given = self.given_off(last := last or 1.0)
        peaks = np.abs(values).reshape(*values.shape[:2], -1).max(axis=2)
        return np.asarray(np.maximum(peaks, [given / last, given]))

    def check(self, places: Places) -> None:
        """Refuse places at which there is no concentration."""
        if places.bottoms.max() > self.thickness:
            raise InputError(
                f"a depth of {places.bottoms.max():g} is below the base; stay within the "
                f"{argument('thickness')} of {self.thickness:g}"
            )
        self.check_planes(places.x)
        for extent in (one.extent for one in self.emissions if not one.extent.y.length):
            if not self.distance(extent, places):
                raise InputError(
                    f"the concentration is infinite at the leak itself, at x = {extent.x.low:g}, "
                    f"y = {extent.y.low:g}, z = {extent.z.low:g}; move the places off that point"
                )

    def check_planes(self, x: Array) -> None:
        """Refuse an x that is outside the model."""
        if x.min() < 0 and any(one.boundary != OPEN for one in self.emissions):
            raise InputError(
                f"{argument('x')} = {x.min():g} is upstream of a patch, whose plane is the end of "
                "the aquifer; ask for an x of 0 or more"
            )


def _emissions(aquifer: Aquifer, line: PlainProblem, source: AquiferSource) -> Iterator[Emission]:
    histories, extent = aquifer.histories(source), source.extent
    inlets = [histories[name] for name in line.names]
    if isinstance(source, Patch):
        fed = (replace(one, inlet=inlet) for one, inlet in zip(line.solutes, inlets, strict=True))
        for supply in replace(line, solutes=tuple(fed)).supplies:
            yield Emission(supply, supply.inlet, source.boundary, extent)
        return
    per_mass = 1 / (aquifer.required_porosity("a mass") * extent.area)
    for number, (solute, history) in enumerate(zip(line.solutes, inlets, strict=True)):
        if isinstance(source, Spill):
            block = Profile(
                knots=tuple(extent.x), values=(per_mass / source.length, 0.0), slopes=(0.0, 0.0)
            )
            free = source.free_fraction / solute.media[0].storage
            load = Load(block, free, 1 - source.free_fraction, solute=number)
        else:
            load = Load(Profile.spike(source.x, per_mass), 1.0, produced=True, solute=number)
        yield Emission(load, history, OPEN, extent)


def prepare_aquifer(aquifer: Aquifer) -> PlainAquifer:
    """The plain problem of an aquifer."""
    line, along = prepare_medium(aquifer.medium), aquifer.medium.dispersion
    emissions = (one for source in aquifer.sources for one in _emissions(aquifer, line, source))
    return PlainAquifer(
        line,
        tuple(one for one in emissions if highest_level(one.history)),
        aquifer.lateral_dispersion / along,
        aquifer.vertical_dispersion / along,
        aquifer.thickness or math.inf,
    )
