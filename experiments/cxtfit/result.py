"""What the cases of a file gave, and the columns and fits that they became."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.checks import Array
from ...model.column import Column
from ...model.errors import InputError
from ...model.tubes import StreamTubes
from ...results.files import PathLike, figure_path, is_stream
from ...results.plotting.canvas import AxesLike, Layout, render
from ...results.result import Result
from ...results.text import counted, equalities, plain, small, stamped, table
from .case import Case
from .wording import heading, setting

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..fitting.output.result import Fit

OVERVIEW = 12
"""The most cases that share a figure."""
_PANEL = 4.4, 3.2


@dataclass(frozen=True, eq=False, repr=False)
class CxtfitCase(Result):
    """One case of `run_cxtfit`. Print it for its report.

    Attributes
    ----------
    z, t : ndarray
        The depth and the time of each point, in the file's units and in CXTFIT's order.
    concentrations : dict
        Those of "c1", "c2", "total" and their variances, such as "var_c1", that the case defines.
        After a fit they are those of the fitted parameters.
    observed : ndarray or None
        The file's data, if it has any.
    values : dict
        Every parameter by CXTFIT's name, after the fit if there was one.
    column : Column or None
        The case in real time and length, for `breakthrough` and the like. There is none for a
        case without solute, or with a negative concentration.
    tubes : StreamTubes or None
        For MODE 3 to 8, for `field_average`. Their mean tube is the `column`.
    fit : Fit or None
        The fit, whose `predict` takes times on the file's clock, and real depths.
    error_estimate : float
        As in the result of `breakthrough`, or of `field_average`.
    """

    title: str
    z: Array
    t: Array
    concentrations: dict[str, Array]
    observed: Array | None
    values: dict[str, float]
    column: Column | None
    tubes: StreamTubes | None
    fit: Fit | None
    error_estimate: float
    notes: tuple[str, ...]
    _case: Case

    @property
    def ssq(self) -> float | None:
        """The sum of squares of data minus model, if there are data."""
        if self.observed is None:
            return None
        return float(np.sum((self.observed - self.concentrations[self._case.matched]) ** 2))

    def plot(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """Draw each concentration and variance in a panel; or the data, the fit and the residuals.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to.
        ax : Axes or list of Axes, optional
            Where to draw: an Axes for each panel, or one for the first alone.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if self.observed is not None:
            layout = Layout(("curve", "residuals"), (6.4, 5), heights=(3, 1))
        else:
            names = tuple(self.concentrations)
            layout = Layout(names, (6.4, 2.2 + 1.8 * len(names)))
        return render(self._draw, layout, path, ax)

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .figure import draw

        draw(self._case, self.values, self.concentrations, axes)

    def _columns(self) -> dict[str, Array]:
        found = {"z": self.z, "t": self.t}
        if self.observed is None:
            return found | self.concentrations
        fitted = self.concentrations[self._case.matched]
        return found | {
            "observed": self.observed,
            "fitted": fitted,
            "residual": self.observed - fitted,
        }

    def _document(self) -> dict[str, Any]:
        found: dict[str, Any] = {"title": self.title} | self._columns()
        if self.fit is None:
            found |= self.concentrations
        if self.observed is not None:
            found |= {"ssq": self.ssq, "parameters": self.fit.parameters if self.fit else {}}
        if self.fit:
            names = "correlations", "r_squared", "aic", "warnings"
            found |= {name: getattr(self.fit, name) for name in names}
        return found | {
            "held": self._held,
            "error_estimate": self.error_estimate,
            "notes": self.notes,
        }

    @property
    def _held(self) -> dict[str, float]:
        return self.fit.held if self.fit else self.values

    def _summary(self) -> str:
        lines = [heading(self._case), setting(self._case)]
        lines.append(f"{'Held, or set by a relation' if self.fit else 'Parameters'}: ")
        lines[-1] += equalities(self._held) or "nothing"
        if self.fit:
            from ..fitting.output.report import correlations, estimates

            lines += ["", estimates("Fitted parameters", self.fit.parameters, "linear"), ""]
            lines += filter(None, [correlations(self.fit.correlations)])
            lines += [""] if len(self.fit.parameters) > 1 else []
            lines.append(f"Sum of squares {self.ssq:.6g}, R^2 {self.fit.r_squared:.6f}")
        elif self.observed is not None:
            lines.append(f"Nothing is fitted. Sum of squares {self.ssq:.6g}")
        else:
            peaks = {name: float(row.max()) for name, row in self.concentrations.items()}
            lines.append(
                f"{counted(self.z.size, 'point')}, estimated error {small(self.error_estimate)}; "
                f"highest {equalities(peaks)}"
            )
        return "\n".join(lines)

    def __str__(self) -> str:
        columns = self._columns()
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        return f"{self._summary()}\n\n{table(list(columns), rows)}"


