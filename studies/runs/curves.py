"""Curves in time as polynomials on panels, from which peaks and crossings are found.

Panels are halved until each polynomial is right to what is allowed, so an answer never depends on
a grid of times. All the curves of a batch of runs share their panels.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import chebyshev

from ...model.checks import Array, Flags, Indices
from ...model.errors import AccuracyError

_ROUNDS, _MOST_PANELS = 24, 20_000
_DENSITY = 8
"""Polynomials are searched at so many points for each of their nodes. A bump that slips between
those rises by less than a five-thousandth of its height."""
_SECANTS = 5
"""Within so short a bracket, these steps reach rounding."""


class Curves(NamedTuple):
    """Chebyshev `terms`, (curves, panels, terms), between `edges`, with each curve's `error`."""

    edges: Array
    terms: Array
    error: Array

    @classmethod
    def resolved(
        cls,
        evaluate: Callable[[Array], Array],
        edges: Array,
        nodes: Array,
        allowed: Callable[[Array], Array],
    ) -> Self:
        """Those that `evaluate` gives as (curves, times), from some `nodes` on −1 to 1.

        `allowed` has the error to accept in each panel, from its values, (curves, panels, nodes).
        """
        to_terms = np.linalg.inv(chebyshev.chebvander(nodes, nodes.size - 1)).T
        starts, ends, last = edges[:-1], edges[1:], slice(-1 - nodes.size // 10, None)
        kept: list[tuple[Array, Array]] = []
        for _ in range(_ROUNDS):
            times = starts[:, None] + np.outer(ends - starts, (nodes + 1) / 2)
            values = evaluate(times.ravel()).reshape(-1, *times.shape)
            terms = values @ to_terms
            good = (np.abs(terms[..., last]).max(axis=2) <= allowed(values)).all(axis=0)
            kept.append((starts[good], terms[:, good]))
            middles = (starts + ends)[~good] / 2
            starts, ends = np.sort(
                [np.append(starts[~good], middles), np.append(middles, ends[~good])]
            )
            if not starts.size:
                starts, terms = (
                    np.concatenate([one for one, _ in kept]),
                    np.hstack([one for _, one in kept]),
                )
                order, error = starts.argsort(), np.abs(terms[..., last]).max(axis=(1, 2))
                return cls(np.append(starts[order], edges[-1]), terms[:, order], error)
            if starts.size > _MOST_PANELS:
                break
        raise AccuracyError(
            "a curve could not be followed to the tolerance; loosen report.tolerance"
        )

    def _within(self, panels: Indices, times: Array) -> Array:
        return np.asarray(2 * (times - self.edges[panels]) / np.diff(self.edges)[panels] - 1)

    def _panels(self, times: Array) -> Indices:
        return np.clip(self.edges.searchsorted(times) - 1, 0, self.edges.size - 2)

    def at(self, times: Array) -> Array:
        """(curves, times)."""
        panels = self._panels(times)
        basis = chebyshev.chebvander(self._within(panels, times), self.terms.shape[2] - 1)
        return np.asarray(np.einsum("ctk,tk->ct", self.terms[:, panels], basis))

    def each_at(self, times: Array) -> Array:
        """Each curve at a time of its own."""
        panels = self._panels(times)
        own = self.terms[np.arange(times.size), panels].T
        return np.asarray(chebyshev.chebval(self._within(panels, times), own, tensor=False))

    def slopes(self) -> Self:
        """Their derivatives."""
        return self._replace(
            terms=chebyshev.chebder(self.terms, axis=2) * 2 / np.diff(self.edges)[:, None]
        )

    def integrals(self, weights: Array) -> Self:
        """Those from the first edge on, with a weight for each panel."""
        terms = (
            chebyshev.chebint(self.terms, lbnd=-1, axis=2)
            * (weights * np.diff(self.edges) / 2)[:, None]
        )
        terms[:, 1:, 0] += terms.sum(axis=2).cumsum(axis=1)[:, :-1]
        return self._replace(terms=terms)

    def searched(self) -> tuple[Array, Array]:
        """Close times from the first edge to the last, and the values there."""
        points = -np.cos(np.linspace(0, np.pi, _DENSITY * self.terms.shape[2]))
        times = self.edges[:-1, None] + np.outer(np.diff(self.edges), (points + 1) / 2)
        values = self.terms @ chebyshev.chebvander(points, self.terms.shape[2] - 1).T
        return times.ravel(), values.reshape(len(values), -1)

    def passing(self, levels: Array, before: Array, after: Array) -> Array:
        """When each curve passes its level between two close times. Else, the nearer of those."""
        low, high = self.each_at(before) - levels, self.each_at(after) - levels
        for _ in range(_SECANTS):
            share = np.divide(low, low - high, out=np.zeros(low.size), where=low != high)
            times = before + np.clip(share, 0, 1) * (after - before)
            now = self.each_at(times) - levels
            sooner: Flags = now * low <= 0
            before, low = np.where(sooner, before, times), np.where(sooner, low, now)
            after, high = np.where(sooner, times, after), np.where(sooner, now, high)
        return np.asarray(times)
