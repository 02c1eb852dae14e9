"""The porous medium, in each of the spellings that people use."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Self

from .checks import at_least, finite, moderate, positive, store
from .errors import InputError
from .messages import argument


@dataclass(frozen=True)
class Medium:
    """The coefficients of

        ∂C_F/∂t = D ∂²C_F/∂x² − v ∂C_F/∂x − (λ + k_F) C_F + μ C_A
        ∂C_A/∂t = λ C_F − (μ + k_A) C_A

    v is `velocity`, D `dispersion`, λ `adsorption_rate`, μ `desorption_rate`, and k_F and k_A are
    the first-order rates `free_decay` and `adsorbed_decay`. Any consistent units will do.
    """

    velocity: float
    dispersion: float
    adsorption_rate: float
    desorption_rate: float
    _: KW_ONLY
    free_decay: float = 0.0
    adsorbed_decay: float = 0.0

    def __post_init__(self) -> None:
        rates = ("adsorption_rate", "desorption_rate", "free_decay", "adsorbed_decay")
        store(
            self,
            velocity=finite("velocity", self.velocity),
            dispersion=positive("dispersion", self.dispersion),
            **{name: at_least(name, getattr(self, name)) for name in rates},
        )
        for name, value in vars(self).items():
            moderate(name, value)

    @classmethod
    def from_dimensionless(
        cls,
        damkohler: float,
        peclet: float,
        retardation: float,
        *,
        velocity: float = 1.0,
        length: float = 1.0,
        free_decay: float = 0.0,
        adsorbed_decay: float = 0.0,
    ) -> Self:
        """Da_I = μLR/|v|, Pe = |v|L/D and R = 1 + λ/μ, with L the `length`."""
        speed, length = abs(finite("velocity", velocity)), positive("length", length)
        if speed == 0:
            raise InputError(
                f"{argument('velocity')} must not be 0 with Da_I and Pe, which are defined by it; "
                "give the dispersion and the two rates instead"
            )
        retardation = at_least("retardation", retardation, 1)
        mu = at_least("damkohler", damkohler) * speed / (length * retardation)
        return cls(
            velocity,
            speed * length / positive("peclet", peclet),
            (retardation - 1) * mu,
            mu,
            free_decay=free_decay,
            adsorbed_decay=adsorbed_decay,
        )

    @classmethod
    def from_michalak_kitanidis(
        cls,
        *,
        velocity: float,
        dispersion: float,
        porosity: float,
        bulk_density: float,
        distribution_coefficient: float,
        mass_transfer_rate: float,
        free_decay: float = 0.0,
        adsorbed_decay: float = 0.0,
    ) -> Self:
        """λ = ρ K_d k/η and μ = k, for porosity η, bulk density ρ and mass transfer rate k."""
        if positive("porosity", porosity) > 1:
            raise InputError(
                f"{argument('porosity')} must be a fraction of 1 or less, not {porosity:g}"
            )
        density = at_least("bulk_density", bulk_density)
        ratio = density * at_least("distribution_coefficient", distribution_coefficient) / porosity
        k = at_least("mass_transfer_rate", mass_transfer_rate)
        return cls(
            velocity, dispersion, ratio * k, k, free_decay=free_decay, adsorbed_decay=adsorbed_decay
        )

    @classmethod
    def from_cxtfit(
        cls,
        *,
        velocity: float,
        dispersion: float,
        retardation: float,
        beta: float,
        omega: float,
        length: float,
        free_decay: float = 0.0,
        adsorbed_decay: float = 0.0,
    ) -> Self:
        """v′ = v/(βR), D′ = D/(βR), λ = ωv/(LβR), μ = ωv/(L(1−β)R).

        These are the two-site and mobile–immobile models. βR = 1 is the one-site model, and
        β = 1 is equilibrium sorption, in which ω plays no part. The free phase includes whatever
        is in instant equilibrium with the flowing water, and so moves at v′.
        """
        velocity, retardation = positive("velocity", velocity), positive("retardation", retardation)
        if positive("beta", beta) > 1:
            raise InputError(f"{argument('beta')} must be a fraction of 1 or less, not {beta:g}")
        exchange = at_least("omega", omega) * velocity / (positive("length", length) * retardation)
        return cls(
            velocity / (beta * retardation),
            positive("dispersion", dispersion) / (beta * retardation),
            exchange / beta if beta < 1 else 0.0,
            exchange / (1 - beta) if beta < 1 else 0.0,
            free_decay=free_decay,
            adsorbed_decay=adsorbed_decay,
        )

    @property
    def retardation(self) -> float:
        """R = 1 + λ/μ: 1 without adsorption, infinite when adsorption is irreversible."""
        if self.desorption_rate == 0:
            return math.inf if self.adsorption_rate else 1.0
        return 1 + self.adsorption_rate / self.desorption_rate

    def peclet(self, length: float = 1.0) -> float:
        """Pe = |v|L/D."""
        return abs(self.velocity) * positive("length", length) / self.dispersion

    def damkohler(self, length: float = 1.0) -> float:
        """Da_I = μLR/|v| = (λ + μ)L/|v|, which is infinite without flow."""
        exchange = (self.adsorption_rate + self.desorption_rate) * positive("length", length)
        return exchange / abs(self.velocity) if self.velocity else math.inf

    def t_star(self, time: float) -> float:
        """t* = λt."""
        return self.adsorption_rate * at_least("time", time)

    def time(self, t_star: float) -> float:
        """t = t*/λ."""
        if self.adsorption_rate == 0:
            raise InputError(
                f"{argument('t_star')} is undefined without adsorption (R = 1, Da_I = 0 or λ = 0); "
                "only a plain time can describe that case"
            )
        return at_least("t_star", t_star) / self.adsorption_rate
