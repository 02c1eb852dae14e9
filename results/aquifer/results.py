"""An aquifer's results."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from ...model.aquifer.description import Aquifer
from ...model.aquifer.plain import Places, prepare_aquifer
from ...model.chain import solutes_of
from ...model.checks import Array
from ..files import PathLike
from ..plotting.canvas import ONE_PANEL, AxesLike, Drawing, Layout, render
from ..plotting.style import Label, Units
from ..result import Plotted
from ..text import small, span
from ..wording import describe
from .limits import Limits, ShownValues, limit_of
from .views import Grid, map_figure
from .wells import Wells

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..plotting.captions import Look
    from ..plotting.facts import Facts

_ROUNDING = 1e-14
"""No figure trusts a smaller relative error than this, whatever the estimate."""
_DISCHARGE_AND_MASS = Layout(("discharge", "mass"), (6.4, 5.6), heights=(3, 2))
_DISCHARGE, _MASS = Label("mass in a unit of time", "{mass}/{time}"), Label("mass so far", "{mass}")


@dataclass(frozen=True, eq=False, repr=False)
class _InAquifer(Plotted):
    aquifer: Aquifer
    times: Array
    method: str
    error_estimate: float
    _solute: str

    def _framed(self, heading: str, highest: str) -> str:
        return (
            f"{heading}; {span(self.times, 'time', 't')}\n"
            f"{describe(self.aquifer, self._solute)}\n"
            f"Method: {self.method}, estimated error {small(self.error_estimate)}; {highest}"
        )

    @abstractmethod
    def _scale(self) -> float:
        """What the `error_estimate` is relative to."""

    def _shown(self, values: Array, limits: Limits) -> ShownValues:
        error = max(self.error_estimate, _ROUNDING) * self._scale()
        limit = limit_of(limits, self.aquifer, self._solute, error)
        return ShownValues(self._solute, values, error, limit)

    def _draw(self, axes: Sequence[Axes]) -> None:
        self._figure([self])[0](axes)

    def _draw_in_time(
        self, ax: Axes, solutes: Sequence[ShownValues], where: Facts, label: str
    ) -> list[Look]:
        """Some solutes' curves against this result's times."""
        from ..plotting.facts import site_facts
        from ..plotting.figures import TIME_LABEL
        from ..plotting.limit_curves import LimitCurves, draw_curves

        curves = [LimitCurves(one, where | site_facts(self.aquifer, one.solute)) for one in solutes]
        return draw_curves(ax, self.times, curves, (TIME_LABEL, label))


@dataclass(frozen=True, eq=False, repr=False)
class _InPlaces(_InAquifer):
    concentration: Array
    adsorbed: Array

    @property
    def total(self) -> Array:
        """All the solute, dissolved and sorbed, in a unit volume of water."""
        mobile = solutes_of(self.aquifer.medium)[self._solute].mobile_fraction
        return mobile * self.concentration + self.adsorbed

    @abstractmethod
    def _places(self) -> Places:
        """Where the values are."""

    def _scale(self) -> float:
        level = prepare_aquifer(self.aquifer).level(self._places(), float(self.times.max()))
        return float(self.concentration.max(initial=level))

    def _phase_columns(self) -> dict[str, Array]:
        return {"concentration": self.concentration, "adsorbed": self.adsorbed, "total": self.total}

    def _headed(self, heading: str) -> str:
        return self._framed(heading, f"highest concentration {self.concentration.max():.6g}")


@dataclass(frozen=True, eq=False, repr=False)
class PlumeMap(_InPlaces):
    """The free `concentration` C_F, the `adsorbed` and the `total` one, each (times, x, y, z)."""

    x: Array
    y: Array
    z: Array

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        limit: Limits = None,
        wells: Wells = None,
        time: float | None = None,
        log: str | None = None,
        units: Units = None,
    ) -> Figure:
        """Draw the concentration in plan or in section, on contours a factor of ten apart.

        If x, y and z all vary it draws both, each through the plane that holds the most solute. If
        only one does, it draws curves. What is lost in the estimated error stays blank.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to. Without it the figure shows in a notebook, or
            at `plt.show()`.
        ax : Axes or sequence of Axes, optional
            Where to draw: an Axes for each view of each solute.
        limit : float, optional
            A concentration to outline. For a chain it holds for all, or is a dict by name.
        wells : dict, optional
            Wells to mark: (x, y) or (x, y, screen), by name. A section shows them all, as it does
            the sources, however far they are to its side.
        time : float, optional
            One of the `times`. By default a map shows the latest, and curves show all.
        log, units : optional
            Logarithmic axes, and units for the labels, such as `log="y", units={"time": "d"}`.
            A map's contours are logarithmic as it is, and it refuses `log`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> soil, patch = sf.Medium(0.1, 1, 2e-3, 1e-3), sf.Patch(width=20, depth=3)
        >>> site = sf.Aquifer(soil, patch, lateral_dispersion=0.1, vertical_dispersion=0.005)
        >>> plan = sf.plume_map(site, 7300, np.linspace(0, 800, 81), np.linspace(-150, 150, 61))
        >>> figure = plan.plot("plan.png", limit=0.005, wells={"north": (300, 20)})
        """
        return render(*self._figure([self], limit, wells, time), path, ax, log, units)

    @classmethod
    def _figure(
        cls,
        results: Sequence[Self],
        limit: Limits = None,
        wells: Wells = None,
        time: float | None = None,
    ) -> tuple[Drawing, Layout]:
        first = results[0]
        solutes = [one._shown(one.concentration, limit) for one in results]
        grid = Grid(first.times, first.x, first.y, first.z)
        return map_figure(first.aquifer, grid, solutes, wells, time)

    def _places(self) -> Places:
        return Places(self.x, self.y, self.z, self.z)

    def _summary(self) -> str:
        axes = (span(getattr(self, axis), "point", axis) for axis in "xyz")
        return self._headed(f"Plume map at {'; '.join(axes)}")

    def _columns(self) -> dict[str, Array]:
        places = np.ix_(self.times, self.x, self.y, self.z)
        return dict(zip(("time", "x", "y", "z"), places, strict=True)) | self._phase_columns()


@dataclass(frozen=True, eq=False, repr=False)
class WellCurve(_InPlaces):
    """The `concentration` C_F, the `adsorbed` and the `total` one in a well, each (times,)."""

    x: float
    y: float
    screen: tuple[float, float]

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        limit: Limits = None,
        log: str | None = None,
        units: Units = None,
    ) -> Figure:
        """Draw the concentration against time, on a logarithmic axis if a limit or a tail needs it.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to. Without it the figure shows in a notebook, or
            at `plt.show()`.
        ax : Axes, optional
            Where to draw, over whatever is there.
        limit : float, optional
            A concentration to draw a line at. For a chain it holds for all, or is a dict by name.
        log, units : optional
            Logarithmic axes, and units for the labels, such as `log="y", units={"time": "d"}`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> soil, patch = sf.Medium(0.1, 1, 2e-3, 1e-3), sf.Patch(20, 3, sf.Pulse(7300))
        >>> site = sf.Aquifer(soil, patch, lateral_dispersion=0.1, vertical_dispersion=0.005)
        >>> curve = sf.well_curve(site, np.linspace(0, 36500, 101), x=300, y=20)
        >>> figure = curve.plot("well.png", limit=0.001)
        """
        return render(*self._figure([self], limit), path, ax, log, units)

    @classmethod
    def _figure(cls, results: Sequence[Self], limit: Limits = None) -> tuple[Drawing, Layout]:
        first, solutes = results[0], [one._shown(one.concentration[None], limit) for one in results]

        def draw(axes: Sequence[Axes]) -> None:
            from ..plotting.maps import CONCENTRATION_LABEL

            first._draw_in_time(axes[0], solutes, first._place("$"), CONCENTRATION_LABEL)

        return draw, ONE_PANEL

    def _places(self) -> Places:
        return Places(*(np.array([at]) for at in (self.x, self.y, *self.screen)))

    def _place(self, mark: str = "") -> Facts:
        """In words, with each symbol between two of a `mark`."""
        (top, bottom), (x, y, z) = self.screen, (mark + axis + mark for axis in "xyz")
        depth = f"{z} = {top:g}" if top == bottom else f"screened from {z} = {top:g} to {bottom:g}"
        return {"x": f"Well at {x} = {self.x:g}", "y": f"{y} = {self.y:g}", "z": depth}

    def _summary(self) -> str:
        return self._headed(", ".join(self._place().values()))

    def _columns(self) -> dict[str, Array]:
        return {"time": self.times} | self._phase_columns()


@dataclass(frozen=True, eq=False, repr=False)
class MassDischarge(_InAquifer):
    """The `discharge` through the plane at `x` in a unit of time, and the `mass` so far."""

    x: float
    discharge: Array
    mass: Array

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        limit: Limits = None,
        log: str | None = None,
        units: Units = None,
    ) -> Figure:
        """Draw the discharge against time, and beneath it the mass that has passed.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to. Without it the figure shows in a notebook, or
            at `plt.show()`.
        ax : Axes or pair of Axes, optional
            Where to draw, over whatever is there: one Axes for the discharge alone, or two.
        limit : float, optional
            A discharge to draw a line at. For a chain it holds for all, or is a dict by name.
        log, units : optional
            Logarithmic axes, and units for the labels, such as `log="y", units={"time": "d"}`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> across = {"lateral_dispersion": 0.1, "vertical_dispersion": 0.005, "porosity": 0.3}
        >>> site = sf.Aquifer(sf.Medium(0.1, 1, 2e-3, 1e-3), sf.Leak(sf.Pulse(1000, 2)), **across)
        >>> figure = sf.mass_discharge(site, np.linspace(0, 3e4, 101), x=300).plot("mass.png")
        """
        return render(*self._figure([self], limit), path, ax, log, units)

    @classmethod
    def _figure(cls, results: Sequence[Self], limit: Limits = None) -> tuple[Drawing, Layout]:
        first, solutes = results[0], [one._shown(one.discharge[None], limit) for one in results]

        def draw(axes: Sequence[Axes]) -> None:
            from ..plotting.limit_curves import draw_beneath

            where = {"x": f"Through the plane $x$ = {first.x:g}"}
            looks = first._draw_in_time(axes[0], solutes, where, _DISCHARGE)
            for ax in axes[1:]:
                draw_beneath(ax, first.times, [one.mass for one in results], looks, _MASS)

        return draw, _DISCHARGE_AND_MASS

    def _scale(self) -> float:
        flux = self.aquifer.required_porosity("a mass") * self.aquifer.medium.velocity
        values = np.array([[self.discharge, self.mass]]) / flux
        scales = prepare_aquifer(self.aquifer).plane_scales(values, float(self.times.max()))
        return float(flux * scales[0, 0])

    def _summary(self) -> str:
        last = self.mass[self.times.argmax()]
        highest = f"highest discharge {self.discharge.max():.6g}, mass by the last time {last:.6g}"
        return self._framed(f"Mass through the plane x = {self.x:g}", highest)

    def _columns(self) -> dict[str, Array]:
        return {"time": self.times, "discharge": self.discharge, "mass": self.mass}
