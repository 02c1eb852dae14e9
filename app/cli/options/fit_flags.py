"""The flags of `sorbflow fit`."""

from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from . import column_flags, common, file_flags, medium_flags
from .kinds import Flag, choice, switch, topic, values

MODELS = (
    "equilibrium",
    "one-site",
    "two-site",
    "spheres",
    "lognormal",
    "two-rate",
    "layer",
    "freundlich",
    "langmuir",
    "blocking",
)
USUAL = (
    "--length --model --rank --velocity --dispersion --r --beta --omega --pulse --slug "
    "--inlet-concentration --pore-volumes --kind --background --start --initial --time-column "
    "--concentration-column --each --where --time-unit --interval --residuals --porosity "
    f"--bulk-density {common.OUTPUT}"
)
_SETTINGS = """\
These are fitted unless you give them; the column's are held unless you
write fit, as in --pulse fit. fit:5:20@12 adds bounds and a start."""
_SEVERAL = """\
With --each, any parameter also takes
  12,24,36      hold it at one value for each curve
  1,fit         hold it for one curve and fit it for another
  column:NAME   hold it at each curve's value there; NAME*0.5 scales it
  each          with --joint, fit it for each curve (bounds as for fit)"""
MEDIUM = (
    medium_flags.VELOCITY,
    medium_flags.DISPERSION,
    Flag("--r", "R", "retardation factor R; 1 for a tracer"),
    medium_flags.BETA,
    medium_flags.OMEGA,
    Flag("--dispersivity", "A", "D/v, in place of --dispersion"),
    Flag("--mass-transfer-rate", "ALPHA", "the sites' rate, in place of --omega"),
    Flag("--kd", "KD", "K_d, in place of --r; give --porosity and --bulk-density"),
)
READOUT = (
    Flag("--background", "C", "the reading with no solute (default 0)"),
    Flag("--initial", "C", "what it holds at first (default the background)"),
    Flag("--depth", "X", "where the readings were taken (default the length)"),
    *medium_flags.DECAY,
    *medium_flags.PHASE_DECAY,
)
FURTHER = (
    Flag("--diffusion-rate", "K", "spheres: D_a/a^2"),
    Flag("--median-rate", "K", "lognormal: the median rate"),
    Flag("--sigma", "S", "lognormal: the standard deviation of ln(rate)"),
    Flag("--second-fraction", "F", "two-rate: the second site's share of the kinetic capacity"),
    Flag("--second-omega", "OMEGA", "two-rate: its omega"),
    Flag("--second-mass-transfer-rate", "ALPHA", "two-rate: its rate, in place of that"),
    Flag("--layer-thickness", "X", "layer: a two-site layer of this thickness lies in a bed"),
    Flag("--layer-top", "X", "layer: where it begins (default 0)"),
    Flag("--bed-retardation", "R", "layer: the bed's R (default 1)"),
    Flag("--bed-dispersion", "D", "layer: the bed's D (default the layer's)"),
    Flag("--bed-dispersivity", "A", "layer: its D/v, in place of that"),
    Flag("--exponent", "N", "freundlich: the power of C"),
    Flag("--affinity", "A", "langmuir: 1/C at which the sites are half full"),
    Flag("--equilibrium-fraction", "F", "freundlich, langmuir: the share of instant sites, 0 to 1"),
    Flag("--adsorption-rate", "LAMBDA", "blocking: the rate of attachment to empty sites"),
    Flag("--desorption-rate", "MU", "blocking: the rate of detachment, which may be 0"),
    Flag("--capacity", "A", "blocking: the most that the sites hold, per volume of water"),
)


def parameter(text: str) -> Any:
    """A number, one for each curve, or words that the fit reads itself."""
    if "," in text and not text.startswith("column:"):
        return [parameter(part) for part in text.split(",")]
    if text.startswith(("fit", "each", "column:")):
        return text
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(
            f"write a number, fit or fit:LOW:HIGH@START, not {text!r}"
        ) from None


def _window(text: str) -> tuple[float | None, float | None]:
    try:
        first, last = (float(end) if end else None for end in text.split(":"))
    except ValueError:
        raise ArgumentTypeError(f"write FIRST:LAST, such as 300:2500, not {text!r}") from None
    return first, last


def add_arguments(parser: ArgumentParser) -> None:
    """All of them, with the common ones first."""
    parser.usage = "%(prog)s FILE --length L [options] | SAVED.json"
    group = topic(parser, "model")
    values(group, Flag("--length", "L", "the column's length"), read=parameter)
    either = group.add_mutually_exclusive_group()
    text = f"{', '.join(MODELS)} (default two-site; for a tracer, choose equilibrium)"
    choice(either, "--model", MODELS, text, metavar="MODEL")
    switch(either, "--rank", "fit the candidate models and rank them")
    values(topic(parser, "medium", _SETTINGS), *MEDIUM, read=parameter)

    group = column_flags.inlet(parser, column_flags.STEP_BY_DEFAULT, parameter)
    start = Flag("--start", "T", "when the inlet opened: a number, date or clock")
    values(group, start, read=str)
    values(group, *READOUT, read=parameter)
    file_flags.add_arguments(parser)

    group = topic(parser, "errors and report")
    text = "absolute (default), relative, log (for a tail), or weighted (default with --sd-column)"
    choice(group, "--residuals", ("absolute", "relative", "log", "weighted"), text, metavar="KIND")
    values(
        group,
        Flag("--porosity", "THETA", "with --bulk-density: also report K_d and alpha"),
        medium_flags.BULK_DENSITY,
        Flag("--detection-limit", "C", "readings below it only say 'less than C'"),
    )
    switch(group, "--details", "also print the correlations and the folded coefficients")
    switch(group, "--profile-likelihood", "slower and surer intervals")
    switch(group, "--log-axes", "also draw the tail on log axes")
    table = Flag("--table", "FILE", "write the parameters for a paper: .md, .tex or .csv")
    values(group, table, read=str)
    common.output(parser)

    group = topic(parser, "several curves", _SEVERAL)
    switch(group, "--joint", "one fit to all the curves")
    switch(group, "--chain", "the same, for a parent and then its daughters")
    values(
        group,
        Flag("--yields", "Y", "with --chain, one for each daughter (default fit)"),
        read=parameter,
    )
    column_flags.pump(parser, "; or column:NAME for that column, over its reading at the start")
    group = topic(
        parser, "a measured inlet, and other clocks", "--inlet-file takes a second table."
    )
    values(
        group,
        Flag("--inlet-column", "NAME", "the column of the data that holds the inlet"),
        read=str,
    )
    values(
        group,
        Flag("--inlet-where", "NAME=VALUE", "the rows that hold it; may be repeated"),
        read=file_flags.condition,
        action="append",
    )
    values(
        group,
        Flag("--inlet-background", "C", "what it reads with no solute (default the background)"),
    )
    values(
        group,
        Flag("--window", "FIRST:LAST", "fit only the readings between these times"),
        read=_window,
    )
    values(
        group,
        Flag("--drift", "SLOPE", "the background's change in a unit of time (default 0)"),
        read=parameter,
    )
    switch(group, "--bed-volumes", "all times are in bed volumes; give --porosity")
    values(
        topic(parser, "errors and report"),
        Flag("--mass", "M", "of a stream tracer: report the discharge and areas"),
    )
    values(topic(parser, "further models"), *FURTHER, read=parameter)
