"""sorbflow beside each peer on the same work, with both errors against an exact answer."""

import time
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import peers
import sorbflow as sf

TOLS = (1e-2, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7, 1e-8)
ELEMENTS = {4: (12, 16, 20), 6: (5, 7, 9), 8: (3, 4, 5), 11: (2, 3, 4)}
"""For each of CADET's polynomial degrees, element counts around the one that reaches 2e-6."""
BDF_SETTINGS = {
    1: ((50, 54, 58), (1e-6, 3e-7, 1e-7)),
    0.33: ((44, 48, 52), (1e-7, 3e-8, 1e-8)),
    0.1: ((38, 42, 46), (3e-8, 1e-8, 3e-9)),
}
"""For each Da_I, cells to the box and tolerances around those with which BDF reaches 1e-6."""
CURVE_TIMES = np.linspace(0.04, 8, 200)
COLUMN_MEDIUM = sf.Medium(velocity=1, dispersion=0.01, adsorption_rate=1, desorption_rate=1)
FINITE_COLUMN = sf.Column(COLUMN_MEDIUM, 1, sf.Pulse(1), outlet="zero-gradient")
TRACER_COLUMN = {"length": 30.0, "velocity": 37.5, "retardation": 1}
TRACER_TRUTH, TRACER_GUESS = [15.5, 0.82, 0.87], [12.0, 0.75, 0.7]
"""D, β and ω: near those of CXTFIT's tritium example, and where the peer starts."""
TRACER_TIMES = 0.8 * np.concatenate(
    [np.linspace(0.5, 2, 16), np.linspace(2.5, 3.5, 4), np.linspace(3.7, 7.4, 16)]
)


class Run(NamedTuple):
    seconds: float
    error: float
    setting: str
    work: Callable


class Race(NamedTuple):
    """The two runs that are compared, and all that were made, for the figure."""

    ours: Run
    theirs: Run
    all_ours: list[Run]
    all_theirs: list[Run]


def timed(work, clock=time.process_time):
    """The result and the best time of the runs that fit into half a second; slow work runs once."""
    seconds = []
    while sum(seconds) < 0.5 or (len(seconds) < 4 and min(seconds) < 1):
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return result, min(seconds)


def alternated(race):
    """Time the two compared runs again, in turns, so that a busy moment cannot favour either."""
    if race.theirs.seconds > 5:
        return race
    rounds = [[timed(run.work)[1] for run in race[:2]] for _ in range(4)]
    ours, theirs = (
        run._replace(seconds=best) for run, best in zip(race, np.min(rounds, axis=0), strict=False)
    )
    return race._replace(ours=ours, theirs=theirs)


def paper_case(damkohler, t_star, peclet=100, source=None):
    medium = sf.Medium.from_dimensionless(damkohler, peclet, 2)
    return sf.Plume(medium, source or sf.Box()), medium.time(t_star)


def _plume_run(plume, t, work, setting):
    (edges, free, adsorbed), seconds = timed(work)
    exact = sf.cell_averages(plume, t, edges)
    error = (abs(free - exact.free[0]) + abs(adsorbed - exact.adsorbed[0])) @ np.diff(edges)
    return Run(seconds, error, f"{edges.size - 1:,} cells, {setting}", work)


def _our_plume(plume, t, tol):
    def work():
        solution = sf.solve(plume, t, tol)
        return solution.edges, solution.free[0], solution.adsorbed[0]

    return _plume_run(plume, t, work, f"tol {tol:g}")


def against_bdf(integrate, damkohler, t_star):
    """We are asked for 1e-6. BDF gets, free of charge, its fastest setting that reaches it."""
    plume, t = paper_case(damkohler, t_star)
    densities, rtols = BDF_SETTINGS[damkohler]
    theirs = []
    for rtol in rtols:
        for density in densities:
            work = partial(peers.scipy_richardson, integrate, plume, t, density, rtol)
            theirs.append(_plume_run(plume, t, work, f"and twice as many, rtol {rtol:g}"))
            if theirs[-1].error <= 1e-6:  # a finer grid would only be slower
                break
    ours = [_our_plume(plume, t, tol) for tol in TOLS]
    return Race(ours[TOLS.index(1e-6)], min(r for r in theirs if r.error <= 1e-6), ours, theirs)


