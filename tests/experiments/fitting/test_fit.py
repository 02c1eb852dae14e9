import inspect
import subprocess
import sys

import numpy as np
import pytest
import sorbflow as sf
from oracles import ROOT
from scipy.stats import binomtest

MEASURED = ROOT.parent / "shared" / "measured"
EXAMPLE = ROOT / "examples" / "synthetic_column.csv"
TRUTH = {"velocity": 25.0, "dispersion": 10.0, "retardation": 2.5, "beta": 0.6, "omega": 0.8}
PULSE, TIMES = sf.Pulse(1.6), np.concatenate([np.arange(0.4, 4, 0.1), np.arange(4, 10, 0.4)])
SETUP = {"length": 20, "velocity": 25, "inlet": PULSE}


def synthetic(noise=0.0, seed=0, inlet=PULSE, times=TIMES, **changed):
    column = sf.Column(sf.Medium.from_cxtfit(**TRUTH | changed, length=20), 20, inlet)
    curve = sf.breakthrough(column, times).concentration
    return times, curve + np.random.default_rng(seed).normal(0, noise, times.size)


def values(fit):
    return {name: estimate.value for name, estimate in fit.parameters.items()}


@pytest.mark.skipif(not MEASURED.is_dir(), reason="the measured curves are not distributed")
@pytest.mark.parametrize(
    ("name", "held", "pulse", "expected", "ssq"),
    [
        (
            "tritium",
            {"velocity": 37.5, "retardation": 1},
            3.102,
            {"dispersion": (15.57, 4.15), "beta": (0.8227, 0.031), "omega": (0.8705, 0.264)},
            0.0073675,
        ),
        (
            "boron",
            {"velocity": 38.5, "retardation": 3.9},
            6.494,
            {"dispersion": (50.17, 17.5), "beta": (0.6472, 0.038), "omega": (0.4610, 0.123)},
            0.062795,
        ),
        (
            "boron",
            {"velocity": 38.5, "retardation": 3.9, "dispersion": 15.5},
            6.494,
            {"beta": (0.5780, 0.014), "omega": (0.6999, 0.084)},
            0.084595,
        ),
    ],
)
def test_cxtfits_glendale_fits(name, held, pulse, expected, ssq):
    fit = sf.fit(
        MEASURED / f"glendale_{name}.csv",
        length=30,
        inlet=sf.Pulse(pulse),
        pore_volumes=True,
        **held,
    )
    assert values(fit) == pytest.approx({k: value for k, (value, _) in expected.items()}, rel=0.01)
    assert [e.stderr for e in fit.parameters.values()] == pytest.approx(
        [e for _, e in expected.values()], rel=0.15
    )
    assert fit.ssq <= ssq
    assert not fit.warnings


@pytest.mark.parametrize("inlet", [PULSE, sf.Step(), sf.Slug(), sf.Series([0.5, 2], [1, 0.3])])
@pytest.mark.parametrize("held", ["velocity", "dispersion", "retardation"])
@pytest.mark.parametrize(
    ("model", "beta"), [("equilibrium", 1), ("one-site", 0.4), ("two-site", 0.6)]
)
def test_exact_data_give_back_their_parameters(model, beta, held, inlet):
    fit = sf.fit(
        synthetic(inlet=inlet, beta=beta), model, length=20, inlet=inlet, **{held: TRUTH[held]}
    )
    assert values(fit) == pytest.approx({name: TRUTH[name] for name in fit.parameters}, rel=1e-5)
    assert held not in fit.parameters


@pytest.mark.parametrize("seed", range(24))
def test_the_search_does_at_least_as_well_as_the_truth(seed):
    rng = np.random.default_rng(seed)
    truth = {
        "dispersion": 500 / 10 ** rng.uniform(0, 3.3),
        "retardation": 1 + 10 ** rng.uniform(-1, 1.3),
        "beta": rng.uniform(0.1, 0.9),
        "omega": 10 ** rng.uniform(-1.3, 1),
    }
    travel = truth["retardation"] * 0.8
    inlet = [sf.Step(), sf.Pulse(travel / 2), sf.Slug(travel)][seed % 3]
    times, clean = synthetic(inlet=inlet, times=4 * travel * np.linspace(0.05, 1, 50) ** 2, **truth)
    noise = rng.normal(0, 0.01 * clean.max(), times.size)
    assert sf.fit((times, clean + noise), length=20, velocity=25, inlet=inlet).ssq <= noise @ noise


