"""A fit's JSON as a file: its format, its checksum, and how it is opened or refused."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeGuard

from ....model.errors import InputError
from ....results.files import PathLike

FORMAT = 3
"""What a fit's JSON has under the key "format". The first release wrote format 1, with no such key.
Format 3 added the "settings", the "data", the "optimum" and the "checksum". Raise it when the
layout changes, and add a sample to tests/stored/."""
NOT_A_FIT = "this is not a saved fit; make one with `sorbflow fit ... --out fit.json`"
DAMAGED = "a part of this saved fit is missing or damaged; fit the data's own file again"
_MAX_BYTES = 500_000_000
_JSON_OBJECT = re.compile(rb'\W{0,3}\s*\{\s*"[^"]*"\s*:')
_SUMMED = (
    *("settings", "data", "optimum", "parameters", "held", "rates", "physical", "correlations"),
    *("ssq", "r_squared", "aic", "points", "column", "curves", "moments"),
    *("model", "pore_volumes", "kind", "residual_kind", "interval_kind"),
)


def checksum(fit: Mapping[str, Any]) -> str:
    """It shows whether the results still belong to the settings and the data.

    The layout of the text does not count, nor whether 1 is written as 1.0, nor do the notes.
    """
    parts = json.loads(json.dumps([fit[name] for name in _SUMMED]), parse_int=float)
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def is_json(data: Any) -> TypeGuard[PathLike]:
    """Whether this names a file that begins as a saved fit does, and as no table does."""
    if not isinstance(data, str | os.PathLike) or not os.path.isfile(data):
        return False
    try:
        with open(data, "rb") as file:
            return bool(_JSON_OBJECT.match(file.read(400).replace(b"\0", b"")))
    except OSError:
        return False


@contextmanager
def reading(path: PathLike, otherwise: str = DAMAGED) -> Iterator[None]:
    """Name the file in a refusal, and turn whatever nonsense in it raises into one."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error.message.marked}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError):
        raise InputError(f"{os.fspath(path)}: {otherwise}") from None


def opened(path: PathLike) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The whole document and the fits in it, of which it may be the only one."""
    try:
        if os.path.getsize(path) > _MAX_BYTES:
            raise InputError(f"it is larger than {_MAX_BYTES // 10**6} MB; fit fewer readings")
        with open(path, "rb") as file:
            document = json.loads(file.read(_MAX_BYTES))
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}); check its name") from None
    except json.JSONDecodeError as error:
        if not is_json(path):
            raise
        raise InputError(
            f"its JSON is broken or cut off at line {error.lineno}; mend that, or fit the data's "
            "own file again"
        ) from None
    if document.get("format", 1) > FORMAT:
        raise InputError(
            f"it is in format {document['format']}, from a later release; upgrade sorbflow"
        )
    fits = document.get("fits", [document])
    if not fits or not all({"parameters", "ssq", "column"} <= fit.keys() for fit in fits):
        raise InputError(NOT_A_FIT)
    return document, [{"format": document.get("format", 1)} | fit for fit in fits]


def refuse_own_model(fit: Mapping[str, Any]) -> None:
    """A function is code, which a file neither holds nor runs."""
    is_own = any(curve["velocity"] is None for curve in fit.get("curves", ()))
    if is_own or fit.get("settings", {}) is None:
        raise InputError(
            f"{fit['model']!r} is a model of your own, which a file cannot hold; fit the data "
            "with your function again, or with a named model"
        )


def refuse_changed(fit: Mapping[str, Any]) -> None:
    """Refuse the results of a fit that was edited. Formats 1 and 2 cannot show it."""
    if fit["format"] >= 3 and checksum(fit) != fit["checksum"]:
        raise InputError(
            "it has been changed since it was saved, so its results may not belong to its data "
            "and settings; fit those again with `sorbflow fit FILE --out NEW.json`"
        )


def require_whole(fit: Mapping[str, Any]) -> None:
    """Refuse a fit that lacks its settings and its data."""
    refuse_own_model(fit)
    if fit["format"] < 3:
        raise InputError(
            f"it is in format {fit['format']}, which has the estimates but neither the data nor "
            "the settings; fit the data's own file again, and save that"
        )
