"""A column: what it is packed with, what it holds at the start, and what is pumped into it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from . import checks
from .chain import Chain, by_solute, share_of, solutes_of
from .checks import Array
from .display import as_call, plain_signature
from .errors import InputError
from .flow import STEADY, Flow
from .initial_state import check_loads, refuse_sheet
from .inlets import CLEAN, INLETS, Inlet, Slug, Step, highest_level
from .layers import Layers, Packing, stretches
from .loads import EQUILIBRIUM, Load, adsorbed_start, concentration, initial_loads
from .medium import Medium, coefficients, require_mobile
from .messages import argument
from .profile import Profile, as_profile

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

BOUNDARIES = ("third-type", "first-type")
OUTLETS = ("semi-infinite", "zero-gradient")
KINDS = ("flux", "resident", "total")
FLUX_AVERAGED = "flux-averaged"
"""CXTFIT's kind, in which the adsorbed phase too is C − (D/v) ∂C/∂x."""
FLUX_KINDS = ("flux", FLUX_AVERAGED)
SAME_PLACE = 1e-11
"""Depths this close, beside the column's extent, are one that rounding has split."""
_SAME_DEPTH = 1e-14
"""The tops of layers are rounded to fifteen digits."""


def _inlet(given: Any) -> Any:
    checks.instance("inlet", given, *INLETS)
    return given


def _rate(name: str, given: Profile | float) -> Profile | float:
    return given if isinstance(given, Profile) else checks.finite(name, given)


_BY_SOLUTE: dict[str, Callable[[Any], Any]] = {
    "inlet": _inlet,
    "initial": partial(concentration, "initial"),
    "initial_adsorbed": adsorbed_start,
    "free_production": partial(_rate, "free_production"),
    "adsorbed_production": partial(_rate, "adsorbed_production"),
}
"""The arguments that each solute has for itself, and their checks."""


