"""How an amount W divides between the water and the sites: W = linear × C + curved × f(C).

W is what Newton's method iterates on, because C is a tame function of it even where f′(0) is
infinite. The isotherms are continued as odd functions, for the scheme's slight undershoots.
"""

import math

from ...model.checks import Array
from .compiled import inner

_CLOSE = 1e-4
"""From this relative miss, one step of second order leaves 1e-12."""
_UNDERFLOW = 1e-250
_MOST_STEPS = 40


@inner
def langmuir(
    amount: Array,
    linear: Array,
    curved: Array,
    affinity: Array,
    free: Array,
    isotherm: Array,
    slope: Array,
) -> None:
    """Set C, f(C) and dC/dW for f = C/(1 + affinity × C), in loops that vectorise."""
    for i in range(amount.size):
        size = abs(amount[i]) * affinity[i]
        middle = linear[i] + curved[i] - size
        slope[i] = root = math.sqrt(middle * middle + 4 * linear[i] * size)
        # Each form of the quadratic's root is free of cancellation on its side.
        above = 2 * abs(amount[i]) if middle > 0 else root - middle
        below = middle + root if middle > 0 else 2 * linear[i] * affinity[i]
        free[i] = math.copysign(above / below, amount[i])
    for i in range(amount.size):
        crowded = 1 + affinity[i] * abs(free[i])
        isotherm[i], slope[i] = free[i] / crowded, crowded / slope[i]


@inner
def freundlich(
    amount: float, linear: float, curved: float, exponent: float, free: float, power: float
) -> tuple[float, float, float]:
    """C, f(C) and dC/dW for f = C^exponent, from a guess `free` and its `power`, if that is not 0.

    ln W is convex in ln C, with a slope between 1 and the exponent, so Newton's method on the
    logarithms converges from anywhere.
    """
    size, free, power = abs(amount), abs(free), abs(power)
    if curved == 0 or (size == 0 and exponent > 1):
        return amount / linear, 0.0, 1 / linear
    if size == 0:
        return 0.0, 0.0, 0.0
    if free < _UNDERFLOW:
        free, power = min(size / linear, (size / curved) ** (1 / exponent)), 0.0
    for _ in range(_MOST_STEPS):
        if free < _UNDERFLOW:
            return (
                (0.0, amount / curved, 0.0) if exponent < 1 else (amount / linear, 0.0, 1 / linear)
            )
        power = power or free**exponent
        reached, growth = linear * free + curved * power, linear * free + exponent * curved * power
        if abs(size - reached) < _CLOSE * reached:
            break
        free, power = free * (size / reached) ** (reached / growth), 0.0
    inverse = 1 / growth
    change = (size - reached) * inverse
    bend = exponent * (exponent - 1) / 2 * change * change
    change -= bend * curved * power * inverse
    return (
        math.copysign(free * (1 + change), amount),
        math.copysign(power * (1 + exponent * change + bend), amount),
        free * inverse,
    )
