"""What the estimates themselves say against a fit: their statistics, and their physics."""

import math
from collections.abc import Iterator

import numpy as np

from ....model.messages import argument
from ..models.signal import duration
from ..search.identifiability import is_insensitive, listed
from ..statistics.uncertainty import COLLINEAR, LOOSE
from .findings import Finding, choose, fitted
from .refits import POOR, WORTHLESS, Examined, Outcome

_BARELY = math.log(10)
"""An interval that reaches a factor of ten to each side barely determines a parameter."""
_EXCLUDED = 0.9
"""An R below this is more than a slightly wrong velocity."""
_LONG_BEFORE = 0.5
"""A start is long before the record, and before its clock, by this share of the record's length."""


def absurdities(fit: Outcome) -> dict[str, str]:
    """A warning for each fitted parameter whose value no experiment is likely to have."""
    values, free, found = fit.values, fit.values.keys() - fit.held.keys(), {}
    earliest = min(fit.record.times[0], 0) - _LONG_BEFORE * duration(fit.record)
    if "start" in free and values["start"] < earliest:
        found["start"] = (
            f"the start comes out at {values['start']:.3g}, long before the record, so it probably "
            "stands in for a shape that the model lacks; give its true value"
        )
    if not fit.named:
        return found
    if "retardation" in free and values["retardation"] < _EXCLUDED:
        found["retardation"] = (
            f"retardation is {values['retardation']:.3g}: the solute outruns the water, as only an "
            f"excluded one can; check the {argument('velocity')}, the {argument('length')} and the "
            "unit of time"
        )
    mechanical = fit.named.canonical(values)["dispersion"] - fit.named.experiment.flow.diffusion
    if free & {"dispersion", "dispersivity"} and mechanical > values["velocity"] * values["length"]:
        other = f" and set {choose('spheres')}" if fit.named.name == "equilibrium" else ""
        found["dispersion"] = (
            f"the dispersivity is {mechanical / values['velocity']:.3g}, longer than the column: "
            "unless the flow is so slow that diffusion rules, that is slow exchange in disguise, "
            f"and will not hold at another flow; hold the {argument('dispersivity')} at a "
            f"tracer's value{other}"
        )
    return found


def absurd(fit: Examined) -> Iterator[Finding]:
    """Estimates that are physically absurd."""
    if fit.explained >= WORTHLESS:
        yield from (Finding(f"absurd {name}", text) for name, text in absurdities(fit).items())


def poor(fit: Examined) -> Iterator[Finding]:
    """A misfit."""
    if fit.is_poor:
        yield Finding(
            "poor",
            f"the model fits poorly (R^2 = {fit.explained:.2f}); check the units, the held "
            f"values, and the history of the inlet and of the {argument('flow')}",
        )


def stuck(fit: Examined) -> Iterator[Finding]:
    """A model that does not respond to its parameters at all."""
    if is_insensitive(fit.problem, fit.uncertainty.optimum.jacobian):
        yield Finding(
            "stuck",
            "the search never moved, because the model's curve is flat wherever there are data, so "
            "these are not estimates; check the columns, the units and the inlet",
        )


def too_short_a_pulse(fit: Examined) -> Iterator[Finding]:
    """Data that give only the product of a pulse's length and level."""
    uncertainty, labels = fit.uncertainty, fit.problem.space.labels
    if fit.explained < POOR or not {"duration", "inlet_concentration"} <= {*labels}:
        return
    i, j = labels.index("duration"), labels.index("inlet_concentration")
    is_loose = uncertainty.quantile * uncertainty.spread[i] > math.log(2)
    if is_loose and uncertainty.correlations[i, j] <= -COLLINEAR:
        yield Finding(
            "short pulse",
            f"the pulse is too short for its length to show; set {fitted('dose')} in place of "
            f"the {argument('duration')} and the {argument('inlet_concentration')}",
        )


def _bounds(fit: Examined, own: bool) -> Iterator[Finding]:
    for index in fit.uncertainty.optimum.on_bound:
        coordinate = fit.problem.space.coordinates[index]
        value = coordinate.parameter.decode(fit.point[index])
        if own == any(math.isclose(value, bound) for bound in coordinate.unknown.range):
            remedy = "widen the bound, or hold it" if own else "hold it or use a simpler model"
            yield Finding(
                f"bound of {coordinate.label}",
                f"{coordinate.label} ended on a bound {'that you set' if own else 'of the search'}"
                f", at {value:.4g}, so the intervals do not apply; {remedy}",
            )


def own_bounds(fit: Examined) -> Iterator[Finding]:
    """Estimates that ended on a bound which the user set."""
    return _bounds(fit, own=True)


def doubts(fit: Examined) -> Iterator[Finding]:
    """Estimates that the data do not determine. Those of a worthless fit would only distract."""
    if fit.explained < WORTHLESS:
        return
    uncertainty, optimum = fit.uncertainty, fit.uncertainty.optimum
    names, reach = fit.problem.space.labels, uncertainty.quantile * uncertainty.spread
    if not optimum.converged:
        text = "the search stopped before it converged; hold a parameter or use a simpler model"
        yield Finding("not converged", text)
    yield from _bounds(fit, own=False)
    barely = [n for i, n in enumerate(names) if reach[i] > _BARELY and i not in optimum.on_bound]
    if barely:
        yield Finding(
            "barely determined",
            f"the data barely determine {listed(barely)}; hold "
            f"{'one of them' if barely[1:] else 'it'} or use a simpler model",
        )
    correlations = uncertainty.correlations
    strength = np.triu(np.abs(correlations), 1) * (np.maximum.outer(reach, reach) > LOOSE)
    if strength.max(initial=0) > COLLINEAR:
        i, j = divmod(int(strength.argmax()), len(names))
        yield Finding(
            "collinear",
            f"the data cannot tell {names[i]} and {names[j]} apart (correlation "
            f"{correlations[i, j]:+.3f}); hold one of them",
        )
