"""CXTFIT's models in its own dimensionless terms. Nothing here comes from sorbflow.

    βR C₁_T = C₁_ZZ/P − C₁_Z − ω(C₁ − C₂) − μ₁C₁ + γ₁,    (1−β)R C₂_T = ω(C₁ − C₂) − μ₂C₂ + γ₂

The transform is a particular solution plus the decaying homogeneous one. It is inverted on a
vertical line by Abate and Whitt's Euler sum, to about 1e-9, and tubes are averaged by the rule of
Gauss and Hermite, or where a pulse ends by panels of Gauss and Legendre. These serve only for the
moderate Péclet numbers and σ of the tests.
"""

from types import SimpleNamespace

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from scipy.stats import binom

_A, _TERMS, _AVERAGED = 23.0, 26, 14
_K = np.arange(_TERMS + _AVERAGED + 1)
_EULER = (-1.0) ** _K * binom.sf(_K - _TERMS - 1, _AVERAGED, 0.5) * np.where(_K, 1, 0.5)


def invert(transform, time):
    """At each tube's time, (tubes, 1); 0 where that is not positive."""
    safe = np.where(time > 0, time, 1.0)
    values = transform((_A / 2 + 1j * np.pi * _K) / safe).real @ _EULER
    return values * np.exp(_A / 2) / safe[:, 0] * (time[:, 0] > 0)


def _shapes(code, *parts):
    """A profile as terms (kind, size, place or rate)."""
    if code == 2:
        levels, places = np.transpose(parts[0])
        return [
            ("step", *pair) for pair in zip(np.diff([0, *levels]), [0, *places[1:]], strict=True)
        ]
    if code == 3:
        return [("step", parts[0], 0), ("fading", *parts[1:])]
    if code == 4:
        return [("spike", *parts[:2]), ("step", parts[2], 0)]
    return [("step", parts[0], 0)] if code else []


def _rescaled(shapes, unit, factor=1.0):
    """For depths that are in multiples of `unit` × L."""
    scales = {"step": (1, unit), "fading": (1, 1 / unit), "spike": (unit, unit)}
    return [(k, factor * size * scales[k][0], at * scales[k][1]) for k, size, at in shapes]


class Transform:
    """Both phases of tubes `m` at the frequencies s, for one cause at a time."""

    def __init__(self, m, s, flux, third_type):
        self.m, self.flux, self.third_type = m, flux, third_type
        self.second = m.kinetic * s + m.omega + m.mu2 if m.two_phases else 1.0
        self.q = m.instant * s + m.omega + m.mu1 - m.omega**2 / self.second
        root = np.sqrt(1 + 4 * self.q / m.P)
        self.low, self.high = m.P / 2 * (1 - root), m.P / 2 * (1 + root)

    def _read(self, value, slope, flux):
        return value - flux * slope / self.m.P

    def inlet(self, z):
        wave = np.exp(self.low * z) / self._read(1, self.low, self.third_type)
        first = wave * self._read(1, self.low, self.flux)
        return np.array([first, self.m.omega * first / self.second])

    def _particular(self, kind, at, z, past):
        if kind == "fading":
            value = np.exp(-at * z) / (self.q - at - at * at / self.m.P)
            return value, -at * value
        rate = self.low if past else self.high
        green = self.m.P / (self.high - self.low) * np.exp(rate * (z - at))
        if kind == "spike":
            return green, rate * green
        return green / rate + past / self.q, green

    def source(self, shape, z, into_first, into_second):
        kind, size, at = shape
        strength = size * (into_first + self.m.omega * into_second / self.second)
        here = self._read(*self._particular(kind, at, z, z >= at), self.flux)
        at_inlet = self._read(*self._particular(kind, at, 0, False), self.third_type)
        first = strength * (here - at_inlet * self.inlet(z)[0])
        own = {
            "step": z >= at,
            "spike": 0,
            "fading": np.exp(-at * z) * self._read(1, -at, self.flux),
        }
        return np.array(
            [first, (self.m.omega * first + size * into_second * own[kind]) / self.second]
        )


def _tubes(deck, length, xi, eta):
    """The dimensionless parameters of each tube, (tubes, 1)."""
    d, one = deck, np.ones_like(xi)
    real = 1.0 if d.kinetic or d.nredu >= 2 else length / d["v"]
    m = SimpleNamespace(
        f=one, Kd=d["Kd"], P=d["v"] * length / d["D"], real=real, two_phases=d.kinetic
    )
    m.kinetic = m.omega = m.mu2 = 0.0
    if d.mode == 1:
        m.instant, m.mu1 = d["R"], d["mu"] * real
    elif d.mode == 2:
        m.instant, m.kinetic = d["beta"] * d["R"], (1 - d["beta"]) * d["R"]
        m.omega, m.mu1, m.mu2 = d["omega"], d["mu1"], d["mu2"]
    else:
        rho, pair = (
            d["rho"] if d["sv"] else 0.0,
            {3: "sK", 4: "sK", 5: "sD", 6: "sD"}.get(d.mode, "sa"),
        )
        scores = {
            "sv": xi,
            "sD": xi,
            "sK": -xi,
            "sa": xi,
            pair: rho * xi + np.sqrt(1 - rho**2) * eta,
        }
        sigmas = {name: d[name] * (name == pair or d["sv"] > 0) for name in scores}
        f, mixing, k, a = (np.exp(sigmas[n] * x - sigmas[n] ** 2 / 2) for n, x in scores.items())
        whole, m.f, m.Kd, m.P = 1 + d.density * d["Kd"] * k, f, d["Kd"] * k, m.P * f / mixing
        if not d.kinetic:
            m.instant, m.mu1 = whole, d["mu"] * real * whole / (1 + d.density * d["Kd"]) / f
        else:
            m.instant, m.kinetic, m.mu1, m.mu2 = 1.0, whole - 1, d["mu1"] / f, d["mu2"] * k / f
            m.omega = d["omega"] * k / f
            if d.mode >= 7:
                m.omega = d["alpha"] * a * (whole - 1) * length / (d["v"] * f)
    return m


