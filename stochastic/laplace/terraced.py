"""A contour with far fewer nodes for a front that sorption holds far behind the water.

Above the rate of the fastest site, the sites no longer follow, and a transform grows only as the
undelayed front does. So there the contour leans left once more, to a second terrace. Its nodes then
number about 8√(rate × delay) + 8√Pe, where a plain one has 8√(R Pe).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from .contour import FADED, GROWTH, Bend, Contour, Spacing

_ABOVE = 2.0
"""It leans at this multiple of the rate. A site makes a transform grow only inside the circle that
has −rate to 0 as its diameter, and the strip must keep clear of that."""
_REACHED = 0.75
"""The terrace is reached only gradually. With this share of its width the nodes are dense enough
all the way."""


@dataclass(frozen=True, kw_only=True)
class Terraced(Contour):
    """For sites that empty at up to this `rate`, and water that takes up to `free_delay`."""

    rate: float
    free_delay: float

    @cached_property
    def _inner(self) -> Contour:
        """The contour up to the terrace."""
        return Contour(self.horizon, _ABOVE * self.rate, self.delay)

    @cached_property
    def bends(self) -> list[Bend]:
        """The inner contour's, then back to the upright, and left again at the knee."""
        back = self._inner.bends[-1].height + GROWTH / self.free_delay
        return [*self._inner.bends, Bend(back, -1), Bend(max(back, self.knee), 1)]

    @cached_property
    def spacing(self) -> Spacing:
        """Nodes beside the parabola that leads to the terrace, and beside that of the knee."""
        *_, left, back, _ = self.bends
        terrace, near = back.height - left.height, self.damping / self.horizon
        # The bend back begins at once, and flattens the first parabola.
        flattened = replace(self._inner, knee=left.height * back.height / terrace).spacing
        parabolas = (*flattened.parabolas, self.parabola(near + _REACHED * terrace))
        return self._inner.spacing._replace(parabolas=parabolas)

    def reach(self, soonest: float) -> float:
        """The Im s past which e^(st) has faded for all times from `soonest` on."""
        left = FADED / soonest + self.damping / self.horizon
        if 4 * left < GROWTH / self.free_delay:  # it fades on the way to the terrace
            return self._inner.reach(soonest / 2)
        return math.sqrt(left) * math.sqrt(left + 2 * self.bends[-1].height)
