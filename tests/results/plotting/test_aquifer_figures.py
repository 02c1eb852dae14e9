"""The figures of an aquifer show what its results hold."""

from dataclasses import replace

import numpy as np
import pytest
import sorbflow as sf
from matplotlib import pyplot as plt
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

ACROSS = {"lateral_dispersion": 0.1, "vertical_dispersion": 0.005, "porosity": 0.3}
QUICK = sf.Medium(0.1, 1, 0, 0, instant_sorption=1, free_decay=1e-3)
SLOW = sf.Medium(0.1, 1, 1e-4, 2e-4)
PATCH = sf.Patch(20, 3, sf.Pulse(7300, 10))
SITE = sf.Aquifer(QUICK, PATCH, **ACROSS)
CHAIN = sf.Aquifer(sf.Chain({"A": QUICK, "$B_$": SLOW}), PATCH, **ACROSS)
X, Y, Z = np.linspace(0, 800, 81), np.linspace(-150, 150, 61), np.linspace(0, 30, 31)
TIMES = np.linspace(0, 36500, 101)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def contours(ax, filled):
    (found,) = (c for c in ax.collections if isinstance(c, ContourSet) and c.filled == filled)
    return found


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_limits_contour_lies_where_the_concentration_is_the_limit():
    ax = sf.plume_map(SITE, [7000, 500], X[::-1], Y).plot(limit=0.005).axes[0]
    assert ax.get_title() == "Plan view at $z$ = 0, $t$ = 7000"
    outline = contours(ax, filled=False).get_paths()[0].vertices
    for x, y in outline[outline[:, 0] > 50][::15]:
        assert sf.plume_map(SITE, 7000, x, y).concentration.item() == pytest.approx(0.005, rel=0.02)
    assert keys(ax) == ["limit 0.005"]


def test_a_block_gets_a_plan_and_a_section_through_its_source():
    site = replace(SITE, source=sf.Patch(4, 12, y=40, top=10))
    found = sf.plume_map(site, [500, 7000], X, Y, Z)
    wells = {"$north_$": (300, 20, (2, 8)), "out of view": (5000, 0)}
    figure = found.plot(wells=wells, time=500)
    plan, section = figure.axes[:2]
    assert plan.get_title() == "Plan view at $z$ = 11, $t$ = 500"
    assert section.get_title() == "Section along the flow at $y$ = 40, $t$ = 500"
    assert (plan.get_ylim(), section.get_ylim()) == ((-150, 150), (30, 0))
    for ax, well, source in (plan, {20}, {38, 42}), (section, {2, 8}, {10, 12}):
        assert [text.get_text() for text in ax.texts] == [r"\$north_\$", "source"]
        assert [set(line.get_ydata()) for line in ax.lines] == [well, source]


def test_the_colours_end_above_the_error_and_reach_below_the_limit():
    found = sf.plume_map(SITE, 7000, X, Y, tol=1e-9)

    def levels(result, **options):
        return contours(result.plot(**options).axes[0], filled=True).levels.tolist()

    assert levels(found) == list(range(-5, 2))
    assert levels(found, limit=3e-7)[0] == -7
    rough = replace(found, error_estimate=3e-4)  # of a source of 10
    assert levels(rough)[0] == -2
    assert levels(rough, limit=5e-3)[0] == pytest.approx(np.log10(3e-3))
    with pytest.warns(sf.SorbflowWarning, match="limit of 0.001 is not drawn.*lower tol"):
        assert rough.plot(limit=1e-3).axes[0].get_legend() is None


def test_a_map_of_nothing_says_so():
    ax = sf.plume_map(SITE, 1e6, X, Y).plot(limit=0.005).axes[0]
    assert ax.texts[0].get_text().startswith("nothing above")
    assert keys(ax) == ["limit 0.005, not reached"]


def test_a_chain_has_a_map_for_each_solute_in_the_same_colours(tmp_path):
    maps = sf.plume_map(CHAIN, 7000, X[10:], Y)
    first, second = maps.plot(tmp_path / "maps.png", limit={"$B_$": 5e-6}).axes[:2]
    assert second.get_title().startswith(r"\$B_\$: plan view")
    assert (first.get_legend(), keys(second)) == (None, ["limit 5e-06"])
    shades = [
        dict(zip(fill.levels, map(tuple, fill.get_facecolor()), strict=False))
        for fill in (contours(ax, filled=True) for ax in (first, second))
    ]
    assert shades[0].keys() != shades[1].keys()
    assert all(shades[0][level] == shades[1][level] for level in range(-4, 0))


