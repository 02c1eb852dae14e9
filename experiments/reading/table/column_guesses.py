"""The columns that the user did not choose: by their names, and else by elimination."""

from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import Kind
from ..notation.headings import (
    is_bare_unit,
    names_concentration,
    names_other,
    other_than_time,
    stem,
    time_family,
    time_rank,
)
from .layout import TableColumn, TableLayout
from .request import ReadRequest

_DATES = "date", "datum"
_MOST_LISTED = 30
_WIDE = 8
"""More columns of numbers than this, in a few rows without a header, are a table on its side."""


def time_and_concentration(
    time: TableColumn | None,
    concentration: TableColumn | None,
    free: list[TableColumn],
    layout: TableLayout,
    request: ReadRequest,
    started: bool,
) -> tuple[TableColumn, TableColumn, list[str]]:
    """Fill the roles that are still open from the `free` columns. `started`: a date was given."""
    columns = layout.candidates
    both_asked = time is not None and concentration is not None
    filled = [column for column in free if column.values]
    stamped = [column for column in filled if column.dates]
    if time is None and started and len(stamped) == 1:
        time = stamped[0]
    time = time or time_beside(concentration, filled) or _named_time(filled, columns)
    concentration = concentration or _named_concentration(
        [c for c in free if c is not time], columns
    )
    evident = time is not None

    left = [column for column in free if _is_usable(column) and column not in (time, concentration)]
    needed = (time is None) + (concentration is None)
    if time and len(left) > needed:
        left = [column for column in left if not column.dates]
    left = _without_companions(left, needed, layout)
    if time is None and len(left) < needed and request.depth_column:
        raise InputError(
            f"no column is left for the times; if this is a profile, set "
            f"{argument('profile_time')} to the time at which it was taken"
        )
    if time is None and concentration is None:
        if len(left) > max(2 * layout.rows, _WIDE) and not layout.heading_lines:
            raise InputError(
                "the readings seem to run along the rows; transpose the table, so that the times "
                "and the concentrations are columns"
            )
        if len(left) != 2:
            raise _undecided(columns, "time_column", "concentration_column")
        time, concentration = sorted(left, key=lambda column: not column.dates)
    time = time or _only("time_column", left, columns)
    concentration = concentration or _only("concentration_column", left, columns)

    if both_asked or (evident and len(columns) == 2 and time.index < concentration.index):
        return time, concentration, []
    note = (
        f"column {time} is taken as time and column {concentration} as concentration; "
        f"to change that, set {argument('time_column')} and {argument('concentration_column')}"
    )
    return time, concentration, [note]


def lone_concentration(free: list[TableColumn], layout: TableLayout) -> TableColumn:
    """The one of the `free` columns that holds the concentrations, if the times are not wanted."""
    left = [c for c in free if c.numeric and not (c.dates or time_rank(c.name))]
    named = _named_concentration(free, layout.candidates)
    left = _without_companions(left, 1, layout)
    return named or _only("concentration_column", left, layout.candidates)


def doubtful_time_warning(column: TableColumn) -> list[str]:
    """A warning if the column that is left for time is headed as something else."""
    kind, confirm = other_than_time(column.label), f"{argument('time_column=')}{column.index + 1}"
    remedies = {
        "depth": f"for a profile, set {argument('depth_column=')}{column.index + 1} and give the "
        f"{argument('profile_time')}",
        "amount": "divide it by the rate of flow, or else count all times, velocities and rates in "
        f"its unit, and set {confirm}",
        "count": f"if the samples are evenly spaced, give the {argument('interval')} between them; "
        f"to count time in samples, set {confirm}",
    }
    return [f"column {column} is taken as time; {remedies[kind]}"] if kind else []


def time_beside(
    concentration: TableColumn | None, candidates: list[TableColumn]
) -> TableColumn | None:
    """Of columns such as t1, c1, t2, c2, the time that goes with `concentration`."""
    if concentration is None:
        return None
    times = _without_bare_units([column for column in candidates if time_family(column.name)])
    before = [column for column in times if column.index < concentration.index]
    if not before:
        return None
    family = [c.index for c in times if time_family(c.name) == time_family(before[-1].name)]
    side_by_side = len(family) > 1 and family[1] - family[0] > 1
    return before[-1] if side_by_side else None


def _without_bare_units(times: list[TableColumn]) -> list[TableColumn]:
    """Set aside columns such as h, if another says outright that it holds time."""

    def is_explicit(column: TableColumn) -> bool:
        # T may be a temperature, and a date may only say on which day the hours were counted.
        name = column.name
        return not is_bare_unit(name) and name[:1] + stem(name) != "Tt" and stem(name) not in _DATES

    explicit = [column for column in times if is_explicit(column)]

    def is_outranked(unit: TableColumn) -> bool:
        # A whole word, such as "hours", is surely time: it yields only to numbers named "time".
        sure = time_rank(unit.name) > 1
        return any(not sure or (stem(c.name) == "time" and not c.dates) for c in explicit)

    return [c for c in times if not (is_bare_unit(c.name) and is_outranked(c))]


def _named_time(candidates: list[TableColumn], columns: list[TableColumn]) -> TableColumn | None:
    named = [c for c in candidates if time_rank(c.name) and not names_concentration(c.label)]
    if not named:
        return None
    named = _without_bare_units(named)
    # T beside a clock time is as likely a temperature as an elapsed time.
    ranks = [(time_rank(column.name), not column.dates) for column in named]
    best = [column for column, rank in zip(named, ranks, strict=True) if rank == max(ranks)]
    if time_beside(columns[-1], best):
        raise _undecided(columns, "concentration_column")
    return _only("time_column", best, columns)


def _named_concentration(
    candidates: list[TableColumn], columns: list[TableColumn]
) -> TableColumn | None:
    named = [column for column in candidates if names_concentration(column.label)]
    if len(named) > 1:
        named = [column for column in named if _is_usable(column) and not names_other(column.name)]
    return _only("concentration_column", named, columns) if named else None


def _is_usable(column: TableColumn) -> bool:
    # A named column that starts out empty may still be the one that is meant.
    return bool(column.values) or not column.kinds[Kind.TEXT]


def _without_companions(
    left: list[TableColumn], needed: int, layout: TableLayout
) -> list[TableColumn]:
    """If more columns are `left` than `needed`, set aside row numbers, temperatures and such."""

    def is_companion(column: TableColumn) -> bool:
        row_numbers = bool(layout.heading_lines) and column.index == 0 and not column.label
        return (row_numbers and not column.dates) or names_other(column.name)

    return [column for column in left if len(left) <= needed or not is_companion(column)]


def _only(option: str, candidates: list[TableColumn], columns: list[TableColumn]) -> TableColumn:
    if len(candidates) != 1:
        raise _undecided(columns, option)
    return candidates[0]


def _undecided(columns: list[TableColumn], *options: str) -> InputError:
    more = ", or to several for curves side by side" if "time_column" not in options else ""
    return InputError(
        f"cannot tell which of the columns {listing(columns)} to use; "
        f"set {' and '.join(map(argument, options))} to a name or a number{more}"
    )


def listing(columns: list[TableColumn]) -> str:
    """Columns by their numbers and names, for a message."""
    more = f" and {len(columns) - _MOST_LISTED} more" if len(columns) > _MOST_LISTED else ""
    return ", ".join(map(str, columns[:_MOST_LISTED])) + more
