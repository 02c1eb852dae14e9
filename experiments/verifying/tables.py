"""From a file or data in memory to the sections that it holds."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ...model.checks import Array
from ...model.errors import InputError
from ...model.messages import argument
from ...results.result import Result, flattened
from ...results.text import counted, span
from ..reading.formats.files import file_tables
from ..reading.formats.memory import memory_table
from ..reading.formats.tables import RawTable, Row
from ..reading.notation.cells import Kind, is_comment, kind_of, quote
from ..reading.notation.headings import stem
from ..reading.table.decimal_marks import NumberReader
from ..reading.table.layout import TableLayout, find_layout
from ..reading.table.request import ReadRequest
from .sections import CodeTable, Section

_FREE = "free", "c f", "cf"
_HEADINGS = {
    "x": ("x", "z", "depth", "position", "distance", "center", "centre", "centers", "centres"),
    "x_left": ("x left", "left"),
    "x_right": ("x right", "right"),
    "time": ("time", "t", "times"),
    "pore_volumes": ("pore volumes", "pv"),
    "free": (*_FREE, "concentration", "conc", "c", "outflow", "effluent"),
    "adsorbed": ("adsorbed", "sorbed", "c a", "ca"),
}
_OUR_OTHERS = "site ", "total"
"""How the other headings of sorbflow's own tables begin."""
_FORM = "head the columns x, free and adsorbed, or time and concentration for an outflow curve"
_FEW_PORTS = 5
"""Up to this many depths with more times than that are curves, and not the cells of a grid."""
_SAME_TIME = 1e-5
"""A time that was printed with six digits is within this share of the true one."""


class TableSetting(NamedTuple):
    """What is known besides the table."""

    times: Array | None = None
    depth: float | None = None
    """Where a curve was taken, unless its table says. None for a plume, which has no curves."""
    pore_volume: float | None = None
    """The time that one takes, if they all take the same."""
    time_unit: float = 1.0


@contextmanager
def named(name: str) -> Iterator[None]:
    """Put a table's name in front of any complaint."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error.message.marked}") from None


def read_table(data: Any, number: int, setting: TableSetting) -> CodeTable:
    """The table that comes as this `number` in a list."""
    name = os.fspath(data) if isinstance(data, str | os.PathLike) else f"table {number}"
    with named(name):
        table, notes = _raw(data)
        layout = _layout(table)
        roles = _roles(layout, setting, notes)
        columns = _numbers(table, layout, roles, notes)
        says_free = stem(layout.columns[roles["free"]].name) in _FREE
        sections = _sections(columns, setting)
    if sections[0].is_curve and setting.times is not None:
        notes.append(f"a curve is checked at all its times, whatever {argument('time')} says")
    return CodeTable(name, sections, says_free, tuple(f"{name}: {note}" for note in notes))


def _raw(data: Any) -> tuple[RawTable, list[str]]:
    if isinstance(data, str | os.PathLike):
        (first, *others), notes = file_tables(data, None, None, False)
        return first, [*notes, f"only the sheet {first.sheet!r} is read"] if others else notes
    if isinstance(data, Result):
        data = flattened(data._columns())
    if not (isinstance(data, Mapping) or getattr(data, "ndim", None)):
        raise InputError(
            f"a table is a file's name, a DataFrame or a dict of columns, not {type(data).__name__}"
        )
    if isinstance(data, Mapping) and np.ndim(edges := data.get("edges", 0)) == 1:
        rest = {heading: values for heading, values in data.items() if heading != "edges"}
        data = rest | {"x_left": np.asarray(edges)[:-1], "x_right": np.asarray(edges)[1:]}
    return memory_table(data, needs_time=False), []


def _layout(table: RawTable) -> TableLayout:
    try:
        return find_layout(table, ReadRequest(depth_column="x", concentration_column="free"))
    except InputError:
        raise InputError(f"no row holds two numbers; {_FORM}") from None


def _roles(layout: TableLayout, setting: TableSetting, notes: list[str]) -> dict[str, int]:
    """The index of the column that plays each role."""
    columns = layout.candidates
    if not layout.heading_lines and len(columns) in (2, 3):
        is_curve = setting.times is None and setting.depth is not None
        names = ["time" if is_curve else "x", "free", "adsorbed"][: len(columns)]
        notes.append(f"it has no headings, so its columns are taken as {', '.join(names)}")
        return {name: column.index for name, column in zip(names, columns, strict=True)}
    roles = {}
    for role, headings in _HEADINGS.items():
        found = [column for column in columns if stem(column.name) in headings]
        if len(found) > 1:
            raise InputError(f"columns {found[0]} and {found[1]} may both be {role}; rename one")
        if found:
            roles[role] = found[0].index
    if ("x_left" in roles) != ("x_right" in roles):
        raise InputError("it has only one side of each cell; give both x_left and x_right")
    if "free" not in roles or not roles.keys() - {"free", "adsorbed"}:
        has = f"its headings are {quote(*(column.name for column in columns))}"
        raise InputError(f"{has if layout.heading_lines else 'it has no headings'}; {_FORM}")
    unused = (column for column in columns if column.index not in roles.values())
    if others := [c.name for c in unused if c.name and not stem(c.name).startswith(_OUR_OTHERS)]:
        hint = "" if "adsorbed" in roles else "; to have that phase checked, head it adsorbed"
        notes.append(f"no use is made of {quote(*others)}{hint}")
    return roles


def _numbers(
    table: RawTable, layout: TableLayout, roles: dict[str, int], notes: list[str]
) -> dict[str, Array]:
    """Every row is needed: a gap or a NaN is the code's fault, and must not be passed over."""
    top = max(layout.heading_lines, default=-1)
    remarks: set[int] = set()

    def rows() -> Iterator[Row]:
        for line, cells in table.rows():
            if line > top and any(map(str.strip, cells)) and not is_comment(cells):
                own = [cells[j] if j < len(cells) else "" for j in roles.values()]
                if {*map(kind_of, own)} <= {Kind.TEXT, Kind.BLANK}:
                    remarks.add(line)
                    continue
                if table.separator == "," and any(map(str.strip, cells[layout.width :])):
                    raise InputError(
                        f"{table.place(line)} has more values than the {layout.width} columns; "
                        "if its commas are decimal marks, separate the columns by semicolons"
                    )
                yield line, own

    reader = NumberReader(None, table, rows, inherited=False)
    found = []
    for line, cells in rows():
        found.append([reader.read(line, cell) for cell in cells])
        for role, cell, value in zip(roles, cells, found[-1], strict=True):
            if value is None or not abs(value) < 1e150:  # a greater one could not be squared
                raise InputError(
                    f"{table.place(line)}: {role} is {quote(cell) if cell else 'empty'}; every "
                    "row needs a finite number, so see whether the code broke down there"
                )
    notes += reader.notes
    if remarks:
        notes.append(f"skipped {counted(len(remarks), 'row')} of text, from line {min(remarks)}")
    return dict(zip(roles, np.array(found, float).reshape(-1, len(roles)).T, strict=True))


