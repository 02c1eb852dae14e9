"""One soil gives one answer, however it is spelled and whichever engine solves it."""

import json
from dataclasses import fields, replace
from types import SimpleNamespace

import mpmath as mp
import numpy as np
import pytest
import sorbflow as sf
from scipy.special import erfc
from sorbflow.model import schema
from sorbflow.model.folding import folded_column

KINDS = "flux", "resident", "total"
LENGTH, POROSITY, DENSITY = 20.0, 0.4, 1.6


def soil_of(seed, immobile=0.0):
    """A two-site soil, as the numbers of each spelling."""
    rng = np.random.default_rng(seed)
    v, dispersivity, kd, rate, water, sorbed = 10 ** rng.uniform(
        [-1, -1, -1, -2, -3, -3], [1, 0.5, 0.5, 0, -1.5, -1.5]
    )
    fraction, mobile, ratio = (
        rng.uniform(0.1, 0.9),
        1 - immobile / POROSITY,
        DENSITY * kd / POROSITY,
    )
    s = SimpleNamespace(v=v, d=dispersivity * v, kd=kd, rate=rate, water=water, sorbed=sorbed)
    s.fraction, s.mobile, s.r, s.instant = fraction, mobile, 1 + ratio, fraction * ratio
    s.slow = s.r - mobile - s.instant
    s.beta, s.omega = 1 - s.slow / s.r, rate * s.slow * LENGTH / v
    s.medium = sf.Medium.from_kd(
        velocity=v,
        dispersion=s.d,
        porosity=POROSITY,
        bulk_density=DENSITY,
        kd=kd,
        equilibrium_fraction=fraction,
        mass_transfer_rate=rate,
        immobile_water=immobile,
        water_decay=water,
        sorbed_decay=sorbed,
    )
    s.times = np.array([0.5, 1, 2]) * s.r * LENGTH / v
    return s


def after_a_step(s, kind, x, time):
    """From the mass balance of the two regions, inverted in high precision."""
    slow_decay = (1 - s.mobile) * s.water + (s.slow - (1 - s.mobile)) * s.sorbed

    def transform(z):
        second = s.rate * s.slow / (s.slow * (z + s.rate) + slow_decay)
        p = (s.mobile + s.instant) * z + s.mobile * s.water + s.instant * s.sorbed
        q = mp.sqrt(s.v**2 + 4 * s.d * (p + s.rate * s.slow * (1 - second)))
        flux = mp.exp((s.v - q) * x / (2 * s.d)) / z
        resident = 2 * s.v / (s.v + q) * flux
        total = (s.mobile + s.instant + s.slow * second) * resident
        return {"flux": flux, "resident": resident, "total": total}[kind]

    with mp.workdps(40):
        return float(mp.invertlaplace(transform, time, method="talbot", degree=70))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seed", "immobile"), [(0, 0), (1, 0), (2, 0.1), (3, 0.3)])
def test_a_soil_from_its_kd_obeys_the_mass_balance_in_both_engines(seed, immobile, kind):
    s = soil_of(seed, immobile)
    column, expected = sf.Column(s.medium, LENGTH), [after_a_step(s, kind, 12, t) for t in s.times]
    assert s.medium.retardation == pytest.approx(s.r)
    assert column.pore_volume == pytest.approx(LENGTH / s.v)
    for method, error in ("exact", 1e-9), ("high-order", 1e-6):
        found = sf.breakthrough(column, s.times, method=method, x=12, kind=kind)
        assert found.concentration == pytest.approx(expected, abs=error * max(1, *expected))
    assert np.abs(found.budget.imbalance).max() < 1e-9 * found.budget.inflow.max()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_every_spelling_on_the_command_line_gives_the_same_curve(run, seed, kind):
    s = soil_of(seed)
    water, site = f"--velocity {s.v} --dispersion {s.d}", f"{s.rate * s.slow},{s.rate}"
    spellings = [
        f"{water} --porosity {POROSITY} --bulk-density {DENSITY} --kd {s.kd} "
        f"--equilibrium-fraction {s.fraction} --mass-transfer-rate {s.rate}",
        f"{water} --r {s.r} --beta {s.beta} --omega {s.omega}",
        f"{water} --sites {site} --instant-sorption {s.instant}",
        f"{water} --adsorption-rate {s.rate * s.slow} --desorption-rate {s.rate} "
        f"--instant-sorption {s.instant}",
        f"--da {s.rate * (1 + s.slow) * LENGTH / s.v} --pe {s.v * LENGTH / s.d} --r {1 + s.slow} "
        f"--velocity {s.v} --instant-sorption {s.instant}",
        f"--layer {LENGTH} {s.v} {s.d} {site} instant:{s.instant}",
    ]
    rest = f"--length {LENGTH} --water-decay {s.water} --sorbed-decay {s.sorbed} --kind {kind}"
    volumes = " ".join(map(str, s.times * s.v / LENGTH))

    def curves(more):
        for spelling in spellings:
            found = run(
                f"breakthrough {spelling} {rest} --pore-volumes --time {volumes} {more} --json"
            )
            yield found.json.get("total", found.json["concentration"])

    expected = [after_a_step(s, kind, LENGTH, time) for time in s.times]
    for found in curves(""):
        assert found == pytest.approx(expected, abs=1e-9 * s.r)
    first, *others = curves(f"--pulse 1 --flow 1=0 2=1 --diffusion {s.d / 3} --initial 0.2")
    for found in others:
        assert found == pytest.approx(first, abs=2e-6 * s.r)


