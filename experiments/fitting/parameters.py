"""The three models in CXTFIT's parameters: which are unknown, and the scales they are sought on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.errors import InputError
from ...model.medium import Medium
from ...model.messages import argument

MODELS = {
    "equilibrium": ("velocity", "dispersion", "retardation"),
    "one-site": ("velocity", "dispersion", "retardation", "omega"),
    "two-site": ("velocity", "dispersion", "retardation", "beta", "omega"),
}


@dataclass(frozen=True)
class Unknowns:
    """A model with some parameters `held`. The rest are sought as logarithms, β as its logit."""

    model: str
    held: Mapping[str, float]
    length: float
    pore_volumes: bool
    free_decay: float
    adsorbed_decay: float

    def __post_init__(self) -> None:
        checks.one_of("model", self.model, MODELS)
        for name, value in self.held.items():
            if name not in MODELS[self.model]:
                raise InputError(
                    f"{name} is not a parameter of the {self.model} model; "
                    "leave it out, or choose the two-site model"
                )
            checks.moderate(name, checks.positive(name, value))
        if self.held.get("beta", 0) >= 1:
            raise InputError(
                f"{argument('beta')} must be below 1, not {self.held['beta']:g}; for 1, use the "
                f"equilibrium model"
            )
        if self.model == "one-site" and self.held.get("retardation", 2) <= 1:
            raise InputError(
                f"{argument('retardation')} must be above 1 in the one-site model, or nothing "
                f"adsorbs; use the equilibrium or the two-site model"
            )
        if self.pore_volumes and {"velocity", "dispersion"} <= set(self.names):
            raise InputError(
                "velocity and dispersion cannot both be fitted in pore volumes, where the curve "
                "depends only on their ratio; give one of them, usually the velocity"
            )
        # In the one-site model β = 1/R ties R down: the front itself moves at v.
        if self.model != "one-site" and set(MODELS["equilibrium"]) <= set(self.names):
            raise InputError(
                "velocity, dispersion and retardation cannot be fitted together: multiplying all "
                "three by one factor gives the same curve; give one of them, usually the velocity"
            )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters to fit."""
        return tuple(name for name in MODELS[self.model] if name not in self.held)

    def _floor(self, name: str) -> float:
        return float(name == "retardation" and self.model == "one-site")

    def encode(self, values: Mapping[str, float]) -> list[float]:
        """Parameters → a point of the search."""
        return [
            math.log(
                values[name] / (1 - values[name])
                if name == "beta"
                else values[name] - self._floor(name)
            )
            for name in self.names
        ]

    def decode(self, point: Array) -> dict[str, float]:
        """A point of the search → all five parameters."""
        values = {"beta": 1.0, "omega": 0.0, **self.held}
        for name, power in zip(self.names, np.exp(np.clip(point, -700, 700)).tolist(), strict=True):
            values[name] = power / (1 + power) if name == "beta" else power + self._floor(name)
        if self.model == "one-site":
            values["beta"] = 1 / values["retardation"]
        return values

    def medium(self, point: Array) -> Medium:
        """The medium at a point of the search."""
        return Medium.from_cxtfit(
            **self.decode(point),
            length=self.length,
            free_decay=self.free_decay,
            adsorbed_decay=self.adsorbed_decay,
        )

    def time_unit(self, point: Array) -> float:
        """The real time in one unit of the data's time: L/v for pore volumes."""
        return self.length / self.decode(point)["velocity"] if self.pore_volumes else 1.0
