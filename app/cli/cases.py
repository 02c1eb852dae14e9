"""Several values of --da in one command: a case for each, delivered together."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import LimitError
from ..results.plotting.canvas import Drawing, Layout, together
from ..results.result import flattened
from ..results.text import plain
from .drawing import draw_figure
from .output import deliver

MAX_CASES = 24
"""A figure has this many combinations of colour and dash."""


class Answer(NamedTuple):
    """What a command found for one case, in each of the forms that it may be asked for."""

    text: Callable[[], str]
    document: Callable[[], dict[str, Any]]
    columns: Mapping[str, Any]
    draw: Drawing


def each_case(args: Namespace) -> list[Namespace]:
    """The flags of each case, with one number for --da."""
    values = list(dict.fromkeys(args.da or [None]))
    if len(values) > MAX_CASES:
        raise LimitError(
            f"--da has {len(values):,} values, past the limit of {MAX_CASES}; "
            "`sorbflow sweep` takes a whole grid of cases"
        )
    return [Namespace(**vars(args) | {"da": value}) for value in values]


def deliver_cases(
    args: Namespace, answers: Sequence[Answer], layout: Layout, closing: str = "", **summary: object
) -> None:
    """Deliver one case as it is. Several share a figure, and `damkohler` tells them apart.

    The text of several cases ends with the `closing` line, and their JSON opens with `summary`.
    """
    values = [case.da for case in each_case(args)]

    def document() -> dict[str, Any]:
        if len(answers) == 1:
            return answers[0].document()
        cases = zip(values, answers, strict=True)
        return summary | {"cases": [{"damkohler": da, **plain(a.document())} for da, a in cases]}

    def text() -> str:
        parts = [answer.text() for answer in answers]
        return "\n\n\n".join([*parts, closing] if closing and len(parts) > 1 else parts)

    columns = answers[0].columns
    if len(answers) > 1 and args.out:
        cases = zip(values, answers, strict=True)
        parts = [flattened({"damkohler": da, **answer.columns}) for da, answer in cases]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    deliver(
        args,
        text,
        document,
        columns,
        partial(draw_figure, args, together([answer.draw for answer in answers]), layout),
    )
