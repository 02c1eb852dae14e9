"""A blocking column beside CADET. Both errors are against CADET's own answer at a tight setting."""

from functools import cache, partial

import peers
import sorbflow as sf
from races import CURVE_TIMES, Race, _curve_run

COLUMN = sf.Column(
    sf.Medium(1, 0.01, 4, 0.5, isotherm=sf.Blocking(1.5)), 1, sf.Pulse(3), outlet="zero-gradient"
)
ELEMENTS = {4: (12, 16), 6: (5, 6, 7), 8: (3, 4), 11: (2, 3), 16: (1, 2)}
"""For each of CADET's polynomial degrees, element counts around the one that reaches 2e-6."""


@cache
def _reference():
    return peers.cadet_column(COLUMN, CURVE_TIMES, 11, 10, 1e-12)()


@cache
def _cadet_runs():
    return [
        _curve_run(
            peers.cadet_column(COLUMN, CURVE_TIMES, degree, elements, tolerance),
            _reference(),
            f"degree {degree}, {elements} elements, tolerance {tolerance:g}",
        )
        for degree, counts in ELEMENTS.items()
        for elements in counts
        for tolerance in (3e-7, 1e-7, 3e-8)
    ]


def _solved(tol):
    return sf.breakthrough(COLUMN, CURVE_TIMES, tol).concentration


def against_cadet(tols):
    """Each side gets the fastest of its settings that reaches 2e-6. Ours includes its estimate."""
    _solved(1e-2)  # compiles, or loads what was compiled
    ours = [_curve_run(partial(_solved, tol), _reference(), f"tol {tol:g}") for tol in tols]
    best = [min(run for run in runs if run.error <= 2e-6) for runs in (ours, _cadet_runs())]
    return Race(*best, ours, _cadet_runs())
