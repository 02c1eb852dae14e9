"""The models that tend to the continuous one. Each function writes files and returns Markdown."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, ScalarFormatter
from numpy.typing import ArrayLike

from ...model.checks import Array
from ...model.medium import Medium
from ...model.plume import PHASES, Box, Plume, Point
from ...results.by_solute import alone
from ...results.plotting import figures as style
from ...results.plotting.figures import COLOURS, legend, panels, save
from ...results.profiles import Profiles
from ...stochastic.averages import cell_averages
from ...stochastic.particles.result import Particles
from ...stochastic.particles.simulation import simulate
from .tables import tabulated

_MEDIUM = Medium.from_dimensionless(1, 100, 2)
_TIME = _MEDIUM.time(t_star=3)
_CASE = r"$\mathrm{Da_I}$ = 1, Pe = 100, $R$ = 2, $t^*$ = 3"
_PARTICLES = 100_000
_KOLMOGOROV_95 = 1.36
"""N samples of a law stay within this over √N of its distribution function, 19 times in 20."""


def _shares(profiles: Profiles, phase: str) -> Array:
    """The chance of each of the equal cells, given the phase."""
    values = profiles.free * (phase != "adsorbed") + profiles.adsorbed * (phase != "free")
    return np.asarray(values[0] / values.sum())


def _log_axes(ax: Axes, ticks: ArrayLike) -> None:
    ax.set(xscale="log", yscale="log", xticks=ticks)
    ax.xaxis.set(major_formatter=ScalarFormatter(), minor_locator=NullLocator())


def walk_limit(folder: Path) -> str:
    """The distance of S_n from S, for each phase."""
    plume, steps = Plume(_MEDIUM, Box()), 25 * 2 ** np.arange(7)
    edges = np.linspace(-1, 9.5, 526)
    limit = alone(cell_averages(plume, _TIME, edges))
    walks = [alone(cell_averages(plume, _TIME, edges, steps=n)) for n in steps.tolist()]
    distances = {
        phase: np.array([np.abs(_shares(w, phase) - _shares(limit, phase)).sum() for w in walks])
        for phase in PHASES
    }
    figure, ((left, right),) = panels(1, 2, (9.5, 4))
    for n, colour in zip((6, 12, 25), COLOURS, strict=False):
        density = _shares(alone(cell_averages(plume, _TIME, edges, steps=n)), "free") / np.diff(
            edges
        )
        left.plot(limit.x, density, color=colour, label=f"$n$ = {n}")
    left.plot(limit.x, _shares(limit, "free") / np.diff(edges), "k--", label="limit")
    left.set(xlabel=style.X_LABEL, ylabel="density of $S_n^F$")
    for (phase, distance), marker, colour in zip(
        distances.items(), "os^", COLOURS[3:], strict=True
    ):
        right.plot(steps, distance, marker=marker, color=colour, fillstyle="none", label=phase)
    slope = 2 * max(d[0] for d in distances.values()) * steps[0] / steps
    right.plot(steps, slope, "k:", label="slope −1")
    right.set(xlabel="steps $n$", ylabel="$L^1$ distance from the limit")
    _log_axes(right, steps)
    legend(left, loc="upper left")
    legend(right)
    figure.suptitle(f"{_CASE}, box source", fontsize="medium")
    save(figure, folder / "walk_limit.png")
    orders = [np.log2(distance[-2] / distance[-1]) for distance in distances.values()]
    header = "n", "Free, S_n^F", "Adsorbed, S_n^A", "Both, S_n"
    return f"""\
## The walk S_n tends to S

A walk of n steps switches phase with the chances λt/n and μt/n. The table gives the L1 distance
between its law and that of the continuous model, for Da_I = 1 and t* = 3. Both laws are exact, so
there is no sampling noise. The distance falls as 1/n: the last doubling shows an order of at least
{min(orders):.3f} in each column.

![The walk and its limit](walk_limit.png)

{tabulated(folder, "walk_limit", {"steps": steps, **distances}, 3, header)}"""


def _kolmogorov(sample: Particles, edges: Array, shares: Array) -> float:
    """The largest gap between the sample's distribution function and the exact one."""
    below = np.searchsorted(np.sort(sample.x), edges[1:], side="right") / sample.x.size
    return float(np.abs(below - np.cumsum(shares)).max())


def uniformized_limit(folder: Path) -> str:
    """The distance of H_Λ from S, by simulation."""
    plume, rates = Plume(_MEDIUM, Point()), 4.0 ** np.arange(4)
    edges = np.linspace(-1, 15, 801)
    limit = alone(cell_averages(plume, _TIME, edges))
    shares = _shares(limit, "total")
    samples = [
        alone(simulate(plume, _TIME, _PARTICLES, uniformization_rate=r)) for r in rates.tolist()
    ]
    distances = np.array([_kolmogorov(sample, edges, shares) for sample in samples])
    chain = _kolmogorov(alone(simulate(plume, _TIME, _PARTICLES)), edges, shares)
    noise = _KOLMOGOROV_95 / np.sqrt(_PARTICLES)

    figure, ((left, right),) = panels(1, 2, (9.5, 4))
    bins = edges[:601:10]
    for sample, rate, colour in zip(samples, rates, COLOURS, strict=False):
        density = np.histogram(sample.x, bins)[0] / (_PARTICLES * np.diff(bins))
        left.stairs(density, bins, color=colour, linewidth=1.2, label=rf"$\Lambda$ = {rate:g}")
    left.plot(limit.x, shares / np.diff(edges), "k--", label="$S$, exact")
    left.set(xlabel=style.X_LABEL, ylabel=r"density of $H_\Lambda$", xlim=bins[[0, -1]])
    right.plot(rates, distances, "o-", color="black", label=r"$H_\Lambda$")
    right.axhline(noise, color="0.4", linestyle=":", label="sampling noise (95%)")
    right.set(xlabel=r"uniformization rate $\Lambda$", ylabel="Kolmogorov distance from $S$")
    _log_axes(right, rates)
    legend(left)
    legend(right)
    figure.suptitle(f"{_CASE}, point source, {_PARTICLES:,} particles", fontsize="medium")
    save(figure, folder / "uniformized.png")
    columns = {"rate": rates, "kolmogorov_distance": distances}
    return f"""\
## The uniformized model H_Λ tends to S

H_Λ takes a Poisson number of steps with mean Λt, and each free step lasts a random time of mean
1/Λ. That randomness adds spread, which fades as Λ grows. The table gives the largest gap between
the distribution function of {_PARTICLES:,} simulated particles and the exact one of S, for a point
source with Da_I = 1 and t* = 3. Sampling alone leaves a gap of up to {noise:.4f}, 19 times in 20.
The continuous-time chain, which has the law of S itself, gives {chain:.4f}.

![The uniformized model and its limit](uniformized.png)

{tabulated(folder, "uniformized", columns, 3, ("Λ", "Kolmogorov distance"))}"""
