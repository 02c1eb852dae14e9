"""From flags to measured curves."""

from argparse import Namespace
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


def fit_start(args: Namespace) -> str | None:
    """The text of --start, unless it is a date or a clock time, which the reading uses up."""
    from ..experiments.reading.notation.timestamps import is_timestamp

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
