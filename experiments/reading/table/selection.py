"""Which column holds the times, which the concentrations, and which the labels."""

from dataclasses import dataclass

from ....model.errors import InputError
from ....model.messages import argument
from ..notation.headings import (
    key,
    matching,
    time_rank,
)
from .column_guesses import listing, lone_concentration, no_time, time_and_concentration
from .date_columns import clocks_with_dates, unused_days
from .layout import Field, Layout
from .request import Choice, Request

BLOCK = "block"
"""In `each`, and unless a column has this name: the rows from one restart of time to the next."""

_MOST_LABELS = 8
"""How many columns that nobody asked for are followed as labels. Each one slows the reading."""


@dataclass(frozen=True)
class Selection:
    """The columns by their roles."""

    time: Field | None
    """None if the request gives the times."""
    date: Field | None
    """The days that belong to the clock times in `time`."""
    concentration: Field
    deviation: Field | None
    depth: Field | None
    where: dict[Field, tuple[str, ...]]
    each: list[Field]
    by_block: bool
    labels: list[Field]
    """`each`, `where`, and other columns of few values, which may tell curves apart."""
    notes: list[str]
    warnings: list[str]

    @property
    def stamped(self) -> bool:
        """Whether the times are written as dates, clock times or durations."""
        return self.time is not None and (self.time.dates or self.date is not None)


def select(layout: Layout, request: Request) -> Selection:
    """Use the columns asked for, then telling names, then the only columns that are left."""
    fields = [field for field in layout.fields if field.label or field.numeric]
    roles = {
        option: _asked(option, choice, layout)
        for option in ("time_column", "concentration_column", "sd_column", "depth_column")
        if (choice := getattr(request, option)) is not None
    }
    _check_distinct(list(roles.items()))
    blocks = [c for c in request.each if key(str(c)) == BLOCK and not _headed(BLOCK, fields)]
    each = [_asked("each", choice, layout) for choice in request.each if choice not in blocks]
    where = {_asked("where", choice, layout): labels for choice, labels in request.where.items()}
    time, concentration = roles.get("time_column"), roles.get("concentration_column")
    deviation, depth = roles.get("sd_column"), roles.get("depth_column")

    # Profiles at several times are told apart by their time, so that may be a label too.
    labels = [field for field in (*each, *where) if not time_rank(field.name)]
    free = [field for field in fields if field not in (*roles.values(), *labels)]
    notes: list[str] = []
    date = None
    if request.has_time_column:
        clocks = clocks_with_dates(fields, fractions=bool(request.start))
        free = [field for field in free if field not in clocks.values()]
        time = next((clock for clock, day in clocks.items() if day is time), time)
        time, concentration, notes = time_and_concentration(
            time, concentration, free, layout, request
        )
        date = clocks.get(time)
        if date:
            notes.append(f"the dates in column {date} are joined to the times in column {time}")
    elif concentration is None:
        concentration = lone_concentration(free, fields, layout)
        if len(fields) > 1 + len(roles):
            notes.append(
                f"column {concentration} is taken as concentration; to change that, set "
                f"{argument('concentration_column')}"
            )

    warnings = unused_days(time, fields) if time and not date else []
    if time and "time_column" not in roles:
        warnings += no_time(time)
    used = time, date, concentration, deviation, depth, *each, *where
    others = [f for f in layout.fields if f not in used and _holds_labels(f, layout)]
    labels = list(dict.fromkeys([*each, *where, *others[:_MOST_LABELS]]))
    return Selection(
        time,
        date,
        concentration,
        deviation,
        depth,
        where,
        each,
        bool(blocks),
        labels,
        notes,
        warnings,
    )


def _headed(name: str, fields: list[Field]) -> list[Field]:
    return matching(name, {field: (field.name, field.label) for field in fields})


def _asked(option: str, choice: Choice, layout: Layout) -> Field:
    listed = [field for field in layout.fields if field.label or field.cells]
    found = _headed(choice, listed) if isinstance(choice, str) else []
    if len(found) > 1:
        raise InputError(
            f"{argument(option)} {choice!r} fits columns {listing(found)}; give the column's number"
        )
    found = found or [f for f in layout.fields if str(choice).strip() == str(f.index + 1)]
    if not found:
        raise InputError(
            f"there is no column {choice!r}; set {argument(option)} to the name or number of one "
            f"of the columns {listing(listed)}"
        )
    return found[0]


def _check_distinct(roles: list[tuple[str, Field]]) -> None:
    taken: dict[Field, str] = {}
    for option, field in roles:
        if taken.setdefault(field, option) != option:
            raise InputError(
                f"{argument(taken[field])} and {argument(option)} are both column {field}; "
                "choose two columns"
            )


def _holds_labels(field: Field, layout: Layout) -> bool:
    return 0 < 2 * len(set(field.cells)) <= layout.rows and not field.dates