def _times(columns: dict[str, Array], setting: TableSetting) -> Array:
    """That of each row."""
    if "time" in columns:  # beside pore volumes it is the real one, as in sorbflow's own tables
        return columns["time"] * (1.0 if "pore_volumes" in columns else setting.time_unit)
    if "pore_volumes" in columns:
        if setting.pore_volume is None:
            raise InputError("pore volumes need a column under a steady flow; give the times")
        return columns["pore_volumes"] * setting.pore_volume
    if setting.times is None or setting.times.size > 1:
        raise InputError(
            f"it has no column of times; add one, or give the one {argument('time')} of its profile"
        )
    return np.full(columns["free"].size, setting.times[0])


def _chosen(times: Array, wanted: Array) -> Array:
    """Each row's time if it is a `wanted` one, and else NaN."""
    chosen = np.full(times.size, np.nan)
    for time in wanted.tolist():
        gaps = np.abs(times - time)
        if gaps.min() > _SAME_TIME * time:
            raise InputError(
                f"it has no rows at t = {time:g}, but {span(np.unique(times), 'time', 't')}; "
                f"leave out {argument('time')} to check them all"
            )
        chosen[gaps == gaps.min()] = time
    return chosen


def _sections(columns: dict[str, Array], setting: TableSetting) -> tuple[Section, ...]:
    if (count := columns["free"].size) < 2:
        raise InputError(f"it has {counted(count, 'row')}; give a whole profile or curve")
    times, cells = _times(columns, setting), None
    if times.min() < 0:
        raise InputError(f"it has the time {times.min():g}; count the times from the start")
    if "x_left" in columns:
        cells = np.array([columns["x_left"], columns["x_right"]])
    x = columns.get("x", None if cells is None else cells.mean(axis=0))
    is_curve = x is None or np.unique(x).size == 1 < np.unique(times).size
    if x is not None and cells is None and setting.depth is not None:
        is_curve = np.unique(x).size < np.unique(times).size and np.unique(x).size <= _FEW_PORTS
    if is_curve and (setting.depth is None or cells is not None):
        raise InputError(
            "it is a curve in time, which is checked only for a column and without cells; give "
            "profiles along x, or describe a column with its inlet"
        )
    x = np.full(count, setting.depth) if x is None else x
    if setting.times is not None and not is_curve:
        times = _chosen(times, setting.times)
    (at, fixed), (along, moving) = [(times, "t"), (x, "x")][:: -1 if is_curve else 1]
    values = np.array([columns[phase] for phase in ("free", "adsorbed") if phase in columns])
    order = np.lexsort((along, at))[: np.count_nonzero(~np.isnan(at))]
    sections = []
    for rows in np.split(order, np.flatnonzero(np.diff(at[order])) + 1):
        place = f"at {fixed} = {at[rows[0]]:g}"
        if rows.size < 2:
            raise InputError(f"it has only one row {place}; give a whole profile or curve")
        if not (steps := np.diff(along[rows])).all():
            raise InputError(
                f"{moving} = {along[rows][steps.argmin()]:g} comes twice {place}; give each case "
                "and resolution a table of its own, and print enough digits"
            )
        own = None if cells is None else cells[:, rows]
        sections.append(Section(is_curve, float(at[rows[0]]), along[rows], values[:, rows], own))
    return tuple(sections)
