"""From a file or a dict to a `Study`. All that can be refused is refused here, before any work."""

import math
import os
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import InputError, LimitError, SorbflowWarning
from ...model.messages import Message
from ...results.files import PathLike
from . import consistency, keys
from .study import Fitted, Shown, Study, Table
from .translation import check_wells, translated, unfed
from .uncertain import Uncertain
from .values import Reader, refuse, shown

MAX_BYTES = 1_000_000
MAX_PERIODS, MAX_SUMMARIES = 2_000, 30_000_000
_RUNS, _TOLERANCE = 1024, 1e-3
_YEARLY = 2, 200
"""Over so many years the mass is given by the year. Otherwise it is given for `_PERIODS`."""
_PERIODS = 20


def _document(path: PathLike) -> Table:
    try:
        with open(path, "rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"it cannot be opened ({getattr(error, 'strerror', error)}); check its name"
        ) from None
    if len(raw) > MAX_BYTES:
        raise LimitError(
            f"it is past the limit of {MAX_BYTES:,} bytes; put a long record in a file of its own"
        )
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeError:
        raise InputError("it is not UTF-8 text; save it in that encoding") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"it is not valid TOML: {str(error)[:200]}; a number with a unit goes in straight "
            'quotes, as in "20 m"'
        ) from None


def _typed(part: Any) -> Any:
    """A copy of a document that has been read, in TOML's own types."""
    if isinstance(part, Mapping):
        return {key: _typed(item) for key, item in part.items()}
    if isinstance(part, list | tuple):
        return [_typed(item) for item in part]
    return part.item() if isinstance(part, np.generic) else part


def _read_files(tree: Table, folder: Path, reader: Reader) -> tuple[dict[str, Path], list[Fitted]]:
    """Put what the files that a study names hold into its tree."""
    files, fits = dict[str, Path](), []
    tables = {f"solutes.{n}.fit": one["fit"] for n, one in tree["solutes"].items() if "fit" in one}
    if isinstance(record := tree["water"].get("drainage"), dict) and "file" in record:
        tables["water.drainage"] = record
    for key, table in tables.items():
        files[key] = path = folder / table["file"]
        try:
            if not path.is_file():
                raise InputError(f"there is no file {path}; a name counts from the study's folder")
            if table is record:
                _read_drainage(table, path, reader)
            else:
                from ...experiments.fitting.output.saved import read_fit

                saved = read_fit(path, table.get("curve"))
                fits.append(fitted := Fitted(key, saved.spread))
                table["soil"] = fitted
                reader.warnings += [f"{key}: the fit warned that {one}" for one in saved.warnings]
                reader.warnings += [f"{key}: {one}" for one in saved.spread.warnings]
        except (InputError, OSError) as error:
            raise InputError(f"{key}: {error}") from None
    return files, fits


def _in_our_keys(message: Message) -> str:
    """What the reader of curves says of a drainage file, with a remedy that a study has."""
    if set(message.arguments) <= {"concentration_column"}:
        return message.spelled(lambda _: "column").replace("concentration", "rate")
    complaint = message.rpartition(";")[0] or message
    return f"{complaint}; give a file of times and rates, and a time_unit unless those are dates"


def _read_drainage(record: Table, path: Path, reader: Reader) -> None:
    """A record has times in its own unit, or else dates."""
    from ...experiments.reading.read import read_curve

    if "time_unit" not in record and not reader.start:
        raise InputError("give the time_unit of its times, or report.start if it has dates")
    dated: Table = {} if "time_unit" in record else {"start": reader.start, "time_unit": "d"}
    try:
        curve = read_curve(path, concentration_column=record.get("column"), **dated)
    except InputError as error:
        raise InputError(_in_our_keys(error.message)) from None
    if not dated and curve._source and curve._source.origin:
        raise InputError("the file has dates; leave out time_unit, and give report.start")
    size = record.get("time_unit", 1.0)
    reader.warnings += [f"water.drainage: {_in_our_keys(Message(one))}" for one in curve.warnings]
    if curve.concentrations.min() < 0:
        raise InputError(
            "a rate below 0 is a flow upward, which is not modelled; give 0 for those times"
        )
    record["times"] = tuple((curve.times * size).tolist())
    record["rates"] = (curve.concentrations * record["rate_unit"]).tolist()


