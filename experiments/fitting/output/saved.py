"""A fit that was saved as JSON, by this release or an earlier one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ....model import checks
from ....model.column import Column
from ....model.errors import InputError
from ....model.folding import unfolded_column
from ....model.layers import Packing, changed
from ....model.messages import argument
from ....results.files import PathLike
from ..statistics.uncertainty import Estimate
from .document import FORMAT as FORMAT
from .document import NOT_A_FIT, opened, reading, refuse_changed, refuse_own_model
from .restoring import read_column, read_estimates, restored
from .result import Fit
from .spread import FitSpread

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .prediction import Prediction

_OF_A_FIT = {name for name in (*dir(Fit), *Fit.__dataclass_fields__) if not name.startswith("_")}


@dataclass(frozen=True)
class _SavedCurve:
    """The curve at an `index` in the JSON of a `fit`."""

    column: Column
    kind: str
    velocity: float | None
    decay: tuple[float, ...]
    """The fit's water_decay and sorbed_decay, of which a folded column keeps only the mean."""
    name: str = field(compare=False)
    fit: dict[str, Any] = field(compare=False)
    index: int = field(compare=False)


@dataclass(frozen=True, repr=False)
class SavedFit:
    """What `read_fit` finds. It also has all else that a `Fit` has, such as `plot` and `report`.

    A file of format 1 or 2, or of a model of your own, has only the attributes below.

    Attributes
    ----------
    column : Column
        The fitted column, in real time even if the fit was made in pore volumes. That of a
        chain holds all its solutes.
    kind : str
        The kind of concentration that was fitted.
    velocity : float or None
        The velocity v of the water, so that a pore volume is length/v. The medium's own is
        v/(βR). A model of your own does not say what it is.
    soil, medium, parameters, warnings
        As in `Fit`.
    """

    _candidates: tuple[_SavedCurve, ...]
    """The curve that is meant, or all of a joint fit's if that is open."""
    _path: str = field(compare=False)

    @property
    def _curve(self) -> _SavedCurve:
        if len(self._candidates) > 1:
            raise InputError(f"{self._path}: {_choose(self._candidates)}")
        return self._candidates[0]

    @property
    def _document(self) -> dict[str, Any]:
        return self._candidates[0].fit

    @cached_property
    def _whole(self) -> Fit:
        with reading(self._path):
            return restored(self._document)

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_A_FIT:
            raise AttributeError(f"a saved fit has no attribute {name!r}")
        return getattr(self._whole, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(_OF_A_FIT if self._document.get("data") else ())})

    def __repr__(self) -> str:
        try:
            return repr(self._whole)
        except InputError:
            return "\n".join(
                f"SavedFit(column={one.column}, kind={one.kind!r}, velocity={one.velocity})"
                for one in self._candidates
            )

    def __str__(self) -> str:
        try:
            return str(self._whole)
        except InputError:
            return repr(self)

    @property
    def column(self) -> Column:
        """The fitted column, in real time."""
        return self._curve.column

    @property
    def kind(self) -> str:
        """The kind of concentration that was fitted."""
        return self._candidates[0].kind

    @property
    def velocity(self) -> float | None:
        """That of the water."""
        return self._curve.velocity

    @property
    def medium(self) -> Packing:
        """The `soil` in CXTFIT's manner, as in `column`: it moves at v/(βR)."""
        return self.column.medium

    @property
    def soil(self) -> Packing:
        """The fitted medium, with the water's v and D. Unlike ω, it holds for any length."""
        return self.unfolded.medium

    @property
    def unfolded(self) -> Column:
        """Internal: the column of that soil."""
        if self.column.names[0]:  # a chain is never folded
            return self.column
        column = unfolded_column(self.column, self.velocity) if self.velocity else self.column
        if not any(self._curve.decay):
            return column
        water, sorbed = self._curve.decay
        soil = changed(column.medium, lambda m: replace(m, free_decay=water, instant_decay=sorbed))
        return replace(column, medium=soil)

    @property
    def parameters(self) -> dict[str, Estimate]:
        """The fitted ones, each with a `value`, a `stderr` and a 95% `interval`."""
        with reading(self._path):
            return read_estimates(self._document["parameters"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why not to trust the fit, with the likeliest cause first."""
        with reading(self._path):
            return tuple(map(str, self._document["warnings"]))

    @cached_property
    def spread(self) -> FitSpread:
        """Internal: the soils that the estimates allow."""
        index, column = self._curve.index, self.unfolded
        with reading(self._path):
            refuse_own_model(self._document)
            refuse_changed(self._document)
            return FitSpread(self._document, index, column)

    def predict(self, times: ArrayLike, **options: Any) -> Prediction:
        """The fitted model at other times, with its 95% band.

        Parameters
        ----------
        times, **options
            As in `Fit.predict`. The default `curve` is the one that was opened.

        Examples
        --------
        >>> import json, pathlib
        >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
        >>> fit = sf.fit(data, "equilibrium", length=10, retardation=1)
        >>> _ = pathlib.Path("fit.json").write_text(json.dumps(fit.to_dict()))
        >>> sf.read_fit("fit.json").predict([10, 20], depth=20).concentration.round(2).tolist()
        [0.0, 0.53]
        """
        if options.get("curve") is None and len(self._whole.curves) > 1:
            options["curve"] = self._candidates[0].name
        return self._whole.predict(times, **options)


def read_fit(path: PathLike, curve: str | int | None = None) -> SavedFit:
    """Open a fit's JSON, with no new search. To repeat the analysis, give the file to `fit`.

    Parameters
    ----------
    path : str or path
        What `sorbflow fit --out fit.json` wrote, or `Fit.to_dict()` saved with `json`.
    curve : str or int, optional
        Which curve, by its name or its number from 1, if the file holds several media.

    Returns
    -------
    SavedFit
        With `soil`, `parameters`, `predict`, `plot` and all else that the fit had, and the water's
        `velocity`. Of a ranking it is the best fit.

    Examples
    --------
    >>> import json, pathlib
    >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
    >>> fit = sf.fit(data, "equilibrium", length=10, retardation=1)
    >>> _ = pathlib.Path("fit.json").write_text(json.dumps(fit.to_dict()))
    >>> sf.read_fit("fit.json").medium == fit.medium
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{argument('path')} must be the name of a file, not {path!r}")
    with reading(path, NOT_A_FIT):
        document, fits = opened(path)
        curves = [
            one for fit in fits[: 1 if "verdict" in document else None] for one in _curves(fit)
        ]
        return SavedFit(_chosen(curves, curve), os.fspath(path))


def _curves(fit: dict[str, Any]) -> list[_SavedCurve]:
    values = fit["held"] | {name: one["value"] for name, one in fit["parameters"].items()}
    first = {"name": "", "column": fit["column"], "velocity": values.get("velocity")}  # format 1
    found = []
    for index, curve in enumerate(fit.get("curves", [first])):
        name, velocity = curve["name"], curve["velocity"]
        if velocity is not None or "curves" not in fit:
            velocity = checks.positive("velocity", velocity)
        decay = tuple(
            checks.at_least(rate, values.get(f"{rate}[{name}]", values.get(rate, 0.0)))
            for rate in ("water_decay", "sorbed_decay")
            if velocity
        )
        column = read_column(curve["column"])
        found.append(_SavedCurve(column, fit["kind"], velocity, decay, name, fit, index))
    return found


def _chosen(curves: Sequence[_SavedCurve], curve: str | int | None) -> tuple[_SavedCurve, ...]:
    """With no `curve` named, a whole joint fit still opens, for all but its column."""
    if curve is None:
        fit = curves[0].fit
        if len({one.column.medium for one in curves}) == 1:
            return (curves[0],)
        if fit.get("data") and all(one.fit is fit for one in curves):
            return tuple(curves)
    named = [one for one in curves if one.name == str(curve)]
    numbered = [one for i, one in enumerate(curves, 1) if str(i) == str(curve)]
    if not (found := named or numbered):
        raise InputError(_choose(curves))
    return (found[0],)


def _choose(curves: Sequence[_SavedCurve]) -> str:
    names = ", ".join(repr(one.name or i) for i, one in enumerate(curves, 1))
    return f"set {argument('curve')} to one of the curves that it holds: {names}"
