"""A problem in words, for the heading of a table and the title of a figure."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, TypeGuard

from ..model.chain import Chain
from ..model.checks import Array
from ..model.column import Column
from ..model.distributions import Distribution
from ..model.flow import Flow
from ..model.layers import Layers, Packing
from ..model.loads import EQUILIBRIUM
from ..model.medium import Medium
from ..model.plume import Box, Plume, Point, Release
from ..model.profile import Profile
from ..model.sites import Site
from .text import counted, equalities, span, table

if TYPE_CHECKING:  # a plume or a column does not wait for these to load
    from ..model.aquifer.description import Aquifer
    from ..model.aquifer.sources import AquiferSource

_POINT_LENGTH = ContextVar("point_length", default=1.0)
_WITH_GROUPS = ContextVar("with_groups", default=True)
_LISTED = 4
"""More sites, layers, sources or changes of flow than this are counted instead of listed."""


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


def has_t_star(medium: Packing) -> TypeGuard[Medium]:
    """Whether t* = λt says anything."""
    if not isinstance(medium, Medium) or not _WITH_GROUPS.get():
        return False
    return medium.one_site and medium.adsorption_rate > 0


def groups(case: Plume | Column | Aquifer) -> dict[str, float]:
    """Those of Da_I, Pe and R that the problem has, on the length of its box or column."""
    medium = case.medium
    if not (isinstance(case, Plume | Column) and isinstance(medium, Medium) and _WITH_GROUPS.get()):
        return {}
    if not medium.velocity or (not medium.isotherm and math.isinf(medium.retardation)):
        return {}
    if isinstance(case, Column):
        length = case.length
    elif isinstance(source := case.release.source, Profile):
        return {}
    else:
        length = source.length or _POINT_LENGTH.get()
    if medium.isotherm:
        return {"Pe": medium.peclet(length)}
    found = {"Pe": medium.peclet(length), "R": medium.retardation}
    if not medium.one_site:
        return found
    return {"Da_I": da, **found} if (da := medium.damkohler(length)) else {"Pe": found["Pe"]}


def coefficients(medium: Packing) -> dict[str, float]:
    """The coefficients of the equations that are single numbers, by their symbols."""
    if isinstance(medium, Layers):
        return {}
    water = {"v": medium.velocity, "D": medium.dispersion}
    if isinstance(medium, Chain) or medium.further_sites:
        return water
    return water | {"lambda": medium.adsorption_rate, "mu": medium.desorption_rate}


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


def _of_each(given: Any, words: Callable[[Any], str]) -> str:
    """An argument in words, which for a chain may be a dict by solute."""
    if not isinstance(given, Mapping):
        return words(given)
    return ", ".join(f"{text} of {name}" for name, one in given.items() if (text := words(one)))


def _apart(adsorbed: Profile | float | str) -> str:
    if adsorbed == EQUILIBRIUM:
        return ""
    return _amount("initial adsorbed", adsorbed) or "sites start empty"


def _history(column: Column) -> dict[str, str]:
    """What a column has beyond a clean start and a steady flow."""

    def amount(name: str) -> str:
        return _of_each(getattr(column, name.replace(" ", "_")), partial(_amount, name))

    return {
        "flow": _flow(column.flow),
        "initial": amount("initial"),
        "start": _of_each(column.initial_adsorbed, _apart),
        "free production": amount("free production"),
        "adsorbed production": amount("adsorbed production"),
    }


def _shape(plume: Plume) -> str:
    def words(source: Any) -> str:
        match source:
            case Box(length):
                return f"box of length {length:g}"
            case Point() if groups(plume):
                return f"point source (L = {_POINT_LENGTH.get():g})"
            case Point():
                return "point source"
        return "profile source"

    return _of_each(plume.source, words)


def _start(release: Release) -> str:
    if not isinstance(release.source, Profile):
        return f"free fraction {release.source.free_fraction:g}"
    if release.initial_adsorbed == EQUILIBRIUM:
        return "sites in equilibrium"
    return _amount("initial adsorbed", release.initial_adsorbed) or "free fraction 1"


def across(aquifer: Aquifer) -> dict[str, float]:
    """The dispersions across the flow, by their symbols."""
    return {"D_y": aquifer.lateral_dispersion, "D_z": aquifer.vertical_dispersion}


def _rate(rate: Any) -> str:
    """A leak's, whose inlet has a rate where another has a concentration."""
    if isinstance(rate, float):
        return f"rate {rate:.4g}"
    return _named(rate).replace("rate", "decline").replace("concentration", "rate")


