"""Compilation by Numba. This is the only module that imports it.

Compiled code allocates nothing: Python hands it every array that it writes. Numba can then leave
out its counting of references, which would double the time to compile and slow every step.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ...results.progress import tell

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_entries: list[Any] = []


@cache
def _digest() -> str:
    """Of this package's source. Numba itself would miss a change in a file that is called."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk if any folder will take it."""
    function.__qualname__ += f"_{_digest()}"  # this names the file in the cache
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    _entries.append(compiled)
    return cast(Function, compiled)


class _Notice(event.Listener):
    """Says once why the first run is slow. Numba sends no event for what it finds in its cache."""

    given = False

    def on_start(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        if self.given or dispatcher not in _entries:
            return
        self.given = True
        outlook = (
            "later runs will start at once"
            if dispatcher.stats.cache_path
            else "to keep the result for later runs, set NUMBA_CACHE_DIR to a writable folder"
        )
        tell(f"sorbflow: compiling the nonlinear solver, which takes some seconds; {outlook}")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Notice())  # type: ignore[no-untyped-call]
