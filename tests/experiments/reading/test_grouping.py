"""Groups, side columns, non-detects, summaries and lone columns."""

import argparse
import re

import numpy as np
import pytest
import sorbflow as sf
from oracles import ROOT
from sorbflow.cli import reading
from sorbflow.cli.options import file_flags

PFOS = ROOT.parent / "shared" / "measured" / "pfos_columns.csv"

RUNS = [("A", 12, "in"), ("A", 12, "out"), ("B", 24, "out")]
STACKED = "column,flow (mL/h),port,time,c\n" + "".join(
    f"{column},{flow},{port},{t},{10 * i + t}\n"
    for i, (column, flow, port) in enumerate(RUNS)
    for t in (1, 2, 3, 4)
)
BLOCK = "1,0.1\n2,0.5\n3,0.8\n4,0.9\n"


def values(curves):
    return {curve.name: curve.concentrations.tolist() for curve in curves}


def test_each_and_where(read_each):
    curves = read_each(STACKED, each="column", where={"port": "OUT"})
    assert values(curves) == {"column = A": [11, 12, 13, 14], "column = B": [21, 22, 23, 24]}
    assert [curve.constant("flow") for curve in curves] == [12, 24]
    assert curves[1].lines.tolist() == [10, 11, 12, 13]
    assert curves[1].group == {"column": "B"}
    assert not any(curve.warnings for curve in curves)
    with pytest.raises(sf.InputError, match=r"'port' does not name .* 'flow \(mL/h\)'"):
        curves[0].constant("port")


@pytest.mark.parametrize("flow", [24, 24.0, "24.0", "24,0", ["2.4e1"]])
def test_a_number_matches_in_any_spelling(read, flow):
    assert read(STACKED, where={"flow": flow}).concentrations.tolist() == [21, 22, 23, 24]


def test_rows_that_are_not_picked_cannot_spoil_the_rest(read):
    assert read(STACKED + "C,1,in,about 5,2\n", where={"column": "B"}).times.size == 4


def test_labels_in_merged_cells(read, read_each):
    text = "run,t,c\n" + "".join(f"{run * (t == 1)},{t},0.5\n" for run in "AB" for t in (1, 2, 3))
    assert [c.lines.tolist() for c in read_each(text, each="run")] == [[2, 3, 4], [5, 6, 7]]
    assert read(text, where={"run": "B"}).lines.tolist() == [5, 6, 7]
    assert "column 1 ('run')" in read(text).warnings[0]


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (STACKED, "set each to 'column' and 'port'"),
        (STACKED.replace("A,12,in", "C,12,in"), "time restarts where the label in column 1"),
        ("t,port,c\n" + "".join(f"{t},{p},0.5\n" for t in range(4) for p in "ab"), "times repeat"),
        ("t,c\n" + BLOCK + "\nColumn 2\nt,c\n" + BLOCK, "restarts on line 9.* each='block'"),
        ("t,z,c\n" + "".join(f"{t},{z},1\n" for z in (5, 9) for t in range(4)), "depth_column"),
    ],
)
def test_pooled_curves_are_noticed(read, text, sign):
    (warning,) = read(text).warnings
    assert re.search(sign, warning)
    assert "each" in warning.arguments


@pytest.mark.parametrize(
    "times",
    [
        range(12),
        range(12, 0, -1),
        [0, 1, 2, 3, 4, 6, 5, 7, 8, 9, 10, 11],
        [6, 7, 8, 9, 10, 11, 0, 1, 2, 3, 4, 5],
        [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5],
        [7, 2, 9, 0, 4, 11, 1, 8, 3, 10, 6, 5],
    ],
)
def test_one_curve_in_two_batches_is_no_stack(times):
    data = {"batch": list("aaaaaabbbbbb"), "t": times, "c": range(12)}
    assert sf.read_curve(data).warnings == ()


def test_blocks_without_labels(read_each):
    curves = read_each("t,Br\n" + BLOCK + "t,Cl\n" + BLOCK, each="block")
    assert [(c.name, c.lines[0]) for c in curves] == [("block = 1", 2), ("block = 2", 7)]


def test_each_curve_passes_its_own_midnight(read_each):
    text = "run,time,c\n" + "".join(f"{r},{t},1\n" for r in "AB" for t in ("23:00", "01:00"))
    curves = read_each(text, each="run", start="22:00", time_unit="h")
    assert [curve.times.tolist() for curve in curves] == [[1, 3], [1, 3]]


def test_side_by_side(files, read_each):
    curve = sf.read_curve(files / "side_by_side.csv", time_column="t2", concentration_column="c2")
    assert curve.times.size == 10
    assert curve.notes == ("lines 12-16 skipped: empty in the chosen columns",)
    first, second = read_each("t,c,t,c\n1,2,3,4\n5,6,7,8\n", concentration_column=[2, 4])
    assert (first.times.tolist(), second.times.tolist()) == ([1, 5], [3, 7])
    assert second.name == "curve = column 4"
    curves = read_each("time,Br,Cl\n1,2,3\n4,5,6\n", concentration_column=["Br", "Cl"])
    assert values(curves) == {"curve = Br": [2, 5], "curve = Cl": [3, 6]}


def test_depths_and_deviations_stay_with_their_readings(read):
    text = "t;z;Br;s\n2;10;0,5;0,1\n1;20;0,3;0,2\n3;10;<0,01;\n4;;0,2;0,1\n5;10;0,1;\n"
    curve = read(text, depth_column="z", sd_column="s")
    assert curve.to_dataframe().to_numpy().tolist() == [[1, 20, 0.3, 0.2], [2, 10, 0.5, 0.1]]
    assert (curve.non_detects.depths.tolist(), curve.place(0)) == ([10], "line 3")
    assert "2 lines skipped: 5 (no depth); 6 (no standard deviation)" in curve.notes


