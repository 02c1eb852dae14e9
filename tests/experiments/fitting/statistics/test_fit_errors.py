"""Residuals, detection limits, intervals, moments, and what a fit predicts."""

import numpy as np
import pytest
import sorbflow as sf
from closed_forms import pulse, slug, step, values
from hard_cases import fitting
from matplotlib.figure import Figure
from scipy.optimize import least_squares, minimize_scalar
from scipy.stats import binomtest
from scipy.stats import t as student
from sorbflow.experiments.fitting.statistics.likelihood import Profiler

TRACER = {"model": "equilibrium", "length": 30, "retardation": 1}
T = np.linspace(8, 50, 30)
SLUG = slug(T, 30, 1.5, 1.2)
NOISY = SLUG * np.random.default_rng(0).lognormal(0, 0.1, T.size)
DEVIATIONS = 0.001 + 0.05 * SLUG


@pytest.mark.parametrize(
    ("kind", "residual"),
    [
        ("absolute", lambda c: c - NOISY),
        ("relative", lambda c: c / NOISY - 1),
        ("log", lambda c: np.log(c / NOISY)),
        ("weighted", lambda c: (c - NOISY) / DEVIATIONS),
    ],
)
def test_each_kind_of_residual_against_scipy(kind, residual):
    expected = least_squares(
        lambda p: residual(slug(T, 30, *p)), [1.5, 1.2], gtol=1e-14, ftol=1e-14
    )
    errors = np.sqrt(np.diag(np.linalg.inv(expected.jac.T @ expected.jac)) * 2 * expected.cost / 28)
    data = {"time": T, "c": NOISY, "sd": DEVIATIONS}
    chosen = {} if kind == "weighted" else {"residuals": kind}
    fit = sf.fit(data, **TRACER, dose=1, sd_column="sd", **chosen)
    assert list(values(fit).values()) == pytest.approx(expected.x, rel=1e-4)
    assert [e.stderr for e in fit.parameters.values()] == pytest.approx(errors, rel=2e-3)
    assert (fit.residual_kind, fit.ssq) == (kind, pytest.approx(2 * expected.cost, rel=1e-3))
    assert fit.residuals == pytest.approx(NOISY - slug(T, 30, *values(fit).values()), abs=1e-9)


def test_values_under_a_limit_count_only_against_a_fit_above_it():
    zeroed = np.where(SLUG < 0.004, 0, SLUG)
    for limit in {}, {"detection_limit": 0.004}:
        fit = sf.fit((T, zeroed), **TRACER, dose=1, residuals="log", **limit)
        assert values(fit) == pytest.approx({"velocity": 1.5, "dispersion": 1.2}, rel=1e-6)
        assert f"{np.sum(zeroed == 0)} samples below the detection limit" in fit.notes[-1]
    texts = [f"{c:.9f}" if t < 24 else "<0.004" for t, c in zip(T, SLUG, strict=True)]
    early = sf.fit({"time": T, "c": texts}, **TRACER, dose=1)
    assert early.points == np.sum(T < 24)
    assert early.predict(T[T > 24])[0] < 0.9 * SLUG[T > 24][0]


def test_non_detects_without_a_limit_are_not_dropped_unseen():
    data = {"time": T, "c": [f"{c:.9f}" if c > 0.004 else "ND" for c in SLUG]}
    assert any("give the detection_limit" in note for note in sf.fit(data, **TRACER, dose=1).notes)


def weak(seed):
    times = np.linspace(5, 45, 8)
    return times, step(times, 30, 1.5, 3) + np.random.default_rng(seed).normal(0, 0.06, times.size)


