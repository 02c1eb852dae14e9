"""xlsx, xls and ods."""

import io
import re
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pytest
import sorbflow as sf
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from sorbflow.experiments.reading.formats import workbooks


def ods(*rows):
    """A workbook whose one sheet has `rows` of XML, padded to its edges as LibreOffice does."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    spaces += (
        ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    )
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(f"<table:table-row>{row}{padding}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="run">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def edited(book, edit):
    """The zipped `book` after an `edit` of the name and the content of each part."""
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(content, "w") as target:
        for name in source.namelist():
            target.writestr(edit(name.encode()).decode(), edit(source.read(name)))
    return content.getvalue()


def cell(value, kind="float", more=""):
    name = "value" if kind == "float" else f"{kind}-value"
    return f'<table:table-cell office:value-type="{kind}" office:{name}="{value}" {more}/>'


HEADER = cell("time", "string") + cell("c", "string")


def test_ods(read):
    curve = read(
        ods(HEADER, cell(1) + cell(0.25), cell(2, more='table:number-columns-repeated="2"'))
    )
    assert (curve.times.tolist(), curve.concentrations.tolist()) == ([1, 2], [0.25, 2])


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("date", ["2024-03-05T02:00:00", "2024-03-06T06:30:00"]),
        ("time", ["PT02H00M00S", "PT30H30M00S"]),
    ],
)
def test_times_in_ods(read, kind, values):
    book = ods(HEADER, *(cell(value, kind) + cell(0.5) for value in values))
    assert read(book, start="00:00", time_unit="h").times.tolist() == [2, 30.5]


def test_an_uncalculated_formula_in_ods(read):
    book = ods(HEADER, cell(1) + cell(2), cell(2) + '<table:table-cell table:formula="of:=1/2"/>')
    with pytest.raises(sf.InputError, match=r"line 3: .* never calculated"):
        read(book)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("old_workbook.xls", {}),
        ("parameter_block_above.xlsx", {}),
        ("parameter_block_above.xlsx", {"time_column": "Time (h)", "concentration_column": "C/C0"}),
        ("total_row.csv", {}),
        ("timestamps.csv", {"start": "2024-03-05 22:00", "time_unit": "h"}),
    ],
)
def test_one_curve_saved_in_many_ways(files, name, options):
    expected = np.loadtxt(files / "unknown_pulse.csv", delimiter=",", skiprows=1)
    curve = sf.read_curve(files / name, **options)
    assert np.column_stack([curve.times, curve.concentrations]).tolist() == expected.tolist()
    assert not curve.warnings


def test_placeholder_zeros_are_no_results(files):
    path = files / "uncalculated_formulas.xlsx"
    with pytest.raises(sf.InputError, match=r"line 2: .* never calculated"):
        sf.read_curve(path, concentration_column="C/C0")
    assert sf.read_curve(path, concentration_column="reading").concentrations[0] == -0.25


def test_a_calculated_zero_is_a_result(read, workbook):
    results = iter([b"0", b"0.5"])
    rows = [("t", "c"), (1, "=A2-1"), (2, "=A3/4"), (3, "#DIV/0!")]

    def calculate(part):
        return re.sub(rb"<v ?(/>|></v>)", lambda _: b"<v>%s</v>" % next(results), part)

    curve = read(workbook(calculate, data=rows))
    assert curve.concentrations.tolist() == [0, 0.5]
    assert curve.notes == ("line 4 skipped: the concentration is '#DIV/0!'",)


def test_a_table_away_from_the_corner_keeps_its_lines(read, workbook):
    curve = read(workbook(data=[(), (), (None, None, "t", "c"), (None, None, 1, 2)]))
    assert curve.lines.tolist() == [4]


def test_formatted_empty_cells_make_no_columns(workbook):
    def format_far_cells(part):
        return re.sub(rb'(<row r="(\d+)".*?)</row>', rb'\1<c r="XFD\2" s="0"/></row>', part)

    book = workbook(format_far_cells, data=[(i, 0.5) for i in range(1000)])
    (table,) = workbooks.sheet_tables(book, None)
    assert [len(cells) for _, cells in table.rows()] == [2] * 1000


def test_a_stray_cell_cannot_claim_a_vast_range(read, workbook):
    def stray(part):
        far = b'<row r="2000"><c r="XFD2000"><v>1</v></c></row></sheetData>'
        return part.replace(b"</sheetData>", far)

    far = '<table:table-cell table:number-columns-repeated="16383"/>' + cell(1)
    for book in workbook(stray, data=[(1, 2), (3, 4)]), ods(*[""] * 1999, far):
        with pytest.raises(sf.LimitError, match="row 2,000 and column XFD"):
            read(book)


def test_reading_never_touches_the_warning_filters(files):
    """They are shared by all threads, so even a passing change can be left behind."""
    path = files / "parameter_block_above.xlsx"
    sf.read_curve(path)
    filters, before = warnings.filters, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        readings = [pool.submit(sf.read_curve, path) for _ in range(20)]
        while not all(reading.done() for reading in readings):
            assert warnings.filters is filters
    assert {reading.result().times.size for reading in readings} == {15}
    assert warnings.filters == before


def shown_as(text, attributes='office:value-type="float" office:value="0"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


LIBREOFFICE_ERROR = 'office:value-type="string" office:string-value="" calcext:value-type="error"'


@pytest.mark.parametrize(
    ("error", "named"),
    [
        (shown_as("#DIV/0!"), "#DIV/0!"),
        (shown_as("<text:span>#WERT!</text:span>"), "#WERT!"),
        (shown_as("#¡DIV/0!"), "#N/A"),
        (shown_as("#DIV/0!", LIBREOFFICE_ERROR), "#DIV/0!"),
        (shown_as("Err:502", LIBREOFFICE_ERROR), "#N/A"),
    ],
)
def test_an_error_in_ods_is_no_zero(read, error, named):
    curve = read(ods(HEADER, cell(1) + cell(0.5), cell(2) + error, cell(3) + shown_as("###")))
    assert (curve.times.tolist(), curve.concentrations.tolist()) == ([1, 3], [0.5, 0])
    assert curve.notes == (f"line 3 skipped: the concentration is {named!r}",)


def test_equal_errors_that_ods_writes_once(read):
    twice = 'office:value-type="float" office:value="0" table:number-columns-repeated="2"'
    book = ods(HEADER, cell(1) + cell(0.5), shown_as("#REF!", twice), cell(4) + cell(0.25))
    row = b'<table:table-row><table:table-cell office:value-type="float" office:value="0" '
    repeated = row.replace(b"row>", b'row table:number-rows-repeated="2">')
    curve = read(edited(book, lambda part: part.replace(row, repeated)))
    assert curve.times.tolist() == [1, 4]
    assert curve.notes == ("lines 3-4 skipped: the time is '#REF!'",)


def formatted(days, number_format, epoch=WINDOWS_EPOCH):
    """An xlsx workbook whose times are the numbers `days` in a format."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    book.active.append(["time", "c"])
    for line, day in enumerate(days, 2):
        book.active.append([day, 0.5])
        book.active.cell(line, 1).number_format = number_format
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("number_format", ["h:mm", "d hh:mm", "[h]:mm"])
@pytest.mark.parametrize(
    "days",
    [
        [50, 58, 59, 59.5, 60, 60.5, 61, 70, 400, 1500],
        [-1.5, -1 / 24, 0, 1 / 24],
        [0.25, 0.5, 1, 1.25, 4.1875],
        [0.25, 0.5, 1 - 1e-12],
    ],
)
def test_elapsed_times_are_read_as_stored_in_any_format(read, days, number_format, epoch):
    curve = read(formatted(days, number_format, epoch), time_unit="d")
    assert curve.times == pytest.approx(days, abs=1e-9)
    assert not curve.warnings


