"""Further curves of one table, and a second file on the clock of the first."""

import pickle

import numpy as np
import pytest
import sorbflow as sf
from sorbflow.experiments.reading.curve import Curve
from sorbflow.experiments.reading.read import read_beside

FLOWS = "run,time,Q,c\nA,0,5,\nA,1,6,0.1\nA,2,7,0.5\nB,0,9,0.0\nB,1,9,0.2\nB,2,9,\n"


def points(curve):
    return list(zip(curve.times.tolist(), curve.concentrations.tolist(), strict=True))


def test_a_feed_in_other_rows(files):
    curve = sf.read_curve(files / "feed_and_outflow.csv", where={"stream": "outflow"})
    assert points(curve.companion(where={"Stream": "feed"}))[:2] == [(0, 80), (20, 60)]
    with pytest.raises(sf.InputError, match=r"no row has 'fed' .*'feed'.*; choose other rows"):
        curve.companion(where={"stream": "fed"})


def test_other_conditions_and_groups_are_kept():
    data = {"run": [*"AABB"] * 2, "at": [*"iiiioooo"], "t": [0, 1] * 4, "c": range(8)}
    chosen = sf.read_curve(data, where={"run": "B", "at": "o"})
    grouped = sf.read_curves(data, each="run", where={"at": "o"})[1]
    for curve in chosen, grouped, sf.read_curves(data, each=["run", "at"])[3]:
        assert points(curve.companion(where={"at": "i"})) == [(0, 2), (1, 3)]


@pytest.mark.parametrize("each", ["run", "block"])
def test_a_column_of_the_same_group_whatever_the_gaps_in_the_first(read_each, each):
    a, b = read_each(FLOWS, each=each)
    assert points(a.companion("Q")) == [(0, 5), (1, 6), (2, 7)]
    assert points(b.companion("Q")) == [(0, 9), (1, 9), (2, 9)]
    assert (a.varying, b.varying) == (("Q",), ())


def test_a_companion_that_is_not_there(read_each):
    a, b = read_each("run,t,Q,c\nA,0,5,1\nA,1,6,2\nB,0,,1\nB,1,,2\n", each="run")
    with pytest.raises(sf.InputError, match=r"'Q'\) has no numbers .* for run = B"):
        b.companion("Q")
    with pytest.raises(sf.InputError, match=r"no column 'flow'.*'Q'"):
        a.companion("flow")
    with pytest.raises(sf.InputError, match="holds the times"):
        a.companion("t")
    with pytest.raises(sf.InputError, match="not read from a table"):
        Curve(a.times, a.concentrations).companion("Q")


@pytest.mark.parametrize(
    "times",
    [
        ["2024-03-05 23:00", "2024-03-06 00:00", "2024-03-06 01:00"],
        ["2024-03-05 23:00+01:00", "2024-03-05 23:00Z", "2024-03-06 00:00Z"],
        ["05.03.2024 23:00", "06.03.2024 00:00", "06.03.2024 01:00"],
        ["23:30", "00:30", "01:30"],
    ],
)
def test_a_companion_counts_from_the_first_reading_of_its_curve(times):
    curve = sf.read_curve({"time": times, "Q": [1, 2, 3], "c": [None, 1, 2]}, time_unit="h")
    assert curve.companion("Q").times.tolist() == [-1, 0, 1]


def test_a_companion_long_before_the_first_clock_time():
    times = ["01:00", "11:00", "21:00", "07:00", "17:00"]
    data = {"time": times, "Q": range(5), "c": [None, None, None, 1, 2]}
    assert sf.read_curve(data, time_unit="h").companion("Q").times.tolist() == [
        -30,
        -20,
        -10,
        0,
        10,
    ]


def test_the_decimal_mark_and_the_order_of_dates_are_inherited(read):
    text = "at;time;c\nin;01/03/2024;1,250\nin;02/03/2024;1,500\no;02/03/2024;0,5\no;13/03/2024;1\n"
    curve = read(text, where={"at": "o"}, time_unit="d")
    assert points(curve.companion(where={"at": "in"})) == [(-1, 1.25), (0, 1.5)]


def test_curves_pickle_with_their_tables(read, workbook):
    rows = [["t", "Q", "c"], [0, 1.234, 0], [1, 2, 1]]
    data = {name: list(values) for name, *values in zip(*rows, strict=True)}
    curves = read("t,Q,c\n0,1.234,0\n1,2,1\n"), read(workbook(a=rows)), sf.read_curve(data)
    data["Q"][0] = 99
    for curve in curves:
        assert points(pickle.loads(pickle.dumps(curve)).companion("Q")) == [(0, 1.234), (1, 2)]


def test_a_part_of_a_curve(read):
    text = "from,to,c,sd,Q\n0,1,<1,,4\n1,2,<1,,5\n2,3,2,1,5\n3,4,3,2,5\n4,5,4,3,6\n"
    curve = read(text, end_column="to", sd_column="sd", time_column="from")
    part = curve.between(1, 3)
    assert (points(part), part.ends.tolist()) == ([(2, 2), (3, 3)], [3, 4])
    assert (part.deviations.tolist(), part.lines.tolist()) == ([1, 2], [4, 5])
    assert (part.non_detects.ends.tolist(), part.notes) == ([2], curve.notes)
    assert (curve.varying, part.varying) == (("Q",), ())
    assert curve.between(2, np.inf).non_detects is None
    assert curve.companion("Q").ends.tolist() == [1, 2, 3, 4, 5]


@pytest.fixture
def beside(tmp_path):
    def beside(text, curve):
        (tmp_path / "inlet.csv").write_text(text)
        return read_beside(tmp_path / "inlet.csv", curve)

    return beside


@pytest.mark.parametrize(("start", "times"), [(None, [-60, 60]), ("09:30", [-30, 90])])
def test_a_second_file_counts_from_the_same_moment(read, beside, start, times):
    curve = read("time,c\n13/06/2025 10:00,0\n13/06/2025 12:00,1\n", time_unit="min", start=start)
    for day in "2025-06-13 ", "06/13/2025 ", "":
        inlet = beside(f"time,c\n{day}09:00,0\n{day}11:00,1\n", curve)
        assert (inlet.times.tolist(), inlet.warnings) == (times, ())


def test_two_files_of_unix_time(read, beside):
    curve = read("timestamp,c\n1709676000,0\n1709676060,1\n", time_unit="min")
    assert beside("t,c\n1709675940,0\n1709676060,1\n", curve).times.tolist() == [-1, 1]


def test_a_second_file_is_converted_or_warned_of(read, beside):
    curve = read("time (h),c\n0,0\n1,1\n")
    assert beside("t (min),c\n0,0\n30,1\n", curve).times.tolist() == [0, 0.5]
    assert beside("t (min),c\n0,0\n30,1\n", None).times.tolist() == [0, 30]
    (warning,) = beside("t,c\n0,0\n30,1\n", curve).warnings
    assert "both are taken to be in one unit" in warning


def test_data_in_memory_are_kept_as_a_compact_copy():
    data = {name: np.arange(5000) / 7 for name in ("time", "Q", "c")}
    curve = sf.read_curve(data)
    data["Q"][:] = 0
    assert curve.companion("Q").concentrations.tolist() == curve.times.tolist()
    assert len(pickle.dumps(curve)) < 7 * curve.times.nbytes
