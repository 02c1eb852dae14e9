"""The flags of `sorbflow fit`. Nothing heavy is imported here, so that help is quick."""

from argparse import ArgumentParser, ArgumentTypeError

from . import options, reading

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
_SETTINGS = """\
Those of the medium are fitted unless you give them; those of the experiment are
held. In place of a number, any parameter (--pulse and --slug too) takes
  fit            fit it, with no guess
  fit:5:20@12    fit it between 5 and 20, and also try from 12; any part may go
and with --each also
  each           with --joint, fit it for each curve (bounds as for fit)
  12,24,36       hold it at one value for each curve
  column:NAME    hold it at each curve's value in that column; NAME*0.5 scales it"""
MEDIUM = (
    options.VELOCITY,
    options.DISPERSION,
    ("--r", "R", "retardation factor R; 1 for a tracer"),
    options.BETA,
    options.OMEGA,
    ("--dispersivity", "A", "D/v, in place of --dispersion"),
    ("--mass-transfer-rate", "ALPHA", "the sites' rate, in place of --omega"),
)
EXPERIMENT = (
    ("--background", "C", "what the instrument reads with no solute (default 0)"),
    ("--start", "T", "when the injection began: a number, date or clock time (default 0)"),
    ("--initial", "C", "what the column holds at the start (default the background)"),
    ("--depth", "X", "where the readings were taken (default the length)"),
    *options.DECAY,
)
FURTHER = (
    ("--diffusion-rate", "K", "spheres: D_a/a^2"),
    ("--median-rate", "K", "lognormal: the median rate"),
    ("--sigma", "S", "lognormal: the standard deviation of ln(rate)"),
    ("--second-fraction", "F", "two-rate: the second site's share of the kinetic capacity"),
    ("--second-omega", "OMEGA", "two-rate: its omega"),
    ("--layer-thickness", "X", "layer: a two-site layer of this thickness lies in a bed"),
    ("--layer-top", "X", "layer: where it begins (default 0)"),
    ("--bed-retardation", "R", "layer: the bed's R (default 1)"),
    ("--bed-dispersion", "D", "layer: the bed's D (default the layer's)"),
    ("--exponent", "N", "freundlich: the power of C"),
    ("--affinity", "A", "langmuir: 1/C at which the sites are half full"),
    ("--equilibrium-fraction", "F", "freundlich, langmuir: the share of instant sites, 0 to 1"),
    ("--adsorption-rate", "LAMBDA", "blocking: the rate of attachment to empty sites"),
    ("--desorption-rate", "MU", "blocking: the rate of detachment, which may be 0"),
    ("--capacity", "A", "blocking: the most that the sites hold, per volume of water"),
)


def parameter(text: str) -> float | list[float] | str:
    """A number, one for each curve, or words that the fit reads itself."""
    if text.startswith(("fit", "each", "column:")):
        return text
    try:
        return [float(part) for part in text.split(",")] if "," in text else float(text)
    except ValueError:
        raise ArgumentTypeError(
            f"write a number, fit or fit:LOW:HIGH@START, not {text!r}"
        ) from None


def add_arguments(parser: ArgumentParser) -> None:
    """All of them, with the common ones first."""
    parser.usage = "%(prog)s FILE --length L [options]"
    text = "the column's length, which is the depth of the readings"
    parser.add_argument("--length", type=parameter, metavar="L", help=text)
    choice = parser.add_mutually_exclusive_group()
    text = f"{', '.join(MODELS)} (default two-site; equilibrium for a tracer)"
    choice.add_argument("--model", choices=MODELS, metavar="MODEL", help=text)
    choice.add_argument(
        "--rank", action="store_true", help="fit the candidate models and rank them"
    )
    parser.add_argument(
        "--joint", action="store_true", help="with --each: one fit to all the curves"
    )
    options.floats(parser.add_argument_group("parameters", _SETTINGS), *MEDIUM, read=parameter)
    column = options.inlet(parser, "The inlet is a step unless another is given.", parameter)
    for flag in EXPERIMENT:
        options.floats(column, flag, read=str if flag[0] == "--start" else parameter)
    options.setup(column)
    add = parser.add_argument_group("errors and report").add_argument
    add(
        "--residuals",
        choices=("absolute", "relative", "log", "weighted"),
        help="log fits a tail (default absolute, or weighted with --sd-column)",
    )
    add(
        "--detection-limit",
        type=float,
        metavar="C",
        help="readings below it only say 'less than C'",
    )
    add("--profile-likelihood", action="store_true", help="slower and surer intervals")
    add(
        "--porosity",
        type=float,
        metavar="THETA",
        help="with --bulk-density: also report K_d and alpha",
    )
    add("--bulk-density", type=float, metavar="RHO", help="mass of solids in a unit volume")
    add("--log-axes", action="store_true", default=None, help="also draw the tail on log axes")
    reading.add_arguments(parser)
    options.output(parser)
    options.floats(
        parser.add_argument_group("parameters of the further models"), *FURTHER, read=parameter
    )
