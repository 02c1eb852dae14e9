"""A parent and its daughters as curves of one experiment. All the data are synthetic."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sorbflow as sf
import synthetic

FILE = Path(__file__).parent / "files" / "synthetic_parent_daughter.csv"
TIMES, PULSE = np.arange(1.5, 90, 1.5), sf.Pulse(20)
KNOWN = {"model": "equilibrium", "length": 10, "velocity": 1, "chain": True, "yields": 0.7}
TRUTH = {
    "dispersion": 0.3,
    "retardation[A]": 3,
    "retardation[B]": 1.5,
    "water_decay[A]": 0.1,
    "water_decay[B]": 0.05,
}


def medium(retardation, decay, site=(0, 0), velocity=1, dispersion=0.3):
    sorbed = {"instant_sorption": retardation - 1, "instant_decay": 0}
    return sf.Medium(velocity, dispersion, *site, free_decay=decay, **sorbed)


SOIL = sf.Chain({"A": medium(3, 0.1), "B": medium(1.5, 0.05)}, [0.7])


def table(inlet=PULSE, soil=SOIL, noise=0.0, times=TIMES, **column):
    curves, rng = (
        sf.breakthrough(sf.Column(soil, 10, inlet, **column), times),
        np.random.default_rng(0),
    )
    return {"time": times} | {
        name: one.concentration + rng.normal(0, noise * one.concentration.max(), times.size)
        for name, one in curves.items()
    }


def values(fit):
    return {name: estimate.value for name, estimate in fit.parameters.items()}


def warned(data, **settings):
    with pytest.warns(sf.FitWarning):
        return sf.fit(data, **KNOWN | settings).warnings


EXACT, NOISY = table(), table(noise=0.005)


@pytest.fixture(scope="module")
def fit():
    return sf.fit(NOISY, **KNOWN, duration=20)


def test_the_command_finds_both_decays_and_says_that_it_assumed_the_yield(run):
    done = run(f"fit {FILE} --length 15 --r 1 --model equilibrium --chain --json")
    found = {name: one["value"] for name, one in done.json["parameters"].items()}
    made = {"velocity": 1.5, "dispersion": 0.75, "water_decay[parent]": 0.1}
    assert found == pytest.approx(made | {"water_decay[daughter]": 0.04}, rel=0.05)
    assert done.json["held"]["yields[daughter]"] == 1
    assert "held at 1" in done.err
    assert "--yields fit" in done.err


def test_a_yield_that_is_given_is_held_and_one_that_is_asked_for_is_fitted(run):
    line = f"fit {FILE} --length 15 --r 1 --model equilibrium --chain --json"
    line += " --concentration-column parent --concentration-column daughter"
    assert run(f"{line} --yields 1").json["warnings"] == []
    free = run(f"{line} --yields fit")
    low, high = free.json["parameters"]["yields[daughter]"]["interval"]
    assert low < 1 < high
    assert "cannot tell water_decay[daughter] and yields[daughter] apart" in free.err


@pytest.mark.parametrize("seed", [1, 3, 5, 7, 9, 15])
def test_seeded_chains_are_found_with_no_guess_and_no_warning(seed):
    case = synthetic.chain(seed)
    found = case.fit()
    assert found.warnings == ()
    assert case.is_found(found)
    for name, estimate in found.parameters.items():
        assert abs(estimate.value - case.truth[name]) < 4 * estimate.stderr, name


@pytest.mark.parametrize("unit", [1e-5, 1, 1e3])
def test_a_yield_is_fitted_where_the_data_tell_it_in_any_unit(unit):
    data = table(noise=2e-4)
    found = sf.fit(data | {"B": unit * data["B"]}, **KNOWN | {"yields": None}, duration=20)
    assert values(found) == pytest.approx(TRUTH | {"yields[B]": 0.7 * unit}, rel=0.03)
    assert found.soil.yields["A", "B"] == values(found)["yields[B]"]


STOP, FROM_0 = sf.Flow([15, 25], [0, 1]), np.append(0, TIMES)
CORNERS = [0, 9, 30], [1, 2, 0]
FEED, EDGES = np.interp(FROM_0, *CORNERS), np.linspace(0, 30, 301)
SERIES = sf.Series(EDGES, np.interp(EDGES + 0.05, *CORNERS))
"""A measured inlet runs straight from one reading to the next."""
DESCRIPTIONS = {
    "an unknown pulse": (EXACT, {"duration": "fit"}, {"duration": 20}),
    "a slug": (table(sf.Slug(5)), {"dose": 5}, {}),
    "a measured inlet": (table(SERIES, times=FROM_0) | {"in": FEED}, {"inlet_column": "in"}, {}),
    "a stopped pump": (table(flow=STOP), {"duration": 20, "flow": STOP}, {}),
    "a washout": (table(sf.Step(0), initial=1), {"initial": 1, "inlet_concentration": 0}, {}),
    "a late start": (EXACT | {"time": TIMES + 7}, {"duration": 20, "start": "fit"}, {"start": 7}),
    "pore volumes": (EXACT | {"time": TIMES / 10}, {"duration": 2, "pore_volumes": True}, {}),
    "backgrounds": (
        EXACT | {"A": EXACT["A"] + 0.1, "B": EXACT["B"] + 0.3},
        {"duration": 20, "background": "fit", "inlet_concentration": 1.1},
        {"background[A]": 0.1, "background[B]": 0.3},
    ),
    "a daughter in the feed": (
        table({"A": PULSE, "B": sf.Pulse(20, 0.2)}),
        {"duration": 20, "inlet_concentration": [1, "fit"]},
        {"inlet_concentration[B]": 0.2},
    ),
    "tails in a window": (
        EXACT,
        {"duration": 20, "residuals": "log", "detection_limit": 1e-3, "window": (5, 80)},
        {},
    ),
}


@pytest.mark.parametrize("name", DESCRIPTIONS)
def test_the_description_of_an_experiment_combines_with_a_chain(name):
    data, settings, more = DESCRIPTIONS[name]
    assert values(sf.fit(data, **KNOWN, **settings)) == pytest.approx(TRUTH | more, rel=1e-3)


def test_rows_of_the_feed_give_each_solute_its_own_inlet():
    out = table(
        {"A": SERIES, "B": sf.Series(SERIES.times, np.divide(SERIES.concentrations, 5))},
        times=FROM_0,
    )
    fed = {"time": FROM_0, "A": FEED, "B": FEED / 5}
    data = {name: np.append(out[name], fed[name]) for name in out}
    data["stream"] = ["out"] * FEED.size + ["feed"] * FEED.size
    found = sf.fit(data, **KNOWN, where={"stream": "out"}, inlet_where={"stream": "feed"})
    assert values(found) == pytest.approx(TRUTH, rel=1e-3)


def test_a_daughter_whose_r_is_known_tells_the_velocity():
    found = sf.fit(EXACT, **KNOWN | {"velocity": None}, duration=20, retardation=["fit", 1.5])
    assert values(found) | {"retardation[B]": 1.5} == pytest.approx(
        TRUTH | {"velocity": 1}, rel=1e-3
    )


def test_a_faint_daughter_tells_a_decay_that_its_parent_does_not_show():
    soil = sf.Chain({"A": medium(3, 1e-6), "B": medium(1.5, 0.05)}, [0.7])
    settings = KNOWN | {"duration": 20, "water_decay": ["fit", 0.05]}
    data = table(soil=soil, noise=0.005)
    found = sf.fit(data | {"A": 1.002 * data["A"]}, **settings)
    assert values(found)["water_decay[A]"] == pytest.approx(1e-6, rel=0.01)


def test_a_parent_that_does_not_sorb_still_decays():
    soil = sf.Chain({"A": medium(1, 0.1), "B": medium(1.5, 0.05, (0.1, 0.1))}, [0.7])
    settings = KNOWN | {"model": "two-site", "velocity": None, "retardation": [1, "fit"]}
    made = {"retardation[B]": 2.5, "beta[B]": 0.6, "omega[B]": 1, "velocity": 1}
    made |= {name: TRUTH[name] for name in ("dispersion", "water_decay[A]", "water_decay[B]")}
    assert values(sf.fit(table(soil=soil), **settings, duration=20)) == pytest.approx(
        made, rel=1e-3
    )


def test_the_column_of_a_fit_gives_its_predictions(fit):
    assert list(fit.soil.media) == ["A", "B"]
    assert fit.curves[0].column == fit.column
    for name, curve in sf.breakthrough(fit.column, TIMES).items():
        predicted = fit.predict(TIMES, curve=name)
        assert predicted.concentration == pytest.approx(curve.concentration, abs=1e-8)
        assert np.all(
            np.abs(EXACT[name] - curve.concentration) < predicted.high - predicted.low + 1e-5
        )


def test_a_daughter_is_predicted_for_another_inlet_in_other_water(fit):
    media = {n: replace(m, velocity=2, dispersion=1) for n, m in fit.soil.media.items()}
    expected = sf.breakthrough(sf.Column(sf.Chain(media, [0.7]), 30, sf.Pulse(5)), TIMES)["B"]
    found = fit.predict(TIMES, curve="B", inlet=sf.Pulse(5), velocity=2, dispersion=1, length=30)
    assert found.concentration == pytest.approx(expected.concentration, abs=1e-8)


def test_recoveries_are_shares_of_the_parent_and_the_figure_names_no_one_solute(fit):
    whole = sf.breakthrough(sf.Column(SOIL, 10), 1e3)
    for found in fit.moments:
        assert found.data.recovery == pytest.approx(whole[found.name].concentration[0], rel=0.01)
    assert fit.plot().axes[0].get_ylabel() == "concentration"


def test_a_saved_chain_reopens_whole_or_is_refused(fit, run):
    Path("fit.json").write_text(json.dumps(fit.to_dict()))
    for curve in None, "B":
        assert sf.read_fit("fit.json", curve).soil == fit.soil
    done = run("breakthrough --fit fit.json --curve B --time 1")
    assert done.status == 2
    assert "holds a chain (A, B)" in done.err


def branches(to_b, to_c, decay):
    media = {"A": medium(3, decay), "B": medium(1.5, 0.05), "C": medium(1, 0)}
    return sf.Column(sf.Chain(media, {("A", "B"): to_b, ("A", "C"): to_c}), 10, PULSE)


def test_a_function_of_ones_own_gives_each_curve_the_solute_of_its_name_or_its_place():
    made = {"to_b": 0.3, "to_c": 0.6, "decay": 0.1}
    data = table(soil=branches(**made).medium)
    headed = {"time": TIMES, "C (mg/L)": data["C"], "B (mg/L)": data["B"], "A (mg/L)": data["A"]}
    named = sf.read_curves(headed, concentration_column=[2, 3, 4])
    for curves in named, [(TIMES, data[name]) for name in "ABC"]:
        assert values(sf.fit(curves, branches)) == pytest.approx(made, rel=1e-4)
    with pytest.raises(sf.InputError, match="curve 4 has no solute"):
        sf.fit([(TIMES, data[name]) for name in "ABCC"], branches)


MISTAKES = {
    "set duration=": ({}, {"duration": None}),
    "comes before B": ({}, {"concentration_column": ["B", "A"]}),
    "a yield of 0.7": ({}, {"yields": 0.2}),
    "water_decay for each curve, as 0.1,fit": ({}, {"water_decay": [0.1, 0]}),
    "retardation for each curve, as 3,fit": ({}, {"velocity": None, "retardation": 3}),
    "inlet_concentration for each curve, as 1,fit": ({"B": sf.Pulse(20, 0.2)}, {}),
}


@pytest.mark.parametrize("advice", MISTAKES)
def test_a_mistake_in_a_chain_gets_the_one_warning_that_mends_it(advice):
    inlets, settings = MISTAKES[advice]
    (warning,) = warned(table({"A": PULSE} | inlets, noise=0.005), **{"duration": 20} | settings)
    assert advice in warning


def test_a_plain_joint_fit_points_to_a_chain(run):
    columns = "--concentration-column parent --concentration-column daughter"
    done = run(f"fit {FILE} --length 15 --r 1 --model equilibrium --joint {columns}")
    assert "decays into the next, --chain" in done.err


def test_a_ranking_takes_a_chain():
    settings = {name: value for name, value in KNOWN.items() if name != "model"}
    ranking = sf.rank_models(NOISY, ["equilibrium", "langmuir"], **settings, duration=20)
    assert list(ranking.best.soil.media) == ["A", "B"]
    assert "isotherm" in ranking.refused["langmuir"]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"model": "freundlich"}, "cannot have an isotherm"),
        ({"concentration_column": "A"}, "there is only one"),
        ({"yields": [1, 2]}, "2 values for 1 daughter"),
        ({"velocity": [1, 2]}, "share the velocity"),
        ({"dispersion": "each"}, "share the dispersion"),
        ({"water_decay": 0}, "A never turns into B"),
        ({"sorbed_decay": "fit"}, r"sorbed_decay\[B\] cannot be fitted together"),
        ({"mass": 1}, "no part in a chain"),
        ({"chain": False, "concentration_column": "A"}, "set chain"),
    ],
)
def test_what_a_chain_cannot_be_is_refused_by_name(settings, reason):
    with pytest.raises(sf.InputError, match=reason):
        sf.fit(EXACT, **KNOWN | settings, duration=20)


def test_curves_in_two_units_are_named_without_them_and_share_no_limit():
    data = {"time": TIMES, "A (mg/L)": EXACT["A"], "temp": TIMES, "B (ug/L)": 1e3 * EXACT["B"]}
    found = sf.fit(data, **KNOWN | {"yields": 700}, duration=20)
    assert values(found) == pytest.approx(TRUTH, rel=1e-3)
    with pytest.raises(sf.InputError, match="curves in mg/L and ug/L"):
        sf.fit(data, **KNOWN, detection_limit=0.01)


def test_several_runs_and_separate_fits_are_no_chain():
    twice = {name: np.tile(column, 2) for name, column in EXACT.items()}
    twice["run"] = np.repeat(["slow", "fast"], TIMES.size)
    curves = sf.read_curves(twice, each="run", concentration_column=["A", "B"])
    with pytest.raises(sf.InputError, match="pick one run"):
        sf.fit(curves, **KNOWN)
    with pytest.raises(sf.InputError, match="each on its own"):
        sf.fit_each(curves, **KNOWN)
