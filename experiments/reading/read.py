"""Reading measured curves from a file or from data in memory."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ...model.display import plain_signature
from ...model.errors import InputError, LimitError
from ...model.messages import Message, argument
from .companions import companion
from .curve import Curve
from .formats.files import file_tables
from .formats.memory import is_pair, memory_table
from .formats.tables import RawTable
from .grouping import assemble
from .notation.headings import stated_time_unit, time_unit_in
from .notation.timestamps import ORDERS, SERIAL_DAYS, Start
from .table.layout import TableLayout, find_layout
from .table.request import Choice, ReadRequest, requests
from .table.selection import solute_requests

Data = (
    str
    | os.PathLike[str]
    | Curve
    | tuple[ArrayLike, ArrayLike]
    | Mapping[str, ArrayLike]
    | ArrayLike
)
"""A DataFrame and a Series are among the array-likes."""


@plain_signature
def read_curve(
    path: Data,
    *,
    time_column: str | int | None = None,
    concentration_column: str | int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    where: Mapping[Any, object] | None = None,
    start: str | dt.date | dt.time | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    interval: float | None = None,
    sd_column: str | int | None = None,
    depth_column: str | int | None = None,
    profile_time: float | None = None,
    end_column: str | int | None = None,
) -> Curve:
    """Read one measured curve from a file as it was saved, or from data in memory.

    Whatever is left out is worked out from the data. Rows that are skipped and guesses that are
    made are listed in the curve's `notes`.

    Parameters
    ----------
    path : path, DataFrame, Series, array, dict of columns, or (times, concentrations)
        A file may be text, xlsx, xls or ods. The index of a Series is its time.
    time_column, concentration_column : str or int, optional
        A column's heading, or its number counted from 1.
    sheet : str, optional
        The name of a worksheet.
    decimal : {".", ","}, optional
        The decimal mark, if the numbers leave it open.
    where : dict, optional
        Read only the rows with these values, as in ``{"port": "outlet"}``. A list of values
        allows any of them.
    start : str, datetime or time, optional
        When the inlet opened, if the times are dates or clock times: "2024-03-05 22:00", "22:00",
        or "column:HEADING" for a column that holds it.
    time_unit : {"s", "min", "h", "d"}, optional
        The unit of the curve's times. Dates, clock times and durations need one.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, if the dates leave it open.
    interval : float, optional
        The time between readings, if there is no column of times. The first is at time 0.
    sd_column, depth_column : str or int, optional
        The columns of each reading's standard deviation, and of its distance from the inlet.
    profile_time : float, optional
        The time of a profile that has a `depth_column` and no column of times.
    end_column : str or int, optional
        For samples collected over an interval, the column of its end. The time is its beginning.

    Returns
    -------
    Curve
        The `times` and `concentrations` in order of time, with `notes` and `warnings`.

    Raises
    ------
    InputError
        If the data cannot be read safely. It is a `LimitError` if they are too large.

    Examples
    --------
    >>> data = {"sampled": ["23:30", "00:30", "01:30"], "Br": [0.1, None, 0.7]}
    >>> curve = sf.read_curve(data, start="23:00", time_unit="h")
    >>> curve.times
    array([0.5, 2.5])
    """
    first, *others = read_curves(
        path,
        time_column=time_column,
        concentration_column=concentration_column,
        sheet=sheet,
        decimal=decimal,
        where=where,
        start=start,
        time_unit=time_unit,
        date_order=date_order,
        interval=interval,
        sd_column=sd_column,
        depth_column=depth_column,
        profile_time=profile_time,
        end_column=end_column,
    )
    if others:
        raise InputError("several columns of concentrations give several curves; use read_curves")
    return first


def read_curves(
    path: Data, *, each: Choice | Sequence[Choice] | None = None, **options: Any
) -> list[Curve]:
    """Read several measured curves, which are stacked or side by side in one table.

    Parameters
    ----------
    path : path, DataFrame, array or dict of columns
        As for `read_curve`.
    each : str, int or list of them, optional
        The columns whose labels tell stacked curves apart. If they have no labels, "block" starts
        a new curve wherever time restarts.
    **options
        Those of `read_curve`. For curves side by side, `concentration_column` is a list, and
        `time_column` may be one too. `start` may be a list, with a date or a clock time for each
        curve.

    Returns
    -------
    list of Curve
        In the order of the table. Each has its labels in `group`.

    Examples
    --------
    >>> data = {"run": ["A", "A", "B", "B"], "t": [1, 2, 1, 2], "c": [0.1, 0.6, 0.2, 0.9]}
    >>> [curve.name for curve in sf.read_curves(data, each="run")]
    ['run = A', 'run = B']
    """
    return _curves(path, requests(each=each, **options))


def read_solutes(path: Data, others: Sequence[Choice | None], **options: Any) -> list[Curve]:
    """As `read_curves`, but unless told which, it takes every column that may hold a solute.

    The columns in `others` hold something else, such as an inlet.
    """
    asked = requests(**options)
    is_told = asked[0].concentration_column or asked[0].each or is_pair(path)
    return _curves(path, asked, None if is_told else [one for one in others if one is not None])


def _curves(
    path: Data, asked: list[ReadRequest], all_but: Sequence[Choice] | None = None
) -> list[Curve]:
    if isinstance(path, Curve):
        if [replace(request, start_column=None) for request in asked] != [ReadRequest()]:
            raise InputError("this curve has been read already; give the options with its data")
        return [path]
    with _within(os.fspath(path) if isinstance(path, str | os.PathLike) else None):
        tables, notes = _tables(path, asked[0])
        if is_pair(path) and asked[0].has_time_column:
            asked = [_in_order(request) for request in asked]
        if all_but is not None:
            asked, guesses = solute_requests(_choose(tables, asked[0])[1], asked[0], all_but)
            notes = [*notes, *guesses]
        columns = [_read(tables, request, notes) for request in asked]
    if len(columns) == 1:
        return columns[0]
    names = [curves[0].concentration_label for curves in columns]
    if len(set(names)) < len(names):
        names = [f"column {request.concentration_column}" for request in asked]
    return [
        replace(curve, group={"curve": name, **curve.group})
        for name, curves in zip(names, columns, strict=True)
        for curve in curves
    ]


def read_beside(path: str | os.PathLike[str], curve: Curve | None, **options: Any) -> Curve:
    """Read a second file, such as an inlet's, on the clock and in the unit of time of `curve`.

    Without a `curve` the file is read alone. The `options` are those of `read_curve`.
    """
    if curve is None:
        return read_curve(path, **options)
    (plain,) = requests(**options)
    source, unit = curve._source, time_unit_in(curve.time_label)
    first = source.request if source else ReadRequest()
    dated = replace(
        plain,
        time_unit=unit,
        date_order=first.date_order,
        start=(source.start,) if source and source.start else (),
        origin=_for_another_file(source.origin) if source else None,
    )
    with _within(os.fspath(path)):
        tables, notes = _tables(path, plain)
        try:
            (found,) = _read(tables, plain, notes)
        except InputError:
            if unit is None:
                raise
            # Dates and clock times need the unit and the start. Any other fault is raised again.
            (found,) = _read(tables, dated, notes)
        else:
            if source and source.numeric_dates and dated.origin and found.times[0] > SERIAL_DAYS[0]:
                # Only a start makes numbers into dates, as the measurements' are.
                (found,) = _read(tables, replace(dated, start=(dated.origin,)), notes)
            elif unit and (first.time_unit or time_unit_in(found.time_label)):
                (found,) = _read(tables, replace(plain, time_unit=unit), notes)
    if stated_time_unit(curve.time_label) == stated_time_unit(found.time_label):
        return found
    mismatch = Message(
        f"its times are headed {found.time_label!r} and the measurements' {curve.time_label!r}, "
        "but both are taken to be in one unit; if they are not, end each heading with (s), (min), "
        "(h) or (d)"
    )
    return replace(found, warnings=(*found.warnings, mismatch))


def _for_another_file(origin: Start | None) -> Start | None:
    """The zero of a curve's times, for a file whose dates may be in another order."""
    if origin is None or origin.stamp.is_duration:
        return None
    days = set((origin.stamp.days or {}).values())
    if len(days) != 1:
        return origin
    return origin._replace(stamp=origin.stamp._replace(days=dict.fromkeys(ORDERS, days.pop())))


