"""The exact means of a column's concentrations over cells.

The profile is fitted by a polynomial on each of some panels, which are halved until that is exact,
and the polynomials are integrated. So the work hardly depends on the cells.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from ...model import checks
from ...model.checks import Array
from ...model.column import Column, depths
from ...model.errors import AccuracyError, InputError
from ...model.plain import PlainProblem, prepare
from ...results.breakthrough import Breakthrough
from ...results.by_solute import BySolute, apart, gathered
from ...results.finish import Concentrations
from .exact import exact_column, obstacle

_TERMS = 20
_NODES = legendre.leggauss(_TERMS)[0]
_TO_TERMS = np.linalg.inv(legendre.legvander(_NODES, _TERMS - 1)).T
_AIM = 1e-10
"""For the last terms of a polynomial, over the peak: a tenth of what the exact routes aim at."""
_HALVINGS = 30
_SPREADS = 6
"""A first panel spans this many standard deviations of a front, so its nodes cannot miss one."""
_REACH = 10
"""Nothing is left of a front this many standard deviations ahead of it."""
_RATIO, _RUNGS = 16.0, 8
"""Panels shrink towards a break by this ratio so many times, for boundary layers to 2e-10 of a
front's. A panel's first node, at 1/290 of it, sees any layer that the next panel does not hold."""


def _first_panels(problem: PlainProblem, last: float, low: float, high: float) -> Array:
    """Sides of panels that end at every break, and that hide no front or boundary layer.

    Whatever has come a distance d from a break is spread over at least √(2 d D/v).
    """
    breaks = np.concatenate([problem.tops, *(load.profile.breaks for load in problem.loads)])
    breaks = np.unique([*breaks[(breaks >= 0) & (breaks < high)], high])
    media = [stratum.medium for one in problem.each for stratum in one.strata]
    passed = float(problem.flow.throughput([last])[0])
    spread = math.sqrt(2 * max(m.dispersion * passed + m.diffusion * last for m in media))
    reach = max(m.velocity for m in media) * passed + _REACH * spread
    first = _SPREADS**2 / 2 * min(m.dispersion / m.velocity for m in media)
    sides = [breaks, np.array([low])]
    for head, tail in pairwise(breaks.tolist()):
        length = tail - head
        scale = min(first, reach or length, length)
        ladder = scale * _RATIO ** np.arange(-_RUNGS, math.log(length / scale, _RATIO))
        # A front from an earlier break may be here too, and is wider than one from this.
        count = math.ceil(math.sqrt(min(reach, length) / first))
        checks.output_size(_TERMS, count, "panels")
        ahead = np.concatenate([ladder, first * np.arange(count) ** 2])
        sides += [head + ahead[ahead < length], tail - ladder[ladder < length / 2]]
    found = np.unique(np.concatenate(sides))
    return np.asarray(found[found >= low])


def _polynomials(
    profile: Callable[[Array], tuple[Array, float]], sides: Array, level: float
) -> tuple[Array, Array, float]:
    """The panels' sides, their Legendre coefficients (…, panels, terms), and the largest error.

    `profile` gives values (…, x), and their error over the `level` or their peak.
    """
    left, right, heads, terms, worst = sides[:-1], sides[1:], [], [], 0.0
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        values, error = profile((middle[:, None] + np.outer(right - middle, _NODES)).ravel())
        level = float(np.abs(values).max(initial=level))
        found = values.reshape(*values.shape[:-1], -1, _TERMS) @ _TO_TERMS
        tails = np.abs(found[..., -2:]).max(axis=(*range(found.ndim - 2), -1))
        # In the narrowest panels, the nodes cannot be told from the break beside them.
        done = (tails <= max(_AIM, error) * level) | (right - left < _AIM * right)
        worst = max(worst, (error + _AIM) * level)
        heads.append(left[done])
        terms.append(found[..., done, :])
        if done.all():
            order = np.argsort(starts := np.concatenate(heads))
            every = np.concatenate(terms, axis=-2)[..., order, :]
            return np.append(starts[order], sides[-1]), every, worst
        left, right = (np.append(a[~done], b[~done]) for a, b in ((left, middle), (middle, right)))
    raise AccuracyError(
        f"the profile near x = {left[0]:g} is too sharp to be averaged; ask for a later time"
    )


def _means(sides: Array, terms: Array, edges: Array) -> Array:
    """Those of the polynomials over the cells, (…, cells)."""
    cuts = np.union1d(sides, edges)
    panel, widths = sides.searchsorted(cuts[:-1], side="right") - 1, np.diff(cuts)
    half = np.diff(sides)[panel] / 2
    start, span = (cuts[:-1] - sides[panel]) / half - 1, widths / half
    integrals = sum(
        legendre.legvander(start + span * (node + 1) / 2, _TERMS - 1).T * (weight * widths / 2)
        for node, weight in zip(*legendre.leggauss(_TERMS // 2), strict=True)
    )
    pieces = sum(terms[..., panel, k] * row for k, row in enumerate(np.asarray(integrals)))
    return np.asarray(np.add.reduceat(pieces, cuts.searchsorted(edges[:-1]), -1) / np.diff(edges))


def _add_atoms(one: PlainProblem, times: Array, edges: Array, rows: Array) -> None:
    """Add to C_F and the sites, (rows, times, cells), what has never left a solute's spikes."""
    for load in one.loads:
        for position, amount in load.profile.spikes:
            medium = one.strata[int(one.layer_at(np.array([position]))[0])].medium
            # On an edge it is shared equally, unless a layer begins there, which then has it all.
            beyond = np.heaviside(edges - position, 0.0 if position in one.tops else 0.5)
            density = amount * np.diff(beyond) / np.diff(edges)
            sites = medium.sites
            lost = np.outer(sites.desorption + medium.adsorbed_decay, times)
            stayed = np.exp(-lost)
            if load.produced:
                stayed = times * np.divide(-np.expm1(-lost), lost, out=stayed, where=lost > 0)
            else:
                free = load.in_free(sites) * np.outer(times == 0, density)
                rows[0] += free
                rows[-1] += medium.instant_sorption * free
            held = medium.storage * sites.by_entry(load.in_sites(sites)[:, None] * stayed)
            rows[1 : 1 + len(held)] += held[..., None] * density


