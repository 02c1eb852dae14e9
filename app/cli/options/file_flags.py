"""The flags that say how to read a file of measurements."""

from argparse import ArgumentParser, ArgumentTypeError

from .kinds import Flag, topic, values


def condition(text: str) -> tuple[str, str]:
    """NAME=VALUE."""
    name, sign, value = text.partition("=")
    if not sign or not name.strip():
        raise ArgumentTypeError(f"write NAME=VALUE, such as port=outlet, not {text!r}")
    return name.strip(), value


def add_arguments(parser: ArgumentParser) -> None:
    """The file and its flags. The command adds --start, which may also be one of its numbers."""
    group = topic(parser, "file", "Most need no flag. NAME is a heading, or a number from 1.")
    group.add_argument("file", metavar="FILE", help="measurements, as text, xlsx, xls or ods")
    values(
        group,
        Flag("--time-column", "NAME", "the column of times"),
        Flag("--concentration-column", "NAME", "that of the readings; may be repeated"),
        Flag(
            "--each",
            "NAME",
            "a curve for each label in this column; 'block' splits where time restarts",
        ),
        read=str,
        action="append",
    )
    rows = Flag("--where", "NAME=VALUE", "read only these rows; may be repeated")
    values(group, rows, read=condition, action="append")
    values(
        group,
        Flag("--time-unit", "UNIT", "s, min, h or d: what dates and clocks become"),
        Flag("--date-order", "ORDER", "dmy, mdy or ymd, if the dates leave it open"),
        Flag("--decimal", "MARK", "'.' or ',', if the file leaves it open"),
        Flag("--sheet", "NAME", "the sheet of a workbook"),
        Flag("--end-column", "NAME", "when each sample ended, if collected over a time"),
        Flag("--sd-column", "NAME", "a column of standard deviations"),
        Flag("--depth-column", "NAME", "a column of distances from the inlet"),
        read=str,
    )
    values(
        group,
        Flag("--interval", "T", "time between readings, if they have no times"),
        Flag("--profile-time", "T", "the time of a profile that has no times"),
    )
