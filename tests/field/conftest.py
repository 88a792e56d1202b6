import numpy as np
import pandas as pd
import pytest

from tests.field.made_up import fitted, raster
from windmap import Recipe
from windmap.field.model import fit_model


@pytest.fixture(scope="session")
def plain():
    """Level grassland with a background, and no stations."""
    return fitted(rose=270)


@pytest.fixture(scope="session")
def coast_options(network):
    """The network on grassland, the sea from 20 km east of the middle, and two buoys that read 7 m/s."""
    stations, records = pd.read_csv(network.stations), pd.read_csv(network.records)
    buoys = pd.DataFrame({"station": ["B0", "B1"], "lat": [38.5, 38.8], "lon": -97.5, "height": 10})
    afloat = records[records["station"].isin(["K0", "K1"])]
    afloat = afloat.assign(station=afloat["station"].str.replace("K", "B"), speed=7 / 4 * afloat["speed"])
    return {
        "stations": pd.concat([stations, buoys.assign(elevation=0)], ignore_index=True),
        "records": pd.concat([records, afloat], ignore_index=True),
        "dem": raster(lambda east, north: np.where(east > 20_000, 0, 5)),
        "landcover": raster(lambda east, north: np.where(east > 20_000, 0.0002, 0.03)),
        "wind": raster(lambda east, north: np.where(east > 20_000, 8.5, 7), 10_000, 300_000),
        "wind_height": 100,
        "rose": 270,
    }


@pytest.fixture(scope="session")
def coast(coast_options):
    return fitted(**coast_options)


@pytest.fixture(scope="session")
def paper_coast(coast_options):
    return fitted(**coast_options | {"method": "paper", "rose": None})


@pytest.fixture(scope="session")
def stations_alone(network):
    return fitted(**network.options, wind=None, wind_height=None, rose=270)


@pytest.fixture(scope="session")
def paper_stations(network):
    return fitted(**network.options, wind=None, wind_height=None, method="paper")


@pytest.fixture(scope="session")
def korea():
    """The bundled field around Yeongdeok, with no measurement."""
    return fit_model(Recipe(measured="none", bounds=(129.36, 36.38, 129.48, 36.46)))


@pytest.fixture(scope="session")
def paper_korea():
    return fit_model(Recipe(method="paper", bounds=(129.36, 36.38, 129.48, 36.46)))
