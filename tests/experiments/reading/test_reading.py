import datetime
import re

import pytest
from oracles import ROOT
from sorbflow.experiments.reading.formats import tables
from sorbflow.experiments.reading.read import read_curve
from sorbflow.model.errors import InputError, LimitError

MEASURED = ROOT.parent / "shared" / "measured"
measured = pytest.mark.skipif(not MEASURED.is_dir(), reason="the measured curves are absent")

POINTS = [(0.0, 0.0), (1.5, 0.25), (1002.5, 0.125)]
BODY = "0,0\n1.5,0.25\n1002.5,0.125\n"
CLEAN = "time,conc\n" + BODY
COMMAS = "0;0\n1,5;0,25\n1002,5;0,125\n"
SPACED = BODY.replace(",", "  ")
INDEXED = "1,0,0\n2,1.5,0.25\n3,1002.5,0.125\n"


def points(curve):
    return list(zip(curve.times.tolist(), curve.concentrations.tolist(), strict=True))


def labels(curve):
    return curve.time_label, curve.concentration_label


def test_a_clean_file_needs_no_notes(read):
    curve = read(CLEAN)
    assert (points(curve), labels(curve), curve.notes) == (POINTS, ("time", "conc"), ())


SAME_NUMBERS = {
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "time conc\n" + SPACED,
    "padded": CLEAN.replace(",", " , "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "separator line": "sep=;\ntime;conc\n" + COMMAS,
    "decimal commas": "time;conc\n" + COMMAS,
    "decimal commas and spaces": COMMAS.replace(";", " "),
    "quoted decimal commas": '0,0\n"1,5","0,25"\n"1002,5","0,125"\n',
    "thousands commas": CLEAN.replace("1002.5", '"1,002.5"'),
    "thousands points": COMMAS.replace("1002", "1.002"),
    "thousands spaces": COMMAS.replace("1002", "1\u202f002"),
    "exponents": "0 0\n1.5D0 2.5e-1\n1.0025E+03 1.25E−1\n",
    "wide digits": CLEAN.replace("1.5", "１．５"),
    "metadata": "Run 7\nLength,30\nDate,2024-01-31\nTime,12:30\n\n" + CLEAN,
    "title with numbers": "Column 3 run 2\n" + SPACED,
    "notes": CLEAN.replace("1.5,", "pump 2 stopped at 12:30,\nflow low, refilled\n1.5,"),
    "comment": CLEAN + "#7,0.5\n",
    "summary": CLEAN + "Mean,0.125\n",
    "swapped": "conc,time\n0,0\n0.25,1.5\n0.125,1002.5\n",
    "unnamed index": ",time,Br\n" + INDEXED,
    "named index": "sample,x,y\n" + INDEXED,
    "remarks": 'time,Br,remark\n0,0,"two\nlines"\n1.5,0.25,low, refilled\n1002.5,0.125\n',
    "dates beside": "date,day,Br\n" + re.sub(r"(?m)^(?=.)", "2024-01-31 12:00,", BODY),
    "temperature": "time,T,c\n0,20,0\n1.5,21,0.25\n1002.5,22,0.125\n",
    "units in cells": "t (h);c (mg/L)\n0 h;0\n1,5 h;0,25 mg/L\n1002,5h;0,125\n",
    "labels and spaces": "id, t, c\n" + re.sub(r"(?m)^(?=.)", "S, ", BODY.replace(",", ", ")),
    "a word that is no header": "id,t,c\nA,0,0\nA,time,0.5\nA,1.5,0.25\nA,1002.5,0.125\n",
    "padded with NUL": CLEAN + "\0" * 8,
    "parameters in a row": "L,v\n30,37.5\n" + CLEAN,
    "parameters in pairs": "length,30,12\nporosity,0.4,0.01\n,1,2\n\nday,Br\nd,mg/L\n" + BODY,
    "parameters with a time": "Length,Pulse time\n30,12\n" + CLEAN,
    "captioned total": "id,time,Br\n" + INDEXED + "Total,1004,0.375\nMean (n=3),334.7,0.125\n",
    "end-of-file mark": CLEAN + "\x1a",
}


@pytest.mark.parametrize("case", SAME_NUMBERS)
def test_other_spellings_give_the_same_numbers(read, case):
    assert points(read(SAME_NUMBERS[case])) == POINTS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode(read, encoding):
    curve = read(("durée,Br (µg/L)\n" + BODY).encode(encoding))
    assert (points(curve), labels(curve)) == (POINTS, ("durée", "Br (µg/L)"))


@pytest.mark.parametrize(
    ("page", "names"),
    [("cp1252", ("durée", "Br (µg/L)")), ("cp1251", ("Время, часы", "Концентрация бромида"))],
)
def test_a_code_page_is_guessed_and_noted(read, page, names):
    curve = read((";".join(names) + "\n" + COMMAS).encode(page))
    assert (points(curve), labels(curve)) == (POINTS, names)
    assert page in curve.notes[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BODY, ("time", "concentration")),
        ("Length,30\n" + BODY, ("time", "concentration")),
        ("t,Br\nh,mg/L\n" + BODY, ("t (h)", "Br (mg/L)")),
        (",[mmol/l]\nday,Br\n" + BODY, ("day", "Br [mmol/l]")),
        ("t (h),Br\nh,-\n" + BODY, ("t (h)", "Br")),
        ("Run A,bromide\nday,C/C0\npump on,valve open\n" + BODY, ("day", "C/C0")),
        ("# t c\n" + SPACED, ("t", "c")),
        ("time (h) Br (mg/L)\n" + SPACED, ("time (h)", "Br (mg/L)")),
        ("pore volumes   relative Br\n" + SPACED, ("pore volumes", "relative Br")),
    ],
)
def test_labels(read, text, expected):
    curve = read(text)
    assert (points(curve), labels(curve)) == (POINTS, expected)


