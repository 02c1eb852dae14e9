"""sorbflow simulate."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from ..options import common, plume_flags
from ..options.kinds import Flag, choice, values
from ..options.plume_flags import PAPER_CASE

SUMMARY = "simulate particles"
EXAMPLES = [f"{PAPER_CASE} --plot histogram.png"]
USUAL = f"{plume_flags.USUAL} --particles --seed --steps"
UNMENTIONED = plume_flags.BEYOND_THE_PAPER


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    plume_flags.problem(parser)
    common.particles(parser, "how many (default 100000)", 100_000)
    common.walk(parser)
    group, laws = common.calculation(parser), ("gaussian", "uniform", "two-point")
    choice(group, "--step-law", laws, "with --steps: default gaussian", default="gaussian")
    values(group, Flag("--uniformization-rate", "RATE", "use the uniformized model at this rate"))
    common.output(parser)
    common.figure(parser)
    plume_flags.beyond_the_paper(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    import numpy as np

    from ...model import checks
    from ...results.by_solute import alone
    from ...results.text import counted
    from ...results.wording import timed_table
    from .. import problems
    from ..output import deliver
    from ..plume_text import MOMENT_HEADER, heading, moment_list, moment_rows

    plume, times = problems.plume(args)
    if times.size > 1:
        checks.output_size(times.size, args.particles, "particles")
    model = {
        name: getattr(args, name) for name in ("seed", "steps", "step_law", "uniformization_rate")
    }
    samples = [alone(sf.simulate(plume, time, args.particles, **model)) for time in times.tolist()]
    found = [(sample.time, sample.moments()) for sample in samples]
    expected = [(time, alone(sf.moments(plume, time, steps=args.steps))) for time, _ in found]
    rows = [a + b[2:] for a, b in zip(moment_rows(found), moment_rows(expected), strict=True)]
    header = MOMENT_HEADER + [f"exact {name}" for name in MOMENT_HEADER[2:]]
    text = f"{heading(plume, times, args)}\n"
    text += f"{counted(args.particles, 'particle')}, seed {args.seed}\n\n"
    if args.uniformization_rate:
        text += "Sampled from the uniformized model; the exact values are those of its limit.\n"
    text += timed_table(plume.medium, header, rows)
    document = {"plume": plume, "particles": args.particles, **model}
    document |= {"moments": moment_list(found), "exact_moments": moment_list(expected)}
    parts = [sample._columns() for sample in samples]
    columns = {
        name: np.concatenate([part[name] for part in parts]) for name in parts[0] if args.out
    }

    def plot(path: str) -> None:
        from ...results.plotting.canvas import TWO_PHASES
        from ...stochastic.particles.result import draw_histograms
        from ..drawing import draw_figure

        draw_figure(args, lambda axes: draw_histograms(axes, samples), TWO_PHASES, path)

    deliver(args, lambda: text, lambda: document, columns, plot)
    return 0
