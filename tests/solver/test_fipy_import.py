"""FiPy's first import, which can happen only once in a process, leaves that process as it was."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import os, sys, threading, time, warnings
from concurrent.futures import ThreadPoolExecutor
import sorbflow as sf

plume, solve = sf.Plume(sf.Medium(1, 1, 1, 1)), sf.solve
arguments, chosen = list(sys.argv), os.environ.get("FIPY_SOLVERS")
warnings.simplefilter("error", DeprecationWarning)

def later(delay):
    time.sleep(delay)  # so that each arrives while the first is still importing
    return solve(plume, 1, 1e-2, "fipy").free

with ThreadPoolExecutor(4) as threads:
    results = list(threads.map(later, [0, 0.02, 0.04, 0.06]))
assert all((result == later(0)).all() for result in results)
assert (sys.argv, os.environ.get("FIPY_SOLVERS")) == (arguments, chosen)
for module in "mine", "fipy.tools":
    try:
        warnings.warn_explicit("old", DeprecationWarning, "a.py", 1, module)
    except DeprecationWarning:
        continue
    sys.exit("a warning was silenced")
"""


@pytest.mark.parametrize("solvers", [None, "petsc"])
def test_four_threads_and_any_choice_of_solvers(solvers):
    environment = {name: value for name, value in os.environ.items() if name != "FIPY_SOLVERS"}
    environment |= {"FIPY_SOLVERS": solvers} if solvers else {}
    subprocess.run([sys.executable, "-c", SCRIPT, "--my", "flags"], env=environment, check=True)
