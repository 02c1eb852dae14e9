"""Many columns of one site at once: the tubes of a field, at the same times and depths.

The transforms are those of a single column, with one more axis. Tubes whose fronts are about as
sharp share a contour, and with it all that depends on the times alone. Clean tubes without kinetic
sorption need no inversion at all.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.checks import SAME_TIME, Array, ComplexArray, Indices
from ..model.column import inlet_prescribes
from ..model.inlets import Feed, Pulse, Slug, feeds, inlet_level
from ..model.loads import Load
from ..model.sites import exchange
from ..model.tubes import StreamTubes, Tubes
from ..results.progress import progress
from . import column_kernels as kernels
from .free_time import DEPTH
from .laplace.contour import Contour, Nodes
from .laplace.exponentials import exponentials, powers
from .laplace.history import AT_ONCE, FROM_THE_START, History, even_spacing
from .laplace.resolvent import Waves, concentrations, connect, segments, visits
from .laplace.sums import blocks
from .laplace.weights import real_product

_BLOCK = 1 << 16
"""The complex values in one array. These stay in the processor's cache; it affects only speed."""
_TEMPORARIES = 6
"""The arrays of a tube's transform that are in use at once, apart from its depths."""
_FEW_DEPTHS = 8
"""From here on, it pays to look whether the depths are evenly spaced."""
_FEW_SWITCHES = 12
"""Up to here, adding up closed forms is faster than an inversion."""
_CLOSED_FORM, _TRANSFORM, _LOAD, _PRODUCT = 3.0, 4.0, 3.0, 0.1
"""Costs in complex exponentials: of a closed form; of a tube's transform at one frequency; and of
a depth in that, with a load and without. They serve only to refuse work that would take long."""


class Reading(NamedTuple):
    """Whether the flux average, C − (D/v) ∂C/∂x, is wanted of each phase."""

    free_flux: bool
    adsorbed_flux: bool = False


class _Drive(NamedTuple):
    """Some `feeds` of the inlet, or of `loads`. If `late`, each tube gets them after its pulse."""

    feeds: Sequence[Feed]
    loads: Sequence[Load] = ()
    late: bool = False