@pytest.mark.parametrize(
    ("model", "truth", "held", "inlet", "span"),
    [
        ("two-site", (0.0033, 3.2, 0.17, 4.6), "retardation", sf.Slug(), (0, 13)),
        ("one-site", (0.0012, 1.11, 1 / 1.11, 10), "retardation", sf.Pulse(0.1221), (0, 3.2)),
        ("one-site", (0.011, 1.43, 1 / 1.43, 2.3), "velocity", sf.Slug(), (0, 4.6)),
        ("one-site", (0.055, 17, 1 / 17, 11), "retardation", sf.Slug(), (0, 76.1)),
        ("two-site", (0.01, 2, 0.5, 1), "velocity", sf.Pulse(20), (20, 30)),
        (
            "equilibrium",
            (0.01, 1.2, 1, 0),
            "velocity",
            sf.Series([0, 1, 20, 21], [0.3, 0, 1, 0]),
            (0, 30),
        ),
    ],
)
@pytest.mark.parametrize("noise", [1e-7, 0.003])
def test_curves_with_a_tempting_local_minimum(model, truth, held, inlet, span, noise):
    truth, times = dict(zip(TRUTH, (1, *truth), strict=True)), np.linspace(*span, 60)
    clean = sf.breakthrough(
        sf.Column(sf.Medium.from_cxtfit(**truth, length=1), 1, inlet), times
    ).concentration
    errors = np.random.default_rng(147).normal(0, noise * clean.max(), times.size)
    assert (
        sf.fit((times, clean + errors), model, length=1, inlet=inlet, **{held: truth[held]}).ssq
        <= errors @ errors
    )


def test_intervals_cover_the_truth_about_95_times_in_100():
    fits = [sf.fit(synthetic(0.01, seed), **SETUP) for seed in range(200)]
    rates = vars(sf.Medium.from_cxtfit(**TRUTH, length=20))
    for group, truth in ("parameters", TRUTH), ("rates", rates):
        for name in getattr(fits[0], group):
            intervals = [getattr(fit, group)[name].interval for fit in fits]
            covered = sum(low <= truth[name] <= high for low, high in intervals)
            assert binomtest(covered, 200, 0.95).pvalue > 0.005, (name, covered)


def test_pore_volumes_and_real_time_agree_and_the_column_predicts_the_data():
    times, observed = synthetic(0.01)
    real = sf.fit((times, observed), **SETUP)
    counted = sf.fit(
        (times[::-1] / 0.8, observed[::-1]), **SETUP | {"inlet": sf.Pulse(2)}, pore_volumes=True
    )
    assert values(counted) == pytest.approx(values(real), rel=1e-4)
    residuals = observed - sf.breakthrough(counted.column, times, method="high-order").concentration
    assert residuals == pytest.approx(counted.residuals, abs=1e-6)
    assert counted.r_squared == pytest.approx(
        1 - residuals @ residuals / np.var(observed) / times.size
    )
    assert counted.aic == pytest.approx(times.size * np.log(np.mean(residuals**2)) + 8, abs=1e-3)


def test_units_decay_inlet_type_and_kind_reach_the_model():
    truth = TRUTH | {"velocity": 25e-7, "dispersion": 10e-9}
    medium = sf.Medium.from_cxtfit(**truth, length=0.2, free_decay=1e-6, adsorbed_decay=3e-6)
    column = sf.Column(medium, 0.2, sf.Pulse(1.6e5, 1e-9))
    curve = sf.breakthrough(column, TIMES * 1e5, kind="resident").concentration
    fit = sf.fit(
        (TIMES * 1e5, curve),
        length=0.2,
        velocity=25e-7,
        inlet=column.inlet,
        kind="resident",
        free_decay=1e-6,
        adsorbed_decay=3e-6,
    )
    assert vars(fit.medium) == pytest.approx(vars(medium), rel=1e-5, abs=0)


