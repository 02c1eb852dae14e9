"""Joining a Dask cluster, and watching it: left alone, it fails by waiting in silence."""

import asyncio
import pkgutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

from ...model.errors import InputError, SorbflowError
from ...model.messages import argument
from ...model.version import VERSION
from ...results.progress import tell
from .workers import lost

_CONNECT_WITHIN = 10.0
"""Seconds for a scheduler to accept a connection."""
_LOOK_EVERY = 2.0
"""Seconds between looks at the cluster, whose workers may come and go."""
_ANSWER_WITHIN = 60.0
"""Seconds for an answer: importing NumPy and SciPy from a cluster's shared drive can be slow."""


def _check_version(machine: str, versions: dict[str, Any]) -> None:
    """Dask's messages change between versions, and one that is not understood gets no answer."""
    ours, theirs = version("distributed"), versions["packages"]["distributed"]
    if theirs != ours:
        raise InputError(
            f"{machine} runs Dask {theirs}, and this computer {ours}; install one version "
            f"everywhere, for example with pip install distributed=={ours}"
        )


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    """An executor on the cluster whose scheduler is at `address`."""
    try:
        from distributed import Client, Security, rpc
    except ImportError:
        raise InputError(
            f"{argument('scheduler')} needs Dask; run pip install distributed, or pip install "
            '".[dask]"'
        ) from None

    async def versions() -> Any:
        credentials = Security().get_connection_args("client")
        async with rpc(address, timeout=_CONNECT_WITHIN, connection_args=credentials) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), 2 * _CONNECT_WITHIN)

    try:
        # A Client of another version can hang as it connects, so this is asked without one.
        _check_version("the scheduler", asyncio.run(versions()))
        client = Client(address, timeout=_CONNECT_WITHIN, set_as_default=False)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
    with client:
        yield client.get_executor(pure=False)


def _check_dask(client: Any) -> None:
    versions = client.get_versions()
    _check_version("the scheduler", versions["scheduler"])
    for address, found in versions["workers"].items():
        _check_version(f"the worker at {address}", found)


def _check_sorbflow(machine: str, answer: object) -> None:
    """Refuse a machine that answered with another version, or failed to give one."""
    if answer != VERSION:
        fault = f"it has sorbflow {answer}" if isinstance(answer, str) else answer
        raise InputError(
            f"{machine} cannot do the work ({fault}); install this version of sorbflow, "
            f"{VERSION}, on every machine of the cluster"
        )


def _sorbflow_versions(client: Any, workers: list[str], work: Callable[..., Any]) -> dict[str, Any]:
    """`VERSION` in the module of `work`. The probe is Python's own, so any machine can run it."""
    probe = pkgutil.resolve_name, f"{work.__module__}:VERSION"
    answers = {}
    if workers:
        found = client.run(
            *probe, workers=workers, on_error="return", callback_timeout=_ANSWER_WITHIN
        )
        answers = {f"the worker at {address}": answer for address, answer in found.items()}
    try:
        answers["the scheduler"] = client.run_on_scheduler(*probe, callback_timeout=_ANSWER_WITHIN)
    except (ImportError, AttributeError) as error:
        answers["the scheduler"] = error
    return answers


def watcher(executor: Executor, work: Callable[..., Any]) -> Callable[[str], None]:
    """A function to call often, which refuses machines that cannot do `work` as this one does.

    It takes the version that made the latest result, since a worker may join between two looks.
    With no worker it says so and lets the sweep wait, since a batch queue may start them late.
    """
    if type(executor).__module__ != "distributed.cfexecutor":
        return partial(_check_sorbflow, "a worker")
    client = vars(executor)["_client"]
    known: set[str] | None = None
    due = 0.0

    def look() -> None:
        nonlocal known
        workers = set(client.nthreads(callback_timeout=_ANSWER_WITHIN))
        if workers == known:
            return
        _check_dask(client)
        joined = sorted(workers - (known or set()))
        for machine, answer in _sorbflow_versions(client, joined, work).items():
            if isinstance(answer, str | ImportError | AttributeError):  # else it is only leaving
                _check_sorbflow(machine, answer)
        if not workers:
            address = client.scheduler.address
            tell(
                "\rsorbflow: the Dask cluster has no worker, so the work waits for one; start "
                f"one with `dask worker {address}`, or stop with Ctrl-C"
            )
        known = workers

    def watch(made_by: str) -> None:
        nonlocal due
        if time.monotonic() < due and made_by == VERSION:
            return
        try:
            look()
        except SorbflowError:
            raise
        except Exception as error:
            raise lost(error) from error
        _check_sorbflow("a worker", made_by)
        due = time.monotonic() + _LOOK_EVERY

    return watch
