"""Run every benchmark, print the tables and draw error against time.

    python benchmarks/run.py [--figure FILE] [WORD ...]

With words, only the parts whose titles hold one of them run. A missing peer is named as skipped.
The exit status is 1 only if an answer is less accurate than both the peer's and `ASKED`.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
import time
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # every runner gets one core

import nonlinear_races
import numpy as np
import peers
import races
import sorbflow as sf
from races import paper_case, timed
from sorbflow.results.plotting.figures import COLOURS, legend, panels, save

MEMORY_PROBE = """
import numpy as np, sorbflow as sf
sf.solve(sf.Plume(sf.Medium.from_dimensionless(1, 1e4, 2)), np.linspace(0.03, 6, 200))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
ASKED = 2e-6
"""The error that the races ask for, unless they ask for the peer's."""
PAPER_CASES = (1, 3), (0.33, 3.2), (0.1, 3.6)
RACES = (
    *(
        (
            f"Da_I = {damkohler}, t* = {t_star}, to 1e-6",
            peer,
            "scipy",
            partial(races.against_bdf, integrate, damkohler, t_star),
        )
        for peer, integrate in (("SciPy BDF", peers.solve_ivp_bdf), ("SciPy VODE", peers.vode_bdf))
        for damkohler, t_star in PAPER_CASES
    ),
    ("Da_I = 1, t* = 3, to FiPy's error", "FiPy", "fipy", races.against_fipy),
    *(
        (f"Finite column, {how}", "CADET", "cadet_core", race)
        for how, race in (
            ("tol 2e-6", partial(races.against_cadet, tols=[2e-6])),
            ("any tol that reaches 2e-6", races.against_cadet),
            ("CADET held to degree 4", partial(races.against_cadet, degrees=[4])),
            ("exact", races.exact_against_cadet),
        )
    ),
    *(
        (
            f"Blocking column, {how}",
            "CADET",
            "cadet_core",
            partial(nonlinear_races.against_cadet, tols),
        )
        for how, tols in (("tol 2e-6", [2e-6]), ("any tol that reaches 2e-6", races.TOLS))
    ),
    ("Exact curve, 200 times", "adepy", "adepy", races.against_adepy),
    ("Two-site fit, 36 points", "SciPy over adepy", "adepy", races.against_adepy_fit),
)


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def run_races(wanted):
    row("Work", "sorbflow", "Peer", "Ratio")
    row(*["---"] * 4)
    finished = []
    for title, peer, module, race in RACES:
        if not wanted(f"{title} {peer}"):
            continue
        if importlib.util.find_spec(module) is None:
            row(title, "", f"{peer} is not installed: skipped", "")
            continue
        result = races.alternated(race())
        ratio = result.theirs.seconds / result.ours.seconds
        ours, theirs = (
            f"{duration(r.seconds)}, error {r.error:.1e} ({r.setting})" for r in result[:2]
        )
        row(title, ours, f"{peer}: {theirs}", f"{ratio:,.{int(ratio < 20)}f}×")
        finished.append((title, peer, result))
    return finished


