"""The `sorbflow` command.

Exit status: 0 done, 1 a check failed or the accuracy was not reached, 2 bad input or past a limit.
"""

import io
import os
import signal
import sys
from collections.abc import Sequence

from ..model.errors import InputError, SorbflowError


def _run(argv: Sequence[str] | None) -> int:
    from .parser import build_parser

    parser = build_parser()
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help()
        return 2
    from ..results.text import point_length
    from .output import check_targets, say

    try:
        check_targets(args)
        with point_length(getattr(args, "length", None)):
            status: int = args.run(args)
    except SorbflowError as error:
        say(args, "error", error.message)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say(args, "error", "out of memory; ask for fewer times or points, or a looser tol")
        return 2
    sys.stdout.flush()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if argv is None:
        # The matrices here are small: threads would only get in the way of a sweep's processes.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        os.environ.pop("MPLBACKEND", None)  # figures go to files; a notebook's backend may not load
        for name in "SIGTERM", "SIGHUP":  # these too should leave no half-written file
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), signal.default_int_handler)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
    try:
        return _run(argv)
    except KeyboardInterrupt:
        print("\nsorbflow: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
