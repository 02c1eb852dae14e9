"""Where the search for a named model starts, when nobody has given a guess.

The grid spans the regimes in which a curve looks different: from dispersion to advection, from
mostly kinetic to mostly instant sorption, from slow to fast exchange. Its numbers decide how
surely and how fast the optimum is found, which benchmarks/fits.py measures.
"""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....model.checks import Array, Indices
from ....model.inlets import Feed, Inlet, Pulse, Series, Slug, feeds, highest_level
from ....model.storage import Decay
from ..request.records import CurveRecord
from ..request.space import Starts, Values
from .experiment import ColumnExperiment
from .media import MODELS
from .signal import Signal, duration, is_lowered, matched_travel


class _StartGrid(NamedTuple):
    """Every combination of some Péclet numbers, β, ω, and readings of the first rise."""

    peclet: Array
    beta: Array
    omega: Array
    reading: Indices

    @classmethod
    def of(cls, *axes: Sequence[float]) -> "_StartGrid":
        peclet, beta, omega, reading = np.array(list(itertools.product(*axes))).T
        return cls(peclet, beta, omega, reading.astype(int))


_NARROW = _StartGrid.of((4, 25, 150), (0.3, 0.75), (0.15, 0.8, 4), (0, 2))
_WIDE = _StartGrid.of((2, 15, 100, 1000), (0.15, 0.5, 0.85), (0.08, 0.7, 6), (0, 1, 2))
_TYPICAL_PECLET = 15.0
_DISPERSIVE = 12.0
"""At a low Pe, a short pulse first rises at 1/(1 + 12/Pe) of its mean travel time."""
_SHORTER = 0.6
"""A wide search also tries this share of the best-matching travel time."""
_LEAST_TRAVELS = 1.2, 0.6, 2.5
"""Each guess at the start lies at least so many of the water's travel times before the rise."""
_LEAST_RETARDATION = 1.05
_LAYER_SHARE = 0.3
"""How much of the column a layer of unknown thickness fills at first."""
_DECAYED = 0.1
"""How much of the solute an unknown decay destroys at first."""


