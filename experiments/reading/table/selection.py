"""Which column holds the times, which the concentrations, and which the labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import Kind, kind_of
from ..notation.headings import key, matching, names_other, time_rank
from .column_guesses import (
    doubtful_time_warning,
    listing,
    lone_concentration,
    time_and_concentration,
)
from .date_columns import clocks_with_dates, unused_days_warning
from .layout import TableColumn, TableLayout
from .request import Choice, ReadRequest

BLOCK = "block"
"""In `each`, and unless a column has this name: the rows from one restart of time to the next."""

_ROLES = "time_column", "concentration_column", "sd_column", "depth_column", "end_column"

_MOST_LABELS = 8
"""How many columns that nobody asked for are followed as labels. Each one slows the reading."""


@dataclass(frozen=True)
class Selection:
    """The columns by their roles."""

    time: TableColumn | None
    """None if the request gives the times."""
    date: TableColumn | None
    """The days that belong to the clock times in `time`."""
    concentration: TableColumn
    deviation: TableColumn | None
    depth: TableColumn | None
    end: TableColumn | None
    """When the collection of each sample ended."""
    end_date: TableColumn | None
    """The days of the clock times in `end`, if they have a column of their own."""
    start: TableColumn | None
    """The date or the clock time at which each curve's inlet opened."""
    where: dict[TableColumn, tuple[str, ...]]
    each: list[TableColumn]
    by_block: bool
    labels: list[TableColumn]
    """`each`, `where`, and other columns of few values, which may tell curves apart."""
    notes: list[str]
    warnings: list[str]

    @property
    def stamped(self) -> bool:
        """Whether the times are written as dates, clock times or durations."""
        return self.time is not None and (self.time.dates or self.date is not None)


def select(layout: TableLayout, request: ReadRequest) -> Selection:
    """Use the columns asked for, then telling names, then the only columns that are left."""
    columns = layout.candidates
    roles = {
        option: _asked(option, choice, layout)
        for option in _ROLES
        if (choice := getattr(request, option)) is not None
    }
    notes: list[str] = []
    start = _start_column(layout, request, notes)
    _check_distinct(roles | ({"start": start} if start else {}))
    columns = [column for column in columns if column is not start]
    blocks = [x for x in request.each if key(str(x)) == BLOCK and not _headed(BLOCK, columns)]
    each = [_asked("each", choice, layout) for choice in request.each if choice not in blocks]
    where = {_asked("where", choice, layout): labels for choice, labels in request.where.items()}
    time, concentration = roles.get("time_column"), roles.get("concentration_column")
    deviation, depth = roles.get("sd_column"), roles.get("depth_column")

    # Profiles at several times are told apart by their time, so that may be a label too.
    labels = [column for column in (*each, *where) if not time_rank(column.name)]
    free = [column for column in columns if column not in (*roles.values(), *labels)]
    date = end = end_date = None
    if request.has_time_column:
        started = bool(request.start or start)
        end, end_date = _end_and_its_date(roles.get("end_column"), time, columns, started)
        clocks = clocks_with_dates([c for c in columns if c is not end], fractions=started)
        free = [column for column in free if column not in (end, *clocks.values())]
        time = next((clock for clock, day in clocks.items() if day is time), time)
        time, concentration, notes = time_and_concentration(
            time, concentration, free, layout, request, started
        )
        date = clocks.get(time)
        end_date = None if end_date in (time, date) else end_date
        if date:
            notes.append(f"the dates in column {date} are joined to the times in column {time}")
    elif concentration is None:
        concentration = lone_concentration(free, layout)
        if len(columns) > 1 + len(roles):
            notes.append(
                f"column {concentration} is taken as concentration; to change that, set "
                f"{argument('concentration_column')}"
            )

    warnings = unused_days_warning(time, columns) if time and not date else []
    if time and "time_column" not in roles:
        warnings += doubtful_time_warning(time)
    used = time, date, concentration, deviation, depth, end, end_date, start, *each, *where
    others = [c for c in layout.columns if c not in used and _holds_labels(c, layout)]
    labels = list(dict.fromkeys([*each, *where, *filter(None, [start]), *others[:_MOST_LABELS]]))
    return Selection(
        time,
        date,
        concentration,
        deviation,
        depth,
        end,
        end_date,
        start,
        where,
        each,
        bool(blocks),
        labels,
        notes,
        warnings,
    )


