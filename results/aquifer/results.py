"""An aquifer's results."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.aquifer.description import Aquifer
from ...model.chain import solutes_of
from ...model.checks import Array
from ..result import Result
from ..text import small, span
from ..wording import describe


@dataclass(frozen=True, eq=False, repr=False)
class _InAquifer(Result):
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


@dataclass(frozen=True, eq=False, repr=False)
class _Phases(_InAquifer):
    concentration: Array
    adsorbed: Array

    @property
    def total(self) -> Array:
        """All the solute, dissolved and sorbed, in a unit volume of water."""
        mobile = solutes_of(self.aquifer.medium)[self._solute].mobile_fraction
        return mobile * self.concentration + self.adsorbed

    def _phase_columns(self) -> dict[str, Array]:
        return {"concentration": self.concentration, "adsorbed": self.adsorbed, "total": self.total}

    def _headed(self, heading: str) -> str:
        return self._framed(heading, f"highest concentration {self.concentration.max():.6g}")


@dataclass(frozen=True, eq=False, repr=False)
class PlumeMap(_Phases):
    """The free `concentration` C_F, the `adsorbed` and the `total` one, each (times, x, y, z)."""

    x: Array
    y: Array
    z: Array

    def _summary(self) -> str:
        axes = (span(getattr(self, axis), "point", axis) for axis in "xyz")
        return self._headed(f"Plume map at {'; '.join(axes)}")

    def _columns(self) -> dict[str, Array]:
        places = np.ix_(self.times, self.x, self.y, self.z)
        return dict(zip(("time", "x", "y", "z"), places, strict=True)) | self._phase_columns()


@dataclass(frozen=True, eq=False, repr=False)
class WellCurve(_Phases):
    """The `concentration` C_F, the `adsorbed` and the `total` one in a well, each (times,)."""

    x: float
    y: float
    screen: tuple[float, float]

    def _summary(self) -> str:
        top, bottom = self.screen
        depth = f"z = {top:g}" if top == bottom else f"screened from z = {top:g} to {bottom:g}"
        return self._headed(f"Well at x = {self.x:g}, y = {self.y:g}, {depth}")

    def _columns(self) -> dict[str, Array]:
        return {"time": self.times} | self._phase_columns()


@dataclass(frozen=True, eq=False, repr=False)
class MassDischarge(_InAquifer):
    """The `discharge` through the plane at `x` in a unit of time, and the `mass` so far."""

    x: float
    discharge: Array
    mass: Array

    def _summary(self) -> str:
        last = self.mass[self.times.argmax()]
        highest = f"highest discharge {self.discharge.max():.6g}, mass by the last time {last:.6g}"
        return self._framed(f"Mass through the plane x = {self.x:g}", highest)

    def _columns(self) -> dict[str, Array]:
        return {"time": self.times, "discharge": self.discharge, "mass": self.mass}
