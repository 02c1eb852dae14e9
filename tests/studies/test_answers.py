"""A study's answers, against the same problems written out by hand in the library's terms."""

import datetime as dt
import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sorbflow as sf
from oracles import ROOT
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

YEAR = 365.25


def solvents(kd=0.3, **more):
    soil = {"velocity": 0.1, "dispersion": 1, "porosity": 0.3, "bulk_density": 1.7}
    tce = sf.Medium.from_kd(**soil, kd=kd, water_decay=math.log(2) / (4 * YEAR))
    dce = sf.Medium.from_kd(**soil, kd=0.1, equilibrium_fraction=0.4, mass_transfer_rate=0.002)
    source = more.pop("source", sf.Patch(20, 3, sf.Pulse(20 * YEAR, 1e4)))
    across = {"lateral_dispersion": 0.1, "vertical_dispersion": 0.005, "porosity": 0.3}
    return sf.Aquifer(sf.Chain({"TCE": tce, "DCE": dce}, 0.74), source, **across, **more)


def by_hand(curve, limit, until):
    """The peak, and the first and the last time above a limit, in years."""
    times = np.linspace(0, until, 601)
    values = curve(times * YEAR)
    top, (above,) = values.argmax(), np.nonzero(values > limit)

    def at(time):
        return curve(time * YEAR).item()

    peak = -minimize_scalar(lambda t: -at(t), bounds=times[[top - 1, top + 1]]).fun
    ends = times[[above[0] - 1, above[0]]], times[[above[-1], above[-1] + 1]]
    return peak, *(brentq(lambda t: at(t) - limit, *pair) for pair in ends)


def medians(found):
    return found.peak.p50, found.first_above.p50, found.last_above.p50


def test_the_peak_and_the_crossings_are_those_of_the_wells_curve(site):
    result = sf.run_study(site)
    assert result.runs == 1
    for name, limit in ("TCE", 5), ("DCE", 70):
        found = result.wells["north"][name]
        expected = by_hand(
            lambda t, n=name: sf.well_curve(solvents(), t, 300, 20)[n].concentration, limit, 100
        )
        assert medians(found) == pytest.approx(expected, rel=1e-5)
        assert (found.chance_above, found.chance_error) == (1, 0)
        passed = sf.mass_discharge(solvents(), np.arange(101) * YEAR, 300)[name].mass / 1e6
        assert [one.p50 for one in found.mass_by_period] == pytest.approx(np.diff(passed), abs=1e-5)


def test_sources_of_every_kind_add_up_in_a_screened_well_over_a_base(site):
    del site["source"]
    site["soil"]["thickness"] = "800 cm"
    site["wells"]["north"]["screen"] = ["1 m", "4 m"]
    site["sources"] = {
        "pit": {"concentration": "2 mg/L", "width": "20 m", "depth": "3 m", "half_life": "3 yr"},
        "tank": {
            "rate": {"DCE": "1 kg/yr"},
            "x": "50 m",
            "depth": "2 m",
            "start": "5 yr",
            "duration": "2 yr",
        },
        "drum": {"mass": "30 kg", "length": "5 m", "width": "4 m", "depth": "2 m", "y": "10 m"},
    }
    source = (
        sf.Patch(20, 3, sf.Exponential(math.log(2) / (3 * YEAR), 2e3))
        + sf.Leak({"DCE": sf.Series([5 * YEAR, 7 * YEAR], [1e6 / YEAR, 0])}, x=50, z=2)
        + sf.Spill(30e6, 5, 4, 2, y=10)
    )
    aquifer, found = solvents(source=source, thickness=8), sf.run_study(site).wells["north"]["DCE"]
    expected = by_hand(
        lambda t: sf.well_curve(aquifer, t, 300, 20, (1, 4))["DCE"].concentration, 70, 100
    )
    assert medians(found) == pytest.approx(expected, rel=1e-5)
    assert found.mass.p50 == pytest.approx(
        sf.mass_discharge(aquifer, 100 * YEAR, 300)["DCE"].mass / 1e6
    )


def runs_of(study, tmp_path):
    import pandas as pd

    sf.run_study(study, out=tmp_path / "report")
    return pd.read_csv(tmp_path / "report" / "runs.csv")


