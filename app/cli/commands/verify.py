"""sorbflow verify."""

from argparse import ArgumentParser, Namespace

import sorbflow as sf

from ..options import column_flags, common, plume_flags
from ..options.kinds import Flag, choice, numbers, topic, values

SUMMARY = "check the tables of your own code against the exact solution"
EXAMPLES = [
    "a.csv b.csv --da 1 --pe 100 --r 2 --t-star 3 --min-order 0.8",
    "outflow.csv --da 1 --pe 100 --r 2 --pulse 1 --tol 0.001",
]
USUAL = f"{plume_flags.USUAL} --values --tol --min-order --spacings"
UNMENTIONED = (*plume_flags.BEYOND_THE_PAPER, column_flags.PACKING, column_flags.PUMP)


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    parser.usage = "%(prog)s FILE [FILE ...] [options]"
    group = topic(
        parser,
        "tables",
        "A profile has the columns x (or x_left and x_right) and free, and may have\n"
        "adsorbed and time. An outflow curve has time and concentration.",
    )
    group.add_argument("files", nargs="+", metavar="FILE", help="one for each resolution")
    choice(group, "--values", ("averages", "points"), "what the profiles hold (default: a guess)")
    numbers(group, Flag("--spacings", "DX", "each run's cell size, if its rows do not show it"))
    values(
        group,
        Flag("--tol", "TOL", "fail if the finest table's error is above this"),
        Flag("--min-order", "P", "fail if the observed order is below this"),
    )
    plume_flags.problem(parser)
    common.output(parser)
    column_flags.beside_a_plume(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from dataclasses import replace

    from ...experiments.verifying.tables import read_table
    from ...experiments.verifying.verify import table_setting
    from ...model.errors import InputError
    from .. import problems
    from ..output import deliver, in_flags

    problem, timed = problems.plume_or_column(args)
    unit, times = timed.time_unit if timed else 1.0, None
    if args.time is not None or args.t_star is not None:
        times = problems.times(args, problem.medium, unit)
    if args.x and len(args.x) > 1:
        raise InputError("--x is the one depth of a curve; give several in a column x of the table")
    setting = table_setting(problem, times, args.x[0] if args.x else None)
    if timed and setting.pore_volume:  # the water's, which a folded column does not know
        setting = setting._replace(pore_volume=timed.pore_volume)
    tables = [read_table(path, 0, setting._replace(time_unit=unit)) for path in args.files]
    options = {name: getattr(args, name) for name in ("values", "tol", "min_order", "spacings")}
    report = sf.verify(problem, tables, kind=args.kind, **options)
    report = replace(
        report,
        notes=tuple(in_flags(args, note) for note in report.notes),
        diagnosis=tuple(in_flags(args, line) for line in report.diagnosis),
    )
    deliver(args, report.__repr__, report.to_dict, report._columns(), report.plot)
    return 0 if report.passed else 1
