"""sorbflow moments."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from ..options import common, plume_flags
from ..options.kinds import Flag, values
from ..options.number_lists import whole

SUMMARY = "give exact moments, and the disputed variance with both signs"
EXAMPLES = ["--da 1 --pe 100 --r 2 --t-star 1 2 3 --plot variance.png"]
USUAL = f"{plume_flags.USUAL} --order --steps"
UNMENTIONED = plume_flags.BEYOND_THE_PAPER


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    plume_flags.problem(parser)
    order = Flag("--order", "N", "add the normalized moment of order N")
    values(common.calculation(parser), order, read=whole)
    common.walk(parser)
    common.output(parser)
    common.figure(parser)
    plume_flags.beyond_the_paper(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...model.plume import PHASES
    from ...results.wording import timed_table
    from ...stochastic.plume.michalak_kitanidis import both_signs, plume_obstacle
    from ...stochastic.plume.moments import moments_over
    from .. import flags, problems
    from ..output import as_columns, deliver
    from ..plume_text import MOMENT_HEADER, heading, moment_list, moment_rows

    if args.plot:
        flags.refuse(
            args, ["steps"], "with --plot, which draws the solver and the continuous limit"
        )
    plume, times = problems.plume(args)
    found = moments_over(plume, times, args.steps)
    header, rows, entries = list(MOMENT_HEADER), moment_rows(found), moment_list(found)
    if args.order is not None:
        header.append(f"moment_{args.order}")
        for i, row in enumerate(rows):
            row.append(sf.moment(plume, row[0], args.order, row[1], steps=args.steps))
            entries[i // len(PHASES)][row[1]][header[-1]] = row[-1]
    signs = "Variance of the free phase by Michalak and Kitanidis's formula"
    if reason := plume_obstacle(plume):
        signs += f" does not apply: {reason}"
    else:
        pairs = [[time, *both_signs(plume, time)] for time, _ in found]
        signs += "\n" + timed_table(
            plume.medium, ["time", "corrected sign", "published sign"], pairs
        )
        for entry, (_, corrected, published) in zip(entries, pairs, strict=True):
            entry["michalak_kitanidis"] = {"corrected": corrected, "published": published}

    def plot(path: str) -> None:
        from ...comparison.figures import draw_variance
        from ...results.plotting.canvas import ONE_PANEL
        from ..drawing import draw_figure

        last = float(times.max())
        draw_figure(args, lambda axes: draw_variance(axes[0], plume, last), ONE_PANEL, path)

    text = f"{heading(plume, times, args)}\n\n{timed_table(plume.medium, header, rows)}\n\n{signs}"
    deliver(
        args,
        lambda: text,
        lambda: {"plume": plume, "moments": entries},
        as_columns(header, rows),
        plot,
    )
    return 0
