"""Compilation by Numba. This is the only module that imports it.

Compiled code allocates nothing: Python hands it every array that it writes. Numba can then leave
out its counting of references, which would double the time to compile and slow every step.

The cache of compiled code is keyed by a digest of the package's source.
"""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from ...model.errors import MissingPackageError
from ...results.progress import tell

try:
    import numba
except (ImportError, OSError) as error:
    raise MissingPackageError(
        f"an isotherm needs Numba ({error}); run `pip install numba`, or `conda install numba` "
        "where pip has no wheel"
    ) from None

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_REMEDY = "to keep the result for later runs, set NUMBA_CACHE_DIR to a writable folder"
_tell_once = cache(tell)


def _options(**shortcuts: bool) -> dict[str, Any]:
    """Numba does not promise the options that only save time, so those it lacks are left out."""
    target = getattr(numba.njit(lambda: None), "targetdescr", None)
    known = dir(getattr(target, "options", None))
    shortcuts |= {"_nrt": False, "no_cfunc_wrapper": True}
    return _OPTIONS | {name: value for name, value in shortcuts.items() if name in known}


def _digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:12]


_SOURCE = _digest(Path(__file__).parent.glob("*.py"))
"""Part of each name in the cache. Numba itself would miss a change in a file that is called."""


class _CheckedCache:
    """Numba's cache of one function, whose damage or failure costs only a compilation.

    Numba would run damaged machine code, so a digest of the files is kept beside them.
    """

    def __init__(self, unchecked: Any, name: str) -> None:
        self._unchecked, self._name = unchecked, name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._unchecked, name)

    def _files(self) -> tuple[list[Path], Path]:
        folder = Path(self.cache_path)
        return list(folder.glob(f"*.{self._name}-*.nb[ic]")), folder / f"{self._name}.digest"

    def load_overload(self, *key: Any) -> Any:
        if self.cache_path:
            files, digest = self._files()
            with suppress(Exception):
                if digest.read_text() == _digest(files):
                    if (found := self._unchecked.load_overload(*key)) is not None:
                        return found
                    files = []  # they are sound, and serve other signatures
            for path in files:
                with suppress(OSError):
                    path.unlink()
        outlook = "later runs will start at once" if self.cache_path else _REMEDY
        _tell_once(f"sorbflow: compiling the nonlinear solver, which takes some seconds; {outlook}")
        return None

    def save_overload(self, *compiled: Any) -> None:
        try:
            if self.cache_path:
                self._unchecked.save_overload(*compiled)
                files, digest = self._files()
                digest.write_text(_digest(files))
        except Exception as error:
            reason = getattr(error, "strerror", error)
            _tell_once(f"sorbflow: cannot write to {self.cache_path} ({reason}); {_REMEDY}")


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(**_options(no_cpython_wrapper=True))(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk if any folder will take it."""
    function.__qualname__ += f"_{_SOURCE}"
    try:
        compiled: Any = numba.njit(cache=True, nogil=True, **_options())(function)
    except RuntimeError:
        compiled = numba.njit(nogil=True, **_options())(function)
    if hasattr(compiled, "_cache"):
        compiled._cache = _CheckedCache(compiled._cache, function.__qualname__)
    return cast(Function, compiled)
