"""One-dimensional solute transport with kinetic sorption: a solver and an exact particle model.

The names in `__all__` are the whole public interface. Each is imported when it is first used, so
that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .model.version import VERSION

if TYPE_CHECKING:
    from .comparison.columns import breakthrough, column_profiles
    from .comparison.convergence import converge
    from .comparison.double_peaks import max_damkohler, peaks
    from .comparison.report import compare
    from .comparison.sweeping import sweep
    from .fitting.estimate import fit
    from .fitting.reading import read_curve
    from .model.column import Column, Pulse, Series, Slug, Step
    from .model.errors import AccuracyError, InputError, LimitError, SorbflowError
    from .model.medium import Medium
    from .model.plume import Box, Plume, Point
    from .solver.plume import solve
    from .stochastic.characteristic import characteristic_function
    from .stochastic.densities import cell_averages, exact
    from .stochastic.discrete import MarkovBinomial
    from .stochastic.michalak_kitanidis import michalak_kitanidis_variance
    from .stochastic.position_moments import moment, moments
    from .stochastic.simulation import simulate

__version__ = VERSION
__all__ = [
    "AccuracyError", "Box", "Column", "InputError", "LimitError", "MarkovBinomial", "Medium",
    "Plume", "Point", "Pulse", "Series", "Slug", "SorbflowError", "Step", "breakthrough",
    "cell_averages", "characteristic_function", "column_profiles", "compare", "converge", "exact",
    "fit", "max_damkohler", "michalak_kitanidis_variance", "moment", "moments", "peaks",
    "read_curve", "simulate", "solve", "sweep",
]  # fmt: skip

_HOMES = {
    "comparison.columns": ("breakthrough", "column_profiles"),
    "comparison.convergence": ("converge",),
    "comparison.double_peaks": ("max_damkohler", "peaks"),
    "comparison.report": ("compare",),
    "comparison.sweeping": ("sweep",),
    "fitting.estimate": ("fit",),
    "fitting.reading": ("read_curve",),
    "model.column": ("Column", "Pulse", "Series", "Slug", "Step"),
    "model.errors": ("AccuracyError", "InputError", "LimitError", "SorbflowError"),
    "model.medium": ("Medium",),
    "model.plume": ("Box", "Plume", "Point"),
    "solver.plume": ("solve",),
    "stochastic.characteristic": ("characteristic_function",),
    "stochastic.densities": ("cell_averages", "exact"),
    "stochastic.discrete": ("MarkovBinomial",),
    "stochastic.michalak_kitanidis": ("michalak_kitanidis_variance",),
    "stochastic.position_moments": ("moment", "moments"),
    "stochastic.simulation": ("simulate",),
}

if not TYPE_CHECKING:  # a type checker should still catch a misspelt name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f".{home}", __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
