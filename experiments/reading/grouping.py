"""From the readings of a table to its curves, of which there may be several."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain, combinations
from math import inf
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Flags, Indices
from ...model.errors import InputError, LimitError
from ...model.messages import Message, argument
from .curve import Curve
from .formats.tables import Place, RawTable, picked
from .notation.cells import Kind, kind_of
from .notation.headings import other_than_time, stem
from .source import Block, CurveSource
from .table.decimal_marks import loose_number
from .table.layout import TableColumn, TableLayout
from .table.readings import Readings, extract
from .table.request import ReadRequest
from .table.selection import BLOCK, Selection, select
from .table.skipped_rows import SkippedRows
from .times.elapsed import Counted, StampedTimes, elapsed
from .times.starts import Starts

MAX_CURVES = 1_000

_SHORTEST_CURVE = 3
"""Runs of fewer readings than this are rows out of order, and not curves."""
_OVERLAP = 1.3
"""Curves of their own cover the whole record this many times. Parts of one curve cover it once."""


class Group(NamedTuple):
    """A curve's labels, and the indices of its readings in the order of the file."""

    labels: dict[str, str]
    members: Indices
    block: Block | None = None

    @property
    def name(self) -> str:
        return ", ".join(map(" = ".join, self.labels.items()))


def assemble(
    table: RawTable,
    layout: TableLayout,
    request: ReadRequest,
    notes: list[str],
    read_companion: Callable[..., Curve],
    choose: Callable[[list[Group], Indices], list[Group]] = lambda groups, lines: groups,
) -> list[Curve]:
    """Make a curve of each group of the table's readings. The `notes` so far concern them all.

    `choose` may keep only some of the groups, given them and the lines of the readings.
    """
    selection = select(layout, request)
    readings = extract(table, layout, selection, request)

    def place(reading: int) -> str:
        return table.place(readings.lines[reading])

    starts = Starts(readings, selection, request, place)
    clock = elapsed(readings, selection, starts.every, request, place)
    shared = [*notes, *selection.notes, *readings.notes, *clock.notes]
    groups = choose(_groups(readings, selection, clock.continuous), readings.lines)
    starts.check_count(len(groups))
    found = []
    for index, group in enumerate(groups):
        if readings.non_detect[group.members].all():
            shared.append(f"{group.name} is left out: all its values are below the detection limit")
        else:
            found.append((group, starts.of(index, group.members, group.name)))

    blank = Curve(
        np.empty(0),
        np.empty(0),
        clock.label,
        selection.concentration.label or "concentration",
        _line_word=table.row_word,
    )
    kept, others = table if request.is_companion else table.packed(), _others(layout, selection)
    stamped = isinstance(clock, StampedTimes)
    curves = []
    for (labels, members, block), start in found:
        own, warnings = list(shared), list(readings.warnings)
        counted = clock.of(members, start, own, warnings)
        if pooled := _pooling_warning(readings, members, clock.continuous, place):
            warnings.insert(0, pooled)
        if readings.depths is None and (counted.times[1:] < counted.times[:-1]).any():
            own.append("the rows are not in order of time and have been sorted")
        source = CurveSource(
            table=kept,
            request=request,
            layout_request=request,
            decimal=readings.decimal,
            time=selection.time.index + 1 if selection.time else None,
            concentration=selection.concentration.index + 1,
            others=others,
            labels={c.index + 1: readings.labels[c][members[0]] for c in selection.each},
            block=block,
            start=start if request.start or selection.start else None,
            origin=counted.origin,
            numeric_dates=stamped and not selection.stamped,
            read_companion=read_companion,
        )
        constants = _constants(readings, members)
        if selection.start:
            constants[selection.start.heading] = 0.0  # the start, on the curve's own clock
        curve = replace(blank, group=labels, _constants=constants, _source=source)
        below = readings.non_detect[members]
        non_detects = None
        if below.any():
            apart = "kept apart from the readings", "below the detection limit"
            own += _lines_note(readings.lines[members[below]], table.row_word, *apart)
            non_detects = _filled(curve, readings, members, counted, below)
            non_detects = replace(non_detects, deviations=None)
        curve = _filled(curve, readings, members, counted, ~below if below.any() else slice(None))
        curves.append(
            replace(
                _without_zero_deviations(curve, readings, own),
                notes=tuple(map(Message, own)),
                warnings=tuple(map(Message, warnings)),
                non_detects=non_detects,
            )
        )
    return curves


