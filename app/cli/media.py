"""From flags to a medium, in whichever spelling they come."""

from argparse import Namespace
from dataclasses import replace
from typing import Any, NamedTuple

from ..model import checks
from ..model.errors import InputError
from ..model.layers import Layers, Packing
from ..model.loads import EQUILIBRIUM
from ..model.medium import Medium, coefficients
from ..model.storage import Decay, checked_decay, folded, from_cxtfit_terms, note_on_phase_decay
from . import spellings
from .flags import flags, given, length, refuse
from .output import say

_WATER = "velocity", "dispersion"
_SPELLINGS = (
    ("da", "pe", "r"),
    (*_WATER, "adsorption_rate", "desorption_rate"),
    (*_WATER, "porosity", "bulk_density", "kd", "mass_transfer_rate", "immobile_water"),
    (*_WATER, "r", "beta", "omega"),
    (*_WATER, "sites"),
)
_OPTIONAL = "mass_transfer_rate", "immobile_water"
MEDIUM_FLAGS = tuple(dict.fromkeys(name for names in _SPELLINGS for name in names))
SORPTION_FLAGS = "isotherm", "instant_sorption", "equilibrium_fraction"


def _decay(args: Namespace) -> Decay:
    return checked_decay(**given(args, Decay._fields))


def _plain_decay(args: Namespace) -> dict[str, Any]:
    """As arguments of a medium whose free phase is its water, so that both pairs of flags agree."""
    water, sorbed, free, adsorbed = _decay(args)
    return {"free_decay": water + free, "adsorbed_decay": sorbed + adsorbed}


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
    """A plume's medium. In CXTFIT's terms it is folded."""
    soil = _soil(args)
    return soil if args.beta is None else Medium.of(folded(coefficients(soil)))


def _soil(args: Namespace) -> Medium:
    """The medium in its water's terms, with any isotherm and instant sorption."""
    if args.beta is not None:
        refuse(args, SORPTION_FLAGS, "with --beta, which is for linear sorption; give the rates")
    sorption = _sorption(args)
    if sorption and given(args, MEDIUM_FLAGS).keys() == {*_WATER}:
        return Medium(args.velocity, args.dispersion, 0, 0, **_plain_decay(args), **sorption)
    return replace(_spelled(args), **sorption)


def _in_cxtfits_terms(args: Namespace, retardation: float, beta: float, omega: float) -> Medium:
    terms = retardation, beta, omega, length(args)
    velocity = (checks.positive if beta < 1 else checks.finite)("velocity", args.velocity)
    soil = from_cxtfit_terms(velocity, args.dispersion, *terms, _decay(args))
    if (args.free_decay or args.adsorbed_decay) and (note := note_on_phase_decay(soil)):
        say(args, "note", note)
    return Medium.of(soil)


def _spelled(args: Namespace) -> Medium:
    """The medium, from whichever spelling the flags come closest to."""
    values, decay = given(args, MEDIUM_FLAGS), _plain_decay(args)
    spelling = max(_SPELLINGS, key=lambda names: len(values.keys() & {*names} - {"velocity"}))
    if extra := [name for name in values if name not in (*spelling, "velocity")]:
        used = flags(name for name in spelling if name in values)
        raise InputError(
            f"{flags(extra)} conflicts with {used}; describe the medium in one way only"
        )
    required = [name for name in spelling if name not in _OPTIONAL]
    if missing := [name for name in required if name not in values]:
        other = _SPELLINGS[1] if spelling == _SPELLINGS[0] else _SPELLINGS[0]
        raise InputError(
            f"missing {flags(missing)}; give {flags(required)}, or else {flags(other)}"
        )
    if "da" in values:
        da, pe, r = map(values.pop, spelling)
        return Medium.from_dimensionless(da, pe, r, length=length(args), **values, **decay)
    if "kd" in values:
        values |= given(args, ["equilibrium_fraction", "water_decay", "sorbed_decay"])
        soil = Medium.from_kd(**values)
        return replace(soil, **decay) if args.free_decay or args.adsorbed_decay else soil
    if "beta" in values:
        return _in_cxtfits_terms(args, args.r, args.beta, args.omega)
    if "sites" in values:
        values["sites"] = [spellings.site("--sites", text) for text in values["sites"]]
        return Medium.from_sites(**values, **decay)
    return Medium(**values, **decay)


