"""A finished fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ....model import checks
from ....model.checks import Array
from ....model.column import Column
from ....model.errors import InputError
from ....model.inlets import INLETS, Inlet
from ....model.layers import Packing
from ....model.messages import argument
from ....results.files import PathLike
from ....results.plotting.canvas import AxesLike, Layout, render
from ....results.result import Result
from ....results.text import counted, plain, stamped, table
from ..request.records import by_unit, common_label
from ..statistics.recovery import MomentComparison
from ..statistics.uncertainty import Estimate, Uncertainty
from . import archive, report, settings
from .document import FORMAT, checksum
from .other_water import OtherWater
from .prediction import Prediction, predict
from .settings import FitSettings
from .table import TableCurve, cells, write_table

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

LAYOUTS = {
    False: Layout(("curve", "residuals"), (6.4, 5), heights=(3, 1)),
    True: Layout(
        ("curve", "residuals", "tail"), (6.4, 7.6), fewer=(1, 2), heights=(3, 1, 3), share_x=False
    ),
}
"""Without and with the tail on logarithmic axes."""
_CXTFITS_MODELS = "equilibrium", "one-site", "two-site"


@dataclass(frozen=True)
class FittedCurve:
    """One curve of a fit: its `column` in real time, the water's `velocity`, and its own R²."""

    name: str
    points: int
    r_squared: float
    velocity: float | None
    column: Column


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The result of `fit`. Print it for the whole report.

    Attributes
    ----------
    parameters : dict
        The fitted ones, each with a `value`, a `stderr` and a 95% `interval`. One that each curve
        has for itself is named as in "dose[A]". ω holds only for the fit's length and velocity.
        The `interval_kind` is "linear" or "profile".
    held : dict
        Those of the medium and the readout that were given.
    rates : dict
        All the coefficients of `medium`, in real time.
    physical : dict
        K_d, the equilibrium fraction, α and the dispersivity, given porosity and bulk density.
    moments : tuple
        Mass `recovery`, `mean` and `variance` of the `data` and the `model`, for each curve.
    ssq, aic : float
        The sum of squares of the chosen `residual_kind`, and n ln(SSQ/n) + 2p.
    r_squared : float
        Of the concentrations themselves.
    column : Column
        The first curve's column, or beside a tracer the first solute's. It is always in real time,
        with its injection at t = 0 and without the background. For the fit's own units use
        `predict`. `curves` has every curve's. That of a chain holds all its solutes.
    warnings, notes : tuple of str
        Why not to trust the fit, with the likeliest cause first; and what was skipped or assumed.
    """

    model: str
    parameters: dict[str, Estimate]
    held: dict[str, float]
    rates: dict[str, Estimate]
    physical: dict[str, Estimate]
    correlations: dict[str, dict[str, float]]
    ssq: float
    r_squared: float
    aic: float
    points: int
    pore_volumes: bool
    kind: str
    residual_kind: str
    interval_kind: str
    column: Column
    curves: tuple[FittedCurve, ...]
    moments: tuple[MomentComparison, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _exchange: dict[str, Estimate]
    """The rates of exchange of the `soil`."""
    _fitted: tuple[Array, ...]
    """The model at each curve's readings."""
    _uncertainty: Uncertainty
    _settings: FitSettings

    @property
    def soil(self) -> Packing:
        """The fitted medium, with the water's v and D and the report's R, for any length.

        That of a parent and its daughters is a `Chain`.
        """
        problem = self._uncertainty.problem
        return problem.setup(self._uncertainty.optimum.point, problem.solute).column.medium

    @property
    def medium(self) -> Packing:
        """The `soil` in CXTFIT's manner, as in `column`.

        Its free phase includes the instant sorption. So it moves at v/(βR), and its own
        `retardation` is 1/β, not the report's R. A chain is never folded, so its is the `soil`.
        """
        return self.column.medium

    @property
    def residuals(self) -> Array:
        """Data minus fit, in order of time, curve after curve."""
        data = [record.curve.concentrations for record in self._uncertainty.problem.records]
        return np.asarray(np.concatenate(data) - np.concatenate(self._fitted))

    def predict(
        self,
        times: ArrayLike,
        *,
        depth: ArrayLike | None = None,
        inlet: Inlet | None = None,
        curve: str | int | None = None,
        velocity: float | None = None,
        dispersion: float | None = None,
        length: float | None = None,
    ) -> Prediction:
        """The fitted model at other times, as the instrument would read it.

        Times are on the data's own clock, in pore volumes of the column if the fit was,
        and the background is included.

        Parameters
        ----------
        times : float or array
            When.
        depth : float or array, optional
            Where, if not at the depth of the data: one, or one for each time, or many at one time.
        inlet : Step, Pulse, Slug, Series or Exponential, optional
            Another inlet, in the data's units. If it states no level or dose, it has the fit's.
            In a chain it feeds the parent alone.
        curve : str or int, optional
            Which curve of a joint fit, by its name or its number from 1. The default is the first.
        velocity, dispersion : float, optional
            Those of other water, which gets the fitted sorption. A velocity alone keeps the
            dispersivity. The band is then that of the sorption, in water that is known.
        length : float, optional
            That of another column, which is also the default `depth`.

        Returns
        -------
        Prediction
            With `concentration`, and its 95% band from `low` to `high`.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> fit = sf.fit(data, "equilibrium", length=10, retardation=1)
        >>> fit.predict([10, 20], depth=20).concentration.round(2).tolist()
        [0.0, 0.53]
        """
        names = [one.name for one in self.curves]
        choices = {str(i + 1): i for i in range(len(names))} | {n: i for i, n in enumerate(names)}
        index = choices[checks.one_of("curve", "1" if curve is None else str(curve), choices)]
        if inlet is not None:
            checks.instance("inlet", inlet, *INLETS)
        at, own = checks.vector("times", times), self._uncertainty.problem.records[index].depths
        water = OtherWater(velocity, dispersion, length)
        depth = water.length if depth is None else depth
        if depth is None and own is not None:
            if np.ptp(own):
                raise InputError(f"the data lie at several depths; give the {argument('depth')}")
            depth = own[0]
        if depth is None:
            return predict(self._uncertainty, index, at, None, inlet, water)
        x = checks.vector("depth", depth, 0)
        if x.size != at.size and 1 not in (x.size, at.size):
            raise InputError(
                f"there are {at.size} times but {x.size} depths; give one depth, one time, or pairs"
            )
        at, x = (np.array(a) for a in np.broadcast_arrays(at, x))
        return predict(self._uncertainty, index, at, x, inlet, water)

    def to_dict(self) -> dict[str, Any]:
        """The report, the data and the settings in JSON's types.

        From a file of it, `read_fit` gives the fit back and `fit` makes it again. Of a model of
        your own, only the report is kept.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> sf.fit(data, "equilibrium", length=10, retardation=1).to_dict()["held"]
        {'retardation': 1.0}
        """
        return stamped({"format": FORMAT} | self._document())

    def _document(self) -> dict[str, Any]:
        found: dict[str, Any] = plain(self)
        if not isinstance(self._settings.request.model, str):
            return found | dict.fromkeys(["settings", "data", "optimum", "checksum"])
        found |= settings.written(self._settings)
        found["optimum"] = archive.written(self._uncertainty, self._fitted, self._exchange)
        return found | {"checksum": checksum(found)}

    def to_table(self, path: PathLike) -> None:
        """Write a table of the parameters for a paper, rounded to their uncertainty.

        Parameters
        ----------
        path : str or path
            A .md, .tex or .csv file, for Markdown, LaTeX or CSV.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> sf.fit(data, "equilibrium", length=10, retardation=1).to_table("parameters.tex")
        """
        write_table(path, self._table_curves(), self.interval_kind)

    def _table_curves(self) -> list[TableCurve]:
        numbers = self.parameters, self.physical, self.held
        return [
            TableCurve(one.name, cells(self._uncertainty, i, *numbers), one.points, one.r_squared)
            for i, one in enumerate(self.curves)
        ]

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        log_axes: bool | None = None,
    ) -> Figure:
        """Draw the data, the fit and the residuals.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to.
        ax : Axes or list of Axes, optional
            Where to draw, over whatever is there: one for the curve, a second for the residuals.
        log_axes : bool, optional
            Also show the tail on logarithmic axes, as log and relative residuals do by default.
            It takes a third Axes, or else the first.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> figure = sf.fit(data, "equilibrium", length=10, retardation=1).plot("fit.png")
        """
        tail = self._shows_tail(log_axes)
        return render(lambda axes: self._draw(axes, tail), self._layout(tail, ax), path, ax)

    def _layout(self, tail: bool, ax: AxesLike | None = None) -> Layout:
        """A column of panels for each unit, unless the caller gives the Axes."""
        one, units = LAYOUTS[tail], len(by_unit(self._uncertainty.problem.records))
        if units == 1 or ax is not None:
            return one
        names = tuple(name for name in one.names for _ in range(units))
        return replace(
            one, names=names, columns=units, size=(5.0 * units, one.size[1]), share_x=False
        )

    def _shows_tail(self, log: bool | None) -> bool:
        return self.residual_kind in ("log", "relative") if log is None else bool(log)

    def _draw(self, axes: Sequence[Axes], log: bool, data_colour: str | None = None) -> None:
        from ....results.plotting.figures import literal
        from .figure import draw

        facts = {"model": f"{literal(self.model)} fit", "quality": f"$R^2$ = {self.r_squared:.4f}"}
        draw(self._uncertainty, self.residual_kind, facts, axes, log, data_colour)

    def _columns(self) -> dict[str, Any]:
        curves = [record.curve for record in self._uncertainty.problem.records]
        labels = [curves[0].time_label, curves[0].concentration_label]
        if self.column.names[0]:
            labels[1] = common_label(self._uncertainty.problem.records)
        elif len(by_unit(self._uncertainty.problem.records)) > 1:
            labels[1] = "concentration"
        if len({*labels, "curve", "end", "depth", "fitted", "residual"}) < 7:
            labels = ["time", "concentration"]
        found: dict[str, Any] = {}
        if len(curves) > 1:
            found["curve"] = [one.name for one in self.curves for _ in range(one.points)]
        found[labels[0]] = np.concatenate([curve.times for curve in curves])
        if len(ends := [c.ends for c in curves if c.ends is not None]) == len(curves):
            found["end"] = np.concatenate(ends)
        if len(depths := [c.depths for c in curves if c.depths is not None]) == len(curves):
            found["depth"] = np.concatenate(depths)
        found[labels[1]] = np.concatenate([curve.concentrations for curve in curves])
        return found | {"fitted": np.concatenate(self._fitted), "residual": self.residuals}

    def _heading(self) -> str:
        of_bed = self._uncertainty.problem.request.experiment.porosity < 1
        volumes = "bed volumes" if of_bed else "pore volumes"
        curves = f" on {len(self.curves)} curves" if len(self.curves) > 1 else ""
        if self._uncertainty.problem.request.chain:
            curves = f" of the chain {' -> '.join(one.name for one in self.curves)}"
        return (
            f"The {self.model} model, fitted to "
            f"{counted(self.points, self.kind + ' concentration')}{curves} in "
            f"{volumes if self.pore_volumes else 'real time'}"
        )

    def _summary(self) -> str:
        values = [f"  {name} = {report.brief(e)}" for name, e in self.parameters.items()]
        ending = f"R^2 {self.r_squared:.6f}. Print it for the whole report."
        warnings = [f"Warning: {text}" for text in self.warnings]
        return "\n".join([*warnings, self._heading(), *values, ending])

    def report(self, details: bool = False) -> str:
        """The text that `print` shows, with the warnings and the notes.

        Parameters
        ----------
        details : bool, optional
            Add the `correlations`, and the `rates`, which are the coefficients of `medium`.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> "Correlations" in sf.fit(data, "equilibrium", length=10, retardation=1).report(True)
        True
        """
        warnings = "\n".join(f"Warning: {text}" for text in self.warnings)
        notes = "\n".join(f"Note: {text}" for text in self.notes)
        return "\n\n".join(filter(None, [warnings, self._tables(details), notes]))

    def __str__(self) -> str:
        return self.report()

    def _tables(self, details: bool = False) -> str:
        problem, point = self._uncertainty.problem, self._uncertainty.optimum.point
        held = ", ".join(f"{name} = {value:g}" for name, value in self.held.items()) or "nothing"
        values = problem.space.values(point, problem.solute)
        exchange = {name: e for name, e in self._exchange.items() if name not in self.parameters}
        whose = ", as CXTFIT defines them" if self.model in _CXTFITS_MODELS else ""
        kind = f" of {self.residual_kind} residuals" if self.residual_kind != "absolute" else ""
        rows = ([one.name, one.points, f"{one.r_squared:.6f}"] for one in self.curves)

        def estimates(heading: str, found: dict[str, Estimate]) -> str:
            return report.estimates(heading, found, self.interval_kind)

        fitted = estimates(f"Fitted parameters{whose}", self.parameters)
        rates, clock = estimates("Rates of exchange", exchange), report.clock(problem, values)
        folding = report.FOLDING if problem.model.folds else ""
        on_request = [
            [estimates("Coefficients of fit.medium", self.rates), folding, clock],
            [report.correlations(self.correlations)],
        ]
        paragraphs = [
            [self._heading(), report.conditions(problem), f"Held: {held}"],
            [fitted, report.scope(problem, values)],
            [estimates("In the laboratory's terms", self.physical)],
            [rates, "" if details or not rates else clock],
            *(on_request if details else []),
            [report.moments(self.moments, bool(self.column.names[0]))],
            [table(["curve", "points", "R^2"], rows) if len(self.curves) > 1 else ""],
            [f"Sum of squares{kind} {self.ssq:.6g}, R^2 {self.r_squared:.6f}, AIC {self.aic:.2f}"],
        ]
        return "\n\n".join(filter(None, ("\n".join(filter(None, lines)) for lines in paragraphs)))