def test_one_varying_axis_gives_a_curve_for_each_time():
    found = sf.plume_map(SITE, [7000, 500], 30, Y)
    ax = found.plot().axes[0]
    assert keys(ax) == ["$t$ = 500", "$t$ = 7000"]
    assert ax.lines[1].get_ydata() == pytest.approx(found.concentration[0].ravel(), abs=1e-5)
    point = sf.plume_map(SITE, TIMES, 300)
    assert np.array_equal(point.plot().axes[0].lines[0].get_xdata(), TIMES)


@pytest.mark.parametrize(
    ("medium", "last", "limit", "scale"),
    [
        (QUICK, 15000, None, "linear"),
        (QUICK, 15000, 0.03, "linear"),
        (QUICK, 15000, 1e-4, "log"),
        (QUICK, 15000, 50, "log"),
        (SLOW, 60000, None, "log"),
    ],
)
def test_a_curve_is_logarithmic_where_a_limit_or_a_tail_needs_it(medium, last, limit, scale):
    curve = sf.well_curve(replace(SITE, medium=medium), np.linspace(0, last, 101), 300, 20)
    ax = curve.plot(limit=limit).axes[0]
    low, high = ax.get_ylim()
    assert ax.get_yscale() == scale
    assert low < (limit or curve.concentration[-1]) < high > curve.concentration.max()
    assert not limit or ax.lines[1].get_ydata()[0] == limit


def test_a_chains_curves_share_their_axes_and_each_limit_has_its_solutes_colour(tmp_path):
    curves = sf.well_curve(CHAIN, TIMES, 300, 20, (0, 5))
    (ax,) = curves.plot(tmp_path / "well.png", limit={"$B_$": 0.002}).axes
    assert keys(ax) == ["A", r"\$B_\$"]
    assert [text.get_text() for text in ax.texts] == [r"limit 0.002 of \$B_\$"]
    assert ax.lines[2].get_color() == ax.lines[1].get_color()
    assert [text.get_text() for text in curves.plot(limit=0.002).axes[0].texts] == ["limit 0.002"]


def test_overlaid_curves_are_told_apart_and_the_callers_words_stay():
    ax = Figure().subplots()
    ax.set_xlabel("days")
    for site in SITE, replace(SITE, lateral_dispersion=0.3):
        sf.well_curve(site, TIMES, 300).plot(ax=ax)
    assert keys(ax) == ["$D_y$ = 0.1", "$D_y$ = 0.3"]
    assert (ax.get_xlabel(), ax.get_title()[:17]) == ("days", "Well at $x$ = 300")


def test_a_plane_shows_its_discharge_above_its_mass():
    found = sf.mass_discharge(CHAIN, TIMES, 300)
    above, beneath = found.plot(limit=0.1).axes
    assert above.lines[1].get_ydata() == pytest.approx(found["$B_$"].discharge, abs=1e-6)
    assert np.array_equal(beneath.lines[1].get_ydata(), found["$B_$"].mass)


def test_mass_that_disperses_back_upstream_is_not_hidden():
    found = sf.mass_discharge(SITE, [100, 7000, 7310, 9000], 1)
    ax = found.plot(limit=1e-3).axes[0]
    assert ax.get_ylim()[0] < ax.lines[0].get_ydata()[2] == found.discharge[2] < 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": 600}, "the nearest is 500"),
        ({"limit": 0}, "limit must be greater than 0"),
        ({"limit": {"C": 1}}, "limit names 'C', which is not in the chain"),
        ({"wells": [(300, 20)]}, "wells must be a dict"),
        ({"wells": {"a": (1,)}}, r"needs \(x, y\) or \(x, y, screen\)"),
        ({"wells": {"a": (1, "2")}}, "y of the well 'a' must be a single number"),
        ({"wells": {"a": (1, 2, (5, 0))}}, "a top and then a bottom"),
        ({"ax": Figure().subplots()}, r"give 2 \(A plan, \$B_\$ plan\)"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.plume_map(CHAIN, [500, 7000], X[:3], Y[:3]).plot(**options)


def test_wells_need_a_map():
    with pytest.raises(sf.InputError, match="on a plan or a section"):
        sf.plume_map(SITE, 500, X).plot(wells={"a": (300, 20)})
