"""A farm's yield as plain data."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from windmap.physics.arrays import Floats
from windmap.physics.layers import MONTH_DAYS
from windmap.siting import positions, trust
from windmap.siting.farm import wakes
from windmap.siting.farm.climate import NO_DIRECTION
from windmap.siting.farm.design import YEAR_HOURS, Design, Fleet
from windmap.siting.farm.energy import Energy, assess, side_by_side, year_to_year
from windmap.siting.farm.fleet import fleet_columns
from windmap.siting.farm.layout import places_of
from windmap.siting.level import Level, rounded
from windmap.store.cells import Indices


@dataclass(frozen=True)
class Assessment:
    summary: dict[str, Any]
    """What `farm --json` prints."""
    by_turbine: pd.DataFrame
    """Each turbine's results, and the columns from which its design can be read again."""
    rose: np.ndarray | None
    """The frequency of each sector, where the atlas knows it."""
    cautions: list[str]
    """The summary's notes that are about this farm, and not about the whole atlas."""


def assess_farm(
    level: Level,
    lon: Floats,
    lat: Floats,
    design: Design | Fleet,
    names: Sequence[str] | None = None,
    farms: Sequence[str] | None = None,
) -> Assessment:
    """The yield of turbines that stand on the map. One design stands at the level's height.

    ``farms`` names each turbine's farm where there are several, whose turbines follow each other.
    """
    fleet = design if isinstance(design, Fleet) else Fleet.alike(design, level.height, len(lon))
    rows, columns, _ = positions.find_cells(level.store.cells, lon, lat)
    members = np.array(farms or [""] * len(lon))
    parts = {}
    for name in dict.fromkeys(members.tolist()):
        own = np.flatnonzero(members == name)
        parts[name] = own, assess(level, (rows[own], columns[own]), places_of(lon[own], lat[own]), fleet[own])
    energy = side_by_side([part for _, part in parts.values()])
    cautions = _cautions(level, (rows, columns), fleet, energy)
    rated_mw, groups = fleet.rated_kw / 1000, fleet.groups()
    results = _table(energy, 0, rated_mw * YEAR_HOURS)
    results.insert(0, "mean_speed", rounded(energy.mean_speed))
    months = _table(energy, 1, rated_mw.sum() * 24 * MONTH_DAYS)
    names = names or [f"T{number + 1}" for number in range(len(lon))]
    places = pd.DataFrame({"name": names, "lat": lat.round(7), "lon": lon.round(7)})
    designs = fleet_columns(fleet)
    if farms:
        results.insert(0, "farm", farms)
    shown = places.join(designs.drop(columns=["losses", "curve"], errors="ignore")).join(results)
    summary = {
        **_totals(energy, rated_mw),
        "losses": asdict(groups[0][0].losses),
        "uncertainty": {cause: round(error, 4) for cause, error in energy.uncertainty.items()},
        "year_to_year": year_to_year(level),
        "turbine": _turbine(groups[0][0]),
        "height": groups[0][1],
        "types": [_turbine(kind) | {"height": hub, "turbines": len(own)} for kind, hub, own in groups],
        "spacing": None,
        "offshore": energy.offshore,
        "wake_model": wakes.MODEL,
        "months": [{"month": at + 1, **row} for at, row in enumerate(months.to_dict("records"))],
        "by_turbine": shown.to_dict("records"),
        "notes": [*trust.cautions(level), *cautions],
    }
    if farms:
        summary["farms"] = [
            {"name": name, **_totals(part, rated_mw[own])} for name, (own, part) in parts.items()
        ]
    monthly = {f"p50_{month:02}": rounded(row) for month, row in enumerate(energy.amounts["p50"], 1)}
    rose = energy.sectors.frequency.mean(1) if energy.sectors.known else None
    return Assessment(summary, results.assign(**monthly).join(designs), rose, cautions)


def _totals(energy: Energy, rated_mw: np.ndarray) -> dict[str, Any]:
    return {
        "turbines": len(rated_mw),
        "mw": round(float(rated_mw.sum()), 6),
        **_table(energy, None, rated_mw.sum() * YEAR_HOURS).to_dict("records")[0],
        "mean_speed": float(rounded(energy.mean_speed.mean())),
    }


def _turbine(design: Design) -> dict[str, Any]:
    return {"name": design.curve.name, "rated_power_kw": design.rated_kw, "rotor_m": design.rotor}


def _cautions(level: Level, where: tuple[Indices, Indices], fleet: Fleet, energy: Energy) -> list[str]:
    flags = level.values(["flags"], where)["flags"][0] if level.has("flags") else np.zeros(1)
    doubts = flags.astype(np.uint8) & trust.DOUBTS.value
    named = ", ".join(trust.flag_names(np.bitwise_or.reduce(doubts))).replace("_", " ")
    no_thrust = sorted({design.curve.name for design in fleet.designs if design.curve.thrust is None})
    notes = {
        NO_DIRECTION: not energy.sectors.known,
        f"No thrust curve is known for {'; '.join(no_thrust)}, so the wakes use a generic one.": no_thrust,
        f"{np.count_nonzero(doubts)} of the turbines stand in flagged cells: {named}.": doubts.any(),
    }
    return [note for note, applies in notes.items() if applies]


def _table(energy: Energy, summed: int | None, full_load_mwh: np.ndarray | float) -> pd.DataFrame:
    """The energy, added up over months (0), turbines (1) or both."""
    sums = {f"{name}_mwh": np.atleast_1d(amount.sum(summed)) for name, amount in energy.amounts.items()}
    shares = {
        "wake_loss": sums["wake_mwh"] / sums["gross_mwh"].clip(1e-12),
        "capacity_factor": sums["p50_mwh"] / full_load_mwh,
    }
    return pd.DataFrame({name: rounded(values.round(6) + 0) for name, values in (sums | shares).items()})
