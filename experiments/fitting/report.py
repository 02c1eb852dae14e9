"""A finished fit: its numbers, its text and its figure."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.checks import Array
from ...model.column import Column
from ...model.medium import Medium
from ...results.files import PathLike, write_csv
from ...results.text import stamped, table
from ..reading.curve import Curve
from .curves import Curves
from .uncertainty import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _estimates(estimates: dict[str, Estimate]) -> str:
    rows = []
    for name, e in estimates.items():
        digits = int(np.clip(2.5 + np.log10(e.value / e.stderr), 4, 10)) if e.stderr else 6
        value, low, high = (f"{number:.{digits}g}" for number in (e.value, *e.interval))
        rows.append([name, value, f"{e.stderr:.3g}", f"{low} to {high}"])
    return table(["", "value", "std. error", "95% interval"], rows)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`. Print it for the report.

    `parameters` are the fitted ones among CXTFIT's and `held` the given ones; `rates` are the
    PDE's coefficients. `column` and its `medium` are in real time, ready for a prediction.
    `aic` is n ln(SSQ/n) + 2p for n points and p unknowns. `notes` come from reading the file.
    """

    model: str
    parameters: dict[str, Estimate]
    held: dict[str, float]
    rates: dict[str, Estimate]
    correlations: dict[str, dict[str, float]]
    ssq: float
    r_squared: float
    aic: float
    points: int
    pore_volumes: bool
    kind: str
    column: Column
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _data: Curve
    _fitted: Array
    _curves: Curves
    _point: Array

    @property
    def medium(self) -> Medium:
        """The fitted medium."""
        return self.column.medium

    @property
    def residuals(self) -> Array:
        """Data minus fit, in order of time."""
        return self._data.concentrations - self._fitted

    def to_dict(self) -> dict[str, Any]:
        """The whole report in JSON's types."""
        return stamped(self)

    def to_csv(self, path: PathLike) -> None:
        """Write the data under the file's own headings, with the fit and the residuals."""
        write_csv(path, self._columns())

    def _columns(self) -> dict[str, Any]:
        data = self._data
        names = [data.time_label, data.concentration_label, "fitted", "residual"]
        if len(set(names)) < len(names):
            names[:2] = "time", "concentration"
        return dict(
            zip(names, (data.times, data.concentrations, self._fitted, self.residuals), strict=True)
        )

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw data, fit and residuals, and save to `path` (.png, .svg or .pdf) if given."""
        from ...results.figures import COLOURS, legend, literal, panels, save

        data = self._data
        figure, ((top,), (bottom,)) = panels(2, 1, (6.4, 5), sharex=True, height_ratios=(3, 1))
        dots = {"linestyle": "none", "marker": "o", "markersize": 4, "color": COLOURS[0]}
        if self.points > 2000:
            dots |= {"marker": ".", "markersize": 1.5, "rasterized": True}
        times = np.linspace(
            0 if 0 < data.times[0] < data.times[-1] / 4 else data.times[0], data.times[-1], 600
        )
        times = np.union1d(times, data.times[:: 1 + self.points // 600])
        top.plot(data.times, data.concentrations, label="data", **dots)
        curve = self._curves.exact_at(self._point[None], times)[0]
        top.plot(
            times, curve, color=COLOURS[1], label=f"{self.model} fit, $R^2$ = {self.r_squared:.4f}"
        )
        top.set(ylabel=literal(data.concentration_label))
        legend(top, loc="best" if self.points <= 2000 else "center right")
        bottom.axhline(0, color=COLOURS[1], linewidth=1)
        bottom.plot(data.times, self.residuals, **dots)
        bottom.set(xlabel=literal(data.time_label), ylabel="data − fit")
        return save(figure, path)

    def __repr__(self) -> str:
        remarks = [f"Warning: {w}" for w in self.warnings] + [f"Note: {n}" for n in self.notes]
        return "\n".join([self._tables(), *remarks])

    def _tables(self) -> str:
        held = ", ".join(f"{name} = {value:g}" for name, value in self.held.items()) or "nothing"
        unit = "pore volumes" if self.pore_volumes else "real time"
        parts = [
            f"The {self.model} model, fitted to {self.points:,} {self.kind} concentrations "
            f"in {unit}\n"
            f"Length {self.column.length:g}, {self.column.boundary} inlet, {self._curves.inlet}\n"
            f"Held: {held}",
            f"Fitted parameters, as CXTFIT defines them\n{_estimates(self.parameters)}",
            f"Coefficients of the PDE, as Medium takes them\n{_estimates(self.rates)}",
            f"Sum of squares {self.ssq:.6g}, R^2 {self.r_squared:.6f}, AIC {self.aic:.2f}",
        ]
        if len(self.correlations) > 1:
            rows = (
                [name, *(f"{c:+.3f}" for c in row.values())]
                for name, row in self.correlations.items()
            )
            parts.insert(3, "Correlations\n" + table(["", *self.correlations], rows))
        return "\n\n".join(parts)
