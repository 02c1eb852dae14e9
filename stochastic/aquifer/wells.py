"""The wells of many trials of an aquifer, at any times up to a horizon.

The trials share their rules, and the sum over u is taken first. That leaves one transform for each
well and block of lags, which is kept, so further times cost almost nothing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...model.aquifer.plain import Emission, Places, PlainAquifer
from ...model.checks import Array, ComplexArray
from ...model.inlets import Feed, feeds
from ...model.loads import Load
from ...model.plain import OPEN, Supply, as_trials, trial_shape
from ..laplace.births import ChainKinetics
from ..laplace.domain import Forcing, LayeredDomain
from ..laplace.sums import BLOCK
from ..laplace.weights import real_product
from . import kernels
from .free_time import in_free_time, reach_of, unit_forcing
from .lags import ceiling, lag_blocks
from .rule import LAG_RATIO, FreeTimes, Rule

_IN_CACHE = BLOCK // 8
"""The complex values of W that are made at once. It affects only speed."""


class Trial(NamedTuple):
    """An aquifer, and its `wells` of one place each, off the planes of its patches."""

    aquifer: PlainAquifer
    wells: Sequence[Places]

    @property
    def shape(self) -> Hashable:
        """What trials must have in common: the kinds of all things, and when the sources switch."""
        emissions = tuple(
            (one.boundary, getattr(one.forcing, "solute", None), *map(_timing, feeds(one.history)))
            for one in self.aquifer.emissions
        )
        return trial_shape(self.aquifer.line), emissions


def _timing(feed: Feed) -> Hashable:
    return feed.timing(feed.jumps[0])


def _alike(keys: Iterable[Hashable]) -> Iterable[list[int]]:
    groups = defaultdict(list)
    for number, key in enumerate(keys):
        groups[key].append(number)
    return groups.values()


def _stacked(forcings: Sequence[Any], **shared: Any) -> Forcing:
    """Forcings as one, with a row for each."""
    if isinstance(first := forcings[0], Supply):
        return Supply(first.inlet, tuple(np.array([one.shares for one in forcings]).T[..., None]))
    free, adsorbed = np.array([(one.free, one.adsorbed) for one in forcings]).T[..., None]
    assert isinstance(first, Load)
    return replace(first, free=free, adsorbed=adsorbed, **shared)


class _Transforms(NamedTuple):
    """A rule, and the transforms at the wells and their planes, (solutes, wells, trials, s)."""

    rule: Rule
    wells: ComplexArray
    planes: ComplexArray


class WellResponse:
    """`trials` of one shape up to a `horizon`, with errors of about e^(−`sharpness`)."""

    def __init__(self, trials: Sequence[Trial], horizon: float, sharpness: float) -> None:
        self.trials, self.horizon, self.sharpness = trials, horizon, sharpness
        self.line = as_trials([trial.aquifer.line for trial in trials])
        self.kinetics = self._kinetics(slice(None))
        self.emissions = list(zip(*(trial.aquifer.emissions for trial in trials), strict=True))
        """Each emission, in all the trials."""
        self._reaches = [self._reach(each) for each in self.emissions]
        self._blocks: dict[tuple[int, float], _Transforms | None] = {}

    def _kinetics(self, trials: Any) -> ChainKinetics:
        line = self.line.some(trials)
        return ChainKinetics([one.medium for one in line.each], line.links_in(0))

    def _reach(self, each: Sequence[Emission]) -> FreeTimes:
        pairs = zip(self.trials, each, strict=True)
        found = [reach_of(t.aquifer, e, well, self.sharpness) for t, e in pairs for well in t.wells]
        return FreeTimes(
            min(one.first for one in found), max(one.last for one in found), found[0].depth
        )

    def _kernels(self, each: Sequence[Emission], rule: Rule) -> Array:
        """X Y Z du, (trials, wells, u). Trials of the same geometry go in a row, as further u."""
        found = np.empty((len(each), len(self.trials[0].wells), rule.u.size))
        ratios = np.sqrt([(t.aquifer.lateral, t.aquifer.vertical) for t in self.trials]).T[
            ..., None
        ]
        along = np.sqrt(4 * self.kinetics.dispersion * rule.u)
        arrays = np.array(
            np.broadcast_arrays(rule.u, self.kinetics.velocity, along, *ratios * along)
        )
        for number in range(found.shape[1]):
            pairs = zip(self.trials, each, strict=True)
            keys = (
                (e.extent, t.aquifer.thickness, *map(np.ndarray.item, t.wells[number]))
                for t, e in pairs
            )
            for members in _alike(keys):
                (aquifer, wells), emission = self.trials[members[0]], each[members[0]]
                extent, well = emission.extent, wells[number]
                u, velocity, *spreads = arrays[:, members].reshape(len(arrays), -1)
                product = kernels.along(
                    emission.boundary, extent.x, well.x, u, velocity, spreads[0]
                )
                product *= kernels.across(extent.y, well.y, spreads[1])
                product *= kernels.down(
                    extent.z, well.tops, well.bottoms, spreads[2], aquifer.thickness
                )
                found[members, number] = product.reshape(len(members), -1) * rule.du
        return found

    def _at_wells(self, each: Sequence[Emission], rule: Rule) -> ComplexArray:
        weights, parts = self._kernels(each, rule), []
        size = 1 + _IN_CACHE // (rule.u.size * rule.s.size)
        for trials in (slice(first, first + size) for first in range(0, len(each), size)):
            forcing = _stacked([unit_forcing(one) for one in each[trials]])
            chances = in_free_time(
                self._kinetics(trials), forcing, rule.u, rule.s, with_sites=False
            )
            parts.append(weights[trials] @ chances[:, 0].swapaxes(1, 2))
        return np.concatenate(parts, axis=1).swapaxes(1, 2)

    def _through_planes(self, each: Sequence[Emission], s: ComplexArray) -> ComplexArray:
        """∫∫ C_flux dy dz, which is a problem in one dimension."""
        planes = [tuple(well.x.item() for well in trial.wells) for trial in self.trials]
        found = np.empty((len(self.line.solutes), len(planes[0]), len(each), s.size), complex)
        for members in _alike((one.extent.x, x) for one, x in zip(each, planes, strict=True)):
            first, x = each[members[0]], np.array(planes[members[0]])
            line, forcings = self.line.some(np.array(members)), [each[i].forcing for i in members]
            top = min(float(x.min()), first.extent.x.low) if first.boundary == OPEN else 0.0
            domain = LayeredDomain(
                [[one.medium] for one in line.each], [top], math.inf, first.boundary, line.links
            )
            # A load's shape is the first's, so each is weighted by its own amount.
            amounts = np.array([f.profile.total if isinstance(f, Load) else 1.0 for f in forcings])
            weights = amounts / amounts[0] * [each[i].extent.area for i in members]
            found[:, :, members] = (
                domain.at(s).phases(_stacked(forcings), x, "flux", 1)[0] * weights[:, None]
            )
        return found

    def _block(self, number: int, longest: float) -> _Transforms | None:
        if (number, longest) not in self._blocks:
            each, reach = self.emissions[number], self._reaches[number]
            rule = Rule.of(self.kinetics, longest / LAG_RATIO, longest, reach, self.sharpness)
            self._blocks[number, longest] = (
                _Transforms(
                    rule, self._at_wells(each, rule), self._through_planes(each, rule.s) / rule.s
                )
                if rule.u.size
                else None
            )
        return self._blocks[number, longest]

    def _inverse(self, times: Array, of: Callable[[_Transforms], ComplexArray]) -> Array:
        """(trials, solutes, wells, times)."""
        found = np.zeros(
            (len(self.line.solutes), len(self.trials[0].wells), len(self.trials), times.size)
        )
        for number, each in enumerate(self.emissions):
            for terms in zip(*(feeds(one.history) for one in each), strict=True):
                levels = np.array([[term.jumps[0] / terms[0].jumps[0]] for term in terms])
                for lags in lag_blocks(terms[0], times, self.horizon):
                    if block := self._block(number, ceiling(lags.lag[-1], self.horizon)):
                        for rows, weights in lags.weights(block.rule):
                            found[..., rows] += levels * real_product(weights, of(block)).swapaxes(
                                2, 3
                            )
        return found.transpose(2, 0, 1, 3)

    def concentrations(self, times: Array) -> Array:
        """C_F, (trials, solutes, wells, times)."""
        return self._inverse(times, lambda block: block.wells)

    def passed(self, times: Array) -> Array:
        """∫∫∫ C_flux dy dz dt through the plane of each well, likewise."""
        return self._inverse(times, lambda block: block.planes)
