"""How much accuracy each cell needs, given where and when the answer is read.

The scheme conserves mass, so an error only moves solute a few cells. After dispersion has spread
it over a length ℓ, about (cell/ℓ)² of it is left. Each cell's errors, in space and in time, are
weighted by that. So the corner of a Freundlich front, or the jump at a switch of the inlet, gets
tiny cells only as it comes close to a reading. Nothing spreads what the sites hold, though. Where
they are read, their errors count from the moment that they are made, less what will be released.

These numbers mostly affect speed: each level aims lower everywhere, and the levels are compared.
"""

import math
from typing import NamedTuple

from ...model.checks import Array
from .bands import REACH, multiply
from .compiled import inner
from .stencils import WIDTH
from .system import TALLIES, Allowance, ErrorWeights, Local, OdeSystem

_FELT = 5.0
"""An error counts in full if ℓ² is less than this many squared cells."""
_LARGEST_ERROR = 0.01
"""The largest error of a step in any cell, as a share of the peak."""
_NEAREST = 1e-7
"""No distance counts for less than this share of the farthest, so that refining ends."""
_BEYOND = 30.0
"""So many D/v from an inlet, nothing goes back to it."""
_CORNER = 2 * WIDTH
"""A corner makes errors within so many cells of clean water."""
_ROUNDING = 1e-13
"""No cell is held to a smaller error than this share of the peak for the sake of a gradient."""


class ErrorNorm(NamedTuple):
    """How large a march's errors may be, and what they are weighed by."""

    cell_error: float
    step_error: float
    """Both are relative to the peak of each phase, or to the `level` if that is higher."""
    level: float
    places: Array
    """Where the answer is read, in order. If there are none, it is read everywhere."""
    speed: float
    """That of the slowest front."""
    front_width: float
    """The width of a front that has stopped spreading, about D/v."""
    farthest: float
    """No distance counts for more than this."""
    error_width: float
    """The width of an error, in cells: 1 if the mesh follows the solution, and else infinity."""
    averaged: float = 0.0
    """The length over which errors are averaged, in an L1 norm, or 0 in a maximum norm."""
    kept: float = 0.0
    """In an L1 norm, the share of an error that slow sites keep, so that nothing spreads it."""
    backflow_depth: float = 0.0
    """At a first-type inlet, the depth D/v from which solute can still go back out."""
    gradient_length: float = 0.0
    """That depth again, if a flux concentration is read within it. It multiplies the gradient."""
    reads_sites: bool = False
    """Whether the sites are read at the `places`, so that the errors which they keep count."""
    at_corner: float = 1.0
    """The weight of those errors where the solute ends."""


@inner
def _left(norm: ErrorNorm, cell: float, distance: float) -> float:
    """The share of a cell's error that is left after this distance."""
    distance = min(max(distance, _NEAREST * norm.farthest), norm.farthest)
    smoothed = max(distance * min(distance, norm.front_width) / (_FELT * cell), norm.averaged)
    return cell / smoothed if smoothed > cell else 1.0


@inner
def _seen(norm: ErrorNorm, water: Array, i: int, cells_away: float) -> float:
    """The weight of an error that stays in the sites of cell i, so many cells from a reading.

    A reading takes in a stencil of cells. Past those the weight halves with each cell: if it fell
    more slowly, a profile at many depths would keep tiny cells all over the column.
    """
    behind, ahead = water[max(i - _CORNER, 0)], water[min(i + _CORNER, water.size - 1)]
    ends_here = min(abs(behind), abs(ahead)) < norm.step_error * norm.level
    weight = norm.at_corner if ends_here else 1.0
    return weight * math.pow(0.5, max(cells_away - WIDTH, 0.0))


@inner
def set_staying(system: OdeSystem, wait: float, staying: Array) -> None:
    """Set the share of what each kinetic site holds that will still be there after this `wait`."""
    sorption, bounds = system.sorption, system.bounds
    for piece in range(bounds.size - 1):
        for site in range(sorption.desorption.shape[1]):
            rate = sorption.desorption[piece, site] + sorption.adsorbed_decay[piece]
            share, row = math.exp(-rate * max(wait, 0.0)), (1 + site) * bounds[-1]
            for i in range(bounds[piece], bounds[piece + 1]):
                staying[row + i] = share


