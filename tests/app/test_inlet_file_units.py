"""The times of a measured inlet, in the unit of the measurements that are fitted."""

from pathlib import Path

import numpy as np
import pytest
import sorbflow as sf

INLET_HOURS, INLET_LEVELS = np.array([0, 0.5, 1, 3, 3.5]), [0, 0.5, 1, 1, 0]
HOURS = np.linspace(1, 14, 27)
VELOCITY = 5.0


def write(name, heading, times, values):
    rows = (f"{time},{value}\n" for time, value in zip(times, values, strict=True))
    Path(name).write_text(f"{heading},c\n" + "".join(rows))


def stamps(hours):
    return np.datetime64("2024-03-05T22:00") + (60 * hours).astype("timedelta64[m]")


@pytest.fixture
def fit(run):
    """Fit the velocity, given the heading and the times of the data and of the inlet."""
    inlet = sf.Series.from_samples(INLET_HOURS, INLET_LEVELS)
    medium = sf.Medium(velocity=VELOCITY, dispersion=5, adsorption_rate=0, desorption_rate=1)
    values = sf.breakthrough(sf.Column(medium, 20, inlet), HOURS).concentration

    def fit(data, feed, flags=""):
        write("data.csv", *data, values)
        write("inlet.csv", *feed, INLET_LEVELS)
        return run(
            "fit data.csv --inlet-file inlet.csv --length 20 --model equilibrium --r 1 "
            f"--out fit.json {flags}"
        )

    return fit


def fitted_velocity():
    return sf.read_fit("fit.json").velocity


@pytest.mark.parametrize(
    ("data", "feed", "flags", "note"),
    [
        (("t (min)", 60 * HOURS), ("t (min)", 60 * INLET_HOURS), "--time-unit h", "from min to h"),
        (("t", HOURS), ("t (s)", 3600 * INLET_HOURS), "--time-unit h", "from s to h"),
        (("t (min)", 60 * HOURS), ("t", INLET_HOURS), "--time-unit h", "taken to be in h"),
        (("t (h)", HOURS), ("minutes", 60 * INLET_HOURS), "", "from min to h"),
    ],
)
def test_the_inlet_is_put_in_the_unit_of_the_data(fit, data, feed, flags, note):
    (said,) = [line for line in fit(data, feed, flags).err.splitlines() if "inlet.csv" in line]
    assert note in said
    assert fitted_velocity() == pytest.approx(VELOCITY, rel=1e-4)


@pytest.mark.parametrize("feed", [("time", stamps(INLET_HOURS)), ("time (h)", INLET_HOURS)])
def test_only_timestamps_are_counted_from_the_start(fit, feed):
    done = fit(("time", stamps(HOURS)), feed, "--time-unit h --start '2024-03-05 22:00'")
    assert "inlet.csv" not in done.err
    assert fitted_velocity() == pytest.approx(VELOCITY, rel=1e-4)


@pytest.mark.parametrize(
    ("data", "feed", "warned"),
    [
        ("time", "t", False),
        ("time (h)", "hours", False),
        ("time (weeks)", "week", False),
        ("time (h)", "time", True),
        ("time", "time (min)", True),
        ("time (d)", "time (weeks)", True),
        ("time (h)", "pore volumes", True),
    ],
)
def test_units_that_may_differ_get_a_warning(fit, data, feed, warned):
    done = fit((data, HOURS), (feed, INLET_HOURS))
    assert ("warning: inlet.csv: its times are headed" in done.err) == warned
    assert fitted_velocity() == pytest.approx(VELOCITY, rel=1e-4)


def test_a_unit_that_cannot_be_converted_is_refused(fit):
    done = fit(("time (h)", HOURS), ("time (weeks)", INLET_HOURS), "--time-unit h")
    assert done.status == 2
    assert "inlet.csv: the times in column 1 ('time (weeks)') cannot be converted" in done.err