def _tables(data: Data, request: ReadRequest) -> tuple[list[RawTable], list[str]]:
    if isinstance(data, str | os.PathLike):
        return file_tables(data, request.sheet, request.decimal, request.interval is not None)
    if request.sheet is not None:
        raise InputError(f"data in memory have no sheets; omit {argument('sheet=')}")
    return [memory_table(data, request.has_time_column)], []


def _in_order(request: ReadRequest) -> ReadRequest:
    """Take the first of a pair as time and the second as concentration, unless told otherwise."""
    if request.time_column or request.concentration_column:
        return request
    return replace(request, time_column=1, concentration_column=2)


def _read(tables: list[RawTable], request: ReadRequest, notes: list[str]) -> list[Curve]:
    table, layout = _choose(tables, request)
    others = ", ".join(repr(other.sheet) for other in tables if other is not table)
    if others:
        change = f"to change that, set {argument('sheet=')}"
        notes = [*notes, f"sheet {table.sheet!r} is read, not {others}; {change}"]
    choice = f" (set {argument('sheet=')} to read {others} instead)" if others else ""
    with _within(table.sheet and f"sheet {table.sheet!r}", choice):
        return assemble(table, layout, request, notes, companion)


def _choose(candidates: list[RawTable], request: ReadRequest) -> tuple[RawTable, TableLayout]:
    """Return the first table with a column named as time, or else the first with numbers.

    What may be an overview of runs gives way to a longer table.
    """
    found, errors = [], []
    for table in candidates:
        try:
            with _within(table.sheet and f"sheet {table.sheet!r}"):
                layout = find_layout(table, request)
        except LimitError:
            raise
        except InputError as error:
            errors.append(error)
            continue
        found.append((table, layout))
        if layout.time_rank and not layout.may_be_overview:
            break
    if not found:
        raise errors[0]

    def gives_way(layout: TableLayout) -> bool:
        # A T beside other parameters names no time, so a table without one may be the curve.
        rivals = (other for _, other in found if other.time_rank or layout.time_rank < 2)
        return layout.may_be_overview and any(other.rows > layout.rows for other in rivals)

    left = [pair for pair in found if not gives_way(pair[1])]
    return max(left, key=lambda pair: pair[1].time_rank > 0)


@contextmanager
def _within(place: str | None, after: str = "") -> Iterator[None]:
    """Put `place` in front of the message of any InputError, and `after` behind it."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise type(error)(f"{place}: {error.message.marked}{after}") from None
