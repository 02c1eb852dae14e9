"""Flags that meet: none is ignored, and no input is lost, in silence."""

from pathlib import Path

import pytest

WATER = "--velocity 1 --dispersion 0.05"
SOIL = f"{WATER} --adsorption-rate 1 --desorption-rate 1"
PROFILE_FLAGS = "--initial", "--initial-adsorbed", "--free-production", "--adsorbed-production"


@pytest.mark.parametrize("flag", PROFILE_FLAGS)
def test_the_file_of_a_profile_is_not_overwritten(run, flag):
    text = "x,c\n0,1\n0.5,2\n1,0\n"
    Path("core.csv").write_text(text)
    done = run(f"breakthrough {SOIL} {flag} 0.1 file:core.csv --time 1 --out ./core.csv")
    assert (done.status, Path("core.csv").read_text()) == (2, text)
    assert "would overwrite the input" in done.err


@pytest.mark.parametrize("flag", ["--initial file:", "--inlet-file "])
def test_rows_that_are_skipped_in_a_file_are_reported(run, flag):
    Path("core.csv").write_text("x,c\n0,1\n0.3,\n0.5,2\n1,0\n")
    done = run(f"breakthrough {SOIL} {flag}core.csv --time 1")
    assert done.status == 0
    assert "note: core.csv: line 3 skipped" in done.err
