from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM, laplace_column, medium_of, reference
from scipy.integrate import simpson

METHODS = [("exact", 1e-8), ("high-order", 1e-6), ("fipy", 1e-4)]
BOUNDARIES, OUTLETS = ["third-type", "first-type"], ["semi-infinite", "zero-gradient"]


@pytest.mark.parametrize(("method", "tol"), METHODS)
@pytest.mark.parametrize("dispersion", [0.1, 0.01, 0.0001])
def test_reference_curves(method, tol, dispersion):
    rows = [row for row in reference("step_breakthrough") if row["dispersion"] == dispersion]
    tol = 1e-2 if method == "fipy" and dispersion < 1e-3 else tol  # second order is slow there
    found = sf.breakthrough(
        sf.Column(medium_of(rows[0]), 1), [row["t"] for row in rows], tol, method
    )
    assert found.concentration == pytest.approx(
        [row["flux_concentration"] for row in rows], abs=tol
    )


@pytest.mark.parametrize("outlet", OUTLETS)
@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("inlet", [sf.Step(), sf.Slug()])
@pytest.mark.parametrize("medium", [MEDIUM, DECAYING, sf.Medium(1, 10, 2, 0, free_decay=1e-9)])
def test_every_column_against_laplace_inversion(medium, inlet, boundary, outlet):
    column, x = sf.Column(medium, 1, inlet, boundary=boundary, outlet=outlet), [0, 0.4, 1]
    expected = {
        what: [laplace_column(column, 0.9, at, what, 30) for at in x]
        for what in ("flux", "resident", "adsorbed")
    }
    for method, tol in METHODS:
        for kind in "flux", "resident":
            found = sf.column_profiles(column, 0.9, x, tol, method, kind=kind)
            for values, what in (found.concentration, kind), (found.adsorbed, "adsorbed"):
                level = max(1.3, *np.abs(expected[what]))
                assert values[0] == pytest.approx(expected[what], abs=tol * level)


@pytest.mark.parametrize("peclet", [0.1, 100, 5000, 1e5])
def test_the_exact_curve_over_the_range_of_peclet_numbers(peclet):
    """Under a third-type inlet, flux concentration is the first-passage law, integrated here."""
    from scipy.integrate import quad
    from scipy.stats import invgauss, ncx2

    passage, spread = invgauss(2 / peclet, scale=peclet / 2), np.sqrt(2 / peclet)

    def arrived(t):
        # After a free time u there were Poisson(u) stops; they are over if they fit into t − u.
        points = np.clip(1 + spread * np.arange(-8, 9), 1e-3, t - 1e-9)
        return quad(
            lambda u: passage.pdf(u) * ncx2.sf(2 * u, 2, 2 * (t - u)),
            0,
            t,
            points=np.unique(points),
            epsabs=1e-12,
            limit=200,
        )[0]

    times = [0.5, 0.995, 1, 1.004, 3]
    found = sf.breakthrough(sf.Column(sf.Medium(1, 1 / peclet, 1, 1), 1), times).concentration
    assert found == pytest.approx([arrived(t) for t in times], abs=1e-9)


@pytest.mark.parametrize("outlet", OUTLETS)
@pytest.mark.parametrize("method", ["exact", "high-order"])
def test_a_step_reaches_one_with_no_pile_up(outlet, method):
    column = sf.Column(sf.Medium(1, 0.01, 1, 1), 1, outlet=outlet)
    found = sf.column_profiles(column, [2, 10, 50], method=method)
    assert found.concentration.max() < 1 + 1e-6
    assert found.concentration[-1] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("method", ["exact", "high-order"])
def test_the_two_inlets_differ_as_they_should(method):
    third, times = sf.Column(sf.Medium(1, 0.5, 1, 1), 1), [0.3, 1, 3]

    def curve(column, kind):
        return sf.breakthrough(column, times, method=method, kind=kind).concentration

    resident = curve(replace(third, boundary="first-type"), "resident")
    assert resident == pytest.approx(curve(third, "flux"), abs=2e-6)
    assert np.all(resident > curve(third, "resident") + 0.05)