class Bundle:
    """Tubes of a `field` → their two phases at the pairs of `times` and depths `x`.

    Those are C_F, and what the kinetic site holds over the tube's `storage`.
    """

    def __init__(self, field: StreamTubes, times: Array, x: Array, reading: Reading) -> None:
        self.field, self.times, self.x, self.reading = field, times, x, reading
        self.column, self.medium = field.column, field.medium
        self._times, self._time_index = np.unique(times, return_inverse=True)
        self._depths, self._depth_index = np.unique(x, return_inverse=True)
        self._loads, self._sites = self.column.loads, exchange(self.medium.sites)
        self._prescribed = self._is_prescribed(reading.free_flux)
        self._drives = [
            d for d in self._all_drives() if d.feeds and d.feeds[0].times[0] < times.max()
        ]

    def _is_prescribed(self, flux: bool) -> bool:
        return inlet_prescribes(self.column.boundary, "flux" if flux else "resident")

    def _all_drives(self) -> Iterator[_Drive]:
        inlet = self.column.inlet
        if self.field.equal_mass and isinstance(inlet, Pulse):
            for sign in 1, -1:
                yield _Drive(
                    [Feed(np.zeros(1), np.array([sign * inlet.concentration]))], (), sign < 0
                )
        else:
            yield _Drive(feeds(inlet))
        for produced, feed in (False, AT_ONCE), (True, FROM_THE_START):
            if loads := [load for load in self._loads if load.produced == produced]:
                yield _Drive([feed], loads)

    def _has_closed_form(self, drive: _Drive) -> bool:
        simple = all(not f.fading and f.times.size <= _FEW_SWITCHES for f in drive.feeds)
        return simple and not drive.loads and not self.medium.adsorption_rate

    def work(self, tubes: Tubes) -> float:
        """What these tubes would cost, in complex exponentials."""
        total = 0.0
        for drive in self._drives:
            if self._has_closed_form(drive):
                switches = sum(feed.times.size for feed in drive.feeds)
                total += _CLOSED_FORM * switches * tubes.flow.size * self.times.size
                continue
            depths, history = self._depths.size, History(drive.feeds, self._times)
            cuts = sum(load.profile.breaks.size for load in drive.loads)
            each = _TRANSFORM * (1 + cuts) + depths * (_LOAD * len(drive.loads) or _PRODUCT)
            each += drive.late + self._times.size * depths * _PRODUCT**2
            for contour, members in self._groups(tubes, history.horizon):
                total += each * members.size * contour.size(contour.reach(history.soonest))
        return total

    def __call__(self, tubes: Tubes) -> Array:
        """Both phases, (2, tubes, points)."""
        found = np.zeros((2, tubes.flow.size, self.times.size))
        for drive in self._drives:
            if self._has_closed_form(drive):
                found[0] += self._closed_form(drive, tubes)
            else:
                with progress("exact solution") as advance:
                    found += self._inverted(drive, tubes, advance)
        if self._prescribed and (top := self.x == 0).any():
            found[0][:, top] = self._inlet_levels(tubes, self.times[top])
        if (first := self.times == 0).any():
            found[:, :, first] = self._start(tubes, self.x[first])
        return found

    def _since_pulse(self, tubes: Tubes, times: Array) -> Array:
        """The time since each tube's own pulse ended, (tubes, times), and 0 until then."""
        assert isinstance(self.column.inlet, Pulse)
        ends = self.column.inlet.duration / tubes.flow[:, None]
        return np.where(times - ends > SAME_TIME * ends, times - ends, 0.0)

    def _doses(self, tubes: Tubes) -> Array:
        """The multiple of the inlet that each tube gets."""
        divided = self.field.equal_mass and isinstance(self.column.inlet, Slug)
        return 1 / tubes.flow if divided else np.ones(tubes.flow.size)

    def _inlet_levels(self, tubes: Tubes, times: Array) -> Array:
        clock = tubes.flow[:, None] if self.field.equal_mass else 1.0
        return inlet_level(self.column.inlet, times * clock)

    def _shape(self, load: Load, tubes: Tubes, x: Array, flux: bool) -> Array:
        """A load's profile, or its flux average, (tubes, x)."""
        length = (tubes.dispersion / tubes.velocity)[:, None]
        return load.profile.at(x) - flux * length * load.profile.gradient(x)

    def _amounts(self, load: Load, tubes: Tubes) -> tuple[Array, Array]:
        """The multiples of a load's profile that each tube's two phases get."""
        free = 1 / tubes.storage if load.produced else np.ones(tubes.flow.size)
        sorbed = (1.0 if load.produced else tubes.sorption) / tubes.storage
        return load.free * free, load.in_sites(self._sites)[0] * sorbed

    def _start(self, tubes: Tubes, x: Array) -> Array:
        found = np.zeros((2, tubes.flow.size, x.size))
        for load in (load for load in self._loads if not load.produced):
            for phase, amount in enumerate(self._amounts(load, tubes)):
                found[phase] += amount[:, None] * self._shape(load, tubes, x, self.reading[phase])
        return found

    def _closed_form(self, drive: _Drive, tubes: Tubes) -> Array:
        name = kernels.form(self.column.boundary, "flux" if self.reading.free_flux else "resident")
        times = self._since_pulse(tubes, self.times) if drive.late else self.times
        v, dispersion = tubes.velocity[:, None], tubes.dispersion[:, None]
        decay, total = tubes.free_decay[:, None], np.zeros((v.size, self.x.size))
        for feed in drive.feeds:
            kernel = kernels.impulse if feed.instant else kernels.step
            for start, jump in zip(feed.times, feed.jumps, strict=True):
                lag = np.where(times - start > SAME_TIME * start, times - start, 0.0)
                # In most tubes the front is far from a point, and the response is 0 or 1.
                ahead, reach = v * lag - self.x, DEPTH * np.sqrt(4 * dispersion * lag)
                passed = (ahead > reach) & (feed.instant or not decay.any())
                near = (ahead > -reach) & ~passed
                arguments = np.broadcast_arrays(lag, self.x, v, dispersion, decay)
                total[near] += jump * kernel([name], *(a[near] for a in arguments))[0]
                total += jump * (not feed.instant) * passed
        return total * self._doses(tubes)[:, None]

    def _groups(self, tubes: Tubes, horizon: float) -> Iterator[tuple[Contour, Indices]]:
        """Contours, and the tubes for each: those within a factor of 2 in knee and in delay."""
        extent = max([self._depths[-1], *(load.profile.breaks[-1] for load in self._loads)])
        leaving = tubes.desorption_rate + self.medium.adsorbed_decay + 1 / horizon
        retardation = 1 + tubes.adsorption_rate * tubes.desorption_rate / leaving**2
        delay = np.clip(extent * retardation / tubes.velocity / horizon, SAME_TIME, 1)
        knee = np.maximum(tubes.velocity**2 / tubes.dispersion * horizon, 1)
        rungs = np.ceil(np.log2(knee)) + 1j * np.ceil(np.log2(delay))
        for rung in np.unique(rungs).tolist():
            contour = Contour(horizon, 2**rung.real / horizon, 2**rung.imag * horizon)
            yield contour, np.flatnonzero(rungs == rung)

    def _inverted(self, drive: _Drive, tubes: Tubes, advance: Callable[[float], None]) -> Array:
        history = History(drive.feeds, self._times)
        found = np.zeros((2, tubes.flow.size, self.times.size))
        width = max(self._depths.size, history.rows)
        for contour, members in self._groups(tubes, history.horizon):
            soonest = history.soonest
            if drive.late:
                lags = self._since_pulse(tubes.part(members), self._times)
                members, soonest = members[lags[:, -1] > 0], lags[lags > 0].min(initial=soonest)
                if not members.size:
                    continue
            for nodes in blocks(contour.nodes(contour.reach(soonest)), width):
                size = max(1, _BLOCK // (nodes.s.size * (_TEMPORARIES + self._depths.size)))
                for sharing, weights in self._weights(drive, history, tubes, members, nodes):
                    for chosen in np.split(sharing, range(size, sharing.size, size)):
                        grid = self._sums(drive, tubes.part(chosen), nodes.s, weights)
                        found[:, chosen] += grid[:, :, self._time_index, self._depth_index]
                        advance(chosen.size)
        return found if drive.loads else found * self._doses(tubes)[:, None]

    def _weights(
        self, drive: _Drive, history: History, tubes: Tubes, members: Indices, nodes: Nodes
    ) -> Iterator[tuple[Indices, ComplexArray]]:
        """The `members` that share their weights, and those, (times, s).

        For a late drive they are the tubes whose pulses end between the same two times.
        """
        if not drive.late:
            yield members, history.weights(nodes.s).values * nodes.weights
            return
        firsts = (self._since_pulse(tubes.part(members), self._times) > 0).argmax(axis=1)
        step = drive.feeds[0].jumps[0] / nodes.s * nodes.weights
        for first in np.unique(firsts).tolist():
            weights = np.zeros((self._times.size, nodes.s.size), dtype=complex)
            weights[first:] = exponentials(self._times[first:] - self._times[first], nodes.s) * step
            yield members[firsts == first], weights

    def _sums(self, drive: _Drive, tubes: Tubes, s: ComplexArray, weights: ComplexArray) -> Array:
        """Re Σ weights × transform over the frequencies s: (2, tubes, times, depths)."""
        shaped = Tubes(*(values[:, None, None] for values in tubes))
        v, lam, mu = shaped.velocity, shaped.adsorption_rate, shaped.desorption_rate
        stay = 1 / (s + mu + self.medium.adsorbed_decay)
        p = s + shaped.free_decay + lam * stay * (s + self.medium.adsorbed_decay)
        waves = Waves(v, shaped.dispersion, np.asarray(p, dtype=complex))
        if not drive.loads:
            (wave,) = chain = segments([0.0], math.inf, [waves])
            connect(chain, self.column.boundary, 1.0)
            if drive.late:  # the weights count from the first of the times after the pulse
                lags = self._since_pulse(tubes, self._times)
                wave.entering *= exponentials(lags.min(axis=1, where=lags > 0, initial=np.inf), s)[
                    :, None
                ]
            free, held = (wave.entering * (waves.flux[0] if flux else 1) for flux in self.reading)
            carried = self._carried(waves.down)
            heights = free, held * lam * stay
            if weights.shape[-2] < self._depths.size:
                return np.array([real_product(weights * h, carried) for h in heights])
            return np.array([real_product(weights, h * carried) for h in heights])
        found = np.zeros((2, v.size, self._depths.size, s.size), dtype=complex)
        for load in drive.loads:
            free, sorbed = (amount[:, None, None] for amount in self._amounts(load, tubes))
            source = free + mu * sorbed * stay
            chain = segments([0.0], math.inf, [waves], load.profile, [source])
            connect(chain, self.column.boundary, 0.0)
            for segment, here in visits(chain, self._depths):
                asked, resident = concentrations(segment, self._depths[here], any(self.reading))
                found[0][:, here] += asked if self.reading.free_flux else resident
                found[1][:, here] += (
                    lam * stay * (asked if self.reading.adsorbed_flux else resident)
                )
            shape = self._shape(load, tubes, self._depths, self.reading.adsorbed_flux)
            found[1] += sorbed * stay * shape[:, :, None]
        return real_product(weights, found)

    def _carried(self, down: ComplexArray) -> ComplexArray:
        """e^(`down` x), (tubes, depths, s). At even depths it takes only products."""
        if self._depths.size < _FEW_DEPTHS or not (step := even_spacing(self._depths)):
            return np.asarray(np.exp(down * self._depths[:, None]))
        table = powers(step * down.ravel(), self._depths.size)
        if self._depths[0]:
            table *= np.exp(down.ravel() * self._depths[0])
        return table.reshape(self._depths.size, len(down), -1).swapaxes(0, 1)
