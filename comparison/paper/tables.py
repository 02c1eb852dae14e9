"""A section's numbers, as a file and as a table that links to it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...model.checks import Array
from ...results.files import write_csv
from ...results.text import markdown


def data_link(folder: Path, name: str, columns: Mapping[str, Array]) -> str:
    """Write a CSV file, and return the line that points to it."""
    write_csv(folder / f"{name}.csv", columns)
    return f"Data: [{name}.csv]({name}.csv)\n"


def tabulated(
    folder: Path, name: str, columns: Mapping[str, Array], digits: int, header: Sequence[str] = ()
) -> str:
    """Write a CSV file, and return its table in Markdown above the link."""
    header = header or [column.replace("_", " ").capitalize() for column in columns]
    table = markdown(header, zip(*columns.values(), strict=True), digits)
    return f"{table}\n\n{data_link(folder, name, columns)}"
