"""What a study's reader understands, doubts and refuses."""

import copy
import datetime as dt
import functools
import operator
import subprocess
import sys
import warnings

import pytest
import sorbflow as sf
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import ROOT
from sorbflow.studies.file.reading import read_study

GONE = object()
with_fixtures = settings(
    suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=120
)


def changed(study, key, value):
    study = copy.deepcopy(study)
    *path, last = key.split(".")
    table = functools.reduce(operator.getitem, path, study)
    if value is GONE:
        del table[last]
    else:
        table[last] = value
    return study


REFUSED = [
    (
        "soil.bulk_density",
        1700,
        'soil.bulk_density = 1700 has no unit; write it as in "1.7 g/cm^3"',
    ),
    ("water.velocity", "0.1 m", 'water.velocity = "0.1 m" must be a length over a time'),
    ("water.velocity", "0,1 m/d", "water.velocity must be a length over a time, not"),
    ("water.velocity", "1 blorp/d", 'has the unit "blorp/d", which is not known'),
    ("water.velocity", "1 m**9**9**9/d", "is not known"),
    ("water.velocity", "__import__('os').getcwd()", "water.velocity must be a length over a time"),
    ("water.velocity", "-1 m/d", "is impossible; it must be above 0 m/d"),
    ("water.velocity", "1e999 m/d", "beyond any scale"),
    ("water.velocty", "1 m/d", 'water has no key "velocty"; did you mean velocity?'),
    ("water.dispersivity", ["1 m", "1 m"], "water.dispersivity has two values"),
    ("water.drainage", "1 mm/d", "water has both velocity and drainage"),
    ("soil.porosity", 30, "soil.porosity = 30 is impossible; it must be above 0, and at most 1"),
    ("soil.porosity", True, "soil.porosity must be a share"),
    ("soil.porosity", float("nan"), "soil.porosity = nan"),
    ("soil.bulk_density", GONE, "soil.bulk_density is missing; solutes.TCE.kd needs it"),
    (
        "solutes.DCE.parent",
        "TEC",
        'solutes.DCE.parent: the study has no solute "TEC"; did you mean TCE?',
    ),
    ("solutes.DCE.parent", "DCE", "cycle, 'DCE' → 'DCE'"),
    ("solutes.DCE.yield", GONE, "solutes.DCE.yield is missing"),
    ("solutes.DCE.mass_transfer_rate", GONE, "solutes.DCE.mass_transfer_rate is missing"),
    ("solutes.TCE.half_life", "1 yr", "has both half_life and water_half_life"),
    ("solutes.DCE.limit", "1 umol/L", "mixes moles and masses"),
    (
        "solutes.TCE.kd",
        {"lognormal": {"median": "1 L/kg"}},
        "solutes.TCE.kd.lognormal.sigma is missing",
    ),
    ("solutes.TCE.kd", {"lognorm": {}}, "did you mean lognormal?"),
    ("solutes.TCE.kd", {"uniform": {"low": "2 L/kg", "high": "1 L/kg"}}, "low below its high"),
    ("solutes.TCE.kd", {"loguniform": {"low": "0 L/kg", "high": "1 L/kg"}}, "low must be above 0"),
    ("solutes.TCE.kd", ["1 L/kg", "2 L/kg"], "has 2 values; give one, or one for each layer"),
    (
        "solutes.DCE",
        {"fit": {"file": "no.json", "length_unit": "cm", "time_unit": "h"}},
        "there is no file",
    ),
    ("source.concentration", {"PCE": "1 mg/L"}, 'no solute "PCE"'),
    ("source.concentration", "0 mg/L", "holds no solute"),
    ("source.width", GONE, "source.width is missing"),
    ("source.start", dt.date(2026, 1, 1), "give report.start"),
    ("source.half_life", "1 yr", "source has both half_life and duration"),
    ("source", {"dose": "1 kg/ha"}, "source.dose is not for an aquifer"),
    (
        "source",
        {"rate": "1 kg/d", "x": "300 m", "y": "20 m"},
        "wells.north: the concentration is infinite",
    ),
    ("layers", [{"thickness": "1 m"}], "layers cannot go with an aquifer"),
    ("wells", {"x": "1 m"}, "begin with [wells.NAME]"),
    ("wells.north.x", "-3 m", "wells.north.x must be above 0"),
    ("wells.north.screen", ["5 m", "1 m"], "wells.north.screen must have its top first"),
    ("report.until", {"uniform": {}}, "report.until cannot be uncertain"),
    ("report.runs", 10**9, "report.runs is past the limit of 131,072"),
    ("report.period", "1 s", "past the limit of 2,000"),
    ("format", 2, "format = 2 is that of a later release"),
    ("format", GONE, "format is missing; add it, such as 1"),
]


