"""A problem in words, for the heading of a table and the title of a figure."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeGuard

from ..model.checks import Array
from ..model.column import Column
from ..model.distributions import Distribution
from ..model.flow import Flow
from ..model.layers import Layers
from ..model.loads import EQUILIBRIUM
from ..model.medium import Medium
from ..model.plume import Box, Plume, Point
from ..model.profile import Profile
from ..model.sites import Site
from .text import counted, equalities, span, table

_POINT_LENGTH = ContextVar("point_length", default=1.0)
_WITH_GROUPS = ContextVar("with_groups", default=True)
_LISTED = 4
"""More sites, layers or changes of flow than this are counted instead of listed."""


@contextmanager
def users_terms(length: float | None, with_groups: bool) -> Iterator[None]:
    """Describe problems in the terms that a command was given, which a medium does not remember.

    A point source has no length, so its Da_I and Pe are based on `length` and not on 1. The groups
    are left out for one who gave CXTFIT's R, since our R = 1 + λ/μ is another number.
    """
    tokens = _POINT_LENGTH.set(length or 1.0), _WITH_GROUPS.set(with_groups)
    try:
        yield
    finally:
        _POINT_LENGTH.reset(tokens[0])
        _WITH_GROUPS.reset(tokens[1])


def has_t_star(medium: Medium | Layers) -> TypeGuard[Medium]:
    """Whether t* = λt says anything."""
    if isinstance(medium, Layers) or not _WITH_GROUPS.get():
        return False
    return medium.one_site and medium.adsorption_rate > 0


def groups(case: Plume | Column) -> dict[str, float]:
    """Those of Da_I, Pe and R that the problem has, on the length of its box or column."""
    medium = case.medium
    if isinstance(medium, Layers) or not _WITH_GROUPS.get():
        return {}
    if not medium.velocity or (not medium.isotherm and math.isinf(medium.retardation)):
        return {}
    if isinstance(case, Column):
        length = case.length
    elif isinstance(case.source, Profile):
        return {}
    else:
        length = case.source.length or _POINT_LENGTH.get()
    if medium.isotherm:
        return {"Pe": medium.peclet(length)}
    found = {"Pe": medium.peclet(length), "R": medium.retardation}
    if not medium.one_site:
        return found
    return {"Da_I": da, **found} if (da := medium.damkohler(length)) else {"Pe": found["Pe"]}


def coefficients(medium: Medium | Layers) -> dict[str, float]:
    """The coefficients of the equations that are single numbers, by their symbols."""
    if isinstance(medium, Layers):
        return {}
    rates = {"lambda": medium.adsorption_rate, "mu": medium.desorption_rate}
    return {"v": medium.velocity, "D": medium.dispersion} | ({} if medium.further_sites else rates)


def _named(thing: Any) -> str:
    """An inlet, an isotherm or a distribution, with its numbers."""
    numbers = [f"{name} {v:.4g}" for name, v in vars(thing).items() if isinstance(v, float)]
    details = ", ".join(text for text in numbers if text not in ("concentration 1", "final 0"))
    return type(thing).__name__.lower().replace("rates", " rates") + (details and f" ({details})")


def _site(site: Site | Distribution) -> str:
    return f"site ({site[0]:.4g}, {site[1]:.4g})" if isinstance(site, Site) else _named(site)


def sorption(medium: Medium) -> dict[str, str]:
    """What a medium has beyond its `coefficients`."""
    sites = medium.sites
    listed = ", ".join(map(_site, sites)) if len(sites) <= _LISTED else counted(len(sites), "site")
    decay = f"decay {medium.free_decay:.6g} free and {medium.adsorbed_decay:.6g} adsorbed"
    instant = medium.instant_decay
    return {
        "sites": listed if medium.further_sites else "",
        "isotherm": _named(medium.isotherm).capitalize() if medium.isotherm else "",
        "instant sorption": _amount("instant sorption", medium.instant_sorption),
        "mobile fraction": _amount("mobile fraction", medium.mobile_fraction % 1),
        "decay": decay if medium.free_decay or medium.adsorbed_decay else "",
        "instant decay": "" if instant is None else f"instant sorption decays at {instant:.6g}",
    }


def _flow(flow: Flow) -> str:
    periods = flow.periods()
    if len(periods) > _LISTED:
        text = counted(len(periods) - 1, "change of flow", "changes of flow")
    else:
        changes = [
            (f"flow x {p.factor:g}" if p.factor else "stop") + f" from t = {p.start:g}"
            for p in periods
            if p.start or p.factor != 1
        ]
        text = ", ".join(changes)
    return f"{text}, diffusion {flow.diffusion:g}" if text and flow.diffusion else text


def _amount(name: str, given: Profile | float | str) -> str:
    if isinstance(given, Profile):
        return f"{name} profile"
    return f"{name} {given:.4g}" if isinstance(given, float) and given else ""


def _history(column: Column) -> dict[str, str]:
    """What a column has beyond a clean start and a steady flow."""
    apart = _amount("initial adsorbed", column.initial_adsorbed) or "sites start empty"
    return {
        "flow": _flow(column.flow),
        "initial": _amount("initial", column.initial),
        "start": "" if column.initial_adsorbed == EQUILIBRIUM else apart,
        "free production": _amount("free production", column.free_production),
        "adsorbed production": _amount("adsorbed production", column.adsorbed_production),
    }


def _shape(plume: Plume) -> str:
    match plume.source:
        case Box(length):
            return f"box of length {length:g}"
        case Point() if groups(plume):
            return f"point source (L = {_POINT_LENGTH.get():g})"
        case Point():
            return "point source"
    return "profile source"


def _start(plume: Plume) -> str:
    if not isinstance(plume.source, Profile):
        return f"free fraction {plume.source.free_fraction:g}"
    if plume.initial_adsorbed == EQUILIBRIUM:
        return "sites in equilibrium"
    return _amount("initial adsorbed", plume.initial_adsorbed) or "free fraction 1"


def setting(case: Plume | Column) -> dict[str, str]:
    """What else a figure says of a problem, by topic. Defaults go without saying."""
    if isinstance(case, Column):
        facts = {
            "length": f"column of length {case.length:g}",
            "inlet": _named(case.inlet),
            "boundary": "first-type inlet" if case.boundary == "first-type" else "",
            "outlet": "zero-gradient outlet" if case.outlet == "zero-gradient" else "",
        } | _history(case)
    else:
        facts = {
            "source": _shape(case),
            "mass": f"mass {case.mass:g}" if case.mass != 1 else "",
            "start": _start(case) if _start(case) != "free fraction 1" else "",
        }
    if isinstance(case.medium, Layers):
        facts["layers"] = counted(len(case.medium.layers), "layer")
    else:
        facts |= sorption(case.medium)
    return {topic: text for topic, text in facts.items() if text}


def _medium(medium: Medium | Layers) -> str:
    if isinstance(medium, Medium):
        parts = [equalities(coefficients(medium)), *sorption(medium).values()]
        return ", ".join(filter(None, parts))
    lines = [
        f"Layer {number}, {thickness:g} thick: {_medium(filling)}\n"
        for number, (thickness, filling) in enumerate(medium.layers, 1)
        if len(medium.layers) <= _LISTED
    ]
    return "".join(lines) + counted(len(medium.layers), "layer")


def describe(case: Plume | Column) -> str:
    """A problem: its dimensionless groups on one line, if it has any, and the rest below."""
    text = _medium(case.medium)
    if numbers := groups(case):
        text = f"{equalities(numbers)}\n{text}"
    if isinstance(case, Plume):
        return f"{text}; {_shape(case)}, mass {case.mass:g}, {_start(case)}"
    inlet = type(case.inlet).__name__.lower()
    text = f"{text}; {case.outlet} column of length {case.length:g}, {case.boundary} {inlet}"
    return ", ".join(filter(None, [text, *_history(case).values()]))


def when(medium: Medium, times: Array) -> str:
    """The times of a result, also as t* where that exists."""
    text = span(times, "time", "t")
    if not has_t_star(medium):
        return text
    stars = medium.adsorption_rate * times
    if times.size > 4:
        return f"{text} (t* = {stars.min():.6g} to {stars.max():.6g})"
    return f"{text} ({span(stars, 'time', 't*')})"


def timed_table(medium: Medium, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table whose first column is the time, with t* beside it where that exists."""
    if not has_t_star(medium):
        return table(header, rows)
    starred = ([time, medium.t_star(time), *rest] for time, *rest in rows)
    return table([header[0], "t*", *header[1:]], starred)
