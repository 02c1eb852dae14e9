"""A sweep's rows, and the CSV file that holds them between runs."""

import csv
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...results.files import FileInUseError, is_stream, write_csv

Row = dict[str, Any]
Key = tuple[Any, ...]
AXES = ("damkohler", "peclet", "retardation", "t_star")
KEY = (*AXES, "source", "length", "mass", "free_fraction", "method", "tol")
"""The columns that say which case a row is."""
COLUMNS = (
    *KEY,
    *("verdict", "reason", "time", "error", "error_estimate", "cells"),
    *(f"{p}_{q}" for p in ("free", "adsorbed", "total") for q in ("mass", "mean", "variance")),
    *("peaks", "first_peak_x", "first_peak_height", "last_peak_x", "last_peak_height"),
    *("sign", "version"),
)
VERDICTS = ("passed", "failed", "error")
_TYPES = dict.fromkeys(("source", "method", "verdict", "reason", "sign", "version"), str) | {
    "cells": int,
    "peaks": int,
}


def key(row: Row) -> Key:
    """What identifies a row's case."""
    return tuple(row[name] for name in KEY)


def columns_of(rows: Sequence[Row]) -> dict[str, Any]:
    """The table by columns, with None for what does not exist."""
    cells = np.array([[row[name] for name in COLUMNS] for row in rows], dtype=object)
    cells[cells != cells] = None
    return dict(zip(COLUMNS, cells.reshape(-1, len(COLUMNS)).T, strict=True))


def _parsed(cells: list[str]) -> Row:
    if len(cells) != len(COLUMNS):
        raise ValueError(f"it has {len(cells)} cells, not {len(COLUMNS)}")
    row: Row = {}
    for name, text in zip(COLUMNS, (cell.strip() for cell in cells), strict=True):
        try:
            row[name] = _TYPES.get(name, float)(text) if text or name in KEY else None
        except ValueError:
            raise ValueError(f"{name} is {text!r}, not a number") from None
    if row["verdict"] not in VERDICTS:
        raise ValueError(f"the verdict is {row['verdict']!r}")
    if row["source"] not in ("box", "point") or row["method"] not in ("high-order", "fipy"):
        raise ValueError(f"the source is {row['source']!r} and the method {row['method']!r}")
    return row


def read_rows(path: Path) -> list[Row]:
    """The rows of an earlier run. Any other file is refused, since it would be overwritten."""
    if not os.path.exists(path) or is_stream(path):
        return []
    foreign = InputError(
        f"{path} exists and is not a table as a sweep wrote it, so it is left alone; "
        "choose another name, or remove it"
    )
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            reader = csv.reader(stream)
            if tuple(next(reader, COLUMNS)) != COLUMNS:
                raise foreign
            return [_parsed(cells) for cells in reader if any(cell.strip() for cell in cells)]
    except (UnicodeError, csv.Error):
        raise foreign from None
    except PermissionError as error:
        remedy = "close it in any other program, or choose another name"
        raise FileInUseError(f"cannot read {path}: {error.strerror}; {remedy}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; choose another name") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{path}, line {reader.line_num}: {error}; delete that line to have it computed again"
        ) from None


def pending_file(path: Path) -> Path:
    """Where rows wait while another program has `path` open, which on Windows protects it."""
    return Path(f"{path}.pending")


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Keep other sweeps from `path`, by a file beside it that exists only meanwhile.

    The system frees the lock of a process that dies. Some network drives offer no locks, and there
    the block runs without one.
    """
    from filelock import FileLock

    real = path.resolve()
    lock = real.with_name(f".{zlib.crc32(os.fsencode(real.name.lower())):08x}.lock")
    with ExitStack() as held:
        with suppress(OSError):
            held.enter_context(FileLock(lock, fallback_to_soft=False))
        try:
            yield
        finally:
            if os.name == "posix":  # elsewhere filelock removes it
                with suppress(OSError):
                    lock.unlink()


def save_rows(path: Path, rows: Mapping[Key, Row | None]) -> None:
    """Put a sweep's rows into the file, after those of other cases, whole or not at all.

    None marks a case that is not finished. The file is read again, since another sweep may have
    added to it. If it is in use, the rows are in its `pending_file` when that error is raised.
    """

    def write(target: Path, earlier: list[Row]) -> None:
        stored = {key(row): row for row in earlier}
        others = [row for case, row in stored.items() if case not in rows]
        ours = (row or stored.get(case) for case, row in rows.items())
        write_csv(target, columns_of([*others, *filter(None, ours)]))

    if is_stream(path):
        write(path, [])
        return
    with _locked(path):
        waiting = read_rows(pending := pending_file(path))
        try:
            write(path, read_rows(path) + waiting)
        except FileInUseError:
            write(pending, waiting)
            raise FileInUseError(
                f"{path} is open in another program or protected, so new rows wait in {pending}; "
                "close it, and the sweep moves them in as it goes on or is run again"
            ) from None
        if waiting:
            with suppress(OSError):
                pending.unlink()
