"""Several curves in one table: dividing the readings, and noticing when nobody did."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, combinations

import numpy as np

from ...model.checks import Array, Indices
from ...model.errors import LimitError
from ...model.messages import argument
from .extraction import Readings
from .headings import other_than_time, stem
from .layout import Field
from .selection import BLOCK, Selection
from .tables import picked

MAX_CURVES = 1_000

_SHORTEST_CURVE = 3
"""Runs of fewer readings than this are rows out of order, and not curves."""
_OVERLAP = 1.3
"""Curves of their own cover the whole record this many times. Parts of one curve cover it once."""

Group = tuple[dict[str, str], Indices]
"""A curve's labels, and the indices of its readings in the order of the file."""


def groups(readings: Readings, selection: Selection, times: Array) -> list[Group]:
    """Divide the readings as `each` asks, in the order in which the groups first appear."""
    everything = np.arange(times.size)
    columns = {field.heading: readings.labels[field] for field in selection.each}
    parts = _split(everything, list(columns.values()))
    found = [({name: column[p[0]] for name, column in columns.items()}, p) for p in parts]
    if selection.by_block:
        found = [
            (labels | {BLOCK: str(number)}, run)
            for labels, part in found
            for number, run in enumerate(_runs(part, times), 1)
        ]
    if len(found) > MAX_CURVES:
        raise LimitError(
            f"{argument('each')} gives {len(found):,} curves, more than the limit of "
            f"{MAX_CURVES:,}; name a column of labels, or pick some with {argument('where')}"
        )
    return found


def stacking(
    readings: Readings, members: Indices, times: Array, place: Callable[[int], str]
) -> str | None:
    """A warning if the readings `members`, at `times[members]`, look like several curves."""
    depths = [] if readings.depths is None else [readings.depths.tolist()]
    whole = _split(members, depths)
    if all(_is_one_curve(picked(times, part)) for part in whole):
        return None
    restarts = any((np.diff(times[part]) < 0).any() for part in whole)
    labels = readings.labels
    for fields in chain(combinations(labels, 1), combinations(labels, 2)):
        parts = _split(members, [*depths, *(labels[field] for field in fields)])
        if _are_curves(parts, whole, times):
            return _by_label(fields, len(parts), restarts)
    runs = [run for part in whole for run in _runs(part, times)]
    if min(map(len, runs)) > _SHORTEST_CURVE and _are_curves(runs, whole, times):
        again = int(runs[1][0])
        return (
            f"time restarts on {place(again)}, so {len(runs)} curves seem to be pooled as one; "
            f"set {argument('each=')}{BLOCK!r} to take them one by one"
        )
    return None


def _split(members: Indices, columns: Sequence[Sequence[object]]) -> list[Indices]:
    if not columns:
        return [members]
    parts: dict[tuple[object, ...], list[int]] = {}
    for i in members.tolist():
        parts.setdefault(tuple([column[i] for column in columns]), []).append(i)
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


def _by_label(fields: tuple[Field, ...], curves: int, restarts: bool) -> str:
    each = " and ".join(repr(field.label or field.index + 1) for field in fields)
    columns = " or ".join(map(str, fields))
    sign = (
        f"time restarts where the label in column {columns} changes"
        if restarts
        else f"the times repeat for each label in column {columns}"
    )
    is_depth = any(other_than_time(f.label) == "depth" or stem(f.name) == "x" for f in fields)
    return (
        f"{sign}, so {curves} curves are pooled as one; set {argument('each')} to {each} to take "
        f"them one by one, or {argument('where')} to pick one"
        + f", or {argument('depth_column')} to use the depths"
        * is_depth
    )
