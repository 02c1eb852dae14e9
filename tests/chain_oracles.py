"""Expected values for chains, from their equations as they are written, with nothing folded."""

from dataclasses import replace
from itertools import pairwise

import mpmath as mp
import numpy as np
import sorbflow as sf
from general_oracles import talbot
from scipy.linalg import expm


def solute(instant, sites, free_decay, adsorbed_decay=0.0, velocity=1.0, dispersion=0.02, **more):
    decays = {"free_decay": free_decay, "adsorbed_decay": adsorbed_decay}
    medium = sf.Medium.from_sites(velocity, dispersion, sites, instant_sorption=instant, **decays)
    return replace(medium, **more)


class Reactions:
    """d(storage × y)/dt = rates @ y + transport, for each solute's C_F and then its sites."""

    def __init__(self, chain):
        self.phases = [(n, i) for n, m in chain.media.items() for i in range(1 + len(m.sites))]
        at = self.at = {phase: number for number, phase in enumerate(self.phases)}
        self.storage, decays = np.ones(len(at)), np.zeros(len(at))
        self.free = np.array([i == 0 for _, i in self.phases])
        self.rates = rates = np.zeros((len(at), len(at)))
        for name, m in chain.media.items():
            water = at[name, 0]
            instant = m.adsorbed_decay if m.instant_decay is None else m.instant_decay
            self.storage[water] = m.mobile_fraction + m.instant_sorption
            decays[water] = m.mobile_fraction * m.free_decay + m.instant_sorption * instant
            for i, (lam, mu) in enumerate(m.sites, 1):
                site = at[name, i]
                rates[np.ix_([water, site], [water, site])] += [[-lam, mu], [lam, -mu]]
                decays[site] = m.adsorbed_decay
        rates -= np.diag(decays)
        for (parent, daughter), share in chain.yields.items():
            for i in range(1 + len(chain.media[parent].sites)):
                home = at.get((daughter, i * chain.in_place), at[daughter, 0])
                rates[home, at[parent, i]] += share * decays[at[parent, i]]

    def vector(self, amounts):
        """From a list of C_F and the sites for each name."""
        return np.array([float(amounts[n][i]) if n in amounts else 0.0 for n, i in self.phases])

    def by_name(self, chain, values):
        """C_F and C_A of each solute, from values with the phases on their first axis."""
        found = {}
        for name, m in chain.media.items():
            free, *sites = (values[self.at[name, i]] for i in range(1 + len(m.sites)))
            found[name] = free, sum(sites) + m.instant_sorption * free
        return found


