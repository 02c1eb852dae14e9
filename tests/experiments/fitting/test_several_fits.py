"""Curves fitted one by one or jointly, and models ranked."""

import csv
import json

import numpy as np
import pytest
import sorbflow as sf
from closed_forms import pulse, slug, step, values
from oracles import ROOT

pytestmark = pytest.mark.filterwarnings("error::sorbflow.FitWarning")
T = np.linspace(2, 60, 30)
TRACER = {"model": "equilibrium", "length": 30, "retardation": 1}
FLOW = {"velocity": 1.5, "dispersion": 1.2}
STACKED = ROOT / "tests" / "experiments" / "reading" / "files" / "two_columns_stacked.csv"
RUNS = ROOT / "examples" / "synthetic_runs.csv"


def test_each_group_gets_a_row_and_a_panel(run, tmp_path):
    line = f"fit {STACKED} --model equilibrium --r 1 --length 10 --each column"
    done = run(f"{line} --out table.csv --plot fits.svg")
    assert "warning" not in done.err
    assert [row.split()[0] for row in done.out.splitlines()[1:]] == ["column", "A", "B"]
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [float(row["velocity"]) for row in rows] == pytest.approx([0.8, 1.0], rel=0.01)
    assert [float(row["dispersion"]) for row in rows] == pytest.approx([0.2, 0.2], rel=0.05)
    assert all(f"column = {name}" in (tmp_path / "fits.svg").read_text() for name in "AB")
    assert [fit["group"] for fit in run(f"{line} --out fits.json --json").json["fits"]] == [
        {"column": "A"},
        {"column": "B"},
    ]
    assert sf.read_fit("fits.json", "B").velocity == float(rows[1]["velocity"])
    with pytest.raises(sf.InputError, match="'A', 'B'"):
        sf.read_fit("fits.json")


def test_a_curve_that_cannot_be_fitted_does_not_stop_the_others():
    curves = [(T, step(T, 30, 1.5, 1.2)), (T, 0 * T), (T, step(T, 15, 1.5, 1.2))]
    with pytest.warns(sf.FitWarning, match=r"\[2\] not fitted: no concentration"):
        fits = sf.fit_each(curves, **TRACER | {"length": [30, 30, 15]})
    assert (fits.names, list(fits.refused)) == (("1", "3"), ["2"])
    assert values(fits["3"]) == pytest.approx(FLOW)


def test_curves_at_several_depths_share_the_medium_and_keep_their_own_doses():
    curves = [(T, dose * slug(T, x, 1.5, 1.2)) for x, dose in ((10, 5), (20, 8), (30, 2))]
    fit = sf.fit(curves, **TRACER, depth=[10, 20, 30], dose="each")
    assert values(fit) == pytest.approx(FLOW | {"dose[1]": 5, "dose[2]": 8, "dose[3]": 2})
    assert fit.predict(T, curve=2).concentration == pytest.approx(curves[1][1], abs=1e-7)
    assert fit.to_dataframe()["curve"].value_counts().to_dict() == {"1": 30, "2": 30, "3": 30}


@pytest.mark.parametrize("layout", ["profiles", "one profile", "ports", "scattered"])
def test_readings_at_any_depths_and_times(layout, tmp_path):
    generator = np.random.default_rng(0)
    times, depths = {
        "profiles": (np.repeat([6.0, 14.0], 15), np.tile(np.linspace(1, 30, 15), 2)),
        "one profile": (np.full(15, 10.0), np.linspace(0, 30, 15)),
        "ports": (np.tile(T, 2), np.repeat([10.0, 30.0], 30)),
        "scattered": (generator.uniform(1, 25, 30), generator.uniform(1, 30, 30)),
    }[layout]
    data = {"time": times, "z": depths, "c": pulse(times, depths, 1.5, 1.2, 12)}
    fit = sf.fit(data, **TRACER, duration=12, depth_column="z", kind="flux")
    assert values(fit) == pytest.approx(FLOW, rel=1e-6)
    assert fit.plot(tmp_path / "fit.png").axes[1].get_xlabel() == (
        "depth" if "prof" in layout else "time"
    )


def test_different_flows_share_the_dispersivity_and_the_rate(run):
    line = f"fit {RUNS} --length 20 --pulse 2 --pore-volumes --each run --residuals log --joint"
    found = run(f"{line} --velocity column:velocity --json").json
    truth = {"dispersivity": 0.4, "retardation": 2.5, "beta": 0.6, "mass_transfer_rate": 0.05}
    assert found["parameters"].keys() == truth.keys()
    for name, estimate in found["parameters"].items():
        assert abs(estimate["value"] - truth[name]) < 3 * estimate["stderr"] < truth[name] / 15
    assert found["held"] == {"velocity[slow]": 1, "velocity[medium]": 2.5, "velocity[fast]": 6}
    assert not found["warnings"]


def test_a_tracer_is_told_that_it_is_a_tracer(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.005, T.size)
    data = T, pulse(T, 30, 1.5, 1.2, 12) + noise
    ranking = sf.rank_models(
        data, ["two-site", "one-site", "equilibrium"], length=30, retardation=1, duration=12
    )
    assert (ranking.names, list(ranking.refused)) == (("equilibrium", "two-site"), ["one-site"])
    assert "tracer" in ranking.verdict
    assert ranking["two-site"].ssq <= ranking.best.ssq * (1 + 1e-3)
    (tmp_path / "rank.json").write_text(json.dumps(ranking.to_dict()))
    assert sf.read_fit(tmp_path / "rank.json").medium == ranking.best.medium


def test_a_sorbing_solute_is_given_its_model(run):
    example = ROOT / "examples" / "synthetic_column.csv"
    found = run(
        f"fit {example} --length 20 --velocity 25 --pulse 2 --pore-volumes --rank --json --plot "
        f"a.png"
    ).json
    assert [fit["model"] for fit in found["fits"]][::5] == ["two-site", "one-site"]
    assert found["verdict"].startswith("Use the two-site model")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--joint", "needs several curves"),
        ("--each column --rank", "--where"),
        ("--each column --velocity 1,2,3", "--velocity has 3 values for 2 curves"),
        ("--each column --velocity column:flow", "'flow' does not name"),
        ("--pulse soon", "write a number, fit"),
        ("--start soon", "--start must be"),
        ("--slug 1 --inlet-concentration 2", "--inlet-concentration cannot be used"),
        ("--flow 0=1 1=0 2=1 --pore-volumes", "--pore-volumes cannot time a --flow"),
    ],
)
def test_flags_that_do_not_go_together(run, flags, message):
    done = run(f"fit {STACKED} --r 1 --length 10 {flags}")
    assert (done.status, done.out) == (2, "")
    assert message in done.err
