"""The figure of --plot, as --log and --units ask for it."""

from argparse import Namespace

from ..model.errors import InputError
from ..results.files import PathLike
from ..results.plotting.canvas import Drawing, Layout, render
from ..results.plotting.style import check_style
from .flags import refuse


def _units(args: Namespace) -> dict[str, str]:
    units = {}
    for text in args.units or ():
        quantity, _, unit = text.partition("=")
        if not unit:
            raise InputError(f"--units: {text!r} is not QUANTITY=UNIT; write time=d length=m")
        units[quantity] = unit
    return units


def check_figure(args: Namespace) -> None:
    """Refuse these flags before the work, if they are wrong or there is no figure."""
    if not args.plot:
        refuse(args, ["log", "units"], "without --plot, since only the figure changes")
    check_style(args.log, _units(args))


def draw_figure(args: Namespace, draw: Drawing, layout: Layout, path: PathLike) -> None:
    """Write the figure to a file."""
    render(draw, layout, path, log=args.log, units=_units(args))
