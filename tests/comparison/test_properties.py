import numpy as np
import pytest
import sorbflow as sf
import whole_range
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erf

TOL = 1e-6


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


rates = st.just(0.0) | decades(-3, 5)
media = st.builds(sf.Medium, st.just(0.0) | decades(-2, 0.5), decades(-2, 1), rates, rates)
lengths, starts = st.just(0.0) | decades(-4, 1), st.sampled_from([1.0, 0.0, 0.3])


def plume(medium, length, **start):
    return sf.Plume(medium, sf.Box(length, **start) if length else sf.Point(**start))


def distance(solution, free, adsorbed):
    both = np.abs(solution.free - free) + np.abs(solution.adsorbed - adsorbed)
    return float(both[0] @ np.diff(solution.edges))


def gaussian_cells(edges, mean, variance):
    return np.diff(erf((edges - mean) / np.sqrt(2 * variance))) / 2 / np.diff(edges)


@given(media, lengths, starts, decades(-15, 9))
def test_linearity_in_mass(medium, length, start, mass):
    unit, scaled = (
        sf.solve(plume(medium, length, free_fraction=start, mass=m), 1) for m in (1, mass)
    )
    assert distance(unit, scaled.free / mass, scaled.adsorbed / mass) < 1e-13


@given(media, lengths, starts, decades(-9, 9), decades(-9, 9))
def test_change_of_units(medium, length, start, metre, second):
    other = sf.Medium(
        medium.velocity * metre / second,
        medium.dispersion * metre**2 / second,
        medium.adsorption_rate / second,
        medium.desorption_rate / second,
    )
    solution = sf.solve(plume(other, length * metre, free_fraction=start), second)
    edges = solution.edges / metre
    edges[solution.edges == length * metre] = length
    exact = sf.cell_averages(plume(medium, length, free_fraction=start), 1, edges)
    assert distance(solution, exact.free / metre, exact.adsorbed / metre) < TOL


@given(media, lengths, starts)
def test_mirror_symmetry(medium, length, start):
    mirror = sf.Medium(
        -medium.velocity, medium.dispersion, medium.adsorption_rate, medium.desorption_rate
    )
    ahead, back = (plume(m, length, free_fraction=start) for m in (medium, mirror))
    solution = sf.solve(back, 1)
    exact = sf.cell_averages(ahead, 1, length - solution.edges[::-1])
    assert distance(solution, exact.free[:, ::-1], exact.adsorbed[:, ::-1]) < TOL


@given(decades(-1, 0.5), decades(-2, 1), decades(-1, 1))
def test_fast_exchange_is_equilibrium(velocity, dispersion, ratio):
    problem, r = plume(sf.Medium(velocity, dispersion, 1e10 * ratio, 1e10), 0), 1 + ratio
    solution = sf.solve(problem, 1)
    free = gaussian_cells(solution.edges, velocity / r, 2 * dispersion / r) / r
    exact = sf.cell_averages(problem, 1, solution.edges)
    assert distance(solution, free, ratio * free) < TOL
    assert np.abs(exact.free[0] - free) @ np.diff(solution.edges) < 1e-7


@given(st.floats(-3, 3).map(lambda v: round(v, 6)), decades(-2, 1), rates)
def test_no_sorption_is_a_gaussian(velocity, dispersion, desorption):
    problem = plume(sf.Medium(velocity, dispersion, 0, desorption), 0)
    solution = sf.solve(problem, 1)
    free = gaussian_cells(solution.edges, velocity, 2 * dispersion)
    assert distance(solution, free, 0) < TOL
    assert (
        np.abs(sf.cell_averages(problem, 1, solution.edges).free[0] - free)
        @ np.diff(solution.edges)
        < 1e-12
    )


@pytest.mark.parametrize("seed", range(90))
def test_a_slice_of_the_whole_range(seed):
    outcome = whole_range.outcome(seed)
    assert outcome.failure == ""
    assert outcome.error <= outcome.tol


@pytest.mark.parametrize("seed", range(32))
def test_a_slice_of_the_general_problems(seed):
    outcome = whole_range.outcome(seed, "general")
    assert outcome.failure == ""
    assert outcome.imbalance < 1e-10