def test_each_run_of_a_batch_is_that_of_its_own_inputs(site, tmp_path):
    site["solutes"]["TCE"]["kd"] = {"loguniform": {"low": "0.01 L/kg", "high": "1 L/kg"}}
    site["source"]["width"] = {"uniform": {"low": "5 m", "high": "50 m"}}
    site["source"]["concentration"] = {"normal": {"mean": "10 mg/L", "sd": "1 mg/L"}}
    site["wells"]["north"]["x"] = {"uniform": {"low": "100 m", "high": "300 m"}}
    site["report"]["runs"] = 4
    for run in runs_of(site, tmp_path).itertuples(index=False):
        _, kd, level, width, x, *_, peak, first, last, mass, _ = run
        aquifer = solvents(kd, source=sf.Patch(width, 3, sf.Pulse(20 * YEAR, 1e3 * level)))
        expected = by_hand(
            lambda t, a=aquifer, x=x: sf.well_curve(a, t, x, 20)["DCE"].concentration, 70, 100
        )
        assert (peak, first, last) == pytest.approx(expected, rel=1e-5)
        assert mass == pytest.approx(sf.mass_discharge(aquifer, 100 * YEAR, x)["DCE"].mass / 1e6)


def test_a_crossing_beyond_the_end_is_said_to_be(site):
    site["report"]["until"], site["solutes"]["DCE"]["limit"] = "6.5 yr", "0.1 ug/L"
    tce, dce = sf.run_study(site).to_dict()["wells"]["north"].values()
    assert (tce["chance_above"], dce["chance_still_above"]) == (0, 1)
    assert tce["first_above"]["p50"] is dce["last_above"]["p50"] is None
    assert (
        tce["first_above"]["beyond_until"]
        == dce["last_above"]["beyond_until"]
        == ["p5", "p50", "p95"]
    )
    site["report"]["until"], site["solutes"]["TCE"]["limit"] = "100 yr", "1 mg/L"
    never = sf.run_study(site).wells["north"]["TCE"]
    assert never.first_above == never.last_above == (None, None, None, ())
    assert (never.unit, never.peak.p50) == ("mg/L", pytest.approx(0.2, rel=0.5))


@pytest.mark.parametrize(("start", "until"), [(88, 93), (99, 100), (150, 100)])
def test_a_later_source_is_not_hidden_by_an_earlier_hump(site, start, until):
    first = site.pop("source") | {"duration": "5 yr"}
    site["sources"] = {"old": first, "new": first | {"start": f"{start} yr"}}
    site["report"]["until"], site["solutes"]["DCE"]["limit"] = f"{until} yr", "100 mg/L"
    site["solutes"]["TCE"]["limit"] = "50 ug/L"
    with pytest.warns(sf.SorbflowWarning, match="TCE at north .* lengthen report.until"):
        tce, dce = sf.run_study(site).wells["north"].values()
    assert tce.last_above.p50 < 60
    assert dce.first_above.beyond_until == dce.last_above.beyond_until == ("p5", "p50", "p95")


def test_a_curve_that_has_levelled_off_below_its_limit_has_no_crossing(field):
    field["source"] = {"concentration": "0.9 ug/L"}
    found = sf.run_study(field).wells["roots"]["P"]
    assert found.first_above == found.last_above == (None, None, None, ())


@pytest.mark.filterwarnings("ignore:.*more on its way")
def test_a_run_whose_doses_come_too_late_is_clean(field):
    field["source"] |= {"on": {"uniform": {"low": "0 yr", "high": "24 yr"}}, "every": "4 yr"}
    field["report"]["runs"] = 8
    found = sf.run_study(field).wells["roots"]["P"]
    assert found.chance_bounds[0] == found.chance_bounds[1] == pytest.approx(0.45, abs=0.1)
    field["source"] = {"dose": "1 kg/ha", "on": "7 yr"}
    field["water"]["drainage"] = {"rates": ["300 mm/yr", "0 mm/yr"], "every": "6 yr"}
    assert sf.run_study(field).wells["roots"]["P"].peak.p50 == 0


def test_immobile_water_in_one_layer_leaves_the_others_in_equilibrium(field):
    field["layers"] = [{"thickness": "30 cm", "immobile_water": 0.1}, {"thickness": "40 cm"}]
    field["solutes"]["P"]["mass_transfer_rate"] = "0.001 1/d"
    left_out = sf.run_study(field).wells["roots"]["P"].peak.p50
    field["solutes"]["P"]["equilibrium_fraction"] = [2 / 3, 1]
    assert left_out == pytest.approx(sf.run_study(field).wells["roots"]["P"].peak.p50)


