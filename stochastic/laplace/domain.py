"""The Laplace transform of both phases, in any stack of layers under a steady flow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import Self, TypeVar

import numpy as np

from ...model.checks import Array, ComplexArray
from ...model.column import Column
from ...model.loads import Load
from ...model.medium import Medium
from .contour import Contour
from .kinetics import Kinetics, Uptake
from .resolvent import Segment, Waves, concentrations, connect, segments, visits

Summed = TypeVar("Summed", float, Array)


@dataclass(frozen=True)
class Domain:
    """`media` that begin at `tops`, between a `boundary` at the first top and an `end`."""

    media: Sequence[Medium]
    tops: Sequence[float]
    end: float
    boundary: str

    @classmethod
    def of(cls, column: Column, factor: float = 1.0) -> Self:
        """A column, with its flow held at this factor."""
        strata = column.strata
        media = [stratum.medium for stratum in strata]
        if factor != 1:
            dispersion = column.flow.dispersion
            media = [
                replace(m, velocity=factor * m.velocity, dispersion=dispersion(m, factor))
                for m in media
            ]
        return cls(media, [stratum.top for stratum in strata], column.end, column.boundary)

    @cached_property
    def kinetics(self) -> list[Kinetics]:
        """The sites of each layer."""
        return [Kinetics.of(medium) for medium in self.media]

    @property
    def results(self) -> int:
        """How many things are computed: C_F, C_A, and each site if there are several."""
        entries = max(len(medium.sites) for medium in self.media)
        return 2 + (entries if entries > 1 else 0)

    @property
    def knee(self) -> float:
        """The greatest v²/D."""
        return max(m.velocity / m.dispersion * m.velocity for m in self.media)

    def conditioning(self, waves: Sequence[Waves] = ()) -> Array | float:
        """By how much the two waves cancel between reflecting ends.

        That is the length over which these `waves` fade, over the depth of the reflection. It is
        at most 1/√Pe, which serves for any waves.
        """
        if (deepest := self.end if self.end < math.inf else self.tops[-1]) == 0:
            return 1.0
        longest = max(math.sqrt(m.dispersion * deepest / m.velocity) for m in self.media)
        if not waves or longest < deepest:
            return 1 + longest / deepest
        lengths = np.max([2 * wave.dispersion / np.abs(wave.q) for wave in waves], axis=0)
        return np.asarray(1 + np.minimum(lengths, longest) / deepest)

    def extent(self, x: Array, loads: Sequence[Load]) -> float:
        """The greatest depth to which a wave is followed."""
        breaks = (float(load.profile.breaks[-1]) for load in loads)
        return max(float(x.max()), self.tops[-1], self.end if self.end < math.inf else 0, *breaks)

    def contour(self, horizon: float, extent: float) -> Contour:
        """The contour for times up to `horizon` and depths down to `extent`."""
        slowness = [float(k.retardation(horizon)) / k.velocity for k in self.kinetics]
        return Contour(horizon, self.knee, self.along(slowness, extent))

    def along(self, per_length: Sequence[Summed], extent: float) -> Summed:
        """The integral down to `extent` of something that has one value in each layer."""
        spans = zip(per_length, self.tops, [*self.tops[1:], extent], strict=True)
        return reduce(add, (value * (bottom - top) for value, top, bottom in spans))

    def rows(self, loads: Sequence[Load]) -> int:
        """How many values a transform holds for each s, apart from its results."""
        cuts = sum(load.profile.breaks.size for load in loads)
        return sum(k.leaving.size for k in self.kinetics) + 4 * (len(self.tops) + cuts)

    def at(self, s: ComplexArray) -> "Transform":
        """The transform at the frequencies s."""
        return Transform(self, [kinetics.at(s) for kinetics in self.kinetics])


class Transform:
    """The layers and ends of a `domain`, filled with media that have these `uptakes`.

    If those are of many trials, every array over s is (trials, s) instead.
    """

    def __init__(self, domain: Domain, uptakes: Sequence[Uptake]) -> None:
        self.domain, self.uptakes = domain, uptakes
        self.waves = [uptake.waves() for uptake in uptakes]

    def chain(self, load: Load | None) -> list[Segment]:
        """The waves that a `load` sets off, or without one a unit slug at the inlet."""
        domain = self.domain
        if load is None:
            found = segments(domain.tops, domain.end, self.waves)
        else:
            sources = [uptake.source(load) for uptake in self.uptakes]
            found = segments(domain.tops, domain.end, self.waves, load.profile, sources)
        connect(found, domain.boundary, float(load is None))
        return found

    def phases(self, load: Load | None, x: Array, flux: bool, rows: int) -> ComplexArray:
        """The first `rows` of: C_F (`flux` or resident), C_A, and each site; (rows, x, s)."""
        size = self.waves[0].q.shape
        found = np.zeros((rows, x.size, *size), dtype=complex)
        for segment, members in visits(self.chain(load), x):
            here = x[members, None] if size[1:] else x[members]
            found[0, members], resident = concentrations(segment, here, flux)
            if rows > 1:
                shape = None if load is None else load.profile.at(x[members]).reshape(here.shape)
                adsorbed = sorbed(self.uptakes[segment.layer], load, resident, shape, rows > 2)
                found[1 : 1 + len(adsorbed), members] = adsorbed
        return found


def sorbed(
    uptake: Uptake, load: Load | None, resident: ComplexArray, shape: Array | None, apart: bool
) -> ComplexArray:
    """C_A, and if they are wanted `apart` each site after it, where a load has this `shape`."""
    sites = uptake.kinetics.sites

    def rows(total: ComplexArray, amounts: Array) -> ComplexArray:
        return (np.vstack([total, uptake.remaining(amounts)]) if apart else total[None])[:, None]

    found = rows(uptake.held, sites.adsorption) * resident
    if load is not None and shape is not None:
        stock = load.in_sites(sites)
        found += rows(uptake.left(stock), stock) * shape[:, None]
    return found
