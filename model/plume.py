"""A mass released at t = 0 on the whole line."""

from dataclasses import dataclass, field

import numpy as np

from .checks import Array, fraction, instance, moderate, positive, store
from .medium import Medium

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
    """All the `mass` at x = 0, with `free_fraction` of it free and the rest adsorbed."""

    @property
    def length(self) -> float:
        """A point has no extent."""
        return 0.0


@dataclass(frozen=True)
class Box(_Source):
    """The `mass` spread evenly over 0 ≤ x ≤ `length`, with `free_fraction` of it free."""

    length: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, length=moderate("length", positive("length", self.length)))


@dataclass(frozen=True)
class Plume:
    """A `source` released into an unbounded `medium`."""

    medium: Medium
    source: Point | Box = field(default_factory=Box)

    def __post_init__(self) -> None:
        instance("medium", self.medium, Medium)
        instance("source", self.source, Point, Box)


def source_density(source: Point | Box, x: Array) -> Array:
    """The density of a unit source: half its height on a box's ends, and none for a point."""
    return np.asarray((np.sign(x) - np.sign(x - source.length)) / (2 * (source.length or 1.0)))


def source_shares(source: Point | Box, edges: Array) -> Array:
    """The share of the source in each cell. A point on an edge gives half to either side."""
    if source.length:
        return np.diff(np.clip(edges, 0, source.length)) / source.length
    return np.diff(np.sign(edges)) / 2
