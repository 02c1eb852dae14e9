"""A medium as plain numbers, for one trial or for many at once.

In a unit volume of water, with the mobile fraction φ and the instant sorption e,

    (φ + e) ∂C_F/∂t = D ∂²C_F/∂x² − v ∂C_F/∂x − (φ k_F + e k_I) C_F − Σ (λ_i C_F − μ_i A_i)
            ∂A_i/∂t = λ_i C_F − (μ_i + k_A) A_i

φ + e is the storage of the free phase, CXTFIT's βR. Dividing by it folds these equations into the
paper's, which are all that the linear engines know. `results/finish.py` unfolds their answers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .checks import Number
from .isotherms import Isotherm
from .reduction import Band
from .sites import NO_SITE, Entry, Exchange, Site, exchange


@dataclass(frozen=True, eq=False)
class Coefficients:
    """What one solute meets in one layer, named as in `Medium`. v and D are the water's."""

    velocity: Number
    dispersion: Number
    sites: tuple[Entry, ...] = (NO_SITE,)
    mobile_fraction: Number = 1.0
    instant_sorption: Number = 0.0
    free_decay: Number = 0.0
    instant_decay: Number = 0.0
    adsorbed_decay: Number = 0.0
    isotherm: Isotherm | None = None

    @property
    def storage(self) -> Number:
        """What follows C_F at once, if the sorption is linear: βR."""
        return self.mobile_fraction + self.instant_sorption

    def mapped(self, change: Callable[..., Any], *others: Self) -> Self:
        """With each number, and each distribution, changed. `change` also gets the `others`'."""

        def entry(*sites: Any) -> Any:
            return Site(*map(change, *sites)) if isinstance(sites[0], Site) else change(*sites)

        media = self, *others
        numbers = {name: change(*(getattr(m, name) for m in media)) for name in _NUMBERS}
        sites = tuple(map(entry, *(medium.sites for medium in media)))
        return type(self)(**numbers, sites=sites, isotherm=self.isotherm)


_NUMBERS = [name for name in Coefficients.__annotations__ if name not in ("sites", "isotherm")]


def stacked(media: Sequence[Coefficients]) -> Coefficients:
    """Media with the same kinds of site, as one with a trial for each."""
    return media[0].mapped(lambda *values: np.array(values)[:, None], *media[1:])


@dataclass(frozen=True, eq=False)
class FoldedMedium:
    """The paper's coefficients: those of a medium over its `storage`.

    C_F is the medium's own, and the sites hold 1/`storage` of what they really do.
    """

    velocity: Number
    dispersion: Number
    diffusion: Number
    """The part of the dispersion that does not follow the flow."""
    free_decay: Number
    adsorbed_decay: Number
    storage: Number
    mobile_fraction: Number
    instant_sorption: Number
    """The two parts of the storage."""
    entries: tuple[Entry, ...]
    """The sites as they were listed, and not folded."""

    @classmethod
    def of(cls, medium: Coefficients, diffusion: float = 0.0) -> Self:
        """A linear medium, folded."""
        storage, instant = medium.storage, medium.instant_sorption
        decay = medium.mobile_fraction * medium.free_decay + instant * medium.instant_decay
        return cls(
            medium.velocity / storage,
            medium.dispersion / storage,
            diffusion / storage,
            decay / storage,
            medium.adsorbed_decay,
            storage,
            medium.mobile_fraction,
            instant,
            medium.sites,
        )

    @cached_property
    def sites(self) -> Exchange:
        """The sites, with any distribution spelled out to rounding."""
        return exchange(self.entries, None, self.storage)

    def sites_for(self, band: Band) -> Exchange:
        """The sites, with as few for each distribution as this `band` needs."""
        if all(isinstance(entry, Site) for entry in self.entries):
            return self.sites
        return exchange(self.entries, band, self.storage)

    @property
    def one_site(self) -> bool:
        """Whether the two rates below are all that it has."""
        return len(self.entries) == 1 and isinstance(self.entries[0], Site)

    @property
    def adsorption_rate(self) -> Number:
        """λ of its one site."""
        return self._site.adsorption_rate / self.storage

    @property
    def desorption_rate(self) -> Number:
        """μ of its one site."""
        return self._site.desorption_rate

    @property
    def _site(self) -> Site:
        (site,) = self.entries
        assert isinstance(site, Site)
        return site

    def at_flow(self, factor: float) -> Self:
        """The medium while the flow is multiplied by a `factor`."""
        if factor == 1:
            return self
        dispersion = factor * self.dispersion + (1 - factor) * self.diffusion
        return replace(self, velocity=factor * self.velocity, dispersion=dispersion)
