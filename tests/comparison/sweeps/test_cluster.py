"""A Dask cluster that cannot do the work says so. Each is a private one on the loopback address."""

import socket
import sys
import threading

import pytest
import sorbflow as sf
from distributed import Client, LocalCluster
from sorbflow.comparison.sweeps import everywhere, sweeping

PRIVATE = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def never_submitted(monkeypatch):
    """Fail at once where a sweep would start to wait."""
    monkeypatch.setattr(everywhere, "run_all", lambda *_: pytest.fail("the cases were submitted"))


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=1, **PRIVATE) as cluster, Client(cluster) as client:
        yield client


def test_a_worker_without_sorbflow_is_named(run, client, never_submitted):
    module = sweeping.__name__
    (address,) = client.run(lambda: sys.modules.update({module: None}))
    done = run(f"sweep --da 1 --pe 10 --r 2 --t-star 1 --scheduler {client.scheduler.address}")
    client.run(lambda: sys.modules.pop(module))
    assert done.status == 2
    assert f"the worker at {address} cannot do the work" in done.err
    assert "install this version of sorbflow" in done.err


@pytest.fixture
def age_worker(client):
    """A function that gives the worker another version of sorbflow, and returns its address."""

    def become(version):
        from sorbflow.comparison.sweeps import sweeping

        sweeping.VERSION = version

    yield lambda: next(iter(client.run(become, "0.0.1")))
    client.run(become, sf.__version__)


def test_a_worker_with_another_version_of_sorbflow_is_named(client, age_worker, never_submitted):
    with pytest.raises(sf.InputError, match=rf"the worker at {age_worker()} .*sorbflow 0\.0\.1"):
        sf.sweep(1, 10, 2, 1, executor=client.get_executor())


def test_a_scheduler_with_another_version_of_sorbflow_is_named(
    client, monkeypatch, never_submitted
):
    monkeypatch.setattr(sweeping, "VERSION", "0.0.1")  # the scheduler runs in this process
    with pytest.raises(sf.InputError, match=r"the scheduler .*sorbflow 0\.0\.1"):
        sf.sweep(1, 10, 2, 1, executor=client.get_executor())


def test_a_row_from_a_version_that_came_late_is_not_kept(client, age_worker, monkeypatch, tmp_path):
    run_all = everywhere.run_all
    monkeypatch.setattr(everywhere, "run_all", lambda *given: (age_worker(), run_all(*given)))
    with pytest.raises(sf.InputError, match=r"sorbflow 0\.0\.1"):
        sf.sweep(1, 10, 1, 1, out=tmp_path / "sweep.csv", executor=client.get_executor())
    assert not list(tmp_path.iterdir())


def test_a_worker_with_another_version_of_dask_is_named(client, never_submitted):
    def pretend(dask_worker):
        dask_worker.handlers["versions"] = lambda packages: {"packages": {"distributed": "2020.1"}}

    (address,) = client.run(pretend)
    try:
        with pytest.raises(sf.InputError, match=rf"the worker at {address} runs Dask 2020\.1,"):
            sf.sweep(1, 10, 2, 1, executor=client.get_executor())
    finally:
        client.run(lambda dask_worker: dask_worker.handlers.update(versions=dask_worker.versions))


def test_a_scheduler_with_another_version_of_dask_is_named(run, client, monkeypatch):
    old = {"packages": {"distributed": "2020.1"}}
    monkeypatch.setitem(client.cluster.scheduler.handlers, "versions", lambda packages=None: old)
    monkeypatch.setattr("distributed.Client", lambda *_, **__: pytest.fail("this can hang"))
    done = run(f"sweep --da 1 --pe 10 --r 2 --t-star 1 --scheduler {client.scheduler.address}")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert "the scheduler runs Dask 2020.1," in done.err


def test_with_no_worker_a_sweep_says_that_it_waits_and_uses_one_that_comes(capsys):
    with (
        LocalCluster(n_workers=0, processes=False, protocol="tcp://", **PRIVATE) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        done = threading.Event()

        def add_worker_once_there_is_work():
            while not cluster.scheduler.tasks and not done.wait(0.05):
                pass
            cluster.scale(1)

        (thread := threading.Thread(target=add_worker_once_there_is_work)).start()
        try:
            assert sf.sweep(1, 10, 2, 1, executor=client.get_executor()).passed
        finally:
            done.set()
            thread.join()
    assert capsys.readouterr().err.count("has no worker, so the work waits") == 1


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_where_no_scheduler_answers(run, monkeypatch, listening):
    monkeypatch.setattr("sorbflow.comparison.sweeps.cluster._CONNECT_WITHIN", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        port = ours.getsockname()[1]
        done = run(f"sweep --da 1 --pe 10 --r 2 --t-star 1 --scheduler 127.0.0.1:{port}")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert "no Dask scheduler answers" in done.err
