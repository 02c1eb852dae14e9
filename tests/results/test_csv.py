"""No cell of a CSV file is a formula."""

import csv
from pathlib import Path

import numpy as np
import pytest
from sorbflow.results.files import write_csv


def cells(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


@pytest.mark.parametrize("kind", [str, object])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1+1", "@SUM(A1)", " =1", "\t=1", "-1\n+A1"])
def test_text_stays_text_in_a_heading_and_in_a_cell(tmp_path, text, kind):
    write_csv(tmp_path / "a.csv", {text: np.array(["plain", text], dtype=kind)})
    assert cells(tmp_path / "a.csv") == [["'" + text], ["plain"], ["'" + text]]


def test_a_carriage_return_starts_no_cell(tmp_path):
    write_csv(tmp_path / "a.csv", {"name": ["a\r=1+1"]})
    assert cells(tmp_path / "a.csv") == [["name"], ["a\n=1+1"]]


def test_numbers_stay_numbers(tmp_path):
    mixed = np.array([-1, None, "-2.5e-3"], dtype=object)
    write_csv(tmp_path / "a.csv", {"a": -0.1, "b": mixed})
    assert cells(tmp_path / "a.csv")[1:] == [["-0.1", "-1"], ["-0.1", ""], ["-0.1", "-2.5e-3"]]


@pytest.mark.parametrize("joint", ["", "--joint"])
def test_a_group_named_as_a_formula(run, joint):
    curve = {4: 0.0, 8: 0.25, 12: 0.78, 16: 0.96, 20: 1.0}
    rows = [f"{name},{t},{c}" for name in ("=1+1", "b") for t, c in curve.items()]
    Path("in.csv").write_text("\n".join(["run,time,concentration", *rows]))
    done = run(f"fit in.csv --each run {joint} --length 10 --model equilibrium --r 1 --out out.csv")
    assert (done.status, cells("out.csv")[1][0]) == (0, "'=1+1")