def _source(source: AquiferSource) -> str:
    from ..model.aquifer.sources import Leak, Patch

    at = {axis: value for axis in "xyz" if (value := getattr(source, axis, 0))}
    place = f" at {equalities(at)}" if at else ""
    if isinstance(source, Leak):
        return f"leak{place}, {_of_each(source.rate, _rate)}"
    down = f"from z = {source.top:g} to {source.depth:g}"
    size = f"{source.width:g} wide and {down if source.top else f'{source.depth:g} deep'}{place}"
    if isinstance(source, Patch):
        kind = "third-type patch" if source.boundary == "third-type" else "patch"
        return f"{kind} {size}, {_of_each(source.inlet, _named)}"
    mass = _of_each(source.mass, partial(_amount, "mass")) or "mass 0"
    start = f", free fraction {source.free_fraction:g}" if source.free_fraction < 1 else ""
    return f"spill {source.length:g} long, {size}, {mass}{start}"


def _sources(aquifer: Aquifer) -> list[str]:
    if len(aquifer.sources) > _LISTED:
        return [counted(len(aquifer.sources), "source")]
    return list(map(_source, aquifer.sources))


def _ground(aquifer: Aquifer) -> dict[str, str]:
    return {name: _amount(name, getattr(aquifer, name)) for name in ("thickness", "porosity")}


def setting(case: Plume | Column | Aquifer) -> dict[str, str]:
    """What else a figure says of a problem, by topic. Defaults go without saying."""
    if not isinstance(case, Plume | Column):
        facts = _ground(case) | {f"source {i}": text for i, text in enumerate(_sources(case))}
    elif isinstance(case, Column):
        facts = {
            "length": f"column of length {case.length:g}",
            "inlet": _of_each(case.inlet, _named),
            "boundary": "first-type inlet" if case.boundary == "first-type" else "",
            "outlet": "zero-gradient outlet" if case.outlet == "zero-gradient" else "",
        } | _history(case)
    else:
        facts = {
            "source": _shape(case),
            "mass": f"mass {case.mass:g}" if case.mass != 1 else "",
            "start": start if (start := _start(case.release)) != "free fraction 1" else "",
        }
    if isinstance(case.medium, Layers):
        facts["layers"] = counted(len(case.medium.layers), "layer")
    elif isinstance(case.medium, Medium):
        facts |= sorption(case.medium)
    return {topic: text for topic, text in facts.items() if text}


def _chain(chain: Chain) -> str:
    links = [f"{parent} to {daughter} {y:.4g}" for (parent, daughter), y in chain.links.items()]
    parts = [
        equalities(coefficients(chain)),
        f"chain of {counted(len(chain.media), 'solute')}",
        f"yields {', '.join(links)}" if 0 < len(links) <= _LISTED else "",
        "born in place" if chain.in_place else "",
    ]
    return ", ".join(filter(None, parts))


def _medium(medium: Packing) -> str:
    if isinstance(medium, Chain):
        return _chain(medium)
    if isinstance(medium, Medium):
        parts = [equalities(coefficients(medium)), *sorption(medium).values()]
        return ", ".join(filter(None, parts))
    lines = [
        f"Layer {number}, {thickness:g} thick: {_medium(filling)}\n"
        for number, (thickness, filling) in enumerate(medium.layers, 1)
        if len(medium.layers) <= _LISTED
    ]
    return "".join(lines) + counted(len(medium.layers), "layer")


def describe(case: Plume | Column | Aquifer, solute: str = "") -> str:
    """A problem: its dimensionless groups or its `solute` on one line, and the rest below."""
    text = _medium(case.medium)
    if numbers := groups(case):
        text = f"{equalities(numbers)}\n{text}"
    elif solute:
        text = f"Solute: {solute}\n{text}"
    if not isinstance(case, Plume | Column):
        ground = ", ".join(filter(None, [equalities(across(case)), *_ground(case).values()]))
        return f"{text}\nAquifer with {ground}; {'; '.join(_sources(case))}"
    if isinstance(case, Plume):
        return f"{text}; {_shape(case)}, mass {case.mass:g}, {_start(case.release)}"
    inlet = _of_each(case.inlet, lambda one: type(one).__name__.lower())
    text = f"{text}; {case.outlet} column of length {case.length:g}, {case.boundary} {inlet}"
    return ", ".join(filter(None, [text, *_history(case).values()]))


def when(medium: Packing, times: Array) -> str:
    """The times of a result, also as t* where that exists."""
    text = span(times, "time", "t")
    if not has_t_star(medium):
        return text
    stars = medium.adsorption_rate * times
    if times.size > 4:
        return f"{text} (t* = {stars.min():.6g} to {stars.max():.6g})"
    return f"{text} ({span(stars, 'time', 't*')})"


def timed_table(medium: Packing, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table whose first column is the time, with t* beside it where that exists."""
    if not has_t_star(medium):
        return table(header, rows)
    starred = ([time, medium.t_star(time), *rest] for time, *rest in rows)
    return table([header[0], "t*", *header[1:]], starred)
