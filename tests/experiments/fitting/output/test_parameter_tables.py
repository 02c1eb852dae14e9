import csv
import math
from pathlib import Path

import pytest
import sorbflow as sf
from oracles import ROOT
from sorbflow.experiments.fitting.output.table import cell
from sorbflow.experiments.fitting.statistics.uncertainty import Estimate

FRONT = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((2.52413, 0.01372, 2.4961, 2.5523), "2.524 0.014 2.496 2.552"),
        ((1.23456, 0.0996, 1.0351, 1.4339), "1.23 0.10 1.04 1.43"),
        ((30012.3, 431.0, 29151.0, 30899.0), "30010 430 29150 30900"),
        ((-4.0123e-6, 2.1e-8, -4.054e-6, -3.97e-6), "-4.012e-06 2.1e-08 -4.054e-06 -3.970e-06"),
        ((0.3, 12.0, 0.00123, math.inf), "0.30 12 0.0012 inf"),
        ((0.99996, 0.0021, 0.0, 1.0), "1.0000 0.0021 0 1.0000"),
    ],
)
def test_an_estimate_ends_where_its_standard_error_does(numbers, expected):
    assert " ".join(cell(Estimate(*numbers[:2], numbers[2:]), "fitted")[1:]) == expected


def test_each_curve_has_its_own_numbers_and_what_it_shares(tmp_path):
    saved = sf.read_fit(ROOT / "tests" / "stored" / "fit_format_3.json")
    saved.to_table(tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [(row["curve"], row["velocity"], row["velocity_status"]) for row in rows] == [
        ("slow", "1", "held"),
        ("medium", "2.5", "held"),
        ("fast", "6", "held"),
    ]
    for row in rows:
        for name, status, one in (
            ("beta", "shared", saved.parameters["beta"]),
            ("duration", "fitted", saved.parameters[f"duration[{row['curve']}]"]),
            ("equilibrium_fraction", "derived", saved.physical["equilibrium_fraction"]),
        ):
            found = [float(row[name + part]) for part in ("", "_stderr", "_low", "_high")]
            expected = [one.value, one.stderr, *one.interval]
            assert found == pytest.approx(expected, abs=one.stderr / 20)
            assert row[f"{name}_status"] == status


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        (".md", r"| =a\_1 \| 5% \& \\input{x} \<b\> |"),
        (".tex", r"& =a\_1 \textbar{} 5\% \& \textbackslash{}input\{x\} \textless{}b"),
        (".csv", "'=a_1 | 5% & \\input{x} <b>,"),
    ],
)
def test_a_curves_name_stays_text(ending, expected, tmp_path):
    names = [r"=a_1 | 5% & \input{x} <b>"] * 5 + ["B"] * 5
    data = {"run": names, "time": FRONT[0] * 2, "c": FRONT[1] * 2}
    fits = sf.fit_each(sf.read_curves(data, each="run"), "equilibrium", length=10, retardation=1)
    fits.to_table(path := tmp_path / f"a{ending}")
    assert expected in path.read_text("utf-8")


def test_a_table_that_cannot_be_written_is_refused_before_the_fit(run):
    Path("data.csv").write_text("no data")
    assert "end its name with .md, .tex, .csv" in run("fit data.csv --table a.docx").err
    assert "would overwrite the input" in run("fit data.csv --table data.csv").err
