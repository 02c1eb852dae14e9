"""Many domains that differ only in their media, transformed in one pass.

A fit tries hundreds of media on a contour of a hundred nodes, so one at a time nearly all of its
time would go to Python. Here every array has a first axis of trials.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...model.checks import Array, ComplexArray
from .domain import Domain, Transform
from .kinetics import Kinetics
from .steady import Drive


class Stack:
    """`domains` with the same layers and ends."""

    def __init__(self, domains: Sequence[Domain], layers: Sequence[Kinetics] = ()) -> None:
        self.domains, self.first = domains, domains[0]
        self._layers = layers or [
            Kinetics.of_trials(media) for media in zip(*(d.media for d in domains), strict=True)
        ]
        self.sites = sum(layer.leaving.shape[1] for layer in self._layers)

    def some(self, trials: Sequence[int]) -> "Stack":
        """The stack of some trials, given in rising order."""
        if len(trials) == len(self.domains):
            return self
        domains = [self.domains[trial] for trial in trials]
        return Stack(domains, [layer.some(trials) for layer in self._layers])

    def knees(self) -> Array:
        """The greatest v²/D of each trial."""
        each = (layer.velocity / layer.dispersion * layer.velocity for layer in self._layers)
        return np.asarray(reduce(np.maximum, each)[:, 0])

    def delays(self, horizon: float, extent: float) -> Array:
        """The time that each trial's front takes down to `extent`."""
        slowness = [layer.retardation(horizon) / layer.velocity[:, 0] for layer in self._layers]
        return np.asarray(self.first.along(slowness, extent))

    def unsorbed(self, trial: int, extent: float) -> tuple[float, float]:
        """The fastest rate at which a trial's sites empty, and its water's time to `extent`."""
        rate = max(float(layer.leaving[trial].max()) for layer in self._layers)
        return rate, self.first.along([1 / m.velocity for m in self.domains[trial].media], extent)

    def transform(self, s: ComplexArray, drive: Drive, x: Array, kind: str) -> ComplexArray:
        """One kind of concentration after a unit impulse of a drive, (x, trials, s)."""
        at = Transform(self.first, [layer.at(s) for layer in self._layers])
        if kind == "total":
            return np.asarray(drive.transform(at, x, kind, 2).sum(axis=0))
        return np.asarray(drive.transform(at, x, kind, 1)[0])
