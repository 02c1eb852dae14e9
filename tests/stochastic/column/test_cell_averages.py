"""A column's exact means over cells, against closed forms, plain quadrature and the budget."""

from itertools import pairwise

import numpy as np
import pytest
import sorbflow as sf
from scipy.special import erfc

KINETIC = sf.Medium(1, 0.01, 1, 0.5)
TWO_SITE = sf.Medium(0.5, 0.02, 3, 1, instant_sorption=1, adsorbed_decay=0.3)


def test_cells_that_straddle_a_layer_and_a_step():
    layers = sf.Layers([(0.4, KINETIC), (0.6, TWO_SITE)])
    column = sf.Column(layers, 1, sf.Pulse(0.5), initial=sf.Profile.steps([0.2, 0.75], [1, 0]))
    times, edges, fine = [0, 0.8], np.array([0.1, 0.35, 0.5, 1.2]), np.arange(20, 241) / 200
    nodes, weights = np.polynomial.legendre.leggauss(12)
    x = (fine[:-1, None] + (nodes + 1) / 400).ravel()
    points, found = sf.column_profiles(column, times, x), sf.cell_averages(column, times, edges)
    for name in "concentration", "adsorbed", "sites":
        weighted = getattr(points, name) * np.tile(weights / 400, fine.size - 1)
        means = [weighted[..., (x > a) & (x < b)].sum(-1) / (b - a) for a, b in pairwise(edges)]
        assert getattr(found, name) == pytest.approx(np.stack(means, -1), abs=1e-9)


@pytest.mark.parametrize("time", [1e-9, 0.37])
def test_a_slug_far_thinner_than_its_cell_is_all_there(time):
    column = sf.Column(sf.Medium(1, 1e-6, 0, 0), 1, sf.Slug(2))
    found = sf.cell_averages(column, time, [0, 0.5, 1]).concentration[0]
    assert found == pytest.approx([4, 0], abs=1e-8)


def test_a_diffusion_cell():
    edges, spread = np.array([0, 1e-3, 0.01, 50]), 2 * np.sqrt(1e-5)
    z = edges / spread
    beyond = spread * (np.exp(-z * z) / np.sqrt(np.pi) - z * erfc(z))
    column = sf.Column(sf.Medium(0, 1e-5, 0, 0), 1, boundary="first-type")
    found = sf.cell_averages(column, 1, edges).concentration[0]
    assert found == pytest.approx(-np.diff(beyond) / np.diff(edges), abs=1e-9)


def test_what_has_never_left_a_spike_is_counted():
    spikes = {"initial": sf.Profile.spike(0.33), "adsorbed_production": sf.Profile.spike(0.2)}
    column, times = sf.Column(TWO_SITE, 1, sf.Step(0), **spikes), [0, 0.8]
    found = sf.cell_averages(column, times, [0, 0.33, 1])
    budget = sf.breakthrough(column, times, 1e-8, "high-order").budget
    assert found.concentration @ [0.33, 0.67] == pytest.approx(budget.free, abs=1e-8)
    assert found.adsorbed @ [0.33, 0.67] == pytest.approx(budget.adsorbed, abs=1e-8)


def test_a_chain_listed_with_its_daughter_first():
    media = {"B": sf.Medium(1, 0.01, 0, 0), "A": sf.Medium(1, 0.01, 1, 1, free_decay=1)}
    column = sf.Column(sf.Chain(media, yields={("A", "B"): 0.5}), 1, {"A": sf.Step()})
    found, solved = (
        sf.cell_averages(column, 1, [0, 1]),
        sf.breakthrough(column, 1, 1e-8, "high-order"),
    )
    for name in media:
        assert found[name].concentration[0] == pytest.approx(solved[name].budget.free, abs=1e-8)


def test_refusals():
    with pytest.raises(sf.InputError, match="outside the column"):
        sf.cell_averages(sf.Column(KINETIC, 1, outlet="zero-gradient"), 1, [0, 2])
    with pytest.raises(sf.InputError, match="nonlinear"):
        sf.cell_averages(sf.Column(sf.Medium(1, 1, 1, 1, isotherm=sf.Langmuir(1)), 1), 1, [0, 1])
