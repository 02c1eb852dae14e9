"""Advice that can be obeyed: other models, absurd estimates, ties, and curves after the first."""

import re

import advice
import numpy as np
import pytest
import sorbflow as sf
import synthetic
from closed_forms import pulse, step, values
from oracles import ROOT
from scipy.special import expit

T = np.linspace(1, 60, 60)
NOISE = np.random.default_rng(8).normal(0, 0.004, (2, T.size))
TRACER = {"model": "equilibrium", "retardation": 1}
pytestmark = pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")


@pytest.mark.parametrize("start", [None, 0, "fit"])
def test_a_tail_in_a_late_record_is_not_left_as_a_late_start(start):
    truth = {"velocity": 0.8, "dispersion": 0.003, "retardation": 1, "beta": 0.92, "omega": 4}
    times = np.linspace(9.8, 17, 60)
    readings = synthetic.curve(truth, 10, sf.Pulse(0.2), times) + NOISE[0] / 40
    fit = sf.fit((times, readings), **TRACER, length=10, duration=0.2, start=start)
    assert "model='two-site'" in fit.warnings[0]


def test_a_bed_that_fills_is_told_so():
    """Bohart and Adams's curve for an attachment rate of 30 and a capacity of 6,000."""
    readings = 25 * (expit(30 * 25 / 6000 * (T - 0.1) - np.log(np.expm1(3))) + NOISE[0])
    fit = sf.fit((T, readings), length=1, velocity=10, inlet_concentration=25)
    assert "model='blocking'" in fit.warnings[0]
    assert not any("start" in warning.arguments for warning in fit.warnings)


def test_a_dispersivity_longer_than_the_column_is_not_recommended():
    data = T, step(T, 10, 0.5, 10) + NOISE[0]
    ranking = sf.rank_models(data, ["equilibrium", "two-site"], length=10, velocity=5)
    assert "longer than the column" in ranking.warnings[0]
    assert "Use the" not in ranking.verdict


def test_a_start_long_before_the_record_is_doubted_and_never_advised():
    data = T, step(T + 50, 80, 1, 1.5) + NOISE[0]
    assert "long before" in sf.fit(data, **TRACER, length=80, start="fit").warnings[0]
    assert not any("seems to start" in one for one in sf.fit(data, **TRACER, length=80).warnings)


def test_rivals_that_fit_alike_are_both_named():
    soil = sf.Medium.from_cxtfit(
        velocity=1, dispersion=1, retardation=2, beta=1, omega=0, length=20
    )
    whole = 2 * sf.column_profiles(sf.Column(soil, 60), [40], T).concentration[0] + NOISE[0]
    profile = {"model": "equilibrium", "length": 60, "velocity": 1, "profile_time": 40}
    first, second = sf.fit({"z": T, "c": whole}, **profile, depth_column="z").warnings
    assert (first.arguments[0], second.arguments[0]) == ("kind", "inlet_concentration")
    assert "to tell the two apart" in second


def test_a_stated_value_is_doubted_only_on_stronger_evidence():
    data = T, 0.88 * pulse(T, 30, 1.5, 1.2, 20) + 10 * NOISE[0]
    known = {**TRACER, "length": 30, "duration": 20}
    assert "inlet_concentration" in sf.fit(data, **known).warnings[0].arguments
    stated = sf.fit(data, **known, inlet_concentration=1)
    assert "inlet_concentration" not in stated.warnings[0].arguments
    assert stated.warnings[1].arguments[0] == "inlet_concentration"


@pytest.mark.parametrize("faulty", [0, 1])
def test_a_baseline_is_named_in_whichever_curve_has_it(faulty):
    clean = pulse(T, 30, 1.5, 1.2, 8)
    curves = [(T, clean + NOISE[i] + 0.1 * (1 - clean) * (i == faulty)) for i in range(2)]
    known = {**TRACER, "length": 30, "duration": 8}
    (warning,) = sf.fit(curves, **known).warnings
    assert warning.startswith(f"in curve {faulty + 1}, the readings seem to sit on a baseline")
    mended = sf.fit(curves, **known, **advice.obeyed(warning))
    assert not mended.warnings
    assert values(mended)["velocity"] == pytest.approx(1.5, rel=0.01)


def test_a_ranking_says_when_a_nonlinear_model_is_worth_trying():
    def verdict(readings):
        known = {"length": 10, "velocity": 2, "duration": 20}
        return sf.rank_models(
            (T, readings + NOISE[0]), ["equilibrium", "two-site"], **known
        ).verdict

    sharp_front_and_spread_rear = step(T, 10, 0.5, 0.01) - step(
        np.maximum(T - 20, 1e-9), 10, 0.5, 0.6
    )
    assert "nonlinear" in verdict(sharp_front_and_spread_rear)
    assert "nonlinear" not in verdict(pulse(T, 10, 0.5, 0.1, 20))


def test_whoever_obeys_is_seldom_misled():
    linear = [made for made in advice.SITUATIONS if made is not advice.sites_that_fill]
    found = [advice.outcome(advice.situation(m, 200_000 + i)) for m in linear for i in range(4)]
    assert found.count("misled") <= len(found) / 20
    assert found.count("right") > len(found) / 2


def test_all_that_the_advice_names_is_a_flag(run):
    folder = ROOT / "experiments" / "fitting" / "diagnosis"
    source = "".join(path.read_text(encoding="utf-8") for path in folder.glob("*.py"))
    names = set(re.findall(r"""(?:argument|fitted)\(f?["'](\w+)""", source))
    typed = {"retardation": "r", "duration": "pulse", "dose": "slug"}
    flags = set(re.findall(r"--([\w-]+)", run("fit --help-all").out))
    assert len(names) > 15
    assert {typed.get(name, name).replace("_", "-") for name in names} <= flags