def test_a_limit_that_the_peak_barely_passes_is_found(site):
    peak = sf.run_study(site).wells["north"]["TCE"].peak.p50
    site["solutes"]["TCE"]["limit"] = f"{peak * (1 - 1e-8)} ug/L"
    found = sf.run_study(site).wells["north"]["TCE"]
    assert (
        found.first_above.p50
        < found.peak_time.p50
        < found.last_above.p50
        < found.first_above.p50 + 0.1
    )


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ({"uniform": {"low": "1 kg/ha", "high": "3000 g/ha"}}, stats.uniform(1, 2)),
        (
            {"triangular": {"low": "1 kg/ha", "mode": "1.5 kg/ha", "high": "3 kg/ha"}},
            stats.triang(0.25, 1, 2),
        ),
        ({"normal": {"mean": "2 kg/ha", "sd": "1 kg/ha"}}, stats.truncnorm(-2, np.inf, 2, 1)),
        ({"lognormal": {"median": "2 kg/ha", "sigma": 0.5}}, stats.lognorm(0.5, scale=2)),
        ({"loguniform": {"low": "1 kg/ha", "high": "10 kg/ha"}}, stats.loguniform(1, 10)),
    ],
)
def test_the_percentiles_and_the_chance_follow_the_law_of_the_dose(field, law, expected):
    each = sf.run_study(field).wells["roots"]["P"].peak.p50
    field["solutes"]["P"]["limit"] = f"{each * expected.ppf(0.7)} ug/L"
    field["source"]["dose"], field["report"]["runs"] = law, 256
    found = sf.run_study(field).wells["roots"]["P"]
    assert expected.cdf(np.array(found.peak[:3]) / each) == pytest.approx(
        [0.05, 0.5, 0.95], abs=1 / 256
    )
    assert found.chance_above == pytest.approx(0.3, abs=1 / 256)
    assert found.chance_error == pytest.approx(math.sqrt(0.3 * 0.7 / 256), rel=0.02)
    assert [one is None for one in found.first_above[:3]] == [False, True, True]
    assert [one is None for one in found.last_above[:3]] == [True, True, False]


def test_the_input_that_matters_comes_first_even_if_its_worst_is_in_the_middle(site):
    del site["solutes"]["DCE"]
    site["wells"]["north"]["y"] = {"uniform": {"low": "-60 m", "high": "60 m"}}
    site["source"]["depth"] = {"uniform": {"low": "2.9 m", "high": "3.1 m"}}
    site["report"]["runs"] = 128
    first, second = sf.run_study(site).wells["north"]["TCE"].influences
    assert (first.input, second.input) == ("wells.north.y", "source.depth")
    assert first.share > 0.9 > 0.1 > max(second.share, abs(first.rank_correlation))


def test_a_dose_is_a_days_pulse_and_all_of_it_leaches(field):
    soil = sf.Medium.from_kd(
        velocity=1 / YEAR, dispersion=0.05 / YEAR, porosity=0.3, bulk_density=1.5, kd=0.2
    )
    column = sf.Column(soil, 1, sf.Series([30, 31], [100 / (0.3 / YEAR), 0]))
    found = sf.run_study(field).wells["roots"]["P"]
    expected = by_hand(lambda t: sf.breakthrough(column, t).concentration, 1, 12)
    assert medians(found) == pytest.approx(expected, rel=1e-5)
    assert found.mass.p50 == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("layered", [False, True])
def test_a_drainage_record_is_a_changing_flow(field, layered, tmp_path):
    (tmp_path / "rain.csv").write_text(
        "date,drainage\n2026-01-01,4\n2026-04-11,0\n2026-07-20,2\n2026-10-28,6\n"
    )
    field["water"]["drainage"] = {"file": str(tmp_path / "rain.csv"), "rate_unit": "mm/d"}
    field["report"] = {"start": dt.date(2026, 1, 1), "until": "400 d", "period": "100 d"}
    field["source"]["on"] = [dt.date(2026, 1, 31), "150 d"]
    field["wells"]["roots"]["depth"], field["solutes"]["P"]["half_life"] = "40 cm", "200 d"
    decay, doses = math.log(2) / 200, sf.Series([30, 31, 200, 201], [100 / 4e-3, 0, 100 / 2e-3, 0])

    def soil(water, decay):
        flow = {"velocity": 1e-3 / water, "dispersion": 5e-5 / water, "porosity": water}
        return sf.Medium.from_kd(
            **flow, bulk_density=1.5, kd=0.2, water_decay=decay, sorbed_decay=decay
        )

    packing = soil(0.3, decay)
    if layered:
        field["layers"] = [
            {"thickness": "20 cm"},
            {"thickness": "20 cm", "porosity": 0.2, "decay_factor": 0.5},
        ]
        packing = sf.Layers([(0.2, packing), (0.2, soil(0.2, decay / 2))])
    column = sf.Column(packing, 0.4, doses, flow=sf.Flow([0, 100, 200, 300], [4, 0, 2, 6]))
    times = np.linspace(0, 400, 4001)
    values, found = (
        sf.breakthrough(column, times, 1e-8).concentration,
        sf.run_study(field).wells["roots"]["P"],
    )
    assert found.peak.p50 == pytest.approx(values.max(), rel=1e-5)
    assert found.first_above.p50 == pytest.approx(times[(values > 1).argmax()], abs=0.1)
    masses = [
        f * 1e-5 * np.trapezoid(values[i * 1000 : i * 1000 + 1001], dx=0.1)
        for i, f in enumerate([4, 0, 2, 6])
    ]
    assert [one.p50 for one in found.mass_by_period] == pytest.approx(masses, rel=1e-4)


