"""Run every case of a file."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...model.errors import InputError, SorbflowError
from ...results.files import PathLike
from ...results.progress import progress
from ..reading.formats.encoding import to_utf8
from ..reading.formats.files import contents
from .case import Case
from .parser import parse
from .prediction import predict
from .relations import Relations
from .result import CxtfitCase, CxtfitRun
from .translation import translate


@contextmanager
def _in(place: str) -> Iterator[None]:
    """Say where an error arose."""
    try:
        yield
    except SorbflowError as error:
        raise type(error)(place + error.message.marked) from None


def _place(case: Case) -> str:
    return f"case {case.number}, which begins at line {case.line}: "


def _relations(case: Case) -> Relations | None:
    return Relations(case, case.search) if case.search and case.search.iterations else None


def _text(data: bytes) -> str:
    try:
        return to_utf8(data)[0].decode()
    except InputError:  # it looks binary, but only what follows the last case may be
        return data.decode("latin-1")


def read_cases(path: PathLike) -> list[Case]:
    """The cases of a file. What is wrong with any of them is found before one is run."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the name of a CXTFIT input file, not {type(path).__name__}")
    with _in(f"{os.fspath(path)}: "):
        cases = parse(_text(contents(path)))
        for case in cases:
            with _in(_place(case)):
                relations = _relations(case)
                if relations and relations.fitted:
                    for name in relations.fitted:
                        relations.bounds(name)
                else:
                    translate(case, relations.settled({}) if relations else case.values)
    return cases


def _run(case: Case) -> CxtfitCase:
    relations, fit, notes = _relations(case), None, case.notes
    values = dict(case.values)
    if relations and relations.fitted:
        from .fitting import run_fit

        fit, values = run_fit(relations)
    elif relations:
        values = relations.settled({})
    model = translate(case, values)
    found = predict(case, values, model, case.points.z, case.points.t)
    return CxtfitCase(
        title=case.title,
        z=case.points.z,
        t=case.points.t,
        concentrations=found.values,
        observed=case.points.observed,
        values=values,
        column=model.published(model.terms[0].column) if len(model.terms) == 1 else None,
        tubes=model.tubes,
        fit=fit,
        error_estimate=found.error,
        notes=(*notes, *(relations.notes if relations else ())),
        _case=case,
    )


def run_cases(cases: Sequence[Case]) -> CxtfitRun:
    """The results of some cases."""
    found = []
    with progress("running", total=len(cases), unit="cases") as advance:
        for case in cases:
            with _in(_place(case)):
                found.append(_run(case))
            advance(1)
    return CxtfitRun(tuple(found))


def run_cxtfit(path: PathLike) -> CxtfitRun:
    """Run an input file of CXTFIT 2.1: its predictions and its fits, with or without stream tubes.

    Parameters
    ----------
    path : str or path
        The file, such as "CXTFIT.IN".

    Returns
    -------
    CxtfitRun
        A sequence of cases. Each has its `concentrations` at the file's `z` and `t`, and the
        `column`, `tubes` and `fit` that it became. Print it for the report.

    Warns
    -----
    FitWarning
        If a fit is doubtful.

    Examples
    --------
    This file feeds a step into a column with v = 25, D = 37.5 and R = 3. Its headings are blank.

    >>> lines = ["1\\n\\nA step\\n\\n\\n0 1 1\\n\\n1", "25 37.5 3 0", "2\\n1.0", "0", "0"]
    >>> with open("STEP.IN", "w") as file:
    ...     print(*lines, "1 0 50 3 2 4 1", sep="\\n\\n\\n", file=file)
    >>> (case,) = sf.run_cxtfit("STEP.IN")
    >>> case.t.tolist(), case.concentrations["c1"].round(2).tolist()
    ([4.0, 6.0, 8.0], [0.06, 0.55, 0.9])
    """
    found = run_cases(read_cases(path))
    for number, case in enumerate(found, 1):
        for text in case.fit.warnings if case.fit else ():
            from ..fitting.diagnosis.findings import FitWarning

            warnings.warn(f"case {number}: {text}", FitWarning, stacklevel=2)
    return found