def draw(finished, path):
    rows = -(-len(finished) // 4)
    figure, axes = panels(rows, 4, (13, 3.2 * rows))
    for ax, (title, peer, race) in zip(axes.flat, finished, strict=False):
        sides = (
            ("sorbflow", race.ours, race.all_ours, "o"),
            (peer, race.theirs, race.all_theirs, "s"),
        )
        for (name, chosen, runs, marker), colour in zip(sides, COLOURS, strict=False):
            ax.loglog(
                *zip(*(r[:2] for r in runs), strict=True), marker, color=colour, fillstyle="none"
            )
            ax.loglog(*chosen[:2], marker, color=colour, label=name)
        ax.set(xlabel="seconds", ylabel="error")
        ax.set_title(title, fontsize="medium")
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
        ax.set_xticks(
            10.0 ** np.arange(np.floor(np.log10(ax.get_xlim()[0])), np.log10(ax.get_xlim()[1]) + 1)
        )
        legend(ax)
    for ax in axes.flat[len(finished) :]:
        ax.set_visible(False)
    figure.suptitle("Error against time; the filled markers are the runs compared")
    save(figure, path)


def python(code):
    return subprocess.run(
        [sys.executable, *code], check=True, capture_output=True, text=True
    ).stdout


def larger_inputs():
    """The solver's cost for more sites of one total capacity, and longer inlets and profiles."""

    def medium(count):
        rates = np.geomspace(0.05, 5, count) if count > 1 else np.array([0.5])
        return sf.Medium.from_sites(1, 0.01, np.column_stack([rates / count, rates]))

    def curve(column, method="high-order"):
        return timed(partial(sf.breakthrough, column, races.CURVE_TIMES, method=method))[1]

    counts = 1, 30, 100, 300
    for name, seconds in (
        ("plume", [timed(partial(sf.solve, sf.Plume(medium(n)), 6))[1] for n in counts]),
        ("column", [curve(sf.Column(medium(n), 1, sf.Pulse(1))) for n in counts]),
    ):
        ratios = ", ".join(f"{time / seconds[0]:.1f}×" for time in seconds[1:])
        row(f"30, 100 and 300 sites in a {name}, beside one", ratios)
    samples = [np.linspace(0, 8, count) for count in (1_000, 10_000, 100_000)]
    columns = [sf.Column(medium(1), 1, sf.Series.from_samples(t, np.sin(t) ** 2)) for t in samples]
    for method in "exact", "high-order":
        times = ", ".join(duration(curve(column, method)) for column in columns)
        row(f"An inlet of 1,000, 10,000 and 100,000 points, {method}", times)
    knots = [np.linspace(0, 1, count) for count in (30, 300, 3_000)]
    profiles = [sf.Profile.sampled(x, x * (1 - x)) for x in knots]
    for name, seconds in (
        ("plume", [timed(partial(sf.solve, sf.Plume(medium(1), p), 6))[1] for p in profiles]),
        ("column", [curve(sf.Column(medium(1), 1, sf.Step(0), initial=p)) for p in profiles]),
    ):
        row(f"30, 300 and 3,000 samples in a {name}", ", ".join(map(duration, seconds)))


def scaling():
    row("Work", "Result")
    row("---", "---")
    for source in sf.Box(), sf.Point():
        cases = [paper_case(1, 3, peclet, source) for peclet in (10, 100, 1e3, 1e4, 1e5)]
        seconds = np.array([timed(partial(sf.solve, *case))[1] for case in cases])
        factors = ", ".join(f"{factor:.1f}×" for factor in seconds[1:] / seconds[:-1])
        title = f"Pe = 10, 100, 1e3, 1e4, 1e5 ({type(source).__name__.lower()})"
        row(title, f"{', '.join(map(duration, seconds))}; each step costs {factors}")
    plume, t = paper_case(1, 3)
    one, many = (
        timed(partial(sf.solve, plume, times))[1] for times in (t, np.linspace(t / 200, t, 200))
    )
    row("200 output times", f"{duration(many)}, or {many / one:.1f} single solves")
    larger_inputs()
    if sys.platform == "linux":
        peak = python(["-c", MEMORY_PROBE])
        row("Peak memory, Pe = 1e4 with 200 times", f"{int(peak) / 1024:.0f} MB")
    cases = [paper_case(*case) for case in PAPER_CASES]
    slowest = max(timed(partial(sf.simulate, *case, 1_000_000))[1] for case in cases)
    row("A million particles, slowest of the paper's cases", duration(slowest))
    table = (1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10)
    row(
        "Thirteen double-peak bounds",
        duration(timed(lambda: [sf.max_damkohler(t, 100, 2) for t in table])[1]),
    )
    for command in "--help", "solve --da 1 --pe 100 --r 2 --t-star 3":
        seconds = timed(partial(python, ["-m", "sorbflow", *command.split()]), time.perf_counter)[1]
        row(f"`sorbflow {command.split()[0]}`, whole process", duration(seconds))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--figure")
    args = parser.parse_args()

    def wanted(title):
        return not args.words or any(word.lower() in title.lower() for word in args.words)

    finished = run_races(wanted)
    if finished and args.figure:
        draw(finished, args.figure)
    if wanted("scaling"):
        print()
        scaling()
    wrong = [t for t, _, race in finished if not race.ours.error <= max(race.theirs.error, ASKED)]
    if wrong:
        print("Wrong answers:", "; ".join(wrong))
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
