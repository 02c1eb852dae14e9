"""Results to stdout and to files; messages to stderr."""

import ast
import json
import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..model.errors import InputError, SorbflowWarning
from ..model.messages import Message
from ..results.files import FIGURE_FORMATS, figure_path, writable, write_csv, write_text
from ..results.progress import tell
from ..results.text import counted, stamped, table
from .flags import PROFILE_FLAGS, given

_FLAG_OF = {
    "damkohler": "da",
    "peclet": "pe",
    "retardation": "r",
    "distribution_coefficient": "kd",
    "times": "time",
    "duration": "pulse",
    "dose": "slug",
}
"""The arguments whose flag has another name."""


def in_flags(args: Namespace, message: str) -> str:
    """A message from the library, with this command's flags for the arguments in it."""

    def flag(argument: str) -> str:
        name, sign, word = argument.partition("=")
        key = _FLAG_OF.get(name, name)
        if key not in vars(args):
            return argument
        typed = "--" + key.replace("_", "-")
        if name == "flow" and word.startswith("Flow"):
            changes = zip(*ast.literal_eval(word.removeprefix("Flow")), strict=True)
            return " ".join([typed, *(f"{time}={factor}" for time, factor in changes)])
        if sign:
            return f"{typed} {word}" if " " in word.strip() else typed + " " + word.strip("'")
        return f"{typed} ({name})" if key != name else typed

    return Message(message).spelled(flag)


def say(args: Namespace, kind: str, message: str) -> None:
    """Print such a message."""
    tell(f"sorbflow {args.command}: {kind}: {in_flags(args, message)}")


@contextmanager
def warnings_said(args: Namespace) -> Iterator[None]:
    """Print the library's warnings as this command's."""
    usual = warnings.showwarning

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, SorbflowWarning):
            say(args, "warning", message.args[0])
        else:
            usual(message, *details, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", SorbflowWarning)
        warnings.showwarning = show
        yield


def _inputs(args: Namespace) -> list[str]:
    """Every file that the command is to read."""
    terms = [
        text
        for texts in given(args, PROFILE_FLAGS).values()
        if isinstance(texts, list)
        for text in texts
    ]
    profiles = [text.removeprefix("file:") for text in terms if str(text).startswith("file:")]
    tables = getattr(args, "files", ())
    return [*given(args, ["file", "fit", "inlet_file"]).values(), *tables, *profiles]


def _overwrites(target: Path, other: str) -> bool:
    """Whether both are one file, by any link or spelling. A terminal or a pipe loses nothing."""
    try:
        return os.path.samefile(target, other) and target.is_file()
    except OSError:  # one of them is yet to be made
        return Path(os.path.realpath(target)) == Path(os.path.realpath(other))


def check_targets(args: Namespace) -> None:
    """Refuse output files that cannot be written, or would overwrite each other or the input."""
    out = getattr(args, "out", None)
    if out and Path(out).suffix.lower() in (".xlsx", ".xls", ".ods", *FIGURE_FORMATS):
        raise InputError(
            f"--out {out} would hold CSV text; end it with .csv, or use --plot to draw"
        )
    taken = dict.fromkeys(_inputs(args), "the input file")
    for name, check in ("out", writable), ("plot", figure_path), ("table", writable):
        if (path := getattr(args, name, None)) is not None:
            target = check(path)
            for other, role in taken.items():
                if _overwrites(target, other):
                    raise InputError(f"--{name} {path} would overwrite {role}; choose another name")
            taken[path] = f"the file of --{name}"


def as_columns(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, Any]:
    """Rows as columns for a CSV file, with an empty cell for what does not exist."""
    cells = [[None if value != value else value for value in row] for row in rows]
    return dict(zip(header, np.array(cells, dtype=object).reshape(-1, len(header)).T, strict=True))


def values_table(args: Namespace, columns: Mapping[str, Any]) -> str:
    """Every value, unless they are going to a file or a figure."""
    arrays = np.broadcast_arrays(*columns.values())
    if args.out or args.plot:
        return f"{counted(arrays[0].size, 'row')} computed."
    return table(list(columns), zip(*(array.ravel().tolist() for array in arrays), strict=True))


def deliver(
    args: Namespace,
    text: Callable[[], str],
    document: Callable[[], Any],
    columns: Mapping[str, Any] | None,
    plot: Callable[[str], object],
) -> None:
    """Write the files that were asked for, then print the text or the JSON document."""

    def as_json() -> str:
        return json.dumps(stamped(document()), indent=1, allow_nan=False)

    if args.plot:
        plot(args.plot)
    if args.out and columns is not None:
        if Path(args.out).suffix.lower() == ".json":
            write_text(args.out, as_json() + "\n")
        else:
            write_csv(args.out, columns)
    print(as_json() if args.json else text(), flush=True)
    for path in filter(None, (args.out, args.plot)):
        tell(f"Wrote {path}")
