"""Sites, layers, flows, profiles and saved fits on the command line."""

import json

import numpy as np
import pytest
import sorbflow as sf
from oracles import ROOT, reference

SOIL = "--velocity 1 --dispersion 0.02 --adsorption-rate 1 --desorption-rate 0.5"
SAVED = ROOT / "tests" / "stored" / "fit_format_1.json"


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("two_sites", "--velocity 1 --dispersion 0.02 --sites 1,1 0.2,0.05 --pulse 3"),
        ("layers", "--layer 0.4 1 0.02 1,1 0.2,0.05 --layer 0.6 0.5 0.05 3,2 --pulse 3"),
        ("stop_flow", f"{SOIL} --flow 0=1 1.5=0 3.5=2 --step"),
        ("washout", f"{SOIL} --initial 1 --inlet-concentration 0 --step"),
    ],
)
def test_the_reference_columns(run, name, flags):
    rows = reference("general_columns")
    flags += f" --outlet zero-gradient --time {' '.join(str(row['time']) for row in rows)}"
    found = run(f"breakthrough {flags} --json").json
    assert found["concentration"] == pytest.approx([row[name] for row in rows], abs=1e-8)
    assert run(f"compare {flags}").status == 0


def test_every_word_builds_what_python_does(run, tmp_path):
    (tmp_path / "core.csv").write_text("depth,amount\n0.1,2\n0.6,0.5\n")
    done = run(
        "breakthrough --velocity 1 --dispersion 0.05 --sites spheres:1,0.1 slabs:2,3 "
        "--sites lognormal:1,2,0.5 gamma:0.5,2,3 --exponential 0.7 0.2 --kind total "
        "--initial spike:0.3,0.1 0.5 --initial-adsorbed file:core.csv --time 1 "
        "--free-production exponential:1,2 --adsorbed-production steps:0=1,0.5=0 --json"
    )
    sites = [sf.Spheres(1, 0.1), sf.Slabs(2, 3), sf.LognormalRates(1, 2, 0.5)]
    column = sf.Column(
        sf.Medium.from_sites(1, 0.05, [*sites, sf.GammaRates(0.5, 2, 3)]),
        1,
        sf.Exponential(0.7, final=0.2),
        initial=sf.Profile.spike(0.3, 0.1) + 0.5,
        initial_adsorbed=sf.Profile.sampled([0.1, 0.6], [2, 0.5]),
        free_production=sf.Profile.exponential(1, 2),
        adsorbed_production=sf.Profile.steps([0, 0.5], [1, 0]),
    )
    expected = sf.breakthrough(column, 1, kind="total").concentration
    assert done.json["concentration"] == pytest.approx(expected, rel=1e-12)


def test_pore_volumes_stand_still_in_a_stop(run):
    line = f"breakthrough {SOIL} --length 2 --flow 1=0 3=2 --time 1 2 4 --against pore-volumes"
    assert run(f"{line} --json --plot a.png").json["pore_volumes"] == [0.5, 0.5, 1.5]
    column = sf.Column(sf.Medium(1, 0.02, 1, 0.5), 2, flow=sf.Flow([1, 3], [0, 2]))
    figure = sf.breakthrough(column, [4, 1, 2]).plot("b.png", against="pore-volumes")
    assert [0.5, 0.5, 1.5] in [list(line.get_xdata()) for line in figure.axes[0].lines]


def test_compare_draws_against_the_pore_volumes_that_were_typed(run, tmp_path):
    run(f"compare {SOIL} --length 2 --pulse 1 --pore-volumes --time 1 2 4 --plot a.svg")
    assert "pore volumes (one lasts" in (tmp_path / "a.svg").read_text()


def test_a_measured_inlet_the_sites_and_the_moments(run, tmp_path):
    (tmp_path / "inlet.csv").write_text("time,c\n0,0\n1,2\n2,0\n")
    done = run(
        "breakthrough --velocity 1 --dispersion 0.02 --sites 1,1 1,2 --inlet-file inlet.csv "
        "--time 2 3 --moments --json --out a.csv"
    )
    (moments,) = done.json["moments"]
    assert (moments["recovery"], moments["mean"]) == pytest.approx((1, 1 + 2.5))
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert rows["site_1"] + rows["site_2"] == pytest.approx(rows["adsorbed"])


@pytest.mark.parametrize("command", ["solve", "theory", "moments", "simulate", "compare"])
def test_a_plume_with_sites_and_a_profile(run, command):
    flags = "--velocity 1 --dispersion 0.05 --sites 1,1 spheres:1,0.1 --time 1"
    start = "--initial sampled:0=0,1=2,2=0 --initial-adsorbed equilibrium"
    done = run(f"{command} {flags} {start} --plot a.png")
    assert done.status == 0
    assert "profile source, mass 6, sites in equilibrium" in done.out


def test_the_medium_of_a_fit_that_the_first_release_saved_holds_for_another_length(run):
    saved = json.loads(SAVED.read_text())
    values = saved["held"] | {name: p["value"] for name, p in saved["parameters"].items()}
    length = saved["column"]["length"]
    typed = (
        f"--velocity {values['velocity']} --dispersion {values['dispersion']} "
        f"--r {values['retardation']} --beta {values['beta']} --omega {3 * values['omega']}"
    )
    medium = saved["column"]["medium"]
    typed += f" --free-decay {medium['free_decay']} --adsorbed-decay {medium['adsorbed_decay']}"
    rest = f"--length {3 * length} --pulse 1 --pore-volumes --time 2 3 4 --json"
    expected = run(f"breakthrough {typed} {rest}").json["concentration"]
    assert run(f"breakthrough --fit {SAVED} {rest}").json["concentration"] == pytest.approx(
        expected
    )
    assert max(expected) > 0.1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--layer 0.4 1 0.02 --layer 0.5 1 0.1 --length 1", "add up to 0.9, but the --length is 1"),
        ("--layer 0.4 1", "--layer 0.4 1: write the thickness, v and D"),
        ("--layer 1 1 -2", "--layer 1 1 -2: dispersion must be greater than 0, not -2"),
        ("--layer 1 1 1 --velocity 1", "--velocity cannot be used with --layer"),
        ("--velocity 1 --dispersion 1 --sites 1 1", "'1' is not a site"),
        ("--velocity 1 --dispersion 1 --sites spheres:1,-2", "spheres:1,-2: rate must be"),
        (f"{SOIL} --flow 0=1 2=-1", "factors must be 0 or more, not -1"),
        (f"{SOIL} --flow 1", "TIME=FACTOR"),
        (f"{SOIL} --diffusion 0.01", "without --flow"),
        (f"{SOIL} --flow 1=0 --diffusion 1", "--diffusion = 1 is a part"),
        (f"{SOIL} --initial box:1", "'box:1' is not a profile"),
        (f"{SOIL} --initial steps:1=1,0=2", "0 follows 1"),
        (f"{SOIL} --initial equilibrium", "'equilibrium' is not a profile"),
        (f"{SOIL} --inlet-concentration 0", "--initial"),
        (f"{SOIL} --flow 0.5=0 --diffusion 0.01 --method exact", "diffusion"),
        (f"--fit {SAVED} --omega 1", "--omega cannot be used with --fit"),
        ("--fit fit.json --out fit.json", "would overwrite the input"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_value(run, flags, message):
    done = run(f"breakthrough {flags} --time 1")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
