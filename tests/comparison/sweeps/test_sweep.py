import csv
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest
import sorbflow as sf
from distributed import LocalCluster
from oracles import ROOT, paper_case

GRID = ([0.33, 1], 100, [1, 2], [3, 3.2])
FLAGS = "--da 0.33 1 --pe 100 --r 1 2 --t-star 3 3.2"


class Serial(Executor):
    """Does the work as it is submitted, and can be interrupted after a number of cases."""

    def __init__(self, patience=None):
        self.calls, self.patience = 0, patience

    def submit(self, function, /, *args):
        if self.calls == self.patience:
            raise KeyboardInterrupt
        self.calls += 1
        future = Future()
        future.set_result(function(*args))
        return future


def test_rows_hold_the_results_and_a_failing_case_its_reason():
    result = sf.sweep(*GRID, progress=False)
    assert [row["verdict"] for row in result.rows] == ["error", "error", "passed", "passed"] * 2
    assert "plain time" in result.rows[0]["reason"]
    assert not result.passed
    row = result.rows[3]
    assert (row["damkohler"], row["t_star"], row["peaks"]) == (0.33, 3.2, 2)
    assert (row["first_peak_x"], row["last_peak_x"]) == pytest.approx((13.8, 19.6), abs=0.05)
    assert row["free_variance"] == sf.moments(*paper_case(0.33, 3.2)).free.variance
    with ThreadPoolExecutor(2) as threads:
        assert sf.sweep(*GRID, executor=threads, progress=False).rows == result.rows


def test_an_interrupted_sweep_resumes_without_redoing_rows(tmp_path):
    out, rest = tmp_path / "sweep.csv", Serial()
    with pytest.raises(KeyboardInterrupt):
        sf.sweep(*GRID, out=out, executor=Serial(patience=3))
    result = sf.sweep(*GRID, out=out, executor=rest)
    assert (result.resumed, rest.calls) == (3, 5)
    assert result.rows == sf.sweep(*GRID, executor=Serial()).rows


def test_rows_of_other_settings_are_kept_but_not_reused(tmp_path):
    out = tmp_path / "sweep.csv"
    for tol in 1e-3, 1e-4:
        assert sf.sweep(1, 100, 2, 3, tol=tol, out=out, executor=Serial()).resumed == 0
    with out.open() as stream:
        assert [row["tol"] for row in csv.DictReader(stream)] == ["0.001", "0.0001"]


def test_a_table_in_the_first_format_still_resumes(tmp_path):
    stored, out = (
        (ROOT / "tests" / "stored" / "sweep_format_1.csv").read_text(),
        tmp_path / "sweep.csv",
    )
    out.write_text(stored)
    result = sf.sweep(*GRID, out=out, executor=Serial(patience=0))
    assert (result.resumed, result.rows[3]["peaks"], out.read_text()) == (8, 2, stored)


@pytest.mark.parametrize("content", [b"my,precious\n1,2\n", b"\xff\xfe\x00binary"])
def test_another_file_is_never_overwritten(tmp_path, content):
    (out := tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(sf.InputError, match="left alone"):
        sf.sweep(*GRID, out=out)
    assert out.read_bytes() == content


def test_a_dask_cluster_gives_the_same_rows(run, tmp_path):
    sf.sweep(*GRID, out=tmp_path / "serial.csv", executor=Serial())
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        done = run(
            f"sweep {FLAGS} --scheduler {cluster.scheduler_address} --out dask.csv --plot map.png"
        )
        assert cluster.scheduler.n_tasks >= 8
    assert done.status == 1  # R = 1 has no t*
    assert (tmp_path / "dask.csv").read_text() == (tmp_path / "serial.csv").read_text()


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_leaves_whole_rows_and_no_traceback(tmp_path):
    out = tmp_path / "sweep.csv"
    command = [
        sys.executable,
        "-m",
        "sorbflow",
        "sweep",
        "--da",
        "0.1:1:300",
        "--pe",
        "100",
        "--r",
        "2",
        "--t-star",
        "1:5:50",
        "--out",
        out,
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        deadline = time.monotonic() + 120
        while not out.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        try:
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert [path.name for path in tmp_path.iterdir()] == ["sweep.csv"]
    with out.open() as stream:
        assert {(row["verdict"], row["version"]) for row in csv.DictReader(stream)} == {
            ("passed", sf.__version__)
        }
