"""A column: what it is packed with, what it holds at the start, and what is pumped into it."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from . import checks
from .checks import Array, Indices
from .display import as_call, plain_signature
from .errors import InputError
from .flow import Flow
from .holdings import check_loads, held, refuse_sheet
from .inlets import INLETS, Inlet, Slug, Step, highest_level, inlet_level
from .layers import Layers, Stratum, strata
from .loads import EQUILIBRIUM, Load, adsorbed_start, concentration, initial_loads
from .medium import Medium
from .messages import argument
from .profile import Profile, as_profile
from .sites import exchange

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

BOUNDARIES = ("third-type", "first-type")
OUTLETS = ("semi-infinite", "zero-gradient")
KINDS = ("flux", "resident", "total")
SAME_PLACE = 1e-11
"""Depths this close, beside the column's extent, are one that rounding has split."""
_STEADY = Flow()
_SAME_DEPTH = 1e-14
"""The tops of layers are rounded to fifteen digits."""


@plain_signature
@dataclass(frozen=True)
class Column:
    """A medium on 0 ≤ x ≤ length, fed at x = 0.

    Parameters
    ----------
    medium : Medium or Layers
        What it is packed with.
    length : float
        Its length.
    inlet : Step, Pulse, Slug, Series or Exponential, optional
        What is pumped in; by default a step of 1.
    boundary : {"third-type", "first-type"}, optional
        The inlet sets C_F − (D/v) ∂C_F/∂x, or C_F.
    outlet : {"semi-infinite", "zero-gradient"}, optional
        The medium goes on past the length, or ends there.
    flow : Flow, optional
        Stops and changes of the flow; by default it is steady.
    initial : float or Profile, optional
        C_F at t = 0.
    initial_adsorbed : "equilibrium", float or Profile, optional
        C_A at t = 0. By default each reversible site holds λ/μ times `initial`, and irreversible
        ones start empty. An amount given here is divided among the sites by their capacity.
    free_production, adsorbed_production : float or Profile, optional
        What is added to C_F and to C_A in each unit of time.

    Examples
    --------
    >>> medium = sf.Medium(velocity=1, dispersion=0.02, adsorption_rate=1, desorption_rate=0.5)
    >>> stopped = sf.Column(medium, length=1, flow=sf.Flow([0, 1.5, 3.5], [1, 0, 2]))
    >>> leached = sf.Column(medium, length=1, inlet=sf.Step(0), initial=1.0)
    """

    medium: Medium | Layers
    length: float
    inlet: Inlet = field(default_factory=Step)
    _: KW_ONLY
    boundary: str = "third-type"
    outlet: str = "semi-infinite"
    flow: Flow = _STEADY
    initial: Profile | float = 0.0
    initial_adsorbed: Profile | float | str = EQUILIBRIUM
    free_production: Profile | float = 0.0
    adsorbed_production: Profile | float = 0.0

    __repr__ = as_call

    def __post_init__(self) -> None:
        checks.instance("medium", self.medium, Medium, Layers)
        checks.instance("inlet", self.inlet, *INLETS)
        checks.instance("flow", self.flow, Flow)
        checks.one_of("boundary", self.boundary, BOUNDARIES)
        checks.one_of("outlet", self.outlet, OUTLETS)
        checks.store(
            self,
            length=checks.moderate("length", checks.positive("length", self.length)),
            initial=concentration("initial", self.initial),
            initial_adsorbed=adsorbed_start(self.initial_adsorbed),
        )
        for name in "free_production", "adsorbed_production":
            if not isinstance(given := getattr(self, name), Profile):
                checks.store(self, **{name: checks.finite(name, given)})
        for stratum in self.strata:
            self.flow.dispersion(stratum.medium, 1)
        if isinstance(self.inlet, Slug) and not self.flow.periods()[0].factor:
            raise InputError(
                "a slug cannot enter while the flow is stopped; start the flow at t = 0"
            )
        if self.nonlinear:
            self._check_concentrations()
        if not (self.loads or highest_level(self.inlet)):
            raise InputError(
                "the inlet is clean water and so is the column; give the inlet a concentration, "
                f"or the column an {argument('initial')} one"
            )

    def _check_concentrations(self) -> None:
        if isinstance(self.inlet, Slug):
            refuse_sheet("a slug", "give a short pulse of the concentration that was injected")
        bottoms = [*(stratum.top for stratum in self.strata[1:]), self.end]
        for stratum, bottom in zip(self.strata, bottoms, strict=True):
            check_loads(stratum.medium, self.loads, stratum.top, min(bottom, 1e50))

    @cached_property
    def nonlinear(self) -> bool:
        """Internal: whether any of its media has an isotherm."""
        return any(stratum.medium.isotherm for stratum in self.strata)

    @cached_property
    def instant(self) -> bool:
        """Internal: whether any of its media has instant sorption."""
        return any(stratum.medium.instant_sorption for stratum in self.strata)

    @cached_property
    def strata(self) -> tuple[Stratum, ...]:
        """Internal: the stretches of one medium each, from the inlet on."""
        return strata(self.medium, self.length)

    @property
    def end(self) -> float:
        """Internal: where the medium ends: at the length, or never."""
        return math.inf if self.outlet == "semi-infinite" else self.length

    @cached_property
    def pore_volume(self) -> float:
        """The time that the flowing water takes to pass through, at a flow factor of 1: L/v.

        A medium from CXTFIT's parameters moves at v/(βR), so this is βR times the water's.
        """
        found = self.strata
        bottoms = [*(stratum.top for stratum in found[1:]), self.length]
        return sum((b - s.top) / s.medium.velocity for s, b in zip(found, bottoms, strict=True))

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """Internal: what is in the column at the start, and what is produced in it."""
        loads = initial_loads(self.initial, self.initial_adsorbed)
        for name, phase in ("free_production", "free"), ("adsorbed_production", "adsorbed"):
            if rate := getattr(self, name):
                free = float(phase == "free")
                loads.append(Load(as_profile(name, rate), free, 1 - free, produced=True))
        for spike in (spike for load in loads for spike in load.profile.spikes):
            if not 0 <= spike.position < self.end:
                raise InputError(
                    f"a spike at x = {spike.position:g} is not inside the column; put it at 0 or "
                    f"more, and before the outlet"
                )
        if len(self.strata) > 1:
            loads = [replace(load, profile=self._on_the_tops(load.profile)) for load in loads]
        if self.end < math.inf:
            loads = [replace(load, profile=load.profile.before(self.end)) for load in loads]
        return tuple(load for load in loads if load.profile)

    def _on_the_tops(self, profile: Profile) -> Profile:
        """A spike within rounding of a layer's top lies in that layer, whose water it is in."""
        if not profile.spikes:
            return profile
        tops, spikes = np.array([stratum.top for stratum in self.strata[1:]]), []
        for spike in profile.spikes:
            top = float(tops[np.abs(tops - spike.position).argmin()])
            is_on_it = abs(top - spike.position) <= SAME_PLACE * self.length
            spikes.append(spike._replace(position=top) if is_on_it else spike)
        return replace(profile, spikes=tuple(spikes))


