"""A column in CXTFIT's manner, whose free phase includes all that follows it at once.

The engines fold for themselves. This is the form of `Fit.column`, of a saved fit, and of what
`breakthrough` prints for --r, in which the water seems to move at v/(βR).
"""

from dataclasses import replace
from typing import Any

from .column import Column
from .layers import changed
from .medium import coefficients
from .profile import Profile
from .storage import folded, unfolded


def _amounts(column: Column, factor: float) -> dict[str, Any]:
    """Those of a column's fields that count in units of the storage, times a factor."""
    found: dict[str, Any] = {"flow": replace(column.flow, diffusion=factor * column.flow.diffusion)}
    for name in "initial_adsorbed", "free_production", "adsorbed_production":
        if not isinstance(given := getattr(column, name), str):
            found[name] = given.scaled(factor) if isinstance(given, Profile) else factor * given
    return found


def is_foldable(column: Column) -> bool:
    """An isotherm cannot be folded, and the `_amounts` would differ from layer to layer."""
    added = any(load.produced or load.adsorbed for load in column.loads)
    return not (column.nonlinear or (len(column.media) > 1 and (column.flow.diffusion or added)))


def folded_column(column: Column) -> Column:
    """The column with the same C_F, or itself if it cannot be folded."""
    if not is_foldable(column):
        return column
    amounts = _amounts(column, 1 / coefficients(column.media[0]).storage)
    return replace(column, medium=changed(column.medium, folded), **amounts)


def unfolded_column(column: Column, velocity: float) -> Column:
    """The column that was folded into this one, if its water has this velocity in every layer."""
    packing = changed(column.medium, lambda medium: unfolded(medium, velocity))
    return replace(column, medium=packing, **_amounts(column, velocity / column.media[0].velocity))
