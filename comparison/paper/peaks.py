"""The paper's section on double peaks. Each function writes its files and returns its Markdown."""

from pathlib import Path

import numpy as np

from ...model.checks import Array
from ...model.medium import Medium
from ...model.plume import Box, Plume, Point
from ...results.by_solute import alone
from ...results.files import write_csv
from ...results.peaks import Peak
from ...results.plotting import figures as style
from ...results.plotting.figures import COLOURS, legend, panels, save
from ...results.text import markdown, small
from ...solver.plumes import solve
from ...stochastic.plume.densities import exact
from ...stochastic.plume.double_peaks import max_damkohler, peaks
from ...stochastic.plume.moments import moments
from ...stochastic.plume.peak_figures import SCALED_LABEL, draw_region, mark_peaks, region_boundary
from ...stochastic.plume.points import plume_points
from ..figures import MARKERS, SPACING
from ..plume_report import l1_errors

STEPS = 400
PUBLISHED_BOUNDS = {
    1.5: 0.12, 2.0: 0.43, 2.5: 1.45, 3.0: 1.42, 3.5: 0.73, 4.0: 0.45, 4.5: 0.30,
    5.0: 0.21, 6.0: 0.11, 7.0: 0.07, 8.0: 0.04, 9.0: 0.02, 10.0: 0.02,
}  # fmt: skip


def _three_panels(
    folder: Path, name: str, cases: list[tuple[float, float]], unit_mass: bool
) -> str:
    """Solver, exact density and mixture for each (Da_I, t*): a figure, a CSV file and a table.

    Each curve is drawn over its maximum, or with `unit_mass` over its mass. The file holds C_F.
    """
    figure, axes = panels(3, 1, (6.4, 7.5))
    rows, blocks = [], []
    for ax, (damkohler, t_star) in zip(axes.flat, cases, strict=True):
        plume = Plume(Medium.from_dimensionless(damkohler, 100, 2))
        time = plume.release.medium.time(t_star)
        x, solution = plume_points(plume, np.array([time])), alone(solve(plume, time))
        solved, limit = solution.at(x).free[0], exact(plume, time, x).free[0]
        mixture, found = exact(plume, time, x, steps=STEPS).free[0], peaks(plume, time)
        masses = [moments(plume, time, steps=n).free.mass for n in (None, STEPS)]
        scale, walk_scale = masses if unit_mass else (limit.max(), mixture.max())
        ax.plot(x, limit / scale, color=COLOURS[0], label="exact")
        ax.plot(
            x,
            mixture / walk_scale,
            "--",
            color=COLOURS[1],
            linewidth=1.2,
            label=f"mixture, $n$ = {STEPS}",
        )
        ax.plot(x, solved / scale, markevery=SPACING, label="solver", **MARKERS)
        mark_peaks(ax, [Peak(peak.position, peak.height / scale) for peak in found])
        title = rf"$\mathrm{{Da_I}}$ = {damkohler:.4g}, Pe = 100, $R$ = 2, $t^*$ = {t_star:g}"
        ax.set_title(title, fontsize="medium")
        ax.set_ylabel("$C_F$ / its mass" if unit_mass else SCALED_LABEL)
        blocks.append(np.broadcast_arrays(damkohler, t_star, x, solved, limit, mixture, masses[0]))
        where = ", ".join(f"{peak.position:.2f}" for peak in found)
        gap = f"{np.abs(mixture - limit).max() / limit.max():.1%}"
        rows.append([damkohler, t_star, where, small(l1_errors(plume, solution).sum()), gap])
    axes[0, 0].plot([], [], "v", color="black", label="peak")
    legend(axes[0, 0], loc="upper left")
    axes[-1, 0].set(xlabel=style.X_LABEL)
    save(figure, folder / f"{name}.png")
    columns = "damkohler", "t_star", "x", "solver", "exact", f"mixture_n{STEPS}", "free_mass"
    write_csv(folder / f"{name}.csv", dict(zip(columns, np.hstack(blocks), strict=True)))
    header = "Da_I", "t*", "Peaks at x", "Solver's L1 error", "Mixture's largest gap / peak"
    table = markdown(header, rows)
    return f"![The free phase]({name}.png)\n\n{table}\n\nData: [{name}.csv]({name}.csv)\n"


