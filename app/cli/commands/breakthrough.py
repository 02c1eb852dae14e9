"""sorbflow breakthrough."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import sorbflow as sf

from ..options import column_flags, common, medium_flags
from ..options.kinds import choice, switch, topic

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

    from ...model.checks import Array
    from ...model.column import Column
    from ..problems import TimedColumn

SUMMARY = "compute a column's breakthrough curve or profiles"
EXAMPLES = [
    "--velocity 1 --dispersion 0.01 --adsorption-rate 1 \\\n"
    "      --desorption-rate 1 --length 1 --pulse 1 --time 0:8:81 --plot curve.png",
    "--layer 0.4 1 0.02 1,1 \\\n"
    "      --layer 0.6 0.5 0.05 spheres:2,0.1 --flow 2=0 4=1 --time 0:8:9",
]
USUAL = (
    f"{medium_flags.USUAL} --time --t-star --step --pulse --slug --inlet-concentration "
    f"--pore-volumes --kind --x --tol --moments {common.OUTPUT}"
)


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    medium_flags.coefficients(parser, tracer=True)
    common.times(parser)
    column_flags.simple(parser, column_flags.STEP_BY_DEFAULT)
    common.tol(parser)
    group = common.calculation(parser)
    text = "default exact where there is such a solution, and else high-order"
    choice(group, "--method", ("exact", "high-order", "fipy"), text)
    switch(group, "--moments", "add the recovery, mean arrival and its variance")
    common.output(parser)
    common.figure(parser)
    text = "what to show the outflow against (default: the unit of --time)"
    choice(topic(parser, "output"), "--against", ("time", "pore-volumes"), text)
    column_flags.real(parser, "by default 0", "equilibrium")


def _pore_volumes(args: Namespace, timed: "TimedColumn", times: "Array") -> "Array | None":
    """The water that has passed at each time, if the outflow is to be shown against it."""
    import numpy as np

    if not (args.pore_volumes or args.against == "pore-volumes"):
        return None
    if args.pore_volumes and args.flow is None:
        return np.array(args.time)
    return timed.column.flow.throughput(times) / timed.pore_volume


def _moments(column: "Column", depths: list[float], kind: str) -> list[dict[str, Any]]:
    from ...results.text import plain

    return [{"x": x, **plain(sf.temporal_moments(column, x=x, kind=kind))} for x in depths]


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...results.by_solute import alone
    from ...results.plotting.canvas import TWO_PHASES
    from ...results.text import plain, small, table
    from ...results.wording import describe
    from .. import problems
    from ..drawing import draw_figure
    from ..output import deliver, say, values_table

    timed = problems.timed_column(args)
    column = timed.column
    kind = args.kind or ("flux" if timed.pore_volume < math.inf else "resident")
    times = problems.times(args, column.medium, timed.time_unit)
    # These may be refused, which is better learnt before the work than after it.
    moments = _moments(column, args.x or [column.length], kind) if args.moments else []
    if args.x and len(args.x) > 1:
        found = alone(sf.column_profiles(column, times, args.x, args.tol, args.method, kind=kind))
    else:
        depth = args.x[0] if args.x else None
        found = alone(sf.breakthrough(column, times, args.tol, args.method, x=depth, kind=kind))
    extra: dict[str, Any] = {}
    columns = found._columns()
    if (volumes := _pore_volumes(args, timed, times)) is not None:
        extra["pore_volumes"], columns = volumes, {"pore_volumes": volumes[:, None]} | columns
    if kind == "total" and not math.isclose(timed.storage, 1):
        extra["total"] = timed.storage * found.concentration
        columns["total"] = timed.storage * columns["concentration"]
        say(
            args,
            "note",
            "'total' is all the solute in a unit volume of water; 'concentration' "
            f"is that over βR = {timed.storage:.6g}",
        )
    if moments:
        extra["moments"] = moments

    def text() -> str:
        accuracy = f"estimated error {small(found.error_estimate)} of the inlet concentration"
        parts = [f"{describe(column)}\nMethod: {found.method}; {kind} concentration, {accuracy}"]
        parts.append(values_table(args, columns))
        if found.budget is not None:
            parts.append(str(found.budget))
        if rows := extra.get("moments"):
            values = table(list(rows[0]), [list(row.values()) for row in rows])
            parts.append(f"Temporal moments, in real time\n{values}")
        return "\n\n".join(parts)

    in_time = volumes is None or args.against == "time"

    def draw(axes: "Sequence[Axes]") -> None:
        from ...results.plotting.curves import follow_logarithmic_times

        shown = replace(found, concentration=extra.get("total", found.concentration))
        shown._draw(axes, pore_volume=None if in_time else timed.pore_volume)
        follow_logarithmic_times(axes, shown._phases(), found.error_estimate or 0.0)

    plot = partial(draw_figure, args, draw, TWO_PHASES)
    deliver(args, text, lambda: plain(found) | extra, columns, plot)
    return 0
