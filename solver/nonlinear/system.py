"""The equations on one mesh, and the room that a step works in.

A state is a vector: a row of values at the cells' centres for C_F, for each kinetic site and, if
there is any, for the instant sorption; and then the tallies.
"""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from .bands import BAND
from .stencils import Operator

ENTERED, LEFT, DECAYED, PRODUCED = range(-4, 0)
"""Where the tallies lie in a state."""
TALLIES = 4


class Sorption(NamedTuple):
    """The coefficients of each piece. One law covers all, with f = C^exponent/(1 + affinity × C):

    instant sorption = plain × C + curved × f(C)
    A_i′ = adsorption_i × f(C) × (1 − crowding × Σ A) − (desorption_i + adsorbed_decay) × A_i
    """

    adsorption: Array
    desorption: Array
    exponent: Array
    affinity: Array
    crowding: Array
    plain: Array
    curved: Array
    free_decay: Array
    adsorbed_decay: Array


class ErrorWeights(NamedTuple):
    """The shares of each cell's errors that the next reading will see."""

    spread: Array
    """Of any error, once it has been spread over the distance and the wait to that reading."""
    near: Array
    """Of an error that stays where it is, for all the wait."""
    staying: Array
    """Laid out as a state: the share of each value that stays so, because a site still holds it."""


class Allowance(NamedTuple):
    """The error that a step may make in a cell: `free` or `adsorbed`, over the cell's weight."""

    free: float
    adsorbed: float
    weights: ErrorWeights
    least_weight: float
    """A step's errors never weigh less, or tiny cells far from a reading could hold nonsense."""
    inlet: float
    """The weight of what Newton's method leaves in the cells at the inlet. That is noise from cell
    to cell, which the gradient at a first-type inlet magnifies."""


class Local(NamedTuple):
    """Each cell's W = linear × C + curved × f(C), where f has this affinity, and its solution."""

    known: Array
    amount: Array
    linear: Array
    curved: Array
    affinity: Array
    room: Array
    """The share of the capacity that the base leaves open."""
    isotherm: Array
    product: Array
    free: Array
    """This and the rest are padded."""
    slope: Array
    change: Array
    spare: Array

    @classmethod
    def of_size(cls, size: int) -> "Local":
        """Room for so many cells."""
        return cls(*np.zeros((len(cls._fields), size + BAND)))


class JacobianLU(NamedTuple):
    """Newton's factorised `band`, and the `slope` and the one `span` that it was made for."""

    band: Array
    slope: Array
    span: Array
    refresh: Array
    """For how many steps it is made afresh, because an old one has lately not been good enough."""

    @classmethod
    def of_size(cls, size: int) -> "JacobianLU":
        """Room for so many cells."""
        return cls(np.empty((BAND, size)), np.empty(size), np.full(1, -1.0), np.zeros(1))


class OdeSystem(NamedTuple):
    """The equations on one mesh. The budget covers the cells before the face `outlet`."""

    operator: Operator
    sorption: Sorption
    bounds: Indices
    outlet: int
    production: Array
    """What production adds to a state in each unit of time."""
    local: Local
    factors: JacobianLU
