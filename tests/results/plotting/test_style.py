"""Every curve takes logarithmic axes and units in the same way."""

import numpy as np
import pytest
import sorbflow as sf
from matplotlib.figure import Figure
from sorbflow.results.plotting import figures

UNITS = {"time": "d", "length": "m", "concentration": "mg/L", "mass": "g"}
MEDIUM = sf.Medium(1, 0.05, 1, 1)
CHAIN = sf.Chain({"A": sf.Medium(1, 0.05, 1, 1, free_decay=0.5), "B": MEDIUM})
PLUME, COLUMN = sf.Plume(MEDIUM), sf.Column(MEDIUM, 1, sf.Pulse(1))
SITE = sf.Aquifer(
    MEDIUM, sf.Patch(2, 1), lateral_dispersion=0.01, vertical_dispersion=0.01, porosity=0.3
)
TIMES = np.linspace(1, 5, 9)
CASE = "--da 1 --pe 100 --r 2 --t-star 3"


def new_axes():
    return Figure().subplots()


@pytest.mark.parametrize(
    ("result", "along", "up"),
    [
        (lambda: sf.solve(PLUME, 3, 1e-3), "(m)", "(mg/L)"),
        (lambda: sf.exact(sf.Plume(CHAIN), 3), "(m)", "(mg/L)"),
        (lambda: sf.simulate(PLUME, 3, 500), "(m)", "(mg/L)"),
        (lambda: sf.compare(PLUME, 3, 1e-3), "(m)", "(mg/L)"),
        (lambda: sf.breakthrough(COLUMN, TIMES), "(d)", "(mg/L)"),
        (lambda: sf.well_curve(SITE, TIMES, x=0.5), "(d)", "(mg/L)"),
        (lambda: sf.plume_map(SITE, 3, [0.5, 1, 1.5], 0), "(m)", "(mg/L)"),
        (lambda: sf.mass_discharge(SITE, TIMES, x=0.5), "(d)", "(g/d)"),
    ],
)
def test_any_curve_takes_both(result, along, up):
    ax = new_axes()
    result().plot(ax=ax, log="y", units=UNITS)
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert along in ax.get_xlabel()
    assert ax.get_ylabel().endswith(up)
    bottom, top = ax.get_ylim()
    assert 1e-7 * top < bottom < ax.dataLim.y1 < top


def test_an_overlay_keeps_the_units_and_widens_the_logarithmic_axis():
    ax = new_axes()
    sf.exact(PLUME, 3).plot(ax=ax, log="y", units=UNITS)
    taller = sf.exact(sf.Plume(MEDIUM, sf.Box(mass=100)), 2)
    taller.plot(ax=ax)
    assert ax.get_ylim()[1] > taller.free.max()
    assert ax.get_xlabel() == "position $x$ (m)"
    first, second = ax.get_legend_handles_labels()[1]
    assert ("$t$ = 3 d" in first, "$t$ = 2 d" in second) == (True, True)


def test_a_unit_is_text_and_goes_only_where_it_holds(tmp_path):
    units = {"time": r"$\oops{$"}
    curve = sf.breakthrough(COLUMN, TIMES)
    top, bottom = curve.plot(tmp_path / "a.png", units=units).axes
    assert r"(\$\oops{\$)" in bottom.get_xlabel()
    assert top.get_ylabel() == "flux concentration"
    ax = new_axes()
    curve.plot(ax=ax, units=units, against="pore-volumes")
    assert "oops" not in ax.get_xlabel()


def test_an_empty_phase_keeps_its_linear_axis(tmp_path):
    tracer = sf.exact(sf.Plume(sf.Medium(1, 0.05, 0, 0)), 3)
    axes = tracer.plot(tmp_path / "a.png", log="xy").axes
    assert [(ax.get_xscale(), ax.get_yscale()) for ax in axes] == [
        ("log", "log"),
        ("log", "linear"),
    ]


def test_a_map_takes_units_but_no_logarithmic_axis():
    plan, ax = sf.plume_map(SITE, 3, [0.5, 1, 2], [-1, 0, 1]), new_axes()
    bar = plan.plot(ax=ax, units=UNITS).axes[-1]
    assert ax.get_title() == "Plan view at $z$ = 0 m, $t$ = 3 d"
    assert bar.get_ylabel().endswith("(mg/L)")
    with pytest.raises(sf.InputError, match="is a map"):
        plan.plot(log="y")


@pytest.mark.parametrize("style", [{"log": True}, {"units": "d"}, {"units": {"t": "d"}}])
def test_a_wrong_style_is_refused(style):
    with pytest.raises(sf.InputError, match=next(iter(style))):
        sf.exact(PLUME, 3, 1).plot(**style)


@pytest.fixture
def drawn(run, monkeypatch):
    saved = []
    monkeypatch.setattr(figures, "save", lambda figure, path: saved.append(figure))

    def axes(line):
        assert run(f"{line} --plot a.png").status == 0
        return saved[-1].axes

    return axes


@pytest.mark.parametrize(
    "command", ["solve", "theory", "simulate", "peaks", "compare", "moments", "breakthrough"]
)
def test_the_commands_take_both(drawn, command):
    ax = drawn(f"{command} {CASE} --log y --units length=m concentration=mg/L")[0]
    assert ax.get_yscale() == "log"
    assert ax.get_ylabel().endswith("(m²)" if command == "moments" else "(mg/L)")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (f"solve {CASE} --log y", "without --plot"),
        (f"solve {CASE} --plot a.png --units d", "QUANTITY=UNIT"),
        (f"solve {CASE} --plot a.png --units x=m", "--units has no quantity 'x'"),
        ("peaks --pe 100 --r 2 --t-star 3 --plot a.png --log y", "for bounds"),
        ("peaks --da 0.1 1 --pe 100 --r 2 --t-star 1 2 3", "one for each"),
        ("peaks --da 1 1 --pe 100 --r 2 --t-star 1 2", "repeats"),
    ],
)
def test_flags_that_would_be_ignored_are_refused(run, line, reason):
    done = run(line)
    assert (done.status, reason in done.err) == (2, True)


def test_one_command_draws_the_papers_three_pairs_at_a_height_of_1(drawn):
    axes = drawn("peaks --da 0.1 0.33 1 --t-star 3.6 3.2 3 --pe 100 --r 2")
    curves, marks = zip(*(ax.lines[:2] for ax in axes), strict=True)
    assert [curve.get_ydata().max() for curve in curves] == pytest.approx([1, 1, 1], abs=1e-3)
    assert marks[0].get_xdata() == pytest.approx([48.2, 72.2], abs=0.1)
    assert marks[1].get_xdata() == pytest.approx([13.8, 19.6], abs=0.1)
    assert len(marks[2].get_xdata()) == 1
