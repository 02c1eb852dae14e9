"""The mean and the variance over a field of stream tubes, at times and depths."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..model.checks import Array
from ..model.tubes import StreamTubes
from .plotting.canvas import Layout
from .plotting.style import Label, with_unit
from .result import Plotted
from .text import counted, small, span
from .wording import describe

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

_SYMBOLS = {"velocity": "v", "dispersion": "D", "sorption": "Kd", "rate": "rate"}


def spreads(field: StreamTubes) -> dict[str, str]:
    """How the tubes differ, by topic."""
    facts = {}
    for name, symbol in _SYMBOLS.items():
        if sigma := getattr(field, f"sigma_{name}"):
            tied = name != "velocity" and field.sigma_velocity
            correlation = f" (r = {getattr(field, f'{name}_correlation'):.4g})" if tied else ""
            facts[f"sigma {name}"] = f"sigma of ln {symbol} = {sigma:.4g}{correlation}"
    others = {"equal masses": field.equal_mass, "weighted by flow": field.flow_weighted}
    return facts | {text: text for text, holds in others.items() if holds}


@dataclass(frozen=True, eq=False, repr=False)
class FieldAverage(Plotted):
    """The result of `field_average`. Its figure shows the mean above the variance.

    Attributes
    ----------
    concentration, variance : ndarray
        The mean over the tubes of the concentration of this `kind`, and its variance among them.
        They are (times,) for a curve at one depth, and else (times, x).
    adsorbed, adsorbed_variance : ndarray
        The same of the resident C_A.
    error_estimate : float
        The largest error of these four, each over its highest value. It is that of a rule with
        half the tubes, so the true error is usually far smaller.
    tubes : int
        How many tubes were solved.
    """

    field: StreamTubes
    times: Array
    x: Array
    kind: str
    concentration: Array
    variance: Array
    adsorbed: Array
    adsorbed_variance: Array
    error_estimate: float
    tubes: int

    _layout = Layout(("mean", "variance"), (6.4, 5.2))

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .plotting.curves import PhaseCurves, draw_phases

        columns = self._columns()
        phases = PhaseCurves(
            self.field.column,
            ", ".join(spreads(self.field).values()),
            self.times,
            self.x,
            columns["concentration"],
            columns["variance"],
            free_label=f"mean {self.kind} concentration",
            against_time=self.times.size >= self.x.size,
        )
        draw_phases(axes, phases)
        for ax in axes[1:]:
            ax.set_ylabel(with_unit(ax, Label("variance among the tubes", "({concentration})²")))

    def _summary(self) -> str:
        return (
            f"Field average: {self.kind} concentration at {span(self.x, 'depth', 'x')}; "
            f"{span(self.times, 'time', 't')}\n{describe(self.field.column)}\n"
            f"Stream tubes: {', '.join(spreads(self.field).values()) or 'all alike'}\n"
            f"From {counted(self.tubes, 'tube')}, estimated error {small(self.error_estimate)}; "
            f"highest mean {self.concentration.max():.6g}"
        )

    def _columns(self) -> dict[str, Array]:
        names = "concentration", "variance", "adsorbed", "adsorbed_variance"
        values = {name: getattr(self, name).reshape(self.times.size, -1) for name in names}
        return {"time": self.times[:, None], "x": self.x} | values
