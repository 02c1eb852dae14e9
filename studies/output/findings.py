"""What a study finds for one solute at one well, in the user's units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...model.checks import Array
from ..file.study import Study
from ..runs.answers import Answers
from .statistics import Influence, Percentiles, influences, sampling_error


class Failure(NamedTuple):
    """The number of a `run`, from 1, and the `reason` why it has no answers."""

    run: int
    reason: str


@dataclass(frozen=True)
class AtWell:
    """One solute at one well. Times are in the unit of `until`, and concentrations in `unit`.

    Without a `limit`, the chances and the times above it are None.
    """

    unit: str
    limit: float | None
    chance_above: float | None
    chance_error: float | None
    """The sampling error of that chance, as a standard error."""
    chance_bounds: tuple[float, float] | None
    """That chance if none of the runs that failed is above the limit, and if all of them are."""
    chance_still_above: float | None
    """At the last time."""
    share_with_more_to_come: float | None
    """Of the runs, those that have passed the limit and met it again, but may pass it once more."""
    peak: Percentiles
    peak_time: Percentiles
    first_above: Percentiles
    last_above: Percentiles
    mass: Percentiles
    mass_by_period: tuple[Percentiles, ...]
    influences: tuple[Influence, ...]
    error_estimate: float
    """The greatest of any run's concentration."""


def in_users_units(study: Study, answers: Answers, solute: int, well: int) -> Answers:
    """The answers of one solute at one well, with the runs as their first axis."""
    concentration = list(study.concentration_units.values())[solute].size
    time, mass = study.time_unit.size, study.mass_unit.size
    sizes = Answers(concentration, time, time, time, 1, concentration, mass)  # type: ignore[arg-type]
    return Answers._make(
        one[:, solute, well] / size for one, size in zip(answers, sizes, strict=True)
    )


def at_well(study: Study, name: str, each: Answers, ranked_inputs: Array) -> AtWell:
    """From each run's answers, and the ranks of the inputs of those that did not fail."""
    answers = Answers._make(one[~np.isnan(each.peak)] for one in each)
    runs, failed, unit = (
        answers.peak.size,
        each.peak.size - answers.peak.size,
        study.concentration_units[name],
    )
    limit, above = study.central["solutes"][name].get("limit"), np.isfinite(answers.first_above)
    more, still = (answers.more_to_come == 1) & bool(limit), answers.last_above == np.inf
    chances: list[Any] = [None] * 5
    if limit:
        chance, count = float(above.mean()), int(above.sum())
        bounds = count / each.peak.size, (count + failed) / each.peak.size
        error = sampling_error(chance, runs) if study.columns else 0.0
        chances = [chance, error, bounds, float(still.mean())]
        chances.append(float(np.mean(above & more & ~still)))
    return AtWell(
        unit.unit,
        limit and float(f"{limit / unit.size:.12g}"),
        chances[0],
        chances[1],
        chances[2],
        chances[3],
        chances[4],
        peak=Percentiles.of(answers.peak),
        peak_time=Percentiles.of(answers.peak_time),
        first_above=Percentiles.of(answers.first_above, later=more),
        last_above=Percentiles.of(answers.last_above, later=more | still),
        mass=Percentiles.of(answers.mass.sum(axis=1)),
        mass_by_period=tuple(map(Percentiles.of, answers.mass.T)),
        influences=influences([key for key, _ in study.columns], ranked_inputs, answers.peak),
        error_estimate=float(answers.error.max()),
    )
