import warnings

import pytest
import sorbflow as sf
from cxtfit_decks import text


@pytest.fixture
def solve(tmp_path):
    """Run a file that holds one case. Its warnings stay in the fit."""

    def solved(deck):
        (path := tmp_path / "CASE.IN").write_text(text(deck))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sf.FitWarning)
            return sf.run_cxtfit(path)[0]

    return solved
