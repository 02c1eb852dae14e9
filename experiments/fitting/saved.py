"""The column of a fit that was saved as JSON, by this release or an earlier one."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from typing import Any

from ...model.column import Column
from ...model.distributions import GammaRates, LognormalRates, Slabs, Spheres
from ...model.errors import InputError
from ...model.flow import Flow
from ...model.inlets import INLETS
from ...model.isotherms import ISOTHERMS
from ...model.layers import Layers
from ...model.medium import Medium
from ...model.messages import argument
from ...model.profile import Fading, Profile, Spike
from ...results.files import PathLike

FORMAT = 2
"""What a fit's JSON has under the key "format". The first release wrote format 1, with no such key.
Raise it when the layout changes, and add a sample to tests/stored/."""
_KINDS: dict[str, Any] = {
    kind.__name__.lower(): kind
    for kind in (*INLETS, *ISOTHERMS, Spheres, Slabs, LognormalRates, GammaRates)
}
"""What the key "kind" of a saved object can name."""
_MAX_BYTES = 50_000_000
_NOT_A_FIT = "this is not a saved fit; make one with `sorbflow fit ... --out fit.json`"


@dataclass(frozen=True)
class SavedFit:
    """What `read_fit` finds.

    Attributes
    ----------
    column : Column
        The fitted column, in real time even if the fit was made in pore volumes.
    kind : str
        The kind of concentration that was fitted.
    velocity : float or None
        The velocity v of the water, so that a pore volume is length/v. The medium's own is
        v/(βR). A model of your own does not say what it is.
    """

    column: Column
    kind: str
    velocity: float | None

    @property
    def medium(self) -> Medium | Layers:
        """The fitted medium. Unlike ω, it holds for a column of any length."""
        return self.column.medium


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
        With `column`, `medium`, `kind` and the water's `velocity`.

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
        return [("", SavedFit(_column(document["column"]), document["kind"], velocity))]
    return [
        (one["name"], SavedFit(_column(one["column"]), document["kind"], one["velocity"]))
        for one in document["curves"]
    ]


def _chosen(entries: list[tuple[str, SavedFit]], curve: str | int | None) -> SavedFit:
    if curve is None and len({saved.medium for _, saved in entries}) == 1:
        return entries[0][1]
    named = [saved for name, saved in entries if name == str(curve)]
    numbered = [saved for i, (_, saved) in enumerate(entries, 1) if str(i) == str(curve)]
    if not (found := named or numbered):
        names = ", ".join(repr(name or i) for i, (name, _) in enumerate(entries, 1))
        raise InputError(f"set {argument('curve')} to one of the curves that it holds: {names}")
    return found[0]


def _column(fields: dict[str, Any]) -> Column:
    made = {name: _part(name, value) for name, value in fields.items() if name != "medium"}
    return Column(_packing(fields["medium"]), **made)


def _packing(fields: dict[str, Any]) -> Medium | Layers:
    if "layers" in fields:
        return Layers([(size, _medium(medium)) for size, medium in fields["layers"]])
    return _medium(fields)


def _medium(fields: dict[str, Any]) -> Medium:
    return Medium(**{name: _part(name, value) for name, value in fields.items()})


def _part(name: str, value: Any) -> Any:
    """One field of a column or a medium."""
    if isinstance(value, list):
        return tuple(_part(name, item) for item in value)
    if not isinstance(value, dict):
        return value
    fields = {key: _part(key, item) for key, item in value.items()}
    if "kind" in fields:
        return _KINDS[fields.pop("kind")](**fields)
    if name == "flow":
        return Flow(**fields)
    fields["fadings"] = tuple(Fading(*term) for term in fields["fadings"])
    fields["spikes"] = tuple(Spike(*term) for term in fields["spikes"])
    return Profile(**fields)
