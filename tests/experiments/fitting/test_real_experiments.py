"""Experiments as they are really recorded, with no editing of the file. All are synthetic."""

from pathlib import Path

import numpy as np
import pytest
import sorbflow as sf

FILES = Path(__file__).parent / "files"
TRACER = "--model equilibrium --r 1"
START = "--start '2025-06-03 10:00' --time-unit s"


@pytest.fixture
def fitted(run):
    def values(name, flags):
        done = run(f"fit {FILES / f'synthetic_{name}.csv'} {flags} --json")
        assert done.status == 0, done.err
        found = done.json
        assert found["warnings"] == []
        groups = found["rates"], found["physical"], found["parameters"]
        return {name: one["value"] for group in groups for name, one in group.items()}

    return values


@pytest.mark.parametrize(
    ("name", "flags", "truth", "within"),
    [
        (
            "feed_and_outflow",
            "--length 2 --velocity 400 --model equilibrium --where stream=outflow "
            "--inlet-where stream=feed",
            {"retardation": 12_000, "dispersion": 20},
            0.05,
        ),
        (
            "probe_in_air",
            f"--length 60 --inlet-concentration 200 --background 180 {TRACER} --window 300:2500",
            {"velocity": 0.05, "dispersion": 0.04},
            0.03,
        ),
        (
            "drifting_baseline",
            f"--length 120 --slug fit --background fit --drift fit {TRACER}",
            {
                "velocity": 0.1,
                "dispersion": 0.25,
                "dose": 20_000,
                "background": 250,
                "drift": -0.004,
            },
            0.03,
        ),
        (
            "falling_signal",
            f"--length 1 --slug fit --background fit {TRACER}",
            {"velocity": 0.02, "dispersion": 0.001, "dose": -2_000, "background": 3_000},
            0.02,
        ),
        (
            "flow_column",
            f"--length 10 {TRACER} --flow column:Q",
            {"velocity": 0.4, "dispersion": 0.16},
            0.03,
        ),
        (
            "carbon_bed",
            "--length 1.2 --velocity 12 --model spheres --dispersivity 0.02 "
            "--time-column 'Bed volumes' --bed-volumes --porosity 0.4",
            {"retardation": 30_001},
            0.03,
        ),
        (
            "fractions",
            f"--length 10 --where core=A --time-unit h --start '2031-04-02 08:00' {TRACER} "
            "--concentration-column Cl --time-column from --end-column to",
            {"velocity": 1.0, "dispersion": 0.3},
            0.03,
        ),
        (
            "tracer_and_solute",
            "--length 15 --pulse 10 --inlet-concentration 50,2 --joint --model one-site "
            "--concentration-column Br --concentration-column herbicide --r 1,fit",
            {"velocity": 3, "dispersion": 0.9, "retardation[herbicide (mg/L)]": 2.5},
            0.05,
        ),
        (
            "downstream_logger",
            f"--length 150 --model one-site {START} --background fit --inlet-background 250 "
            f"--inlet-file {FILES / 'synthetic_upstream_logger.csv'} --mass 56635",
            {
                "velocity": 0.2,
                "dispersion": 0.4,
                "exchange_coefficient": 0.001,
                "discharge": 1,
                "channel_area": 5,
                "storage_area": 1.5,
            },
            0.02,
        ),
    ],
)
def test_a_described_experiment_gives_its_truth(fitted, name, flags, truth, within):
    found = fitted(name, flags)
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=within)


@pytest.mark.parametrize(
    ("name", "flags", "advice"),
    [
        ("flow_column", f"--length 10 {TRACER}", "--flow 'column:Q (uL/min)'"),
        ("drifting_baseline", f"--length 120 --slug fit --background fit {TRACER}", "--drift fit"),
        (
            "carbon_bed",
            "--length 1.2 --velocity 12 --model equilibrium "
            "--time-column 'Bed volumes' --pore-volumes",
            "--bed-volumes",
        ),
    ],
)
def test_what_was_left_out_of_the_description_is_named_first(run, name, flags, advice):
    done = run(f"fit {FILES / f'synthetic_{name}.csv'} {flags}")
    assert advice in done.err.splitlines()[0]


TIMES = np.linspace(1, 60, 40)


def step(times, velocity=1.0, dispersion=0.3, **column):
    medium = sf.Medium(velocity, dispersion, 0, 0)
    return sf.breakthrough(sf.Column(medium, 10, **column), times).concentration