@dataclass(frozen=True)
class StartingValues:
    """Starts for one curve, where the parameters in `held` are known and the `fitted` are not."""

    model: str
    experiment: ColumnExperiment
    shape: Inlet
    record: CurveRecord
    held: Values
    fitted: Collection[str]

    def starts(self, wide: bool) -> Starts:
        """The grid, for each guess at the feeding and at how long the solute takes to arrive."""
        signal, grids = self._signal(), []
        for feeding in self._feedings(signal, wide):
            for arrival in self._arrivals(signal, feeding, wide):
                media = self._media(arrival, _WIDE if wide else _NARROW)
                grids.append({n: v + 0 * media["velocity"] for n, v in feeding.items()} | media)
        return {name: np.concatenate([grid[name] for grid in grids]) for name in grids[0]}

    def _signal(self) -> Signal:
        held, fed = self.held, self.held.get("inlet_concentration")
        if isinstance(self.shape, Slug):
            lowers = held["dose"] < 0 if "dose" in held else is_lowered(self.record)
            fed = -np.inf if lowers else np.inf
        elif isinstance(self.shape, Series):
            own = self.experiment.inlet_background
            fed = highest_level(self.shape)
            if own is not None:
                fed = np.inf if fed - own >= own - min(self.shape.concentrations) else -np.inf
        before = None if "initial" in self.fitted else held.get("initial", held.get("background"))
        return Signal.of(self.record, before, fed)

    def _feedings(self, signal: Signal, wide: bool) -> Iterator[Values]:
        """Guesses at the levels, the dose and the times of the inlet."""
        held, area = self.held, signal.area
        loaded = "initial" in held or "initial" in self.fitted
        rise = signal.peak
        if "inlet_concentration" in held:
            rise = abs(held["inlet_concentration"] - signal.before) or rise
        elif "duration" in held:
            rise = max(rise, area / held["duration"])
        guess = {
            "background": float(self.record.levels.min()) if loaded else signal.before,
            "initial": signal.before,
            "inlet_concentration": signal.before + signal.sign * rise,
            "dose": signal.sign * area,
            "drift": 0.0,
            "duration": area / rise,
        }
        if "start" not in self.fitted:
            yield guess | held
            return
        for start in self._start_times(signal)[: None if wide else 2]:
            yield guess | held | {"start": start}

    def _start_times(self, signal: Signal) -> list[float]:
        """The curve's own guesses, but early enough for water of a known speed to have arrived."""
        held, guesses = self.held, signal.start_times()
        if "velocity" not in held or self.record.depths is not None:
            return guesses
        unit = held["length"] / held["velocity"]
        unit /= self.experiment.time_unit(held["length"], held["velocity"])
        travel = unit * held["depth"] / held["length"] if "depth" in held else unit
        latest = (float(signal.risen[0]) - travel * factor for factor in _LEAST_TRAVELS)
        return list(map(min, guesses, latest))

    def _arrivals(self, signal: Signal, feeding: Values, wide: bool) -> list[float]:
        """Guesses at the time that the solute's front takes over the whole length."""
        record, flow, length = self.record, self.experiment.flow, feeding["length"]
        feed = Feed(np.zeros(1), np.ones(1), instant=isinstance(self.shape, Slug))
        if isinstance(self.shape, Pulse):
            feed = Feed(np.array([0, feeding["duration"]]), np.array([1.0, -1.0]))
        elif isinstance(self.shape, Series):
            (feed,) = feeds(self.shape)
            if base := self.experiment.inlet_background:
                feed = Feed(
                    feed.times, signal.sign * np.append(feed.jumps[0] - base, feed.jumps[1:])
                )
        lag = np.maximum(record.times - feeding["start"], 0)
        if set(flow.factors) != {1}:
            lag = flow.throughput(lag)
            feed = Feed(flow.throughput(feed.times), feed.jumps, instant=feed.instant)
        depth = np.full(lag.size, feeding.get("depth", length))
        depths = depth if record.depths is None else record.depths
        stretch = np.divide(length, depths, out=np.full(lag.size, np.nan), where=depths > 0)
        rise = signal.first_rise(lag - feed.times[0], stretch)
        if not wide:
            return [rise]
        matched = matched_travel(signal, lag, stretch, feed)
        # A sharp peak that no sample caught has passed just before the first rise.
        travels = (lag - feed.times[0]) * stretch
        unseen = (rise + travels[travels < rise].max(initial=_SHORTER * rise)) / 2
        return [unseen, _SHORTER * matched, matched]

    def _media(self, arrival: float, grid: _StartGrid) -> Starts:
        """The grid of media whose front takes about `arrival`."""
        held, length, counted = self.held, self.held["length"], self.experiment.pore_volumes
        one_site, layer = self.model == "one-site", self.model == "layer"
        share = held.get("layer_thickness", _LAYER_SHARE * length) / length if layer else 1.0
        bed = (1 - share) * held.get("bed_retardation", 1.0)
        instant: Array | float = held.get("beta", 1.0 if self.model == "equilibrium" else grid.beta)
        if one_site and "retardation" in held:
            instant = 1 / held["retardation"]
        # The mean travel time RL/v. With slow exchange the curve rises at β times that.
        factors = 1, 1 / instant, (1 + _DISPERSIVE / grid.peclet) / instant
        travel = arrival * np.choose(grid.reading, np.broadcast_arrays(*factors))
        velocity: Array | float
        if "velocity" in held:
            velocity = held["velocity"]
        elif "dispersion" in held and (counted or not (one_site or "retardation" in held)):
            velocity = grid.peclet * held["dispersion"] / length
        else:
            velocity = (share * held.get("retardation", 1 / instant) + bed) * length / travel
        unit = self.experiment.time_unit(length, velocity)
        retardation = (travel * unit * velocity / length - bed) / share
        if one_site or layer:
            retardation = np.maximum(retardation, _LEAST_RETARDATION)
        if one_site:
            retardation = np.where(grid.reading == 0, retardation, 1 / instant)
        found = {
            "velocity": velocity,
            "dispersion": velocity * length / grid.peclet + self.experiment.flow.diffusion,
            "retardation": held.get("retardation", retardation),
            "beta": instant,
            "omega": grid.omega,
            "layer_thickness": share * length,
            "layer_top": (1 - share) * length / 2,
            "bed_retardation": 1.0,
        }
        decay = _DECAYED / (travel * unit)
        found |= dict.fromkeys(Decay._fields, decay)
        return respelled(self.model, {k: v + 0 * travel for k, v in found.items()}, length)


def respelled(model: str, grid: Starts, length: float) -> Starts:
    """Add the parameters that follow from v, D, R, β and ω."""
    instant = 1 / grid["retardation"] if model == "one-site" else grid["beta"]
    kinetic = np.maximum(1 - instant, 1e-3) * grid["retardation"]
    grid = grid | {
        "mass_transfer_rate": grid["omega"] * grid["velocity"] / (kinetic * length),
        "dispersivity": grid["dispersion"] / grid["velocity"],
        "bed_dispersion": grid["dispersion"],
        "bed_dispersivity": grid["dispersion"] / grid["velocity"],
        "one": np.ones_like(kinetic),
    }
    further = MODELS[model].further_starts
    return grid | {name: factor * grid[base] for name, (factor, base) in further.items()}


def decay_size(record: CurveRecord, held: Values, experiment: ColumnExperiment) -> float:
    """A typical rate of decay: one that matters within the record."""
    typical = _TYPICAL_PECLET * held.get("dispersion", 1.0) / held["length"]
    unit = experiment.time_unit(held["length"], held.get("velocity", typical))
    return float(1 / (duration(record) * unit))
