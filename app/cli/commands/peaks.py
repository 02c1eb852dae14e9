"""sorbflow peaks."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from ...model.errors import AccuracyError, InputError
from ..options import common, medium_flags, plume_flags
from ..options.plume_flags import PAPER_CASE

SUMMARY = "find the peaks or, without --da, the largest Da_I with two"
EXAMPLES = [PAPER_CASE, "--pe 100 --r 2 --t-star 2 3 4 --plot region.png"]
USUAL = f"{plume_flags.USUAL} --steps"
UNMENTIONED = plume_flags.BEYOND_THE_PAPER


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    plume_flags.problem(parser)
    common.walk(parser)
    common.output(parser)
    medium_flags.sorption(parser, sites=False, isotherm=False)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from .. import flags, media

    whole_medium = flags.given(args, media.MEDIUM_FLAGS).keys() - {"pe", "r", "velocity"}
    return _peaks_of_case(args) if whole_medium else _bounds(args)


def _peaks_of_case(args: Namespace) -> int:
    from ...results.wording import describe, timed_table
    from .. import problems
    from ..output import as_columns, deliver, say

    plume, times = problems.plume(args)
    found = {time: sf.peaks(plume, time, steps=args.steps) for time in times.tolist()}
    header = ["time", "position", "height"]
    rows = [[time, peak.position, peak.height] for time, some in found.items() for peak in some]

    def plot(path: str) -> None:
        from ...stochastic.plume.peak_figures import draw_peaks

        draw_peaks(plume, found, args.steps, path)

    listed = timed_table(plume.medium, header, rows)
    deliver(
        args,
        lambda: f"{describe(plume)}\n\nPeaks of the free phase\n{listed}",
        lambda: {"plume": plume, "peaks": [dict(zip(header, row, strict=True)) for row in rows]},
        as_columns(header, rows),
        plot,
    )
    for time in (time for time, some in found.items() if not some):
        say(args, "note", f"the free phase is empty at t = {time:g}, so it has no peak")
    return 0


def _bounds(args: Namespace) -> int:
    from ...model.storage import Decay
    from ...results.text import table
    from .. import flags, media, problems
    from ..output import as_columns, deliver, say

    flags.refuse(
        args,
        ["time", "velocity", *Decay._fields, *media.SORPTION_FLAGS],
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
