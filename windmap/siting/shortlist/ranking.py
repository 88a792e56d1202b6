"""The shortlist: from the filters to ranked, named projects."""

import logging
import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice

import geopandas as gpd
import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.formats.objects import VectorSource
from windmap.siting.farm.design import Design
from windmap.siting.farm.filling import MOST_TURBINES
from windmap.siting.level import Level, rounded
from windmap.siting.screen.filters import Filters
from windmap.siting.screen.ground import Ground
from windmap.siting.shortlist.cost_file import ChosenCosts
from windmap.siting.shortlist.links import ASSUMED_SHORE_KM, Links
from windmap.siting.shortlist.project import Project, assess_project
from windmap.siting.shortlist.prospects import Prospects, assess_cells, supply_curve
from windmap.siting.shortlist.search import Search
from windmap.sources.towns import nearest_towns
from windmap.store.cells import EARTH

log = logging.getLogger(__name__)

# Degrees under a tower, where a model of the terrain is given. Assumed.
DEFAULT_SLOPE = 15
# The radius (m) of a foundation, which stays out of buffers as the tower's middle does.
FOUNDATION = 10
# Wakes are known only once a layout is made, so a few more are made than are asked for.
SPARE_PROJECTS = 3
MOST_PROJECTS = 500
SIDES = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True)
class Ranking:
    """Projects, cheapest first, with all that they were chosen by."""

    projects: list[Project]
    asked: Filters
    """The user's own; ``ground`` has those that were applied."""
    ground: Ground
    design: Design
    chosen_costs: ChosenCosts
    links: Links
    connect: "VectorSource | None"
    prospects: Prospects
    supply: pd.DataFrame
    notes: list[str]

    def project_layer(self) -> gpd.GeoDataFrame:
        rows, outlines = ([getattr(one, part) for one in self.projects] for part in ("figures", "outline"))
        return gpd.GeoDataFrame(rows, geometry=outlines, crs=self.ground.cells.crs)

    def turbine_layer(self) -> gpd.GeoDataFrame:
        tables = []
        for rank, project in enumerate(self.projects, 1):
            places = pd.DataFrame(project.farm.summary["by_turbine"])[["name", "lat", "lon"]]
            places["name"] = f"{rank}-" + places["name"]
            places.insert(0, "project", rank)
            sites = {name: rounded(values.round(1)) for name, values in project.sites.items()}
            tables.append(places.assign(**sites).join(project.farm.by_turbine))
        points = gpd.points_from_xy(*np.concatenate([project.towers for project in self.projects]).T)
        return gpd.GeoDataFrame(
            pd.concat(tables, ignore_index=True), geometry=points, crs=self.ground.cells.crs
        )


def rank_projects(
    level: Level,
    filters: Filters,
    design: Design,
    mw: float,
    top: int,
    chosen: ChosenCosts,
    connect: "VectorSource | None",
) -> Ranking:
    count = _turbines_in(mw, design)
    costs = chosen.costs.for_project(count * design.rated_kw / 1000)
    if not 1 <= top <= MOST_PROJECTS:
        raise InputError(f"--top {top} is out of range. Give 1 to {MOST_PROJECTS}.")
    level.require_distribution("A shortlist")
    level.require("uncertainty", "A shortlist's P90")
    applied = replace(filters, partial=True)
    if filters.dem is not None and filters.max_slope is None:
        log.info("Towers avoid slopes over %g°. --max-slope changes that.", DEFAULT_SLOPE)
        applied = replace(applied, max_slope=DEFAULT_SLOPE)
    ground = Ground(level, applied, FOUNDATION)
    links = Links(ground.cells, ground.sea, connect, filters.options)
    prospects = assess_cells(ground, design, count, costs, links)
    search = Search(ground, prospects, design, count)
    layouts = list(islice(search.layouts(), top + SPARE_PROJECTS))
    if not layouts:
        raise _too_little_ground(prospects, design, count, search.largest)
    projects = [assess_project(ground, towers, design, costs, links) for towers in layouts]
    projects = _named(sorted(projects, key=lambda project: project.figures["lcoe"])[:top])
    notes = _notes(projects, top, ground, links, costs.assumed_depth)
    for note in notes:
        log.warning("%s", note)
    supply = supply_curve(prospects, design)
    return Ranking(projects, filters, ground, design, chosen, links, connect, prospects, supply, notes)


