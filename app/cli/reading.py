"""From flags to measured curves."""

from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING

import sorbflow as sf

if TYPE_CHECKING:
    from ..experiments.reading.curve import Curve

_PASSED_ON = (
    "time_column",
    "concentration_column",
    "sd_column",
    "depth_column",
    "end_column",
    "sheet",
    "decimal",
    "each",
    "time_unit",
    "date_order",
    "interval",
    "profile_time",
)


def fit_start(args: Namespace) -> str | None:
    """The text of --start, unless it gives dates or clock times, which the reading uses up."""
    from ..experiments.reading.notation.timestamps import is_start_date, start_heading

    start: str | None = getattr(args, "start", None)
    # Only its cells tell whether a column holds dates or numbers.
    dated = curves(args)[0].has_start_date if start_heading(start) else is_start_date(start)
    return None if dated else start


def curves(args: Namespace) -> "list[Curve]":
    """Read the file as the flags say. It is read once, since it may be long or a pipe."""
    if not hasattr(args, "curves_read"):
        args.curves_read = _read(args)
    return list(args.curves_read)


def _read(args: Namespace) -> "list[Curve]":
    from ..experiments.reading.notation.timestamps import is_start_date, start_heading

    options = {name: getattr(args, name) for name in _PASSED_ON}
    start = getattr(args, "start", None)
    if is_start_date(start) or start_heading(start):
        options["start"] = start
    options["where"] = conditions(args.where or ())
    if getattr(args, "chain", False):
        from ..experiments.reading.read import read_solutes

        flow = " ".join(args.flow or ())
        others = [args.inlet_column, flow[len("column:") :] if flow.startswith("column:") else None]
        return read_solutes(args.file, others, **options)
    return sf.read_curves(args.file, **options)


def conditions(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The values that each column may have."""
    where: dict[str, list[str]] = {}
    for name, value in pairs:
        where.setdefault(name, []).append(value)
    return where
