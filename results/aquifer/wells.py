"""The wells that a map marks."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from ...model import checks
from ...model.aquifer.sources import Extent, Span
from ...model.errors import InputError
from ...model.messages import argument

Wells: TypeAlias = Mapping[str, Sequence[Any]] | None


def checked_screen(screen: Any) -> tuple[float, float]:
    """Return a well's top and bottom."""
    depths = checks.vector("screen", screen, 0)
    if depths.size > 2 or depths[0] > depths[-1]:
        raise InputError(
            f"{argument('screen')} must be one depth, or a top and then a bottom such as (0, 5), "
            f"not {depths.tolist()}; depths count down from the water table"
        )
    return float(depths[0]), float(depths[-1])


def checked_wells(wells: Wells) -> dict[str, Extent]:
    """Return where each well's screen lies, from the places that `well_curve` takes."""
    example = "{'north': (300, 20), 'deep': (150, 0, (4, 8))}"
    if not isinstance(wells, Mapping | None):
        raise InputError(f"{argument('wells')} must be a dict such as {example}, not {wells!r}")
    found = {}
    for name, given in (wells or {}).items():
        place = checks.entries(f"the place of the well {name!r}", given, "(300, 20)")
        if len(place) not in (2, 3):
            raise InputError(
                f"each of the {argument('wells')} needs (x, y) or (x, y, screen), as in {example}, "
                f"not {given!r}"
            )
        x, y = (
            checks.finite(f"{axis} of the well {name!r}", place[i]) for i, axis in enumerate("xy")
        )
        screen = checked_screen(place[2] if len(place) == 3 else 0.0)
        found[str(name)] = Extent(Span(x, x), Span(y, y), Span(*screen))
    return found