def against_fipy():
    """FiPy gets half a minute; we get the tolerance that it reached."""
    plume, t = paper_case(1, 3)

    def fipy(density, steps):
        return _plume_run(
            plume, t, lambda: peers.fipy_stepping(plume, t, density, steps), f"{steps} steps"
        )

    theirs = [fipy(300, 100)]
    theirs.append(fipy(300, round(30 / theirs[0].seconds * 100)))
    ours = [_our_plume(plume, t, tol) for tol in TOLS]
    return Race(_our_plume(plume, t, float(f"{theirs[-1].error:.2g}")), theirs[-1], ours, theirs)


def _curve_run(work, exact, setting):
    curve, seconds = timed(work)
    return Run(seconds, np.abs(curve - exact).max(), setting, work)


def _solved_column(tol):
    return sf.breakthrough(FINITE_COLUMN, CURVE_TIMES, tol, "high-order").concentration


def _exact_column():
    return sf.breakthrough(FINITE_COLUMN, CURVE_TIMES, method="exact").concentration


@cache
def _cadet_runs(degree):
    return [
        _curve_run(
            peers.cadet_column(FINITE_COLUMN, CURVE_TIMES, degree, elements, tolerance),
            _exact_column(),
            f"degree {degree}, {elements} elements, tolerance {tolerance:g}",
        )
        for elements in ELEMENTS[degree]
        for tolerance in (3e-7, 1e-7, 1e-8)
    ]


def _against_cadet(ours, degrees):
    theirs = [run for degree in degrees for run in _cadet_runs(degree)]
    return Race(_fastest(ours, 2e-6), _fastest(theirs, 2e-6), ours, theirs)


def _fastest(runs, error):
    """The best setting. The leaders are timed again, lest a slow moment hide the best of them."""
    leaders = sorted(run for run in runs if run.error <= error)[:6]
    for _ in range(3 * (len(leaders) > 1)):
        leaders = [r._replace(seconds=min(r.seconds, timed(r.work)[1])) for r in leaders]
    return min(leaders)


def against_cadet(tols=TOLS, degrees=tuple(ELEMENTS)):
    """Each side gets the fastest of these settings that reaches 2e-6."""
    ours = [_curve_run(partial(_solved_column, t), _exact_column(), f"tol {t:g}") for t in tols]
    return _against_cadet(ours, degrees)


def exact_against_cadet():
    """Our curve is checked against finite volumes at 1e-10."""
    return _against_cadet([_curve_run(_exact_column, _solved_column(1e-10), "exact")], ELEMENTS)


def against_adepy():
    """Both are checked against finite volumes at 1e-10."""
    column = sf.Column(COLUMN_MEDIUM, 1, sf.Pulse(1))
    exact = sf.breakthrough(column, CURVE_TIMES, 1e-10, "high-order").concentration
    ours = _curve_run(lambda: sf.breakthrough(column, CURVE_TIMES).concentration, exact, "exact")
    theirs = _curve_run(
        lambda: peers.adepy_pulse(CURVE_TIMES, 1.0, 1.0, 0.01, 1.0, 1.0, 1.0), exact, "mpne"
    )
    return Race(ours, theirs, [ours], [theirs])


def tracer_curve(times, pulse, dispersion, beta, omega):
    medium = sf.Medium.from_cxtfit(dispersion=dispersion, beta=beta, omega=omega, **TRACER_COLUMN)
    column = sf.Column(medium, TRACER_COLUMN["length"], sf.Pulse(pulse))
    return sf.breakthrough(column, times).concentration


def against_adepy_fit():
    """A synthetic tracer curve with white noise."""
    pulse, noise = 2.48, np.random.default_rng(1).normal(0, 0.015, TRACER_TIMES.size)
    return fit_race(TRACER_TIMES, tracer_curve(TRACER_TIMES, pulse, *TRACER_TRUTH) + noise, pulse)


def fit_race(times, observed, pulse):
    """The error is that of the parameters, against a far tighter fit."""
    from scipy.optimize import least_squares

    def residuals(point):
        return tracer_curve(times, pulse, *point) - observed

    best = least_squares(residuals, TRACER_TRUTH, "3-point", ftol=1e-15, xtol=1e-15, gtol=1e-15).x

    def fit():
        found = sf.fit((times, observed), inlet=sf.Pulse(pulse), **TRACER_COLUMN)
        return np.array([estimate.value for estimate in found.parameters.values()]) / best

    def peer():
        length, velocity = TRACER_COLUMN["length"], TRACER_COLUMN["velocity"]
        return peers.adepy_fit(times, observed, length, velocity, pulse, TRACER_GUESS) / best

    ours, theirs = _curve_run(fit, 1, "no guess"), _curve_run(peer, 1, "guess within 25%")
    return Race(ours, theirs, [ours], [theirs])
