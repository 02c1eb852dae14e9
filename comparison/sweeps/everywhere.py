"""Doing some work on all cores or on a cluster, for sweeps and for studies."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from typing import TypeVar

from ...model.version import VERSION
from .cluster import watcher
from .workers import cores, deferred_interrupt, local_pool, run_all

Job = TypeVar("Job")
Done = TypeVar("Done")


def run_everywhere(
    work: Callable[[Job], Done],
    jobs: Sequence[Job],
    receive: Callable[[Done | None], None],
    made_by: Callable[[Done], str],
    executor: Executor | None,
    at_end: Callable[[], None] = lambda: None,
) -> None:
    """Hand each result to `receive`, and None now and then. By default all cores are used.

    A result that was `made_by` another version is refused. However this ends, `at_end` is called
    and no work is left running.
    """

    def checked(done: Done | None) -> None:
        version = VERSION if done is None else made_by(done)
        receive(done if version == VERSION else None)
        stop_if_interrupted()
        watch_cluster(version)

    running: set[Future[Done]] = set()
    with ExitStack() as stack:
        stop_if_interrupted = stack.enter_context(deferred_interrupt())
        if executor is None:
            executor = stack.enter_context(local_pool(min(cores(), len(jobs))))
        else:  # it will live on, so what is left over is withdrawn from it
            stack.callback(lambda: [future.cancel() for future in running])
        stack.callback(at_end)
        watch_cluster = watcher(executor, work)
        watch_cluster(VERSION)
        run_all(executor, work, jobs, checked, running)
