"""A farm's summary as a person reads it."""

import calendar
from typing import Any

SHOWN_TURBINES = 20
QUANTILES = {
    "p50": "P50",
    "p75": "P75, 1 year",
    "p90": "P90, 1 year",
    "p90_10y": "P90, 10 years",
    "p90_20y": "P90, 20 years",
}
COLUMNS = {
    "turbines": ("Turbines", ",d"),
    "mean_speed": ("m/s", ".2f"),
    "gross_mwh": ("Gross MWh", ",.0f"),
    "wake_loss": ("Wakes", ".1%"),
    "p50_mwh": ("P50 MWh", ",.0f"),
    "p75_mwh": ("P75 MWh", ",.0f"),
    "p90_mwh": ("P90 MWh", ",.0f"),
    "capacity_factor": ("Net CF", ".1%"),
}


def headline(farm: dict[str, Any]) -> str:
    megawatts = round(farm["mw"], 1 if farm["mw"] >= 10 else 3)
    farms = f" in {len(farm['farms'])} farms" if len(farm.get("farms", [])) > 1 else ""
    return f"{farm['turbines']:,} turbine{'s' * (farm['turbines'] > 1)}{farms}, {megawatts:,g} MW"


def farm_text(farm: dict[str, Any]) -> str:
    spacing, errors, kinds = farm["spacing"], dict(farm["uncertainty"]), farm["types"]
    lines = [f"{headline(farm)}, mean wind {farm['mean_speed']:.2f} m/s"]
    lines += [
        f"  {kind['turbines']} × {kind['name']}: rotor {kind['rotor_m']:g} m, hub at {kind['height']:g} m"
        for kind in kinds[:SHOWN_TURBINES]
    ]
    if spacing:
        lines.append("Spaced {along:.2g} rotors along the wind and {across:.2g} across it".format(**spacing))
    lines += ["", f"{'MWh a year':>26}", f"{'Gross':<15}{farm['gross_mwh']:11,.0f}"]
    for name, share in {"wake": farm["wake_loss"], **farm["losses"]}.items():
        lines.append(f"  {name:<13}{0 - farm[f'{name}_mwh']:11,.0f}{share:8.1%}")
    lines += [f"{label:<15}{farm[f'{name}_mwh']:11,.0f}" for name, label in QUANTILES.items()]
    total = errors.pop("total")
    causes = ", ".join(f"{cause.replace('_', ' ')} {error:.0%}" for cause, error in errors.items())
    lines += ["", f"Net capacity factor {farm['capacity_factor']:.1%} at P50"]
    lines += [f"Uncertainty of one year's energy {total:.0%}: {causes}"]
    lines += [
        "The mean wind varies by {deviation:.1%} from year to year ({source})".format(**farm["year_to_year"]),
        "",
    ]
    lines += [*_table(list(calendar.month_abbr)[1:], farm["months"]), ""]
    if farms := farm.get("farms"):
        return "\n".join(lines + _table([row["name"] for row in farms], farms))
    shown = farm["by_turbine"][:SHOWN_TURBINES]
    lines += _table([row["name"] for row in shown], shown)
    if more := farm["turbines"] - len(shown):
        lines.append(f"and {more:,} more, which --json and -o list")
    return "\n".join(lines)


def _table(labels: list[str], rows: list[dict[str, Any]]) -> list[str]:
    columns, width = {name: COLUMNS[name] for name in COLUMNS if name in rows[0]}, max(map(len, labels))
    cells = [[heading for heading, _ in columns.values()]]
    cells += [[format(row[name], style) for name, (_, style) in columns.items()] for row in rows]
    return [
        label.ljust(width) + "".join(cell.rjust(11) for cell in line)
        for label, line in zip(["", *labels], cells, strict=True)
    ]
