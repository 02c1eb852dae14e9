"""Results as plain tables and as JSON values."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from ..model.checks import Array
from ..model.column import Column
from ..model.distributions import Distribution
from ..model.medium import Medium
from ..model.plume import Plume
from ..model.version import VERSION

_POINT_LENGTH = ContextVar("point_length", default=1.0)
_WITH_GROUPS = ContextVar("with_groups", default=True)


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


@contextmanager
def users_terms(length: float | None, with_groups: bool) -> Iterator[None]:
    """Describe problems in the terms that a command was given, which a medium does not remember.

    A point source has no length, so its Da_I and Pe are based on `length` and not on 1. The groups
    are left out for one who gave CXTFIT's R, since our R = 1 + λ/μ is another number.
    """
    tokens = _POINT_LENGTH.set(length or 1.0), _WITH_GROUPS.set(with_groups)
    try:
        yield
    finally:
        _POINT_LENGTH.reset(tokens[0])
        _WITH_GROUPS.reset(tokens[1])


def has_t_star(medium: Medium) -> bool:
    """Whether t* = λt says anything."""
    return _WITH_GROUPS.get() and medium.adsorption_rate > 0


def groups(case: Plume | Column) -> dict[str, float]:
    """Those of Da_I, Pe and R that the problem has, on the length of its box or column."""
    medium = case.medium
    if not _WITH_GROUPS.get() or not medium.velocity or math.isinf(medium.retardation):
        return {}
    length = case.length if isinstance(case, Column) else case.source.length or _POINT_LENGTH.get()
    found = {"Da_I": medium.damkohler(length), "Pe": medium.peclet(length), "R": medium.retardation}
    return found if found["Da_I"] else {"Pe": found["Pe"]}


def coefficients(medium: Medium) -> dict[str, float]:
    """The coefficients of the equations, by their symbols."""
    return {
        "v": medium.velocity,
        "D": medium.dispersion,
        "lambda": medium.adsorption_rate,
        "mu": medium.desorption_rate,
    }


def _decay(medium: Medium) -> str:
    if not (medium.free_decay or medium.adsorbed_decay):
        return ""
    return f"decay {medium.free_decay:.6g} free and {medium.adsorbed_decay:.6g} adsorbed"


def setting(case: Plume | Column) -> dict[str, str]:
    """What else a figure says of a problem, by topic. Defaults go without saying."""
    if isinstance(case, Column):
        numbers = [
            f"{name} {v:.4g}" for name, v in vars(case.inlet).items() if isinstance(v, float)
        ]
        details = ", ".join(text for text in numbers if text != "concentration 1")
        facts = {
            "length": f"column of length {case.length:g}",
            "inlet": type(case.inlet).__name__.lower() + (details and f" ({details})"),
            "boundary": "first-type inlet" * (case.boundary == "first-type"),
            "outlet": "zero-gradient outlet" * (case.outlet == "zero-gradient"),
        }
    else:
        source = case.source
        facts = {
            "source": _shape(case),
            "mass": f"mass {source.mass:g}" * (source.mass != 1),
            "start": f"free fraction {source.free_fraction:g}" * (source.free_fraction != 1),
        }
    return {topic: text for topic, text in (facts | {"decay": _decay(case.medium)}).items() if text}


def _shape(plume: Plume) -> str:
    if plume.source.length:
        return f"box of length {plume.source.length:g}"
    return "point source" + f" (L = {_POINT_LENGTH.get():g})" * bool(groups(plume))


def equalities(numbers: dict[str, float]) -> str:
    """Named numbers, as in "Pe = 100, R = 2"."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in numbers.items())


def describe(case: Plume | Column) -> str:
    """A problem: its dimensionless groups on one line, if it has any, and the rest on the next."""
    text = ", ".join(filter(None, [equalities(coefficients(case.medium)), _decay(case.medium)]))
    if numbers := groups(case):
        text = f"{equalities(numbers)}\n{text}"
    if isinstance(case, Column):
        inlet = type(case.inlet).__name__.lower()
        return f"{text}; {case.outlet} column of length {case.length:g}, {case.boundary} {inlet}"
    source = case.source
    return f"{text}; {_shape(case)}, mass {source.mass:g}, free fraction {source.free_fraction:g}"


def when(medium: Medium, times: Array) -> str:
    """The times of a result, also as t* where that exists."""
    text = span(times, "time", "t")
    if not has_t_star(medium):
        return text
    stars = medium.adsorption_rate * times
    if times.size > 4:
        return f"{text} (t* = {stars.min():.6g} to {stars.max():.6g})"
    return f"{text} ({span(stars, 'time', 't*')})"


def timed_table(medium: Medium, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table whose first column is the time, with t* beside it where that exists."""
    if not has_t_star(medium):
        return table(header, rows)
    starred = ([time, medium.t_star(time), *rest] for time, *rest in rows)
    return table([header[0], "t*", *header[1:]], starred)


def plain(value: Any) -> Any:
    """`value` in JSON's types. NaN and infinity become None; private fields are left out."""
    if dataclasses.is_dataclass(value):
        names = [f.name for f in dataclasses.fields(value) if not f.name.startswith("_")]
        fields = {name: plain(getattr(value, name)) for name in names}
        for name in fields.keys() & {"source", "inlet"}:
            fields[name] = {"kind": type(getattr(value, name)).__name__.lower(), **fields[name]}
        if isinstance(value, Distribution):
            return {"kind": type(value).__name__.lower(), **fields}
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