def _others(layout: TableLayout, chosen: Selection) -> dict[int, str]:
    """The headings of the columns of numbers that have no role, by their numbers."""
    times = chosen.time, chosen.date, chosen.end, chosen.end_date
    used = *times, chosen.concentration, chosen.deviation, chosen.depth
    numeric = (column for column in layout.columns if column.numeric and not column.dates)
    return {column.index + 1: column.heading for column in numeric if column not in used}


def _filled(
    curve: Curve, readings: Readings, members: Indices, counted: Counted, part: Flags | slice
) -> Curve:
    """The `curve` with this `part` of its readings, in order of time."""
    members, times = members[part], counted.times[part]
    order = np.argsort(times, kind="stable") if (times[1:] < times[:-1]).any() else slice(None)
    return replace(
        curve,
        times=times[order],
        ends=None if counted.ends is None else counted.ends[part][order],
        concentrations=picked(readings.concentrations, members)[order],
        lines=picked(readings.lines, members)[order],
        deviations=None if readings.deviations is None else readings.deviations[members][order],
        depths=None if readings.depths is None else readings.depths[members][order],
    )


def _without_zero_deviations(curve: Curve, readings: Readings, notes: list[str]) -> Curve:
    """Replicates that agree to the last digit are taken to be as good as the best others."""
    own, every = curve.deviations, readings.deviations
    if own is None or every is None or curve.lines is None or own.all():
        return curve
    positive = own[own > 0] if own.any() else every[every > 0]
    if not positive.size:
        raise InputError(
            "every standard deviation is 0; put the precision of the instrument there, or omit "
            f"{argument('sd_column')}"
        )
    least = float(positive.min())
    fate = f"given the least positive standard deviation, {least:.6g}"
    notes += _lines_note(
        np.sort(curve.lines[own == 0]), curve._line_word, fate, "0 cannot weight a fit"
    )
    return replace(curve, deviations=np.where(own == 0, least, own))


def _constants(readings: Readings, members: Indices) -> dict[str, float | str]:
    """The columns that hold one value on these rows, apart from gaps."""
    constants: dict[str, float | str] = {}
    for column, labels in readings.labels.items():
        values: set[float | str] = set()
        for label in {labels[i] for i in members.tolist()}:
            if kind_of(label) not in (Kind.BLANK, Kind.MISSING):
                number = loose_number(label, readings.decimal)
                values.add(label if number is None else number)
        if len(values) == 1:
            constants[column.heading] = values.pop()
    return constants


def _lines_note(lines: Indices, word: str, fate: str, reason: str) -> list[str]:
    record = SkippedRows(word, fate)
    for line in lines.tolist():
        record.add(line, reason)
    return record.notes()


def _groups(readings: Readings, selection: Selection, times: Array) -> list[Group]:
    """Divide the readings as `each` asks, in the order in which the groups first appear."""
    everything = np.arange(times.size)
    each = {column.heading: readings.labels[column] for column in selection.each}
    parts = _split(everything, list(each.values()))
    found = [Group({name: labels[p[0]] for name, labels in each.items()}, p) for p in parts]
    if selection.by_block:
        found = [block for group in found for block in _blocks(group, times, readings.lines)]
    if len(found) > MAX_CURVES:
        raise LimitError(
            f"{argument('each')} gives {len(found):,} curves, more than the limit of "
            f"{MAX_CURVES:,}; name a column of labels, or pick some with {argument('where')}"
        )
    return found


