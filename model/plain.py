"""The plain problem: what every spelling is prepared into, and all that an engine is given.

    any spelling → prepare → a plain problem → an engine → finish → a result

It is data alone, so the engines' agreement still proves something.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from . import checks
from .chain import Chain, require_one_solute, solutes_of
from .checks import Array, Indices, Number
from .coefficients import Coefficients, FoldedMedium, stacked
from .column import Column
from .errors import InputError
from .flow import STEADY, Flow
from .initial_state import total_mass
from .inlets import CLEAN, Inlet, Slug, highest_level, in_proportion
from .layers import in_order
from .loads import Load
from .medium import Medium, coefficients
from .messages import argument
from .plume import Box, Plume, Point
from .profile import Profile
from .reduction import Band
from .sites import Exchange, exchanges_alike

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


class Link(NamedTuple):
    """A `daughter` gains this `share` of what a `parent` loses by decay; both by number."""

    parent: int
    daughter: int
    share: Number
    in_place: bool = False
    """Whether what is born on a kinetic site stays on the daughter's site of that number."""


class Supply(NamedTuple):
    """An `inlet`, and the multiple of it that each solute gets."""

    inlet: Inlet
    shares: tuple[float, ...]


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
    each, and any other coefficient or yield may. All else is the same in all of them.

    Parents come before their daughters. Whatever speaks of one medium is the first solute's.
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
    links: tuple[tuple[Link, ...], ...] = ()
    """Those of a chain in each layer, in the order of the daughters."""
    names: tuple[str, ...] = ("",)

    @property
    def solute(self) -> Solute:
        """The solute of a problem that has only one."""
        (only,) = self.solutes
        return only

    @property
    def inlet(self) -> Inlet:
        """What is pumped in."""
        return self.solute.inlet

    @cached_property
    def supplies(self) -> tuple[Supply, ...]:
        """The inlets of all the solutes. Those that differ only in their level are one."""
        if len(self.solutes) == 1:
            return (Supply(self.inlet, (1.0,)),)
        shares: dict[Inlet, list[float]] = defaultdict(lambda: [0.0] * len(self.solutes))
        for number, solute in enumerate(self.solutes):
            factor, inlet = in_proportion(solute.inlet)
            if factor:
                shares[inlet][number] = factor
        return tuple(Supply(inlet, tuple(each)) for inlet, each in shares.items())

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """What is there at the start, and what is produced, of all the solutes."""
        later = enumerate(self.solutes[1:], 1)
        numbered = (replace(load, solute=i) for i, solute in later for load in solute.loads)
        return *self.solutes[0].loads, *numbered

    @property
    def each(self) -> tuple[Self, ...]:
        """Each solute as if it were alone, and so had no parents."""
        return self._each if self.solutes[1:] else (self,)

    @cached_property
    def _each(self) -> tuple[Self, ...]:
        pairs = zip(self.solutes, self.names, strict=True)
        return tuple(replace(self, solutes=(one,), links=(), names=(name,)) for one, name in pairs)

    @property
    def only_born(self) -> list[bool]:
        """Whether each solute has no other source than its parents."""
        return [not (solute.loads or highest_level(solute.inlet)) for solute in self.solutes]

    def links_in(self, layer: int) -> tuple[Link, ...]:
        """Those of one layer."""
        return self.links[layer] if self.links else ()

    def sites_for(self, layer: int, band: Band) -> list[Exchange]:
        """Each solute's sites in a layer, with as few for each distribution as a `band` needs."""
        media = [one.strata[layer].medium for one in self.each]
        if any(link.in_place for link in self.links_in(layer)):
            return exchanges_alike([m.entries for m in media], band, [m.storage for m in media])
        return [medium.sites_for(band) for medium in media]

    def lineage(self, solute: int) -> Self:
        """The problem of one solute, which comes last in it, and of all that it descends from."""
        kept = {solute}
        for link in sorted((k for links in self.links for k in links), key=lambda k: -k.daughter):
            kept |= {link.parent} if link.daughter in kept else set()
        if len(kept) == 1:
            return self.each[solute]
        new = {old: number for number, old in enumerate(sorted(kept))}
        links = tuple(
            tuple(Link(new[p], new[d], *rest) for p, d, *rest in links if d in new)
            for links in self.links
        )
        solutes, names = tuple(self.solutes[i] for i in new), tuple(self.names[i] for i in new)
        return replace(self, solutes=solutes, links=links, names=names)

    @cached_property
    def nonlinear(self) -> bool:
        """Whether any medium has an isotherm."""
        return any(medium.isotherm for medium in self.solutes[0].media)

    @cached_property
    def instant(self) -> bool:
        """Whether any medium has instant sorption, which a result lists after the other sites."""
        return any(np.count_nonzero(m.instant_sorption) for s in self.solutes for m in s.media)

    @property
    def entries(self) -> int:
        """The most kinetic sites that a medium lists."""
        return max(len(medium.sites) for solute in self.solutes for medium in solute.media)

    @cached_property
    def strata(self) -> tuple[Stratum, ...]:
        """The layers, folded. With an isotherm none is: that solver steps the instant sorption."""
        media = self.solutes[0].media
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

    @property
    def one_site(self) -> bool:
        """Whether the first layer is the paper's medium: one solute, and one kind of site."""
        return len(self.solutes) == 1 and self.medium.one_site

    def layer_at(self, x: Array) -> Indices:
        """The layer at each depth. On a boundary it is the one that begins there."""
        return np.array(self.tops[1:]).searchsorted(x, side="right")

    @cached_property
    def pore_volume(self) -> Number:
        """The time that the water takes to pass through a column, at a flow factor of 1."""
        spans = zip(self.solutes[0].media, self.tops, [*self.tops[1:], self.length], strict=True)
        return sum((bottom - top) / medium.velocity for medium, top, bottom in spans)

    @cached_property
    def mass(self) -> float:
        """That of a plume, folded as its medium is."""
        each = (total_mass(solute.media[0], solute.loads) for solute in self.solutes)
        whole = self.source.mass if self.source else sum(each)
        return float(whole / self.medium.storage)

    @cached_property
    def level(self) -> float:
        """The highest concentration that is put into a column, of any solute.

        A slug and a spike count as spread over one pore volume, and production as going on for one.
        """
        levels = [
            highest_level(solute.inlet)
            / (self.pore_volume if isinstance(solute.inlet, Slug) else 1)
            for solute in self.solutes
        ]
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
        return tuple(getattr(self.solutes[0].media[0].velocity, "shape", ())[:1])

    def some(self, trials: Indices | slice) -> Self:
        """The problem of some of its trials."""
        return self._mapped(lambda value: value[trials] if type(value) is np.ndarray else value)

    def trial(self, number: int) -> Self:
        """The problem of one of its trials, without that axis."""
        return self._mapped(lambda v: v.item(number) if type(v) is np.ndarray else v)

    def _mapped(self, change: Callable[[Any], Any]) -> Self:
        solutes = (
            Solute(tuple(medium.mapped(change) for medium in s.media), s.inlet, s.loads)
            for s in self.solutes
        )
        links = (tuple(k._replace(share=change(k.share)) for k in links) for links in self.links)
        return replace(self, solutes=tuple(solutes), links=tuple(links))


