"""The exact column under a flow that stops or changes."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from general_oracles import collocated_column
from sorbflow.model.inlets import inlet_level
from sorbflow.model.plain import prepare
from sorbflow.results.finish import Folded, finish
from sorbflow.stochastic.column.exact import exact_column, obstacle
from sorbflow.stochastic.column.two_phases import has_two_phases, two_phases

Profile, MEDIUM = sf.Profile, sf.Medium(1, 0.02, 1, 0.5)
TWO_SITES = sf.Medium.from_sites(1.3, 0.2, [(1, 1), (3, 7)], free_decay=0.1, adsorbed_decay=0.2)


def solved(column, times, x=(1,), kind="flux"):
    return exact_column(column, np.array(times, float), np.array(x, float), kind, 1e-8)


@pytest.mark.parametrize("boundary", ["third-type", "first-type"])
@pytest.mark.parametrize("flow", [sf.Flow([0.5, 0.9, 1.4], [0, 2, 0.3]), sf.Flow([0, 0.3], [0, 1])])
def test_a_loaded_column_against_collocation(boundary, flow):
    column = sf.Column(
        TWO_SITES,
        1,
        sf.Series([0, 0.2, 0.6, 1.1], [1, 2, 0.5, 1]),
        boundary=boundary,
        outlet="zero-gradient",
        flow=flow,
        initial=Profile.exponential(1, 2),
        free_production=0.2,
        adsorbed_production=Profile.exponential(0.5, 1),
    )
    times, x = [0.25, 0.5, 0.8, 1.3, 2.5], [0, 0.2, 1]
    flux, resident = (solved(column, times, x, kind) for kind in ("flux", "resident"))
    for i, t in enumerate(times):
        expected = collocated_column(column, t, x, lambda t: inlet_level(column.inlet, t), 36)
        expected[int(boundary == "first-type"), 0] = inlet_level(column.inlet, t)
        found = np.vstack([flux.concentration[i], resident.concentration[i], flux.sites[:, i]])
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_changes_too_small_to_matter_give_the_steady_column(seed):
    rng = np.random.default_rng(seed)
    dispersion, mu, capacity, last = 10 ** rng.uniform([-2.5, -2, -1, -1], [1, 3, 1, 2])
    sites = [(capacity * mu, mu), [(0.3, 0), sf.Spheres(1, 0.1), (0, 0)][seed % 3]]
    start = Profile.sampled([0.2, 0.5], [1, 0]) + Profile.steps(0.3, 1) + Profile.spike(0.5, 0.1)
    steady = sf.Column(
        sf.Medium.from_sites(1, dispersion, sites),
        1,
        [sf.Pulse(last / 3), sf.Slug(), sf.Exponential(1 / last, 1, 0.2), sf.Step(0)][seed % 4],
        boundary=str(rng.choice(["third-type", "first-type"])),
        outlet=str(rng.choice(["semi-infinite", "zero-gradient"])),
        initial=start if seed % 4 == 3 else 0,
    )
    flow = sf.Flow(last * np.sort(rng.random(2)), [1 + 2e-16, 1])
    times, x, kind = np.linspace(0, last, 20), [0, 0.3, 0.5, 1], rng.choice(["flux", "total"])
    one, other = (solved(c, times, x, kind) for c in (steady, replace(steady, flow=flow)))
    for name in "concentration", "adsorbed", "sites":
        expected = getattr(one, name)
        allowed = (one.error_estimate + other.error_estimate) * max(2, np.abs(expected).max())
        assert getattr(other, name) == pytest.approx(expected, abs=allowed)


def test_a_tracer_knows_only_the_water_that_has_passed():
    flow, times = sf.Flow([0, 0.3, 2, 2.1], [0.5, 0, 4, 0.1]), np.linspace(0, 12, 60)
    column = sf.Column(sf.Medium(1, 1e-3, 0, 0), 1, sf.Slug(), flow=flow)
    expected = solved(replace(column, flow=sf.Flow()), flow.throughput(times)).concentration / 2
    assert solved(column, times).concentration == pytest.approx(expected, abs=1e-10)


def test_a_stop_gives_a_dip_in_loading_and_a_rebound_in_elution():
    flow, around = sf.Flow([1.5, 5.5], [0, 1]), [1.5, 5.5 + 1e-9]
    loading = solved(sf.Column(MEDIUM, 1, flow=flow), around, kind="resident")
    elution = solved(
        sf.Column(MEDIUM, 1, sf.Step(0), flow=flow, initial=1), around, kind="resident"
    )
    for found, sign in (loading, -1), (elution, 1):
        (before, after), held = found.concentration[:, 0], found.adsorbed[0, 0]
        assert sign * (after - before) > 0.15
        settled = (before + held) / 3
        assert after == pytest.approx(settled + (before - settled) * np.exp(-1.5 * 4), abs=1e-8)


@pytest.mark.parametrize(
    ("column", "word"),
    [
        (sf.Column(sf.Layers([(0.5, MEDIUM), (0.5, TWO_SITES)]), 1, flow=sf.Flow(1, 0)), "layers"),
        (sf.Column(MEDIUM, 1, flow=sf.Flow(1, 2, diffusion=0.01)), "diffusion"),
    ],
)
def test_layers_and_diffusion_are_refused_only_once_the_flow_has_changed(column, word):
    assert obstacle(prepare(column), np.array([0.5, 1])) is None
    assert word in obstacle(prepare(column), np.array([0.5, 1.1]))
    with pytest.raises(sf.InputError, match=word):
        solved(column, [0.5, 1.1])


@pytest.mark.parametrize("seed", range(40))
def test_the_two_exponentials_of_one_site_agree_with_the_inner_contour(seed):
    rng = np.random.default_rng(seed)
    dispersion, lam, mu, *decays = 10 ** rng.uniform([-2.5, -2, -2, -2, -2], [1, 3, 3, 0, 0])
    lam, mu, free_decay, adsorbed_decay = [lam, mu, *decays] * (
        rng.random(4) < [0.85, 0.85, 0.4, 0.4]
    )
    medium = sf.Medium(1, dispersion, lam, mu, free_decay=free_decay, adsorbed_decay=adsorbed_decay)
    inlets = sf.Step(2), sf.Pulse(1.5), sf.Series([0.3, 1, 2.2], [1, 0, 3]), sf.Slug(0.5)
    column = sf.Column(
        medium,
        1,
        inlets[seed % 4],
        boundary=str(rng.choice(["third-type", "first-type"])),
        outlet=str(rng.choice(["semi-infinite", "zero-gradient"])),
        flow=sf.Flow([0, 1, 2.5, 4], [seed % 4 // 3 or seed // 4 % 2, 2, 0, 0.3]),
        initial=rng.choice([0, 0.7]),
        initial_adsorbed=["equilibrium", 0.4][seed // 8 % 2],
    )
    times, x = np.array([0, 0.2, 1, 1.001, 1.5, 2, 3, 4, 4.5, 9]), np.array([0.02, 0.6, 1])
    kind = ["flux", "resident", "total"][seed % 3]
    expected = sf.column_profiles(column, times, x, kind=kind, method="exact").concentration
    plain, sampled = prepare(column), "resident" if kind == "total" else kind
    assert has_two_phases(plain, x)
    if np.isinf((phases := two_phases(plain, times, x, sampled, 2)).errors).any():
        assert isinstance(column.inlet, sf.Slug)  # it says so where it would cancel
        x, expected = x[1:], expected[:, 1:]
        phases = two_phases(plain, times, x, sampled, 2)
    found = finish(plain, times, x, kind, Folded(phases.values[0], phases.values[1:])).concentration
    assert found == pytest.approx(expected, abs=1e-9 * max(np.abs(expected).max(), 1))
