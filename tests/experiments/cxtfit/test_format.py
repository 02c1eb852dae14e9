"""The lexical rules, and what a damaged file is told."""

import re
from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from cxtfit_decks import INLET, PARAMETERS, Deck, random_deck, text
from hypothesis import given, settings
from hypothesis import strategies as st
from sorbflow.experiments.cxtfit.lexer import Lines
from sorbflow.experiments.cxtfit.parser import parse
from sorbflow.experiments.cxtfit.run import read_cases

ROWS = [(0.0, 0.0, 0.0), (4.0, 2.0, 0.25), (1.5, 1.0, 0.5), (4.0, 6.0, 0.75), (2.0, 9.0, -0.01)]
FIT = Deck(inverse=1, flags="D", rows=ROWS)


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("5 .4D1 30e-1", [5, 4, 3]),
        ("25-1,\t+1.+2 , -1d0", [2.5, 100, -1]),
        ("1\n\n\n 2\n3 4 words", [1, 2, 3]),
        ("2*7 1", [7, 7, 1]),
        ("1 999999999*2", [1, 2, 2]),
        ("1,,3", [1, 0, 3]),
        (",2,3", [0, 2, 3]),
        ("1,\n2\n,3", [1, 2, 3]),
        ("1,\n,3", [1, 0, 3]),
        ("2* 3", [0, 0, 3]),
        ("1/ 2 3", [1, 0, 0]),
        ("1 2 3\x1a", [1, 2, 3]),
    ],
)
def test_a_record(written, values):
    lines = Lines(written + "\r\n9\r\n")
    assert lines.record(["a", "b", "c"]) == values
    assert lines.integers("next") == [9]


@pytest.mark.parametrize("written", ["2.0", "1e1", "x", "1_0", "٣", "0*1", "9" * 5000])
def test_a_whole_number_is_strict(written):
    with pytest.raises(sf.InputError, match="line 1: expected a whole number for NC"):
        parse(written)


@pytest.mark.parametrize("written", ["nan", "inf", "1e999", "1.2.3", "-", "1e", "'1'"])
def test_a_real_is_strict(written):
    with pytest.raises(sf.InputError, match="expected a number for a"):
        Lines(written).record(["a"])


def test_fixed_columns():
    lines = Lines("   1 2 .5           2-1         ignored\n\n")
    assert lines.fields(["c", "z", "t"]) == [12.5, 0, 0.2]
    assert "c in columns 1 to 10 is read as 12.5" in lines.notes[0]
    assert lines.fields(["c", "z", "t"]) == [0, 0, 0]


def test_unset_values():
    first = text(Deck(values={"mu": 0.5}))
    second = first.partition("\n")[2].replace("2.5 0.5", "2.5 /").replace("2.0 1.3", "7.0 /")
    _, case = parse("2" + first[1:] + second)
    assert (case.values["mu"], case.values["Cin"], case.values["T2"]) == (0, 7, 1.3)
    assert "T2 is unset, and taken as 1.3" in case.notes[0]


def spelled(random):
    """A writer of records that takes every liberty."""

    def number(value):
        if isinstance(value, int):
            return random.choice([f"{value}", f"{value:+}", f"1*{value}"])
        mantissa, exponent = f"{value:.17e}".split("e")
        return random.choice(
            [repr(float(value)), *(mantissa + e + exponent for e in ["D", "e", ""])]
        )

    def record(values):
        gaps = [random.choice([" ", "\t", ",", " , ", "\n", ",\n\n "]) for _ in values[1:]]
        written = (gap + number(value) for gap, value in zip(["", *gaps], values, strict=True))
        return (
            random.choice(["", "\n", "  "])
            + "".join(written)
            + random.choice(["", " 7 words", "/"])
        )

    return record


def any_deck(seed):
    deck = random_deck(seed)
    if seed % 2:
        return deck
    bounds = {"D": (0.1, 50.0), "T2": (0.2, 9.0)}
    codes = {"mneq": seed // 2 % 4, "mdeg": seed // 8 % 4, "inputm": 3 * (seed // 32 % 2)}
    return replace(deck, inverse=1, flags="D T2", bounds=bounds, mass=1, rows=ROWS, **codes)


SEEDS = st.lists(st.integers(0, 10_000), min_size=1, max_size=3)


@settings(max_examples=100)
@given(SEEDS, st.randoms(use_true_random=True), st.sampled_from(["\n", "\r\n"]))
def test_what_is_written_is_read_back(seeds, random, newline):
    decks = [any_deck(seed) for seed in seeds]
    written = text(*decks, record=spelled(random), newline=newline) + "\x1a and anything else"
    for deck, case, plain in zip(decks, parse(written), parse(text(*decks)), strict=True):
        names = PARAMETERS[deck.mode].split() + INLET.get(deck.inlet[0], [])
        assert case.values == {name: deck[name] for name in names}
        assert (case.inverse, case.nredu, case.modc) == (deck.inverse, deck.nredu, deck.modc)
        for name in "inlet", "initial", "production", "search", "length", "density", "equal_mass":
            assert getattr(case, name) == getattr(plain, name)
        if deck.inverse:
            assert np.transpose(case.points[:3]).tolist() == list(map(list, ROWS))
            assert case.search.bounds["D"] == (0.1, 50)
            assert case.search.flagged == {"D", "T2"} & set(names)
        else:
            assert case.points.z.size == deck.grid[0] * deck.grid[3]


JUNK = [
    b"",
    b"\n",
    b"0",
    b"-1",
    b"9",
    b"999999999999",
    b"1e300",
    b"1e-300",
    b",",
    b"/",
    b"x",
    b"\xff\0",
]


def damaged(written, random):
    parts = re.split(rb"(\s)", written.encode())
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(parts))
        parts[at : at + random.choice([0, 1, 1, 1, 6])] = [random.choice(JUNK)]
    return b"".join(parts)


