"""Flux concentrations where dispersion outweighs the flow a million times, in 50 digits."""

import numpy as np
import pytest
import sorbflow as sf
from general_oracles import steady_column

PECLET = 3e-6


def check(sites, times, x, **decay):
    medium = sf.Medium.from_sites(PECLET, 1, sites, **decay)
    column = sf.Column(medium, 1, sf.Slug(), boundary="first-type", outlet="zero-gradient")
    found = sf.column_profiles(column, times, x, kind="flux")
    expected = np.array([steady_column(column, time, x, terms=44)[0] for time in times])
    level = max(PECLET, np.abs(expected).max())
    assert np.abs(found.concentration - expected).max() <= min(found.error_estimate, 1e-9) * level


@pytest.mark.parametrize(
    "sites",
    [[(1e-30, 1)], [(1e-6, 1e-5)], [(1e-9, 0.5)], [(100, 200)], [(1e-7, 1e-3), (5, 20), (0.1, 0)]],
)
def test_what_is_left_after_a_slug_has_drained_back_through_the_inlet(sites):
    check(sites, [25, 300], [0.0, 0.4])


def test_a_drained_slug_that_decays():
    check([(1e-5, 1e-3)], [12, 40], [0.0, 0.7], free_decay=0.3, adsorbed_decay=0.05)


def test_the_outflow_before_the_slug_has_spread_through_the_column():
    check([(0.02, 0.003)], [0.011, 30, 3000], [1.0])


def test_strong_sorption_keeps_the_waves_from_cancelling():
    medium = sf.Medium(3e-8, 1, 1e-2, 2e-9)
    column = sf.Column(medium, 1, sf.Slug(), boundary="first-type", outlet="zero-gradient")
    times, x = [13, 1.3e7], [0.5, 1.0]
    found = sf.column_profiles(column, times, x, tol=1e-7)
    expected = np.array([steady_column(column, time, x, terms=44)[1] for time in times])
    assert np.abs(found.concentration - expected).max() <= found.error_estimate * 3e-8
