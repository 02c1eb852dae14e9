"""The flags for times, for the method and for the output."""

from argparse import ArgumentParser
from typing import Any

from .kinds import Flag, choice, numbers, switch, topic, values, words
from .number_lists import whole

LISTS = "A list is 1 2 3, or START:STOP:COUNT, or START:STOP:COUNT:log."
OUTPUT = "--json --out --plot"


def times(parser: ArgumentParser) -> None:
    """When the answer is wanted."""
    numbers(
        topic(parser, "times", f"Give one of these.\n{LISTS}"),
        Flag("--time", "T", "times t"),
        Flag("--t-star", "T", "dimensionless times t* = lambda t"),
    )


def calculation(parser: ArgumentParser) -> Any:
    """The group for whatever says how, and what, to compute."""
    return topic(parser, "calculation")


def tol(parser: ArgumentParser) -> None:
    """The accuracy."""
    flag = Flag("--tol", "TOL", "the largest error to accept (default 1e-6)")
    values(calculation(parser), flag, default=1e-6)


def scheme(parser: ArgumentParser) -> None:
    """The finite-volume scheme."""
    text = "of order 6, the default, or FiPy's of order 2"
    choice(calculation(parser), "--method", ("high-order", "fipy"), text, default="high-order")


def walk(parser: ArgumentParser) -> None:
    """The discrete model."""
    values(
        calculation(parser), Flag("--steps", "N", "use the discrete walk of N steps"), read=whole
    )


def particles(parser: ArgumentParser, text: str, default: int | None = None) -> None:
    """A seeded simulation."""
    group = calculation(parser)
    values(group, Flag("--particles", "N", text), read=whole, default=default)
    values(group, Flag("--seed", "SEED", "of the simulation (default 0)"), read=whole, default=0)


def figure(parser: ArgumentParser) -> None:
    """How the figure of --plot looks."""
    group = topic(parser, "output")
    choice(group, "--log", ("x", "y", "xy"), "the figure's axes to make logarithmic")
    text = "units for its labels, such as time=d length=m concentration=mg/L"
    words(group, Flag("--units", "QUANTITY=UNIT", text))


def output(
    parser: ArgumentParser, out: str = "write CSV, or JSON if the name ends in .json"
) -> None:
    """Where results go."""
    group = topic(parser, "output")
    switch(group, "--json", "print JSON instead of a table")
    values(
        group,
        Flag("--out", "FILE", out),
        Flag("--plot", "FILE", "draw a figure: .png, .svg or .pdf"),
        read=str,
    )
