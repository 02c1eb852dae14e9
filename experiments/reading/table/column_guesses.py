"""The columns that the user did not choose: by their names, and else by elimination."""

from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import Kind
from ..notation.headings import (
    names_concentration,
    names_other,
    other_than_time,
    time_family,
    time_rank,
)
from .layout import Field, Layout
from .request import Request

_MOST_LISTED = 30
_WIDE = 8
"""More columns of numbers than this, in a few rows without a header, are a table on its side."""
_REPEAT = ", or to several for curves side by side"


def time_and_concentration(
    time: Field | None,
    concentration: Field | None,
    free: list[Field],
    layout: Layout,
    request: Request,
) -> tuple[Field, Field, list[str]]:
    """Fill the roles that are still open from the `free` columns."""
    fields = [field for field in layout.fields if field.label or field.numeric]
    both_asked = time is not None and concentration is not None
    filled = [field for field in free if field.values]
    stamped = [field for field in filled if field.dates]
    if time is None and request.start and len(stamped) == 1:
        time = stamped[0]
    time = time or _time_beside(concentration, filled) or _named_time(filled, fields)
    concentration = concentration or _named_concentration(
        [f for f in free if f is not time], fields
    )
    evident = time is not None

    left = [field for field in free if _is_usable(field) and field not in (time, concentration)]
    needed = (time is None) + (concentration is None)
    if time and len(left) > needed:
        left = [field for field in left if not field.dates]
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
            raise _undecided(
                f"{argument('time_column')} and {argument('concentration_column')}", fields
            )
        time, concentration = sorted(left, key=lambda field: not field.dates)
    time = time or _only("time_column", left, fields)
    concentration = concentration or _only("concentration_column", left, fields)

    if both_asked or (evident and len(fields) == 2 and time.index < concentration.index):
        return time, concentration, []
    note = (
        f"column {time} is taken as time and column {concentration} as concentration; "
        f"to change that, set {argument('time_column')} and {argument('concentration_column')}"
    )
    return time, concentration, [note]


def lone_concentration(free: list[Field], fields: list[Field], layout: Layout) -> Field:
    """The one of the `free` columns that holds the concentrations, if the times are not wanted."""
    left = [f for f in free if f.numeric and not (f.dates or time_rank(f.name))]
    return _named_concentration(free, fields) or _only(
        "concentration_column", _without_companions(left, 1, layout), fields
    )


def no_time(field: Field) -> list[str]:
    """A warning if the column that is left for time is headed as something else."""
    kind, confirm = other_than_time(field.label), f"{argument('time_column=')}{field.index + 1}"
    remedies = {
        "depth": f"for a profile, set {argument('depth_column=')}{field.index + 1} and give the "
        f"{argument('profile_time')}",
        "amount": "divide it by the rate of flow, or else count all times, velocities and rates in "
        f"its unit, and set {confirm}",
        "count": f"if the samples are evenly spaced, give the {argument('interval')} between them; "
        f"to count time in samples, set {confirm}",
    }
    return [f"column {field} is taken as time; {remedies[kind]}"] if kind else []


def _time_beside(concentration: Field | None, candidates: list[Field]) -> Field | None:
    """Of columns such as t1, c1, t2, c2, the time that goes with `concentration`."""
    if concentration is None:
        return None
    times = [field for field in candidates if time_family(field.name)]
    before = [field for field in times if field.index < concentration.index]
    if not before:
        return None
    family = [f.index for f in times if time_family(f.name) == time_family(before[-1].name)]
    side_by_side = len(family) > 1 and family[1] - family[0] > 1
    return before[-1] if side_by_side else None


def _named_time(candidates: list[Field], fields: list[Field]) -> Field | None:
    named = [f for f in candidates if time_rank(f.name) and not names_concentration(f.label)]
    if not named:
        return None
    # T beside a clock time is as likely a temperature as an elapsed time.
    ranks = [(time_rank(field.name), not field.dates) for field in named]
    best = [field for field, rank in zip(named, ranks, strict=True) if rank == max(ranks)]
    if _time_beside(fields[-1], best):
        raise _undecided(argument("concentration_column"), fields, _REPEAT)
    return _only("time_column", best, fields)


def _named_concentration(candidates: list[Field], fields: list[Field]) -> Field | None:
    named = [field for field in candidates if names_concentration(field.label)]
    if len(named) > 1:
        named = [field for field in named if _is_usable(field) and not names_other(field.name)]
    return _only("concentration_column", named, fields) if named else None


def _is_usable(field: Field) -> bool:
    # A named column that starts out empty may still be the one that is meant.
    return bool(field.values) or not field.kinds[Kind.TEXT]


def _without_companions(left: list[Field], needed: int, layout: Layout) -> list[Field]:
    """If more columns are `left` than `needed`, set aside row numbers, temperatures and such."""

    def is_companion(field: Field) -> bool:
        row_numbers = bool(layout.heading_lines) and field.index == 0 and not field.label
        return (row_numbers and not field.dates) or names_other(field.name)

    return [field for field in left if len(left) <= needed or not is_companion(field)]


def _only(option: str, candidates: list[Field], fields: list[Field]) -> Field:
    if len(candidates) != 1:
        raise _undecided(argument(option), fields, _REPEAT * (option == "concentration_column"))
    return candidates[0]


def _undecided(options: str, fields: list[Field], more: str = "") -> InputError:
    return InputError(
        f"cannot tell which of the columns {listing(fields)} to use; "
        f"set {options} to a name or a number{more}"
    )


def listing(fields: list[Field]) -> str:
    """Columns by their numbers and names, for a message."""
    more = f" and {len(fields) - _MOST_LISTED} more" if len(fields) > _MOST_LISTED else ""
    return ", ".join(map(str, fields[:_MOST_LISTED])) + more
