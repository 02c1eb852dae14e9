"""Results as plain tables and as JSON values."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..model.checks import Array
from ..model.column import Column
from ..model.plume import Plume
from ..model.version import VERSION
from .budget import Budget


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


def budget_table(times: Array, budget: Budget) -> str:
    """The mass budget at the latest time."""
    last = int(np.argmax(times))
    row = {name: values[last] for name, values in vars(budget).items()}
    line = [*row.values(), small(budget.imbalance[last])]
    return f"Mass budget at t = {times[last]:g}\n{table([*row, 'imbalance'], [line])}"


def describe(case: Plume | Column) -> str:
    """A problem in one line."""
    medium = case.medium
    text = (
        f"v = {medium.velocity:.6g}, D = {medium.dispersion:.6g}, "
        f"lambda = {medium.adsorption_rate:.6g}, mu = {medium.desorption_rate:.6g}"
    )
    if medium.free_decay or medium.adsorbed_decay:
        text += f", decay {medium.free_decay:.6g} free and {medium.adsorbed_decay:.6g} adsorbed"
    if isinstance(case, Column):
        inlet = type(case.inlet).__name__.lower()
        return f"{text}; {case.outlet} column of length {case.length:g}, {case.boundary} {inlet}"
    source = case.source
    shape = f"box of length {source.length:g}" if source.length else "point source"
    return f"{text}; {shape}, mass {source.mass:g}, free fraction {source.free_fraction:g}"


def plain(value: Any) -> Any:
    """`value` in JSON's types. NaN and infinity become None; private fields are left out."""
    if dataclasses.is_dataclass(value):
        names = [f.name for f in dataclasses.fields(value) if not f.name.startswith("_")]
        fields = {name: plain(getattr(value, name)) for name in names}
        for name in fields.keys() & {"source", "inlet"}:
            fields[name] = {"kind": type(getattr(value, name)).__name__.lower(), **fields[name]}
        return fields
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
    return None if isinstance(value, float) and not math.isfinite(value) else value


def stamped(value: Any) -> dict[str, Any]:
    """A result as a JSON object that carries the version which made it."""
    return {**plain(value), "version": VERSION}
