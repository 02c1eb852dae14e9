"""Where figures go: onto given axes, into files and windows, and nowhere else."""

import gc
import io
import os
import pickle
import subprocess
import sys
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
import sorbflow as sf
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from sorbflow.results.plotting.figures import literal, panels, save

X = np.linspace(-1, 25, 60)


def plume(damkohler=0.33, source=None):
    return sf.Plume(sf.Medium.from_dimensionless(damkohler, 100, 2), source or sf.Box())


def column(damkohler=0.33):
    return sf.Column(plume(damkohler).medium, 1)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def python(script, folder, **environment):
    inherited = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "MPLBACKEND")}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=inherited | environment, capture_output=True
    )
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False), done.stderr.decode()
    return done.stdout.decode()


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    plt.close("all")


PLOTS = {
    "solve": lambda da: sf.solve(plume(da), 3, 1e-3).plot,
    "exact": lambda da: sf.exact(plume(da), 3, X).plot,
    "simulate": lambda da: sf.simulate(plume(da), 3, 500).plot,
    "breakthrough": lambda da: sf.breakthrough(column(da), [1, 2, 3]).plot,
    "profiles": lambda da: sf.column_profiles(column(da), 1, [0, 0.5, 1]).plot,
    "compare": lambda da: sf.compare(plume(da), 3, 1e-3).plot,
    "compare a column": lambda da: sf.compare(column(da), [1, 2], 1e-3).plot,
    "variance": lambda da: sf.compare(plume(da), 3, 1e-3).plot_variance,
    "converge": lambda da: sf.converge(plume(da), 3).plot,
}


@pytest.mark.parametrize("name", PLOTS)
def test_two_cases_on_one_axes_are_told_apart(name):
    ax = Figure().subplots()
    for damkohler in 0.33, 0.5:
        assert PLOTS[name](damkohler)(ax=ax) is ax.figure
    colours = [
        {line.get_color() for line in ax.lines if f"Da_I}}$ = {value}" in line.get_label()}
        for value in (0.33, 0.5)
    ]
    assert all(colours)
    assert colours[0].isdisjoint(colours[1])
    assert len(set(legend(ax))) == len(legend(ax))
    assert "Pe}$ = 100" in ax.get_title()
    assert "Da_I" not in ax.get_title()
    assert ax.get_xlabel()
    assert (ax.figure.axes, plt.get_fignums()) == ([ax], [])


def test_a_pair_of_axes_gets_a_phase_each():
    profiles, axes = sf.exact(plume(), 3, X), Figure().subplots(2)
    profiles.plot(ax=tuple(axes))
    for ax, values in zip(axes, (profiles.free, profiles.adsorbed), strict=True):
        (line,) = ax.lines
        assert line.get_ydata().tolist() == values[0].tolist()


def test_the_callers_words_are_kept_and_a_cleared_axes_starts_afresh():
    ax = Figure().subplots()
    ax.plot([1, 2], [0, 0.1], "o", label="my data")
    ax.set_title("mine")
    sf.exact(plume(), 3, X).plot(ax=ax)
    ax.lines[-1].set_label("first try")
    sf.solve(plume(), 3, 1e-3).plot(ax=ax)
    assert (ax.get_title(), legend(ax)[:2]) == ("mine", ["my data", "first try"])
    assert "high-order" in legend(ax)[2]
    ax.clear()
    sf.exact(plume(1), 3, X).plot(ax=ax)
    assert "Da_I}$ = 1," in ax.get_title()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Figure().subplots(3), r"ax holds 3 axes; give 2 \(free phase, adsorbed phase\)"),
        (list, "ax holds 0 axes"),
        (Figure, "ax must be matplotlib Axes, not Figure"),
        (plt.subplots, "ax must be matplotlib Axes, not Figure"),
    ],
)
def test_wrong_axes_are_refused_by_name(make, message):
    with pytest.raises(sf.InputError, match=message):
        sf.exact(plume(), 3, X).plot(ax=make())


def test_an_atom_is_drawn_and_leaves_the_error_panel_readable():
    report = sf.compare(plume(1, sf.Point(free_fraction=0.3)), 2)
    _, adsorbed, _, error = report.plot().axes
    assert f"{0.7 * np.exp(-0.5 * 2):.3g}" in legend(adsorbed)[0]  # ν_A exp(−μt)
    low, high = error.get_ylim()
    errors = error.lines[0].get_ydata()
    assert np.mean((low < errors) & (errors < high)) > 0.5


def test_convergence_is_drawn_beside_the_slope_that_passes():
    study = sf.converge(plume(), 3)
    for ax, part in zip(study.plot().axes, (study.space, study.time), strict=True):
        x, y = np.log(ax.lines[-1].get_data())
        assert np.diff(y) / np.diff(x) == pytest.approx(-part.required)


def test_saved_figures_are_not_kept(tmp_path):
    made = weakref.ref(sf.exact(plume(), 3, X).plot(tmp_path / "a.svg"))
    gc.collect()
    gc.collect()  # the first pass only runs matplotlib's finalizers
    assert (made(), plt.get_fignums()) == (None, [])


