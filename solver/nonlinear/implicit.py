"""One implicit step: the state y for which y = base + span × y′.

The sites are eliminated cell by cell, which leaves one unknown W in each cell and one banded system
for each of Newton's iterations:

    mass · (W − known) + span × div flux(C(W)) = 0.

The tallies take the fluxes of the last linear system, so the budget closes to rounding however
early the iteration ends.
"""

import math

from ...model.checks import Array, Indices
from .bands import BAND, REACH, factorise, multiply, row_times, substitute
from .compiled import inner
from .partition import freundlich, langmuir
from .stencils import LEAST_CELLS
from .system import (
    DECAYED,
    ENTERED,
    LEFT,
    PRODUCED,
    TALLIES,
    Allowance,
    JacobianLU,
    Local,
    OdeSystem,
    Sorption,
)

TIED = math.inf
"""The `inflow` of a single cell whose water is the inlet's own."""

_MOST_ITERATIONS = 8
_REFRESH = 30
"""The steps for which old factors are not tried after they have failed. It only affects speed."""
_SETTLED = 0.1
"""The share of a step's allowed error that is left to Newton's method."""
_ROUNDING = 1e-15
"""This share of W is in doubt, and so is this share of its change, which matters after a wild
overshoot."""
_NEGLIGIBLE = 1e-15
"""Amounts this far below the allowed error are 0, which spares the powers ahead of a front."""


