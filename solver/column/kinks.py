"""Which kinks of a profile with many samples need no cut in a column's grid.

A cut costs some thirty cells. A kink inside a cell of size h only misplaces a little solute within
that cell, by a moment of order (change of slope) × h³, and the flow smooths that out on its way to
a reading. So most kinks just limit the cells around them. Their errors have no regular sign from
one level to the next, so the estimate takes a bound on them and does not rely on a comparison.
"""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from ...model.plain import PlainProblem
from ..space.fluxes import METHODS
from ..space.grid import distinct

# The estimate rests on these.
_MOMENT = 0.02
"""A kink's error is at most this × change of slope × h³/ℓ², once it is smoothed over a length ℓ.
The most that was seen, in 200 random columns with rough and smooth profiles, is 0.006."""
_NO_JUMP = 1e-13
"""Beside the column's level, what two lines may miss each other by through rounding."""

# These only affect speed.
_MANY = 12
"""With fewer samples, all are cut."""
_SHARE = 0.3
"""The share of tol that the kinks may take on the first level that can be returned."""
_CELLS_IN_A_GAP = 15
"""A kink that would need more cells than this between two samples is cut."""


class Kinks(NamedTuple):
    """Kinks that are not cut, at increasing `places`."""

    places: Array
    weights: Array
    """The error that each makes with its neighbours, relative to the level, over h³."""
    widths: Array
    """The feature width that each calls for."""

    def error(self, edges: Array) -> float:
        """A bound on the error that they make on a grid."""
        if not self.places.size:
            return 0.0
        after = edges[:-1].searchsorted(self.places, side="right")
        return float((self.weights * (edges[after] - edges[after - 1]) ** 3).max())


NO_KINKS = Kinks(np.zeros(0), np.zeros(0), np.zeros(0))


def _bends(column: PlainProblem, places: Array) -> Array:
    """The changes of slope, over the column's level. They are infinite at jumps and spikes."""
    bends, level = np.zeros(places.size), column.level
    # What is misplaced of a parent can come to be read as a daughter with far less storage.
    storages = np.array([[medium.storage for medium in s.media] for s in column.solutes])
    magnified = (storages / storages.min(axis=0)).max(axis=1)
    for load in column.loads:
        scale = level / column.pore_volume if load.produced else level
        value, slope = load.profile.line(places)
        jumps = value[1:] - value[:-1] - slope[:-1] * np.diff(places)
        bend = magnified[load.solute] * abs(np.diff(slope)) / scale
        bends[1:] += np.where(abs(jumps) > _NO_JUMP * scale, np.inf, bend)
        bends[np.isin(places, [spike.position for spike in load.profile.spikes])] = np.inf
    return bends


def _beside(places: Array, x: Array) -> Indices:
    """The numbers of the places next to each x. Two on each side leave room for any rounding."""
    return np.asarray((places.searchsorted(x)[:, None] + np.arange(-2, 2)).clip(0, places.size - 1))


def uncut_kinks(
    column: PlainProblem, x: Array, smoothing: float, steepening: float, tol: float
) -> Kinks:
    """Those that need no cut if the column is read at the depths x.

    Whatever is read has been smoothed over at least the length `smoothing`, and reading it
    multiplies an error that wide by `steepening`.
    """
    if sum(len(load.profile.knots) for load in column.loads) < _MANY:
        return NO_KINKS
    ends = np.array([*column.tops, column.length])
    places = distinct(ends, *(load.profile.breaks for load in column.loads))
    bends = _bends(column, places)
    bends[_beside(places, np.append(x, ends))] = np.inf
    gaps, bends = np.diff(places), bends[1:-1]
    spacing = np.minimum((gaps[:-1] + gaps[1:]) / 2, smoothing)
    weights = _MOMENT * steepening * bends / (smoothing * spacing)
    sizes = np.cbrt(_SHARE * tol / np.maximum(weights, 1e-300))
    widest = np.maximum(np.maximum(gaps[:-1], gaps[1:]), np.median(gaps))
    uncut = sizes * _CELLS_IN_A_GAP > widest
    scheme = METHODS["high-order"]
    widths = sizes[uncut] * scheme.local.resolution(tol / scheme.gain)
    return Kinks(places[1:-1][uncut], weights[uncut], widths)
