"""A case as a model for our own fit: its parameters' scales, and further places to start."""

import math

import numpy as np

from ...model.checks import Array
from ...model.errors import InputError
from ...model.inlets import Inlet
from ...model.schema import in_time_unit
from ...model.tubes import MAX_SIGMA
from ..fitting.models.model import FitModel, stratified
from ..fitting.models.trials import Part, Setup
from ..fitting.request.parameters import FRACTION, POSITIVE, Parameter
from ..fitting.request.records import CurveRecord
from ..fitting.request.space import Starts, Values
from ..fitting.request.unknowns import Unknown
from .relations import Relations
from .translation import rate_unit, retardation, translate

_DRAWS = {False: 12, True: 30}
"""Starts for each unknown, in a narrow and in a wide search. These numbers and the next decide only
how surely the optimum is found from a poor start in the file."""
_PECLETS = 2.0, 300.0
_OMEGAS = 0.05, 10.0
_DECAYED = 0.3
"""How much of the solute a typical rate of decay destroys."""
_EVENLY = {"beta": (0.1, 0.9), "rho": (-0.9, 0.9)} | dict.fromkeys(
    ["sv", "sK", "sD", "sa"], (0.05, 0.9)
)
_SIGMA = Parameter(high=MAX_SIGMA, size=0.25)
_SCALES = {
    "D": Parameter(sharpens=True),
    "beta": FRACTION,
    "rho": Parameter(low=-1.0, high=1.0, size=0.5),
} | dict.fromkeys(["sv", "sK", "sD", "sa"], _SIGMA)


class CaseModel(FitModel):
    """For data on the file's clock, at real depths. If `confined`, β obeys MNEQ at any R."""

    def __init__(self, relations: Relations, confined: bool = True) -> None:
        self.relations, self.case = relations, relations.case
        self.confined = confined and relations.beta_range_moves
        self.name, self.notes = self.case.mode.name, relations.notes
        self.folds, values = not self.case.mode.tubes, self.case.values
        lifetime = float(self.case.points.t.mean()) * self.case.time_unit or 1.0
        whole, unit = retardation(self.case, values), rate_unit(self.case, values)
        decay = _DECAYED * whole / (unit * lifetime)
        self.parameters = {
            name: Parameter(size=max(decay, values[name]))
            if name.startswith("mu")
            else _SCALES.get(name, POSITIVE)
            for name in relations.fitted
        }

    def unknowns(self) -> dict[str, Unknown]:
        """Each fitted parameter's bounds, and the file's value as a start if it can be one."""
        found = {}
        for name, parameter in self.parameters.items():
            low, high = self.relations.bounds(name)
            start = min(max(self.case.values[name], low), high)
            found[name] = Unknown(
                start if start > 0 or parameter.size else None,
                low=low if low > parameter.low else None,
                high=high if high < parameter.high else None,
            )
        return found

    def settled(self, values: Values) -> Values:
        """All the case's parameters at these values of the fitted ones."""
        if self.confined:
            low, high = self.relations.beta_range(values["R"])
            values = values | {"beta": min(max(values["beta"], low), high)}
        return self.relations.settled(values)

    def setup(self, values: Values) -> Setup:
        case, found = self.case, translate(self.case, self.settled(values))
        if not found.terms:
            raise InputError("there is no solute to fit; give an inlet, a start or a production")
        if any(term.cut for term in found.terms):
            raise InputError("a fit cannot take a negative inlet; give levels of 0 or more")
        parts = tuple(Part(term.sign, term.column) for term in found.terms)
        return Setup(parts, case.length, time_unit=case.time_unit, tubes=found.tubes)

    def fed_with(self, inlet: Inlet, values: Values) -> Setup:
        return super().fed_with(in_time_unit(inlet, self.case.time_unit), values)

    def starts(self, record: CurveRecord, held: Values, wide: bool) -> Starts:
        """A seeded Latin hypercube over the media whose solute arrives within the data."""
        case, count = self.case, _DRAWS[wide] * max(len(self.parameters), 2)
        generator = np.random.default_rng(int(wide))

        def evenly(low: float, high: float) -> Array:
            return low + (high - low) * stratified(generator, count)

        def spread(low: float, high: float) -> Array:
            return np.exp(evenly(math.log(low), math.log(high)))

        drawn = {name: evenly(*ends) for name, ends in _EVENLY.items()}
        x, times = case.points.z * case.depth_unit, case.points.t * case.time_unit
        inside = (x > 0) & (times > 0)
        v, whole = case.values["v"], retardation(case, case.values)
        speeds = x[inside] / times[inside] if inside.any() else np.array([0.1, 10]) * v / whole
        speed = spread(*np.quantile(speeds, [0.02, 0.98]) * [0.5, 1.2])
        sorption = spread(0.3 * whole, 3 * whole) if "v" in self.parameters else v / speed
        slowing = sorption if self.parameters.keys() & {"R", "Kd"} else whole + 0 * speed
        drawn["v"] = speed * slowing if "v" in self.parameters else v + 0 * speed
        drawn["R"], capacity = slowing, np.maximum(slowing - 1, 0.05)
        drawn["Kd"] = capacity / (case.density or 1)
        depth = float(x.mean()) or case.length
        drawn["D"] = drawn["v"] * depth / spread(*_PECLETS)
        drawn["omega"] = spread(*_OMEGAS) * case.length / depth
        drawn["alpha"] = drawn["omega"] * drawn["v"] / (case.length * capacity)
        for name, parameter in self.parameters.items():
            if name.startswith("mu"):
                drawn[name] = (parameter.size or 1) * evenly(0, 1) ** 2 * 3
        peak, span = float(record.values.max()), float(case.points.t.max()) or 1.0
        drawn |= {"Cin": spread(0.8 * peak, 5 * peak), "T2": spread(0.03 * span, span)}
        drawn["dose"] = peak * spread(0.03 * span, span)
        if self.confined:
            ranges = np.array([self.relations.beta_range(max(r, 1)) for r in drawn["R"]])
            drawn["beta"] = ranges[:, 0] + drawn["beta"] * np.maximum(np.diff(ranges)[:, 0], 0)
        return {name: drawn[name] for name in self.parameters}
