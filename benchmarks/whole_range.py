"""Solver against theory on seeded random problems from the whole supported range.

    python benchmarks/whole_range.py [--family NAME] [--first SEED] [--count N]

A problem depends on its family and seed alone, so a failure can be run again as
`outcome(seed, family)`.
"""

import argparse
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import aquifer_problems
import chain_problems
import general_problems
import numpy as np
import sorbflow as sf
from aquifer_curves import compare_curve
from sorbflow.model.plain import prepare
from sorbflow.results.by_solute import apart
from sorbflow.results.progress import progress
from tqdm import tqdm


class Outcome(NamedTuple):
    kind: str
    tol: float
    error: float
    estimate: float
    imbalance: float
    seconds: float
    failure: str = ""
    exact: bool = True
    """Whether the error is against the exact solution, and not against a finer solve."""
    seed: int | None = None


def problem(seed, peclet_decades=6):
    """A plume or a column, its times, a tolerance, and the keywords of a column's call."""
    rng = np.random.default_rng(seed)

    def decades(low, high):
        # One draw in ten lies on an end of the range, where trouble is likeliest.
        return 10 ** np.clip(
            rng.uniform(low - (high - low) / 18, high + (high - low) / 18), low, high
        )

    def switches():
        return rng.choice([0, decades(-2, 2), decades(-6, 8)], p=[0.08, 0.46, 0.46])

    is_column = seed % 3 == 2
    t, unit = decades(-8, 10), decades(-6, 6)
    dispersion = unit**2 / t
    peclet = rng.choice([0, decades(-8, 0), decades(0, peclet_decades)], p=[0.08, 0.17, 0.75])
    if is_column and peclet == 0:
        peclet = decades(-8, 0)
    velocity = np.sqrt(peclet) * unit / t * (1 if is_column else rng.choice([1, -1]))
    decays = [decades(-3, 1.5) / t * (rng.random() < 0.15) for _ in range(2)]
    medium = sf.Medium(
        velocity, dispersion, switches() / t, switches() / t,
        free_decay=decays[0], adsorbed_decay=decays[1],
    )  # fmt: skip
    span = rng.choice([1, 6])
    times = t * np.array([1, *(decades(-span, 0) for _ in range(rng.integers(4)))])
    tol = rng.choice([1e-4, 1e-6, 1e-8], p=[0.2, 0.5, 0.3])
    spread = sf.moments(sf.Plume(medium, sf.Point()), t).total
    width = np.sqrt(spread.variance)
    if not is_column:
        start = {"mass": decades(-12, 6), "free_fraction": rng.choice([1, 0, rng.random()])}
        box = sf.Box(width * decades(-6, 3), **start)
        return sf.Plume(medium, box if rng.random() < 0.6 else sf.Point(**start)), times, tol, {}

    length, level = (spread.mean + width) * decades(-1.5, 0.2), decades(-9, 3)
    inlets = (
        sf.Step(level),
        sf.Pulse(t * decades(-3, 0), level),
        sf.Slug(level * t),
        sf.Series(np.sort(rng.random(4)) * t, rng.random(4) * level),
    )
    column = sf.Column(
        medium,
        length,
        inlets[rng.integers(4)],
        boundary=str(rng.choice(["third-type", "first-type"])),
        outlet=str(rng.choice(["semi-infinite", "zero-gradient"], p=[0.7, 0.3])),
    )
    # A few times can all miss a sharp front, so some are put around its arrival.
    arrival = min(t, t * length / (spread.mean + width / 2))
    times = np.append(times, np.minimum(t, arrival * rng.uniform(0.5, 1.5, 8)))
    x = length * np.array([1, *rng.random(8), 0][: rng.choice([1, 10])])
    return column, times, tol, {"x": x, "kind": str(rng.choice(["flux", "resident"]))}


