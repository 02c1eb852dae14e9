"""The peaks of a plume's free phase."""

from dataclasses import dataclass

import numpy as np

from ..model.checks import Array
from .result import Result
from .text import counted, table


@dataclass(frozen=True)
class Peak:
    """A strict local maximum of C_F."""

    position: float
    height: float


class Peaks(Result, tuple[Peak, ...]):
    """A tuple of peaks from left to right, each with a `position` and a `height`."""

    def _columns(self) -> dict[str, Array]:
        return {
            "position": np.array([peak.position for peak in self]),
            "height": np.array([peak.height for peak in self]),
        }

    def _summary(self) -> str:
        heading = f"{counted(len(self), 'peak')} of the free phase"
        rows = [(peak.position, peak.height) for peak in self]
        return f"{heading}\n{table(['position', 'height'], rows)}" if self else heading
