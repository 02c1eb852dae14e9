"""The folder that a study writes."""

import json

import pandas as pd
import pytest
import sorbflow as sf
from oracles import ROOT
from sorbflow.studies.file.reading import read_study


def test_the_report_is_enough_to_run_the_study_again(field, run, tmp_path):
    (tmp_path / "rain.txt").write_text("month;rate\n0;30\n4;0\n8;60\n")
    field["water"]["drainage"] = {"file": "rain.txt", "time_unit": "month", "rate_unit": "mm/month"}
    field["solutes"]["P"]["kd"] = {"uniform": {"low": "0 L/kg", "high": "0.1 L/kg"}}
    field["report"] = {"until": "1 yr", "runs": 3}
    first = sf.run_study(field, out="report").to_dict()
    (tmp_path / "rain.txt").unlink()
    assert json.loads((tmp_path / "report" / "answers.json").read_text()) == first
    assert run("run report/study.toml --json --out report").json == first
    masses = pd.read_csv(tmp_path / "report" / "masses.csv")
    assert masses.p50.tolist() == pytest.approx(
        [p["p50"] for p in first["wells"]["roots"]["P"]["mass_by_period"]]
    )
    assert sf.__version__ in (tmp_path / "report" / "study.toml").read_text()


def test_names_stay_text_in_every_cell_page_and_figure(field, tmp_path):
    name = "=A1|<b>$x_{$*"
    field["solutes"], field["title"] = {name: field["solutes"]["P"]}, "![a](http://b)"
    field["wells"] = {"../_up": field["wells"]["roots"]}
    result = sf.run_study(field, out=tmp_path / "report")
    page = (tmp_path / "report" / "report.md").read_text(encoding="utf-8")
    assert r"| ../\_up | =A1\|\<b>\$x\_{\$\* |" in page
    assert "![a]" not in page
    for table in "answers", "curves", "masses":
        assert set(pd.read_csv(tmp_path / "report" / f"{table}.csv").solute) == {f"'{name}"}
    assert [path.name for path in tmp_path.iterdir()] == ["report"]
    assert result.plot(tmp_path / "curves.png").axes[0].get_ylabel() == "concentration (ug/L)"


def test_a_report_replaces_an_earlier_one_and_no_other_file(field, tmp_path):
    folder = tmp_path / "report"
    sf.run_study(field | {"wells": {"a": {"depth": "1 m"}, "b": {"depth": "2 m"}}}, out=folder)
    (folder / "notes.txt").write_text("mine")
    sf.run_study(field, out=folder)
    assert sorted(path.name for path in folder.glob("*.png")) == ["mass-1.png", "well-1.png"]
    assert (folder / "notes.txt").read_text() == "mine"
    for taken, words in (tmp_path, "holds other files"), (folder / "notes.txt", "it is a file"):
        with pytest.raises(sf.InputError, match=words):
            sf.run_study(field, out=taken)


def test_the_pesticide_example_runs_and_keeps_its_mass():
    study = read_study(ROOT / "examples" / "pesticide.toml").document
    study["report"] |= {"runs": 1, "until": "14 month", "tolerance": 0.1}
    study["solutes"] = {"tracer": {"limit": "10 ug/L"}}
    del study["source"]["every"]
    study["wells"]["below_the_roots"]["depth"] = "10 cm"
    assert sf.run_study(study).wells["below_the_roots"]["tracer"].mass.p50 == pytest.approx(
        1, abs=2e-3
    )
