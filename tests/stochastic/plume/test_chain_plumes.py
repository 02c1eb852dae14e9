"""The exact plume of a chain, its moments and its particles."""

import numpy as np
import pytest
import sorbflow as sf
from chain_oracles import by_waves, raw_moments, solute

MEDIA = {
    "A": solute(1, [(1, 0.5), (0.2, 0)], 0.4, 0.2, dispersion=0.1),
    "B": solute(0, [(2, 1.5), (0.1, 0.1)], 0.15, 0.3, dispersion=0.1),
    "C": solute(3, [(0.3, 0.6), (0, 0.2), (1, 4)], 0.02, dispersion=0.1),
}
YIELDS = {("A", "B"): 0.3, ("A", "C"): 1.6, ("B", "C"): 1}
TRIANGLE = sf.Profile.sampled([0, 1, 2], [0, 1, 0])
POINTS = {"A": sf.Point(mass=2, free_fraction=0.5), "B": sf.Point(mass=0.5)}
AT_THE_POINT = {"A": [0.5, 1, 0], "B": [0.5, 0, 0]}
either_birth = pytest.mark.parametrize("in_place", [False, True])


@either_birth
def test_the_densities_are_those_of_a_fourier_series(in_place):
    chain, x = sf.Chain(MEDIA, YIELDS, in_place=in_place), np.array([-0.4, 0.3, 1.6, 2.5, 4])
    plume = sf.Plume(chain, {"A": TRIANGLE, "C": TRIANGLE}, initial_adsorbed={"A": "equilibrium"})
    expected = by_waves(chain, {"A": [1, 2, 0], "C": [1, 0, 0, 0]}, 3, x, width=20)
    for name, found in sf.exact(plume, 3, x).items():
        assert found.free[0] == pytest.approx(expected[name][0], abs=1e-8)
        assert found.adsorbed[0] == pytest.approx(expected[name][1], abs=1e-8)


@either_birth
def test_cell_averages_are_the_means_of_the_densities(in_place):
    source = {"A": TRIANGLE + sf.Profile.exponential(1, 2), "B": sf.Box(2)}
    plume = sf.Plume(
        sf.Chain(MEDIA, YIELDS, in_place=in_place), source, initial_adsorbed={"A": TRIANGLE}
    )
    edges, (nodes, weights) = np.array([-1, 0, 0.7, 1, 2, 3.5]), np.polynomial.legendre.leggauss(24)
    x = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    points = sf.exact(plume, [0, 2], x.ravel())
    for name, found in sf.cell_averages(plume, [0, 2], edges).items():
        means = points[name].sites.reshape(-1, 2, *x.shape) @ weights / 2
        assert found.sites == pytest.approx(means, abs=1e-10)


@either_birth
def test_the_moments_are_those_of_their_own_equations(in_place):
    chain = sf.Chain(MEDIA, YIELDS, in_place=in_place)
    plume, expected = sf.Plume(chain, POINTS), raw_moments(chain, AT_THE_POINT, 3, 4)
    fourth = sf.moment(plume, 3, 4, "adsorbed")
    for name, found in sf.moments(plume, 3).items():
        for phase, (mass, first, second, *_) in zip(
            (found.free, found.adsorbed), expected[name], strict=True
        ):
            variance = second / mass - (first / mass) ** 2
            assert (phase.mass, phase.mean, phase.variance) == pytest.approx(
                (mass, first / mass, variance), rel=1e-9
            )
        assert fourth[name] == pytest.approx(expected[name][1][4] / expected[name][1][0], rel=1e-8)
    assert np.isnan(sf.moments(plume, 0)["C"].total.mean)


def test_a_daughter_that_is_born_in_place_joins_the_atom():
    media = {"A": solute(0, [(1, 0.5)], 0, 0.3), "B": solute(1, [(1, 0.2)], 0)}
    plume = sf.Plume(sf.Chain(media, 0.5, in_place=True), sf.Point(free_fraction=0))
    bateman = 0.5 * 0.3 * (np.exp(-0.2 * 2) - np.exp(-0.8 * 2)) / (0.8 - 0.2)
    assert sf.exact(plume, 2, [1])["B"].atom == pytest.approx([bateman], rel=1e-12)


def assert_alike(sample, mass, mean, variance, weight):
    count = mass / weight
    assert sample.mass == pytest.approx(mass, rel=6 / count**0.5)
    assert sample.mean == pytest.approx(mean, abs=6 * (variance / count) ** 0.5)
    assert sample.variance == pytest.approx(variance, rel=12 / count**0.5)


@either_birth
def test_the_particles_have_those_moments(in_place):
    chain = sf.Chain(MEDIA, YIELDS, in_place=in_place)
    expected = raw_moments(chain, AT_THE_POINT, 3, 2)
    for name, sample in sf.simulate(sf.Plume(chain, POINTS), 3, 400_000).items():
        found = sample.moments()
        for phase, (mass, first, second) in zip(
            (found.free, found.adsorbed), expected[name], strict=True
        ):
            assert_alike(phase, mass, first / mass, second / mass - (first / mass) ** 2, 2.5 / 4e5)


def test_particles_stay_in_the_grains_that_they_were_born_in():
    media = {
        "A": solute(0, [sf.Spheres(3, 0.02)], 0.1, 0.6),
        "B": solute(1, [sf.Spheres(1, 0.1)], 0),
    }
    plume = sf.Plume(sf.Chain(media, in_place=True), sf.Box(free_fraction=0.3))
    found, expected = sf.simulate(plume, 2, 30_000)["B"].moments(), sf.moments(plume, 2)["B"]
    assert_alike(found.free, *vars(expected.free).values(), 1 / 30_000)
    assert_alike(found.adsorbed, *vars(expected.adsorbed).values(), 1 / 30_000)


@pytest.mark.parametrize(
    "call",
    [
        lambda plume: sf.exact(plume, 1, [1], method="fourier"),
        lambda plume: sf.exact(plume, 1, [1], steps=100),
        lambda plume: sf.moments(plume, 1, steps=100),
        lambda plume: sf.simulate(plume, 1, steps=100),
        lambda plume: sf.simulate(plume, 1, uniformization_rate=10),
        lambda plume: sf.characteristic_function(plume, 1, [1]),
        lambda plume: sf.peaks(plume, 1),
        lambda plume: sf.converge(plume, 1),
    ],
)
def test_what_is_defined_for_one_solute_refuses_a_chain_by_name(call):
    media = {"A": sf.Medium(1, 0.1, 1, 1, free_decay=1), "B": sf.Medium(1, 0.1, 1, 2)}
    with pytest.raises(sf.InputError, match="Chain"):
        call(sf.Plume(sf.Chain(media)))
