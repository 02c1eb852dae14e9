"""Fits of the nonlinear models to synthetic data."""

import json

import nonlinear_fits
import numpy as np
import pytest
import sorbflow as sf
from nonlinear_fits import CASES, TIMES


@pytest.mark.parametrize(
    "title", ["Two-site Freundlich", "Freundlich, two feeds jointly", "Irreversible blocking"]
)
def test_the_coefficients_are_recovered_with_no_guess(title, tmp_path):
    case = CASES[title]
    fit, _ = nonlinear_fits.fitted(case)
    assert not fit.warnings
    assert max(nonlinear_fits.misses(case, fit).values()) < 3
    for name, value in nonlinear_fits.coefficients(case.medium).items():
        assert fit.rates[name].value == pytest.approx(value, rel=0.15)
    assert case.model in str(fit)
    (tmp_path / "fit.json").write_text(json.dumps(fit.to_dict()))
    assert sf.read_fit(tmp_path / "fit.json").medium == fit.medium


def test_an_isotherm_in_equilibrium_gives_the_laboratorys_constants():
    """With θ = 0.4 and ρ = 1.6, e = 8 and an affinity of 0.5 are K = 2 and a maximum of 4."""
    medium = sf.Medium(5, 4, 0, 0, isotherm=sf.Langmuir(0.5), instant_sorption=8)
    curve = sf.breakthrough(sf.Column(medium, 10, sf.Pulse(12, 6)), TIMES, tol=1e-5)
    known = {"length": 10, "velocity": 5, "dispersion": 4, "duration": 12, "inlet_concentration": 6}
    soil = {"porosity": 0.4, "bulk_density": 1.6}
    fit = sf.fit((TIMES, curve.concentration), "langmuir", equilibrium_fraction=1, **known, **soil)
    assert fit.physical["distribution_coefficient"].value == pytest.approx(2, rel=1e-3)
    assert fit.physical["sorption_maximum"].value == pytest.approx(4, rel=1e-3)
    assert fit.parameters["retardation"].value == pytest.approx(3, rel=1e-3)


def test_a_slug_is_refused():
    with pytest.raises(sf.InputError, match="no slug"):
        sf.fit((TIMES, np.exp(-TIMES)), "freundlich", length=10, velocity=5, dose=1)
