"""From the readings of a table to its curves."""

from dataclasses import replace

import numpy as np

from ...model.checks import Array, Indices
from ...model.messages import Message
from .curve import Curve
from .decimals import loose_number
from .elapsed import elapsed
from .extraction import Readings
from .grouping import groups, stacking
from .request import Request
from .selection import Selection
from .skipped import Skipped
from .tables import Table, picked


def assemble(
    table: Table, selection: Selection, readings: Readings, request: Request, notes: list[str]
) -> list[Curve]:
    """Make a curve of each group of `readings`. The `notes` so far concern them all."""

    def place(reading: int) -> str:
        return table.place(readings.lines[reading])

    clock = elapsed(readings.times, selection.time, request, place)
    shared = [*notes, *selection.notes, *readings.notes, *clock.notes]
    found = []
    for group, members in groups(readings, selection, clock.running):
        if readings.undetected[members].all():
            name = ", ".join(map(" = ".join, group.items()))
            shared.append(f"{name} is left out: all its values are below the detection limit")
        else:
            found.append((group, members))

    blank = Curve(
        np.empty(0),
        np.empty(0),
        clock.label,
        selection.concentration.label or "concentration",
        _line_word=table.word,
    )
    curves = []
    for group, members in found:
        own, warnings = list(shared), list(readings.warnings)
        times = clock.of(members, own, warnings)
        if stacked := stacking(readings, members, clock.running, place):
            warnings.insert(0, stacked)
        if readings.depths is None and (times[1:] < times[:-1]).any():
            own.append("the rows are not in order of time and have been sorted")
        curve = replace(blank, group=group, _constants=_constants(readings, members))
        below = readings.undetected[members]
        non_detects = None
        if below.any():
            own += _below_the_limit(readings.lines[members[below]], table.word)
            non_detects = _filled(curve, readings, members[below], times[below])
            non_detects = replace(non_detects, deviations=None)
            members, times = members[~below], times[~below]
        curves.append(
            replace(
                _filled(curve, readings, members, times),
                notes=tuple(map(Message, own)),
                warnings=tuple(map(Message, warnings)),
                non_detects=non_detects,
            )
        )
    return curves


def _filled(curve: Curve, readings: Readings, members: Indices, times: Array) -> Curve:
    order = np.argsort(times, kind="stable") if (times[1:] < times[:-1]).any() else slice(None)
    return replace(
        curve,
        times=times[order],
        concentrations=picked(readings.concentrations, members)[order],
        lines=picked(readings.lines, members)[order],
        deviations=None if readings.deviations is None else readings.deviations[members][order],
        depths=None if readings.depths is None else readings.depths[members][order],
    )


def _constants(readings: Readings, members: Indices) -> dict[str, float | str]:
    constants: dict[str, float | str] = {}
    for field, labels in readings.labels.items():
        label = labels[members[0]]
        if label and all(labels[i] == label for i in members):
            number = loose_number(label, readings.decimal)
            constants[field.heading] = label if number is None else number
    return constants


def _below_the_limit(lines: Indices, word: str) -> list[str]:
    record = Skipped(word, "kept apart from the readings")
    for line in lines.tolist():
        record.add(line, "below the detection limit")
    return record.notes()
