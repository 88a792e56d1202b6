"""Why a cell has its speed: the year's mean after each step of the chain."""

from typing import Any

from windmap.errors import InputError
from windmap.siting.level import Level, rounded
from windmap.store.cells import Indices

MEANINGS = {
    "background": "the regional wind, interpolated",
    "regional level": "the stations' wind, lifted and averaged over the region",
    "stations": "the stations' wind, lifted, with the terrain's effect that they show",
    "roughness": "fields, forest, towns and water upwind",
    "hills": "how far the cell stands above or below the ground around it",
    "detail": "the flow over the slopes within a kilometre",
    "hub height": "brought to 80 m",
    "correction": "what masts and metered turbines say",
    "paper's korea": "the bundled field of the paper's method",
    "paper's background": "the regional wind, with the terrain's effect that the stations show",
    "height": "brought to the height that was asked for",
}


def steps(level: Level, cell: tuple[Indices, Indices]) -> list[dict[str, Any]]:
    """Each with its ``name``, ``meaning``, ``height`` (m) and ``mean_speed``. The last is the answer."""
    store = level.store
    if (speeds := store.stack("steps", cell)) is None:
        raise InputError(
            f"{store.folder} has format {store.manifest['format_version']}, which does not keep the "
            "speed after each step. Rebuild it with this windmap to use --explain."
        )
    level.require("mean_speed", "--explain")
    rows = [
        step | {"mean_speed": float(rounded(speed).item())}
        for step, speed in zip(store.manifest["mean_wind"]["steps"], speeds, strict=True)
    ]
    if rows[-1]["height"] != level.height:
        rows.append({"name": "height", "height": level.height})
    rows[-1]["mean_speed"] = float(rounded(level.values(["mean_speed"], cell)["mean_speed"]).item())
    return [row | {"meaning": MEANINGS.get(row["name"], "")} for row in rows]
