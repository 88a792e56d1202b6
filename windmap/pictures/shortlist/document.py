"""The document: the ranking, a page for each project, the supply curve and the assumptions."""

import datetime
import math
from typing import Any

import numpy as np

from windmap.physics.costs import SIDE_SOURCES, SOURCE
from windmap.physics.rose import COMPASS_POINTS
from windmap.pictures.captions import distance_text
from windmap.pictures.shortlist import charts, wording
from windmap.pictures.shortlist.overview import overview
from windmap.pictures.shortlist.terrain import layout_map
from windmap.pictures.templating import render
from windmap.siting import trust
from windmap.siting.farm.design import Spacing
from windmap.siting.shortlist.links import LEAST_MAINLAND
from windmap.siting.shortlist.project import Project
from windmap.siting.shortlist.ranking import Ranking
from windmap.siting.shortlist.search import GAP_IN_ROTORS
from windmap.sources.boundaries import country_file
from windmap.sources.towns import TOWNS_CREDIT

SIDES = dict(
    zip(
        COMPASS_POINTS[::2],
        ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"],
        strict=True,
    )
)


def document(ranking: Ranking) -> str:
    ground, design, projects = ranking.ground, ranking.design, ranking.projects
    manifest, whole = ground.level.store.manifest, overview(ranking)
    low, high = zip(*map(_likely_costs, projects), strict=True)
    in_gwh = projects[0].figures["p50_mwh"] >= 20_000
    return render(
        "shortlist/page.html",
        projects=[
            _page(ranking, project, 1000 if in_gwh else 1, (min(low), max(high))) for project in projects
        ],
        energy_unit="GWh" if in_gwh else "MWh",
        per_unit=1000 if in_gwh else 1,
        region="South Korea" if country_file(ground.filters.within) else None,
        date=datetime.date.today(),
        map=whole,
        design=design,
        height=ground.level.height,
        spacings={offshore: design.spacing or Spacing.usual(offshore) for offshore in (False, True)},
        gap=distance_text(round(GAP_IN_ROTORS * design.rotor, -1)),
        cell=distance_text(ground.cells.resolution),
        least_mainland=LEAST_MAINLAND,
        constraints=wording.constraints(ranking),
        unchecked=wording.unchecked(ranking),
        notes=[note.partition(" --")[0] for note in ranking.notes],
        ties=wording.ties(ranking),
        costs=ranking.chosen_costs.costs,
        own_costs=bool(ranking.chosen_costs.given),
        cost_rows=wording.cost_rows(ranking),
        cost_sources=(SOURCE, SIDE_SOURCES),
        supply=charts.supply_plot(ranking.supply),
        supply_rows=charts.supply_rows(ranking.supply),
        supply_total=ranking.supply.iloc[-1],
        rests_on=manifest["mean_wind"].get("rests_on"),
        cautions=trust.cautions(ground.level),
        credits=[*manifest.get("credits", []), TOWNS_CREDIT],
        number=wording.number,
    )


def _likely_costs(project: Project) -> tuple[float, float]:
    """The cost of energy with the map's error either way."""
    lcoe, factor = project.figures["lcoe"], math.exp(project.figures["map_error"])
    return lcoe / factor, lcoe * factor


def _page(ranking: Ranking, project: Project, unit: float, all_costs: tuple[float, float]) -> dict[str, Any]:
    figures, rose = project.figures, project.farm.rose
    low, high = _likely_costs(project)
    return figures | {
        "farm": project.farm.summary,
        "cautions": project.farm.cautions,
        "capital": {part: amount * figures["mw"] / 1000 for part, amount in project.capital.items()},
        "sites": {name: (values.min(), values.max()) for name, values in project.sites.items()},
        "likely": (low, high),
        "bar": np.interp([low, figures["lcoe"], high], all_costs, (4, 96)).round(1),
        "map": layout_map(ranking, project),
        "rose": None if rose is None else charts.rose(rose),
        "commonest": None
        if rose is None
        else SIDES[COMPASS_POINTS[::2][round(8 * rose.argmax() / len(rose)) % 8]],
        "months": charts.months(project.farm.summary["months"], unit),
    }