def column_averages(
    column: Column, times: Array, edges: Array
) -> Breakthrough | BySolute[Breakthrough]:
    """The means of the resident concentration and of the sites, between rising `edges`."""
    if reason := obstacle(problem := prepare(column), times):
        raise InputError(
            f"this column has no exact solution, because {reason}; column_profiles solves it by "
            "finite volumes"
        )
    if edges[0] < 0 or edges[-1] > column.end:
        inside = "0 or more" if column.end == math.inf else f"from 0 to {column.end:g}"
        raise InputError(
            f"the cells run from {edges[0]:g} to {edges[-1]:g}, outside the column; keep their "
            f"edges {inside}"
        )
    in_place = any(link.in_place for links in problem.links for link in links)
    if in_place and any(load.profile.spikes for load in problem.loads):
        raise InputError(
            "there are no cell averages of a spike in a chain whose daughters are born in place; "
            "give a narrow step instead"
        )
    rows = 1 + problem.entries + problem.instant
    checks.output_size(times.size, len(problem.names) * (edges.size - 1), "cells", rows - 1)
    counts: dict[str, int] = {}

    def profile(x: Array) -> tuple[Array, float]:
        each = apart(exact_column(column, times, depths(column, x), "resident", 1e-6))
        counts.update({name: 1 + len(one.sites) for name, one in each.items()})
        values = [row for one in each.values() for row in (one.concentration, *one.sites)]
        return np.array(values), max(one.error_estimate or 0.0 for one in each.values())

    panels = _first_panels(problem, float(times.max()), edges[0], edges[-1])
    sides, terms, error = _polynomials(profile, panels, problem.level)
    means = np.split(_means(sides, terms, edges), np.cumsum(list(counts.values()))[:-1])
    centers, results = edges[:-1] + np.diff(edges) / 2, {}
    for name, own in zip(counts, means, strict=True):
        _add_atoms(problem.each[problem.names.index(name)], times, edges, own)
        found, estimate = Concentrations(own[0], own[1:]), error / problem.scale(own)
        where = column, times, centers, "resident", "exact cell averages"
        results[name] = Breakthrough.of(*where, found, estimate, solute=name)
    return gathered(column.names, results)
