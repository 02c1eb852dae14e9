"""Seeded random problems with several sites, layers, changing flow, loads and every inlet.

The ranges are those of experiments, stretched by a decade or two: Pe from 0.1 to 3,000 and rates
from 1e-3 to 1e4 a pore volume. Units are random.
"""

import numpy as np
import sorbflow as sf


class Draw:
    """Random parts of a problem, for a `length` that the water passes in the time `travel`."""

    def __init__(self, seed):
        self.rng = np.random.default_rng([9, seed])
        self.length, self.travel = self.decades(-3, 3), self.decades(-3, 6)
        self.level = self.decades(-9, 3)
        self.last = self.travel * self.decades(-1, 1.5)
        self.peclet = self.decades(-1, 3.5)

    def decades(self, low, high):
        return 10 ** self.rng.uniform(low, high)

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def site(self):
        capacity, rate = self.decades(-2, 1.5), self.decades(-3, 4) / self.travel
        if self.chance(0.6):
            irreversible = self.decades(-2, 0.5) / self.travel, 0
            return irreversible if self.chance(0.1) else (capacity * rate, rate)
        return self.pick(
            sf.Spheres(capacity, rate / 100),
            sf.Slabs(capacity, rate / 100),
            sf.LognormalRates(capacity, rate, self.decades(-1, 0.7)),
            sf.GammaRates(capacity, rate, self.decades(-1, 1)),
        )

    def medium(self, contrast=0.0, sign=1):
        velocity = self.length / self.travel * self.decades(-contrast, contrast)
        dispersion = velocity * self.length / self.peclet * self.decades(-contrast, contrast)
        sites = [self.site() for _ in range(self.pick(0, 1, 1, 2, 2, 3))]
        if self.chance(0.05):
            rates = 10 ** self.rng.uniform(-2, 3, 100) / self.travel
            sites = np.column_stack([rates * self.rng.random(100) / 20, rates])
        free, adsorbed = (self.decades(-2, 0.7) / self.travel * self.chance(0.2) for _ in range(2))
        return sf.Medium.from_sites(
            sign * velocity, dispersion, sites, free_decay=free, adsorbed_decay=adsorbed
        )

    def places(self, count):
        # Round depths let breaks, layers and outputs fall on one another.
        if self.chance(0.3):
            return np.sort(self.rng.choice(10, count, replace=False)) / 10 * self.length
        return np.sort(self.rng.random(count)) * self.length

    def profile(self, height, ends=False):
        count = self.rng.integers(3, 7)
        values = height * self.rng.random(count)
        if ends:
            values[[0, -1]] = 0
        profile = self.pick(
            sf.Profile.steps(self.places(count), values),
            sf.Profile.sampled(self.places(count), values),
            sf.Profile.exponential(height, self.decades(-0.5, 2) / self.length),
            sf.Profile.spike(self.places(1)[0], height * self.length / 10),
            sf.Profile.steps([0, self.length][: 1 + ends], [height, 0][: 1 + ends]),
        )
        return profile + self.profile(height, ends) if self.chance(0.15) else profile

    def inlet(self):
        many = np.sort(self.rng.random(300)) * self.last
        return self.pick(
            sf.Step(self.level),
            sf.Pulse(self.last * self.decades(-2, 0), self.level),
            sf.Slug(self.level * self.travel),
            sf.Series(many[::75], self.rng.random(4) * self.level),
            sf.Series.from_samples(many, self.level * np.sin(5 * many / self.last) ** 2),
            sf.Exponential(
                self.decades(-1, 2) / self.last, self.level, self.pick(0, self.level / 3)
            ),
        )

    def flow(self, media):
        count = self.rng.integers(1, 5)
        factors = [self.pick(0, self.decades(-1, 0.5)) for _ in range(count)]
        diffusion = min(medium.dispersion for medium in media) * self.decades(-3, 0)
        times = np.sort(self.rng.random(count)) * self.last
        return sf.Flow(times, factors, diffusion * self.chance(0.2))

    def plume(self):
        medium = self.medium(sign=self.pick(1, 1, -1))
        if self.chance(0.4):
            start = {"mass": self.level, "free_fraction": self.pick(1, 0, 0.4)}
            return sf.Plume(medium, self.pick(sf.Point(**start), sf.Box(self.length, **start)))
        adsorbed = self.pick(0, "equilibrium", self.profile(self.level, ends=True))
        return sf.Plume(medium, self.profile(self.level, ends=True), initial_adsorbed=adsorbed)

    def column(self):
        media = [self.medium(0.5) for _ in range(self.pick(1, 1, 1, 2, 3))]
        tops = np.sort(self.rng.choice(np.arange(1, 10), len(media) - 1, replace=False))
        thicknesses = np.diff([0, *tops, 10]) / 10 * self.length
        more = {"flow": self.flow(media)} if self.chance(0.2 if media[1:] else 0.45) else {}
        if self.chance(0.4):
            more["initial"] = self.profile(self.level)
            more["initial_adsorbed"] = self.pick("equilibrium", 0, self.profile(self.level))
        for name in "free_production", "adsorbed_production":
            if self.chance(0.15):
                more[name] = self.profile(self.level / self.travel)
        return sf.Column(
            sf.Layers(list(zip(thicknesses, media, strict=True))) if media[1:] else media[0],
            self.length,
            sf.Step(0) if "initial" in more and self.chance(0.5) else self.inlet(),
            boundary=self.pick("third-type", "first-type"),
            outlet=self.pick("semi-infinite", "zero-gradient"),
            **more,
        )

    def problem(self, is_plume):
        tol = self.rng.choice([1e-4, 1e-6, 1e-8], p=[0.2, 0.5, 0.3])
        if is_plume:
            earlier = (self.decades(-2, 0) for _ in range(self.pick(0, 1, 3)))
            times = self.last * np.array([1, *earlier])
            return self.plume(), times, tol, {}
        times = self.last * np.array([1, *self.rng.random(11), 0])
        x = np.array([self.length, *self.places(8), 0][: self.pick(1, 10)])
        return self.column(), times, tol, {"x": x, "kind": self.pick("flux", "resident", "total")}


def problem(seed):
    """A plume or a column, its times, a tolerance, and the keywords of a column's call."""
    return Draw(seed).problem(is_plume=seed % 4 == 0)
