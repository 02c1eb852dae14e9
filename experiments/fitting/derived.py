"""What follows from the fitted parameters: the PDE's coefficients, and the laboratory's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ...model import checks
from ...model.checks import Array
from ...model.errors import InputError
from ...model.layers import Layers
from ...model.medium import Medium
from ...model.messages import argument
from ...model.sites import Site
from .media import NONLINEAR, Packing, beta, sorbed_ratio
from .named import NamedModel
from .problem import Problem
from .space import Values
from .uncertainty import Quantities

SIGNED = "distribution_coefficient", "equilibrium_fraction"
"""These are negative where R < 1, and where βR < 1."""
_RATES = "velocity", "dispersion", "adsorption_rate", "desorption_rate"


@dataclass(frozen=True)
class Soil:
    """The `porosity` θ and the `bulk_density` ρ."""

    porosity: float
    bulk_density: float

    @classmethod
    def given(cls, porosity: float | None, bulk_density: float | None) -> "Soil | None":
        """Both, checked, or neither."""
        if porosity is None and bulk_density is None:
            return None
        if porosity is None or bulk_density is None:
            raise InputError(
                f"K_d needs both the {argument('porosity')} and the {argument('bulk_density')}"
            )
        water = checks.fraction("porosity", checks.positive("porosity", porosity))
        return cls(water, checks.positive("bulk_density", bulk_density))


def _coefficients(packing: Packing) -> Values:
    """Those of the first site, and then, numbered, those of any other."""
    if isinstance(packing, Layers):
        media = (layer[1] for layer in packing.layers)
        return {
            f"layer_{number}_{name}": value
            for number, medium in enumerate(media, 1)
            for name, value in _coefficients(medium).items()
            if value
        }
    medium: Medium = packing
    found = {name: getattr(medium, name) for name in _RATES[: 2 if medium.further_sites else 4]}
    found |= {"instant_sorption": medium.instant_sorption} if medium.instant_sorption else {}
    found |= vars(medium.isotherm) if medium.isotherm else {}
    for number, site in enumerate(medium.sites if medium.further_sites else (), 1):
        fields = site._asdict() if isinstance(site, Site) else vars(site)
        suffix = f"_{number}" * (number > 1)
        found |= {name + suffix: value for name, value in fields.items()}
    return found


def _nonlinear_laboratory(model: NamedModel, soil: Soil, values: Values) -> Values:
    """K, where the solid holds K f(C), and the most that it can hold."""
    medium, solid = model.setup(values).column.strata[0].medium, soil.porosity / soil.bulk_density
    mechanical = medium.dispersion - model.experiment.flow.diffusion
    found = {"dispersivity": mechanical / medium.velocity}
    if "capacity" in values:
        return {"sorption_maximum": solid * values["capacity"]} | found
    assert medium.isotherm
    coefficient = solid * sorbed_ratio(values, medium.isotherm)
    if "affinity" in values:
        found = {"sorption_maximum": coefficient / values["affinity"]} | found
    return {"distribution_coefficient": coefficient} | found


def _laboratory(model: NamedModel, soil: Soil, given: Values) -> Values:
    values = model.canonical(given)
    if model.name in NONLINEAR:
        return _nonlinear_laboratory(model, soil, values)
    velocity, retardation, instant = values["velocity"], values["retardation"], beta(values)
    found = {"distribution_coefficient": (retardation - 1) * soil.porosity / soil.bulk_density}
    if "beta" in values and retardation != 1:
        found["equilibrium_fraction"] = (instant * retardation - 1) / (retardation - 1)
    if "omega" in values:
        capacity = (1 - instant) * retardation * (1 - values.get("second_fraction", 0.0))
        found["mass_transfer_rate"] = values["omega"] * velocity / (capacity * values["length"])
    mechanical = values["dispersion"] - model.experiment.flow.diffusion
    return found | {"dispersivity": mechanical / velocity}


def _over_curves(
    problem: Problem, best: Array, of_curve: Callable[[Array, int], Mapping[str, float]]
) -> Quantities:
    """Each quantity once if it is the same for all the curves, and else for each by name."""
    names = problem.request.names
    if len(names) == 1:
        return lambda point: of_curve(point, 0)
    at_best = [of_curve(best, curve) for curve in range(len(names))]
    shared = {
        name
        for name, value in at_best[0].items()
        if all(abs(other.get(name, 0) - value) <= 1e-12 * abs(value) for other in at_best)
    }

    def quantities(point: Array) -> Values:
        found = [of_curve(point, curve) for curve in range(len(names))]
        return {
            name if name in shared else f"{name}[{curve}]": values[name]
            for name in dict.fromkeys(name for values in found for name in values)
            for curve, values in zip(names, found, strict=True)
            if name in values
        }

    return quantities


def rates(problem: Problem, best: Array) -> Quantities:
    """The coefficients of the PDE. A bundle of columns has no one set of them."""

    def of_curve(point: Array, curve: int) -> Values:
        setup = problem.setup(point, curve)
        alike = all(part.column.medium == setup.column.medium for part in setup.parts[1:])
        return _coefficients(setup.column.medium) if alike and not setup.tubes else {}

    return _over_curves(problem, best, of_curve)


def physical(problem: Problem, best: Array, soil: Soil | None) -> Quantities:
    """K_d, the equilibrium fraction, the rate α and the dispersivity."""
    model, values = problem.model, problem.space.values
    if soil is None or not isinstance(model, NamedModel):
        return lambda _: {}
    return _over_curves(problem, best, lambda p, i: _laboratory(model, soil, values(p, i)))
