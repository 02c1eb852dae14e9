"""A fitted soil is the same soil when it is saved, shared between curves, or put in other water."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf

TWO_SITE = {"retardation": 4, "beta": 0.6, "omega": 2}
CURVED = {"retardation": 3, "equilibrium_fraction": 0.5, "mass_transfer_rate": 0.5}
MODELS = {
    "equilibrium": {"retardation": 3},
    "one-site": {"retardation": 3, "omega": 2},
    "two-site": TWO_SITE,
    "spheres": {"retardation": 1.2, "beta": 0.5, "diffusion_rate": 0.02},
    "lognormal": {"retardation": 3, "beta": 0.5, "median_rate": 0.2, "sigma": 1},
    "two-rate": TWO_SITE | {"second_fraction": 0.3, "second_omega": 0.1},
    "layer": TWO_SITE | {"layer_top": 8, "layer_thickness": 5, "bed_retardation": 1.5},
    "freundlich": CURVED | {"exponent": 0.8},
    "langmuir": CURVED | {"affinity": 1},
    "blocking": {"adsorption_rate": 1, "desorption_rate": 0.3, "capacity": 3},
}
WATER = {"length": 20, "velocity": 5, "dispersion": 6}
TIMES = np.linspace(1, 40, 30)
SOIL = sf.Medium(5, 6, 0.5, 0.25, instant_sorption=1.4)


def curve(medium, times=TIMES, length=20, **how):
    return sf.breakthrough(sf.Column(medium, length, sf.Pulse(8)), times, **how).concentration


def saved(fit, path):
    path.write_text(json.dumps(fit.to_dict()))
    return path


@pytest.mark.parametrize("pore_volumes", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_a_saved_fit_gives_its_own_curve(run, tmp_path, model, pore_volumes):
    rng = np.random.default_rng(len(model) + pore_volumes)
    kind, unit = ["flux", "resident", "total"][rng.integers(3)], 4 if pore_volumes else 1
    decay = {"water_decay": rng.uniform(0, 0.05), "sorbed_decay": rng.uniform(0, 0.05)}
    times, how = TIMES[::4] / unit, {"duration": 8 / unit, "pore_volumes": pore_volumes}
    fit = sf.fit(
        (times, curve(SOIL)[::4]), model, **WATER, **MODELS[model], **decay, **how, kind=kind
    )
    own, path = fit.predict(times, depth=10).concentration, saved(fit, tmp_path / "fit.json")
    allowed = (3e-4 if fit.column.nonlinear else 1e-9) * max(own.max(), 1)

    line = f"--pulse {8 / unit} --kind {kind} --x 10 --time {' '.join(map(str, times))} --json"
    found = run(f"breakthrough --fit {path} {line} {'--pore-volumes' if pore_volumes else ''}").json
    assert found.get("total", found["concentration"]) == pytest.approx(own, abs=allowed)
    for soil in fit.soil, sf.read_fit(path).soil:
        assert curve(soil, times * unit, x=10, kind=kind) == pytest.approx(own, abs=allowed)


def test_the_totals_of_a_layer_and_of_its_bed_are_each_their_own():
    fit = sf.fit((TIMES, curve(SOIL)), "layer", **WATER, **MODELS["layer"], kind="total")
    assert fit.predict(900, depth=[3, 10, 16]).concentration == pytest.approx([1.5, 4, 1.5])
    with pytest.raises(sf.InputError, match="fill a length of 20"):
        fit.predict(900, length=30)


def test_a_saved_layer_diffuses_in_a_stop_as_the_same_layers_typed_out(run, tmp_path):
    fit = sf.fit((TIMES, curve(SOIL)), "layer", **WATER, **MODELS["layer"], duration=8)
    stop = "--pulse 2 --flow 2=0 30=1 --diffusion 1 --time 31 33 36 --json"
    typed = (
        "--layer 8 5 6 instant:0.5 --layer 5 5 6 0.5,0.3125 instant:1.4 --layer 7 5 6 instant:0.5"
    )
    found = run(f"breakthrough --fit {saved(fit, tmp_path / 'fit.json')} {stop}").json
    expected = run(f"breakthrough {typed} {stop}").json
    assert found["concentration"] == pytest.approx(expected["concentration"], abs=2e-6)


@pytest.mark.parametrize("model", ["equilibrium", "two-site", "spheres", "freundlich"])
def test_the_decay_of_the_water_is_the_same_in_every_model(model):
    data = TIMES, curve(sf.Medium(5, 6, 0, 0, instant_sorption=3, free_decay=0.08))
    instant = {
        "two-site": {"beta": 0.9999, "omega": 1},
        "spheres": {"beta": 0.9999, "diffusion_rate": 1},
        "freundlich": {"equilibrium_fraction": 1, "exponent": 1},
    }.get(model, {})
    fit = sf.fit(data, model, **WATER, duration=8, retardation=4, **instant, water_decay="fit")
    assert fit.to_dict()["parameters"]["water_decay"]["value"] == pytest.approx(0.08, rel=1e-3)


def test_the_decay_of_the_free_phase_keeps_its_value_and_gets_a_note():
    data = TIMES, curve(sf.Medium(5, 6, 0, 0, instant_sorption=3, free_decay=0.08))
    fit = sf.fit(data, "equilibrium", **WATER, duration=8, free_decay="fit")
    assert fit.parameters["free_decay"].value == pytest.approx(0.02)
    assert "water_decay" in fit.notes[0]
    with pytest.raises(sf.InputError, match="two ways"):
        sf.fit(data, "equilibrium", **WATER, free_decay="fit", sorbed_decay=0.1)


@pytest.fixture(scope="module")
def fitted():
    return sf.fit((TIMES, curve(SOIL)), length=20, velocity=5, duration=8)


def test_a_fits_sorption_goes_into_other_water(run, tmp_path, fitted):
    times = np.array([5e3, 1.3e4, 2e4])
    expected = curve(replace(SOIL, velocity=0.1, dispersion=1), times, 300)
    found = fitted.predict(times, velocity=0.1, dispersion=1, length=300)
    assert found.concentration == pytest.approx(expected, rel=1e-5)
    line = "--velocity 0.1 --dispersion 1 --length 300 --pulse 8 --time 5e3 1.3e4 2e4 --json"
    done = run(f"breakthrough --fit {saved(fitted, tmp_path / 'fit.json')} {line}")
    assert (done.json["concentration"], done.err) == (pytest.approx(expected, rel=1e-5), "")


def test_another_velocity_keeps_the_dispersivity_and_counts_its_own_pore_volumes():
    fit = sf.fit((TIMES / 4, curve(SOIL)), length=20, velocity=5, duration=2, pore_volumes=True)
    column = sf.Column(replace(SOIL, velocity=0.5, dispersion=0.6), 20, sf.Pulse(80))
    expected = sf.breakthrough(column, [120, 200]).concentration
    assert fit.predict([3, 5], velocity=0.5).concentration == pytest.approx(expected, rel=1e-5)


def test_a_dispersivity_taken_a_hundred_times_as_far_draws_a_warning(
    run, tmp_path, fitted, recwarn
):
    with pytest.warns(sf.FitWarning, match="100 times as far"):
        fitted.predict(2e3, depth=2000)
    fitted.predict(2e3, depth=200), fitted.predict(2e3, depth=2000, dispersion=500)
    assert not recwarn
    line = f"breakthrough --fit {saved(fitted, tmp_path / 'fit.json')} --time 2e3 --length 2000"
    assert "warning: the dispersivity" in run(line).err
    assert not run(f"{line} --dispersion 500").err


def test_a_model_of_ones_own_does_not_say_what_its_water_is():
    fit = sf.fit((TIMES, curve(SOIL)), lambda length: sf.Column(SOIL, length, sf.Pulse(8)))
    with pytest.raises(sf.InputError, match="your own"):
        fit.predict(1, velocity=2)


def test_the_ends_of_a_saved_fit_are_named_where_they_are_dropped(run, tmp_path):
    ends = {"outlet": "zero-gradient", "boundary": "first-type"}
    fit = sf.fit((TIMES, curve(SOIL)), "equilibrium", **WATER, duration=8, **ends)
    line = f"breakthrough --fit {saved(fit, tmp_path / 'fit.json')} --time 4"
    flags = "--boundary first-type --outlet zero-gradient"
    assert flags in run(line).err
    assert not run(f"{line} {flags}").err


def test_the_report_has_one_velocity_one_dispersion_and_the_rates_in_the_waters_terms(fitted):
    text = str(fitted)
    for name in "velocity =", "dispersion  ", "retardation  ":
        assert text.count(name) == 1
    assert "Correlations" not in text
    assert float(re.search(r"^adsorption_rate +(\S+)", text, re.M)[1]) == pytest.approx(0.5)
    assert "Correlations" in fitted.report(details=True)
    assert fitted.to_dict()["rates"]["velocity"]["value"] == pytest.approx(5 / 2.4)


def test_a_kd_is_held_in_place_of_the_retardation():
    solids = {"porosity": 0.5, "bulk_density": 2}
    fit = sf.fit((TIMES, curve(SOIL)), length=20, velocity=5, duration=8, kd=0.85, **solids)
    assert fit.held["retardation"] == pytest.approx(4.4)
    assert fit.parameters["beta"].value == pytest.approx(2.4 / 4.4)
    with pytest.raises(sf.InputError, match="porosity"):
        sf.fit((TIMES, curve(SOIL)), length=20, velocity=5, kd=0.85)


@pytest.mark.parametrize(
    ("model", "kd", "message"),
    [
        ("two-site", "fit:-1:2", "a bound of kd must be -0.25 or more, not -1"),
        ("one-site", "fit@0", "the start of kd must be greater than 0, not 0"),
    ],
)
def test_an_impossible_kd_is_refused_as_it_was_given(model, kd, message):
    known = {"length": 20, "velocity": 5, "porosity": 0.5, "bulk_density": 2}
    with pytest.raises(sf.InputError, match=message):
        sf.fit((TIMES, curve(SOIL)), model, kd=kd, **known)


def test_two_rates_at_two_velocities_are_those_of_one_soil():
    soils = [
        sf.Medium.from_sites(v, v / 2, [(0.5, 0.5), (0.03, 0.03)], instant_sorption=0.7)
        for v in (4, 6)
    ]
    data = [(1.5 * TIMES, curve(soil, 1.5 * TIMES)) for soil in soils]
    fit = sf.fit(data, "two-rate", length=20, velocity=[4, 6], duration=8)
    assert fit.rates["desorption_rate_2"].value == pytest.approx(0.03, rel=1e-4)


@pytest.mark.parametrize(("velocities", "rate"), [((1, 20), 0.5), ((2, 8), 0.004)])
def test_curves_in_different_regimes_of_exchange_are_fitted_jointly(velocities, rate):
    rng, data = np.random.default_rng(0), []
    for v in velocities:
        times, soil = (
            np.linspace(6, 200, 40) / v,
            sf.Medium(v, v / 2, 1.5 * rate, rate, instant_sorption=0.5),
        )
        clean = sf.breakthrough(sf.Column(soil, 20, sf.Pulse(40 / v)), times).concentration
        data.append((times, clean + rng.normal(0, 0.003, 40)))
    fit = sf.fit(data, length=20, velocity=list(velocities), duration=[40 / v for v in velocities])
    assert fit.parameters["dispersivity"].value == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize("background", [1.0, "fit"])
def test_the_retardation_of_an_isotherm_is_that_of_the_feed_without_its_background(background):
    soil = sf.Medium(5, 6, 0, 0, isotherm=sf.Langmuir(2), instant_sorption=4.5)
    known = {"equilibrium_fraction": 1, "affinity": 2, "duration": 8, "inlet_concentration": 2}
    fit = sf.fit((TIMES, 1 + curve(soil)), "langmuir", **WATER, **known, background=background)
    assert fit.parameters["retardation"].value == pytest.approx(2.5, rel=1e-3)


@pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")
@pytest.mark.parametrize("water_decay", [0.02, [0.02, 0.03], "each"])
def test_a_saved_soil_decays_where_the_fitted_one_does(tmp_path, water_decay):
    data = [(TIMES, curve(SOIL) * np.exp(-rate * TIMES)) for rate in (0.01, 0.02)]
    known = {"length": 20, "velocity": 5, "duration": 8, "sorbed_decay": 0.001}
    fit = sf.fit(data, "equilibrium", water_decay=water_decay, **known)
    (tmp_path / "fit.json").write_text(json.dumps(fit.to_dict()))
    soil = sf.read_fit(tmp_path / "fit.json", 1).soil
    assert (soil.free_decay, soil.instant_decay) == (fit.soil.free_decay, fit.soil.instant_decay)
    assert soil.free_decay > 0.001
