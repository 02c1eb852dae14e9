import os
import subprocess
import sys

import pytest
from sorbflow.comparison.sweeps.workers import cores

SCRIPT = """
import multiprocessing, sys

def threads():
    import scipy.linalg
    from threadpoolctl import threadpool_info

    return max((library["num_threads"] for library in threadpool_info()), default=1)

if __name__ == "__main__":
    from sorbflow.comparison.sweeps.workers import local_pool

    multiprocessing.set_start_method(sys.argv[1])
    before = threads()
    with local_pool(1) as pool:
        print(before, pool.submit(threads).result(), threads())
"""


@pytest.mark.skipif(cores() < 2 or sys.platform != "linux", reason="needs two cores and OpenBLAS")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_has_one_thread_of_blas_and_its_parent_keeps_its_own(tmp_path, method):
    (tmp_path / "script.py").write_text(SCRIPT)
    line, environment = [sys.executable, "script.py", method], {"OPENBLAS_NUM_THREADS": "2"}
    printed = subprocess.check_output(line, cwd=tmp_path, env=os.environ | environment, text=True)
    assert printed.split() == ["2", "1", "2"]
