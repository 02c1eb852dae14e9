"""Answers for linear instant sorption, from those for the folded problem (model/folding.py)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..model.checks import Array, ComplexArray
from ..model.column import Column, concentration_scale, stratum_of
from ..model.errors import AccuracyError
from ..model.folding import folded_column
from ..model.messages import argument
from ..model.plume import Plume
from .breakthrough import Breakthrough
from .budget import Budget
from .moments import Moments, PhaseMoments
from .profiles import Profiles

_MARGIN = 0.5
"""If splitting the answer has magnified its error past tol, aim this much below what should do."""

_NOTHING = 1e-16
"""So small a share of a phase has no say in its moments, and its own may be unknown."""

Part = TypeVar("Part", Array, ComplexArray)
Engine = Callable[[Column, str, float], Breakthrough]
"""From a column, a kind of concentration and a tol."""


def split(plume: Plume, free: Array, sites: Array) -> dict[str, Any]:
    """The fields of a plume's result, from the folded plume's `free` phase and `sites`."""
    water, instant = unfolded_pair(plume, free, 0 * free)
    sites = np.concatenate([sites, [instant]])
    return {"free": water, "adsorbed": sites.sum(axis=0), "_sites": sites}


def unfolded_profiles(plume: Plume, folded: Profiles) -> Profiles:
    """A plume's concentrations."""
    return replace(folded, _plume=plume, **split(plume, folded.free, folded.sites))


def unfolded_pair(plume: Plume, free: Part, adsorbed: Part) -> tuple[Part, Part]:
    """The folded plume's two phases as this one's, for anything that adds up as mass does."""
    water = free / (1 + plume.medium.instant_sorption)
    return water, adsorbed + plume.medium.instant_sorption * water


def unfolded_moments(plume: Plume, folded: Moments) -> Moments:
    """A plume's moments. Its instant sites lie as its water does."""
    free = replace(folded.free, mass=folded.free.mass / (1 + plume.medium.instant_sorption))
    instant = replace(free, mass=plume.medium.instant_sorption * free.mass)
    mass = instant.mass + folded.adsorbed.mass
    parts = [part for part in (instant, folded.adsorbed) if part.mass > _NOTHING * mass]
    if not parts:
        return Moments(free, folded.adsorbed, folded.total)
    mean = sum(part.mass / mass * part.mean for part in parts)
    variance = sum(part.mass / mass * (part.variance + (part.mean - mean) ** 2) for part in parts)
    return Moments(free, PhaseMoments(mass, mean, variance), folded.total)


def unfolded_budget(folded: Budget, instant: float, factor: float = 1.0) -> Budget:
    """A budget with its masses multiplied by a `factor`, and the `instant` sites as adsorbed."""
    masses = {name: factor * value for name, value in vars(folded).items() if name != "_times"}
    water = masses["free"] / (1 + instant)
    masses |= {"free": water, "adsorbed": masses["adsorbed"] + masses["free"] - water}
    return replace(folded, **masses)


def _unfolded(engine: Engine, column: Column, kind: str, tol: float) -> Breakthrough:
    folded = folded_column(column)
    resident = engine(folded, "resident", tol)
    sampled = engine(folded, kind, tol) if kind == "flux" else resident
    ratios = np.array([stratum.medium.instant_sorption for stratum in column.strata])
    instant = ratios[stratum_of(column, resident.x)]
    sites = np.concatenate([(1 + instant) * resident.sites, [instant * resident.concentration]])
    adsorbed = sites.sum(axis=0)
    concentration = sampled.concentration + adsorbed * (kind == "total")

    def error(answer: Breakthrough, values: Array) -> float:
        return (answer.error_estimate or 0.0) * concentration_scale(folded, values)

    held = (1 + instant.max()) * error(resident, resident.adsorbed)
    held += instant.max() * error(resident, resident.concentration)
    free = error(sampled, sampled.concentration) + held * (kind == "total")
    budget = resident.budget
    return replace(
        resident,
        column=column,
        kind=kind,
        concentration=concentration,
        adsorbed=adsorbed,
        error_estimate=max(
            free / concentration_scale(column, concentration),
            held / concentration_scale(column, adsorbed),
        ),
        budget=budget and unfolded_budget(budget, ratios[0], 1 + ratios[0]),
        _sites=sites,
    )


def unfolded_column(engine: Engine, column: Column, kind: str, tol: float) -> Breakthrough:
    """A `foldable` column's concentrations. A budget needs the same e in every layer."""
    aim = tol
    for _ in range(3):
        found = _unfolded(engine, column, kind, aim)
        if (estimate := found.error_estimate or 0.0) <= tol:
            return found
        aim *= _MARGIN * tol / estimate
    raise AccuracyError(
        f"{argument('tol')} = {tol:g} was not reached: the instant sorption magnifies the error "
        f"to {estimate:.1e}; ask for a tol above that"
    )
