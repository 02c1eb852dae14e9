"""Sites, layers, changing flow and loads by finite volumes, against values from elsewhere."""

import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
import sorbflow as sf
from oracles import MEDIUM, laplace_column, reference
from scipy.integrate import simpson
from scipy.special import erf
from sorbflow.solver.space.fluxes import METHODS

SAND = sf.Medium.from_sites(velocity=1, dispersion=0.02, sites=[(1, 1), (0.2, 0.05)])
CLAY, SOIL = sf.Medium(0.5, 0.05, 3, 2), sf.Medium(1, 0.02, 1, 0.5)
FINITE = {"outlet": "zero-gradient"}
COLUMNS = {
    "two_sites": sf.Column(SAND, 1, sf.Pulse(3), **FINITE),
    "layers": sf.Column(sf.Layers([(0.4, SAND), (0.6, CLAY)]), 1, sf.Pulse(3), **FINITE),
    "stop_flow": sf.Column(SOIL, 1, flow=sf.Flow([0, 1.5, 3.5], [1, 0, 2]), **FINITE),
    "washout": sf.Column(SOIL, 1, sf.Step(0), initial=1.0, **FINITE),
}
EVERYTHING = sf.Column(
    sf.Layers([(0.4, replace(SAND, free_decay=0.2)), (0.6, replace(CLAY, adsorbed_decay=0.3))]),
    1,
    sf.Exponential(0.7, 2, final=0.5),
    flow=sf.Flow([0.6, 1.2], [0, 1.5], diffusion=0.01),
    initial=sf.Profile.sampled([0.2, 0.7], [1, 0.2]),
    initial_adsorbed=sf.Profile.steps([0.1, 0.5], [2, 0]),
    free_production=sf.Profile.exponential(0.3, 2),
    adsorbed_production=0.1,
)


def solved(column, times, tol=1e-8, **more):
    return sf.breakthrough(column, times, tol, "high-order", **more)


@pytest.mark.parametrize(("method", "tol"), [("high-order", 1e-8), ("fipy", 1e-4)])
@pytest.mark.parametrize("name", COLUMNS)
def test_reference_columns(name, method, tol):
    rows = reference("general_columns")
    found = sf.breakthrough(COLUMNS[name], [row["time"] for row in rows], tol, method)
    error = np.abs(found.concentration - [row[name] for row in rows]).max()
    assert error <= found.error_estimate <= tol
    assert np.abs(found.budget.imbalance).max() < 1e-10


@pytest.mark.parametrize("count", [2, 100])
def test_equal_sites_are_one(count):
    split = sf.Medium.from_sites(1.3, 0.07, [(0.9 / count, 0.4)] * count)
    found = solved(sf.Column(split, 1), 0.9)
    expected = [laplace_column(sf.Column(MEDIUM, 1), 0.9, 1, what) for what in ("flux", "adsorbed")]
    assert [*found.concentration, *found.adsorbed] == pytest.approx(expected, abs=1e-8)
    assert found.sites == pytest.approx(np.full((count, 1), expected[1] / count), abs=1e-8)
    plume = sf.solve(sf.Plume(split, sf.Box(free_fraction=0.3)), 1.7)
    one = sf.cell_averages(sf.Plume(MEDIUM, sf.Box(free_fraction=0.3)), 1.7, plume.edges)
    assert np.abs(count * plume.sites[-1, 0] - one.adsorbed[0]) @ np.diff(plume.edges) < 1e-6


@pytest.mark.parametrize("method", ["high-order", "fipy"])
def test_cutting_one_medium_into_layers_changes_nothing(method):
    # Equal neighbours are merged, so one of them differs in a way that has no effect.
    twin = sf.Medium.from_sites(1.3, 0.07, [(0.45, 0.4)] * 2)
    column = sf.Column(sf.Layers([(0.1, MEDIUM), (0.2, twin), (0.7, MEDIUM)]), 1, **FINITE)
    x, tol = [0.1, 0.3, 0.65, 1], {"high-order": 1e-8, "fipy": 1e-4}[method]
    expected = [laplace_column(sf.Column(MEDIUM, 1, **FINITE), 0.9, at, "flux") for at in x]
    found = sf.column_profiles(column, 0.9, x, tol, method, kind="flux")
    assert found.concentration[0] == pytest.approx(expected, abs=tol)


