"""Each limit in the reference refuses what lies just past it. The readers' have their own tests."""

import pytest
import sorbflow as sf
from past_limits import LIMITS

PAPER = "--da 1 --pe 100 --r 2"
COMMANDS = {
    f"moments {PAPER} --time 1:2:100001": "100,000",
    "solve --da 1:2:25 --pe 100 --r 2 --time 1": "24",
    f"theory {PAPER} --time 1:2:1000001": "1,000,000",
    "sweep --da 1:2:501 --pe 1:2:400 --r 2 --t-star 1 --out cases.csv": "200,000",
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_call_past_a_limit_is_refused(name):
    limit, call = LIMITS[name]
    with pytest.raises(sf.InputError) as refusal:
        call()
    assert limit in str(refusal.value)


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_past_a_limit_is_refused(run, line):
    done = run(line)
    assert done.status == 2
    assert COMMANDS[line] in done.err
