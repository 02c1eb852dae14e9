"""A report's folder, which is replaced whole or not at all, and never at another file's cost."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...model.errors import InputError
from ...results.files import PathLike

INDEX = ".sorbflow-report"
"""It lists the files that a report wrote. Only those are ever replaced or removed."""


def _written(folder: Path) -> set[str]:
    index = folder / INDEX
    return {INDEX, *index.read_text(encoding="utf-8").split()} if index.is_file() else set()


def checked_folder(path: PathLike) -> Path:
    """Refuse a folder that cannot take a report, so that no work is spent on it first."""
    try:
        folder = Path(path).resolve()
        if folder.exists() and not folder.is_dir():
            raise InputError(f"cannot write the report to {path}: it is a file; name a folder")
        if not folder.parent.is_dir():
            raise InputError(
                f"cannot write the report: there is no folder {folder.parent}; make it"
            )
        if not os.access(folder if folder.exists() else folder.parent, os.W_OK):
            raise InputError(
                f"cannot write the report to {path}: permission denied; choose another place"
            )
        if folder.exists() and any(folder.iterdir()) and not _written(folder):
            raise InputError(
                f"the folder {path} holds other files than a report; name a new or empty one"
            )
    except (OSError, ValueError, RuntimeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"cannot write the report to {path}: {error}; choose another place"
        ) from None
    return folder


@contextmanager
def replaced(path: PathLike) -> Iterator[Path]:
    """Yield a folder to write to. Its files take their places only once all of them are whole."""
    folder = checked_folder(path)
    is_new, draft = not folder.exists(), folder / f".{os.urandom(6).hex()}.part"
    try:
        try:
            draft.mkdir(parents=True)
            yield draft
            old, new = _written(folder), {file.name for file in draft.iterdir()}
            for name in (name for name in new - old if (folder / name).exists()):
                raise InputError(f"the report would overwrite {Path(path, name)}; move that file")
            (folder / INDEX).write_text("\n".join(sorted(new | old - {INDEX})), encoding="utf-8")
            for name in new:
                (draft / name).replace(folder / name)
            for file in (file for file in folder.iterdir() if file.name in old - new - {INDEX}):
                file.unlink()
            (folder / INDEX).write_text("\n".join(sorted(new)) + "\n", encoding="utf-8")
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            if is_new and folder.exists() and not any(folder.iterdir()):
                folder.rmdir()
    except OSError as error:
        remedy = "close its files in any other program, or choose another place"
        raise InputError(f"cannot write the report to {path}: {error.strerror}; {remedy}") from None
