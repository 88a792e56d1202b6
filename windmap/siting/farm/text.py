"""A farm's summary as a person reads it."""

import calendar
from typing import Any

SHOWN_TURBINES = 20
COLUMNS = {
    "mean_speed": ("m/s", ".2f"),
    "gross_mwh": ("Gross MWh", ",.0f"),
    "wake_loss": ("Wakes", ".1%"),
    "p50_mwh": ("P50 MWh", ",.0f"),
    "p75_mwh": ("P75 MWh", ",.0f"),
    "p90_mwh": ("P90 MWh", ",.0f"),
    "capacity_factor": ("Net CF", ".1%"),
}


def farm_text(farm: dict[str, Any]) -> str:
    turbine, spacing, errors = farm["turbine"], farm["spacing"], dict(farm["uncertainty"])
    megawatts = round(farm["mw"], 1 if farm["mw"] >= 10 else 3)
    lines = [
        f"{farm['turbines']} × {turbine['name']}: {megawatts:,g} MW, rotor {turbine['rotor_m']:g} m, "
        f"hub at {farm['height']:g} m, mean wind {farm['mean_speed']:.2f} m/s"
    ]
    if spacing:
        lines.append("Spaced {along:.2g} rotors along the wind and {across:.2g} across it".format(**spacing))
    lines += ["", f"{'MWh a year':>26}", f"{'Gross':<15}{farm['gross_mwh']:11,.0f}"]
    for name, share in {"wake": farm["wake_loss"], **farm["losses"]}.items():
        lines.append(f"  {name:<13}{0 - farm[f'{name}_mwh']:11,.0f}{share:8.1%}")
    lines += [f"{name.upper():<15}{farm[f'{name}_mwh']:11,.0f}" for name in ("p50", "p75", "p90")]
    total = errors.pop("total")
    causes = ", ".join(f"{cause.replace('_', ' ')} {error:.0%}" for cause, error in errors.items())
    lines += ["", f"Net capacity factor {farm['capacity_factor']:.1%} at P50"]
    lines += [f"Uncertainty of one year's energy {total:.0%}: {causes}", ""]
    lines += [*_table(list(calendar.month_abbr)[1:], farm["months"]), ""]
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
