"""Numbers as they are typed: lists, ranges, and whole numbers such as 1e6."""

import argparse
import math
import re
from typing import Any

from ...results.progress import tell

_MAX_RANGE = 1_000_000


def _expand(text: str) -> list[float]:
    """One number, or START:STOP:COUNT, or START:STOP:COUNT:log."""
    if ":" not in text:
        return [float(text)]
    first, last, number, *spacing = text.split(":")
    start, stop, count = float(first), float(last), int(number)
    if spacing not in ([], ["log"]) or not 2 <= count <= _MAX_RANGE:
        raise ValueError
    if spacing:
        start, stop = math.log10(start), math.log10(stop)
    values = [start + (stop - start) * i / (count - 1) for i in range(count)]
    # Twelve digits make 0.1:0.5:5 hold 0.3 itself, which matters when a sweep is resumed.
    return [float(f"{10**v if spacing else v:.12g}") for v in values]


def _may_have_a_decimal_comma(text: str) -> bool:
    """Whether this could be one number or range in a language that writes 1,5 for 1.5."""
    return "." not in text and any(
        re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", part) for part in text.split(":")
    )


class NumberList(argparse.Action):
    """Reads numbers and ranges, and adds to them if the flag is repeated."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option: str | None = None,
    ) -> None:
        found: list[float] = []
        for text in ",".join(values).split(","):
            try:
                found += _expand(text) if text else []
            except (ValueError, OverflowError):
                parser.error(
                    f"{option}: {text!r} is not a number or a range; write 1 2 3, 0:10:51 or "
                    f"0.1:10:5:log, with 2 to {_MAX_RANGE:,} values in a range"
                )
        if not found:
            parser.error(f"{option} needs at least one number")
        if any(map(_may_have_a_decimal_comma, values)):
            shown = ", ".join(f"{value:g}" for value in found[:6])
            more = ", ..." if len(found) > 6 else ""
            tell(
                f"{parser.prog}: note: {option} {' '.join(values)} is read as {len(found):,} "
                f"values ({shown}{more}); a decimal needs a point, as in 1.5"
            )
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), *found])


def whole(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
        return int(float(text))
