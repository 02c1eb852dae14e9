"""The soils that a saved fit's estimates allow, for a Monte Carlo study.

It needs only the report, which every format has: estimates, standard errors and correlations.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ....model import schema
from ....model.chain import Chain, solutes_of
from ....model.checks import Array
from ....model.column import Column
from ....model.errors import InputError
from ....model.layers import Layers, Packing
from ....model.medium import Medium
from ....model.storage import Decay
from ..models.media import MODELS
from ..models.model import any_yield
from ..models.named import MEDIUM_PARAMETERS, in_usual_spelling
from ..models.tracers import OF_SORPTION
from ..request.parameters import POSITIVE, Parameter
from ..request.space import Values

_OF_A_SOIL = MEDIUM_PARAMETERS.union(Decay._fields, ["yields"])
_NORMAL_QUANTILE = float(ndtri(0.975))
_UNDETERMINED, _ROUGH = 1e6, 10.0
"""A parameter whose interval spans the first factor is refused. The second gets a warning."""
_WIDER = 1.5
"""So does one whose profile interval reaches this many times as far as the draws do."""
_MOST_READINGS = 10_000
"""Beyond so many, Student's quantile is the normal one."""
_SAME = 1e-9


class _SoluteValues(NamedTuple):
    """A solute's named `model`, its `held` values, and where the `fitted` ones lie in a row."""

    model: str
    held: Values
    fitted: dict[str, int]


class FitSpread:
    """The fitted parameters of one curve's soil, as normal variables on the scale of the search.

    They have the fit's correlations, and 95% of each lie in its linearised interval. `names` are
    their labels in the report. One that ended on a bound is held there, and named in `warnings`.
    """

    names: tuple[str, ...]
    warnings: tuple[str, ...]

    def __init__(self, report: Mapping[str, Any], curve: int, column: Column) -> None:
        """From a fit's JSON, the index of a curve, and that curve's unfolded column."""
        if column.nonlinear:
            raise InputError(
                f"the {report['model']} model has an isotherm, whose uncertainty cannot be drawn; "
                "fit a linear model"
            )
        self._chain = column.names if column.names[0] else ()
        self._diffusion, self._is_layered = column.flow.diffusion, isinstance(column.medium, Layers)
        own = report["curves"][curve]["name"] if "curves" in report else ""
        self.names = self.warnings = tuple[str, ...]()
        self._solutes = [self._solute(report, column, name) for name in self._chain or [own]]
        longest = max(one["column"]["length"] for one in report.get("curves", [report]))
        self._scales = [_scale(report["model"], n, self._diffusion, longest) for n in self.names]
        estimates = [report["parameters"][name] for name in self.names]
        self._estimates = np.array([one["value"] for one in estimates], dtype=float)
        if not _agree(schema.written(self.soil(self._estimates)), schema.written(column.medium)):
            raise InputError("its parameters do not give its column; make the fit again")

        widening = float(stdtrit(_freedom(report), 0.975)) / _NORMAL_QUANTILE
        each = zip(self.names, self._scales, estimates, strict=True)
        deviations = np.array([self._deviation(*one, widening) for one in each])
        self._root = deviations[:, None] * _root(report["correlations"], self.names)
        ranges = (report.get("optimum") or {}).get("ranges", {})
        self._ranges = [ranges.get(name, (None, None)) for name in self.names]

    def _solute(self, report: Mapping[str, Any], column: Column, name: str) -> _SoluteValues:
        """Sort one solute's parameters, and add those that vary to `names`."""
        first = column.medium.layers[0][1] if isinstance(column.medium, Layers) else column.medium
        medium = solutes_of(first)[name if self._chain else ""]
        given = {n: report["held"][label] for n, label in _labels(report["held"], name).items()}
        model, labels = report["model"], _labels(report["parameters"], name)
        is_tracer = given.get("retardation") == 1 and medium.mobile_fraction == 1
        if is_tracer and not self._is_layered:  # whatever the model of the other curves
            model, labels = "equilibrium", {n: labels[n] for n in labels.keys() - OF_SORPTION}
            given = {n: given[n] for n in given.keys() - OF_SORPTION}
        held = {n: p.default for n, p in MODELS[model].parameters.items() if p.default is not None}
        held |= dict.fromkeys(Decay._fields, 0.0) | {"length": column.length}
        if not any(given.get(n) or n in labels for n in ("water_decay", "sorbed_decay")):
            held |= {"free_decay": medium.free_decay, "adsorbed_decay": medium.adsorbed_decay}
        fitted = {}
        for label, estimate in report["parameters"].items():
            if label not in labels.values():
                continue
            if _is_on_a_bound(report, label):
                given[_name(label)] = estimate["value"]
                text = f"{label} ended on a bound, so it is held at {estimate['value']:.4g}"
                self.warnings += () if text in self.warnings else (text,)
            else:
                self.names += () if label in self.names else (label,)
                fitted[_name(label)] = self.names.index(label)
        return _SoluteValues(model, held | given, fitted)

    def _deviation(
        self, label: str, scale: Parameter, estimate: Mapping[str, Any], widening: float
    ) -> float:
        """On the scale of the search."""
        value, stderr, ends = estimate["value"], estimate["stderr"], estimate["interval"]
        deviation = math.inf if stderr is None else widening * stderr / scale.slope(value)
        reach = _NORMAL_QUANTILE * deviation
        span = 2 * reach if scale.size is None else 0.0
        if not 0 <= deviation < math.inf or None in ends or span > math.log(_UNDETERMINED):
            raise InputError(
                f"the fit leaves {label} undetermined, so it has no spread to draw from; hold it "
                "or choose a simpler model, and fit again"
            )
        beyond = np.abs(scale.encode(ends) - scale.encode(value)).max()
        if span > math.log(_ROUGH) or beyond > _WIDER * reach + _SAME:
            self.warnings += (
                f"{label} is poorly determined, from {ends[0]:.3g} to {ends[1]:.3g}, so draws from "
                "its standard error are only a rough guide",
            )
        return float(deviation)

    def values(self, normals: Array) -> Array:
        """Independent standard normals → parameters, both (runs, names). Zeros give the estimates.

        Like the intervals, they end at any bounds that the user set, if the file has those.
        """
        steps = np.asarray(normals, dtype=float) @ self._root.T
        found = np.empty_like(steps)
        for i, (scale, (low, high)) in enumerate(zip(self._scales, self._ranges, strict=True)):
            drawn = scale.decode(scale.encode(self._estimates[i]) + steps[:, i])
            found[:, i] = np.clip(drawn, low or 0.0, math.inf if high is None else high)
        return np.where(steps == 0, self._estimates, found)

    def soil(self, values: Sequence[float] | Array) -> Packing:
        """The soil of one row of parameters, with the water's v and D."""
        each = [
            one.held | {name: float(values[i]) for name, i in one.fitted.items()}
            for one in self._solutes
        ]
        packings = (
            MODELS[one.model].packing(in_usual_spelling(own, self._diffusion))
            for one, own in zip(self._solutes, each, strict=True)
        )
        layers: list[tuple[float, Medium | Chain]] = []
        for layer in zip(*packings, strict=True):
            thickness, media = layer[0][0], [Medium.of(medium) for _, medium in layer]
            if self._chain:
                named = dict(zip(self._chain, media, strict=True))
                with any_yield():
                    layers.append((thickness, Chain(named, [own["yields"] for own in each[1:]])))
            else:
                layers.append((thickness, media[0]))
        return Layers(layers) if self._is_layered else layers[0][1]