@pytest.mark.parametrize("kind", KINDS)
def test_immobile_water_is_the_same_in_cxtfits_terms(run, kind):
    tracer = "--porosity 0.4 --bulk-density 1.6 --kd 0 --immobile-water 0.1 --mass-transfer-rate 2"
    rest = (
        f"--velocity 2 --dispersion 1 --length 5 --water-decay 0.1 --kind {kind} --time 1 3 --json"
    )
    by_kd = run(f"breakthrough {tracer} {rest}").json
    by_beta = run(f"breakthrough --r 1 --beta 0.75 --omega 1.25 {rest}").json
    assert by_beta.get("total", by_beta["concentration"]) == pytest.approx(by_kd["concentration"])


def test_the_manuals_translation_of_hydrus_gives_its_mobile_and_immobile_water():
    q, mobile, still, frac, held, alpha, d = 0.6, 0.3, 0.1, 0.4, 1.6 * 0.5, 0.2, 0.5
    slow = still + (1 - frac) * held
    in_mobile_water = sf.Medium(
        q / mobile, d, alpha / mobile, alpha / slow, instant_sorption=frac * held / mobile
    )
    translated = sf.Medium.from_kd(
        velocity=q / 0.4,
        dispersion=d * mobile / 0.4,
        porosity=0.4,
        bulk_density=1.6,
        kd=0.5,
        immobile_water=still,
        equilibrium_fraction=frac,
        mass_transfer_rate=alpha / slow,
    )
    one, other = (sf.breakthrough(sf.Column(m, 5), [3, 9]) for m in (in_mobile_water, translated))
    assert one.concentration == pytest.approx(other.concentration, abs=1e-10)


def test_the_plateau_of_a_solute_that_decays_only_in_the_water_ignores_its_sorption(run):
    plateau = np.exp(10 * (1 - np.sqrt(1 + 4 * 0.08 * 2 / 2**2)))
    line = "breakthrough --velocity 2 --dispersion 2 --length 20 --time 400 --json"
    for soil in "--r 4", "--instant-sorption 3", "--porosity 0.5 --bulk-density 1.5 --kd 1":
        done = run(f"{line} {soil} --water-decay 0.08")
        assert done.json["concentration"] == pytest.approx([plateau])
    released = run(f"{line} --r 4 --free-decay 0.08")
    assert released.json["concentration"] == pytest.approx([0.060431277])
    assert "--water-decay" in released.err
    assert run(f"{line} --r 4 --free-decay 0.08 --sorbed-decay 1").status == 2


