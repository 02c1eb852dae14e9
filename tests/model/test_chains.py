"""What a chain means, and what it refuses."""

import json
import pickle
from dataclasses import replace

import pytest
import sorbflow as sf
from sorbflow.model import schema

A = sf.Medium(1, 0.02, 1, 0.5, free_decay=0.4, adsorbed_decay=0.2)
B = sf.Medium(1, 0.02, 2, 1.5)
MEDIA = {"A": A, "B": B, "C": B}
CHAIN = sf.Chain(MEDIA, [0.8, 0.7])
GRAINS = sf.Medium.from_sites(1, 0.02, [sf.Spheres(1, 1)], adsorbed_decay=0.1)
SLABS = sf.Medium.from_sites(1, 0.02, [sf.Slabs(1, 1)])

REFUSED = {
    "cycle, 'A' → 'B' → 'A'": lambda: sf.Chain(MEDIA, {("A", "B"): 1, ("B", "A"): 1}),
    "cycle, 'C' → 'C'": lambda: sf.Chain(MEDIA, {("C", "C"): 1}),
    "cycle": lambda: sf.Layers([(1, CHAIN), (1, sf.Chain(MEDIA, {("C", "A"): 1}))]),
    "isotherm yet, and 'B'": lambda: sf.Chain({"A": A, "B": replace(B, isotherm=sf.Langmuir(1))}),
    "share the water's velocity, but 'B' has 2": lambda: sf.Chain(
        {"A": A, "B": replace(B, velocity=2)}
    ),
    "has 1 for a chain of 3; give 2": lambda: sf.Chain(MEDIA, [1]),
    "from 'B' to 'C' must be": lambda: sf.Chain(MEDIA, [1, -1]),
    "names 'D', which is not in the chain": lambda: sf.Chain(MEDIA, {("A", "D"): 1}),
    "must be a dict": lambda: sf.Chain([A, B]),
    "name must be text": lambda: sf.Chain({1: A}),
    "needs a Medium, not Layers": lambda: sf.Chain({"A": sf.Layers([(1, A)])}),
    "51 solutes is past the limit of 50": lambda: sf.Chain({f"S{i}": A for i in range(51)}),
    "site 1 of 'A' stays there, but 'B'": lambda: sf.Chain(
        {"A": GRAINS, "B": SLABS}, in_place=True
    ),
    "layer 2 has other solutes": lambda: sf.Layers([(1, CHAIN), (1, A)]),
    "inlet names 'TCE'": lambda: sf.Column(CHAIN, 1, {"TCE": sf.Step()}),
    "a dict only for a Chain": lambda: sf.Column(A, 1, initial={"A": 1}),
    "the inlet is clean water": lambda: sf.Column(CHAIN, 1, {}),
    "is 0 everywhere": lambda: sf.Plume(CHAIN, {}),
    "a chain": lambda: sf.StreamTubes(sf.Column(CHAIN, 1), sigma_velocity=0.5),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_chain_that_cannot_be_is_refused_by_name(words):
    with pytest.raises(sf.InputError, match=words):
        REFUSED[words]()


def test_a_yield_in_percent_is_doubted():
    with pytest.warns(sf.SorbflowWarning, match="from 'A' to 'B' is 74; if that is in percent"):
        sf.Chain(MEDIA, [74, 0.64])


def test_a_list_of_yields_is_the_dict_from_each_solute_to_the_next():
    same = sf.Chain(dict(MEDIA), {("A", "B"): 0.8, ("B", "C"): 0.7})
    assert (same, hash(same)) == (CHAIN, hash(CHAIN))
    assert sf.Chain(MEDIA).yields == {("A", "B"): 1, ("B", "C"): 1}


@pytest.mark.parametrize(
    "described",
    [
        sf.Column(
            sf.Layers([(1, CHAIN), (1, sf.Chain(MEDIA, in_place=True))]), 2, {"B": sf.Slug()}
        ),
        sf.Column(sf.Chain({"kind": A, "velocity": B}), 1, initial={"kind": sf.Profile.spike(0.5)}),
        sf.Plume(CHAIN, {"A": sf.Point(), "C": sf.Profile.steps([0, 1], [1, 0])}),
    ],
)
def test_a_description_with_a_chain_is_written_and_read_whole(described):
    assert schema.read(json.loads(json.dumps(schema.written(described)))) == described
    assert pickle.loads(pickle.dumps(described)) == described
