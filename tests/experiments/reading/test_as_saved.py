"""What spreadsheet programs, loggers and other languages make of a table."""

import pytest
import sorbflow as sf

ODS = "saved_by_libreoffice.ods"
"""Synthetic readings at 2, 26 and 50 hours, converted from xlsx by LibreOffice 7.4."""


@pytest.mark.parametrize(
    ("sheet", "options"),
    [
        ("merged", {"concentration_column": "C/C0"}),
        ("dates", {"start": "2024-03-05 22:00", "time_unit": "h"}),
        ("durations", {"time_unit": "h"}),
    ],
)
def test_a_real_ods(files, sheet, options):
    curve = sf.read_curve(files / ODS, sheet=sheet, **options)
    assert curve.times == pytest.approx([2, 26, 50])
    assert curve.concentrations.tolist() == [0.125, 0.5, 0.75]
    assert not curve.warnings


def test_a_heading_merged_across_tells_columns_apart(read):
    text = ",Sand,,Loam,\ntime,mg/L,C/C0,mg/L,C/C0\n1,5,0.1,10,0.2\n2,20,0.4,30,0.6\n"
    assert read(text, concentration_column="Loam C/C0").concentrations.tolist() == [0.2, 0.6]


def test_a_heading_may_take_two_lines(read):
    assert read('"time\n(h)",c\n1,2\n3,4\n').time_label == "time (h)"


@pytest.mark.parametrize(
    ("heading", "expected"), [("C/C0", [0.125, 0.8]), ("C/C0 (%)", [12.5, 80])]
)
def test_per_cent_signs(read, heading, expected):
    assert read(f"t;{heading}\n1;12,5%\n2;80 %\n").concentrations.tolist() == expected


@pytest.mark.parametrize(
    ("header", "page"),
    [
        ("Время, мин;Концентрация", "cp1251"),
        ("时间/分钟;浓度", "gbk"),
        ("Minuten;Bromid", "utf-8"),
        ("Durée (minutes);Bromure", "cp1252"),
    ],
)
def test_a_unit_of_time_in_another_language(read, header, page):
    curve = read(f"{header}\n30;1\n90;2\n".encode(page), time_unit="h")
    assert curve.times.tolist() == [0.5, 1.5]


def test_german_clock_times_and_non_detects(read):
    curve = read("Zeit;c\n23:30 Uhr;n.n.\n00:30 Uhr;0,4\n", start="23:00", time_unit="h")
    assert (curve.non_detects.times.tolist(), curve.times.tolist()) == ([0.5], [1.5])


def test_unix_time_in_milliseconds(read):
    text = "timestamp,c\n1709679600000,1\n1709683200000,2\n"
    assert read(text, start="2024-03-05 22:00Z", time_unit="h").times.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("time,1,2,3,4,5,6,7,8,9\nc,0,0,1,3,5,3,1,0,0\n", "transpose the table"),
        ("t,a,t,b\n1,2,1,3\n2,3,2,4\n", "concentration_column .* side by side"),
    ],
)
def test_other_layouts_are_told_their_remedy(read, text, remedy):
    with pytest.raises(sf.InputError, match=remedy):
        read(text)
