"""The exact column of a chain."""

import numpy as np
import pytest
import sorbflow as sf
from chain_oracles import collocated, solute, step_outflow
from oracles import reference
from scipy.integrate import simpson

MEDIA = {
    "A": solute(1, [(1, 0.5)], 0.4, 0.2),
    "B": solute(0.2, [(2, 1.5)], 0.15, 0.05),
    "C": solute(0, [(0.3, 0.6)], 0.02),
}
DEEPER = {
    "A": solute(0.1, [(0.5, 0.5)], 0.05, 0.05, 0.5, 0.05),
    "B": solute(0, [(0.2, 1)], 0.3, 0, 0.5, 0.05),
    "C": solute(0.4, [(1, 2)], 0, 0, 0.5, 0.05),
}
YIELDS, BRANCHES = [0.8, 0.7], {("A", "B"): 0.3, ("A", "C"): 0.6, ("B", "C"): 1}
PACKINGS = {
    "released": sf.Chain(MEDIA, YIELDS),
    "in_place": sf.Chain(MEDIA, YIELDS, in_place=True),
    "branching": sf.Chain(MEDIA, BRANCHES),
    "alike": sf.Chain(dict.fromkeys("ABC", solute(0.5, [(1, 0.5)], 0.3, 0.3)), YIELDS),
    "layers": sf.Layers([(0.4, sf.Chain(MEDIA, YIELDS)), (0.6, sf.Chain(DEEPER, YIELDS))]),
}
UNLIKE = {
    "A": solute(1, [(1, 0.5), (0.2, 0)], 0.4, 0.2, dispersion=0.1, mobile_fraction=0.7),
    "B": solute(0, [(2, 1.5), (0.1, 0.1)], 0.15, 0.3, dispersion=0.1, mobile_fraction=0.7),
    "C": solute(3, [(0.3, 0.6), (0, 0.2), (1, 4)], 0.02, dispersion=0.1),
}


@pytest.mark.parametrize("name", PACKINGS)
def test_the_outflow_is_that_of_spectral_elements(name):
    rows = [row for row in reference("chains") if row["column"] == name]
    column = sf.Column(PACKINGS[name], 1, sf.Pulse(3), outlet="zero-gradient")
    found = sf.breakthrough(column, [row["time"] for row in rows])
    for member, curve in found.items():
        assert curve.method == "exact"
        assert curve.concentration == pytest.approx([r[member] for r in rows], abs=1e-10)


def test_chos_nitrogen_chain():
    members = {"NH4": (1, 0.005), "NO2": (0, 0.1), "NO3": (0, 0)}
    media = {name: solute(e, [(0, 0)], k, k, dispersion=0.18) for name, (e, k) in members.items()}
    found = sf.column_profiles(sf.Column(sf.Chain(media), 200), 200, [50, 100])
    published = [[0.60598601, 0.19271628], [0.06652934, 0.03122026], [0.32748465, 0.58260209]]
    values = np.array([one.concentration[0] for one in found.values()])
    assert values == pytest.approx(np.array(published), abs=1e-8)


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("flow", [sf.Flow([0], [1]), sf.Flow([0, 1, 2.5], [1, 0, 2])])
def test_each_solute_has_its_own_inlet_start_and_production(in_place, flow):
    column = sf.Column(
        sf.Chain(UNLIKE, BRANCHES, in_place=in_place),
        1,
        {"A": sf.Pulse(0.6), "B": sf.Pulse(0.6, 0.5), "C": sf.Step(0.2)},
        outlet="zero-gradient",
        flow=flow,
        initial={"A": 0.3, "B": sf.Profile.sampled([0, 1], [0.2, 0.6])},
        free_production={"B": 0.1},
        adsorbed_production={"A": 0.05},
    )
    times, x = [0.9, 2, 3.5], [0.3, 0.55, 0.9]
    expected = collocated(
        column,
        times,
        x,
        lambda t: {"A": t < 0.6, "B": 0.5 * (t < 0.6), "C": 0.2},
        lambda x: {"A": [0.3, 0.6, 0], "B": (0.2 + 0.4 * x) * np.array([1, 2 / 1.5, 1])},
        {"A": [0, 0.05, 0], "B": [0.1, 0, 0]},
        degree=30,
    )
    for name, found in sf.column_profiles(column, times, x, 1e-9).items():
        assert found.method == "exact"
        assert found.concentration == pytest.approx(expected[name][0], abs=2e-6)
        assert found.adsorbed == pytest.approx(expected[name][1], abs=2e-6)


def equilibrium(retardations, decays, dispersion=0.05):
    pairs = enumerate(zip(retardations, decays, strict=True))
    return sf.Chain({f"S{i}": solute(r - 1, [(0, 0)], k, k, 1, dispersion) for i, (r, k) in pairs})