class PackedSoil(NamedTuple):
    """The `soil` that a column is packed with, its `length`, and whether the command `folds` it.

    It does for what is given in CXTFIT's terms, so that the adsorbed phase is the kinetic one.
    """

    soil: Packing
    length: float
    folds: bool = False


def _fitted(args: Namespace) -> PackedSoil:
    from ..experiments.fitting.output.other_water import OtherWater
    from ..experiments.fitting.output.saved import read_fit

    others = [name for name in MEDIUM_FLAGS if name not in _WATER]
    others += [*Decay._fields, *SORPTION_FLAGS, "layer"]
    refuse(args, others, "with --fit, which gives all the sorption and decay; leave it out")
    saved, water = read_fit(args.fit, args.curve), OtherWater(**given(args, [*_WATER, "length"]))
    if saved.column.names[0]:
        raise InputError(
            f"{args.fit} holds a chain ({', '.join(saved.column.names)}), and --fit takes one "
            "solute; open it in Python with read_fit, whose soil goes into a Column"
        )
    if saved.velocity is None:
        water.refuse_for_own_model()
    column = saved.unfolded
    size = water.length or column.length
    if warning := water.warning(column, max(args.x or [size])):
        say(args, "warning", warning)
    ends = {"boundary": "third-type", "outlet": "semi-infinite"}
    fitted = {name: getattr(column, name) for name in ends} | {"kind": saved.kind}
    usual = ends | {"kind": "flux"}
    if left := [f"--{n} {v}" for n, v in fitted.items() if v != usual[n] and not given(args, [n])]:
        say(args, "note", f"--fit takes the soil alone; to match the fit, add {' '.join(left)}")
    folds = bool(saved.velocity) and isinstance(column.medium, Medium) and not water
    return PackedSoil(water.packing(column), size, folds)


def _layered(args: Namespace) -> PackedSoil:
    refuse(args, MEDIUM_FLAGS, "with --layer, which gives each layer its own medium; leave it out")
    shared = _plain_decay(args) | _sorption(args)
    layers = Layers([spellings.layer(texts, shared) for texts in args.layer])
    total = float(f"{sum(thickness for thickness, _ in layers.layers):.15g}")
    return PackedSoil(layers, total if args.length is None else length(args))


def _refuse_adsorbed_phase(args: Namespace) -> None:
    """Without rates the outflow owes nothing to the adsorbed phase, whatever is said of it."""
    names = ["adsorbed_decay"] if args.adsorbed_decay else []
    names.append("adsorbed_production")
    if args.initial_adsorbed != [EQUILIBRIUM]:
        names.append("initial_adsorbed")
    refuse(
        args,
        names,
        "without rates of sorption, since all the solute then counts as free; give the rates, or "
        "use --sorbed-decay, --initial and --free-production",
    )


def packing(args: Namespace) -> PackedSoil:
    """A column's medium. Without rates it carries a tracer, or with --r it sorbs at once."""
    if args.fit is not None:
        return _fitted(args)
    refuse(args, ["curve"], "without --fit; leave it out")
    if args.layer is not None:
        return _layered(args)
    plain = given(args, MEDIUM_FLAGS).keys() - {"r"} == {*_WATER}
    if plain and args.r is not None:
        refuse(args, SORPTION_FLAGS, "with --r alone, which gives all the sorption; leave out --r")
    if not plain or given(args, SORPTION_FLAGS):
        return PackedSoil(_soil(args), length(args), folds=args.beta is not None)
    _refuse_adsorbed_phase(args)
    if args.r is not None and args.r > 1:
        say(args, "note", f"equilibrium sorption: v and D are divided by R = {args.r:g}")
    soil = _in_cxtfits_terms(args, 1.0 if args.r is None else args.r, 1.0, 0.0)
    return PackedSoil(soil, length(args), folds=True)
