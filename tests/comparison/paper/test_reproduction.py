"""`sorbflow reproduce`."""

import re

import numpy as np
import pytest
from oracles import reference
from sorbflow.comparison.paper import peaks


def test_the_report_is_whole_and_its_numbers_are_right(run, tmp_path):
    assert run("reproduce paper").status == 0
    folder = tmp_path / "paper"
    report = (folder / "report.md").read_text(encoding="utf-8")
    linked = set(re.findall(r"\]\((.*?)\)", report))
    assert linked | {"report.md"} == {path.name for path in folder.iterdir()}

    def table(name):
        return np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)

    for found, expected in zip(table("table1"), reference("double_peak_bounds"), strict=True):
        assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert "At t* = 9 even that digit differs: a point gives 0.032, not 0.02." in report

    for name in "figure3", "figure4", "mixed_starts", "stationary_start", "adsorbed":
        assert table(name)["solver"] == pytest.approx(table(name)["exact"], abs=1e-6), name
    assert table("adsorbed")["fourier"] == pytest.approx(table("adsorbed")["exact"], abs=1e-6)
    assert table("stationary_start")["formula"] == pytest.approx(table("stationary_start")["exact"])
    assert table("sign")["solver"] == pytest.approx(table("sign")["corrected"], abs=1e-7)
    assert table("atom")["solver"] == pytest.approx(0.7 * np.exp(-table("atom")["time"] / 2))
    assert table("atom")["particles"] == pytest.approx(table("atom")["formula"], abs=5e-3)

    law = table("free_steps")[table("free_steps")["t_star"] == 3.2]
    assert law["total"][-1] == pytest.approx((1 - 3.2 / 400) ** 399)
    assert np.count_nonzero(np.diff(np.diff(law["free"]) < 0)) == 2  # a hump, a dip, a spike
    for phase in "free", "adsorbed", "total":
        distance = table("walk_limit")[phase]
        assert distance[-2] / distance[-1] == pytest.approx(2, abs=0.05)
    distance = table("uniformized")["kolmogorov_distance"]
    assert (distance[:-1] > 2 * distance[1:]).all()


def test_figure_4_draws_densities_of_unit_mass(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(peaks, "save", lambda figure, path: drawn.append(figure))
    assert "unit mass" in peaks.figure_4(tmp_path)
    for ax in drawn[0].axes:
        for line in ax.lines[:3]:
            assert np.trapezoid(line.get_ydata(), line.get_xdata()) == pytest.approx(1, abs=1e-3)


def test_the_help_has_an_example(run):
    assert "sorbflow reproduce paper" in run("reproduce --help").out
