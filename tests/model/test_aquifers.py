"""An aquifer's description: what it refuses, how it is written, and how it is put into words."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from sorbflow.model import schema
from sorbflow.results.wording import describe

SOIL = sf.Medium(0.1, 1, 2e-3, 1e-3)
CHAIN = sf.Chain({"A": replace(SOIL, free_decay=1e-3), "source": SOIL})
PATCH, SPILL = sf.Patch(20, 3), sf.Spill(200, 5, 4, 2)


def site(source=PATCH, medium=SOIL, **changes):
    usual = {"lateral_dispersion": 0.1, "vertical_dispersion": 0.005, "porosity": 0.3}
    return sf.Aquifer(medium, source, **usual | changes)


REFUSALS = {
    "cannot have an isotherm": lambda: site(medium=replace(SOIL, isotherm=sf.Langmuir(1))),
    "cannot have layers.*MODFLOW": lambda: site(medium=sf.Layers([(1, SOIL), (2, SOIL)])),
    "cannot have a changing flow": lambda: site(flow=sf.Flow([5], [2])),
    "velocity must be above 0": lambda: site(medium=replace(SOIL, velocity=0)),
    "a leak needs the aquifer's porosity": lambda: site(sf.Leak(1), porosity=None),
    "a spill needs the aquifer's porosity": lambda: site(PATCH + SPILL, porosity=None),
    "a plane needs the aquifer's porosity": lambda: sf.mass_discharge(site(porosity=None), 1, 5),
    "porosity must be a fraction": lambda: site(porosity=30),
    "lateral_dispersion must be 0 or more": lambda: site(lateral_dispersion=-1),
    "a leak at a point needs a lateral": lambda: site(sf.Leak(1), vertical_dispersion=0),
    "a patch reaches a depth of 3, which is below the base": lambda: site(thickness=2),
    "a leak reaches a depth of 9": lambda: site(sf.Leak(1, z=9), thickness=5),
    "a depth of 6 is below the base": lambda: sf.plume_map(site(thickness=5), 1, 1, z=[0, 6]),
    "a depth of 7 is below the base": lambda: sf.well_curve(site(thickness=5), 1, 1, 0, (0, 7)),
    "top = 4 must be less than depth = 3": lambda: sf.Patch(20, 3, top=4),
    "top = 2 must be less than depth = 2": lambda: replace(SPILL, top=2),
    "z must be 0 or more": lambda: sf.Leak(1, z=-2),
    r"constant concentration give Step\(10\)": lambda: sf.Patch(20, 3, 10),
    "source must be a Patch": lambda: site(sf.Box()),
    "source holds no solute": lambda: site([]),
    "can be a dict only for a Chain": lambda: site(sf.Leak({"A": 1})),
    "mass names 'C', which is not in": lambda: site(replace(SPILL, mass={"C": 1}), CHAIN),
    r"a top and then a bottom.*not \[5.0, 0.0\]": lambda: sf.well_curve(site(), 1, 1, 0, (5, 0)),
    "screen must be one depth": lambda: sf.well_curve(site(), 1, 1, 0, (0, 1, 2)),
    "screen must be 0 or more": lambda: sf.well_curve(site(), 1, 1, 0, (-5, 0)),
    "x = -5 is upstream of a patch": lambda: sf.plume_map(site(), 1, [-5, 5]),
    "x = -1 is upstream of a patch": lambda: sf.mass_discharge(site(), 1, -1),
    "infinite at the leak itself": lambda: sf.plume_map(site(sf.Leak(1)), 1, np.arange(3)),
    "at the leak itself.*z = 2": lambda: sf.well_curve(site(sf.Leak(1, z=2)), 1, 0, 0, (0, 5)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_what_an_aquifer_cannot_be_is_refused_by_name(message):
    with pytest.raises(sf.InputError, match=message):
        REFUSALS[message]()


@pytest.mark.parametrize(
    "described",
    [
        site(porosity=None),
        site([PATCH], thickness=10),
        site(sf.Patch(8, 3, sf.Pulse(5), y=2, top=1, boundary="third-type") + sf.Leak(2, z=1)),
        site(sf.Leak({"A": sf.Exponential(1e-3, 5), "source": 2}, x=-3), CHAIN),
        site(sf.Spill({"source": 3}, 5, 4, 2, x=1, y=2, top=1, free_fraction=0.4) + SPILL, CHAIN),
    ],
)
def test_an_aquifer_is_read_as_it_was_written(described):
    assert schema.read(json.loads(json.dumps(schema.written(described)))) == described


def test_the_dimensions_are_those_in_which_the_answer_is_the_same():
    """In other units of length, time and concentration, only the answer's own unit changes."""
    units = np.array([3.0, 7.0, 11.0])

    def converted(thing):
        if isinstance(thing, tuple):
            return tuple(map(converted, thing))
        changes = {}
        for name, powers in schema.FIELDS[type(thing)].items():
            value = getattr(thing, name)
            if isinstance(value, float):
                changes[name] = value * np.prod(units**powers)
            elif name in ("medium", "source", "inlet"):
                changes[name] = converted(value)
        return replace(thing, **changes)

    sources = (
        sf.Patch(8, 3, sf.Pulse(500, 0.1), y=2, top=1)
        + sf.Leak(2, x=3, y=1, z=2)
        + sf.Spill(900, 5, 4, 2, x=1, y=2, top=1, free_fraction=0.4)
    )
    before = sf.well_curve(site(sources, thickness=5), 900, 40, 3, 2).concentration
    after = sf.well_curve(converted(site(sources, thickness=5)), 6300, 120, 9, 6).concentration
    assert after == pytest.approx(11 * before, rel=1e-5)


def test_an_aquifer_in_words():
    sources = (
        sf.Patch(8, 3, sf.Pulse(5), y=2, top=1, boundary="third-type")
        + sf.Leak({"A": sf.Exponential(0.01, 5), "source": 2}, z=1)
        + SPILL
    )
    assert describe(site(sources, CHAIN, thickness=10), "A").splitlines() == [
        "Solute: A",
        "v = 0.1, D = 1, chain of 2 solutes, yields A to source 1",
        "Aquifer with D_y = 0.1, D_z = 0.005, thickness 10, porosity 0.3; "
        "third-type patch 8 wide and from z = 1 to 3 at y = 2, pulse (duration 5); "
        "leak at z = 1, exponential (decline 0.01, rate 5) of A, rate 2 of source; "
        "spill 5 long, 4 wide and 2 deep, mass 200",
    ]
    assert describe(site([PATCH] * 9)).endswith("; 9 sources")


def test_a_result_says_what_it_is_the_answer_to():
    for answer in sf.plume_map, sf.well_curve, sf.mass_discharge:
        assert describe(site()) in repr(answer(site(), 900, 40))
