"""The column of a fit that was saved as JSON, by this release or an earlier one."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field, replace
from typing import Any

from ....model import checks, schema
from ....model.column import Column
from ....model.errors import InputError
from ....model.folding import unfolded_column
from ....model.layers import Packing, changed
from ....model.messages import argument
from ....results.files import PathLike
from ..models.model import any_yield
from .spread import FitSpread

FORMAT = 2
"""What a fit's JSON has under the key "format". The first release wrote format 1, with no such key.
Raise it when the layout changes, and add a sample to tests/stored/."""
_MAX_BYTES = 50_000_000
_NOT_A_FIT = "this is not a saved fit; make one with `sorbflow fit ... --out fit.json`"


@dataclass(frozen=True)
class SavedFit:
    """What `read_fit` finds.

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
    """

    column: Column
    kind: str
    velocity: float | None
    _decay: tuple[float, float] = field(default=(0.0, 0.0), repr=False)
    """The fit's water_decay and sorbed_decay, of which a folded column keeps only the mean."""
    _document: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _curve: int = field(default=0, repr=False, compare=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why not to trust the fit."""
        return tuple(map(str, self._document["warnings"]))

    @property
    def spread(self) -> FitSpread:
        """Internal: the soils that the estimates allow."""
        if not self.velocity:
            raise InputError("a model of your own has no spread; fit a named model")
        return FitSpread(self._document, self._curve, self.unfolded)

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
        if not any(self._decay):
            return column
        water, sorbed = self._decay
        soil = changed(column.medium, lambda m: replace(m, free_decay=water, instant_decay=sorbed))
        return replace(column, medium=soil)


def read_fit(path: PathLike, curve: str | int | None = None) -> SavedFit:
    """Read the column and the medium from a fit's JSON, so that no number need be retyped.

    Parameters
    ----------
    path : str or path
        What `sorbflow fit --out fit.json` wrote, or `Fit.to_dict()` saved with `json`.
    curve : str or int, optional
        Which curve, by its name or its number from 1, if the file holds several media.

    Returns
    -------
    SavedFit
        With `soil`, `column`, `medium`, `kind` and the water's `velocity`.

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
    try:
        return _chosen(_entries(_document(path)), curve)
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error.message.marked}") from None
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(f"{os.fspath(path)}: {_NOT_A_FIT}") from None


def _document(path: PathLike) -> Any:
    try:
        with open(path, "rb") as file:
            return json.loads(file.read(_MAX_BYTES))
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}); check its name") from None


def _entries(document: Any) -> list[tuple[str, SavedFit]]:
    """Each curve's name and column. Of a ranking, only the best fit counts."""
    if document.get("format", 1) > FORMAT:
        raise InputError(
            f"it is in format {document['format']}, from a later release; upgrade sorbflow"
        )
    if "fits" in document:
        fits = document["fits"][: 1 if "verdict" in document else None]
        return [entry for fit in fits for entry in _entries(fit)]
    if not {"parameters", "ssq", "column"} <= document.keys():
        raise InputError(_NOT_A_FIT)
    if "curves" not in document:  # format 1
        velocity = document["held"].get("velocity") or document["parameters"]["velocity"]["value"]
        return [
            (
                "",
                SavedFit(
                    _column(document["column"]), document["kind"], velocity, _document=document
                ),
            )
        ]
    return [
        (one["name"], replace(_saved(document, one), _document=document, _curve=i))
        for i, one in enumerate(document["curves"])
    ]


def _saved(fit: Any, curve: Any) -> SavedFit:
    values = fit["held"] | {name: one["value"] for name, one in fit["parameters"].items()}
    water, sorbed = (
        checks.at_least(name, values.get(f"{name}[{curve['name']}]", values.get(name, 0.0)))
        if curve["velocity"]
        else 0.0
        for name in ("water_decay", "sorbed_decay")
    )
    return SavedFit(_column(curve["column"]), fit["kind"], curve["velocity"], (water, sorbed))


def _chosen(entries: list[tuple[str, SavedFit]], curve: str | int | None) -> SavedFit:
    if curve is None and len({saved.medium for _, saved in entries}) == 1:
        return entries[0][1]
    named = [saved for name, saved in entries if name == str(curve)]
    numbered = [saved for i, (_, saved) in enumerate(entries, 1) if str(i) == str(curve)]
    if not (found := named or numbered):
        names = ", ".join(repr(name or i) for i, (name, _) in enumerate(entries, 1))
        raise InputError(f"set {argument('curve')} to one of the curves that it holds: {names}")
    return found[0]


def _column(document: dict[str, Any]) -> Column:
    with any_yield():
        column = schema.read(document)
    if not isinstance(column, Column):
        raise InputError(_NOT_A_FIT)
    return column
