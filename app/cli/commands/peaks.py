"""sorbflow peaks."""

from argparse import ArgumentParser, Namespace
from itertools import cycle
from typing import TYPE_CHECKING

import sorbflow as sf

from ...model.errors import AccuracyError, InputError
from ..options import common, medium_flags, plume_flags
from ..options.plume_flags import PAPER_CASE

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

    from ..cases import Answer

SUMMARY = "find the peaks or, without --da, the largest Da_I with two"
EXAMPLES = [
    PAPER_CASE,
    "--da 0.1 0.33 1 --t-star 3.6 3.2 3 --pe 100 --r 2 \\\n      --plot figure3.png",
    "--pe 100 --r 2 --t-star 2 3 4 --plot region.png",
]
USUAL = f"{plume_flags.USUAL} --steps"
UNMENTIONED = plume_flags.BEYOND_THE_PAPER
_PAIRS = """\
Find the peaks or, without --da, the largest Da_I with two. Several values
of --da take one time each, and are drawn as in the paper's Figure 3: in a
panel each, scaled to a height of 1."""


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    parser.description = _PAIRS
    plume_flags.problem(parser, several=True)
    common.walk(parser)
    common.output(parser)
    common.figure(parser)
    medium_flags.sorption(parser, sites=False, isotherm=False)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from .. import flags, media

    whole_medium = flags.given(args, media.MEDIUM_FLAGS).keys() - {"pe", "r", "velocity"}
    return _peaks_of_cases(args) if whole_medium else _bounds(args)


def _paired(args: Namespace) -> list[Namespace]:
    """The flags of each case. Several values of --da take one time each."""
    from .. import flags
    from ..cases import each_case

    cases = each_case(args)
    if len(args.da or ()) < 2:
        return cases
    if len(cases) < len(args.da):
        raise InputError("--da repeats a value; for one case at several times, give it once")
    for name, times in flags.given(args, ["time", "t_star"]).items():
        if len(times) not in (1, len(cases)):
            raise InputError(
                f"{flags.flags([name])} has {len(times)} values for {len(cases)} of --da; "
                "give one for each, or one for all"
            )
        for case, time in zip(cases, cycle(times)):
            setattr(case, name, [time])
    return cases


def _peaks_of_cases(args: Namespace) -> int:
    from ...results.plotting.canvas import Layout
    from ..cases import deliver_cases

    cases = _paired(args)
    answers = [_answer(case, panel, len(cases) > 1) for panel, case in enumerate(cases)]
    layout = Layout(("a case",) * len(cases), (6.4, 2.2 + 1.8 * len(cases)), share_x=False)
    deliver_cases(args, answers, layout)
    return 0


def _answer(args: Namespace, panel: int, scaled: bool) -> "Answer":
    from ...results.wording import describe, timed_table
    from .. import problems
    from ..cases import Answer
    from ..output import as_columns, say

    plume, times = problems.plume(args)
    found = {time: sf.peaks(plume, time, steps=args.steps) for time in times.tolist()}
    header = ["time", "position", "height"]
    rows = [[time, peak.position, peak.height] for time, some in found.items() for peak in some]
    for time in (time for time, some in found.items() if not some):
        say(args, "note", f"the free phase is empty at t = {time:g}, so it has no peak")

    def draw(axes: "Sequence[Axes]") -> None:
        from ...stochastic.plume.peak_figures import draw_peaks

        draw_peaks(axes[panel], plume, found, args.steps, scaled)

    listed = timed_table(plume.medium, header, rows)
    return Answer(
        lambda: f"{describe(plume)}\n\nPeaks of the free phase\n{listed}",
        lambda: {"plume": plume, "peaks": [dict(zip(header, row, strict=True)) for row in rows]},
        as_columns(header, rows),
        draw,
    )


def _bounds(args: Namespace) -> int:
    from ...model.storage import Decay
    from ...results.text import table
    from .. import flags, media, problems
    from ..output import as_columns, deliver, say

    flags.refuse(
        args,
        ["time", "velocity", "log", "units", *Decay._fields, *media.SORPTION_FLAGS],
        "for bounds, which take --pe --r --t-star; add --da for the peaks of one case",
    )
    if None in (args.pe, args.r, args.t_star):
        raise InputError(
            "give --pe --r --t-star for the bounds on Da_I, and --da too for the peaks of one case"
        )
    source, shape = problems.source(args), args.source or "box"
    bounds, missed = {}, []
    for t_star in args.t_star:
        try:
            bounds[t_star] = sf.max_damkohler(t_star, args.pe, args.r, source, steps=args.steps)
        except AccuracyError as error:  # the other bounds are still worth having
            missed.append(f"no bound for t* = {t_star:g}: {error.message.marked}")
    if not bounds:
        raise AccuracyError(missed[0])
    title = f"{shape.capitalize()} source, Pe = {args.pe:g}, R = {args.r:g}"
    title += f", n = {args.steps}" if args.steps else ""
    header = ["t_star", "damkohler_max"]
    shown = [[t, f"{b:.4g}" if b else "no double peak at any Da_I"] for t, b in bounds.items()]

    def plot(path: str) -> None:
        from ...stochastic.plume.peak_figures import draw_region, region_boundary

        boundary = region_boundary(args.pe, args.r, source, args.steps, list(bounds))
        draw_region(boundary, {"the bounds asked for": bounds}, title, path)

    document: dict[str, object] = {
        "bounds": [dict(zip(header, pair, strict=True)) for pair in bounds.items()]
    }
    document |= {"peclet": args.pe, "retardation": args.r, "source": shape, "steps": args.steps}
    text = f"{title}\n\n{table(['t*', 'largest Da_I with two peaks'], shown)}"
    deliver(args, lambda: text, lambda: document, as_columns(header, bounds.items()), plot)
    for message in missed:
        say(args, "error", message)
    return 1 if missed else 0
