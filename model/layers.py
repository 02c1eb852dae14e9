"""A column packed with several media, one after another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from . import checks
from .errors import InputError, LimitError
from .medium import Medium
from .messages import argument

MAX_LAYERS = 1_000
_EXAMPLE = "[(0.4, sand), (0.6, clay)]"


class Layer(NamedTuple):
    """A `medium` and its `thickness`."""

    thickness: float
    medium: Medium


@dataclass(frozen=True)
class Layers:
    """Several media in a row, as the `medium` of a `Column`.

    The same water passes through all of them, so a layer with half the velocity holds twice the
    flowing water. Both the resident and the flux concentration are continuous between layers.

    Parameters
    ----------
    layers : list of (thickness, Medium)
        From the inlet on. The thicknesses must add up to the column's length. In a semi-infinite
        column the last medium goes on past it.

    Examples
    --------
    >>> sand, clay = sf.Medium(1, 0.02, 1, 1), sf.Medium(0.5, 0.05, 3, 2)
    >>> sf.Column(sf.Layers([(0.4, sand), (0.6, clay)]), length=1).pore_volume
    1.6
    """

    layers: Sequence[tuple[float, Medium]]

    def __post_init__(self) -> None:
        listed = checks.entries("layers", self.layers, _EXAMPLE)
        if not listed:
            raise InputError(f"{argument('layers')} is empty; give a list such as {_EXAMPLE}")
        if len(listed) > MAX_LAYERS:
            raise LimitError(
                f"{len(listed):,} layers is past the limit of {MAX_LAYERS:,}; merge similar ones"
            )
        checks.store(self, layers=tuple(_checked(one, i) for i, one in enumerate(listed, 1)))


def _checked(layer: Any, number: int) -> Layer:
    if not isinstance(layer, Sequence) or len(layer) != 2 or not isinstance(layer[1], Medium):
        raise InputError(
            f"each of the {argument('layers')} must be a pair (thickness, medium), but number "
            f"{number} is {layer!r}"
        )
    name = f"the thickness of layer {number}"
    return Layer(checks.moderate(name, checks.positive(name, layer[0])), layer[1])


@dataclass(frozen=True)
class Stratum:
    """Where a `medium` lies in a column: from `top` on, until the next stratum."""

    top: float
    medium: Medium
    water: float
    """Its share of flowing water over that of the first stratum. Masses are weighted by it."""


def strata(packing: Medium | Layers, length: float) -> tuple[Stratum, ...]:
    """The stretches of one medium each. Neighbours of the same medium are one stretch."""
    layers = packing.layers if isinstance(packing, Layers) else [(length, packing)]
    total = math.fsum(thickness for thickness, _ in layers)
    if not math.isclose(total, length, rel_tol=1e-9):
        raise InputError(
            f"the thicknesses of the layers add up to {total:.10g}, but the {argument('length')} "
            f"is {length:.10g}; make them equal"
        )
    found: list[Stratum] = []
    top, first = 0.0, layers[0][1]
    for thickness, medium in layers:
        if medium.velocity <= 0:
            raise InputError(
                f"{argument('velocity')} must be greater than 0 in a column, not "
                f"{medium.velocity:g}; x runs from the inlet along the flow"
            )
        if not found or medium != found[-1].medium:
            # Fifteen digits make 0.1 + 0.2 the depth 0.3 that a user would ask for.
            found.append(Stratum(float(f"{top:.15g}"), medium, first.velocity / medium.velocity))
        top += thickness
    return tuple(found)
