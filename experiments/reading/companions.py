"""Another curve of the same table, such as the feed or the rate of flow."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...model.checks import Indices
from ...model.errors import InputError
from .curve import Curve
from .grouping import Group, assemble
from .notation.headings import TIME_UNITS
from .notation.timestamps import DAY
from .source import CurveSource
from .table.column_guesses import time_beside
from .table.layout import TableLayout, find_layout
from .table.request import Choice, ReadRequest, conditions
from .table.selection import BLOCK, column_of


def companion(
    curve: Curve, source: CurveSource, column: Choice | None, where: Mapping[Any, object] | None
) -> Curve:
    """See `Curve.companion`."""
    found = _read(curve, source, column, where, None)
    if source.request.end_column is not None:
        with suppress(InputError):  # other rows may be readings at one time, and have no ends
            fractions = _read(curve, source, column, where, source.request.end_column)
            if not where or fractions.times.size == found.times.size:
                return fractions
    return found


def _read(
    curve: Curve,
    source: CurveSource,
    column: Choice | None,
    where: Mapping[Any, object] | None,
    end_column: Choice | None,
) -> Curve:
    layout = find_layout(source.table, source.layout_request)
    changed = _by_number(conditions("where", where or {}), layout)
    request = replace(_request(source, layout, column, changed), end_column=end_column)
    wanted = {
        layout.columns[n - 1].heading: x for n, x in source.labels.items() if n not in changed
    }
    choose = partial(_same_group, curve, source, wanted, bool(changed))
    try:
        found = assemble(source.table, layout, request, [], companion, choose)
    except InputError as error:
        if not {"where", "concentration_column"} & {*error.message.arguments}:
            raise
        # Those arguments chose the first curve, and cannot mend this one.
        fault = error.message.marked.rpartition("; ")[0]
        raise InputError(f"{fault}; choose other rows or another column") from None
    if not found:
        raise InputError(
            f"column {layout.columns[_number(request.concentration_column, layout) - 1]} has no "
            f"numbers in the rows that were chosen{curve.name and ' for ' + curve.name}; fill "
            "them in, or choose other rows or another column"
        )
    (other,) = found
    assert other._source is not None
    # The layout must be found again as it was, by the headings that were first asked for.
    kept = replace(other._source, layout_request=source.layout_request)
    same_rows = not changed and other._source.time == source.time
    # Of the same rows the first curve has said all, and its depths are no sign of pooling.
    other = replace(other, warnings=() if same_rows else other.warnings, _source=kept)
    return _on_the_same_day(other, curve, source) if same_rows else other


def _number(choice: Choice | None, layout: TableLayout) -> int:
    unnamed = {c.heading: c for c in layout.columns if not c.label}
    assert choice is not None
    return (unnamed.get(str(choice)) or column_of(choice, layout, "it")).index + 1


def _by_number(
    where: Mapping[Choice, tuple[str, ...]], layout: TableLayout
) -> dict[Choice, tuple[str, ...]]:
    return {_number(choice, layout): labels for choice, labels in where.items()}


def _request(
    source: CurveSource,
    layout: TableLayout,
    column: Choice | None,
    changed: dict[Choice, tuple[str, ...]],
) -> ReadRequest:
    """The first curve's request, with all that its reading settled."""
    first, time = source.request, source.time
    number = source.concentration if column is None else _number(column, layout)
    if time and column is not None and (first.time_column is None or first.is_companion):
        own = time_beside(layout.columns[number - 1], layout.candidates)
        time = own.index + 1 if own else time
    if number == time:
        raise InputError(f"column {layout.columns[number - 1]} holds the times; choose another")
    each: list[Choice] = [n for n in source.labels if n not in changed]
    return replace(
        first,
        time_column=time,
        concentration_column=number,
        sd_column=None,
        depth_column=None,
        each=(*each, BLOCK) if source.block else tuple(each),
        where=_by_number(first.where, layout) | changed,
        decimal=source.decimal,
        start=(source.start,) if source.start else (),
        start_column=None,
        origin=source.origin,
        is_companion=True,
    )


def _same_group(
    curve: Curve,
    source: CurveSource,
    labels: dict[str, str],
    other_rows: bool,
    groups: list[Group],
    lines: Indices,
) -> list[Group]:
    """The one of the `groups` that goes with `curve`, or none."""
    groups = [group for group in groups if labels.items() <= group.labels.items()]
    block = source.block
    if block is None:
        return groups
    if other_rows:
        return groups[block.number - 1 : block.number]
    # Gaps in either column may hide a restart of time, so a block is known by its lines.
    for group in groups:
        own = lines[group.members]
        if ((block.first <= own) & (own <= block.last)).any():
            break
    else:
        later = [g for g in groups if lines[g.members[0]] > block.after]
        if not later or lines[later[0].members[0]] > block.first:
            return []
        group = later[0]
    own = lines[group.members]
    members = group.members[(block.after < own) & (own < block.before)]
    return [Group(dict(curve.group), members, block)]


def _on_the_same_day(other: Curve, curve: Curve, source: CurveSource) -> Curve:
    """Clock times have no day, but a row that is in both curves has one time."""
    unit = source.request.time_unit
    if not (source.origin and unit) or curve.lines is None or other.lines is None:
        return other
    _, here, there = np.intersect1d(curve.lines, other.lines, return_indices=True)
    day = DAY / TIME_UNITS[unit]
    shift = day * round((curve.times[here[0]] - other.times[there[0]]) / day) if here.size else 0
    return _later(other, shift)


def _later(curve: Curve, shift: float) -> Curve:
    return replace(
        curve,
        times=curve.times + shift,
        ends=None if curve.ends is None else curve.ends + shift,
        non_detects=curve.non_detects and _later(curve.non_detects, shift),
    )