def test_from_cxtfit_takes_the_decay_of_the_water_and_stays_folded():
    s = soil_of(5)
    terms = {"retardation": s.r, "beta": s.beta, "omega": s.omega, "length": LENGTH}
    medium = sf.Medium.from_cxtfit(
        velocity=s.v, dispersion=s.d, **terms, water_decay=s.water, sorbed_decay=s.sorbed
    )
    assert medium.velocity == pytest.approx(s.v / (s.beta * s.r))
    found = sf.breakthrough(sf.Column(medium, LENGTH), s.times).concentration
    assert found == pytest.approx([after_a_step(s, "flux", LENGTH, t) for t in s.times], abs=1e-9)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"equilibrium_fraction": 0.5}, "give the mass_transfer_rate"),
        ({"immobile_water": 0.1}, "mass_transfer_rate of the immobile water"),
        ({"immobile_water": 0.4, "mass_transfer_rate": 1}, "less than the porosity"),
        ({"immobile_water": 0.1, "mass_transfer_rate": 1, "isotherm": sf.Langmuir(1)}, "immobile"),
        ({"kd": -1}, "kd must be 0 or more"),
        ({"water_decay": np.ones(2)}, "water_decay must be a single number"),
        ({"mass_transfer_rate": ""}, "mass_transfer_rate must be a single number"),
    ],
)
def test_a_soil_that_is_incomplete_or_impossible_is_refused(given, words):
    soil = {"velocity": 1, "dispersion": 1, "porosity": 0.4, "bulk_density": 1.6, "kd": 1}
    with pytest.raises(sf.InputError, match=words):
        sf.Medium.from_kd(**soil | given)


@pytest.mark.parametrize("source", [sf.Box(free_fraction=0.7), sf.Profile.steps([0, 2], [1, 0])])
def test_a_plume_in_immobile_water_keeps_its_mass_and_passes_the_comparison(source):
    soil = replace(soil_of(2, 0.25).medium, free_decay=0, adsorbed_decay=0, instant_decay=None)
    plume, edges = sf.Plume(soil, source), np.linspace(-60, 200, 53)
    cells, found = sf.cell_averages(plume, 30, edges), sf.moments(plume, 30)
    assert 5 * (0.375 * cells.free + cells.adsorbed).sum() == pytest.approx(plume.mass)
    assert found.free.mass == pytest.approx(5 * 0.375 * cells.free.sum())
    assert found.total.mass == pytest.approx(plume.mass)
    drawn = sf.simulate(plume, 30).moments()
    assert drawn.free.mass == pytest.approx(found.free.mass, rel=0.05)
    assert sf.compare(plume, [3, 30]).passed


@pytest.mark.parametrize("kind", KINDS)
def test_layers_that_differ_in_instant_sorption_are_exact_with_any_load(kind):
    sand = sf.Medium(1, 0.05, 1, 1, instant_sorption=0.5, free_decay=0.1, adsorbed_decay=0.3)
    clay = sf.Medium(0.5, 0.04, 3, 2, instant_sorption=4, adsorbed_decay=0.05)
    loads = {
        "initial": 0.3,
        "initial_adsorbed": 0.8,
        "free_production": 0.1,
        "adsorbed_production": 0.2,
    }
    column = sf.Column(sf.Layers([(0.4, sand), (0.6, clay)]), 1, sf.Pulse(1), **loads)
    # An exponent of 1 sends the same problem to the nonlinear solver, which folds nothing.
    stepped = [(size, replace(m, isotherm=sf.Freundlich(1))) for size, m in column.medium.layers]

    def solved(column, **how):
        found = sf.column_profiles(column, [0, 1.5, 6], [0.2, 0.7, 1], kind=kind, **how)
        return np.array([found.concentration, *found.sites])

    exact = solved(column, method="exact")
    assert solved(column, method="high-order") == pytest.approx(exact, abs=1e-6 * exact.max())
    other = solved(replace(column, medium=sf.Layers(stepped)), tol=1e-5)
    assert other == pytest.approx(exact, abs=1e-5 * exact.max())


@pytest.mark.parametrize(
    "load", ["initial", "initial_adsorbed", "free_production", "adsorbed_production"]
)
def test_folding_keeps_the_curve_of_layers_that_differ_in_storage(load):
    layers = [(0.5, sf.Medium(1, 0.05, 1, 0.5, instant_sorption=e)) for e in (1, 3)]
    column = sf.Column(sf.Layers(layers), 1, **{load: 0.3})
    found, expected = (sf.breakthrough(c, [1, 4]) for c in (folded_column(column), column))
    assert found.concentration == pytest.approx(expected.concentration, abs=1e-9)


