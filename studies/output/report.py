"""The report of a study: a folder that is enough to check the work and to run it again."""

import copy
import json
import re
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ...model import schema
from ...model.chain import solutes_of
from ...model.checks import Array
from ...model.column import Column
from ...model.errors import SorbflowWarning
from ...model.medium import Medium, coefficients
from ...model.version import VERSION
from ...results.files import PathLike, write_csv, write_text
from ...results.text import counted, markdown
from ..file.study import Study
from ..file.translation import translated
from ..runs.tasks import DRAWN_RUNS, TaskResult
from . import figures, wording
from .findings import in_users_units
from .folder import replaced
from .statistics import SHARES
from .wording import Wells

_MARKUP = re.compile(r"[\\`*\[\]<|&$~#!]|(?<![^\W_])_|_(?![^\W_])|(?<=\w):(?=//)")
_CHECKED: dict[str, Callable[[Medium], float]] = {
    "v (m/d)": attrgetter("velocity"),
    "D (m²/d)": attrgetter("dispersion"),
    "R": attrgetter("retardation"),
    "share of the water that flows": attrgetter("mobile_fraction"),
    "share of R that is instant": lambda medium: coefficients(medium).storage / medium.retardation,
    "decay in water (1/d)": attrgetter("free_decay"),
    "decay on sites (1/d)": attrgetter("adsorbed_decay"),
}
_FILES = """\
| File | What it holds |
| --- | --- |
| study.toml | The study as it was understood. `sorbflow run study.toml` repeats it |
| problem.json | The problem with every input at its median, in m, days and {amount} |
| answers.csv, answers.json | The table above, with every digit |
| curves.csv, masses.csv | Percentiles of the concentration in time, and of the mass by period |
| runs.csv | The inputs and the answers of each run. A time of inf lies beyond the end |"""


def _text(words: str) -> str:
    """Words that Markdown shows as they are."""
    return _MARKUP.sub(lambda found: "\\" + found[0], words)


def _table(header: list[str], rows: list[list[str]]) -> str:
    return markdown(list(map(_text, header)), [list(map(_text, row)) for row in rows])


def _write_study(folder: Path, study: Study) -> None:
    """With copies of the files that it names."""
    document = copy.deepcopy(study.document)
    tables = {f"solutes.{name}.fit": one.get("fit") for name, one in document["solutes"].items()}
    for number, (key, path) in enumerate(study.files.items(), 1):
        table = tables.get(key) or document["water"]["drainage"]
        table["file"] = f"input-{number}{re.sub('[^.A-Za-z0-9]', '', path.suffix)}"
        shutil.copyfile(path, folder / table["file"])
    write_text(
        folder / "study.toml", f"# As sorbflow {VERSION} understood it.\n{tomli_w.dumps(document)}"
    )


def _write_runs(path: Path, study: Study, values: Array, outcome: TaskResult) -> None:
    columns: dict[str, Any] = {"run": np.arange(1, len(values) + 1)}
    for (key, unit), own in zip(study.columns, values.T, strict=True):
        columns[f"{key} ({unit.unit})" if unit.unit else key] = own / unit.size
    time, mass = study.time_unit.unit, study.mass_unit.unit
    for j, well in enumerate(study.tree["wells"]):
        for i, (solute, unit) in enumerate(study.concentration_units.items()):
            found, key = in_users_units(study, outcome.answers, i, j), f"wells.{well}.{solute}"
            passes = np.isfinite(found.first_above)
            columns[f"{key}.peak ({unit.unit})"] = found.peak
            columns[f"{key}.first_above ({time})"] = np.where(passes, found.first_above, None)  # type: ignore[call-overload]
            columns[f"{key}.last_above ({time})"] = np.where(passes, found.last_above, None)  # type: ignore[call-overload]
            columns[f"{key}.mass ({mass})"] = found.mass.sum(axis=1)
    columns["failure"] = np.array(
        [outcome.failures.get(run, "") for run in range(len(values))], object
    )
    write_csv(path, columns)


def _long(
    wells: Wells, along: Mapping[str, Array], bands: Array, units: list[str]
) -> dict[str, Any]:
    """A table in long form, of percentiles (3, solutes, wells, `along`)."""
    solutes = np.array(list(next(iter(wells.values()))))[:, None, None]
    named = {"well": np.array(list(wells))[:, None], "solute": solutes, **along}
    return (
        named
        | dict(zip(("p5", "p50", "p95"), bands, strict=True))
        | {"unit": np.array(units)[:, None, None]}
    )


