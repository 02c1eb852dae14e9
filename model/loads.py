"""Solute that lies in the medium at t = 0, or is produced in it, as the engines take it."""

from dataclasses import dataclass

from .checks import Array, Number, at_least, moderate, one_of
from .errors import InputError
from .messages import argument
from .profile import Profile, as_profile
from .sites import Exchange

EQUILIBRIUM = "equilibrium"
_ROUNDING = 1e-12
"""A line that ends on 0 may miss it by this much of the profile's height."""


@dataclass(frozen=True)
class Load:
    """One `profile`, and the multiples of it that each phase gets."""

    profile: Profile
    free: float = 0.0
    adsorbed: float = 0.0
    """Divided among the sites by their `Exchange.shares`."""
    equilibrated: bool = False
    """Whether the sites also get what is in equilibrium with `free`."""
    produced: bool = False
    """Whether this comes in each unit of time, and not once at t = 0."""
    solute: int = 0
    """Whose it is, among those of a plain problem."""

    def in_free(self, sites: Exchange) -> Number:
        """The multiple of the profile that C_F gets. What is produced spreads over the storage."""
        return self.free / sites.storage if self.produced else self.free

    def in_sites(self, sites: Exchange) -> Array:
        """The multiple of the profile that each site gets."""
        given: Array = self.adsorbed / sites.storage * sites.shares
        return given + self.free * sites.equilibrium if self.equilibrated else given


def concentration(name: str, given: Profile | float) -> Profile | float:
    """Return a number or a profile that is nowhere negative."""
    if not isinstance(given, Profile):
        return moderate(name, at_least(name, given))
    low, high = given.range
    least = min([low + _ROUNDING * high, *(spike.amount for spike in given.spikes)])
    if least < 0:
        raise InputError(f"{argument(name)} must be 0 or more everywhere, not {least:g}")
    return given


def adsorbed_start(given: Profile | float | str) -> Profile | float | str:
    """Return what `initial_adsorbed` may be: a concentration, or the word "equilibrium"."""
    if isinstance(given, str):
        return one_of("initial_adsorbed", given, [EQUILIBRIUM])
    return concentration("initial_adsorbed", given)


def initial_loads(free: Profile | float, adsorbed: Profile | float | str) -> list[Load]:
    """The loads of a start, without those that are 0."""
    loads = []
    if free:
        loads.append(Load(as_profile("initial", free), 1.0, equilibrated=adsorbed == EQUILIBRIUM))
    if adsorbed and not isinstance(adsorbed, str):
        loads.append(Load(as_profile("initial_adsorbed", adsorbed), adsorbed=1.0))
    return loads