def figure_3(folder: Path) -> str:
    """The paper's three cases."""
    body = _three_panels(folder, "figure3", [(0.1, 3.6), (0.33, 3.2), (1.0, 3.0)], unit_mass=False)
    return f"""\
## Figure 3: the free phase in three cases

As in the paper, each curve is scaled to a height of 1; the CSV file holds C_F itself. The third
case lies just past the bound of Da_I = {max_damkohler(3, 100, 2):.3f} for t* = 3, so it has one
peak and a shoulder.

{body}"""


def figure_4(folder: Path) -> str:
    """The second peak vanishing as Da_I passes its bound."""
    bound = max_damkohler(4, 100, 2)
    assert bound is not None
    cases = [(bound * factor, 4.0) for factor in (0.5, 1, 1.5)]
    body = _three_panels(folder, "figure4", cases, unit_mass=True)
    return f"""\
## Figure 4: below, at and above the bound

At t* = 4 the bound is Da_I = {bound:.4f}. The paper does not state its three values, so these are
half the bound, the bound, and one and a half times it. At the bound the second peak is only just
there, or only just gone.

As in the paper, the curves are densities of unit mass: C_F over the mass of the free phase. The CSV
file holds C_F itself, with that mass in `free_mass`.

{body}"""


def _last_digit(t_star: Array, published: Array, point: Array) -> str:
    """Which of the one-digit entries a point source gives when its later digits are cut off."""
    rows = [row for row in zip(t_star, published, point, strict=True) if row[0] >= 8]
    same = [f"{t:g}" for t, printed, found in rows if 0 <= found - printed < 0.01]
    sentences = [f"A point gives that digit at t* = {' and '.join(same)}."] if same else []
    sentences += [
        f"At t* = {t:g} even that digit differs: a point gives {found:.3f}, not {printed}."
        for t, printed, found in rows
        if not 0 <= found - printed < 0.01
    ]
    return "\n  ".join(sentences)


def table_1(folder: Path) -> str:
    """The published bounds beside those of both sources, with n steps and in the limit."""
    t_star, published = np.array(list(PUBLISHED_BOUNDS.items())).T
    columns = {"t_star": t_star, "published": published}
    for name, source in ("point", Point()), ("box", Box()):
        for suffix, steps in (f"n{STEPS}", STEPS), ("continuous", None):
            bounds = [max_damkohler(t, 100, 2, source, steps=steps) for t in t_star]
            columns[f"{name}_{suffix}"] = np.array(bounds)
    write_csv(folder / "table1.csv", columns)
    point, box = columns[f"point_n{STEPS}"], columns[f"box_n{STEPS}"]
    marked = {
        "published": PUBLISHED_BOUNDS,
        f"point source, $n$ = {STEPS}": dict(zip(t_star, point, strict=True)),
    }
    boundary = region_boundary(100, 2, Box(), None, t_star.tolist())
    draw_region(boundary, marked, "Box source, Pe = 100, $R$ = 2", folder / "table1.png")

    off_point, off_box = point / published - 1, box / published - 1
    gaps = ([f"{gap:+.0%}" for gap in off] for off in (off_point, off_box))
    header = [
        "t*",
        "Published",
        f"Point, n = {STEPS}",
        "Point, limit",
        f"Box, n = {STEPS}",
        "Box, limit",
    ]
    header += [f"Point, n = {STEPS}, against published", f"Box, n = {STEPS}, against published"]
    middle = (t_star >= 2.5) & (t_star <= 7)
    worst_point, worst_box = np.abs([off_point[middle], off_box[middle]]).max(axis=1)
    return f"""\
## Table 1: the largest Da_I with two peaks

{markdown(header, zip(*columns.values(), *gaps, strict=True))}

The published row does not follow from the paper's text.

- The text describes a box source, but the row is much closer to a point source. For 2.5 ≤ t* ≤ 7 a
  point is within {worst_point:.1%} of it, and a box is up to {worst_box:.0%} away.
- Neither source gives the first two entries. A point gives {point[0]:.3f} and {point[1]:.2f} where
  {published[0]} and {published[1]} are printed.
- From t* = 8 on the published entries have one digit. {_last_digit(t_star, published, point)}
- At small Da_I the mixture ripples near the source, where its Gaussians do not overlap. Those
  ripples are not peaks of the model and are not counted.

![The double-peak region](table1.png)

Data: [table1.csv](table1.csv)
"""
