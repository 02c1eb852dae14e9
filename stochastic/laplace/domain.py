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
from ...model.plain import Link, PlainProblem, Supply
from .births import ChainKinetics, ChainUptake
from .contour import Arrival, Contour
from .resolvent import Segment, Waves, concentrations, connect, segments, visits

Forcing = Load | Supply
_DISTINCT = 30.0
"""Fronts whose delays lie within this factor count as one. It only affects speed."""


@dataclass(frozen=True)
class LayeredDomain:
    """Layers that begin at `tops`, between a `boundary` at the first top and an `end`.

    Each of the `solutes` has a medium in each layer, and each layer has the `links` of a chain.
    """

    solutes: Sequence[Sequence[FoldedMedium]]
    tops: Sequence[float]
    end: float
    boundary: str
    links: Sequence[Sequence[Link]] = ()

    @classmethod
    def of(cls, column: PlainProblem, factor: float = 1.0) -> Self:
        """A column, with its flow held at this factor."""
        solutes = [[s.medium.at_flow(factor) for s in one.strata] for one in column.each]
        return cls(solutes, column.tops, column.end, column.boundary, column.links)

    @property
    def media(self) -> Sequence[FoldedMedium]:
        """Those of the first solute."""
        return self.solutes[0]

    @cached_property
    def kinetics(self) -> list[ChainKinetics]:
        """The sites of each layer."""
        layers = enumerate(zip(*self.solutes, strict=True))
        return [ChainKinetics(media, self.links[i] if self.links else ()) for i, media in layers]

    @property
    def results(self) -> int:
        """How many things are computed: C_F, C_A, and each site if there are several."""
        entries = max(len(medium.entries) for media in self.solutes for medium in media)
        return 2 + (entries if entries > 1 else 0)

    @property
    def crossover(self) -> Number:
        """The greatest v²/D."""
        return reduce(np.maximum, (k.velocity / k.dispersion * k.velocity for k in self.kinetics))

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
        lengths = np.max([wave.length for wave in waves], axis=0)
        return np.asarray(1 + np.minimum(lengths, longest) / deepest)

    def extent(self, x: Array, loads: Sequence[Load]) -> float:
        """The greatest depth to which a wave is followed."""
        breaks = (float(load.profile.breaks[-1]) for load in loads)
        return max(float(x.max()), self.tops[-1], self.end if self.end < math.inf else 0, *breaks)

    def delay(self, horizon: float, extent: float) -> Number:
        """The time that a front takes down to `extent`, if it is followed up to `horizon`."""
        spans = zip(self.kinetics, self.tops, [*self.tops[1:], extent], strict=True)
        return sum(k.retardation(horizon) / k.velocity * (end - top) for k, top, end in spans)

    def _fronts(self, horizon: float, extent: float) -> list[Arrival]:
        """From the slowest on. A particle may be of the slowest kind in every layer."""
        ranked = []
        for chain, top, end in zip(self.kinetics, self.tops, [*self.tops[1:], extent], strict=True):
            paces = ((k.retardation(horizon) / k.velocity, k) for k in chain.each)
            own = (Arrival(k.velocity**2 / k.dispersion, pace * (end - top)) for pace, k in paces)
            ranked.append(sorted(own, key=lambda front: -front.delay))
        found: list[Arrival] = []
        crossover = 0.0
        for in_layers in zip(*ranked, strict=True):
            crossover = max(crossover, *(front.crossover for front in in_layers))
            delay = float(sum(front.delay for front in in_layers))
            if found and _DISTINCT * delay >= min(found[-1].delay, horizon):
                delay = found.pop().delay
            found.append(Arrival(float(crossover), delay))
        return found

    def contour(self, horizon: float, extent: float) -> Contour:
        """The contour for times up to `horizon` and depths down to `extent`."""
        slowest, *faster = self._fronts(horizon, extent)
        return Contour(horizon, *slowest, faster=tuple(faster))

    def rows(self, loads: Sequence[Load]) -> int:
        """How many values a transform holds for each s, apart from its results."""
        cuts, count = sum(load.profile.breaks.size for load in loads), len(self.solutes)
        waves = 4 * (len(self.tops) + cuts) * count * count  # those of a chain are matrices
        return sum(kinetics.sites for kinetics in self.kinetics) + waves

    def at(self, s: ComplexArray) -> "Transform":
        """The transform at the frequencies s."""
        return Transform(self, [kinetics.at(s) for kinetics in self.kinetics])


class Transform:
    """The layers and ends of a `domain`, filled with media that have these `uptakes`.

    If those are of many trials, every array over s is (trials, s) instead.
    """

    def __init__(self, domain: LayeredDomain, uptakes: Sequence[ChainUptake]) -> None:
        self.domain, self.uptakes = domain, uptakes
        self.waves = [uptake.waves() for uptake in uptakes]

    def stack(self, forcing: Forcing) -> list[Segment]:
        """The waves that a load sets off, or a unit slug of a supply at the inlet."""
        domain, inflow = self.domain, 0.0
        if isinstance(forcing, Supply):
            found = segments(domain.tops, domain.end, self.waves)
            inflow = self.uptakes[0].vector(forcing.shares)
        else:
            sources = [uptake.source(forcing) for uptake in self.uptakes]
            found = segments(domain.tops, domain.end, self.waves, forcing.profile, sources)
        connect(found, domain.boundary, inflow)
        return found

    def phases(
        self, forcing: Forcing, x: Array, kind: str, rows: int, resident: bool = False
    ) -> ComplexArray:
        """The first `rows` of: C_F of this `kind`, C_A, and each site; (rows, solutes, x, s).

        The `resident` C_F can be had too, in a row before those.
        """
        size, load = self.uptakes[0].shape, forcing if isinstance(forcing, Load) else None
        whole = np.zeros((resident + rows, len(self.domain.solutes), x.size, *size), dtype=complex)
        found = whole[resident:]
        for segment, members in visits(self.stack(forcing), x):
            here = x[members, None] if size[1:] else x[members]
            sampled, water = concentrations(segment, here, kind in FLUX_KINDS)
            found[0][:, members] = sampled
            if resident:
                whole[0][:, members] = water
            if rows > 1:
                uptake, places = self.uptakes[segment.layer], x[members]
                shape = load and load.profile.at(places).reshape(*here.shape, 1)
                if kind == FLUX_AVERAGED:
                    water = sampled
                    dispersivity = uptake.kinetics.dispersion / uptake.kinetics.velocity
                    shape = load and shape - dispersivity * load.profile.gradient(here[..., None])
                for solute, adsorbed in uptake.sorbed(load, water, shape, rows > 2):
                    found[1 : 1 + len(adsorbed), solute, members] += adsorbed
        return whole
