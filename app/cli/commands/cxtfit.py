"""sorbflow cxtfit."""

from argparse import ArgumentParser, Namespace

from ...results.progress import tell
from ..options import common

SUMMARY = "run an input file of CXTFIT: its predictions and its fits"
EXAMPLES = ["CXTFIT.IN --plot fit.png"]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    parser.usage = "%(prog)s FILE [options]"
    parser.description = (
        "Run an input file of CXTFIT 2.1: its predictions and its fits.\n\n"
        "With several cases, --plot fit.png draws an overview there, and each case in\n"
        "fit-1.png, fit-2.png and so on."
    )
    parser.add_argument("file", metavar="FILE", help="the input file, such as CXTFIT.IN")
    common.output(parser)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...experiments.cxtfit.result import figure_paths
    from ...experiments.cxtfit.run import read_cases, run_cases
    from ..output import check_targets, deliver, say

    cases = read_cases(args.file)
    figures = figure_paths(args.plot, len(cases)) if args.plot else []
    for path in figures:
        check_targets(Namespace(**vars(args) | {"plot": path}))
    result = run_cases(cases)
    for number, case in enumerate(result, 1):
        for warning in case.fit.warnings if case.fit else ():
            say(args, "warning", f"case {number}: {warning}")
        for note in case.notes:
            say(args, "note", f"case {number}: {note}")
    text = result._summary if args.out or args.plot else result.__str__
    deliver(args, text, result.to_dict, result._columns() if args.out else None, result.plot)
    for number, path in enumerate(figures, 1):
        tell(f"Wrote {path} for case {number}")
    return 0
