"""Every result displays briefly and becomes a table."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import sorbflow as sf
from matplotlib.figure import Figure
from sorbflow.results.text import counted

MEDIUM = sf.Medium.from_dimensionless(0.33, 100, 2)
PLUME, COLUMN = sf.Plume(MEDIUM), sf.Column(MEDIUM, 1)
TIME = MEDIUM.time(t_star=3.2)
RESULTS = {
    "solve": lambda: sf.solve(PLUME, np.linspace(1, TIME, 50), 1e-3),
    "exact": lambda: sf.exact(PLUME, [1, TIME], np.linspace(0, 20, 300)),
    "simulate": lambda: sf.simulate(PLUME, TIME, 2000),
    "breakthrough": lambda: sf.breakthrough(COLUMN, np.linspace(0, 5, 300)),
    "budget": lambda: sf.breakthrough(COLUMN, [2, 1], 1e-3, "high-order").budget,
    "moments": lambda: sf.moments(PLUME, TIME),
    "peaks": lambda: sf.peaks(PLUME, TIME),
    "converge": lambda: sf.converge(PLUME, 3),
    "compare": lambda: sf.compare(PLUME, [1, 2, TIME], 1e-3),
    "compare a column": lambda: sf.compare(COLUMN, [1, 2], 1e-3, x=[0.5, 0.7, 1]),
}


@pytest.mark.parametrize("name", RESULTS)
def test_the_display_is_short_and_the_frame_is_the_csv(name, tmp_path):
    result = RESULTS[name]()
    assert len(repr(result).splitlines()) < 25
    assert "array(" not in repr(result)
    result.to_csv(tmp_path / "result.csv")
    written = pd.read_csv(tmp_path / "result.csv")
    assert len(written) > 1
    pd.testing.assert_frame_equal(result.to_dataframe(), written, check_dtype=False)


def test_a_frame_is_in_long_form_and_is_a_copy():
    profiles = sf.exact(PLUME, [1, 2], [0.5, 1, 1.5])
    frame = profiles.to_dataframe()
    assert frame.set_index(["time", "x"]).loc[(2, 0.5), "free"] == profiles.free[1, 0]
    frame.loc[:, "free"] = -1.0
    assert profiles.free.min() > 0


def test_a_budget_knows_its_times():
    frame = RESULTS["budget"]().to_dataframe()
    assert frame["time"].tolist() == [2, 1]
    assert frame["inflow"].tolist() == pytest.approx([2, 1])  # v C t


def test_without_pandas_the_message_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        sf.moments(PLUME, 1).to_dataframe()


def test_peaks_are_still_a_tuple():
    found = sf.peaks(PLUME, TIME)
    first, second = found
    assert found == (first, second) == pickle.loads(pickle.dumps(found))
    assert repr(found).startswith("2 peaks")


def test_the_display_names_the_groups_that_were_given():
    medium = sf.Medium.from_dimensionless(0.7, 40, 3, velocity=2, length=5)
    shown = repr(sf.solve(sf.Plume(medium, sf.Box(5)), medium.time(1.25), 1e-3))
    assert "Da_I = 0.7, Pe = 40, R = 3" in shown
    assert "t* = 1.25" in shown


def test_counts_agree_with_their_nouns():
    assert [counted(n, "case") for n in (0, 1, 1200)] == ["0 cases", "1 case", "1,200 cases"]


def test_a_sweep_displays_its_grid_and_its_table_can_be_resumed(tmp_path):
    def sweep(**more):
        with ThreadPoolExecutor(1) as executor:  # R = 1 has no t*, so those cases are errors
            return sf.sweep([0.3, 1], 100, [1, 2], 3, tol=1e-3, executor=executor, **more)

    result = sweep()
    assert repr(result) == (
        "Sweep of 4 cases: 2 error, 2 passed\nDa_I = 0.3, 1; Pe = 100; R = 1, 2; t* = 3"
    )
    frame = result.to_dataframe()
    assert frame["peaks"].tolist() == pytest.approx([np.nan, 2, np.nan, 1], nan_ok=True)
    result.to_csv(tmp_path / "sweep.csv")
    assert sweep(out=tmp_path / "sweep.csv").resumed == 4
    ax = Figure().subplots()
    result.plot(ax=ax)
    assert ax.images[0].get_array().tolist() == [[None, 2], [None, 1]]
