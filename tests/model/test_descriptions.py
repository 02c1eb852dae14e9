"""Sites, layers, flows, profiles and inlets: what they mean, and what they refuse."""

import datetime
import itertools
import math

import mpmath as mp
import numpy as np
import pytest
import sorbflow as sf
from oracles import MEDIUM
from scipy.integrate import quad
from sorbflow.model.reduction import Band, reduced

FREQUENCIES = np.geomspace(1e-4, 1e6, 11)
CLAY = sf.Medium(0.5, 0.05, 3, 2)
TWO_SITES = sf.Medium.from_sites(velocity=1, dispersion=0.02, sites=[(1, 1), (0.2, 0.05)])


def response(spectrum, s):
    return (spectrum.rates / (spectrum.rates + s[:, None])) @ spectrum.shares


def lognormal_response(s):
    def weighted(z):
        return mp.npdf(z) / (1 + s / (2 * mp.exp(1.5 * z)))

    return mp.quad(weighted, mp.linspace(-9, 12, 22))


CLOSED_FORMS = [
    (sf.Spheres(1, 2), lambda s: 6 * (mp.sqrt(s / 2) * mp.coth(mp.sqrt(s / 2)) - 1) / s),
    (sf.Slabs(1, 2), lambda s: mp.tanh(mp.sqrt(s / 2)) / mp.sqrt(s / 2)),
    (sf.GammaRates(1, 2, 0.2), lambda s: 0.2 * mp.exp(s / 10) * mp.expint(1.2, s / 10)),
    (sf.GammaRates(1, 2, 4), lambda s: 4 * mp.exp(2 * s) * mp.expint(5, 2 * s)),
    (sf.LognormalRates(1, 2, 1.5), lognormal_response),
]


@pytest.mark.parametrize(("distribution", "closed_form"), CLOSED_FORMS)
def test_a_spectrum_is_its_distribution_to_rounding(distribution, closed_form):
    s = FREQUENCIES[::2] * np.exp(0.75j * np.pi)
    with mp.workdps(25):
        expected = [complex(closed_form(mp.mpc(point))) for point in s]
    assert response(distribution.spectrum(), s) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("distribution", [form[0] for form in CLOSED_FORMS])
@pytest.mark.parametrize("band", [Band(1e-2, 1e3, 1e-6), Band(1e-8, 1e10, 1e-10)])
def test_a_few_sites_follow_a_spectrum_between_the_sampled_frequencies(distribution, band):
    spectrum = distribution.spectrum()
    few, s = reduced(spectrum, band), 1j * np.geomspace(band.slowest, band.fastest, 999)
    assert response(few, s) == pytest.approx(response(spectrum, s), rel=2 * band.error, abs=0)
    assert few.rates.size < spectrum.rates.size / 3
    assert min(few.rates.min(), few.shares.min()) > 0


def test_one_site_is_the_plain_medium():
    assert sf.Medium.from_sites(1.3, 0.07, [(0.9, 0.4)]) == MEDIUM
    assert sf.Medium.from_sites(1, 1, []) == sf.Medium(1, 1, 0, 0)
    sites = ((0, 0), sf.Spheres(1, 1), (2, 0))
    assert sf.Medium.from_sites(1, 1, sites).sites == sites
    assert sf.Medium.from_sites(1, 1, sites).retardation == math.inf


def test_a_profiles_integrals_are_those_of_its_values():
    profile = sf.Profile.sampled([0.2, 0.5, 0.9], [1, 3, 0]) + sf.Profile.exponential(2, 4)
    profile += sf.Profile.steps([-0.5, 0.7], [0.5, 0])
    edges = [-1, 0.1, 0.6, 20]
    expected = [
        quad(lambda x: profile.at(x)[0], a, b, points=[-0.5, 0, 0.2, 0.5, 0.7, 0.9])[0]
        for a, b in itertools.pairwise(edges)
    ]
    assert profile.integrals(edges) == pytest.approx(expected)
    assert profile.total == pytest.approx(0.2 + 0.6 + 0.6 + 0.5 + 0.6)


