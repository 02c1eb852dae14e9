"""The named models: a medium of `media.py` in an experiment, with their starts and refusals."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ....model import checks
from ....model.coefficients import Coefficients
from ....model.errors import InputError
from ....model.inlets import Inlet, in_proportion
from ....model.loads import EQUILIBRIUM, Load, initial_loads
from ....model.messages import argument
from ....model.storage import Decay, refuse_mixed_decay
from ..request.measured import Measured
from ..request.parameters import POSITIVE, Parameter
from ..request.records import CurveRecord
from ..request.space import Starts, Values
from ..request.unknowns import Setting, Unknown
from .experiment import ColumnExperiment, SignedForcing, inlet_numbers
from .media import MODELS, NONLINEAR, Packing, capacity
from .model import FitModel, row_of
from .regimes import is_ambiguous, other_regimes, shifted
from .signal import duration, height, is_lowered, readout_parameters
from .starts import StartingValues, decay_size
from .trials import Batch, SampleFrame, Setup, Trials

SPELLINGS = {
    "dispersion": "dispersivity",
    "bed_dispersion": "bed_dispersivity",
    "omega": "mass_transfer_rate",
    "second_omega": "second_mass_transfer_rate",
}
"""Parameters that depend on the flow and the length, and the spellings of them that do not."""
_PEAK_WIDTH = 0.1
"""A typical share of the record, which sets the scale of a dose that is sought with its sign."""
GEOMETRY = "layer_top", "layer_thickness"
LEVELS = "inlet_concentration", "initial", "background"
_CONDITIONS = "duration", "dose", "start", *LEVELS, *GEOMETRY
"""The parameters that can make trials differ in more than the numbers of their media."""
MEDIUM_PARAMETERS = {"velocity", *SPELLINGS, *SPELLINGS.values()}.union(
    *(kinetics.parameters for kinetics in MODELS.values())
)
_Conditions = tuple[Inlet, tuple[Load, ...], SampleFrame, tuple[tuple[str, float], ...]]


def _may_be_negative(dose: Setting | None, records: Sequence[CurveRecord]) -> bool:
    """Whether a slug lowers the readings, by what was said of its dose or else by their look."""
    if isinstance(dose, Unknown):
        said = [number for number in (dose.start, dose.low, dose.high) if number is not None]
        return min(said) < 0 if said else any(map(is_lowered, records))
    return min(dose or [0]) < 0


def in_usual_spelling(values: Values, diffusion: float) -> Values:
    """The values of a linear model with D and ω among them, however those were spelled."""
    values, velocity = dict(values), values["velocity"]
    for usual in "dispersion", "bed_dispersion":
        if (dispersivity := values.get(SPELLINGS[usual])) is not None:
            values[usual] = dispersivity * velocity + diffusion
    second = values.get("second_fraction", 0.0)
    for usual, share in ("omega", 1 - second), ("second_omega", second):
        if (rate := values.get(SPELLINGS[usual])) is not None:
            values[usual] = 0.0  # a kinetic model, as `beta` must know
            values[usual] = rate * share * capacity(values) * values["length"] / velocity
    return values


class NamedModel(FitModel):
    """One of `MODELS`. Its parameters depend a little on which the user has spoken of."""

    folds = knows_water = True
    shape: Inlet
    signs: tuple[int, ...] = 1, -1

    def __init__(
        self,
        name: str,
        experiment: ColumnExperiment,
        settings: Mapping[str, Setting],
        records: Sequence[CurveRecord],
        partly_held: Collection[str] = (),
    ) -> None:
        self.name, self.experiment = checks.one_of("model", name, MODELS), experiment
        self.shape = experiment.shape(settings)
        self.notes: list[str] = []
        if not isinstance(lengths := settings.get("length"), tuple):
            raise InputError(
                f"give the {argument('length')} as a number: the depth at which the curve was "
                "measured, or the length of the column"
            )
        checks.positive("length", min(lengths))
        self.parameters = self._medium(settings, lengths) | self._feeding(settings, records)
        held = {n: s[0] for n, s in settings.items() if isinstance(s, tuple) and s[0] > 0}
        size = decay_size(records[0], held, experiment)
        decay = Parameter(size=size, default=0.0)
        self.parameters |= dict.fromkeys(Decay._fields, decay) | {"length": POSITIVE}
        refuse_mixed_decay([n for n, s in settings.items() if isinstance(s, Unknown) or any(s)])
        self.fitted = {
            name
            for name, parameter in self.parameters.items()
            if isinstance(settings.get(name, parameter.default), Unknown | None)
        }
        self._refuse_held(settings)
        if settings.keys() <= self.parameters.keys():  # a mistyped name is the likelier fault
            self._refuse_fitted(self.fitted.difference(partly_held))

    def _medium(
        self, settings: Mapping[str, Setting], lengths: tuple[float, ...]
    ) -> dict[str, Parameter]:
        dispersion = Parameter(low=self.experiment.flow.diffusion, sharpens=True)
        found = {"velocity": POSITIVE, "dispersion": dispersion, **MODELS[self.name].parameters}
        if self.name == "layer":
            found["layer_top"] = replace(found["layer_top"], size=lengths[0])
            found["layer_thickness"] = Parameter(high=max(lengths) * (1 + checks.SAME_TIME))
            found["bed_dispersion"] = dispersion
            if not settings.keys() & {"bed_dispersion", "bed_dispersivity"}:
                del found["bed_dispersion"]
            if settings.get("beta") == (1.0,) * len(lengths):  # a layer in equilibrium
                found["beta"] = POSITIVE
                del found["omega"]
        # D and ω change with the flow, so curves at different flows cannot share them.
        flows = settings.get("velocity", ())
        differ = len(set(flows)) > 1 if isinstance(flows, tuple) else flows.each and lengths[1:]
        renamed = {}
        for usual, other in SPELLINGS.items():
            if usual in settings and other in settings:
                raise InputError(
                    f"{argument(usual)} and {argument(other)} say the same thing; give one of them"
                )
            varies = differ or ("omega" in usual and len(set(lengths)) > 1)
            if usual in found and usual not in settings and (other in settings or varies):
                renamed[usual] = other
                if other not in settings:
                    self.notes.append(
                        f"{usual} differs between these curves, so they share the "
                        f"{other.replace('_', ' ')} instead"
                    )
            elif varies and isinstance(asked := settings.get(usual), Unknown) and not asked.each:
                self.notes.append(
                    f"{argument(usual)} is shared as asked, though one soil would have another in "
                    f"each of these curves; to share the soil, fit {argument(other)} instead"
                )
        return {
            renamed.get(name, name): replace(p, low=0.0, reach=None) if name in renamed else p
            for name, p in found.items()
        }

    def _feeding(
        self, settings: Mapping[str, Setting], records: Sequence[CurveRecord]
    ) -> dict[str, Parameter]:
        level = Parameter(size=height(records))
        found = {
            name: replace(level if name == "inlet_concentration" else POSITIVE, default=value)
            for name, value in inlet_numbers(self.shape).items()
        }
        if "dose" in found and _may_be_negative(settings.get("dose"), records):
            size = height(records) * duration(records[0]) * _PEAK_WIDTH
            found["dose"] = Parameter(low=-math.inf, size=size, default=1.0)
        found |= {"initial": level} if "initial" in settings else {}
        return found | readout_parameters(records, settings)

    def _refuse_held(self, settings: Mapping[str, Setting]) -> None:
        held = {n: s for n, s in settings.items() if isinstance(s, tuple) and n in self.parameters}
        if (most := max(held.get("beta", [0]))) >= 1 and not (self.name == "layer" and most == 1):
            raise InputError(
                f"{argument('beta')} must be below 1, not {most:g}; for 1, use the equilibrium "
                "model"
            )
        if self.name == "one-site" and 0 < min(held.get("retardation", [2])) <= 1:
            raise InputError(
                f"{argument('retardation')} must be above 1 in the one-site model, or nothing "
                "adsorbs; use the equilibrium or the two-site model"
            )
        if self.name == "layer" and "layer_thickness" not in settings:
            raise InputError(f"the layer model needs a {argument('layer_thickness')}; give it")

    def _refuse_fitted(self, fitted: set[str]) -> None:
        """Refuse unknowns of every curve that no data could ever tell apart."""
        spread = fitted & {"dispersion", "dispersivity"}
        if "depth" in fitted:
            raise InputError(f"{argument('depth')} cannot be fitted; give it as a number")
        unscaled = "velocity" in fitted and (spread or "dispersivity" in self.parameters)
        if unscaled and self.experiment.pore_volumes:
            raise InputError(
                "velocity and dispersion cannot both be fitted in pore volumes, where the curve "
                "depends only on their ratio; give one of them, usually the velocity"
            )
        # In the one-site model β = 1/R ties R down: the front itself moves at v.
        tied = self.name in ("one-site", "layer", *NONLINEAR)
        if unscaled and "retardation" in fitted and not tied:
            raise InputError(
                "velocity, dispersion and retardation cannot be fitted together: multiplying all "
                "three by one factor gives the same curve; give one of them, usually the "
                f"{argument('velocity')}, or for a tracer {argument('retardation=1')}"
            )
        if self.name == "equilibrium" and "adsorbed_decay" in fitted:
            raise InputError(
                f"{argument('adsorbed_decay')} cannot be fitted in the equilibrium model, whose "
                f"sorbed solute is part of the free phase; fit {argument('sorbed_decay')}"
            )

    def for_curve(self, record: CurveRecord) -> "NamedModel":
        if record.measured == Measured():
            return self
        found = copy(self)
        found.experiment = self.experiment.under(record.measured)
        found.shape = found.experiment.inlet or self.shape
        return found

    def canonical(self, values: Values) -> Values:
        """The values with D and ω among them, however those were spelled."""
        return in_usual_spelling(values, self.experiment.flow.diffusion)

    def _packing(self, values: Values) -> Packing:
        return MODELS[self.name].packing(self.canonical(values))

    def media(self, values: Values) -> list[Coefficients]:
        return [medium for _, medium in self._packing(values)]

    def setup(self, values: Values) -> Setup:
        return self._setup(self.shape, values)

    def fed_with(self, inlet: Inlet, values: Values) -> Setup:
        return self._setup(inlet, values | inlet_numbers(inlet))

    def _setup(self, shape: Inlet, values: Values) -> Setup:
        feeding = self.forcings(shape, values)
        return self.experiment.setup(self._packing(values), feeding, values)

    def forcings(self, shape: Inlet, values: Values) -> list[SignedForcing]:
        """What the columns are given."""
        if not (found := self.experiment.feeding(shape, values, self.signs)):
            raise InputError(
                f"the inlet and the column both hold {values['background']:g}, so nothing happens; "
                f"give another {argument('inlet_concentration')}, or an {argument('initial')} one"
            )
        return found

    def trials(self, values: Values, number: int) -> Trials:
        """Trials that are fed and sampled alike share a batch, whose media are made at once."""
        experiment = self.experiment
        conditions = (*_CONDITIONS, "velocity") if experiment.pore_volumes else _CONDITIONS
        every = list(range(number))
        groups = [[row] for row in every] if self.fitted.intersection(conditions) else [every]
        alike: dict[_Conditions, tuple[list[int], list[float]]] = defaultdict(lambda: ([], []))
        for rows in groups:
            own = row_of(values, rows[0])
            geometry = tuple((name, own[name]) for name in GEOMETRY if name in own)
            for sign, fed, initial in self.forcings(self.shape, own):
                loads = tuple(initial_loads(initial, EQUILIBRIUM))
                factor, inlet = (1.0, fed) if loads else in_proportion(fed)
                members, weights = alike[inlet, loads, experiment.sampling(own), geometry]
                members += rows
                weights += [sign * factor] * len(rows)
        batches, ones = [], np.ones((number, 1))
        of_media = {name: ones * values[name] for name in MEDIUM_PARAMETERS.intersection(values)}
        of_media |= {name: ones * values[name] for name in self.fitted.intersection(Decay._fields)}
        for (inlet, loads, sampling, geometry), (rows, weights) in alike.items():
            some = of_media if rows == every else {n: v[rows] for n, v in of_media.items()}
            packing = self._packing(values | some | dict(geometry))
            problem = experiment.problem(packing, values["length"], inlet, loads)
            batches.append(Batch(problem, sampling, rows, weights))
        return Trials(number, values["background"], values["drift"], batches)

    def starts(self, record: CurveRecord, held: Values, wide: bool) -> Starts:
        found = StartingValues(self.name, self.experiment, self.shape, record, held, self.fitted)
        return found.starts(wide)

    def is_ambiguous(self, values: Values) -> bool:
        fits_exchange = bool(self.fitted & {"omega", "mass_transfer_rate"})
        return fits_exchange and is_ambiguous(self.canonical(values))

    def other_regimes(self, values: Values, fitted: Collection[str]) -> list[Values]:
        return other_regimes(self.name, self.canonical(values), fitted)

    def shifted(self, values: Values, fitted: Collection[str]) -> list[Values]:
        return shifted(self.name, self.canonical(values), fitted)
