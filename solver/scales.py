"""First guesses at how far the solute gets, how narrow its features are, and how fast they move.

They only choose where the refinement starts; the error estimate decides where it ends.
"""

import math

import numpy as np

from ..model.checks import Array
from ..model.medium import Medium
from . import pade

TAIL = 30.0
"""The domain ends where the tails have fallen to about e^(−TAIL)."""


def _longest_travel(medium: Medium, time: float) -> float:
    """A travel time u so long that λu stops, each of mean 1/μ, cannot fit into the rest."""
    lam, mu = medium.adsorption_rate, medium.desorption_rate
    switches = (lam + mu) * time
    if switches <= TAIL:
        return time
    angle = math.atan2(math.sqrt(mu), math.sqrt(lam)) + math.asin(math.sqrt(TAIL / switches))
    return time * math.sin(min(angle, math.pi / 2)) ** 2


def reach(medium: Medium, time: float) -> tuple[float, float]:
    """How far solute gets against the flow and with it."""
    speed, travel = abs(medium.velocity), _longest_travel(medium, time)
    spread = math.sqrt(4 * TAIL * medium.dispersion * travel)
    upstream = min(spread, TAIL * medium.dispersion / speed) if speed else spread
    return upstream, speed * travel + spread


def front(medium: Medium, time: float) -> float:
    """Where the foremost front from x = 0 is."""
    return abs(medium.velocity) * _longest_travel(medium, time)


def spread(medium: Medium, time: float) -> float:
    """The width to which dispersion has smeared a sharp edge."""
    loss = medium.adsorption_rate + medium.free_decay
    travel = min(time, (1 + medium.desorption_rate * time) / loss) if loss else time
    if medium.free_decay:
        travel = min(travel, 1 / medium.free_decay)
    return math.sqrt(2 * medium.dispersion * travel)


def feature_width(medium: Medium, distance: Array, first: float, last: float) -> Array:
    """The narrowest feature at a distance downstream of a sharp edge, between two times."""
    speed, dispersion = abs(medium.velocity), medium.dispersion
    lam, mu = medium.adsorption_rate, medium.desorption_rate
    ahead = np.maximum(distance, 0)
    # The travel time after which the foot of a front, three widths ahead of it, is here.
    foot = 3 * math.sqrt(2 * dispersion)
    travel = (2 * ahead / (foot + np.sqrt(foot**2 + 4 * speed * ahead))) ** 2
    travel = np.minimum(travel, _longest_travel(medium, last))
    width = np.sqrt(2 * dispersion * travel)
    if lam:
        # The front that never stopped fades as e^(−λu); exchange broadens what is left.
        broadened = np.sqrt(width**2 + 2 * lam * travel * (speed / (lam + mu)) ** 2)
        width = np.minimum(broadened, width * np.exp(np.minimum(lam * travel / 9, 50)))
    layer = min(spread(medium, first), dispersion / speed if speed else math.inf)
    beyond = np.abs(distance - speed * travel) / 3
    return np.asarray(np.maximum(np.maximum(width, layer), np.where(travel * lam > 9, 0, beyond)))


def steps_needed(medium: Medium, time: float, error: float, extent: float = math.inf) -> float:
    """Equal steps up to `time` that keep each Fourier mode's error below `error`.

    A mode e^(zt) gathers an error of n C |zt/n|¹² |e^(zt)| in n steps, but only until it has left
    a domain of the given `extent`.
    """
    lam, mu = medium.adsorption_rate * time, medium.desorption_rate * time
    lowest, highest = 0.5 / reach(medium, time)[1], 20 / spread(medium, time)
    k = lowest * 1.15 ** np.arange(math.log(highest / lowest) / math.log(1.15))
    transport = (1j * medium.velocity * k - medium.dispersion * k**2 - medium.free_decay) * time
    decay = medium.adsorbed_decay * time
    trace = transport - lam - mu - decay
    root = np.sqrt((transport - lam + mu + decay) ** 2 + 4 * lam * mu)
    fast = (trace + np.where((root * trace.conjugate()).real > 0, root, -root)) / 2
    z = np.array([fast, (lam * decay - transport * (mu + decay)) / fast])
    if extent < math.inf:
        z /= np.maximum(1, np.abs(z.imag) / (2 * k * extent))
    worst = np.max(np.abs(z) ** (pade.ORDER + 1) * np.exp(np.minimum(z.real, 0)))
    waves = float(pade.ERROR_CONSTANT * worst / error) ** (1 / pade.ORDER)
    # Each step damps the stiff modes of the sharp start by a factor of about 30.
    return max(waves, 1 + math.log(1 / error) / 3.2)
