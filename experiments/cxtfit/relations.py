"""Which parameters a fit moves, within which bounds, and which follow the others."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ...model.errors import InputError
from ...model.tubes import MAX_SIGMA
from .case import Case, Search
from .translation import Values, retardation

BETA_RANGE = 1e-4, 1 - 1e-4
_MOST_OMEGA = 100.0
"""In MODE 2, unless the file has bounds."""
_TIED = 1e-5
"""A σ that starts this close to σv follows it."""
_ONE_SITE, _TWO_SITE, _BOUNDED_REGIONS = 1, 2, 3
_EVERYWHERE, _IN_WATER, _SORBED = 1, 2, 3
_SIGMAS = "sK", "sD", "sa"


@dataclass(frozen=True)
class Relations:
    """MNEQ, MDEG and the tied σ of a `case` that has this `search`, with MIT of 1 or more."""

    case: Case
    search: Search

    @property
    def _mneq(self) -> int:
        return _ONE_SITE if self.case.mode.tubes else self.search.mneq

    @property
    def _free_decay(self) -> str:
        """The one that MDEG leaves free."""
        return "mu2" if (self._mneq, self.search.mdeg) == (_ONE_SITE, _SORBED) else "mu1"

    @property
    def one_site(self) -> bool:
        """Whether β follows from R in MODE 2."""
        return "beta" in self.case.values and self._mneq == _ONE_SITE

    @cached_property
    def tied(self) -> list[str]:
        """The σ that follow σv."""
        values, flagged, paired = self.case.values, self.search.flagged, self.case.mode.paired
        return [
            name
            for name in _SIGMAS
            if name in values and abs(values[name] - values["sv"]) < _TIED
            if name != paired or (name in flagged) == ("sv" in flagged)
        ]

    def _held_all_the_same(self) -> Iterator[tuple[str, str]]:
        """Parameters that no flag frees, each with the reason."""
        values, paired = self.case.values, self.case.mode.paired
        if self.case.nredu >= 2:
            yield "v", "the times are in pore volumes"
        if self.one_site:
            yield "beta", "MNEQ = 1 makes it 1/R"
        if self.search.mdeg:
            yield "mu1" if self._free_decay == "mu2" else "mu2", "MDEG sets it"
        yield from ((name, "it starts at the value of sv, and follows it") for name in self.tied)
        locked = [name for name in _SIGMAS if name in values and name != paired]
        yield from ((name, "it starts at 0") for name in locked if not values[name])
        if paired and not values["sv"] and "sv" not in self.search.flagged:
            yield from ((name, "sv is 0") for name in ["rho", *locked])

    @cached_property
    def fitted(self) -> list[str]:
        """The parameters to fit, in the file's order."""
        flagged, held = set(self.search.flagged), dict(self._held_all_the_same())
        if self.search.mdeg and flagged & {"mu1", "mu2"}:
            flagged.add(self._free_decay)
        return [name for name in self.case.values if name in flagged and name not in held]

    @property
    def notes(self) -> list[str]:
        """Why a parameter that is flagged is not among the results."""
        held = dict(self._held_all_the_same())
        return [
            f"{name} is flagged but not fitted, because {reason}"
            for name, reason in held.items()
            if name in self.search.flagged
        ]

    @property
    def beta_range_moves(self) -> bool:
        """Whether β is fitted within bounds that depend on an R that is fitted too."""
        return {"beta", "R"} <= set(self.fitted) and self._mneq in (_TWO_SITE, _BOUNDED_REGIONS)

    def beta_range(self, whole: float) -> tuple[float, float]:
        """What MNEQ allows at this R."""
        (low, high), share = BETA_RANGE, self.search.mobile_water
        if self._mneq == _TWO_SITE:
            return max(low, 1 / whole), high
        if self._mneq == _BOUNDED_REGIONS:
            return max(low, share / whole), min(high, (share + whole - 1) / whole)
        return low, high

    def bounds(self, name: str) -> tuple[float, float]:
        """The range of a fitted parameter: the file's, within what the model allows."""
        low, high = 0.0, math.inf
        if name == "beta":
            moves = self.beta_range_moves
            low, high = BETA_RANGE if moves else self.beta_range(self.case.values["R"])
        elif name == "R" and (self.one_site or self.beta_range_moves):
            low = 1.0
        elif name == "rho":
            low, high = -1.0, 1.0
        elif name in ("sv", *_SIGMAS):
            high = MAX_SIGMA
        elif name == "omega" and not (self.search.bounded or self.case.mode.tubes):
            high = _MOST_OMEGA
        if low >= high:
            raise InputError(
                f"MNEQ = {self._mneq} leaves beta no room at R = {self.case.values['R']:g}; give "
                "an R above 1, or use MNEQ = 0"
            )
        least, most = self.search.bounds.get(name, (low, high))
        if least >= high or most <= low:
            raise InputError(
                f"the bounds of {name}, {least:g} to {most:g}, lie outside its possible range of "
                f"{low:g} to {high:g}; correct them"
            )
        return max(low, least), min(high, most)

    def settled(self, given: Values) -> dict[str, float]:
        """All the parameters: those `given`, the file's, and those that follow from them."""
        values = {**self.case.values, **given}
        values |= dict.fromkeys(self.tied, values.get("sv", 0.0))
        whole = retardation(self.case, values)
        if self.one_site:
            if whole < 1:
                raise InputError(f"MNEQ = 1 makes beta 1/R, so R must be 1 or more, not {whole:g}")
            values["beta"] = min(1 / whole, BETA_RANGE[1])
        if self._free_decay == "mu2":
            values["mu1"] = 0.0
        elif self.search.mdeg:
            values["mu2"] = values["mu1"] and values["mu1"] * self._decay_ratio(values, whole)
        return values

    def _decay_ratio(self, values: Values, whole: float) -> float:
        """μ₂/μ₁."""
        beta, mdeg = values.get("beta", 1 / whole), self.search.mdeg
        share = 1.0 if self._mneq in (_ONE_SITE, _TWO_SITE) else self.search.mobile_water
        if mdeg == _EVERYWHERE:
            return (1 - beta) / beta
        if mdeg == _IN_WATER:
            return (1 - share) / share
        instant, kinetic = beta * whole - share, (1 - beta) * whole - (1 - share)
        if instant <= 0 or kinetic < -1e-12:
            raise InputError(
                f"MDEG = 3 needs sorption in both phases, which beta = {beta:g} and R = {whole:g} "
                "do not leave; correct them, or choose another MDEG"
            )
        return max(kinetic, 0) / instant