@pytest.mark.parametrize(("epoch", "day"), [(WINDOWS_EPOCH, 45_356), (MAC_EPOCH, 43_894)])
def test_dates_stay_dates(read, epoch, day):
    book = formatted([day + 0.5, day + 2], "d hh:mm", epoch)
    assert read(book, start="2024-03-05 00:00", time_unit="h").times.tolist() == [12, 48]


@pytest.mark.parametrize("name", ["days_from_1900.xls", "days_from_1904.xls"])
def test_elapsed_times_in_xls(files, name):
    curve = sf.read_curve(files / name, sheet="elapsed", time_unit="d")
    assert curve.times.tolist() == [0.25, 1.25, 58, 61, 400]


def test_xls_does_not_tell_day_60_from_day_59(files):
    with pytest.raises(sf.InputError, match=r"line 3: .* day 59 or day 60.* as xlsx"):
        sf.read_curve(files / "days_from_1900.xls", sheet="day 60", time_unit="d")


def test_every_spelling_of_a_duration_in_ods(read):
    hours = {"-PT1H": -1, "PT0S": 0, "PT4.5S": 0.00125, "PT90M": 1.5, "PT6H0M0S": 6, "P1D": 24}
    hours |= {"P1DT6H": 30, "P0Y0M2DT0H0M0S": 48, "PT100H30M0S": 100.5}
    book = ods(HEADER, *(cell(text, "time") + cell(0.5) for text in hours))
    assert read(book, time_unit="h").times == pytest.approx(list(hours.values()))


@pytest.mark.parametrize(
    ("zero", "dates"),
    [
        (None, ["1899-12-30T06:00:00", "1899-12-31", "1900-02-28"]),
        ("1904-01-01", ["1904-01-01T06:00:00", "1904-01-02", "1904-03-01"]),
    ],
)
def test_elapsed_times_that_ods_holds_as_dates(read, zero, dates):
    book = ods(HEADER, *(cell(date, "date") + cell(0.5) for date in dates))
    if zero:
        top = "<office:spreadsheet>"
        setting = f'<table:null-date table:date-value="{zero}"/>'
        settings = f"{top}<table:calculation-settings>{setting}</table:calculation-settings>"
        book = edited(book, lambda part: part.replace(top.encode(), settings.encode()))
    assert read(book, time_unit="d").times.tolist() == [0.25, 1, 60]


@pytest.mark.parametrize(
    ("usual", "other"), [(b"workbook.xml", b"book2.xml"), (b"xl/", b"data/"), (b"xl/", b"")]
)
def test_the_parts_of_an_xlsx_workbook_may_lie_anywhere(read, workbook, usual, other):
    book = workbook(data=[("t", "c"), (1, 0.5), (2, "#DIV/0!")])
    curve = read(edited(book, lambda part: part.replace(usual, other)))
    assert curve.concentrations.tolist() == [0.5]
    assert curve.notes == ("line 3 skipped: the concentration is '#DIV/0!'",)


def test_another_office_document_is_no_workbook(read, workbook):
    book = workbook(data=[(1, 2)])
    document = edited(book, lambda part: re.sub(rb"(</?)workbook\b", rb"\1document", part))
    with pytest.raises(sf.InputError, match="not an xlsx or ods workbook"):
        read(document)
