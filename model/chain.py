"""Solutes that decay into one another."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, zip_longest
from numbers import Real
from typing import Any, TypeVar

from . import checks
from .display import as_call, plain_signature
from .distributions import Distribution
from .errors import InputError, LimitError, SorbflowWarning
from .medium import Medium
from .messages import Message, argument
from .sites import NO_SITE, Site

MAX_SOLUTES = 50
MAX_SITES_IN_PLACE = 100
"""The solver's work for daughters that stay in place grows as the square of their sites."""
_LIKELY_PERCENT = 5.0
"""A yield by mass can be above 1, as ammonium's 2.55 of nitrite is, but hardly above this."""
_SAME_WATER = 1e-12

Key = TypeVar("Key")
Value = TypeVar("Value")


class Frozen(Mapping[Key, Value]):
    """A dict that cannot change, so that a description which holds one stays hashable."""

    def __init__(self, items: Mapping[Key, Value] | Iterable[tuple[Key, Value]]) -> None:
        self._items: dict[Key, Value] = dict(items)

    def __getitem__(self, key: Key) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@plain_signature
@dataclass(frozen=True)
class Chain:
    """Solutes that decay into one another, each with its own sorption. It goes where a medium goes.

    A daughter gains its yield times all that its parent loses by decay, dissolved or sorbed.

    Parameters
    ----------
    media : dict
        A linear `Medium` for each solute, by name. They share the water, and so its v and D.
    yields : list or dict, optional
        From each solute to the next, by default 1. A dict by (parent, daughter) may branch and
        merge. A yield is in the units of the concentrations, so by mass it includes the ratio of
        the molar masses.
    in_place : bool, optional
        A daughter that is born on a kinetic site stays on its own site of the same number, as in
        immobile water, grains or a rock matrix. By default it is born in the water.

    Examples
    --------
    >>> parent = sf.Medium(1, 0.02, 1, 1, free_decay=0.5)
    >>> chain = sf.Chain({"A": parent, "B": sf.Medium(1, 0.02, 0, 0)}, yields=[0.8])
    >>> curves = sf.breakthrough(sf.Column(chain, length=1), times=30)
    >>> [round(float(curve.concentration[0]), 3) for curve in curves.values()]
    [0.61, 0.312]
    """

    media: Mapping[str, Medium]
    yields: Mapping[tuple[str, str], float] | Sequence[float] | float = 1.0
    _: KW_ONLY
    in_place: bool = False

    __repr__ = as_call

    def __post_init__(self) -> None:
        checks.store(self, media=_checked_media(self.media))
        checks.store(self, yields=_checked_yields(self.yields, list(self.media)))
        checks.instance("in_place", self.in_place, bool)
        parents_first(self.media, self.links)
        for parent, daughter in self.links if self.in_place else ():
            _require_like_sites(parent, self.media[parent], daughter, self.media[daughter])

    @property
    def isotherm(self) -> None:
        """Internal: it has none."""

    @property
    def links(self) -> Mapping[tuple[str, str], float]:
        """Internal: the yields above 0, by parent and daughter."""
        assert isinstance(self.yields, Mapping)
        return {pair: share for pair, share in self.yields.items() if share}

    @property
    def velocity(self) -> float:
        """The water's v."""
        return next(iter(self.media.values())).velocity

    @property
    def dispersion(self) -> float:
        """The water's D."""
        return next(iter(self.media.values())).dispersion


def _checked_media(given: Any) -> Frozen[str, Medium]:
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"a chain's {argument('media')} must be a dict with a medium for each solute, such as "
            "{'TCE': tce, 'DCE': dce}"
        )
    if len(given) > MAX_SOLUTES:
        raise LimitError(
            f"{len(given):,} solutes is past the limit of {MAX_SOLUTES}; leave out the "
            "short-lived ones, and pass their yields on"
        )
    first_name, first = next(iter(given.items()))
    for name, medium in given.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a solute's name must be text, not {name!r}; give it a name")
        if not isinstance(medium, Medium):
            raise InputError(
                f"the solute {name!r} needs a Medium, not {type(medium).__name__}; for layers, "
                "give Layers a chain for each"
            )
        if medium.isotherm:
            raise InputError(
                f"a chain cannot have an {argument('isotherm')} yet, and {name!r} has "
                f"{medium.isotherm}; give it linear sorption, at the concentration that matters"
            )
        for what in "velocity", "dispersion":
            own, shared = getattr(medium, what), getattr(first, what)
            if abs(own - shared) > _SAME_WATER * abs(shared):
                raise InputError(
                    f"the solutes of a chain share the water's {argument(what)}, but {name!r} has "
                    f"{own:g} and {first_name!r} has {shared:g}; state each one's sorption with "
                    "Medium.from_kd or from_sites, since from_cxtfit divides v and D by βR"
                )
    return Frozen(given)


