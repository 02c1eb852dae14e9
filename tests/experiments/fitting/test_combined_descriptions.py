"""The descriptions of an experiment in combination. The truth is Ogata and Banks's solution."""

from pathlib import Path

import numpy as np
import pytest
import sorbflow as sf
from scipy.special import erfc

HOURS = np.arange(0.0, 41.0)
TRACER = {"model": "equilibrium", "length": 10, "retardation": 1, "concentration_column": "c"}


def step(times):
    """The effluent for v = 1, D = 0.3 and L = 10."""
    t = np.maximum(times, 1e-9)
    width = 2 * np.sqrt(0.3 * t)
    return (erfc((10 - t) / width) + np.exp(10 / 0.3) * erfc((10 + t) / width)) / 2


def pulse(times, duration=8.5):
    return step(times) - step(times - duration)


def assert_true(fit):
    found = [fit.parameters[name].value for name in ("velocity", "dispersion")]
    assert found == [pytest.approx(1, rel=0.003), pytest.approx(0.3, rel=0.03)]


def write(path, times, values):
    rows = (f"{time},{value}\n" for time, value in zip(times, values, strict=True))
    Path(path).write_text("time,c\n" + "".join(rows))
    return path


def test_a_dated_inlet_keeps_its_place_under_a_start_that_is_a_number(tmp_path):
    stamps = np.datetime64("2024-03-05T00:00") + (60 * HOURS).astype("timedelta64[m]")
    data = write(tmp_path / "data.csv", stamps, pulse(HOURS - 5))
    dated = write(tmp_path / "dated.csv", stamps[5:], 1.0 * (HOURS[:-5] <= 8))
    assert_true(sf.fit(data, **TRACER, inlet_file=dated, time_unit="h", start=5))
    plain = write(tmp_path / "plain.csv", HOURS, 1.0 * (HOURS <= 8))
    fit = sf.fit(data, **TRACER, inlet_file=plain, time_unit="h", start=5)
    assert_true(fit)
    assert any("count from the start" in note for note in fit.notes)


def test_a_negative_reading_leaves_the_inlet_on_the_background_of_the_data():
    feed = 0.3 + (HOURS <= 8)
    feed[-1] = -0.01
    data = {"time": HOURS, "feed": feed, "c": 0.3 + pulse(HOURS)}
    assert_true(sf.fit(data, **TRACER, inlet_column="feed", background=0.3))


@pytest.mark.parametrize("rows", ["same", "other", "other, without ends"])
def test_a_feed_beside_fractions_holds_over_each_fraction(rows):
    begins = np.arange(0.0, 40, 2)
    means = pulse(begins[:, None] + np.linspace(0.005, 1.995, 200), 8).mean(axis=1)
    feed, ends = 1.0 * (begins < 8), begins + 2
    data, inlet = {"from": begins, "to": ends, "feed": feed, "c": means}, {"inlet_column": "feed"}
    if rows != "same":
        at, until = (begins, ends) if rows == "other" else (begins + 1, ends * np.nan)
        data = {
            "port": ["in"] * 20 + ["out"] * 20,
            "from": np.append(at, begins),
            "to": np.append(until, ends),
            "c": np.append(feed, means),
        }
        inlet = {"where": {"port": "out"}, "inlet_where": {"port": "in"}}
    fit = sf.fit(data, **TRACER, **inlet, time_column="from", end_column="to")
    if "without" in rows:  # they are readings at one time, and the first comes late
        assert fit.column.inlet.times[0] == 1
    else:
        assert_true(fit)


def test_a_flow_beside_fractions_holds_over_each_fraction():
    begins = np.arange(0.0, 30, 2)
    times = begins[:, None] + np.linspace(0.005, 1.995, 200)
    means = pulse(np.maximum(times, 2 * times - 10)).mean(axis=1)
    data = {"from": begins, "to": begins + 2, "Q": np.where(begins < 10, 5, 10), "c": means}
    columns = {"time_column": "from", "end_column": "to", "flow": "column:Q"}
    assert_true(sf.fit(data, **TRACER, **columns, duration=8.5))


