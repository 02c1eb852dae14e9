"""The unknowns of a fit as one vector, and the way back from it to each curve's values."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.checks import Array, Number
from .parameters import Parameter
from .unknowns import ByCurve, Setting, Unknown

Values = dict[str, Number]
"""A number for each parameter. For many trials, those that are fitted are (trials, 1)."""
Starts = dict[str, Array]
"""Many sets of values: one array for each parameter, all of one length."""

_LOG_MARGIN = 7.0
"""A search may go this far past the outermost start: a factor of 1,000."""
_LINEAR_MARGIN = 100.0
"""The same, in typical sizes, for a parameter that is not sought as a logarithm."""


def of_ancestor(values: Values, curve: int) -> Values:
    """Among a daughter's values, those of an earlier `curve` of its chain."""
    prefix = f"{curve}:"
    return {n.removeprefix(prefix): v for n, v in values.items() if n.startswith(prefix)}


@dataclass(frozen=True)
class Coordinate:
    """One number to find: the parameter `name`, which these `curves` share."""

    label: str
    name: str
    curves: tuple[int, ...]
    parameter: Parameter
    unknown: Unknown

    def bounds(self, starts: Array) -> tuple[float, float]:
        """On the scale of the search: the user's bounds, or else a wide margin around `starts`."""
        parameter, (low, high) = self.parameter, self.unknown.range
        floor, ceiling = parameter.encode([max(low, parameter.low), min(high, parameter.high)])
        if self.unknown.start is not None:
            starts = np.append(starts, parameter.encode(self.unknown.start))
        starts = np.clip(starts, floor, ceiling)
        margin = _LOG_MARGIN if parameter.size is None else _LINEAR_MARGIN
        least, most = starts.min() - margin, starts.max() + margin
        if parameter.reach is not None:
            least, most = parameter.encode(parameter.reach)
            least, most = min(least, ceiling - margin), max(most, floor + margin)
        return (
            float(floor if low > parameter.low else max(floor, least)),
            float(ceiling if high < parameter.high else min(ceiling, most)),
        )


def entries(
    parameter: Parameter, setting: Setting | ByCurve | None, curves: int
) -> tuple[float | Unknown | None, ...]:
    """What holds of a parameter for each curve. If nothing was said of it, that is its default."""
    if setting is None:
        return (Unknown() if parameter.default is None else parameter.default,) * curves
    if isinstance(setting, Unknown):
        return (setting,) * curves
    return setting.entries if isinstance(setting, ByCurve) else setting


@dataclass(frozen=True)
class Space:
    """The `coordinates` of a point, and the values that are `held` for each curve."""

    coordinates: tuple[Coordinate, ...]
    held: tuple[Values, ...]
    is_chain: bool = False
    """Whether each curve descends from those before it, and so has their values too."""

    @classmethod
    def of(
        cls,
        parameters: Mapping[str, Parameter],
        settings: Mapping[str, Setting | ByCurve],
        names: Sequence[str],
        unchecked: Collection[tuple[str, int]] = (),
        is_chain: bool = False,
    ) -> "Space":
        """The space of a model's `parameters` over the curves with these `names`.

        A value may be held outside its range for the pairs of a name and a curve in `unchecked`.
        """
        coordinates: list[Coordinate] = []
        held: tuple[Values, ...] = tuple({} for _ in names)
        for name, parameter in parameters.items():
            sharing: dict[tuple[Unknown, int | None], list[int]] = defaultdict(list)
            for curve, entry in enumerate(entries(parameter, settings.get(name), len(names))):
                if isinstance(entry, Unknown):
                    parameter.check_unknown(name, entry)
                    sharing[entry, curve if entry.each else None].append(curve)
                elif entry is not None:
                    if (name, curve) not in unchecked:
                        parameter.check(name, entry)
                    held[curve][name] = entry
            is_one = len(sharing) == 1 and not any(name in values for values in held)
            for (unknown, _), curves in sharing.items():
                is_one &= not is_chain or len(curves) == len(names)
                label = name if is_one else f"{name}[{'; '.join(names[i] for i in curves)}]"
                coordinates.append(Coordinate(label, name, tuple(curves), parameter, unknown))
        return cls(tuple(coordinates), held, is_chain)

    def first(self, curves: int) -> "Space":
        """That of the first so many curves."""
        kept = (
            replace(c, curves=tuple(i for i in c.curves if i < curves)) for c in self.coordinates
        )
        return Space(tuple(c for c in kept if c.curves), self.held[:curves], self.is_chain)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """What the report calls each coordinate."""
        return tuple(coordinate.label for coordinate in self.coordinates)

    @cached_property
    def names(self) -> frozenset[str]:
        """The parameters that are fitted."""
        return frozenset(coordinate.name for coordinate in self.coordinates)

    def of_curve(self, curve: int) -> list[int]:
        """The coordinates that one curve depends on."""
        needed = {curve, *self._ancestors(curve)}
        return [i for i, c in enumerate(self.coordinates) if needed.intersection(c.curves)]

    def _ancestors(self, curve: int) -> range:
        return range(curve if self.is_chain else 0)

    def _of(self, curve: int, decode: Callable[[int, Parameter], Number]) -> Values:
        """A curve's values, given how to `decode` a coordinate. See `of_ancestor`."""

        def own(one: int) -> Values:
            fitted = enumerate(self.coordinates)
            return self.held[one] | {
                c.name: decode(i, c.parameter) for i, c in fitted if one in c.curves
            }

        inherited = {f"{i}:{n}": v for i in self._ancestors(curve) for n, v in own(i).items()}
        return own(curve) | inherited

    def values(self, point: Array, curve: int = 0) -> Values:
        """Every parameter of one curve, at a point."""
        places = point.tolist()
        return self._of(curve, lambda i, parameter: float(parameter.decode(places[i])))

    def trials(self, points: Array, curve: int = 0) -> Values:
        """The same at many points."""
        return self._of(curve, lambda i, parameter: parameter.decode(points[:, i, None]))

    def points(self, starts: Sequence[Starts]) -> Array:
        """Each curve's starts as points. A shared parameter takes the median over the curves."""
        columns = []
        for c in self.coordinates:
            among = [starts[curve] for curve in c.curves]
            encoded = [c.parameter.encode(one[c.name]) for one in among]
            columns.append(encoded[0] if len(encoded) == 1 else np.median(encoded, axis=0))
        return np.column_stack(columns)

    def with_guesses(self, points: Array) -> Array:
        """The points with the user's starts put in, or none if the user gave none."""
        guessed = points.copy()
        given = [(i, c) for i, c in enumerate(self.coordinates) if c.unknown.start is not None]
        for i, c in given:
            guessed[:, i] = c.parameter.encode(c.unknown.start or 0.0)
        return guessed if given else guessed[:0]

    def bounds(self, points: Array) -> Array:
        """The box, (2, coordinates), of a search that starts from some of these points."""
        return np.array([c.bounds(points[:, i]) for i, c in enumerate(self.coordinates)]).T
