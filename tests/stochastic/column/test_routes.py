"""Every route in the table gives the same answer wherever it applies, alone and for many trials."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from sorbflow.model.coefficients import stacked
from sorbflow.model.plain import prepare
from sorbflow.stochastic.column.contour_cache import ContourCache
from sorbflow.stochastic.column.routes import ROUTES, Query

TIMES, X = np.array([0.3, 1, 2.5, 6]), np.array([0.2, 1])
SITE = sf.Medium(1, 0.05, 1, 0.5, instant_sorption=0.5, free_decay=0.1)
COLUMNS = [
    sf.Column(sf.Medium(1, 0.05, 0, 0, instant_sorption=1, free_decay=0.1), 1, sf.Pulse(1)),
    sf.Column(SITE, 1, sf.Series([0.1, 1], [2, 0.5]), boundary="first-type"),
    sf.Column(SITE, 1, sf.Pulse(1), flow=sf.Flow([0.7, 2], [0, 2]), initial=0.3),
    sf.Column(
        replace(SITE, dispersion=2), 1, sf.Slug(), boundary="first-type", outlet="zero-gradient"
    ),
    sf.Column(replace(SITE, dispersion=3e-4), 1),
]


def answers(column, kind):
    """By the name of each route that applies: C_F and C_A, (2, times, x)."""
    one = Query(plain := prepare(column), TIMES, X, kind, cache=ContourCache(TIMES, X, kind, 2))
    twice = replace(plain.solute, media=(stacked(plain.solute.media * 2),))
    many = replace(one, problem=replace(plain, solutes=(twice,)))
    found = {route.name: route.solve(one).values for route in ROUTES if route.applies(one)}
    together = (route for route in ROUTES if route.takes_trials and route.applies(many))
    return found | {route.name: route.solve(many).values[:, 1] for route in together}


@pytest.mark.parametrize("kind", ["flux", "resident"])
@pytest.mark.parametrize("column", COLUMNS)
def test_each_route_agrees_with_finite_volumes(column, kind):
    solved = sf.column_profiles(column, TIMES, X, 1e-8, "high-order", kind=kind)
    expected = np.array(
        [solved.concentration, solved.sites[0] / (1 + column.medium.instant_sorption)]
    )
    for name, found in answers(column, kind).items():
        assert found == pytest.approx(expected, abs=2e-8 * max(1, np.abs(expected).max())), name


def test_those_columns_reach_every_route():
    reached = {name for column in COLUMNS for name in answers(column, "flux")}
    assert reached == {route.name for route in ROUTES}
