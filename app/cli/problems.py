"""From flags to plumes and columns."""

import math
from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..model import checks
from ..model.checks import Array
from ..model.column import Column
from ..model.errors import InputError
from ..model.flow import Flow
from ..model.folding import folded_column
from ..model.inlets import Exponential, Inlet, Pulse, Series, Slug, Step
from ..model.layers import Packing
from ..model.loads import EQUILIBRIUM
from ..model.medium import Medium, coefficients
from ..model.plume import Box, Plume, Point
from ..model.profile import as_profile
from ..model.schema import in_time_unit
from . import spellings
from .flags import PRODUCTION_FLAGS, PROFILE_FLAGS, flags, given, length, refuse
from .media import medium, packing
from .output import say

HISTORY_FLAGS = "step", "pulse", "slug", "series", "exponential", "inlet_file"
COLUMN_FLAGS = (
    *("inlet_concentration", "boundary", "outlet", "kind", "pore_volumes", "x"),
    *("layer", "fit", "curve", "flow", "diffusion", *PRODUCTION_FLAGS),
)
SOURCE_FLAGS = "source", "mass", "free_fraction"


def times(args: Namespace, medium: Packing, unit: float = 1.0) -> Array:
    """The times, in real units. --time counts in multiples of `unit`."""
    if (args.time is None) == (args.t_star is None):
        raise InputError("give the times with either --time or --t-star")
    if args.t_star is None:
        return checks.vector("time", args.time, 0) * unit
    refuse(args, ["pore_volumes"], "with --t-star; give the pore volumes with --time")
    if not isinstance(medium, Medium):
        raise InputError("--t-star is defined for one site alone, not for layers; give --time")
    return checks.times([medium.time(t_star) for t_star in args.t_star])


def source(args: Namespace) -> Point | Box:
    """A plume's source, if it is not a profile."""
    start = given(args, ["mass", "free_fraction"])
    return Point(**start) if args.source == "point" else Box(length(args), **start)


def _samples(args: Namespace, path: str, **options: Any) -> spellings.Samples:
    """The two columns of a file, with whatever the reader has to say about it."""
    from ..experiments.reading.read import read_curve

    curve = read_curve(path, **options)
    for kind, messages in ("warning", curve.warnings), ("note", curve.notes):
        for message in messages:
            say(args, kind, f"{path}: {message}")
    return curve.times.tolist(), curve.concentrations.tolist()


def _profiles(args: Namespace) -> dict[str, Any]:
    """The start and the production, as `Column` and `Plume` take them."""
    typed = given(args, PROFILE_FLAGS)
    read = partial(_samples, args, time_column=1, concentration_column=2)
    return {
        name: EQUILIBRIUM
        if (name, texts) == ("initial_adsorbed", [EQUILIBRIUM])
        else spellings.profile(flags([name]), texts, read)
        for name, texts in typed.items()
    }


def plume(args: Namespace) -> tuple[Plume, Array]:
    """A plume and its times."""
    problem = _plume(args)
    return problem, times(args, problem.medium)


def _plume(args: Namespace) -> Plume:
    if profiles := _profiles(args):
        refuse(args, SOURCE_FLAGS, f"with {flags(profiles)}, which gives the source; leave it out")
        start = as_profile("initial", profiles.pop("initial", 0.0))
        problem = Plume(medium(args), start, **profiles)
    else:
        problem = Plume(medium(args), source(args))
    if not isinstance(problem.source, Box) and not given(args, ["da", "omega"]):
        refuse(args, ["length"], "here: only a box has one; leave it out, or use a box")
    return problem


def inlet(args: Namespace) -> Inlet:
    """The inlet's history, in the user's unit of time."""
    if own := given(args, ["slug", "series", "inlet_file"]):
        refuse(args, ["inlet_concentration"], f"with {flags(own)}, which has its own; leave it out")
    level = given(args, ["inlet_concentration"]).get("inlet_concentration", 1.0)
    if args.pulse is not None:
        level = checks.positive("inlet_concentration", level)
        return Pulse(checks.positive("pulse", args.pulse), level)
    if args.slug is not None:
        return Slug(checks.positive("slug", args.slug))
    if args.series is not None:
        form = "TIME=CONCENTRATION; write 0=1 2=0.5 3=0"
        return Series(*spellings.pairs("--series", args.series, form))
    if args.inlet_file is not None:
        return Series.from_samples(*_samples(args, args.inlet_file))
    level = checks.at_least("inlet_concentration", level)
    if args.exponential is None:
        return Step(level)
    rate, *final = args.exponential
    if len(final) > 1:
        raise InputError(
            f"--exponential takes a rate and a final level, not {len(final) + 1} numbers"
        )
    return Exponential(checks.at_least("exponential", rate), level, *final)


def flow(args: Namespace) -> Flow:
    """The pump's history, in the user's unit of time."""
    if args.flow is None:
        refuse(args, ["diffusion"], "without --flow: in a steady flow it is part of --dispersion")
        return Flow()
    changes = spellings.pairs("--flow", args.flow, "TIME=FACTOR; write 0=1 1.5=0 3.5=2")
    return Flow(*changes, **given(args, ["diffusion"]))


class TimedColumn(NamedTuple):
    """A `column`, and the time that one `pore_volume` of the water takes at a flow factor of 1."""

    column: Column
    pore_volume: float
    time_unit: float
    """What the times on the command line are counted in."""
    storage: float
    """If the column is folded, βR: its total is so many times too small."""


def timed_column(args: Namespace) -> TimedColumn:
    """The column that the flags describe."""
    packed, pump = packing(args), flow(args)
    bare = Column(packed.soil, packed.length, flow=pump, **given(args, ["boundary", "outlet"]))
    unit = bare.pore_volume if args.pore_volumes else 1.0
    if bare.pore_volume == math.inf:
        refuse(args, ["pore_volumes", "against"], "with a velocity of 0, since no water passes")
    shown = folded_column(bare) if packed.folds else bare
    column = replace(
        shown,
        inlet=in_time_unit(inlet(args), unit),
        flow=replace(shown.flow, times=[time * unit for time in pump.times]),
        **_profiles(args),
    )
    storage = 1.0 if shown is bare else coefficients(bare.media[0]).storage
    return TimedColumn(column, bare.pore_volume, unit, storage)


def plume_or_column(args: Namespace) -> tuple[Plume | Column, TimedColumn | None]:
    """A column, with its units of time, if the flags name an inlet; and else a plume."""
    if given(args, HISTORY_FLAGS):
        refuse(args, SOURCE_FLAGS, "with a column; leave it out")
        timed = timed_column(args)
        return timed.column, timed
    refuse(args, COLUMN_FLAGS, "with a plume; for a column add an inlet, such as --step or --pulse")
    return _plume(args), None
