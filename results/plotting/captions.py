"""Colours, legends and titles that tell the cases on one Axes apart.

Each curve comes with its facts. Those that all the curves on an Axes share make its title, and the
others make its legend. Both are rewritten when a curve is added.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ...model.checks import Array
from .facts import Facts, stated
from .figures import COLOURS, legend
from .style import unit_on, with_unit

Look = dict[str, Any]

KEY = "sorbflow-key"
"""The gid of an entry that explains a symbol. It follows the cases in a legend."""

_DASHES = "-", "--", "-.", ":"
_COLOUR_MAPS = "viridis", "plasma", "cividis", "copper"
_MARKUP = re.compile(r"\\[a-z]+|[${}_^]")
_TITLE_CHARACTERS_PER_INCH = 14
_WIDEST_LEGEND = 3.3
"""In inches: about half of a figure."""
_ALWAYS_IN_LEGEND = "solute", "order", "engine"
_WHERE_AND_WHEN = "t*", "t", "pore volumes", "x"
"""The legend of a lone curve."""
_ON_AN_AXIS = "quantity"
"""While all curves share this fact, the label of an axis states it."""
_DIMENSIONS = {"t": "{time}"} | dict.fromkeys("xyz", "{length}")
"""Of the facts that are followed by their unit."""


@dataclass
class _Entry:
    artist: Artist
    facts: Facts
    label: str = ""


@dataclass
class _Drawn:
    """What has been drawn on one Axes, and the title that was last made from it."""

    entries: list[_Entry] = field(default_factory=list)
    title: str = ""


def _drawn_on(ax: Axes) -> _Drawn:
    record: _Drawn = vars(ax).setdefault("_sorbflow_record", _Drawn())
    present = set(ax.get_children())  # the caller may have cleared the Axes
    record.entries = [entry for entry in record.entries if entry.artist in present]
    return record


def next_look(ax: Axes, ahead: int = 0) -> Look:
    """A colour, and after the last colour a dash, that no case on this Axes has yet."""
    dash, colour = divmod(len(_drawn_on(ax).entries) + ahead, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[dash % len(_DASHES)]}


def name_curve(ax: Axes, artist: Artist, facts: Facts) -> None:
    """Enter something drawn on `ax` for the next `caption`."""
    _drawn_on(ax).entries.append(_Entry(artist, facts))


class Family:
    """The curves of one case, such as its times. Many get a colour bar of their `values`."""

    def __init__(
        self, axes: Sequence[Axes], case: Facts, members: Sequence[Facts], values: Array, label: str
    ) -> None:
        self._ax = ax = axes[0]
        if len(members) <= len(COLOURS):
            self.looks = [next_look(ax, i) for i in range(len(members))]
            self._named = {i: case | own for i, own in enumerate(members)}
        else:
            turn = len(_drawn_on(ax).entries) % len(_DASHES)
            scale = ScalarMappable(Normalize(values.min(), values.max()), _COLOUR_MAPS[turn])
            beside = [a for a in axes if a.figure is ax.figure]
            ax.figure.colorbar(scale, ax=beside, label=with_unit(ax, label))
            self.looks = [{"color": c, "linestyle": _DASHES[turn]} for c in scale.to_rgba(values)]
            self._named = {len(members) // 2: case}

    def plot(self, ax: Axes, member: int, x: Array, y: Array, **style: Any) -> None:
        """Draw a curve of one member. On the first Axes it is entered for the legend."""
        (line,) = ax.plot(x, y, **self.looks[member], **style)
        if ax is self._ax and member in self._named:
            name_curve(ax, line, self._named[member])


def add_key(ax: Axes, label: str, x: Any = (), y: Any = (), **style: Any) -> None:
    """Explain a symbol in the legend, once however many cases use it."""
    if label not in ax.get_legend_handles_labels()[1]:
        ax.plot(x, y, label=label, gid=KEY, **style)


def with_units(ax: Axes, facts: Facts) -> Facts:
    """The facts, with the units of this Axes after times and places."""
    units = {name: unit_on(ax, dimension) for name, dimension in _DIMENSIONS.items()}
    return facts | {name: f"{facts[name]} {u}" for name, u in units.items() if u and name in facts}


def caption(ax: Axes, note: str | None = None) -> None:
    """Write the legend, under a `note`, and the title. The caller's own words are kept."""
    record = _drawn_on(ax)
    cases = stated([with_units(ax, entry.facts) for entry in record.entries])
    inches = ax.bbox.width / ax.figure.dpi
    kept = _ALWAYS_IN_LEGEND + _WHERE_AND_WHEN * (len(record.entries) == 1)
    shared = {
        name: text
        for name, text in cases[0].items()
        if name not in kept and all(facts.get(name) == text for facts in cases)
    }
    seen: Counter[str] = Counter()
    for entry, facts in zip(record.entries, cases, strict=True):
        own = [text for name, text in facts.items() if name not in shared]
        label = wrapped(own, min(inches, _WIDEST_LEGEND))
        seen[label] += 1
        if seen[label] > 1 or (not label and len(record.entries) > 1):
            label = f"{label} (case {seen[label]})".strip()
        current = str(entry.artist.get_label())
        if current == entry.label or current.startswith("_") or not current:
            entry.artist.set_label(label or "_")
            entry.label = label
    if handles := ax.get_legend_handles_labels()[0]:
        handles.sort(key=lambda handle: handle.get_gid() == KEY)
        legend(ax, handles=handles, title=note, title_fontsize="small")
    if ax.get_title() in ("", record.title):
        record.title = wrapped(
            [text for name, text in shared.items() if name != _ON_AN_AXIS], inches
        )
        ax.set_title(record.title, fontsize="medium")


def name_axis(axis: Axis, label: str, general: str) -> None:
    """Label an axis, unless the caller has. If the cases on it disagree, use the `general` name."""
    current = axis.get_label_text()
    if not current or current == vars(axis).get("_sorbflow_label"):
        if current and vars(axis)["_sorbflow_name"] != label:
            label = general
        text = with_unit(axis.axes, label)
        vars(axis).update(_sorbflow_name=label, _sorbflow_label=text)
        axis.set_label_text(text)


def wrapped(parts: Sequence[str], inches: float) -> str:
    """A list in lines that fit a width, broken only between its parts."""
    lines: list[str] = []
    room = 0.0
    for part in parts:
        length = len(_MARKUP.sub("", part)) + 2
        if length > room:
            lines.append(part)
            room = inches * _TITLE_CHARACTERS_PER_INCH
        else:
            lines[-1] += f", {part}"
        room -= length
    return ",\n".join(lines)
