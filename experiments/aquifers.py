"""An aquifer by either engine: maps, the curves of wells, and the mass that passes a plane."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..model import checks
from ..model.aquifer.description import Aquifer
from ..model.aquifer.plain import Places, prepare_aquifer
from ..model.checks import Array
from ..results.aquifer.finish import unfold
from ..results.aquifer.results import MassDischarge, PlumeMap, WellCurve
from ..results.aquifer.wells import checked_screen
from ..results.by_solute import BySolute, gathered
from ..stochastic.aquifer.concentrations import exact_aquifer
from ..stochastic.aquifer.planes import exact_planes
from ..stochastic.column.routes import require

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_METHODS = "exact", "high-order", "fipy"


def _checked(aquifer: Aquifer, times: ArrayLike, tol: float, method: str) -> tuple[Array, float]:
    checks.instance("aquifer", aquifer, Aquifer)
    checks.one_of("method", method, _METHODS)
    return checks.times(times), checks.tolerance(tol)


def _phases(
    aquifer: Aquifer, times: Array, places: Places, tol: float, method: str
) -> dict[str, tuple[float, Array]]:
    """Each solute's error estimate, and its C_F and C_A, (2, times, x, y, z)."""
    plain = prepare_aquifer(aquifer)
    checks.output_size(times.size, len(aquifer.names) * math.prod(places.shape), "points")
    plain.check(places)
    if method == "exact":
        values, errors = exact_aquifer(plain, times, places, tol)
    else:
        from ..solver.aquifer.concentrations import solve_aquifer

        values, errors, _ = solve_aquifer(plain, times, places, tol, method)
    unfold(plain, times, places, values)
    return dict(zip(plain.line.names, zip(errors.tolist(), values, strict=True), strict=True))


def plume_map(
    aquifer: Aquifer,
    times: ArrayLike,
    x: ArrayLike,
    y: ArrayLike = 0.0,
    z: ArrayLike = 0.0,
    tol: float = 1e-6,
    method: str = "exact",
) -> PlumeMap | BySolute[PlumeMap]:
    """The concentrations in an aquifer, at every combination of some times and coordinates.

    Parameters
    ----------
    aquifer : Aquifer
        The site.
    times, x, y, z : float or list of float
        When, and where: along the flow, across it, and below the water table.
    tol : float, optional
        The largest error to accept, relative to the source's concentration. A leak's is what it
        would give without decay on its axis, at the distance of the nearest place.
    method : {"exact", "high-order", "fipy"}, optional
        The last two are finite volumes, through the modes across the flow. They are far slower,
        and serve as a witness.

    Returns
    -------
    PlumeMap
        With the free `concentration`, `adsorbed` and `total`, each (times, x, y, z), an
        `error_estimate` and `plot`. A chain has one for each solute, by name.

    Examples
    --------
    >>> soil, patch = sf.Medium(0.1, 1, 2e-3, 1e-3), sf.Patch(width=20, depth=3)
    >>> site = sf.Aquifer(soil, patch, lateral_dispersion=0.1, vertical_dispersion=0.005)
    >>> sf.plume_map(site, times=7300, x=np.linspace(0, 500, 51), y=[0, 20]).concentration.shape
    (1, 51, 2, 1)
    """
    times, tol = _checked(aquifer, times, tol, method)
    x, y, z = checks.vector("x", x), checks.vector("y", y), checks.vector("z", z, 0)
    maps = {
        name: PlumeMap(aquifer, times, method, error, name, phases[0], phases[1], x, y, z)
        for name, (error, phases) in _phases(
            aquifer, times, Places(x, y, z, z), tol, method
        ).items()
    }
    return gathered(aquifer.names, maps)


def well_curve(
    aquifer: Aquifer,
    times: ArrayLike,
    x: float,
    y: float = 0.0,
    screen: float | tuple[float, float] = 0.0,
    tol: float = 1e-6,
    method: str = "exact",
) -> WellCurve | BySolute[WellCurve]:
    """The concentration in a well that pumps too little to change the flow, against time.

    Parameters
    ----------
    aquifer : Aquifer
        The site.
    times : float or list of float
        When the concentrations are wanted, in any order.
    x, y : float
        The well's place along the flow and across it.
    screen : float or (top, bottom), optional
        Its depth below the water table, or the depths over which it takes the mean.
    tol, method : optional
        As for `plume_map`.

    Returns
    -------
    WellCurve
        With the free `concentration`, `adsorbed` and `total`, each (times,), an `error_estimate`
        and `plot`. A chain has one for each solute, by name.

    Examples
    --------
    >>> soil, patch = sf.Medium(0.1, 1, 2e-3, 1e-3), sf.Patch(20, 3, sf.Pulse(7300))
    >>> site = sf.Aquifer(soil, patch, lateral_dispersion=0.1, vertical_dispersion=0.005)
    >>> sf.well_curve(site, [1e4, 3e4], x=300, y=20, screen=(0, 5)).concentration.round(4).tolist()
    [0.0563, 0.0004]
    """
    times, tol = _checked(aquifer, times, tol, method)
    x, y, screen = checks.finite("x", x), checks.finite("y", y), checked_screen(screen)
    places = Places(*(np.array([at]) for at in (x, y, *screen)))
    curves = {
        name: WellCurve(
            aquifer, times, method, error, name, phases[0].ravel(), phases[1].ravel(), x, y, screen
        )
        for name, (error, phases) in _phases(aquifer, times, places, tol, method).items()
    }
    return gathered(aquifer.names, curves)


def mass_discharge(
    aquifer: Aquifer, times: ArrayLike, x: float, tol: float = 1e-6, method: str = "exact"
) -> MassDischarge | BySolute[MassDischarge]:
    """The mass that passes a whole plane across the flow, by advection and dispersion.

    Parameters
    ----------
    aquifer : Aquifer
        The site, with its `porosity`.
    times : float or list of float
        When, in any order.
    x : float
        The plane. That of a leak counts as just downstream of it.
    tol, method : optional
        As for `plume_map`, but relative to what the sources give off.

    Returns
    -------
    MassDischarge
        With the `discharge` in a unit of time and the `mass` that has passed, each (times,), an
        `error_estimate` and `plot`. A chain has one for each solute, by name.

    Examples
    --------
    >>> across = {"lateral_dispersion": 0.1, "vertical_dispersion": 0.005, "porosity": 0.3}
    >>> site = sf.Aquifer(sf.Medium(0.1, 1, 2e-3, 1e-3), sf.Leak(sf.Pulse(1000, 2)), **across)
    >>> sf.mass_discharge(site, times=1e5, x=300).mass.round(3).tolist()
    [2000.0]
    """
    times, tol = _checked(aquifer, times, tol, method)
    flux = aquifer.required_porosity("the mass that passes a plane") * aquifer.medium.velocity
    plain, plane = prepare_aquifer(aquifer), np.array([checks.finite("x", x)])
    checks.output_size(times.size, len(aquifer.names), "solutes")
    plain.check_planes(plane)
    if method == "exact":
        values, errors = exact_planes(plain, times, plane)
        errors = (errors / plain.plane_scales(values, float(times.max()))).max(axis=1)
        require(float(errors.max()), tol)
    else:
        from ..solver.aquifer.planes import solve_planes

        values, errors, _ = solve_planes(plain, times, plane, tol, method)
    results = {
        name: MassDischarge(aquifer, times, method, error, name, plane.item(), *flux * both[..., 0])
        for name, error, both in zip(plain.line.names, errors.tolist(), values, strict=True)
    }
    return gathered(aquifer.names, results)
