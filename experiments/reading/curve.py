"""A measured curve, with what its file said about it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.checks import Array, Indices
from ...model.errors import InputError
from ...model.messages import Message
from ...results.files import PathLike
from ...results.plotting.canvas import ONE_PANEL, AxesLike, render
from ...results.result import Result
from ...results.text import counted
from .notation.headings import matching, names_depth
from .source import CurveSource

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PER_READING = "times", "concentrations", "lines", "deviations", "depths", "ends"
_NOTES_SHOWN = 5
_MOST_MARKERS = 500
"""A longer record is drawn as a line."""


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """Measured concentrations, sorted by time.

    Attributes
    ----------
    times, concentrations : ndarray
        The readings, in the units of their file unless a `time_unit` was given.
    time_label, concentration_label : str
        The headings of their columns.
    notes : tuple of str
        The rows that were skipped, and every guess that was made.
    warnings : tuple of str
        Signs that the readings are not what they seem, each with the argument that mends it.
    lines : ndarray or None
        Each reading's line in its file, or its row in memory, which is counted from 0.
    deviations, depths : ndarray or None
        Each reading's standard deviation and depth, if their columns were chosen.
    non_detects : Curve or None
        The samples below a detection limit, which are not among the readings. Their
        `concentrations` are the limits, and NaN where the file gives none.
    group : dict
        The labels that set this curve apart from the others in its file.
    ends : ndarray or None
        With an `end_column`, when the collection of each sample ended. It began at its time.
    """

    times: Array
    concentrations: Array
    time_label: str = "time"
    concentration_label: str = "concentration"
    notes: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()
    lines: Indices | None = None
    deviations: Array | None = None
    depths: Array | None = None
    non_detects: Curve | None = None
    group: Mapping[str, str] = field(default_factory=dict)
    _constants: Mapping[str, float | str] = field(default_factory=dict)
    """The other columns that keep one value all along this curve, such as a flow rate."""
    _line_word: str = "line"
    ends: Array | None = None
    _source: CurveSource | None = None

    @property
    def name(self) -> str:
        """The labels in `group` as text, such as "column = A". A lone curve has none."""
        return ", ".join(f"{heading} = {label}" for heading, label in self.group.items())

    def place(self, reading: int) -> str:
        """Internal: where the reading with this index came from, such as "line 2"."""
        if self.lines is None:
            return f"reading {reading}"
        return f"{self._line_word} {self.lines[reading]}"

    def companion(
        self, column: str | int | None = None, where: Mapping[Any, object] | None = None
    ) -> Curve:
        """Internal: another curve of this one's table and group, by its rules and on its clock.

        `column` takes the place of the concentrations. `where` replaces the conditions on the
        same columns, and keeps the others. The result has no deviations or depths.
        """
        if self._source is None:
            raise InputError(
                "this curve was not read from a table, so it has no other columns or rows; give "
                "the file or the DataFrame that holds them"
            )
        found: Curve = self._source.read_companion(self, self._source, column, where)
        return found

    def between(self, low: float, high: float) -> Curve:
        """Internal: the readings and non-detects with low <= time <= high. There may be none."""
        kept = (low <= self.times) & (self.times <= high)
        arrays = {name: getattr(self, name) for name in _PER_READING}
        below = self.non_detects and self.non_detects.between(low, high)
        return replace(
            self,
            non_detects=below if below and below.times.size else None,
            **{name: values[kept] for name, values in arrays.items() if values is not None},
        )

    @property
    def varying(self) -> tuple[str, ...]:
        """Internal: the headings of the other numeric columns that change along this curve."""
        if self._source is None:
            return ()
        parts = (part.lines for part in (self, self.non_detects) if part)
        return self._source.varying(np.concatenate([p for p in parts if p is not None]))

    @property
    def has_start_date(self) -> bool:
        """Internal: whether the times count from a date or a clock time that was given."""
        return self._source is not None and self._source.start is not None

    @property
    def _is_on_another_clock(self) -> bool:
        """Whether its dates or clock times were counted from the zero of another curve."""
        source = self._source
        return bool(
            source
            and source.request.origin
            and source.origin
            and not source.origin.stamp.is_duration
        )

    @property
    def _stated_depth(self) -> tuple[str, float] | None:
        """The heading and the number of a column that gives one depth all along this curve."""
        found = ((h, x) for h, x in self._constants.items() if isinstance(x, float))
        return next((pair for pair in found if names_depth(pair[0])), None)

    def constant(self, name: str) -> float:
        """The number that the column `name` holds all along this curve, apart from gaps.

        Parameters
        ----------
        name : str
            A heading. It may differ in case, and leave out a unit in brackets.

        Examples
        --------
        >>> data = {"flow (mL/h)": [12, 12], "time": [1, 2], "c": [0.1, 0.5]}
        >>> sf.read_curve(data).constant("flow")
        12.0
        """
        numbers = {key: value for key, value in self._constants.items() if isinstance(value, float)}
        found = matching(name, {heading: [heading] for heading in numbers})
        if len(found) != 1:
            raise InputError(
                f"{name!r} does not name one column that keeps one number all along the curve"
                f"{self.name and ' of ' + self.name}; those that do: "
                f"{', '.join(map(repr, numbers)) or 'none'}"
            )
        return numbers[found[0]]

    def plot(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """Draw the readings against time, or against depth if they are a profile.

        Standard deviations are error bars, and a non-detect is an open triangle at its limit.

        Parameters
        ----------
        path : str or path, optional
            A PNG, SVG or PDF file to write.
        ax : matplotlib.axes.Axes, optional
            Where to draw, so that curves overlay.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = sf.read_curve(([1, 2, 3], [0.1, 0.6, 0.9])).plot("curve.png")
        """
        return render(self._draw, ONE_PANEL, path, ax)

    def _draw(self, axes: Sequence[Axes]) -> None:
        from ...results.plotting import captions
        from ...results.plotting.facts import fact
        from ...results.plotting.figures import literal

        (ax,) = axes
        profiles = self.depths is not None and len(set(self.depths)) > len(set(self.times))
        along, across = self._axes(profiles)
        name = {"data": literal(self.name)} if self.name else {}
        for level in np.unique(across):
            own = across == level
            colour = captions.next_look(ax)["color"]
            style = "o" if own.sum() <= _MOST_MARKERS else "-"
            x, y = along[own], self.concentrations[own]
            (line,) = ax.plot(x, y, style, color=colour, markersize=4)
            if self.deviations is not None:
                ax.errorbar(x, y, self.deviations[own], fmt="none", color=colour, linewidth=0.8)
            if self.non_detects:
                where, levels = self.non_detects._axes(profiles)
                limits = np.nan_to_num(self.non_detects.concentrations)[levels == level]
                ax.plot(where[levels == level], limits, "v", color=colour, fillstyle="none")
            facts = {} if self.depths is None else fact("t" if profiles else "x", level)
            captions.name_curve(ax, line, name | facts)
        ax.set_xlabel("depth" if profiles else literal(self.time_label))
        ax.set_ylabel(literal(self.concentration_label))
        captions.caption(ax)

    def _axes(self, profiles: bool) -> tuple[Array, Array]:
        depths = np.zeros_like(self.times) if self.depths is None else self.depths
        return (depths, self.times) if profiles else (self.times, depths)

    def _columns(self) -> dict[str, Any]:
        columns = {
            **{heading: np.array(label) for heading, label in self.group.items()},
            "time": self.times,
            "end": self.ends,
            "depth": self.depths,
            "concentration": self.concentrations,
            "sd": self.deviations,
        }
        return {name: values for name, values in columns.items() if values is not None}

    def _summary(self) -> str:
        lines = [f"Curve of {counted(self.times.size, 'reading')}{self.name and ', ' + self.name}"]
        if self.non_detects:
            lines[0] += f", and {self.non_detects.times.size:,} below the detection limit"
        for label, values in (
            (self.time_label, self.times),
            ("depth", self.depths),
            (self.concentration_label, self.concentrations),
        ):
            if values is not None and np.isfinite(values).any():
                lines.append(f"  {label}: {np.nanmin(values):.6g} to {np.nanmax(values):.6g}")
        lines += [f"warning: {warning}" for warning in self.warnings]
        lines += [f"note: {note}" for note in self.notes[:_NOTES_SHOWN]]
        if len(self.notes) > _NOTES_SHOWN:
            lines.append(f"and {len(self.notes) - _NOTES_SHOWN} more in .notes")
        return "\n".join(lines)
