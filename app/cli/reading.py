"""The flags that say how to read a file of measurements, and the curves that they give."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

import sorbflow as sf

if TYPE_CHECKING:
    from ..experiments.reading.curve import Curve

_PASSED_ON = (
    "time_column",
    "concentration_column",
    "sd_column",
    "depth_column",
    "sheet",
    "decimal",
    "each",
    "time_unit",
    "date_order",
    "interval",
    "profile_time",
)


def _condition(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign or not name.strip():
        raise ArgumentTypeError(f"write NAME=VALUE, such as port=outlet, not {text!r}")
    return name.strip(), value


def add_arguments(parser: ArgumentParser) -> None:
    """The file and its flags. The command adds --start, which may also be one of its numbers."""
    parser.add_argument("file", metavar="FILE", help="measurements, as text, xlsx, xls or ods")
    add = parser.add_argument_group(
        "file", "NAME is a column's heading, or its number from 1. Most files need none of these."
    ).add_argument
    add("--time-column", action="append", metavar="NAME", help="the column of times")
    add(
        "--concentration-column",
        action="append",
        metavar="NAME",
        help="the column of concentrations; repeat it for curves side by side",
    )
    add("--sd-column", metavar="NAME", help="a column of standard deviations")
    add("--depth-column", metavar="NAME", help="a column of distances from the inlet")
    add(
        "--where",
        action="append",
        type=_condition,
        metavar="NAME=VALUE",
        help="read only these rows; may be repeated",
    )
    add(
        "--each",
        action="append",
        metavar="NAME",
        help="a curve for each label in this column, or 'block' for each restart of time",
    )
    add("--time-unit", metavar="UNIT", help="s, min, h or d: what dates and clock times become")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd, if the dates leave it open")
    add("--interval", type=float, metavar="T", help="time between readings, if they have no times")
    add("--profile-time", type=float, metavar="T", help="the time of a profile that has no times")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--decimal", metavar="MARK", help="'.' or ',', if the file leaves it open")


def fit_start(args: Namespace) -> str | None:
    """The text of --start, unless it is a date or a clock time, which the reading uses up."""
    from ..experiments.reading.timestamps import is_timestamp

    start: str | None = getattr(args, "start", None)
    return None if is_timestamp(start) else start


def curves(args: Namespace) -> "list[Curve]":
    """Read the file as the flags say."""
    options = {name: getattr(args, name) for name in _PASSED_ON}
    if fit_start(args) is None:
        options["start"] = getattr(args, "start", None)
    where: dict[str, list[str]] = {}
    for name, value in args.where or ():
        where.setdefault(name, []).append(value)
    return sf.read_curves(args.file, where=where, **options)
