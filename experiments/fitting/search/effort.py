"""How hard a search tries. These numbers trade time against the chance of missing the optimum."""

import math
from dataclasses import dataclass, replace

from .descent import Precision
from .fidelity import ROUGH, Fidelity
from .sampler import Cost


@dataclass(frozen=True)
class Effort:
    """The most starts that are `screened`, and the descents that follow in a wide search.

    Each descent begins with a few `first_steps`. Only the best are `continued` to the `rough` end.
    """

    screened: int
    wide_descents: int
    continued: int
    first_steps: int
    rough: Precision
    fine: Precision
    central_step: float
    samples: int = 300
    """Each curve is thinned to this many, until the last descent."""
    stops_at_noise: bool = False
    """Whether the search ends after one descent if that leaves nothing but noise."""
    always_shifts: bool = False
    """Whether a short record's peak is tried in other places even if the samples resolve it."""
    exact: bool = True
    """Whether trials are exact. Only then do faint signs call for more descents, and can slopes
    show that unknowns are collinear."""
    fidelity: Fidelity | None = ROUGH
    """That on which a model with an isotherm is explored. None checks the error of each trial."""
    unfelt: float = 0.0
    """The last descent stops at a step that gains this share of the variance of the noise."""
    off_a_bound: float = math.inf
    """A bound where the SSQ is this many times as large is not what a slow descent creeps to."""

    @property
    def moderate(self) -> Precision:
        """For a last descent whose sum of squares matters, but not its every digit."""
        return replace(
            self.fine, tol=self.rough.tol / 10, evaluations=self.first_steps, secants=False
        )


_ROUGH, _FINE = Precision(1e-3, 25, 1e-6), Precision(1e-8, 40, 1e-6)
FULL = Effort(
    400, 10, 3, 6, replace(_ROUGH, ahead=True), replace(_FINE, ahead=True), 1e-4, always_shifts=True
)
_APPROXIMATE = Effort(
    36, 3, 1, 4, Precision(1e-2, 10, 1e-3), Precision(1e-5, 20, 1e-3), 3e-3, exact=False
)
"""For finite volumes and stream tubes. Steps are long, as the grid changes between trials."""
_SLOW = Effort(72, 4, 1, 4, _ROUGH, _FINE, FULL.central_step, samples=100, stops_at_noise=True)
"""For a model that is exact but slow."""
_NONLINEAR = replace(
    _APPROXIMATE,
    rough=replace(_APPROXIMATE.rough, step=1e-2),
    fine=replace(_APPROXIMATE.fine, secants=True),
    unfelt=0.01,
    off_a_bound=10.0,
)
"""The rough steps are twenty times the error of a rough trial; see `fidelity.py`. A step that is
not felt is a tenth of a standard error long."""
EFFORTS = {
    Cost.QUICK: FULL,
    Cost.SLOW: _SLOW,
    Cost.APPROXIMATE: _APPROXIMATE,
    Cost.NONLINEAR: _NONLINEAR,
}
