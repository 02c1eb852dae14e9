"""The named nonlinear models: the two-site model of the laboratory, with an isotherm.

Freundlich and Langmuir are sought in the terms that data fix best. With C₀ the highest
concentration that is fed, R is the retardation of a step to C₀.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ....model.errors import InputError
from ....model.inlets import Series, Slug, highest_level
from ....model.messages import argument
from ..request.parameters import Parameter
from ..request.records import CurveRecord
from ..request.space import Starts, Values
from ..request.unknowns import Setting, Unknown
from .experiment import ColumnExperiment
from .model import FitModel
from .named import NamedModel
from .starts import StartingValues
from .trials import Trials

# These decide how surely and how fast the optimum is found: see benchmarks/nonlinear_fits.py.
_EXPONENT = 0.75
_SATURATION = 2.0
"""At first the affinity is this over C₀, and a capacity leaves the sites as full."""
_SATURATIONS = 1e-4, 1e4
"""Past these, an isotherm is as good as linear, or as a step."""
_SHARPEST = 200.0
"""No start has a higher Péclet number, since a front that sharpens itself is then slow to solve."""
_FRACTIONS = 0.05, 0.95
_LEAST_SORBED = 0.1
_BLOCKING_UPTAKE = 3.0
"""With no instant sites, the kinetic ones must be this much faster to hold a front back."""
_RATES = 0.2, 5.0
"""The factors on the rate with which other regimes are tried."""


class IsothermModel(NamedModel):
    """One of the `NONLINEAR` media. The data are in the units of the inlet, less any background."""

    folds = False
    signs = (1,)
    """Nothing superposes here, so a background can only be an offset of the instrument."""

    def __init__(
        self,
        name: str,
        experiment: ColumnExperiment,
        settings: Mapping[str, Setting],
        records: Sequence[CurveRecord],
        partly_held: Collection[str] = (),
    ) -> None:
        super().__init__(name, experiment, settings, records, partly_held)
        if isinstance(self.shape, Slug):
            raise InputError(
                f"the {name} model takes no slug, whose concentration is infinite; give the "
                f"{argument('duration')} and the {argument('inlet_concentration')} of the injection"
            )
        given = [settings.get(level) for level in ("inlet_concentration", "initial")]
        levels = [max(held) for held in given if isinstance(held, tuple)]
        if not levels or isinstance(self.shape, Series):
            levels.append(highest_level(self.shape))
        if self.fitted & {"inlet_concentration", "initial"}:
            levels = [float(record.levels.max()) for record in records]
        self.highest = max(levels) or 1.0
        """C₀, with the background on top."""
        background = settings.get("background", (0.0,))
        if experiment.inlet_background is not None:
            background = (experiment.inlet_background,)
        else:
            self.highest -= experiment.inlet_lift
        self._on_a_fitted_background = isinstance(background, Unknown)
        least = min(background) if isinstance(background, tuple) else records[0].levels.min()
        self.level = float(self.highest - least) if least < self.highest else self.highest
        """C₀, or a guess at it if the background is fitted."""
        if "affinity" in self.parameters:
            least, most = _SATURATIONS
            self.parameters["affinity"] = Parameter(reach=(least / self.level, most / self.level))
        if "retardation" in self.parameters:
            step = f"{self.highest:.6g} less the background"
            if isinstance(background, tuple):
                step = f"{self.level:.6g}"
            self.notes.append(f"retardation is that of a step to a concentration of {step}")

    def _medium(
        self, settings: Mapping[str, Setting], lengths: tuple[float, ...]
    ) -> dict[str, Parameter]:
        found = super()._medium(settings, lengths)
        for name in found.keys() & {"equilibrium_fraction", "desorption_rate"}:
            if isinstance(settings.get(name), tuple):  # it may be held on an end of its range
                found[name] = replace(found[name], size=1.0)
        all_instant = settings.get("equilibrium_fraction") == (1.0,) * len(lengths)
        if all_instant and "equilibrium_fraction" in found:
            del found["mass_transfer_rate"]
        return found

    def canonical(self, values: Values) -> Values:
        level = self.highest - values["background"] if self._on_a_fitted_background else self.level
        found = values | {"level": level if level > 0 else self.level}
        if "dispersivity" in found:
            mechanical = found["dispersivity"] * found["velocity"]
            found["dispersion"] = mechanical + self.experiment.flow.diffusion
        return found

    def trials(self, values: Values, number: int) -> Trials:
        return FitModel.trials(self, values, number)

    def starts(self, record: CurveRecord, held: Values, wide: bool) -> Starts:
        """Those of the linear two-site model, with a moderate isotherm."""
        known = {name: value for name, value in held.items() if name != "retardation"}
        linear = StartingValues("two-site", self.experiment, self.shape, record, known, self.fitted)
        grid = linear.starts(wide)
        sorbed = np.maximum(grid["retardation"] - 1, _LEAST_SORBED)
        instant = (grid["beta"] * grid["retardation"] - 1) / sorbed
        uptake = _BLOCKING_UPTAKE * grid["omega"] * grid["velocity"] / held["length"]
        dispersivity = np.maximum(grid["dispersivity"], held["length"] / _SHARPEST)
        return grid | {
            "dispersivity": dispersivity,
            "dispersion": dispersivity * grid["velocity"],
            "retardation": 1 + sorbed,
            "equilibrium_fraction": np.clip(instant, *_FRACTIONS),
            "exponent": _EXPONENT + 0 * sorbed,
            "affinity": _SATURATION / self.level + 0 * sorbed,
            "adsorption_rate": uptake,
            "desorption_rate": uptake / (sorbed * (1 + _SATURATION)),
            "capacity": sorbed * self.level * (1 + 1 / _SATURATION),
        }

    def other_regimes(self, values: Values, fitted: Collection[str]) -> list[Values]:
        rates = [name for name in fitted if name.endswith("_rate")]
        moderate = values | {"equilibrium_fraction": 0.5}
        return [moderate | {name: f * values[name] for name in rates} for f in _RATES if rates]

    def shifted(self, values: Values, fitted: Collection[str]) -> list[Values]:
        return []
