"""Cheaper trials of a model with an isotherm: one level of the solver, and an inlet of few steps.

A search needs few digits until its end, and no error estimate for each trial. The errors that are
quoted are shares of the feed, on the cases of benchmarks/nonlinear_fits.py and real_fits.py.
"""

import heapq
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....model.checks import Array
from ....model.inlets import Series
from ....model.plain import PlainProblem

_TOL, _WORK = 3e-4, 2_000_000
"""The true error at this tol is typically 1e-5. A trial that would take more cells × steps, which
is a second or so, counts as impossible."""
_FEW_STEPS, _LEFT_OUT = 8, 0.05
"""An inlet of more steps is merged until it misses by this share, as root mean squares. A column
smooths most of that away."""


class Fidelity(NamedTuple):
    """The `aim` of a trial's one level, the limit on its `work`, and whether it `merges` steps."""

    aim: float
    work: int = _WORK
    merges: bool = False


ROUGH = Fidelity(1e-2, _WORK // 10, merges=True)
"""Errs by up to 5e-4, apart from the inlet, in as little as a tenth of a checked trial's work."""
UNMERGED = ROUGH._replace(merges=False)
FAIR = Fidelity(1e-3)
"""Errs by about 1e-4, which is far below the noise of a measurement."""
LADDER = Fidelity(ROUGH.aim), FAIR, Fidelity(_TOL / 10)
"""From the cheapest to the finer of the two levels that a checked trial begins with."""


def nonlinear_concentrations(
    problem: PlainProblem, times: Array, x: Array, kind: str, fidelity: Fidelity | None
) -> Array:
    """The concentrations, (times, x). With no `fidelity`, their error is checked."""
    from ....solver.nonlinear.column import concentrations, unchecked_concentrations

    if fidelity is None:
        return concentrations(problem, times, x, kind, _TOL, _WORK)
    if fidelity.merges and isinstance(problem.inlet, Series):
        problem = replace(problem, solutes=(replace(problem.solute, inlet=merged(problem.inlet)),))
    return unchecked_concentrations(problem, times, x, kind, fidelity.aim, fidelity.work)


@lru_cache(maxsize=8)
def merged(series: Series) -> Series:
    """Fewer steps that deliver the same mass. The last stays, since it holds for good.

    One run of steps after another is cut in two, wherever that takes most off the squared miss.
    """
    if len(series.times) <= _FEW_STEPS:
        return series
    times, levels = np.array(series.times), np.array(series.concentrations)
    masses = np.append(0, np.cumsum(levels[:-1] * np.diff(times)))

    def best_cut(first: int, last: int) -> tuple[float, int, int, int]:
        before, span = times[first + 1 : last] - times[first], times[last] - times[first]
        evenly = masses[first] + (masses[last] - masses[first]) * before / span
        gains = (masses[first + 1 : last] - evenly) ** 2 * span / (before * (span - before))
        return -float(gains.max()), first, first + 1 + int(gains.argmax()), last

    whole = float(levels[:-1] ** 2 @ np.diff(times))
    miss = whole - masses[-1] ** 2 / (times[-1] - times[0])
    edges, cuts = [0, times.size - 1], [best_cut(0, times.size - 1)]
    while cuts and miss > _LEFT_OUT**2 * whole:
        change, first, cut, last = heapq.heappop(cuts)
        miss += change
        edges.append(cut)
        for run in (first, cut), (cut, last):
            if run[1] - run[0] > 1:
                heapq.heappush(cuts, best_cut(*run))
    edges.sort()
    means = np.diff(masses[edges]) / np.diff(times[edges])
    return Series(times[edges].tolist(), [*means.tolist(), levels[-1]])
