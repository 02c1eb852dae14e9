"""The nonlinear solver on seeded random problems, against a much finer solve and the area law.

    python benchmarks/nonlinear_range.py [--first SEED] [--count N] [--workers N]

A problem depends on its seed alone, so a failure can be run again as `outcome(seed)`.
"""

import argparse
import math
import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import sorbflow as sf
from nonlinear_problems import has_corner, least_tol, problem
from sorbflow.comparison.area_law import step_area
from sorbflow.comparison.verdict import exceeded
from sorbflow.model.plain import prepare
from sorbflow.results.progress import progress
from sorbflow.solver.nonlinear.solution import l1_differences

FINER = {False: 30, True: 10}
"""The finer solve's tol is this many times smaller. With a corner, its work grows much faster."""
NEARER = 3
"""If that is below the least tol that is promised, and is refused, it is this many times smaller.
Its own estimate is then added to the difference, so that the sum still bounds the error."""
IMBALANCE = 1e-10


class Outcome(NamedTuple):
    tol: float
    corner: bool
    failure: str
    error: float = math.nan
    estimate: float = math.nan
    imbalance: float = math.nan
    undershoot: float = math.nan
    area: float = math.nan
    seconds: float = math.nan
    seed: int | None = None


def solved(case, times, tol, where):
    if isinstance(case, sf.Plume):
        return sf.solve(case, times, tol)
    return sf.column_profiles(case, times, tol=tol, **where)


def witness(case, times, tol, where):
    """A finer solve, and how much of its own error must be allowed for."""
    finer = tol / FINER[has_corner(case)]
    try:
        return solved(case, times, finer, where), 0.0
    except (sf.AccuracyError, sf.LimitError):
        if finer > 0.99 * least_tol(case):
            raise
    nearer = solved(case, times, tol / NEARER, where)
    return nearer, nearer.error_estimate


def _error_and_undershoot(case, found, finer):
    if isinstance(case, sf.Plume):
        phases = np.array([found.free, found.adsorbed])
        return l1_differences(finer, found).sum(axis=0).max(), -phases.min() / phases.max()
    pairs = (found.concentration, finer.concentration), (found.adsorbed, finer.adsorbed)
    error = max(np.abs(a - b).max() / prepare(case).scale(b) for a, b in pairs)
    # Dispersion back through the inlet, or up a profile, makes a flux concentration negative.
    signed = found.kind == "flux" and (case.loads or case.boundary == "first-type")
    return error, max(-a.min() / prepare(case).scale(a) for a, _ in pairs[bool(signed) :])


def outcome(seed):
    return judge(*problem(seed))._replace(seed=seed)


def judge(case, times, tol, where):
    """How the solver does on one problem."""
    corner, start = has_corner(case), time.process_time()
    try:
        with progress("checking", shown=False):
            found = solved(case, times, tol, where)
            seconds = time.process_time() - start
            finer, doubt = witness(case, times, tol, where)
            if not doubt and np.isclose(finer.error_estimate / found.error_estimate, 1):
                # Both have ended on the same level, so their difference would say nothing.
                finer, doubt = witness(case, times, NEARER * found.error_estimate, where)
            area = step_area(case, tol, "high-order") if where else None
    except sf.SorbflowError as error:
        return Outcome(tol, corner, str(error))
    budget, (error, undershoot) = found.budget, _error_and_undershoot(case, found, finer)
    error += doubt
    given = np.abs([budget.inflow, budget.initial, budget.produced, budget.adsorbed]).max()
    imbalance = np.abs(budget.imbalance).max() / (given or 1.0)
    failures = exceeded(
        ("the difference from a finer solve", error, tol),
        ("the mass imbalance", imbalance, IMBALANCE),
        ("the undershoot", undershoot, tol),
        ("the error of the area", area.error if area else 0.0, tol),
    )
    return Outcome(
        tol, corner, "; ".join(failures), error, found.error_estimate, imbalance,
        max(undershoot, 0.0), area.error if area else math.nan, seconds,
    )  # fmt: skip


def tabulate(outcomes):
    print("| Problems | Quantity | Median | 95% | Largest |\n" + "|---" * 5 + "|")
    for corner, title in (False, "without a corner"), (True, "with a corner"):
        done = [o for o in outcomes if o.corner == corner and np.isfinite(o.error)]
        for name, values in (
            ("error / tol", [o.error / o.tol for o in done]),
            ("error / estimate", [o.error / o.estimate for o in done]),
            ("undershoot / tol", [o.undershoot / o.tol for o in done]),
            ("error of the area / tol", [o.area / o.tol for o in done if np.isfinite(o.area)]),
            ("mass imbalance", [o.imbalance for o in done]),
            ("CPU seconds", [o.seconds for o in done]),
        ):
            cells = " | ".join(f"{q:.2g}" for q in np.percentile(values or [np.nan], [50, 95, 100]))
            print(f"| {len(values)} {title} | {name} | {cells} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    outcome(args.first)  # compiles once, for all the workers
    outcomes = []
    with (
        ProcessPoolExecutor(args.workers, multiprocessing.get_context("spawn")) as pool,
        progress("nonlinear problems", args.count, "problems") as advance,
    ):
        for done in pool.map(outcome, range(args.first, args.first + args.count)):
            outcomes.append(done)
            advance(1)
            if done.failure:
                print(f"problem {done.seed} (tol {done.tol:g}): {done.failure}", flush=True)
    passed = sum(not done.failure for done in outcomes)
    print(f"{passed} of {args.count} nonlinear problems pass")
    print("The estimate is too small in", [o.seed for o in outcomes if o.error > o.estimate], "\n")
    tabulate(outcomes)
    return 0 if passed == args.count else 1


if __name__ == "__main__":
    sys.exit(main())
