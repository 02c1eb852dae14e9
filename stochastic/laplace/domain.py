"""The Laplace transform of both phases, in any stack of layers under a steady flow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Self

import numpy as np

from ...model.checks import Array, ComplexArray, Number
from ...model.coefficients import FoldedMedium
from ...model.column import FLUX_AVERAGED, FLUX_KINDS
from ...model.loads import Load
from ...model.plain import PlainProblem
from .contour import Contour
from .kinetics import Kinetics, Uptake
from .resolvent import Segment, Waves, concentrations, connect, segments, visits


@dataclass(frozen=True)
class LayeredDomain:
    """`media` that begin at `tops`, between a `boundary` at the first top and an `end`."""

    media: Sequence[FoldedMedium]
    tops: Sequence[float]
    end: float
    boundary: str

    @classmethod
    def of(cls, column: PlainProblem, factor: float = 1.0) -> Self:
        """A column, with its flow held at this factor."""
        media = [stratum.medium.at_flow(factor) for stratum in column.strata]
        return cls(media, column.tops, column.end, column.boundary)

    @cached_property
    def kinetics(self) -> list[Kinetics]:
        """The sites of each layer."""
        return [Kinetics(medium) for medium in self.media]

    @property
    def results(self) -> int:
        """How many things are computed: C_F, C_A, and each site if there are several."""
        entries = max(len(medium.entries) for medium in self.media)
        return 2 + (entries if entries > 1 else 0)

    @property
    def crossover(self) -> Number:
        """The greatest v²/D."""
        return reduce(np.maximum, (m.velocity / m.dispersion * m.velocity for m in self.media))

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

    def delay(self, horizon: float, extent: float) -> Number:
        """The time that a front takes down to `extent`, if it is followed up to `horizon`."""
        spans = zip(self.kinetics, self.tops, [*self.tops[1:], extent], strict=True)
        return sum(k.retardation(horizon) / k.velocity * (end - top) for k, top, end in spans)

    def contour(self, horizon: float, extent: float) -> Contour:
        """The contour for times up to `horizon` and depths down to `extent`."""
        return Contour(horizon, float(self.crossover), float(self.delay(horizon, extent)))

    def rows(self, loads: Sequence[Load]) -> int:
        """How many values a transform holds for each s, apart from its results."""
        cuts = sum(load.profile.breaks.size for load in loads)
        return sum(k.leaving.shape[-1] for k in self.kinetics) + 4 * (len(self.tops) + cuts)

    def at(self, s: ComplexArray) -> "Transform":
        """The transform at the frequencies s."""
        return Transform(self, [kinetics.at(s) for kinetics in self.kinetics])


class Transform:
    """The layers and ends of a `domain`, filled with media that have these `uptakes`.

    If those are of many trials, every array over s is (trials, s) instead.
    """

    def __init__(self, domain: LayeredDomain, uptakes: Sequence[Uptake]) -> None:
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

    def phases(self, load: Load | None, x: Array, kind: str, rows: int) -> ComplexArray:
        """The first `rows` of: C_F of this `kind`, C_A, and each site; (rows, x, s)."""
        size = self.waves[0].q.shape
        found = np.zeros((rows, x.size, *size), dtype=complex)
        for segment, members in visits(self.chain(load), x):
            here = x[members, None] if size[1:] else x[members]
            found[0, members], water = concentrations(segment, here, kind in FLUX_KINDS)
            if rows > 1:
                uptake, places = self.uptakes[segment.layer], x[members]
                shape = load and load.profile.at(places).reshape(*here.shape, 1)
                if kind == FLUX_AVERAGED:
                    water = found[0, members]
                    dispersivity = uptake.kinetics.dispersion / uptake.kinetics.velocity
                    shape = load and shape - dispersivity * load.profile.gradient(here[..., None])
                adsorbed = sorbed(uptake, load, water, shape, rows > 2)
                found[1 : 1 + len(adsorbed), members] = adsorbed
        return found


def sorbed(
    uptake: Uptake, load: Load | None, resident: ComplexArray, shape: Number, apart: bool
) -> ComplexArray:
    """C_A, and if they are wanted `apart` each site after it, where a load has this `shape`."""
    sites = uptake.kinetics.sites

    def rows(total: ComplexArray, amounts: Array) -> ComplexArray:
        return (np.vstack([total, uptake.remaining(amounts)]) if apart else total[None])[:, None]

    found = rows(uptake.held, sites.adsorption) * resident
    if load is not None and shape is not None:
        stock = load.in_sites(sites)
        found += rows(uptake.left(stock), stock) * shape
    return found
