"""Arrays, lists and pandas objects as tables, so that they are read by the rules for files."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import StoredNumber, cell_of
from .tables import SAMPLE_ROWS, RawTable, Row, check_rows

NamedColumns = list[tuple[str, Any]]
"""Columns, each with its heading."""

_PLAIN_TYPES = {float, int, np.float64, type(None)}
_HEADER_LINE = -1
"""Rows in memory are counted from 0, as Python indexes them."""


def is_pair(data: object) -> bool:
    """Tell whether `data` is (times, concentrations), in which order settles the roles."""
    if isinstance(data, np.ndarray):
        return data.ndim == 2 and 2 in data.shape
    return isinstance(data, tuple | list) and len(data) == 2 and all(map(_is_sequence, data))


def memory_table(data: object, needs_time: bool) -> RawTable:
    """Return `data` as a table. Without `needs_time`, one column is enough."""
    named = _columns(data, needs_time)
    columns = [_cells(heading, values) for heading, values in named]
    sizes = [len(column) for column in columns]
    if len(set(sizes)) > 1:
        raise InputError(
            f"there are {sizes[0]} times but {sizes[1]} concentrations; give one for each"
            if is_pair(data)
            else f"the columns have {', '.join(map(str, sizes))} values; make them equally long"
        )
    if not any(sizes):
        raise InputError("the data hold no readings")

    def rows() -> Iterator[Row]:
        return enumerate(map(list, zip(*columns, strict=True)))

    headings = [heading for heading, _ in named]
    header = (_HEADER_LINE, headings) if any(headings) else None
    kept = [_copy(values, cells) for (_, values), cells in zip(named, columns, strict=True)]
    return RawTable(rows, header=header, row_word="row", kept_rows=partial(_rows_of, kept))


def _copy(values: Any, cells: list[str]) -> Any:
    """A column as a curve keeps it: as numbers or dates if it can be, which are far smaller."""
    if isinstance(values, Sequence):
        return list(values) if {*map(type, values)} <= _PLAIN_TYPES else cells
    array = values if isinstance(values, np.ndarray) else np.asarray(values)
    return array.copy() if array.dtype.kind in "fiumM" else cells


def _rows_of(columns: list[Any]) -> Iterator[Row]:
    for top in range(0, len(columns[0]), SAMPLE_ROWS):
        block = [_cells("", column[top : top + SAMPLE_ROWS]) for column in columns]
        yield from enumerate(map(list, zip(*block, strict=True)), top)


def _is_pandas(data: object, kind: str) -> bool:
    # Whoever has made such an object has imported pandas, and nobody else needs it.
    return "pandas" in sys.modules and isinstance(data, getattr(sys.modules["pandas"], kind))


def _is_sequence(values: object) -> bool:
    if isinstance(values, str | bytes):
        return False
    return isinstance(values, Sequence) or (hasattr(values, "__array__") and np.ndim(values) > 0)


def _heading(name: object) -> str:
    parts = name if isinstance(name, tuple) else [name]
    return " ".join(str(part) for part in parts if part is not None).strip()


def _columns(data: Any, needs_time: bool) -> NamedColumns:
    if _is_pandas(data, "Series"):
        values = [(_heading(data.name) or "concentration", data)]
        if needs_time and _only_counts_rows(data.index):
            raise InputError(
                "the index of this Series only counts its rows; make the times its index, give "
                f"(times, series), or set {argument('interval')} to the time between readings"
            )
        return _index(data.index, "time") + values if needs_time else values
    if _is_pandas(data, "DataFrame"):
        return _frame(data, needs_time)
    if isinstance(data, Mapping):
        return [(_heading(name), values) for name, values in data.items()]
    if is_pair(data):
        pair = data.T if isinstance(data, np.ndarray) and data.shape[1] == 2 else data
        return [
            (_heading(getattr(values, "name", None)) or role, values)
            for role, values in zip(("time", "concentration"), pair, strict=True)
        ]
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    if _is_sequence(data):
        array = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
        if array.ndim == 2:
            return [("", column) for column in array.T]
        if array.ndim == 1 and not needs_time:
            return [("concentration", array)]
    shape = f" of shape {data.shape}" if hasattr(data, "shape") else ""
    raise InputError(
        "data must be a file name, a curve, (times, concentrations), an array of two columns, a "
        f"DataFrame or a Series, not this {type(data).__name__}{shape}; concentrations alone need "
        f"an {argument('interval')}"
    )


def _only_counts_rows(index: Any) -> bool:
    default = _is_pandas(index, "RangeIndex") and (index.start, index.step) == (0, 1)
    return default and index.name is None


def _index(index: Any, unnamed: str) -> NamedColumns:
    return [
        (_heading(name) or (unnamed if index.nlevels == 1 else ""), index.get_level_values(level))
        for level, name in enumerate(index.names)
    ]


def _frame(frame: Any, needs_time: bool) -> NamedColumns:
    """The columns, after the index if that holds more than what is left of the rows' numbers."""
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    named = [("" if numbered else _heading(name), values) for name, values in frame.items()]
    index = frame.index
    if any(index.names) or index.dtype.kind not in "iu":
        return _index(index, "time" if index.dtype.kind in "mM" else "") + named
    if needs_time and len(named) == 1 and not _only_counts_rows(index):
        return _index(index, "time") + named
    return named


def _cells(heading: str, values: Any) -> list[str]:
    if not _is_sequence(values) or getattr(values, "ndim", 1) != 1:
        raise InputError(
            f"the column {heading!r} must be a flat list of values, not this "
            f"{type(values).__name__} of shape {getattr(values, 'shape', ())}"
        )
    check_rows(len(values))
    if not isinstance(values, Sequence | np.ndarray):
        values = np.asarray(values)
    # tolist() is quick, but turns nanoseconds into plain integers.
    if isinstance(values, np.ndarray) and values.dtype.kind not in "mM":
        masked = np.ma.getmaskarray(values).tolist()
        listed = zip(np.asarray(values).tolist(), masked, strict=True)
        values = [np.ma.masked if hidden else value for value, hidden in listed]
    return [value if type(value) is StoredNumber else cell_of(value) for value in values]