def loose_problem(seed):
    """One of each family in turn, within the reach of a scheme of second order."""
    case, times, _, where = general_problems.problem(seed // 2) if seed % 2 else problem(seed, 4)
    return case, times, 1e-3, where


class Family(NamedTuple):
    """What makes a problem from a seed, how many are run, and by which method."""

    problem: Callable
    count: int
    method: str = "high-order"


FAMILIES = {
    "one-site": Family(problem, 3000),
    "general": Family(general_problems.problem, 1000),
    "fipy": Family(loose_problem, 400, "fipy"),
    "chains": Family(chain_problems.problem, 500),
    "aquifers": Family(aquifer_problems.problem, 300),
}


def outcome(seed, family="one-site"):
    return judge(*FAMILIES[family].problem(seed), FAMILIES[family].method)._replace(seed=seed)


def judge(case, times, tol, where, method="high-order"):
    """How the solver does on one problem."""
    kind, start = type(case).__name__.lower(), time.perf_counter()
    compare = compare_curve if where.keys() & {"well", "plane"} else sf.compare
    try:
        with progress("comparing", shown=False):
            report = compare(case, times, tol, method, **where)
    except sf.SorbflowError as error:
        return Outcome(kind, tol, np.nan, np.nan, np.nan, 0.0, str(error))
    seconds, error, failures = time.perf_counter() - start, report.error, list(report.failures)
    if not (exact := getattr(report, "witness", "exact") == "exact"):
        # The other scheme may not reach tol itself, so a much finer solve is asked as well.
        try:
            with progress("refining", shown=False):
                error = error_beside_finer(case, times, tol, method, where)
        except sf.SorbflowError as refusal:
            failures.append(f"the finer solve is refused: {refusal}")
        if not error <= tol:
            failures.append(f"a finer solve differs by {error:.1e}")
    return Outcome(
        kind, tol, error, report.error_estimate, report.imbalance,
        seconds, "; ".join(failures), exact,
    )  # fmt: skip


def error_beside_finer(column, times, tol, method, where):
    found = apart(sf.column_profiles(column, times, tol=tol, method=method, **where))
    finer = apart(sf.column_profiles(column, times, tol=tol / 30, **where))
    pairs = [
        (getattr(found[name], phase), getattr(finer[name], phase))
        for name in found
        for phase in ("concentration", "adsorbed")
    ]
    return max(float(np.abs(a - b).max()) / prepare(column).scale(b) for a, b in pairs)


def run_family(family, seeds):
    """Print the failures and the statistics, and return whether all passed."""
    count = len(seeds)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        work = pool.map(partial(outcome, family=family), seeds)
        outcomes = list(tqdm(work, total=count, disable=None))
    failed = [o for o in outcomes if o.failure]
    for o in failed:
        print(f"problem {o.seed} ({o.kind}, tol {o.tol:g}): {o.failure}")
    print(f"{count - len(failed)} of {count} {family} problems pass", end="; ")
    print(f"{sum(not o.exact for o in outcomes)} had the other scheme as their witness\n")
    # Below 2e-9 the comparison can see the theory's error as much as the solver's.
    seen = [o for o in outcomes if o.error > 2e-9]
    missed = [o.seed for o in seen if o.error > o.estimate]
    print(f"The estimate holds in {len(seen) - len(missed)} of {len(seen)}; not in {missed}\n")
    print("| Problems | Quantity | 5% | Median | 95% | 99% | Largest |\n" + "|---" * 7 + "|")
    for kind in "plume", "column", "aquifer":
        done = [o for o in outcomes if o.kind == kind and np.isfinite(o.error)]
        ratios = [o.error / o.estimate for o in seen if o.kind == kind]
        for name, values in (
            ("true error / tol", [o.error / o.tol for o in done]),
            ("true / estimated error", ratios),
            ("mass imbalance", [o.imbalance for o in done]),
            ("seconds for `compare`", [o.seconds for o in done]),
        ):
            if not values:
                continue
            cells = " | ".join(f"{q:.2g}" for q in np.percentile(values, [5, 50, 95, 99, 100]))
            print(f"| {len(values):,} {kind}s | {name} | {cells} |")
    print(flush=True)
    return not failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int)
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    passed = [
        run_family(name, range(args.first, args.first + (args.count or family.count)))
        for name, family in FAMILIES.items()
        if args.family in (None, name)
    ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
