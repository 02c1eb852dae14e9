"""Results as plain tables and as JSON values."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..model.checks import Array
from ..model.version import VERSION


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun: "1 case", "1,200 cases"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def span(values: Array, noun: str, symbol: str) -> str:
    """A few values in full, as in "t = 1, 2", and many by their count and range."""
    if values.size <= 4:
        return f"{symbol} = " + ", ".join(f"{value:.6g}" for value in values.flat)
    return f"{counted(values.size, noun)} from {symbol} = {values.min():.6g} to {values.max():.6g}"


def cell(value: object) -> str:
    """One value as a table shows it; what does not exist is a dash."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def small(value: float | None) -> str:
    """An error or a bound, to two digits."""
    return "-" if value is None or math.isnan(value) else f"{value:.1e}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns."""
    lines = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 4) -> str:
    """A Markdown table."""
    body = ([f"{v:.{digits}g}" if isinstance(v, float) else cell(v) for v in row] for row in rows)
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *body])


def equalities(numbers: dict[str, float]) -> str:
    """Named numbers, as in "Pe = 100, R = 2"."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in numbers.items())


def plain(value: Any) -> Any:
    """`value` in JSON's types. NaN and infinity become None; private fields are left out."""
    if dataclasses.is_dataclass(value):
        from ..model import schema  # it loads every description, which only JSON needs

        if type(value) in schema.FIELDS:
            return schema.written(value)
        names = [f.name for f in dataclasses.fields(value) if not f.name.startswith("_")]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, np.ndarray | np.generic):
        return (
            value.tolist()
            if value.dtype.kind == "f" and np.isfinite(value).all()
            else plain(value.tolist())
        )
    if isinstance(value, str):
        return str(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def stamped(value: Any) -> dict[str, Any]:
    """A result as a JSON object that carries the version which made it."""
    return {**plain(value), "version": VERSION}
