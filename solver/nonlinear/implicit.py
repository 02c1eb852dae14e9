"""One implicit step: the state y for which y = base + span × y′.

A state is a vector: a row of values at the cells' centres for C_F, for each kinetic site and, if
there is any, for the instant sorption; and then the tallies. The sites are eliminated cell by cell,
which leaves one unknown W in each cell and one banded system for each of Newton's iterations:

    mass · (W − known) + span × div flux(C(W)) = 0.

The tallies take the fluxes of the last linear system, so the budget closes to rounding however
early the iteration ends.
"""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from .bands import BAND, REACH, factorise, padded, row_times, substitute
from .compiled import inner
from .partition import freundlich, langmuir
from .stencils import Operator

ENTERED, LEFT, DECAYED, PRODUCED = range(-4, 0)
"""Where the tallies lie in a state."""
TALLIES = 4

_MOST_ITERATIONS = 8
_SETTLED = 0.1
"""The share of a step's allowed error that is left to Newton's method."""
_NEGLIGIBLE = 1e-15
"""Amounts this far below the allowed error are 0, which spares the powers ahead of a front."""


class Sorption(NamedTuple):
    """The coefficients of each piece. One law covers all, with f = C^exponent/(1 + affinity × C):

    instant sorption = plain × C + curved × f(C)
    A_i′ = adsorption_i × f(C) × (1 − crowding × Σ A) − (desorption_i + adsorbed_decay) × A_i
    """

    adsorption: Array
    desorption: Array
    exponent: Array
    affinity: Array
    crowding: Array
    plain: Array
    curved: Array
    free_decay: Array
    adsorbed_decay: Array


class System(NamedTuple):
    """The equations on one mesh. The budget covers the cells before the face `outlet`."""

    operator: Operator
    sorption: Sorption
    bounds: Indices
    outlet: int
    supply: Array
    """What production adds to a state in each unit of time."""


class Allowance(NamedTuple):
    """The error that a step may make in a cell: `free` or `adsorbed`, over the cell's `weight`."""

    free: float
    adsorbed: float
    weight: Array


class _Local(NamedTuple):
    """Each cell's W = linear × C + curved × f(C), where f has this affinity, and its solution."""

    known: Array
    amount: Array
    linear: Array
    curved: Array
    affinity: Array
    room: Array
    """The share of the capacity that the base leaves open."""
    free: Array
    isotherm: Array
    slope: Array


@inner
def _eliminate(system: System, span: float, base: Array, guess: Array) -> _Local:
    sorption, size = system.sorption, len(system.operator.mass)
    sites = sorption.adsorption.shape[1]
    instant = (1 + sites) * size if base.size > (1 + sites) * size + TALLIES else 0
    known, amount, room = np.zeros(size), np.zeros(size), np.zeros(size)
    linear, curved, affinity = np.empty(size), np.empty(size), np.empty(size)
    free = padded(size)
    for p in range(sorption.exponent.size):
        cells = range(max(system.bounds[p], 0), system.bounds[p + 1])
        water, solid = 1 + span * sorption.free_decay[p], 1 + span * sorption.adsorbed_decay[p]
        uptake = 0.0
        for j in range(sites):
            released = span * sorption.desorption[p, j]
            kept, row = 1 / (solid + released), (1 + j) * size
            uptake += span * sorption.adsorption[p, j] * kept
            for i in cells:
                known[i] += released * kept * base[row + i]
                amount[i] += guess[row + i] - kept * base[row + i]
                room[i] -= sorption.crowding[p] * kept * base[row + i]
        if instant:
            for i in cells:
                known[i] += base[instant + i]
                amount[i] += guess[instant + i]
        plain = water + solid * sorption.plain[p]
        # Sites that are more than full give solute back, but W must still rise with C.
        fullest = -plain / (2 * solid * uptake)
        for i in cells:
            known[i] += base[i]
            amount[i] = water * guess[i] + solid * amount[i]
            room[i] = max(1 + room[i], fullest)
            linear[i], curved[i] = plain, solid * (sorption.curved[p] + uptake * room[i])
            affinity[i] = sorption.affinity[p] + uptake * sorption.crowding[p]
            free[i + REACH] = guess[i]
    return _Local(known, amount, linear, curved, affinity, room, free, np.zeros(size), padded(size))


@inner
def _divide(system: System, local: _Local, least: float) -> None:
    """Find C, f(C) and dC/dW from W."""
    amount, free, isotherm, slope = local.amount, local.free, local.isotherm, local.slope
    linear, curved, affinity = local.linear, local.curved, local.affinity
    for i in range(amount.size):
        amount[i] = 0.0 if abs(amount[i]) < least else amount[i]
    for p in range(system.sorption.exponent.size):
        exponent = system.sorption.exponent[p]
        cells = range(max(system.bounds[p], 0), system.bounds[p + 1])
        if exponent == 1:
            for i in cells:
                free[i + REACH], isotherm[i], slope[i + REACH] = langmuir(
                    amount[i], linear[i], curved[i], affinity[i]
                )
        else:
            for i in cells:
                free[i + REACH], isotherm[i], slope[i + REACH] = freundlich(
                    amount[i], linear[i], curved[i], exponent, free[i + REACH], isotherm[i]
                )


