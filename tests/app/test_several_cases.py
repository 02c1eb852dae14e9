"""Several values of --da, the groups in what is printed, and media that need no rates."""

import numpy as np
import pytest
from scipy.special import erfc

REST = "--pe 100 --r 2 --t-star 3"


@pytest.mark.parametrize("command", ["solve", "theory", "compare"])
def test_several_cases_are_the_single_cases_together(run, tmp_path, command):
    together = run(f"{command} --da 0.5 1 {REST} --json --out all.csv").json
    rows = np.genfromtxt(tmp_path / "all.csv", delimiter=",", names=True)
    for case, da in zip(together["cases"], (0.5, 1), strict=True):
        alone = run(f"{command} --da {da} {REST} --json --out one.csv").json
        assert {"version": together["version"], **case} == {"damkohler": da, **alone}
        single = np.genfromtxt(tmp_path / "one.csv", delimiter=",", names=True)
        assert rows.dtype.names == ("damkohler", *single.dtype.names)
        assert rows[rows["damkohler"] == da]["free"].tolist() == single["free"].tolist()
        assert set(single["time"]) == {6 / da}  # t = t*/λ, and λ = Da_I/2 at R = 2


def test_one_failed_case_fails_the_comparison(run, monkeypatch):
    from sorbflow.comparison import residual

    monkeypatch.setattr(residual, "residual", lambda plume, time: float(time > 10))
    done = run(f"compare --da 0.5 1 {REST}")
    assert (done.status, done.out.splitlines()[-1]) == (1, "1 of 2 cases passed")
    assert run(f"compare --da 0.5 1 {REST} --json").json["passed"] is False


def test_too_many_cases_are_sent_to_sweep(run):
    done = run(f"solve --da 0.1:1:100 {REST}")
    assert done.status == 2
    assert "sorbflow sweep" in done.err


@pytest.mark.parametrize("source", ["box", "point"])
@pytest.mark.parametrize("command", ["solve", "theory", "moments", "simulate", "compare", "peaks"])
def test_the_groups_that_were_given_are_printed(run, command, source):
    case = "--da 0.7 --pe 40 --r 3 --velocity 2 --length 5 --t-star 1.25"
    printed = run(f"{command} {case} --source {source}").out
    assert printed.startswith("Da_I = 0.7, Pe = 40, R = 3\n")
    assert "t*" in printed
    assert "1.25" in printed


@pytest.mark.parametrize(
    ("typed", "echo"),
    [
        ("1,5", "2 values (1, 5)"),
        ("0,5 1,5", "4 values (0, 5, 1, 5)"),
        ("0,5:7:3", "4 values (0, 5, 6, 7)"),
        ("1,2,3", ""),
        ("1.5,2", ""),
        ("1 5", ""),
    ],
)
def test_a_possible_decimal_comma_is_echoed(run, typed, echo):
    done = run(f"moments --da 1 --pe 100 --r 2 --time {typed}")
    assert (done.status, bool(done.err)) == (0, bool(echo))
    assert echo in done.err


@pytest.mark.parametrize(("flag", "r"), [("", 1), ("--r 1.6", 1.6)])
def test_a_column_without_rates_follows_ogata_and_banks(run, flag, r):
    v, d, x, t = 0.5, 0.1, 4, np.array([6, 12])
    line = f"breakthrough --velocity {v} --dispersion {d} --length {x} --time 6 12 {flag} --json"
    width = 2 * np.sqrt(d * r * t)
    expected = erfc((r * x - v * t) / width) + np.exp(v * x / d) * erfc((r * x + v * t) / width)
    assert run(line).json["concentration"] == pytest.approx(expected / 2, abs=1e-6)


def test_half_a_set_of_rates_is_still_refused(run):
    done = run("breakthrough --velocity 1 --dispersion 1 --adsorption-rate 1 --time 1")
    assert done.status == 2
    assert "missing --desorption-rate" in done.err


def test_cxtfits_r_is_not_answered_with_another_r(run, monkeypatch):
    from sorbflow.results.plotting import figures

    drawn = []
    monkeypatch.setattr(figures, "save", lambda figure, path: drawn.append(figure))
    column = "--velocity 25 --dispersion 10 --r 2.5 --beta 0.6 --omega 0.8 --length 20"
    done = run(f"breakthrough {column} --time 1 2 3 --pore-volumes --plot a.png")
    top, bottom = drawn[0].axes
    assert "R =" not in done.out + top.get_title().replace("$", "")
    assert top.lines[0].get_xdata() == pytest.approx([1, 2, 3])
    assert bottom.get_xlabel() == "pore volumes (one lasts $t$ = 0.8)"
