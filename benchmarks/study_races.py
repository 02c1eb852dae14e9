"""A study of 2,048 runs on one core, beside the same study written over adepy.

python benchmarks/study_races.py

Both find each run's peak and its first and last time above the limit, at the same inputs. Ours also
reads units, estimates its errors and gives the mass by year. It fails only if the answers differ.
"""

import copy
import math
import os
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import sorbflow as sf
from scipy.optimize import brentq, minimize_scalar

RUNS, YEAR = 2048, 365.25
ORDERS, SEARCHED = (20, 30, 50, 100), 26
"""adepy gets the least order of quadrature that is as right as ours, and few times to search."""
SAME = 1e-5
"""The relative error of a peak or a time, in the first `CHECKED` runs, that both must reach."""
CHECKED = 32


def ours(study):
    """The seconds that it takes, and each run's inputs and answers for the first solute."""
    with ThreadPoolExecutor(1) as one_core:
        start = time.process_time()
        result = sf.run_study(study, executor=one_core, progress=False)
    seconds, answers = time.process_time() - start, result._outcome.answers
    found = np.array([answers.peak, answers.first_above, answers.last_above])[:, :, 0, 0]
    return seconds, result._values, found.T


def by_adepy(kd, half_life, order):
    """The same three answers, in g/m³ and days."""
    from adepy.uniform.threeD import patchi

    retardation, limit, until = 1 + 1.7e6 * kd / 0.3, 5e-3, 100 * YEAR
    soil = {"R": retardation, "lamb": math.log(2) / half_life / retardation, "order": order}

    def curve(times):
        lags = np.maximum(np.append(times, np.subtract(times, 20 * YEAR)), 1e-6)
        on, off = np.split(
            patchi(10, 300, 20, 0, lags, 0.1, 10, 1, 0.05, -10, 10, -3, 3, **soil), 2
        )
        return on - off

    times = np.linspace(0, until, SEARCHED)
    values = curve(times)
    top = min(max(int(values.argmax()), 1), SEARCHED - 2)
    bounds, close = times[[top - 1, top + 1]], {"xatol": 3.0}
    best = minimize_scalar(lambda t: -curve(t).item(), bounds=bounds, options=close)
    if -best.fun <= limit:
        return -best.fun, math.inf, -math.inf
    below = times[values <= limit]

    def crossing(start):
        inside = start + (times[1] if start < best.x else -times[1])
        inside = best.x if (inside - best.x) * (start - best.x) < 0 else inside
        return brentq(lambda t: curve(t).item() - limit, start, inside, rtol=SAME / 10)

    later = below[below > best.x]
    last = crossing(later[0]) if later.size else math.inf
    return -best.fun, crossing(below[below < best.x][-1]), last


def difference(found, expected):
    finite = np.isfinite(expected)
    if (found[~finite] != expected[~finite]).any():
        return math.inf
    return np.abs(found[finite] / expected[finite] - 1).max()


def main():
    path = Path(__file__).parents[1] / "examples" / "solvents.toml"
    chain = tomllib.loads(path.read_text(encoding="utf-8"))
    chain["report"]["runs"] = RUNS
    del chain["wells"]["north"]["screen"]
    alone = copy.deepcopy(chain)
    del alone["solutes"]["DCE"]
    sf.run_study(alone | {"report": {"until": "100 yr", "runs": 16}})  # to load the libraries
    seconds, inputs, answers = ours(alone)
    print(f"One solute in equilibrium: {seconds:.1f} s")
    with_chain = ours(chain)[0]
    print(f"With a kinetic daughter: {with_chain / seconds:.1f} times as long (target: at most 20)")
    try:
        truth = np.array([by_adepy(*run, 400) for run in inputs[:CHECKED]])
    except ImportError:
        print("adepy is not installed, so it is skipped")
        return 0
    for order in ORDERS:
        theirs = difference(np.array([by_adepy(*run, order) for run in inputs[:CHECKED]]), truth)
        if theirs <= SAME:
            break
    start = time.process_time()
    for run in inputs:
        by_adepy(*run, order)
    peer, error = time.process_time() - start, difference(answers[:CHECKED], truth)
    print(f"Over adepy, of order {order}: {peer / seconds:.1f} times as long (target: at least 3)")
    print(f"Relative errors: ours {error:.0e}, adepy's {theirs:.0e}")
    return int(error > SAME)


if __name__ == "__main__":
    sys.exit(main())