def _turbines_in(mw: float, design: Design) -> int:
    """The whole number that comes nearest."""
    rated = design.rated_kw / 1000
    if not mw >= 0.98 * rated:
        raise InputError(
            f"--mw {mw:g} is less than one turbine: {design.curve.name} has {rated:g} MW. Give a larger "
            "project or a smaller turbine."
        )
    if mw / rated >= MOST_TURBINES + 0.5:
        raise InputError(
            f"--mw {mw:g} would take more than {MOST_TURBINES:,} turbines of {rated:g} MW. Give megawatts, "
            "not kilowatts, or a smaller project."
        )
    count = math.floor(mw / rated + 0.5)
    if abs(count * rated / mw - 1) > 0.005:
        log.info("The nearest to %g MW is %d × %.3g MW, or %.4g MW.", mw, count, rated, count * rated)
    return count


def _too_little_ground(prospects: Prospects, design: Design, count: int, largest: int) -> InputError:
    rated, room = design.rated_kw / 1000, float(prospects.turbines.sum())
    held = f"The best place held {largest}." if largest else f"All of it has room for about {room:,.0f}."
    return InputError(
        f"Too little ground: no place in the {prospects.km2.sum():,.1f} km² that the filters leave holds "
        f"{count * rated:g} MW, which is {count} turbine{'s' * (count > 1)}, close together. {held} "
        "Lower --mw or --spacing, or relax the filters."
    )


def _named(projects: list[Project]) -> list[Project]:
    """With a rank, a name, and the ranks that the map's error cannot tell from it."""
    lon, lat, lcoe, error = (
        np.array([project.figures[name] for project in projects])
        for name in ("lon", "lat", "lcoe", "map_error")
    )
    towns = nearest_towns(lon, lat)
    bearings = np.array(
        EARTH.inv(towns["lon"].tolist(), towns["lat"].tolist(), lon.tolist(), lat.tolist())[0]
    )
    sides = [side_of(bearing) for bearing in bearings]
    close = np.abs(np.log(lcoe[:, None] / lcoe)) <= np.maximum(error[:, None], error)
    named, in_town, seen = [], Counter(towns["name"]), Counter[str]()
    for at, (project, town) in enumerate(zip(projects, towns.to_dict("records"), strict=True)):
        name = town["name"] if in_town[town["name"]] == 1 else f"{town['name']} {sides[at].title()}"
        seen[name] += 1
        ties = np.flatnonzero(close[at]) + 1
        before = {"rank": at + 1, "name": name if seen[name] == 1 else f"{name} {seen[name]}"}
        after = {
            "rank_best": int(ties[0]),
            "rank_worst": int(ties[-1]),
            "place": f"{town['distance'] / 1000:.0f} km {sides[at]} of {town['name']}",
            "town_local": town["local_name"],
        }
        named.append(replace(project, figures=before | project.figures | after))
    return named


def side_of(bearing: float) -> str:
    return SIDES[round(bearing / 45) % 8]


def _notes(
    projects: list[Project], top: int, ground: Ground, links: Links, assumed_depth: float
) -> list[str]:
    at_sea = any(project.figures["foundation"] != "land" for project in projects)
    notes = {
        f"The ground holds only {len(projects)} of the {top} projects that were asked for.": len(projects)
        < top,
        f"No sea depth was given, so all turbines at sea are costed as standing in {assumed_depth:g} m of "
        "water, however deep it is. --depth RASTER gives the true depth.": at_sea and ground.floor is None,
        f"The map has no shore, so it is taken to lie {ASSUMED_SHORE_KM} km away.": not links.has_shore,
    }
    return [note for note, applies in notes.items() if applies]