@inner
def allowance(
    norm: ErrorNorm, edges: Array, state: Array, wait: float, share: float, weights: ErrorWeights
) -> Allowance:
    """The errors that are allowed, if the next reading is after this `wait`.

    A step that takes this `share` of its interval makes an error so wide that about that share
    of it is left, however small the cells. Otherwise two levels could take the same long steps.
    """
    size, places = edges.size - 1, norm.places
    after, free, adsorbed = 0, norm.level, norm.level
    for i in range(size):
        while after + 1 < places.size and places[after] < edges[i]:
            after += 1
        gap = 0.0
        if places.size:
            gap = max(places[after] - edges[i + 1], edges[i] - places[after])
            gap = min(gap, abs(edges[i] - places[max(after - 1, 0)])) if after else gap
        distance = max(gap, norm.speed * wait)
        if norm.backflow_depth:  # there an error changes the mass itself, which no distance spreads
            depths = min(edges[i] / norm.backflow_depth, _BEYOND)
            distance = min(distance, norm.front_width * math.exp(depths))
        cell = norm.error_width * (edges[i + 1] - edges[i])
        weights.spread[i] = _left(norm, cell, distance)
        cells_away = gap / (edges[i + 1] - edges[i])
        weights.near[i] = _seen(norm, state[:size], i, cells_away) if norm.reads_sites else 0.0
        if norm.kept:
            weights.spread[i] = max(weights.spread[i], norm.kept * min(1.0, cell / norm.averaged))
        held = 0.0
        for index in range(size + i, state.size - TALLIES, size):
            held += state[index]
        free, adsorbed = max(free, abs(state[i])), max(adsorbed, abs(held))
    error = norm.step_error
    inlet = min(norm.gradient_length / (edges[1] - edges[0]), error / _ROUNDING)
    least_weight = max(error / _LARGEST_ERROR, share)
    return Allowance(error * free, error * max(free, adsorbed), weights, least_weight, inlet)


@inner
def step_error(change: Array, allowed: Allowance) -> float:
    """The size of a change of the state, as a multiple of what is allowed."""
    spread, near, staying = allowed.weights
    size, worst = spread.size, 0.0
    free, adsorbed = 1 / allowed.free, 1 / allowed.adsorbed
    for i in range(size):
        held = kept = 0.0
        for row in range(1, (change.size - TALLIES) // size):
            held += abs(change[row * size + i])
            kept += abs(change[row * size + i]) * staying[row * size + i]
        weight = max(spread[i], allowed.least_weight)
        on_sites = max(weight * held, near[i] * kept)
        worst = max(worst, weight * abs(change[i]) * free, on_sites * adsorbed)
    return worst


@inner
def cell_errors(
    roughness: Array, state: Array, allowed: Allowance, local: Local, unit: float, errors: Array
) -> float:
    """Set the `errors` of the cells' polynomials, as multiples of a `unit` of what steps may make.

    Return the largest.
    """
    size, worst = roughness.shape[1], 0.0
    if not size:
        return worst
    spread, near, staying = allowed.weights
    free, held, kept = local.change, local.spare, local.free
    for i in range(size):
        free[i + REACH], held[i + REACH], kept[i + REACH], errors[i] = state[i], 0.0, 0.0, 0.0
    for row in range(size, state.size - TALLIES, size):
        for i in range(size):
            index = max(row, 0) + i
            held[i + REACH] += state[index]
            kept[i + REACH] += state[index] * staying[index]
    for values, weight, most in (
        (free, spread, allowed.free),
        (held, spread, allowed.adsorbed),
        (kept, near, allowed.adsorbed),
    ):
        multiply(roughness, values, local.product)
        scale = 1 / (unit * most)
        for i in range(size):
            errors[i] = max(errors[i], weight[i] * abs(local.product[i]) * scale)
            worst = max(worst, errors[i])
    return worst
