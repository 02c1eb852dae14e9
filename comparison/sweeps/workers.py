"""Running cases on an executor, in a way that Ctrl-C can stop cleanly."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from ...model.errors import SorbflowError

T = TypeVar("T")
_IN_FLIGHT = 1024
"""Cases handed over at once: enough to keep a large cluster busy, and few enough to withdraw."""
_HEARTBEAT = 0.2
"""Seconds of waiting for a result, after which Ctrl-C and the progress bar are attended to."""
_MOST_WORKERS = 61
"""All that Windows can wait for."""
_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, never outlive it, and keep to one core."""

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN if number == signal.SIGINT else signal.SIG_DFL)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    _one_thread_of_blas()


def _one_thread_of_blas() -> None:
    """There is a worker on every core, and threads that wait for a core slow all the others."""
    import scipy.linalg  # noqa: F401 - only a library that is loaded can be limited
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


class _Pool(ProcessPoolExecutor):
    """Its workers start with Ctrl-C blocked, since a spawned one takes a while to ignore it."""

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        if not hasattr(signal, "pthread_sigmask"):
            return super().submit(fn, *args, **kwargs)
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:  # this is where a worker is started, and it inherits the mask
            return super().submit(fn, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def lost(cause: Exception) -> SorbflowError:
    """The error for an executor that has stopped working."""
    remedy = "run it again"
    if isinstance(cause, BrokenProcessPool) and multiprocessing.get_start_method() != "fork":
        # Such a worker imports the script that started it.
        remedy = f'if a script made this call, put it under `if __name__ == "__main__":`; {remedy}'
    return SorbflowError(
        f"a worker or the cluster was lost ({cause!r}); {remedy}. A sweep keeps the rows "
        "already saved, and will resume"
    )


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """Worker processes, stopped at once if the block is left by an exception."""
    others = set(multiprocessing.active_children())
    with _Pool(min(workers, _MOST_WORKERS), initializer=_start_worker) as pool:
        try:
            pool.submit(int)  # start the workers now, before there are threads to inherit
            yield pool
        except BaseException:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()
            raise


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], None]]:
    """Hold Ctrl-C back until the function that this yields is called, or it comes again.

    Raised at just any moment, it can leave a future's lock held, and the pool then never ends.
    """
    caught: list[int] = []

    def check() -> None:
        if caught:
            raise KeyboardInterrupt

    def note(number: int, _: object) -> None:
        if number in caught:
            raise KeyboardInterrupt
        caught.append(number)

    in_main = threading.current_thread() is threading.main_thread()
    held = [n for n in _STOPS if in_main and signal.getsignal(n) is signal.default_int_handler]
    for number in held:
        signal.signal(number, note)
    try:
        yield check
    except SorbflowError:
        check()  # a signal to the whole group also ends the workers: that is not their failure
        raise
    finally:
        for number in held:
            signal.signal(number, signal.default_int_handler)
    check()


def run_all(
    executor: Executor,
    work: Callable[[Any], T],
    cases: Iterable[Any],
    receive: Callable[[T | None], None],
    running: set[Future[T]],
) -> None:
    """Hand each result to `receive` as it comes, and None now and then while none does.

    If this is cut short, `running` holds the futures that are left.
    """
    finished: SimpleQueue[Future[T]] = SimpleQueue()
    waiting = iter(cases)
    case = next(waiting, None)
    while case is not None or running:
        result = None
        try:
            if case is not None and len(running) < _IN_FLIGHT and finished.empty():
                running.add(future := executor.submit(work, case))
                future.add_done_callback(finished.put)
                case = next(waiting, None)
            if case is None or len(running) == _IN_FLIGHT or not finished.empty():
                with suppress(Empty):
                    running.remove(future := finished.get(timeout=_HEARTBEAT))
                    result = future.result()
        except Exception as error:
            raise lost(error) from error
        receive(result)
