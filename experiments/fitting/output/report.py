"""A fit as text that a hydrologist can paste."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ....model.inlets import Series
from ....results.text import counted, table
from ..request.chains import FED
from ..request.space import Values
from ..search.problem import FitProblem
from ..statistics.recovery import MomentComparison
from ..statistics.uncertainty import Estimate

_MOST_CORRELATIONS = 8
"""A larger matrix is left to the JSON."""
_ALL_OUT = 0.95
"""A recovery below this would make a reader think that solute was lost."""
FOLDING = "The free phase of fit.medium includes the instant sorption, so it moves at v/(beta R)."


def estimates(heading: str, found: Mapping[str, Estimate], intervals: str) -> str:
    """A table with as many digits as each standard error warrants; nothing if it is empty."""
    rows = []
    for name, e in found.items():
        if not (e.value or e.stderr):
            continue
        ratio = abs(e.value) / e.stderr if e.stderr else 1e4
        digits = int(np.clip(2.5 + math.log10(max(ratio, 1)), 4, 10))
        value, low, high = (f"{number:.{digits}g}" for number in (e.value, *e.interval))
        rows.append([name, value, f"{e.stderr:.3g}", f"{low} to {high}"])
    interval = "95% interval (profile likelihood)" if intervals == "profile" else "95% interval"
    return f"{heading}\n{table(['', 'value', 'std. error', interval], rows)}" if rows else ""


def brief(estimate: Estimate) -> str:
    """A value and its standard error, in few characters."""
    ratio = abs(estimate.value) / estimate.stderr if estimate.stderr else 1e4
    digits = int(np.clip(2 + math.log10(max(ratio, 1)), 3, 10))
    return f"{estimate.value:.{digits}g} +/- {estimate.stderr:.2g}"


def conditions(problem: FitProblem) -> str:
    """The column and its inlet, as they were given."""
    model = problem.models[0] if problem.request.chain else problem.model
    experiment = problem.request.experiment
    if model.shape is None:
        return ""

    def numbers(name: str) -> str:
        each = problem.space.held[: 1 if problem.request.chain and name in FED else None]
        values = dict.fromkeys(f"{held[name]:g}" for held in each if name in held)
        return " or ".join(values) or "fitted"

    names = {"duration": "duration", "dose": "dose", "inlet_concentration": "level"}
    details = [f"{word} {numbers(n)}" for n, word in names.items() if n in model.parameters]
    if isinstance(model.shape, Series):
        details = [counted(len(model.shape.times), "switch", "switches")]
    parts = [
        f"Length {numbers('length')}",
        f"{experiment.boundary} inlet",
        f"{type(model.shape).__name__.lower()} ({', '.join(details)})",
        "zero-gradient outlet" if experiment.outlet == "zero-gradient" else "",
        "changing flow"
        if len(experiment.under(problem.records[0].measured).flow.periods()) > 1
        else "",
        *(
            f"{name} {numbers(name)}"
            for name in ("free_decay", "adsorbed_decay")
            if any(held.get(name) for held in problem.space.held)
        ),
    ]
    return ", ".join(filter(None, parts))


def scope(problem: FitProblem, values: Values) -> str:
    """Where the fitted parameters hold."""
    if not problem.model.knows_water or "omega" not in problem.model.parameters:
        return ""
    return (
        f"omega holds only for this length, {values['length']:g}, and this velocity; the rates of "
        "exchange hold for any."
    )


def clock(problem: FitProblem, values: Values) -> str:
    """What the rates are per, if the data's times are pore volumes."""
    if not (problem.model.knows_water and problem.request.experiment.pore_volumes):
        return ""
    whose = "the fit's first curve" if len(problem.records) > 1 else "the fit"
    unit = values["length"] / values["velocity"]
    return f"Rates are in real time. A pore volume of {whose} lasts {unit:.6g}."


def correlations(found: Mapping[str, Mapping[str, float]]) -> str:
    """The matrix, if there is one and it fits on a page."""
    if not 1 < len(found) <= _MOST_CORRELATIONS:
        return ""
    rows = ([name, *(f"{c:+.3f}" for c in row.values())] for name, row in found.items())
    return "Correlations\n" + table(["", *found], rows)


def moments(found: Sequence[MomentComparison], of_chain: bool) -> str:
    """Recovery, mean and variance, of the data and of the fit."""
    if not found:
        return ""
    what = {"peak": "time since the start", "front": "the front's arrival", "profile": "depth"}
    rows = [
        [
            f"{one.name}  {source}".strip(),
            *(
                "-" if math.isnan(value) else format(value, style)
                for value, style in ((s.recovery, ".1%"), (s.mean, ".5g"), (s.variance, ".4g"))
            ),
        ]
        for one in found
        for source, s in (("data", one.data), ("fit", one.model))
    ]
    heading = f"Mass recovered, and moments of {what[found[0].of]}, summed over the samples"
    text = f"{heading}\n{table(['', 'recovery', 'mean', 'variance'], rows)}"
    if of_chain:
        text += "\nEach recovery is a share of what was put in of the first solute."
    elif any(one.of == "front" and one.model.recovery < _ALL_OUT for one in found):
        text += "\nThe column still holds solute, so compare the recovery with the fit's, not 100%."
    return text
