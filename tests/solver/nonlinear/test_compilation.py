"""What a user sees of Numba: a notice once, a cache, and no failure where nothing is writable."""

import os
import subprocess
import sys

import pytest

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

    def run():
        command = [sys.executable, tmp_path / "script.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        assert done.stdout == "42\n"
        return done.stderr

    return run


def test_only_the_first_run_compiles_and_says_so(run_script):
    assert "later runs will start at once" in run_script()
    assert not run_script()


def test_with_nothing_writable_it_runs_and_names_the_remedy(run_script, tmp_path):
    (tmp_path / "__pycache__").touch()
    assert "NUMBA_CACHE_DIR" in run_script()


def test_linear_instant_sorption_needs_no_numba():
    script = (
        "import sys, sorbflow as sf; medium = sf.Medium(1, 0.1, 1, 1, instant_sorption=2);"
        "sf.compare(sf.Plume(medium), 1); sf.compare(sf.Column(medium, 1), 1);"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
