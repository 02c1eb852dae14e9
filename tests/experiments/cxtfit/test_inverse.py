"""Inverse problems, on synthetic data from the oracle, against SciPy's minimum of the oracle."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from cxtfit_decks import Deck
from cxtfit_oracle import answers
from scipy.optimize import least_squares

CURVE = [(4.0, t) for t in np.arange(0.9, 14, 0.9).round(2)]
MIXED = [(z, t) for t in (6.0, 1.5, 3.5, 9.0) for z in (4.0, 1.0, 2.5)]
REDUCED = [(0.8, t) for t in np.arange(0.45, 7, 0.45).round(2)]
PROFILE = [(z, 4.0) for z in np.arange(0.5, 8, 0.7).round(2)]


def model(deck, points, values):
    found = answers(replace(deck, values=values), points, nodes=(24, 8))
    return found["total" if deck.modc in (4, 6) else "c1"]


def measured(deck, points, truth, noise=1e-3):
    exact = model(deck, points, truth)
    noisy = exact + noise * exact.max() * np.random.default_rng(1).normal(size=exact.size)
    rows = [(*point, round(float(c), 7)) for point, c in zip(points, noisy, strict=True)]
    return replace(deck, inverse=1, rows=rows)


def check(solve, deck, points, truth, relation=lambda values: {}, noise=1e-3):
    """The fit finds just the parameters of `truth`. A `relation` gives others from them."""

    def whole(numbers):
        values = deck.values | dict(zip(truth, numbers, strict=True))
        return values | relation(replace(deck, values=values))

    start = np.array(list(truth.values()))
    deck = measured(deck, points, whole(start), noise)
    data = np.array([row[2] for row in deck.rows])
    best = least_squares(
        lambda p: model(deck, points, whole(p)) - data, start, diff_step=1e-4, gtol=None
    )
    covariance = 2 * best.cost / (len(points) - len(truth)) * np.linalg.inv(best.jac.T @ best.jac)
    case = solve(deck)
    assert list(case.fit.parameters) == list(truth)
    assert case.ssq == pytest.approx(2 * best.cost, rel=1e-3)
    assert case.fit.ssq == pytest.approx(case.ssq, rel=1e-4)
    for name, value, stderr in zip(truth, best.x, np.sqrt(np.diag(covariance)), strict=True):
        assert case.fit.parameters[name].value == pytest.approx(value, abs=0.02 * stderr), name
        assert case.fit.parameters[name].stderr == pytest.approx(stderr, rel=0.02), name
    assert (case.z.tolist(), case.t.tolist()) == tuple(map(list, zip(*points, strict=True)))
    return case


FAR_OFF = {"v": 300.0, "D": 1e-3}


@pytest.mark.parametrize(
    ("deck", "points", "truth"),
    [
        (Deck(flags="v D", values=FAR_OFF, inputm=1), CURVE, {"v": 2.0, "D": 1.0}),
        (Deck(flags="D R mu", modc=4, inputm=3), MIXED, {"D": 0.6, "R": 1.7, "mu": 0.2}),
        (Deck(flags="v D R", nredu=3, modc=5, inputm=2), PROFILE, {"D": 3.0, "R": 4.0}),
        (Deck(flags="D dose", inlet=(1,), mass=1, nredu=2), REDUCED, {"D": 0.7, "dose": 9.0}),
        (Deck(flags="Cin", inlet=(2,), mass=1, initial=(1, 0.4)), MIXED, {"Cin": 7.0}),
        (Deck(flags="Cin T2", mass=1, nredu=2), REDUCED, {"Cin": 0.5, "T2": 2.6}),
        (Deck(flags="v", mass=1, inlet=(5, 0.1, 1.0, 0.5), bounds={}), CURVE, {"v": 3.0}),
        (
            Deck(2, flags="v beta omega", modc=6, production=(1, 0.1, 0.2)),
            MIXED,
            {"v": 3.0, "beta": 0.4, "omega": 0.7},
        ),
    ],
    ids=lambda given: given.flags if isinstance(given, Deck) else "",
)
def test_columns(solve, deck, points, truth):
    check(solve, deck, points, truth)


def _regions(d):
    return d["mu1"] * ((1 - d["beta"]) * d["R"] - 0.3) / (d["beta"] * d["R"] - 0.7)


SECOND_DECAY = {
    (0, 1): lambda d: d["mu1"] * (1 - d["beta"]) / d["beta"],
    (0, 2): lambda d: d["mu1"] * 0.3 / 0.7,
    (0, 3): _regions,
    (2, 2): lambda d: 0.0,
    (2, 3): lambda d: d["mu1"] * (1 - d["beta"]) * d["R"] / (d["beta"] * d["R"] - 1),
    (3, 2): lambda d: d["mu1"] * 0.3 / 0.7,
    (3, 3): _regions,
}


@pytest.mark.parametrize(("mneq", "mdeg"), SECOND_DECAY)
def test_the_second_decay_follows_the_first(solve, mneq, mdeg):
    deck = Deck(2, 2, flags="beta mu2", values={"mu2": 5.0}, mneq=mneq, mdeg=mdeg, bounds={})
    truth = {"beta": 0.7, "mu1": 0.3}
    check(solve, deck, REDUCED, truth, lambda d: {"mu2": SECOND_DECAY[mneq, mdeg](d)})


@pytest.mark.parametrize(
    ("mdeg", "flags", "truth", "decay"),
    [
        (0, "R beta", {"R": 3.0}, lambda d: {}),
        (1, "R", {"R": 3.0}, lambda d: {"mu2": d["mu1"] * (d["R"] - 1)}),
        (2, "omega", {"omega": 3.0}, lambda d: {"mu2": 0.0}),
        (3, "mu1", {"mu2": 0.6}, lambda d: {"mu1": 0.0}),
    ],
)
def test_one_site(solve, mdeg, flags, truth, decay):
    deck = Deck(2, 2, flags=flags, values={"beta": 1.0, "mu1": 0.2, "mu2": 0.1}, mneq=1, mdeg=mdeg)
    check(solve, deck, REDUCED, truth, lambda d: {"beta": 1 / d["R"]} | decay(d))


@pytest.mark.parametrize(
    ("changes", "truth", "name", "bound"),
    [
        ({"flags": "D", "bounds": {"D": (2.0, 9.0)}}, {}, "D", 2.0),
        ({"flags": "beta", "mneq": 2}, {"beta": 0.2}, "beta", 1 / 2.5),
        ({"flags": "beta", "mneq": 3, "bounds": {}}, {"beta": 0.97}, "beta", 2.2 / 2.5),
        ({"flags": "beta", "mneq": 3, "bounds": {}}, {"beta": 0.2}, "beta", 0.7 / 2.5),
        ({"flags": "omega"}, {"omega": 900.0}, "omega", 100.0),
        ({"flags": "mu1"}, {"Cin": 2.2}, "mu1", 0.0),
        ({"flags": "T2", "mass": 1, "bounds": {"T2": (0.1, 1.0)}}, {}, "T2", 1.0),
    ],
    ids=str,
)
def test_bounds_hold(solve, changes, truth, name, bound):
    fit = solve(measured(Deck(2, 2, **changes), REDUCED, truth, noise=1e-5)).fit
    assert fit.parameters[name].value == pytest.approx(bound)
    assert any(f"{name} ended on a bound" in warning for warning in fit.warnings)


def test_equal_bounds_are_none(solve):
    deck = Deck(2, 2, flags="omega", bounds={})
    check(solve, deck, REDUCED, {"omega": 300.0}, noise=1e-5)


def test_the_bound_of_beta_moves_with_r(solve):
    deck = Deck(2, 2, flags="R beta", mneq=2)
    check(solve, deck, REDUCED, {"R": 4.0, "beta": 0.3})
    deck = measured(deck, REDUCED, {"R": 2.0, "beta": 0.3})
    data = np.array([row[2] for row in deck.rows])
    best = least_squares(lambda r: model(deck, REDUCED, {"R": r[0], "beta": 1 / r[0]}) - data, 2)
    case = solve(deck)
    assert case.values["R"] == pytest.approx(best.x[0], rel=1e-3)
    assert case.fit.parameters["beta"].value == pytest.approx(1 / case.values["R"])
    assert any("beta ended on a bound" in warning for warning in case.fit.warnings)


@pytest.mark.parametrize(
    ("deck", "truth", "relation"),
    [
        (
            Deck(3, flags="v sv sD", values={"sv": 0.1, "sD": 0.1, "sK": 0.2, "rho": -1.0}, modc=2),
            {"v": 2.5, "sv": 0.3},
            lambda d: {"sD": d["sv"]},
        ),
        (
            Deck(5, flags="sv sK", values={"sv": 0.1, "sD": 0.1, "rho": 1.0}, modc=3),
            {"sv": 0.3},
            lambda d: {},
        ),
        (
            Deck(3, flags="sK rho", values={"sv": 0.3, "sK": 0.1}, modc=4),
            {"sK": 0.3, "rho": -0.5},
            lambda d: {},
        ),
        (
            Deck(8, flags="alpha mu2", values={"sv": 0.2, "sa": 0.3, "rho": 1.0}, mdeg=1, mneq=2),
            {"alpha": 0.8, "mu1": 0.2},
            lambda d: {"mu2": 1.5 * d["mu1"]},
        ),
    ],
    ids=["tied", "flags differ", "correlation", "kinetic"],
)
def test_tubes(solve, deck, truth, relation):
    case = check(solve, deck, MIXED[::2] + MIXED[3:9:4], truth, relation)
    assert case.fit.predict(case.t, depth=case.z).concentration == pytest.approx(
        case.concentrations["total" if deck.modc == 4 else "c1"], abs=1e-6
    )


@pytest.mark.parametrize("inputm", range(4))
def test_no_iterations_only_evaluate(solve, inputm):
    points = PROFILE if inputm == 2 else CURVE
    deck = Deck(2, flags="v", mit=0, mneq=1, mdeg=1, values={"mu1": 0.3}, inputm=inputm)
    case = solve(measured(deck, points, {"v": 3.0}))
    assert case.fit is None
    assert (case.ssq is None) == (inputm != 3)
    assert case.concentrations["c1"] == pytest.approx(model(deck, points, deck.values), abs=1e-8)


def test_without_flags_the_relations_still_act(solve):
    deck = measured(Deck(2, mneq=1, mdeg=2, values={"mu2": 0.5}), CURVE, {})
    misfit = model(deck, CURVE, {"beta": 0.4}) - [row[2] for row in deck.rows]
    case = solve(deck)
    assert case.fit is None
    assert case.ssq == pytest.approx(misfit @ misfit, rel=1e-6)


def test_what_the_data_cannot_tell_apart_is_fitted_with_a_warning(solve):
    case = solve(measured(Deck(flags="v D R"), CURVE, {"v": 3.0}, noise=1e-4))
    assert case.values["v"] / case.values["R"] == pytest.approx(3 / 2.5, rel=1e-3)
    assert any("barely determine" in warning for warning in case.fit.warnings)


def test_the_fit_goes_on_in_the_files_time(solve):
    case = solve(measured(Deck(nredu=2, flags="D"), REDUCED, {"D": 0.5}, noise=0))
    expected = model(Deck(nredu=2), [(1.6, 3.0), (1.6, 5.0)], {"D": 0.5, "T2": 2.0, "Cin": 1.0})
    found = case.fit.predict([3, 5], depth=8, inlet=sf.Pulse(2, 1))
    assert found.concentration == pytest.approx(expected, abs=1e-6)
    assert case.fit.medium.dispersion == pytest.approx(0.5 / 2.5, rel=1e-5)
    assert "Fitted parameters" in str(case.fit)
    case.fit.plot(ax=case.plot().axes)


def test_a_search_that_the_limit_on_work_stops_says_so(solve, monkeypatch):
    deck = Deck(3, flags="D", values={"sv": 0.3, "sD": 0.3})
    grid = replace(deck, values=deck.values | {"D": 0.002}, grid=(1, 0.0, 4.0, 12, 0.8, 2.0, 1))
    sharp = solve(grid)
    rows = list(zip(sharp.z, sharp.t, sharp.concentrations["c1"], strict=True))
    monkeypatch.setattr("sorbflow.experiments.fitting.search.sampler._TUBES_WORK", 5e3)
    assert "stopped short" in solve(replace(deck, inverse=1, rows=rows)).fit.warnings[0]
