"""The answer for one site as a table to read."""

import textwrap
from collections.abc import Iterator
from typing import Any

from windmap.physics.rose import COMPASS_POINTS

PERIODS = ("Year", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
COLUMNS = {
    "mean_speed": ("Speed", "m/s", ".2f"),
    "mwed": ("MWED", "W/m²", ".0f"),
    "vmec": ("Vmec", "m/s", ".2f"),
    "vmp": ("Vmp", "m/s", ".2f"),
    "mu": ("μ", "", ".3f"),
    "sigma": ("σ", "", ".3f"),
    "economic_hours": ("5-20 m/s", "h", ".0f"),
    "total_energy": ("Energy", "kWh/m²", ".0f"),
    "capacity_factor": ("Capacity", "factor", ".1%"),
}
FLAG_MEANINGS = {
    "extrapolated": "extrapolated (beyond the range that the model was fitted on)",
    "far_from_stations": "far from stations",
    "no_terrain": "no terrain (outside the elevation model)",
}
ERROR_MEANINGS = {
    "background": "the bias of the background",
    "distance": "the distance to measurements",
    "ruggedness": "the ruggedness of the ground",
    "height": "the extrapolation in height",
}
LABEL_WIDTH, LINE_WIDTH = 17, 100


def site_text(answer: dict[str, Any]) -> str:
    """What `Atlas.site` returned, laid out for a terminal."""
    height = f"{answer['height']:g} m above ground" + (" (derived)" if answer["derived"] else "")
    title = f"Latitude {answer['lat']:.10g}, longitude {answer['lon']:.10g}, {height}"
    closing = [("Rests on", answer["rests_on"]), *(("Note", note) for note in answer["notes"])]
    parts = [
        [title],
        _labelled(list(_facts(answer))),
        _table(answer),
        _rose(answer["rose"]),
        _steps(answer.get("steps", [])),
        _labelled(closing),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _labelled(facts: list[tuple[str, str]]) -> list[str]:
    return [
        textwrap.fill(
            text,
            LINE_WIDTH,
            initial_indent=label.ljust(LABEL_WIDTH),
            subsequent_indent=" " * LABEL_WIDTH,
            break_on_hyphens=False,
        )
        for label, text in facts
        if text
    ]


def _facts(answer: dict[str, Any]) -> Iterator[tuple[str, str]]:
    annual, cell, station = answer["annual"], answer["cell"], answer["nearest_station"]
    for name, label in {"mean_speed": "Mean speed", "mwed": "Energy density"}.items():
        if name in annual:
            _, unit, style = COLUMNS[name]
            bounds = " to ".join(_shown(bound, style) for bound in answer["intervals"].get(name, []))
            interval = f"90 % interval {bounds}" if bounds else "no interval without the uncertainty layer"
            yield label, f"{_shown(annual[name], style)} {unit} ({interval})"
    if largest := answer["largest_uncertainty"]:
        share = answer["uncertainty_parts"][largest]
        yield (
            "Uncertainty",
            f"{annual['uncertainty']:.0%} in speed, mostly from {ERROR_MEANINGS[largest]} ({share:.0%})",
        )
    if "best_speed" in annual:
        yield "Best ground", f"{_shown(annual['best_speed'], '.2f')} m/s on the windiest tenth of the cell"
    if "weibull_a" in annual and "weibull_k" in annual:
        yield "Weibull", f"A {_shown(annual['weibull_a'], '.2f')} m/s, k {_shown(annual['weibull_k'], '.2f')}"
    if rose := answer["rose"]:
        degrees = rose["prevailing_direction"]
        yield (
            "Direction",
            f"mostly from {degrees:.0f}° ({COMPASS_POINTS[round(degrees / 22.5) % 16]}), by {rose['source']}",
        )
    if answer["wind_class_name"]:
        yield "Power class", f"{annual['wind_class']}, {answer['wind_class_name']}"
    if turbine := answer["turbine"]:
        power, energy = turbine["rated_power_kw"], turbine["annual_energy_mwh"]
        yield "Turbine", turbine["name"] + (f", {_amount(power)} kW" if power else ", a normalised curve")
        produced = f", {_amount(energy)} MWh a year" if power else ""
        yield "Gross yield", f"capacity factor {turbine['capacity_factor']:.1%}{produced}, before all losses"
    elif "capacity_factor" in annual:
        yield (
            "Gross yield",
            f"capacity factor {_shown(annual['capacity_factor'], '.1%')} gross, for the atlas's turbine",
        )
    elevation, roughness = _shown(cell["elevation"], ".0f"), _shown(cell["roughness"], ".2g")
    coarse = " (coarse: a mean over 9 km)" * cell["coarse_elevation"]
    land = f", {cell['land']:.0%} land" if cell["land"] not in (None, 0, 1) else ""
    yield "Cell", f"{cell['size']:g} m wide{land}; elevation {elevation} m{coarse}, roughness {roughness} m"
    yield "Air density", f"{cell['air_density']:.3f} kg/m³"
    if "ruggedness" in annual:
        yield (
            "Ruggedness",
            f"{_shown(annual['ruggedness'], '.0%')} of the ground within 3.5 km is steep",
        )
    if answer["flags"] is not None:
        yield "Flags", "; ".join(FLAG_MEANINGS.get(flag, flag) for flag in answer["flags"]) or "none"
    if station:
        name = f"{station['station']} {station['name']}".strip()
        yield "Nearest station", f"{name}, {station['distance_km']:.1f} km away"
    if row := answer["nearest_measurement"]:
        value = f"{row['measured']:.2f} m/s at {row['height']:g} m"
        value = f"capacity factor {row['measured']:.1%}" if row["quantity"] == "capacity_factor" else value
        yield "Nearest measured", f"{row['name']}, {row['distance_km']:.1f} km away: {value}"


def _steps(steps: list[dict[str, Any]]) -> list[str]:
    lines, before = ["Step                   m/s     at  Change"] * bool(steps), None
    for step in steps:
        speed = step["mean_speed"]
        change = f"{100 * (speed / before - 1):+.1f} %" if before else ""
        lines.append(f"{step['name']:<20}{speed:6.2f}{step['height']:5g} m {change:>7}  {step['meaning']}")
        before = speed
    return lines


def _rose(rose: dict[str, Any] | None) -> list[str]:
    if rose is None:
        return []
    rows = {
        "From": [f"{degrees}°" for degrees in rose["direction"]],
        "Time": [f"{share:.0%}" for share in rose["frequency"]],
        "m/s": [_shown(speed, ".1f") for speed in rose["mean_speed"]],
    }
    return [label.ljust(4) + "".join(cell.rjust(7) for cell in cells) for label, cells in rows.items()]


def _table(answer: dict[str, Any]) -> list[str]:
    rows = [answer["annual"], *answer["months"]]
    if turbine := answer["turbine"]:
        rows = [row | more for row, more in zip(rows, [turbine, *turbine["months"]], strict=True)]
    columns = [
        [heading, unit, *(_shown(row[name], style) for row in rows)]
        for name, (heading, unit, style) in COLUMNS.items()
        if name in rows[-1]
    ]
    columns = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    labels = [label.ljust(4) for label in ("", "", *PERIODS)]
    return ["   ".join(line).rstrip() for line in zip(labels, *columns, strict=True)] if columns else []


def _shown(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