def figure_paths(path: PathLike, count: int) -> list[Path]:
    """The file of each case's figure, if there are several: fit-1.png and so on, beside fit.png."""
    whole = figure_path(path)
    if count == 1:
        return []
    if is_stream(whole):
        raise InputError(f"cannot draw {count} cases into {whole}; give the name of a plain file")
    numbers = (f"{number:0{len(str(count))}}" for number in range(1, count + 1))
    return [figure_path(whole.with_stem(f"{whole.stem}-{number}")) for number in numbers]


@dataclass(frozen=True, eq=False, repr=False)
class CxtfitRun(Result):
    """The result of `run_cxtfit`: a sequence of its cases. Print it for the whole report."""

    _cases: tuple[CxtfitCase, ...]

    def __len__(self) -> int:
        return len(self._cases)

    def __iter__(self) -> Iterator[CxtfitCase]:
        return iter(self._cases)

    def __getitem__(self, index: int) -> CxtfitCase:
        return self._cases[index]

    def to_dict(self) -> dict[str, Any]:
        """What `sorbflow cxtfit --json` prints, in JSON's types."""
        return stamped({"cases": [plain(case._document()) for case in self._cases]})

    def plot(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """Draw a lone case, or else an overview with a panel for each of the first twelve.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to. Each of several cases also gets its own figure
            beside it: for "fit.png" these are "fit-1.png", "fit-2.png" and so on.
        ax : Axes or list of Axes, optional
            Where to draw: an Axes for each panel.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if len(self._cases) == 1:
            return self._cases[0].plot(path, ax=ax)
        if path is not None:
            for case, own in zip(self._cases, figure_paths(path, len(self._cases)), strict=True):
                case.plot(own)
        shown = self._cases[:OVERVIEW]
        columns = 2 if len(shown) in (2, 4) else 3
        rows = math.ceil(len(shown) / columns)
        count = rows * columns if ax is None else len(shown)
        names = tuple(f"case {number}" for number in range(1, count + 1))
        layout = Layout(names, (columns * _PANEL[0], rows * _PANEL[1]), columns, (), share_x=False)
        return render(partial(_overview, shown), layout, path, ax)

    def _columns(self) -> dict[str, Any]:
        tables = [case._columns() for case in self._cases]
        sizes = [case.z.size for case in self._cases]
        found = {"case": np.repeat(np.arange(1, len(sizes) + 1), sizes)}
        for name in dict.fromkeys(name for columns in tables for name in columns):
            parts = (
                t.get(name, np.full(size, None)) for t, size in zip(tables, sizes, strict=True)
            )
            found[name] = np.concatenate(list(parts))
        return found

    def _summary(self) -> str:
        return "\n\n\n".join(map(repr, self._cases))

    def __str__(self) -> str:
        return "\n\n\n".join(map(str, self._cases))


def _overview(cases: Sequence[CxtfitCase], axes: Sequence[Axes]) -> None:
    for case, ax in zip(cases, axes, strict=False):
        case._draw([ax])
    for ax in axes[len(cases) :]:
        ax.set_visible(False)
