"""What the solutes of a chain share, and what each has for itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ....model.errors import InputError
from ....model.messages import argument
from ....model.storage import Decay
from ....results.text import counted
from ...reading.curve import Curve
from ...reading.notation.headings import unit_of
from .parameters import Parameter
from .space import Values, entries
from .unknowns import ByCurve, Setting, Unknown

OF_THE_COLUMN = (
    *("length", "velocity", "dispersion", "dispersivity", "duration"),
    *("layer_top", "layer_thickness", "bed_dispersion", "bed_dispersivity"),
)
"""One value of these holds for all the solutes."""
FED = "inlet_concentration", "dose"
_OF_THE_PARENT = *FED, "initial"
"""One value of these is the parent's."""


def without_units(names: list[str]) -> list[str]:
    """The solutes' names, as "TCE" of "TCE (mg/L)", if they still tell the curves apart."""
    bare = [re.sub(r" +(\([^()]*\)|\[[^][]*\])$", "", name) for name in names]
    return bare if len(set(bare)) == len(names) and all(bare) else names


def check_curves(curves: Sequence[Curve], detection_limit: float | None) -> None:
    """Refuse curves that cannot be the solutes of one experiment, or cannot share one limit."""
    units = dict.fromkeys(filter(None, (unit_of(curve.concentration_label) for curve in curves)))
    if detection_limit is not None and len(units) > 1:
        raise InputError(
            f"one {argument('detection_limit')} cannot serve curves in {' and '.join(units)}; "
            "write each curve's own in its cells, as <0.01, and leave it out"
        )
    if len(curves) < 2:
        raise InputError(
            f"{argument('chain')} needs a curve for the parent and one for each daughter, but "
            f"there is only one; name each in {argument('concentration_column')}, the parent first"
        )
    keys = dict.fromkeys(key for curve in curves for key in curve.group)
    varying = [key for key in keys if len({curve.group.get(key) for curve in curves}) > 1]
    if varying[1:] and all(
        len({curve.group.get(key) for curve in curves}) < len(curves) for key in varying
    ):
        raise InputError(
            f"{argument('chain')} takes the solutes of one experiment, but these curves differ in "
            f"both {varying[0]!r} and {varying[1]!r}; pick one run with {argument('where')}"
        )


def with_defaults(given: Mapping[str, Any], curves: int) -> dict[str, Any]:
    """What was given, with the decays and the yields fitted if nothing was said of them.

    A list of yields gains an entry for the parent, which `by_solute` takes out again.
    """
    decay = "free_decay" if given.keys() & {"free_decay", "adsorbed_decay"} else "water_decay"
    found = {decay: Unknown(), "yields": Unknown(), **given}
    if isinstance(yields := found["yields"], list | tuple) or np.ndim(yields) == 1:
        if len(yields) != curves - 1:
            raise InputError(
                f"{argument('yields')} has {counted(len(yields), 'value')} for "
                f"{counted(curves - 1, 'daughter')}; give one number, or one for each daughter"
            )
        found["yields"] = [yields[0], *yields]
    return found


def refuse_unshared(settings: Mapping[str, Setting | ByCurve]) -> None:
    """Refuse a value for each curve, of what belongs to the column."""
    for name in (name for name in OF_THE_COLUMN if name in settings):
        said = settings[name]
        each = (
            said.entries
            if isinstance(said, ByCurve)
            else said
            if isinstance(said, tuple)
            else [said]
        )
        if len(set(each)) > 1 or any(isinstance(one, Unknown) and one.each for one in each):
            raise InputError(
                f"the solutes of a {argument('chain')} pass through one column in the same water, "
                f"so they share the {argument(name)}; give one value, or 'fit'"
            )


def by_solute(
    parameters: Mapping[str, Parameter],
    settings: Mapping[str, Setting | ByCurve],
    given: Mapping[str, Any],
    curves: int,
) -> dict[str, ByCurve]:
    """The settings that give each solute its own unknowns, and feed only the parent."""
    found = {}
    for name in parameters.keys() - {*OF_THE_COLUMN, "start"}:
        setting = settings.get(name)
        said = entries(parameters[name], setting, curves)
        own = [replace(one, each=True) if isinstance(one, Unknown) else one for one in said]
        if name == "yields":
            own[0] = None
        elif name in _OF_THE_PARENT and not _is_for_each(given.get(name), setting):
            own[1:] = [None] * (curves - 1)
        elif name == "dose":
            own[1:] = [one or None for one in own[1:]]
        found[name] = ByCurve(tuple(own))
    return found


def refuse_stable_parents(held: Sequence[Values], names: Sequence[str]) -> None:
    """Refuse a parent whose every rate of decay is `held` at 0."""
    for values, (parent, daughter) in zip(held, pairwise(names), strict=False):
        if all(values.get(name) == 0 for name in Decay._fields):
            raise InputError(
                f"with a {argument('water_decay')} of 0, {parent} never turns into {daughter}; "
                "give a list with 'fit' for it, or leave that out"
            )


def _is_for_each(given: Any, setting: Setting | ByCurve | None) -> bool:
    if isinstance(setting, Unknown):
        return setting.each
    if isinstance(given, str) and isinstance(setting, tuple):  # a column of the file
        return len(set(setting)) > 1
    return isinstance(given, list | tuple) or np.ndim(given) == 1
