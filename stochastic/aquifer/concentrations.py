"""An aquifer's concentrations on a grid, and their error."""

import math
from collections.abc import Iterator

import numpy as np

from ...model.aquifer.plain import Emission, Places, PlainAquifer
from ...model.checks import Array, Indices
from ...model.errors import AccuracyError, LimitError
from ...model.inlets import feeds, highest_level
from ...model.loads import Load
from ...model.messages import argument
from ...results.progress import progress
from ..laplace.births import ChainKinetics
from ..laplace.sums import BLOCK, MAX_WORK, PRODUCTS
from ..laplace.weights import real_product
from . import kernels
from .free_time import in_free_time, reach_of, unit_forcing
from .lags import Lags, lag_blocks
from .rule import SHARPEST, Rule

_FINER = 5.0
"""The sharpness that the answer has beyond the rule which it is compared with. So its error is
far below the estimate, and a tail at the size of tol is still right on a logarithmic axis."""
_COMPARED = 8
"""Across the flow the two rules are compared at so many places, and those nearest to a source."""
_TABLE = 1 << 21
"""The values in one table of the sum over u. It affects only memory and speed."""
_CHAIN_PRODUCTS = 30
"""Products of a chain's matrix with a vector that one exponential takes."""


def _parts(count: int, size: int) -> Iterator[slice]:
    return (slice(first, first + max(size, 1)) for first in range(0, count, max(size, 1)))


