"""The named media, in CXTFIT's terms: R in all, of which the share β is instantaneous."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.distributions import MAX_SIGMA, Distribution, LognormalRates, Spheres
from ...model.errors import InputError
from ...model.isotherms import Blocking, Freundlich, Isotherm, Langmuir, sorbing
from ...model.layers import Layers
from ...model.medium import Medium
from ...model.messages import argument
from .parameters import EXCHANGE, FRACTION, POSITIVE, Parameter
from .space import Values

Packing = Medium | Layers
_SPHERES_RATE_RATIO = 15.0
"""Spheres spread a front as much as one site with μ = 15 D_a/a² does."""


def beta(values: Values) -> float:
    """β, also in the models that do not have it as a parameter."""
    if "beta" in values:
        return values["beta"]
    return 1 / values["retardation"] if "omega" in values else 1.0


def _first_order(values: Values) -> Medium:
    return Medium.from_cxtfit(
        velocity=values["velocity"],
        dispersion=values["dispersion"],
        retardation=values["retardation"],
        beta=beta(values),
        omega=values.get("omega", 0.0),
        length=values["length"],
        free_decay=values["free_decay"],
        adsorbed_decay=values["adsorbed_decay"],
    )


def _with_sites(values: Values, *sites: tuple[float, float] | Distribution) -> Medium:
    instant = values["beta"] * values["retardation"]
    return Medium.from_sites(
        values["velocity"] / instant,
        values["dispersion"] / instant,
        sites,
        free_decay=values["free_decay"],
        adsorbed_decay=values["adsorbed_decay"],
    )


def _capacity(values: Values) -> float:
    """What the kinetic sites hold at equilibrium, over what the free phase does."""
    return (1 - values["beta"]) / values["beta"]


def _two_rates(values: Values) -> Medium:
    per_omega = values["velocity"] / (values["length"] * values["beta"] * values["retardation"])
    second = values["second_fraction"]
    shares = (values["omega"], 1 - second), (values["second_omega"], second)
    sites = ((w * per_omega, w * per_omega / (share * _capacity(values))) for w, share in shares)
    return _with_sites(values, *sites)


def _spheres(values: Values) -> Medium:
    return _with_sites(values, Spheres(_capacity(values), values["diffusion_rate"]))


def _lognormal(values: Values) -> Medium:
    sites = LognormalRates(_capacity(values), values["median_rate"], values["sigma"])
    return _with_sites(values, sites)


def _layer(values: Values) -> Layers:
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
    bed = _first_order(values | around)
    stretches = (top, bed), (thickness, _first_order(values)), (below, bed)
    return Layers([stretch for stretch in stretches if stretch[0] > 1e-12 * length])


@dataclass(frozen=True)
class Kinetics:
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
    return (values["retardation"] - 1) * float(level / sorbing(isotherm, level))


def _laboratory(values: Values, isotherm: Isotherm) -> Medium:
    ratio, instant = sorbed_ratio(values, isotherm), values["equilibrium_fraction"]
    rate = values.get("mass_transfer_rate", 0.0)
    return _nonlinear(values, ((1 - instant) * ratio * rate, rate), isotherm, instant * ratio)


def _blocking(values: Values) -> Medium:
    site = values["adsorption_rate"], values["desorption_rate"]
    return _nonlinear(values, site, Blocking(values["capacity"]), 0.0)


def _nonlinear(values: Values, site: tuple[float, float], law: Isotherm, instant: float) -> Medium:
    decay = {name: values[name] for name in ("free_decay", "adsorbed_decay")}
    return Medium.from_sites(
        values["velocity"],
        values["dispersion"],
        [site],
        isotherm=law,
        instant_sorption=instant,
        **decay,
    )


_LABORATORY = {
    "retardation": Parameter(low=1.0),
    "equilibrium_fraction": FRACTION,
    "mass_transfer_rate": POSITIVE,
}
NONLINEAR = {
    "freundlich": Kinetics(
        _LABORATORY | {"exponent": Parameter(low=0.2, high=2.0, size=0.3)},
        lambda values: _laboratory(values, Freundlich(values["exponent"])),
    ),
    "langmuir": Kinetics(
        _LABORATORY | {"affinity": POSITIVE},
        lambda values: _laboratory(values, Langmuir(values["affinity"])),
    ),
    "blocking": Kinetics(
        dict.fromkeys(["adsorption_rate", "desorption_rate", "capacity"], POSITIVE), _blocking
    ),
}
"""These are made by `IsothermModel`."""
_TWO_SITE = {"retardation": POSITIVE, "beta": FRACTION, "omega": EXCHANGE}
MODELS = {
    "equilibrium": Kinetics({"retardation": POSITIVE}, _first_order),
    "one-site": Kinetics({"retardation": Parameter(low=1.0), "omega": EXCHANGE}, _first_order),
    "two-site": Kinetics(_TWO_SITE, _first_order),
    "spheres": Kinetics(
        {"retardation": POSITIVE, "beta": FRACTION, "diffusion_rate": POSITIVE},
        _spheres,
        {"diffusion_rate": (1 / _SPHERES_RATE_RATIO, "mass_transfer_rate")},
    ),
    "lognormal": Kinetics(
        {
            "retardation": POSITIVE,
            "beta": FRACTION,
            "median_rate": POSITIVE,
            "sigma": Parameter(high=MAX_SIGMA, reach=(0.01, 8.0)),
        },
        _lognormal,
        {"median_rate": (1.0, "mass_transfer_rate"), "sigma": (1.2, "one")},
    ),
    "two-rate": Kinetics(
        _TWO_SITE | {"second_fraction": FRACTION, "second_omega": EXCHANGE},
        _two_rates,
        {"second_fraction": (0.4, "one"), "second_omega": (0.1, "omega")},
    ),
    "layer": Kinetics(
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
