"""Dates, clock times and durations as the times of a curve."""

import datetime as dt

import numpy as np
import pytest
import sorbflow as sf

MOMENTS = [dt.datetime(2024, 3, 12, 22, 30) + dt.timedelta(hours=h) for h in (0, 1.5, 3, 14)]
HOURS = [0.5, 2, 3.5, 14.5]
ASKED = {"start": "2024-03-12 22:00", "time_unit": "h"}


def table(cells, header="sampled;Br", separator=";"):
    return header + "\n" + "".join(f"{cell}{separator}0.{i}5\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M+01:00",
        "%Y-%m-%d %H:%M CET",
        "%Y%m%dT%H%M%S",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%y %H:%M",
        "%y-%m-%d %H:%M",
        "%d-%b-%Y %H:%M",
        "%d. März %Y, %H:%M",
        "%B %d, %Y at %I:%M %p",
        "%a %b %d %H:%M:%S %Y",
        "%a, %d %b %Y %H:%M:%S +0000",
        "%H:%M %d/%m/%Y",
        "%H:%M:%S",
        "%I:%M %p",
        "%Hh%M",
    ],
)
def test_spellings(read, form):
    assert read(table(m.strftime(form) for m in MOMENTS), **ASKED).times.tolist() == HOURS


@pytest.mark.parametrize(
    ("header", "form", "separator"),
    [
        ("Date;Time;Br", "%d/%m/%Y;%H:%M", ";"),
        ("Time;Date;Br", "%H:%M;%Y-%m-%d", ";"),
        ("Date,Time,Br", "%Y-%m-%d 00:00:00,%H:%M:%S", ","),
        ("timestamp Br", "%Y-%m-%d %H:%M", " "),
        ("date;Br", "%Y%m%d%H%M", ";"),
    ],
)
def test_a_date_beside_a_time(read, header, form, separator):
    text = table((m.strftime(form) for m in MOMENTS), header, separator)
    assert read(text, **ASKED).times.tolist() == HOURS
    assert read(text, time_column=1, **ASKED).times.tolist() == HOURS


@pytest.mark.parametrize(
    "cells",
    [
        ["45363;22:30", "45365;12:00"],
        ["20240312;22:30", "20240314;12:00"],
        ["2024-03-12;0.9375", "2024-03-14;0.5"],
        ["45363;0,9375", "45365;0,5"],
    ],
)
def test_a_date_or_its_time_as_a_number(read, cells):
    text = "date;time;c\n" + "".join(f"{cell};1\n" for cell in cells)
    assert read(text, **ASKED).times.tolist() == [0.5, 38]


def test_days_that_cannot_be_joined_are_named(read):
    curve = read(table(["12-Mar;22:30", "14-Mar;23:00"], "date;time;c"), **ASKED)
    assert "column 1 ('date') is not used" in curve.warnings[0]


def test_a_date_is_written_once_a_day(read):
    cells = ["2024-03-12;22:30", "2024-03-13;00:00", ";01:30", ";12:30"]
    assert read(table(cells, "date;time;Br"), **ASKED).times.tolist() == HOURS
    with pytest.raises(sf.InputError, match=r"line 3: '00:00' is earlier .* add its date"):
        read(table([cells[0], ";00:00"], "date;time;Br"), **ASKED)


def test_a_start_chooses_the_timestamps_over_an_elapsed_time(read):
    text = table((f"{m};{i}" for i, m in enumerate(MOMENTS)), "sampled;time (s);c")
    assert read(text).times.tolist() == [0, 1, 2, 3]
    assert read(text, **ASKED).times.tolist() == HOURS


@pytest.mark.parametrize("start", ["22:00", "10:00 pm", dt.time(22), dt.datetime(2024, 3, 12, 22)])
def test_forms_of_the_start(read, start):
    curve = read(table(MOMENTS), start=start, time_unit="minutes")
    assert curve.times.tolist() == [60 * h for h in HOURS]
    assert (curve.time_label, curve.warnings) == ("time (min)", ())


def test_without_a_start_time_runs_from_the_first_reading_with_a_warning(read):
    curve = read(table(MOMENTS), time_unit="h")
    assert curve.times.tolist() == [0, 1.5, 3, 14]
    assert [warning.arguments for warning in curve.warnings] == [("start",)]


@pytest.mark.parametrize(
    ("cells", "start", "hours", "warned"),
    [
        (["02:00", "06:00"], "22:00", [4, 8], False),
        (["09:30", "11:00"], "10:00", [-0.5, 1], False),
        (["23:30", "24:00", "01:00"], "00:00", [-0.5, 0, 1], False),
        (["08:00", "20:00", "08:00"], "07:00", [1, 13, 25], False),
        (["22:00", "23:00"], "08:00", [14, 15], False),
        (["22:00", "06:00", "12:00"], "08:00", [-10, -2, 4], True),
    ],
)
def test_the_day_of_a_clock_start(read, cells, start, hours, warned):
    curve = read(table(cells), start=start, time_unit="h")
    assert (curve.times.tolist(), bool(curve.warnings)) == (hours, warned)


