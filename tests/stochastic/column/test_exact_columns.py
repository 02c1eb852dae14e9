"""Columns of several sites, layers and loads under a steady flow."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from general_oracles import steady_column
from oracles import DECAYING, reference
from sorbflow.experiments.fitting.models.trials import Part, Setup, trials_of
from sorbflow.model.plain import prepare
from sorbflow.stochastic.column.exact import exact_column
from sorbflow.stochastic.column.inversion import SteadyColumn
from sorbflow.stochastic.column.quadrature import by_quadrature
from sorbflow.stochastic.column.response import Response
from sorbflow.stochastic.laplace.domain import LayeredDomain

Profile, FINITE = sf.Profile, {"outlet": "zero-gradient"}
SAND = sf.Medium.from_sites(1, 0.02, [(1, 1), (0.2, 0.05)])
CLAY, ONE_SITE = sf.Medium(0.5, 0.05, 3, 2), sf.Medium(1, 0.02, 1, 0.5)
SOIL = sf.Medium.from_sites(
    1.3, 0.1, [(1, 1), sf.Spheres(1, 0.05), (0.3, 0)], free_decay=0.1, adsorbed_decay=0.2
)
EVERYTHING = sf.Column(
    sf.Layers([(0.4, SOIL), (0.6, sf.Medium(0.6, 0.2, 3, 2))]),
    1,
    sf.Exponential(2, 1, 0.3),
    initial=Profile.sampled([0.1, 0.5], [1, 0.3]) + Profile.exponential(1, 3),
    initial_adsorbed=Profile.steps([0.2, 0.5], [2, 0.5]) + Profile.spike(0.5, 0.1),
    free_production=0.2,
    adsorbed_production=Profile.exponential(0.5, 1),
)
ENDS = [
    {"boundary": boundary, "outlet": outlet}
    for boundary in ("third-type", "first-type")
    for outlet in ("semi-infinite", "zero-gradient")
]


def solved(column, times, x=(1,), kind="flux", tol=1e-8):
    return exact_column(column, np.array(times, float), np.array(x, float), kind, tol)


def curve(column, times, x=1, kind="flux"):
    return solved(column, times, [x], kind).concentration[:, 0]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("two_sites", sf.Column(SAND, 1, sf.Pulse(3), **FINITE)),
        ("layers", sf.Column(sf.Layers([(0.4, SAND), (0.6, CLAY)]), 1, sf.Pulse(3), **FINITE)),
        ("stop_flow", sf.Column(ONE_SITE, 1, flow=sf.Flow([0, 1.5, 3.5], [1, 0, 2]), **FINITE)),
        ("washout", sf.Column(ONE_SITE, 1, sf.Step(0), initial=1.0, **FINITE)),
    ],
)
def test_the_reference_columns(name, column):
    rows = reference("general_columns")
    found = curve(column, [row["time"] for row in rows])
    assert found == pytest.approx([row[name] for row in rows], abs=1e-9)


@pytest.mark.parametrize("ends", ENDS)
def test_everything_at_once_against_high_precision(ends):
    column, x = replace(EVERYTHING, **ends), [0, 0.2, 0.4, 0.5, 0.7, 1]
    flux, resident, *sites = steady_column(column, 0.7, x, terms=26)
    for kind, expected in ("flux", flux), ("resident", resident), ("total", resident + sum(sites)):
        found = solved(column, [0.7], x, kind)
        assert found.concentration[0] == pytest.approx(expected, abs=1e-11)
        assert found.sites[:, 0] == pytest.approx(np.array(sites), abs=1e-11)
        assert found.adsorbed[0] == pytest.approx(sum(sites), abs=1e-11)


@pytest.mark.parametrize("boundary", ["third-type", "first-type"])
def test_spikes_in_the_free_phase_and_at_the_inlet(boundary):
    start = Profile.spike(0, 0.3) + Profile.spike(0.25, 0.2)
    column, x = sf.Column(DECAYING, 1, sf.Step(0), boundary=boundary, initial=start), [0.1, 0.25, 1]
    expected = steady_column(column, 0.4, x, terms=26)
    assert solved(column, [0.4], x).concentration[0] == pytest.approx(expected[0], abs=1e-11)


def test_the_start_is_the_profile():
    column = sf.Column(SAND, 1, sf.Step(0), initial=Profile.exponential(2, 3))
    profile = 2 * np.exp(-3 * np.array([0.3, 1]))
    found = solved(column, [0, 1e-10], [0.3, 1])
    assert found.concentration == pytest.approx(np.tile(1.06 * profile, (2, 1)))
    assert found.sites[1] == pytest.approx(np.tile(4 * profile, (2, 1)))


def test_production_against_decay_settles_at_the_closed_form():
    medium, x = sf.Medium(1, 0.1, 2, 1, free_decay=0.5), np.linspace(0, 1, 5)
    column = sf.Column(medium, 1, sf.Step(0), boundary="first-type", adsorbed_production=3)
    found = solved(column, [500], x, "resident")
    expected = 3 / 0.5 * -np.expm1((1 - np.sqrt(1.2)) / 0.2 * x)
    assert found.concentration[0] == pytest.approx(expected, abs=1e-10)
    assert found.adsorbed[0] == pytest.approx(2 * expected + 3, abs=1e-10)


@pytest.mark.parametrize("ends", ENDS)
def test_two_equal_sites_are_one(ends):
    halves, times = sf.Medium.from_sites(1, 0.02, [(0.25, 0.5), (0.75, 0.5)]), [0.5, 1, 2, 9]
    one, two = (solved(sf.Column(m, 1, sf.Pulse(1), **ends), times) for m in (ONE_SITE, halves))
    assert two.concentration == pytest.approx(one.concentration, abs=1e-12)
    assert two.sites[1] == pytest.approx(0.75 * one.adsorbed, abs=1e-12)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("nudge", [0, 1e-14])
def test_cutting_a_medium_into_layers_changes_nothing(ends, nudge):
    whole = replace(EVERYTHING, medium=SOIL, **ends)
    pieces = [(0.1, replace(SOIL, velocity=1.3 * (1 + nudge * i))) for i in range(10)]
    assert len(replace(whole, medium=sf.Layers(pieces)).media) == (10 if nudge else 1)
    one, many = (
        solved(column, [0.01, 0.5, 3], np.linspace(0, 1, 21))
        for column in (whole, replace(whole, medium=sf.Layers(pieces)))
    )
    assert many.concentration == pytest.approx(one.concentration, abs=1e-11)
    assert many.sites == pytest.approx(one.sites, abs=1e-11)


def test_diffusion_has_a_tail_of_power_minus_three_halves():
    capacity, rate, times = 100, 1e-9, np.geomspace(1e3, 1e6, 4)
    column = sf.Column(sf.Medium.from_sites(1, 0.01, [sf.Slabs(capacity, rate)]), 1, sf.Slug())
    expected = capacity * np.sqrt(rate / np.pi) / 2 * times**-1.5
    assert curve(column, times) == pytest.approx(expected, rel=2e-3, abs=0)


@pytest.mark.parametrize(
    ("sites", "late"),
    [
        ([(1, 1), (0.2, 0.05)], 290),
        ([sf.Spheres(2, 1e-4)], 3e3),
        ([sf.GammaRates(4, 0.1, 0.5)], 5e3),
    ],
)
@pytest.mark.parametrize("inlet", [sf.Pulse(1e-7), sf.Pulse(2), sf.Slug()])
def test_tails_are_right_in_relative_terms(sites, late, inlet):
    column = sf.Column(sf.Medium.from_sites(1, 0.02, sites), 1, inlet, **FINITE)
    found = curve(column, [*np.linspace(0.1, 6, 30), late])
    assert found[-1] < 1e-6 * found.max()
    assert found[-1] == pytest.approx(steady_column(column, late, [1], 26)[0, 0], rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_inversion_agrees_with_quadrature_within_their_estimates(seed):
    rng = np.random.default_rng(seed)
    dispersion, mu, capacity, last = 10 ** rng.uniform([-4, -3, -1, -1], [2, 3, 1.5, 3])
    medium = sf.Medium(1, dispersion, capacity * mu, mu, adsorbed_decay=0.1 * (seed % 3 == 0))
    inlet = [sf.Step(), sf.Slug(), sf.Series([0.1, 0.5, 2], [1, 3, 0])][seed % 3]
    column = sf.Column(medium, 1, inlet, boundary=str(rng.choice(["third-type", "first-type"])))
    times = np.linspace(0, last, 30) if seed % 2 else np.geomspace(1e-5 * last, last, 30)
    x, kind = np.array([0.01, 0.3, 1]), str(rng.choice(["flux", "resident"]))
    plain = prepare(column)
    one, other = (
        SteadyColumn(plain, LayeredDomain.of(plain), times, x, kind).solve(),
        by_quadrature(plain, plain.medium, times, x, kind, 2),
    )
    errors = np.abs(one.values - other.values).max(axis=(1, 2))
    assert (errors <= one.errors + other.errors).all()
    assert (errors <= 1e-9 * np.maximum(np.abs(other.values).max(axis=(1, 2)), 1)).all()


def test_a_front_too_sharp_to_invert_goes_by_quadrature_or_is_refused():
    column = sf.Column(sf.Medium(1, 1e-12, 1, 1), 1)
    assert curve(column, [1 - 1e-4, 1 + 1e-4]) == pytest.approx([0, np.exp(-1)], abs=1e-4)
    with pytest.raises(sf.LimitError, match="too long"):
        curve(replace(column, medium=replace(SAND, dispersion=1e-14)), [1, 2])


def test_a_long_measured_inlet_approaches_the_smooth_one():
    at, times = np.linspace(0, 10, 100_001), np.linspace(0.2, 9, 300) ** 1.01
    measured = sf.Column(SAND, 1, sf.Series.from_samples(at, np.exp(-at)))
    expected = curve(sf.Column(SAND, 1, sf.Exponential(1)), times)
    assert curve(measured, times) == pytest.approx(expected, abs=1e-8)


def test_a_constant_flow_factor_scales_the_media():
    layers = [(0.4, SAND), (0.6, CLAY)]
    faster = [
        (w, replace(m, velocity=2 * m.velocity, dispersion=2 * m.dispersion - 0.01))
        for w, m in layers
    ]
    column = sf.Column(sf.Layers(layers), 1, flow=sf.Flow([0, 3], [2, 0], diffusion=0.01))
    expected = curve(sf.Column(sf.Layers(faster), 1), [1, 3])
    assert curve(column, [1, 3]) == pytest.approx(expected, abs=1e-12)


def responses(response, columns, start=0.0):
    """The curve of each column. Those that are alike go through the engine together."""
    found = {}
    for batch in trials_of([Setup((Part(1.0, column),), 1.0) for column in columns]).batches:
        curves = response(batch.problem, start)[0] * np.array(batch.weights)[:, None]
        found |= zip(batch.rows, curves, strict=True)
    return [found[row] for row in range(len(columns))]


@pytest.mark.parametrize("kind", ["flux", "resident", "total"])
def test_a_response_follows_any_sequence_of_columns(kind):
    times, x = np.array([2, 0, 0.5, 2, 1, 4.0]), np.array([1, 0.3, 0, 0.3, 1, 0])
    response, first = Response(times, x, kind), sf.Column(ONE_SITE, 1, sf.Pulse(1))
    for column in (
        first,
        replace(first, medium=replace(ONE_SITE, dispersion=0.0201)),
        replace(first, medium=replace(ONE_SITE, dispersion=1e-4)),
        replace(first, medium=replace(ONE_SITE, dispersion=1e-9), boundary="first-type"),
        replace(first, inlet=sf.Pulse(0.7)),
        replace(first, flow=sf.Flow([0.7, 1.5], [0, 2])),
        EVERYTHING,
        replace(EVERYTHING, initial=0.4),
        first,
    ):
        expected = [curve(column, [t], at, kind)[0] for t, at in zip(times, x, strict=True)]
        assert responses(response, [column])[0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("times", [np.linspace(0, 6, 70), np.geomspace(0.01, 6, 40)])
def test_a_response_keeps_no_rule_past_its_validity(times):
    rng, response = np.random.default_rng(0), Response(times, 1.0, "flux")
    for _ in range(60):
        velocity, dispersion, mu, capacity = 10 ** rng.uniform([-1, -5, -2, -1], [1, 1, 3, 1])
        column = sf.Column(sf.Medium(velocity, dispersion, capacity * mu, mu), 1, sf.Pulse(1))
        plain = prepare(column)
        found = by_quadrature(plain, plain.medium, times, np.ones(1), "flux", 1)
        expected = found.values[0, :, 0]
        for _ in range(4):
            assert responses(response, [column])[0] == pytest.approx(expected, abs=1e-10)


def test_a_brief_pulse_keeps_its_tail_behind_a_sharp_front():
    slug = sf.Column(sf.Medium(1, 1e-6, 1, 1), 1, sf.Slug(1e-7))
    expected = curve(slug, [20])
    assert curve(replace(slug, inlet=sf.Pulse(1e-7)), [20]) == pytest.approx(
        expected, rel=1e-5, abs=0
    )


@pytest.mark.parametrize("kind", ["flux", "resident", "total"])
def test_a_response_takes_many_columns_at_once_from_any_start(kind):
    rng = np.random.default_rng(1)
    times, x = np.sort(rng.uniform(0, 5, 90)), rng.choice([0, 0.3, 1], 90)
    pulsed = sf.Column(ONE_SITE, 1, sf.Series([0.2, 1, 1.02, 2.5], [1, 0, 3, 0.5]))
    spheres = sf.Medium.from_sites(2, 0.3, [(1, 0), sf.Spheres(2, 0.1)], adsorbed_decay=0.2)
    media = ONE_SITE, replace(ONE_SITE, dispersion=2e-4), spheres, replace(ONE_SITE, velocity=9)
    columns = [
        *(replace(pulsed, medium=medium) for medium in media),
        *(replace(pulsed, medium=medium, initial=0.4, free_production=0.1) for medium in media),
        EVERYTHING,
    ]
    response = Response(times, x, kind)
    for start in 0, 1.3, -0.7, times[17], 4.9:
        for column, found in zip(columns, responses(response, columns, start), strict=True):
            lags = np.maximum(times - start, 0)
            whole = sf.column_profiles(column, lags, [0, 0.3, 1], kind=kind, method="exact")
            expected = whole.concentration[np.arange(90), np.searchsorted([0, 0.3, 1], x)]
            assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("dispersion", [0.02, 1e-9])
@pytest.mark.parametrize(("boundary", "kind"), [("third-type", "flux"), ("first-type", "resident")])
def test_every_route_gives_the_inlet_its_own_level(boundary, kind, dispersion):
    column = sf.Column(sf.Medium(1, dispersion, 1, 0.5), 1, sf.Pulse(1, 3), boundary=boundary)
    assert curve(column, [0, 0.5, 1, 2], 0, kind).tolist() == [0, 3, 3, 0]


@pytest.mark.parametrize("seed", range(12))
def test_a_response_keeps_its_digits_where_sorption_holds_a_sharp_front_far_back(seed):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, 10 ** rng.uniform(-0.3, 1.5), 70))
    kind, inlet = (
        ["flux", "resident", "total"][seed % 3],
        [sf.Pulse(0.3), sf.Slug(), sf.Step()][seed // 3 % 3],
    )
    columns = []
    for _ in range(5):
        retardation, peclet, omega, slower = 10 ** rng.uniform([0.6, 1.5, -2, -3], [3, 4, 2.5, 0])
        sites = [(omega * retardation, omega), (omega * slower * retardation, omega * slower)]
        medium = sf.Medium.from_sites(
            retardation, retardation / peclet, sites[: rng.integers(1, 3)]
        )
        outlet = ["semi-infinite", "zero-gradient"][seed % 2]
        columns.append(sf.Column(medium, 1, inlet, outlet=outlet, initial=0.5 * (seed % 5 == 0)))
    for column, found in zip(columns, responses(Response(times, 1.0, kind), columns), strict=True):
        expected = curve(column, times, 1, kind)
        assert found == pytest.approx(expected, abs=1e-9 * max(np.abs(expected).max(), 1))


def test_the_instant_sorption_at_the_inlet_is_the_same_beside_a_flux_concentration():
    sand = sf.Medium(4.9e-4, 6.1e-8, 0, 0, instant_sorption=5)
    layers = sf.Layers([(0.024, sand), (0.016, sf.Medium(4e-4, 7.7e-9, 2e-4, 2.7e-3))])
    column = sf.Column(layers, 0.04, sf.Series([9, 218, 370.6], [1, 0.1, 0.6]))
    flux, resident = (
        sf.column_profiles(column, [375.6, 851], [0, 0.0022], kind=kind)
        for kind in ("flux", "resident")
    )
    assert flux.adsorbed == pytest.approx(resident.adsorbed, abs=1e-9)
