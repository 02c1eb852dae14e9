"""The command, with its output connected to logs, full disks and old consoles."""

import io
import json
import os
import subprocess
import sys

import pytest
from oracles import ROOT
from sorbflow.cli.console import spell_out_what_cannot_be_shown

MOMENTS = "moments --da 1 --pe 100 --r 2 --time 1"
posix = pytest.mark.skipif(os.name != "posix", reason="needs /dev and links")


def command(line, environment=None, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    words = [sys.executable, "-m", "sorbflow", *line.split()]
    return subprocess.run(words, env=os.environ | (environment or {}), **streams)


@posix
@pytest.mark.parametrize("name", ["stdout", "stderr"])
def test_a_log_is_added_to(tmp_path, name):
    (log := tmp_path / "log.txt").write_text("earlier\n")
    with log.open("a") as stream:
        assert command(f"{MOMENTS} --out /dev/{name}", **{name: stream}).returncode == 0
    assert log.read_text(encoding="utf-8").startswith("earlier\ntime,")
    assert list(tmp_path.iterdir()) == [log]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize(("line", "unbuffered"), [(MOMENTS, ""), ("--help", ""), ("--help", "1")])
def test_a_full_disk_gets_one_line(line, unbuffered):
    with open("/dev/full", "w") as full:
        done = command(line, {"PYTHONUNBUFFERED": unbuffered}, stdout=full)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"cannot write the output: No space left" in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("closed", [True, False])
def test_notes_that_stderr_cannot_take_leave_the_json_whole(tmp_path, closed):
    with open("/dev/full", "w") as full:
        stderr = {"preexec_fn": lambda: os.close(2)} if closed else {"stderr": full}
        line = f"{MOMENTS} 2,3 --json --out a.csv"
        done = command(line, {"PYTHONUNBUFFERED": ""}, cwd=tmp_path, **stderr)
    assert done.returncode == 0
    assert json.loads(done.stdout)


@pytest.mark.parametrize("flags", ["--no-such-flag", "--time -1"])
def test_with_stderr_closed_an_error_stays_out_of_stdout(run, monkeypatch, flags):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        assert run(f"{MOMENTS} --json {flags}")[:2] == (2, "")


def test_one_function_prints_to_stderr():
    folders = "app", "model", "results", "solver", "stochastic", "comparison", "experiments"
    sources = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    assert [p.name for p in sources if b"file=sys.stderr" in p.read_bytes()] == ["progress.py"]


@posix
@pytest.mark.parametrize(
    "line",
    [
        f"{MOMENTS} --out loop.csv",
        f"{MOMENTS} --out loop.csv/a.csv",
        "sweep --da 1 --pe 10 --r 2 --t-star 1 --out loop.csv",
        "fit loop.csv --length 1 --velocity 1",
    ],
)
def test_a_loop_of_links_gets_one_line(run, tmp_path, line):
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    done = run(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert "loop.csv" in done.err


def test_an_error_is_readable_on_a_console_without_greek():
    done = command("moments --da 1 --pe 100 --r 1 --t-star 3", {"PYTHONIOENCODING": "cp1252"})
    assert b"lambda" in done.stderr
    assert b"\\u" not in done.stderr


@pytest.mark.parametrize(
    ("encoding", "text", "expected"),
    [
        (
            "ascii",
            "(λ + μ)t ≤ 1, λt, λΔt, tω",
            "(lambda + mu)t <= 1, lambda t, lambda Delta t, t omega",
        ),
        ("ascii", "v²t/D, 10¹², s⁻¹, C₀, Péclet…", "v^2t/D, 10^12, s^-1, C0, Peclet..."),
        ("cp1252", "β − v²t/D, Péclet", "beta - v²t/D, Péclet"),
        ("utf-8", "β − v²t/D, caf\udce9.csv", "β − v²t/D, caf\\udce9.csv"),
    ],
)
def test_only_what_a_console_lacks_is_spelled_out(monkeypatch, encoding, text, expected):
    for name in "stdout", "stderr":
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding))
    spell_out_what_cannot_be_shown()
    for stream in sys.stdout, sys.stderr:
        print(text, end="", file=stream, flush=True)
        assert stream.buffer.getvalue().decode(encoding) == expected


@pytest.mark.parametrize(
    ("line", "role"),
    [
        ("fit a.csv --length 1 --velocity 1 --out b.csv", "the input file"),
        ("fit a.csv --length 1 --velocity 1 --plot b.png", "the input file"),
        (f"{MOMENTS} --out b.csv --plot b.png", "the file of --out"),
    ],
)
def test_a_file_is_not_overwritten_under_another_name(run, tmp_path, line, role):
    (data := tmp_path / "a.csv").write_text("1,0\n")
    for name in "b.csv", "b.png":
        (tmp_path / name).hardlink_to(data)
    done = run(line)
    assert (done.status, data.stat().st_nlink) == (2, 3)
    assert f"would overwrite {role}" in done.err
