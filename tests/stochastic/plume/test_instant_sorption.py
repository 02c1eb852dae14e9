"""Whatever takes a plume of kinetic sites takes linear instant sorption too."""

from dataclasses import astuple, replace

import numpy as np
import pytest
import sorbflow as sf

INSTANT = sf.Medium(1, 0.05, 1, 0.5, free_decay=0.1, adsorbed_decay=0.3, instant_sorption=1.5)
FAST = sf.Medium.from_sites(1, 0.05, [(1, 0.5), (1.5e8, 1e8)], free_decay=0.1, adsorbed_decay=0.3)
"""The same to 1e-8, with a very fast site for the instant one."""
HUMP = sf.Profile.sampled([0, 0.5, 1], [0, 1, 0])
PAIRS = {
    "box": (sf.Plume(INSTANT), sf.Plume(FAST)),
    "profile": tuple(sf.Plume(m, HUMP, initial_adsorbed="equilibrium") for m in (INSTANT, FAST)),
}


@pytest.mark.parametrize("phase", ["free", "adsorbed", "total"])
@pytest.mark.parametrize("source", PAIRS)
def test_moments_are_those_of_a_very_fast_site(source, phase):
    found, expected = (
        [
            *astuple(getattr(sf.moments(plume, 3), phase)),
            sf.moment(plume, 3, 4, phase, central=True),
            *sf.characteristic_function(plume, 3, [0.7], phase),
        ]
        for plume in PAIRS[source]
    )
    assert found == pytest.approx(expected, rel=1e-6)


def test_instant_sites_alone_lie_as_the_water_does():
    plume = sf.Plume(sf.Medium(1, 0.1, 0, 0, instant_sorption=3), sf.Point())
    assert astuple(sf.moments(plume, 2).adsorbed) == pytest.approx((0.75, 0.5, 0.1))
    (peak,) = sf.peaks(plume, 2)
    assert astuple(peak) == pytest.approx((0.5, 0.25 / np.sqrt(2 * np.pi * 0.1)))


def test_particles_have_the_same_moments():
    found, expected = sf.simulate(PAIRS["box"][0], 3).moments(), sf.moments(PAIRS["box"][1], 3)
    assert np.array(astuple(found)) == pytest.approx(np.array(astuple(expected)), rel=0.04)


@pytest.mark.parametrize("mobile", [1, 0.5])
def test_the_particles_bars_reach_the_exact_concentrations(mobile):
    plume = sf.Plume(replace(INSTANT, mobile_fraction=mobile))
    axes = sf.simulate(plume, 3).plot().axes
    for ax, phase in zip(axes, ["free", "adsorbed"], strict=True):
        bars, edges, _ = ax.patches[0].get_data()
        (expected,) = getattr(sf.cell_averages(plume, 3, edges), phase)
        assert bars == pytest.approx(expected, abs=0.15 * expected.max())


def test_the_solver_converges_and_is_checked_in_full():
    plume = sf.Plume(replace(INSTANT, free_decay=0))
    assert sf.converge(plume, 3).passed
    report = sf.compare(plume, 3, particles=100)
    assert report.passed
    assert len(report.moments) == 9
    assert report.profiles[0].residual < 1e-8


def test_at_the_start_the_atom_is_all_that_is_sorbed():
    plume = sf.Plume(
        sf.Medium(1, 0.02, 1, 0.5, instant_sorption=1), sf.Point(mass=2, free_fraction=0.3)
    )
    assert sf.exact(plume, 0, [1]).atom == pytest.approx([2 * 0.7 + 2 * 0.3 / 2])
