import socket
import sys
import time
from functools import partial

import dask
import pytest

from windmap.errors import InputError
from windmap.store import scheduler
from windmap.store.geotiffs import write_layers
from windmap.store.scheduler import connect, run_in_order


def contents(paths):
    return {path.name: path.read_bytes() for path in paths}


def test_threads_run_only_a_little_ahead_of_the_caller():
    started = []
    with dask.config.set(num_workers=2):
        for done, _ in enumerate(run_in_order(partial(started.append, job) for job in range(20))):
            time.sleep(0.002)
            assert len(started) <= done + 3
    assert sorted(started) == list(range(20))


@pytest.mark.parametrize("listening", [False, True], ids=["refuses", "stays silent"])
def test_a_scheduler_that_does_not_answer(listening, monkeypatch):
    monkeypatch.setattr(scheduler, "_ANSWER_SECONDS", 0.5)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No dask scheduler answered at {address}"), connect(address):
            pass


@pytest.mark.parametrize("address", ["", "pigeon://127.0.0.1:0", "tcp://127.0.0.1:port"])
def test_a_malformed_address(address):
    with pytest.raises(InputError, match="such as tcp://HOST:8786"), connect(address):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"windmap\[cluster\]"), connect("tcp://127.0.0.1:0"):
        pass


def test_a_cluster_writes_the_same_bytes(cluster, synthetic_layers, tmp_path):
    layers = synthetic_layers(rows=1030, columns=130, months=2)
    with connect(cluster.address) as client:
        remote = write_layers(layers, tmp_path / "remote", client)
    assert contents(remote) == contents(write_layers(layers, tmp_path / "local"))


@pytest.mark.parametrize("kind", [InputError, TimeoutError])
def test_an_error_on_a_worker_comes_home(cluster, kind):
    def job():
        raise kind("The raster is cut short.")

    with connect(cluster.address) as client, pytest.raises(kind, match="cut short"):
        list(run_in_order([job], client))


def test_a_worker_with_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(scheduler, "__version__", "0.0.0")
    with connect(cluster.address) as client, pytest.raises(InputError, match=r"Install windmap 0\.0\.0"):
        list(run_in_order([int], client))


def test_a_worker_killed_midway_changes_nothing(cluster, synthetic_layers, tmp_path):
    def die_once(top, left):
        import os
        import signal

        if (top, left) == (512, 0) and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    make = partial(synthetic_layers, rows=1030, columns=130, months=2)
    with connect(cluster.address) as client:
        remote = write_layers(make(on_chunk=die_once), tmp_path / "remote", client)
    assert sum(worker.poll() is None for worker in cluster.workers) == 1
    assert contents(remote) == contents(write_layers(make(), tmp_path / "local"))


def test_losing_every_worker_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr(scheduler, "_REPLACEMENT_SECONDS", 1)
    with connect(cluster.address) as client:
        results = run_in_order([partial(time.sleep, 0.05)] * 20, client)
        next(results)
        cluster.kill(*cluster.workers)
        with pytest.raises(ConnectionError, match="Every worker of the cluster is gone"):
            list(results)
    monkeypatch.setattr(scheduler, "_ANSWER_SECONDS", 2)
    with pytest.raises(InputError, match="has no workers"), connect(cluster.address):
        pass


def test_losing_the_scheduler_is_an_error(cluster):
    with connect(cluster.address) as client:
        results = run_in_order([partial(time.sleep, 0.05)] * 20, client)
        next(results)
        cluster.kill(cluster.scheduler)
        with pytest.raises(ConnectionError, match="scheduler stopped answering"):
            list(results)