def trial_shape(problem: PlainProblem) -> Hashable:
    """What the media of some problems must have in common, to be the trials of one."""
    kinds = tuple((m.isotherm, *map(type, m.sites)) for one in problem.solutes for m in one.media)
    return kinds, tuple(tuple(k._replace(share=0.0) for k in layer) for layer in problem.links)


def as_trials(problems: Sequence[PlainProblem]) -> PlainProblem:
    """Problems of one `trial_shape` as one. All but the media and the yields is the first's."""

    def solute(*each: Solute) -> Solute:
        layers = zip(*(one.media for one in each), strict=True)
        return Solute(tuple(map(stacked, layers)), each[0].inlet, each[0].loads)

    def link(*each: Link) -> Link:
        return each[0]._replace(share=np.array([[one.share] for one in each]))

    solutes = tuple(map(solute, *(one.solutes for one in problems)))
    layers = zip(*(one.links for one in problems), strict=True)
    return replace(problems[0], solutes=solutes, links=tuple(tuple(map(link, *k)) for k in layers))


def _links(
    fillings: Sequence[Medium | Chain], names: Sequence[str]
) -> tuple[tuple[Link, ...], ...]:
    def of(chain: Chain) -> tuple[Link, ...]:
        links = []
        for (parent, daughter), share in chain.links.items():
            of_parent = chain.media[parent]
            in_place = chain.in_place and of_parent.adsorbed_decay > 0
            links.append(Link(names.index(parent), names.index(daughter), share, in_place))
        return tuple(sorted(links, key=lambda link: link.daughter))

    return tuple(of(one) for one in fillings if isinstance(one, Chain) and len(names) > 1)


def prepare_medium(medium: Medium | Chain) -> PlainProblem:
    """The solutes of a medium that goes on without end, with nothing in it yet."""
    media, names = solutes_of(medium), tuple(in_order([medium]))
    solutes = tuple(Solute((coefficients(media[name]),)) for name in names)
    return PlainProblem(solutes, links=_links([medium], names), names=names)


def prepare(described: Column | Plume) -> PlainProblem:
    """The plain problem of a column or a plume."""
    if isinstance(described, Plume):
        names, releases = tuple(described.releases), described.releases.values()
        solutes = tuple(Solute((coefficients(one.medium),), loads=one.loads) for one in releases)
        source = described.release.source
        papers = None if isinstance(source, Profile) or names[0] else source
        links = _links([described.medium], names)
        return PlainProblem(solutes, source=papers, links=links, names=names)
    column, flow = described, described.flow
    names, inlets = tuple(in_order(column.fillings)), column.inlets
    is_cell, dispersion = not column.media[0].velocity, column.media[0].dispersion
    if is_cell:
        flow = Flow([0], [_STILL], diffusion=dispersion)

    def solute(name: str) -> Solute:
        media = tuple(coefficients(solutes_of(one)[name]) for one in column.fillings)
        if is_cell:  # this velocity makes a pore volume L²/D, which is the cell's scale of time
            media = (replace(media[0], velocity=dispersion / column.length),)
        loads = column.loads_of(name) if name else column.loads
        return Solute(media, inlets[column.names.index(name)], loads)

    geometry = column.tops, column.length, column.end, column.boundary, flow
    links = _links(column.fillings, names)
    return PlainProblem(tuple(map(solute, names)), *geometry, links=links, names=names)


def prepare_linear(plume: Plume, what: str) -> PlainProblem:
    """That of a plume, for something that rests on particles which do not interact."""
    checks.instance("plume", plume, Plume)
    if plume.medium.isotherm:
        raise InputError(
            f"{what} needs linear sorption, and this medium has an {argument('isotherm')}, "
            f"{plume.medium.isotherm}; use solve, which takes finite volumes"
        )
    return prepare(plume)


def prepare_alone(plume: Plume, what: str) -> PlainProblem:
    """The same for something that is defined for one solute."""
    found = prepare_linear(plume, what)
    require_one_solute(plume.medium, what)
    return found
