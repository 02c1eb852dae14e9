"""Flags that meet: none is ignored, and no input is lost, in silence."""

import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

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


@pytest.mark.parametrize("medium", [WATER, f"{WATER} --r 2"])
@pytest.mark.parametrize(
    "flag", ["--adsorbed-decay", "--adsorbed-production", "--initial-adsorbed"]
)
def test_what_could_not_reach_the_outflow_is_refused(run, medium, flag):
    done = run(f"breakthrough {medium} {flag} 1 --time 5")
    assert done.status == 2
    assert f"{flag} cannot be used without rates" in done.err


def test_the_defaults_of_the_adsorbed_phase_may_be_spelled_out(run):
    flags = "--initial 1 --initial-adsorbed equilibrium --adsorbed-decay 0"
    assert run(f"breakthrough {WATER} --r 2 {flags} --time 5").status == 0


def test_r_and_instant_sorption_say_the_same_twice(run):
    done = run(f"breakthrough {WATER} --r 2 --instant-sorption 1 --time 1")
    assert done.status == 2
    assert "--instant-sorption cannot be used with --r" in done.err


def test_a_folded_total_has_the_total_itself_beside_it(run):
    rest = "--kind total --time 500 --json"
    done = run(f"breakthrough {WATER} --r 4 --beta 0.75 --omega 1 {rest}")
    assert "is that over βR = 3" in done.err
    assert done.json["total"] == pytest.approx([4])
    assert 3 * done.json["concentration"][0] == pytest.approx(4)  # a saturated column holds R
    assert not run(f"breakthrough {SOIL} {rest}").err


def test_moments_that_do_not_exist_are_refused_before_the_solving(run, monkeypatch):
    monkeypatch.setattr("sorbflow.breakthrough", pytest.fail)
    done = run(f"breakthrough {SOIL} --isotherm langmuir:1 --time 1 --moments")
    assert done.status == 2
    assert "no exact moments" in done.err


def test_a_list_for_a_flag_that_takes_one_number(run):
    done = run("breakthrough --da 0.3 1 --pe 20 --r 2 --time 1")
    assert done.status == 2
    assert "takes no further number" in done.err


def test_one_time_is_not_told_to_be_fewer(run):
    sites = " ".join(f"1,{rate}" for rate in range(1, 5001))
    done = run(f"theory {WATER} --sites {sites} --time 1 --x 0:1:10000")
    assert "error: 10,000 points × 5,000 sites" in done.err
    assert "fewer points or sites" in done.err


@pytest.mark.parametrize(("times", "scale"), [("0.1:1000:9:log", "log"), ("0.1:1000:9", "linear")])
def test_a_logarithmic_range_gets_a_logarithmic_axis(run, monkeypatch, times, scale):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    run(f"breakthrough {SOIL} --pulse 1 --time {times} --plot tail.png")
    assert [ax.get_xscale() for ax in saved[0].axes] == [scale, scale]


@pytest.mark.parametrize("flag", ["--free-decay", "--adsorbed-decay", "--water-decay"])
def test_immobile_water_decays_alike_in_both_spellings(run, flag):
    def curve(medium):
        done = run(f"breakthrough {WATER} {medium} {flag} 0.3 --time 1 3 --json")
        return json.loads(done.out)["concentration"]

    solids = "--porosity 0.4 --bulk-density 1.6 --kd 0"
    stated = curve(f"{solids} --immobile-water 0.1 --mass-transfer-rate 2")
    assert stated == pytest.approx(curve("--r 1 --beta 0.75 --omega 0.5"))
