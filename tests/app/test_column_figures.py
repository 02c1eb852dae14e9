"""A column's figure follows the times that were asked for, and tells layered columns apart."""

import pytest
import sorbflow as sf
from matplotlib.figure import Figure
from sorbflow.results.plotting import figures

GRAINS = "breakthrough --velocity 1 --dispersion 0.02 --sites 1,1 spheres:2,1e-6"


@pytest.fixture
def drawn(run, monkeypatch):
    """The axes of the figure that a command line draws."""
    saved = []
    monkeypatch.setattr(figures, "save", lambda figure, path: saved.append(figure))

    def axes(line):
        assert run(f"{line} --plot a.png").status == 0
        return saved[-1].axes

    return axes


@pytest.mark.parametrize(
    ("flags", "scales"),
    [
        ("--pulse 1 --time 1:1e3:9:log", ("log", "log")),
        ("--step --time 1:1e4:9:log", ("log", "linear")),
        ("--pulse 1 --time 1:1e4:9", ("linear", "linear")),
    ],
)
def test_a_tail_at_logarithmic_times_gets_logarithmic_axes(drawn, flags, scales):
    ax = drawn(f"{GRAINS} {flags}")[0]
    assert (ax.get_xscale(), ax.get_yscale()) == scales
    assert ax.get_ylim()[0] < ax.lines[0].get_ydata()[-1] < ax.get_ylim()[1]


def test_a_logarithmic_axis_ends_above_the_error(drawn):
    line = "breakthrough --da 2 --pe 100 --r 2 --pulse 1 --time 0.5:100:30:log"
    ax = drawn(line)[0]
    assert ax.get_ylim()[0] == pytest.approx(1e-8 * ax.lines[0].get_ydata().max())
    assert drawn(f"{line} --method high-order --tol 1e-3")[0].get_ylim()[0] > 1e-6


def test_layered_columns_are_named_by_what_differs():
    ax = Figure().subplots()
    for velocity in 0.5, 0.8:
        layers = sf.Layers(
            [(0.4, sf.Medium(1, 0.02, 1, 1)), (0.6, sf.Medium(velocity, 0.05, 3, 2))]
        )
        sf.breakthrough(sf.Column(layers, 1), [1, 2, 3]).plot(ax=ax)
        assert "layer 1" not in ax.get_title()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["layer 2: $v$ = 0.5", "layer 2: $v$ = 0.8"]
