"""The rows that belong to a table's body, each as long as the chosen columns need."""

from collections import Counter
from collections.abc import Iterator

from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import RawTable
from ..notation.cells import Kind, is_comment, is_data, kind_of, label_of, quote
from ..notation.headings import key, names_summary, unit_of
from .decimal_marks import loose_number
from .layout import TableColumn, TableLayout
from .selection import Selection
from .skipped_rows import SkippedRows, described

PaddedRow = tuple[int, list[str], int]
"""A line number, the cells, and how many of those the line really has."""

_USUAL_SHARE = 1 / 6
"""A word such as "total" that labels more of the rows than this is a label like any other."""
_MOST_LISTED = 12


def body_rows(
    table: RawTable,
    layout: TableLayout,
    selection: Selection,
    skipped: SkippedRows,
    notes: list[str],
) -> Iterator[PaddedRow]:
    """The rows that may hold a reading. What is left out goes to `skipped` and `notes`."""
    measured = selection.time, selection.concentration, selection.deviation, selection.depth
    numbers = [column for column in (*measured, selection.end) if column]
    chosen = [*numbers, *selection.labels, *filter(None, [selection.date, selection.end_date])]
    rows = _below_header(table, layout, max(column.index for column in chosen) + 1, skipped)
    if captions := _caption_columns(layout, selection):
        rows = _without_summaries(rows, captions, layout, selection, skipped)
    labelled = [c for c in (*selection.labels, selection.depth) if c and c is not selection.start]
    for column in filter(layout.labels_blocks, labelled):
        rows = _filled_down(rows, column)
        if column in (*selection.each, *selection.where, selection.depth):
            notes.append(f"each label in column {column} also holds for the empty cells below it")
    if selection.start:
        rows = _filled_within(rows, selection.start, selection.each)
    for column, labels in selection.where.items():
        rows = _matching(rows, column, labels, notes)
    for column in numbers:
        unit = unit_of(column.label)
        in_percent = 2 * sum("%" in cell for cell in column.cells) > column.values
        if column.kinds[Kind.QUANTITY] and (unit[:1].isalpha() or unit == "%"):
            rows = _without_unit(rows, column, unit)
        elif column is selection.concentration and in_percent:
            rows = _without_unit(rows, column, "%", factor="e-2")
            notes.append(
                f"the percentages in column {column} are read as fractions, with 100% as 1"
            )
    return rows


def _below_header(
    table: RawTable, layout: TableLayout, reach: int, skipped: SkippedRows
) -> Iterator[PaddedRow]:
    top = max(layout.heading_lines, default=-1)
    for line, cells in table.rows():
        size = len(cells)
        if line <= top:
            if line not in layout.heading_lines:
                skipped.add(line, described(cells, "above the header"))
        elif size and "#" in cells[0] and is_comment(cells):
            skipped.add(line, described(cells, "a comment"))
        else:
            yield line, cells if size >= reach else cells + [""] * (reach - size), size


def _caption_columns(layout: TableLayout, selection: Selection) -> list[TableColumn]:
    """The columns left of the concentration, where a row is called "Total" or "Mean"."""
    before = layout.columns[: selection.concentration.index + 1]
    return [c for c in before if c is not selection.time and c is not selection.concentration]


def _without_summaries(
    rows: Iterator[PaddedRow],
    captions: list[TableColumn],
    layout: TableLayout,
    selection: Selection,
    skipped: SkippedRows,
) -> Iterator[PaddedRow]:
    most = max(1, _USUAL_SHARE * layout.rows)
    usual = {key(cell) for c in captions for cell, n in Counter(c.cells).items() if n > most}
    usual |= {key(label) for labels in selection.where.values() for label in labels}
    places = [column.index for column in captions]
    for row in rows:
        line, cells, _ = row
        for place in places:
            cell = cells[place]
            if cell and not cell[0].isdigit() and names_summary(cell) and key(cell) not in usual:
                skipped.add(line, described(cells, "a summary of other rows"))
                break
        else:
            yield row


def _filled_down(rows: Iterator[PaddedRow], column: TableColumn) -> Iterator[PaddedRow]:
    label = ""
    for row in rows:
        cells = row[1]
        if cells[column.index].strip():
            # A note typed between the readings is no label.
            label = cells[column.index] if is_data(cells, 1) else label
        elif any(cells):
            cells[column.index] = label
        yield row


def _filled_within(
    rows: Iterator[PaddedRow], column: TableColumn, each: list[TableColumn]
) -> Iterator[PaddedRow]:
    """Carry a date down the rows of its own curve, since the row that has it may be skipped."""
    dates: dict[tuple[str, ...], str] = {}
    for row in rows:
        cells = row[1]
        group = tuple(label_of(cells[label.index]) for label in each)
        if kind_of(cells[column.index]) is Kind.DATE:
            dates[group] = cells[column.index]
        elif any(cells) and not cells[column.index].strip():
            cells[column.index] = dates.get(group, "")
        yield row


def _matching(
    rows: Iterator[PaddedRow], column: TableColumn, labels: tuple[str, ...], notes: list[str]
) -> Iterator[PaddedRow]:
    """The rows with one of `labels` in `column`, whatever the case or the spelling of a number."""

    def meaning(label: str) -> float | str:
        number = loose_number(label)
        return key(label) if number is None else number

    wanted = {meaning(label): label for label in labels}
    verdicts: dict[str, bool] = {}
    others = 0
    for row in rows:
        cell = row[1][column.index]
        if cell not in verdicts:
            verdicts[cell] = meaning(label_of(cell)) in wanted
        if verdicts[cell]:
            yield row
        else:
            others += any(row[1])
    present = [label for label in dict.fromkeys(map(label_of, verdicts)) if label]
    found = set(map(meaning, map(label_of, verdicts)))
    if absent := [label for sought, label in wanted.items() if sought not in found]:
        listed = ", ".join(map(quote, present[:_MOST_LISTED])) or "nothing"
        more = " and more" if len(present) > _MOST_LISTED else ""
        raise InputError(
            f"no row has {absent[0]!r} in column {column}, which holds {listed}{more}; "
            f"correct {argument('where')}"
        )
    if others:
        notes.append(
            f"only the rows with {' or '.join(map(repr, labels))} in column {column} are read, "
            f"which leaves out {others:,}"
        )


def _without_unit(
    rows: Iterator[PaddedRow], column: TableColumn, unit: str, factor: str = ""
) -> Iterator[PaddedRow]:
    """Turn "5 h" into "5" in a column of that unit, or with a `factor` "5%" into "5e-2"."""
    for row in rows:
        cell = row[1][column.index].rstrip()
        number = cell.removesuffix(unit)
        if number != cell and kind_of(number) in (Kind.NUMBER, Kind.CENSORED):
            row[1][column.index] = number.rstrip() + factor
        yield row
