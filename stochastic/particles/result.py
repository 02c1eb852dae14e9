"""Simulated particles, and their histograms."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.checks import Array, Flags
from ...model.plume import Plume
from ...results.by_solute import apart
from ...results.moments import Moments, PhaseMoments
from ...results.result import Plotted
from ...results.text import counted
from ...results.wording import describe, when
from ..plume.densities import exact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCH = 1 << 16


class Sample(Plotted):
    """What is left of so many `released` particles: their `x`, and whether each is `free`."""

    released: int
    x: Array
    free: Flags

    @property
    @abstractmethod
    def _weight(self) -> float:
        """The mass of one."""

    def moments(self) -> Moments:
        """The sample's mass, mean and variance for each phase and in total."""
        found = []
        for wanted in [True], [False], [True, False]:
            count = sum(x.size for x in self._batches(wanted))
            if not count:
                found.append(PhaseMoments(0.0, math.nan, math.nan))
                continue
            mean = math.fsum(x.sum() for x in self._batches(wanted)) / count
            variance = math.fsum(((x - mean) ** 2).sum() for x in self._batches(wanted)) / count
            found.append(PhaseMoments(count * self._weight, mean, variance))
        return Moments(*found)

    def _batches(self, free: Sequence[bool]) -> Iterator[Array]:
        """The positions of the particles that are free or not, without a copy of them all."""
        for first in range(0, self.x.size, _BATCH):
            x, phases = self.x[first : first + _BATCH], self.free[first : first + _BATCH]
            yield x if len(free) > 1 else x[phases == free[0]]

    def _counts(self) -> str:
        return f"{self.released:,} released, {self.x.size:,} left, {self.free.sum():,} of them free"


@dataclass(frozen=True, eq=False, repr=False)
class Particles(Sample):
    """The position `x` of each particle that has not decayed, and whether it is `free`.

    `plot` draws a histogram of each phase under the exact concentration.
    """

    plume: Plume
    time: float
    released: int
    x: Array
    free: Flags
    _solute: str = ""

    @property
    def _weight(self) -> float:
        return self.plume.mass / self.released

    def _draw(self, axes: Sequence[Axes]) -> None:
        draw_histograms(axes, [self])

    def _summary(self) -> str:
        return (
            f"Particles at {when(self.plume.medium, np.array([self.time]))}: "
            f"{self._counts()}\n{describe(self.plume, self._solute)}"
        )

    def _columns(self) -> dict[str, Any]:
        return {
            "time": np.broadcast_to(self.time, self.x.shape),
            "x": self.x,
            "free": self.free.view(np.uint8),
        }


def histogram(sample: Particles) -> list[Array]:
    """Bin edges, and the concentration of each phase in them, without any atom."""
    edges = np.histogram_bin_edges(sample.x, int(np.clip(1.5 * sample.x.size ** (1 / 3), 10, 100)))
    atoms = [spike.position for load in sample.plume.loads for spike in load.profile.spikes]
    free, adsorbed = (
        sum(np.histogram(x[~np.isin(x, atoms)], edges)[0] for x in sample._batches([is_free]))
        for is_free in (True, False)
    )
    counts = (
        free / sample.plume.releases[sample._solute].medium.mobile_fraction,
        adsorbed,
    )  # C_F is that of the mobile water
    return [edges, *(count * sample._weight / np.diff(edges) for count in counts)]


def draw_histograms(axes: Sequence[Axes], samples: Sequence[Particles]) -> None:
    """The particles of each phase in bins, under the exact concentrations."""
    from ...results.plotting import captions, curves
    from ...results.plotting.facts import case_facts, time_facts, time_label
    from ...results.plotting.figures import FREE_LABEL, X_LABEL

    plume, times = samples[0].plume, np.array([sample.time for sample in samples])
    case = case_facts(plume, counted(samples[0].released, "particle"), samples[0]._solute)
    case["quantity"] = FREE_LABEL
    members = [time_facts(plume, time) for time in times]
    family = captions.Family(axes, case, members, times, time_label(plume))
    for i, sample in enumerate(samples):
        edges, *binned = histogram(sample)
        theory = apart(exact(plume, sample.time, np.linspace(edges[0], edges[-1], 801)))[
            sample._solute
        ]
        for ax, bars, line in zip(axes, binned, (theory.free, theory.adsorbed), strict=False):
            ax.stairs(bars, edges, fill=True, alpha=0.3, color=family.looks[i]["color"])
            family.plot(ax, i, theory.x, line[0], linewidth=1.2)
    curves.label_phases(axes, X_LABEL)
    captions.caption(axes[0], note="bars: particles; lines: exact")
    for ax in axes[1:]:
        unmoved = [np.sum((s.x == 0) & ~s.free) * s._weight for s in samples]
        curves.mark_atoms(ax, np.array(unmoved), family.looks)
