"""A mode's answer as a polynomial in ln(1 + k²S), through a few wave numbers k.

S is the area D × time over which solute can spread across the flow. An answer is analytic for
Re k²S > −1, which is a strip of half-width π/2 in that logarithm.
"""

import math

import numpy as np

from ...model.checks import Array

_SPARE = 2
"""Nodes beyond those that the strip calls for."""


class ModeInterpolation:
    """Chebyshev's nodes for k² from 0 to `highest`, with an error of e^(−`exponent`).

    What is interpolated is the answer times (1 + k²S)^`power`, so its error falls as that rises.
    """

    def __init__(self, highest: float, area: float, exponent: float, power: float = 0.0) -> None:
        self.area, self.power, length = area, power, math.log1p(highest * area)
        count = math.ceil(exponent / math.asinh(math.pi / length)) + _SPARE if length else 1
        self.logs = length * np.sin(np.linspace(0, math.pi / 2, count)) ** 2
        self.squares: Array = np.expm1(self.logs) / area
        """The k² of the nodes, from 0 up."""
        self._barycentric = (-1.0) ** np.arange(count)
        self._barycentric[[0, -1]] /= 2

    def weights(self, squares: Array) -> Array:
        """Those on the nodes' answers that give the answer at each k², (…, nodes)."""
        offsets = np.log1p(squares * self.area)[..., None] - self.logs
        terms = self._barycentric / np.where(offsets == 0, 1e-150, offsets)
        terms /= terms.sum(axis=-1, keepdims=True)
        return np.asarray(terms * np.exp(-self.power * offsets) if self.power else terms)
