"""The flags that several commands share. Nothing heavy is imported here, so that help is quick."""

import argparse
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from .number_lists import NumberList, whole

Parser = argparse.ArgumentParser
PAPER_CASE = "--da 0.33 --pe 100 --r 2 --t-star 3.2"
SITES = (
    "LAMBDA,MU",
    "spheres:CAPACITY,RATE",
    "slabs:CAPACITY,RATE",
    "lognormal:CAPACITY,MEDIAN,SIGMA",
    "gamma:CAPACITY,MEAN,SHAPE",
)
ISOTHERMS = "freundlich:EXPONENT", "langmuir:AFFINITY", "blocking:CAPACITY"
PROFILES = (
    "NUMBER",
    "steps:X=VALUE,...",
    "sampled:X=VALUE,...",
    "exponential:VALUE,RATE",
    "spike:X,AMOUNT",
    "file:NAME",
)


def numbers(group: Any, flag: str, text: str, metavar: str = "VALUE", **more: Any) -> None:
    """A flag that takes a list of numbers and ranges."""
    group.add_argument(flag, nargs="+", action=NumberList, metavar=metavar, help=text, **more)


def floats(group: Any, *flags: Sequence[str], read: Callable[[str], Any] = float) -> None:
    """Flags that take one number, or whatever `read` accepts, each as (flag, metavar, help)."""
    for flag, metavar, text in flags:
        group.add_argument(flag, type=read, metavar=metavar, help=text)


def _words(group: Any, flag: str, metavar: str, text: str) -> None:
    """A flag that takes a list of words, and adds to it if it is repeated."""
    group.add_argument(flag, nargs="+", action="extend", metavar=metavar, help=text)


VELOCITY = "--velocity", "V", "pore-water velocity v"
DISPERSION = "--dispersion", "D", "dispersion coefficient D"
RETARDATION = "--r", "R", "retardation factor R"
BETA = "--beta", "BETA", "CXTFIT's share of the retardation that is instantaneous"
OMEGA = "--omega", "OMEGA", "CXTFIT's dimensionless mass transfer coefficient"
DECAY = (
    ("--free-decay", "K", "first-order decay rate of the free phase (default 0)"),
    ("--adsorbed-decay", "K", "first-order decay rate of the adsorbed phase (default 0)"),
)


def medium(parser: Parser, several: bool = False) -> None:
    """The medium, in any one of its spellings, and the times. --da may take `several` values."""
    group = parser.add_argument_group(
        "medium",
        "Give one of these sets:\n"
        "  --da --pe --r  (with v = 1 unless --velocity is given)\n"
        "  --velocity --dispersion --adsorption-rate --desorption-rate\n"
        "  --velocity --dispersion --porosity --bulk-density --kd --mass-transfer-rate\n"
        "  --velocity --dispersion --r --beta --omega\n"
        "  --velocity --dispersion [--r]  (in a column: a tracer, or equilibrium sorption)\n"
        "  --velocity --dispersion --sites",
    )
    damkohler = "Damkohler number Da_I = mu L R / v"
    if several:
        numbers(group, "--da", f"{damkohler}; several values are drawn together", "DA")
    else:
        floats(group, ("--da", "DA", damkohler))
    floats(
        group,
        ("--pe", "PE", "Peclet number Pe = v L / D"),
        RETARDATION,
        VELOCITY,
        DISPERSION,
        ("--adsorption-rate", "LAMBDA", "rate from free to adsorbed"),
        ("--desorption-rate", "MU", "rate from adsorbed to free"),
        ("--porosity", "ETA", "porosity, as a fraction"),
        ("--bulk-density", "RHO", "mass of solids in a unit volume"),
        ("--kd", "KD", "distribution coefficient K_d"),
        ("--mass-transfer-rate", "K", "Michalak and Kitanidis's k"),
        BETA,
        OMEGA,
        ("--length", "L", "length of the box or the column, and the L in Da_I and Pe (default 1)"),
        *DECAY,
    )
    _words(group, "--sites", "SITE", f"several kinds of site, each one of {', '.join(SITES)}")
    group.add_argument(
        "--isotherm", metavar="LAW", help=f"nonlinear sorption, one of {', '.join(ISOTHERMS)}"
    )
    floats(
        group,
        ("--instant-sorption", "E", "further sites hold E f(C) at every instant (default 0)"),
        ("--equilibrium-fraction", "F", "with --kd: the share of the sites that are instant"),
    )
    group = parser.add_argument_group(
        "times", "Give one of these. A list is 1 2 3, or START:STOP:COUNT, or START:STOP:COUNT:log."
    )
    numbers(group, "--time", "times t", "T")
    numbers(group, "--t-star", "dimensionless times t* = lambda t", "T")


def source(parser: Parser) -> None:
    """A plume's source."""
    group = parser.add_argument_group("source")
    group.add_argument("--source", choices=("box", "point"), help="its shape (default box)")
    floats(
        group,
        ("--mass", "M", "its mass (default 1)"),
        ("--free-fraction", "F", "the share of it that starts free (default 1)"),
    )


