"""The porous medium, in each of the spellings that people use."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NoReturn, Self

import numpy as np

from . import checks
from .checks import at_least, finite, fraction, instance, moderate, positive, store
from .coefficients import Coefficients
from .display import as_call, plain_signature
from .distributions import Distribution
from .errors import InputError
from .isotherms import ISOTHERMS, Blocking, Isotherm, settled, sorbing
from .messages import argument
from .sites import NO_SITE, Site, checked_sites
from .storage import checked_decay, folded, from_cxtfit_terms, partitioned

_CHECKS: dict[str, Callable[[str, float], float]] = {
    "instant_sorption": at_least,
    "velocity": finite,
    "dispersion": checks.dispersion,
    "mobile_fraction": checks.share,
    "adsorption_rate": at_least,
    "desorption_rate": at_least,
    "free_decay": at_least,
    "adsorbed_decay": at_least,
}
_BEYOND_ONE_SITE = (
    "further_sites",
    "isotherm",
    "instant_sorption",
    "mobile_fraction",
    "instant_decay",
)


@plain_signature
@dataclass(frozen=True)
class Medium:
    """What the solute moves through: the coefficients of

        ∂C_F/∂t = D ∂²C_F/∂x² − v ∂C_F/∂x − (λ + k_F) C_F + μ C_A
        ∂C_A/∂t = λ C_F − (μ + k_A) C_A

    Any consistent units will do. `from_kd` takes a laboratory's terms instead, and
    `from_dimensionless`, `from_cxtfit` and `from_michalak_kitanidis` those of the literature.

    Parameters
    ----------
    velocity, dispersion : float
        v and D.
    adsorption_rate, desorption_rate : float
        λ and μ.
    free_decay, adsorbed_decay : float, optional
        The first-order rates k_F and k_A, which are 0 in the paper.

    Examples
    --------
    >>> sf.Medium(velocity=1, dispersion=0.01, adsorption_rate=1, desorption_rate=0.5).retardation
    3.0

    Other Parameters
    ----------------
    further_sites, isotherm, instant_sorption : optional
        These go beyond the equations above, and `from_sites` explains them.
    mobile_fraction : float, optional
        The share of the water that flows, which multiplies ∂C_F/∂t and k_F. v, D and C_A still
        refer to all the water, and the rest of it is a part of the sites. `from_kd` works it out.
    instant_decay : float, optional
        The rate at which the instant sorption decays, if that is not k_A.
    """

    velocity: float
    dispersion: float
    adsorption_rate: float
    desorption_rate: float
    _: KW_ONLY
    free_decay: float = 0.0
    adsorbed_decay: float = 0.0
    further_sites: tuple[Site | Distribution, ...] = ()
    isotherm: Isotherm | None = None
    instant_sorption: float = 0.0
    mobile_fraction: float = 1.0
    instant_decay: float | None = None

    __repr__ = as_call

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            vars(self)[name] = moderate(name, check(name, getattr(self, name)))
        store(self, further_sites=checked_sites(self.further_sites))
        if self.instant_decay is not None:
            rate = moderate("instant_decay", at_least("instant_decay", self.instant_decay))
            differs = self.instant_sorption and rate != self.adsorbed_decay
            store(self, instant_decay=rate if differs else None)
        if self.isotherm is not None:
            instance("isotherm", self.isotherm, *ISOTHERMS)
            require_mobile(self)
        # The class's defaults serve for these, so that `vars` of one site stays six numbers.
        for name in _BEYOND_ONE_SITE:
            if getattr(self, name) == getattr(Medium, name):
                object.__delattr__(self, name)

    @classmethod
    def from_kd(
        cls,
        *,
        velocity: float,
        dispersion: float,
        porosity: float,
        bulk_density: float,
        kd: float,
        equilibrium_fraction: float | None = None,
        mass_transfer_rate: float | None = None,
        immobile_water: float = 0.0,
        water_decay: float = 0.0,
        sorbed_decay: float = 0.0,
        isotherm: Isotherm | None = None,
    ) -> Self:
        """A soil in a laboratory's terms, with R = 1 + ρ K_d/θ.

        Parameters
        ----------
        velocity, dispersion : float
            v, which is the flux of water over θ, and D, which also refers to all the water.
        porosity, bulk_density, kd : float
            θ, ρ and K_d. In an unsaturated soil, θ is the water content.
        equilibrium_fraction : float, optional
            The share of the sites that are in equilibrium with the flowing water. By default it
            is 1 without a rate and 0 with one, and beside immobile water the share that flows.
        mass_transfer_rate : float, optional
            The first-order rate at which the other sites, and the immobile water, approach
            equilibrium.
        immobile_water : float, optional
            θ_im, the part of the porosity that does not flow.
        water_decay, sorbed_decay : float, optional
            The first-order rates at which the dissolved and the sorbed solute decay.
        isotherm : Freundlich, Langmuir or Blocking, optional
            Makes the solid hold K_d f(C_F) in equilibrium, so that K_d is Freundlich's K, or
            Langmuir's affinity times his maximum. A capacity is per volume of water: ρ S_max/θ.

        Examples
        --------
        >>> soil = sf.Medium.from_kd(
        ...     velocity=1, dispersion=0.1, porosity=0.25, bulk_density=1.5, kd=2
        ... )
        >>> soil.retardation
        13.0
        """
        porosity = checks.share("porosity", porosity)
        sorbed = at_least("bulk_density", bulk_density) * at_least("kd", kd) / porosity
        if (mobile := 1 - at_least("immobile_water", immobile_water) / porosity) <= 0:
            raise InputError(
                f"{argument('immobile_water')} = {immobile_water:g} must be less than the "
                f"{argument('porosity')} of {porosity:g}, of which it is a part"
            )
        if equilibrium_fraction is None:
            equilibrium_fraction = 0.0 if mobile == 1 and mass_transfer_rate is not None else mobile
        instant = fraction("equilibrium_fraction", equilibrium_fraction)
        capacity = 1 - mobile + (1 - instant) * sorbed
        if mass_transfer_rate is None and capacity:
            slow = "the immobile water" if mobile < 1 else "the sites that are not in equilibrium"
            raise InputError(f"give the {argument('mass_transfer_rate')} of {slow}")
        rate = at_least(
            "mass_transfer_rate", 0 if mass_transfer_rate is None else mass_transfer_rate
        )
        found = partitioned(
            velocity,
            dispersion,
            (Site(capacity * rate, rate),),
            mobile_fraction=mobile,
            instant_sorption=instant * sorbed,
            capacity=capacity,
            decay=checked_decay(water_decay=water_decay, sorbed_decay=sorbed_decay),
        )
        return cls.of(replace(found, isotherm=isotherm))

    @classmethod
    def of(cls, numbers: Coefficients) -> Self:
        """Internal: the medium that has these coefficients."""
        first, *rest = numbers.sites
        if not isinstance(first, Site) or (first == NO_SITE and rest):
            first, rest = NO_SITE, [first, *rest]
        others = {name: value for name, value in vars(numbers).items() if name != "sites"}
        return cls(**others, **first._asdict(), further_sites=checked_sites(tuple(rest)))

    @classmethod
    def from_sites(
        cls,
        velocity: float,
        dispersion: float,
        sites: Sequence[tuple[float, float] | Distribution],
        *,
        free_decay: float = 0.0,
        adsorbed_decay: float = 0.0,
        isotherm: Isotherm | None = None,
        instant_sorption: float = 0.0,
    ) -> Self:
        """A medium with any number of sites, each with ∂A_i/∂t = λ_i C_F − (μ_i + k_A) A_i.

        Parameters
        ----------
        velocity, dispersion : float
            v and D.
        sites : list
            Pairs (λ, μ), where μ = 0 is irreversible, and any of `Spheres`, `Slabs`,
            `LognormalRates` and `GammaRates`. An empty list is a tracer. A pair in the first place
            gives the medium's own two rates, and the rest become its `further_sites`.
        free_decay, adsorbed_decay : float, optional
            The first-order rates k_F and k_A.
        isotherm : Freundlich, Langmuir or Blocking, optional
            Makes the sorption nonlinear at all the sites, with λ f(C_F) in place of λ C_F.
        instant_sorption : float, optional
            e: yet other sites hold e f(C_F) at every instant, and decay at k_A.

        Examples
        --------
        >>> sf.Medium.from_sites(1, 0.02, sites=[(1, 1), (0.2, 0.05)]).retardation
        6.0
        """
        return cls.of(
            Coefficients(
                velocity,
                dispersion,
                checked_sites(sites) or (NO_SITE,),
                instant_sorption=instant_sorption,
                free_decay=free_decay,
                instant_decay=None,
                adsorbed_decay=adsorbed_decay,
                isotherm=isotherm,
            )
        )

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
        """The medium with Da_I = μLR/|v|, Pe = |v|L/D and R = 1 + λ/μ.

        Parameters
        ----------
        damkohler : float
            Da_I, how fast the exchange is beside the flow.
        peclet : float
            Pe, how strong the flow is beside dispersion.
        retardation : float
            R, how many times slower than the water the solute moves in the end.
        velocity, length : float, optional
            The v and L that the three are defined with.
        free_decay, adsorbed_decay : float, optional
            The first-order rates k_F and k_A.

        Examples
        --------
        >>> sf.Medium.from_dimensionless(damkohler=1, peclet=100, retardation=2).desorption_rate
        0.5
        """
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
        isotherm: Isotherm | None = None,
        equilibrium_fraction: float = 0.0,
    ) -> Self:
        """`from_kd` in the words of Michalak and Kitanidis: λ = (1 − F) ρ K_d k/η, and μ = k.

        Parameters
        ----------
        velocity, dispersion : float
            v and D.
        porosity, bulk_density, distribution_coefficient, mass_transfer_rate : float
            η, ρ, K_d and k.
        free_decay, adsorbed_decay : float, optional
            The first-order rates k_F and k_A.
        isotherm, equilibrium_fraction : optional
            As in `from_kd`.

        Examples
        --------
        >>> sf.Medium.from_michalak_kitanidis(
        ...     velocity=1, dispersion=0.1, porosity=0.25, bulk_density=1.5,
        ...     distribution_coefficient=2, mass_transfer_rate=0.5,
        ... ).retardation
        13.0
        """
        return cls.from_kd(
            velocity=velocity,
            dispersion=dispersion,
            porosity=porosity,
            bulk_density=bulk_density,
            kd=at_least("distribution_coefficient", distribution_coefficient),
            equilibrium_fraction=equilibrium_fraction,
            mass_transfer_rate=at_least("mass_transfer_rate", mass_transfer_rate),
            water_decay=at_least("free_decay", free_decay),
            sorbed_decay=at_least("adsorbed_decay", adsorbed_decay),
            isotherm=isotherm,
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
        water_decay: float = 0.0,
        sorbed_decay: float = 0.0,
    ) -> Self:
        """v′ = v/(βR), D′ = D/(βR), λ = ωv/(LβR), μ = ωv/(L(1−β)R).

        These are the two-site and mobile–immobile models. βR = 1 is the one-site model, and
        β = 1 is equilibrium sorption, in which ω plays no part. The free phase includes whatever
        is in instant equilibrium with the flowing water, and so moves at v′. So this medium's
        total, its pore volume and its diffusion are out by βR, which those of `from_kd` are not.

        Parameters
        ----------
        velocity, dispersion, retardation : float
            The water's v, and D and R.
        beta : float
            The share of R that is instantaneous.
        omega, length : float
            The dimensionless rate of exchange ω, and the L that it is defined with.
        water_decay, sorbed_decay : float, optional
            The first-order rates at which the dissolved and the sorbed solute decay.
        free_decay, adsorbed_decay : float, optional
            In place of those: the rates of the whole free phase, and of the kinetic site.

        Examples
        --------
        >>> sf.Medium.from_cxtfit(
        ...     velocity=10, dispersion=4, retardation=4, beta=0.5, omega=2, length=5
        ... ).velocity
        5.0
        """
        decay = checked_decay(
            water_decay=water_decay,
            sorbed_decay=sorbed_decay,
            free_decay=free_decay,
            adsorbed_decay=adsorbed_decay,
        )
        velocity = positive("velocity", velocity)
        soil = from_cxtfit_terms(velocity, dispersion, retardation, beta, omega, length, decay)
        return cls.of(folded(soil))

    @property
    def sites(self) -> tuple[Site | Distribution, ...]:
        """Every site and distribution, in the order given."""
        first = Site(self.adsorption_rate, self.desorption_rate)
        if first == NO_SITE and self.further_sites:
            return self.further_sites
        return (first, *self.further_sites)

    @property
    def one_site(self) -> bool:
        """Internal: whether λ and μ describe all the sorption, as in the paper."""
        return vars(self).keys().isdisjoint(_BEYOND_ONE_SITE)

    @property
    def retardation(self) -> float:
        """R = 1 + e + Σ λ/μ: 1 without adsorption, infinite when any is irreversible."""
        if self.isotherm:
            raise InputError(
                f"with an {argument('isotherm')} the retardation depends on the concentration; "
                "use retardation_at(concentration)"
            )
        return self.retardation_at(1.0)

    def retardation_at(self, concentration: float) -> float:
        """All that the medium holds in equilibrium with a concentration, over that concentration.

        A step to it, into a clean column, takes this many pore volumes on average to come out.

        Parameters
        ----------
        concentration : float
            C_F.

        Examples
        --------
        >>> medium = sf.Medium(1, 0.02, 0, 0, isotherm=sf.Freundlich(0.5), instant_sorption=3)
        >>> medium.retardation_at(4)
        2.5
        """
        free = np.array([positive("concentration", concentration)])
        ratio = sum(site.capacity for site in self.sites)
        if isinstance(self.isotherm, Blocking) and ratio == math.inf:
            kinetic = self.isotherm.capacity
        else:
            kinetic = settled(self.isotherm, free, np.array([ratio])).item()
        instant = self.instant_sorption * sorbing(self.isotherm, free).item()
        return float(self.mobile_fraction + (instant + kinetic) / free.item())

    def peclet(self, length: float = 1.0) -> float:
        """Pe = |v|L/D."""
        return abs(self.velocity) * positive("length", length) / self.dispersion

    def damkohler(self, length: float = 1.0) -> float:
        """Da_I = μLR/|v| = (λ + μ)L/|v|, which is infinite without flow."""
        require_one_site(self, "Da_I")
        exchange = (self.adsorption_rate + self.desorption_rate) * positive("length", length)
        return exchange / abs(self.velocity) if self.velocity else math.inf

    def t_star(self, time: float) -> float:
        """t* = λt."""
        require_one_site(self, argument("t_star"), "give a plain time")
        return self.adsorption_rate * at_least("time", time)

    def time(self, t_star: float) -> float:
        """t = t*/λ."""
        require_one_site(self, argument("t_star"), "give a plain time")
        if self.adsorption_rate == 0:
            raise InputError(
                f"{argument('t_star')} is undefined without adsorption (R = 1, Da_I = 0 or λ = 0); "
                "only a plain time can describe that case"
            )
        return at_least("t_star", t_star) / self.adsorption_rate


def coefficients(medium: Medium) -> Coefficients:
    """A medium as plain numbers."""
    return Coefficients(
        medium.velocity,
        medium.dispersion,
        medium.sites,
        medium.mobile_fraction,
        medium.instant_sorption,
        medium.free_decay,
        medium.adsorbed_decay if medium.instant_decay is None else medium.instant_decay,
        medium.adsorbed_decay,
        medium.isotherm,
    )


def require_mobile(medium: Medium) -> None:
    """Refuse what the nonlinear solver lacks, in a problem that has an isotherm."""
    if medium.mobile_fraction < 1:
        raise InputError(
            f"immobile water cannot go with an {argument('isotherm')}; leave out one of them"
        )
    if medium.instant_decay is not None:
        raise InputError(
            f"with an {argument('isotherm')} all that is sorbed decays at one rate; leave out "
            f"{argument('instant_decay')}"
        )


def require_one_site(medium: Medium, what: str, remedy: str = "use a medium with one") -> None:
    """Refuse a medium with other sorption for something that is defined for one linear site."""
    if medium.isotherm or medium.instant_sorption or medium.mobile_fraction < 1:
        name = "an " + argument("isotherm" if medium.isotherm else "instant_sorption")
        raise InputError(
            f"{what} is defined for one linear, kinetic site alone, and this medium has "
            f"{name if medium.mobile_fraction == 1 else 'immobile water'}; {remedy}"
        )
    if not medium.one_site:
        refuse_sites(what, remedy)


def refuse_sites(what: str, remedy: str) -> NoReturn:
    """Refuse several sites for something that is defined for one."""
    raise InputError(
        f"{what} is defined for one site alone, and this medium has several or a distribution "
        f"of them; {remedy}"
    )
