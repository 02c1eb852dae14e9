"""From an engine's folded answer for an aquifer to its phases."""

import numpy as np

from ...model.aquifer.plain import Places, PlainAquifer
from ...model.checks import Array
from ...model.inlets import highest_level
from ...model.loads import Load


def unfold(aquifer: PlainAquifer, times: Array, places: Places, values: Array) -> None:
    """Turn C_F and the folded sites, (solutes, 2, times, x, y, z), into C_F and C_A, in place.

    The engines leave out t = 0, when there is only what was spilled.
    """
    if (first := times == 0).any():
        values[:, :, first] = 0
        for load, history, _, extent in aquifer.emissions:
            if isinstance(load, Load) and not load.produced:
                shape = (
                    highest_level(history)
                    * load.profile.range[1]
                    * aquifer.footprint(extent, places)
                )
                shares = load.free, load.adsorbed / aquifer.storages[load.solute]
                values[load.solute][:, first] += np.multiply.outer(shares, shape)[:, None]
    for (free, adsorbed), solute in zip(values, aquifer.line.solutes, strict=True):
        adsorbed *= solute.media[0].storage
        adsorbed += solute.media[0].instant_sorption * free
