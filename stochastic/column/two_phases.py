"""A changing flow through a medium of one site, quickly enough for every trial of a fit.

As in `flow_state.py`, C(x, t) = (1/2πi) ∮ G(x, p) y(p, t) dp. With one site, y has two phases,

    y_F′ = (p f − λ − k_F) y_F + μ y_A + f c,        y_A′ = λ y_F − (μ + k_A) y_A,

so wherever the flow f and the inlet c are steady it is a sum of two exponentials, and no inner
contour is needed. Away from the inlet G fades, which ends the contour. A uniform start U is a start
of y = −U/p, plus what would become of U with no transport, which is y at p = 0.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray
from ...model.coefficients import FoldedMedium
from ...model.flow import period_of
from ...model.inlets import Exponential, Slug, feeds, inlet_level
from ...model.plain import PlainProblem
from ..laplace.contour import FADED, Contour
from ..laplace.domain import LayeredDomain
from ..laplace.exponentials import less_one
from ..laplace.resolvent import Waves, concentrations, connect, segments
from ..laplace.sums import BLOCK, needed
from ..laplace.weights import real_product
from .inversion import Phases

_RAY = math.cos(3 * math.pi / 8)
"""Re √p over |√p| on the contour's last ray."""
_APART = 1e-5
"""Two rates are kept this far apart, over the last time. That errs by its square, and rounding
is magnified by its inverse."""
_CANCELLING = 1e6
"""Terms this much greater than their sum leave it good to 1e-9. A slug near the inlet has more."""
_NOT_ZERO = 1e-100


def has_two_phases(column: PlainProblem, x: Array) -> bool:
    """Whether this route serves a column at these depths."""
    shapes = [load.profile for load in column.loads]
    return (
        column.one_site
        and not any(load.produced for load in column.loads)
        and all(p.knots == p.slopes == (0,) and not (p.fadings or p.spikes) for p in shapes)
        and not isinstance(column.inlet, Exponential)
        and bool(x.all())
    )


class _Modes(NamedTuple):
    """The two `rates` at each p, (rates, p), and the `shares` of each phase that follow each.

    The shares are the projectors of the equations' matrix, (phases, rates, phases, p).
    """

    rates: ComplexArray
    shares: ComplexArray

    @classmethod
    def of(cls, medium: FoldedMedium, moving: ComplexArray, last: float) -> "_Modes":
        """`moving` is p f. Of two numbers with a known product, the lesser is taken from that."""
        lam, mu = medium.adsorption_rate, medium.desorption_rate
        free, held = moving - lam - medium.free_decay, -mu - medium.adsorbed_decay
        mean, offset = (free + held) / 2, (free - held) / 2
        half = np.sqrt(offset * offset + lam * mu)
        apart = np.abs(half) > _APART / last
        half = np.where(apart, np.where((mean * half.conj()).real < 0, -half, half), _APART / last)
        product = held * (moving - medium.free_decay) + lam * medium.adsorbed_decay
        rates = np.array(
            [mean + half, np.divide(product, mean + half, out=mean - half, where=apart)]
        )
        more, less = half + offset, half - offset
        greater = np.abs(more) > np.abs(less)
        np.divide(lam * mu, more, out=less, where=apart & greater)
        np.divide(lam * mu, less, out=more, where=apart & ~greater)
        to_free, to_held = mu + 0 * half, lam + 0 * half
        shares = [[[more, to_free], [less, -to_free]], [[to_held, less], [-to_held, more]]]
        return cls(np.where(rates == 0, _NOT_ZERO / last, rates), np.array(shares) / (2 * half))

    def amplitudes(self, y: ComplexArray, fed: Array) -> ComplexArray:
        """What multiplies e^(rate × lag) − 1 in the change of y, (phases, rates, p)."""
        return np.asarray((self.shares * y).sum(axis=2) + self.shares[:, :, 0] * fed / self.rates)


def _green(column: PlainProblem, p: ComplexArray, x: Array, kind: str) -> ComplexArray:
    """What each phase of y adds to C_F of this kind and to C_A, (phases, x, p)."""
    medium = column.medium
    stack = segments([0.0], column.end, [Waves(medium.velocity, medium.dispersion, p)])
    connect(stack, column.boundary, 1.0)
    return np.array(concentrations(stack[0], x, kind == "flux"))


def two_phases(column: PlainProblem, times: Array, x: Array, kind: str, rows: int) -> Phases:
    """C_F, or both phases, at rising times. Errors are infinite if memory or rounding forbid."""
    values = np.zeros((rows, times.size, x.size))
    domain, last, flow = LayeredDomain.of(column), float(times[-1]), column.flow
    (medium,), throughput = domain.media, float(flow.throughput([last])[0]) or column.pore_volume
    contour = Contour(throughput, domain.crossover, domain.extent(x, ()) / medium.velocity)
    reach = (FADED / x.min() + medium.velocity / (2 * medium.dispersion)) / _RAY
    if contour.size(top := medium.dispersion * reach**2) * max(times.size, x.size) > 4 * BLOCK:
        return Phases(values, np.full(rows, math.inf))
    nodes = contour.nodes(top)
    green = _green(column, nodes.s, x, kind)[:rows]
    nodes = nodes.part(kept := slice(needed(green[0], nodes.s, 0.0)))
    # One more node, at p = 0 and with no inlet, follows the start.
    p, on_contour = np.append(nodes.s, 0), np.append(np.ones(nodes.s.size), 0)
    unmoved = np.ones((rows, x.size, 1))
    green = np.concatenate([green[..., kept] * nodes.weights, unmoved], axis=2)
    y: ComplexArray = np.asarray(_start(column, medium)[:, None] * np.append(-1 / nodes.s, 1))
    periods = flow.periods()
    if isinstance(column.inlet, Slug):
        y[0] += periods[0].factor * column.inlet.dose * on_contour
    switches = [flow.times, *(feed.times for feed in feeds(column.inlet))]
    edges = np.unique(np.minimum(np.concatenate([[0, last], *switches]), last))
    middles = (edges[:-1] + edges[1:]) / 2
    factors = [periods[i].factor for i in period_of(periods, middles)]
    modes = {f: _Modes.of(medium, f * p, last) for f in set(factors)}
    ends = times.searchsorted(edges * (1 + SAME_TIME), side="right")
    largest = np.abs(green * y[:rows, None]).sum(axis=2).max()
    for i, (f, level) in enumerate(zip(factors, inlet_level(column.inlet, middles), strict=True)):
        members = slice(*ends[i : i + 2])
        amplitudes = modes[f].amplitudes(y, f * level * on_contour)
        lags = np.append(times[members], edges[i + 1]) - edges[i]
        change = less_one(lags, modes[f].rates.ravel())
        terms = (green[:, :, None] * amplitudes[:rows, None]).reshape(rows, x.size, -1)
        before = (green * y[:rows, None]).sum(axis=2).real[:, None]
        values[:, members] = before + real_product(change, terms)[:, :-1]
        y = y + (amplitudes * change[-1].reshape(2, -1)).sum(axis=1)
    is_lost = largest > _CANCELLING * column.scale(values)
    return Phases(values, np.full(rows, math.inf if is_lost else 0.0))


def _start(column: PlainProblem, medium: FoldedMedium) -> Array:
    """C_F and C_A at t = 0."""
    found = np.zeros(2)
    for load in column.loads:
        level = load.profile.at(np.zeros(1))
        found += level * np.append(load.free, load.in_sites(medium.sites))
    return found
