"""sorbflow fit."""

import warnings
from argparse import ArgumentTypeError, Namespace
from functools import partial
from typing import Any

import sorbflow as sf

from .. import reading
from ..options import fit_flags
from ..options.fit_flags import USUAL as USUAL
from ..options.fit_flags import add_arguments as add_arguments

SUMMARY = "fit a model of the column to measured curves"
EXAMPLES = [
    "curve.csv --length 20 --velocity 25 --pulse 2 --pore-volumes \\\n      --plot fit.png --out "
    "fit.json",
    "curve.csv --length 20 --velocity 25 --pulse fit --pore-volumes",
]
_BESIDE_A_SAVED_FIT = (
    *("command", "run", "file"),
    *("json", "out", "plot", "table", "details", "log_axes"),
)
_ARGUMENT_OF = {"r": "retardation", "pulse": "duration", "slug": "dose"}
_PASSED_ON = (
    *("model", "length", "pulse", "slug", "inlet_concentration", "boundary", "outlet", "kind"),
    *("pore_volumes", "porosity", "bulk_density", "bed_volumes", "mass", "window", "drift"),
    *("inlet_file", "inlet_column", "inlet_background"),
    *("residuals", "detection_limit", "profile_likelihood", "chain", "yields"),
    *(
        flag.name[2:].replace("-", "_")
        for flag in (*fit_flags.MEDIUM, *fit_flags.READOUT, *fit_flags.FURTHER)
    ),
)


def _settings(args: Namespace) -> dict[str, Any]:
    """The arguments of `fit`."""
    from .. import problems
    from ..flags import flags, given, refuse

    found = {_ARGUMENT_OF.get(name, name): value for name, value in given(args, _PASSED_ON).items()}
    if args.start is not None:
        start = reading.fit_start(args)  # None if the file's times already count from it
        try:
            found["start"] = 0.0 if start is None else fit_flags.parameter(start)
        except ArgumentTypeError:
            raise sf.InputError(
                f"--start must be a number, fit, a date or a clock time, not {start!r}"
            ) from None
    if args.slug is not None:
        refuse(args, ["inlet_concentration"], "with --slug, which has its own; leave it out")
    if args.exponential:
        found["inlet"] = problems.inlet(Namespace(**vars(args) | {"inlet_concentration": None}))
    elif args.series:
        found["inlet"] = problems.inlet(args)
    if measured := given(args, ["inlet_file", "inlet_column", "inlet_where"]):
        others = ["step", "pulse", "slug", "series", "exponential", "inlet_concentration"]
        refuse(args, others, f"with {flags(measured)}, which has its own; leave it out")
    if args.inlet_where:
        found["inlet_where"] = reading.conditions(args.inlet_where)
    if args.flow and args.flow[0].startswith("column:"):
        return found | given(args, ["diffusion"]) | {"flow": " ".join(args.flow)}
    return found | {"flow": problems.flow(args)}


def _fitted(args: Namespace, curves: list[Any], settings: dict[str, Any]) -> Any:
    several = bool(args.each) or len(curves) > 1
    joint = args.joint or args.chain
    if args.joint and not several and not args.chain:
        raise sf.InputError("--joint needs several curves; say how to split the file with --each")
    if args.rank and several and not joint:
        raise sf.InputError(
            "--rank compares models on one data set; pick a curve with --where, or add --joint"
        )
    if args.rank:
        return sf.rank_models(curves, **settings)
    return (sf.fit_each if several and not joint else sf.fit)(curves, **settings)


def _repeated(args: Namespace) -> Any:
    """The analysis that a saved fit holds, made again."""
    from ...experiments.fitting.repeating import made_by
    from ..flags import refuse

    others = [name for name in vars(args) if name not in _BESIDE_A_SAVED_FIT]
    refuse(args, others, f"with {args.file}, which holds its own settings; leave it out")
    return getattr(sf, made_by(args.file))(args.file)


def _new(args: Namespace, notes: list[str]) -> Any:
    """The analysis that the flags ask for. The `notes` get those on the file, even if it fails."""
    curves = reading.curves(args)
    settings = _settings(args)
    if args.length is None:  # only now, since a file of CXTFIT needs another command instead
        raise sf.InputError("--length is required; give the length of the column")
    notes += (note for curve in curves for note in curve.notes)
    return _fitted(args, curves, settings)


def run(args: Namespace) -> int:
    """Do the work, and return the exit status. A likely cause of trouble is printed first."""
    from ...experiments.fitting.output.document import is_json
    from ...experiments.fitting.output.table import table_path
    from ...results.progress import tell
    from ..output import deliver, say

    if args.table is not None:
        table_path(args.table)
    notes: list[str] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sf.FitWarning)  # they are printed with their flags
            result = _repeated(args) if is_json(args.file) else _new(args, notes)
        for warning in result.warnings:
            say(args, "warning", warning)
        notes += result.notes
    finally:
        for note in dict.fromkeys(notes):
            say(args, "note", note)
    if args.table:
        result.to_table(args.table)
    plot = partial(result.plot, log_axes=args.log_axes)
    text = partial(result._tables, bool(args.details))
    deliver(args, text, result.to_dict, result._columns(), plot)
    if args.table:
        tell(f"Wrote {args.table}")
    return 0
