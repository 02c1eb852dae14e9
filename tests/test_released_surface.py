"""Whatever a script could rely on in a release is still there, with the same meaning."""

import json
import re

import pytest
import sorbflow as sf
from oracles import ROOT
from surface import surface

releases = pytest.mark.parametrize(
    "released",
    [
        pytest.param(json.loads(path.read_text()), id=path.stem)
        for path in sorted((ROOT / "tests" / "stored").glob("release*_surface.json"))
    ],
)
DEFAULTS_TESTED_BY_EFFECT = {
    ("breakthrough", "method"),
    ("column_profiles", "method"),
    ("fit", "kind"),
}
"""These may be spelled otherwise, as long as the last test here holds."""


@pytest.fixture(scope="module")
def today():
    return surface()


def parsed(words):
    """The names that can be given by position, and every name's default ("" for none)."""
    names = [word.partition("=")[0] for word in words]
    defaults = {name: word.partition("=")[2] for name, word in zip(names, words, strict=True)}
    defaults.pop("*", None)
    return names[: [*names, "*"].index("*")], defaults


def broken_calls(function, released, current):
    (old_order, old), (order, new) = parsed(released), parsed(current)
    if order[: len(old_order)] != old_order:
        yield f"{function}: {old_order} by position became {order}"
    for name, default in old.items():
        if name not in new:
            yield f"{function}: {name} is gone"
        elif default and new[name] != default:
            respelled = default == "..." or (function, name) in DEFAULTS_TESTED_BY_EFFECT
            if not (respelled and new[name]):
                yield f"{function}: the default of {name} was {default}, and is {new[name]}"
    yield from (f"{function}: {n} is new and required" for n in new.keys() - old if not new[n])


@pytest.mark.parametrize(
    ("current", "breaks"),
    [
        ("a=0 b=1 c=2 d=3", False),
        ("b=1 a * c=2", True),
        ("a * b=1 c=2", True),
        ("a b=2 * c=2", True),
        ("a b=1", True),
        ("a b=1 * c", True),
        ("a b=1 * c=2 d", True),
    ],
)
def test_the_check_knows_which_changes_break_a_call(current, breaks):
    assert any(broken_calls("f", ["a", "b=1", "*", "c=2"], current.split())) == breaks


@releases
def test_names_attributes_flags_and_json_keys_remain(today, released):
    lost = {
        owner: sorted(missing)
        for owner, names in released["names"].items()
        if (missing := set(names.split()) - set(today["names"].get(owner, ())))
    }
    assert lost == {}


@releases
def test_arguments_keep_their_positions_and_defaults(today, released):
    assert released["arguments"].keys() <= today["arguments"].keys()
    assert [
        fault
        for function, words in released["arguments"].items()
        for fault in broken_calls(function, words.split(), today["arguments"][function])
    ] == []


def test_the_reference_lists_exactly_the_public_attributes(today):
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8").partition("## Errors")[0]
    listed = {}
    for row in re.findall(r"^\| (`.*)\|$", page, re.M):
        owners, *_, members = row.split("|")
        for owner in re.findall(r"`(.+?)`", owners):
            listed.setdefault(owner, set()).update(re.findall(r"`(\w+)[^`]*`", members))
    assert listed.keys() == set(today["objects"])
    for owner, names in listed.items():
        arguments = parsed(today["arguments"].get(owner, []))[1]
        assert names | set(arguments) == set(today["names"][owner]) - {"to_csv", "to_dataframe"}


def test_defaults_that_no_signature_shows():
    medium = sf.Medium(1, 0.1, 1, 1)
    column = sf.Column(medium, 1)
    assert (column.inlet, sf.Plume(medium).source) == (sf.Step(1), sf.Box(1))
    assert sf.breakthrough(column, 1).method == sf.column_profiles(column, 1).method == "exact"
    front = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
    assert sf.fit(front, "equilibrium", length=10, retardation=1).kind == "flux"
