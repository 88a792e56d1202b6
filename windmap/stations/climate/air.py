"""Each station's monthly temperature and pressure, brought to sea level."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from windmap.physics import air

# Monthly means at sea level outside these (K, hPa) are of another unit, or were at sea level already.
TEMPERATURES, PRESSURES = (220, 320), (985, 1040)


def station_air(networks: Sequence[xr.Dataset], sitings: pd.DataFrame) -> xr.Dataset | None:
    """``temperature`` (K) and ``pressure`` (hPa) on (station, month); None if no station has every month.

    A station needs a listed elevation. Without a pressure it gets the standard atmosphere's.
    """
    places = sitings.dropna(subset="elevation").groupby("station")[["lon", "lat", "elevation"]].last()
    parts = []
    for network in networks:
        if "temperature" not in network:
            continue
        network = network.sel(station=network["station"].isin(places.index))
        place, month = places.loc[network["station"].values], network["time"].dt.month.values
        temperature, pressure = (
            pd.DataFrame(network[name].values.T).groupby(month).mean().reindex(range(1, 13)).to_numpy().T
            if name in network
            else np.nan
            for name in ("temperature", "pressure")
        )
        temperature, pressure = air.at_sea_level(
            place[["elevation"]].to_numpy(), temperature + 273.15, pressure
        )
        pressure = np.where(_within(pressure, PRESSURES)[:, None], pressure, air.STANDARD_PRESSURE)
        variables = {
            "temperature": (("station", "month"), temperature),
            "pressure": (("station", "month"), pressure),
        }
        stations = xr.Dataset(
            variables, {name: ("station", place[name].to_numpy()) for name in ("lon", "lat")}
        )
        parts.append(stations.isel(station=_within(temperature, TEMPERATURES)))
    return xr.concat(parts, "station") if any(part.sizes["station"] for part in parts) else None


def _within(months: np.ndarray, ends: tuple[float, float]) -> np.ndarray:
    return np.asarray(((months > ends[0]) & (months < ends[1])).all(1))