CELL = sf.Column(sf.Medium(0, 0.02, 0, 0, instant_sorption=3), 1, boundary="first-type")


@pytest.mark.parametrize("method", ["exact", "high-order", "fipy"])
def test_a_column_without_flow_is_a_diffusion_cell(method):
    times, x = np.array([0.5, 50, 5000]), np.array([0, 0.1, 0.5])
    found = sf.column_profiles(CELL, times, x, 1e-5, method)
    expected = erfc(x / np.sqrt(4 * 0.005 * times[:, None]))
    assert found.concentration == pytest.approx(expected, abs=1e-5)
    assert not found.pore_volumes.any()


@pytest.mark.parametrize("isotherm", [None, sf.Langmuir(2)])
def test_a_closed_diffusion_cell_passes_the_comparison(isotherm):
    soil = sf.Medium(0, 0.02, 2, 1, isotherm=isotherm, instant_sorption=1)
    cell = replace(CELL, medium=soil, outlet="zero-gradient", inlet=sf.Pulse(20))
    assert sf.compare(cell, [5, 30, 90], 1e-4, x=[0.3, 1], kind="total").passed


def test_a_diffusion_cell_says_what_it_lacks(run):
    with pytest.raises(sf.InputError, match="first-type"):
        replace(CELL, boundary="third-type")
    for solve in sf.breakthrough, sf.compare:
        with pytest.raises(sf.InputError, match="resident"):
            solve(CELL, 1)
    with pytest.raises(sf.InputError, match="no pore volumes"):
        sf.breakthrough(CELL, [1, 2], kind="resident").plot(against="pore-volumes")
    with pytest.raises(sf.InputError, match="plug flow"):
        sf.Medium(1, 0, 0, 0)
    line = "breakthrough --velocity 0 --dispersion 0.02 --r 4 --boundary first-type --time 50"
    assert run(f"{line} --x 0.5 --json").json["concentration"] == pytest.approx([erfc(0.5)])
    assert run(f"{line} --pore-volumes").status == 2


def test_a_sink_that_takes_more_than_there_is_draws_a_warning(run, recwarn):
    column = sf.Column(sf.Medium(2, 0.5, 0, 0), 20, free_production=-0.25)
    with pytest.warns(sf.SorbflowWarning, match="run out"):
        sf.breakthrough(column, 10)
    sf.breakthrough(replace(column, free_production=-0.01, initial=1), 10)
    assert not recwarn
    done = run(
        "breakthrough --velocity 2 --dispersion 0.5 --length 20 --time 10 --free-production -1"
    )
    assert (done.status, done.err.count("warning: a concentration falls")) == (0, 1)


def test_an_inlet_that_is_on_only_in_a_stop_draws_a_warning(recwarn):
    pump, medium = sf.Flow([0.5, 3], [0, 1]), sf.Medium(1, 0.1, 0, 0)
    with pytest.warns(sf.SorbflowWarning, match="none enters"):
        sf.breakthrough(sf.Column(medium, 1, sf.Series([1, 2], [1, 0]), flow=pump), 5)
    sf.breakthrough(sf.Column(medium, 1, sf.Series([1, 3.1], [1, 0]), flow=pump), 5)
    assert not recwarn


def test_the_schema_has_every_field_of_every_description():
    for kind, dimensions in schema.FIELDS.items():
        assert list(dimensions) == [field.name for field in fields(kind)]


def test_a_description_is_read_as_it_was_written():
    profile = (
        sf.Profile.exponential(1, 2) + sf.Profile.spike(0.2) + sf.Profile.steps([0, 1], [1, 0])
    )
    spheres = sf.Medium.from_sites(1, 1, [(1, 2), sf.Spheres(1, 2), sf.GammaRates(1, 2, 3)])
    layers = sf.Layers([(1, soil_of(0, 0.1).medium), (2, spheres)])
    for described in (
        sf.Column(layers, 3, sf.Series([0, 1], [1, 0]), flow=sf.Flow(1, 2), initial=profile),
        sf.Plume(spheres, profile, initial_adsorbed="equilibrium"),
        sf.Plume(sf.Medium(1, 1, 1, 1, isotherm=sf.Blocking(2)), sf.Box(2, mass=3)),
    ):
        assert schema.read(json.loads(json.dumps(schema.written(described)))) == described
