"""Run a study."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from ..model.errors import SorbflowWarning
from ..results.files import PathLike
from .file.reading import read_study
from .output.folder import checked_folder
from .output.result import StudyResult
from .runs.sampling import run_all, sampled


def run_study(
    study: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> StudyResult:
    """Say whether, when and how likely each solute passes its limit at each well.

    Parameters
    ----------
    study : str, path or dict
        A TOML file with real units, in which any number may be uncertain; or a dict of the same.
    out : str or path, optional
        A folder for the report: Markdown, figures, CSV tables, and the study as it was understood.
    executor : concurrent.futures.Executor, optional
        Where the runs are solved, as for `sweep`. By default a long study uses all cores, by
        processes, so a script should call this under `if __name__ == "__main__"`.
    progress : bool
        Whether to show a bar on stderr once the study has run for two seconds.

    Returns
    -------
    StudyResult
        With the findings in `wells[well][solute]`, `failures`, `warnings`, `plot` and `to_dict`.

    Examples
    --------
    >>> study = {
    ...     "format": 1,
    ...     "water": {"velocity": "0.1 m/d", "dispersivity": ["10 m", "1 m", "5 cm"]},
    ...     "soil": {"porosity": 0.3, "bulk_density": "1.7 g/cm^3"},
    ...     "solutes": {"TCE": {"kd": "0.3 L/kg", "limit": "5 ug/L"}},
    ...     "source": {"width": "20 m", "depth": "3 m", "concentration": "10 mg/L"},
    ...     "wells": {"north": {"x": "300 m", "y": "20 m"}},
    ...     "report": {"until": "100 yr"},
    ... }
    >>> round(sf.run_study(study).wells["north"]["TCE"].first_above.p50, 1)
    11.0
    """
    understood = read_study(study)
    if out is not None:
        checked_folder(out)
    for doubt in understood.warnings:
        warnings.warn(doubt, SorbflowWarning, stacklevel=2)
    values = sampled(understood)
    result = StudyResult.of(understood, values, run_all(understood, values, executor, progress))
    for doubt in result.warnings[len(understood.warnings) :]:
        warnings.warn(doubt, SorbflowWarning, stacklevel=2)
    if out is not None:
        result._write(out)
    return result
