"""A solved aquifer against the exact one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model import checks
from ..model.aquifer.description import Aquifer
from ..model.aquifer.plain import Places, PlainAquifer
from ..model.checks import Array
from ..results.aquifer.finish import unfold
from ..results.text import small, span, table
from ..solver.aquifer.concentrations import solve_aquifer
from ..stochastic.aquifer.concentrations import exact_aquifer
from .verdict import ChainComparison, Comparison, exceeded, judged

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

_CLOSER = 0.01
"""The exact engine's tol over the solver's, so that what is seen is the solver's error."""


@dataclass(frozen=True, eq=False, repr=False)
class AquiferComparison(Comparison):
    """A `Comparison` at all the `times`, `x`, `y` and `z`, in the norm of `plume_map`.

    It has the maximum error of the free phase and of the kinetic sites. The `imbalance` is that of
    the whole plume. `plot` shows the line along the flow, or the well, that has the highest values.
    """

    times: Array
    x: Array
    y: Array
    z: Array
    concentration_error: float
    adsorbed_error: float
    _solver: Array
    _exact: Array
    """C_F and C_A by each, (2, times, x, y, z)."""

    def _draw(self, axes: Sequence[Axes]) -> None:
        from ..results.plotting.curves import PhaseCurves
        from .figures import draw_comparison

        peaks = self._exact[0].max(axis=(0, 1))
        y, z = np.unravel_index(peaks.argmax(), peaks.shape)
        where, against_time = (self.times, self.x), self.times.size > self.x.size
        ours, theirs = (
            PhaseCurves(
                self.problem,  # type: ignore[arg-type]
                method,
                *where,
                values[0, ..., y, z],
                values[1, ..., y, z],
                against_time=against_time,
                solute=self._solute,
            )
            for method, values in ((self.method, self._solver), ("exact", self._exact))
        )
        draw_comparison(
            axes, self, ours, theirs, f"at $y$ = {self.y[y]:.4g}, $z$ = {self.z[z]:.4g}"
        )

    def _columns(self) -> dict[str, Any]:
        places = np.ix_(self.times, self.x, self.y, self.z)
        names = "concentration", "adsorbed", "concentration_exact", "adsorbed_exact"
        values = *places, *self._solver, *self._exact
        return dict(zip(("time", "x", "y", "z", *names), values, strict=True))

    def _tables(self) -> list[str]:
        errors = table(
            ["quantity", "maximum error"],
            [
                ["free concentration", small(self.concentration_error)],
                ["kinetic sites", small(self.adsorbed_error)],
            ],
        )
        axes = "; ".join(span(getattr(self, axis), "point", axis) for axis in "xyz")
        when = span(self.times, "time", "t")
        return [f"The solver against the exact aquifer, at {when};\n{axes}\n{errors}"]


def judge_aquifer(
    aquifer: Aquifer, plain: PlainAquifer, times: Array, places: Places, tol: float, method: str
) -> AquiferComparison | ChainComparison[AquiferComparison]:
    """Solve an `aquifer`, whose plain problem is given too, and check it at these `places`."""
    checks.output_size(times.size, len(aquifer.names) * math.prod(places.shape), "points")
    plain.check(places)
    solved = solve_aquifer(plain, times, places, tol, method)
    exact, _ = exact_aquifer(plain, times, places, max(_CLOSER * tol, checks.MIN_TOL))
    for values in solved.values, exact:
        values[:, :, times == 0] = 0  # the start is prescribed
    errors = abs(solved.values - exact).reshape(len(exact), 2, -1).max(axis=2)
    errors /= plain.scales(exact, places, float(times.max()))
    for values in solved.values, exact:
        unfold(plain, times, places, values)

    def report(name: str) -> AquiferComparison:
        number = plain.line.names.index(name)
        (free, sites), imbalance = errors[number].tolist(), float(solved.imbalance[number])
        failures = exceeded(
            ("the error of the free concentration", free, tol),
            ("the error of the kinetic sites", sites, tol),
            ("the mass imbalance", imbalance, tol),
        )
        return AquiferComparison(
            problem=aquifer,
            method=method,
            tol=tol,
            error=float(errors[number].max()),
            error_estimate=float(solved.errors.max()),
            imbalance=imbalance,
            failures=tuple(failures),
            times=times,
            x=places.x,
            y=places.y,
            z=places.tops,
            concentration_error=free,
            adsorbed_error=sites,
            _solver=solved.values[number],
            _exact=exact[number],
            _solute=name,
        )

    return judged({name: report(name) for name in aquifer.names})
