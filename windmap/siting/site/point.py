"""Everything an atlas knows about one point."""

import math
from typing import Any

import numpy as np

from windmap.errors import InputError
from windmap.field.heights import ERROR_PARTS
from windmap.physics.layers import LAYERS, SUPPORT_LAYERS
from windmap.physics.lognormal import CLASS_NAMES
from windmap.physics.rose import DIRECTIONS
from windmap.physics.turbine import PowerCurve
from windmap.siting import positions, trust
from windmap.siting.level import Level, Values, rounded
from windmap.siting.site.steps import steps
from windmap.store.cells import Indices
from windmap.store.folder import YEAR_AND_MONTHS, Store

CODES = ("wind_class", "flags")
OLD_FORMAT = (
    "This atlas has format 1: it has no flow over terrain, no rose, and no uncertainty for hub height. "
    "Rebuild it to get them."
)
NO_DIRECTION = (
    "This atlas knows no wind direction. Rebuild it with records that have directions, or with --rose."
)


def site(
    level: Level, lat: float, lon: float, curve: PowerCurve | None = None, explain: bool = False
) -> dict[str, Any]:
    """The values of the cell that holds a point, as plain data that `json` can write."""
    store = level.store
    cell = _cell(store, lat, lon)
    values = level.values(level.layers, cell, YEAR_AND_MONTHS)
    if any(np.isnan(layer).all() for layer in values.values()):
        raise InputError(
            f"{store.folder} has no data at latitude {lat:.10g}, longitude {lon:.10g}: the cell is on the "
            "map, but outside the region or the mean wind that the atlas was built from."
        )
    annual = _period(values, 0)
    bounds = trust.intervals(store, {name: layer[0] for name, layer in values.items()})
    parts = _error_parts(level, cell)
    return {
        "lat": float(lat),
        "lon": float(lon),
        "height": level.height,
        "derived": level.derived,
        "cell": _describe_cell(level, cell),
        "annual": annual,
        "months": _months(values),
        "wind_class_name": CLASS_NAMES.get(annual.get("wind_class", 0)),
        "intervals": {"confidence": trust.CONFIDENCE}
        | {name: [_number(bound) for bound in pair] for name, pair in bounds.items()},
        "flags": trust.flag_names(annual["flags"]) if "flags" in annual else None,
        "uncertainty_parts": parts,
        "largest_uncertainty": parts and max(parts, key=parts.__getitem__),
        "rose": _rose(level, cell),
        "nearest_station": _nearest(store.manifest["stations"], lat, lon),
        "nearest_measurement": _nearest(_highest_first(store), lat, lon),
        "turbine": _turbine(level, curve, cell) if curve else None,
        "units": {name: LAYERS[name].units for name in values},
        "rests_on": store.manifest["mean_wind"].get("rests_on"),
        "notes": [*trust.cautions(level), *_lacks(store), *store.manifest.get("limits", [])[:1]],
    } | ({"steps": steps(level, cell)} if explain else {})


def _cell(store: Store, lat: float, lon: float) -> tuple[Indices, Indices]:
    rows, columns, (status,) = positions.find_cells(
        store.cells, np.array([lon], float), np.array([lat], float)
    )
    if status == positions.OK:
        return rows, columns
    point, covers = f"Latitude {lat:.10g}, longitude {lon:.10g}", f"covers {store.cells.describe()}"
    raise InputError(
        {
            positions.MISSING: f"{point} is no position. Give both in degrees.",
            positions.SWAPPED: f"{point} look swapped. Try --lat {lon:.10g} --lon {lat:.10g}; "
            f"the map {covers}.",
            positions.METRES: f"{point} look like metres, not degrees. Give degrees, or put x and y in a "
            "file and use --points FILE --crs CRS.",
            positions.IMPOSSIBLE: f"{point} is no position: {status}. The map {covers}.",
            positions.OUTSIDE: f"{point} is outside the map: {store.folder} {covers} at most.",
        }[status]
    )


def _number(value: np.ndarray) -> float | None:
    number = float(rounded(value).item())
    return number if math.isfinite(number) else None


def _period(values: Values, period: int) -> dict[str, Any]:
    return {
        name: int(layer.item()) if name in CODES else _number(layer[period])
        for name, layer in values.items()
        if period < len(layer)
    }


def _months(values: Values) -> list[dict[str, Any]]:
    return [{"month": month, **_period(values, month)} for month in range(1, 13)]


def _describe_cell(level: Level, cell: tuple[Indices, Indices]) -> dict[str, Any]:
    cells = level.store.cells
    lon, lat = cells.lon_lat(*cells.centres(*cell))
    land = level.store.stack("land", cell)
    return {
        "row": cell[0].item(),
        "column": cell[1].item(),
        "lat": round(lat.item(), 6),
        "lon": round(lon.item(), 6),
        "size": cells.resolution,
        **{name: _number(level.support(name, cell)) for name in SUPPORT_LAYERS},
        "coarse_elevation": not level.store.manifest.get("options", {}).get("dem"),
        "land": None if land is None else round(land.item(), 2),
        "air_density": round(float(level.air_density(cell).mean()), 3),
    }


def _nearest(places: list[dict[str, Any]], lat: float, lon: float) -> dict[str, Any] | None:
    if not places:
        return None
    nearest, distance = trust.nearest(places, np.array([lon], float), np.array([lat], float))
    return {**places[nearest.item()], "distance_km": round(distance.item(), 2)}


def _highest_first(store: Store) -> list[dict[str, Any]]:
    """The measurements, so ordered that the top level stands for a mast."""
    return sorted((store.manifest.get("measurements") or {}).get("rows", []), key=lambda row: -row["height"])


def _error_parts(level: Level, cell: tuple[Indices, Indices]) -> dict[str, float] | None:
    parts = level.error_parts(cell)
    return (
        None
        if parts is None
        else {name: round(part.item(), 4) for name, part in zip(ERROR_PARTS, parts, strict=True)}
    )


def _rose(level: Level, cell: tuple[Indices, Indices]) -> dict[str, Any] | None:
    rose = level.rose(cell)
    if rose is None:
        return None
    return {
        "direction": list(DIRECTIONS),
        "frequency": [_number(share) for share in rose.frequency],
        "mean_speed": [_number(speed) for speed in rose.mean_speed],
        "prevailing_direction": round(rose.prevailing_direction().item(), 1),
        "source": level.store.manifest["mean_wind"]["direction"],
    }


def _lacks(store: Store) -> list[str]:
    if store.manifest["format_version"] < 2:
        return [OLD_FORMAT]
    return [NO_DIRECTION] * (store.method.uses_flow and not store.manifest["mean_wind"].get("direction"))


def _turbine(level: Level, curve: PowerCurve, cell: tuple[Indices, Indices]) -> dict[str, Any]:
    values = level.turbine_yield(curve, cell)
    return {
        "name": curve.name,
        "rated_power_kw": curve.rated_power,
        "capacity_factor": _number(values["capacity_factor"][0]),
        "annual_energy_mwh": _number(values["energy_mwh"][0]),
        "months": _months(values),
    }