def test_sorting_is_stable_and_keeps_repeats(read):
    curve = read("t,c\n" + "".join(f"{2 - i % 2},{i}\n" for i in range(40)))
    assert points(curve) == [(1, i) for i in range(1, 40, 2)] + [(2, i) for i in range(0, 40, 2)]
    assert "sorted" in curve.notes[0]


def test_each_skipped_row_is_reported(read):
    curve = read(
        "Run 7\nt,c\nNaN,1\n1,0.5\n2,\n3,\n\npump off\n4,>0.01\n5,inf\n6,#DIV/0!\n7,-9999\n"
        ",3\n8,\nt,c\n9,-0.25\n"
    )
    assert points(curve) == [(1, 0.5), (9, -0.25)]
    assert curve.notes == (
        "13 lines skipped: 1 (above the header, 'Run 7'); 3 (the time is 'NaN'); "
        "5-6, 14 (no concentration); 7 (empty); 8 (a note, 'pump off'); "
        "9 (the concentration '>0.01' is only a bound; put a number there to use the row); "
        "10 (the concentration is 'inf'); 11 (the concentration is '#DIV/0!'); "
        "12 (a number is infinite, or a logger's code for no reading such as -9999); "
        "13 (no time); 15 (the header again; the rows after it join the same curve)",
    )


def test_notes_stay_short_in_a_long_file(read):
    curve = read("t,c\n" + "".join(f"{i},0.5\n{i}.5,\nnote {i}\n" for i in range(10_000)))
    assert curve.times.tolist() == list(range(10_000))
    (note,) = curve.notes
    assert note.startswith("20,000 lines skipped: 3, 6, ")
    assert note.endswith("and 9,980 more (a note)")
    assert len(note) < 300


