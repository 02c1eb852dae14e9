"""A mass released at t = 0 on the whole line."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .chain import Chain, by_solute, share_of, solutes_of
from .checks import Array, fraction, instance, moderate, positive, store
from .display import as_call, plain_signature
from .errors import InputError
from .initial_state import check_loads, in_water, refuse_sheet, total_mass
from .layers import in_order
from .loads import Load, adsorbed_start, concentration, initial_loads
from .medium import Medium, coefficients
from .messages import argument
from .profile import Profile

PHASES = ("free", "adsorbed", "total")


@dataclass(frozen=True, kw_only=True)
class _Source:
    mass: float = 1.0
    free_fraction: float = 1.0

    def __post_init__(self) -> None:
        store(
            self,
            mass=moderate("mass", positive("mass", self.mass)),
            free_fraction=fraction("free_fraction", self.free_fraction),
        )


@dataclass(frozen=True, kw_only=True)
class Point(_Source):
    """A source that lies wholly at x = 0.

    Parameters
    ----------
    mass : float, optional
        Its mass.
    free_fraction : float, optional
        The share of it that starts free. The rest starts adsorbed.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium(1, 0.01, 1, 1), sf.Point(mass=2))
    """

    @property
    def length(self) -> float:
        """A point has no extent."""
        return 0.0


@dataclass(frozen=True)
class Box(_Source):
    """A source that is spread evenly over 0 ≤ x ≤ length.

    Parameters
    ----------
    length : float, optional
        Its length, which is the L in Da_I and Pe.
    mass : float, optional
        Its mass.
    free_fraction : float, optional
        The share of it that starts free. The rest starts adsorbed.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium(1, 0.01, 1, 1), sf.Box(length=1, free_fraction=0.5))
    """

    length: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, length=moderate("length", positive("length", self.length)))


Source = Point | Box | Profile
_NOTHING = Profile()


def _source(given: Any) -> Any:
    instance("source", given, Point, Box, Profile)
    return given


@dataclass(frozen=True)
class Release:
    """How one solute of a plume starts."""

    medium: Medium
    source: Source
    initial_adsorbed: Profile | float | str

    def check(self) -> None:
        """Refuse a start that cannot be."""
        if not isinstance(self.source, Profile):
            if self.initial_adsorbed:
                raise InputError(
                    f"{argument('initial_adsorbed')} goes with a profile as the source; for a "
                    f"point or a box, give its {argument('free_fraction')}"
                )
            if self.medium.isotherm and not self.source.length:
                refuse_sheet("a point source", "give a box of the length that the mass fills")
        if self.medium.isotherm:
            check_loads(coefficients(self.medium), self.loads, -1e50, 1e50)
        if not isinstance(self.source, Profile):
            return
        concentration("source", self.source)
        for load in self.loads:
            if any(load.profile.values[-1:]):
                raise InputError(
                    f"a plume must have a finite mass, but its profile keeps the value "
                    f"{load.profile.values[-1]:g} without end; end it with a value of 0"
                )

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """The start, with any source as profiles."""
        source = self.source
        if isinstance(source, Profile):
            return tuple(initial_loads(source, self.initial_adsorbed))
        if source.length:
            height = source.mass / source.length
            shape = Profile(knots=(0.0, source.length), values=(height, 0.0), slopes=(0.0, 0.0))
        else:
            shape = Profile.spike(0, source.mass)
        free = source.free_fraction
        if free and not self.medium.one_site:
            height = source.mass / (source.length or 1.0)
            free = in_water(coefficients(self.medium), free * height) / height
        return (Load(shape, free, 1 - source.free_fraction),)

    @cached_property
    def mass(self) -> float:
        """That of both phases."""
        if not isinstance(self.source, Profile):
            return self.source.mass
        return total_mass(coefficients(self.medium), self.loads)

    def densities(self, x: Array) -> list[Array]:
        """The profile of each of its loads at x."""
        if isinstance(self.source, Profile):
            return [load.profile.at(x) for load in self.loads]
        return [self.mass * source_density(self.source, x)]


@plain_signature
@dataclass(frozen=True)
class Plume:
    """A mass released at t = 0 into an unbounded medium.

    Parameters
    ----------
    medium : Medium or Chain
        What it moves through.
    source : Box, Point or Profile, optional
        Where it starts; by default a box of length 1. A profile is C_F at t = 0. For a chain it is
        that of the first solute, or else a dict by name.
    initial_adsorbed : "equilibrium" or Profile, optional
        C_A at t = 0, beside a profile. By default the sites start empty.

    Examples
    --------
    >>> medium = sf.Medium.from_dimensionless(damkohler=0.33, peclet=100, retardation=2)
    >>> sf.Plume(medium, sf.Box(length=1)).mass
    1.0
    """

    medium: Medium | Chain
    source: Source | Mapping[str, Source] = field(default_factory=Box)
    _: KW_ONLY
    initial_adsorbed: Profile | float | str | Mapping[str, Profile | float | str] = 0.0

    __repr__ = as_call

    def __post_init__(self) -> None:
        instance("medium", self.medium, Medium, Chain)
        store(
            self,
            source=by_solute("source", self.source, self.names, _source),
            initial_adsorbed=by_solute(
                "initial_adsorbed", self.initial_adsorbed, self.names, adsorbed_start
            ),
        )
        for release in self.releases.values():
            release.check()
        if not self.mass:
            raise InputError(f"the {argument('source')} is 0 everywhere; give it some mass")

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Internal: those of its solutes. A lone one is called ""."""
        return tuple(solutes_of(self.medium))

    @cached_property
    def releases(self) -> dict[str, Release]:
        """Internal: how each solute starts, with the parents first."""
        found, media = {}, solutes_of(self.medium)
        for name in in_order([self.medium]):
            source = share_of(self.source, name, self.names, _NOTHING)
            adsorbed = share_of(self.initial_adsorbed, name, self.names, 0.0)
            if isinstance(self.initial_adsorbed, str):
                adsorbed = self.initial_adsorbed
            found[name] = Release(media[name], source, adsorbed)
        return found

    @property
    def release(self) -> Release:
        """Internal: that of its first solute, which is usually the only one."""
        return self.releases[self.names[0]]

    @property
    def loads(self) -> list[Load]:
        """Internal: those of all its `releases`."""
        return [load for release in self.releases.values() for load in release.loads]

    @property
    def mass(self) -> float:
        """The mass of both phases at t = 0, of all the solutes."""
        return sum(release.mass for release in self.releases.values())


def source_density(source: Point | Box, x: Array) -> Array:
    """The density of a unit source: half its height on a box's ends, and none for a point."""
    return np.asarray((np.sign(x) - np.sign(x - source.length)) / (2 * (source.length or 1.0)))


def load_densities(plume: Plume, x: Array) -> Array:
    """The profile of each of the plume's `loads` at x, (loads, x)."""
    return np.array([row for release in plume.releases.values() for row in release.densities(x)])


def source_shares(source: Point | Box, edges: Array) -> Array:
    """The share of the source in each cell. A point on an edge gives half to either side."""
    if source.length:
        return np.diff(np.clip(edges, 0, source.length)) / source.length
    return np.diff(np.sign(edges)) / 2
