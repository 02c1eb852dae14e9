"""Descriptions as JSON, with the dimension of each field. All are written and read here."""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .aquifer.description import Aquifer
from .aquifer.sources import Leak, Patch, Spill
from .chain import Chain, Frozen
from .column import Column
from .distributions import GammaRates, LognormalRates, Slabs, Spheres
from .flow import Flow
from .inlets import INLETS, Exponential, Pulse, Series, Slug, Step
from .isotherms import ISOTHERMS, Blocking, Freundlich, Langmuir
from .layers import Layers
from .medium import Medium
from .plume import Box, Plume, Point
from .profile import Fading, Profile, Spike

Description = TypeVar("Description")


class Dimension(NamedTuple):
    """The powers of length, time and concentration in a field's unit."""

    length: int = 0
    time: int = 0
    concentration: int = 0


_NUMBER, _LENGTH, _TIME, _RATE = Dimension(), Dimension(1), Dimension(0, 1), Dimension(0, -1)
_CONCENTRATION = Dimension(0, 0, 1)
_PRODUCTION = Dimension(0, -1, 1)
_DIFFUSIVITY = Dimension(2, -1)
_SOURCE = {"mass": Dimension(1, 0, 1), "free_fraction": _NUMBER}

FIELDS: dict[type, dict[str, Dimension | None]] = {
    Medium: {
        "velocity": Dimension(1, -1),
        "dispersion": _DIFFUSIVITY,
        **dict.fromkeys(["adsorption_rate", "desorption_rate"], _RATE),
        **dict.fromkeys(["free_decay", "adsorbed_decay", "further_sites"], _RATE),
        "isotherm": None,
        **dict.fromkeys(["instant_sorption", "mobile_fraction"], _NUMBER),
        "instant_decay": _RATE,
    },
    Spheres: {"capacity": _NUMBER, "rate": _RATE},
    Slabs: {"capacity": _NUMBER, "rate": _RATE},
    LognormalRates: {"capacity": _NUMBER, "median": _RATE, "sigma": _NUMBER},
    GammaRates: {"capacity": _NUMBER, "mean": _RATE, "shape": _NUMBER},
    Freundlich: {"exponent": _NUMBER},
    Langmuir: {"affinity": Dimension(0, 0, -1)},
    Blocking: {"capacity": _CONCENTRATION},
    Chain: {"media": None, "yields": _NUMBER, "in_place": None},
    Layers: {"layers": _LENGTH},
    Step: {"concentration": _CONCENTRATION},
    Pulse: {"duration": _TIME, "concentration": _CONCENTRATION},
    Slug: {"dose": Dimension(0, 1, 1)},
    Series: {"times": _TIME, "concentrations": _CONCENTRATION},
    Exponential: {"rate": _RATE, "concentration": _CONCENTRATION, "final": _CONCENTRATION},
    Flow: {"times": _TIME, "factors": _NUMBER, "diffusion": _DIFFUSIVITY},
    Profile: {"knots": _LENGTH, **dict.fromkeys(["values", "slopes", "fadings", "spikes"])},
    Point: {**_SOURCE},
    Box: {**_SOURCE, "length": _LENGTH},
    Plume: {"medium": None, "source": _CONCENTRATION, "initial_adsorbed": _CONCENTRATION},
    Column: {
        "medium": None,
        "length": _LENGTH,
        **dict.fromkeys(["inlet", "boundary", "outlet", "flow"]),
        **dict.fromkeys(["initial", "initial_adsorbed"], _CONCENTRATION),
        **dict.fromkeys(["free_production", "adsorbed_production"], _PRODUCTION),
    },
    Patch: {
        **dict.fromkeys(["width", "depth"], _LENGTH),
        "inlet": None,
        **dict.fromkeys(["y", "top"], _LENGTH),
        "boundary": None,
    },
    Leak: {"rate": Dimension(3, -1, 1), **dict.fromkeys(["x", "y", "z"], _LENGTH)},
    Spill: {
        "mass": Dimension(3, 0, 1),
        **dict.fromkeys(["length", "width", "depth", "x", "y", "top"], _LENGTH),
        "free_fraction": _NUMBER,
    },
    Aquifer: {
        **dict.fromkeys(["medium", "source"]),
        **dict.fromkeys(["lateral_dispersion", "vertical_dispersion"], _DIFFUSIVITY),
        "thickness": _LENGTH,
        "porosity": _NUMBER,
        "flow": None,
    },
}
"""The dimension is that of the numbers in a field, or of the values of a profile in it. A
description inside has its own, except that an inlet in a leak has the leak's rate in place of a
concentration. With Freundlich's isotherm, λ and e also carry C^(1 − n)."""

