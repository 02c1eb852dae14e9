"""A column whose profile has many samples is cut only where it must be."""

import numpy as np
import pytest
import sorbflow as sf
from sorbflow.solver import levels

MEDIUM = sf.Medium(1, 0.02, 0.5, 0.5)
TIMES = [0, 0.1, 0.3, 1, 3]


def measured(count, noise, end=1.0):
    rng = np.random.default_rng(count)
    x = np.linspace(0, end, count)
    return sf.Profile.sampled(x, 1.2 + np.sin(7 * x) + noise * rng.uniform(-1, 1, count))


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("kind", ["flux", "total"])
@pytest.mark.parametrize(
    "load",
    [
        lambda noise: {"initial": measured(200, noise)},
        lambda noise: {"initial": measured(200, noise, 0.6) + sf.Profile.steps([0.31], [1])},
        lambda noise: {"initial_adsorbed": measured(150, noise, 1.5)},
        lambda noise: {"free_production": measured(100, noise)},
    ],
)
def test_the_estimate_holds_with_kinks_inside_cells(load, kind, noise):
    column = sf.Column(MEDIUM, 1, sf.Step(0), **load(noise))
    report = sf.compare(column, TIMES, 1e-5, x=[0, 0.45, 0.6, 1], kind=kind)
    assert report.error <= report.error_estimate <= 1e-5


def test_a_smooth_profile_needs_hardly_more_cells_for_ten_times_the_samples(monkeypatch):
    cells = []
    monkeypatch.setattr(levels, "check_size", lambda _, count, *rest: cells.append(count))
    for count in 300, 3000:
        column = sf.Column(MEDIUM, 1, sf.Step(0), initial=measured(count, 0))
        sf.breakthrough(column, TIMES, method="high-order")
    assert len(cells) == 4
    assert max(cells) < 3000
