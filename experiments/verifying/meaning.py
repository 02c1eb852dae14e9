"""What a table's numbers are: means over cells or values at points, and of which concentration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...model.column import Column
from ...model.errors import InputError
from ...model.messages import argument
from ...model.plume import Plume
from .reference import ROUNDING, CheckedTable, ExactReference
from .sections import CodeTable, Section, cells_around, sides_within
from .tables import named

_DECISIVE = 4.0
"""The usual meaning gives way only to one whose error is so many times less. Means and points
differ by Δx² C″/24, which is of the size of a second-order scheme's own error, so by chance that
can be somewhat closer to either."""
_WORDS = {"averages": "cell averages", "points": "point values"}


class Meaning(NamedTuple):
    """`values` is "averages" or "points"."""

    values: str
    kind: str


def _in_cells(section: Section, bounds: tuple[float, float]) -> Section:
    if section.cells is None:
        cells = cells_around(section.along, *bounds)
        fault = (
            f"x = {section.along[0]:g} to {section.along[-1]:g} are not the centres of cells that "
            "lie in the medium and are even or smoothly graded; add the columns x_left and "
            f"x_right, or set {argument('values=')}'points'"
        )
    else:
        cells = sides_within(section.cells, *bounds)
        fault = (
            f"its cells, from {section.cells[0, 0]:g} to {section.cells[1, -1]:g}, must each have "
            "x_left below x_right, and lie in the medium; check those columns"
        )
    if cells is None:
        raise InputError(fault)
    return replace(section, cells=cells)


def _placed(table: CodeTable, values: str, bounds: tuple[float, float]) -> tuple[Section, ...]:
    if values == "averages":
        return tuple(_in_cells(section, bounds) for section in table.sections)
    for section in table.sections:
        x = [section.at] if section.is_curve else section.along[[0, -1]].tolist()
        if outside := [place for place in x if not bounds[0] <= place <= bounds[1]]:
            raise InputError(
                f"x = {outside[0]:g} lies outside the column; leave out any ghost cells, and "
                f"check the {argument('length')}"
            )
    return tuple(replace(section, cells=None) for section in table.sections)


def check(problem: Plume | Column, table: CodeTable, meaning: Meaning) -> CheckedTable:
    """A table against the exact solution, if it means this."""
    reference = ExactReference(problem, meaning.kind)
    with named(table.name):
        return reference.check(_placed(table, meaning.values, reference.bounds))


def _possible(
    problem: Plume | Column, tables: Sequence[CodeTable], values: str | None, kind: str | None
) -> list[Meaning]:
    """The meanings that what was said leaves open, with the usual one first."""
    flows = isinstance(problem, Column) and bool(problem.media[0].velocity)
    is_curve = tables[0].sections[0].is_curve
    if is_curve or kind not in (None, "resident"):
        if values == "averages":
            raise InputError(
                "cell averages are profiles of the resident concentration, and these are "
                f"{'curves in time' if is_curve else f'of the {kind} one'}; leave out "
                f"{argument('values')}"
            )
        return [Meaning("points", kind or ("flux" if flows else "resident"))]
    if values is None and all(table.sections[0].cells is not None for table in tables):
        values = "averages"
    found = [Meaning(one, "resident") for one in _WORDS if values in (None, one)]
    if flows and kind is None and values != "averages" and not any(t.says_free for t in tables):
        found.append(Meaning("points", "flux"))  # as `sorbflow breakthrough` writes profiles
    return found


def settle(
    problem: Plume | Column,
    tables: Sequence[CodeTable],
    finest: CodeTable,
    values: str | None,
    kind: str | None,
) -> tuple[Meaning, list[str]]:
    """The meaning of all the tables, as the `finest` shows it, and a note on any guess."""
    usual, *others = _possible(problem, tables, values, kind)
    if not others:
        return usual, []
    if usual.values == "averages":
        try:
            for table in tables:
                _placed(table, "averages", ExactReference(problem).bounds)
        except InputError:
            meaning, notes = settle(problem, tables, finest, "points", kind)
            reason = (
                "the positions do not tell of any cells, so the values are taken at points; if "
                "they are averages, add the columns x_left and x_right"
            )
            return meaning, [reason, *notes]
    errors = {one: check(problem, finest, one).error for one in (usual, *others)}
    closest = min(others, key=errors.__getitem__)
    is_decisive = _DECISIVE * errors[closest] < errors[usual] > ROUNDING
    taken = closest if is_decisive else usual
    if taken.kind == "flux":
        return taken, [
            f"the values are taken as flux concentrations at points, since as resident ones "
            f"{finest.name} would err by {errors[usual]:.1e}; set {argument('kind')} to be sure"
        ]
    if values is not None:
        return taken, []
    left = Meaning("points" if taken.values == "averages" else "averages", "resident")
    return taken, [
        f"the values are taken as {_WORDS[taken.values]}; as {_WORDS[left.values]}, "
        f"{finest.name} would err by {errors[left]:.1e}. A wrong guess caps the order at 2, so "
        f"set {argument('values')} to be sure"
    ]