def _blocks(group: Group, times: Array, lines: Indices) -> list[Group]:
    runs = _runs(group.members, times)
    spans = [(int(lines[run[0]]), int(lines[run[-1]])) for run in runs]
    around = [(-inf, -inf), *spans, (inf, inf)]
    blocks = [
        Block(n, *span, around[n - 1][1], around[n + 1][0]) for n, span in enumerate(spans, 1)
    ]
    return [
        Group(group.labels | {BLOCK: str(block.number)}, run, block)
        for block, run in zip(blocks, runs, strict=True)
    ]


def _pooling_warning(
    readings: Readings, members: Indices, times: Array, place: Place
) -> str | None:
    """A warning if the readings `members`, at `times[members]`, look like several curves."""
    depths = [] if readings.depths is None else [readings.depths.tolist()]
    whole = _split(members, depths)
    if all(_is_one_curve(picked(times, part)) for part in whole):
        return None
    restarts = any((np.diff(times[part]) < 0).any() for part in whole)
    labels = readings.labels
    for columns in chain(combinations(labels, 1), combinations(labels, 2)):
        parts = _split(members, [*depths, *(labels[column] for column in columns)])
        if _are_curves(parts, whole, times):
            return _by_label(columns, len(parts), restarts)
    runs = [run for part in whole for run in _runs(part, times)]
    if min(map(len, runs)) > _SHORTEST_CURVE and _are_curves(runs, whole, times):
        again = int(runs[1][0])
        return (
            f"time restarts on {place(again)}, so {len(runs)} curves seem to be pooled as one; "
            f"set {argument('each=')}{BLOCK!r} to take them one by one"
        )
    return None


def _split(members: Indices, keys: Sequence[Sequence[object]]) -> list[Indices]:
    if not keys:
        return [members]
    parts: dict[tuple[object, ...], list[int]] = {}
    for i in members.tolist():
        parts.setdefault(tuple([key[i] for key in keys]), []).append(i)
    return [np.array(part) for part in parts.values()]


def _runs(members: Indices, times: Array) -> list[Indices]:
    return np.split(members, np.flatnonzero(np.diff(times[members]) < 0) + 1)


def _is_one_curve(times: Array) -> bool:
    """Tell whether the times run one way, with at most a few samples measured twice."""
    before, after = times[:-1], times[1:]
    one_way = (after >= before).all() or (after <= before).all()
    return bool(one_way and 3 * (after == before).sum() < times.size)


def _are_curves(parts: list[Indices], whole: list[Indices], times: Array) -> bool:
    def span(pieces: Iterable[Indices]) -> float:
        return sum(float(np.ptp(times[piece])) for piece in pieces)

    if sum(map(len, parts)) < _SHORTEST_CURVE * len(parts):
        return False
    # Samples in duplicate may share a time, so long as some curves follow each other.
    rising = all((np.diff(times[part]) >= 0).all() for part in parts)
    ties = [sum(int((np.diff(times[p]) == 0).sum()) for p in pieces) for pieces in (parts, whole)]
    restarts = any((np.diff(times[part]) < 0).any() for part in whole)
    return rising and (restarts or 2 * ties[0] <= ties[1]) and span(parts) > _OVERLAP * span(whole)


def _by_label(columns: tuple[TableColumn, ...], curves: int, restarts: bool) -> str:
    each = " and ".join(repr(column.label or column.index + 1) for column in columns)
    listed = " or ".join(map(str, columns))
    sign = (
        f"time restarts where the label in column {listed} changes"
        if restarts
        else f"the times repeat for each label in column {listed}"
    )
    is_depth = any(other_than_time(c.label) == "depth" or stem(c.name) == "x" for c in columns)
    depths = f", or {argument('depth_column')} to use the depths" if is_depth else ""
    return (
        f"{sign}, so {curves} curves are pooled as one; set {argument('each')} to {each} to take "
        f"them one by one, or {argument('where')} to pick one{depths}"
    )