def _checked_yields(given: Any, names: list[str]) -> Frozen[tuple[str, str], float]:
    if not isinstance(given, Mapping):
        example = "[0.74, 0.64]"
        listed = [given] * len(names[1:]) if isinstance(given, Real) else None
        listed = checks.entries("yields", given, example) if listed is None else listed
        if len(listed) != len(names) - 1:
            raise InputError(
                f"{argument('yields')} has {len(listed)} for a chain of {len(names)}; give "
                f"{len(names) - 1}, from each solute to the next, or a dict by (parent, daughter)"
            )
        given = dict(zip(pairwise(names), listed, strict=True))
    found = {}
    for pair, share in given.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(
                f"a key of {argument('yields')} must be a pair (parent, daughter), not {pair!r}"
            )
        parent, daughter = (known_solute("yields", name, names) for name in pair)
        what = f"the yield from {parent!r} to {daughter!r}"
        found[parent, daughter] = checks.moderate(what, checks.at_least(what, share))
        if found[parent, daughter] > _LIKELY_PERCENT:
            doubt = f"{what} is {share:g}; if that is in percent, divide it by 100"
            warnings.warn(Message(doubt), SorbflowWarning, stacklevel=4)
    return Frozen(found)


def known_solute(where: str, name: Any, names: Sequence[str]) -> str:
    """Return the name of one of the solutes, which the argument `where` uses."""
    if name not in names:
        raise InputError(
            f"{argument(where)} names {name!r}, which is not in the chain; choose from "
            f"{', '.join(map(repr, names))}"
        )
    return str(name)


def parents_first(names: Iterable[str], links: Iterable[tuple[str, str]]) -> list[str]:
    """The names, with each after all its parents. A cycle is refused."""
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(names, ()))
    for parent, daughter in links:
        sorter.add(daughter, parent)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        raise InputError(
            f"the {argument('yields')} make a cycle, {' → '.join(map(repr, error.args[1]))}; a "
            "solute cannot descend from itself, so leave out one of those"
        ) from None


def _shape(site: Site | Distribution | None) -> Any:
    return site.form if isinstance(site, Distribution) else site and Site


def _require_like_sites(parent: str, of_parent: Medium, daughter: str, of_daughter: Medium) -> None:
    """A daughter that stays in place needs a place."""
    if len(of_daughter.sites) > MAX_SITES_IN_PLACE:
        raise LimitError(
            f"{len(of_daughter.sites):,} sites is past the limit of {MAX_SITES_IN_PLACE} for "
            f"{argument('in_place')}; give a distribution instead"
        )
    pairs = zip_longest(of_parent.sites, of_daughter.sites) if of_parent.adsorbed_decay else ()
    for number, (theirs, own) in enumerate(pairs, 1):
        if theirs not in (None, NO_SITE) and (own == NO_SITE or _shape(own) != _shape(theirs)):
            raise InputError(
                f"with {argument('in_place')}, what decays on site {number} of {parent!r} stays "
                f"there, but {daughter!r} has no such site; give it one of the same kind and "
                f"shape, or leave out {argument('in_place')}"
            )


def solutes_of(filling: Medium | Chain) -> Mapping[str, Medium]:
    """The media by name. One solute is the shortest chain, and needs no name."""
    return filling.media if isinstance(filling, Chain) else {"": filling}


def _is_by_name(given: Any) -> bool:
    return hasattr(given, "keys") and isinstance(given, Mapping)  # the first test is far quicker


def by_solute(
    name: str, given: Any, names: Sequence[str], check: Callable[[Any], Value]
) -> Value | Frozen[str, Value]:
    """Return an argument that is for the first solute, or else a dict by the solutes' names."""
    if not _is_by_name(given):
        return check(given)
    if not names[0]:
        raise InputError(f"{argument(name)} can be a dict only for a Chain; give it alone")
    return Frozen({known_solute(name, key, names): check(value) for key, value in given.items()})


def share_of(given: Any, solute: str, names: Sequence[str], otherwise: Any) -> Any:
    """What one solute has of such an argument."""
    if _is_by_name(given):
        return given.get(solute, otherwise)
    return given if solute == names[0] else otherwise


def require_one_solute(filling: object, what: str) -> None:
    """Refuse a chain for something that is defined for one solute."""
    if isinstance(filling, Chain):
        raise InputError(
            f"{what} is defined for one solute, not for a Chain; give one of its media"
        )