@pytest.mark.parametrize("outlet", OUTLETS)
@pytest.mark.parametrize("method", ["exact", "high-order"])
def test_the_inlet_and_the_instant_a_pulse_ends(method, outlet):
    column, times = (
        sf.Column(MEDIUM, 1, sf.Pulse(0.3, 2), outlet=outlet),
        [0, 0.1, 0.3, 0.1 + 0.2, 0.3 + 1e-9, 1],
    )
    assert sf.breakthrough(column, times, method=method, x=0).concentration == pytest.approx(
        [0, 2, 2, 2, 0, 0], abs=2e-6
    )
    resident = sf.breakthrough(column, times, method=method, x=0, kind="resident").concentration
    assert resident[2:5] == pytest.approx(2 * laplace_column(column, 0.3, 0, "resident"), abs=1e-3)


@pytest.mark.parametrize(("method", "tol"), METHODS)
def test_a_series_is_a_sum_of_steps(method, tol):
    column = sf.Column(MEDIUM, 1, sf.Series([0.2, 0.7, 1.5], [3e-9, 1e-9, 0]))
    expected = [
        sum(
            jump * laplace_column(column, t - start, 1, "flux")
            for start, jump in ((0.2, 3e-9), (0.7, -2e-9), (1.5, -1e-9))
            if t > start
        )
        for t in (2, 0.1, 1)
    ]
    assert sf.breakthrough(column, [2, 0.1, 1], tol, method).concentration == pytest.approx(
        expected, abs=3e-9 * tol
    )


@pytest.mark.parametrize("outlet", OUTLETS)
@pytest.mark.parametrize("inlet", [sf.Pulse(0.5, 2), sf.Slug()])
def test_the_budget_closes_and_each_entry_is_right(inlet, outlet):
    column, times = sf.Column(DECAYING, 1, inlet, outlet=outlet), np.linspace(0, 1.5, 151)
    budget = sf.breakthrough(column, times, method="high-order").budget
    profiles = sf.column_profiles(column, 1.5)
    assert np.abs(budget.imbalance).max() < 1e-10
    assert budget.inflow[-1] == pytest.approx(1.3, abs=1e-10)
    assert budget.outflow[-1] == pytest.approx(
        1.3 * simpson(sf.breakthrough(column, times).concentration, x=times), abs=1e-6
    )
    assert budget.free[-1] == pytest.approx(
        simpson(profiles.concentration[0], x=profiles.x), abs=1e-6
    )
    assert budget.adsorbed[-1] == pytest.approx(
        simpson(profiles.adsorbed[0], x=profiles.x), abs=1e-6
    )
    assert budget.decayed[-1] > 0.3


@pytest.mark.parametrize("outlet", OUTLETS)
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_compare_works_on_a_column(boundary, outlet):
    column = sf.Column(sf.Medium(1, 0.01, 1, 1), 1, sf.Pulse(1), boundary=boundary, outlet=outlet)
    report = sf.compare(column, np.linspace(0, 8, 201))
    assert report.passed
    assert 0 < report.error <= report.error_estimate
    assert report.imbalance < 1e-10


@pytest.mark.parametrize("method", ["exact", "high-order"])
def test_rounding_in_a_short_irreversible_pulse_is_in_the_estimate(method):
    column = sf.Column(sf.Medium(1e-3, 1, 100, 0), 30, sf.Pulse(0.01), boundary="first-type")
    found = sf.breakthrough(column, 1e6, 1e-4, method, x=0)
    assert abs(found.adsorbed[0] - 100 * 0.01) <= found.error_estimate
    if method == "exact":  # it never takes the difference of two steps
        assert found.error_estimate < 1e-10
        return
    with pytest.raises(sf.AccuracyError, match="above that"):
        sf.breakthrough(column, 1e6, 1e-8, method, x=0)


@pytest.mark.parametrize("outlet", OUTLETS)
def test_a_slug_has_passed_the_inlet_at_once(outlet):
    column = sf.Column(MEDIUM, 1, sf.Slug(), outlet=outlet)
    assert sf.breakthrough(column, [1e-12, 1e-6], x=0).concentration == pytest.approx(0, abs=1e-10)
