"""This sorbflow beside another version of it, on the same work.

    python benchmarks/versions.py OTHER [WORD ...]

OTHER is the Python of another installation, or a git revision, which is then installed into a
temporary folder. Each version runs in processes of its own, in turns, through the public names.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

ROUNDS, LONG = 3, 5.0
"""Work that takes either version more seconds than this is timed once."""
TIMER = """
import sys, time, numpy as np, sorbflow as sf
sys.path.append(sys.argv[1])
import slow_fits
paper = lambda peclet, source: sf.Plume(sf.Medium.from_dimensionless(1, peclet, 2), source)
column = sf.Column(sf.Medium(1, 0.01, 1, 1), 1, sf.Pulse(1), outlet="zero-gradient")
sharp = sf.Medium(1, 1e-6, 1, 1)
sf.compare(paper(1, sf.Box()), 1)  # so that imports are not counted
if {nonlinear}:  # nor compiling
    sf.breakthrough(sf.Column(sf.Medium(1, 0.01, 1, 1, isotherm=sf.Blocking(1)), 1), 2)
seconds = []
while sum(seconds) < 0.5:
    start = time.process_time()
    {work}
    seconds.append(time.process_time() - start)
print(min(seconds))
"""
WORK = {
    "Da_I = 1, t* = 3, box": "sf.solve(paper(100, sf.Box()), 6)",
    "The same, 200 times": "sf.solve(paper(100, sf.Box()), np.linspace(0.03, 6, 200))",
    "Finite column, tol 2e-6": (
        "sf.breakthrough(column, np.linspace(0.04, 8, 200), 2e-6, 'high-order')"
    ),
    "One exact value of a column": "sf.breakthrough(sf.Column(column.medium, 1), 2)",
    "The same, at Pe = 1e6": "sf.breakthrough(sf.Column(sharp, 1), 2)",
    "Point at Pe = 1e5": "sf.solve(paper(1e5, sf.Point()), 6)",
    "`compare` at v²t/D = 1e6, point": "assert sf.compare(sf.Plume(sharp, sf.Point()), 1).passed",
    "`compare` at v²t/D = 1e6, box": "assert sf.compare(sf.Plume(sharp), 1).passed",
    "`compare` at v²t/D = 1e6, column": (
        "assert sf.compare(sf.Column(sharp, 0.9, sf.Pulse(0.3)), np.linspace(0.02, 1, 50)).passed"
    ),
    "Fit of a filter with a measured inlet": "slow_fits.blocking_filter()",
    "Fit of a Freundlich bed": "slow_fits.freundlich_bed()",
}
"""Each is timed as a statement in `TIMER`."""
START_UP, STARTS = "`sorbflow solve`, whole process", 15


@contextmanager
def installation(other):
    """The Python that has the other version, and what it needs added to its environment."""
    if Path(other).is_file():
        yield os.path.abspath(other), {}
        return
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "source.tar.gz"), Path(folder, "packages")
        archive = ["git", "archive", "--prefix=sorbflow/", "--output", source, other]
        if subprocess.run(archive, cwd=Path(__file__).parents[1], check=False).returncode:
            sys.exit(f"{other} is neither a Python interpreter nor a git revision")
        install = ["pip", "install", "--quiet", "--no-deps", "--target", target, source]
        subprocess.run([sys.executable, "-m", *install], check=True)
        yield sys.executable, {"PYTHONPATH": str(target)}


def _output(version, *arguments):
    python, environment = version
    # One core each, and bytecode for a working copy too, as any installation has.
    environment = (
        os.environ | environment | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
    )
    return subprocess.run(
        [python, *arguments], env=environment, check=True, capture_output=True, text=True
    ).stdout


def _start_up(version):
    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    _output(version, "-m", "sorbflow", "solve", "--da=1", "--pe=100", "--r=2", "--t-star=3")
    return spent() - before


def _seconds(version, title):
    if title == START_UP:
        return _start_up(version)
    code = TIMER.format(work=WORK[title], nonlinear="slow_fits" in WORK[title])
    return float(_output(version, "-c", code, Path(__file__).parent))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other")
    parser.add_argument("words", nargs="*", help="run only the rows whose titles hold one of them")
    args = parser.parse_args()
    print("| Work | This version | The other | Ratio |\n" + "|---" * 4 + "|")
    with installation(args.other) as other:
        for title in START_UP, *WORK:
            if args.words and not any(word.lower() in title.lower() for word in args.words):
                continue
            rounds = []
            for _ in range(STARTS if title == START_UP else ROUNDS):
                rounds.append([_seconds(one, title) for one in ((sys.executable, {}), other)])
                if max(rounds[-1]) > LONG:
                    break
            ours, theirs = map(min, zip(*rounds, strict=True))
            print(f"| {title} | {ours:.3g} s | {theirs:.3g} s | {theirs / ours:.2f}× |", flush=True)


if __name__ == "__main__":
    main()
