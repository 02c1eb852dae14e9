"""The spills of an aquifer as a plume along the flow, whose particles also move across it.

Given its time spent free, a particle's steps in y and z are independent normals. The water table
and the base reflect it, which by the method of images can be left to the end of its life.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.aquifer.description import Aquifer
from ...model.aquifer.plain import prepare_aquifer
from ...model.aquifer.sources import Spill
from ...model.checks import Array, Indices
from ...model.errors import InputError
from ...model.inlets import highest_level
from ...model.loads import Load


class Spills:
    """The `plume` that has a load for each spill of each solute, and the blocks of those loads."""

    def __init__(self, aquifer: Aquifer) -> None:
        for source in aquifer.sources:
            if not isinstance(source, Spill):
                raise InputError(
                    f"a simulation draws the particles of spills, not of a {type(source).__name__}"
                    "; use plume_map for this aquifer"
                )
        plain = prepare_aquifer(aquifer)
        loads: list[list[Load]] = [[] for _ in plain.line.solutes]
        blocks: list[list[object]] = [[] for _ in plain.line.solutes]
        for load, history, _, extent in plain.emissions:
            assert isinstance(load, Load)
            amount = highest_level(history) * extent.area
            whole = replace(load, free=load.free * amount, adsorbed=load.adsorbed * amount)
            loads[load.solute].append(whole)
            blocks[load.solute].append((extent.y, extent.z))
        solutes = zip(plain.line.solutes, loads, strict=True)
        self.plume = replace(
            plain.line, solutes=tuple(replace(one, loads=tuple(own)) for one, own in solutes)
        )
        self._blocks = np.array([block for own in blocks for block in own])
        self._ratios, self._thickness = np.array([plain.lateral, plain.vertical]), plain.thickness

    def across(self, rng: np.random.Generator, origins: Indices, variances: Array) -> Array:
        """y and z, (particles, 2), from each one's load and its variance of dispersion along x."""
        blocks = self._blocks[origins]
        places = rng.uniform(blocks[..., 0], blocks[..., 1])
        places += np.sqrt(np.outer(variances, self._ratios)) * rng.standard_normal(places.shape)
        depths = np.abs(places[:, 1])
        if math.isfinite(self._thickness):
            depths = self._thickness - np.abs(self._thickness - depths % (2 * self._thickness))
        places[:, 1] = depths
        return places
