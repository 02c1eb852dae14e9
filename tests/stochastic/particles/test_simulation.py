import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM
from scipy.stats import binomtest, kstest

SOURCE, TIME = sf.Box(0.3, free_fraction=0.7), 1.7
PLUME = sf.Plume(MEDIUM, SOURCE)
MODELS = [
    {},
    {"steps": 400},
    {"steps": 400, "step_law": "uniform"},
    {"steps": 400, "step_law": "two-point"},
    {"uniformization_rate": 600},
]


def ks_test(x, plume, phases=("free", "adsorbed"), steps=None):
    edges = np.linspace(-4, 9, 1301)
    exact = sf.cell_averages(plume, TIME, edges, steps=steps)
    held = np.concatenate([[0], np.cumsum(sum(getattr(exact, phase)[0] for phase in phases))])
    return kstest(x, lambda at: np.interp(at, edges, held / held[-1]))


@pytest.mark.parametrize("model", MODELS)
def test_each_sampler_has_the_exact_law_and_a_wrong_rate_has_not(model):
    sample = sf.simulate(PLUME, TIME, 40_000, seed=1, **model)
    assert ks_test(sample.x[sample.free], PLUME, ["free"]).pvalue > 1e-3
    assert ks_test(sample.x[~sample.free], PLUME, ["adsorbed"]).pvalue > 1e-3
    assert binomtest(sample.free.sum(), 40_000, sf.moments(PLUME, TIME).free.mass).pvalue > 1e-3
    for wrong in {"adsorption_rate": 1.0}, {"desorption_rate": 0.5}:
        assert ks_test(sample.x, sf.Plume(replace(MEDIUM, **wrong), SOURCE)).pvalue < 1e-6


def test_a_short_walk_has_its_own_law_rather_than_the_limit():
    x = sf.simulate(PLUME, TIME, 100_000, steps=4).x
    assert ks_test(x, PLUME, steps=4).pvalue > 1e-3
    assert ks_test(x, PLUME).pvalue < 1e-9


@pytest.mark.parametrize(("law", "kurtosis"), [("gaussian", 3), ("uniform", 1.8), ("two-point", 1)])
def test_the_step_laws_differ(law, kurtosis):
    x = sf.simulate(sf.Plume(sf.Medium(0, 0.5, 0, 0), sf.Point()), 1, steps=1, step_law=law).x
    assert (np.mean(x**2), np.mean(x**4)) == pytest.approx((1, kurtosis), rel=0.03)


def test_the_uniformized_model_converges_as_its_rate_grows():
    samples = (sf.simulate(PLUME, TIME, uniformization_rate=rate).x for rate in (1, 5, 25, 250))
    distances = [ks_test(x, PLUME).statistic for x in samples]
    assert distances == sorted(distances, reverse=True)
    assert distances[-1] < 0.005 < 0.05 < distances[0]


def test_decay_removes_the_right_particles():
    plume = sf.Plume(DECAYING, SOURCE)
    x = sf.simulate(plume, TIME).x
    assert binomtest(x.size, 100_000, sf.moments(plume, TIME).total.mass).pvalue > 1e-3
    assert ks_test(x, plume).pvalue > 1e-3


def test_a_seed_fixes_the_sample():
    first, again, other = (sf.simulate(PLUME, TIME, 100, seed=seed).x for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_hundred_million_switches_cost_no_memory():
    plume, simulate = sf.Plume(sf.Medium(1.3, 0.07, 1e8, 3e8), SOURCE), sf.simulate
    tracemalloc.start()
    x = simulate(plume, TIME, 20_000).x
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    assert ks_test(x, plume).pvalue > 1e-3


@pytest.mark.parametrize(
    ("particles", "model"),
    [(10**10, {}), (10**6, {"steps": 10**6}), (1, {"uniformization_rate": 1e9})],
)
def test_hours_of_work_are_refused(particles, model):
    with pytest.raises(sf.LimitError, match="limit"):
        sf.simulate(PLUME, TIME, particles, **model)


def test_a_uniformization_rate_below_the_rates_is_refused():
    with pytest.raises(sf.InputError, match=r"0\.9 or more"):
        sf.simulate(PLUME, TIME, uniformization_rate=0.5)
