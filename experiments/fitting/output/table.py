"""A table of parameters for a paper, as Markdown, LaTeX or CSV."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....model.errors import InputError
from ....results.files import PathLike, writable, write_csv, write_text
from ....results.text import markdown
from ..statistics.uncertainty import Estimate, Uncertainty

_ENDINGS = ".md", ".tex", ".csv"
_MOST_DIGITS = 10
_PLAIN_POWERS = range(-4, 6)
"""A number of any other order of magnitude gets an exponent."""
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # at the start of a row, \\ would take these
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class TableCell(NamedTuple):
    """A parameter of one curve, rounded. One that was held has only its `value`."""

    status: str
    value: str
    stderr: str = ""
    low: str = ""
    high: str = ""


class TableCurve(NamedTuple):
    """One curve's part of the table."""

    name: str
    cells: dict[str, TableCell]
    points: int
    r_squared: float


def table_path(path: PathLike) -> Path:
    """Refuse a path that no table can be written to."""
    if Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(f"cannot write a table to {path}: end its name with {', '.join(_ENDINGS)}")
    return writable(path)


def _power(number: float, digits: int = 2) -> int:
    """The order of magnitude, once it is rounded to so many digits."""
    return int(f"{number:.{digits - 1}e}".partition("e")[2])


def _rounded(number: float, place: int) -> str:
    """To the digit of 10^place, but with at least two of its own."""
    if not number or not math.isfinite(number):
        return f"{number:g}"
    place = max(min(place, _power(number) - 1), _power(number) - _MOST_DIGITS + 1)
    number = round(number, -place)
    if (power := _power(number, _MOST_DIGITS + 1)) in _PLAIN_POWERS:
        return f"{number:.{max(-place, 0)}f}"
    return f"{number:.{power - place}e}"


def cell(estimate: Estimate, status: str) -> TableCell:
    """The standard error has two digits, and the other numbers end where it does."""
    value, stderr = estimate.value, estimate.stderr
    place = _power(stderr) - 1 if 0 < stderr < math.inf else _power(value) - 3
    return TableCell(status, *(_rounded(n, place) for n in (value, stderr, *estimate.interval)))


def cells(
    solved: Uncertainty,
    curve: int,
    parameters: Mapping[str, Estimate],
    physical: Mapping[str, Estimate],
    held: Mapping[str, float],
) -> dict[str, TableCell]:
    """What was fitted for one curve, what follows from that, and what was held."""
    space, request, found = solved.problem.space, solved.problem.request, {}
    for i, one in enumerate(space.coordinates):
        if curve in one.curves:
            status = "shared" if len(one.curves) > 1 else "fitted"
            status = "on a bound" if i in solved.optimum.on_bound else status
            found[one.name] = cell(parameters[one.label], status)
    given = {n: v for n, v in space.held[curve].items() if n in request.given or n in held or v}
    if len(request.records) == 1:
        given |= held
    for label, estimate in physical.items():
        name = label.partition("[")[0]
        if label in (name, f"{name}[{request.names[curve]}]") and name not in found | given:
            if estimate.stderr:
                found[name] = cell(estimate, "derived")
            else:
                given[name] = estimate.value
    return found | {name: TableCell("held", f"{value:.6g}") for name, value in given.items()}


def write_table(path: PathLike, curves: Sequence[TableCurve], intervals: str) -> None:
    """In the format of the file's ending."""
    ending = table_path(path).suffix.lower()
    every = [(one.status == "held", name) for curve in curves for name, one in curve.cells.items()]
    names = list(dict.fromkeys(name for _, name in sorted(every, key=lambda pair: pair[0])))
    if ending == ".csv":
        write_csv(path, _columns(curves, names))
        return
    kind = "profile-likelihood " if intervals == "profile" else ""
    legend = f"standard error, with the 95% {kind}interval in brackets."
    if ending == ".md":
        header, *rows = _grid(curves, names, _in_markdown, _in_unicode, "±", "R²")
        write_text(path, f"{markdown(header, rows)}\n\nEstimate ± {legend}\n")
        return
    grid = _grid(curves, names, _in_latex, _in_mathematics, r"$\pm$", "$R^2$")
    header_line, *lines = (" & ".join(row) + r" \\" for row in grid)
    body = [
        rf"\begin{{tabular}}{{{'l' * len(grid[0])}}}",
        r"\hline",
        header_line,
        r"\hline",
        *lines,
    ]
    footing = rf"\multicolumn{{{len(grid[0])}}}{{l}}{{Estimate $\pm$ {_in_latex(legend)}}}"
    write_text(path, "\n".join([*body, r"\hline", footing, r"\end{tabular}", ""]))


def _columns(curves: Sequence[TableCurve], names: Sequence[str]) -> dict[str, object]:
    """A row for each curve, with every number in a cell of its own."""
    found: dict[str, list[object]] = {"curve": [curve.name for curve in curves]}
    for name in names:
        own = [curve.cells.get(name, TableCell("", "")) for curve in curves]
        for part in "value", "stderr", "low", "high", "status":
            heading = name if part == "value" else f"{name}_{part}"
            if any(column := [getattr(one, part) for one in own]):
                found[heading] = column
    found["points"] = [curve.points for curve in curves]
    found["r_squared"] = [f"{curve.r_squared:.4f}" for curve in curves]
    return {heading: np.array(column, dtype=object) for heading, column in found.items()}


def _grid(
    curves: Sequence[TableCurve],
    names: Sequence[str],
    text: Callable[[str], str],
    number: Callable[[str], str],
    plus_minus: str,
    r_squared: str,
) -> list[list[str]]:
    """A column for each curve, or a row if that is narrower."""

    def shown(one: TableCell | None) -> str:
        if one is None:
            return ""
        if one.status == "held":
            return f"{number(one.value)} (held)"
        value, stderr, low, high = map(number, one[1:])
        remark = "" if one.status == "fitted" else f", {one.status}"
        return f"{value} {plus_minus} {stderr} ({low} to {high}){remark}"

    rows = [["", *(text(name.replace("_", " ")) for name in names), "readings", r_squared]]
    for curve in curves:
        quality = [str(curve.points), number(f"{curve.r_squared:.4f}")]
        own = (shown(curve.cells.get(name)) for name in names)
        rows.append([text(curve.name or "estimate"), *own, *quality])
    return rows if len(curves) > len(names) else [list(row) for row in zip(*rows, strict=True)]


def _in_markdown(text: str) -> str:
    return re.sub(r"[][\\`*_<>|~&$^@]", r"\\\g<0>", " ".join(text.split()))


def _in_latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()))


def _in_unicode(number: str) -> str:
    return number.replace("inf", "∞").replace("nan", "?")


def _in_mathematics(number: str) -> str:
    number = re.sub(r"e(.\d+)", lambda found: rf"\times10^{{{int(found[1])}}}", number)
    return "$" + number.replace("inf", r"\infty").replace("nan", "?") + "$"
