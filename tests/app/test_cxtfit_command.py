"""sorbflow cxtfit: its report, its files and its errors."""

import csv
from pathlib import Path

import pytest
import sorbflow as sf
from cxtfit_decks import Deck, text
from cxtfit_oracle import answers

POINTS = [(z, t) for z in (2.0, 4.0) for t in (1.0, 3.0, 5.0, 8.0)]
DATA = answers(Deck(values={"D": 0.5}), POINTS)["c1"].round(3)
FIT = Deck(inverse=1, flags="D", rows=[(*p, c) for p, c in zip(POINTS, DATA, strict=True)])
TUBES = Deck(4, values={"sv": 0.2}, title="Costs $5 or $6 in Zürich")


@pytest.fixture
def three(run):
    Path("THREE.IN").write_text(text(Deck(modc=3), FIT, TUBES), encoding="cp1252")
    return lambda flags="": run(f"cxtfit THREE.IN {flags}")


def test_the_report(three):
    done = three()
    assert (done.status, done.err) == (0, "")
    for words in "Case 2: A synthetic", "Zürich", "resident concentration", "std. error", "var_c2":
        assert words in done.out
    assert done.out == f"{sf.run_cxtfit('THREE.IN')}\n"


def test_json_and_csv_hold_the_same(three):
    first, second, third = (document := three("--json --out all.csv").json)["cases"]
    assert document == sf.run_cxtfit("THREE.IN").to_dict()
    assert {"c1", "total"} <= first.keys()
    assert not {"c2", "ssq", "var_c1"} & first.keys()
    assert second["parameters"]["D"]["value"] == pytest.approx(0.5, abs=0.01)
    assert second["ssq"] == pytest.approx(sum(r * r for r in second["residual"]))
    rows = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    for number, case, name in (1, first, "total"), (2, second, "fitted"), (3, third, "var_c2"):
        assert [float(row[name]) for row in rows if row["case"] == str(number)] == case[name]
    assert rows[0]["fitted"] == ""


def test_every_case_gets_its_figure(three):
    done = three("--plot fit.svg")
    for number, title in (1, "Case 1"), (2, "data − model"), (3, "variance of c2"):
        assert f"Wrote fit-{number}.svg for case {number}" in done.err
        assert title in Path(f"fit-{number}.svg").read_text(encoding="utf-8")
        assert f"Case {number}" in Path("fit.svg").read_text(encoding="utf-8")


def test_a_lone_case_is_drawn_where_asked(run):
    Path("ONE.IN").write_text(text(Deck()))
    assert run("cxtfit ONE.IN --plot one.svg").status == 0
    assert [path.name for path in Path().glob("*.svg")] == ["one.svg"]


def test_a_figure_that_cannot_be_written_stops_it_first(three):
    Path("fit-3.png").mkdir()
    assert three("--plot fit.png").status == 2
    assert not Path("fit-1.png").exists()


def test_a_doubtful_fit_warns(run):
    Path("A.IN").write_text(text(Deck(**vars(FIT) | {"bounds": {"D": (2.0, 3.0)}})))
    done = run("cxtfit A.IN")
    assert done.status == 0
    assert "warning: case 1: D ended on a bound" in done.err
    with pytest.warns(sf.FitWarning, match="case 1: D ended on a bound"):
        sf.run_cxtfit("A.IN")


@pytest.mark.parametrize("written", [None, b"", b"time,c\n1,2\n", bytes(range(256)), b"1\n\n"])
def test_a_bad_file_gets_one_message(run, written):
    if written is not None:
        Path("BAD.IN").write_bytes(written)
    done = run("cxtfit BAD.IN --json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert "BAD.IN: " in done.err


def test_fit_points_to_this_command(run):
    Path("A.IN").write_text(text(FIT))
    assert "sorbflow cxtfit A.IN" in run("fit A.IN").err
    Path("A.csv").write_text("1,0\n2,0.5\n3,1\n")
    assert "--length is required" in run("fit A.csv").err
