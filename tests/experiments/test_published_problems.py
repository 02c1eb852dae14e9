"""Columns whose outflow other people have published.

The two problems and their values are from CADET-Verification, which takes them from CASEMA, the
semi-analytic solver of the CADET project. Their parameters are restated as rates of exchange.
"""

import pytest
import sorbflow as sf

PORES_AND_SITES = [(0.5349356618, 0.0329084168), (0.2483075815, 1.8637582498)]
# A medium, the column's length, a time and the outflow then.
CASEMA = {
    "lumped rate model": (sf.Medium(1 / 30, 1e-4, 2 / 3, 1), 1, 53.75, 0.5069819469),
    "lumped rate model with pores": (
        sf.Medium.from_sites(5.75e-4, 5.75e-8, PORES_AND_SITES),
        0.014,
        377,
        0.02530006557,
    ),
}
LAST_DIGIT = 1e-10
"""The values and the rates are given to ten digits."""


@pytest.mark.parametrize(
    ("method", "tol"), [("exact", 1e-10), ("high-order", 1e-6), ("high-order", 1e-9)]
)
@pytest.mark.parametrize("name", CASEMA)
def test_the_outflow_of_a_pulse_is_casemas(name, method, tol):
    medium, length, time, published = CASEMA[name]
    column = sf.Column(medium, length, sf.Pulse(10), outlet="zero-gradient")
    found = sf.breakthrough(column, time, tol, method)
    assert found.method == method
    assert abs(found.concentration[0] - published) <= found.error_estimate + LAST_DIGIT
    assert found.error_estimate <= tol
