"""Seeded random problems with nonlinear sorption, from the whole range that the manual states.

Pe is from 1 to 1e3, R up to 5,000, and exchange from 0.01 to 1e6 times in a pore volume. One draw
in five lies on an end of its range. Units are random.
"""

from dataclasses import replace

import general_problems
import numpy as np
import sorbflow as sf


class Draw(general_problems.Draw):
    """Random parts of a problem, for a `length` that the water passes in the time `travel`."""

    def __init__(self, seed):
        self.rng = np.random.default_rng([12, seed])
        self.length, self.travel = self.decades(-3, 3), self.decades(-3, 6)
        self.level, self.peclet = self.decades(-9, 3), 10 ** self.between(0, 3)
        self.sorbed = 10 ** self.between(-0.5, 3.7 if self.chance(0.4) else 1.3)
        self.last = self.travel * (1 + self.sorbed) * self.decades(0.1, 0.8)

    def between(self, low, high):
        margin = (high - low) / 8
        return float(np.clip(self.rng.uniform(low - margin, high + margin), low, high))

    def site(self, ratio):
        rate = 10 ** self.between(-2, 6 if self.chance(0.4) else 2) / self.travel
        rate /= 1 + self.sorbed
        if self.chance(0.1):
            return self.pick(sf.Spheres(ratio, rate / 15), sf.LognormalRates(ratio, rate, 1.5))
        return ratio * rate, rate * self.chance(0.95)

    def medium(self, contrast=0.0, sign=1):
        velocity = self.length / self.travel * self.decades(-contrast, contrast)
        dispersion = velocity * self.length / self.peclet * self.decades(0, contrast)
        sorbed, strength = self.sorbed * self.decades(-contrast, 0), 10 ** self.between(-1, 2)
        exponent = self.between(0.3, 1 if self.chance(0.7) else 1.5)
        freundlich = sf.Freundlich(exponent), sorbed * self.level ** (1 - exponent)
        isotherm, ratio = self.pick(
            freundlich,
            freundlich,
            (sf.Langmuir(strength / self.level), sorbed * (1 + strength)),
            (sf.Blocking(sorbed * self.level * (1 + 1 / strength)), sorbed * (1 + strength)),
        )
        instant = self.pick(0, 0, 1, self.rng.random())
        if isinstance(isotherm, sf.Blocking):
            instant *= 0.3 / (1 + strength)
        shares = self.rng.dirichlet(np.ones(self.pick(1, 1, 1, 2, 3))) * (1 - instant)
        free, adsorbed = (self.decades(-2, 0.3) * self.chance(0.15) for _ in range(2))
        return sf.Medium.from_sites(
            sign * velocity,
            dispersion,
            [self.site(ratio * share) for share in shares if share],
            free_decay=free / self.travel,
            adsorbed_decay=adsorbed / self.last,
            isotherm=isotherm,
            instant_sorption=ratio * instant,
        )

    def profile(self, height, ends=False):
        return replace(super().profile(height, ends), spikes=()) or self.profile(height, ends)

    def inlet(self):
        switches = np.sort(self.rng.random(5)) * self.last
        return self.pick(
            sf.Step(self.level),
            sf.Pulse(self.last * self.decades(-1.5, -0.2), self.level),
            sf.Pulse(self.last / 2, self.level),
            sf.Series(switches, self.level * np.array([1, 0, *self.rng.random(3)])),
            sf.Exponential(self.decades(0, 1) / self.last, self.level),
        )


def _plume(draw):
    medium = draw.medium(sign=draw.pick(1, 1, 1, -1, 0))
    times = draw.last * np.array([1, *(draw.decades(-3, 0) for _ in range(draw.pick(0, 3)))])
    if draw.chance(0.4):
        start = draw.pick(0.0, "equilibrium")
        return sf.Plume(medium, draw.profile(draw.level, ends=True), initial_adsorbed=start), times
    mass = draw.level * draw.length * draw.pick(1, 1 + draw.sorbed)
    share = 1 if isinstance(medium.isotherm, sf.Blocking) else draw.pick(1, 1, 0, 0.5)
    return sf.Plume(medium, sf.Box(draw.length, mass=mass, free_fraction=share)), times


def _column(draw):
    packing, extras, inlet = draw.medium(), {}, draw.inlet()
    if draw.chance(0.2):
        thicknesses = draw.rng.dirichlet(np.full(draw.pick(2, 3), 3)) * draw.length
        packing = sf.Layers([(thickness, draw.medium(0.4)) for thickness in thicknesses])
    if draw.chance(0.2):
        media = sf.Column(packing, draw.length).media
        diffusion = min(medium.dispersion for medium in media) * draw.pick(0, 0.1)
        changes = np.sort(draw.rng.random(3)) * draw.last
        extras["flow"] = sf.Flow(changes, [0, draw.decades(-0.5, 0.5), 1], diffusion)
    if draw.chance(0.25):
        extras["initial"] = draw.pick(draw.level, draw.profile(draw.level))
        extras["initial_adsorbed"] = draw.pick("equilibrium", "equilibrium", 0.0)
        inlet = draw.pick(inlet, sf.Step(0))
    if draw.chance(0.05):
        extras["free_production"] = draw.profile(draw.level / draw.travel)
    column = sf.Column(
        packing,
        draw.length,
        inlet,
        boundary=draw.pick("third-type", "third-type", "first-type"),
        outlet=draw.pick("semi-infinite", "zero-gradient"),
        **extras,
    )
    if draw.chance(0.7):
        times, x = np.linspace(0, draw.last, draw.pick(21, 101)), [draw.length]
        return column, times, {"x": x, "kind": draw.pick("flux", "flux", "resident")}
    times, x = draw.last * draw.rng.random(3) ** 2, np.linspace(0, draw.length, 51)
    return column, times, {"x": x, "kind": draw.pick("resident", "resident", "flux", "total")}


def media_of(case):
    """The media of a plume or a column."""
    return case.media if isinstance(case, sf.Column) else [case.medium]


def _least_exponent(case):
    return min(getattr(medium.isotherm, "exponent", 1.0) for medium in media_of(case))


def has_corner(case):
    """Whether a front into a clean medium ends in a corner."""
    return _least_exponent(case) < 1


def least_tol(case):
    """What the manual promises."""
    return 1e-5 if _least_exponent(case) < 0.5 else 1e-6 if has_corner(case) else 1e-8


def problem(seed):
    """A plume or a column, its times, a tolerance, and the keywords of a column's call."""
    draw = Draw(seed)
    case, times, where = (*_plume(draw), {}) if seed % 5 == 4 else _column(draw)
    tol = draw.pick(1e-3, 1e-4, 1e-6, 1e-6, 1e-6, 1e-8)
    return case, times, max(tol, least_tol(case)), where