def test_fronts_of_ten_thousand_dispersivities_are_found_at_any_velocity(site):
    site["water"] = {
        "velocity": {"uniform": {"low": "0.05 m/d", "high": "0.5 m/d"}},
        "dispersivity": ["3 cm", "0 m", "0 m"],
    }
    site["solutes"] = {"TCE": {"kd": "0.3 L/kg", "limit": "5 mg/L"}}
    site["wells"]["north"]["y"], site["report"]["runs"] = "0 m", 8
    result = sf.run_study(site)
    found, half_way = result.wells["north"]["TCE"], np.median(300 * 2.7 / result._values) / YEAR
    assert medians(found) == pytest.approx((10, half_way, half_way + 20), rel=2e-4)
    assert not result.failures


def test_a_limit_that_is_lost_in_the_error_is_refused(site):
    site["solutes"]["TCE"]["limit"] = "1e-6 ng/L"
    with pytest.raises(sf.SorbflowError, match="too small beside the source"):
        sf.run_study(site)


def test_a_run_that_fails_is_counted_and_named(site, run, tmp_path):
    del site["solutes"]["DCE"]
    site["soil"]["thickness"] = {"uniform": {"low": "2 m", "high": "6 m"}}
    with pytest.warns(sf.SorbflowWarning, match="8 of 32 runs failed .* below the base"):
        result = sf.run_study(site, out=tmp_path / "report")
    assert len(result.failures) == 8
    assert result.wells["north"]["TCE"].chance_bounds == (0.75, 1)
    assert (tmp_path / "report" / "runs.csv").read_text().count("below the base") == 8
    assert run("run report/study.toml").status == 1


def test_the_answer_does_not_depend_on_where_the_runs_are_solved(field):
    field["solutes"]["P"]["kd"] = {"lognormal": {"median": "0.2 L/kg", "sigma": 0.3}}
    field["report"]["runs"] = 200
    here = sf.run_study(field).to_dict()
    with ThreadPoolExecutor(2) as workers:
        assert sf.run_study(field, executor=workers).to_dict() == here
    field["report"]["seed"] = 1
    assert sf.run_study(field).to_dict()["wells"] != here["wells"]


def test_a_study_of_format_1_goes_on_running(run):
    done = run(f"run {ROOT / 'tests' / 'stored' / 'study_format_1.toml'} --json")
    found = done.json["wells"]["north"]["TCE"]
    middle = by_hand(lambda t: sf.well_curve(solvents(), t, 300, 20)["TCE"].concentration, 5, 100)
    assert [found[n]["p50"] for n in ("peak", "first_above", "last_above")] == pytest.approx(
        middle, rel=0.02
    )
    assert (done.status, done.err, found["chance_above"]) == (0, "", 1)


def test_a_fits_sorption_comes_with_its_units_and_its_uncertainty(field, tmp_path):
    column = {"length": 20, "velocity": 25, "duration": 2, "pore_volumes": True}
    fit = sf.fit(ROOT / "examples" / "synthetic_column.csv", "two-site", **column)
    (tmp_path / "fit.json").write_text(json.dumps(fit.to_dict()))
    saved = {"file": str(tmp_path / "fit.json"), "length_unit": "cm", "time_unit": "h"}
    field["solutes"]["P"] = {"fit": saved, "limit": "1 ug/L"}
    field["report"] = {"until": "20 yr", "runs": 64}
    runs, stated = runs_of(field, tmp_path), fit.parameters["retardation"]
    assert runs["solutes.P.fit.retardation"].std() == pytest.approx(stated.stderr, rel=0.1)
    drawn = runs["solutes.P.fit.retardation"].corr(runs["solutes.P.fit.beta"])
    assert drawn == pytest.approx(fit.correlations["retardation"]["beta"], abs=0.1)
    problem = json.loads((tmp_path / "report" / "problem.json").read_text())
    ((_, medium),) = problem["medium"]["media"]["by_solute"]
    assert medium["desorption_rate"] == pytest.approx(24 * fit.soil.desorption_rate)
    assert medium["instant_sorption"] == pytest.approx(fit.soil.instant_sorption)
    assert medium["velocity"] == pytest.approx(1 / YEAR)
