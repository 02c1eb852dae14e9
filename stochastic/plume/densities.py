"""The exact concentrations of a plume.

A point or a box in a medium of one site is averaged over the known law of the time spent free.
Any other plume comes from inverting its transform.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.errors import InputError
from ...model.messages import argument
from ...model.plain import PlainProblem, prepare_linear
from ...model.plume import Plume, load_densities, source_density, source_shares
from ...results import finish
from ...results.by_solute import BySolute, gathered
from ...results.profiles import Profiles
from ...results.progress import progress
from ...results.text import counted
from .discrete import walking_source
from .law import PlumeLaw, require_simple, simple_source
from .points import plume_points
from .quadrature import law_at, moved_density, unmoved
from .transform import PlumeTransform

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _with_unmoved(
    plume: Plume,
    transform: PlumeTransform,
    like: Profiles,
    moved: Array,
    shapes: Array,
    spikes: Array,
) -> Profiles | BySolute[Profiles]:
    """Results `like` an empty one, from what has `moved` and each load's shape, (loads, x).

    What has stayed on each load's `spikes` is the atom.
    """
    plain, times, results = transform.plume, like.times, {}
    each = zip(plain.names, plain.each, moved, transform.unmoved(times), strict=True)
    for number, (name, one, rows, stayed) in enumerate(each):
        free, sites = rows[0], rows[2 : 2 + one.entries] if one.entries > 1 else rows[1:2]
        dissolved = np.array([load.free * (load.solute == number) for load in plain.loads])
        free[times == 0] = dissolved @ shapes
        for left, shape in zip(stayed, shapes, strict=True):
            sites += left[: one.entries, :, None] * shape
        atom = one.medium.storage * spikes @ stayed.sum(axis=1)
        atom[times == 0] += one.medium.instant_sorption * spikes @ dissolved
        phases = finish.plume_phases(one.medium, free, sites)
        results[name] = replace(like, atom=atom, _solute=name, **phases)
    return gathered(plume.names, results)


def _blank(plume: Plume, times: Array, x: Array, method: str) -> Profiles:
    return Profiles(times, x, np.zeros(0), np.zeros(0), np.zeros(times.size), plume, method)


def exact(
    plume: Plume,
    times: ArrayLike,
    x: ArrayLike | None = None,
    *,
    method: str = "quadrature",
    steps: int | None = None,
) -> Profiles | BySolute[Profiles]:
    """The exact concentrations of a plume, to 1e-9 of each phase's peak:

        C(t, x) = mass × E[Normal(x; vU, 2DU), smeared over the source; the phase at t],

    where U is the time that a particle has spent free. With several sites or a profile, a phase
    that is far fainter than the other may err by 1e-13 of the other's peak. So may a solute of a
    chain that has decayed away.

    Parameters
    ----------
    plume : Plume
        The medium and the source.
    times : float or list of float
        When.
    x : float or list of float, optional
        Where. By default, at enough points to draw the whole plume at all those times.
    method : {"quadrature", "fourier"}, optional
        "fourier" inverts the characteristic functions instead. It is slower, independent of the
        default, good to 1e-9 of the higher of the two peaks, and for one site and a point or a box.
    steps : int, optional
        Give the Gaussian mixture of the discrete walk of so many steps, and not its limit.

    Returns
    -------
    Profiles
        `free` and `adsorbed`, (times, x), each of the `sites`, and the `atom`: the adsorbed mass
        that has never left a point source or a spike, and so has no density. A chain has them for
        each solute, by name.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium.from_dimensionless(damkohler=1, peclet=100, retardation=2))
    >>> sf.exact(plume, times=6, x=[2, 4]).free.round(4).tolist()
    [[0.0409, 0.1105]]
    """
    plain = prepare_linear(plume, "the exact solution")
    times = checks.times(times)
    x = plume_points(plume, times) if x is None else checks.vector("x", x)
    checks.output_size(
        times.size, len(plain.solutes) * x.size, "points", plain.entries + plain.instant
    )
    fourier = checks.one_of("method", method, ("quadrature", "fourier")) == "fourier"
    if fourier and steps is not None:
        raise InputError(
            f"{argument('steps')} cannot go with {argument('method')} 'fourier'; leave out one of "
            "them"
        )
    if fourier:
        require_simple(plain, "Fourier inversion", f"leave out {argument('method')}")
    source = simple_source(plain) if steps is None else walking_source(plain)
    if source is None:
        transform = PlumeTransform(plain)
        moved, shapes = transform.at(times, x), load_densities(plume, x)
        spikes = [sum(spike.amount for spike in load.profile.spikes) for load in transform.loads]
        blank = _blank(plume, times, x, "exact")
        return _with_unmoved(plume, transform, blank, moved, shapes, np.array(spikes))
    values, atom = np.empty((2, times.size, x.size)), np.zeros(times.size)
    with progress("exact solution", times.size, "times") as advance:
        for i, time in enumerate(times.tolist()):
            law = law_at(plain, time, steps)
            if fourier and time > 0:
                from .fourier import invert

                values[:, i] = invert(plain, time, x)
            else:
                values[:, i] = moved_density(plain, law, x)
            values[:, i] += unmoved(law)[:, None] * source_density(source, x)
            storage, instant = plain.medium.storage, plain.medium.instant_sorption
            atom[i] = 0 if source.length else unmoved(law) @ [instant / storage, 1]
            advance(1)
    values *= plain.mass
    name = f"walk of {counted(steps, 'step')}" if steps else "exact"
    phases = finish.plume_phases(plain.medium, values[0], values[1:])
    return Profiles(times, x, atom=source.mass * atom, _plume=plume, _method=name, **phases)


def plume_averages(
    plume: Plume, times: Array, edges: Array, steps: int | None = None
) -> Profiles | BySolute[Profiles]:
    """The means between rising `edges`, with the atoms; or those of a walk of so many `steps`."""
    plain, widths = prepare_linear(plume, "the exact solution"), np.diff(edges)
    checks.output_size(
        times.size, len(plain.solutes) * widths.size, "cells", plain.entries + plain.instant
    )
    centers, atom, name = edges[:-1] + widths / 2, np.zeros(times.size), "exact cell averages"
    source = simple_source(plain) if steps is None else walking_source(plain)
    if source is None:
        transform = PlumeTransform(plain)
        shapes = np.array([load.profile.integrals(edges) / widths for load in transform.loads])
        moved, blank = transform.averages(times, edges), _blank(plume, times, centers, name)
        return _with_unmoved(plume, transform, blank, moved, shapes, np.zeros(len(shapes)))
    values = np.empty((2, times.size, widths.size))
    with progress("exact solution", times.size, "times") as advance:
        for i, time in enumerate(times.tolist()):
            law = law_at(plain, time, steps)
            values[:, i] = moved_density(plain, law, edges[:-1], edges[1:])
            values[:, i] += unmoved(law)[:, None] * source_shares(source, edges) / widths
            advance(1)
    values *= plain.mass
    phases = finish.plume_phases(plain.medium, values[0], values[1:])
    return Profiles(times, centers, atom=atom, _plume=plume, _method=name, **phases)


def free_derivative(plume: PlainProblem, time: float, x: Array, order: int) -> Array:
    """The first or second derivative in x of the last solute's C_F."""
    if simple_source(plume) is None:
        return np.asarray(PlumeTransform(plume).at(np.array([time]), x, order)[-1, 0, 0])
    return np.asarray(plume.mass * moved_density(plume, PlumeLaw(plume, time), x, order=order)[0])
