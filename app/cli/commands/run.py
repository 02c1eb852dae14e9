"""sorbflow run."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext

import sorbflow as sf

from ...results.progress import tell
from ..options import common
from ..options.kinds import Flag, switch, topic, values

SUMMARY = "run a study from its file: when, and how likely, a limit is passed at a well"
EXAMPLES = ["examples/solvents.toml --out report"]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument("file", metavar="FILE", help="the study, such as study.toml")
    cluster = Flag("--scheduler", "ADDRESS", "run on the Dask cluster at this address")
    values(common.calculation(parser), cluster, read=str)
    output = topic(parser, "output")
    switch(output, "--json", "print JSON instead of a table")
    report = Flag("--out", "FOLDER", "write the report: Markdown, figures, tables and the study")
    values(output, report, read=str, dest="folder")


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    import json

    from ...comparison.sweeps.cluster import connected

    with nullcontext() if args.scheduler is None else connected(args.scheduler) as executor:
        result = sf.run_study(args.file, out=args.folder, executor=executor)
    print(
        json.dumps(result.to_dict(), indent=1, allow_nan=False) if args.json else result, flush=True
    )
    if args.folder is not None:
        tell(f"Wrote the report to {args.folder}")
    return 1 if result.failures else 0