@pytest.mark.parametrize(("key", "value", "words"), REFUSED)
def test_a_fault_gets_one_message_with_its_key(site, key, value, words):
    with pytest.raises(sf.InputError) as refusal:
        read_study(changed(site, key, value))
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("soil.bulk_density", "1700 g/cm^3", "implausible, since it is rarely above 3.5 g/cm^3"),
        ("soil.bulk_density", "1.7 kg/m^3", "rarely below 50 kg/m^3"),
        ("solutes.DCE.yield", 74, "solutes.DCE.yield = 74 is implausible"),
        ("soil.porosity", {"normal": {"mean": 0.1, "sd": 0.1}}, "loses 16% of its law"),
        ("solutes.TCE.water_half_life", GONE, "solutes.TCE does not decay"),
        ("solutes.VC", {"limit": "2 ug/L"}, "solutes.VC has no source and no parent"),
        ("water.dispersivity", "10 m", "no use for source.width, source.depth, wells.north.y"),
    ],
)
def test_a_doubtful_value_gets_one_warning(site, key, value, words):
    (warning,) = read_study(changed(site, key, value)).warnings
    assert words in warning


def test_a_drainage_file_is_spoken_of_in_the_keys_of_a_study(field, tmp_path):
    (path := tmp_path / "weather.csv").write_text("day,rain,drain\n0,3,1\n3000,5,2\n6000,4,1\n")
    record = field["water"]["drainage"] = {"file": str(path), "rate_unit": "mm/d"}
    field["report"]["start"] = dt.date(2026, 1, 1)
    record["column"] = "drain"
    with pytest.raises(sf.InputError, match="a time_unit unless those are dates"):
        read_study(field)
    record["time_unit"] = "d"
    assert read_study(field).tree["water"]["drainage"]["rates"] == pytest.approx([1e-3, 2e-3, 1e-3])
    del record["column"]
    with pytest.raises(sf.InputError, match="set column"):
        read_study(field)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("source.on", dt.date(2025, 4, 1), "source.on = 2025-04-01 must come after report.start"),
        ("water.drainage", {"file": "a.csv", "every": "1 d"}, "has both file and every"),
        ("layers", [{"thickness": "1 m", "dispersivity": "0 m"}], r"layers\[1\].dispersivity"),
    ],
)
def test_a_refusal_names_the_key_that_is_at_fault(field, key, value, words):
    field["report"]["start"] = dt.date(2026, 1, 1)
    with pytest.raises(sf.InputError, match=words):
        read_study(changed(field, key, value))


def test_a_fit_is_not_put_beside_immobile_water(field):
    field["soil"]["immobile_water"] = 0.1
    field["solutes"]["P"] = {"fit": {"file": "fit.json", "length_unit": "m", "time_unit": "d"}}
    with pytest.raises(sf.InputError, match="cannot go with immobile_water"):
        read_study(field)


DENSITIES = {
    "g/cm^3": 1e6, "g/cm3": 1e6, "g/cm³": 1e6, "g cm-3": 1e6, "g·cm⁻³": 1e6, "kg / m**3": 1e3,
    "kg/L": 1e6, "t/m^3": 1e6, "Mg/m3": 1e6, "lb/ft^3": 453.59237 / 0.3048**3, "µg/µL": 1e3,
}  # fmt: skip


@with_fixtures
@given(
    st.sampled_from(sorted(DENSITIES)), st.floats(1e5, 3e6), st.sampled_from(["", " ", "\u00a0"])
)
def test_every_spelling_of_a_quantity_is_the_same_number(site, unit, density, gap):
    study = read_study(
        changed(site, "soil.bulk_density", f"{density / DENSITIES[unit]!r}{gap}{unit}")
    )
    assert study.tree["soil"]["bulk_density"] == pytest.approx(density, rel=1e-12)


KEYS = sorted(
    {key for key, _, _ in REFUSED} | {"solutes", "water", "report.seed", "soil.thickness"}
)
WORDS = st.sampled_from(["low", "high", "uniform", "normal", "mean", "sd", "rates", "TCE", "1 m"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.dates() | st.times()
    | WORDS | st.text("0123456789.e-+ mdgLk/^*()%", max_size=10) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)  # fmt: skip


@with_fixtures
@given(st.sampled_from(KEYS), ANYTHING)
def test_any_value_is_understood_or_refused_in_one_line(site, key, value):
    try:
        with warnings.catch_warnings(action="error"):
            said = "".join(read_study(changed(site, key, value)).warnings)
    except sf.InputError as refusal:
        said = str(refusal)
    assert "\n" not in said
    assert len(said) < 500


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (b"[water]\nvelocity = 0.1 m/d", "not valid TOML"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"title = '\xb5'", "not UTF-8"),
        (b"#" * 1_000_001, "past the limit of 1,000,000 bytes"),
        (b"", "format is missing"),
    ],
    ids=range(5),
)
def test_a_broken_file_gets_one_line_and_no_report(run, tmp_path, raw, words):
    (tmp_path / "study.toml").write_bytes(raw)
    done = run("run study.toml --out report")
    assert (done.status, done.err.count("\n"), words in done.err) == (2, 1, True)
    assert not (tmp_path / "report").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_is_the_same_study(tmp_path, encoding):
    stored = ROOT / "tests" / "stored" / "study_format_1.toml"
    (tmp_path / "study.toml").write_text(stored.read_text(), encoding, newline="\r\n")
    assert read_study(tmp_path / "study.toml").document == read_study(stored).document


def test_only_a_study_loads_pint():
    script = (
        "import sys, sorbflow as sf, sorbflow.cli.parser as p; p.build_parser('run');"
        "[getattr(sf, n) for n in sf.__all__ if n != 'run_study']; sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
