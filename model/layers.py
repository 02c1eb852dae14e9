"""A column packed with several media, one after another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from . import checks
from .chain import Chain, parents_first, solutes_of
from .coefficients import Coefficients
from .display import plain_signature
from .errors import InputError, LimitError
from .medium import Medium, coefficients
from .messages import argument

MAX_LAYERS = 1_000
_EXAMPLE = "[(0.4, sand), (0.6, clay)]"


class Layer(NamedTuple):
    """A `medium` and its `thickness`."""

    thickness: float
    medium: Medium | Chain


@plain_signature
@dataclass(frozen=True)
class Layers:
    """Several media in a row, as the `medium` of a `Column`.

    The same water passes through all of them, so a layer with half the velocity holds twice the
    flowing water. Both the resident and the flux concentration are continuous between layers.

    Parameters
    ----------
    layers : list of (thickness, Medium or Chain)
        From the inlet on. The thicknesses must add up to the column's length. In a semi-infinite
        column the last medium goes on past it. Chains must all have the same solutes.

    Examples
    --------
    >>> sand, clay = sf.Medium(1, 0.02, 1, 1), sf.Medium(0.5, 0.05, 3, 2)
    >>> sf.Column(sf.Layers([(0.4, sand), (0.6, clay)]), length=1).pore_volume
    1.6
    """

    layers: Sequence[tuple[float, Medium | Chain]]

    def __post_init__(self) -> None:
        listed = checks.entries("layers", self.layers, _EXAMPLE)
        if not listed:
            raise InputError(f"{argument('layers')} is empty; give a list such as {_EXAMPLE}")
        if len(listed) > MAX_LAYERS:
            raise LimitError(
                f"{len(listed):,} layers is past the limit of {MAX_LAYERS:,}; merge similar ones"
            )
        checks.store(self, layers=tuple(_checked(one, i) for i, one in enumerate(listed, 1)))
        first, *others = (solutes_of(medium).keys() for _, medium in self.layers)
        if unlike := [number for number, names in enumerate(others, 2) if names != first]:
            raise InputError(
                f"layer {unlike[0]} has other solutes than layer 1; give every layer a Chain with "
                "the same names"
            )
        in_order([medium for _, medium in self.layers])


def in_order(fillings: Sequence[Medium | Chain]) -> list[str]:
    """The solutes of some layers, with each after all its parents."""
    links = [pair for one in fillings if isinstance(one, Chain) for pair in one.links]
    names = list(solutes_of(fillings[0]))
    return parents_first(names, links) if links else names


Packing = Medium | Chain | Layers


def _checked(layer: Any, number: int) -> Layer:
    if (
        not isinstance(layer, Sequence)
        or len(layer) != 2
        or not isinstance(layer[1], Medium | Chain)
    ):
        raise InputError(
            f"each of the {argument('layers')} must be a pair (thickness, medium), but number "
            f"{number} is {layer!r}"
        )
    name = f"the thickness of layer {number}"
    return Layer(checks.moderate(name, checks.positive(name, layer[0])), layer[1])


def changed(packing: Packing, change: Callable[[Coefficients], Coefficients]) -> Packing:
    """A packing with each of its media changed."""

    def filled(one: Medium | Chain) -> Medium | Chain:
        media = {n: Medium.of(change(coefficients(m))) for n, m in solutes_of(one).items()}
        return replace(one, media=media) if isinstance(one, Chain) else media[""]

    if isinstance(packing, Layers):
        return Layers([(size, filled(one)) for size, one in packing.layers])
    return filled(packing)


def rounded_depth(depth: float) -> float:
    """Fifteen digits make 0.1 + 0.2 the depth 0.3 that a user would ask for."""
    return float(f"{depth:.15g}")


def stretches(packing: Packing, length: float) -> dict[float, Medium | Chain]:
    """Each medium by the depth at which it begins. Neighbours that are alike make one stretch."""
    if not isinstance(packing, Layers):
        return {0.0: packing}
    total = math.fsum(thickness for thickness, _ in packing.layers)
    if not math.isclose(total, length, rel_tol=1e-9):
        raise InputError(
            f"the thicknesses of the layers add up to {total:.10g}, but the {argument('length')} "
            f"is {length:.10g}; make them equal"
        )
    found, top, above = {}, 0.0, None
    for thickness, medium in packing.layers:
        if medium != above:
            found[rounded_depth(top)] = medium
        top, above = top + thickness, medium
    return found
