"""What the commands on plumes print alike."""

from argparse import Namespace
from dataclasses import astuple
from typing import Any

from ..model.checks import Array
from ..model.plume import PHASES, Plume, Point
from ..results.moments import Moments
from ..results.text import counted, plain
from ..results.wording import describe

MOMENT_HEADER = ["time", "phase", "mass", "mean", "variance"]


def moment_rows(found: list[tuple[float, Moments]]) -> list[list[Any]]:
    return [[t, phase, *astuple(getattr(m, phase))] for t, m in found for phase in PHASES]


def moment_list(found: list[tuple[float, Moments]]) -> list[dict[str, Any]]:
    return [{"time": time, **plain(moments)} for time, moments in found]


def heading(plume: Plume, times: Array, args: Namespace) -> str:
    """The problem, and whatever about it the numbers below do not show."""
    lines = [describe(plume)]
    if args.command != "solve" and args.steps:
        lines.append(f"The discrete walk of {counted(args.steps, 'step')}")
    if args.command in ("solve", "theory") and isinstance(plume.source, Point) and not times.all():
        lines.append("At t = 0 all the mass sits at x = 0, where it has no density to show.")
    return "\n".join(lines)
