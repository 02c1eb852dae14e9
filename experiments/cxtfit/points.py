"""Blocks G and H: the rows of a fit, and the grid of a prediction."""

import numpy as np

from ...model.checks import Array
from ...model.errors import LimitError
from .case import Points
from .lexer import Lines

MAX_POINTS = 1_000_000
"""In all the cases of a file together."""
_ZERO = 1e-7
"""A row whose values are all smaller ends the data."""
_DIGITS = 14
"""A grid is rounded to these, so that 3 × 0.3 lies on a step that begins at 0.9."""
_ROWS = {0: ("z", "t", "c"), 1: ("t", "c"), 2: ("z", "c"), 3: ("c", "z", "t")}
_NAMES = {"z": "the depth z", "t": "the time t"}


def _check_room(lines: Lines, count: int, room: int) -> None:
    if count > room:
        raise lines.error(
            f"{count:,} points take the file past the limit of {MAX_POINTS:,}; ask for fewer, or "
            "split the file",
            LimitError,
        )


def observations(lines: Lines, measured: bool, room: int) -> Points:
    """Block G. Unless they are `measured`, only rows of fixed width have a concentration."""
    lines.begin("G", "INPUTM")
    (layout,) = lines.codes(INPUTM=_ROWS)
    names = [name for name in _ROWS[layout] if name != "c" or measured or layout == 3]
    shared = {
        name: lines.not_negative(label, *lines.record([label]))
        for name, label in _NAMES.items()
        if name not in names
    }
    lines.skip(1, "the rows of data")
    rows: list[dict[str, float]] = []
    while True:
        if rows:
            lines.expect("another row, or the row of zeros that ends the data")
        values = lines.fields(names) if layout == 3 else lines.record(names, kept=False)
        if rows and max(map(abs, values)) < _ZERO:
            break
        rows.append(dict(zip(names, values, strict=True)) | shared)
        for name, label in _NAMES.items():
            lines.not_negative(label, rows[-1][name])
        _check_room(lines, len(rows), room)
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    z, t = columns["z"], columns["t"]
    return Points(z, t, columns.get("c"), profiles=np.unique(z).size > np.unique(t).size)


def _axis(lines: Lines, name: str, count: int, step: float, first: float) -> Array:
    size = lines.not_negative(f"the last of the {name}", max(abs(first), abs(step) * (count - 1)))
    values = first + step * np.arange(count)
    values[(np.abs(values) < size * 10.0**-_DIGITS) & (values != first)] = 0
    lines.not_negative(f"each of the {name}", float(values[values != 0].min(initial=1)))
    return np.array([float(f"{value:.{_DIGITS}g}") for value in values.tolist()])


def grid(lines: Lines, room: int) -> Points:
    """Block H."""
    names = "NZ", "DZ", "ZI", "NT", "DT", "TI", "MPRINT"
    lines.begin("H", "the grid of depths and times")
    nz, dz, zi, nt, dt, ti, order = lines.record(names, integers=["NZ", "NT", "MPRINT"])
    for name, count in ("NZ", nz), ("NT", nt):
        if count < 1:
            raise lines.error(f"{name} must be 1 or more, not {count:g}")
    _check_room(lines, int(nz) * int(nt), room)
    profiles = lines.check_code("MPRINT", int(order), (1, 2)) == 2
    axes = _axis(lines, "depths", int(nz), dz, zi), _axis(lines, "times", int(nt), dt, ti)
    z, t = np.meshgrid(*axes, indexing="xy" if profiles else "ij")
    return Points(z.ravel(), t.ravel(), None, nt == 1 or (profiles and nz > 1))