@settings(max_examples=300)
@given(seeds=SEEDS, random=st.randoms(use_true_random=True))
def test_damage_is_read_or_refused_with_its_line(tmp_path_factory, seeds, random):
    path = tmp_path_factory.getbasetemp() / "DAMAGED.IN"
    path.write_bytes(damaged(text(*map(any_deck, seeds)), random))
    try:
        message = "" if read_cases(path) else "no case"
    except sf.InputError as error:
        message = str(error)
    assert not message or re.search(r"line \d+", message)
    assert "\n" not in message


@settings(max_examples=100)
@given(seed=st.integers(0, 10_000), random=st.randoms(use_true_random=True))
def test_damage_that_is_read_runs_or_is_refused(tmp_path_factory, seed, random):
    path = tmp_path_factory.getbasetemp() / "RUN.IN"
    path.write_bytes(damaged(text(random_deck(seed, mode=1 + seed % 4, rho=1.0, massst=0)), random))
    try:
        (case,) = sf.run_cxtfit(path)
    except sf.SorbflowError:
        return
    assert np.isfinite(list(case.concentrations.values())).all()


@pytest.mark.parametrize("deck", [any_deck(3), any_deck(6), replace(FIT, inputm=3)])
def test_a_file_cut_short_anywhere(deck):
    lines = text(deck).splitlines(keepends=True)
    for count in range(1, len(lines)):
        with pytest.raises(
            sf.InputError, match=rf"line {count} \(case 1, block [A-H]\).*cut short"
        ):
            parse("".join(lines[:count]) + "\x1a")


def test_a_blank_line_before_a_heading():
    with pytest.raises(
        sf.InputError, match=r"line 14 \(case 1, block D\): expected a whole number"
    ):
        parse(text(Deck()).replace("*** D", "\n*** D"))


def test_a_title_keeps_sixty_characters():
    assert parse(text(Deck(title="\x1b" + "a" * 70)))[0].title == "a" * 59


TUBES = {"sv": 0.3}


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (Deck(inlet=(6,)), r"block D\): MODB 6 .* MODB 4.*--inlet-file"),
        (Deck(modc=7), r"line 8 .*expected 1, 2, 3, 4, 5 or 6 for MODC, but found 7"),
        (Deck(2, values={"beta": 1.0}), r"line 11 \(case 1, block C\): beta must lie between"),
        (Deck(2, values={"omega": 0.0}), "omega must be greater than 0"),
        (Deck(values={"D": 0.0}), "D must be greater than 0"),
        (Deck(values={"mu": -1.0}), "mu must be 0 or more"),
        (Deck(values={"v": 1e60}), "line 11 .*v = 1e.60 is outside the range"),
        (
            Deck(values={"v": 1e45, "R": 1e-9}),
            "case 1, which begins at line 2: .*outside the range",
        ),
        (Deck(grid=(1, 0.0, 1.0, 2, 1.0, 1e-300, 1)), "block H.*outside the range"),
        (Deck(3, values={"sD": 0.3}), "sv and sK are both 0"),
        (Deck(3, values=TUBES | {"rho": 1.5}), "rho must lie between -1 and 1"),
        (Deck(3, values={"sK": 0.3, "Kd": 0.0}), "sK is 0.3 but Kd is 0"),
        (Deck(3, values={"sv": 30.0}), "past the limit of 4"),
        (Deck(3, values=TUBES, initial=(1, -1.0)), "tubes cannot take a negative"),
        (Deck(inlet=(4, [(1.0, 2.0), (0.0, 1.0)])), "start of step 2 of the inlet must be 2 or"),
        (Deck(inlet=(5, 0.0, 1.0, -1.0)), "grow without end"),
        (Deck(grid=(2, -1.0, 0.5, 1, 0.0, 1.0, 1)), "each of the depths must be 0 or more"),
        (Deck(grid=(10**9, 1.0, 0.0, 10**9, 1.0, 0.0, 1)), "block H.*past the limit"),
        (replace(FIT, bounds={"D": (5.0, 1.0)}), "the maximum of D, 1, is below its minimum"),
        (replace(FIT, bounds={"D": (-5.0, -1.0)}), "outside its possible range"),
        (replace(FIT, mode=2, mneq=3), "needs ILMT = 1"),
        (replace(FIT, mode=2, mneq=1, values={"R": 0.5}), "R must be 1 or more"),
        (replace(FIT, inlet=(0,)), "no solute to fit"),
        (replace(FIT, flags="v D mu", rows=ROWS[1:4]), "cannot determine 3 parameters"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_refusals(solve, deck, message):
    with pytest.raises(sf.InputError, match=message):
        solve(deck)


def test_counts_are_limited_before_anything_is_allocated():
    steps = text(Deck(initial=(2, [(1.0, 0.0)]))).replace("\n2\n1\n", "\n2\n999999999\n")
    half = Deck(grid=(600, 1.0, 0.0, 1000, 1.0, 0.0, 1))
    for written in "999999999\n", steps, text(half, half):
        with pytest.raises(sf.LimitError):
            parse(written)