def test_a_measured_inlet_delivers_the_mass_of_the_trapezoidal_rule():
    times, levels = [1, 2, 2.5, 6], [0, 3, 1, 0]
    inlet = sf.Series.from_samples(times, levels)
    mass = np.diff(inlet.times) @ inlet.concentrations[:-1]
    assert mass == pytest.approx(np.trapezoid(levels, times))


HOUR = np.timedelta64(3_600_000_000_000, "ns")


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("not a date or a duration", lambda: sf.Pulse(HOUR)),
        ("not a date or a duration", lambda: sf.Pulse(datetime.timedelta(hours=1))),
        ("not a date or a duration", lambda: sf.Series(np.array([1.0, HOUR], object), [1, 0])),
        ("not a date or a duration", lambda: sf.solve(sf.Plume(MEDIUM), [HOUR])),
        ("not a date or a duration", lambda: sf.simulate(sf.Plume(MEDIUM), 1, HOUR)),
        ("masked", lambda: sf.Series([0, 1], np.ma.array([1, 9], mask=[0, 1]))),
        ("masked", lambda: sf.Pulse(np.ma.masked)),
        ("add up to 0.9,", lambda: sf.Column(sf.Layers([(0.4, MEDIUM), (0.5, CLAY)]), 1)),
        ("thickness of layer 2 .* -1", lambda: sf.Layers([(2, MEDIUM), (-1, CLAY)])),
        ("number 1 is", lambda: sf.Layers([(MEDIUM, 1)])),
        ("is empty", lambda: sf.Layers([])),
        ("medium must be a Medium", lambda: sf.Plume(sf.Layers([(1, CLAY)]))),
        ("factors must be 0 or more, not -1", lambda: sf.Flow([0, 1], [1, -1])),
        ("have 2 and 1 entries", lambda: sf.Flow([0, 1], [1])),
        ("1 follows 2", lambda: sf.Flow([2, 1], [1, 0])),
        ("all 0", lambda: sf.Flow([0], [0])),
        ("diffusion = 1 ", lambda: sf.Column(MEDIUM, 1, flow=sf.Flow(diffusion=1))),
        ("slug", lambda: sf.Column(MEDIUM, 1, sf.Slug(), flow=sf.Flow([0, 1], [0, 1]))),
        ("desorption rate of site 2 .* -3", lambda: sf.Medium.from_sites(1, 1, [(1, 1), (1, -3)])),
        ("number 1 is 1", lambda: sf.Medium.from_sites(1, 1, (1, 2))),
        ("sigma = 40", lambda: sf.LognormalRates(1, 1, 40)),
        ("capacity", lambda: sf.Spheres(-1, 1)),
        ("t_star is defined for one site", lambda: TWO_SITES.time(1)),
        ("t_star is defined for one site", lambda: TWO_SITES.t_star(1)),
        ("Da_I is defined for one site", lambda: TWO_SITES.damkohler()),
        ("clean water", lambda: sf.Column(MEDIUM, 1, sf.Step(0))),
        ("initial must be 0 or more", lambda: sf.Column(MEDIUM, 1, initial=-1)),
        ("initial_adsorbed", lambda: sf.Column(MEDIUM, 1, initial_adsorbed="same")),
        ("x = -1 is not inside", lambda: sf.Column(MEDIUM, 1, initial=sf.Profile.spike(-1))),
        ("finite mass", lambda: sf.Plume(MEDIUM, sf.Profile.steps([0], [1]))),
        ("free_fraction", lambda: sf.Plume(MEDIUM, sf.Box(), initial_adsorbed="equilibrium")),
    ],
)
def test_bad_descriptions_are_refused_by_name(message, call):
    with pytest.raises(sf.InputError, match=message):
        call()


def test_a_description_shows_only_what_was_chosen():
    assert repr(sf.Column(CLAY, 2, initial=1)) == (
        "Column(medium=Medium(velocity=0.5, dispersion=0.05, adsorption_rate=3.0, "
        "desorption_rate=2.0), length=2.0, inlet=Step(concentration=1.0), initial=1.0)"
    )


def test_samples_that_end_on_a_rounded_zero_have_a_finite_mass():
    x = np.linspace(0, 1, 101)
    assert sf.Plume(MEDIUM, sf.Profile.sampled(x, np.sin(np.pi * x) ** 2)).mass == pytest.approx(
        0.5
    )
