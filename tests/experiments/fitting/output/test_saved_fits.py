import json

import pytest
import sorbflow as sf
from oracles import ROOT
from sorbflow.experiments.fitting.output.saved import FORMAT
from sorbflow.results.text import plain

RELEASED = ROOT / "tests" / "stored" / "fit_format_1.json"


def test_the_first_releases_json_opens():
    saved = sf.read_fit(RELEASED)
    numbers = {k: e["value"] for k, e in json.loads(RELEASED.read_text())["parameters"].items()}
    medium = sf.Medium.from_cxtfit(velocity=25, **numbers, length=20, free_decay=0.01)
    assert saved.column == sf.Column(medium, 20, sf.Pulse(1.6))
    assert (saved.medium, saved.kind, saved.velocity) == (medium, "flux", 25)


def test_format_2_opens():
    """A synthetic joint fit at three flow rates, in pore volumes, with decay and non-detects."""
    path = RELEASED.with_name("fit_format_2.json")
    numbers = {k: e["value"] for k, e in json.loads(path.read_text())["parameters"].items()}
    saved = sf.read_fit(path, "fast")
    assert (saved.kind, saved.velocity, saved.column.length) == ("flux", 6, 20)
    assert saved.column.inlet.duration == pytest.approx(numbers["duration[fast]"] * 20 / 6)
    instant = numbers["beta"] * numbers["retardation"]
    assert saved.medium.velocity == pytest.approx(6 / instant)
    assert saved.medium.desorption_rate == pytest.approx(numbers["mass_transfer_rate"])


def test_what_is_written_today_has_the_keys_of_the_stored_format():
    stored = json.loads(RELEASED.with_name(f"fit_format_{FORMAT}.json").read_text())
    front = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
    fits = sf.fit_each([front], "equilibrium", length=10, retardation=1)
    written = fits[0].to_dict()
    assert written["format"] == fits.to_dict()["format"] == stored["format"]
    assert written.keys() == stored.keys()
    assert written["curves"][0].keys() == stored["curves"][0].keys()


def test_a_later_format_is_refused_as_such(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(sf.InputError, match="from a later release"):
        sf.read_fit(tmp_path / "a.json")


def test_every_part_of_a_column_comes_back(tmp_path):
    grains = sf.Medium.from_sites(1, 0.1, [(1, 2), (0.1, 0.01), sf.Slabs(1, 2), sf.Spheres(1, 2)])
    column = sf.Column(
        sf.Layers([(0.4, grains), (0.6, sf.Medium(1, 0.1, 0, 0))]),
        1,
        sf.Series([0, 1], [2, 0]),
        flow=sf.Flow([0, 1, 2], [1, 0, 2], diffusion=0.01),
        initial=sf.Profile.exponential(1, 2) + sf.Profile.spike(0.5, 0.5) + 1,
        outlet="zero-gradient",
    )
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(json.loads(RELEASED.read_text()) | {"column": plain(column)}))
    assert sf.read_fit(path).column == column


@pytest.mark.parametrize(
    "text",
    ["", "t,c\n1,2", "[1]", "3", "null", '{"column": {}}', '{"fits": [1]}', "[" * 9999, "\udcff"],
    ids=range(9),
)
def test_other_files_are_refused(text, tmp_path):
    (tmp_path / "a.json").write_text(text, errors="surrogateescape")
    with pytest.raises(sf.InputError, match=r"a\.json: this is not a saved fit"):
        sf.read_fit(tmp_path / "a.json")


def test_another_commands_json_and_a_missing_file_are_refused(run):
    assert run("breakthrough --da 1 --pe 10 --r 2 --time 1 --out curve.json").status == 0
    with pytest.raises(sf.InputError, match="not a saved fit"):
        sf.read_fit("curve.json")
    with pytest.raises(sf.InputError, match="cannot be opened"):
        sf.read_fit("none.json")
