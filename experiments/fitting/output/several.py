"""Several fits side by side: one for each curve, or one for each candidate model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ....model import checks
from ....model.messages import Message
from ....results.files import PathLike
from ....results.plotting.canvas import AxesLike, Layout, render
from ....results.result import Result
from ....results.text import counted, stamped, table
from . import report
from .document import FORMAT
from .result import Fit
from .table import write_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 30
"""More curves than this share one panel."""


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Result):
    """The result of `fit_each`. Index it by position or by name for one `Fit`.

    Attributes
    ----------
    names : tuple of str
        One for each fit.
    refused : dict
        The reason, by name, for each that could not be made.
    """

    names: tuple[str, ...]
    _fits: tuple[Fit, ...]
    refused: dict[str, str]

    def __len__(self) -> int:
        return len(self._fits)

    def __iter__(self) -> Iterator[Fit]:
        return iter(self._fits)

    def __getitem__(self, key: int | str) -> Fit:
        if isinstance(key, str):
            key = self.names.index(checks.one_of("the name", key, self.names))
        return self._fits[key]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every warning and refusal, each with the names of the curves that it concerns."""
        concerned: dict[str, list[str]] = {}
        for name, reason in self.refused.items():
            concerned.setdefault(f"not fitted: {Message(reason).marked}", []).append(name)
        for name, fit in zip(self.names, self._fits, strict=True):
            for text in fit.warnings:
                concerned.setdefault(Message(text).marked, []).append(name)
        return tuple(
            Message(f"{'; '.join(f'[{n}]' for n in names)} {text}")
            for text, names in concerned.items()
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed, each once."""
        return tuple(dict.fromkeys(note for fit in self._fits for note in fit.notes))

    def to_dict(self) -> dict[str, Any]:
        """Every fit's whole report, in JSON's types.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> fits = sf.fit_each([data], "equilibrium", length=10, retardation=1)
        >>> fits.to_dict()["fits"][0]["name"]
        '1'
        """
        found: dict[str, Any] = {"format": FORMAT} | stamped(self)
        found["warnings"] = list(map(str, self.warnings))
        named = zip(found.pop("names"), self._fits, strict=True)
        found["fits"] = [
            {"name": name, "group": _group(fit), **fit._document()} for name, fit in named
        ]
        return found

    def to_table(self, path: PathLike) -> None:
        """Write one table of every fit's parameters for a paper, rounded to their uncertainty.

        Parameters
        ----------
        path : str or path
            A .md, .tex or .csv file, for Markdown, LaTeX or CSV.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> fits = sf.fit_each([data, data], "equilibrium", length=[10, 20], retardation=1)
        >>> fits.to_table("parameters.md")
        """
        curves = [
            one._replace(name=f"{name}, {one.name}" if len(fit.curves) > 1 else name)
            for name, fit in zip(self.names, self._fits, strict=True)
            for one in fit._table_curves()
        ]
        kinds = {fit.interval_kind for fit in self}
        write_table(path, curves, kinds.pop() if len(kinds) == 1 else "linear")

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        log_axes: bool | None = None,
    ) -> Figure:
        """Draw all the fits in one figure.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to.
        ax : Axes, optional
            One Axes to draw them all on.
        log_axes : bool, optional
            Show the tails on logarithmic axes, as log and relative residuals do by default.

        Examples
        --------
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> fits = sf.fit_each([data, data], "equilibrium", length=[10, 20], retardation=1)
        >>> figure = fits.plot("fits.png")
        """
        tail = self._fits[0]._shows_tail(log_axes)
        return render(lambda axes: self._draw(axes, tail), self._layout(tail, ax), path, ax)

    def _layout(self, tail: bool, ax: AxesLike | None) -> Layout:
        count = len(self) if len(self) <= _MOST_PANELS else 1
        columns = min(math.ceil(math.sqrt(count)), 4)
        rows = math.ceil(count / columns)
        size = max(3.6 * columns, 6.4), max(2.9 * rows, 3.6)
        return Layout(("a fit",) * (rows * columns), size, columns, share_x=False)

    def _draw(self, axes: Sequence[Axes], log: bool) -> None:
        for i, fit in enumerate(self._fits):
            fit._draw([axes[i % len(axes)]], log)
        for spare in axes[len(self) :]:
            spare.set_visible(False)

    def _labels(self) -> list[str]:
        return list(dict.fromkeys(name for fit in self for name in fit.parameters | fit.physical))

    def _leading(self) -> dict[str, list[Any]]:
        """The table's first columns."""
        recoveries = [fit.moments[0].data.recovery if fit.moments else math.nan for fit in self]
        return {
            "curve": list(self.names),
            "points": [fit.points for fit in self],
            "recovery": recoveries,
        }

    def _columns(self) -> dict[str, Any]:
        found = self._leading()
        for name in "ssq", "r_squared", "aic":
            found[name] = [getattr(fit, name) for fit in self]
        for label in self._labels():
            estimates = [(fit.physical | fit.parameters).get(label) for fit in self]
            rows = [(e.value, e.stderr, *e.interval) if e else (None,) * 4 for e in estimates]
            for i, suffix in enumerate(["", "_stderr", "_low", "_high"]):
                found[label + suffix] = [row[i] for row in rows]
        found["warnings"] = [" | ".join(fit.warnings) for fit in self]
        return {name: np.array(values, dtype=object) for name, values in found.items()}

    def _overview(self) -> str:
        labels, rows = self._labels(), []
        for name, recovery, fit in zip(self.names, self._leading()["recovery"], self, strict=True):
            estimates = map((fit.physical | fit.parameters).get, labels)
            cells = [estimate and report.brief(estimate) for estimate in estimates]
            share = None if math.isnan(recovery) else f"{recovery:.1%}"
            rows.append([name, fit.points, *cells, share, f"{fit.r_squared:.4f}"])
        heading = ", ".join(_group(self._fits[0])) or "curve"
        return (
            f"The {self._fits[0].model} model, fitted to each of {counted(len(self), 'curve')}, "
            f"with standard errors\n{table([heading, 'points', *labels, 'recovery', 'R^2'], rows)}"
        )

    def _tables(self, details: bool = False) -> str:
        named = zip(self.names, self._fits, strict=True)
        each = [f"[{name}] {fit._tables(details)}" for name, fit in named] if details else []
        return "\n\n\n".join([self._overview(), *each])

    def _summary(self) -> str:
        return "\n".join([*(f"Warning: {text}" for text in self.warnings), self._tables()])


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Fits):
    """The result of `rank_models`: `Fits` named by their models, with the `best` first.

    Attributes
    ----------
    bic : tuple of float
        n ln(SSQ/n) + p ln n for each fit. Lower is better.
    verdict : str
        Which model to use, and what that says of the solute.
    """

    bic: tuple[float, ...]
    verdict: str

    @property
    def best(self) -> Fit:
        """The simplest model that no other clearly beats."""
        return self._fits[0]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the best fit."""
        return self.best.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the best fit."""
        return self.best.notes

    def _layout(self, tail: bool, ax: AxesLike | None) -> Layout:
        return self.best._layout(tail, ax)

    def _draw(self, axes: Sequence[Axes], log: bool) -> None:
        for i, fit in enumerate(self._fits):
            fit._draw(axes, log, "none" if i else "black")

    def _leading(self) -> dict[str, list[Any]]:
        unknowns = [len(fit.parameters) for fit in self]
        return {"model": list(self.names), "unknowns": unknowns, "bic": list(self.bic)}

    def _overview(self) -> str:
        rows = [
            [
                fit.model,
                len(fit.parameters),
                f"{fit.ssq:.4g}",
                f"{fit.aic - self.best.aic:+.1f}",
                f"{bic - self.bic[0]:+.1f}",
                "doubtful" if fit.warnings else "determined",
            ]
            for fit, bic in zip(self._fits, self.bic, strict=True)
        ]
        header = ["model", "unknowns", "sum of squares", "AIC", "BIC", "parameters"]
        left_out = [
            f"Not fitted: {', '.join(n for n in self.refused if self.refused[n] == why)}, since "
            f"{why}"
            for why in dict.fromkeys(self.refused.values())
        ]
        return "\n".join([self.verdict, "", table(header, rows), *left_out])


def _group(fit: Fit) -> dict[str, str]:
    return dict(fit._uncertainty.problem.records[0].curve.group)
