import numpy as np
import pytest
import sorbflow as sf
from oracles import paper_case, reference
from scipy.signal import find_peaks


@pytest.mark.parametrize("row", reference("double_peak_bounds"))
def test_reference_bounds(row):
    for name, source in ("point", sf.Point()), ("box", sf.Box()):
        for suffix, steps in ("n400", 400), ("continuous", None):
            found = sf.max_damkohler(row["t_star"], 100, 2, source, steps=steps)
            assert found == pytest.approx(row[f"{name}_{suffix}"], rel=1e-3)


@pytest.mark.parametrize("steps", [None, 400])
@pytest.mark.parametrize(
    ("case", "positions"), [((0.1, 3.6), [48.2, 72.2]), ((0.33, 3.2), [13.8, 19.6])]
)
def test_the_papers_double_peaks(case, positions, steps):
    plume, t = paper_case(*case)
    found = sf.peaks(plume, t, steps=steps)
    assert [peak.position for peak in found] == pytest.approx(positions, abs=0.05)
    for peak in found:
        left, top, right = sf.exact(
            plume, t, peak.position + np.array([-1e-4, 0, 1e-4]), steps=steps
        ).free[0]
        assert left < top > right
        assert peak.height == pytest.approx(top)


def test_the_third_case_has_one_peak_and_a_shoulder():
    assert len(sf.peaks(*paper_case(1, 3))) == 1


@pytest.mark.parametrize(
    ("t_star", "peclet", "retardation", "source"),
    [(3, 100, 2, sf.Box()), (5, 30, 4, sf.Point()), (2, 400, 1.5, sf.Box(3))],
)
def test_the_solver_confirms_both_sides_of_a_bound(t_star, peclet, retardation, source):
    bound = sf.max_damkohler(t_star, peclet, retardation, source)
    for factor, count in (0.98, 2), (1.02, 1):
        medium = sf.Medium.from_dimensionless(
            bound * factor, peclet, retardation, length=source.length or 1
        )
        solution = sf.solve(sf.Plume(medium, source), medium.time(t_star), 1e-8)
        free = solution.at(np.linspace(*solution.edges[[0, -1]], 5000)).free[0]
        assert len(find_peaks(free, prominence=1e-7 * free.max())[0]) == count


@pytest.mark.parametrize("retardation", [1.2, 2, 5])
def test_no_double_peak_before_the_law_has_two_modes(retardation):
    # The density of the time spent free falls towards u = t exactly when λμt²/2 + (λ − μ)t > 1.
    onset = np.roots([1 / (2 * retardation - 2), 1 - 1 / (retardation - 1), -1]).max()
    assert sf.max_damkohler(0.99 * onset, 100, retardation) is None
    assert sf.max_damkohler(1.01 * onset, 100, retardation) > 0


def test_a_late_bound_follows_the_faint_front():
    # Late on, the front outgrows the slope behind it when Da_I t*³ is below a constant.
    first, second = (sf.max_damkohler(t, 100, 2) * t**3 for t in (60, 120))
    assert first == pytest.approx(second, rel=0.01)


def test_peaks_without_sorption_and_against_the_flow():
    (peak,) = sf.peaks(sf.Plume(sf.Medium(-2, 0.25, 0, 0), sf.Point(mass=3)), 1)
    assert (peak.position, peak.height) == pytest.approx((-2, 3 / np.sqrt(np.pi)))
    (flat,) = sf.peaks(sf.Plume(sf.Medium(1, 1e-6, 0, 0)), 1)
    assert (flat.position, flat.height) == pytest.approx((1.5, 1), abs=0.01)


@pytest.mark.parametrize("steps", [400, 1600, 6400])
def test_ripples_from_an_adsorbed_start_are_not_peaks(steps):
    source = sf.Point(free_fraction=0.5)
    assert sf.max_damkohler(1, 100, 2, source, steps=steps) == pytest.approx(
        sf.max_damkohler(1, 100, 2, source), rel=0.02
    )
    case = paper_case(0.5, 1, source)
    assert len(sf.peaks(*case, steps=steps)) == len(sf.peaks(*case)) == 1


def test_a_walks_peak_at_the_source_is_found():
    (peak,) = sf.peaks(sf.Plume(sf.Medium(0, 1, 1, 1), sf.Box(0.5)), 1, steps=100)
    assert peak.position == pytest.approx(0.25)


def test_ripples_that_hide_a_peak_are_refused():
    with pytest.raises(sf.AccuracyError, match="more steps"):
        sf.peaks(*paper_case(0.001, 3), steps=50)
