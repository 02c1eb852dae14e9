import os
import signal
import subprocess
import sys
import time

import pytest

SCRIPT = """
import multiprocessing, pathlib, sys, time

if __name__ == "__main__":
    from sorbflow.cli import main

    multiprocessing.set_start_method(sys.argv.pop(1))
    sys.exit(main())
else:  # a worker imports this file before anything else, and is held up here
    pathlib.Path("starting").touch()
    time.sleep(60)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize(
    ("method", "stop"), [("spawn", "SIGINT"), ("forkserver", "SIGINT"), ("spawn", "SIGTERM")]
)
def test_stopping_a_sweep_while_its_workers_start(tmp_path, method, stop):
    (tmp_path / "script.py").write_text(SCRIPT)
    line = f"script.py {method} sweep --da 1 2 --pe 10 --r 2 --t-star 1"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not (tmp_path / "starting").exists() and process.poll() is None:
                time.sleep(0.02)
            os.killpg(process.pid, getattr(signal, stop))
            errors = process.communicate(timeout=50)[1]
        finally:
            process.kill()
    assert (process.returncode, errors.splitlines()[-1]) == (130, "sorbflow: interrupted")
    assert "Traceback" not in errors


def test_a_script_without_a_guard_is_told_to_add_one(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, sorbflow as sf\n"
        "multiprocessing.set_start_method('spawn', force=True)\n"
        "sf.sweep([1, 2], 10, 2, 1)\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert 'put it under `if __name__ == "__main__":`' in done.stderr
