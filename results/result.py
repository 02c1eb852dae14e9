"""What every result can do: display itself briefly, become a table, and draw itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ..model.checks import Array
from .files import PathLike, write_csv
from .plotting.canvas import TWO_PHASES, AxesLike, Drawing, Layout, render, together
from .plotting.style import Units

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result(ABC):
    """The base of results. A dataclass that derives from it says `repr=False`."""

    @abstractmethod
    def _columns(self) -> Mapping[str, Any]:
        """The table, as named arrays that broadcast against each other."""

    @abstractmethod
    def _summary(self) -> str:
        """A few lines that say what this is."""

    def __repr__(self) -> str:
        return self._summary()

    def to_csv(self, path: PathLike) -> None:
        """Write the table of `to_dataframe` to a CSV file, with every digit. It needs no pandas.

        Parameters
        ----------
        path : str or path
            The file, which is replaced whole or not at all.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
        >>> sf.exact(plume, times=5, x=[1, 2, 3]).to_csv("profile.csv")
        """
        write_csv(path, self._columns())

    def to_dataframe(self) -> pandas.DataFrame:
        """The result as a table in long form, such as one row for each time and position.

        Returns
        -------
        pandas.DataFrame
            A copy of the values. pandas is optional, and is needed only here.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
        >>> list(sf.exact(plume, times=5, x=[1, 2, 3]).to_dataframe().columns)
        ['time', 'x', 'free', 'adsorbed']
        """
        try:
            import pandas
        except ImportError:
            raise ImportError(
                "to_dataframe() needs pandas: run `pip install pandas`, or use to_csv(path)"
            ) from None
        columns = flattened(self._columns())
        frame = pandas.DataFrame(columns).infer_objects()
        for name, values in columns.items():  # numbers with gaps, which are None, become floats
            if values.dtype == object and not any(isinstance(value, str) for value in values):
                frame[name] = pandas.to_numeric(frame[name])
        return frame


class Plotted(Result):
    """A result that has a figure."""

    _layout: ClassVar[Layout] = TWO_PHASES

    @abstractmethod
    def _draw(self, axes: Sequence[Axes]) -> None:
        """Draw the panels of `_layout`, or the first few if there are fewer axes."""

    def _drawing(self, **options: Any) -> Drawing:
        """`_draw`, with any options that its `plot` has."""
        return partial(self._draw, **options)

    @classmethod
    def _figure(cls, results: Sequence[Self], *args: Any, **options: Any) -> tuple[Drawing, Layout]:
        """That of a chain's solutes, with any options that their `plot` has."""
        return together([one._drawing(*args, **options) for one in results]), cls._layout

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        log: str | None = None,
        units: Units = None,
    ) -> Figure:
        """Draw the result. Concentrations get a panel for the free and for the adsorbed phase.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to. Without it the figure shows in a notebook, or
            at `plt.show()`.
        ax : Axes or sequence of Axes, optional
            Where to draw, over whatever is there: an Axes for each panel, row by row, or a single
            Axes for the first panel alone, such as the free phase.
        log : {"x", "y", "xy"}, optional
            The axes to make logarithmic: the horizontal one, the vertical one, or both.
        units : dict, optional
            The units of "time", "length", "concentration" and "mass", for the labels. They are
            only text, and nothing is converted.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
        >>> figure = sf.solve(plume, times=5).plot()
        >>> figure = sf.exact(plume, times=5, x=range(8)).plot("both.png", ax=figure.axes)
        >>> figure = sf.exact(plume, times=5).plot("tail.png", log="y", units={"length": "m"})
        """
        return render(self._draw, self._layout, path, ax, log, units)


class TwoPhases(Plotted):
    """A result with an `adsorbed` phase, which is the sum over a medium's sites."""

    adsorbed: Array
    _sites: Array | None

    @property
    def sites(self) -> Array:
        """C_A of each of the medium's `sites`, along a new first axis. A distribution is one site.

        In layers, `sites[i]` is site i of the layer at each depth, and 0 if that has fewer.
        """
        return self.adsorbed[None] if self._sites is None else self._sites

    def _site_columns(self) -> dict[str, Array]:
        """A column for each site, (times, x), if there are several."""
        sites = self.sites.reshape(*self.sites.shape[:2], -1)
        return {f"site_{i}": site for i, site in enumerate(sites, 1) if len(sites) > 1}


def flattened(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Columns that broadcast against each other, as vectors of one length."""
    arrays = np.broadcast_arrays(*map(np.asarray, columns.values()))
    return {name: array.flatten() for name, array in zip(columns, arrays, strict=True)}
