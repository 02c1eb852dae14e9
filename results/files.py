"""Writing files whole or not at all."""

import csv
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..model.errors import InputError

PathLike = str | os.PathLike[str]
FIGURE_FORMATS = (".png", ".svg", ".pdf")


def writable(path: PathLike) -> Path:
    """Refuse a path that cannot be written, so that no work is spent on it first."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder; give a file name")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {target}: there is no folder {target.parent}; make it")
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}; choose another name") from None
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: permission denied; choose another place")
    return target


def figure_path(path: PathLike) -> Path:
    """Refuse a path that no figure can be saved to."""
    if Path(path).suffix.lower() not in FIGURE_FORMATS:
        raise InputError(f"cannot draw {path}: end its name with {', '.join(FIGURE_FORMATS)}")
    return writable(path)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` only if all goes well."""
    target = writable(path)
    temporary = None
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            yield target
            return
        target = target.resolve()
        temporary = target.with_name(f".{os.urandom(6).hex()}.part")
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
    finally:
        if temporary is not None:
            temporary.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def as_text(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


@contextmanager
def csv_writer(path: PathLike) -> Iterator[Any]:
    """A writer of rows, for a file that is replaced whole or not at all."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        yield csv.writer(stream, lineterminator="\n")


def write_csv(path: PathLike, columns: Mapping[str, Any]) -> None:
    """Write columns, broadcast against each other, with every digit of each number."""
    arrays = np.broadcast_arrays(*(np.asarray(values) for values in columns.values()))
    with csv_writer(path) as writer:
        writer.writerow(map(as_text, columns))
        for start in range(0, arrays[0].size, 50_000):
            writer.writerows(
                zip(*(a.flat[start : start + 50_000].tolist() for a in arrays), strict=True)
            )
