"""Expected values for any medium and start, by routes that the package does not take."""

import math
from itertools import pairwise

import mpmath as mp
import numpy as np
import sorbflow as sf
from scipy.linalg import expm


def _share(site, s):
    """The transform of what a site or a distribution holds for each unit of C_F."""
    if isinstance(site, sf.Spheres | sf.Slabs):
        z = mp.sqrt(s / site.rate)
        shape = mp.tanh(z) / z if isinstance(site, sf.Slabs) else 3 * (z * mp.coth(z) - 1) / z**2
        return site.capacity * shape
    if isinstance(site, sf.GammaRates):
        z = s * site.shape / site.mean
        return site.capacity * site.shape * mp.exp(z) * mp.expint(site.shape + 1, z)
    return site[0] / (s + site[1])


def _inlet(inlet, s):
    match inlet:
        case sf.Slug(dose):
            return dose
        case sf.Exponential(rate, level, final):
            return final / s + (level - final) / (s + rate)
    return inlet.concentration / s


def _stocks(column, medium, s):
    """Each profile, with the transform of its multiple in the free phase and in each site."""
    capacities = [site.capacity if site.capacity < math.inf else 0 for site in medium.sites]
    shares, none = [c / sum(capacities) for c in capacities], [0] * len(capacities)
    equilibrium = column.initial_adsorbed == "equilibrium"
    given = [
        (column.initial, 1, capacities if equilibrium else none),
        (0.0 if equilibrium else column.initial_adsorbed, 0, shares),
        (column.free_production, 1 / s, none),
        (column.adsorbed_production, 0, [share / s for share in shares]),
    ]
    return [(sf.Profile() + profile, free, held) for profile, free, held in given if profile]


def column_transform(column, s, x, open_inlet=False):
    """Flux and resident C_F and each site at x: a particular solution, and a linear system."""
    profiles = [profile for profile, _, _ in _stocks(column, column.media[0], s)]
    cuts = sorted({*column.tops, *(b for p in profiles for b in p.breaks)})
    cuts = [float(cut) for cut in cuts if 0 <= cut < column.end]
    ends = [*cuts[1:], column.end]

    def solutions(j, at):
        """(C, flux) of both waves and of the particular solution; the spike; and the sites."""
        medium = column.media[sum(top <= cuts[j] for top in column.tops) - 1]
        v, d, later = mp.mpf(medium.velocity), mp.mpf(medium.dispersion), s + medium.adsorbed_decay
        held = [_share(site, later) for site in medium.sites]
        p = s + medium.free_decay + later * sum(held)
        q, value, slope, spike = mp.sqrt(v * v + 4 * d * p), 0, 0, 0
        stock = [0] * len(held)
        for profile, free, amounts in _stocks(column, medium, s):
            back = [
                h / site.capacity if a else 0
                for h, site, a in zip(held, medium.sites, amounts, strict=True)
            ]
            source = free + sum(a * b for a, b in zip(amounts, back, strict=True))
            start, rise = (float(part[0]) for part in profile.line(np.array([cuts[j]])))
            shape = start + rise * (mp.mpf(at) - cuts[j])
            value += source * (shape / p - v * rise / p**2)
            slope += source * rise / p
            for height, rate in profile.fadings:
                here = height * mp.exp(-rate * mp.mpf(at))
                term = source * here / (p - d * rate**2 - v * rate)
                value, slope, shape = value + term, slope - rate * term, shape + here
            spike += source / v * sum(a for place, a in profile.spikes if place == cuts[j])
            stock = [
                old + shape * a * (1 - b) / later
                for old, a, b in zip(stock, amounts, back, strict=True)
            ]
        down, up = (v - q) / (2 * d), (v + q) / (2 * d)
        sizes = mp.exp(down * (mp.mpf(at) - cuts[j])), mp.exp(up * (mp.mpf(at) - min(ends[j], 1e3)))
        waves = [(c, c * (1 - d / v * r)) for c, r in zip(sizes, (down, up), strict=True)]
        return [*waves, (value, value - d / v * slope)], spike, held, stock

    n = len(cuts)
    system, known = mp.zeros(2 * n), mp.zeros(2 * n, 1)

    def put(row, j, at, resident, flux):
        terms = [resident * c + flux * f for c, f in solutions(j, at)[0]]
        system[row, 2 * j] += terms[0]
        system[row, 2 * j + 1] += terms[1]
        known[row] -= terms[2]

    third = column.boundary == "third-type"
    put(0, 0, 0, not third, third)
    known[0] += _inlet(column.inlet, s) + third * solutions(0, 0)[1]
    for j in range(1, n):
        for row, flux in (2 * j - 1, 0), (2 * j, 1):
            put(row, j, cuts[j], 1 - flux, flux)
            put(row, j - 1, cuts[j], flux - 1, -flux)
        known[2 * j] += solutions(j, cuts[j])[1]
    if column.end < math.inf:
        put(2 * n - 1, n - 1, column.end, 1, -1)
    else:
        system[2 * n - 1, 2 * n - 1] = 1
    sizes, found = mp.lu_solve(system, known), []
    for at in x:
        j = int(sum(cut <= at for cut in cuts)) - 1
        parts, _, held, stock = solutions(j, at)
        resident, flux = (
            sizes[2 * j] * parts[0][i] + sizes[2 * j + 1] * parts[1][i] + parts[2][i]
            for i in (0, 1)
        )
        sites = [h * resident + left for h, left in zip(held, stock, strict=True)]
        entries = max(len(medium.sites) for medium in column.media)
        found.append([flux, resident, *sites, *[0] * (entries - len(sites))])
    return np.array(found).T