def test_an_ambiguous_comma_needs_decimal(read):
    text = "t;c\n1;1,234\n2;2,500\n"
    with pytest.raises(InputError, match=r"line 2: '1,234' may mean 1.234 or 1234.*decimal="):
        read(text)
    assert points(read(text, decimal=",")) == [(1, 1.234), (2, 2.5)]
    assert points(read(text, decimal=".")) == [(1, 1234), (2, 2500)]


def test_a_late_cell_settles_the_decimal_mark(read):
    text = "t;c\n" + "1;1,234\n" * 3000
    assert read(text + "2;0,5\n").concentrations[0] == 1.234
    curve = read(text + "2;0.5\n")
    assert curve.concentrations[0] == 1234
    assert "'1,234' is read as 1234" in curve.notes[0]


def test_an_ambiguous_point_is_noted_between_semicolons(read):
    curve = read("t;c\n1;1.234\n")
    assert points(curve) == [(1, 1.234)]
    assert "decimal=','" in curve.notes[0]
    assert points(read("t;c\n1;1.234\n", decimal=",")) == [(1, 1234)]


@pytest.mark.parametrize(("time", "value"), [(2, 3), ("2", "3"), ("x (h)", "y"), (" X", "Y")])
def test_columns_by_name_or_number(read, time, value):
    curve = read("n,x (h),y\n" + INDEXED, time_column=time, concentration_column=value)
    assert (points(curve), curve.notes) == (POINTS, ())


def test_a_name_that_is_a_number_wins_as_text_only(read):
    text = "time,1,2\n0,10,20\n1,11,21\n"
    assert points(read(text, concentration_column="2")) == [(0, 20), (1, 21)]
    assert points(read(text, concentration_column=2)) == [(0, 10), (1, 11)]