def start(parser: Parser, initial: str, adsorbed: str) -> Any:
    """A start that varies along x, with the help for each phase."""
    forms = textwrap.fill(f"A PROFILE is the sum of any of {', '.join(PROFILES)}.", 76)
    group = parser.add_argument_group("profiles", forms)
    _words(group, "--initial", "PROFILE", f"the free phase at t = 0, {initial}")
    text = f"the adsorbed phase at t = 0, or the word equilibrium (default {adsorbed})"
    _words(group, "--initial-adsorbed", "PROFILE", text)
    return group


def plume_source(parser: Parser) -> None:
    """Any source of a plume."""
    source(parser)
    start(parser, "in place of a box or a point", "0")


def inlet(
    parser: Parser, description: str | None = None, read: Callable[[str], Any] = float
) -> Any:
    """What enters a column, and how it is sampled. `read` is as for `floats`."""
    group = parser.add_argument_group("column", description)
    history = group.add_mutually_exclusive_group()
    history.add_argument("--step", action="store_true", default=None, help="a constant inlet")
    floats(
        history,
        ("--pulse", "DURATION", "an inlet that is on for this long"),
        ("--slug", "DOSE", "an instant injection; DOSE is concentration x time"),
        read=read,
    )
    history.add_argument(
        "--series", nargs="+", metavar="T=C", help="switch the inlet to C at each time T"
    )
    history.add_argument(
        "--exponential",
        nargs="+",
        type=float,
        metavar=("RATE", "FINAL"),
        help="an inlet that fades at this rate, to 0 or to a FINAL level",
    )
    history.add_argument("--inlet-file", metavar="FILE", help="a measured inlet curve")
    floats(
        group,
        ("--inlet-concentration", "C", "the inlet's level; 0 is clean water (default 1)"),
        read=read,
    )
    group.add_argument(
        "--boundary", choices=("third-type", "first-type"), help="the inlet (default third-type)"
    )
    group.add_argument(
        "--kind", choices=("flux", "resident", "total"), help="the concentration (default flux)"
    )
    group.add_argument(
        "--pore-volumes", action="store_true", default=None, help="all times are in units of L/v"
    )
    return group


def setup(group: Any) -> None:
    """A column's outlet and its pump."""
    group.add_argument(
        "--outlet", choices=("semi-infinite", "zero-gradient"), help="default semi-infinite"
    )
    _words(group, "--flow", "T=F", "multiply the flow by F from each time T on; 0 is a stop")
    floats(group, ("--diffusion", "DM", "the part of D that goes on during a stop (default 0)"))


def column(parser: Parser, description: str, initial: str, adsorbed: str) -> None:
    """A whole column. `initial` and `adsorbed` are as for `start`."""
    group = inlet(parser, description)
    setup(group)
    numbers(group, "--x", "depths (default the length); many give profiles", "X")
    group.add_argument(
        "--layer",
        nargs="+",
        action="append",
        metavar=("THICKNESS V D", "SITE"),
        help="in place of the medium; repeat it for each layer, from the inlet on",
    )
    group.add_argument("--fit", metavar="FILE", help="take the medium from a fit's saved JSON")
    group.add_argument("--curve", metavar="NAME", help="with --fit: which of several curves")
    group = start(parser, initial, adsorbed)
    _words(group, "--free-production", "PROFILE", "added to the free phase in a unit of time")
    _words(group, "--adsorbed-production", "PROFILE", "the same for the adsorbed phase")


def method(parser: Parser, exact: bool = False, tol: bool = True) -> None:
    """The numerical method. If it may be `exact`, that is the default wherever it exists."""
    choices, default = ["high-order", "fipy"], None if exact else "high-order"
    parser.add_argument(
        "--method",
        choices=["exact"] * exact + choices,
        default=default,
        help=f"default {default or 'exact where there is such a solution, and else high-order'}",
    )
    if tol:
        parser.add_argument(
            "--tol", type=float, default=1e-6, help="the largest error to accept (default 1e-6)"
        )


def steps(parser: Parser) -> None:
    """The discrete model."""
    parser.add_argument("--steps", type=whole, metavar="N", help="use the discrete walk of N steps")


def particles(parser: Parser, text: str, default: int | None = None) -> None:
    """A seeded simulation."""
    parser.add_argument("--particles", type=whole, default=default, metavar="N", help=text)
    parser.add_argument("--seed", type=whole, default=0, help="seed of the simulation (default 0)")


def output(
    parser: Parser, out: str = "write a CSV file, or JSON if the name ends in .json"
) -> None:
    """Where results go."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON instead of a table")
    group.add_argument("--out", metavar="FILE", help=out)
    group.add_argument("--plot", metavar="FILE", help="draw a figure: .png, .svg or .pdf")
