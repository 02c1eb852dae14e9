"""Every key that a study's file may have, with its dimension and the values that it can take.

Inside, all is in metres, days, and grams or moles. "{amount}" stands for whichever of those last
two the file counts its solutes in.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

FORMAT = 1
"""Raise it when a key changes its meaning, and add a sample to tests/stored/."""
MAX_RUNS = 131_072


class Quantity(NamedTuple):
    """A number that is `what`, counted inside in this `unit`, with an `example` as it is typed."""

    what: str
    unit: str
    example: str
    low: float = 0.0
    high: float = math.inf
    zero: bool = False
    """Whether it can be `low` itself."""
    usual: tuple[float, float] = (-math.inf, math.inf)
    """Outside of these it gets a warning. They are a decade or so beyond the textbooks' ranges."""
    certain: bool = False


class KeyTable(NamedTuple):
    """A table with these `keys`, of which some are `required`."""

    keys: Mapping[str, Any]
    required: tuple[str, ...] = ()


class ByName(NamedTuple):
    """A table of things that the user names. With `or_one`, one thing may stand alone."""

    each: Any
    or_one: bool = False


class Listed(NamedTuple):
    """One thing, or a list of at `most` so many. Either is read as a list."""

    each: Any
    most: int


class Whole(NamedTuple):
    """A whole number from `low` to `high`."""

    low: int
    high: int


class Unit(NamedTuple):
    """A unit alone, of the same dimension as a `quantity`. It is read as its size."""

    quantity: Quantity


class Either(NamedTuple):
    """A `section` if it is a table that names no law, and else a `quantity`."""

    quantity: Quantity
    section: KeyTable


YEAR = 365.25
LENGTH = Quantity("a length", "m", "20 m", usual=(1e-3, 1e5))
_DEPTH = LENGTH._replace(example="3 m", zero=True, usual=(0, 1e4))
_PLACE = LENGTH._replace(low=-math.inf, usual=(-1e5, 1e5))
TIME = Quantity("a time", "day", "20 yr")
MOMENT = TIME._replace(what="a time or a date", example="120 d", zero=True)
_HALF_LIFE = TIME._replace(example="4 yr")
_SHARE = Quantity("a share", "", "0.3", high=1, zero=True)
_FACTOR = Quantity("a plain number", "", "0.5", zero=True)
SIGMA = Quantity("the standard deviation of a logarithm", "", "0.5", high=10)
_POROSITY = _SHARE._replace(zero=False, usual=(1e-3, 0.95))
_DENSITY = Quantity("a density", "g/m^3", "1.7 g/cm^3", usual=(5e4, 3.5e6))
_KD = Quantity("a volume over a mass", "m^3/g", "0.3 L/kg", zero=True, usual=(0, 10))
FLUX = Quantity("a length over a time", "m/day", "300 mm/yr", usual=(1e-7, 100))
CONCENTRATION = Quantity(
    "a mass or moles over a volume", "{amount}/m^3", "10 mg/L", zero=True, usual=(0, 1e6)
)
_DISPERSIVITY = LENGTH._replace(example="10 m", zero=True, usual=(0, 1e3))
MAX_LAYERS, MAX_NAMED, _MAX_RECORD = 100, 100, 1_000


def _by_layer(quantity: Quantity) -> Listed:
    return Listed(quantity, MAX_LAYERS)