def _write_tables(folder: Path, study: Study, wells: Wells, outcome: TaskResult) -> None:
    time, units = study.time_unit, list(study.concentration_units.values())
    if (curves := outcome.curves[~np.isnan(outcome.curves[:, 0, 0, 0])]).size:
        sizes = np.array([unit.size for unit in units])[:, None, None]
        bands = np.maximum(np.quantile(curves, SHARES, axis=0, method="hazen") / sizes, 0)
        times = {f"time ({time.unit})": np.linspace(0, study.until / time.size, curves.shape[-1])}
        write_csv(folder / "curves.csv", _long(wells, times, bands, [unit.unit for unit in units]))
    masses = np.array(
        [[[p[:3] for p in one.mass_by_period] for one in each.values()] for each in wells.values()]
    )
    edges = study.period_edges / time.size
    periods = {f"from ({time.unit})": edges[:-1], f"to ({time.unit})": edges[1:]}
    write_csv(
        folder / "masses.csv",
        _long(wells, periods, masses.transpose(3, 1, 0, 2), [study.mass_unit.unit]),
    )


def _media(problem: Any) -> str:
    """What the soil's keys come to, for a check by hand."""
    fillings = problem.fillings if isinstance(problem, Column) else [problem.medium]
    rows = [
        [name, str(layer), *(wording.number(of(medium)) for of in _CHECKED.values())]
        for layer, filling in enumerate(fillings, 1)
        for name, medium in solutes_of(filling).items()
    ]
    return _table(["solute", "layer", *_CHECKED], rows)


def _sections(
    folder: Path, study: Study, wells: Wells, outcome: TaskResult, document: Mapping[str, Any]
) -> Iterator[str]:
    report, runs = study.tree["report"], document["runs"]
    yield f"# {_text(study.tree.get('title', 'A study of solute transport'))}"
    sampled = f" at scrambled Sobol points with the seed {report['seed']}" if study.columns else ""
    yield f"Made by sorbflow {VERSION}, from {counted(runs, 'run')}{sampled}."
    if document["warnings"]:
        yield "## Warnings\n\n" + "\n".join(f"- {_text(one)}" for one in document["warnings"])
    yield f"## Answers\n\n{_table(*wording.answer_table(study, wells))}\n\n{wording.legend(study)}"
    for number, (well, each) in enumerate(wells.items(), 1):
        yield f"## {_text(well)}"
        figures.plot_curves(study, wells, outcome.curves, [well], folder / f"well-{number}.png")
        figures.plot_masses(study, wells, well, folder / f"mass-{number}.png")
        yield f"![The concentration in time](well-{number}.png)"
        yield f"![The mass in each period](mass-{number}.png)"
        if any(found.influences for found in each.values()):
            figures.plot_influences(wells, well, folder / f"inputs-{number}.png")
            yield f"![The inputs that matter most](inputs-{number}.png)"
    if runs > DRAWN_RUNS:
        yield f"The bands of the concentration are those of the first {DRAWN_RUNS:,} runs."
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SorbflowWarning)
        problem = translated(study.central).problem
    write_text(
        folder / "problem.json",
        json.dumps({"version": VERSION, **schema.written(problem)}, indent=1) + "\n",
    )
    errors = (
        f"{s} at {w} {one.error_estimate:.0e} {one.unit}"
        for w, each in wells.items()
        for s, one in each.items()
    )
    yield f"## To check the work\n\nWith every input at its median:\n\n{_media(problem)}"
    yield f"The estimated errors of the concentrations are at most: {_text('; '.join(errors))}."
    yield _FILES.format(amount=study.amount)


def write_report(
    path: PathLike,
    study: Study,
    wells: Wells,
    values: Array,
    outcome: TaskResult,
    document: Mapping[str, Any],
    table: Mapping[str, Any],
) -> None:
    """Write the folder. `document` and `table` are the findings as JSON and as columns."""
    with replaced(path) as folder:
        _write_study(folder, study)
        write_text(folder / "answers.json", json.dumps(document, indent=1, allow_nan=False) + "\n")
        write_csv(folder / "answers.csv", table)
        _write_runs(folder / "runs.csv", study, values, outcome)
        _write_tables(folder, study, wells, outcome)
        write_text(
            folder / "report.md",
            "\n\n".join(_sections(folder, study, wells, outcome, document)) + "\n",
        )
