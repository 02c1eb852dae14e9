import io
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from sorbflow.results import progress as module
from sorbflow.results.progress import progress


@pytest.fixture
def clock(monkeypatch):
    """A clock that the test sets, in front of a terminal."""
    monkeypatch.setattr(module, "_is_watched", lambda: True)
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_short_job_is_silent_and_needs_no_tqdm(clock, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    with progress("solving", 10) as advance:
        clock.now = 1.9
        advance(10)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("total", "unit", "expected"),
    [
        (4000, "cases", "| 3,000/4,000 cases"),
        (4000.0, None, "sweeping:  75%"),
        (2000, None, "sweeping: 100%"),
        (None, "cases", "sweeping: 3,000 cases"),
        (None, None, "sweeping: [00:0"),
    ],
)
def test_a_long_job_shows_all_its_work_on_stderr(clock, capsys, total, unit, expected):
    with progress("sweeping", total, unit) as advance:
        advance(1000)
        clock.now = 2.1
        advance(2000)
    out, err = capsys.readouterr()
    assert out == ""
    assert expected in err


def test_the_clock_counts_the_time_before_the_bar_appeared(clock, capsys):
    with progress("fitting", 4, "curves") as advance, progress("fitting") as inner:
        advance(1)
        clock.now = 600
        inner(1)
    assert re.search(r"1/4 curves \[10:\d\d, 30:\d\d left\]", capsys.readouterr().err)


def test_short_jobs_inside_a_long_one_share_its_bar(clock, capsys):
    with progress("fitting", 2, "starts"):
        for _ in range(3):
            with progress("solving", 4) as advance:
                clock.now += 1
                advance(1)
    err = capsys.readouterr().err
    assert "0/2 starts" in err
    assert "solving 25%" in err
    assert "solving:" not in err


def test_a_hidden_job_hides_those_inside_it_and_no_others(clock, capsys):
    with progress("case", shown=False), progress("solving", 2) as advance:
        clock.now = 60
        advance(1)
    assert capsys.readouterr().err == ""
    with progress("solving", 2) as advance:
        clock.now = 120
        advance(1)
    assert "50%" in capsys.readouterr().err


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize("kind", [Terminal, Notebook, io.StringIO])
def test_a_log_gets_no_bar(monkeypatch, kind):
    monkeypatch.setattr(module, "PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", kind())
    with progress("sweeping", 2) as advance:
        advance(1)
    assert bool(sys.stderr.getvalue()) == (kind is not io.StringIO)


@pytest.mark.parametrize("setting", ["TQDM_DISABLE", "TQDM_ASCII"])
def test_no_setting_of_tqdm_ends_a_job(setting):
    script = """
from sorbflow.results import progress
progress.PATIENCE, progress._REDRAW, progress._is_watched = 0, 0, lambda: True
with progress.progress("solving", 3) as advance:
    advance(1), advance(1)
"""
    environment = os.environ | {setting: "1"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
