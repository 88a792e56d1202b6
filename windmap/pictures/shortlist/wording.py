"""The document's sentences about constraints, ties and costs."""

import re
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from windmap.formats.objects import is_path
from windmap.pictures.captions import distance_text
from windmap.siting import trust
from windmap.siting.shortlist.ranking import Ranking

LIMITS = {
    "min_speed": "A mean wind of at least {:g} m/s",
    "min_mwed": "At least {:g} W/m² of power in the wind",
    "min_elevation": "At least {:,g} m above the sea",
    "max_elevation": "At most {:,g} m above the sea",
    "max_slope": "No tower on a slope over {:g}°",
    "max_depth": "Water at most {:,g} m deep",
    "min_area": "Connected ground of at least {:g} km²",
}
COST_NAMES = {
    "fixed_charge_rate": ("Yearly charge on the capital", "%"),
    "land_capex": ("To build on land", "/kW"),
    "land_opex": ("To run on land", "/kW a year"),
    "fixed_capex": ("To build on the sea floor, before depth and cable", "/kW"),
    "foundation_per_m": ("For each metre of water", "/kW"),
    "fixed_opex": ("To run on the sea floor", "/kW a year"),
    "floating_depth": ("Turbines float in water deeper than", "m"),
    "floating_capex": ("To build afloat, before cable", "/kW"),
    "floating_opex": ("To run afloat", "/kW a year"),
    "cable_per_km": ("For each km of sea cable", "/kW"),
    "line_per_km": ("For each km of line on land", "/kW"),
    "large_mw": ("Both cost more per kW in a project under", "MW"),
}


def short_name(source: Any) -> str:
    """A reader needs a file's name, not its folder."""
    return PurePath(source).name if is_path(source) else "the features given"


def constraints(ranking: Ranking) -> list[str]:
    filters, applied = ranking.ground.filters, []
    if filters.within is not None:
        applied.append(f"Within {short_name(filters.within)}")
    applied.append(
        {"land": "On land only", "sea": "At sea only", None: "On land or at sea"}[filters.kept_surface]
    )
    for exclusion in filters.exclusions:
        how = f"At least {distance_text(exclusion.buffer)} from" if exclusion.buffer else "Outside"
        applied.append(f"{how} {short_name(exclusion.source)}")
    applied += [
        f"Within {distance_text(near.buffer)} of {short_name(near.source)}" for near in filters.neighbourhoods
    ]
    applied += [
        text.format(limit) for name, text in LIMITS.items() if (limit := getattr(filters, name)) is not None
    ]
    if filters.skip_flagged:
        applied.append("Only where the wind map is well supported")
    if ranking.connect is not None:
        applied.append(f"The cost includes a line to the grid ({short_name(ranking.connect)})")
    return applied


def unchecked(ranking: Ranking) -> list[str]:
    """What a reader might take for granted, and the gist of the atlas's own cautions."""
    filters, on_land = (
        ranking.ground.filters,
        any(one.figures["foundation"] == "land" for one in ranking.projects),
    )
    lacks = {
        "No area was excluded.": not filters.exclusions,
        "Slopes were not checked.": on_land and filters.dem is None,
        "The line to the grid is not in the cost.": ranking.connect is None,
    }
    level = ranking.ground.level
    doubts = [
        re.split(r"[.:] ", note)[0].rstrip(".") + "."
        for note in trust.cautions(level)
        if note != level.derivation
    ]
    return [*(text for text, applies in lacks.items() if applies), *doubts]


def ties(ranking: Ranking) -> str:
    """The runs of ranks that the map's error cannot tell from the first of the run."""
    worst = [project.figures["rank_worst"] for project in ranking.projects]
    starts = [1]
    while starts[-1] <= len(worst):
        starts.append(worst[starts[-1] - 1] + 1)
    runs = [
        f"{first} {'and' if end - first == 2 else 'to'} {end - 1}"
        for first, end in pairwise(starts)
        if end - first > 1
    ]
    if runs:
        ranks = ", and ranks ".join(runs) + "," * (len(runs) > 1)
        return f"Ranks {ranks} differ by less than the map’s error, so treat them as equal for now."
    return "Each rank differs from the next by more than the map’s error." * (len(worst) > 1)


def cost_rows(ranking: Ranking) -> list[tuple[str, str, bool]]:
    """Each cost that bears on the open ground: its name, its value, and whether the user gave it."""
    costs, given = ranking.chosen_costs.costs, ranking.chosen_costs.given
    at_sea, rows = (ranking.prospects.km2[ranking.ground.sea] > 0).any(), []
    for name, (words, unit) in COST_NAMES.items():
        if at_sea or not name.startswith(("fixed_capex", "fixed_opex", "foundation", "floating")):
            value = getattr(costs, name) * (100 if unit == "%" else 1)
            text = f"{round(value, 2):,.10g} {costs.currency * unit.startswith('/')}{unit}"
            rows.append((words, text, name in given))
    return rows


def about(value: float) -> str:
    """
    >>> about(699_786), about(14.9976), about(5.6)
    ('700,000', '15', '5.6')
    """
    return f"{float(f'{value:.3g}'):,.10g}"


def number(value: float) -> str:
    """To three digits or so, which is more than the map knows.

    >>> number(41.27), number(5.678), number(123456.7), number(0)
    ('41.3', '5.7', '123,457', '0')
    """
    return f"{value:,.{0 if abs(value) >= 100 or not value else 1 if abs(value) >= 1 else 2}f}"
