"""The paper's results on moments. Each function writes its files and returns its Markdown."""

from pathlib import Path

import numpy as np

from ...model.checks import Array
from ...model.medium import Medium
from ...model.plume import Plume, Point
from ...results.by_solute import alone
from ...results.plotting import figures as style
from ...results.plotting.canvas import ONE_PANEL, render
from ...results.plotting.captions import wrapped
from ...results.plotting.facts import case_facts, fact
from ...results.plotting.figures import COLOURS, legend, panels, save
from ...results.wording import describe
from ...solver.plumes import solve
from ...stochastic.plume.michalak_kitanidis import both_signs
from ...stochastic.plume.moments import moments
from ..figures import MARKERS, draw_variance
from .tables import tabulated

_MEDIUM = Medium(velocity=1.3, dispersion=0.07, adsorption_rate=0.9, desorption_rate=0.4)
_TIME = 1.7
_TIMES = np.array([0.5, 1.0, _TIME, 3.0, 6.0])
_TOL = 1e-8


def _solved(plume: Plume, times: Array, phase: str) -> Array:
    solution = alone(solve(plume, times, _TOL))
    return np.array([getattr(solution.moments(t), phase).variance for t in times])


def sign_correction(folder: Path) -> str:
    """Michalak and Kitanidis's variance under both signs."""
    plume = Plume(_MEDIUM, Point())
    render(lambda axes: draw_variance(axes[0], plume, _TIMES[-1]), ONE_PANEL, folder / "sign.png")
    corrected, published = np.array([both_signs(plume, t) for t in _TIMES]).T
    solver = _solved(plume, _TIMES, "free")
    columns = {"time": _TIMES, "solver": solver, "corrected": corrected, "published": published}
    near, far = np.abs(solver - [corrected, published]).max(axis=1)
    return f"""\
## The sign in Michalak and Kitanidis's variance

The case: {describe(plume).splitlines()[-1]}.
The next two sections vary its start.

One term of the variance of the free phase has the factor β(𝒜 − 1), which was published as
β(𝒜 + 1). The solver knows neither formula. It is within {near:.0e} of the corrected one, and up to
{far:.2f} from the published one.

![The variance under both signs](sign.png)

{tabulated(folder, "sign", columns, 8)}"""


def mixed_starts(folder: Path) -> str:
    """The variance against the share of the source that starts free."""
    shares = np.linspace(0, 1, 101)
    plumes = [Plume(_MEDIUM, Point(free_fraction=share)) for share in shares]
    exact = np.array([moments(plume, _TIME).free.variance for plume in plumes])
    linear = exact[0] + shares * (exact[-1] - exact[0])
    few = slice(None, None, 20)
    solver = np.concatenate([_solved(plume, np.array([_TIME]), "free") for plume in plumes[few]])
    figure, ((ax,),) = panels(1, 1, (6.4, 4))
    ax.plot(shares, exact, color=COLOURS[0], label="particle model")
    ax.plot(shares, linear, "--", color=COLOURS[1], label="linear combination of the pure starts")
    ax.plot(shares[few], solver, label="solver", **MARKERS)
    ax.set(xlabel=r"share that starts free, $\nu_F$", ylabel=f"variance of the {style.FREE_LABEL}")
    facts = case_facts(plumes[-1]) | fact("t", _TIME)
    ax.set_title(wrapped(list(facts.values()), 6), fontsize="medium")
    legend(ax)
    save(figure, folder / "mixed_starts.png")
    columns = {
        "free_fraction": shares[few],
        "solver": solver,
        "exact": exact[few],
        "linear_combination": linear[few],
    }
    return f"""\
## The variance is not linear in the initial distribution

Mixing the variances of the two pure starts leaves out the distance between their means, and the
different shares of the free phase that they supply. At t = {_TIME} it falls short by up to
{np.max(1 - linear / exact):.0%}.

![The variance against the start](mixed_starts.png)

{tabulated(folder, "mixed_starts", columns, 8)}"""


def stationary_start(folder: Path) -> str:
    """The closed formula of the final section."""
    v = _MEDIUM.velocity
    d = _MEDIUM.dispersion
    lam = _MEDIUM.adsorption_rate
    mu = _MEDIUM.desorption_rate
    rate = lam + mu
    plume = Plume(_MEDIUM, Point(free_fraction=mu / rate))
    kinetic = 2 * lam * mu * v**2 / rate**3 * (_TIMES + np.expm1(-rate * _TIMES) / rate)
    columns = {
        "time": _TIMES,
        "formula": 2 * d * mu / rate * _TIMES + kinetic,
        "exact": np.array([moments(plume, t).total.variance for t in _TIMES]),
        "solver": _solved(plume, _TIMES, "total"),
    }
    return f"""\
## The stationary start

If the source starts with the equilibrium share μ/(λ + μ) free, the variance of all the solute is

    2Dμt/(λ + μ) + 2λμv²t/(λ + μ)³ − 2λμv²(1 − exp(−(λ + μ)t))/(λ + μ)⁴.

{tabulated(folder, "stationary_start", columns, 8)}"""
