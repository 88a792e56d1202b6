"""The error at hub height in plain words, from the atlas's own figures."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windmap.field.heights import total_error
from windmap.pictures.report.cell_map import sea_cells
from windmap.pictures.sheets import sampled
from windmap.siting import trust
from windmap.siting.level import Level
from windmap.store.manifest import no_skill
from windmap.store.measurements import LOWEST_HUB

# With fewer separate areas than this, "nine in ten" cannot be counted.
FEW_BLOCKS = 10
_SAMPLED_SIDE = 200
NO_INTERVAL = "The atlas was built without the uncertainty layer, so it gives no interval."


class Typical(NamedTuple):
    """The 90 % interval of the median cell, as factors above and below the map's value."""

    ground: str
    speed: float
    energy: float


class Verdict(NamedTuple):
    sentence: str
    details: list[str]


def verdict(level: Level, flags: NDArray[np.uint8]) -> Verdict:
    """``flags`` is the overview that `flag_cells` gives."""
    manifest, grounds = level.store.manifest, _typical(level, flags)
    typical = grounds[0] if grounds else None
    scores = (manifest.get("measurements") or {}).get("left_out_at_hub")
    if warning := no_skill(manifest):
        return Verdict(
            "Do not choose land by this map: at weather stations hidden from it, it did little or no better "
            "than one speed for the whole region, and its error at hub height is not known.",
            [warning],
        )
    if level.height < LOWEST_HUB:
        sentence = f"This atlas stops at {level.height:g} m, so it says nothing of the wind at hub height."
    elif not scores:
        sentence = _assumed(level, typical)
    elif scores["blocks"] < FEW_BLOCKS:
        sentence = _estimated(level, typical, scores)
    else:
        sentence = _measured(typical, scores)
    if len(grounds) > 1 and level.height >= LOWEST_HUB and level.store.method.keeps_energy:
        sentence += f" At sea, allow about {_up(grounds[1].speed - 1)}."
    intervals = [_interval(level, ground) for ground in grounds] or [NO_INTERVAL]
    return Verdict(sentence, [*intervals, *_evidence(scores)])


def _assumed(level: Level, typical: Typical | None) -> str:
    store = level.store
    reason = "no tall mast or turbine on this map has checked it"
    if store.manifest["format_version"] < 2 or not store.method.uses_flow:
        reason = "this atlas was scored only at weather stations near the ground"
    if not store.method.keeps_energy:
        reason += ", and its method, the paper's, is known to read low"
    elif typical:
        reason += f", and {_allowance(level, typical)}, perhaps more"
    return f"The error at hub height is assumed, not measured: {reason}."


def _estimated(level: Level, typical: Typical | None, scores: Mapping[str, Any]) -> str:
    places, with_speed = scores["places"], scores["places_with_speed"]
    checked = f"at only {_count(places, 'place')}"
    if places >= FEW_BLOCKS:
        checked = f"in only {_count(scores['blocks'], 'small area')}"
    elif with_speed < places:
        checked += f", {with_speed or 'none'} of them with a measured speed"
    if typical is None:
        return f"The error at hub height is not known: the map has been checked there {checked}."
    allowance = _allowance(level, typical)
    sentence = (
        f"{allowance[0].upper()}{allowance[1:]}, and even that is an estimate: at hub height the map has "
        f"been checked {checked}"
    )
    # A few places cannot confirm the interval, but they can refute it.
    if scores["error_90"] > typical.speed - 1:
        return f"{sentence}, and it missed one by about {_up(scores['error_90'])}."
    return f"{sentence}."


def _measured(typical: Typical | None, scores: Mapping[str, Any]) -> str:
    kinds = {0: "working turbines", scores["places"]: "a measured speed"}
    kind = kinds.get(scores["places_with_speed"], "working turbines or a measured speed")
    sentence = (
        f"Tested at {scores['places']:,} places with {kind}, each hidden from it in turn, the map gave the "
        f"average wind speed at hub height within {_up(scores['median_error'])} at half of them and within "
        f"{_up(scores['error_90'])} at nine in ten"
    )
    if typical and math.ceil(100 * scores["error_90"]) < math.ceil(100 * (typical.speed - 1)):
        return f"{sentence}; elsewhere {typical.ground}, allow about {_up(typical.speed - 1)}."
    return f"{sentence}."


def _allowance(level: Level, typical: Typical) -> str:
    return (
        f"{typical.ground} the true average wind speed {level.height:g} m up may be about "
        f"{_up(typical.speed - 1)} higher or lower than the map shows"
    )


def _interval(level: Level, typical: Typical) -> str:
    speed, energy = (
        f"from {_up(1 - 1 / factor)} below the map to {_up(factor - 1)} above it"
        for factor in (typical.speed, typical.energy)
    )
    return (
        f"{typical.ground.capitalize()}, the 90 % interval of a typical cell at {level.height:g} m runs "
        f"{speed}. That of the energy density, which grows much faster than the speed, runs {energy}. "
        "Half of the cells have a wider interval."
    )


def _evidence(scores: Mapping[str, Any] | None) -> list[str]:
    if not scores:
        return []
    text = f"The places lie in {_count(scores['blocks'], 'separate square')} of 10 km. "
    if scores["blocks"] >= FEW_BLOCKS:
        text += (
            f"With its square hidden, the map read a place {abs(100 * scores['bias']):.1f} % too "
            f"{'high' if scores['bias'] > 0 else 'low'} on average, and {100 * scores['coverage']:.0f} % of "
            "them lay within their 90 % interval. On ground unlike theirs the error may be larger."
        )
    else:
        text += "So few can show a gross error, but cannot measure the usual one."
    if metered := scores["places"] - scores["places_with_speed"]:
        text += (
            f" At {_count(metered, 'place')} the speed is inferred from what turbines produced, less assumed "
            "losses, and an error in those losses would not show here."
        )
    return [text]


def _typical(level: Level, flags: NDArray[np.uint8]) -> list[Typical]:
    """Of the land and then of the sea, where the map has them."""
    cells = level.store.cells
    step = math.ceil(max(cells.height, cells.width) / _SAMPLED_SIDE)
    rows, columns = np.meshgrid(sampled(cells.height, step), sampled(cells.width, step), indexing="ij")
    where = rows.ravel(), columns.ravel()
    if level.has("uncertainty"):
        error = level.values(["uncertainty"], where)["uncertainty"][0]
    elif (parts := level.error_parts(where)) is not None:
        error = total_error(parts)
    else:
        return []
    sea, typical = sea_cells(flags, cells, step).ravel(), []
    unit = {"mean_speed": np.ones(1), "mwed": np.ones(1)}
    for ground, inside in {"on land": ~sea, "at sea": sea}.items():
        if (errors := error[inside & np.isfinite(error)]).size:
            bounds = trust.intervals(level.store, unit | {"uncertainty": np.median(errors)})
            typical.append(Typical(ground, *(bounds[name][1].item() for name in unit)))
    return typical


def _up(share: float) -> str:
    """Rounded up, so as not to flatter.

    >>> _up(0.101), _up(0.07)
    ('11 %', '7 %')
    """
    return f"{math.ceil(round(100 * share, 6))} %"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