_SOIL = {
    "porosity": _POROSITY,
    "bulk_density": _DENSITY,
    "organic_carbon": _SHARE._replace(example="1.5 %", usual=(0, 0.6)),
    "immobile_water": _SHARE._replace(example="0.1"),
    "decay_factor": _FACTOR,
    "thickness": LENGTH._replace(example="10 m"),
}
_RECORD = {
    "rates": Listed(FLUX._replace(zero=True, usual=(0, 100), certain=True), _MAX_RECORD),
    "every": TIME._replace(example="1 month", certain=True),
    "file": str,
    "column": str,
    "time_unit": Unit(TIME),
    "rate_unit": Unit(FLUX),
    "factor": _FACTOR._replace(zero=False),
}
_FIT = {
    "file": str,
    "curve": str,
    "length_unit": Unit(LENGTH),
    "time_unit": Unit(TIME),
    "porosity": _POROSITY,
    "bulk_density": _DENSITY,
}
_SOLUTE = {
    "parent": Listed(str, MAX_NAMED),
    "yield": Listed(_FACTOR._replace(example="0.74", usual=(0, 5)), MAX_NAMED),
    "kd": _by_layer(_KD),
    "koc": _KD._replace(example="60 L/kg", usual=(0, 100)),
    "fit": KeyTable(_FIT, ("file", "length_unit", "time_unit")),
    "equilibrium_fraction": _by_layer(_SHARE),
    "mass_transfer_rate": _by_layer(Quantity("a rate", "1/day", "0.002 1/d", usual=(1e-9, 1e6))),
    "half_life": _by_layer(_HALF_LIFE),
    "water_half_life": _by_layer(_HALF_LIFE),
    "sorbed_half_life": _by_layer(_HALF_LIFE),
    "limit": CONCENTRATION._replace(example="5 ug/L", zero=False),
}
AMOUNTS = {
    "concentration": CONCENTRATION,
    "rate": Quantity("a mass over a time", "{amount}/day", "2 kg/yr", zero=True),
    "mass": Quantity("a mass", "{amount}", "200 kg", zero=True),
    "dose": Quantity("a mass over an area", "{amount}/m^2", "1 kg/ha", zero=True),
}
"""A source has one of these, which says what kind it is."""
_SOURCE = KeyTable(
    {key: ByName(amount, or_one=True) for key, amount in AMOUNTS.items()}
    | dict.fromkeys(["length", "width"], LENGTH)
    | dict.fromkeys(["depth", "top"], _DEPTH)
    | dict.fromkeys(["x", "y"], _PLACE)
    | {"start": MOMENT, "duration": TIME, "half_life": _HALF_LIFE}
    | {"on": Listed(MOMENT, _MAX_RECORD), "every": TIME._replace(example="1 yr")}
)
_WATER = {
    "velocity": FLUX._replace(example="0.1 m/d", usual=(1e-7, 1e3)),
    "drainage": Either(FLUX, KeyTable(_RECORD)),
    "dispersivity": Listed(_DISPERSIVITY, 3),
    "diffusion": Quantity(
        "an area over a time", "m^2/day", "5e-10 m^2/s", zero=True, usual=(0, 1e-2)
    ),
}
_WELL = {
    "x": _PLACE,
    "y": _PLACE,
    "screen": Listed(_DEPTH, 2),
    "depth": LENGTH._replace(example="1 m"),
}
_REPORT = {
    "start": "date",
    "until": MOMENT._replace(example="100 yr", zero=False, usual=(0, 1e6 * YEAR), certain=True),
    "period": TIME._replace(example="1 yr", certain=True),
    "runs": Whole(1, MAX_RUNS),
    "seed": Whole(0, 2**63 - 1),
    "tolerance": Quantity("a plain number", "", "1e-3", 1e-6, 0.1, zero=True, certain=True),
}
STUDY = KeyTable(
    {
        "format": Whole(1, 2**31),
        "title": str,
        "report": KeyTable(_REPORT, ("until",)),
        "water": KeyTable(_WATER, ("dispersivity",)),
        "soil": KeyTable(_SOIL),
        "layers": Listed(
            KeyTable(_SOIL | {"dispersivity": _DISPERSIVITY}, ("thickness",)), MAX_LAYERS
        ),
        "solutes": ByName(KeyTable(_SOLUTE)),
        "source": _SOURCE,
        "sources": ByName(_SOURCE),
        "wells": ByName(KeyTable(_WELL)),
    },
    ("format", "report", "water", "solutes", "wells"),
)
