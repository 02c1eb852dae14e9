"""Samples collected over an interval, and a start for each curve."""

from argparse import ArgumentParser

import pytest
import sorbflow as sf
from sorbflow.cli import reading
from sorbflow.cli.options import file_flags
from sorbflow.experiments.reading.notation.timestamps import is_start_date

RUNS = (
    "run,began,time,c\nA,2024-03-05 08:00,2024-03-05 09:00,\nA,,2024-03-05 10:00,1\n"
    "A,,2024-03-05 11:00,2\nB,2024-03-06 08:00,2024-03-06 09:00,1\nB,,2024-03-06 12:00,2\n"
)


def test_fractions(files):
    options = {"time_unit": "h", "start": "2031-04-02 08:00", "end_column": "to"}
    for curve in sf.read_curves(files / "fractions.csv", each="core", **options):
        assert curve.times[0] == 4.5
        assert (curve.ends - curve.times).tolist() == [1.5] * 9


@pytest.mark.parametrize(
    "text",
    [
        "from (min),to (min),c\n0,60,1\n60,180,2\n",
        "from (min),to (h),c\n0,1,1\n60,3,2\n",
        "from,to,c\n22:00,23:00,1\n23:00,01:00,2\n",
        "date,from,to,c\n2024-03-05,22:00,23:00,1\n2024-03-05,23:00,01:00,2\n",
        "from,to,c\n2024-03-05 22:00,23:00,1\n2024-03-05 23:00,01:00,2\n",
        "day,from,to,at,c\n2024-03-05,22:00,2024-03-05,23:00,1\n2024-03-05,23:00,2024-03-06,1:00,2",
    ],
)
def test_ends_are_on_the_clock_of_the_times(read, text):
    curve = read(text, end_column="to", time_unit="h")
    assert (curve.times.tolist(), curve.ends.tolist()) == ([0, 1], [1, 3])
    assert curve.concentrations.tolist() == [1, 2]


def test_an_end_is_not_the_clock_time_of_a_date(read):
    text = "from,to,c\n2024-03-05,06:00,1\n2024-03-06,12:00,2\n"
    curve = read(text, time_column="from", end_column="to", time_unit="h")
    assert (curve.times.tolist(), curve.ends.tolist()) == ([0, 24], [6, 36])


def test_ends_follow_their_rows(read):
    curve = read("from,to,c\n4,6,3\n0,1,<1\n1,,5\n2,4,2\n", end_column=2)
    assert (curve.ends.tolist(), curve.non_detects.ends.tolist()) == ([4, 6], [1])
    assert "line 4 skipped: no end of the sample" in curve.notes


@pytest.mark.parametrize("rows", ["0,1,1\n3,2,2\n", "08:00,09:00,1\n10:00,09:30,2\n"])
def test_an_end_before_its_start_is_refused(read, rows):
    with pytest.raises(sf.InputError, match=r"line 3: the sample ends at .*, before it begins"):
        read("from,to,c\n" + rows, end_column="to", time_unit="h")


@pytest.mark.parametrize(
    "start",
    [
        ["2024-03-05 08:00", "2024-03-06 08:00"],
        "2024-03-05 08:00,2024-03-06 08:00",
        "March 5, 2024, 08:00, March 6, 2024 08:00",
        "08:00,08:00",
        "column:began",
    ],
)
def test_a_start_for_each_curve(read_each, start):
    a, b = read_each(RUNS, each="run", start=start, time_unit="h")
    assert (a.times.tolist(), b.times.tolist(), b.warnings) == ([2, 3], [1, 4], ())
    assert b.companion().times.tolist() == [1, 4]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (RUNS, {"start": "08:00,08:00,08:00"}, "3 values for 2 curves"),
        (RUNS, {"start": "08:00,09:00", "each": None}, "2 values for 1 curve;"),
        (RUNS, {"start": "08:00,soon"}, "not 'soon'"),
        (RUNS, {"start": "column:opened"}, "no column 'opened'; set start"),
        (RUNS, {"each": None}, "line 5: the start .* changes"),
        (RUNS.replace("B,2024-03-06 08:00", "B,"), {}, "no start for run = B; write it on line 5"),
    ],
)
def test_starts_that_do_not_fit_the_curves(read_each, text, options, message):
    with pytest.raises(sf.InputError, match=message):
        read_each(text, **{"each": "run", "time_unit": "h", "start": "column:began"} | options)


def test_which_starts_are_dates():
    assert all(map(is_start_date, ["22:00", "8:00,9:00", ["2024-03-05"], "March 5, 2024"]))
    assert not any(map(is_start_date, [None, 1.5, "1,2", [1, 2], [], "fit", "column:t0"]))


@pytest.mark.parametrize(
    ("start", "left"),
    [("08:00,08:00", None), ("column:began", None), ("column:lag", "column:lag"), ("1,2", "1,2")],
)
def test_the_command_line_leaves_only_numbers_to_the_fit(tmp_path, start, left):
    header, *rows = RUNS.splitlines()
    (tmp_path / "runs.csv").write_text("\n".join([f"{header},lag", *(f"{r},2" for r in rows)]))
    parser = ArgumentParser()
    file_flags.add_arguments(parser)
    args = parser.parse_args([str(tmp_path / "runs.csv"), "--each", "run", "--time-unit", "h"])
    args.start = start
    assert reading.fit_start(args) == left
    assert reading.curves(args)[0].times[0] == (2 if left is None else 0)
