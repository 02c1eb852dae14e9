"""From what a user says of the experiment to each curve's record of it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...model import checks
from ...model.errors import InputError
from ...model.messages import Message, argument
from ..reading.curve import Curve
from ..reading.read import read_beside
from .models.experiment import MAX_SWITCHES
from .request.measured import (
    INLET_STEPS,
    NONLINEAR_INLET_STEPS,
    Measured,
    MeasuredInlet,
    measured_flow,
    measured_inlet,
    with_zeros,
)
from .request.unknowns import ByCurve, Unknown, by_curve

_SAME_CELLS = "lines", "concentrations"
_SAME_RATE = 1.02
"""Rates of flow within this factor may be one setting of a pump."""


@contextmanager
def _of(what: str) -> Iterator[None]:
    """Say in a refusal what was being read, since the reader speaks as if of the data."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{what}: {error.message.marked}") from None


def _remarked(curve: Curve, what: str, notes: Sequence[str], warnings: Sequence[str]) -> Curve:
    """The curve, with what there is to say of something that was read beside it."""

    def of(texts: Sequence[str]) -> Iterator[Message]:
        return (Message(f"{what}: {Message(text).marked}") for text in texts)

    return replace(
        curve, notes=(*curve.notes, *of(notes)), warnings=(*curve.warnings, *of(warnings))
    )


@dataclass(frozen=True)
class Sources:
    """Where the inlet and the flow were written down, by the names of `fit`'s arguments."""

    inlet_file: str | os.PathLike[str] | None = None
    inlet_column: str | int | None = None
    inlet_where: Mapping[Any, object] | None = None
    inlet_background: float | None = None
    flow_column: str | None = None
    diffusion: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.inlet_file, str | os.PathLike | None):
            raise InputError(
                f"{argument('inlet_file')} must be the name of a file; give an inlet in memory as "
                f"{argument('inlet')}, from Series.from_samples"
            )
        if self.inlet_file is not None and self.in_table:
            raise InputError(
                f"{argument('inlet_file')} is another table, while {argument('inlet_column')} and "
                f"{argument('inlet_where')} speak of the data's own; give one or the other"
            )
        if self.inlet_background is not None:
            checks.store(
                self, inlet_background=checks.finite("inlet_background", self.inlet_background)
            )
            if not self.has_inlet:
                raise InputError(
                    f"{argument('inlet_background')} belongs to a measured inlet; give an "
                    f"{argument('inlet_file')} or an {argument('inlet_column')}, or leave it out"
                )
        if self.flow_column == "":
            raise InputError(f"{argument('flow')} needs a heading after 'column:'; give it")
        checks.store(self, diffusion=checks.at_least("diffusion", self.diffusion))
        if self.diffusion and not self.flow_column:
            raise InputError(
                f"{argument('diffusion')} goes with a flow from a column; give any other "
                "flow its own"
            )

    @property
    def in_table(self) -> bool:
        """Whether the inlet lies in the table of the data."""
        return self.inlet_column is not None or bool(self.inlet_where)

    @property
    def has_inlet(self) -> bool:
        """Whether there is a measured inlet."""
        return self.in_table or self.inlet_file is not None

    def read(
        self, curves: Sequence[Curve], start: Any, nonlinear: bool, chain: bool = False
    ) -> list[tuple[Curve, Measured]]:
        """What was measured beside each curve, and the curve with the remarks on reading that."""
        if self == Sources():
            return [(curve, Measured()) for curve in curves]
        starts = by_curve("start", 0.0 if start is None else start, curves)
        if self.flow_column and not isinstance(starts, tuple):
            raise InputError(
                f"the {argument('start')} cannot be fitted under a measured {argument('flow')}, "
                "whose times would move with it; give it"
            )
        held = starts.entries if isinstance(starts, ByCurve) else starts
        each = [held] * len(curves) if isinstance(held, Unknown) else held
        zeros = [start if isinstance(start, float) else 0.0 for start in each]
        return [
            self._beside_a_daughter(curve, zero)
            if chain and i
            else self._beside(curve, zero, nonlinear)
            for i, (curve, zero) in enumerate(zip(curves, zeros, strict=True))
        ]

    def _beside_a_daughter(self, curve: Curve, start: float) -> tuple[Curve, Measured]:
        """The flow and a measured inlet are its parent's. Rows of the feed hold its own too."""
        if self.inlet_where and self.inlet_column is None:
            try:
                return Sources(inlet_where=self.inlet_where)._beside(curve, start, nonlinear=False)
            except InputError as error:
                note = f"{curve.name} is taken to be absent from the feed ({error.message.marked})"
                curve = replace(curve, notes=(*curve.notes, Message(note)))
        return curve, Measured()

    def _beside(self, curve: Curve, start: float, nonlinear: bool) -> tuple[Curve, Measured]:
        inlet: MeasuredInlet | None = None
        steps: int | None = NONLINEAR_INLET_STEPS if nonlinear else INLET_STEPS
        if self.in_table:
            with _of("the inlet"):
                feed = curve.companion(self.inlet_column, self.inlet_where)
            if all(np.array_equal(getattr(feed, n), getattr(curve, n)) for n in _SAME_CELLS):
                raise InputError(
                    f"the inlet is the data themselves, {curve.concentration_label!r} in the same "
                    f"rows; choose the outflow with {argument('concentration_column')} or "
                    f"{argument('where')}"
                )
            inlet = measured_inlet(with_zeros(feed), start, self.inlet_background, steps)
        elif self.inlet_file is not None:
            feed = read_beside(self.inlet_file, curve)
            name, zero = os.fspath(self.inlet_file), start if feed._is_on_another_clock else 0.0
            notes, warnings = list(feed.notes), list(feed.warnings)
            if zero != start:
                notes.append(f"its times count from the {argument('start')}, not from the data's 0")
            if feed.non_detects:
                warnings.append(
                    Message("its non-detects are left out of the inlet; write 0 where it was clean")
                )
            curve = _remarked(curve, name, notes, warnings)
            times = feed.times - zero
            if times.size <= MAX_SWITCHES and times[0] >= 0 and (times[1:] > times[:-1]).all():
                steps = None  # as `Series.from_samples` takes it
            inlet = measured_inlet(feed, zero, self.inlet_background, steps)
        with _of(argument("flow")):
            rates = curve.companion(self.flow_column) if self.flow_column else None
        if rates is None:
            return curve, Measured(inlet)
        return curve, Measured(inlet, *measured_flow(rates, start, self.diffusion))