def solute_requests(
    layout: TableLayout, request: ReadRequest, others: Sequence[Choice]
) -> tuple[list[ReadRequest], list[str]]:
    """A request for each column of varying numbers that has no role and is none of the `others`.

    A note on that guess comes with them.
    """
    taken = [column for choice in others for column in _by_choice(choice, layout)]
    asked = (getattr(request, option) for option in (*_ROLES, "start_column"))
    taken += [column for choice in asked if choice for column in _by_choice(choice, layout)]
    found = [
        column
        for column in layout.candidates
        if column.numeric and not column.dates and len(set(column.cells)) > 1
        if not (column in taken or names_other(column.name) or time_rank(column.name))
    ]
    if len(found) < 2:
        return [request], []
    roles = select(layout, replace(request, concentration_column=found[-1].index + 1))
    found = [c for c in found if c not in (roles.time, roles.date, roles.end_date, *roles.where)]
    if len(found) < 2:
        return [request], []
    if [roles.time] == [c for c in layout.candidates if time_rank(c.name)] and roles.time:
        request = replace(request, time_column=roles.time.index + 1)  # beyond doubt: no note
    note = (
        f"columns {listing(found)} are taken as a parent and its daughters, in that order; to "
        f"change that, name each in {argument('concentration_column')}"
    )
    return [replace(request, concentration_column=c.index + 1) for c in found], [note]


def _by_choice(choice: Choice, layout: TableLayout) -> list[TableColumn]:
    numbered = [column for column in layout.columns if str(choice) == str(column.index + 1)]
    return _headed(str(choice), layout.columns) or numbered


def _start_column(
    layout: TableLayout, request: ReadRequest, notes: list[str]
) -> TableColumn | None:
    """The column of starts, if it holds dates or clock times. Numbers are left to a fit."""
    if request.start_column is None:
        return None
    column = column_of(request.start_column, layout, argument("start"))
    if not column.dates:
        notes.append(
            f"column {column} holds no dates or clock times, so only a fit takes it as the start"
        )
        return None
    if not request.has_time_column:
        raise InputError(
            f"column {column} holds dates or clock times, but the readings have none; "
            f"give {argument('start')} as a number"
        )
    return column


def _end_and_its_date(
    end: TableColumn | None, time: TableColumn | None, columns: list[TableColumn], fractions: bool
) -> tuple[TableColumn | None, TableColumn | None]:
    """The ends of the samples may be a date and a clock time too, of which either is named."""
    if end is None:
        return None, None
    clocks = clocks_with_dates(columns, fractions)
    for clock, day in clocks.items():
        if day is end and clock is not time and clock.index == end.index + 1:
            return clock, day
    return end, clocks.get(end)


def _headed(name: str, columns: list[TableColumn]) -> list[TableColumn]:
    return matching(name, {column: (column.name, column.label) for column in columns})


def _asked(option: str, choice: Choice, layout: TableLayout) -> TableColumn:
    return column_of(choice, layout, argument(option))


def column_of(choice: Choice, layout: TableLayout, option: str) -> TableColumn:
    """The column with this heading or number. `option` is what a message calls the choice."""
    listed = [column for column in layout.columns if column.label or column.cells]
    found = _headed(choice, listed) if isinstance(choice, str) else []
    if len(found) > 1:
        raise InputError(
            f"{option} {choice!r} fits columns {listing(found)}; give the column's number"
        )
    found = found or [c for c in layout.columns if str(choice).strip() == str(c.index + 1)]
    if not found:
        raise InputError(
            f"there is no column {choice!r}; set {option} to the name or number of one "
            f"of the columns {listing(listed)}"
        )
    return found[0]


def _check_distinct(roles: dict[str, TableColumn]) -> None:
    taken: dict[TableColumn, str] = {}
    for option, column in roles.items():
        if taken.setdefault(column, option) != option:
            raise InputError(
                f"{argument(taken[column])} and {argument(option)} are both column {column}; "
                "choose two columns"
            )


def _holds_labels(column: TableColumn, layout: TableLayout) -> bool:
    values = [cell for cell in set(column.cells) if kind_of(cell) is not Kind.MISSING]
    return 0 < 2 * len(values) <= layout.rows and not column.dates
