"""The `sorbflow` command.

Exit status: 0 done, 1 a check failed or the accuracy was not reached, 2 bad input or past a limit.
"""

import atexit
import errno
import gc
import os
import signal
import sys
from collections.abc import Sequence

from ..model.errors import InputError, SorbflowError
from .console import last_words, spell_out_what_cannot_be_shown

_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)
_OBJECTS_IMPORTED = 100_000
"""More objects than NumPy, SciPy and this package make as they load."""


def _run(argv: Sequence[str] | None) -> int:
    from .parser import build_parser

    words = sys.argv[1:] if argv is None else argv
    parser = build_parser(*words[:1])
    args = parser.parse_args(words)
    if args.command is None:
        print(parser.format_help(), end="")
        return 2
    from ..results.wording import users_terms
    from .drawing import check_figure
    from .output import check_targets, say, warnings_said

    try:
        check_targets(args)
        if "log" in args:
            check_figure(args)
        given = {name for name, value in vars(args).items() if value is not None}
        cxtfit = given >= {"r", "dispersion"} or "fit" in given or args.command in ("fit", "cxtfit")
        with (
            users_terms(getattr(args, "length", None), with_groups=not cxtfit),
            warnings_said(args),
        ):
            status: int = args.run(args)
    except SorbflowError as error:
        say(args, "error", error.message)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say(args, "error", "out of memory; ask for fewer times or points, or a looser tol")
        return 2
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
        spell_out_what_cannot_be_shown()
        # Searching what the imports made for garbage would take a tenth of a short command's time.
        gc.set_threshold(_OBJECTS_IMPORTED)
        atexit.register(gc.freeze)
        atexit.register(last_words, None)  # a note that stderr refused must not change the status
    try:
        try:
            return _run(argv)
        finally:  # also after --help, which leaves by an exception
            if sys.stdout:
                sys.stdout.flush()
    except KeyboardInterrupt:
        last_words("\nsorbflow: interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        last_words(None)
        return 141
    except OSError as error:
        reason = str(error)
        if error.errno in _WRITE_FAILURES and error.filename is None:
            reason = f"cannot write the output: {error.strerror}; send it to another place"
        last_words(f"sorbflow: error: {reason}")
        return 2
