"""Ctrl-C stops the compiled solver with a KeyboardInterrupt, so that a notebook survives it."""

import subprocess
import sys

import pytest

SCRIPT = """
import signal
import sorbflow as sf

medium = sf.Medium(1, 0.001, 1000, 100, isotherm=sf.Freundlich(0.3))
sf.breakthrough(sf.Column(medium, 0.01), 0.01, tol=1e-2)  # compiled before the clock starts
signal.signal(signal.SIGALRM, signal.default_int_handler)
for _ in range(8):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        sf.breakthrough(sf.Column(medium, 1), 12, tol=1e-8)
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no timer that sends a signal")
def test_an_interrupt_in_compiled_code_does_not_crash():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout.count("stopped")) == (0, 8)
