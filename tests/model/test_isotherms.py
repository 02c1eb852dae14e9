"""Isotherms as descriptions, and that nothing takes a nonlinear medium for a linear one."""

import inspect
import math
from dataclasses import replace

import pytest
import sorbflow as sf
from sorbflow.cli import main

LINEAR = sf.Medium(1, 0.02, 2, 2)
FREUNDLICH = replace(LINEAR, isotherm=sf.Freundlich(0.5))
INSTANT = replace(LINEAR, instant_sorption=1.5)
PLUME_CALLS = {
    "exact": lambda plume: sf.exact(plume, 1, [0.5]),
    "cell_averages": lambda plume: sf.cell_averages(plume, 1, [0, 1]),
    "moments": lambda plume: sf.moments(plume, 1),
    "moment": lambda plume: sf.moment(plume, 1, 3),
    "characteristic_function": lambda plume: sf.characteristic_function(plume, 1, [1]),
    "simulate": lambda plume: sf.simulate(plume, 1, 10),
    "peaks": lambda plume: sf.peaks(plume, 1),
    "converge": lambda plume: sf.converge(plume, 1),
    "michalak_kitanidis_variance": lambda plume: sf.michalak_kitanidis_variance(plume.medium, 1),
}


def test_every_function_of_a_plume_or_a_medium_is_accounted_for():
    functions = [name for name in sf.__all__ if inspect.isfunction(getattr(sf, name))]
    taking = {
        name
        for name in functions
        if {"plume", "medium"} & inspect.signature(getattr(sf, name)).parameters.keys()
    }
    assert taking == {*PLUME_CALLS, "solve"}


@pytest.mark.parametrize("name", PLUME_CALLS)
def test_the_particle_model_refuses_by_name(name):
    with pytest.raises(sf.InputError, match="isotherm"):
        PLUME_CALLS[name](sf.Plume(FREUNDLICH))
    if name == "michalak_kitanidis_variance":
        with pytest.raises(sf.InputError, match=r"instant.sorption"):
            PLUME_CALLS[name](sf.Plume(INSTANT))


@pytest.mark.parametrize("packing", [FREUNDLICH, sf.Layers([(0.5, LINEAR), (0.5, FREUNDLICH)])])
def test_a_nonlinear_column_has_no_exact_solution(packing):
    column = sf.Column(packing, 1)
    with pytest.raises(sf.InputError, match="nonlinear"):
        sf.breakthrough(column, 1, method="exact")
    assert sf.breakthrough(column, 1, 1e-3).method == "high-order"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sf.Freundlich(0), "greater than 0"),
        (lambda: sf.Freundlich(7), "1/n"),
        (lambda: sf.Langmuir(-1), "affinity"),
        (lambda: sf.Blocking(0), "capacity"),
        (lambda: replace(LINEAR, isotherm="freundlich"), "Freundlich"),
        (lambda: replace(LINEAR, instant_sorption=-1), "instant_sorption"),
        (lambda: FREUNDLICH.retardation, "retardation_at"),
        (lambda: FREUNDLICH.damkohler(), "isotherm"),
        (lambda: INSTANT.t_star(1), "instant_sorption"),
        (lambda: sf.Plume(FREUNDLICH, sf.Point()), "infinite concentration.*box"),
        (lambda: sf.Plume(FREUNDLICH, sf.Profile.spike(0)), "infinite concentration"),
        (lambda: sf.Column(FREUNDLICH, 1, sf.Slug()), "infinite concentration.*pulse"),
        (lambda: sf.Column(FREUNDLICH, 1, initial=sf.Profile.spike(0.5)), "infinite concentration"),
        (lambda: sf.solve(sf.Plume(FREUNDLICH), 1, resolution=4), "give a tol"),
        (lambda: sf.compare(sf.Plume(FREUNDLICH), 1, particles=10), "isotherm"),
        (
            lambda: sf.Column(replace(LINEAR, isotherm=sf.Blocking(1)), 1, initial_adsorbed=2),
            "more than their capacity",
        ),
    ],
)
def test_refusals(call, words):
    with pytest.raises(sf.InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("isotherm", "sites", "held"),
    [
        (None, [(2, 1), (1, 2)], 3 * 4 + 2.5 * 4),
        (sf.Freundlich(0.5), [(2, 1), (1, 2)], 3 * 2 + 2.5 * 2),
        (sf.Langmuir(1), [(2, 1), (1, 2)], 3 * 0.8 + 2.5 * 0.8),
        (sf.Blocking(10), [(2, 1), (1, 2)], 3 * 4 + 5),
        (sf.Blocking(10), [(2, 0)], 3 * 4 + 10),
        (sf.Langmuir(1), [(2, 0)], math.inf),
    ],
)
def test_what_a_medium_holds_in_equilibrium(isotherm, sites, held):
    medium = sf.Medium.from_sites(1, 1, sites, isotherm=isotherm, instant_sorption=3)
    assert medium.retardation_at(4) == pytest.approx(1 + held / 4)


def test_the_laboratory_spelling():
    medium = sf.Medium.from_michalak_kitanidis(
        velocity=1, dispersion=0.1, porosity=0.25, bulk_density=1.5, distribution_coefficient=2,
        mass_transfer_rate=0.5, equilibrium_fraction=0.25, isotherm=sf.Freundlich(0.8),
    )  # fmt: skip
    assert medium == sf.Medium(1, 0.1, 4.5, 0.5, isotherm=sf.Freundlich(0.8), instant_sorption=3)


def test_a_profile_has_the_mass_of_all_that_is_in_equilibrium_with_it():
    medium = replace(FREUNDLICH, instant_sorption=2)
    ramp = sf.Plume(medium, sf.Profile.sampled([0, 1], [1, 0]), initial_adsorbed="equilibrium")
    assert ramp.mass == pytest.approx(1 / 2 + 3 * 2 / 3, rel=1e-13)
    fading = sf.Plume(medium, sf.Profile.exponential(4, rate=1))
    assert fading.mass == pytest.approx(4 + 2 * 4, rel=1e-12)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--isotherm freundlich", "freundlich:EXPONENT"),
        ("--isotherm langmuir:-1", "0 or more"),
        ("--equilibrium-fraction 0.5", "--kd"),
        ("--r 2 --beta 0.5 --omega 1 --isotherm langmuir:1", "--beta"),
        ("--instant-sorption 1 --isotherm langmuir:1 --method exact", "nonlinear"),
    ],
)
def test_the_command_refuses(flags, words, capsys):
    line = f"breakthrough --velocity 1 --dispersion 0.1 --step --time 1 {flags}"
    assert main(line.split()) == 2
    assert words in capsys.readouterr().err
