"""One layout's energy and cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial import distance_matrix

from windmap.physics.costs import Costs
from windmap.siting.farm.assessment import Assessment, assess_farm
from windmap.siting.farm.design import Design, Spacing
from windmap.siting.level import rounded
from windmap.siting.screen.ground import Ground
from windmap.siting.screen.relief import slope_at
from windmap.siting.shortlist.links import Links

# The highest annual mean speed (m/s) at the hub for each class of IEC 61400-1. Class S is made to order.
IEC_CLASSES = {"III": 7.5, "II": 8.5, "I": 10, "S": np.inf}
FROM_FARM = ("turbines", "mw", "mean_speed", "capacity_factor", "p50_mwh", "p90_mwh")
MORE_FROM_FARM = ("p90_10y_mwh", "p90_20y_mwh", "gross_mwh", "wake_loss")


@dataclass(frozen=True)
class Project:
    towers: np.ndarray
    """x and y by turbine, in the map's CRS."""
    outline: shapely.Polygon
    farm: Assessment
    capital: dict[str, float]
    """For each kW, by part."""
    figures: dict[str, Any]
    """Its row in the layer of projects."""
    sites: dict[str, np.ndarray]
    """Each tower's ``elevation``, ``slope`` and ``depth``, as far as they are known."""


def assess_project(ground: Ground, towers: np.ndarray, design: Design, costs: Costs, links: Links) -> Project:
    cells = ground.cells
    farm, middle = assess_farm(ground.level, *cells.lon_lat(*towers.T), design), towers.mean(0)
    summary, offshore = farm.summary, farm.summary["offshore"]
    sites = _sites(ground, towers, offshore)
    depth = sites.get("depth", np.full(len(towers), costs.assumed_depth if offshore else np.nan))
    distances = links.at(middle[:1], middle[1:])
    # The middle of a project on land may lie in a bay, and that of one at sea on a headland.
    distances = distances._replace(shore=links.at(*towers.T).shore.mean(keepdims=True))
    reach = depth, distances.cable, distances.line
    capital = {part: float(np.mean(amount)) for part, amount in costs.capital(*reach).items()}
    yearly = float(costs.yearly(*reach).mean()) * summary["mw"] * 1000
    lon, lat = cells.lon_lat(*middle)
    amounts = {
        "lcoe": yearly / max(summary["p50_mwh"], 1e-6),
        "lcoe_p90": yearly / max(summary["p90_mwh"], 1e-6),
        "capex_kw": sum(capital.values()),
        "opex_kw": costs.running(depth).mean(),
        "map_error": summary["uncertainty"]["map"],
        "span_km": distance_matrix(towers, towers).max()
        / cells.stretch(middle[:1], middle[1:]).item()
        / 1000,
        "depth": depth.mean(),
        "shore_km": distances.shore.item(),
        "connect_km": distances.grid.item(),
    }
    figures = {
        **{name: summary[name] for name in FROM_FARM},
        **{name: float(rounded(value)) for name, value in amounts.items()},
        **{name: summary[name] for name in MORE_FROM_FARM},
        "currency": costs.currency,
        "foundation": _foundation(depth, costs),
        "max_speed": (windiest := float(farm.by_turbine["mean_speed"].max())),
        "iec_class": iec_class(windiest),
        "lat": round(float(lat), 5),
        "lon": round(float(lon), 5),
        "height": ground.level.height,
    }
    along = (design.spacing or Spacing.usual(offshore)).along
    return Project(towers, _outline(towers, design.rotor, along), farm, capital, figures, sites)


def iec_class(mean_speed: float) -> str:
    """The lightest class that a mean speed (m/s) allows.

    >>> iec_class(7.5), iec_class(8.6)
    ('III', 'I')
    """
    return next(name for name, highest in IEC_CLASSES.items() if mean_speed <= highest)


def _foundation(depth: np.ndarray, costs: Costs) -> str:
    if np.isnan(depth).all():
        return "land"
    floats = depth > costs.floating_depth
    return "floating" if floats.all() else "fixed and floating" if floats.any() else "fixed"


def _sites(ground: Ground, towers: np.ndarray, offshore: bool) -> dict[str, np.ndarray]:
    places, pixel = ground.cells.lon_lat(*towers.T), ground.subgrid.pixel
    if offshore and ground.floor:
        depth = ground.floor.at(*places, pixel)
        return {
            "depth": np.where(np.isnan(depth), ground.floor.by_cell[ground.cells.locate(*places)[:2]], depth)
        }
    if offshore or ground.filters.dem is None:
        return {}
    dem = ground.filters.elevation_model
    return {"elevation": dem.sample(*places, pixel)[0], "slope": slope_at(dem, *places)}


def _outline(towers: np.ndarray, rotor: float, spacing: float) -> shapely.Polygon:
    """The ground between neighbouring towers and along the shortest tracks that join them all."""
    points = shapely.multipoints(towers)
    between = points.buffer(spacing * rotor).buffer(-spacing * rotor)
    ends = np.column_stack(csgraph.minimum_spanning_tree(distance_matrix(towers, towers)).nonzero())
    parts = [points, between, *(shapely.LineString(towers[pair]) for pair in ends)]
    return shapely.union_all(shapely.buffer(parts, 2 * rotor)).buffer(-rotor)
