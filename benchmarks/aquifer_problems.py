"""Seeded random aquifers, with the media of `general_problems` and the chains of `chain_problems`.

They have every kind of source and inlet, alone or in sums, and are read on maps, in wells and
through planes: from a source's own plane out to 1e4 dispersivities.
"""

import numpy as np
import sorbflow as sf
from chain_problems import ChainDraw
from general_problems import Draw

# Each source takes dozens of columns, so the dearest features are not drawn together.
MOST_SOLUTES = 4
FAR = 500
"""Past this Péclet number there is one solute from one source, up to three travel times."""


class AquiferDraw:
    """Random parts of an aquifer, around those of a `draw` along the flow."""

    def __init__(self, seed):
        draw = ChainDraw(seed) if seed % 4 == 0 else Draw(seed)
        self.names = getattr(draw, "names", [])
        if len(self.names) > MOST_SOLUTES:
            draw, self.names = Draw(seed), []
        draw.rng = np.random.default_rng([21, seed])
        draw.peclet = draw.decades(-1, np.log10(FAR) if self.names else 4)
        self.far = draw.peclet > FAR
        draw.last = draw.travel * (draw.decades(0, 0.5) if self.far else draw.decades(-0.3, 1.5))
        self.draw, self.medium = draw, draw.medium()
        self.ratios = draw.decades(-2, 0), draw.decades(-3.5, -1)
        spread = draw.length * np.sqrt(2 / draw.peclet)
        self.wide, self.deep = spread * np.sqrt(self.ratios)
        """How far a plume has spread across the flow after the draw's length."""
        self.porosity = draw.rng.uniform(0.05, 0.5)

    def given(self, make):
        return self.draw.for_some(make) if self.names and self.draw.chance(0.3) else make()

    def source(self):
        """Sources of one aquifer give concentrations within a few decades of each other."""
        draw = self.draw
        width, height = self.wide * draw.decades(-1.5, 1.5), self.deep * draw.decades(-1.5, 1)
        y, top = draw.pick(0, self.wide * draw.rng.normal()), draw.pick(0, 0, height * 0.7)
        x, kind = draw.pick(0, draw.length * draw.rng.uniform(-0.3, 0.3)), draw.rng.random()
        if kind < 0.45:
            boundary = draw.pick("first-type", "third-type")
            return sf.Patch(
                width, top + height, self.given(draw.inlet), y=y, top=top, boundary=boundary
            )
        if kind < 0.7:
            level = draw.level
            draw.level *= self.medium.velocity * self.wide * self.deep
            leak, draw.level = sf.Leak(self.given(draw.inlet), x=x, y=y, z=top), level
            return leak
        length = draw.length * draw.decades(-2.5, 0)
        mass = self.given(lambda: draw.level * length * width * height * draw.decades(-1, 0))
        media = self.medium.media.values() if self.names else [self.medium]
        free = draw.pick(1, 0.4, 0) if all(m.retardation > 1 for m in media) else 1
        return sf.Spill(mass, length, width, top + height, x=x, y=y, top=top, free_fraction=free)

    def aquifer(self):
        draw = self.draw
        sources = [self.source() for _ in range(1 if self.far else draw.pick(1, 1, 1, 1, 2, 3))]
        lateral, vertical = (ratio * self.medium.dispersion for ratio in self.ratios)
        if draw.chance(0.1) and not any(isinstance(one, sf.Leak) for one in sources):
            lateral, vertical = draw.pick((0, vertical), (lateral, 0), (0, 0))
        deepest = max(one.extent.z.high for one in sources) or self.deep
        return sf.Aquifer(
            self.medium,
            sources,
            lateral_dispersion=lateral,
            vertical_dispersion=vertical,
            thickness=draw.pick(None, None, deepest, deepest + self.deep * draw.decades(-1, 1.5)),
            porosity=self.porosity,
        )

    def x(self, aquifer):
        """Mostly far off; else near a source, in its plane, or upstream of it."""
        draw, span = self.draw, aquifer.sources[0].extent.x
        near = span.high + draw.length * draw.decades(-3, 0)
        x = draw.pick(draw.length, draw.length, near, draw.pick(*span, span.middle))
        if draw.chance(0.1):
            x = span.low - draw.length / draw.peclet * draw.decades(-1, 0.5)
        return max(x, 0) if any(isinstance(one, sf.Patch) for one in aquifer.sources) else x

    def across(self, aquifer, count):
        """Some y and z around the first source."""
        rng, extent = self.draw.rng, aquifer.sources[0].extent
        y = extent.y.middle + (extent.y.length / 2 + self.wide) * rng.normal(size=count)
        z = min(extent.z.high + 2 * self.deep, aquifer.thickness or np.inf) * rng.random(count)
        return y, np.sort(z)


def problem(seed):
    """An aquifer, its times, a tolerance, and where it is read.

    That is `x`, `y` and `z` for `compare`, which may choose them; a `well`; or a `plane`.
    """
    site = AquiferDraw(seed)
    draw, aquifer = site.draw, site.aquifer()
    tol = draw.pick(1e-4, 1e-6, 1e-6, 1e-4 if site.far or site.names else 1e-8)
    many = draw.last * np.array([1, *draw.rng.random(11), 0])
    few, kind = draw.last * np.array([1, draw.decades(-1, 0)]), draw.rng.random()
    if kind < 0.15:
        return aquifer, many, tol, {"plane": {"x": site.x(aquifer)}}
    if kind < 0.45:
        y, z = site.across(aquifer, 2)
        screen = draw.pick(z[0], tuple(z), (0, z[1]))
        return aquifer, many, tol, {"well": {"x": site.x(aquifer), "y": y[0], "screen": screen}}
    if kind < 0.6:
        return aquifer, few, tol, {}
    y, z = site.across(aquifer, 3)
    x = [site.x(aquifer), *(draw.length * draw.rng.uniform(0.4, 1.2, 5))]
    return aquifer, few, tol, {"x": x, "y": [*y, aquifer.sources[0].extent.y.high], "z": z}