def _inputs(deck, m, clock):
    """The inlet as terms (start, transform), in each tube's dimensionless time."""
    (modb, *parts), equal = deck.inlet, m.f if deck.massst and deck.mode > 2 else 1
    if modb == 1:
        return [(0, lambda s: deck["dose"] * clock / equal)]
    if modb == 5:
        return [(0, lambda s: parts[0] / s + parts[1] / (s + parts[2] / clock))]
    pulse = [(deck["Cin"], 0), (0, deck["T2"] / equal)]
    steps = {0: [], 2: pulse[:1], 3: pulse}[modb] if modb < 4 else parts[0]
    jumps = np.diff([0, *(level for level, _ in steps)])
    return [(step[1] * clock, lambda s, j=j: j / s) for j, step in zip(jumps, steps, strict=True)]


def in_tubes(deck, z, t, xi, eta):
    """What each tube reports at one point, by name."""
    length = deck.length or 1.0
    m = _tubes(deck, length, np.reshape(xi, (-1, 1)), np.reshape(eta, (-1, 1)))
    unit, clock = (
        1 if deck.nredu == 2 else 1 / length,
        m.f * (1 if deck.nredu >= 2 else deck["v"] / length),
    )
    z, time = z * unit, t * clock

    def at(s):
        return Transform(m, s, deck.modc <= 2, deck.modc <= 4)

    found = np.zeros((2, time.size))
    for start, feed in _inputs(deck, m, clock):
        found += invert(lambda s, feed=feed: at(s).inlet(z) * feed(s), time - start)
    found = np.maximum(found, 0)
    modp, *parts = deck.production
    sources = [_shapes(modp, *parts)] * 2
    if modp in (1, 2):
        sources = [_shapes(modp, parts[0]), _shapes(modp, parts[-1])]

    def inside(s):
        solver, total = at(s), np.zeros((2, *s.shape), dtype=complex)
        for shape in _rescaled(_shapes(*deck.initial), unit):
            total += solver.source(shape, z, m.instant, m.kinetic)
        for phase in range(1 + deck.kinetic):
            for shape in _rescaled(sources[phase], unit, m.real):
                total += solver.source(shape, z, (1 - phase) / (s * m.f), phase / (s * m.f))
        return total

    c1, c2 = (found + invert(inside, time))[:, :, None]
    values = {"c1": c1, "c2": c2, "total": m.instant * c1 + m.kinetic * c2}
    names = ["c1", "c2"][: 1 + deck.kinetic]
    if deck.mode <= 2:
        return {name: values[name].ravel() for name in names + ["total"] * (deck.modc > 2)}
    values["c2"] = c2 * (m.Kd if deck.nredu == 0 else 1)
    weight = m.f if deck.modc == 2 else 1
    return {n: (weight * values[n]).ravel() for n in (["total"] if deck.modc in (4, 6) else names)}


def _rule(deck, t, nodes):
    """The scores ξ_v and η of the tubes, and their weights."""
    counts = (
        (1, 1)
        if deck.mode <= 2
        else (nodes[0], 1 if abs(deck["rho"]) == 1 and deck["sv"] else nodes[1])
    )
    (xi, a), (eta, b) = map(hermegauss, counts)
    if deck.mode > 2 and deck.massst and deck.inlet[0] == 3 and deck["sv"]:
        kink = np.log(deck["T2"] / t) / deck["sv"] + deck["sv"] / 2
        edges = np.union1d(np.arange(-7, 8), kink + np.append(0, 0.4 ** np.arange(16)))
        (points, weights), half = leggauss(10), np.diff(edges)[:, None] / 2
        xi = (edges[:-1, None] + half * (1 + points)).ravel()
        a = (half * weights).ravel() * np.exp(-(xi**2) / 2)
    weights = np.outer(b, a).ravel() / (2 * np.pi)
    kept = weights > 1e-15
    return [grid.ravel()[kept] for grid in np.meshgrid(xi, eta)], weights[kept]


def answers(deck, points=None, nodes=(48, 16)):
    """What the case prints: by name, an array over its points (z, t)."""
    if points is None:
        nz, dz, zi, nt, dt, ti, order = deck.grid
        depths, times = zi + dz * np.arange(nz), ti + dt * np.arange(nt)
        points = [(z, t) for z in depths for t in times]
        points = points if order == 1 else [(z, t) for t in times for z in depths]
    found = {"z": [], "t": []}
    for z, t in points:
        scores, weights = _rule(deck, t, nodes)
        found["z"].append(z)
        found["t"].append(t)
        for name, values in in_tubes(deck, z, t, *scores).items():
            found.setdefault(name, []).append(mean := weights @ values)
            if deck.mode > 2 and deck.inverse == 0:
                found.setdefault(f"var_{name}", []).append(weights @ (values - mean) ** 2)
    return {name: np.array(values) for name, values in found.items()}