class _Sums:
    """The folded phases of an `aquifer` at some times and places, by rules of any sharpness."""

    def __init__(self, aquifer: PlainAquifer, times: Array) -> None:
        self.aquifer, self.times, line = aquifer, times, aquifer.line
        self.kinetics = ChainKinetics([one.medium for one in line.each], line.links_in(0))
        self.blocks = [
            (emission, block)
            for emission in aquifer.emissions
            for feed in feeds(emission.history)
            for block in lag_blocks(feed, times)
        ]

    def _rule(self, emission: Emission, block: Lags, places: Places, sharpness: float) -> Rule:
        reach = reach_of(self.aquifer, emission, places, sharpness)
        return Rule.of(self.kinetics, block.lag.item(0), block.lag.item(-1), reach, sharpness)

    def values(self, places: Places, sharpness: float) -> Array:
        """(solutes, 2, times, x, y, z)."""
        rules = [self._rule(*pair, places, sharpness) for pair in self.blocks]
        count, size = len(self.kinetics.each), math.prod(places.shape)
        each = 1 if count == 1 else _CHAIN_PRODUCTS * count * count / PRODUCTS
        work = 0.0
        for (_, block), rule in zip(self.blocks, rules, strict=True):
            rows = count * min(block.row.size, self.times.size)
            work += rule.u.size * (rule.s.size * each + rows * (size + rule.s.size) / PRODUCTS)
        if work > MAX_WORK:
            raise LimitError(
                "the exact solution would take too long; ask for fewer times or places, or fewer "
                "sources, or check the units of the velocity and the dispersion"
            )
        found = np.zeros((count, 2, self.times.size, *places.shape))
        with progress("exact solution", total=len(rules)) as advance:
            for (emission, block), rule in zip(self.blocks, rules, strict=True):
                self._add(found, emission, block, rule, places)
                advance(1)
        return found

    def _add(
        self, found: Array, emission: Emission, block: Lags, rule: Rule, places: Places
    ) -> None:
        on_plane = emission.boundary == "first-type" and not places.x.all()
        u, du = (np.append(0, rule.u), np.append(1, rule.du)) if on_plane else (rule.u, rule.du)
        if not u.size:
            return
        rows = np.unique(block.row)
        weights = np.zeros((rows.size, rule.s.size), complex)
        for some, terms in block.weights(rule):
            weights[rows.searchsorted(some)] += terms
        width = len(found) * (2 * u.size + _CHAIN_PRODUCTS * len(found)) + self.kinetics.sites
        chances = sum(
            real_product(
                weights[:, part],
                in_free_time(self.kinetics, unit_forcing(emission), u, rule.s[part]),
            )
            for part in _parts(rule.s.size, 4 * BLOCK // width)
        )
        self._spread(found, rows, chances * du, emission, u, places)

    def _spread(
        self,
        found: Array,
        rows: Indices,
        chances: Array,
        emission: Emission,
        u: Array,
        places: Places,
    ) -> None:
        """Add Σ X Y Z × `chances`, (solutes, phases, rows, u), to those rows."""
        aquifer, extent, size = self.aquifer, emission.extent, _TABLE // u.size
        spread, moving = np.sqrt(4 * self.kinetics.dispersion * u), slice(int(u[0] == 0), None)
        phases, flat = chances.shape[:2], chances.reshape(-1, u.size)
        for x in _parts(places.x.size, size):
            along = np.empty((places.x[x].size, u.size))
            along[:, 0] = places.x[x] == 0
            where = emission.boundary, extent.x, places.x[x], u[moving]
            along[:, moving] = kernels.along(*where, self.kinetics.velocity, spread[moving])
            for z in _parts(places.tops.size, size):
                depths = places.tops[z], places.bottoms[z]
                down = kernels.down(
                    extent.z, *depths, spread * math.sqrt(aquifer.vertical), aquifer.thickness
                )
                for y in _parts(places.y.size, size // len(down)):
                    across = kernels.across(
                        extent.y, places.y[y], spread * math.sqrt(aquifer.lateral)
                    )
                    summed = _triple(flat, along, (across[:, None] * down).reshape(-1, u.size))
                    shape = *phases, rows.size, len(along), len(across), len(down)
                    into = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < rows.size else rows
                    found[:, : phases[1], into, x, y, z] += summed.reshape(shape)


def _triple(a: Array, b: Array, c: Array) -> Array:
    """Σ over the last axis of a × b × c, for every row of each."""
    if len(c) < len(b):
        return _triple(a, c, b).swapaxes(1, 2)
    found = np.empty((len(a), len(b), len(c)))
    for part in _parts(len(a), _TABLE // b.size):
        np.matmul(
            (a[part, None] * b).reshape(-1, b.shape[1]), c.T, out=found[part].reshape(-1, len(c))
        )
    return found


def _compared(values: Array, marks: list[float]) -> Indices:
    """Some of the places along one axis."""
    if values.size <= _COMPARED:
        return np.arange(values.size)
    nearest = np.abs(values - np.array(marks)[:, None]).argmin(axis=1)
    return np.union1d(np.arange(0, values.size, values.size // _COMPARED), nearest)


def _add_unmoved(found: Array, sums: _Sums, places: Places) -> None:
    """What a spill has on the sites, and has never been free."""
    for load, history, _, extent in sums.aquifer.emissions:
        if isinstance(load, Load) and load.adsorbed:
            stock = load.in_sites(sums.kinetics.each[load.solute].sites) * highest_level(history)
            shape = load.profile.range[1] * sums.aquifer.footprint(extent, places)
            for solute, _, left in sums.kinetics.unmoved(load.solute, sums.times):
                found[solute, 1] += np.multiply.outer(stock @ left, shape)


def exact_aquifer(
    aquifer: PlainAquifer, times: Array, places: Places, tol: float
) -> tuple[Array, Array]:
    """C_F and the folded sites for t > 0, (solutes, 2, times, x, y, z), and each solute's error."""
    sums, extents = _Sums(aquifer, times), [one.extent for one in aquifer.emissions]
    y = _compared(places.y, [at for one in extents for at in (*one.y, one.y.middle)])
    z = _compared(places.tops, [at for one in extents for at in (*one.z, one.z.middle)])
    some = Places(places.x, places.y[y], places.tops[z], places.bottoms[z])
    sharpness, best, coarse = 1 - math.log(min(tol, 1e-3)), math.inf, None
    while (finer := sharpness + _FINER) <= SHARPEST:
        found = sums.values(places, finer)
        coarse = sums.values(some, sharpness) if coarse is None else coarse
        fine = found[..., y[:, None], z]
        _add_unmoved(found, sums, places)
        changes = np.abs(fine - coarse).reshape(len(found), 2, -1).max(axis=2)
        errors = (changes / aquifer.scales(found, places, float(times.max()))).max(axis=1)
        if errors.max() <= tol:
            return found, np.maximum(errors, math.exp(-finer))
        sharpness, best, coarse = finer, min(best, errors.max()), fine
    raise AccuracyError(
        f"{argument('tol')} = {tol:g} is below the {best:.1e} that the exact method can promise "
        "here; ask for a tol above that"
    )