def test_a_profile_interval_ends_where_the_profile_crosses_the_threshold():
    times, data = weak(3)
    fit = sf.fit((times, data), **TRACER, profile_likelihood=True, porosity=0.3, bulk_density=1.6)
    threshold = fit.ssq * (1 + student.ppf(0.975, 6) ** 2 / 6)

    def profile(dispersion):
        def ssq(v):
            return np.sum((step(times, 30, v, dispersion(v)) - data) ** 2)

        return minimize_scalar(ssq, bounds=(1, 2), method="bounded").fun

    for end in fit.parameters["dispersion"].interval:
        assert profile(lambda _, end=end: end) == pytest.approx(threshold, rel=5e-3)
    for end in fit.physical["dispersivity"].interval:
        assert profile(lambda v, end=end: end * v) == pytest.approx(threshold, rel=5e-3)


@pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")
def test_a_profile_bounds_one_side_where_the_linear_interval_says_nothing():
    times = np.linspace(0.2, 4, 30)
    data = times, step(times, 1, 0.5, 0.01) + np.random.default_rng(5).normal(0, 0.005, 30)
    known = {"length": 1, "velocity": 1, "retardation": 2, "dispersion": 0.022, "beta": 0.5}
    assert sf.fit(data, **known).parameters["omega"].interval == (0, np.inf)
    low, high = sf.fit(data, **known, profile_likelihood=True).parameters["omega"].interval
    assert 30 < low < 3000
    assert high == np.inf


def test_a_profile_that_fits_well_on_its_bound_is_open_though_another_valley_there_fits_badly():
    readings = [
        0.0202, -0.0413, 0.1303, 0.3302, 0.4949, 0.5854, 0.7387, 0.6667, 0.5284, 0.4,
        0.3199, 0.2586, 0.1543, 0.1745, 0.1052, 0.052, 0.085, -0.0595, 0.0389, -0.0237,
    ]  # fmt: skip
    data = np.linspace(0.5, 8, 20), readings
    known = {"length": 1, "velocity": 1, "duration": 2}
    fit = sf.fit(data, **known, profile_likelihood=True)
    threshold = fit.ssq * (1 + student.ppf(0.975, 16) ** 2 / 16)
    assert sf.fit(data, **known, dispersion=1e-7).ssq < threshold
    assert fit.parameters["dispersion"].interval[0] == 0


@pytest.mark.filterwarnings("ignore::sorbflow.FitWarning")
def test_profile_intervals_and_the_band_cover_the_truth_about_95_times_in_100():
    covered, count = np.zeros(3, dtype=int), 60
    for seed in range(count):
        fit = sf.fit(weak(seed), **TRACER, profile_likelihood=True)
        band = fit.predict(25, depth=35)
        intervals = [*(e.interval for e in fit.parameters.values()), (band.low[0], band.high[0])]
        truths = 1.5, 3, step(25, 35, 1.5, 3)
        covered += [low <= x <= high for (low, high), x in zip(intervals, truths, strict=True)]
    assert all(binomtest(int(n), count, 0.95).pvalue > 0.005 for n in covered), covered


def test_recovery_and_moments_against_their_formulas():
    times = np.linspace(0.25, 90, 360)
    mean, variance = 30 / 1.5, 2 * 1.2 * 30 / 1.5**3
    with pytest.warns(sf.FitWarning):
        (lossy,) = sf.fit(
            (times + 7, 5 + 0.8 * pulse(times, 30, 1.5, 1.2, 12)),
            **TRACER,
            velocity=1.5,
            dispersion=1.2,
            duration=12,
            background=5,
            inlet_concentration=6,
            start=7,
        ).moments
    assert list(vars(lossy.data).values()) == pytest.approx(
        [0.8, mean + 6, variance + 12], rel=1e-6
    )
    assert list(vars(lossy.model).values()) == pytest.approx([1, mean + 6, variance + 12], rel=1e-6)
    (washed,) = sf.fit(
        (times, 1 - step(times, 30, 1.5, 1.2)), **TRACER, initial=1, inlet_concentration=0
    ).moments
    assert list(vars(washed.data).values()) == pytest.approx([1, mean, variance], rel=1e-3)


