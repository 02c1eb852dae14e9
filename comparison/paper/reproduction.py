"""The results of Dekking and Kong's paper, recomputed into a Markdown report."""

import shutil
import tempfile
from pathlib import Path

from ...model.errors import InputError
from ...model.version import VERSION
from ...results.files import PathLike, replacing, writable, write_text
from ...results.progress import progress
from . import limits, moments, peaks, phases

_HEADING = f"""\
# A simple stochastic reactive transport model, recomputed

The paper is by Michel Dekking and Derong Kong, arXiv:1106.2912. Every number below that is not
marked as published was computed by `sorbflow reproduce`, version {VERSION}. Unless a section says
otherwise, v = L = 1, Pe = 100, R = 2, and the source is a box that starts free.
"""
_SECTIONS = (
    peaks.figure_3,
    phases.free_steps,
    peaks.figure_4,
    peaks.table_1,
    limits.walk_limit,
    limits.uniformized_limit,
    phases.adsorbed_phase,
    moments.sign_correction,
    moments.mixed_starts,
    moments.stationary_start,
)


def reproduce(folder: PathLike) -> Path:
    """Write report.md with its figures and CSV files into `folder`, and return its path."""
    target = Path(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {target}: {error.strerror}; choose another"
        ) from None
    report = writable(target / "report.md")
    # Nothing reaches the folder until all is computed, so a report never lacks its figures.
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sections = []
        with progress("reproducing", len(_SECTIONS), "sections") as advance:
            for section in _SECTIONS:
                sections.append(section(scratch))
                advance(1)
        for made in scratch.iterdir():
            with replacing(target / made.name) as temporary:
                shutil.copyfile(made, temporary)
    write_text(report, "\n".join([_HEADING, *sections]))
    return report
