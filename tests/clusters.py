"""Fixtures for the tests of `store` and `atlas`: a real dask cluster, and layers for it to compute."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


@dataclass
class Cluster:
    """A real `dask scheduler` and its `dask worker` processes on loopback. A killed worker stays dead."""

    folder: Path
    address: str = ""
    scheduler: subprocess.Popen | None = None
    workers: list[subprocess.Popen] = field(default_factory=list)

    def start(self, workers):
        """Bring the cluster to this many workers, replacing whatever an earlier test killed."""
        from distributed import Client

        contact = self.folder / "scheduler.json"
        if self.scheduler is None or self.scheduler.poll() is not None:
            self.stop()
            contact.unlink(missing_ok=True)
            self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", contact)
            wait_for(lambda: contact.exists() and contact.read_bytes().endswith(b"}"), "the scheduler")
            self.address = json.loads(contact.read_bytes())["address"]
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < workers:
            options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
            self.workers.append(self._dask("worker", self.address, *options))
        with Client(self.address, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == workers, "the workers")
        return self

    def kill(self, *processes):
        for process in processes:
            process.kill()
            process.wait()

    def stop(self):
        self.kill(*self.workers, *filter(None, [self.scheduler]))

    def _dask(self, *arguments):
        with (self.folder / "log.txt").open("ab") as log:
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
            return subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)


@pytest.fixture(scope="session")
def cluster_processes(tmp_path_factory):
    processes = Cluster(tmp_path_factory.mktemp("cluster"))
    yield processes
    processes.stop()


@pytest.fixture
def cluster(cluster_processes):
    """A scheduler at `.address` with two `.workers`. Tests may `.kill` any of them."""
    return cluster_processes.start(workers=2)


@pytest.fixture(scope="session")
def synthetic_layers():
    """Make lazy layers that are slices of one task per chunk, which first calls `on_chunk(top, left)`."""
    units = {"mu": "ln(m/s)", "sigma": "1", "mean_speed": "m/s", "mwed": "W/m²", "vmec": "m/s", "vmp": "m/s"}

    def make(rows=140, columns=150, chunk=128, heights=(80,), months=13, crs="EPSG:5179", on_chunk=None):
        def compute(block_info=None):
            (top, bottom), (left, right) = block_info[None]["array-location"][-2:]
            if on_chunk:
                on_chunk(top, left)
            height, month, y, x = np.ogrid[: len(heights), :months, top:bottom, left:right]
            detail = (y * 7919 + x * x * 31) % 101 / 101
            mu = 1.2 + np.sin(y / 40) * np.cos(x / 55) + 0.3 * detail + 0.02 * month + 0.1 * height
            mu = np.where((y % 97 < 5) & (x % 89 < 7), np.nan, mu)
            sigma = np.clip(1.3 - 0.5 * mu, 0.1, 1)
            logs = [
                mu + sigma**2 / 2,
                np.log(0.6) + 3 * mu + 4.5 * sigma**2,
                mu + 2 * sigma**2,
                mu - sigma**2,
            ]
            return np.stack([mu, sigma, *np.exp(logs)]).astype("float32")

        shape = (len(units), len(heights), months, rows, columns)
        chunks = da.core.normalize_chunks((-1, -1, -1, chunk, chunk), shape)
        stack = da.map_blocks(compute, chunks=chunks, meta=np.empty((0,) * 5, "float32"))
        variables = {
            name: (("height", "month", "y", "x"), stack[index], {"long_name": f"The {name}", "units": unit})
            for index, (name, unit) in enumerate(units.items())
        }
        classes = da.where(da.isnan(stack[0, :, 0]), 255, da.where(stack[3, :, 0] >= 300, 7, 1)).astype(
            "uint8"
        )
        variables["wind_class"] = (("height", "y", "x"), classes, {"long_name": "Wind class", "units": "1"})
        variables["elevation"] = (
            ("y", "x"),
            800 * stack[0, 0, 0] - 300,
            {"long_name": "Ground", "units": "m"},
        )
        coordinates = {
            "height": list(heights),
            "month": range(months),
            "y": 2_000_000 - 1000 * (np.arange(rows) + 0.5),
            "x": 900_000 + 1000 * (np.arange(columns) + 0.5),
        }
        return xr.Dataset(variables, coordinates).rio.write_crs(crs)

    return make
