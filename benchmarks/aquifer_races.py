"""A plan view of an aquifer beside mibitrans and adepy, and a map of a million points.

    python benchmarks/aquifer_races.py

A figure short of its target is reported as a miss, and a peer that is not installed is skipped.
Only a wrong answer fails.
"""

import os
import sys
import time
import tracemalloc
from importlib.util import find_spec

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import sorbflow as sf
from races import timed

TOL, ROUNDS = 1e-6, 3
VELOCITY, DISPERSIVITIES, RETARDATION, DECAY = 0.1, (10, 1, 0.05), 2.5, 1e-4
WIDTH, DEPTH, TIME = 20, 3, 7300
X, Y = np.linspace(0, 500, 201), np.linspace(-50, 50, 101)
"""mibitrans lays out its own grid, from the source's plane and with a row on the axis."""
TARGETS = {("One solute", "mibitrans"): 20, ("Chain of four", "mibitrans"): 2}
MOST_SECONDS, MOST_MEGABYTES = 10, 500
ALONG, LATERAL, VERTICAL = (VELOCITY * alpha for alpha in DISPERSIVITIES)


def aquifer(medium):
    across = {"lateral_dispersion": LATERAL, "vertical_dispersion": VERTICAL}
    return sf.Aquifer(medium, sf.Patch(WIDTH, DEPTH), **across)


def one_solute(decay=DECAY):
    decays = {"free_decay": decay, "adsorbed_decay": decay}
    return sf.Medium(VELOCITY, ALONG, 0, 0, instant_sorption=RETARDATION - 1, **decays)


def chain_of_four():
    """Each has its own R and two kinetic sites."""
    sites, decays = [(2e-3, 1e-3), (1e-4, 2e-4)], {"free_decay": 1e-3, "adsorbed_decay": 1e-4}
    return sf.Chain(
        {
            name: sf.Medium.from_sites(VELOCITY, ALONG, sites, instant_sorption=instant, **decays)
            for name, instant in zip("ABCD", (1.5, 1.1, 0.7, 0.3), strict=True)
        }
    )


def mibitrans():
    from mibitrans.data import parameters
    from mibitrans.transport.models import Mibitrans

    alphas = dict(zip(("alpha_x", "alpha_y", "alpha_z"), DISPERSIVITIES, strict=True))
    found = Mibitrans(
        parameters.HydrologicalParameters(velocity=VELOCITY, porosity=0.3, **alphas),
        parameters.AttenuationParameters(retardation=RETARDATION, decay_rate=DECAY),
        parameters.SourceParameters(np.array([WIDTH / 2]), np.array([1.0]), DEPTH),
        parameters.ModelParameters(X[-1], np.ptp(Y), TIME, X[1], Y[1] - Y[0], TIME),
    ).run()
    return found.cxyt[0].T


def adepy():
    """Its aquifer has no top, so the patch gets its image. It has no value at x = 0."""
    from adepy.uniform.threeD import patchi

    x, y = np.meshgrid(X[1:], Y, indexing="ij")
    patch = -WIDTH / 2, WIDTH / 2, -DEPTH, DEPTH
    return patchi(1, x, y, 0.0, TIME, VELOCITY, *DISPERSIVITIES, *patch, lamb=DECAY, R=RETARDATION)


OURS = {
    "One solute": lambda: sf.plume_map(aquifer(one_solute()), TIME, X, Y, tol=TOL),
    "Chain of four": lambda: sf.plume_map(aquifer(chain_of_four()), TIME, X, Y, tol=TOL),
}


def chain_errors():
    """No peer has such a chain. It is held to a far tighter run, and to one that a peer can judge.

    If solutes sorb alike, and each passes on all that it loses beyond the peers' rate of decay,
    then they add up to the peers' one solute.
    """
    found, tight = (sf.plume_map(aquifer(chain_of_four()), TIME, X, Y, tol=t) for t in (TOL, 1e-10))
    error = max(
        np.abs(found[name].concentration - tight[name].concentration).max() for name in found
    )
    decays = dict(zip("ABCD", DECAY * np.array([9, 5, 3, 1]), strict=True))
    yields = [1 - DECAY / decay for decay in decays.values()][:-1]
    alike = sf.Chain({name: one_solute(decay) for name, decay in decays.items()}, yields)
    maps = sf.plume_map(aquifer(alike), TIME, X, Y, tol=TOL)
    return error, sum(one.concentration for one in maps.values())[0, 1:, :, 0]


def races():
    """Print them, and return what is wrong."""
    peers = {peer.__name__: peer for peer in (mibitrans, adepy) if find_spec(peer.__name__)}
    for name in sorted({"mibitrans", "adepy"} - peers.keys()):
        print(f"{name} is not installed, and is skipped")
    runs = OURS | peers
    # In turns, so that a busy moment cannot favour any.
    rounds = [[timed(run)[1] for run in runs.values()] for _ in range(ROUNDS)]
    seconds = dict(zip(runs, np.min(rounds, axis=0), strict=True))
    own_error, summed = chain_errors()
    values = {
        "One solute": OURS["One solute"]().concentration[0, 1:, :, 0],
        "Chain of four": summed,
    }
    wrong = [] if own_error <= TOL else [f"The chain is {own_error:.1e} from a tighter run"]
    print("| Work | sorbflow | Peer, for one solute | Ratio | Difference |\n" + "| --- " * 5 + "|")
    for work, ours in values.items():
        if not peers:
            print(f"| {work} | {seconds[work] * 1e3:.3g} ms | - | - | - |")
        for name, peer in peers.items():
            difference = np.abs(ours - peer()[-len(ours) :]).max()
            ratio, target = seconds[name] / seconds[work], TARGETS.get((work, name), 0)
            print(
                f"| {work} | {seconds[work] * 1e3:.3g} ms | {name}: {seconds[name] * 1e3:.3g} ms | "
                f"{ratio:.1f}×{f', a miss of {target}×' if ratio < target else ''} | "
                f"{difference:.1e} |"
            )
            if not difference <= TOL:
                wrong.append(f"{work} is {difference:.1e} from {name}")
    print(f"The chain with kinetic sites is {own_error:.1e} from a run at a tol of 1e-10.\n")
    return wrong


def million_points():
    """The memory is the most that the call holds at once, with its result."""
    grids = {
        "1,000 × 1,000": (np.linspace(0, 500, 1000), np.linspace(-50, 50, 1000), 0),
        "100 × 100 × 100": (
            np.linspace(0, 500, 100),
            np.linspace(-50, 50, 100),
            np.arange(100) / 5,
        ),
    }
    print("| A million points | Time | Peak memory |\n" + "| --- " * 3 + "|")
    for work, medium in zip(OURS, (one_solute(), chain_of_four()), strict=True):
        for shape, grid in grids.items():
            tracemalloc.start()
            start = time.process_time()
            sf.plume_map(aquifer(medium), TIME, *grid, tol=TOL)
            seconds = time.process_time() - start
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            slow = f", a miss of {MOST_SECONDS} s" if seconds > MOST_SECONDS else ""
            large = f", a miss of {MOST_MEGABYTES} MB" if megabytes > MOST_MEGABYTES else ""
            print(f"| {work}, {shape} | {seconds:.2g} s{slow} | {megabytes:.0f} MB{large} |")


def main():
    wrong = races()
    million_points()
    print(*wrong, sep="\n")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
