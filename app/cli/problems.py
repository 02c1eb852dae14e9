"""From flags to problems. Flags that conflict, or that would be ignored, are refused by name."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from ..model import checks
from ..model.checks import Array
from ..model.column import Column
from ..model.errors import InputError
from ..model.inlets import Inlet, Pulse, Series, Slug, Step, in_time_unit
from ..model.medium import Medium
from ..model.plume import Box, Plume, Point
from .output import say

_SPELLINGS = (
    ("da", "pe", "r"),
    ("velocity", "dispersion", "adsorption_rate", "desorption_rate"),
    ("velocity", "dispersion", "porosity", "bulk_density", "kd", "mass_transfer_rate"),
    ("velocity", "dispersion", "r", "beta", "omega"),
)
MEDIUM_FLAGS = tuple(dict.fromkeys(name for names in _SPELLINGS for name in names))
DECAY_FLAGS = "free_decay", "adsorbed_decay"
HISTORY_FLAGS = "step", "pulse", "slug", "series"
COLUMN_FLAGS = "inlet_concentration", "boundary", "outlet", "kind", "pore_volumes", "x"
SOURCE_FLAGS = "source", "mass", "free_fraction"


def given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of the named flags that the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def flags(names: Iterable[str]) -> str:
    """Names as they are typed."""
    return " ".join("--" + name.replace("_", "-") for name in names)


def refuse(args: Namespace, names: Iterable[str], reason: str) -> None:
    """Refuse any of the named flags."""
    if found := given(args, names):
        raise InputError(f"{flags(found)} cannot be used {reason}")


def length(args: Namespace) -> float:
    """L."""
    return checks.positive("length", given(args, ["length"]).get("length", 1.0))


def medium(args: Namespace) -> Medium:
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
        return Medium.from_michalak_kitanidis(**values, **decay)
    if "beta" in values:
        values["retardation"] = values.pop("r")
        return Medium.from_cxtfit(**values, length=length(args), **decay)
    return Medium(**values, **decay)


def packing(args: Namespace) -> Medium:
    """A column's medium. Without rates it carries a tracer, or with --r it sorbs at once."""
    if given(args, MEDIUM_FLAGS).keys() - {"r"} != {"velocity", "dispersion"}:
        return medium(args)
    if args.r is not None and args.r > 1:
        say(args, "note", f"equilibrium sorption: v and D are divided by R = {args.r:g}")
    return Medium.from_cxtfit(
        velocity=args.velocity,
        dispersion=args.dispersion,
        retardation=1.0 if args.r is None else args.r,
        beta=1.0,
        omega=0.0,
        length=length(args),
        **given(args, DECAY_FLAGS),
    )


def times(args: Namespace, medium: Medium) -> Array:
    """The times, in real units."""
    if (args.time is None) == (args.t_star is None):
        raise InputError("give the times with either --time or --t-star")
    if args.t_star is not None:
        refuse(args, ["pore_volumes"], "with --t-star; give the pore volumes with --time")
        return checks.times([medium.time(t_star) for t_star in args.t_star])
    return checks.vector("time", args.time, 0) * time_unit(args)


def time_unit(args: Namespace) -> float:
    """A pore volume, L/v, if the times are counted in those."""
    if not given(args, ["pore_volumes"]):
        return 1.0
    return length(args) / (args.velocity or 1.0)


def source(args: Namespace) -> Point | Box:
    """A plume's source."""
    start = given(args, ["mass", "free_fraction"])
    return Point(**start) if args.source == "point" else Box(length(args), **start)


def plume(args: Namespace) -> tuple[Plume, Array]:
    """A plume and its times."""
    problem = Plume(medium(args), source(args))
    if args.source == "point" and not given(args, ["da", "omega"]):
        refuse(args, ["length"], "here: a point source has none; leave it out, or use a box")
    return problem, times(args, problem.medium)


def inlet(args: Namespace) -> Inlet:
    """The inlet's history, in the user's unit of time."""
    level = checks.positive(
        "inlet_concentration", 1.0 if args.inlet_concentration is None else args.inlet_concentration
    )
    if args.pulse is not None:
        return Pulse(checks.positive("pulse", args.pulse), level)
    if args.slug is None and args.series is None:
        return Step(level)
    refuse(
        args,
        ["inlet_concentration"],
        "with --slug or --series, which carry their own; leave it out",
    )
    if args.slug is not None:
        return Slug(checks.positive("slug", args.slug))
    pairs = []
    for text in filter(None, ",".join(args.series).split(",")):
        try:
            time, concentration = map(float, text.split("="))
        except ValueError:
            raise InputError(
                f"--series: {text!r} is not TIME=CONCENTRATION; write 0=1 2=0.5 3=0"
            ) from None
        pairs.append((time, concentration))
    return Series([time for time, _ in pairs], [level for _, level in pairs])


def column(args: Namespace) -> tuple[Column, Array, str]:
    """A column, its times, and the kind of concentration."""
    ends = given(args, ["boundary", "outlet"])
    Column(filling := packing(args), length(args))  # a pore volume needs a forward velocity
    problem = Column(filling, length(args), in_time_unit(inlet(args), time_unit(args)), **ends)
    return problem, times(args, filling), args.kind or "flux"