def talbot(transform, t, terms=36):
    """The inverse of an array of transforms, on the fixed Talbot contour."""
    with mp.workdps(terms + 10):
        t = mp.mpf(t)
        r = 2 * terms / (5 * t)
        total = transform(r) * mp.exp(r * t) / 2
        for k in range(1, terms):
            angle = mp.pi * k / terms
            cot = mp.cot(angle)
            s = r * angle * (cot + 1j)
            total = total + transform(s) * mp.exp(s * t) * (1 + 1j * (angle * (1 + cot**2) - cot))
        return np.vectorize(lambda value: float(mp.re(value * r / terms)))(total)


def steady_column(column, t, x, terms=36):
    """Flux and resident C_F and each site, (2 + sites, x). A pulse is a difference of steps."""

    def step(time):
        return talbot(lambda s: column_transform(column, s, x), time, terms)

    if not isinstance(column.inlet, sf.Pulse) or t <= column.inlet.duration:
        return step(t)
    # Long after the pulse, the difference is taken in the transform, where it keeps its digits.
    assert t > 2 * column.inlet.duration
    return talbot(
        lambda s: column_transform(column, s, x) * -mp.expm1(-s * column.inlet.duration), t, terms
    )


def collocated_column(column, t, x, level, degree=48):
    """The same for a finite column under any flow, by collocation and matrix exponentials.

    The start and the production must be smooth, and the inlet's `level(t)` constant between the
    changes of flow and the times of a `Series`.
    """
    medium, size = column.medium, degree + 1
    nodes = column.length * (1 - np.cos(np.pi * np.arange(size) / degree)) / 2
    cheb, domain = np.polynomial.chebyshev, 2 * nodes / column.length - 1
    inverse = np.linalg.inv(cheb.chebvander(domain, degree))
    slope = cheb.chebvander(domain, degree - 1) @ cheb.chebder(np.eye(size)) @ inverse
    slope *= 2 / column.length
    flux = np.eye(size) - medium.dispersion / medium.velocity * slope
    inlet = flux[0] if column.boundary == "third-type" else np.eye(size)[0]
    conditions, inner = np.array([inlet, slope[-1]]), slice(1, -1)
    # C_F at all the nodes, from those inside and the inlet's level.
    lift = np.eye(size)[:, [*range(1, degree), 0]]
    lift[[0, -1]] = np.linalg.solve(
        conditions[:, [0, -1]], np.column_stack([-conditions[:, inner], [1, 0]])
    )
    lam, mu = np.array(medium.sites).T
    shares, count = lam / mu / np.sum(lam / mu), 1 + lam.size
    rates = np.diag([-lam.sum() - medium.free_decay, *(-mu - medium.adsorbed_decay)])
    rates[0, 1:], rates[1:, 0] = mu, lam

    def spread(free, adsorbed):
        free, adsorbed = ((sf.Profile() + part).at(nodes) for part in (free, adsorbed))
        return np.concatenate([free, *(share * adsorbed for share in shares)])

    if column.initial_adsorbed == "equilibrium":
        state = np.kron([1, *(lam / mu)], spread(column.initial, 0)[:size])
    else:
        state = spread(column.initial, column.initial_adsorbed)
    production = spread(column.free_production, column.adsorbed_production)
    changes = {0, t, *column.flow.times, *getattr(column.inlet, "times", ())}
    changes = sorted(time for time in changes if time <= t)
    for start, end in pairwise(changes):
        factor = [1, *column.flow.factors][np.searchsorted(column.flow.times, start, "right")]
        system = np.zeros((count * size + 1,) * 2)
        system[:-1, :-1], system[:-1, -1] = np.kron(rates, np.eye(size)), production
        system[:size, :size] -= factor * medium.velocity * slope @ flux
        project = np.eye(count * size + 1)
        if factor:
            project[:size, :size] = np.pad(lift[:, :-1], ((0, 0), (1, 1)))
            project[:size, -1] = lift[:, -1] * level((start + end) / 2)
            system[[0, degree]] = 0
        state = (project @ expm(system @ project * (end - start)) @ np.append(state, 1))[:-1]
    phases = state.reshape(count, size)
    at = cheb.chebvander(2 * np.array(x) / column.length - 1, degree) @ inverse
    found = np.vstack([flux @ phases[0], phases]) @ at.T
    # In a stop, the flux is that of the first instant of flow, when the outlet has no gradient.
    found[0] = np.where(np.array(x) == column.length, found[1], found[0])
    return found