def _fill_report(tree: Table, document: Table, reader: Reader, varies: bool) -> None:
    report, typed = tree["report"], document["report"]
    if "period" not in report:
        unit, size = reader.units["report.until"]
        yearly = _YEARLY[0] <= report["until"] / keys.YEAR <= _YEARLY[1]
        typed["period"] = "1 yr" if yearly else f"{report['until'] / size / _PERIODS:.12g} {unit}"
        report["period"] = reader.read("report.period", typed["period"], keys.TIME)
    for name, usual in ("runs", _RUNS), ("seed", 0), ("tolerance", _TOLERANCE):
        report[name] = typed[name] = report.get(name, usual)
    if not varies:
        report["runs"] = typed["runs"] = 1
    if (periods := math.ceil(report["until"] / report["period"])) > MAX_PERIODS:
        raise LimitError(
            f"report.period makes {periods:,} periods, past the limit of {MAX_PERIODS:,}; "
            "lengthen it"
        )
    if (
        size := report["runs"] * len(tree["wells"]) * len(tree["solutes"]) * periods
    ) > MAX_SUMMARIES:
        raise LimitError(
            f"runs × wells × solutes × periods is {size:,}, past the limit of {MAX_SUMMARIES:,}; "
            "lengthen report.period, or lower report.runs"
        )


def _shown_units(tree: Table, reader: Reader) -> tuple[Shown, dict[str, Shown]]:
    """The unit of the mass that passes, and that of each solute's concentration."""

    def first(*words: str) -> Shown | None:
        found = (
            unit for word in words for key, unit in reader.units.items() if word in key.split(".")
        )
        return next((Shown(*unit) for unit in found if unit[0]), None)

    moles = reader.amount == "mol"
    usual = first("limit", "concentration") or (
        Shown("mmol/L", 1.0) if moles else Shown("mg/L", 1.0)
    )
    each = {
        name: Shown(*reader.units.get(f"solutes.{name}.limit", usual)) for name in tree["solutes"]
    }
    if len(tree["water"]["dispersivity"]) == 3:
        return Shown("mol", 1.0) if moles else Shown("kg", 1e3), each
    return first("dose") or Shown(f"{reader.amount}/m^2", 1.0), each


def _study(document: Any, folder: Path) -> Study:
    if not isinstance(document, Mapping):
        raise InputError(f"a study must be the name of a file, or a dict, not {shown(document)}")
    if type(number := document.get("format")) is int and number > keys.FORMAT:
        raise refuse("format", f"= {shown(number)} is that of a later release; upgrade sorbflow")
    tree = (reader := Reader()).read("", document, keys.STUDY)
    reader.warnings += consistency.check(tree)
    files, fits = _read_files(tree, folder, reader)
    inputs: tuple[Uncertain | Fitted, ...] = (*reader.uncertain, *fits)
    varies = bool(reader.uncertain) or any(one.spread.names for one in fits)
    _fill_report(tree, typed := _typed(document), reader, varies)
    units = Shown(*reader.units["report.until"]), *_shown_units(tree, reader)
    study = Study(
        tree, inputs, typed, files, tuple(dict.fromkeys(reader.warnings)), reader.amount, *units
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SorbflowWarning)  # the reader has given its own
        check_wells(scenario := translated(study.central), list(tree["wells"]))
    return replace(study, warnings=(*study.warnings, *unfed(tree, scenario.problem)))


def read_study(given: PathLike | Mapping[str, Any]) -> Study:
    """A study from its file, or from a dict with the same keys."""
    if not isinstance(given, str | os.PathLike):
        return _study(given, Path())
    try:
        return _study(_document(given), Path(given).parent)
    except InputError as error:
        raise type(error)(f"{os.fspath(given)}: {error}") from None
