"""Several sweeps at once with one file, and a table that goes to a stream."""

import csv
import errno
import math
import os
import sys
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
import sorbflow as sf
from sorbflow.comparison.sweeps import sweeping, table
from sorbflow.results import files, progress


class Inline(Executor):
    """Does the work as it is submitted, after calling `before`."""

    def __init__(self, before=lambda: None):
        self.before = before

    def submit(self, function, /, *args):
        self.before()
        future = Future()
        future.set_result(function(*args))
        return future


def stored(path):
    with path.open() as stream:
        return sorted(float(row["damkohler"]) for row in csv.DictReader(stream))


def test_rows_that_another_sweep_saves_meanwhile_are_kept(tmp_path):
    out = tmp_path / "sweep.csv"
    other = Inline(before=lambda: sf.sweep([2, 3], 10, 2, 1, out=out, executor=Inline()))
    assert len(sf.sweep([1, 2], 10, 2, 1, out=out, executor=other).rows) == 2
    assert stored(out) == [1, 2, 3]


@pytest.mark.parametrize("system", [sys.platform, "win32"])
def test_sweeps_that_save_at_the_same_instant_take_turns(tmp_path, monkeypatch, system):
    sf.sweep(1, 10, 1, 1, out=tmp_path / "sweep.csv", executor=Inline())  # for the imports
    (tmp_path / "sweep.csv").unlink()
    monkeypatch.setattr(sys, "platform", system)
    out, start, read = tmp_path / "sweep.csv", threading.Barrier(4), table.read_rows

    def slow_read(path):
        rows = read(path)
        threading.Event().wait(0.05)
        return rows

    def one(damkohler):  # R = 1 has no t*, so each row is there at once
        sf.sweep(damkohler, 10, 1, 1, out=out, executor=Inline(before=start.wait))

    monkeypatch.setattr(table, "read_rows", slow_read)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(one, [1, 2, 3, 4]))
    assert stored(out) == [1, 2, 3, 4]
    assert list(tmp_path.iterdir()) == [out]


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A table that, as on Windows, refuses to be replaced for its next `refusals` tries."""
    held, replace = SimpleNamespace(path=tmp_path / "sweep.csv", refusals=0), Path.replace

    def refusing(source, target):
        if target.name == held.path.name and held.refusals:
            held.refusals -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(files, "time", SimpleNamespace(sleep=lambda seconds: None))
    return held


@pytest.mark.parametrize(("cases", "refusals", "notes"), [([1], 1, 0), ([1, 2, 3], 4, 1)])
def test_a_sweep_outlasts_a_reader_of_its_file(held, capsys, cases, refusals, notes):
    held.refusals = refusals
    sf.sweep(cases, 10, 1, 1, out=held.path, executor=Inline())
    assert stored(held.path) == cases
    assert list(held.path.parent.iterdir()) == [held.path]
    assert capsys.readouterr().err.count("open in another program") == notes


def test_rows_wait_beside_a_file_that_stays_open(held):
    sf.sweep(1, 10, 1, 1, out=held.path, executor=Inline())
    held.refusals = math.inf
    for cases in [2, 3], [4]:
        with pytest.raises(sf.InputError, match=r"wait in .*sweep\.csv\.pending; close it"):
            sf.sweep(cases, 10, 1, 1, out=held.path, executor=Inline())
    held.refusals = 0
    assert sf.sweep([2, 3], 10, 1, 1, out=held.path, executor=Inline(pytest.fail)).resumed == 2
    assert stored(held.path) == [1, 2, 3, 4]
    assert list(held.path.parent.iterdir()) == [held.path]


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_a_log_gets_the_table_once(tmp_path):
    (log := tmp_path / "log.txt").write_text("earlier\n")
    with log.open("a") as stream:
        sf.sweep([1, 2, 3], 10, 1, 1, out=f"/dev/fd/{stream.fileno()}", executor=Inline())
    firsts = [line.partition(",")[0] for line in log.read_text().splitlines()]
    assert firsts == ["earlier", "damkohler", "1.0", "2.0", "3.0"]


@pytest.mark.parametrize("shown", [True, False])
def test_a_sweep_shows_one_bar_and_its_workers_none(monkeypatch, capsys, shown):
    def compare(*arguments):
        with progress.progress("inner", 2) as advance:
            advance(1)
        return sf.compare(*arguments)

    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(sweeping, "compare", compare)
    with ThreadPoolExecutor(1) as threads:
        assert sf.sweep([1, 2], 10, 2, 1, executor=threads, progress=shown).passed
    err = capsys.readouterr().err
    assert "inner" not in err
    assert ("/2 cases" in err) if shown else (err == "")
