"""An aquifer, as a user describes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

from .. import checks
from ..chain import Chain, by_solute, share_of, solutes_of
from ..display import as_call, plain_signature
from ..errors import InputError, LimitError
from ..flow import STEADY, Flow
from ..inlets import Inlet, Slug, Step, highest_level
from ..layers import Layers
from ..medium import Medium
from ..messages import argument
from .sources import AquiferSource, Leak, Patch, Spill

MAX_SOURCES = 1_000


@plain_signature
@dataclass(frozen=True)
class Aquifer:
    """One medium below a water table, with a uniform flow along x. y is across it, and z down.

    Parameters
    ----------
    medium : Medium or Chain
        With linear sorption. Its dispersion is that along the flow.
    source : Patch, Leak or Spill, or a sum or a list of them
        Where the solute comes from. The aquifer is otherwise clean at t = 0.
    lateral_dispersion, vertical_dispersion : float
        D_y and D_z: the velocity times those dispersivities, plus any diffusion.
    thickness : float, optional
        The depth of a base that nothing passes. By default there is none.
    porosity : float, optional
        It turns masses into concentrations, so a leak, a spill and `mass_discharge` need it.
    flow : Flow, optional
        It must be steady.

    Examples
    --------
    >>> soil = sf.Medium.from_kd(velocity=0.1, dispersion=1, porosity=0.3, bulk_density=1.7, kd=0.3)
    >>> patch = sf.Patch(width=20, depth=3)
    >>> site = sf.Aquifer(soil, patch, lateral_dispersion=0.1, vertical_dispersion=0.005)
    >>> sf.well_curve(site, times=36500, x=300, y=20).concentration.round(4).tolist()
    [0.0982]
    """

    medium: Medium | Chain
    source: AquiferSource | Sequence[AquiferSource]
    _: KW_ONLY
    lateral_dispersion: float
    vertical_dispersion: float
    thickness: float | None = None
    porosity: float | None = None
    flow: Flow = STEADY

    __repr__ = as_call

    def __post_init__(self) -> None:
        self._check_medium()
        for name in "lateral_dispersion", "vertical_dispersion":
            vars(self)[name] = checks.moderate(name, checks.at_least(name, getattr(self, name)))
        if self.thickness is not None:
            thickness = checks.positive("thickness", self.thickness)
            checks.store(self, thickness=checks.moderate("thickness", thickness))
        if self.porosity is not None:
            checks.store(self, porosity=checks.share("porosity", self.porosity))
        if isinstance(self.source, list):
            checks.store(self, source=tuple(self.source))
        if len(self.sources) > MAX_SOURCES:
            raise LimitError(
                f"{len(self.sources):,} sources is past the limit of {MAX_SOURCES:,}; join "
                "neighbouring ones"
            )
        for source in self.sources:
            self._check_source(source)
        if not any(highest_level(one) for s in self.sources for one in self.histories(s).values()):
            raise InputError(f"the {argument('source')} holds no solute; give it some")

    def _check_medium(self) -> None:
        modflow = "use a numerical model of the site, such as MODFLOW"
        if isinstance(self.medium, Layers):
            raise InputError(f"an aquifer cannot have layers; give one medium, or {modflow}")
        checks.instance("medium", self.medium, Medium, Chain)
        checks.instance("flow", self.flow, Flow)
        if [period.factor for period in self.flow.periods()] != [1]:
            raise InputError(
                f"an aquifer cannot have a changing {argument('flow')}; give its mean velocity, or "
                f"{modflow}"
            )
        if self.medium.isotherm:
            raise InputError(
                f"an aquifer cannot have an {argument('isotherm')}, and this medium has "
                f"{self.medium.isotherm}; give it the linear sorption of a typical concentration"
            )
        if self.medium.velocity <= 0:
            raise InputError(
                f"{argument('velocity')} must be above 0 in an aquifer, not "
                f"{self.medium.velocity:g}; x runs along the flow"
            )

    def _check_source(self, source: Any) -> None:
        checks.instance("source", source, Patch, Leak, Spill)
        by_solute(source.given, getattr(source, source.given), self.names, lambda given: given)
        kind = type(source).__name__.lower()
        if self.thickness and source.extent.z.high > self.thickness:
            raise InputError(
                f"a {kind} reaches a depth of {source.extent.z.high:g}, which is below the base; "
                f"keep it within the {argument('thickness')} of {self.thickness:g}"
            )
        if not isinstance(source, Patch):
            self.required_porosity(f"a {kind}")
        if isinstance(source, Leak) and not (self.lateral_dispersion and self.vertical_dispersion):
            raise InputError(
                f"a leak at a point needs a {argument('lateral_dispersion')} and a "
                f"{argument('vertical_dispersion')} above 0; give them, or use a patch"
            )

    def required_porosity(self, what: str) -> float:
        """Internal: the porosity, which `what` needs."""
        if self.porosity is None:
            raise InputError(
                f"{what} needs the aquifer's {argument('porosity')}, to go between mass and "
                "concentration; give it"
            )
        return self.porosity

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Internal: those of its solutes. A lone one is called ""."""
        return tuple(solutes_of(self.medium))

    @property
    def sources(self) -> tuple[AquiferSource, ...]:
        """Internal: its `source`, or each of them."""
        return self.source if isinstance(self.source, tuple) else (self.source,)

    def histories(self, source: AquiferSource) -> dict[str, Inlet]:
        """Internal: what a source gives of each solute in time. A spill's mass is a slug."""
        given = getattr(source, source.given)
        each = {name: share_of(given, name, self.names, 0.0) for name in self.names}
        for name, one in each.items():
            if isinstance(one, float):
                each[name] = Slug(one) if one and isinstance(source, Spill) else Step(one)
        return each
