"""A column by finite volumes: one response to a unit inlet, added up over the inlet's switches."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model import checks
from ..model.checks import Array
from ..model.column import Column, concentration_scale, inlet_prescribes
from ..model.inlets import Slug, lags, switches
from ..results.breakthrough import Breakthrough
from ..results.budget import Budget
from . import fluxes, scales
from .control import Level, solve_problem
from .grid import Grid, graded
from .reconstruction import Stencil, around
from .stepping import ADSORBED, ADSORBED_SUM, FREE, FREE_SUM, STORE_SUM, System

_ROUNDING = 4e-14
_FEW = 4
_BEYOND = 26.0
"""A semi-infinite column is cut this many D/v past the last point; the cut is felt as e^(−26)."""


@dataclass(frozen=True)
class _Run:
    concentration: Array
    adsorbed: Array
    budget: Budget
    terms: Array
    """For each phase, the size of what the switches add up, which may nearly cancel."""


class _ColumnProblem:
    share = 1.0

    def __init__(self, column: Column, times: Array, x: Array, kind: str) -> None:
        self.column, self.medium, self.kind = column, column.medium, kind
        starts, self.jumps = switches(column.inlet)
        checks.output_size(times.size * starts.size, x.size + 4, "values for each inlet switch")
        self.output_times, self.lags = times, lags(times, starts)
        self.times = np.unique(self.lags[self.lags > 0])
        self.layer = self.medium.dispersion / self.medium.velocity
        span = self.times if self.times.size else [column.length / self.medium.velocity]
        self.first, self.last = float(span[0]), float(span[-1])
        self.extent = max(column.length, float(x.max()))
        if column.outlet == "semi-infinite":
            self.extent += min(_BEYOND * self.layer, scales.reach(self.medium, self.last)[1])
        # At a single depth the errors of two levels can agree by chance. Depths just upstream,
        # which are compared but not returned, make that unlikely.
        self.x, self.asked = x, x.size
        if x.size <= _FEW:
            width = np.minimum(scales.feature_width(self.medium, x, self.first, self.last), x / 2)
            self.x = np.concatenate([x, x - 0.6 * width])

    def grid(self, resolution: float, error: float) -> Grid:
        length = self.column.length

        def width(x: Array) -> Array:
            natural = scales.feature_width(self.medium, x, self.first, self.last)
            return np.minimum(natural, self.extent / 4)

        # One-sided stencils need smaller cells, and an outlet has a layer of thickness D/v. That
        # of a cut matters only for stability. The face at L needs like cells on both sides.
        inlet, outlet = width(np.array([0, self.extent]))
        pinches = {0.0: min(inlet / 2, 2 * length), self.extent: min(self.layer, outlet) / 2}
        if self.extent > length:
            pinches[self.extent] = 5 * self.layer
            pinches[length] = 2 * min(length, self.extent - length)
        pinches = {place: size / resolution for place, size in pinches.items()}
        fronts = [scales.front(self.medium, self.last)]
        return graded([0, length, self.extent], width, resolution, pinches, fronts)

    def _probes(self, edges: Array, flux: Stencil) -> Array | sparse.csr_array:
        """Rows that take cell masses to: C at x, C_F at x, the mass in 0..L, and both fluxes."""
        size, outlet = edges.size - 1, int(np.searchsorted(edges, self.column.length))
        cells, (_, value, gradient) = around(edges, self.x)
        sampled = value - self.layer * gradient if self.kind == "flux" else value
        if self.kind == "flux" and self.column.outlet != "semi-infinite":
            # At the outlet the gradient is known, and the scheme's own flux has it built in.
            end = self.x == self.column.length
            sampled[end] = 0
            sampled[end, -flux.weights.shape[1] :] = flux.weights[-1] / self.medium.velocity
        points = Stencil(np.vstack([cells, cells]), np.vstack([sampled, value])).matrix(size)
        totals = np.zeros((3, size))
        totals[0, :outlet] = 1
        totals[1, flux.cells[0]] = flux.weights[0]
        totals[2, flux.cells[outlet]] = flux.weights[outlet]
        if self.x.size <= 2 * _FEW:
            return np.vstack([points.toarray(), totals])
        return sparse.vstack([points, sparse.csr_array(totals)], format="csr")

    def run(self, level: Level) -> _Run:
        medium, edges, points = self.medium, level.grid.edges(), self.x.size
        flux, inflow = fluxes.column(
            level.method, edges, medium.velocity, medium.dispersion, self.column.boundary
        )
        feed = np.zeros(edges.size - 1)
        feed[0] = inflow
        slug = isinstance(self.column.inlet, Slug)
        system = System(medium, flux, feed * slug, feed * (not slug), release=1.0, depletion=0.0)
        probes = self._probes(edges, flux)
        held, entering, leaving = 2 * points + np.arange(3)
        rows = [FREE] * points + [ADSORBED] * points
        rows += [FREE, ADSORBED, FREE_SUM, ADSORBED_SUM, STORE_SUM, FREE_SUM, FREE_SUM]
        wanted = np.array(rows) * probes.shape[0] + [
            *range(2 * points),
            *[held] * 5,
            entering,
            leaving,
        ]
        columns = probes.T

        def record(states: Array) -> Array:
            probed = states.reshape(-1, feed.size) @ columns
            return np.asarray(probed.reshape(len(states), -1)[:, wanted])

        kept = level.integrate(system, self.lags.ravel(), record).reshape(*self.lags.shape, -1)
        active = self.jumps * (self.lags > 0)
        total = np.einsum("ts,tsv->vt", active, kept)
        if inlet_prescribes(self.column.boundary, self.kind):
            total[np.flatnonzero(self.x == 0)] = active.sum(axis=1) * (not slug)
        free, adsorbed, free_sum, adsorbed_sum, fed, entered, left = total[2 * points :]
        budget = Budget(
            inflow=fed + entered + slug * inflow * active.sum(axis=1),
            outflow=left,
            free=free,
            adsorbed=adsorbed,
            decayed=medium.free_decay * free_sum + medium.adsorbed_decay * adsorbed_sum,
            _times=self.output_times,
        )
        terms = np.einsum("ts,tsv->vt", np.abs(active), np.abs(kept[:, :, : 2 * points]))
        phases = total[:points].T, total[points : 2 * points].T
        return _Run(*phases, budget, terms.reshape(2, -1).max(axis=1))

    def error(self, coarse: _Run, fine: _Run) -> float:
        pairs = (coarse.concentration, fine.concentration), (coarse.adsorbed, fine.adsorbed)
        changes = [
            np.abs(a - b)[:, :depths].max() / concentration_scale(self.column, b[:, :depths])
            for a, b in pairs
            for depths in (self.asked, self.x.size)
        ]
        # Rounding is alike on both levels, so their difference cannot show it.
        levels = [concentration_scale(self.column, b[:, : self.asked]) for _, b in pairs]
        rounding = _ROUNDING * np.max(fine.terms / levels)
        # Errors at single points shrink less regularly than integrals, so no gain is assumed.
        return float(np.max(changes) + rounding)


def solve_column(
    column: Column, times: Array, x: Array, kind: str, tol: float, method: str
) -> Breakthrough:
    """Both phases at every time and depth, with a maximum error of `tol` × the inlet level."""
    problem = _ColumnProblem(column, times, x, kind)
    run, estimate = solve_problem(problem, method, tol)
    free, adsorbed = run.concentration[:, : x.size], run.adsorbed[:, : x.size]
    return Breakthrough(column, times, x, kind, method, free, adsorbed, estimate, run.budget)
