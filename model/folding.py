"""Linear instant sorption, folded into the free phase.

With R₀ = 1 + e, water and instant sites together act as a free phase that has v/R₀, D/R₀ and λ/R₀.
So both linear engines solve such a medium as it is, and only their answers are split up again.
"""

from dataclasses import replace
from typing import Any

from .column import Column
from .distributions import Distribution
from .layers import Layers
from .medium import Medium
from .plume import Plume
from .profile import Fading, Profile, Spike


def _scaled(profile: Profile, factor: float) -> Profile:
    return replace(
        profile,
        values=tuple(factor * value for value in profile.values),
        slopes=tuple(factor * slope for slope in profile.slopes),
        fadings=tuple(Fading(factor * part.amplitude, part.rate) for part in profile.fadings),
        spikes=tuple(Spike(spike.position, factor * spike.amount) for spike in profile.spikes),
    )


def folded_medium(medium: Medium) -> Medium:
    """The medium whose free phase includes the instant sites."""
    share = 1 / (1 + medium.instant_sorption)
    sites = [
        replace(site, capacity=share * site.capacity)
        if isinstance(site, Distribution)
        else (share * site.adsorption_rate, site.desorption_rate)
        for site in medium.sites
    ]
    return Medium.from_sites(
        share * medium.velocity,
        share * medium.dispersion,
        sites,
        free_decay=share * (medium.free_decay + medium.instant_sorption * medium.adsorbed_decay),
        adsorbed_decay=medium.adsorbed_decay,
    )


def folded_plume(plume: Plume) -> Plume:
    """The plume whose C_F is R₀ times this one's, and whose kinetic sites hold the same."""
    if not plume.medium.instant_sorption:
        return plume
    source, factor = plume.source, 1 + plume.medium.instant_sorption
    source = _scaled(source, factor) if isinstance(source, Profile) else source
    return replace(plume, medium=folded_medium(plume.medium), source=source)


def folded_column(column: Column) -> Column:
    """The column with the same C_F, whose kinetic sites hold 1/R₀ as much, if it is `foldable`."""
    share, packing = 1 / (1 + column.strata[0].medium.instant_sorption), column.medium
    loads: dict[str, Any] = {}
    for name in "initial_adsorbed", "free_production", "adsorbed_production":
        if not isinstance(given := getattr(column, name), str):
            loads[name] = _scaled(given, share) if isinstance(given, Profile) else share * given
    return replace(
        column,
        medium=Layers([(size, folded_medium(medium)) for size, medium in packing.layers])
        if isinstance(packing, Layers)
        else folded_medium(packing),
        flow=replace(column.flow, diffusion=share * column.flow.diffusion),
        **loads,
    )


def foldable(column: Column) -> bool:
    """Whether the column is linear, and its loads and its diffusion fold alike in every layer."""
    if column.nonlinear:
        return False
    if len({stratum.medium.instant_sorption for stratum in column.strata}) == 1:
        return True
    return not (column.flow.diffusion or any(c.adsorbed or c.produced for c in column.loads))