@inner
def _eliminate(
    sorption: Sorption, bounds: Indices, span: float, base: Array, guess: Array, local: Local
) -> None:
    """Set each cell's equation, and the first guess at its W and C."""
    size, sites = max(bounds[-1], 0), sorption.adsorption.shape[1]
    known, amount, room = local.known, local.amount, local.room
    for i in range(size):
        known[i], amount[i], room[i], local.isotherm[i] = base[i], 0.0, 1.0, 0.0
        local.free[i + REACH] = guess[i]
    for p in range(bounds.size - 1):
        cells = range(max(bounds[p], 0), bounds[p + 1])
        water, solid = 1 + span * sorption.free_decay[p], 1 + span * sorption.adsorbed_decay[p]
        uptake = 0.0
        for j in range((base.size - TALLIES) // size - 1):
            # The instant sorption keeps nothing of its base, and releases it all.
            kept, released, row = 0.0, 1.0, max((1 + j) * size, 0)
            if j < sites:
                kept = 1 / (solid + span * sorption.desorption[p, j])
                released = kept * span * sorption.desorption[p, j]
                uptake += kept * span * sorption.adsorption[p, j]
            taken = kept * sorption.crowding[p]
            for i in cells:
                known[i] += released * base[row + i]
                amount[i] += guess[row + i] - kept * base[row + i]
                room[i] -= taken * base[row + i]
        plain, curved = water + solid * sorption.plain[p], sorption.curved[p]
        affinity = sorption.affinity[p] + uptake * sorption.crowding[p]
        # Sites that are more than full give solute back, but W must still rise with C.
        fullest = -plain / (2 * solid * uptake)
        for i in cells:
            amount[i], room[i] = water * guess[i] + solid * amount[i], max(room[i], fullest)
            local.linear[i], local.curved[i] = plain, solid * (curved + uptake * room[i])
            local.affinity[i] = affinity


@inner
def _divide(exponents: Array, bounds: Indices, local: Local, least: float) -> None:
    """Find C, f(C) and dC/dW from W."""
    for i in range(bounds[-1]):
        local.amount[i] = 0.0 if abs(local.amount[i]) < least else local.amount[i]
    for p in range(exponents.size):
        cells, shifted = slice(bounds[p], bounds[p + 1]), slice(bounds[p] + REACH, None)
        amount, linear, curved = local.amount[cells], local.linear[cells], local.curved[cells]
        free, isotherm, slope = local.free[shifted], local.isotherm[cells], local.slope[shifted]
        if exponents[p] == 1:
            langmuir(amount, linear, curved, local.affinity[cells], free, isotherm, slope)
        else:
            for i in range(amount.size):
                free[i], isotherm[i], slope[i] = freundlich(
                    amount[i], linear[i], curved[i], exponents[p], free[i], isotherm[i]
                )


@inner
def _tie(exponent: float, inlet: float, local: Local) -> None:
    """Set C and f(C) of a `TIED` cell. Newton's method would near C = 0 too slowly to settle."""
    local.free[REACH] = free = max(inlet, 0.0)
    local.isotherm[0] = free / (1 + local.affinity[0] * free) if exponent == 1 else free**exponent


@inner
def _residual(mass: Array, flux: Array, local: Local, span: float, inflow: float) -> None:
    """Set the right-hand side of Newton's system, in place of the change."""
    size, change, excess, product = mass.shape[1], local.change, local.spare, local.product
    for i in range(size):
        excess[i + REACH] = local.amount[i] - local.known[i]
    multiply(flux, local.free, product)
    product[0] += inflow
    for i in range(size):
        change[i + REACH] = span * (product[i] - product[i + 1])
    multiply(mass, excess, product)
    for i in range(size):
        change[i + REACH] -= product[i]


@inner
def _linearise(mass: Array, flux: Array, slope: Array, span: float, factors: JacobianLU) -> None:
    """Set Newton's matrix for this dC/dW, and factorise it."""
    size, matrix = mass.shape[1], factors.band
    for i in range(size):
        matrix[0, i] = mass[0, i] - span * flux[0, i] * slope[i]
        factors.slope[i] = slope[i + REACH]
    for k in range(1, BAND):
        for i in range(size):
            matrix[k, i] = mass[k, i] + span * (flux[k - 1, i + 1] - flux[k, i]) * slope[i + k]
    factorise(matrix)
    factors.span[0] = span


@inner
def _restore(
    sorption: Sorption, bounds: Indices, span: float, base: Array, state: Array, local: Local
) -> bool:
    """Set the rows of the state. Return whether any decays, with the rates in the spare row."""
    size, sites = max(bounds[-1], 0), sorption.adsorption.shape[1]
    free, isotherm, decaying, decays = local.free, local.isotherm, local.spare, False
    for p in range(bounds.size - 1):
        cells = range(max(bounds[p], 0), bounds[p + 1])
        in_water, on_solid = sorption.free_decay[p], sorption.adsorbed_decay[p]
        decays |= in_water + on_solid > 0
        for i in cells:
            state[i], decaying[i + REACH] = free[i + REACH], in_water * free[i + REACH]
        for j in range((state.size - TALLIES) // size - 1):
            kept, uptake, plain, curved = 0.0, 0.0, sorption.plain[p], sorption.curved[p]
            if j < sites:
                kept = 1 / (1 + span * (sorption.desorption[p, j] + on_solid))
                uptake, plain, curved = kept * span * sorption.adsorption[p, j], 0.0, 0.0
            row = max((1 + j) * size, 0)
            for i in cells:
                held = kept * base[row + i] + plain * free[i + REACH]
                held += (curved + uptake * local.room[i]) * isotherm[i]
                state[row + i] = held
                decaying[i + REACH] += on_solid * held
    return decays


@inner
def _settled(mass: Array, flux: Array, local: Local, span: float, allowed: Allowance) -> bool:
    """Whether the C of the last fluxes, in the spare row, is close enough to the new one."""
    spread, near, staying = allowed.weights
    for i in range(mass.shape[1]):
        weight = max(spread[i], allowed.least_weight, allowed.inlet if i < LEAST_CELLS else 0.0)
        # At a corner the sites take up all of a miss, and nothing spreads it there.
        for index in range(spread.size + i, staying.size - TALLIES, spread.size):
            weight = max(weight, near[i] * staying[index])
        miss = abs(local.free[i + REACH] - local.spare[i + REACH])
        # No iteration removes the rounding of W, which nearly full sites magnify in C.
        miss = max(miss - _ROUNDING * abs(local.amount[i]) * local.slope[i + REACH], 0.0)
        miss = (miss + _ROUNDING * abs(local.change[i + REACH])) * weight / _SETTLED
        # Transport passes a miss in C on to W.
        passing = span * abs(flux[REACH - 1, i + 1] - flux[REACH, i])
        holding = abs(mass[REACH, i]) + passing * local.slope[i + REACH]
        if not (miss <= allowed.free and miss * passing <= allowed.adsorbed * holding):
            return False
    return True


@inner
def implicit_step(
    system: OdeSystem, span: float, inlet: float, base: Array, state: Array, allowed: Allowance
) -> bool:
    """Turn a guess at the `state` into the solution, for this `inlet` level, or return False."""
    mass, flux = system.operator.mass, system.operator.flux
    local, factors = system.local, system.factors
    sorption, bounds, inflow = system.sorption, system.bounds, inlet * system.operator.inflow
    kept = span == factors.span[0] and factors.refresh[0] <= 0
    _eliminate(sorption, bounds, span, base, state, local)
    if system.operator.inflow == TIED:
        _tie(sorption.exponent[0], inlet, local)
        _restore(sorption, bounds, span, base, state, local)
        return True
    for iteration in range(_MOST_ITERATIONS + 1):
        _divide(sorption.exponent, bounds, local, _NEGLIGIBLE * allowed.free)
        if iteration and _settled(mass, flux, local, span, allowed):
            break
        if iteration == _MOST_ITERATIONS:
            return False
        if iteration or not kept:
            factors.refresh[0] = _REFRESH if kept else factors.refresh[0] - 1
            _linearise(mass, flux, local.slope, span, factors)
        _residual(mass, flux, local, span, inflow)
        substitute(factors.band, local.change)
        for i in range(mass.shape[1]):
            change = local.change[i + REACH]
            local.amount[i] += change
            local.spare[i + REACH] = local.free[i + REACH] + factors.slope[i] * change
    state[ENTERED] = base[ENTERED] + span * (inflow + row_times(flux, 0, local.spare))
    state[LEFT] = base[LEFT] + span * row_times(flux, system.outlet, local.spare)
    decayed = 0.0
    if _restore(sorption, bounds, span, base, state, local):
        multiply(mass, local.spare, local.product)
        for i in range(system.outlet):
            decayed += local.product[i]
    state[DECAYED], state[PRODUCED] = base[DECAYED] + span * decayed, base[PRODUCED]
    return True