def stratum_of(column: Column, x: Array) -> Indices:
    """The stratum at each depth. On a boundary it is the one that begins there."""
    return np.searchsorted([stratum.top for stratum in column.strata], x, side="right") - 1


def start_values(column: Column, x: Array, kind: str) -> tuple[Array, Array]:
    """At t = 0: the flux concentration or else C_F, (x,), and C_A for each site, (sites, x)."""
    found, stratum = column.strata, stratum_of(column, x)
    entries = max(len(s.medium.sites) for s in found)
    free, sites = 0 * x, np.zeros((entries + column.instant, x.size))
    loads = [load for load in column.loads if not load.produced]
    factor = column.flow.periods()[0].sampled_at
    for index in np.unique(stratum):
        medium, here = found[index].medium, stratum == index
        layer = column.flow.dispersion(medium, factor) / (factor * medium.velocity)
        rates = exchange(medium.sites)
        rows = held(medium, rates, loads, x[here])
        gradient = sum(load.free * load.profile.gradient(x[here]) for load in loads)
        # What leaves by a zero-gradient outlet is C_F itself, from the first instant on.
        free[here] = rows[0] - layer * gradient * (kind == "flux") * (x[here] < column.end)
        np.add.at(sites, (rates.owner[:, None], np.flatnonzero(here)), rows[1:-1])
        sites[entries:, here] = rows[-1]
    return free, sites


def set_prescribed(column: Column, times: Array, x: Array, kind: str, values: Array) -> None:
    """Put in what the inlet prescribes at x = 0, and the start at t = 0.

    `values` are concentrations of this `kind`, with which `times` and `x` broadcast. An engine has
    left them at 0 there, but for the adsorbed part of a total.
    """
    if inlet_prescribes(column.boundary, kind) and not x.all():
        values += inlet_level(column.inlet, times) * (x == 0)
    if column.loads and not times.all():
        first = np.broadcast_to(times == 0, values.shape)
        free, sites = start_values(column, np.broadcast_to(x, values.shape)[first], kind)
        values[first] = free + sites.sum(axis=0) * (kind == "total")


def inlet_prescribes(boundary: str, kind: str) -> bool:
    """Whether this kind of concentration is the one that the boundary condition sets at x = 0."""
    return (boundary == "third-type") == (kind == "flux")


def concentration_scale(column: Column, values: Array | None = None) -> float:
    """What a column's errors are relative to: the highest concentration that is put in.

    A slug and a spike count as spread over one pore volume, and production as going on for one.
    Where `values` exceed that level (a slug, the adsorbed phase, the flux through a first-type
    inlet), their own peak takes its place.
    """
    levels = [highest_level(column.inlet)]
    if isinstance(column.inlet, Slug):
        levels[0] /= column.pore_volume
    for load in column.loads:
        spikes = [spike.amount / column.length for spike in load.profile.spikes]
        height = max(map(abs, [*load.profile.range, *spikes]))
        levels.append(height * (column.pore_volume if load.produced else 1))
    if values is not None:
        levels.append(float(np.abs(values).max(initial=0.0)))
    return max(levels)


def depths(column: Column, x: ArrayLike | None) -> Array:
    """Checked depths in the column; the default is its length."""
    checks.instance("column", column, Column)
    if x is None:
        return np.array([column.length])
    x = checks.vector("x", x, 0)
    if x.max() > column.end:
        raise InputError(
            f"{argument('x')} = {x.max():g} lies past the outlet at {column.length:g}; "
            "stay inside, or use a semi-infinite column"
        )
    return _past_breaks(column, x) if column.loads or column.strata[1:] else x


def _past_breaks(column: Column, x: Array) -> Array:
    """Move each depth on to the last break that it misses by rounding alone.

    The adsorbed phase jumps at a layer's top and at a profile's step. Where two of those coincide
    but for rounding, a depth could otherwise lie in a sliver between them.
    """
    tops = [stratum.top for stratum in column.strata]
    breaks = np.sort(np.concatenate([tops, *(load.profile.breaks for load in column.loads)]))
    return np.asarray(
        np.maximum(x, breaks[breaks.searchsorted(x * (1 + _SAME_DEPTH), side="right") - 1])
    )