def test_a_long_record_is_fitted_on_every_row():
    times = np.linspace(0, 10, 30_000)
    data = synthetic(0.01, times=times)
    fit = sf.fit(data, **SETUP)
    assert values(fit) == pytest.approx({name: TRUTH[name] for name in fit.parameters}, rel=0.01)
    assert fit.residuals == pytest.approx(
        data[1] - sf.breakthrough(fit.column, times).concentration, abs=1e-7
    )


def test_with_everything_held_the_model_is_only_evaluated():
    fit = sf.fit(synthetic(), length=20, inlet=PULSE, **TRUTH)
    assert fit.parameters == {}
    assert fit.ssq < 1e-20


@pytest.mark.parametrize(
    ("data", "held", "warning"),
    [
        (
            lambda: synthetic(beta=1),
            {"retardation": 2.5, "dispersion": 10, "beta": 0.5},
            "omega ended on a bound",
        ),
        (
            lambda: synthetic(0.005, omega=30),
            {"beta": 0.6},
            "cannot tell dispersion and omega apart",
        ),
        (
            lambda: (TIMES * 1e-6, synthetic()[1]),
            {"retardation": 50, "dispersion": 1, "beta": 0.9},
            "never moved",
        ),
        (lambda: (TIMES, 40 * synthetic()[1]), {}, "above the inlet level"),
    ],
)
def test_warnings(data, held, warning):
    assert warning in str(sf.fit(data(), **SETUP, **held))


@pytest.mark.parametrize(
    ("model", "held", "reason"),
    [
        ("two-site", {}, "cannot be fitted together"),
        ("equilibrium", {}, "cannot be fitted together"),
        ("two-site", {"retardation": 2, "pore_volumes": True}, "only on their ratio"),
        ("one-site", {"velocity": 1, "beta": 0.5}, "beta is not a parameter"),
        ("one-site", {"velocity": 1, "retardation": 1}, "nothing adsorbs"),
        ("two-site", {"velocity": 1, "beta": 1}, "equilibrium model"),
    ],
)
def test_unknowns_that_can_never_be_identified_are_refused(model, held, reason):
    with pytest.raises(sf.InputError, match=reason):
        sf.fit(synthetic(), model, length=20, **held)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (([1, 2, 3], [0, 1, 1]), "at least 5"),
        ((TIMES, 0 * TIMES), "nothing to fit"),
        (([1, 2], [1]), "one for each"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(data, reason):
    with pytest.raises(sf.InputError, match=reason):
        sf.fit(data, **SETUP)


def test_pore_volumes_taken_for_time_are_pointed_out():
    assert "taken as real time" in sf.fit(EXAMPLE, **SETUP).warnings[0]


def test_text_from_the_file_stays_text(run, tmp_path):
    rows = EXAMPLE.read_text().splitlines()[2:]
    (tmp_path / "in.csv").write_text("\n".join([r"=cmd(1),cost $\bad$ in $", *rows, "end of run"]))
    done = run(
        "fit in.csv --length 20 --velocity 25 --pulse 2 --pore-volumes --out out.csv --plot fit.svg"
    )
    assert done.status == 0
    assert (
        (tmp_path / "out.csv").read_text().startswith(r"'=cmd(1),cost $\bad$ in $,fitted,residual")
    )
    assert "53" in done.err  # the skipped line is reported


def test_the_example_is_what_its_script_prints():
    script = EXAMPLE.with_name("make_synthetic_column.py")
    assert subprocess.check_output([sys.executable, script], text=True) == EXAMPLE.read_text()


@pytest.mark.parametrize(
    "name", sorted(inspect.signature(sf.read_curve).parameters.keys() - {"path"})
)
def test_every_argument_of_the_reader_reaches_it(name):
    with pytest.raises(sf.InputError) as caught:
        sf.fit(
            ([4, 8, 12], [0, 0.5, 1]), "equilibrium", length=1, retardation=1, **{name: object()}
        )
    assert "not a parameter" not in str(caught.value)
