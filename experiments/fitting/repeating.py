"""The jobs that a saved analysis was made by, to make it again."""

import os
from collections.abc import Collection, Mapping
from typing import Any

from ...model.errors import InputError
from ...model.messages import argument
from ...results.files import PathLike
from .job import FitJob
from .output import settings
from .output.document import NOT_A_FIT, opened, reading, require_whole


def _maker(document: Mapping[str, Any]) -> str:
    return "rank_models" if "verdict" in document else "fit_each" if "fits" in document else "fit"


def made_by(path: PathLike) -> str:
    """The name of the public function whose result a file holds."""
    with reading(path, NOT_A_FIT):
        return _maker(opened(path)[0])


def saved_jobs(
    path: PathLike, function: str, others: Collection[str]
) -> tuple[dict[str, FitJob], dict[str, str]]:
    """By name, the jobs in a file that a `function` was given with some `others` of its arguments.

    What could not be fitted was not saved, and keeps the reason that comes second.
    """
    with reading(path, NOT_A_FIT):
        document, fits = opened(path)
    with reading(path):
        for fit in fits:
            require_whole(fit)
        if (maker := _maker(document)) != function:
            raise InputError(f"it holds a result of `{maker}`; give it to that")
        jobs = {str(fit.get("name")): FitJob(**vars(settings.read(fit))) for fit in fits}
        refused = {name: str(why) for name, why in document.get("refused", {}).items()}
    if others:
        raise InputError(
            f"{os.fspath(path)} is a saved fit, with its own settings; leave out "
            f"{', '.join(map(argument, others))}"
        )
    return jobs, refused
