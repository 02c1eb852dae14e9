"""Taking turns at a file that several sweeps update."""

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


def _acquire(lock: Path, held: ExitStack) -> None:
    """Wait for the lock. Its holder removes the file, so a lock on a removed file is worthless."""
    if sys.platform == "win32":
        return
    import fcntl

    while True:
        with ExitStack() as attempt:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            attempt.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            except OSError:
                lock.unlink(missing_ok=True)
                raise
            # Closing alone would leave it locked by any process that was forked meanwhile.
            attempt.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), lock.stat()):
                    attempt.callback(lock.unlink, missing_ok=True)
                    held.push(attempt.pop_all())
                    return


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other sweeps from `path`, by a file beside it that exists only meanwhile.

    The system frees the lock of a process that dies. Where it offers no locks (Windows, and some
    network drives) the block runs without one.
    """
    real = path.resolve()
    with ExitStack() as held:
        with suppress(OSError):
            _acquire(real.with_name(f".{zlib.crc32(os.fsencode(real.name)):08x}.lock"), held)
        yield
