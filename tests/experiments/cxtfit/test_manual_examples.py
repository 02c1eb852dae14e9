"""The examples of CXTFIT's manual, which are not ours to distribute.

Set CXTFIT_EXAMPLES to a folder of .IN files, each with its answers in a .json file of that name.
"""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from oracles import ROOT

FOLDER = Path(os.environ.get("CXTFIT_EXAMPLES", ROOT.parent / "shared" / "cxtfit" / "examples"))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.IN")), ids=lambda path: path.stem)
def test_the_stored_answers(path, run):
    done, stored = run(f"cxtfit {path} --json"), json.loads(path.with_suffix(".json").read_text())
    for case, expected in zip(done.json["cases"], stored["cases"], strict=True):
        for name, estimate in expected.pop("parameters", {}).items():
            found = case["parameters"][name]
            assert found["value"] == pytest.approx(estimate["value"], abs=0.01 * estimate["stderr"])
            assert found["stderr"] == pytest.approx(estimate["stderr"], rel=1e-3)
        for name in expected.keys() - {"note"}:
            error = np.abs(np.subtract(case[name], expected[name])) / np.max(expected[name])
            if path.stem == "FIG4-7" and name.endswith("total"):
                # The stored value at the surface misses the kink where a pulse ends. That point is
                # checked by test_equal_masses_at_the_surface instead.
                error = error[1:]
            assert np.max(error) <= (1e-4 if name == "ssq" else 1e-6), name