def warned_of_unlike_flows(
    beside: list[tuple[Curve, Measured]], velocity: Any
) -> list[tuple[Curve, Measured]]:
    """Each flow is relative to its own first reading, so one velocity needs those to agree."""
    firsts = [measured.first_rate for _, measured in beside if measured.first_rate]
    if not firsts or max(firsts) <= _SAME_RATE * min(firsts):
        return beside
    said = by_curve("velocity", "fit" if velocity is None else velocity, [c for c, _ in beside])
    if isinstance(said, ByCurve) or (said.each if isinstance(said, Unknown) else len({*said}) > 1):
        return beside
    warning = (
        f"its first readings differ between the curves, from {min(firsts):g} to {max(firsts):g}, "
        f"but they share the velocity at that reading; set {argument('velocity=')}'each', or give "
        "one for each curve"
    )
    return [(_remarked(curve, "the flow", [], [warning]), one) for curve, one in beside]


SOURCES = tuple(field.name for field in fields(Sources) if field.name != "flow_column")


def within(curve: Curve, window: Any) -> Curve:
    """The readings in a `window` of time, whose ends may be None."""
    ends = checks.entries("window", window, "(300, 2500)")
    if len(ends) != 2:
        raise InputError(f"{argument('window')} must be a first and a last time, not {window!r}")
    first, last = (
        own
        if end is None or (isinstance(end, float) and end == own)
        else checks.finite("window", end)
        for end, own in zip(ends, [-float("inf"), float("inf")], strict=True)
    )
    if not ((curve.times >= first) & (curve.times <= last)).any():
        raise InputError(
            f"no reading lies in the {argument('window')} from {first:g} to {last:g}; they go from "
            f"{curve.times[0]:g} to {curve.times[-1]:g}"
        )
    return curve.between(first, last)
