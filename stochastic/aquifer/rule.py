"""The nodes in the time spent free, u, and in the frequency s, for lags of a like size.

W(u, t) jumps wherever a solute that never stopped has just been free for u, and no contour can bend
around several such jumps. But X Y Z is smooth in u, so W may be blurred: it is inverted along a
vertical line, by a Fourier sum whose filter passes all that a front can hold. The blurred W is
smooth too, and the trapezoidal rule in u then converges as fast as that sum does.

Every error is made about e^(−`sharpness`). Two rules of different sharpness give the estimate, so
the numbers here decide only how soon those agree.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import erfc

from ...model.checks import Array, ComplexArray
from ..laplace.births import ChainKinetics
from ..laplace.exponentials import exponentials

SHARPEST = 36.0
"""Past this sharpness, rounding takes over."""
LAG_RATIO = 4.0
"""Lags within this factor share a rule. More would take more frequencies, and less more rules."""
_DIGITS, _DAMPINGS = 31.0, (4.0, 9.0)
"""The line lies at Re s = damping/lag. A greater damping shortens the sum's period, but magnifies
rounding, so it takes what the sharpness leaves of the first number."""
_LEAD = 4.0
"""The nodes are at their closest from this factor before the first jump of W."""
_LONG_GONE = 30.0
"""Fronts that passed at a lag so many times shorter lie outside the blur, as the switch does."""
_RIPPLES = 1.9
"""The blur leaves ripples up to this many times the u of a jump, where nodes are further apart."""
_BOUNDS = np.array([0.2, 1.0])
"""Shares of the best s for an equilibrium at which Chernoff's bound on u is tried."""
_TABLE_STEP, _NEWTON_STEPS = 1 / 8, 2


class FreeTimes(NamedTuple):
    """The times spent free, from `first` to `last`, in which solute can be at some places."""

    first: float
    last: float
    depth: int = 1
    """If the first is 0: u is followed down by so many e-folds for each of the sharpness."""


def _free_times(
    density: tuple[float, float, float], knee: float, reach: FreeTimes
) -> tuple[Array, Array]:
    """Nodes and weights, with a + b √u + c u/(u + knee) of them to each e-fold of u."""
    steady, travelling, jumping = density

    def count(logs: Array) -> tuple[Array, Array]:
        u = np.exp(logs)
        root = travelling * np.sqrt(u)
        below = steady * logs + 2 * root + jumping * np.log1p(u / knee)
        return below, steady + root + jumping * u / (u + knee)

    table = np.arange(math.log(reach.first), math.log(reach.last) + _TABLE_STEP, _TABLE_STEP)
    counts = count(table)[0]
    wanted = np.arange(counts[0], counts[-1])
    logs = np.interp(wanted, counts, table)
    for _ in range(_NEWTON_STEPS):
        below, each = count(logs)
        logs += (wanted - below) / each
    u = np.exp(logs)
    return u, u / count(logs)[1]


@dataclass(frozen=True, eq=False)
class Rule:
    """The nodes `u` with their weights `du`, and the frequencies `s`."""

    u: Array
    du: Array
    s: ComplexArray
    passed: float
    blur: float
    """The filter falls to a half at Im s = `passed`/lag, over a width of `blur`/lag."""

    @classmethod
    def of(
        cls,
        kinetics: ChainKinetics,
        shortest: float,
        longest: float,
        reach: FreeTimes,
        sharpness: float,
    ) -> Self:
        """That for the lags from `shortest` to `longest`. It has no u if nothing can arrive."""
        damping = min(max(_DIGITS - sharpness, _DAMPINGS[0]), _DAMPINGS[1])
        root = math.sqrt(sharpness + damping / 2)  # the filter's errors are magnified too
        blur = 2 * root
        # W is at most e^(st − u p(s)) for any real s, and the blur adds a factor of e^((st/blur)²).
        tried = blur * root * _BOUNDS
        slowest = np.min(kinetics.at(tried / longest + 0j).diagonal, axis=0).real
        most = ((sharpness + tried + (tried / blur) ** 2) / slowest).min(axis=-1).max()
        crossover = float(np.max(kinetics.velocity**2 / kinetics.dispersion))
        jump = shortest / float(np.max(kinetics.retardation(longest)))
        first = reach.first or min(jump, 1 / crossover) * math.exp(-reach.depth * sharpness)
        reach = FreeTimes(first, min(reach.last, float(most)))
        peclet = crossover * min(reach.last, longest) * (jump < _LONG_GONE * reach.last)
        passed = root * math.sqrt(peclet + blur**2)
        period = longest * max(sharpness / damping, 2.0)
        step, highest = (
            2 * math.pi / period,
            (passed + blur * root) / shortest,
        )
        s = np.asarray(damping / longest + 1j * np.arange(0, highest, step), complex)
        if reach.first >= reach.last:
            return cls(np.zeros(0), np.zeros(0), s, passed, blur)
        # A trapezoidal rule needs as many nodes as its integrand has waves.
        waves = (
            2 * sharpness / math.pi + 2,
            root * math.sqrt(crossover),
            _RIPPLES * passed + blur * root,
        )
        density = waves[0] / (2 * math.pi), waves[1] / (2 * math.pi), waves[2] / (2 * math.pi)
        return cls(*_free_times(density, jump / _LEAD, reach), s, passed, blur)

    def weights(self, lags: Array) -> ComplexArray:
        """Those of a transform at `s`, whose real sum is its inverse at each lag: (lags, s)."""
        found = exponentials(lags, self.s)
        step = self.s[1].imag / math.pi
        found *= step / 2 * erfc((np.outer(lags, self.s.imag) - self.passed) / self.blur)
        found[:, 0] /= 2
        return found
