"""What a chain of four costs beside its first solute alone, in either engine.

    python benchmarks/chains.py

A ratio above the target is reported as a miss. Only a wrong answer fails.
"""

import os
import sys
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import sorbflow as sf
from races import timed

TARGET, TOL, ROUNDS = 6, 1e-6, 3
TIMES, DEPTHS = np.linspace(0.1, 15, 200), np.linspace(0, 6, 201)


def medium(instant, adsorption, desorption, free_decay, adsorbed_decay):
    decays = {"free_decay": free_decay, "adsorbed_decay": adsorbed_decay}
    return sf.Medium(1, 0.02, adsorption, desorption, instant_sorption=instant, **decays)


MEDIA = {
    "A": medium(1, 1, 0.5, 0.4, 0.2),
    "B": medium(0.2, 2, 1.5, 0.15, 0.05),
    "C": medium(0, 0.3, 0.6, 0.02, 0.01),
    "D": medium(0.5, 1, 1, 0.1, 0),
}


def column(filling):
    return sf.Column(filling, 1, sf.Pulse(3), outlet="zero-gradient")


def curve(method, filling):
    return sf.breakthrough(column(filling), TIMES, TOL, method)


def profiles(method, filling):
    return sf.column_profiles(column(filling), TIMES[::40], tol=TOL, method=method)


WORK = {
    "Curve of 200 times, exact": partial(curve, "exact"),
    "Curve of 200 times, finite volumes": partial(curve, "high-order"),
    "Five profiles, exact": partial(profiles, "exact"),
    "Five profiles, finite volumes": partial(profiles, "high-order"),
    "Plume at 201 points, exact": lambda filling: sf.exact(sf.Plume(filling), 6, DEPTHS),
    "Plume, finite volumes": lambda filling: sf.solve(sf.Plume(filling), 6, TOL),
}


def failures(chain):
    """Where the two engines disagree on the problems that are timed."""
    reports = (
        sf.compare(column(chain), TIMES, TOL),
        sf.compare(column(chain), TIMES[::40], TOL, x=np.linspace(0, 1, 201), kind="resident"),
        sf.compare(sf.Plume(chain), 6, TOL),
    )
    return [failure for report in reports for failure in report.failures]


def main():
    chains = [sf.Chain(MEDIA, [0.8, 0.7, 0.9], in_place=in_place) for in_place in (False, True)]
    print("| Work | One solute | Chain of four | Born in place |\n" + "| --- " * 4 + "|")
    for title, work in WORK.items():
        # In turns, so that a busy moment cannot favour any.
        runs = [partial(work, filling) for filling in (MEDIA["A"], *chains)]
        one, *others = np.min([[timed(run)[1] for run in runs] for _ in range(ROUNDS)], axis=0)
        ratios = (
            f"{time / one:.1f}×" + (f", a miss of {TARGET}×" if time > TARGET * one else "")
            for time in others
        )
        print(f"| {title} | {one * 1e3:.3g} ms | {' | '.join(ratios)} |", flush=True)
    wrong = [failure for chain in chains for failure in failures(chain)]
    print(*wrong, sep="\n")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
