"""Help fits a person, hides no flag for good, and shows a student only the paper's problem."""

import argparse
import re

import pytest
from sorbflow.cli.parser import build_parser

(COMMANDS,) = (action.choices for action in build_parser()._actions if action.dest == "command")
TWO_SCREENS = 80
BEYOND_THE_PAPER = "layer|isotherm|tube|site|freundlich|instant-|production|--flow|--initial"


@pytest.fixture(autouse=True)
def terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def explained(text):
    return set(re.findall(r"^  (--[\w-]+)", text, re.M))


@pytest.mark.parametrize("command", COMMANDS)
def test_help_is_short_and_leads_to_every_flag(run, command):
    parser = COMMANDS[command]
    short, whole = run(f"{command} --help"), run(f"{command} --help-all")
    assert (short.status, whole.status) == (0, 0)
    assert len(lines := short.out.splitlines()) <= TWO_SCREENS
    assert max(map(len, lines)) <= 80
    flags = {f for a in parser._actions if a.help != argparse.SUPPRESS for f in a.option_strings}
    assert explained(whole.out) == flags
    assert explained(short.out) == (set(parser._usual) or flags)
    assert ("--help-all" in short.out) == (short.out != whole.out)
    assert re.search(f"^  {command} ", run("--help").out, re.M)


@pytest.mark.parametrize(
    "command", ["", *(c for c in COMMANDS if c not in ("breakthrough", "fit"))]
)
def test_a_student_meets_only_the_papers_problem(run, command):
    assert re.findall(BEYOND_THE_PAPER, run(f"{command} --help").out, re.I) == []


@pytest.mark.parametrize("command", ["breakthrough", "fit"])
def test_the_short_help_of_a_column_names_every_flag(run, command):
    named = set(re.findall(r"--[\w-]+", run(f"{command} --help").out))
    assert named >= explained(run(f"{command} --help-all").out)


def test_a_flag_that_is_always_refused_is_not_offered_but_gets_its_reason(run):
    assert "--isotherm" not in run("theory --help-all").out
    done = run("theory --da 1 --pe 100 --r 2 --time 1 --isotherm langmuir:1")
    assert (done.status, "use solve" in done.err) == (2, True)
