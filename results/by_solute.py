"""The results of a chain: an ordinary one for each solute."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ..model.errors import InputError
from .files import PathLike
from .plotting.canvas import AxesLike, render
from .plotting.style import Units
from .result import Plotted, Result, flattened
from .text import table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Item = TypeVar("Item", bound=Result)
_SHARED = (
    *("column", "plume", "aquifer", "kind", "method"),
    *("time", "times", "x", "y", "z", "screen", "edges", "centers"),
)


class BySolute(Result, Mapping[str, Item], Generic[Item]):
    """The results of a `Chain`, as a dict by name. They draw together, and make one table.

    Examples
    --------
    >>> media = {"A": sf.Medium(1, 0.02, 1, 1, free_decay=1), "B": sf.Medium(1, 0.02, 0, 0)}
    >>> curves = sf.breakthrough(sf.Column(sf.Chain(media), length=1), times=[1, 2, 3])
    >>> list(curves), list(curves.to_dataframe().columns)
    (['A', 'B'], ['solute', 'time', 'x', 'concentration', 'adsorbed'])
    """

    def __init__(self, results: Mapping[str, Item]) -> None:
        self._results = dict(results)

    def __getitem__(self, name: str) -> Item:
        if name not in self._results:
            raise KeyError(f"there is no solute {name!r}; choose from {list(self)}")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __getattr__(self, attribute: str) -> Any:
        if not attribute.startswith("_"):
            name, first = next(iter(self.items()))
            if attribute in _SHARED and all(
                np.array_equal(getattr(one, attribute), getattr(first, attribute))
                for one in self.values()
            ):
                return getattr(first, attribute)
            if attribute == "error_estimate":
                estimates = [getattr(one, attribute) for one in self.values()]
                return None if None in estimates else max(estimates)
            if hasattr(first, attribute):
                raise AttributeError(
                    f"each solute has its own {attribute!r}; ask for one, as in "
                    f"result[{name!r}].{attribute}"
                )
        raise AttributeError(f"the results of a chain have no {attribute!r}")

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        log: str | None = None,
        units: Units = None,
        **options: Any,
    ) -> Figure:
        """Draw all the solutes: curves on the same axes, and maps in a panel each.

        It takes what the `plot` of one takes.

        Examples
        --------
        >>> media = {"A": sf.Medium(1, 0.02, 1, 1, free_decay=1), "B": sf.Medium(1, 0.02, 0, 0)}
        >>> figure = sf.solve(sf.Plume(sf.Chain(media)), times=3).plot("chain.png")
        """
        drawn = [one for one in self.values() if isinstance(one, Plotted)]
        if not drawn:
            raise InputError("these results have no figure; print them, or use to_dataframe()")
        return render(*drawn[0]._figure(drawn, **options), path, ax, log, units)

    def _columns(self) -> dict[str, Any]:
        tables = [flattened({"solute": name, **one._columns()}) for name, one in self.items()]
        headings = max(tables, key=len)
        for own in tables:  # a solute may have fewer sites than another
            for heading in headings.keys() - own.keys():
                own[heading] = own["adsorbed"] * (heading == "site_1")
        return {heading: np.concatenate([own[heading] for own in tables]) for heading in headings}

    def _summary(self) -> str:
        """The lines that all the solutes share, and then each one's own."""
        if not any(isinstance(one, Plotted) for one in self.values()):
            columns = self._columns()
            return table(list(columns), zip(*columns.values(), strict=True))
        each = {name: one._summary().splitlines() for name, one in self.items()}
        first = next(iter(each.values()))
        shared = [line for line in first if all(line in lines for lines in each.values())]
        own = [
            f"{name:<{max(map(len, each))}}  {line}"
            for name, lines in each.items()
            for line in lines
            if line not in shared and line != f"Solute: {name}"
        ]
        return "\n".join([*shared, *own] if own else [*shared, f"Solutes: {', '.join(each)}"])


def gathered(names: Sequence[str], results: Mapping[str, Item]) -> Item | BySolute[Item]:
    """What a user gets: the one result, or those of a chain in the order of its `names`."""
    return BySolute({name: results[name] for name in names}) if names[0] else results[""]


def apart(found: Item | BySolute[Item]) -> Mapping[str, Item]:
    """The reverse of `gathered`."""
    return found if isinstance(found, BySolute) else {"": found}


def alone(found: Item | BySolute[Item]) -> Item:
    """The result of a problem that is known to have one solute."""
    (only,) = apart(found).values()
    return only
