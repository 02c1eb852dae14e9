"""What follows from the fitted parameters: the PDE's coefficients, and the laboratory's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ....model import checks
from ....model.checks import Array
from ....model.coefficients import Coefficients, FoldedMedium
from ....model.errors import InputError
from ....model.folding import is_foldable
from ....model.inlets import feeds
from ....model.layers import Layers
from ....model.medium import coefficients
from ....model.messages import argument
from ....model.sites import Site
from ....model.storage import folded
from ..models.media import NONLINEAR, beta, capacity, sorbed_ratio
from ..models.named import NamedModel
from ..request.parameters import Parameter
from ..request.space import Values
from ..request.unknowns import Setting, Unknown
from ..search.problem import FitProblem
from .recovery import put_in
from .uncertainty import Quantities

SIGNED = "distribution_coefficient", "equilibrium_fraction"
"""These are negative where R < 1, and where βR < 1."""


@dataclass(frozen=True)
class Solids:
    """The `porosity` θ and the `bulk_density` ρ."""

    porosity: float
    bulk_density: float

    @classmethod
    def given(cls, porosity: float | None, bulk_density: float | None) -> "Solids | None":
        """Both, checked, or neither."""
        if porosity is None and bulk_density is None:
            return None
        if porosity is None or bulk_density is None:
            raise InputError(
                f"K_d needs both the {argument('porosity')} and the {argument('bulk_density')}"
            )
        water = checks.fraction("porosity", checks.positive("porosity", porosity))
        return cls(water, checks.positive("bulk_density", bulk_density))

    def retardation(self, kd: Setting, least: float) -> Setting:
        """What was said of K_d, as the same of an R that must exceed `least`."""
        ratio = self.bulk_density / self.porosity
        if not isinstance(kd, Unknown):
            return tuple(1 + ratio * checks.at_least("kd", value) for value in kd)
        Parameter(low=(least - 1) / ratio).check_unknown("kd", kd)
        given = kd.start, kd.low, kd.high
        start, low, high = (None if v is None else max(1 + ratio * v, least) for v in given)
        return replace(kd, start=start, low=low, high=high)


def _exchange(medium: Coefficients) -> Values:
    """The numbers of the first site, and then, numbered, those of any other."""
    found: Values = {}
    for number, site in enumerate(medium.sites, 1):
        fields = site._asdict() if isinstance(site, Site) else vars(site)
        found |= {name if number == 1 else f"{name}_{number}": fields[name] for name in fields}
    return found


def _coefficients(medium: Coefficients) -> Values:
    """All those of the equations but the rates of decay."""
    found = {"velocity": medium.velocity, "dispersion": medium.dispersion} | _exchange(medium)
    if medium.instant_sorption:
        found["instant_sorption"] = medium.instant_sorption
    if medium.mobile_fraction < 1:
        found["mobile_fraction"] = medium.mobile_fraction
    return found | (vars(medium.isotherm) if medium.isotherm else {})


def _by_layer(layers: list[Values], numbered: bool) -> Values:
    if not numbered:
        return {name: float(value) for layer in layers for name, value in layer.items()}
    return {
        f"layer_{number}_{name}": float(value)
        for number, layer in enumerate(layers, 1)
        for name, value in layer.items()
        if value
    }


def _nonlinear_laboratory(model: NamedModel, solids: Solids, values: Values) -> Values:
    """K, where the solid holds K f(C), and the most that it can hold."""
    medium, solid = model.media(values)[0], solids.porosity / solids.bulk_density
    mechanical = medium.dispersion - model.experiment.flow.diffusion
    found = {"dispersivity": mechanical / medium.velocity}
    if "capacity" in values:
        return {"sorption_maximum": solid * values["capacity"]} | found
    assert medium.isotherm
    coefficient = solid * sorbed_ratio(values, medium.isotherm)
    if "affinity" in values:
        found = {"sorption_maximum": coefficient / values["affinity"]} | found
    return {"distribution_coefficient": coefficient} | found


def _laboratory(model: NamedModel, solids: Solids, given: Values) -> Values:
    values = model.canonical(given)
    if model.name in NONLINEAR:
        return _nonlinear_laboratory(model, solids, values)
    velocity, retardation, instant = values["velocity"], values["retardation"], beta(values)
    found = {"distribution_coefficient": (retardation - 1) * solids.porosity / solids.bulk_density}
    if "beta" in values and retardation != 1:
        found["equilibrium_fraction"] = (instant * retardation - 1) / (retardation - 1)
    if "omega" in values:
        first = capacity(values) * (1 - values.get("second_fraction", 0.0))
        found["mass_transfer_rate"] = values["omega"] * velocity / (first * values["length"])
    mechanical = values["dispersion"] - model.experiment.flow.diffusion
    return found | {"dispersivity": mechanical / velocity}


def _over_curves(
    problem: FitProblem, best: Array, of_curve: Callable[[Array, int], Mapping[str, float]]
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


def _of_media(
    problem: FitProblem, best: Array, of_medium: Callable[[Coefficients], Values]
) -> Quantities:
    layered = [
        isinstance(problem.setup(best, curve).column.medium, Layers)
        for curve in range(len(problem.records))
    ]

    def of_curve(point: Array, curve: int) -> Values:
        media = problem.models[curve].media(problem.space.values(point, curve))
        return _by_layer(list(map(of_medium, media)), layered[curve])

    return _over_curves(problem, best, of_curve)


def exchange(problem: FitProblem, best: Array) -> Quantities:
    """The rates of exchange between the water and the sites."""
    return _of_media(problem, best, _exchange)


def rates(problem: FitProblem, best: Array) -> Quantities:
    """The coefficients of the medium as the result gives it, which may be folded."""
    folds = problem.model.folds and is_foldable(problem.setup(best, problem.solute).column)
    return _of_media(problem, best, lambda one: _coefficients(folded(one) if folds else one))


def _stream(problem: FitProblem, point: Array, curve: int, mass: float) -> Values:
    """OTIS's terms. Its channel is the free phase, and its storage zone the sites."""
    setup, record = problem.setup(point, curve), problem.records[curve]
    medium = FoldedMedium.of(coefficients(setup.column.media[0]))
    until = (record.times[-1] - setup.start) * setup.time_unit
    if not record.measured.inlet:  # an injection may outlast the readings
        until = max([until, *(f.times[-1] for _, c in setup.parts for f in feeds(c.inlets[0]))])
    discharge = mass / abs(put_in(setup, until, setup.depth))
    area, sites = discharge / medium.velocity, medium.sites
    found = {
        "discharge": discharge,
        "channel_area": area,
        "storage_area": area * sites.equilibrium.sum(),
    }
    return found | ({"exchange_coefficient": medium.adsorption_rate} if medium.one_site else {})


def physical(
    problem: FitProblem, best: Array, solids: Solids | None, mass: float | None
) -> Quantities:
    """K_d, the equilibrium fraction, α and the dispersivity; or a stream's discharge and areas."""

    def of_curve(point: Array, curve: int) -> Values:
        model, found = problem.models[curve], {}
        if solids and isinstance(model, NamedModel):
            found = _laboratory(model, solids, problem.space.values(point, curve))
        return found | _stream(problem, point, curve, mass) if mass else found

    return _over_curves(problem, best, of_curve)