def test_without_a_screen_figures_do_not_pile_up_and_the_users_stay():
    mine, profiles = plt.figure(), sf.exact(plume(), 3, X)
    figures = [profiles.plot() for _ in range(22)]  # pyplot warns at 21
    assert len(plt.get_fignums()) == 11
    assert plt.fignum_exists(mine.number)
    assert plt.gcf() is figures[-1]
    figures[0].savefig(io.BytesIO())
    assert pickle.loads(pickle.dumps(figures[0])).axes


def test_threads_leave_no_figure_and_no_setting_behind(tmp_path):
    profiles, settings, filters = sf.exact(plume(), 3, X), dict(mpl.rcParams), warnings.filters[:]
    paths = [None, None, *(tmp_path / f"{i}.pdf" for i in range(3))]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(profiles.plot, paths))
    assert (plt.get_fignums(), dict(mpl.rcParams), warnings.filters) == ([], settings, filters)
    assert len({path.read_bytes() for path in paths[2:]}) == 1
    assert b"/Type3" not in paths[2].read_bytes()


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_what_others_set_during_a_save_survives_it(tmp_path, suffix):
    def meanwhile(_):
        mpl.rcParams["lines.linewidth"] = 7
        warnings.filterwarnings("ignore", "meanwhile")

    figure, _ = panels(1, 1, (2, 2))
    figure.canvas.mpl_connect("draw_event", meanwhile)
    with mpl.rc_context(), warnings.catch_warnings():
        save(figure, tmp_path / f"a.{suffix}")
        assert mpl.rcParams["lines.linewidth"] == 7
        assert warnings.filters[0][1].pattern == "meanwhile"


@pytest.mark.filterwarnings("error")
def test_letters_that_no_font_has_cause_no_warning(tmp_path):
    figure, ((ax,),) = panels(1, 1, (2, 2))
    ax.set_xlabel(literal("時間 µg $"))
    save(figure, tmp_path / "a.png")
    assert "µg" in ax.get_xlabel()


PROFILES = "import sorbflow as sf; found = sf.exact(sf.Plume(sf.Medium(1, 1, 1, 1)), 1, [0, 1])\n"


def test_a_script_shows_the_figure_with_pyplot(tmp_path):
    (tmp_path / "window.py").write_text(
        "from matplotlib.backend_bases import FigureManagerBase\n"
        "from matplotlib.backends.backend_agg import FigureCanvasAgg\n"
        "class Window(FigureManagerBase):\n"
        "    def show(self): print('window with', len(self.canvas.figure.axes), 'axes')\n"
        "class FigureCanvas(FigureCanvasAgg):\n"
        "    manager_class = Window\n"
    )
    script = PROFILES + "found.plot(); import matplotlib.pyplot as plt; plt.show()"
    assert python(script, tmp_path, MPLBACKEND="module://window") == "window with 2 axes\n"


@pytest.mark.parametrize("backend", ["inline-of-elsewhere", "module://not_installed_here"])
def test_a_backend_of_another_environment_does_no_harm(tmp_path, backend):
    python(PROFILES + "found.plot('a.png'); found.plot()", tmp_path, MPLBACKEND=backend)
    assert (tmp_path / "a.png").exists()


def test_nor_does_it_harm_a_command(tmp_path):
    line = "peaks --da 1 --pe 100 --r 2 --time 1 --plot a.png"
    script = (
        f"import sys; from sorbflow.cli import main; sys.argv[1:] = {line.split()}; exit(main())"
    )
    python(script, tmp_path, MPLBACKEND="inline-of-elsewhere")
    assert (tmp_path / "a.png").exists()


def test_an_axis_says_only_what_holds_for_every_case_on_it():
    ax = Figure().subplots()
    sf.breakthrough(column(1), [1, 2]).plot(ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "time $t$  ($t^*$ = 0.5 $t$)",
        "flux concentration",
    )
    sf.breakthrough(column(3), [1, 2], kind="resident").plot(ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time $t$", "concentration")
    assert [label.split(", ")[-1] for label in legend(ax)] == [
        "flux concentration",
        "resident concentration",
    ]
    ax.set_xlabel("days")
    sf.breakthrough(column(2), [1, 2]).plot(ax=ax)
    assert ax.get_xlabel() == "days"


def test_a_comparison_at_one_time_still_shows_its_values():
    for ax in sf.compare(column(), 1, 1e-3).plot().axes[:2]:
        assert all(line.get_marker() != "None" and not line.get_markevery() for line in ax.lines)
        assert ax.get_ylim()[0] <= 0


def test_rates_tell_cases_apart_that_have_no_damkohler_number():
    ax = Figure().subplots()
    for rate in 1, 7:
        medium = sf.Medium(1, 0.05, rate, rate, instant_sorption=1)
        sf.breakthrough(sf.Column(medium, 1), [1, 2]).plot(ax=ax)
    slow, fast = (text.get_text() for text in ax.get_legend().get_texts())
    assert r"$\lambda$ = 1" in slow
    assert r"$\lambda$ = 7" in fast