def test_a_ramp_in_another_column_is_followed_between_its_samples():
    """The response to a ramp is the integral of that to a step."""
    times, fine = np.arange(0, 41, 4.0), np.linspace(0, 40, 40_001)
    rise = np.append(0, np.cumsum((step(fine)[:-1] + step(fine)[1:]) / 2) * 1e-3)
    data = {"time": times, "out": np.interp(times, fine, rise), "feed": times}
    fit = sf.fit(
        data,
        "equilibrium",
        length=10,
        retardation=1,
        concentration_column="out",
        inlet_column="feed",
    )
    assert [one.value for one in fit.parameters.values()] == pytest.approx([1, 0.3], rel=2e-3)


@pytest.mark.parametrize("measured", [True, False])
def test_the_ways_to_describe_an_experiment_combine(measured):
    """Fractions under a pump that was turned up, on a drifting background, with spoilt ends."""
    edges, fine = np.arange(0, 31, 1.5), np.linspace(0, 30, 6001)
    turned = 9 if measured else 8.25  # a column gives one flow for the whole of a fraction
    pump = sf.Flow([turned], [2])
    water = np.where((fine[:-1] + fine[1:]) / 2 > turned, 2.0, 1.0).reshape(20, -1)
    middles = (fine[:-1] + fine[1:]) / 2
    readings = 5 + 0.02 * middles + 4 * step(middles, 0.7, inlet=sf.Pulse(9), flow=pump)
    means = (readings.reshape(20, -1) * water).sum(axis=1) / water.sum(axis=1)
    means[-2:] = 0.1
    data = {"from": edges[:-1], "to": edges[1:], "c": means, "Q": np.where(edges[:-1] > 8, 6, 3)}
    columns = {"time_column": "from", "end_column": "to", "concentration_column": "c"}
    fit = sf.fit(
        data,
        "equilibrium",
        **columns,
        length=10,
        retardation=1,
        duration=9,
        inlet_concentration=9,
        background=5,
        drift="fit",
        flow="column:Q" if measured else pump,
        window=(None, 26),
    )
    assert [one.value for one in fit.parameters.values()] == pytest.approx(
        [0.7, 0.3, 0.02], rel=5e-3
    )
    assert fit.points == 18


def pair(unit):
    rng = np.random.default_rng(3)
    soil = sf.Medium(1, 0.3, 0.15, 0.1)
    tracer = 50 * step(TIMES, inlet=sf.Pulse(8)) + rng.normal(0, 0.5, 40)
    solute = 2 * sf.breakthrough(sf.Column(soil, 10, sf.Pulse(8)), TIMES).concentration
    solute = unit * (solute + rng.normal(0, 0.003, 40))
    return [{"time": TIMES, "Br (mg/L)": tracer}, {"time": TIMES, "pesticide (ug/L)": solute}]


@pytest.mark.parametrize("model", ["two-site", "one-site"])
def test_the_errors_of_a_joint_fit_do_not_depend_on_a_curves_unit(model):
    def estimates(unit):
        known = {"length": 10, "duration": 8, "inlet_concentration": [50, 2 * unit]}
        fit = sf.fit(pair(unit), model, **known, retardation=[1, "fit"])
        assert fit.parameters["retardation[2]"].value == pytest.approx(2.5, rel=0.02)
        assert fit.held["retardation[1]"] == 1
        return [(one.value, one.stderr) for one in fit.parameters.values()]

    for unit in 1e-4, 1e3:
        assert np.array(estimates(unit)) == pytest.approx(np.array(estimates(1)), rel=0.01)


def test_a_joint_fit_has_a_panel_for_each_unit(tmp_path):
    fit = sf.fit(
        pair(1), length=10, duration=8, inlet_concentration=[50, 2], retardation=[1, "fit"]
    )
    labels = [ax.get_ylabel() for ax in fit.plot(tmp_path / "pair.png").axes]
    assert labels == ["Br (mg/L)", "pesticide (ug/L)", "data − fit", "data − fit"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"window": (70, 80)}, "no reading lies in the window"),
        ({"window": 3}, "window must be a list"),
        ({"bed_volumes": True}, "needs the porosity"),
        ({"inlet_background": 3}, "belongs to a measured inlet"),
        ({"flow": "column:Q", "start": "fit"}, "start cannot be fitted"),
        ({"flow": "column:zero"}, "above 0 at first"),
        ({"inlet_column": "Q", "inlet": sf.Pulse(1)}, "the inlet is measured"),
        ({"retardation": [1, "fit"]}, "2 values for 1 curve"),
    ],
)
def test_a_description_that_cannot_hold_is_refused(given, words):
    data = {"time": TIMES, "c": step(TIMES), "Q": 1 + TIMES, "zero": TIMES - 1}
    with pytest.raises(sf.InputError, match=words):
        sf.fit(data, "equilibrium", length=10, velocity=1, concentration_column="c", **given)
