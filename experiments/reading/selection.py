"""Which column holds the times, and which the concentrations."""

from dataclasses import dataclass

from ...model.errors import InputError
from ...model.messages import argument
from .cells import Kind
from .headings import key, names_concentration, names_other, stem, time_rank
from .layout import Field, Layout


@dataclass(frozen=True)
class Selection:
    time: Field
    concentration: Field
    notes: list[str]


def select(
    layout: Layout, time_column: str | int | None, concentration_column: str | int | None
) -> Selection:
    """Use the columns asked for, then telling names, then the only columns that are left."""
    fields = [field for field in layout.fields if field.label or field.numeric]
    time = _asked("time_column", time_column, layout.fields, fields)
    concentration = _asked("concentration_column", concentration_column, layout.fields, fields)
    if time is not None and time is concentration:
        raise InputError(
            f"{argument('time_column')} and {argument('concentration_column')} are both column "
            f"{time}; choose two columns"
        )
    # A named column that starts out empty may still be the one that is meant.
    usable = [field for field in fields if field.values or not field.kinds[Kind.TEXT]]

    def free() -> list[Field]:
        return [field for field in usable if field is not time and field is not concentration]

    time = time or _named_time([field for field in free() if field.values], fields)
    if concentration is None:
        named = [f for f in fields if f is not time and names_concentration(f.label)]
        if len(named) > 1:
            named = [field for field in named if field in usable]
        concentration = _only("concentration_column", named, fields) if named else None
    evident = time is not None

    left = free()
    needed = (time is None) + (concentration is None)
    if len(left) > needed:
        left = [f for f in left if not _is_companion(f, layout) and not (time and f.dates)]
    if time is None and concentration is None:
        if len(left) != 2:
            raise _undecided(
                f"{argument('time_column')} and {argument('concentration_column')}", fields
            )
        time, concentration = left
    time = time or _only("time_column", left, fields)
    concentration = concentration or _only("concentration_column", left, fields)

    notes = []
    plain = evident and len(fields) == 2 and time.index < concentration.index
    if not plain and (time_column is None or concentration_column is None):
        notes.append(
            f"column {time} is taken as time and column {concentration} as concentration; "
            f"to change that, set {argument('time_column')} and {argument('concentration_column')}"
        )
    return Selection(time, concentration, notes)


def _asked(
    option: str, choice: str | int | None, every: list[Field], listed: list[Field]
) -> Field | None:
    if choice is None:
        return None
    if isinstance(choice, str):
        for form in (str.strip, key, stem):
            sought = choice.strip() if form is str.strip else key(choice)
            found = [f for f in listed if sought and sought in (form(f.name), form(f.label))]
            if len(found) > 1:
                raise InputError(
                    f"{argument(option)} {choice!r} fits columns {_listing(found)}; give the "
                    f"column's number"
                )
            if found:
                return found[0]
    for field in every:
        if str(choice).strip() == str(field.index + 1):
            return field
    raise InputError(
        f"there is no column {choice!r}; set {argument(option)} to the name or number of one of "
        f"the columns {_listing(listed)}"
    )


def _named_time(candidates: list[Field], fields: list[Field]) -> Field | None:
    named = [f for f in candidates if time_rank(f.name) and not names_concentration(f.label)]
    if not named:
        return None
    # T beside a clock time is as likely a temperature as an elapsed time.
    ranks = [(time_rank(field.name), not field.dates) for field in named]
    best = [field for field, rank in zip(named, ranks, strict=True) if rank == max(ranks)]
    return best[0] if best[0].dates else _only("time_column", best, fields)


def _is_companion(field: Field, layout: Layout) -> bool:
    row_numbers = bool(layout.heading_lines) and field.index == 0 and not field.label
    return row_numbers or names_other(field.name)


def _only(option: str, candidates: list[Field], fields: list[Field]) -> Field:
    if len(candidates) != 1:
        raise _undecided(argument(option), fields)
    return candidates[0]


def _undecided(options: str, fields: list[Field]) -> InputError:
    return InputError(
        f"cannot tell which of the columns {_listing(fields)} to use; "
        f"set {options} to a name or a number"
    )


def _listing(fields: list[Field]) -> str:
    more = f" and {len(fields) - 30} more" if len(fields) > 30 else ""
    return ", ".join(map(str, fields[:30])) + more
