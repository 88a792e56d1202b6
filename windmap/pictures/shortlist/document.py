"""The document: the ranking, a page for each project, the supply curve and the assumptions."""

import datetime
import math
from typing import Any

import numpy as np

from windmap.physics.costs import SIDE_SOURCES, SOURCE
from windmap.pictures.captions import distance_text
from windmap.pictures.shortlist import charts, wording
from windmap.pictures.shortlist.overview import overview
from windmap.pictures.shortlist.terrain import layout_map
from windmap.pictures.templating import render
from windmap.siting import trust
from windmap.siting.farm.design import Spacing
from windmap.siting.shortlist.links import LEAST_MAINLAND
from windmap.siting.shortlist.project import Project
from windmap.siting.shortlist.ranking import Ranking, side_of
from windmap.siting.shortlist.search import GAP_IN_ROTORS
from windmap.sources.boundaries import country_file
from windmap.sources.towns import TOWNS_CREDIT

LARGE_NUMBERS = {1e3: "thousand", 1e6: "million", 1e9: "billion"}


def document(ranking: Ranking) -> str:
    ground, design, projects = ranking.ground, ranking.design, ranking.projects
    manifest, whole = ground.level.store.manifest, overview(ranking)
    low, high = zip(*map(_likely_costs, projects), strict=True)
    best = projects[0].figures
    energy_unit, mwh_in_unit = ("GWh", 1000) if best["p50_mwh"] >= 20_000 else ("MWh", 1)
    money = max(size for size in LARGE_NUMBERS if size <= max(best["capex_kw"] * best["mw"] * 100, 1000))
    # What holds for every project is said once.
    common = [
        note for note in projects[0].farm.cautions if all(note in one.farm.cautions for one in projects)
    ]
    return render(
        "shortlist/page.html",
        projects=[_page(ranking, project, mwh_in_unit, money, (min(low), max(high))) for project in projects],
        energy_unit=energy_unit,
        per_unit=mwh_in_unit,
        money_unit=f"{LARGE_NUMBERS[money]} {ranking.chosen_costs.costs.currency}",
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
        known_bias=ground.level.store.manifest.get("known_bias"),
        ties=wording.ties(ranking),
        costs=ranking.chosen_costs.costs,
        own_costs=bool(ranking.chosen_costs.given - {"currency", "per_dollar"}),
        cost_rows=wording.cost_rows(ranking),
        cost_sources=(SOURCE, SIDE_SOURCES),
        supply=charts.supply_plot(ranking.supply, projects[-1].figures["lcoe"]),
        supply_rows=charts.supply_rows(ranking.supply),
        supply_total=ranking.supply.iloc[-1],
        rests_on=manifest["mean_wind"].get("rests_on"),
        cautions=[*trust.cautions(ground.level), *common],
        credits=[*manifest.get("credits", []), TOWNS_CREDIT],
        number=wording.number,
        about=wording.about,
    )


def _likely_costs(project: Project) -> tuple[float, float]:
    """The cost of energy with the map's error either way."""
    lcoe, factor = project.figures["lcoe"], math.exp(project.figures["map_error"])
    return lcoe / factor, lcoe * factor


def _page(
    ranking: Ranking, project: Project, unit: float, money: float, all_costs: tuple[float, float]
) -> dict[str, Any]:
    figures, rose = project.figures, project.farm.rose
    low, high = _likely_costs(project)
    scale = figures["mw"] * 1000 / money
    known = {name: values for name, values in project.sites.items() if np.isfinite(values).any()}
    return figures | {
        "farm": project.farm.summary,
        "cautions": project.farm.cautions,
        "capital": {part: amount * scale for part, amount in project.capital.items()},
        "running": figures["opex_kw"] * scale,
        "sites": {name: (np.nanmin(values), np.nanmax(values)) for name, values in known.items()},
        "likely": (low, high),
        "bar": np.interp([low, figures["lcoe"], high], all_costs, (4, 96)).round(1),
        "map": layout_map(ranking, project),
        "rose": None if rose is None else charts.rose(rose),
        "commonest": None if rose is None else side_of(360 * rose.argmax() / len(rose)),
        "months": charts.months(project.farm.summary["months"], unit),
    }
