"""Where to compare an aquifer, if that is not said: where its plume is."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.aquifer.plain import Places, PlainAquifer
from ..model.checks import Array
from ..solver.scales import ChainScales
from ..stochastic.aquifer.concentrations import exact_aquifer

_ALONG = 24
"""The places along the flow. Each stands for a like share of the plume's mass."""
_SURVEYED = np.geomspace(1e-4, 1, 800)
"""Where that mass is looked for, in shares of the farthest that solute can get. The steps of about
1% find a spill that has gone 1e4 dispersivities."""
_ROUGH = 1e-3
"""The tol of that survey."""


def _along(aquifer: PlainAquifer, times: Array) -> Array:
    """Places downstream of the source that lies farthest down the flow."""
    extents = [one.extent for one in aquifer.emissions]
    start = max(extent.x.high for extent in extents)
    scales = ChainScales(aquifer.line)
    distance = _SURVEYED * (scales.reach(float(times.max()))[1] or scales.dispersivity)
    y, z = np.array([extents[0].y.middle]), np.array([extents[0].z.middle])
    values, _ = exact_aquifer(aquifer, times, Places(start + distance, y, z, z), _ROUGH)
    # A plume's cross-section grows as its distance, and so do the steps of the survey.
    masses = abs(values[:, 0, ..., 0, 0]).sum(axis=0) * distance**2
    totals = masses.sum(axis=1, keepdims=True)
    passed = (masses / np.where(totals > 0, totals, 1)).sum(axis=0).cumsum()
    shares = (np.arange(_ALONG) + 0.5) / _ALONG
    return np.asarray(start + np.unique(np.interp(shares * passed[-1], passed, distance)))


def places_in(
    aquifer: PlainAquifer,
    times: Array,
    x: ArrayLike | None,
    y: ArrayLike | None,
    z: ArrayLike | None,
) -> Places:
    """The coordinates that are given. Across the flow the others are the middle of each source,
    and the plume's flank."""
    along = _along(aquifer, times) if x is None else checks.vector("x", x)
    extents, water = [one.extent for one in aquifer.emissions], aquifer.line.solutes[0].media[0]
    way = abs(float(np.median(along)) - extents[0].x.low)
    variance = 2 * way * water.dispersion / water.velocity
    if y is None:
        flank = max(extent.y.high for extent in extents) + math.sqrt(variance * aquifer.lateral)
        y = np.unique([*(extent.y.middle for extent in extents), flank])
    if z is None:
        flank = max(extent.z.high for extent in extents) + math.sqrt(variance * aquifer.vertical)
        z = np.unique([*(extent.z.middle for extent in extents), min(flank, aquifer.thickness)])
    depths = checks.vector("z", z, 0)
    return Places(along, checks.vector("y", y), depths, depths)
