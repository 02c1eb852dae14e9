"""A study's findings in words and in tables."""

from collections.abc import Iterator, Mapping, Sequence

from ...results.text import counted, table
from ..file.study import Study
from .findings import AtWell, Failure
from .statistics import Percentiles

Wells = Mapping[str, Mapping[str, AtWell]]
_NAMED_RUNS = 10
_MATTERS = 0.02
"""An input with less than this share is not named among those that matter."""


def number(value: float) -> str:
    """Three digits, which is all that a study can mean."""
    return f"{float(f'{value:.3g}'):g}"


def _until(study: Study) -> str:
    return f"{study.until / study.time_unit.size:g}"


def _range(study: Study, found: Percentiles, noise: float = 0.0) -> str:
    """The median, and in brackets the 5th and the 95th percentile."""

    def one(name: str) -> str:
        if (value := getattr(found, name)) is None:
            return f"> {_until(study)}" if name in found.beyond_until else "none"
        return f"< {noise:.0e}" if abs(value) < noise else number(value)

    low, middle, high = map(one, found._fields[:3])
    return middle if low == high else f"{middle} ({low} to {high})"


def _chance(found: AtWell) -> str:
    if found.chance_above is None:
        return "-"
    if not found.chance_error:
        return "yes" if found.chance_above else "no"
    return f"{found.chance_above:.1%} ± {found.chance_error:.1%}"


def answer_table(study: Study, wells: Wells) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the main table."""
    time, mass = study.time_unit.unit, study.mass_unit.unit
    header = [
        "well",
        "solute",
        "limit",
        "above it",
        "peak",
        f"first above ({time})",
        f"last above ({time})",
        f"mass ({mass})",
    ]
    rows = [
        [
            well,
            solute,
            f"{found.limit:g} {found.unit}" if found.limit else "-",
            _chance(found),
            f"{_range(study, found.peak, found.error_estimate)} {found.unit}",
            _range(study, found.first_above) if found.limit else "-",
            _range(study, found.last_above) if found.limit else "-",
            _range(study, found.mass),
        ]
        for well, each in wells.items()
        for solute, found in each.items()
    ]
    return header, rows


def legend(study: Study) -> str:
    """How to read that table."""
    place = "the whole plane across the flow at the well" if study.is_aquifer else "that depth"
    ranges = (
        "Each value is the median of the runs, with the 5th and 95th percentiles in brackets.\n"
    )
    return (
        f"{ranges if study.columns else ''}A time of > {_until(study)} lies beyond the end of the "
        f"study, if it comes at all.\nThe peak is the highest until then, and the mass is what "
        f"passes {place}."
    )


def what_matters(wells: Wells) -> Iterator[str]:
    """A line for each well and solute, with the inputs that most decide its peak."""
    for well, each in wells.items():
        for solute, found in each.items():
            named = [
                f"{one.input} {one.share:.0%}"
                for one in found.influences[:3]
                if one.share >= _MATTERS
            ]
            if named:
                yield f"{solute} at {well}: {', '.join(named)}"


def summary(study: Study, wells: Wells, runs: int, failed: int) -> str:
    """What the command prints."""
    heading = study.tree.get("title", "An aquifer" if study.is_aquifer else "A column")
    heading += f": {counted(runs, 'run')}" + (f", of which {failed:,} failed" if failed else "")
    parts = [
        f"{heading}, up to {_until(study)} {study.time_unit.unit}",
        table(*answer_table(study, wells)),
        legend(study),
    ]
    if lines := list(what_matters(wells)):
        parts.append(
            "\n  ".join(["The inputs that explain most of the spread in the peak:", *lines])
        )
    return "\n\n".join(parts)


def doubts(study: Study, wells: Wells, failures: Sequence[Failure], runs: int) -> Iterator[str]:
    """Warnings that only the runs can give."""
    tolerance = study.tree["report"]["tolerance"]
    if failures:
        named = ", ".join(str(one.run) for one in failures[:_NAMED_RUNS])
        named += ", ..." if failures[_NAMED_RUNS:] else ""
        yield (
            f"{len(failures):,} of {runs:,} runs failed ({named}), and the statistics are those of "
            f"the others; run {failures[0].run}: {failures[0].reason}"
        )
    for well, each in wells.items():
        for solute, found in each.items():
            if share := found.share_with_more_to_come:
                some = f" in {share:.0%} of the runs" if study.columns else ""
                yield (
                    f"{solute} at {well} is rising again or has more on its way at the end{some}, "
                    "so its last time above the limit may come later; lengthen report.until"
                )
            if found.limit and found.error_estimate > tolerance * found.limit:
                yield (
                    f"report.tolerance is out of reach for {solute} at {well}, whose limit is tiny "
                    f"beside the source: the error may be {found.error_estimate:.1e} {found.unit}"
                )
