"""Stream tubes from Python, against adaptive quadrature of closed forms and of single columns."""

import numpy as np
import pytest
import sorbflow as sf
from numpy.polynomial.hermite_e import hermegauss
from scipy.integrate import quad
from scipy.special import erfc, erfcx


def moments(value, breaks):
    """The mean and the variance of a function of a standard normal."""

    def moment(n):
        def weighted(xi):
            return value(xi) ** n * np.exp(-xi * xi / 2) / np.sqrt(2 * np.pi)

        return quad(weighted, -12, 12, points=breaks, epsabs=1e-14, epsrel=1e-12, limit=500)[0]

    return moment(1), moment(2) - moment(1) ** 2


def factor(sigma, xi):
    return np.exp(sigma * xi - sigma**2 / 2)


@pytest.mark.parametrize(
    ("sigma", "peclet", "tol"),
    [(0.5, 1e6, 1e-6), (1.5, 25, 1e-6), (0.5, 25, 1e-9), (0.01, 3, 1e-4)],
)
@pytest.mark.parametrize("inlet", [sf.Step(), sf.Slug()])
def test_sharp_fronts_and_long_tails(sigma, peclet, tol, inlet):
    def outflow(xi, t):
        v = factor(sigma, xi)
        width = np.sqrt(4 * v * t / peclet)
        a, b = (1 - v * t) / width, (1 + v * t) / width
        if isinstance(inlet, sf.Slug):
            return v * np.exp(-a * a) / (np.sqrt(np.pi) * width * t)
        return v * (erfc(a) + np.exp(-a * a) * erfcx(b)) / 2

    times, around = [0.05, 0.3, 1, 4], np.sqrt(2 / peclet) / sigma * np.array([-8, 0, 8])
    fronts = [np.clip(sigma / 2 - np.log(t) / sigma + around, -11, 11) for t in times]
    exact = np.transpose(
        [moments(lambda xi, t=t: outflow(xi, t), at) for t, at in zip(times, fronts, strict=True)]
    )
    column = sf.Column(sf.Medium(1, 1 / peclet, 0, 0), 1, inlet)
    field = sf.StreamTubes(column, sigma_velocity=sigma, sigma_dispersion=sigma, flow_weighted=True)
    found = sf.field_average(field, times, tol=tol)
    errors = np.abs([found.concentration, found.variance] - exact).max(axis=1) / exact.max(axis=1)
    assert errors.max() <= found.error_estimate <= tol


def test_equal_masses_at_the_surface():
    def step(time, f):
        a = np.sqrt(max(time, 0) * f * 50**2 / (4 * 20))
        return erfc(-a) / 2 + np.exp(-a * a) * (
            2 * a / np.sqrt(np.pi) - (0.5 + 2 * a * a) * erfcx(a)
        )

    def resident(xi):
        return step(3, f := factor(0.5, xi)) - step(3 - 1 / f, f)

    kink = 0.25 - 2 * np.log(3)
    mean, variance = moments(resident, [kink, kink + 0.1])
    column = sf.Column(sf.Medium(50, 20, 0, 0), 100, sf.Pulse(1))
    field = sf.StreamTubes(column, sigma_velocity=0.5, sigma_dispersion=0.5, equal_mass=True)
    found = sf.field_average(field, 3, 0, kind="resident")
    assert (found.concentration[0], found.variance[0]) == pytest.approx((mean, variance), rel=1e-6)
    still_fed = erfc(-kink / np.sqrt(2)) / 2
    assert sf.field_average(field, 3, 0).concentration == pytest.approx(still_fed, rel=1e-6)


@pytest.mark.parametrize("kind", ["flux", "resident", "total"])
def test_tubes_are_the_columns_that_the_help_describes(kind):
    def column(v=1.0, d=1.0, k=1.0, a=1.0):
        decays = {"free_decay": 0.1, "adsorbed_decay": 0.2}
        medium = sf.Medium(3 * v, 0.6 * d, 3 * k * a, 0.5 * a, instant_sorption=2 * k, **decays)
        start = sf.Profile.sampled([0.2, 0.7], [2, 0.5])
        loads = {"initial": start, "initial_adsorbed": k, "free_production": 0.3}
        return sf.Column(medium, 1, sf.Pulse(0.4), boundary="first-type", **loads)

    times, x, (scores, weights) = [0, 1, 2], np.linspace(0, 1.5, 16), hermegauss(30)
    values = []
    for xi in scores:
        tube = column(factor(0.2, xi), factor(0.1, xi), factor(0.3, -xi), factor(0.4, xi))
        one = sf.column_profiles(tube, times, x, kind=kind)
        values.append([one.concentration, one.adsorbed])
    mean = np.average(values, axis=0, weights=weights)
    variance = np.average((values - mean) ** 2, axis=0, weights=weights)
    field = sf.StreamTubes(
        column(),
        sigma_velocity=0.2,
        sigma_dispersion=0.1,
        sigma_sorption=0.3,
        sigma_rate=0.4,
        sorption_correlation=-1,
        rate_correlation=1,
    )
    found = sf.field_average(field, times, x, kind=kind)
    assert np.array([found.concentration, found.adsorbed]) == pytest.approx(mean, abs=1e-7)
    assert np.array([found.variance, found.adsorbed_variance]) == pytest.approx(variance, abs=1e-7)


