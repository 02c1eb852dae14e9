"""The flags that describe a plume, and the profiles that it shares with a column."""

import textwrap
from argparse import ArgumentParser
from typing import Any

from . import common, medium_flags
from .kinds import Flag, choice, topic, values, words

PAPER_CASE = "--da 0.33 --pe 100 --r 2 --t-star 3.2"
PROFILES = (
    "NUMBER",
    "steps:X=VALUE,...",
    "sampled:X=VALUE,...",
    "exponential:VALUE,RATE",
    "spike:X,AMOUNT",
    "file:NAME",
)
USUAL = f"{medium_flags.USUAL} --time --t-star --source --mass --free-fraction {common.OUTPUT}"
START = "profiles along x"
BEYOND_THE_PAPER = medium_flags.SORPTION, START
"""The topics that one who came for the paper's problem need not hear of."""


def source(parser: ArgumentParser) -> None:
    """A box or a point."""
    group = topic(parser, "source")
    choice(group, "--source", ("box", "point"), "its shape (default box)")
    values(
        group,
        Flag("--mass", "M", "its mass (default 1)"),
        Flag("--free-fraction", "F", "the share of it that starts free (default 1)"),
    )


def start(parser: ArgumentParser, free: str, adsorbed: str) -> Any:
    """A start that varies along x, with the end of the help for each phase."""
    forms = textwrap.fill(f"A PROFILE is the sum of any of {', '.join(PROFILES)}.", 76)
    group = topic(parser, START, forms)
    text = f"the adsorbed phase at t = 0, or the word equilibrium (default {adsorbed})"
    words(
        group,
        Flag("--initial", "PROFILE", f"the free phase at t = 0, {free}"),
        Flag("--initial-adsorbed", "PROFILE", text),
    )
    return group


def problem(parser: ArgumentParser, several: bool = False) -> None:
    """The paper's problem. --da may take `several` values."""
    medium_flags.coefficients(parser, several)
    common.times(parser)
    source(parser)


def beyond_the_paper(parser: ArgumentParser, isotherm: bool = False) -> None:
    """Any source, any sites, and an `isotherm` if the command can take one."""
    medium_flags.sorption(parser, isotherm=isotherm)
    start(parser, "in place of a box or a point", "0")