def _name(label: str) -> str:
    return label.partition("[")[0]


def _labels(among: Mapping[str, Any], curve: str) -> dict[str, str]:
    """The label of each parameter of a curve's soil, such as "beta" or "beta[A; B]"."""
    return {
        name: label
        for label in among
        if (name := _name(label)) in _OF_A_SOIL
        and (label == name or f"; {curve}; " in f"; {label[len(name) + 1 : -1]}; ")
    }


def _scale(model: str, label: str, diffusion: float, longest: float) -> Parameter:
    """That on which the search sought a parameter, up to a factor."""
    name = _name(label)
    if name in Decay._fields:
        return Parameter(size=1.0)
    if name in ("dispersion", "bed_dispersion"):
        return Parameter(low=diffusion)
    found = MODELS[model].parameters.get(name, POSITIVE)
    return replace(found, high=longest) if name == "layer_thickness" else found


def _is_on_a_bound(report: Mapping[str, Any], label: str) -> bool:
    """Formats 1 and 2 show it only by an interval that ends at the estimate, or by its value."""
    if optimum := report.get("optimum"):
        return label in optimum["on_bound"]
    estimate = report["parameters"][label]
    reach = MODELS[report["model"]].parameters.get(_name(label), POSITIVE).reach or ()
    low, high = estimate["interval"]
    ends = [*reach, *(end for end in (low, high) if end is not None and low != high)]
    return any(math.isclose(estimate["value"], end, rel_tol=_SAME) for end in ends)


def _freedom(report: Mapping[str, Any]) -> int:
    """The `points` include any below a detection limit. In formats 1 and 2, only AIC shows that."""
    if optimum := report.get("optimum"):
        return int(optimum["freedom"])
    unknowns, points, ssq = len(report["parameters"]), report["points"], report["ssq"]
    counts = range(min(points, _MOST_READINGS), unknowns, -1) if ssq else ()
    fitting = (
        n for n in counts if math.isclose(n * math.log(ssq / n) + 2 * unknowns, report["aic"])
    )
    return int(next(fitting, points) - unknowns)


def _root(correlations: Mapping[str, Mapping[str, float]], names: Sequence[str]) -> Array:
    """The symmetric square root of their matrix, which unlike Cholesky's may be singular."""
    rows = [[correlations[row][column] for column in names] for row in names]
    matrix = np.array(rows, dtype=float).reshape(len(names), len(names))
    sizes, directions = np.linalg.eigh(matrix)
    root = directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T
    if not (np.allclose(root @ root, matrix, atol=1e-6) and np.allclose(matrix.diagonal(), 1)):
        raise InputError("its correlations are impossible; make the fit again")
    return np.asarray(root)


def _agree(one: Any, other: Any) -> bool:
    """Whether two written descriptions differ only by rounding. What is left out is not judged."""
    if isinstance(one, dict) and isinstance(other, dict):
        return all(_agree(one[key], other[key]) for key in one.keys() & other.keys())
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_agree, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_SAME, abs_tol=1e-14)
    return bool(one == other)
