"""Other codes' tables: their errors, their orders, and what their failures look like."""

import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sorbflow as sf
from oracles import ROOT

CASE = "--da 1 --pe 100 --r 2"
MEDIUM = sf.Medium.from_dimensionless(1, 100, 2)
PLUME, COLUMN = sf.Plume(MEDIUM), sf.Column(MEDIUM, 1, sf.Pulse(0.5))
upwind = runpy.run_path(str(ROOT / "examples" / "upwind_scheme.py"))["upwind"]
EVEN = np.linspace(-1, 9, 101)


def means(edges, plume=PLUME):
    found = sf.cell_averages(plume, 6, edges)
    return {"x": found.x, "free": found.free[0], "adsorbed": found.adsorbed[0]}


def test_the_upwind_example_is_of_first_order_and_is_told_its_dispersion(run):
    fine, coarse = upwind(800), upwind(400)
    pd.DataFrame(fine).to_csv("fine.csv")
    pd.DataFrame(coarse).to_csv("coarse.csv", sep=";", decimal=",", index=False)
    done = run(f"verify fine.csv coarse.csv {CASE} --t-star 3 --min-order 1.9 --json --plot a.png")
    found, truth = done.json, means(np.linspace(-1, 9, 401))
    by_hand = sum(np.abs(coarse[phase] - truth[phase]).sum() for phase in ("free", "adsorbed")) / 40
    assert found["errors"][1] == pytest.approx(by_hand, rel=1e-9)
    assert found["order"] == pytest.approx(1, abs=0.1)
    assert found["causes"] == {"dispersion": pytest.approx(0.0125 / 2 * (1 - 0.2), rel=0.02)}
    assert "vΔx/2 = 0.00625" in found["diagnosis"][0]
    assert (done.status, found["passed"], len(found["failures"])) == (1, False, 1)


def test_the_fipy_example_is_of_second_order_and_is_blamed_for_nothing(tmp_path):
    files = [tmp_path / "100", tmp_path / "200"]
    for file in files:
        script = ROOT / "examples" / "fipy_scheme.py"
        subprocess.run([sys.executable, script, file.name, file], check=True)
    report = sf.verify(sf.Plume(sf.Medium.from_dimensionless(1, 20, 2)), files, 2, tol=0.01)
    assert report.order == pytest.approx(2, abs=0.1)
    assert (report.passed, report.diagnosis) == (True, ())


@pytest.mark.parametrize("values", ["averages", "points"])
def test_a_fourth_order_is_found_without_being_told_what_the_values_are(values):
    def table(cells):
        x = means(edges := np.linspace(-1, 9, cells + 1))["x"]
        free = means(edges)["free"] if values == "averages" else sf.exact(PLUME, 6, x).free[0]
        return {"x": x, "free": free + 1e-3 * (10 / cells) ** 4 * np.sin(5 * x)}

    report = sf.verify(PLUME, [table(100), table(50)], 6)
    assert (report.values, report.order) == (values, pytest.approx(4, abs=0.05))
    assert "taken as" in report.notes[0]


@pytest.mark.parametrize(
    "edges", [np.geomspace(1, 11, 60) - 2, np.append(np.arange(-1, 3, 0.5), np.arange(3, 9, 0.1))]
)
def test_uneven_cells_are_found_from_their_centres(edges):
    assert sf.verify(PLUME, means(edges), 6, values="averages").errors[0] < 1e-7


def test_ragged_cells_need_their_edges_unless_they_begin_at_an_inlet():
    edges = np.append(0, np.cumsum(np.random.default_rng(1).uniform(0.01, 0.3, 50)))
    table = means(edges - 1)
    with pytest.raises(sf.InputError, match="x_left and x_right"):
        sf.verify(PLUME, table, 6, values="averages")
    assert sf.verify(PLUME, table | {"edges": edges - 1}, 6).errors[0] < 1e-12
    assert sf.verify(COLUMN, sf.cell_averages(COLUMN, 3, edges)).errors[0] < 1e-9


def test_the_verdict_is_on_the_finest_table_and_on_the_order(run):
    for cells in 50, 100:
        table = means(np.linspace(-1, 9, cells + 1))
        pd.DataFrame(table).eval(f"free = free + 1 / {cells} ** 2").to_csv(f"{cells}.csv")
    line = f"verify 100.csv 50.csv {CASE} --time 6 --values averages"
    demands = "--tol 0.0011 --min-order 1.99", "--tol 0.0009", "--min-order 2.01"
    assert [run(f"{line} {demand}").status for demand in demands] == [0, 1, 1]


