"""Expected values that owe nothing to the package: stored tables and high-precision formulas.

The tables in reference/ come from high-precision Laplace inversion, from the moment equations at
60 digits, and (the bounds, good to about 0.1%) from a separate search.
"""

import csv
from pathlib import Path

import mpmath as mp
import numpy as np
import sorbflow as sf

ROOT = Path(__file__).parents[1]
RATES = ("velocity", "dispersion", "adsorption_rate", "desorption_rate")
PAPER_CASES = [(0.1, 3.6), (0.33, 3.2), (1.0, 3.0)]
MEDIUM = sf.Medium(1.3, 0.07, 0.9, 0.4)
DECAYING = sf.Medium(1.3, 0.07, 0.9, 0.4, free_decay=0.3, adsorbed_decay=0.8)


def reference(name):
    with (ROOT / "tests" / "reference" / f"{name}.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    return [
        {k: v if k in ("phase", "column") else float(v) for k, v in row.items()} for row in rows
    ]


def medium_of(row):
    return sf.Medium(*(row[name] for name in RATES))


def paper_case(damkohler, t_star, source=None):
    medium = sf.Medium.from_dimensionless(damkohler, 100, 2)
    return sf.Plume(medium, source or sf.Box()), medium.time(t_star)


def l1_error(solution):
    """The true error in the norm of tol."""
    exact = sf.cell_averages(solution.plume, solution.times, solution.edges)
    both = np.abs(solution.free - exact.free) + np.abs(solution.adsorbed - exact.adsorbed)
    return (both @ np.diff(solution.edges)).max() / solution.plume.source.mass


def _roots(medium, s):
    """The two rates r of the solutions e^(rx) in Laplace space, and 1/(s + μ + k_A)."""
    v, d, lam, mu = (mp.mpf(getattr(medium, name)) for name in RATES)
    hold = 1 / (s + mu + medium.adsorbed_decay)
    q = mp.sqrt(v * v + 4 * d * (s + lam + medium.free_decay - lam * mu * hold))
    return (v - q) / (2 * d), (v + q) / (2 * d), hold


def laplace_plume(plume, t, x, phase, digits=40):
    """A plume's density by Talbot inversion of its Green's function, without a point's atom."""
    medium, start, length = plume.medium, plume.source.free_fraction, plume.source.length

    def transform(s):
        down, up, hold = _roots(medium, s)

        def integral(y):
            return mp.exp(up * y) / up if y < 0 else 1 / up + mp.expm1(down * y) / down

        at = mp.mpf(x)
        shape = (
            (integral(at) - integral(at - length)) / length
            if length
            else mp.exp((up if x < 0 else down) * at)
        )
        free = (
            (start + (1 - start) * medium.desorption_rate * hold)
            * shape
            / (medium.dispersion * (up - down))
        )
        stock = (1 - start) / length if 0 < x < length else 0
        return free if phase == "free" else (medium.adsorption_rate * free + stock) * hold

    with mp.workdps(digits):
        return plume.source.mass * float(mp.invertlaplace(transform, t, method="talbot"))


def laplace_column(column, t, x, what, digits=40):
    """A column's "flux", "resident" or "adsorbed" response to a unit step or slug."""
    medium = column.medium
    layer = mp.mpf(medium.dispersion) / medium.velocity

    def transform(s):
        down, up, hold = _roots(medium, s)
        echo = (
            -down / up * mp.exp((down - up) * column.length)
            if column.outlet == "zero-gradient"
            else 0
        )

        def wave(at, flux):
            return sum(
                size * (1 - flux * layer * r) * mp.exp(r * at)
                for size, r in ((1, down), (echo, up))
            )

        value = wave(x, what == "flux") / wave(0, column.boundary == "third-type")
        value /= 1 if isinstance(column.inlet, sf.Slug) else s
        return value * medium.adsorption_rate * hold if what == "adsorbed" else value

    with mp.workdps(digits):
        return float(mp.invertlaplace(transform, t, method="talbot"))


def raw_moments(plume, t, order):
    """∫ x^m C dx for m up to `order`, (m, phase), from the moment equations of the PDE."""
    medium, source = plume.medium, plume.source
    v, d, lam, mu = (mp.mpf(getattr(medium, name)) for name in RATES)
    system, start = mp.zeros(2 * order + 2), mp.zeros(2 * order + 2, 1)
    for m in range(order + 1):
        f, a = 2 * m, 2 * m + 1
        system[f, f], system[f, a] = -lam - medium.free_decay, mu
        system[a, f], system[a, a] = lam, -mu - medium.adsorbed_decay
        if m > 0:
            system[f, f - 2] = m * v
        if m > 1:
            system[f, f - 4] = m * (m - 1) * d
        of_source = mp.mpf(source.length) ** m / (m + 1)
        start[f], start[a] = (
            source.free_fraction * of_source,
            (1 - source.free_fraction) * of_source,
        )
    end = mp.expm(system * t) * start
    return [
        {"free": end[2 * m], "adsorbed": end[2 * m + 1], "total": end[2 * m] + end[2 * m + 1]}
        for m in range(order + 1)
    ]


def propositions(medium, start, t):
    """(mean, variance) of S, S^F and S^A by the paper's three propositions."""
    v, d, lam, mu = (mp.mpf(getattr(medium, name)) for name in RATES)
    k, t, start = lam + mu, mp.mpf(t), mp.mpf(start)
    pf, pa, a = mu / k, lam / k, mp.exp(-k * t)
    ef, ea = 1 - start / pf, 1 - (1 - start) / pa
    mean = pf * t - ef * pf * (1 - a) / k
    spread = (
        2 * (pa + ef * (pa - pf) * a) * t / k
        + (ef * (pf - pa) - 2 * pa - ef * (pa - start)) / k**2
        + a * (2 * (pa + ef * (pa - start)) - a * pf * ef**2) / k**2
    )
    found = {"total": (v * mean, 2 * d * mean + pf * v * v * spread)}
    for phase, e, offset, linear, constant in (
        (
            "free",
            ef,
            pa - ef * pf,
            ef * pf**2 + pa**2 * a - 2 * pa * pf * (1 + ef * a),
            ef * pf**2 + pa**2,
        ),
        (
            "adsorbed",
            ea,
            ea * pa - pf,
            pf**2 + ea * pa**2 * a - pa * pf * (1 + ea) * (1 + a),
            pf**2 + ea * pa**2,
        ),
    ):
        q = 1 - e * a
        mean = (pf - e * pa * a) * t / q + offset * (1 - a) / (k * q)
        square = (pf**2 - e * pa**2 * a) * t * t - 2 * linear * t / k
        square += 2 * (1 - a) * (constant - 2 * pa * pf * (1 + e)) / k**2
        found[phase] = v * mean, 2 * d * mean + v * v * (square / q - mean**2)
    return found
