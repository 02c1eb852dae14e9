"""Every code of a direct problem, against a solution that owes nothing to sorbflow."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
import sorbflow as sf
from cxtfit_decks import Deck, random_deck
from cxtfit_oracle import answers

SPREAD = {"sv": 0.3, "sK": 0.25, "sD": 0.2, "sa": 0.3, "rho": -1.0}


def agrees(case, deck, **options):
    expected = answers(deck, **options)
    found = {"z": case.z, "t": case.t} | case.concentrations
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert np.abs(found[name] - values).max() <= 1e-6 * max(np.abs(values).max(), 1e-3), name


def test_the_oracle_inverts_as_mpmath_does():
    values = {"v": 2.0, "D": 1.0, "R": 2.5, "beta": 0.6, "omega": 1.2, "mu1": 0.1, "mu2": 0.3}

    def second_phase(s):  # flux-averaged at Z = 0.8, after a step of 2, with P = 10
        uptake = 1.2 / (s + 1.2 + 0.3)
        q = 1.5 * s + 1.2 + 0.1 - 1.2 * uptake
        return 2 / s * uptake * mpmath.exp(0.8 * (5 - mpmath.sqrt(25 + 10 * q)))

    found = answers(Deck(2, nredu=2, values=values, inlet=(2,)), [(0.8, 1.7)])["c2"]
    assert found == pytest.approx(float(mpmath.invertlaplace(second_phase, 1.7)), abs=1e-9)


@pytest.mark.parametrize("mode", [1, 2])
@pytest.mark.parametrize("nredu", range(4))
@pytest.mark.parametrize("modc", range(1, 7))
def test_columns(solve, mode, nredu, modc):
    seed = 100 * mode + 10 * nredu + modc
    for turn, (modb, modi, modp) in enumerate(
        [((modc + nredu) % 6, 0, 0), (0, 1 + modc % 4, 0), (0, 0, 1 + modc % 3), (5, 4, 2)]
    ):
        codes = {"modb": modb, "modi": modi, "modp": modp}
        deck = random_deck(seed + 1000 * turn, mode=mode, nredu=nredu, modc=modc, **codes)
        agrees(solve(deck), deck)


@pytest.mark.parametrize("mode", range(3, 9))
@pytest.mark.parametrize("turn", range(6))
def test_tubes(solve, mode, turn):
    codes = {"modb": turn, "modc": 1 + (turn + mode) % 6, "nredu": (turn + mode // 2) % 4}
    rho = 0.6 if (turn + mode) % 3 == 0 and turn != 3 else (-1.0) ** turn
    deck = random_deck(10 * mode + turn, mode=mode, rho=rho, massst=int(mode < 6), **codes)
    agrees(solve(deck), deck, nodes=(120, 14))


@pytest.mark.parametrize(
    "changes",
    [
        {"mode": 8, "values": SPREAD | {"sv": 0.0}},
        {"mode": 5, "values": SPREAD | {"sv": 0.0, "rho": 0.5}},
        {"mode": 4, "values": SPREAD | {"Kd": 0.0, "sK": 0.0, "mu2": 0.3}, "production": (1, 1, 2)},
        {"mode": 4, "values": SPREAD | {"omega": 0.0, "mu2": 0.3}, "initial": (1, 2.0), "nredu": 0},
        {"mode": 6, "values": SPREAD, "density": 0.0, "nredu": 0},
        {"mode": 3, "values": SPREAD, "inverse": -1},
        {"mode": 3, "values": SPREAD | {"mu": 0.2}, "massst": 1, "modc": 3},
        {"mode": 4, "values": SPREAD, "massst": 1, "modc": 1},
        {"mode": 3, "values": SPREAD | {"rho": 0.3, "D": 4.0}, "massst": 1, "modc": 6},
        {"mode": 3, "values": SPREAD, "inlet": (4, [(1.0 + i % 3, i / 40) for i in range(15)])},
        {"mode": 3, "values": SPREAD, "inlet": (0,)},
        {"mode": 2, "inlet": (5, 0.2, 1.0, 1.2), "nredu": 2},  # λ = (ω + μ₂)/((1 − β)R)
        {"mode": 2, "length": 0.0, "nredu": 3, "grid": (2, 0.4, 0.2, 2, 1.0, 0.7, 2)},
        {"mode": 2, "inlet": (4, [(2.0, 0.2), (-3.0, 1.0), (1.0, 2.5)]), "initial": (1, 0.5)},
        {"mode": 1, "inlet": (5, -0.5, 2.0, 1.0), "modc": 3},
        {"mode": 1, "values": {"Cin": -1.0}, "initial": (3, 1.0, -2.0, 0.5), "modc": 5},
        {"mode": 2, "initial": (4, -1.0, 0.7, 0.2), "modc": 4},
        {"mode": 1, "initial": (2, [(1.0, 9.0), (5.0, 1.0), (2.0, 1.0)]), "modc": 3},
    ],
    ids=str,
)
def test_corners(solve, changes):
    deck = Deck(**changes)
    agrees(solve(deck), deck, nodes=(120, 24))


@pytest.mark.parametrize("mode", [2, 4])
def test_time_zero_shows_the_start_alone(solve, mode):
    grid = 4, 0.3, 0.0, 1, 0.0, 0.0, 2
    steps = Deck(mode, 2, 3, values=SPREAD, initial=(2, [(1.0, 0.0), (3.0, 0.9)]), grid=grid)
    fading = replace(steps, modc=1, initial=(3, 1.0, 2.0, 0.5), values={"sv": 0.3, "sD": 0.3})
    z = np.array([0, 0.3, 0.6, 0.9])
    for deck, expected in (steps, [1, 1, 1, 3]), (fading, 1 + 2 * 1.05 * np.exp(-0.5 * z)):
        found = solve(deck).concentrations
        assert found["c1"] == pytest.approx(expected)
        assert found["c2"] == pytest.approx(expected)


def test_a_case_becomes_a_column_in_real_units(solve):
    values = {"mu1": 0.2, "mu2": 0.1}
    case = solve(Deck(2, nredu=2, modc=3, values=values, grid=(1, 0.0, 0.8, 3, 1.0, 1.0, 1)))
    assert case.column.inlet == sf.Pulse(1.3 * 2.5, 2.0)
    assert case.column.medium.free_decay == pytest.approx(0.2 * 2 / (5 * 1.5))
    again = sf.breakthrough(case.column, 2.5 * case.t, x=4, kind="resident")
    assert again.concentration == pytest.approx(case.concentrations["c1"])
    assert again.adsorbed == pytest.approx(0.4 / 0.6 * case.concentrations["c2"])


def test_a_case_becomes_stream_tubes(solve):
    case = solve(Deck(3, modc=4, values=SPREAD, grid=(1, 0.0, 3.0, 3, 1.0, 1.0, 1)))
    again = sf.field_average(case.tubes, case.t, 3, kind="total")
    assert again.concentration == pytest.approx(case.concentrations["total"], rel=1e-6)
    assert again.variance == pytest.approx(case.concentrations["var_total"], rel=1e-6)


@pytest.mark.parametrize(("rho", "sv"), [(-0.8, 0.3), (0.0, 0.3), (0.9, 0.4), (0.9, 0.1)])
def test_tubes_that_differ_only_in_their_clocks(solve, rho, sv):
    values = {"sv": sv, "sD": sv, "sK": 0.3, "rho": rho}
    deck = Deck(3, modc=3, values=values, initial=(2, [(1.0, 0.0), (0.2, 1.0)]))
    agrees(solve(deck), deck, nodes=(48, 32))
