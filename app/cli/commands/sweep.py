"""sorbflow sweep."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path

import sorbflow as sf

from ...model.errors import InputError
from ..options import common, plume_flags
from ..options.kinds import Flag, numbers, topic, values

SUMMARY = "run compare over lists of Da_I, Pe, R and t*, on all cores"
EXAMPLES = [
    "--da 0.1:3:6:log --pe 100 --r 2 --t-star 1:5:5 \\\n      --out sweep.csv --plot map.png"
]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    symbols = {"--da": "Da_I", "--pe": "Pe", "--r": "R", "--t-star": "t*"}
    lists = (Flag(name, "VALUE", f"values of {symbol}") for name, symbol in symbols.items())
    numbers(topic(parser, "cases", common.LISTS), *lists, required=True)
    plume_flags.source(parser)
    common.tol(parser)
    common.scheme(parser)
    cluster = Flag("--scheduler", "ADDRESS", "run on the Dask cluster at this address")
    values(common.calculation(parser), cluster, read=str)
    common.output(parser, "the CSV file; run again to resume from it")


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...comparison.sweeps.cluster import connected
    from ...results.text import counted, small, table
    from .. import problems
    from ..output import deliver, say

    if args.out and Path(args.out).suffix.lower() == ".json":
        raise InputError(f"--out {args.out}: a sweep's file is CSV; use --json to print JSON")
    source = problems.source(args)
    with nullcontext() if args.scheduler is None else connected(args.scheduler) as executor:
        settings = {"tol": args.tol, "method": args.method, "out": args.out}
        result = sf.sweep(
            args.da, args.pe, args.r, args.t_star, source, executor=executor, **settings
        )
    if result.resumed:
        say(args, "note", f"took {counted(result.resumed, 'finished row')} from {args.out}")
    names = ["damkohler", "peclet", "retardation", "t_star", "peaks", "verdict"]
    shown = [row for row in result.rows if not args.out or row["verdict"] != "passed"]
    lines = (
        [*(row[name] for name in names), small(row["error"]), row["reason"] or ""] for row in shown
    )
    text = table([*names, "error", "reason"], lines) + "\n\n" if shown else ""
    deliver(
        args,
        lambda: text + result._tally(),
        lambda: {"passed": result.passed, "rows": result.rows},
        None,
        result.plot,
    )
    return 0 if result.passed else 1
