"""The time spent free, and the adsorbed phase. Each function writes files and returns Markdown."""

from pathlib import Path

import numpy as np

from ...model.checks import Array
from ...model.medium import Medium
from ...model.plain import prepare
from ...model.plume import Plume, Point
from ...results.by_solute import alone
from ...results.plotting import figures as style
from ...results.plotting.figures import COLOURS, legend, panels, save
from ...results.text import markdown
from ...solver.plumes import solve
from ...stochastic.particles.simulation import simulate
from ...stochastic.plume.densities import exact
from ...stochastic.plume.discrete import MarkovBinomial, switching_chances
from ...stochastic.plume.points import plume_points
from ..figures import MARKERS, SPACING
from .peaks import STEPS
from .tables import data_link, tabulated

_PARTICLES = 100_000


def _modes(pmf: Array) -> str:
    padded = np.pad(pmf, 1)
    return ", ".join(map(str, np.flatnonzero((pmf > padded[:-2]) & (pmf >= padded[2:]))))


def free_steps(folder: Path) -> str:
    """The two humps of K_n^F, and the two peaks that they become."""
    medium, shown = Medium.from_dimensionless(0.33, 100, 2), 3.2
    chains = {
        t_star: MarkovBinomial(
            *switching_chances(prepare(Plume(medium)).medium, medium.time(t_star), STEPS)
        )
        for t_star in (1.0, shown, 8.0)
    }
    j = np.arange(STEPS + 1.0)
    figure, ((left, right),) = panels(1, 2, (9.5, 4))
    rows = []
    for (t_star, chain), colour in zip(chains.items(), COLOURS, strict=False):
        pmf = chain.pmf("free")
        left.plot(j[1:-1], pmf[1:-1], color=colour, label=f"$t^*$ = {t_star:g}")
        left.plot(j[-2:], pmf[-2:], "o:", color=colour, markevery=[1])
        rows.append([t_star, _modes(chain.pmf()), _modes(pmf), pmf[-1]])
    left.set(xlabel="free steps $j$", ylabel="$P(K_n^F = j)$", yscale="log", ylim=(1e-5, 1))
    left.set_title(f"$n$ = {STEPS}, $R$ = 2; a dot marks $j = n$", fontsize="medium")

    plume, time, chain = Plume(medium), medium.time(shown), chains[shown]
    x = plume_points(plume, np.array([time]))
    tracer = Plume(Medium(medium.velocity, medium.dispersion, 0, 0))
    front = (1 - chain.a) ** (STEPS - 1) * exact(tracer, time, x).free[0]
    whole = exact(plume, time, x, steps=STEPS).free[0]
    right.plot(x, whole, color=COLOURS[1], label="all free particles")
    right.plot(x, whole - front, "k--", linewidth=1, label="$j < n$")
    right.fill_between(x, front, color=COLOURS[1], alpha=0.25, label="$j = n$: never adsorbed")
    right.set(xlabel=style.X_LABEL, ylabel=style.FREE_LABEL)
    right.set_title(rf"$\mathrm{{Da_I}}$ = 0.33, Pe = 100, $t^*$ = {shown}", fontsize="medium")
    legend(left, loc="upper left")
    legend(right, loc="upper left")
    save(figure, folder / "free_steps.png")

    columns = {"t_star": np.array(list(chains))[:, None], "j": j}
    for phase in "total", "free", "adsorbed":
        columns[phase] = np.array([chain.pmf(phase) for chain in chains.values()])
    return f"""\
## Why there are two peaks: the law of K_n

K_n counts the steps, out of n = {STEPS}, that a particle spends free. K_n^F is that count for a
particle that is free at the end. A particle with j free steps lies near x = vtj/n, so the free
phase is the law of K_n^F, blurred by dispersion and by the length of the source.

That law can have two humps. Particles that have adsorbed at least once make a broad one, and those
that never have make a spike at j = n. The law depends on t* and R only. Da_I and Pe decide whether
the blur merges the humps into one peak.

![The law of the free steps, and the free phase](free_steps.png)

{markdown(["t*", "Modes of K_n", "Modes of K_n^F", "P(K_n^F = n)"], rows, 3)}

{data_link(folder, "free_steps", columns)}"""


def adsorbed_phase(folder: Path) -> str:
    """The adsorbed density by three routes, and the atom beside it."""
    medium, start = Medium.from_dimensionless(1, 100, 2), 0.3
    plume, times = Plume(medium, Point(free_fraction=start)), np.array([1.0, 2, 4, 6])
    x = np.linspace(-0.45, 7.5, 266) + 0.01  # it avoids the kink at 0
    solution = alone(solve(plume, times))
    solved, theory = solution.at(x), exact(plume, times, x)
    inverted = exact(plume, times, x, method="fourier")
    samples = [simulate(plume, time, _PARTICLES) for time in times.tolist()]
    atoms = {
        "time": times,
        "formula": (1 - start) * np.exp(-medium.desorption_rate * times),
        "solver": solved.atom,
        "particles": np.array([np.mean(sample.x == 0) for sample in samples]),
    }
    figure, ((left, right),) = panels(1, 2, (9.5, 4), width_ratios=(3, 2))
    for i, colour in enumerate(COLOURS[: times.size]):
        label = f"exact, $t^*$ = {medium.t_star(times[i]):g}, $t$ = {times[i]:g}"
        left.plot(x, theory.adsorbed[i], color=colour, label=label)
        left.plot(x, solved.adsorbed[i], markevery=SPACING, **MARKERS)
    left.lines[-1].set_label("solver")
    left.set(xlabel=style.X_LABEL, ylabel=f"{style.ADSORBED_LABEL}, without the atom")
    t = np.linspace(0, times[-1], 100)
    right.plot(t, exact(plume, t, 0).atom, color="0.3", label=r"exact, $\nu_A e^{-\mu t}$")
    right.plot(times, atoms["particles"], "s", color=COLOURS[4], label=f"{_PARTICLES:,} particles")
    right.set(xlabel=style.TIME_LABEL, ylabel="mass of the atom at $x$ = 0", ylim=(0, None))
    legend(left)
    legend(right)
    title = rf"$\mathrm{{Da_I}}$ = 1, Pe = 100, $R$ = 2, point source, $\nu_A$ = {1 - start:g}"
    figure.suptitle(title, fontsize="medium")
    save(figure, folder / "adsorbed.png")
    routes = {"solver": solved.adsorbed, "exact": theory.adsorbed, "fourier": inverted.adsorbed}
    gaps = {name: np.abs(values - theory.adsorbed).max() for name, values in routes.items()}
    return f"""\
## The adsorbed phase and its atom

Here Da_I = 1, and a share ν_A = {1 - start:g} of a point source starts adsorbed. What has not yet
desorbed, ν_A exp(−μt), is still exactly at x = 0. It is an atom: it has mass but no density. The
rest has a density, with a kink at 0. The paper reaches it by Fourier inversion, which at the points
drawn is within {gaps["fourier"]:.0e} of the exact curves. The solver is within
{gaps["solver"]:.0e} of them.

![The adsorbed phase, and the mass of its atom](adsorbed.png)

{data_link(folder, "adsorbed", {"time": times[:, None], "x": x, **routes})}
The mass of the atom:

{tabulated(folder, "atom", atoms, 5)}"""
