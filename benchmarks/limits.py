"""How soon each stated limit refuses under a cap of 2 GB, and what ten times the size costs.

    python benchmarks/limits.py

It reports what is slow. It fails only if a limit does not refuse.
"""

import os
import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import numpy as np
import sorbflow as sf
from past_limits import COLUMN, LIMITS, MEDIUM, PLUME, aquifer, chain, sites, span, study, switching

CAP, PROMPT, STEEP = 2 << 30, 1.0, 15
PATCH = aquifer(sf.Patch(1, 1))


def layered(count):
    media = [sf.Medium(1 + i % 2, 0.01, 1, 1) for i in range(count)]
    return sf.Column(sf.Layers([(1 / count, one) for one in media]), 1)


def pumped(count):
    return sf.Column(MEDIUM, 1, flow=sf.Flow(span(count), 1 + np.arange(count) % 2))


def fitted(count):
    times = 3 * span(count) - 1
    noise = np.random.default_rng(0).normal(0, 0.01, count)
    readings = sf.breakthrough(COLUMN, times).concentration + noise
    return sf.fit((times, readings), "one-site", length=1, velocity=1)


def studied(**size):
    with ThreadPoolExecutor(1) as one_core:
        return sf.run_study(study(**{"runs": 128} | size), executor=one_core, progress=False)


def solved(column, times):
    return sf.breakthrough(column, times, method="high-order")


SIZES = {
    "Times of an exact curve": (1000, lambda n: sf.breakthrough(COLUMN, span(n))),
    "Times of a solved plume": (100, lambda n: sf.solve(PLUME, span(n))),
    "Points of an exact plume": (1000, lambda n: sf.exact(PLUME, 1, span(n))),
    "Particles": (100_000, lambda n: sf.simulate(PLUME, 1, n)),
    "Sites, solved": (30, lambda n: sf.solve(sf.Plume(sites(n)), 1)),
    "Switches of an inlet": (1000, lambda n: sf.breakthrough(switching(n), span(200))),
    "Layers, exact": (10, lambda n: sf.breakthrough(layered(n), span(200))),
    "Layers, solved": (10, lambda n: solved(layered(n), span(200))),
    "Changes of flow, exact": (10, lambda n: sf.breakthrough(pumped(n), span(200))),
    "Changes of flow, solved": (10, lambda n: solved(pumped(n), span(200))),
    "Solutes, exact": (2, lambda n: sf.breakthrough(sf.Column(chain(n), 1), span(200))),
    "Solutes, solved": (2, lambda n: solved(sf.Column(chain(n), 1), span(200))),
    "Points of a map": (300, lambda n: sf.plume_map(PATCH, 1, span(n), span(300))),
    "Times at a well": (1000, lambda n: sf.well_curve(PATCH, span(n), 1)),
    "Sources": (3, lambda n: sf.well_curve(aquifer([sf.Patch(1, 1)] * n), span(200), 1)),
    "Readings of a fit": (300, fitted),
    "Runs of a study": (256, lambda n: studied(runs=n)),
    "Wells of a study": (2, lambda n: studied(wells=n)),
}


def seconds(call, *arguments):
    start = time.process_time()
    call(*arguments)
    return time.process_time() - start


def refusing(call):
    try:
        call()
    except sf.InputError:
        return
    sys.exit("a limit did not refuse")


def main():
    for name in sf.__all__:  # so that no refusal pays for loading a library
        getattr(sf, name)
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    waits = {name: seconds(refusing, call) for name, (_, call) in LIMITS.items()}
    late = {name: round(wait, 1) for name, wait in waits.items() if wait > PROMPT}
    print(
        f"{len(waits)} limits refuse within {max(waits.values()):.2f} s; over {PROMPT} s: {late}\n"
    )
    print("| Ten times the | Usual size | Its time | Factor |\n" + "| --- " * 4 + "|")
    for name, (size, call) in SIZES.items():
        usual, large = (min(seconds(call, n) for _ in range(2)) for n in (size, 10 * size))
        factor = f"{large / usual:.1f}×" + (", which is steep" if large > STEEP * usual else "")
        print(f"| {name} | {size:,} | {usual * 1e3:.3g} ms | {factor} |", flush=True)


if __name__ == "__main__":
    main()