@plain_signature
@dataclass(frozen=True)
class Column:
    """A medium on 0 ≤ x ≤ length, fed at x = 0.

    Parameters
    ----------
    medium : Medium, Chain or Layers
        What it is packed with. With a velocity of 0 and a first-type inlet it is a diffusion cell.
        For a chain, the inlet, the start and the production are those of its first solute, or
        else dicts by name.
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

    medium: Packing
    length: float
    inlet: Inlet | Mapping[str, Inlet] = field(default_factory=Step)
    _: KW_ONLY
    boundary: str = "third-type"
    outlet: str = "semi-infinite"
    flow: Flow = STEADY
    initial: Profile | float | Mapping[str, Profile | float] = 0.0
    initial_adsorbed: Profile | float | str | Mapping[str, Profile | float | str] = EQUILIBRIUM
    free_production: Profile | float | Mapping[str, Profile | float] = 0.0
    adsorbed_production: Profile | float | Mapping[str, Profile | float] = 0.0

    __repr__ = as_call

    def __post_init__(self) -> None:
        checks.instance("medium", self.medium, Medium, Chain, Layers)
        checks.instance("flow", self.flow, Flow)
        checks.one_of("boundary", self.boundary, BOUNDARIES)
        checks.one_of("outlet", self.outlet, OUTLETS)
        checks.store(self, length=checks.moderate("length", checks.positive("length", self.length)))
        for name, check in _BY_SOLUTE.items():
            vars(self)[name] = by_solute(name, getattr(self, name), self.names, check)
        self._check_flow()
        if self.nonlinear:
            self._check_concentrations()
        if not (self.loads or any(map(highest_level, self.inlets))):
            raise InputError(
                "the inlet is clean water and so is the column; give the inlet a concentration, "
                f"or the column an {argument('initial')} one"
            )

    def _check_flow(self) -> None:
        slowest = min(medium.velocity for medium in self.media)
        if slowest < 0:
            raise InputError(
                f"{argument('velocity')} must be 0 or more in a column, not {slowest:g}; x runs "
                "from the inlet along the flow"
            )
        is_cell = len(self.media) == 1 and self.boundary == "first-type" and self.flow == STEADY
        if slowest == 0 and not is_cell:
            raise InputError(
                f"with a {argument('velocity')} of 0 a column is a diffusion cell; give it one "
                f"medium, no {argument('flow')}, and {argument('boundary=')}'first-type', which "
                "holds its end at the inlet's concentration"
            )
        if self.flow.diffusion > (least := min(medium.dispersion for medium in self.media)):
            raise InputError(
                f"{argument('diffusion')} = {self.flow.diffusion:g} is a part of the medium's "
                f"dispersion, {least:g}, and cannot exceed it; check the units"
            )
        has_slug = any(isinstance(inlet, Slug) for inlet in self.inlets)
        if has_slug and not (slowest and self.flow.periods()[0].factor):
            raise InputError(
                "a slug cannot enter while the flow is stopped; start the flow at t = 0"
            )

    def _check_concentrations(self) -> None:
        if isinstance(self.inlet, Slug):
            refuse_sheet("a slug", "give a short pulse of the concentration that was injected")
        bottoms = [*self.tops[1:], min(self.end, 1e50)]
        for medium, top, bottom in zip(self.media, self.tops, bottoms, strict=True):
            require_mobile(medium)
            check_loads(coefficients(medium), self.loads, top, bottom)

    @property
    def nonlinear(self) -> bool:
        """Internal: whether any of its media has an isotherm."""
        return any(medium.isotherm for medium in self.media)

    @cached_property
    def _stretches(self) -> dict[float, Medium | Chain]:
        return stretches(self.medium, self.length)

    @property
    def fillings(self) -> tuple[Medium | Chain, ...]:
        """Internal: what its layers hold, from the inlet on. Neighbours differ."""
        return tuple(self._stretches.values())

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Internal: those of its solutes. A lone one is called ""."""
        return tuple(solutes_of(self.fillings[0]))

    @cached_property
    def media(self) -> tuple[Medium, ...]:
        """Internal: those that the first solute meets in its `fillings`."""
        return tuple(solutes_of(one)[self.names[0]] for one in self.fillings)

    @property
    def inlets(self) -> list[Inlet]:
        """Internal: that of each solute."""
        return [share_of(self.inlet, name, self.names, CLEAN) for name in self.names]

    @property
    def tops(self) -> tuple[float, ...]:
        """Internal: the depth at which each of its `media` begins."""
        return tuple(self._stretches)

    @property
    def end(self) -> float:
        """Internal: where the medium ends: at the length, or never."""
        return math.inf if self.outlet == "semi-infinite" else self.length

    @cached_property
    def pore_volume(self) -> float:
        """The time that the water takes to pass through, at a flow factor of 1: L/v.

        `Medium.from_cxtfit` gives the velocity v/(βR), and so βR times the water's.
        """
        spans = zip(self.media, self.tops, [*self.tops[1:], self.length], strict=True)
        return sum((b - t) / m.velocity if m.velocity else math.inf for m, t, b in spans)

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """Internal: what is in the column at the start, and what is produced in it."""
        return tuple(load for name in self.names for load in self.loads_of(name))

    def loads_of(self, solute: str) -> tuple[Load, ...]:
        """Internal: those of one solute."""

        def own(name: str, otherwise: Any = 0.0) -> Any:
            return share_of(getattr(self, name), solute, self.names, otherwise)

        loads = initial_loads(own("initial"), own("initial_adsorbed", EQUILIBRIUM))
        for name, phase in ("free_production", "free"), ("adsorbed_production", "adsorbed"):
            if rate := own(name):
                free = float(phase == "free")
                loads.append(Load(as_profile(name, rate), free, 1 - free, produced=True))
        for spike in (spike for load in loads for spike in load.profile.spikes):
            if not 0 <= spike.position < self.end:
                raise InputError(
                    f"a spike at x = {spike.position:g} is not inside the column; put it at 0 or "
                    f"more, and before the outlet"
                )
        if len(self.tops) > 1:
            loads = [replace(load, profile=self._on_the_tops(load.profile)) for load in loads]
        if self.end < math.inf:
            loads = [replace(load, profile=load.profile.before(self.end)) for load in loads]
        return tuple(load for load in loads if load.profile)

    def _on_the_tops(self, profile: Profile) -> Profile:
        """A spike within rounding of a layer's top lies in that layer, whose water it is in."""
        if not profile.spikes:
            return profile
        tops, spikes = np.array(self.tops[1:]), []
        for spike in profile.spikes:
            top = float(tops[np.abs(tops - spike.position).argmin()])
            is_on_it = abs(top - spike.position) <= SAME_PLACE * self.length
            spikes.append(spike._replace(position=top) if is_on_it else spike)
        return replace(profile, spikes=tuple(spikes))


def inlet_prescribes(boundary: str, kind: str) -> bool:
    """Whether this kind of concentration is the one that the boundary condition sets at x = 0."""
    return (boundary == "third-type") == (kind in FLUX_KINDS)


def checked_kind(column: Column, kind: str) -> str:
    """Return a kind of concentration that the column has."""
    if checks.one_of("kind", kind, KINDS) == "flux" and not column.media[0].velocity:
        raise InputError(
            f"with a {argument('velocity')} of 0 nothing flows out, so there is no flux "
            f"concentration; set {argument('kind=')}'resident'"
        )
    return kind


def require_inside(x: Array, end: float) -> None:
    """Refuse depths past the end of a column."""
    if end < math.inf and x.max() > end:
        raise InputError(
            f"{argument('x')} = {x.max():g} lies past the outlet at {end:g}; "
            "stay inside, or use a semi-infinite column"
        )


def depths(column: Column, x: ArrayLike | None) -> Array:
    """Checked depths in the column; the default is its length."""
    checks.instance("column", column, Column)
    if x is None:
        return np.array([column.length])
    x = checks.vector("x", x, 0)
    require_inside(x, column.end)
    return _past_breaks(column, x) if column.loads or column.tops[1:] else x


def _past_breaks(column: Column, x: Array) -> Array:
    """Move each depth on to the last break that it misses by rounding alone.

    The adsorbed phase jumps at a layer's top and at a profile's step. Where two of those coincide
    but for rounding, a depth could otherwise lie in a sliver between them.
    """
    breaks = np.sort(np.concatenate([column.tops, *(load.profile.breaks for load in column.loads)]))
    return np.asarray(
        np.maximum(x, breaks[breaks.searchsorted(x * (1 + _SAME_DEPTH), side="right") - 1])
    )
