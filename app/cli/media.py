"""From flags to a medium, in whichever spelling they come."""

from argparse import Namespace
from dataclasses import replace
from typing import Any, NamedTuple

from ..model.errors import InputError
from ..model.layers import Layers
from ..model.loads import EQUILIBRIUM
from ..model.medium import Medium
from . import spellings
from .flags import flags, given, length, refuse
from .output import say

_SPELLINGS = (
    ("da", "pe", "r"),
    ("velocity", "dispersion", "adsorption_rate", "desorption_rate"),
    ("velocity", "dispersion", "porosity", "bulk_density", "kd", "mass_transfer_rate"),
    ("velocity", "dispersion", "r", "beta", "omega"),
    ("velocity", "dispersion", "sites"),
)
MEDIUM_FLAGS = tuple(dict.fromkeys(name for names in _SPELLINGS for name in names))
DECAY_FLAGS = "free_decay", "adsorbed_decay"
SORPTION_FLAGS = "isotherm", "instant_sorption", "equilibrium_fraction"


def _sorption(args: Namespace) -> dict[str, Any]:
    """The isotherm and the instant sorption, if given, as arguments of a medium."""
    if args.kd is None:
        refuse(args, ["equilibrium_fraction"], "without --kd; give --instant-sorption")
    else:
        refuse(args, ["instant_sorption"], "with --kd; give --equilibrium-fraction")
    found = given(args, ["isotherm", "instant_sorption"])
    if args.isotherm is not None:
        found["isotherm"] = spellings.isotherm("--isotherm", args.isotherm)
    return found


def medium(args: Namespace) -> Medium:
    """The medium, with any isotherm and instant sorption."""
    if args.beta is not None:
        refuse(args, SORPTION_FLAGS, "with --beta, which is for linear sorption; give the rates")
    sorption = _sorption(args)
    if sorption and given(args, MEDIUM_FLAGS).keys() == {"velocity", "dispersion"}:
        return Medium(args.velocity, args.dispersion, 0, 0, **given(args, DECAY_FLAGS), **sorption)
    return replace(_spelled(args), **sorption)


def _spelled(args: Namespace) -> Medium:
    """The medium, from whichever spelling the flags come closest to."""
    values, decay = given(args, MEDIUM_FLAGS), given(args, DECAY_FLAGS)
    spelling = max(_SPELLINGS, key=lambda names: len(values.keys() & {*names} - {"velocity"}))
    if extra := [name for name in values if name not in (*spelling, "velocity")]:
        used = flags(name for name in spelling if name in values)
        raise InputError(
            f"{flags(extra)} conflicts with {used}; describe the medium in one way only"
        )
    if missing := [name for name in spelling if name not in values]:
        other = _SPELLINGS[spelling == _SPELLINGS[0]]
        raise InputError(
            f"missing {flags(missing)}; give {flags(spelling)}, or else {flags(other)}"
        )
    if "da" in values:
        da, pe, r = map(values.pop, spelling)
        return Medium.from_dimensionless(da, pe, r, length=length(args), **values, **decay)
    if "kd" in values:
        values["distribution_coefficient"] = values.pop("kd")
        values |= given(args, ["equilibrium_fraction"])
        return Medium.from_michalak_kitanidis(**values, **decay)
    if "beta" in values:
        values["retardation"] = values.pop("r")
        return Medium.from_cxtfit(**values, length=length(args), **decay)
    if "sites" in values:
        values["sites"] = [spellings.site("--sites", text) for text in values["sites"]]
        return Medium.from_sites(**values, **decay)
    return Medium(**values, **decay)


class Packing(NamedTuple):
    """What a column is packed with, and its `length`.

    With instant sorption the `medium` is `slowed` by βR beside the water, and so is its diffusion.
    """

    medium: Medium | Layers
    length: float
    slowed: float = 1.0


def _fitted(args: Namespace) -> Packing:
    from ..experiments.fitting.saved import read_fit

    others = [*MEDIUM_FLAGS, *DECAY_FLAGS, *SORPTION_FLAGS, "layer"]
    refuse(args, others, "with --fit, which gives the whole medium; leave it out")
    saved = read_fit(args.fit, args.curve)
    speed = saved.column.strata[0].medium.velocity
    size = saved.column.length if args.length is None else length(args)
    return Packing(saved.medium, size, (saved.velocity or speed) / speed)


def _layered(args: Namespace) -> Packing:
    refuse(args, MEDIUM_FLAGS, "with --layer, which gives each layer its own medium; leave it out")
    shared = given(args, DECAY_FLAGS) | _sorption(args)
    layers = Layers([spellings.layer(texts, shared) for texts in args.layer])
    total = float(f"{sum(thickness for thickness, _ in layers.layers):.15g}")
    return Packing(layers, total if args.length is None else length(args))


def _refuse_adsorbed_phase(args: Namespace) -> None:
    """Without rates the outflow owes nothing to the adsorbed phase, whatever is said of it."""
    names = ["adsorbed_decay"] * bool(args.adsorbed_decay) + ["adsorbed_production"]
    names += ["initial_adsorbed"] * (args.initial_adsorbed != [EQUILIBRIUM])
    refuse(
        args,
        names,
        "without rates of sorption, since all the solute then counts as free; give the rates, or "
        "use --free-decay, --initial and --free-production, which act on all of it",
    )


def packing(args: Namespace) -> Packing:
    """A column's medium. Without rates it carries a tracer, or with --r it sorbs at once."""
    if args.fit is not None:
        return _fitted(args)
    refuse(args, ["curve"], "without --fit; leave it out")
    if args.layer is not None:
        return _layered(args)
    plain = given(args, MEDIUM_FLAGS).keys() - {"r"} == {"velocity", "dispersion"}
    if plain and args.r is not None:
        refuse(args, SORPTION_FLAGS, "with --r alone, which gives all the sorption; leave out --r")
    if not plain or given(args, SORPTION_FLAGS):
        found = medium(args)
    else:
        _refuse_adsorbed_phase(args)
        if args.r is not None and args.r > 1:
            say(args, "note", f"equilibrium sorption: v and D are divided by R = {args.r:g}")
        found = Medium.from_cxtfit(
            velocity=args.velocity,
            dispersion=args.dispersion,
            retardation=1.0 if args.r is None else args.r,
            beta=1.0,
            omega=0.0,
            length=length(args),
            **given(args, DECAY_FLAGS),
        )
    return Packing(found, length(args), args.velocity / found.velocity if args.velocity else 1.0)
