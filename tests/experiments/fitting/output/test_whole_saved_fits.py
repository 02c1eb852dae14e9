"""A saved fit opens as the fit that it was, and can be made again from its file alone."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import sorbflow as sf
from matplotlib.figure import Figure
from oracles import ROOT
from sorbflow.model import schema

pytestmark = pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")

FILES, STORED = Path(__file__).parents[1] / "files", ROOT / "tests" / "stored"
TIMES = np.arange(1.0, 41)
TRACER = {"model": "equilibrium", "length": 10, "retardation": 1}
SOLUTE = {"length": 10, "velocity": 2, "duration": 8}
SOIL = sf.Medium(2, 0.6, 0.24, 0.3, free_decay=0.01, instant_sorption=0.8)
WATER = sf.Medium(1, 0.3, 0, 0)


def noisy(values, size=0.004):
    return values + size * np.random.default_rng(1).normal(size=np.shape(values))


def curve(medium=WATER, inlet=None, **column):
    found = sf.breakthrough(sf.Column(medium, 10, inlet or sf.Pulse(8), **column), TIMES)
    return noisy(found.concentration)


def non_detects():
    cells = [f"{c:.4f}" if c > 0.02 else "<0.02" if i % 2 else "ND" for i, c in enumerate(curve())]
    return {"time": TIMES, "c": cells, "sd": 0.004 + TIMES / 1e4}


def profile():
    x = np.linspace(0.5, 15, 30)
    found = sf.column_profiles(sf.Column(WATER, 20), 7, x).concentration
    return {"time": 7 + 0 * x, "depth": x, "c": noisy(found.ravel())}


def alike_daughter():
    media = {n: sf.Medium(1, 0.05, 0, 0, free_decay=k) for n, k in (("A", 0.05), ("B", 0.03))}
    found = sf.breakthrough(sf.Column(sf.Chain(media, [1]), 10, sf.Pulse(8)), TIMES)
    return {"time": TIMES, **{name: noisy(found[name].concentration, 0.01) for name in media}}


FLOW = sf.Flow([0, 5, 9], [1, 0, 2])
CASES = {
    "kinetics, decay and K_d": lambda: sf.fit(
        (TIMES, curve(SOIL)),
        **SOLUTE,
        kd=sf.Unknown(0.3, low=0.1, high=2),
        porosity=0.4,
        bulk_density=1.6,
        water_decay="fit",
    ),
    "profile intervals, pore volumes and a limit": lambda: sf.fit(
        (TIMES / 10, curve()),
        **TRACER,
        velocity=1,
        inlet=sf.Pulse(0.8),
        pore_volumes=True,
        residuals="log",
        detection_limit=0.03,
        profile_likelihood=True,
    ),
    "non-detects and deviations": lambda: sf.fit(
        non_detects(), **TRACER, duration=8, sd_column="sd"
    ),
    "a window, a drift and a slug's mass": lambda: sf.fit(
        FILES / "synthetic_drifting_baseline.csv",
        **TRACER | {"length": 120},
        **dict.fromkeys(["dose", "background", "drift"], "fit"),
        window=(200, None),
        mass=5e4,
    ),
    "a measured inlet": lambda: sf.fit(
        {"time": TIMES, "feed": noisy(1.0 * (TIMES <= 8)), "c": curve()},
        **TRACER,
        inlet_column="feed",
        inlet_background=0.001,
    ),
    "a measured flow": lambda: sf.fit(
        {"time": TIMES, "Q": 3.0 + 3 * (TIMES > 5), "c": curve(flow=sf.Flow([0, 5.5], [1, 2]))},
        **TRACER,
        concentration_column="c",
        duration=8,
        flow="column:Q",
    ),
    "a stopped flow": lambda: sf.fit((TIMES, curve(flow=FLOW)), **TRACER, duration=8, flow=FLOW),
    "dated fractions": lambda: sf.fit(
        FILES / "synthetic_fractions.csv",
        **TRACER,
        where={"core": "A"},
        time_unit="h",
        start="2031-04-02 08:00",
        concentration_column="Cl",
        time_column="from",
        end_column="to",
    ),
    "bed volumes of spheres": lambda: sf.fit(
        FILES / "synthetic_carbon_bed.csv",
        "spheres",
        length=1.2,
        velocity=12,
        dispersivity=0.02,
        retardation=30_000,
        time_column="Bed volumes",
        bed_volumes=True,
        porosity=0.4,
    ),
    "a tracer beside a solute": lambda: sf.fit(
        sf.read_curves(
            FILES / "synthetic_tracer_and_solute.csv", concentration_column=["Br", "herbicide"]
        ),
        "one-site",
        length=15,
        duration=10,
        inlet_concentration=np.array([50, 2]),
        retardation=[1, "fit"],
    ),
    "velocities in the file": lambda: sf.fit(
        sf.read_curves(ROOT / "examples" / "synthetic_runs.csv", each="run"),
        length=20,
        duration=2,
        velocity="column:velocity",
        pore_volumes=True,
    ),
    "a chain": lambda: sf.fit(
        ROOT / "examples" / "synthetic_chain.csv",
        "equilibrium",
        length=30,
        velocity=5,
        duration=12,
        inlet_concentration=10,
        chain=True,
        yields="fit:0.1:2",
    ),
    "a chain with an open yield": lambda: sf.fit(
        alike_daughter(), **TRACER, duration=8, chain=True
    ),
    "a layer": lambda: sf.fit(
        (TIMES, curve(SOIL)), "layer", **SOLUTE, layer_thickness=4, layer_top=2, beta=1
    ),
    "an isotherm": lambda: sf.fit(
        (TIMES[::2], curve(SOIL)[::2]),
        "langmuir",
        **SOLUTE,
        dispersion=2,
        affinity=0.1,
        equilibrium_fraction=1,
    ),
    "diffusion": lambda: sf.fit(
        (TIMES, curve()), **TRACER, duration=8, flow=sf.Flow([0], [1], diffusion=0.1)
    ),
    "a profile": lambda: sf.fit(profile(), **TRACER, depth_column="depth"),
    "a bound": lambda: sf.fit((TIMES, curve()), **TRACER, duration=8, dispersion="fit:0.5:2"),
    "nothing fitted": lambda: sf.fit((TIMES, curve()), **TRACER, velocity=1, dispersion=0.3),
}


def save(result, path):
    Path(path).write_text(json.dumps(result.to_dict(), allow_nan=False))
    return path


@pytest.fixture(scope="module", params=CASES)
def case(request, tmp_path_factory):
    fit = CASES[request.param]()
    return fit, save(fit, tmp_path_factory.mktemp("saved") / "fit.json")


def lines(fit, axes):
    fit.plot(ax=axes)
    return np.concatenate([line.get_xydata() for ax in axes for line in ax.lines])


def test_it_opens_as_the_fit_that_it_was_with_no_search(case, monkeypatch):
    fit, path = case
    monkeypatch.delattr("sorbflow.experiments.fitting.search.optimum.Explorer")
    saved = sf.read_fit(path)
    assert saved.to_dict() == fit.to_dict()
    assert saved.parameters == fit.parameters
    assert saved.report(True) == fit.report(True)
    data = saved.to_dict()["data"][-1]
    at = {"times": data["times"][::3], "depth": data["depths"] and 5, "curve": len(fit.curves)}
    found, expected = saved.predict(**at), fit.predict(**at)
    assert found.concentration == pytest.approx(expected.concentration, rel=1e-12)
    assert found.high - found.low == pytest.approx(expected.high - expected.low, rel=1e-8)
    axes = Figure().subplots(2, 2)
    np.testing.assert_allclose(lines(saved, axes[0]), lines(fit, axes[1]), rtol=1e-12)


def test_it_is_made_again_with_the_same_numbers(case):
    fit, path = case
    again = sf.fit(path)
    assert again.warnings == fit.warnings
    assert (again.held, again.interval_kind) == (fit.held, fit.interval_kind)
    for name in "parameters", "physical":
        found, expected = (getattr(one, name) for one in (again, fit))
        assert list(found) == list(expected)
        for label, one in expected.items():
            assert found[label].value == pytest.approx(one.value, rel=1e-6)
            assert found[label].interval == pytest.approx(one.interval, rel=1e-6)


def numbers(written):
    if isinstance(written, dict | list):
        items = written.values() if isinstance(written, dict) else written
        return [number for item in items for number in numbers(item)]
    return [written] if isinstance(written, float) else []


@pytest.mark.parametrize("version", [2, 3])
def test_its_spread_has_the_fits_errors_correlations_and_soils(case, version, tmp_path):
    fit, path = case
    if version == 2:
        new = "settings", "data", "optimum", "checksum"
        old = {key: value for key, value in fit.to_dict().items() if key not in new}
        (path := tmp_path / "old.json").write_text(json.dumps(old | {"format": 2}))
    problem, point = fit._uncertainty.problem, fit._uncertainty.optimum.point
    for index in range(len(fit.curves)):
        saved = sf.read_fit(path, index + 1)
        if fit.column.nonlinear:
            with pytest.raises(sf.InputError, match="langmuir model has an isotherm"):
                saved.spread  # noqa: B018
            continue
        spread = pickle.loads(pickle.dumps(saved.spread))
        count, estimates = len(spread.names), [fit.parameters[name] for name in spread.names]
        centre = spread.values(np.zeros((1, count)))[0]
        assert centre.tolist() == [one.value for one in estimates]
        root = (spread.values(1e-5 * np.eye(count)) - centre) / 1e-5
        errors = np.linalg.norm(root, axis=0)
        halves = errors * 1.959964 / fit._uncertainty.quantile
        assert halves == pytest.approx([one.stderr for one in estimates], rel=0.01)
        expected = [fit.correlations[a][b] for a in spread.names for b in spread.names]
        assert (root.T @ root / np.outer(errors, errors)).ravel() == pytest.approx(
            expected, abs=1e-4
        )
        row, moved = spread.values(np.ones((1, count)))[0], point + 0.01
        for i, one in enumerate(problem.space.coordinates):
            if one.label in spread.names:
                moved[i] = one.parameter.encode(row[spread.names.index(one.label)])
            elif i in fit._uncertainty.optimum.on_bound:
                moved[i] = point[i]
        own = problem.setup(moved, problem.solute if problem.request.chain else index)
        found, expected = (schema.written(one) for one in (spread.soil(row), own.column.medium))
        assert numbers(found) == pytest.approx(numbers(expected), rel=1e-9)


def test_the_cases_reach_what_they_are_named_for():
    assert CASES["a chain with an open yield"]().to_dict()["optimum"]["open_yields"] == [1]
    assert CASES["a tracer beside a solute"]().to_dict()["optimum"]["noise_weights"][1] != 1


def test_a_parameter_on_a_bound_is_held_and_an_open_one_is_refused(tmp_path):
    spread = sf.read_fit(save(CASES["a bound"](), tmp_path / "a.json")).spread
    assert spread.names == ("velocity",)
    assert spread.warnings == ("dispersion ended on a bound, so it is held at 0.5",)
    for stderr in None, 30.0:
        document = json.loads((STORED / "fit_format_1.json").read_text())
        document["parameters"]["omega"]["stderr"] = stderr
        (tmp_path / "b.json").write_text(json.dumps(document))
        with pytest.raises(sf.InputError, match="leaves omega undetermined"):
            sf.read_fit(tmp_path / "b.json").spread  # noqa: B018


def test_the_first_formats_spread_fills_its_intervals():
    saved = sf.read_fit(STORED / "fit_format_1.json")
    draws = saved.spread.values(np.random.default_rng(0).normal(size=(100_000, 4)))
    for name, values in zip(saved.spread.names, draws.T, strict=True):
        one = saved.parameters[name]
        ends = np.quantile(values, [0.025, 0.975])
        assert ends == pytest.approx(one.interval, abs=0.03 * one.stderr)


def test_format_3_opens_whole_and_is_made_again():
    """A synthetic joint fit at three flow rates, in pore volumes, with non-detects."""
    path = STORED / "fit_format_3.json"
    document, saved = json.loads(path.read_text()), sf.read_fit(path, "fast")
    band = saved.predict(document["data"][2]["times"])
    assert band.concentration == pytest.approx(document["optimum"]["fitted"][2], abs=1e-8)
    assert np.all(band.low < band.high)
    for name, one in sf.fit(path).parameters.items():
        assert one.value == pytest.approx(saved.parameters[name].value, abs=0.01 * one.stderr)
    with pytest.raises(sf.InputError, match="set curve to one of"):
        sf.read_fit(path).soil  # noqa: B018


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_format_says_what_it_lacks(version, run):
    path = STORED / f"fit_format_{version}.json"
    saved = sf.read_fit(path, 1)
    assert saved.parameters["beta"].interval[0] > 0.59
    assert "SavedFit" in str(saved)
    for ask in lambda: saved.predict(1), lambda: saved.plot(), lambda: sf.fit(path):
        with pytest.raises(sf.InputError, match=f"format {version}, which .* neither the data"):
            ask()
    assert run(f"fit {path}").status == 2


def test_a_model_of_ones_own_is_named_as_what_cannot_be_stored(tmp_path):
    def equilibrium(velocity):
        return sf.Column(sf.Medium(velocity, 0.3, 0, 0), 10, sf.Pulse(8))

    fit = sf.fit((TIMES, curve()), equilibrium)
    saved = sf.read_fit(path := save(fit, tmp_path / "a.json"))
    assert (saved.soil, saved.parameters) == (fit.soil, fit.parameters)
    for ask in lambda: saved.predict(1), lambda: saved.spread, lambda: sf.fit(path):
        with pytest.raises(sf.InputError, match="'equilibrium' is a model of your own"):
            ask()


@pytest.mark.parametrize(
    "flags",
    [
        "--where run=fast",
        "--each run --beta 0.6 --r 2.5 --mass-transfer-rate 0.05",
        "--where run=fast --rank --dispersion 2.4 --r 2.5 --beta 0.6 --sigma 0.1 "
        "--second-fraction 0.5 --second-omega 0.1",
    ],
)
def test_one_command_repeats_an_analysis(run, flags):
    data = ROOT / "examples" / "synthetic_runs.csv"
    known = "--length 20 --pulse 2 --pore-volumes --velocity column:velocity"
    first = run(f"fit {data} {known} {flags} --out a.json --table a.md")
    again = run("fit a.json --table b.md")
    assert (again.status, again.out) == (0, first.out)
    assert Path("b.md").read_text("utf-8") == Path("a.md").read_text("utf-8")
    assert sf.read_fit("a.json", 1).predict(3).high > 0.1
    assert "--length cannot be used with a.json" in run("fit a.json --length 3").err
    with pytest.raises(sf.InputError, match=r"leave out length|give it to that"):
        sf.fit("a.json", length=3)


def test_an_edited_file_is_fitted_as_it_stands_but_predicts_nothing(tmp_path):
    fit = sf.fit((TIMES, curve()), **TRACER, duration=8)
    document, path = fit.to_dict(), tmp_path / "a.json"
    path.write_text(
        json.dumps(document | {"notes": ["mine"]}, sort_keys=True).replace("10.0,", "10,")
    )
    assert sf.read_fit(path).predict(9).high == pytest.approx(fit.predict(9).high)
    document["settings"]["given"]["length"] = 20
    path.write_text(json.dumps(document))
    for ask in lambda: sf.read_fit(path).predict(9), lambda: sf.read_fit(path).spread:
        with pytest.raises(sf.InputError, match="changed since it was saved"):
            ask()
    doubled = 2 * fit.parameters["velocity"].value
    assert sf.fit(path).parameters["velocity"].value == pytest.approx(doubled)
    path.write_text(json.dumps(document)[:-20])
    with pytest.raises(sf.InputError, match="cut off at line 1"):
        sf.fit(path)


def places(part, above=()):
    items = part.items() if isinstance(part, dict) else list(enumerate(part))[:1]
    for key, item in items:
        yield *above, key
        yield from places(item, (*above, key)) if isinstance(item, dict | list) else ()


def test_any_damage_gets_a_message_or_does_no_harm(tmp_path):
    fit = sf.fit(non_detects(), **TRACER, inlet=sf.Pulse(8), sd_column="sd")
    whole, path, random = fit.to_dict(), tmp_path / "a.json", np.random.default_rng(0)
    nonsense, refusals = [None, "text", -1, [], {}, [[1]], 1e308, True], 0
    for *above, key in places(whole):
        part = document = copy.deepcopy(whole)
        for step in above:
            part = part[step]
        part[key] = nonsense[random.integers(len(nonsense))]
        path.write_text(json.dumps(document))
        asks = [lambda: sf.read_fit(path).predict(9), lambda: sf.read_fit(path).spread]
        for ask in asks + ([lambda: sf.fit(path)] if {"settings", "data"} & {*above} else []):
            try:
                ask()
            except sf.InputError:
                refusals += 1
    assert refusals > 200
