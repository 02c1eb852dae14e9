"""From an engine's answer for a plain problem to what was asked for.

The linear engines answer for folded media, and leave out what is prescribed: the start, and C at
an inlet that sets it. Both are put right here, and nowhere else.
"""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..model.checks import Array, ComplexArray, Number
from ..model.coefficients import FoldedMedium
from ..model.column import FLUX_AVERAGED, FLUX_KINDS, inlet_prescribes
from ..model.initial_state import held
from ..model.inlets import inlet_level
from ..model.plain import PlainProblem
from ..model.sites import exchange
from .budget import Budget

Mass = TypeVar("Mass", float, Array, ComplexArray)


class Folded(NamedTuple):
    """An engine's answer for a column. Each array ends in (times, x) or (trials, times, x)."""

    sampled: Array
    """The flux concentration if that is asked for, and else C_F."""
    sites: Array | None = None
    """What each kinetic entry holds, or all together, along a first axis. None if not wanted."""
    resident: Array | None = None
    """C_F, where it is not `sampled` and there is instant sorption."""


class Concentrations(NamedTuple):
    """A column's `concentration` of the kind asked for, and its `sites` along a first axis."""

    concentration: Array
    sites: Array

    @property
    def adsorbed(self) -> Array:
        """C_A."""
        return np.asarray(self.sites.sum(axis=0) if len(self.sites) != 1 else self.sites[0])


def at_depths(problem: PlainProblem, x: Array, of_layers: list[Number]) -> Number:
    """A coefficient of each layer, as one that broadcasts with ([trials], times, x)."""
    if len(of_layers) == 1:
        return of_layers[0][..., None] if np.ndim(of_layers[0]) else of_layers[0]
    return np.stack(np.broadcast_arrays(*of_layers), axis=-1)[..., problem.layer_at(x)]


def finish(
    problem: PlainProblem, times: Array, x: Array, kind: str, found: Folded
) -> Concentrations:
    """A column's concentrations, whose arrays may be those that were `found`.

    The instant sorption follows the other sites. The nonlinear solver gives it among them itself.
    """
    free, sites = found.sampled, found.sites
    _prescribe(problem, times, x, kind, free)
    if sites is None:
        sites = np.empty((0, *free.shape))
    elif not problem.nonlinear:
        media = [stratum.medium for stratum in problem.strata]
        sites = sites * at_depths(problem, x, [medium.storage for medium in media])
        if problem.instant:
            if (resident := found.resident) is not None:
                _prescribe(problem, times, x, "resident", resident)
            instant = at_depths(problem, x, [medium.instant_sorption for medium in media])
            sites = np.concatenate([sites, [instant * (free if resident is None else resident)]])
    if problem.loads and not times.all():
        first = times == 0
        start = _start(problem, x, kind)
        free[..., first, :] = start[0, ..., None, :]
        if len(sites):
            sites[..., first, :] = _listed(start[1:], len(sites), problem.instant)[..., None, :]
    if kind == "total":
        mobile = at_depths(problem, x, [m.mobile_fraction for m in problem.solute.media])
        free = mobile * free + sites.sum(axis=0)
    return Concentrations(free, sites)


def at_start(problem: PlainProblem, x: Array, kind: str) -> Array:
    """A column's concentrations at t = 0."""
    nothing = Folded(np.zeros((1, x.size)), np.zeros((1, 1, x.size)))
    return np.asarray(finish(problem, np.zeros(1), x, kind, nothing).concentration[0])


def _prescribe(problem: PlainProblem, times: Array, x: Array, kind: str, values: Array) -> None:
    if inlet_prescribes(problem.boundary, kind) and not x.all():
        values[..., x == 0] = inlet_level(problem.inlet, times)[..., None]


def _start(problem: PlainProblem, x: Array, kind: str) -> Array:
    """At t = 0: this kind of C_F, each kinetic entry and the instant sorption; (rows, …, x)."""
    rows = np.zeros((problem.entries + 2, *problem.trials, x.size))
    loads, layer = [load for load in problem.loads if not load.produced], problem.layer_at(x)
    for number in np.unique(layer):
        medium, here = problem.solute.media[number], layer == number
        sites = exchange(medium.sites)
        found = held(medium, sites, loads, x[here])
        if kind in FLUX_KINDS:
            moving = problem.strata[number].medium.at_flow(problem.flow.periods()[0].sampled_at)
            # What leaves by a zero-gradient outlet is C_F itself, from the first instant on.
            dispersivity = moving.dispersion / moving.velocity * (x[here] < problem.end)
            averaged = slice(None if kind == FLUX_AVERAGED else 1)
            found[averaged] = held(medium, sites, loads, x[here], dispersivity)[averaged]
        entries = np.concatenate([found[:1], sites.by_entry(found[1:-1])])
        rows[: len(entries), ..., here], rows[-1:, ..., here] = entries, found[-1:]
    return rows


def _listed(entries: Array, count: int, instant: bool) -> Array:
    """The kinetic entries and the instant sorption as `count` rows, which may join the former."""
    kinetic = entries[:-1] if count > 1 + instant else entries[:-1].sum(axis=0, keepdims=True)
    return np.concatenate([kinetic, entries[-1:]]) if instant else kinetic


def plume_phases(medium: FoldedMedium, free: Array, sites: Array) -> dict[str, Any]:
    """The fields of a plume's result, from its C_F and its folded `sites`, (entries, …)."""
    if medium.storage != 1:
        sites = medium.storage * sites
    if medium.instant_sorption:
        sites = np.concatenate([sites, [medium.instant_sorption * free]])
    if len(sites) == 1:
        return {"free": free, "adsorbed": sites[0], "_sites": None}
    return {"free": free, "adsorbed": sites.sum(axis=0), "_sites": sites}


def masses(medium: FoldedMedium, free: Mass, adsorbed: Mass) -> tuple[Mass, Mass]:
    """The mass in each phase, from the folded ones; or anything else that adds up as mass does."""
    instant = medium.instant_sorption * free
    return medium.mobile_fraction * free, medium.storage * adsorbed + instant


def budget(folded: Budget, storage: float, instant: Array) -> Budget:
    """A budget from that of the folded masses, of whose free part `instant` is sorbed."""
    if storage == 1 and not instant.any():
        return folded
    moved = replace(folded, free=folded.free - instant, adsorbed=folded.adsorbed + instant)
    scaled = {name: storage * mass for name, mass in vars(moved).items() if name != "_times"}
    return replace(folded, **scaled)