def test_the_tail_of_diffusion_is_right_far_below_the_tolerance():
    def transform(s):
        root = mp.sqrt(s / 1e-6)
        p = s * (1 + 2 * 3 * (root * mp.coth(root) - 1) / root**2)
        return mp.exp((1 - mp.sqrt(1 + 0.08 * p)) / 0.04)

    times = [1, 1e2, 1e3, 1e4]
    column = sf.Column(sf.Medium.from_sites(1, 0.02, [sf.Spheres(2, 1e-6)]), 1, sf.Slug())
    found = solved(column, times, 1e-6).concentration
    with mp.workdps(40):
        expected = [float(mp.invertlaplace(transform, t, method="talbot")) for t in times]
    assert found == pytest.approx(expected, rel=1e-3, abs=0)
    assert found[-1] < 1e-8 * found[0]
    assert np.log10(found[2] / found[3]) == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize(("inlet", "initial", "sign"), [(sf.Step(1), 0, -1), (sf.Step(0), 1, 1)])
def test_a_stop_gives_a_dip_in_loading_and_a_rebound_in_elution(inlet, initial, sign):
    column = sf.Column(SOIL, 1, inlet, initial=initial, flow=sf.Flow([2, 5], [0, 1]))
    found = solved(column, [2, 5], kind="resident")
    (free, stopped), (adsorbed, _) = found.concentration, found.adsorbed
    level = (free + adsorbed) / 3  # the phases relax to R = 3 at the rate λ + μ
    assert stopped == pytest.approx(level + (free - level) * np.exp(-1.5 * 3), abs=1e-8)
    assert sign * (stopped - free) > 0.1


def test_diffusion_goes_on_in_a_stop():
    column = sf.Column(
        sf.Medium(1, 0.02, 0, 0),
        4,
        sf.Step(0),
        initial=sf.Profile.spike(1),
        flow=sf.Flow([0.5, 2.5], [0, 2], diffusion=0.004),
    )
    x = np.linspace(0.8, 3, 12)
    found = sf.column_profiles(column, [2, 3], x).concentration
    variances = 2 * np.array([[0.01 + 1.5 * 0.004], [0.01 + 2 * 0.004 + 0.5 * 0.036]])
    expected = np.exp(-((x - [[1.5], [2.5]]) ** 2) / (2 * variances)) / np.sqrt(
        2 * np.pi * variances
    )
    assert found == pytest.approx(expected, abs=1e-6 * expected.max())


def test_production_reaches_its_steady_profile():
    medium = sf.Medium(1, 0.05, 1, 2)
    column = sf.Column(medium, 1, sf.Step(0), free_production=0.3, adsorbed_production=0.2)
    found = sf.column_profiles(column, 80, [0, 0.5, 1], 1e-8, "high-order", kind="total")
    free = 0.5 * (np.array([0, 0.5, 1]) + 0.05)
    assert found.concentration[0] == pytest.approx(free + (free + 0.2) / 2, abs=1e-8)


def test_a_fading_inlet_is_a_step_into_a_medium_that_decays():
    # C e^(kt) solves the equations with both decay rates less by k.
    decaying = replace(MEDIUM, free_decay=0.6, adsorbed_decay=0.6)
    found = solved(sf.Column(decaying, 1, sf.Exponential(0.6)), 1.5).concentration
    step = laplace_column(sf.Column(MEDIUM, 1), 1.5, 1, "flux")
    assert found == pytest.approx([step * np.exp(-0.9)], abs=1e-8)


def test_a_long_inlet_takes_little_memory_and_is_right():
    samples, times = np.linspace(0, 4, 20_001), np.linspace(0.02, 4, 200)
    column = sf.Column(MEDIUM, 1, sf.Series.from_samples(samples, np.exp(-0.6 * samples)))
    smooth = solved(replace(column, inlet=sf.Exponential(0.6)), times).concentration
    tracemalloc.start()
    found = solved(column, times, 1e-6).concentration
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(smooth, abs=1e-6)
    assert peak < 8 * samples.size * times.size


