"""The plain problem: what every spelling is prepared into, and all that an engine is given.

    any spelling → prepare → a plain problem → an engine → finish → a result

It is data alone, so the engines' agreement still proves something.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from . import checks
from .checks import Array, Indices, Number
from .coefficients import Coefficients, FoldedMedium
from .column import Column
from .errors import InputError
from .flow import STEADY, Flow
from .initial_state import total_mass
from .inlets import CLEAN, Inlet, Slug, highest_level
from .loads import Load
from .medium import coefficients
from .messages import argument
from .plume import Box, Plume, Point
from .profile import Profile

OPEN = "open"
"""The boundary of a medium that goes on upstream."""
_STILL = 1e-40
"""The Péclet number of a diffusion cell: a flow that changes no digit, and that can divide."""


@dataclass(frozen=True, eq=False)
class Solute:
    """One solute: its coefficients in each layer, its `inlet`, and its start and production."""

    media: tuple[Coefficients, ...]
    inlet: Inlet = CLEAN
    loads: tuple[Load, ...] = ()


class Stratum(NamedTuple):
    """A layer as the engines take it: a folded `medium`, from `top` on until the next."""

    top: float
    medium: FoldedMedium
    volume: Number
    """What its free phase holds in a unit of length, over what the first layer's does."""


@dataclass(frozen=True, eq=False)
class PlainProblem:
    """`solutes` in layers that begin at `tops`, between a `boundary` at x = 0 and an `end`.

    For many trials, the velocity, the dispersion and the sites of every medium have a row for
    each, and any other coefficient may. All else is the same in all of them.
    """

    solutes: tuple[Solute, ...]
    tops: tuple[float, ...] = (0.0,)
    length: float = math.inf
    """That of a column, to which its pore volume and its budget refer."""
    end: float = math.inf
    boundary: str = OPEN
    flow: Flow = STEADY
    source: Point | Box | None = None
    """The shape of a plume's start, if it is one of the paper's."""

    @property
    def solute(self) -> Solute:
        """The solute of a problem that has one, as the engines need."""
        (only,) = self.solutes
        return only

    @property
    def inlet(self) -> Inlet:
        """What is pumped in."""
        return self.solute.inlet

    @property
    def loads(self) -> tuple[Load, ...]:
        """What is there at the start, and what is produced."""
        return self.solute.loads

    @cached_property
    def nonlinear(self) -> bool:
        """Whether any medium has an isotherm."""
        return any(medium.isotherm for medium in self.solute.media)

    @cached_property
    def instant(self) -> bool:
        """Whether any medium has instant sorption, which a result lists after the other sites."""
        return any(np.count_nonzero(medium.instant_sorption) for medium in self.solute.media)

    @property
    def entries(self) -> int:
        """The most kinetic sites that a medium lists."""
        return max(len(medium.sites) for medium in self.solute.media)

    @cached_property
    def strata(self) -> tuple[Stratum, ...]:
        """The layers, folded. With an isotherm none is: that solver steps the instant sorption."""
        media = self.solute.media
        if self.nonlinear:
            media = tuple(replace(medium, instant_sorption=0.0) for medium in media)
        first, *others = (FoldedMedium.of(medium, self.flow.diffusion) for medium in media)
        return Stratum(0.0, first, 1.0), *(
            Stratum(top, medium, first.velocity / medium.velocity)
            for top, medium in zip(self.tops[1:], others, strict=True)
        )

    @property
    def medium(self) -> FoldedMedium:
        """That of the first layer, which is a plume's only one."""
        return self.strata[0].medium

    def layer_at(self, x: Array) -> Indices:
        """The layer at each depth. On a boundary it is the one that begins there."""
        return np.searchsorted(self.tops[1:], x, side="right")

    @cached_property
    def pore_volume(self) -> Number:
        """The time that the water takes to pass through a column, at a flow factor of 1."""
        spans = zip(self.solute.media, self.tops, [*self.tops[1:], self.length], strict=True)
        return sum((bottom - top) / medium.velocity for medium, top, bottom in spans)

    @cached_property
    def mass(self) -> float:
        """That of a plume, folded as its medium is."""
        whole = self.source.mass if self.source else total_mass(self.solute.media[0], self.loads)
        return float(whole / self.medium.storage)

    @cached_property
    def level(self) -> float:
        """The highest concentration that is put into a column.

        A slug and a spike count as spread over one pore volume, and production as going on for one.
        """
        levels = [highest_level(self.inlet)]
        if isinstance(self.inlet, Slug):
            levels[0] /= self.pore_volume
        for load in self.loads:
            spikes = [spike.amount / self.length for spike in load.profile.spikes]
            height = max(map(abs, [*load.profile.range, *spikes]))
            levels.append(height * self.pore_volume if load.produced else height)
        return max(levels)

    def scale(self, values: Array) -> float:
        """What the errors of a column's `values` are relative to: the level, or their own peak.

        That is the higher for a slug, the adsorbed phase, or the flux through a first-type inlet.
        """
        return float(np.abs(values).max(initial=self.level))

    @property
    def trials(self) -> tuple[int, ...]:
        """The shape of the axis of trials, which is () if there is none."""
        return tuple(getattr(self.solute.media[0].velocity, "shape", ())[:1])

    def some(self, trials: Indices | slice) -> Self:
        """The problem of some of its trials."""
        return self._with_media(lambda medium: medium.some(trials))

    def trial(self, number: int) -> Self:
        """The problem of one of its trials, without that axis."""
        return self._with_media(lambda medium: medium.trial(number))

    def _with_media(self, change: Callable[[Coefficients], Coefficients]) -> Self:
        solutes = (Solute(tuple(map(change, s.media)), s.inlet, s.loads) for s in self.solutes)
        return replace(self, solutes=tuple(solutes))


def prepare(described: Column | Plume) -> PlainProblem:
    """The plain problem of a column or a plume."""
    if isinstance(described, Plume):
        source = None if isinstance(described.source, Profile) else described.source
        solute = Solute((coefficients(described.medium),), loads=tuple(described.loads))
        return PlainProblem((solute,), source=source)
    column = described
    media, flow = tuple(map(coefficients, column.media)), column.flow
    if not media[0].velocity:
        # The velocity makes a pore volume L²/D, which is the cell's scale of time.
        (medium,) = media
        media = (replace(medium, velocity=medium.dispersion / column.length),)
        flow = Flow([0], [_STILL], diffusion=medium.dispersion)
    solute = Solute(media, column.inlet, column.loads)
    return PlainProblem((solute,), column.tops, column.length, column.end, column.boundary, flow)


def prepare_linear(plume: Plume, what: str) -> PlainProblem:
    """That of a plume, for something that rests on particles which do not interact."""
    checks.instance("plume", plume, Plume)
    if plume.medium.isotherm:
        raise InputError(
            f"{what} needs linear sorption, and this medium has an {argument('isotherm')}, "
            f"{plume.medium.isotherm}; use solve, which takes finite volumes"
        )
    return prepare(plume)
