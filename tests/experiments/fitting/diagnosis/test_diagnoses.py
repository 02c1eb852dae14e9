"""A bad fit names its cause first, and a good one is left in peace.

benchmarks/fits.py runs the same synthetic experiments in far greater number.
"""

import subprocess
import sys

import numpy as np
import pytest
import sorbflow as sf
import synthetic
from closed_forms import step
from hard_cases import fitting
from oracles import ROOT

FILES = ROOT / "tests" / "experiments" / "reading" / "files"
TRACER = "--model equilibrium --r 1"
FIRST_SEED = 200_000


def warnings_in(done):
    return [line for line in done.err.splitlines() if ": warning: " in line]


@pytest.mark.parametrize(
    ("line", "cause", "remedy", "truth"),
    [
        ("unknown_pulse.csv --length 30", "--pulse fit", "--pulse fit", (1.5, 1.2, 12)),
        (
            "day_fraction.tsv --length 12 --inlet-concentration 20",
            "--start",
            "--start 0.4375",
            (3456, 1037),
        ),
        (
            "day_fraction.tsv --length 12 --start 0.4375",
            "--inlet-concentration",
            "--inlet-concentration fit",
            (3456, 1037, 20),
        ),
        (
            "background_step.csv --length 25 --inlet-concentration 1500",
            "--background",
            "--background fit",
            (0.8, 0.3, 180),
        ),
        (
            "washout.csv --length 14",
            "--initial 1",
            "--initial 1 --inlet-concentration 0",
            (0.7, 0.25),
        ),
        ("two_columns_stacked.csv --length 10", "--each", "--where column=B", (1, 0.2)),
        (
            "one_column.csv --length 20 --interval 5 --slug 1000",
            "--slug fit",
            "--slug fit",
            (0.25, 0.15, 1500),
        ),
    ],
)
def test_the_one_cause_comes_first_and_its_flag_mends_it(run, line, cause, remedy, truth):
    done = run(f"fit {FILES}/{line} {TRACER}")
    assert warnings_in(done) == done.err.splitlines()[:1]
    assert cause in warnings_in(done)[0]
    mended = run(f"fit {FILES}/{line} {TRACER} {remedy} --json")
    assert [e["value"] for e in mended.json["parameters"].values()] == pytest.approx(
        truth, rel=0.03
    )
    assert not warnings_in(mended)


def test_an_outlier_is_named_by_its_line_once(run, recwarn):
    done = run(f"fit {FILES}/feed_in_first_row.csv {TRACER} --length 30 --pulse 12")
    assert ["line 2 " in warning for warning in warnings_in(done)] == [True]
    assert not recwarn


def test_a_good_fit_has_no_warning(run):
    assert run(f"fit {FILES}/unknown_pulse.csv {TRACER} --length 30 --pulse 12").err == ""


@pytest.mark.parametrize("held", ["--velocity 1.5", "--r 1"])
def test_a_tracer_under_the_default_model_is_told_which_to_use(run, held):
    (warning,) = warnings_in(run(f"fit {FILES}/unknown_pulse.csv --length 30 --pulse 12 {held}"))
    assert "--model equilibrium" in warning


def test_a_tail_under_the_equilibrium_model_is_told_which_to_use():
    known = {"length": 20, "velocity": 25, "duration": 2, "pore_volumes": True}
    with pytest.warns(sf.FitWarning, match="model='two-site' fits far better") as caught:
        fit = sf.fit(ROOT / "examples" / "synthetic_column.csv", "equilibrium", **known)
    assert [warning.filename for warning in caught] == [__file__]
    assert str(fit).startswith(f"Warning: {fit.warnings[0]}")


def test_a_velocity_in_the_wrong_unit_is_not_blamed_on_the_start(run):
    done = run(f"fit {FILES}/unknown_pulse.csv {TRACER} --length 30 --pulse 12 --velocity 36")
    assert "as if R were 24" in warnings_in(done)[0]


def test_nor_is_a_dispersion_that_is_held_wrongly(run):
    done = run(f"fit {FILES}/unknown_pulse.csv {TRACER} --length 30 --pulse 12 --dispersion 3.2")
    assert "correct the --dispersion" in warnings_in(done)[0]


def test_a_pattern_that_no_remedy_explains_is_still_reported():
    times = np.linspace(1, 60, 60)
    data = times, step(times, 30, 1.5, 1.2) * (1 + 0.18 * np.sin(times / 2))
    with pytest.warns(sf.FitWarning, match="fits poorly"):
        assert sf.fit(data, "equilibrium", length=30, retardation=1).r_squared > 0.9


def test_a_late_record_is_not_mistaken_for_unknowns_that_cannot_be_identified():
    assert synthetic.warns_first_of(fitting.LATE_RECORD, "start")


def test_a_sharp_peak(run):
    flags = "--model one-site --length 0.15 --velocity 0.001 --pulse 5 --inlet-concentration 100"
    found = run(f"fit {FILES}/sharp_peak.csv {flags} --json").json
    assert found["parameters"]["retardation"]["value"] == pytest.approx(2.333, abs=0.001)
    assert all("no kinetics" in warning for warning in found["warnings"])


def test_planted_mistakes_are_named():
    seeds = range(FIRST_SEED, FIRST_SEED + 4)
    named = [sum(synthetic.is_named(mistake, s) for s in seeds) for mistake in synthetic.MISTAKES]
    assert min(named) >= 3
    assert sum(named) >= 0.9 * len(seeds) * len(named)


def test_clean_fits_are_seldom_warned():
    fits = [synthetic.clean_fit(FIRST_SEED + i) for i in range(40)]
    warned = [bool(fit.warnings) for fit, determined in fits if determined]
    assert len(warned) > 30
    assert np.mean(warned) <= 0.05


def test_sharp_curves_are_found_or_flagged():
    assert "missed" not in {synthetic.outcome(synthetic.sharp(FIRST_SEED + i)) for i in range(6)}


@pytest.mark.parametrize("name", ["logger", "runs"])
def test_the_examples_are_what_their_scripts_print(name):
    script = ROOT / "examples" / f"make_synthetic_{name}.py"
    printed = subprocess.check_output([sys.executable, script], text=True)
    assert printed == script.with_name(f"synthetic_{name}.csv").read_text()


@pytest.mark.parametrize(
    ("case", "sign"),
    [
        (fitting.EXCHANGE_IN_A_STOP, "flow"),
        (fitting.SLOW_EXCHANGE_IN_A_STOP, "flow"),
        (fitting.DRIFT_THAT_BENDS_THE_FIT, "to drift"),
    ],
    ids=["exchange in a stop", "slow exchange in a stop", "a drift that bends the fit"],
)
def test_a_mistake_is_named_although_it_is_far_from_its_simplest_form(case, sign):
    assert synthetic.warns_first_of(case, sign)