def test_a_feed_below_the_detection_limit_is_off(tmp_path):
    feed = ["1" if hour <= 8 else "<0.01" for hour in HOURS]
    data = {"time": HOURS, "feed": feed, "c": pulse(HOURS)}
    assert_true(sf.fit(data, **TRACER, inlet_column="feed"))
    with pytest.warns(sf.FitWarning) as said:
        sf.fit(data, **TRACER, inlet_file=write(tmp_path / "feed.csv", HOURS, feed))
    assert any("write 0" in str(warning.message) for warning in said)


@pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")
def test_curves_at_other_flows_are_warned_not_to_share_a_velocity():
    curves = [{"time": HOURS, "Q": q + 0 * HOURS, "c": step(q * HOURS)} for q in (1, 2)]
    shared, own = (sf.fit(curves, **TRACER, flow="column:Q", velocity=v) for v in ("fit", "each"))
    assert any("first readings differ" in warning for warning in shared.warnings)
    assert not any("first readings differ" in warning for warning in own.warnings)


def tracer_and_solute():
    noise = 1e-3 * np.random.default_rng(1).standard_normal((2, HOURS.size))
    return [(HOURS, pulse(HOURS) + noise[0]), (HOURS, pulse(HOURS / 2, 4.25) + noise[1])]


PAIR = {"length": 10, "duration": 8.5}


def test_the_soil_of_a_tracer_and_a_solute_is_that_of_the_solute():
    fit = sf.fit(tracer_and_solute(), "equilibrium", **PAIR, retardation=[1, "fit"])
    assert fit.soil.retardation == pytest.approx(2, rel=0.01)
    assert fit.column == fit.curves[1].column


@pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")
def test_a_layer_beside_a_tracer_reports_its_rates():
    layer = {"layer_thickness": 5, "beta": 0.5, "omega": 20, "velocity": 1, "dispersion": 0.3}
    fit = sf.fit(tracer_and_solute(), "layer", **PAIR, **layer, retardation=[1, "fit"])
    assert fit.rates["layer_1_adsorption_rate[2]"].value > 0


@pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")
@pytest.mark.parametrize(
    "given",
    [
        {"retardation": [1, "fit"], "velocity": 1},
        {"retardation": [1, 2], "background": [0, "fit"]},
        {"retardation": [1, 2], "start": [0, "fit"]},
    ],
)
def test_the_diagnosis_leaves_a_parameter_that_is_held_for_one_curve_only(given):
    fit = sf.fit(tracer_and_solute(), "equilibrium", **PAIR, **given)
    assert fit.parameters["dispersion"].value == pytest.approx(0.3, rel=0.03)


def test_a_kd_or_a_parameter_of_your_own_may_be_held_at_0_for_one_curve():
    soil = {"porosity": 0.4, "bulk_density": 1.6}
    fit = sf.fit(tracer_and_solute(), "equilibrium", **PAIR, **soil, kd=[0, "fit"])
    assert fit.physical["distribution_coefficient[2]"].value == pytest.approx(0.25, rel=0.01)

    def own(sorbed):
        return sf.Column(sf.Medium(1 / (1 + sorbed), 0.3 / (1 + sorbed), 0, 0), 10, sf.Pulse(8.5))

    fit = sf.fit(tracer_and_solute(), own, sorbed=[0, "fit@2"])
    assert fit.parameters["sorbed[2]"].value == pytest.approx(1, rel=0.01)


def test_the_discharge_counts_the_whole_pulse_however_short_the_window():
    data = {"time": HOURS, "c": pulse(HOURS, 25)}
    fit = sf.fit(data, **TRACER, duration=25, mass=50, window=(-np.inf, 18))
    assert fit.physical["discharge"].value == pytest.approx(2)


