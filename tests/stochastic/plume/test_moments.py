import math

import mpmath as mp
import pytest
import sorbflow as sf
from oracles import DECAYING, MEDIUM, medium_of, propositions, raw_moments, reference


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("row", reference("moments"))
def test_reference_moments(row):
    plume = sf.Plume(medium_of(row), sf.Point(free_fraction=row["free_fraction"]))
    found = vars(getattr(sf.moments(plume, row["t"]), row["phase"]))
    assert found == close({name: row[name] for name in found})


@pytest.mark.parametrize("lam", [1e-9, 0.9, 40, 1e8])
@pytest.mark.parametrize("mu", [1e-9, 0.4, 40, 1e8])
@pytest.mark.parametrize("start", [1, 0.3, 0])
def test_the_three_propositions_also_where_they_cancel(lam, mu, start):
    medium = sf.Medium(1.3, 1e-4, lam, mu)
    found = sf.moments(sf.Plume(medium, sf.Point(free_fraction=start)), 1.7)
    with mp.workdps(120):
        printed = propositions(medium, start, 1.7)
    for phase, expected in printed.items():
        assert (getattr(found, phase).mean, getattr(found, phase).variance) == close(
            tuple(map(float, expected))
        )


@pytest.mark.parametrize(
    "medium", [MEDIUM, DECAYING, sf.Medium(-1, 0.1, 30, 0), sf.Medium(1, 0.1, 0, 2)]
)
def test_moments_of_any_order_follow_the_moment_equations(medium):
    plume = sf.Plume(medium, sf.Box(0.5, free_fraction=0.3))
    with mp.workdps(40):
        raw = raw_moments(plume, 1.7, 7)
        for phase in "free", "adsorbed", "total":
            mass, first, second, third, *_, seventh = (m[phase] for m in raw)
            mean = first / mass
            assert getattr(sf.moments(plume, 1.7), phase).mass == close(float(mass))
            assert sf.moment(plume, 1.7, 7, phase) == close(float(seventh / mass))
            skew = third / mass - 3 * mean * second / mass + 2 * mean**3
            assert sf.moment(plume, 1.7, 3, phase, central=True) == pytest.approx(
                float(skew), rel=1e-9, abs=1e-14
            )


def test_an_empty_phase_has_no_mean():
    empty = sf.moments(sf.Plume(sf.Medium(1, 1, 0, 1)), 1).adsorbed
    assert empty.mass == 0
    assert math.isnan(empty.mean)


def test_a_phase_lost_to_underflow_counts_as_empty():
    plume = sf.Plume(sf.Medium(1, 0.01, 1, 1, free_decay=740, adsorbed_decay=740))
    assert math.isnan(sf.moments(plume, 1).free.variance)
    with pytest.raises(sf.InputError, match="empty"):
        sf.characteristic_function(plume, 1, 1)


def test_the_sign_in_the_michalak_kitanidis_variance():
    assert sf.michalak_kitanidis_variance(MEDIUM, 1.7) == close(0.504755927671)
    assert sf.michalak_kitanidis_variance(MEDIUM, 1.7, published=True) == close(-0.593193515285)


@pytest.mark.parametrize("t", [0, 1e-12, 1e-3, 1e9])
def test_the_corrected_formula_does_not_cancel(t):
    expected = sf.moments(sf.Plume(MEDIUM, sf.Point()), t).free.variance
    assert sf.michalak_kitanidis_variance(MEDIUM, t) == close(expected)


def test_the_formula_refuses_where_it_does_not_apply():
    with pytest.raises(sf.InputError, match="decay"):
        sf.michalak_kitanidis_variance(DECAYING, 1)


def test_the_variance_is_not_linear_in_the_start():
    none, half, whole = (
        sf.moments(sf.Plume(MEDIUM, sf.Point(free_fraction=f)), 1.7).free.variance
        for f in (0, 0.5, 1)
    )
    assert half > 1.2 * (none + whole) / 2


def test_the_stationary_start():
    v, d, lam, mu, t, k = 1.3, 0.07, 0.9, 0.4, 1.7, 1.3
    expected = 2 * d * mu * t / k + 2 * mu * lam * v**2 * (t / k**3 - (1 - math.exp(-k * t)) / k**4)
    assert sf.moments(sf.Plume(MEDIUM, sf.Point(free_fraction=mu / k)), t).total.variance == close(
        expected
    )
