"""Bromwich sums for many times and depths, block by block, and how wrong they can be."""

from collections.abc import Iterator

import numpy as np

from ...model.checks import Array, ComplexArray
from ...model.errors import LimitError
from .contour import FADED, ContourNodes
from .weights import TimeWeights

BLOCK = 1 << 19
"""The complex values that one array of a block may hold. It affects only memory and speed."""
MAX_NODES = 4_000_000
MAX_WORK = 1e10
"""Complex exponentials, or their like: a few minutes."""
PRODUCTS = 100
"""Products in a matrix product that cost as much as one complex exponential."""
_HALVING = 1e-4
"""The rule's error over its difference from the rule of twice the spacing. Halving the spacing
squares the error, so this is nearer 1e-7; the estimate's honesty rests on the margin."""
_ROUNDINGS = 8.0
"""A term's rounding error, in units of the last place, apart from that of its phase."""
_EPS = float(np.finfo(float).eps)


def check_work(nodes: int, each: float) -> None:
    """Refuse a sum of so many `nodes`, at a cost for `each`, that it would take too long."""
    if nodes > MAX_NODES or nodes * each > MAX_WORK:
        raise LimitError(
            f"the exact solution would take too long: its fronts are so sharp that it needs "
            f"{nodes:,} terms for each value; ask for fewer or earlier times and fewer places, or "
            "check the units of the velocity and the dispersion"
        )


def blocks(nodes: ContourNodes, rows: float) -> Iterator[ContourNodes]:
    """The nodes in parts, so that an array of this many `rows` stays small."""
    size = max(1, int(BLOCK / rows))
    return (nodes.part(slice(i, i + size)) for i in range(0, nodes.s.size, size))


def needed(transform: ComplexArray, s: ComplexArray, soonest: float) -> int:
    """How many of the s come before a `transform`, (..., s), has faded in all its rows."""
    size = np.abs(transform).reshape(-1, s.size) * np.exp(np.minimum(s.real * soonest, 0))
    alive = (size > np.exp(-FADED) * size.max(axis=1, keepdims=True)).any(axis=0)
    return int(np.flatnonzero(alive).max(initial=0)) + 1


class BromwichSums:
    """The inverses of some rows of transforms, (rows, times, x). The first few are `checked`."""

    def __init__(self, rows: int, times: int, places: int, checked: int = 2) -> None:
        self.values = np.zeros((rows, times, places))
        self._halved = np.zeros((checked, times, places))
        self._rounding = np.zeros((checked, places))

    def add(
        self,
        nodes: ContourNodes,
        weights: TimeWeights,
        transform: ComplexArray,
        horizon: float,
        conditioning: Array | float = 1.0,
    ) -> None:
        """Add the terms of a `transform`, (rows, x, s), whose rounding is `conditioning`-fold."""
        terms = transform * nodes.weights
        checked = terms[: len(self._halved)]
        found = weights.times(np.concatenate([terms, checked * nodes.signs]))
        self.values += found[: len(terms)]
        self._halved += found[len(terms) :]
        # The phase of e^(st) is rounded too, for as long as that factor has not faded.
        phase = np.abs(nodes.s) / np.maximum(-nodes.s.real, 1 / horizon)
        self._rounding += np.abs(checked) @ (weights.bound * conditioning * (_ROUNDINGS + phase))

    def errors(self, conditioning: Array | float = 1.0) -> Array:
        """The largest error at each place, (checked, x), if all the terms lose so much more."""
        return np.asarray(_EPS * conditioning * self._rounding + rule_error(self._halved))


def rule_error(halved: Array) -> Array:
    """The largest error over the times, from the differences from a rule of twice the spacing."""
    return np.asarray(_HALVING * np.abs(halved).max(axis=1))
