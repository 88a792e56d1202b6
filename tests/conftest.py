import os
import signal
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from tests.clusters import cluster, cluster_processes, synthetic_layers  # noqa: F401
from windmap.cli import main
from windmap.errors import on_command_line

SHARED = Path(__file__).resolve().parents[2] / "shared"

# A shell's background job ignores Ctrl-C, and so would the builds that the tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def skip_unless(present, reason):
    """Skip on a machine that lacks something, but fail under .ci/run, which must run everything."""
    if not present:
        (pytest.fail if os.environ.get("FAIL_ON_SKIP") else pytest.skip)(reason)


@pytest.fixture(scope="session", autouse=True)
def messages_as_written():
    """Tests match a message as its source has it, with flags. test_errors.py tests the wording for Python."""
    with on_command_line():
        yield


@pytest.fixture(scope="session")
def require():
    return skip_unless


@pytest.fixture(scope="session")
def shared():
    skip_unless((SHARED / "data").is_dir(), "the reference data in ../shared is absent")
    return SHARED


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def korea_atlas(tmp_path_factory):
    """What a bare `windmap build` writes. Copy it before changing it."""
    from windmap.atlas.build import build

    return build(tmp_path_factory.mktemp("atlases") / "korea")


@pytest.fixture(scope="session")
def jeju_atlas(tmp_path_factory):
    from windmap.atlas.build import build

    return build(tmp_path_factory.mktemp("atlases") / "jeju", bounds=(126, 33.1, 127.1, 33.7))


@dataclass
class Network:
    records: Path
    stations: Path

    @property
    def arguments(self):
        return self.records, "--stations", self.stations

    @property
    def options(self):
        return {"records": [self.records], "stations": [self.stations]}


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    """Two years of daily wind at 16 made-up stations in Kansas: 4 m/s, σ 0.35, and ±20 % with the seasons."""
    folder, random = tmp_path_factory.mktemp("network"), np.random.default_rng(1)
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.linspace(-99, -98.1, 4), np.linspace(38.2, 38.9, 4)))
    names, days = [f"K{number}" for number in range(16)], pd.date_range("2018-01-01", "2019-12-31")
    stations = pd.DataFrame({"station": names, "lat": lat, "lon": lon, "height": 10})
    mean = 4 * (1 + 0.2 * np.cos(2 * np.pi * (days.month.to_numpy() - 1) / 12))
    speed = mean * np.exp(0.35 * random.normal(size=(16, len(days))) - 0.35**2 / 2)
    records = pd.DataFrame({"station": np.repeat(names, len(days)), "time": np.tile(days, 16)})
    stations.to_csv(folder / "stations.csv", index=False)
    records.assign(speed=speed.ravel().round(2)).to_csv(folder / "records.csv", index=False)
    return Network(folder / "records.csv", folder / "stations.csv")
