"""Seeded random chains of solutes, in the columns and plumes of `general_problems`.

They have up to twenty solutes, which may be alike or nearly so. Half-lives spread over ten decades
and R runs from 1 to 1e5. Yields branch and merge, and differ from layer to layer.
"""

from dataclasses import replace

import numpy as np
import sorbflow as sf
from general_problems import Draw

LONGEST_WAY = 3e4
"""v²t/D of a solute that does not sorb, where the times are stretched to show a slow one."""


class ChainDraw(Draw):
    """Random parts of a problem whose media are chains of the same solutes."""

    def __init__(self, seed):
        super().__init__(seed)
        self.rng = np.random.default_rng([20, seed])
        count = 20 if self.chance(0.03) else self.pick(2, 2, 3, 3, 4, 4, 6)
        self.names = [f"S{number}" for number in range(count)]
        self.pairs = list(zip(self.names, self.names[1:], strict=False))
        if self.chance(0.4):
            forward = [(a, b) for i, a in enumerate(self.names) for b in self.names[i + 1 :]]
            self.pairs = [pair for pair in forward if self.chance(2.5 / count)]
        self.listed = [str(name) for name in self.rng.permutation(self.names)]
        if self.chance(0.8):
            self.listed = self.names
        self.sorption = self.pick(1, 1, 2, 5)
        """The decades of R."""
        self.distributed = self.chance(0.2)
        """Whether its sites may be distributions, which cost ten times as much."""
        if self.chance(0.5):
            stretch = self.decades(0, self.sorption)
            self.last = min(self.last * stretch, self.travel * LONGEST_WAY / self.peclet)

    def decay(self):
        return self.pick(self.decades(-1, 1), self.decades(-1, 1), self.decades(-5, 5)) / self.last

    def site(self):
        site = super().site()
        return site if self.distributed or isinstance(site, tuple) else self.site()

    def like(self, site):
        """A site of the same kind and shape, with other rates."""
        capacity, speed = self.decades(-1, 1), self.decades(-1, 1)
        if isinstance(site, tuple):
            return site[0] * capacity * speed, site[1] * speed
        name = next(name for name in ("rate", "median", "mean") if hasattr(site, name))
        faster = {name: getattr(site, name) * speed}
        return replace(site, capacity=site.capacity * capacity, **faster)

    def solute(self, water, sites, mobile):
        free = self.decay() * self.chance(0.9)
        medium = sf.Medium.from_sites(
            *water,
            sites,
            free_decay=free,
            adsorbed_decay=self.pick(0, free, free, self.decay()),
            instant_sorption=self.pick(0, self.decades(-1, self.sorption), 10**self.sorption - 1),
        )
        return replace(medium, mobile_fraction=mobile)

    def medium(self, contrast=0.0, sign=1):
        velocity = self.length / self.travel * self.decades(-contrast, contrast)
        dispersion = velocity * self.length / self.peclet * self.decades(-contrast, contrast)
        in_place, mobile = self.chance(0.4), self.pick(1, 1, 1, self.decades(-1, 0))
        most = 1 if len(self.names) > 6 else 2
        places, media = [self.site() for _ in range(self.pick(1, most))], []
        for _ in self.names:
            if media and self.chance(0.25):
                nudge = self.pick(1, 1 + self.decades(-14, -2))
                media.append(replace(media[-1], free_decay=media[-1].free_decay * nudge))
                continue
            own = [self.site() for _ in range(self.pick(0, 1, 1, most))]
            sites = [self.like(site) for site in places] if in_place else own
            media.append(self.solute((sign * velocity, dispersion), sites, mobile))
        yields = {
            pair: self.pick(1, self.rng.random(), self.decades(-1, 0.4)) for pair in self.pairs
        }
        by_name = dict(zip(self.names, media, strict=True))
        return sf.Chain({name: by_name[name] for name in self.listed}, yields, in_place=in_place)

    def for_some(self, make, *always):
        """Something for a solute or two, by name."""
        return {name: make() for name in (*always, self.pick(*self.names))}

    def source(self):
        start = {"mass": self.level * self.length, "free_fraction": self.pick(1, 1, 0, 0.4)}
        return self.pick(sf.Point(**start), sf.Box(self.length, **start))

    def plume(self):
        chain, first = self.medium(sign=self.pick(1, 1, -1)), self.names[0]
        if self.chance(0.6):
            return sf.Plume(
                chain, self.pick({first: self.source()}, self.for_some(self.source, first))
            )

        def profile():
            return self.profile(self.level, ends=True)

        adsorbed = self.pick(0, "equilibrium", self.for_some(profile))
        return sf.Plume(chain, self.for_some(profile, first), initial_adsorbed=adsorbed)

    def column(self):
        chains = [self.medium(0.5) for _ in range(self.pick(1, 1, 1, 2, 3))]
        tops = np.sort(self.rng.choice(np.arange(1, 10), len(chains) - 1, replace=False))
        thicknesses, first = np.diff([0, *tops, 10]) / 10 * self.length, self.names[0]
        more = {"flow": self.flow(chains)} if self.chance(0.1 if chains[1:] else 0.35) else {}
        if self.chance(0.35):
            more["initial"] = self.for_some(lambda: self.profile(self.level))
            adsorbed = self.for_some(lambda: self.profile(self.level))
            more["initial_adsorbed"] = self.pick("equilibrium", 0, adsorbed)
        for name in "free_production", "adsorbed_production":
            if self.chance(0.15):
                more[name] = self.for_some(lambda: self.profile(self.level / self.travel))
        return sf.Column(
            sf.Layers(list(zip(thicknesses, chains, strict=True))) if chains[1:] else chains[0],
            self.length,
            self.for_some(self.inlet, first) if self.chance(0.4) else {first: self.inlet()},
            boundary=self.pick("third-type", "first-type"),
            outlet=self.pick("semi-infinite", "zero-gradient"),
            **more,
        )


def problem(seed):
    """A plume or a column, its times, a tolerance, and the keywords of a column's call."""
    draw = ChainDraw(seed)
    case, times, tol, where = draw.problem(is_plume=seed % 3 == 0)
    if where and draw.chance(0.5):  # a slow solute is seen only near the inlet
        where["x"] = np.append(where["x"], draw.length * draw.decades(-draw.sorption / 2 - 1, 0))
    return case, times, tol, where