def test_profiles(read, read_each):
    curve = read("depth,Br\n" + BLOCK, depth_column="depth", profile_time=7)
    assert (curve.times.tolist(), curve.depths.tolist()) == ([7] * 4, [1, 2, 3, 4])
    text = "day,z,Br\n" + "".join(f"{t},{z},{t * z}\n" for t in (1, 2) for z in (1, 2, 3))
    assert read(text, depth_column="z").warnings == ()
    assert values(read_each(text, depth_column="z", each="day")) == {
        "day = 1": [1, 2, 3],
        "day = 2": [2, 4, 6],
    }


def test_non_detects_are_kept_beside_the_readings(read):
    curve = read("t,c\n1,ND\n2,<0.01\n3,0.5\n4,< LOD\n5,n.d.\n6,≤2e-3\n7,NA\n8,b.d.l.\n")
    assert (curve.times.tolist(), curve.concentrations.tolist()) == ([3], [0.5])
    assert curve.non_detects.times.tolist() == [1, 2, 4, 5, 6, 8]
    limits = [np.nan, 0.01, np.nan, np.nan, 0.002, np.nan]
    np.testing.assert_array_equal(curve.non_detects.concentrations, limits)
    assert curve.notes[-1].startswith("lines 2-3, 5-7, 9 kept apart")


def test_summaries(files, read):
    assert "line 17 skipped: a summary" in sf.read_curve(files / "total_row.csv").notes[-1]
    assert read("t,c\n" + BLOCK + "10,2.3\n").notes == (
        "line 6 skipped: the sums of the rows above",
    )
    assert read("t,c\n" + BLOCK + "10,0.95\n").times.size == 5
    assert read("fraction,t,c\n" + "".join(f"total,{t},1\n" for t in range(3))).times.size == 3


@pytest.mark.parametrize(
    "text",
    [
        "0.5\nNA\n1.5\n",
        "Run 7\nEC, uS/cm\n\n0,5\n#pump checked\nND\n1,5\n\n",
        'Title\n""\n0.5\n""\n1.5\n',
        "sample,Br\nS1,0.5\nS2,\nS3,1.5\n",
        "no,Br\n1,0.5\n2,lost\n3,1.5\n",
    ],
)
def test_a_lost_reading_keeps_its_interval(read, text):
    curve = read(text, interval=5)
    assert (curve.times.tolist(), curve.concentrations.tolist()) == ([0, 10], [0.5, 1.5])
    assert not curve.warnings


def test_a_lone_column(files, read, workbook):
    curve = sf.read_curve(files / "one_column.csv", interval=5)
    # The slug's mean arrival is L/v = 20/0.25.
    assert np.average(curve.times, weights=curve.concentrations) == pytest.approx(80, abs=0.1)
    assert read(workbook(data=[["c"], [1], [], [3]]), interval=2).times.tolist() == [0, 4]
    noted = read("1\n2\npump off\n3\n", interval=2)
    assert noted.times.tolist() == [0, 2, 4]
    assert "line 3: 'pump off'" in noted.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STACKED, {"where": {"port": "top"}}, "no row has 'top' .* 'in', 'out'"),
        (STACKED, {"where": "port=out"}, "where must pair"),
        (STACKED, {"each": "run"}, "no column 'run'; set each"),
        (STACKED, {"time_column": [1, 2]}, "names 2 columns"),
        (STACKED, {"interval": 1, "time_column": 4}, "time_column and interval"),
        (STACKED, {"interval": 1, "start": "10:00"}, "interval and start"),
        (STACKED, {"interval": 0}, "greater than 0"),
        (STACKED, {"profile_time": 1}, "set depth_column"),
        ("z,c\n" + BLOCK, {"depth_column": "z"}, "set profile_time"),
        ("t,c,s\n1,2,-1\n", {"sd_column": "s"}, "line 2: the standard deviation .* negative"),
        ("t,c,z\n1,2,-5\n", {"depth_column": "z"}, "line 2: the depth"),
        ("t,c\n1,<0.1\n2,ND\n", {}, "every value .* below the detection limit"),
        ("0.5\n0.7\n", {}, "set interval"),
        ("0.5\n\n0.7\n", {"interval": 1}, "line 2 is empty"),
        ("1\n*** A\ntitle\n\nINVERSE MODE NREDU\n 1 2 1\nMODC ZL\n 1 30\n", {}, "sorbflow cxtfit"),
    ],
)
def test_refusals(read_each, text, options, message):
    with pytest.raises(sf.InputError, match=message):
        read_each(text, **options)


def test_the_flags(tmp_path):
    (tmp_path / "runs.csv").write_text(STACKED)
    parser = argparse.ArgumentParser()
    file_flags.add_arguments(parser)
    parser.add_argument("--start")
    parser.set_defaults(command="fit")
    flags = "--where port=out --where flow=12 --where flow=24 --each column --start 0.5"
    args = parser.parse_args([str(tmp_path / "runs.csv"), *flags.split()])
    assert [curve.concentrations[0] for curve in reading.curves(args)] == [11, 21]
    assert reading.fit_start(args) == "0.5"
    assert reading.fit_start(argparse.Namespace(start="22:00")) is None


@pytest.mark.skipif(not PFOS.exists(), reason="the measured curves are absent")
def test_measured_runs_at_three_flow_rates():
    assert "'flow_mL_h' and 'run'" in sf.read_curve(PFOS, time_column="time_h").warnings[0]
    curves = sf.read_curves(PFOS, time_column="time_h", each=["flow_mL_h", "run"])
    assert len(curves) == 10
    assert {curve.constant("flow_mL_h") for curve in curves} == {12, 24, 36}