def own_model(velocity=1):
    return sf.Column(sf.Medium(velocity, 0.3, 0, 0), 10)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"mass": 0, "duration": 8}, "mass must be greater than 0"),
        ({"mass": 5}, "a step never ends"),
        ({"flow": "column:"}, "flow"),
        ({"flow": "column:Q", "diffusion": np.ones(2)}, "diffusion must be a single number"),
        ({"flow": "column:Q", "bed_volumes": True, "porosity": 0.4}, "bed_volumes cannot time"),
        ({"inlet_column": "c"}, "the inlet is the data"),
        ({"model": own_model, "inlet_column": "Q"}, "inlet_column has no effect on a model"),
        ({"model": own_model, "flow": "column:Q"}, "flow has no effect on a model"),
    ],
)
def test_a_description_that_would_mislead_is_refused(given, words):
    data = {"time": HOURS, "Q": 1 + HOURS, "c": step(HOURS)}
    with pytest.raises(sf.InputError, match=words):
        sf.fit(data, **TRACER | {"velocity": 1} | given)


def test_a_smooth_feed_in_fractions_is_not_made_wider():
    """The feed is the effluent of a first column, so the outflow is that of both in series."""
    begins = np.arange(0.0, 50, 2)
    times = begins[:, None] + np.linspace(0.005, 1.995, 200)
    lags = np.linspace(0.05, 39.95, 400)
    shares = step(lags + 0.05) - step(lags - 0.05)
    means = (pulse(times[..., None] - lags) @ shares).mean(axis=1)
    data = {"from": begins, "to": begins + 2, "feed": pulse(times).mean(axis=1), "c": means}
    assert_true(sf.fit(data, **TRACER, inlet_column="feed", time_column="from", end_column="to"))


@pytest.mark.parametrize("before", [0, 20])
def test_the_flow_before_the_start_does_not_set_the_velocity(before):
    data = {"time": HOURS, "Q": np.where(HOURS < 5, before, 5), "c": pulse(HOURS - 5)}
    assert_true(sf.fit(data, **TRACER, flow="column:Q", duration=8.5, start=5))


def test_an_inlet_file_in_pore_volumes_is_headed_as_the_data_are(tmp_path):
    data = write(tmp_path / "data.csv", HOURS / 10, pulse(HOURS))
    feed = write(tmp_path / "feed.csv", HOURS / 10, 1.0 * (HOURS <= 8))
    assert not sf.fit(data, **TRACER, velocity=1, pore_volumes=True, inlet_file=feed).warnings


@pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")
def test_a_measured_flow_is_not_told_to_fit_the_start():
    data = {"time": HOURS, "Q": 1 + 0 * HOURS, "c": pulse(HOURS - 15)}
    (said,) = sf.fit(data, **TRACER, velocity=1, flow="column:Q", duration=8.5).warnings
    assert "give the start" in said
    assert "start='fit'" not in said


def test_the_table_and_the_panels_of_two_units_speak_for_neither_alone(run):
    rows = zip(HOURS, HOURS + 1, 50 * pulse(HOURS + 0.5), pulse(HOURS + 0.5), strict=True)
    Path("two.csv").write_text(
        "from,to,Br (mM),Cl (mg/L)\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    )
    done = run(
        "fit two.csv --time-column from --end-column to --concentration-column Br "
        "--concentration-column Cl --joint --model equilibrium --r 1 --length 10 --pulse 8.5 "
        "--inlet-concentration 50,1 --out fit.csv"
    )
    assert done.status == 0
    assert Path("fit.csv").read_text().startswith("curve,from,end,concentration,fitted,")
    curves = sf.read_curves("two.csv", time_column="to", concentration_column=["Br", "Cl"])
    fit = sf.fit(
        curves, "equilibrium", **PAIR, retardation=1, inlet_concentration=[50, 1], start=0.5
    )
    assert not any("R^2" in ax.get_title() for ax in fit.plot().axes)


def test_the_tail_of_a_curve_that_dips_is_drawn_below_the_background():
    data = {"time": HOURS, "c": 10 - 4 * pulse(HOURS)}
    fit = sf.fit(data, **TRACER, duration=8.5, background=10, inlet_concentration=6)
    tail = fit.plot(log_axes=True).axes[2]
    assert "below the background" in tail.get_ylabel()
    assert max(line.get_ydata().max() for line in tail.lines) > 3