@pytest.mark.parametrize(
    ("heading", "cells", "minutes"),
    [
        ("time", ["12:30:00", "36:00:00"], [750, 2160]),
        ("elapsed", ["00:05:00", "00:10:30"], [5, 10.5]),
        ("time", ["00:00:00", "00:10:30"], [0, 10.5]),
        ("time (mm:ss)", ["05:30", "75:00"], [5.5, 75]),
        ("time", ["05:30.0", "06:00.0"], [5.5, 6]),
        ("time", ["-1 days +23:00:00", "1 days 01:00:00"], [-60, 1500]),
    ],
)
def test_durations(read, heading, cells, minutes):
    curve = read(table(cells, f"{heading};c"), time_unit="min")
    assert (curve.times.tolist(), curve.warnings) == (minutes, ())


def test_zones_carry_time_across_a_change_of_the_clocks(read):
    text = table(["2024-03-31 01:30 CET", "2024-03-31 03:30 CEST", "2024-03-31T02:00-01:00"])
    assert read(text, start="2024-03-31 00:00Z", time_unit="h").times.tolist() == [0.5, 1.5, 3]
    assert read(text, start="2024-03-31 01:00", time_unit="h").times.tolist() == [0.5, 1.5, 3]


def test_a_clock_that_is_put_back_is_named(read):
    text = table(f"2024-10-27 {clock}" for clock in ("01:50", "02:40", "02:10", "03:00"))
    (warning,) = read(text, start="01:00", time_unit="h").warnings
    assert "on line 4 is earlier" in warning


def test_day_and_month_that_cannot_be_told_apart(read):
    text = table(["01/02/2024 12:00", "02/02/2024 12:00"])
    with pytest.raises(
        sf.InputError, match=r"line 2: .* 01 February 2024 or 02 January.*date_order"
    ):
        read(text, time_unit="d")
    assert read(text, time_unit="d", date_order="dmy").times.tolist() == [0, 1]
    assert read(text, time_unit="d", date_order="mdy").times.tolist() == [0, 31]
    dotted = read(text.replace("/", "."), time_unit="d")
    assert dotted.times.tolist() == [0, 1]
    assert "day first" in dotted.notes[-2]


def test_the_order_needs_no_answer_within_one_day(read):
    text = table(["01/02/2024 12:00", "01/02/2024 13:00"])
    assert read(text, start="11:00", time_unit="h").times.tolist() == [1, 2]
    with pytest.raises(sf.InputError, match="date_order"):
        read(text, start="2024-01-02 11:00", time_unit="h")


def test_numbers_that_are_dates(read):
    # 12 March 2024 is day 45,363 of a spreadsheet, and starts 1,710,201,600 s into Unix time.
    days = [45363 + (22 + h) / 24 for h in HOURS]
    seconds = [1_710_201_600 + 3600 * (22 + h) for h in HOURS]
    for cells in days, seconds:
        assert read(table(cells, "time;c"), **ASKED).times.tolist() == HOURS
        assert read(table(cells, "time;c")).times.tolist() == cells


def test_fractions_of_a_day(files):
    curve = sf.read_curve(files / "day_fraction.tsv", start="10:30", time_unit="s")
    assert curve.times == pytest.approx(20 * np.arange(36), abs=1e-3)


def test_dates_in_a_workbook(read, workbook):
    for rows in (
        [("sampled", "c"), *((m, 0.5) for m in MOMENTS)],
        [("date", "time", "c"), *((m.date(), m.time(), 0.5) for m in MOMENTS)],
    ):
        assert read(workbook(data=rows), **ASKED).times.tolist() == HOURS
    rows = [("t", "c"), *((dt.timedelta(hours=h), 0.5) for h in (2, 24, 30.5))]
    assert read(workbook(data=rows), time_unit="h").times.tolist() == [2, 24, 30.5]


def test_a_unit_in_the_heading_is_converted(read):
    curve = read("time (min),c\n30,0.5\n90,0.7\n", time_unit="h")
    assert (curve.times.tolist(), curve.time_label) == ([0.5, 1.5], "time (h)")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table(MOMENTS), {}, "line 2: .* set time_unit .* and start"),
        (table(MOMENTS), ASKED | {"start": "2025-03-12"}, "not before the last reading"),
        (table(MOMENTS), ASKED | {"start": "2024-02-30"}, "start must be a date"),
        (table(MOMENTS), ASKED | {"start": 0.5}, "start must be a date"),
        (table(MOMENTS), {"time_unit": "m"}, "time_unit must be one of"),
        (table([*MOMENTS, "7"]), ASKED, "line 6: '7' .* not a date or a clock time"),
        (table([*MOMENTS, "2024-02-30 10:00"]), ASKED, "line 6: there is no such date"),
        (table([*MOMENTS, "2024-03-14 10:75"]), ASKED, "line 6: there is no such date"),
        (table([*MOMENTS, "2024-03-14 10:00Z"]), ASKED, "line 6: .* time zone"),
        (table(["13/03/2024", "03/14/2024"]), ASKED, "line 3: .* no date in the order dmy"),
        (table(["12:55", "01:05"]), ASKED, "'01:05' on line 3 is earlier .* column of dates"),
        ("time (h),c\n1,0.5\n2,0.7\n", ASKED, "holds plain numbers"),
        ("pore volumes,c\n1,0.5\n2,0.7\n", {"time_unit": "h"}, "cannot be converted"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(sf.InputError, match=message):
        read(text, **options)
