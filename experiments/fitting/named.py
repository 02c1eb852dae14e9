"""The named models: a medium of `media.py` in an `Experiment`, with their starts and refusals."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ...model import checks
from ...model.errors import InputError
from ...model.inlets import Inlet
from ...model.messages import argument
from .clues import height, readout_parameters
from .experiment import Experiment, inlet_numbers
from .media import MODELS, NONLINEAR, beta
from .models import Model, Setup
from .parameters import POSITIVE, Parameter
from .records import Record
from .regimes import is_ambiguous, other_regimes, shifted
from .space import Starts, Values
from .starts import Guesser, decay_size
from .unknowns import Setting, Unknown

SPELLINGS = {"dispersion": "dispersivity", "omega": "mass_transfer_rate"}
"""Parameters that depend on the flow and the length, and the spellings of them that do not."""
MEDIUM_PARAMETERS = {"velocity", *SPELLINGS, *SPELLINGS.values()}.union(
    *(kinetics.parameters for kinetics in MODELS.values())
)


class NamedModel(Model):
    """One of `MODELS`. Its parameters depend a little on which the user has spoken of."""

    def __init__(
        self,
        name: str,
        experiment: Experiment,
        settings: Mapping[str, Setting],
        records: Sequence[Record],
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
        size = decay_size(records[0], held, experiment.pore_volumes)
        decay = Parameter(size=size, default=0.0)
        self.parameters |= {"free_decay": decay, "adsorbed_decay": decay, "length": POSITIVE}
        self.fitted = {
            name
            for name, parameter in self.parameters.items()
            if isinstance(settings.get(name, parameter.default), Unknown | None)
        }
        self._refuse_held(settings)
        if settings.keys() <= self.parameters.keys():  # a mistyped name is the likelier fault
            self._refuse_fitted()

    def _medium(
        self, settings: Mapping[str, Setting], lengths: tuple[float, ...]
    ) -> dict[str, Parameter]:
        dispersion = Parameter(low=self.experiment.flow.diffusion, sharpens=True)
        found = {"velocity": POSITIVE, "dispersion": dispersion, **MODELS[self.name].parameters}
        if self.name == "layer":
            found["layer_top"] = replace(found["layer_top"], size=lengths[0])
            found["layer_thickness"] = Parameter(high=max(lengths) * (1 + checks.SAME_TIME))
            if "bed_dispersion" not in settings:
                del found["bed_dispersion"]
            if settings.get("beta") == (1.0,) * len(lengths):  # a layer in equilibrium
                found["beta"] = POSITIVE
                del found["omega"]
        # D and ω change with the flow, so curves at different flows cannot share them.
        flows = settings.get("velocity", ())
        differ = len(set(flows)) > 1 if isinstance(flows, tuple) else flows.each and lengths[1:]
        varying = {"dispersion": differ, "omega": differ or len(set(lengths)) > 1}
        renamed = {}
        for usual, other in SPELLINGS.items():
            if usual in settings and other in settings:
                raise InputError(
                    f"{argument(usual)} and {argument(other)} say the same thing; give one of them"
                )
            if usual in found and usual not in settings and (other in settings or varying[usual]):
                renamed[usual] = other
                if other not in settings:
                    self.notes.append(
                        f"{usual} differs between these curves, so they share the "
                        f"{other.replace('_', ' ')} instead"
                    )
        return {
            renamed.get(name, name): replace(p, low=0.0, reach=None) if name in renamed else p
            for name, p in found.items()
        }

    def _feeding(
        self, settings: Mapping[str, Setting], records: Sequence[Record]
    ) -> dict[str, Parameter]:
        level = Parameter(size=height(records))
        found = {
            name: replace(level if name == "inlet_concentration" else POSITIVE, default=value)
            for name, value in inlet_numbers(self.shape).items()
        }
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
        if self.name == "layer" and self.experiment.flow.diffusion:
            raise InputError(
                f"the layer model cannot take {argument('diffusion')}, which sorption slows "
                "differently in each layer; leave it out"
            )

    def _refuse_fitted(self) -> None:
        """Refuse the unknowns that no data could ever tell apart."""
        fitted, spread = self.fitted, self.fitted & {"dispersion", "dispersivity"}
        if "depth" in fitted:
            raise InputError(f"{argument('depth')} cannot be fitted; give it as a number")
        unscaled = "velocity" in fitted and (spread or "dispersivity" in self.parameters)
        if unscaled and self.experiment.pore_volumes:
            raise InputError(
                "velocity and dispersion cannot both be fitted in pore volumes, where the curve "
                "depends only on their ratio; give one of them, usually the velocity"
            )
        # In the one-site model β = 1/R ties R down: the front itself moves at v.
        if (
            unscaled
            and "retardation" in fitted
            and self.name not in ("one-site", "layer", *NONLINEAR)
        ):
            raise InputError(
                "velocity, dispersion and retardation cannot be fitted together: multiplying all "
                "three by one factor gives the same curve; give one of them, usually the "
                f"{argument('velocity')}, or for a tracer {argument('retardation=1')}"
            )
        if self.name == "equilibrium" and "adsorbed_decay" in fitted:
            raise InputError(
                f"{argument('adsorbed_decay')} cannot be fitted in the equilibrium model, whose "
                f"sorbed solute is part of the free phase; fit {argument('free_decay')}"
            )

    def canonical(self, values: Values) -> Values:
        """The values with D and ω among them, however those were spelled."""
        values, velocity = dict(values), values["velocity"]
        if "dispersivity" in values:
            mechanical = values["dispersivity"] * velocity
            values["dispersion"] = mechanical + self.experiment.flow.diffusion
        if "mass_transfer_rate" in values:
            values["omega"] = 0.0  # a kinetic model, as `beta` must know
            capacity = (1 - beta(values)) * values["retardation"]
            capacity *= 1 - values.get("second_fraction", 0.0)
            values["omega"] = values["mass_transfer_rate"] * capacity * values["length"] / velocity
        return values

    def setup(self, values: Values) -> Setup:
        return self._setup(self.shape, values)

    def fed_with(self, inlet: Inlet, values: Values) -> Setup:
        return self._setup(inlet, values | inlet_numbers(inlet))

    def _setup(self, shape: Inlet, values: Values) -> Setup:
        values = self.canonical(values)
        return self.experiment.setup(shape, MODELS[self.name].packing(values), values)

    def starts(self, record: Record, held: Values, wide: bool) -> Starts:
        guesser = Guesser(self.name, self.experiment, self.shape, record, held, self.fitted)
        return guesser.starts(wide)

    def is_ambiguous(self, values: Values) -> bool:
        return bool(self.fitted & {"omega", "mass_transfer_rate"}) and is_ambiguous(
            self.canonical(values)
        )

    def other_regimes(self, values: Values, fitted: Collection[str]) -> list[Values]:
        return other_regimes(self.name, self.canonical(values), fitted)

    def shifted(self, values: Values, fitted: Collection[str]) -> list[Values]:
        return shifted(self.name, self.canonical(values), fitted)
