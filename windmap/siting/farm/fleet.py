"""Each turbine's design in the columns of a layout: as users state it, and as `farm` writes it."""

from dataclasses import asdict

import pandas as pd

from windmap.formats.turbines.library import turbine_names
from windmap.siting.farm.design import Design, Fleet


def fleet_columns(fleet: Fleet) -> pd.DataFrame:
    """All that it takes to make the fleet again. A curve that its name does not give back is written out."""
    library = turbine_names()

    def columns(design: Design) -> dict[str, str | float]:
        losses = " ".join(f"{name}={share:g}" for name, share in asdict(design.losses).items())
        named = {"model": design.curve.name, "rotor_m": design.rotor, "rated_kw": design.rated_kw}
        return named | {"losses": losses, "curve": "" if design.curve.name in library else _as_text(design)}

    written = {design: columns(design) for design in set(fleet.designs)}
    table = pd.DataFrame([written[design] for design in fleet.designs])
    table.insert(1, "hub_height", fleet.heights)
    return table if (table["curve"] != "").any() else table.drop(columns="curve")


def _as_text(design: Design) -> str:
    curve = design.curve
    parts = [curve.speeds, curve.shares * design.rated_kw, *([] if curve.thrust is None else [curve.thrust])]
    return " ".join(":".join(f"{number:.5g}" for number in point) for point in zip(*parts, strict=True))
