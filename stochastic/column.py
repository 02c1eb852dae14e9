"""The exact column. A semi-infinite one is its kernel, averaged over the time spent free.

With decay, μ′ = μ + k_A and λ′ = λμ/μ′ describe the particles that come back from the adsorbed
phase, and those that do not act as a decay of the free phase, κ = k_F + λ k_A/μ′.
"""

import numpy as np

from ..model import checks
from ..model.checks import Array
from ..model.column import Column, concentration_scale
from ..model.errors import AccuracyError
from ..model.inlets import Slug, highest_level, lags, switches
from ..model.medium import Medium
from ..model.messages import argument
from ..results.breakthrough import Breakthrough
from . import column_kernels as kernels
from .finite_column import finite_response
from .free_time import CHUNK, NODES, check_range, quadrature

_ERRORS = {"semi-infinite": (1e-10, 2e-15), "zero-gradient": (1e-9, 1e-14)}
"""The error for one switch of the inlet over its height, and rounding over the response's size."""


def coefficients(medium: Medium) -> Array:
    """v, D, κ, λ′, μ′ and λ: the medium as `response` takes it."""
    lam, leave = medium.adsorption_rate, medium.desorption_rate + medium.adsorbed_decay
    lost = medium.adsorbed_decay / leave if leave else 0.0
    back = medium.desorption_rate / leave if leave else 1.0
    return np.array(
        [medium.velocity, medium.dispersion, medium.free_decay + lam * lost, lam * back, leave, lam]
    )


def _chunk(names: tuple[str, ...], slug: bool, t: Array, rows: Array, order: int) -> Array:
    transport, (back, leave, lam) = rows[:4], rows[4:]
    x, v, dispersion, decay = transport
    root = np.sqrt(4 * dispersion)
    drift = np.sqrt(v * v + 4 * dispersion * decay) / root
    nodes = quadrature(t, back, leave, (x / root)[:, None], drift, plateau=not slug, nodes=order)
    local = transport[:, nodes.row, None]
    function = kernels.impulse if slug else kernels.step
    values = function(names, nodes.u, *local)
    returning = back[nodes.row, None]

    free = (back * leave)[nodes.row, None] * nodes.u * nodes.odd
    if not slug:
        free += returning * nodes.even
    result = [nodes.integrate(free * values[0], t.size)]
    result[0] += np.exp(-back * t) * function(names[:1], t, *transport)[0]
    if len(names) > 1:
        held = nodes.even if slug else nodes.even + returning * nodes.rest * nodes.odd
        result.append(lam * nodes.integrate(held * values[1], t.size))
        if slug and names[1] == "plain":
            # At the inlet this kernel is a delta function at u = 0, which no quadrature sees.
            at_inlet = x / root < 1e-11 / (1 / np.sqrt(t) + drift + np.sqrt(back))
            missed = 1 - nodes.integrate(values[1] * nodes.du, t.size)
            result[1] += lam * np.exp(-leave * t) * missed * at_inlet
    return np.array(result)


def response(
    names: tuple[str, ...], slug: bool, t: Array, x: Array, media: Array, order: int = NODES
) -> Array:
    """The response to a unit step or slug, (names, ...); t, x and `media[i]` broadcast.

    `names` are the kernel for the free phase and, if it is wanted, that for the adsorbed phase.
    `media` holds `coefficients` along its first axis, and `order` is the nodes in a panel.
    """
    times, *others = np.broadcast_arrays(t, x, *media)
    result = np.zeros((len(names), times.size))
    started = np.flatnonzero(times > 0)
    for first in range(0, started.size, CHUNK):
        rows = started[first : first + CHUNK]
        table = np.array([values.flat[rows] for values in others])
        result[:, rows] = _chunk(names, slug, times.flat[rows], table, order)
    return result.reshape(len(names), *times.shape)


def exact_column(column: Column, times: Array, x: Array, kind: str, tol: float) -> Breakthrough:
    """Both phases at every time and depth."""
    medium = column.medium
    media = coefficients(medium)
    check_range(float(times.max()), media[2:5].sum(), medium.velocity, medium.dispersion)
    starts, jumps = switches(column.inlet)
    checks.output_size(times.size * starts.size, x.size, "values for each inlet switch")
    distinct, index = np.unique(lags(times, starts).ravel(), return_inverse=True)
    if column.outlet == "semi-infinite":
        names = kernels.form(column.boundary, kind), kernels.form(column.boundary, "resident")
        values = response(names, isinstance(column.inlet, Slug), distinct[:, None], x, media)
    else:
        values = finite_response(column, distinct, x, kind)
    values = values[:, index.reshape(times.size, -1)]
    phases = np.einsum("s,ptsx->ptx", jumps, values)
    # Without desorption the adsorbed responses grow for ever, and a pulse is their difference.
    terms = np.einsum("s,ptsx->ptx", np.abs(jumps), np.abs(values)).max(axis=(1, 2))
    each, rounding = _ERRORS[column.outlet]
    bound = each * float(np.linalg.norm(jumps) / highest_level(column.inlet))
    bound += rounding * float(np.max(terms / [concentration_scale(column, p) for p in phases]))
    if not bound <= tol:
        raise AccuracyError(
            f"{argument('tol')} = {tol:g} is below the {bound:.1e} that the exact method can "
            f"promise here; ask for a tol above that"
        )
    return Breakthrough(column, times, x, kind, "exact", phases[0], phases[1], bound, None)