def test_the_budget_of_everything_at_once_closes_and_its_entries_are_right():
    budget = solved(EVERYTHING, [0, 0.9, 2]).budget
    assert np.abs(budget.imbalance).max() < 1e-10
    # The second layer holds twice the water.
    assert budget.initial == pytest.approx(0.2 + 0.168 + 2 * (0.132 + 0.06) + 2 * 0.3 + 2 * 2 * 0.1)
    rate = 0.15 * (1 - np.exp(-0.8)) + 2 * 0.15 * (np.exp(-0.8) - np.exp(-2)) + 0.1 * 1.6
    assert budget.produced == pytest.approx([0, 0.9 * rate, 2 * rate])

    def fed(t):
        return 0.5 * t - 1.5 / 0.7 * np.exp(-0.7 * t)

    assert budget.inflow[-1] == pytest.approx(fed(0.6) - fed(0) + 1.5 * (fed(2) - fed(1.2)))
    x = np.linspace(0, 1, 201)
    free = sf.column_profiles(EVERYTHING, 2, x).concentration[0]
    held = simpson(free[:81], x=x[:81]) + 2 * simpson(free[80:], x=x[80:])
    assert budget.free[-1] == pytest.approx(held, abs=1e-5)


def test_a_sampled_source_spreads_as_its_closed_form():
    def ramp(x):  # max(x, 0), smeared by a Gaussian of variance 0.08
        return x * (1 + erf(x / 0.4)) / 2 + 0.2 / np.sqrt(np.pi) * np.exp(-(x**2) / 0.16)

    source = sf.Profile.sampled([-1, 0, 2], [0, 4, 0])
    solution = sf.solve(sf.Plume(sf.Medium(-1, 0.02, 0, 0), source), [0, 2], 1e-8)
    x = np.linspace(-4, 1, 21)
    start, end = solution.at(x).free
    assert start == pytest.approx(np.interp(x, [-1, 0, 2], [0, 4, 0]))
    assert end == pytest.approx(4 * ramp(x + 3) - 6 * ramp(x + 2) + 2 * ramp(x), abs=1e-6)
    total = solution.moments().total
    assert (total.mass, total.mean, total.variance) == pytest.approx((6, 1 / 3 - 2, 7 / 18 + 0.08))
    assert pickle.loads(pickle.dumps(solution)).moments().total == total


def test_adsorbed_spikes_keep_an_atom_that_each_site_gives_up_at_its_own_rate():
    source = sf.Profile.spike(0, 1) + sf.Profile.spike(0.5, 2)
    solution = sf.solve(sf.Plume(SAND, source, initial_adsorbed="equilibrium"), 2)
    assert solution.at(1).atom == pytest.approx([3 * (np.exp(-2) + 4 * np.exp(-0.1))])
    assert solution.moments().adsorbed.mass == pytest.approx(15)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_a_grid_too_large_for_the_memory_is_refused_in_words():
    script = """
import resource, sorbflow as sf
plume = sf.Plume(sf.Medium(1, 1e-7, 1, 1))
sf.solve(plume, 1e-5)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 100_000_000, -1))
try:
    sf.solve(plume, 1, resolution=100, steps=1)
except sf.LimitError as error:
    print(error)
"""
    assert "not enough memory" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_fipy_assembles_a_long_grid_in_pieces():
    # On unit cells, central differences give the flux v (a + b)/2 − D (b − a).
    faces = 100_010
    flux = METHODS["fipy"].inner_faces(np.arange(faces + 2.0), 1.0, 2.0, np.zeros(0, int))
    assert (flux.cells == np.arange(faces)[:, None] + [0, 1]).all()
    assert np.abs(flux.weights - [2.5, -1.5]).max() < 1e-12


@pytest.mark.parametrize("method", ["exact", "high-order"])
def test_a_stopped_column_gives_its_free_phase_at_the_outlet_whatever_the_gradient(method):
    sloping = sf.Profile.exponential(0.2, 1.0)
    loads = {"initial": sloping, "free_production": sloping}
    stopped = sf.Flow([0, 2], [0, 1])
    column = sf.Column(sf.Medium(1, 0.2, 0, 0), 1, outlet="zero-gradient", flow=stopped, **loads)
    times = np.array([0, 1, 2])
    found = sf.breakthrough(column, times, 1e-7, method).concentration
    assert found == pytest.approx(0.2 * np.exp(-1) * (1 + times), abs=1e-7)