@pytest.mark.parametrize(
    "causes",
    [{"mass": -0.03}, {"shift": 0.05}, {"velocity": 0.02}, {"dispersion": 0.04, "mass": -0.05}],
    ids=str,
)
def test_a_fault_is_named_with_its_size(causes):
    size = dict.fromkeys(["mass", "shift", "velocity", "dispersion"], 0) | causes
    medium = replace(MEDIUM, velocity=1 + size["velocity"], dispersion=0.01 + size["dispersion"])
    table = means(EVEN, sf.Plume(medium, sf.Box(mass=1 + size["mass"])))
    table["x"] = table["x"] + size["shift"]
    report = sf.verify(PLUME, table, 6, tol=1e-3)
    assert report.causes == pytest.approx(causes, rel=0.01)
    assert (report.passed, report.order) == (False, None)


def test_a_wrong_rate_is_not_blamed_on_the_scheme():
    table = means(EVEN, sf.Plume(replace(MEDIUM, adsorption_rate=0.55)))
    report = sf.verify(PLUME, table, 6)
    assert (report.errors[0] > 0.01, report.diagnosis) == (True, ())


def test_mass_that_one_phase_has_lost():
    table = means(EVEN)
    lost = 0.1 * table["adsorbed"]
    report = sf.verify(PLUME, table | {"adsorbed": table["adsorbed"] - lost}, 6)
    assert report.causes == pytest.approx({"mass": -lost.sum() / 10})


def test_means_that_are_said_to_be_points_are_not_blamed_for_dispersion():
    tracer = sf.Plume(sf.Medium(1, 0.01, 0, 0))
    report = sf.verify(tracer, means(EVEN, tracer), 6, values="points")
    assert (report.causes, "values='averages'" in report.diagnosis[0]) == ({}, True)


def test_outflow_curves_at_the_same_times():
    times = np.linspace(0, 4, 41)

    def curve(column):
        return {"time": times, "concentration": sf.breakthrough(column, times).concentration}

    tables = [
        curve(replace(COLUMN, medium=replace(MEDIUM, dispersion=d))) for d in (0.0102, 0.0101)
    ]
    with pytest.raises(sf.InputError, match="spacings"):
        sf.verify(COLUMN, tables, min_order=1)
    report = sf.verify(COLUMN, tables, spacings=[2, 1])
    assert report.order == pytest.approx(1, abs=0.02)
    assert report.causes == pytest.approx({"dispersion": 1e-4}, rel=0.01)
    report = sf.verify(COLUMN, curve(replace(COLUMN, outlet="zero-gradient")))
    assert "outlet='zero-gradient'" in report.diagnosis[0]


@pytest.mark.parametrize(
    ("command", "problem"),
    [
        ("solve --time 2 6", ""),
        ("theory --time 6 --x=-1:9:50", "--source point"),
        ("breakthrough --time 0:4:30", "--pulse 1 --pore-volumes --length 2"),
        ("breakthrough --time 0.5 1 --x 0:1:30", "--step"),
    ],
)
def test_our_own_tables_work_as_they_are(run, command, problem):
    assert run(f"{command} {CASE} {problem} --out own.csv").status == 0
    done = run(f"verify own.csv {CASE} {problem} --tol 1e-6 --json")
    assert (done.status, done.json["order"]) == (0, None)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("x,free\n1,nan\n2,1\n3,1", "--time 6", "line 2: free is 'nan'"),
        ("x,free\n1,1\n2,\n3,1", "--time 6", "line 3: free is empty"),
        ("x,u\n1,1\n2,1", "--time 6", "headings are 'x, u'"),
        ("x,free\n1,1\n1,2\n2,1", "--time 6", "x = 1 comes twice"),
        ("x,free\n1,1\n2,1", "", "no column of times"),
        ("t,x,free\n5,1,1\n5,2,1", "--time 6", "no rows at t = 6"),
        ("x,free\n100,0\n200,0", "--time 6", "the plume lies outside"),
        ("time,free\n1,1\n2,1", "", "only for a column"),
        ("x,free\n1,1\n2,1", "--time 6 --min-order 1", "only one table"),
        ("x,free\n1,1\n2,1", "--time 6 --isotherm langmuir:1", "sorption is nonlinear"),
        ("x,free\n-1,1\n2,1", "--time 6 --step", "outside the column"),
        ("x,free\n1,1\n2,1", "--time 6 --out mine.csv", "overwrite the input"),
    ],
)
def test_bad_input(run, text, flags, words):
    Path("mine.csv").write_text(text)
    done = run(f"verify mine.csv {CASE} {flags}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert words in done.err


def test_a_chain_is_refused_by_name():
    chain = sf.Chain({"A": replace(MEDIUM, free_decay=1), "B": MEDIUM})
    with pytest.raises(sf.InputError, match=r"chain \(A, B\)"):
        sf.verify(sf.Plume(chain), means(EVEN), 6)
