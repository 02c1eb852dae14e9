"""The commands that compute a plume with one engine: solve, theory, moments and simulate."""

from argparse import Namespace
from dataclasses import astuple
from typing import Any

import numpy as np
import sorbflow as sf

from ..model import checks
from ..model.checks import Array
from ..model.plume import PHASES, Plume
from ..model.results import Moments
from ..model.text import describe, plain, small, table
from . import problems
from .output import as_columns, deliver, values_table

_MOMENTS = ["time", "phase", "mass", "mean", "variance"]


def _moment_rows(found: list[tuple[float, Moments]]) -> list[list[Any]]:
    return [[t, phase, *astuple(getattr(m, phase))] for t, m in found for phase in PHASES]


def _moment_list(found: list[tuple[float, Moments]]) -> list[dict[str, Any]]:
    return [{"time": time, **plain(moments)} for time, moments in found]


def _heading(plume: Plume, times: Array, args: Namespace) -> str:
    """The problem, and whatever about it the numbers below do not show."""
    lines = [describe(plume)]
    if args.command != "solve" and args.steps:
        lines.append(f"The discrete walk of {args.steps:,} steps")
    if args.command in ("solve", "theory") and not plume.source.length and not times.all():
        lines.append("At t = 0 all the mass sits at x = 0, where it has no density to show.")
    return "\n".join(lines)


def solve(args: Namespace) -> int:
    """sorbflow solve."""
    plume, times = problems.plume(args)
    solution = sf.solve(
        plume, times, args.tol, args.method, resolution=args.resolution, steps=args.steps
    )
    found = [(time, solution.moments(time)) for time in times.tolist()]
    accuracy = f"estimated L1 error {small(solution.error_estimate)} of the mass (tol {args.tol:g})"
    if solution.error_estimate is None:
        accuracy = "a fixed resolution, so --tol does not apply and there is no error estimate"
    text = (
        f"{_heading(plume, times, args)}\n"
        f"Method: {args.method}, {solution.edges.size - 1:,} cells, "
        f"{solution.steps:,} steps; {accuracy}\n\n{table(_MOMENTS, _moment_rows(found))}"
    )
    deliver(
        args,
        lambda: text,
        lambda: plain(solution) | {"moments": _moment_list(found)},
        solution._columns(),
        solution.plot,
    )
    return 0


def theory(args: Namespace) -> int:
    """sorbflow theory."""
    from ..stochastic.densities import plume_points

    plume, times = problems.plume(args)
    x = plume_points(plume, times) if args.x is None else args.x
    profiles = sf.exact(plume, times, x, method=args.method, steps=args.steps)
    atoms = [
        f"At t = {time:g} an adsorbed mass of {mass:.8g} sits at x = 0 and is not in the densities."
        for time, mass in zip(times, profiles.atom, strict=True)
        if mass
    ]
    deliver(
        args,
        lambda: "\n".join(
            [_heading(plume, times, args), *atoms, "", values_table(args, profiles._columns())]
        ),
        lambda: {"plume": plume, **plain(profiles)},
        profiles._columns(),
        profiles.plot,
    )
    return 0


def moments(args: Namespace) -> int:
    """sorbflow moments."""
    from ..stochastic.michalak_kitanidis import both_signs, plume_obstacle

    if args.plot:
        problems.refuse(
            args, ["steps"], "with --plot, which draws the solver and the continuous limit"
        )
    plume, times = problems.plume(args)
    found = [(time, sf.moments(plume, time, steps=args.steps)) for time in times.tolist()]
    header, rows, entries = list(_MOMENTS), _moment_rows(found), _moment_list(found)
    if args.order is not None:
        header.append(f"moment_{args.order}")
        for i, row in enumerate(rows):
            row.append(sf.moment(plume, row[0], args.order, row[1], steps=args.steps))
            entries[i // len(PHASES)][row[1]][header[-1]] = row[-1]
    signs = "Variance of the free phase by Michalak and Kitanidis's formula"
    if reason := plume_obstacle(plume):
        signs += f" does not apply: {reason}"
    else:
        pairs = [[time, *both_signs(plume, time)] for time, _ in found]
        signs += "\n" + table(["time", "corrected sign", "published sign"], pairs)
        for entry, (_, corrected, published) in zip(entries, pairs, strict=True):
            entry["michalak_kitanidis"] = {"corrected": corrected, "published": published}

    def plot(path: str) -> None:
        from ..comparison.figures import draw_variance

        draw_variance(plume, float(times.max()), path)

    text = f"{_heading(plume, times, args)}\n\n{table(header, rows)}\n\n{signs}"
    deliver(
        args,
        lambda: text,
        lambda: {"plume": plume, "moments": entries},
        as_columns(header, rows),
        plot,
    )
    return 0


def simulate(args: Namespace) -> int:
    """sorbflow simulate."""
    plume, times = problems.plume(args)
    if times.size > 1:
        checks.output_size(times.size, args.particles, "particles")
    model = {
        name: getattr(args, name) for name in ("seed", "steps", "step_law", "uniformization_rate")
    }
    samples = [sf.simulate(plume, time, args.particles, **model) for time in times.tolist()]
    found = [(sample.time, sample.moments()) for sample in samples]
    expected = [(time, sf.moments(plume, time, steps=args.steps)) for time, _ in found]
    rows = [a + b[2:] for a, b in zip(_moment_rows(found), _moment_rows(expected), strict=True)]
    header = _MOMENTS + [f"exact {name}" for name in _MOMENTS[2:]]
    text = f"{_heading(plume, times, args)}\n{args.particles:,} particles, seed {args.seed}\n\n"
    if args.uniformization_rate:
        text += "Sampled from the uniformized model; the exact values are those of its limit.\n"
    text += table(header, rows)
    document = {"plume": plume, "particles": args.particles, **model}
    document |= {"moments": _moment_list(found), "exact_moments": _moment_list(expected)}
    parts = [sample._columns() for sample in samples]
    columns = {
        name: np.concatenate([part[name] for part in parts]) for name in parts[0] if args.out
    }

    def plot(path: str) -> None:
        from ..stochastic.histograms import draw_histograms

        draw_histograms(samples, path)

    deliver(args, lambda: text, lambda: document, columns, plot)
    return 0
