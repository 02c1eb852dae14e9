"""A measured curve, with what its file said about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...model.checks import Array, Indices
from ...model.errors import InputError
from ...model.messages import Message
from .headings import matching


@dataclass(frozen=True)
class Curve:
    """Measured concentrations, sorted by time.

    Attributes
    ----------
    times, concentrations : ndarray
        The readings, in the units of their file unless a `time_unit` was given.
    time_label, concentration_label : str
        The headings of their columns.
    notes : tuple of str
        Every row that was skipped and every guess that was made.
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
    constants : dict
        The other columns that keep one value all along this curve, such as a flow rate.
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
    non_detects: "Curve | None" = None
    group: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, float | str] = field(default_factory=dict)
    _line_word: str = "line"

    @property
    def name(self) -> str:
        """The labels in `group` as text, such as "column = A". A lone curve has none."""
        return ", ".join(f"{heading} = {label}" for heading, label in self.group.items())

    def place(self, reading: int) -> str:
        """Where the reading with this index came from, such as "line 2"."""
        if self.lines is None:
            return f"reading {reading}"
        return f"{self._line_word} {self.lines[reading]}"

    def constant(self, name: str) -> float:
        """The number that the column `name` holds all along this curve."""
        numbers = {key: value for key, value in self.constants.items() if isinstance(value, float)}
        found = matching(name, {heading: [heading] for heading in numbers})
        if len(found) != 1:
            raise InputError(
                f"{name!r} does not name one column that keeps one number all along the curve"
                f"{self.name and ' of ' + self.name}; those that do: "
                f"{', '.join(map(repr, numbers)) or 'none'}"
            )
        return numbers[found[0]]