def test_guessed_columns_are_noted(read):
    assert "column 2 ('time') is taken as time" in read("id,time,Br\n" + INDEXED).notes[0]
    assert "column 1 is taken as time" in read(BODY).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "nothing in it"),
        ("time,conc\n", "no row holds two numbers"),
        ("c\n0.5\n0.7\n", "no row holds two numbers"),
        (bytes(range(256)) * 4, "binary file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged or has a password"),
        (b"PK\x03\x04 cut short", "damaged"),
        (INDEXED, "columns 1, 2, 3 to use; set time_column and concentration_column"),
        ("time,Br,Cl\n" + INDEXED, "set concentration_column"),
        ("time,pore volumes,c\n" + INDEXED, "set time_column"),
        ("time,Br,temperature\n1,,20\n2,,21\n", "no row has numbers in both"),
        ("time,c\n2024-01-31 12:00,0.5\n", "line 2: '2024-01-31 12:00' .* date or a clock"),
        ("12:00:05\t0.5\n", "line 1: '12:00:05' .* date or a clock"),
        ("date,c\n20240131,0.5\n", "line 2: '2024-01-31.* date or a clock"),
        (CLEAN + "7,0.5 mg/L\n", "line 5: '0.5 mg/L' .* not a plain number"),
        ("t (s),c\n1 s,0.5\n2 ms,0.5\n", "line 3: '2 ms' .* not a plain number"),
        (CLEAN + "1_0,0.5\n", "line 5: '1_0' .* not a plain number"),
        (CLEAN + "7;0.5\n", "line 5: '7;0.5' .* not a plain number"),
        ("t,c\nabout 1,0.5\n" + BODY, "line 2: 'about 1' .* not a plain number"),
        (COMMAS + "7;0.5\n", "line 4: '0.5' has a decimal point, but '1,5' on line 2"),
        ("t,c\n1,5,0,25\n2,5,0,75\n", "line 2: .* 4 cells where 2"),
        (CLEAN + "1,200.5,0.5\n", "line 5: .* 3 cells where 2"),
        ("t\tc\n" + INDEXED.replace(",", "\t"), "line 2: .* 3 cells where 2"),
        ("t c pH\n1 0.5 7\n2 7\n3 0.6 7\n", "line 3: .* write NA"),
        ('t,c,note\n1,0.5,"\n2,0.6,"\n3,0.7,\n', "line 2: a quotation mark"),
        (CLEAN + "day,Br\n" + BODY * 2, "line 5: .* second table"),
        (CLEAN + "7,10²\n", "line 5: '10²' .* not a plain number"),
        (CLEAN + "12¹,0.5\n", "line 5: '12¹' .* not a plain number"),
        (CLEAN + "7,1½\n", "line 5: '1½' .* not a plain number"),
        (CLEAN + "7,1₂\n", "line 5: '1₂' .* not a plain number"),
        (CLEAN + "7,0.1\x00\x0025\n", "line 5: '0.1.*25' .* not a plain number"),
        (CLEAN + "7,0.1\x1a25\n", "line 5: '0.1.*25' .* not a plain number"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"curve\.dat: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_column": "day"}, r"no column 'day'.* 1 \('time'\), 2 \('conc'\)"),
        ({"time_column": 3}, "no column 3"),
        ({"time_column": 0}, "1 or more"),
        ({"time_column": 1, "concentration_column": "time"}, "both column 1"),
        ({"decimal": ";"}, "must be one of"),
        ({"decimal": ","}, "line 3: '1.5' has a decimal point"),
        ({"sheet": "data"}, "not an xlsx workbook"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


def test_bad_paths(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_curve(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="this is a folder"):
        read_curve(tmp_path)


def test_limits(read, workbook, monkeypatch):
    book = workbook(data=[(1, 2)] * 2000)
    monkeypatch.setattr(tables, "MAX_ROWS", 4)
    assert points(read(CLEAN)) == POINTS
    for content in (CLEAN + "7,1\n", book):
        with pytest.raises(LimitError, match="more lines than the limit of 4"):
            read(content)
    monkeypatch.setattr(tables, "MAX_BYTES", len(book))
    with pytest.raises(LimitError, match="the unpacked workbook is larger"):
        read(book)
    with pytest.raises(LimitError, match="the file is larger"):
        read(book + b" ")


def test_sheets(read, workbook):
    book = workbook(
        about=[("Run 7",), (30, 37.5)],
        bromide=[(), (None, "time", "Br"), (None, "h", "mg/L"), *((None, *p) for p in POINTS)],
        dye=[("time", "dye"), (1, 2)],
    )
    curve = read(book)
    assert (points(curve), labels(curve)) == (POINTS, ("time (h)", "Br (mg/L)"))
    assert "sheet 'bromide' is read, not 'about', 'dye'" in curve.notes[0]
    assert points(read(book, sheet="dye")) == [(1, 2)]
    with pytest.raises(InputError, match="one of 'about', 'bromide', 'dye'"):
        read(book, sheet="boron")


def test_stored_numbers_beside_numbers_typed_as_text(read, workbook):
    book = workbook(data=[("t", "c"), (1.234, "0,5"), (2.345, 0.75)])
    assert points(read(book)) == [(1.234, 0.5), (2.345, 0.75)]


def test_a_wrong_declared_size_loses_no_rows(read, workbook):
    book = workbook(lambda part: part.replace(b"A1:B3", b"A1:B2"), data=POINTS)
    assert points(read(book)) == POINTS


def test_formulas(read, workbook):
    rows = [("t", "c"), (1, 0.5), (2, "=B2/2"), (3, '=""')]
    with pytest.raises(InputError, match="line 3: the concentration is a formula without"):
        read(workbook(data=rows))

    def calculate(part):
        part = re.sub(rb"B2/2</f><v ?(/>|></v>)", b"B2/2</f><v>0.25</v>", part)
        return part.replace(b'<c r="B4"', b'<c r="B4" t="str"')

    curve = read(workbook(calculate, data=rows))
    assert points(curve) == [(1, 0.5), (2, 0.25)]
    assert curve.notes == ("line 4 skipped: no concentration",)


@pytest.mark.parametrize(
    "moment", [datetime.datetime(2024, 1, 31), datetime.time(12, 30), datetime.timedelta(hours=30)]
)
def test_dates_in_a_workbook_need_a_unit(read, workbook, moment):
    with pytest.raises(InputError, match=r"sheet 'data': line 2: .* set time_unit"):
        read(workbook(data=[("t", "c"), (moment, 0.5)]))


def test_a_damaged_sheet_is_refused(read, workbook):
    with pytest.raises(InputError, match="damaged"):
        read(workbook(lambda part: part[:-200], data=POINTS))


@measured
def test_lysimeter():
    curve = read_curve(MEASURED / "lysimeter_bromide.csv")
    assert labels(curve) == ("day", "Br [mmol/l]")
    assert (points(curve)[40], points(curve)[-1]) == ((40, 0.013), (396, 0.06))
    (note,) = curve.notes
    assert re.fullmatch(r"lines 225-230, .*, 400-403 skipped: no concentration", note)


@measured
def test_logger():
    curve = read_curve(MEASURED / "sand_dye_logger.xls")
    assert len(curve.times) == 62
    assert points(curve)[0] == (0.696390463, 2.806154728)
    assert curve.notes == ("line 7 skipped: a note, 'dye started adding'",)


def test_a_name_of_time_outranks_a_bare_unit(read, files):
    assert read_curve(files / "head_named_h.csv", concentration_column=7).time_label == "time"
    for header, label in ("h,t,c", "t"), ("days,time,c", "time"), ("hours,T,c", "hours"):
        assert read(header + "\n1,2,3\n4,5,6\n").time_label == label
    pairs = "date,h,c1,h,c2\n2024-03-05,1,2,3,4\n2024-03-05,5,6,7,8\n"
    assert read(pairs, concentration_column="c2").times.tolist() == [3, 7]


def test_an_overview_gives_way_to_the_sheet_of_a_curve(files):
    curve = read_curve(files / "summary_first.xlsx")
    assert (curve.time_label, curve.times.size) == ("PV", 30)
    assert "sheet" in curve.notes[0].arguments
    assert curve.notes[-1] == "lines 1-7 skipped: above the header"


def test_a_curve_with_named_samples_is_no_overview(read, workbook):
    curve = [["sample", "time", "pH", "Br"], ["S1", 1, 7, 0.1], ["S2", 2, 7, 0.5]]
    log = [["time", "pressure"], *([i, 1] for i in range(9))]
    assert read(workbook(curve=curve, log=log)).concentration_label == "Br"


def test_a_refusal_names_the_other_sheets(read, workbook):
    with pytest.raises(InputError, match=r"sheet 'a': cannot tell.*set sheet= to read 'b'"):
        read(workbook(a=[[1, 2, 3], [4, 5, 6]], b=[[1, 2], [3, 4]]))


def test_a_standard_deviation_of_zero_becomes_the_least_positive(read, files):
    curve = read_curve(files / "zero_sd.csv", sd_column="sd")
    assert curve.deviations[:4].tolist() == [0.002, 0.002, 0.002, 0.008]
    assert curve.notes[-1].startswith(
        "lines 2-3 given the least positive standard deviation, 0.002"
    )
    with pytest.raises(InputError, match="every standard deviation is 0"):
        read("t,c,sd\n1,1,0\n2,2,0\n", sd_column="sd")


@pytest.mark.parametrize("gap", ["", "NA", "12.0"])
def test_a_constant_may_have_a_gap(read, gap):
    assert read(f"t,c,v\n1,1,{gap}\n2,2,12\n3,3,12\n4,4,12\n").constant("v") == 12


def test_a_note_names_the_row_that_time_counts_from(read):
    curve = read("time,c\n2024-03-05 08:00,\n2024-03-05 09:00,1\n2024-03-05 10:00,2", time_unit="h")
    assert "time 0 is '2024-03-05 09:00' on line 3" in curve.notes[-1]
