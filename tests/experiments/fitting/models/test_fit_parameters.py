"""Any parameter can be held, bounded, started or fitted, in named models and in a user's own."""

import numpy as np
import pytest
import sorbflow as sf
from closed_forms import pulse, slug, step, values
from oracles import reference

pytestmark = pytest.mark.filterwarnings("error::sorbflow.FitWarning")
T = np.linspace(2, 60, 30)
FLOW = {"velocity": 1.5, "dispersion": 1.2}
TRACER = {"model": "equilibrium", "length": 30, "retardation": 1}
STEP, PULSE, SLUG = step(T, 30, 1.5, 1.2), pulse(T, 30, 1.5, 1.2, 12), slug(T, 30, 1.5, 1.2)
COLUMNS = {
    key: np.array([row[key] for row in reference("general_columns")])
    for key in reference("general_columns")[0]
}
FINITE = {"length": 1, "velocity": 1, "outlet": "zero-gradient"}


@pytest.mark.parametrize(
    ("data", "held", "truth"),
    [
        ((T, PULSE), {}, {"duration": 12}),
        ((T, 250 * SLUG), {}, {"dose": 250}),
        ((T, 7 * PULSE), {}, {"duration": 12, "inlet_concentration": 7}),
        ((T, 180 + 1320 * STEP), {}, {"background": 180, "inlet_concentration": 1500}),
        ((T, 40 + 250 * SLUG), {}, {"background": 40, "dose": 250}),
        ((T, -0.1 + 1.1 * PULSE), {"duration": 12}, {"background": -0.1}),
        ((T, 900 - 700 * PULSE), {"inlet_concentration": 200}, {"background": 900, "duration": 12}),
        ((T + 5000, PULSE), {"duration": 12}, {"start": 5000}),
        ((T - 7, SLUG), {"dose": 1}, {"start": -7}),
        ((T, 3 * (1 - STEP)), {"inlet_concentration": 0}, {"initial": 3}),
        ((T, 3 - STEP), {"background": 2.5}, {"initial": 3, "inlet_concentration": 2}),
        ((T, SLUG * np.exp(-0.04 * T)), {"dose": 1}, {"free_decay": 0.04}),
        ((T, 2 + 3 * PULSE), {"inlet": sf.Series([0, 12], [5, 2]), "background": 2}, {}),
        ((T, step(T, 12, 1.5, 1.2)), {"depth": 12}, {}),
    ],
)
def test_the_experiments_numbers_are_found_with_no_guess(data, held, truth):
    fit = sf.fit(data, **TRACER, **held, **dict.fromkeys(truth, "fit"))
    assert values(fit) == pytest.approx(FLOW | truth, rel=1e-5)


def test_bounds_hold_and_are_reported_when_they_bind():
    inside = sf.fit((T, PULSE), **TRACER, duration=sf.Unknown(low=5, high=20))
    assert values(inside)["duration"] == pytest.approx(12)
    with pytest.warns(sf.FitWarning, match="duration ended on a bound that you set, at 11.5"):
        bound = sf.fit((T, PULSE), **TRACER, duration="fit:5:11.5")
    assert bound.parameters["duration"].interval[1] <= 11.5


