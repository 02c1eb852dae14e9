"""Data that are in memory already, and a curve as a result."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import sorbflow as sf
from matplotlib.figure import Figure

T, C = [0.0, 1.5, 1002.5], [0.1 + 0.2, 1e-300, -0.125]
FRAME = pd.DataFrame({"time": T, "Br": C})

SAME_NUMBERS = {
    "lists": (T, C),
    "arrays": [np.array(T), np.array(C)],
    "two series": (FRAME["time"], FRAME["Br"]),
    "misleading names": (FRAME["time"].rename("conc"), FRAME["Br"].rename("time")),
    "N by 2": np.column_stack([T, C]),
    "2 by N": np.array([T, C]),
    "rows": list(zip(T, C, strict=True)),
    "records": FRAME.to_records(index=False),
    "dict": {"c": C, "t": T},
    "decimals": ([Decimal(t) for t in T], C),
    "frame": FRAME,
    "frame without names": pd.DataFrame(np.column_stack([T, C])),
    "frame with companions": FRAME.assign(sample=[1, 2, 3], pH=7.0, remark="ok"),
    "frame of picked rows": FRAME.set_axis([3, 9, 4]),
    "frame with named rows": FRAME.set_axis(["S1", "S2", "S3"]),
    "frame with a time index": FRAME.set_index("time"),
    "frame of nullable columns": FRAME.astype("Float64"),
    "series": pd.Series(C, index=T),
}


@pytest.mark.parametrize("case", SAME_NUMBERS)
def test_every_digit_is_kept(case):
    curve = sf.read_curve(SAME_NUMBERS[case])
    assert (curve.times.tolist(), curve.concentrations.tolist()) == (T, C)


def test_a_curve_is_taken_as_it_is():
    curve = sf.read_curve(FRAME)
    assert sf.read_curve(curve) is curve
    assert (curve.time_label, curve.concentration_label, curve.notes) == ("time", "Br", ())


@pytest.mark.parametrize(
    "values",
    [
        np.ma.array([1, 99, 99, 4], mask=[0, 1, 1, 0]),
        np.array([1, np.nan, np.nan, 4]),
        [1, None, None, 4],
        pd.Series([1, None, None, 4], dtype="Int64"),
        [1, -9999, -9999, 4],
    ],
)
def test_missing_values_are_skipped_with_their_rows(values):
    curve = sf.read_curve(([10, 20, 30, 40], values))
    assert (curve.times.tolist(), curve.concentrations.tolist()) == ([10, 40], [1, 4])
    assert [note[:17] for note in curve.notes] == ["rows 1-2 skipped:"]
    assert curve.place(1) == "row 3"


def test_a_mask_on_a_table_is_kept():
    curve = sf.read_curve(np.ma.masked_equal([[1, 5], [7, 6], [3, 7], [4, 8]], 7))
    assert curve.times.tolist() == [1, 4]


STAMPS = pd.to_datetime(["2024-03-05 23:00", None, "2024-03-06 01:30"]).as_unit("ns")


@pytest.mark.parametrize(
    "times",
    [STAMPS, STAMPS.to_numpy(), list(STAMPS), list(STAMPS.to_numpy()), STAMPS.tz_localize("CET")],
)
def test_dates_are_never_nanoseconds(times):
    data = times, [0.1, 0.2, 0.3]
    with pytest.raises(sf.InputError, match=r"row 0: .* time_unit"):
        sf.read_curve(data)
    curve = sf.read_curve(data, start=dt.datetime(2024, 3, 5, 22), time_unit="h")
    assert curve.times.tolist() == [1, 3.5]
    with pytest.raises(sf.InputError, match="not a plain number"):
        sf.read_curve(([1, 2, 3], times))


@pytest.mark.parametrize("form", [pd.Series, np.asarray, list, lambda t: list(t.to_numpy())])
def test_durations_are_never_nanoseconds(form):
    data = form(STAMPS - pd.Timestamp("2024-03-06")), [0.1, 0.2, 0.3]
    with pytest.raises(sf.InputError, match="duration; set time_unit"):
        sf.read_curve(data)
    assert sf.read_curve(data, time_unit="min").times.tolist() == [-60, 90]


def test_an_index_of_dates():
    series = pd.Series([0.1, 0.2, 0.3], index=STAMPS, name="Br")
    for data in series, series.to_frame():
        assert sf.read_curve(data, start="22:00", time_unit="h").times.tolist() == [1, 3.5]


@pytest.mark.parametrize("form", [list, np.array, pd.Series, pd.DataFrame])
def test_values_alone_take_an_interval(form):
    assert sf.read_curve(form([0.1, np.nan, 0.3]), interval=5).times.tolist() == [0, 10]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "data must be a file name"),
        ([1.0, 2.0], "concentrations alone need an interval"),
        (np.zeros((2, 2, 2)), r"shape \(2, 2, 2\)"),
        ((T, C[:2]), "3 times but 2 concentrations"),
        (([], []), "no readings"),
        ((T, np.zeros((3, 2))), "flat list"),
        ((T, [np.nan] * 3), "no row has numbers"),
        ((T, [1j, 2j, 3j]), "row 0: .* not a plain number"),
        ((T, [True, False, True]), "no row has numbers"),
        (pd.Series(C), "only counts its rows"),
        (FRAME.assign(Cl=C), "'Br'.*'Cl'.* set concentration_column"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read_curve(data)


TWO_RUNS = {"run": list("AAABBB"), "t": [1, 2, 3] * 2, "c": ["<0.1", 2, 3, 4, 5, 6], "sd": [1] * 6}


def test_display_and_table():
    curve = sf.read_curves(TWO_RUNS, each="run", sd_column="sd")[0]
    assert repr(curve).startswith(
        "Curve of 2 readings, run = A, and 1 below the detection limit\n  t: 2 to 3\n  c: 2 to 3\n"
    )
    expected = {"run": ["A", "A"], "time": [2, 3], "concentration": [2, 3], "sd": [1, 1]}
    assert curve.to_dataframe().to_dict("list") == expected


def test_curves_overlay():
    ax = Figure().subplots()
    for curve in sf.read_curves(TWO_RUNS, each="run"):
        curve.plot(ax=ax)
    drawn = [line.get_xydata().tolist() for line in ax.lines]
    assert drawn == [[[2, 2], [3, 3]], [[1, 0.1]], [[1, 4], [2, 5], [3, 6]]]
    assert [text.get_text() for text in ax.get_legend().texts] == ["run = A", "run = B"]


def test_a_profile_is_drawn_against_depth():
    ax = Figure().subplots()
    sf.read_curve({"z": T, "c": C}, depth_column="z", profile_time=3).plot(ax=ax)
    assert (ax.get_xlabel(), ax.lines[0].get_xdata().tolist()) == ("depth", T)
