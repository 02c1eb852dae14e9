"""The named media, in CXTFIT's terms: R in all, of which the share β is instantaneous.

The linear ones take a number for each parameter, or an array with a row for each trial.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ....model.checks import Number
from ....model.coefficients import Coefficients
from ....model.distributions import MAX_SIGMA, LognormalRates, Spheres
from ....model.errors import InputError
from ....model.isotherms import Blocking, Freundlich, Isotherm, Langmuir, sorbing
from ....model.messages import argument
from ....model.sites import Entry, Site
from ....model.storage import Decay, retarded
from ..request.parameters import EXCHANGE, FRACTION, POSITIVE, Parameter
from ..request.space import Values

Packing = list[tuple[float, Coefficients]]
"""The thickness and the medium of each layer."""
_SPHERES_RATE_RATIO = 15.0
"""Spheres spread a front as much as one site with μ = 15 D_a/a² does."""


def beta(values: Values) -> Number:
    """β, also in the models that do not have it as a parameter."""
    if "beta" in values:
        return values["beta"]
    return 1 / values["retardation"] if "omega" in values else 1.0


def capacity(values: Values) -> Number:
    """What the kinetic sites hold in equilibrium, over C_F."""
    return (1 - beta(values)) * values["retardation"]


def _linear(values: Values, *sites: Entry) -> Packing:
    water = values["velocity"], values["dispersion"]
    decay = Decay(*(values[name] for name in Decay._fields))
    return [(values["length"], retarded(*water, sites, values["retardation"], beta(values), decay))]


def _site(values: Values, omega: Number, share: Number = 1.0) -> Site:
    """The site with this ω and this `share` of the kinetic capacity."""
    uptake = omega * values["velocity"] / values["length"]
    return Site(uptake, uptake / (share * capacity(values)))


def _first_order(values: Values) -> Packing:
    none = 0 * values["velocity"]
    site = _site(values, values["omega"]) if "omega" in values else Site(none, none)
    return _linear(values, site)


def _two_rates(values: Values) -> Packing:
    share = values["second_fraction"]
    first = _site(values, values["omega"], 1 - share)
    return _linear(values, first, _site(values, values["second_omega"], share))


def _spheres(values: Values) -> Packing:
    spheres = np.frompyfunc(Spheres, 2, 1)
    return _linear(values, spheres(capacity(values), values["diffusion_rate"]))


def _lognormal(values: Values) -> Packing:
    rates = np.frompyfunc(LognormalRates, 3, 1)
    return _linear(values, rates(capacity(values), values["median_rate"], values["sigma"]))


def _layer(values: Values) -> Packing:
    top, thickness, length = values["layer_top"], values["layer_thickness"], values["length"]
    if (below := length - top - thickness) < -1e-9 * length:
        raise InputError(
            f"a layer from {argument('layer_top')} = {top:g} with {argument('layer_thickness')} = "
            f"{thickness:g} reaches past the {argument('length')} of {length:g}"
        )
    around = {
        "retardation": values["bed_retardation"],
        "dispersion": values.get("bed_dispersion", values["dispersion"]),
        "beta": 1.0,
    }
    ((_, bed),) = _first_order({n: v for n, v in values.items() if n != "omega"} | around)
    ((_, layer),) = _first_order(values)
    stretches = (top, bed), (thickness, layer), (below, bed)
    return [stretch for stretch in stretches if stretch[0] > 1e-12 * length]


@dataclass(frozen=True)
class NamedMedium:
    """A named medium: its `parameters` after v and D, and the `packing` that they make.

    Starts are laid out for one site, as ω and its rate α. Each further parameter starts at a
    multiple of one of those ("omega", "mass_transfer_rate") or at a number ("one").
    """

    parameters: Mapping[str, Parameter]
    packing: Callable[[Values], Packing]
    further_starts: Mapping[str, tuple[float, str]] = field(default_factory=dict)


def sorbed_ratio(values: Values, isotherm: Isotherm) -> float:
    """ρK/θ, if the `retardation` is that of a step to the concentration `level`."""
    level = np.array(values["level"])
    return float((values["retardation"] - 1) * (level / sorbing(isotherm, level)))


def _laboratory(values: Values, isotherm: Isotherm) -> Packing:
    ratio, instant = sorbed_ratio(values, isotherm), values["equilibrium_fraction"]
    rate = values.get("mass_transfer_rate", 0.0)
    return _nonlinear(values, ((1 - instant) * ratio * rate, rate), isotherm, instant * ratio)


def _blocking(values: Values) -> Packing:
    site = values["adsorption_rate"], values["desorption_rate"]
    return _nonlinear(values, site, Blocking(values["capacity"]), 0.0)


def _nonlinear(values: Values, site: tuple[float, float], law: Isotherm, instant: float) -> Packing:
    """Here the free phase is the water, so the two ways to describe decay are one."""
    sorbed = values["sorbed_decay"] + values["adsorbed_decay"]
    medium = Coefficients(
        values["velocity"],
        values["dispersion"],
        (Site(*site),),
        instant_sorption=instant,
        free_decay=values["water_decay"] + values["free_decay"],
        instant_decay=sorbed,
        adsorbed_decay=sorbed,
        isotherm=law,
    )
    return [(values["length"], medium)]


_LABORATORY = {
    "retardation": Parameter(low=1.0),
    "equilibrium_fraction": FRACTION,
    "mass_transfer_rate": POSITIVE,
}
NONLINEAR = {
    "freundlich": NamedMedium(
        _LABORATORY | {"exponent": Parameter(low=0.2, high=2.0, size=0.3)},
        lambda values: _laboratory(values, Freundlich(values["exponent"])),
    ),
    "langmuir": NamedMedium(
        _LABORATORY | {"affinity": POSITIVE},
        lambda values: _laboratory(values, Langmuir(values["affinity"])),
    ),
    "blocking": NamedMedium(
        dict.fromkeys(["adsorption_rate", "desorption_rate", "capacity"], POSITIVE), _blocking
    ),
}
"""These are made by `IsothermModel`."""
_TWO_SITE = {"retardation": POSITIVE, "beta": FRACTION, "omega": EXCHANGE}
MODELS = {
    "equilibrium": NamedMedium({"retardation": POSITIVE}, _first_order),
    "one-site": NamedMedium({"retardation": Parameter(low=1.0), "omega": EXCHANGE}, _first_order),
    "two-site": NamedMedium(_TWO_SITE, _first_order),
    "spheres": NamedMedium(
        {"retardation": POSITIVE, "beta": FRACTION, "diffusion_rate": POSITIVE},
        _spheres,
        {"diffusion_rate": (1 / _SPHERES_RATE_RATIO, "mass_transfer_rate")},
    ),
    "lognormal": NamedMedium(
        {
            "retardation": POSITIVE,
            "beta": FRACTION,
            "median_rate": POSITIVE,
            "sigma": Parameter(high=MAX_SIGMA, reach=(0.01, 8.0)),
        },
        _lognormal,
        {"median_rate": (1.0, "mass_transfer_rate"), "sigma": (1.2, "one")},
    ),
    "two-rate": NamedMedium(
        _TWO_SITE | {"second_fraction": FRACTION, "second_omega": EXCHANGE},
        _two_rates,
        {
            "second_fraction": (0.4, "one"),
            "second_omega": (0.1, "omega"),
            "second_mass_transfer_rate": (0.25, "mass_transfer_rate"),
        },
    ),
    "layer": NamedMedium(
        _TWO_SITE
        | {
            "layer_thickness": POSITIVE,
            "layer_top": Parameter(size=1.0, default=0.0),
            "bed_retardation": replace(POSITIVE, default=1.0),
            "bed_dispersion": Parameter(sharpens=True),
        },
        _layer,
    ),
    **NONLINEAR,
}
