"""What a user sees of Numba: a notice once, a cache, and what happens when either is broken."""

import os
import subprocess
import sys

import pytest
import sorbflow as sf

SCRIPT = """
from sorbflow.solver.nonlinear.compiled import entry

@entry
def double(x):
    return 2 * x

print(double(21))
"""


@pytest.fixture
def run_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "file").touch()
    # Not even root can make a folder inside a file.
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "file" / "home"))
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | nowhere

    def run(before=""):
        command = [sys.executable, "-c", f"{before}\nimport script"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stdout) == (0, "42\n"), done.stderr
        return done.stderr

    return run


def test_only_the_first_run_compiles_and_says_so(run_script):
    assert "later runs will start at once" in run_script()
    assert not run_script()


def test_with_nothing_writable_it_runs_and_names_the_remedy(run_script, tmp_path):
    (tmp_path / "__pycache__").touch()
    assert "NUMBA_CACHE_DIR" in run_script()


@pytest.mark.parametrize(
    ("suffix", "damaged"),
    [
        ("nbi", lambda data: b""),
        ("nbc", lambda data: data[:100]),
        ("nbc", lambda data: data[:200] + bytes(800) + data[1000:]),  # this still unpickles
    ],
    ids=["emptied", "cut short", "zeros in the machine code"],
)
def test_a_damaged_cache_is_made_again(run_script, tmp_path, suffix, damaged):
    run_script()
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(damaged(path.read_bytes()))
    assert "compiling" in run_script()
    assert not run_script()


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_with_a_full_disk_it_runs_and_names_the_remedy(run_script):
    full = "import numba, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert "NUMBA_CACHE_DIR" in run_script(full)


def test_it_runs_on_a_numba_that_always_counts_references(run_script):
    run_script(
        "from numba.core.cpu import CPUTargetOptions as options\n"
        "delattr(next(kind for kind in options.__mro__ if '_nrt' in vars(kind)), '_nrt')"
    )


@pytest.fixture
def no_numba(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    for name in [name for name in sys.modules if name.startswith("sorbflow.solver.nonlinear.")]:
        monkeypatch.delitem(sys.modules, name)


@pytest.mark.parametrize("command", ["solve", "compare", "breakthrough"])
def test_without_numba_an_isotherm_gets_the_remedy(run, no_numba, command):
    done = run(f"{command} --da 1 --pe 10 --r 2 --time 1 --isotherm langmuir:1")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert "pip install numba" in done.err


def test_without_numba_a_fit_does_not_settle_for_its_linear_trials(no_numba):
    def model(exponent):
        isotherm = sf.Freundlich(exponent) if exponent < 0.9 else None
        return sf.Column(sf.Medium(1, 0.1, 1, exponent, isotherm=isotherm), 1)

    curve = range(1, 9), [0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9]
    for kind, settings in (
        (model, {"exponent": sf.Unknown(1.0)}),
        ("freundlich", {"length": 1, "velocity": 1}),
    ):
        with pytest.raises(sf.SorbflowError, match="pip install numba"):
            sf.fit(curve, kind, **settings)


def test_linear_instant_sorption_needs_no_numba():
    script = (
        "import sys, sorbflow as sf; medium = sf.Medium(1, 0.1, 1, 1, instant_sorption=2);"
        "sf.compare(sf.Plume(medium), 1); sf.compare(sf.Column(medium, 1), 1);"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
