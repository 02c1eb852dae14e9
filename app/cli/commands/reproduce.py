"""sorbflow reproduce."""

from argparse import ArgumentParser, Namespace

SUMMARY = "recompute the paper's figures and table into a report"
EXAMPLES = ["paper"]


def add_arguments(parser: ArgumentParser) -> None:
    """The command's flags."""
    parser.usage = "%(prog)s DIR [options]"
    parser.add_argument(
        "folder", metavar="DIR", help="where report.md, its figures and CSV files go"
    )


def run(args: Namespace) -> int:
    """Do the work, and return the exit status."""
    from ...comparison.paper.reproduction import reproduce

    print(reproduce(args.folder))
    return 0
