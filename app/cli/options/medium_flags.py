"""The flags that describe a medium, in each of its spellings."""

from argparse import SUPPRESS, ArgumentParser

from .kinds import Flag, numbers, topic, values, words

SITES = (
    "LAMBDA,MU",
    "spheres:CAPACITY,RATE",
    "slabs:CAPACITY,RATE",
    "lognormal:CAPACITY,MEDIAN,SIGMA",
    "gamma:CAPACITY,MEAN,SHAPE",
)
ISOTHERMS = "freundlich:EXPONENT", "langmuir:AFFINITY", "blocking:CAPACITY"
USUAL = "--da --pe --r --velocity --dispersion --adsorption-rate --desorption-rate --length"
SORPTION = "several sites and nonlinear sorption"

VELOCITY = Flag("--velocity", "V", "pore-water velocity v")
DISPERSION = Flag("--dispersion", "D", "dispersion coefficient D")
BETA = Flag("--beta", "BETA", "CXTFIT's share of R that is instantaneous")
OMEGA = Flag("--omega", "OMEGA", "CXTFIT's dimensionless rate of exchange")
BULK_DENSITY = Flag("--bulk-density", "RHO", "mass of solids in a unit volume")
KD = Flag("--kd", "KD", "distribution coefficient K_d")
DECAY = (
    Flag("--water-decay", "K", "decay rate of dissolved solute (default 0)"),
    Flag("--sorbed-decay", "K", "decay rate of sorbed solute (default 0)"),
)
PHASE_DECAY = (
    Flag(
        "--free-decay",
        "K",
        "decay rate of the free phase, which beside --r includes what sorbs at once",
    ),
    Flag(
        "--adsorbed-decay",
        "K",
        "that of the kinetic sites; prefer --water-decay and --sorbed-decay",
    ),
)

_SETS = """\
Give --da --pe --r, with v = 1 unless you give --velocity; or give
--velocity --dispersion --adsorption-rate --desorption-rate."""
_WITHOUT_RATES = "\nWithout the rates it is a tracer, or with --r it sorbs at once."
_OTHER_SETS = """\
Beside --velocity and --dispersion, give --porosity --bulk-density --kd,
and for slow sites their rate; or give --r --beta --omega."""


def coefficients(parser: ArgumentParser, several: bool = False, tracer: bool = False) -> None:
    """A medium with one site. --da may take `several` values, and a `tracer` may need no rates."""
    group = topic(parser, "medium", _SETS + _WITHOUT_RATES * tracer)
    whose = "column's" if tracer else "box's"
    damkohler = "Damkohler number Da_I = mu L R / v"
    if several:
        numbers(group, Flag("--da", "DA", f"{damkohler}; one or several"))
    else:
        values(group, Flag("--da", "DA", damkohler))
    values(
        group,
        Flag("--pe", "PE", "Peclet number Pe = v L / D"),
        Flag("--r", "R", "retardation factor R"),
        VELOCITY,
        DISPERSION,
        Flag("--adsorption-rate", "LAMBDA", "rate from free to adsorbed"),
        Flag("--desorption-rate", "MU", "rate from adsorbed to free"),
        Flag("--length", "L", f"the L in Da_I and Pe: the {whose} (default 1)"),
        *DECAY,
    )
    values(
        topic(parser, "other spellings of the medium", _OTHER_SETS),
        Flag("--porosity", "THETA", "porosity, as a fraction"),
        BULK_DENSITY,
        KD,
        Flag("--mass-transfer-rate", "K", "the rate at which slow sites approach equilibrium"),
        Flag("--immobile-water", "THETA", "with --kd: the part of the porosity that does not flow"),
        BETA,
        OMEGA,
        *PHASE_DECAY,
    )


def sorption(parser: ArgumentParser, sites: bool = True, isotherm: bool = True) -> None:
    """Sorption beyond one linear site.

    A command that cannot take `sites` or an `isotherm` leaves that flag out of its help. It still
    reads it, so that it can say why it refuses.
    """
    group = topic(parser, SORPTION)
    text = f"in place of the two rates; each is one of {', '.join(SITES)}"
    words(group, Flag("--sites", "SITE", text if sites else SUPPRESS))
    text = f"one of {', '.join(ISOTHERMS)}"
    values(group, Flag("--isotherm", "LAW", text if isotherm else SUPPRESS), read=str)
    values(
        group,
        Flag("--instant-sorption", "E", "more sites hold E f(C) at once (default 0)"),
        Flag("--equilibrium-fraction", "F", "with --kd: the share of instant sites"),
    )