_SOURCES = Point, Box, Patch, Leak, Spill
_BY_KIND = {
    kind.__name__.lower(): kind
    for kind in (*INLETS, *ISOTHERMS, Spheres, Slabs, LognormalRates, GammaRates, *_SOURCES)
}
"""These name their class under the key "kind". Any other is known by the first of these fields."""
_BY_FIELD = {
    "velocity": Medium,
    "media": Chain,
    "layers": Layers,
    "factors": Flow,
    "knots": Profile,
    "outlet": Column,
    "lateral_dispersion": Aquifer,
    "source": Plume,
}
_IF_USED = "mobile_fraction", "instant_decay"
"""Written only where they differ from their defaults, since a fit's format 2 does not have them."""


def written(value: Any) -> Any:
    """A description, or any part of one, in JSON's types."""
    if (kind := type(value)) in FIELDS:
        names = (name for name in FIELDS[kind] if name not in _IF_USED or name in vars(value))
        found = {name: written(getattr(value, name)) for name in names}
        if kind is Plume and isinstance(value.source, Profile):
            found["source"] = {"kind": "profile", **found["source"]}
        return {"kind": kind.__name__.lower(), **found} if kind in _BY_KIND.values() else found
    if isinstance(value, Frozen):  # as pairs, since a solute may have the name of a field
        return {"by_solute": written(tuple(value.items()))}
    if isinstance(value, tuple):
        return [written(item) for item in value]
    return float(value) if isinstance(value, float) else value


def read(document: Any) -> Any:
    """What was `written`, checked as any description is. A stranger raises a built-in error."""
    if isinstance(document, list):
        return tuple(map(read, document))
    if not isinstance(document, dict):
        return document
    fields = {name: read(value) for name, value in document.items() if name != "kind"}
    if "by_solute" in fields:
        return dict(fields["by_solute"])
    if "knots" in fields:
        fields["fadings"] = tuple(Fading(*term) for term in fields["fadings"])
        fields["spikes"] = tuple(Spike(*term) for term in fields["spikes"])
    kinds = [kind for name, kind in _BY_FIELD.items() if name in fields]
    return (kinds[0] if kinds else _BY_KIND[document["kind"]])(**fields)


def in_units(value: Any, length: float, time: float, dimension: Dimension | None = None) -> Any:
    """A linear medium whose lengths and times were counted in these units, in plain ones."""
    if type(value) in FIELDS:
        fields = FIELDS[type(value)].items()
        return replace(
            value, **{n: in_units(getattr(value, n), length, time, d) for n, d in fields}
        )
    if isinstance(value, tuple):
        return tuple(in_units(item, length, time, dimension) for item in value)
    if isinstance(value, float) and dimension:
        return value * length**dimension.length * time**dimension.time
    return value


def in_time_unit(inlet: Description, unit: float) -> Description:
    """An inlet whose times were counted in multiples of `unit`, in real time."""
    timed = {name: d.time for name, d in FIELDS[type(inlet)].items() if d and d.time and unit != 1}
    scaled = {name: np.multiply(getattr(inlet, name), unit**power) for name, power in timed.items()}
    return replace(inlet, **scaled) if scaled else inlet  # type: ignore[type-var]
