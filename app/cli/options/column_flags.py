"""The flags that describe a column."""

from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any

from . import medium_flags, plume_flags
from .kinds import Flag, choice, numbers, switch, topic, values, words

STEP_BY_DEFAULT = "The inlet is a step unless another is given."
PUMP = "stopped or changing flow"
PACKING = "layers, or a fitted medium"


def inlet(parser: ArgumentParser, description: str, read: Callable[[str], Any] = float) -> Any:
    """What enters a column, its ends, and how it is sampled. `read` takes the inlet's numbers."""
    group = topic(parser, "column", description)
    history = group.add_mutually_exclusive_group()
    switch(history, "--step", "a constant inlet")
    values(
        history,
        Flag("--pulse", "DURATION", "an inlet that is on for this long"),
        Flag("--slug", "DOSE", "an instant injection, of concentration x time"),
        read=read,
    )
    series = Flag("--series", "T=C", "switch the inlet to C at each time T")
    values(history, series, read=str, nargs="+")
    history.add_argument(
        "--exponential",
        nargs="+",
        type=float,
        metavar=("RATE", "FINAL"),
        help="an inlet that fades at this rate, to 0 or to a FINAL level",
    )
    values(history, Flag("--inlet-file", "FILE", "a measured inlet curve"), read=str)
    level = Flag("--inlet-concentration", "C", "the inlet's level; 0 is clean water (default 1)")
    values(group, level, read=read)
    switch(group, "--pore-volumes", "all times are in units of L/v")
    text = "flux (effluent, the default), resident or total"
    choice(group, "--kind", ("flux", "resident", "total"), text, metavar="KIND")
    text = "the inlet sets the flux (default), or C itself"
    choice(group, "--boundary", ("third-type", "first-type"), text)
    text = "the medium goes on (default), or ends"
    choice(group, "--outlet", ("semi-infinite", "zero-gradient"), text)
    return group


def pump(parser: ArgumentParser, measured: str = "") -> None:
    """Stops and changes of the flow."""
    group = topic(parser, PUMP)
    words(
        group,
        Flag("--flow", "T=F", f"multiply the flow by F from each time T on; 0 is a stop{measured}"),
    )
    values(group, Flag("--diffusion", "DM", "the part of D that goes on in a stop (default 0)"))


def simple(parser: ArgumentParser, description: str) -> None:
    """A clean column under a steady flow, but for its medium."""
    depths = Flag("--x", "X", "depths (default the length); many give profiles")
    numbers(inlet(parser, description), depths)


def beside_a_plume(parser: ArgumentParser) -> None:
    """The flags by which a command that checks a plume checks a column instead."""
    simple(
        parser,
        "Give an inlet, such as --step, to check a column of the --length instead of\n"
        "a plume. Without rates it holds a tracer, or with --r it sorbs at once.",
    )
    real(
        parser, "for a plume in place of a box or a point", "0 in a plume, equilibrium in a column"
    )


def real(parser: ArgumentParser, free: str, adsorbed: str) -> None:
    """All else that a column can have. `free` and `adsorbed` are as for `plume_flags.start`."""
    group = topic(parser, PACKING, "Each of these takes the place of the medium.")
    group.add_argument(
        "--layer",
        nargs="+",
        action="append",
        metavar=("THICKNESS V D", "SITE"),
        help="repeat it for each layer, from the inlet on",
    )
    values(
        group,
        Flag(
            "--fit",
            "FILE",
            "take the soil from a fit's JSON; --velocity and --dispersion give it other water",
        ),
        Flag("--curve", "NAME", "with --fit: which of several curves"),
        read=str,
    )
    medium_flags.sorption(parser)
    pump(parser)
    words(
        plume_flags.start(parser, free, adsorbed),
        Flag("--free-production", "PROFILE", "added to the free phase in a unit of time"),
        Flag("--adsorbed-production", "PROFILE", "the same for the adsorbed phase"),
    )