def test_a_bad_start_does_no_harm():
    fit = sf.fit((T, PULSE), **TRACER, duration=12, velocity=sf.Unknown(1e4), dispersion="fit@1e-3")
    assert values(fit) == pytest.approx(FLOW, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "model", "given", "truth"),
    [
        (
            "stop_flow",
            "one-site",
            {"flow": sf.Flow([0, 1.5, 3.5], [1, 0, 2])},
            {"retardation": 3, "omega": 1},
        ),
        (
            "washout",
            "one-site",
            {"initial": 1, "inlet_concentration": 0},
            {"retardation": 3, "omega": 1},
        ),
        (
            "two_sites",
            "two-rate",
            {"duration": 3, "beta": 1 / 6, "retardation": 6},
            {"omega": 1, "second_fraction": 0.8, "second_omega": 0.2},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:the tail is cut off")
def test_finite_columns_against_spectral_elements(name, model, given, truth):
    fit = sf.fit((COLUMNS["time"], COLUMNS[name]), model, **FINITE, **given)
    assert values(fit) == pytest.approx({"dispersion": 0.02} | truth, rel=1e-4)


INSTANT = {"velocity": 1 / 1.5, "dispersion": 0.02 / 1.5}
BED = sf.Medium(1, 0.02, 0, 0)


@pytest.mark.parametrize(
    ("model", "packing", "given", "truth"),
    [
        (
            "spheres",
            sf.Medium.from_sites(**INSTANT, sites=[sf.Spheres(1, 0.04)]),
            {},
            {"diffusion_rate": 0.04},
        ),
        (
            "lognormal",
            sf.Medium.from_sites(**INSTANT, sites=[sf.LognormalRates(1, 0.5, 1.5)]),
            {},
            {"median_rate": 0.5, "sigma": 1.5},
        ),
        (
            "layer",
            sf.Layers([(0.2, BED), (0.5, sf.Medium(*INSTANT.values(), 0.4, 0.4)), (0.3, BED)]),
            {"layer_top": 0.2, "layer_thickness": 0.5},
            {"omega": 0.6},
        ),
    ],
)
def test_the_further_media(model, packing, given, truth):
    times = np.geomspace(0.5, 30, 40)
    data = times, sf.breakthrough(sf.Column(packing, 1, sf.Pulse(2)), times).concentration
    fit = sf.fit(data, model, length=1, velocity=1, duration=2, **given)
    common = {"dispersion": 0.02, "retardation": 3, "beta": 0.5}
    assert values(fit) == pytest.approx(common | truth, rel=1e-4)


def test_the_thickness_of_a_layer_in_equilibrium():
    layers = sf.Layers([(0.35, sf.Medium(0.2, 0.004, 0, 0)), (0.65, BED)])
    data = T / 10, sf.breakthrough(sf.Column(layers, 1), T / 10).concentration
    fit = sf.fit(data, "layer", length=1, velocity=1, retardation=5, beta=1, layer_thickness="fit")
    assert values(fit) == pytest.approx({"dispersion": 0.02, "layer_thickness": 0.35}, rel=1e-5)


def test_the_total_counts_what_is_sorbed_at_once():
    column = sf.Column(sf.Medium(0.5, 0.4, 0, 0), 10)
    data = T, 3 * sf.breakthrough(column, T, kind="resident").concentration
    fit = sf.fit(data, "equilibrium", length=10, velocity=1.5, kind="total")
    assert values(fit) == pytest.approx({"dispersion": 1.2, "retardation": 3}, rel=1e-6)


def test_a_fit_with_no_exact_solution_uses_finite_volumes():
    flow, times = sf.Flow([0, 1, 3], [1, 0, 1], diffusion=0.02), np.linspace(0.4, 6, 15)
    column = sf.Column(sf.Medium(0.5, 0.05, 0, 0), 1, flow=sf.Flow(flow.times, flow.factors, 0.01))
    curve = sf.breakthrough(column, times)
    assert curve.method != "exact"
    fit = sf.fit((times, curve.concentration), "equilibrium", length=1, velocity=1, flow=flow)
    assert values(fit) == pytest.approx({"dispersion": 0.1, "retardation": 2}, rel=1e-3)


def tracer(velocity, dispersion, duration=12):
    return sf.Column(sf.Medium(velocity, dispersion, 0, 0), 30, sf.Pulse(duration))


def test_a_function_is_fitted_with_no_guess_and_keeps_its_defaults():
    fit = sf.fit((T, PULSE + 0.2), tracer, background="fit")
    assert values(fit) == pytest.approx(FLOW | {"background": 0.2}, rel=1e-5)
    assert (fit.model, fit.column.inlet) == ("tracer", sf.Pulse(12))
    assert "The tracer model" in str(fit)
    assert fit.predict(T, inlet=sf.Step()).concentration == pytest.approx(STEP + 0.2, abs=1e-5)


def test_a_function_may_return_a_bundle_and_have_negative_parameters():
    def tubes(share, contrast, dispersion):
        fast, slow = tracer(1.5, dispersion), tracer(1.5 * np.exp(contrast), dispersion)
        return [(share, fast), (1 - share, slow)]

    data = T, 0.3 * PULSE + 0.7 * pulse(T, 30, 1.5 * np.exp(-0.5), 1.2, 12)
    fit = sf.fit(data, tubes, share="fit:0:1", contrast=sf.Unknown(low=-2, high=2))
    assert values(fit) == pytest.approx(
        {"share": 0.3, "contrast": -0.5, "dispersion": 1.2}, rel=1e-5
    )
    assert fit.rates == {}


def test_a_users_start_finds_what_a_blind_search_cannot():
    data = T * 1e8, PULSE
    fit = sf.fit(data, tracer, duration=12e8, velocity="fit@2e-8", dispersion="fit@1e-8")
    assert values(fit) == pytest.approx({"velocity": 1.5e-8, "dispersion": 1.2e-8}, rel=1e-5)


@pytest.mark.parametrize(
    ("data", "settings", "reason"),
    [
        (
            SLUG,
            TRACER | {"dose": "fit", "free_decay": "fit"},
            "dose and free_decay cannot be fitted together",
        ),
        (STEP, TRACER | {"adsorbed_decay": "fit"}, "part of the free phase"),
        (PULSE, {"model": lambda a, b: tracer(a * b, 1.2)}, "a and b cannot be fitted together"),
        (PULSE, {"model": lambda a, b: tracer(a, 1.2)}, "b cannot be fitted: the curve does not"),
        (PULSE, {"model": lambda a: a}, "must return a Column"),
        (PULSE, {"model": tracer, "inlet": sf.Step()}, "inlet has no effect"),
        (PULSE, {"model": tracer, "length": 30}, "length is not a parameter"),
        (PULSE, TRACER | {"backgrund": 1}, "did you mean background"),
        (PULSE, TRACER | {"sigma": 1}, "choose the lognormal model"),
        (PULSE, TRACER | {"duration": 12, "dose": 1}, "dose is not a parameter of a pulse"),
        (PULSE, TRACER | {"duration": "12"}, "duration must be a number"),
        (PULSE, TRACER | {"duration": "fit:9:3"}, "duration: the bounds 9 and 3"),
        (PULSE, TRACER | {"duration": "fit:-1:3"}, "a bound of duration must be 0 or more"),
        (PULSE, TRACER | {"duration": [1, 2]}, "2 values for 1 curve"),
        (PULSE, TRACER | {"dispersion": 1, "dispersivity": 1}, "say the same thing"),
        (PULSE, TRACER | {"inlet_concentration": 0}, "nothing happens"),
        (PULSE, TRACER | {"length": None}, "give the length"),
        (PULSE, TRACER | {"start": 100}, "after the inlet opens at 100"),
        (PULSE, TRACER | {"depth": 40, "outlet": "zero-gradient"}, "past the outlet"),
        (PULSE, TRACER | {"porosity": 0.3}, "needs both"),
        (PULSE, {"model": "layer", "length": 30, "velocity": 1}, "needs a layer_thickness"),
    ],
)
def test_refusals_give_the_reason(data, settings, reason):
    with pytest.raises(sf.InputError, match=reason):
        sf.fit((T, data), **settings)


def test_both_decays_cannot_be_fitted_beside_all_the_sorption():
    medium = sf.Medium(1, 1, 0.1, 0.1, free_decay=0.01, adsorbed_decay=0.02)
    data = T, sf.breakthrough(sf.Column(medium, 15), T).concentration
    with pytest.raises(sf.InputError, match="adsorbed_decay cannot be fitted together"):
        sf.fit(data, length=15, velocity=1.5, free_decay="fit", adsorbed_decay="fit")


def test_many_switches_of_the_inlet_are_fitted_or_refused():
    def inlet(count):
        return sf.Series(np.linspace(0, 12, count), [*(1 + 0.01 * (-1) ** np.arange(count - 1)), 0])

    assert values(sf.fit((T, PULSE), **TRACER, inlet=inlet(501))) == pytest.approx(FLOW, rel=1e-3)
    with pytest.raises(sf.LimitError, match="100,000 switches"):
        sf.fit((T, PULSE), **TRACER, inlet=inlet(100_000))


def test_data_in_memory_and_their_gaps():
    pandas = pytest.importorskip("pandas")
    spoiled = np.ma.masked_greater(np.where(T == 20, 99, PULSE), 2)
    for data in (
        (T, spoiled),
        np.column_stack([T, spoiled.filled(np.nan)]),
        pandas.DataFrame({"time": T, "c": spoiled.filled(np.nan)}),
        pandas.Series(spoiled.filled(np.nan), index=T),
    ):
        fit = sf.fit(data, **TRACER, duration=12)
        assert values(fit) == pytest.approx(FLOW, rel=1e-6)
        assert any("row 9" in note for note in fit.notes)
        assert fit.to_dataframe().shape == (29, 4)
