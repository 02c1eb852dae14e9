"""Time `sorbflow cxtfit` on every .IN file in a folder, such as the examples of CXTFIT's manual.

    python benchmarks/cxtfit_examples.py FOLDER

Each time is the CPU time of the whole command, with the start of Python, and the best of three.
The exit status is 1 if a file fails or takes two seconds or more.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

TARGET = 2.0
REPEATS = 3


def timed(path: Path) -> tuple[float, subprocess.CompletedProcess[str]]:
    """One run of the command, and its CPU seconds."""
    command = [sys.executable, "-m", "sorbflow", "cxtfit", str(path), "--json"]
    before = os.times()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    after = os.times()
    used = after.children_user + after.children_system
    return (
        used - before.children_user - before.children_system or after.elapsed - before.elapsed,
        done,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    paths = sorted(parser.parse_args().folder.glob("*.[Ii][Nn]"))
    if not paths:
        parser.error("there is no .IN file in that folder")
    print("| File | Cases | Seconds |\n|---|---|---|")
    passed = True
    for path in paths:
        seconds, done = min((timed(path) for _ in range(REPEATS)), key=lambda run: run[0])
        cases = done.stderr.strip() if done.returncode else len(json.loads(done.stdout)["cases"])
        print(f"| {path.name} | {cases} | {seconds:.2f} |", flush=True)
        passed &= not done.returncode and seconds < TARGET
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
