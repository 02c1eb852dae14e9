"""Places that show all of a plume."""

import math

import numpy as np

from ...model.checks import Array
from ...model.plain import PlainProblem, prepare_linear
from ...model.plume import Plume
from .law import PlumeLaw, simple_source
from .moments import plain_moments
from .sources import support

_FAINT = 1e-6
"""What holds less than this share of the mass is left out. All these numbers affect only looks."""
_SPREADS = 4.0
_DEVIATIONS = 6.0
_EVEN, _ON_A_FRONT, _FRONTS = 401, 41, 20
_TIMES = 64
"""A plume's range changes slowly with time, so it is looked up at no more times than this."""


def _free_times(plume: PlainProblem, time: float) -> Array:
    """Times spent free, from the least that matters to the greatest."""
    if simple_source(plume):
        law = PlumeLaw(plume, time).mixture()
        weights = law.weights("total")
        return np.asarray(law.u[weights >= _FAINT * weights.max()])
    medium, found = plume.medium, plain_moments(plume, time).total
    rate = medium.free_decay + float(medium.sites.adsorption.sum())
    never_adsorbed = math.exp(-rate * time) * medium.storage * plume.mass
    if math.isnan(found.mean) or never_adsorbed >= _FAINT * found.mass:
        return np.linspace(0, time, _ON_A_FRONT)
    start = plain_moments(plume, 0).total
    spread = max(found.variance - start.variance, 0.0)
    # Both the mean travel and the spread put a bound on the time spent free.
    longest = min(time, _DEVIATIONS * spread / (2 * medium.dispersion)) or time
    if not medium.velocity:
        return np.linspace(0, longest, _ON_A_FRONT)
    reach = _DEVIATIONS * math.sqrt(spread) / abs(medium.velocity)
    ends = (found.mean - start.mean) / medium.velocity + np.array([-reach, reach])
    least, most = np.clip(ends, 0, longest)
    return np.linspace(float(least), float(most), _ON_A_FRONT)


def plume_points(described: Plume, times: Array) -> Array:
    """Points that cover every solute at all `times`, and are dense at the sharp fronts."""
    plume = prepare_linear(described, "the exact solution")
    if times.size > _TIMES:
        spaced = np.sort(times)[np.linspace(0, times.size - 1, _TIMES - _FRONTS).astype(int)]
        times = np.concatenate([times[:_FRONTS], spaced])
    released = [_released_points(one, times) for one in plume.each if one.loads]
    lineages = map(plume.lineage, range(len(plume.solutes)))
    born = [_born_points(one, times) for one in lineages if one.solutes[1:] and one.loads]
    return np.unique(np.concatenate([*released, *born]))


def _breaks(plume: PlainProblem) -> Array:
    lengths = -math.log(_FAINT)
    return np.unique(np.concatenate([support(load.profile, lengths) for load in plume.loads]))


def _born_points(lineage: PlainProblem, times: Array) -> Array:
    """Those of a daughter, which is born all along its parents' way and so has no sharp front."""
    breaks, media, ends = _breaks(lineage), [one.medium for one in lineage.each], []
    for time in times.tolist():
        found = plain_moments(lineage, time).total
        if math.isfinite(found.variance):
            travels = [0.0, *(medium.velocity * time for medium in media)]
            spread = _SPREADS * math.sqrt(2 * max(medium.dispersion for medium in media) * time)
            possible = breaks[0] + min(travels) - spread, breaks[-1] + max(travels) + spread
            reach = _DEVIATIONS * math.sqrt(max(found.variance, 0))
            ends += np.clip([found.mean - reach, found.mean + reach], *possible).tolist()
    return np.linspace(min(ends), max(ends), _EVEN) if ends else np.zeros(0)


def _released_points(plume: PlainProblem, times: Array) -> Array:
    """Those of what one solute starts with."""
    velocity, breaks = plume.medium.velocity, _breaks(plume)
    ends, fronts, across = [], [], np.linspace(-_SPREADS, _SPREADS, _ON_A_FRONT)
    for time in times.tolist():
        u = _free_times(plume, time)
        spread = np.sqrt(2 * plume.medium.dispersion * u)
        ends.append(np.min(velocity * u - _SPREADS * spread) + breaks[0])
        ends.append(np.max(velocity * u + _SPREADS * spread) + breaks[-1])
        if u[-1] == time:
            fronts += [velocity * time + at + spread[-1] * across for at in breaks[:_FRONTS]]
    low, high = min(ends), max(ends)
    even = np.linspace(low, high, _EVEN) if high > low else np.linspace(low - 1, low + 1, _EVEN)
    coarse = [f for f in fronts[:_FRONTS] if 0 < f[1] - f[0] < (even[1] - even[0]) / 2]
    return np.unique(np.concatenate([even, *coarse]))