HARD = {
    "alike": (equilibrium([2] * 4, [0.3] * 4), [1, 2, 4]),
    "nearly alike": (equilibrium([2, 2 + 1e-9, 2 + 1e-5], [0.3, 0.3 + 1e-7, 0.3]), [1, 2, 4]),
    "ten decades": (equilibrium([3, 1, 2, 1.5], [1e-5, 1e5, 0.5, 0]), [1, 3, 8]),
    "slow parent": (equilibrium([1e5, 300, 1], [1e-5, 1e-3, 0.1]), [3, 500, 1.2e5]),
    "slow daughter": (equilibrium([1, 1e5, 20], [0.7, 1e-6, 0]), [1, 50, 2e5]),
    "faint": (equilibrium([2, 1.2, 1], [1e-3, 3e-3, 0]), [1.2, 2, 6]),
}


@pytest.mark.parametrize("name", HARD)
def test_each_solute_is_right_beside_its_own_peak(name):
    chain, times = HARD[name]
    expected = np.array([step_outflow(chain, t) for t in times]).T
    found = sf.breakthrough(sf.Column(chain, 1), times, tol=1e-10)
    for curve, truth in zip(found.values(), expected, strict=True):
        error = np.abs(curve.concentration - truth).max()
        assert error <= curve.error_estimate * max(1, truth.max())
        assert error <= 1e-9 * max(truth.max(), 1e-6)


def test_twenty_solutes_that_lose_nothing_add_up_to_one():
    decays = [*np.geomspace(0.1, 30, 19), 0]
    sites = [(1, 0.5), sf.Spheres(1, 0.1)]
    media = {f"S{i}": solute(1, sites, k, k) for i, k in enumerate(decays)}
    times, x = [2, 9], [0.2, 0.37, 1]
    whole = sf.column_profiles(sf.Column(solute(1, sites, 0), 1, sf.Pulse(1)), times, x)
    found = sf.column_profiles(sf.Column(sf.Chain(media, in_place=True), 1, sf.Pulse(1)), times, x)
    assert found["S19"].concentration.max() > 1e-6
    assert sum(one.sites for one in found.values()) == pytest.approx(whole.sites, abs=1e-11)


def test_the_order_of_the_solutes_changes_nothing_but_whom_a_plain_inlet_feeds():
    backwards = sf.Chain(dict(reversed(MEDIA.items())), BRANCHES)
    found = sf.breakthrough(sf.Column(backwards, 1, {"A": sf.Step()}), [2, 5], kind="total")
    usual = sf.breakthrough(sf.Column(PACKINGS["branching"], 1), [2, 5], kind="total")
    assert list(found) == ["C", "B", "A"]
    assert all(found[n].concentration == pytest.approx(usual[n].concentration) for n in "ABC")
    assert not sf.breakthrough(sf.Column(backwards, 1), [2, 5])["B"].concentration.any()


def test_a_chain_of_one_is_its_medium():
    (found,) = sf.breakthrough(sf.Column(sf.Chain({"A": MEDIA["A"]}), 1), [2, 5]).values()
    alone = sf.breakthrough(sf.Column(MEDIA["A"], 1), [2, 5])
    assert found.concentration.tolist() == alone.concentration.tolist()


@pytest.mark.parametrize(
    ("name", "kind", "more"),
    [
        ("released", "flux", {}),
        ("layers", "resident", {"initial": {"B": 0.4}, "outlet": "zero-gradient"}),
        ("in_place", "total", {"initial": 0.5, "outlet": "zero-gradient"}),
        ("in_place", "flux", {"flow": sf.Flow([0, 1, 2], [1, 0, 1]), "initial": 0.5}),
    ],
)
def test_the_temporal_moments_are_those_of_the_curves(name, kind, more):
    column = sf.Column(PACKINGS[name], 1, sf.Pulse(0.5), **more | {"outlet": "zero-gradient"})
    spans = [
        np.linspace(1e-4, 1, 41) ** 2,
        np.linspace(2 + 1e-9, 12, 301),
        np.linspace(12, 90, 201),
    ]
    spans += [] if "flow" in more else [np.linspace(1, 2, 41)]
    curves = [sf.breakthrough(column, t, kind=kind) for t in spans]
    for member, found in sf.temporal_moments(column, kind=kind).items():
        pairs = [(t, one[member].concentration) for t, one in zip(spans, curves, strict=True)]
        mass, first, second = (sum(simpson(c * t**n, x=t) for t, c in pairs) for n in range(3))
        assert found.mean == pytest.approx(first / mass, rel=1e-4)
        assert found.variance == pytest.approx(second / mass - found.mean**2, rel=1e-3)
        if not more:
            assert found.recovery == pytest.approx(mass / 0.5, rel=1e-5)


def test_a_solute_that_nothing_feeds_has_no_moments():
    column = sf.Column(PACKINGS["released"], 1, {"B": sf.Step()})
    found = sf.temporal_moments(column)
    assert np.isnan(found["A"].mean)
    alone = sf.temporal_moments(sf.Column(MEDIA["B"], 1))
    assert (found["B"].recovery, found["B"].mean) == pytest.approx((alone.recovery, alone.mean))
