"""Writing files whole or not at all."""

import csv
import os
import re
import stat
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..model.errors import InputError

PathLike = str | os.PathLike[str]
FIGURE_FORMATS = (".png", ".svg", ".pdf")
_DESCRIPTOR_FOLDERS = ("/dev/fd", "/proc/self/fd", "/proc/thread-self/fd")
_MOST_LINKS = 40
"""As many as Linux follows before it calls them a loop."""
_FORMULA = re.compile(r"(?![-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\Z)\s*[-+=@]")
"""The start of what a spreadsheet would run. A number with a sign is no formula."""
_RENAME_WAITS = 0.02, 0.1, 0.3
"""Seconds between tries: Windows refuses while a virus scanner or any reader has the file open."""


class FileInUseError(InputError):
    """The system refuses access to a file, and may allow it later."""


def _descriptor(path: Path) -> int | None:
    """The open file of this process that a name such as /dev/stdout or /dev/fd/3 stands for."""
    folders = {os.path.realpath(name) for name in _DESCRIPTOR_FOLDERS}
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in folders:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_stream(path: PathLike) -> bool:
    """Whether `path` is a pipe, a device or an open file, which are added to and never replaced."""
    target = Path(path)
    return _descriptor(target) is not None or (target.exists() and not target.is_file())


def _obstacle(target: Path) -> str | None:
    """Why `target` cannot be written, with the remedy."""
    if target.is_dir():
        return "it is a folder; give a file name"
    if (descriptor := _descriptor(target)) is not None:
        os.write(descriptor, b"")  # raises unless it is open for writing
        return None
    with suppress(FileNotFoundError, NotADirectoryError):
        target.stat()  # raises for a loop of links
    if target.exists() and not os.access(target, os.W_OK):
        return "permission denied; choose another place"
    if is_stream(target):
        return None
    folder = (target.resolve() if target.is_symlink() else target).parent
    if not folder.is_dir():
        return f"there is no folder {folder}; make it"
    if not os.access(folder, os.W_OK):  # a file is replaced by a new one, even if it exists
        return f"permission denied in the folder {folder.absolute()}; choose another place"
    sticky = folder.stat().st_mode & stat.S_ISVTX  # as in /tmp: only an owner may replace a file
    if sticky and target.exists():
        owners = 0, folder.stat().st_uid, target.stat().st_uid
        if os.geteuid() not in owners:
            return "it belongs to another user; choose another name"
    return None


def writable(path: PathLike) -> Path:
    """Refuse a path that cannot be written, so that no work is spent on it first."""
    target = Path(path)
    try:
        obstacle = _obstacle(target)
    except (OSError, ValueError, OverflowError) as error:
        obstacle = f"{getattr(error, 'strerror', error)}; choose another name"
    if obstacle:
        raise InputError(f"cannot write {target}: {obstacle}")
    return target


def figure_path(path: PathLike) -> Path:
    """Refuse a path that no figure can be saved to."""
    if Path(path).suffix.lower() not in FIGURE_FORMATS:
        raise InputError(f"cannot draw {path}: end its name with {', '.join(FIGURE_FORMATS)}")
    return writable(path)


@contextmanager
def _renamed_to(target: Path) -> Iterator[Path]:
    temporary = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        for seconds in _RENAME_WAITS:
            with suppress(PermissionError):
                temporary.replace(target)
                return
            time.sleep(seconds)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def _copied_to(descriptor: int) -> Iterator[Path]:
    """Opening /dev/stdout anew would empty the log that the shell has pointed it to."""
    import shutil
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        yield (temporary := Path(folder, "output"))
        for printed in filter(None, (sys.stdout, sys.stderr)):
            printed.flush()
        with temporary.open("rb") as source, open(descriptor, "wb", closefd=False) as stream:
            shutil.copyfileobj(source, stream)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of the file `path` only if all goes well."""
    target = writable(path)
    try:
        if (descriptor := _descriptor(target)) is not None:
            with _copied_to(descriptor) as temporary:
                yield temporary
        elif is_stream(target):
            yield target
        else:
            with _renamed_to(target.resolve()) as temporary:
                yield temporary
    except BrokenPipeError:  # the reader has seen enough, which is no fault of the path
        raise
    except PermissionError as error:
        remedy = "close it in any other program, or choose another name"
        raise FileInUseError(f"cannot write {path}: {error.strerror}; {remedy}") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _cell(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = re.sub(r"\r\n?", "\n", value)  # before Python 3.13, csv lets a bare \r end the row
    return "'" + text if _FORMULA.match(text) else text


def write_csv(path: PathLike, columns: Mapping[str, Any]) -> None:
    """Write columns, broadcast against each other: every digit of a number, and text as text."""
    arrays = np.broadcast_arrays(*(np.asarray(values) for values in columns.values()))
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        for start in range(0, arrays[0].size, 50_000):
            block = [a.flat[start : start + 50_000] for a in arrays]
            cells = (a.tolist() if a.dtype.kind in "fi" else map(_cell, a.tolist()) for a in block)
            writer.writerows(zip(*cells, strict=True))