def test_the_laboratorys_parameters_come_back():
    # Half of K_d = 0.5 is instant, so with ρ/θ = 4 the free phase holds twice the water's solute.
    medium = sf.Medium(3 / 2, 0.6 * 3 / 2, adsorption_rate=0.1 * 1 / 2, desorption_rate=0.1)
    data = 2 * T, sf.breakthrough(sf.Column(medium, 30), 2 * T).concentration
    fit = sf.fit(data, length=30, velocity=3, porosity=0.4, bulk_density=1.6)
    assert {name: e.value for name, e in fit.physical.items()} == pytest.approx(
        {
            "distribution_coefficient": 0.5,
            "equilibrium_fraction": 0.5,
            "mass_transfer_rate": 0.1,
            "dispersivity": 0.6,
        },
        rel=1e-5,
    )
    assert fit.physical["distribution_coefficient"].stderr == pytest.approx(
        fit.parameters["retardation"].stderr / 4, rel=1e-4
    )


@pytest.fixture(scope="module")
def counted():
    """A fit in pore volumes of 20 time units, with R = 2, a background and a dead volume."""
    volumes = np.linspace(0.5, 6, 40)
    data = volumes, 10 + 40 * pulse(20 * (volumes - 0.3), 30, 0.75, 0.6, 20)
    known = {"velocity": 1.5, "duration": 1, "inlet_concentration": 50, "start": 0.3}
    return sf.fit(data, "equilibrium", length=30, **known, background="fit", pore_volumes=True)


def test_a_prediction_is_in_the_fits_own_units(counted):
    volumes = np.array([0, 1, 2.5, 4])
    real = 20 * (volumes - 0.3)
    assert np.allclose(counted.predict(volumes), 10 + 40 * pulse(real, 30, 0.75, 0.6, 20))
    other = counted.predict(volumes, depth=12, inlet=sf.Pulse(2, 4))
    assert other.concentration == pytest.approx(10 - 6 * pulse(real, 12, 0.75, 0.6, 40))
    profile = counted.predict(1, depth=[5, 10]).to_dataframe()
    assert list(profile["concentration"]) == pytest.approx(
        10 + 40 * step(14, np.array([5, 10]), 0.75, 0.6)
    )


def test_the_report_says_what_the_medium_and_the_column_are(counted):
    assert "moves at v/(beta R)" in counted.report(details=True)
    assert "A pore volume of the fit lasts 20" in counted.report(details=True)
    held = {"velocity": 1.5, "dispersion": 1.2, "retardation": 1, "beta": 0.999, "omega": 1}
    assert "omega holds only for this length, 30" in str(
        sf.fit((T, SLUG), length=30, dose=1, **held)
    )
    assert len(repr(counted).splitlines()) == 5


def test_figures_overlay_and_show_the_tail(counted, tmp_path):
    ax = Figure().subplots()
    counted.plot(ax=ax)
    counted.predict(np.linspace(0, 6), depth=12).plot(ax=ax)
    assert len(ax.get_legend().get_texts()) == 2
    figure = sf.fit((T, NOISY), **TRACER, dose=1, residuals="log").plot(tmp_path / "tail.png")
    assert [ax.get_yscale() for ax in figure.axes] == ["linear", "linear", "log"]
    assert figure.axes[2].get_ylim()[0] < NOISY.min()


def test_a_profile_leaves_a_valley_that_ends_on_a_bound():
    case = fitting.VALLEY_THAT_ENDS_ON_A_BOUND
    fit = case.fit()
    profiled = Profiler(fit._uncertainty).parameters()  # the rates would take three times as long
    # The threshold is 1.28 times the least SSQ, so every interval must hold the truth.
    assert np.sum((case.values - case.clean) ** 2) < 1.2 * fit.ssq
    assert all(e.interval[0] < case.truth[n] < e.interval[1] for n, e in profiled.items())
