"""A tracer beside a solute in one joint fit: they share the water, and nothing else."""

from collections.abc import Mapping, Sequence

from ....model.storage import Decay
from ..request.parameters import Parameter
from ..request.space import entries
from ..request.unknowns import ByCurve, Setting
from .named import MEDIUM_PARAMETERS

OF_SORPTION = MEDIUM_PARAMETERS - {"velocity", "dispersion", "dispersivity", "retardation"}


def tracer_curves(settings: Mapping[str, Setting | ByCurve]) -> list[int]:
    """The curves whose R is held at 1, if it is fitted for others."""
    retardation = settings.get("retardation")
    listed = retardation.entries if isinstance(retardation, ByCurve) else ()
    return [curve for curve, entry in enumerate(listed) if entry == 1]


def without_tracers(setting: Setting, tracers: Sequence[int]) -> Setting:
    """A setting as the solute's model sees it, with a solute's number in each tracer's place."""
    if not isinstance(setting, tuple):
        return setting
    other = next(value for curve, value in enumerate(setting) if curve not in tracers)
    return tuple(other if curve in tracers else value for curve, value in enumerate(setting))


def conservative(
    parameters: Mapping[str, Parameter],
    settings: Mapping[str, Setting | ByCurve],
    tracers: Sequence[int],
    curves: int,
    decays: bool = False,
) -> dict[str, ByCurve]:
    """The settings that keep the tracers from sorbing, and unless each `decays`, from that too."""
    stable = ("sorbed_decay", "adsorbed_decay") if decays else Decay._fields
    in_tracers = dict.fromkeys(OF_SORPTION) | dict.fromkeys(stable, 0.0)
    found = {}
    for name in parameters.keys() & in_tracers.keys():
        given = enumerate(entries(parameters[name], settings.get(name), curves))
        found[name] = ByCurve(tuple(in_tracers[name] if i in tracers else one for i, one in given))
    return found