COLUMN = sf.Column(sf.Medium(1, 0.02, 1, 1), 1, sf.Pulse(1))


def test_tubes_that_are_all_alike_are_one_column():
    found = sf.field_average(sf.StreamTubes(COLUMN), [1, 2, 3])
    assert found.concentration == pytest.approx(sf.breakthrough(COLUMN, [1, 2, 3]).concentration)
    assert (found.tubes, found.variance.max()) == (1, 0)


def test_display_table_and_figure(tmp_path):
    found = sf.field_average(sf.StreamTubes(COLUMN, sigma_velocity=0.3), [1, 2, 3], [0.5, 1])
    assert "sigma of ln v = 0.3" in repr(found)
    assert found.to_dataframe()["variance"].tolist() == found.variance.ravel().tolist()
    top, bottom = found.plot(tmp_path / "field.png").axes
    assert top.lines[1].get_ydata().tolist() == found.concentration[:, 1].tolist()
    assert bottom.lines[1].get_ydata().tolist() == found.variance[:, 1].tolist()


def test_a_users_function_of_tubes_can_be_fitted():
    def model(sigma):
        column = sf.Column(sf.Medium(1, 0.02, 0, 0), 1, sf.Pulse(1))
        return sf.StreamTubes(column, sigma_velocity=sigma)

    times = np.linspace(0.3, 4, 12)
    data = times, sf.field_average(model(0.4), times).concentration.round(4)
    fit = sf.fit(data, model, sigma=sf.Unknown(low=0.05, high=1))
    assert fit.parameters["sigma"].value == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        (COLUMN, {"sigma_velocity": -1}, "sigma_velocity must be 0 or more"),
        (COLUMN, {"sigma_rate": 20}, "logarithm"),
        (COLUMN, {"sorption_correlation": 2}, "between -1 and 1"),
        (sf.Column(sf.Medium(1, 1, 1, 1, isotherm=sf.Freundlich(0.5)), 1), {}, "an isotherm"),
        (COLUMN.medium, {}, "must be a Column"),
        (sf.Column(COLUMN.medium, 1), {"equal_mass": True}, "needs a slug or a pulse"),
        (sf.Column(COLUMN.medium, 1, outlet="zero-gradient"), {}, "zero-gradient"),
        (sf.Column(COLUMN.medium, 1, flow=sf.Flow([0, 1], [1, 0])), {}, "a flow of its own"),
        (sf.Column(sf.Layers([(0.5, COLUMN.medium)] * 2), 1), {}, "layers"),
        (sf.Column(sf.Medium.from_sites(1, 1, [(1, 1), (2, 3)]), 1), {}, "several sites"),
        (sf.Column(sf.Medium(1, 1e-14, 0, 0), 1), {"sigma_velocity": 1}, "so sharp"),
        (sf.Column(sf.Medium(1, 1e-9, 1, 1), 1), {"sigma_velocity": 1}, "so sharp"),
    ],
)
def test_refusals(column, options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.field_average(sf.StreamTubes(column, **options), [1, 2])


def test_too_many_values_are_refused_and_counted():
    with pytest.raises(sf.LimitError, match="1,000,001 times × 1 depth is"):
        sf.field_average(sf.StreamTubes(COLUMN), np.linspace(1, 2, 1_000_001))


def test_equal_masses_with_a_kinetic_site_are_pulses_of_their_own_lengths():
    def column(f):
        return sf.Column(sf.Medium(2 * f, 0.5 * f, 1, 0.7), 2, sf.Pulse(0.8 / f))

    times, (scores, weights) = [0.4, 0.9, 1.3, 3], hermegauss(60)
    curves = [sf.breakthrough(column(f), times).adsorbed for f in factor(0.2, scores)]
    field = sf.StreamTubes(column(1), sigma_velocity=0.2, sigma_dispersion=0.2, equal_mass=True)
    expected = weights @ curves / weights.sum()
    assert sf.field_average(field, times).adsorbed == pytest.approx(expected, abs=1e-6)
