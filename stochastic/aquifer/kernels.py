"""Where a source's particles are after the time u spent free, along each axis: (places, u).

Each takes the `spread` √(4Du) of its own axis.
"""

import math

import numpy as np
from scipy.special import erfc, erfcx

from ...model.aquifer.plain import share_within
from ...model.aquifer.sources import Span
from ...model.checks import Array, Number
from ...model.plain import OPEN

_ROOT_PI = math.sqrt(math.pi)
_FAR = 13.0
"""So many spreads away a normal law is at 1e-74. Going no further keeps clear of slow underflow."""
_NO_SPREAD = 1e-200
_MIXED, _COSINES = 1 / 3, 12
"""Up to this spread over the thickness, the nearest images in the base suffice to rounding. Beyond
it so many cosines do."""


def _bell(distance: Array) -> Array:
    found = np.clip(distance, -_FAR, _FAR)
    found *= -found
    return np.asarray(np.exp(found, out=found))


def _tail(distance: Array) -> Array:
    """The share of a normal law that lies beyond so many spreads."""
    return np.asarray(erfc(np.minimum(distance, _FAR)) / 2)


def along(boundary: str, span: Span, x: Array, u: Array, velocity: Number, spread: Array) -> Array:
    """X: the response without sorption to a unit impulse, at a `boundary` or in a span."""
    ahead = x[:, None] - velocity * u
    if boundary == OPEN:
        return _from_span(span, ahead, spread)
    ahead /= spread
    bell = _bell(ahead)
    if boundary == "first-type":
        bell *= x[:, None]
        bell /= _ROOT_PI * spread * u
        return bell
    reflected = velocity * u / spread * erfcx((x[:, None] + velocity * u) / spread)
    return np.asarray(2 * velocity / spread * bell * (1 / _ROOT_PI - reflected))


def _from_span(span: Span, at: Array, spread: Array) -> Array:
    """The concentration from a unit one in a span, or from a unit mass at a point."""
    away = np.abs(at - span.middle)
    if not span.length:
        return np.asarray(_bell(away / spread) / (_ROOT_PI * spread))
    # Each distance is taken from its own end, so that a place on that end is exactly on it.
    near = np.where(at > span.middle, at - span.high, span.low - at)
    return _tail(near / spread) - _tail((away + span.length / 2) / spread)


def across(span: Span, y: Array, spread: Array) -> Array:
    """Y."""
    return _from_span(span, y[:, None], np.maximum(spread, _NO_SPREAD))


def _over_screens(span: Span, tops: Array, bottoms: Array, spread: Array) -> Array:
    """The mean of `_from_span` over some stretches."""
    lengths = (bottoms - tops)[:, None]
    if not span.length:
        ends = [_tail((end[:, None] - span.low) / spread) for end in (tops, bottoms)]
        return np.asarray((ends[0] - ends[1]) / lengths)

    def passed(distance: Array) -> Array:
        """What has spread across an edge, and further than this."""
        scaled = np.minimum(np.abs(distance[:, None]) / spread, _FAR)
        return np.asarray(spread / 2 * (_bell(scaled) / _ROOT_PI - scaled * erfc(scaled)))

    moved = passed(bottoms - span.low) - passed(tops - span.low)
    moved -= passed(bottoms - span.high) - passed(tops - span.high)
    return np.asarray(share_within(span, tops, bottoms)[:, None] + moved / lengths)


def _by_images(span: Span, tops: Array, bottoms: Array, spread: Array, thickness: float) -> Array:
    mirrored = Span(-span.high, -span.low)
    images = [span, mirrored] if span.low or not span.high else [Span(-span.high, span.high)]
    if thickness < math.inf:
        shifts = 2 * thickness, -2 * thickness
        images += [Span(low + shift, high + shift) for shift in shifts for low, high in images]
    if (bottoms > tops).all():
        return np.asarray(sum(_over_screens(one, tops, bottoms, spread) for one in images))
    return np.asarray(sum(_from_span(one, tops[:, None], spread) for one in images))


def _by_cosines(span: Span, tops: Array, bottoms: Array, spread: Array, thickness: float) -> Array:
    modes = np.arange(_COSINES + 1.0)[:, None] / thickness

    def means(low: Array | float, high: Array | float) -> Array:
        return np.asarray(
            np.cos(np.pi * modes * (low + high) / 2) * np.sinc(modes * (high - low) / 2)
        )

    amplitudes = np.where(modes > 0, 2, 1) * (span.length or 1.0) / thickness * means(*span)
    return np.asarray((amplitudes * means(tops, bottoms)).T @ _bell(np.pi / 2 * modes * spread))


def down(span: Span, tops: Array, bottoms: Array, spread: Array, thickness: float) -> Array:
    """Z, between the water table and a base, at some depths or else over some screens."""
    found, mixed = np.empty((tops.size, spread.size)), spread > _MIXED * thickness
    if not mixed.all():
        found[:, ~mixed] = _by_images(
            span, tops, bottoms, np.maximum(spread[~mixed], _NO_SPREAD), thickness
        )
    if mixed.any():
        found[:, mixed] = _by_cosines(span, tops, bottoms, spread[mixed], thickness)
    return found