def collocated(column, times, x, levels, start=None, produced=None, degree=40):
    """C_F and C_A, (times, x), of a finite column of one chain, by Chebyshev collocation.

    `levels(t)` gives the inlets, `start(x)` the phases at first and `produced` their rates.
    """
    chain, own = column.medium, Reactions(column.medium)
    nodes = column.length * (1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2
    signs = (-1.0) ** np.arange(degree + 1) * np.r_[2, np.ones(degree - 1), 2]
    slope = np.outer(signs, 1 / signs) / (nodes[:, None] - nodes + np.eye(degree + 1))
    slope -= np.diag(slope.sum(axis=1))
    inlet = np.eye(degree + 1)[0]
    inlet -= (column.boundary == "third-type") * chain.dispersion / chain.velocity * slope[0]
    conditions = np.array([inlet, slope[-1]])
    whole = np.zeros((degree + 1, degree))  # from the inner values and the inlet's level
    whole[1:-1, :-1] = np.eye(degree - 1)
    whole[[0, -1]] = np.linalg.solve(conditions[:, [0, -1]], np.c_[-conditions[:, 1:-1], [1, 0]])
    moving = ((chain.dispersion * slope - chain.velocity * np.eye(degree + 1)) @ slope @ whole)[
        1:-1
    ]
    inner = nodes[1:-1]
    y = np.array([own.vector(start(at) if start else {}) for at in inner]).T.ravel()
    made = np.repeat(own.vector(produced or {}) / own.storage, inner.size)
    switches = [getattr(one, "duration", 0.0) for one in column.inlets]
    edges, states = np.unique([0, *times, *column.flow.times, *switches]), {}
    for before, after in pairwise(edges):
        middle = (before + after) / 2
        f = [1.0, *column.flow.factors][np.searchsorted(column.flow.times, middle)]
        fed = own.vector({n: [c] + [0] * 9 for n, c in levels(middle).items()})
        system = np.zeros((y.size + 1, y.size + 1))
        system[:-1, :-1] = np.kron(own.rates / own.storage[:, None], np.eye(inner.size))
        system[:-1, :-1] += f * np.kron(np.diag(own.free / own.storage), moving[:, :-1])
        system[:-1, -1] = made + f * np.kron(fed / own.storage, moving[:, -1])
        states[after] = y = (expm(system * (after - before)) @ np.append(y, 1))[:-1]
    values = np.array([states[t] for t in times]).reshape(-1, inner.size)
    fitted = np.polynomial.chebyshev.chebfit(2 * inner / column.length - 1, values.T, degree - 2)
    read = np.polynomial.chebyshev.chebval(2 * np.asarray(x) / column.length - 1, fitted)
    return own.by_name(chain, read.reshape(len(times), -1, len(x)).swapaxes(0, 1))


def by_waves(chain, start, time, x, width=80.0, count=2048):
    """C_F and C_A after a start that is a triangle on 0 ≤ x ≤ 2, less what has never been free."""
    own, k = Reactions(chain), 2 * np.pi * np.arange(count) / width
    move = -1j * chain.velocity * k - chain.dispersion * k * k
    rates = (own.rates + move[:, None, None] * np.diag(own.free)) / own.storage[:, None]
    first = own.vector(start)
    kept = expm(own.rates * np.outer(~own.free, ~own.free) * time) @ (first * ~own.free)
    moved = expm(rates * time) @ first - kept
    terms = np.exp(1j * np.outer(np.asarray(x) - 1, k)) * np.sinc(k / 2 / np.pi) ** 2
    terms[:, 0] /= 2
    values = (terms @ moved).real.T * 2 / width + np.outer(kept, np.maximum(1 - abs(x - 1), 0))
    return own.by_name(chain, values)


def raw_moments(chain, start, time, order):
    """∫ xⁿ C dx of C_F and C_A for each n, after a point source."""
    own = Reactions(chain)
    n, size = np.arange(order + 1), len(own.phases)
    carried = chain.velocity * np.diag(n[1:], -1) + chain.dispersion * np.diag(
        (n * (n - 1))[2:], -2
    )
    rates = np.kron(np.eye(order + 1), own.rates / own.storage[:, None])
    rates += np.kron(carried, np.diag(own.free / own.storage))
    found = expm(rates * time)[:, :size] @ own.vector(start)
    return own.by_name(chain, found.reshape(order + 1, size).T)


def outflow_transform(chain, s, x=1):
    """The flux concentration of each solute at x, after a slug of the first, in high precision.

    It diagonalises, so solutes that are alike are first moved apart by 1e-25.
    """
    own = Reactions(chain)
    whole = mp.diag([s * mp.mpf(b) for b in own.storage]) - mp.matrix(own.rates.tolist())
    free, inverse = np.flatnonzero(own.free).tolist(), whole**-1
    p = mp.matrix([[inverse[i, j] for j in free] for i in free]) ** -1
    size, v, d = len(free), mp.mpf(chain.velocity), mp.mpf(chain.dispersion)
    g = mp.zeros(size)
    for i in range(size):
        p[i, i] *= 1 + i * mp.mpf(10) ** -25
        g[i, i] = mp.exp((v - mp.sqrt(v * v + 4 * d * p[i, i])) * x / (2 * d))
        for j in range(i - 1, -1, -1):
            known = sum(p[i, k] * g[k, j] - g[i, k] * p[k, j] for k in range(j + 1, i))
            g[i, j] = (p[i, j] * (g[j, j] - g[i, i]) + known) / (p[j, j] - p[i, i])
    return [g[i, 0] for i in range(size)]


def step_outflow(chain, time):
    """The same after a step, at a time."""

    def transform(s):
        with mp.extradps(25 * len(chain.media)):
            return np.array(outflow_transform(chain, s)) / s

    return talbot(transform, time, terms=48)