@inner
def _correction(operator: Operator, local: _Local, span: float, inflow: float) -> Array:
    """Newton's change of W, padded."""
    mass, flux, free, slope = operator.mass, operator.flux, local.free, local.slope
    size = len(mass)
    matrix, excess, change = np.empty((size, BAND)), padded(size), padded(size)
    for i in range(size):
        excess[i + REACH] = local.amount[i] - local.known[i]
    entering = inflow + row_times(flux, 0, free)
    for i in range(size):
        leaving = row_times(flux, i + 1, free)
        change[i + REACH] = span * (entering - leaving) - row_times(mass, i, excess)
        entering = leaving
        matrix[i, 0] = mass[i, 0] - span * flux[i, 0] * slope[i]
        for k in range(1, BAND):
            matrix[i, k] = mass[i, k] + span * (flux[i + 1, k - 1] - flux[i, k]) * slope[i + k]
    factorise(matrix)
    substitute(matrix, change)
    return change


@inner
def _restore(system: System, local: _Local, span: float, base: Array, state: Array) -> None:
    """Set the rows of the state from C and f(C), and the tally of decay from them."""
    sorption, size = system.sorption, local.amount.size
    sites, free, isotherm, room = (
        sorption.adsorption.shape[1],
        local.free,
        local.isotherm,
        local.room,
    )
    rows, decayed = (state.size - TALLIES) // size, 0.0
    for p in range(sorption.exponent.size):
        cells = range(max(system.bounds[p], 0), system.bounds[p + 1])
        for i in cells:
            state[i] = free[i + REACH]
        for j in range(sites):
            kept = 1 / (1 + span * (sorption.desorption[p, j] + sorption.adsorbed_decay[p]))
            uptake, row = span * sorption.adsorption[p, j], (1 + j) * size
            for i in cells:
                state[row + i] = kept * (base[row + i] + uptake * room[i] * isotherm[i])
        if rows > 1 + sites:
            plain, curved, row = sorption.plain[p], sorption.curved[p], (1 + sites) * size
            for i in cells:
                state[row + i] = plain * free[i + REACH] + curved * isotherm[i]
    if sorption.free_decay.any() or sorption.adsorbed_decay.any():
        decaying = padded(size)
        for p in range(sorption.exponent.size):
            for row in range(rows):
                rate = sorption.adsorbed_decay[p] if row else sorption.free_decay[p]
                for i in range(max(system.bounds[p], 0), system.bounds[p + 1]):
                    decaying[i + REACH] += rate * state[row * size + i]
        for i in range(system.outlet):
            decayed += row_times(system.operator.mass, i, decaying)
    state[DECAYED] = base[DECAYED] + span * decayed


@inner
def implicit_step(
    system: System, span: float, feed: float, base: Array, state: Array, allowed: Allowance
) -> bool:
    """Turn a guess at the `state` into the solution, for an inlet at `feed`, or return False."""
    operator, local = system.operator, _eliminate(system, span, base, state)
    mass, flux, free, slope = operator.mass, operator.flux, local.free, local.slope
    size, inflow, least = len(mass), feed * operator.inflow, _NEGLIGIBLE * allowed.free
    moved = padded(size)
    _divide(system, local, least)
    for _ in range(_MOST_ITERATIONS):
        change = _correction(operator, local, span, inflow)
        for i in range(size):
            local.amount[i] += change[i + REACH]
            moved[i + REACH] = free[i + REACH] + slope[i + REACH] * change[i + REACH]
        _divide(system, local, least)
        unsettled = 0
        for i in range(size):
            # The fluxes were those of a C that misses the new one. Transport passes that on to W.
            miss = abs(free[i + REACH] - moved[i + REACH]) * allowed.weight[i] / _SETTLED
            passing = span * abs(flux[i + 1, REACH - 1] - flux[i, REACH])
            holding = abs(mass[i, REACH]) + passing * slope[i + REACH]
            unsettled += not (miss <= allowed.free and miss * passing <= allowed.adsorbed * holding)
        if not unsettled:
            _restore(system, local, span, base, state)
            state[ENTERED] = base[ENTERED] + span * (inflow + row_times(flux, 0, moved))
            state[LEFT] = base[LEFT] + span * row_times(flux, system.outlet, moved)
            state[PRODUCED] = base[PRODUCED]
            return True
    return False
