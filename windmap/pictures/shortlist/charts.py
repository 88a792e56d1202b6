"""The shapes of the document's charts, in the pixels of their drawings."""

import calendar
from typing import Any

import numpy as np
import pandas as pd

from windmap.pictures.shortlist.view import path, round_step

ROSE_RADIUS, BAR_HEIGHT = 58, 100
PLOT_WIDTH, PLOT_HEIGHT = 630, 300
# The plot ends where energy costs this many times the least, since the dearest ground would flatten the rest.
DEAREST = 3
SUPPLY_ROWS = 14


def rose(frequency: np.ndarray) -> list[str]:
    """A wedge for each sector, round the origin."""
    width, wedges = 2 * np.pi / len(frequency), []
    for sector, share in enumerate(frequency / frequency.max()):
        angles = width * (sector + np.linspace(-0.44, 0.44, 5))
        arc = ROSE_RADIUS * share * np.column_stack([np.sin(angles), -np.cos(angles)])
        wedges.append(path([np.vstack([[0, 0], arc])]))
    return wedges


def months(rows: list[dict[str, Any]], unit: float) -> list[dict[str, Any]]:
    amounts = np.array([row["p50_mwh"] for row in rows]) / unit
    return [
        {"name": name, "amount": amount, "height": round(BAR_HEIGHT * amount / max(amounts.max(), 1e-9), 1)}
        for name, amount in zip(calendar.month_abbr[1:], amounts, strict=True)
    ]


def supply_plot(curve: pd.DataFrame, listed: float) -> dict[str, Any]:
    """``listed`` is the cost of the shortlist's last project."""
    shown = curve[curve["lcoe"] <= DEAREST * max(curve["lcoe"].iloc[0], listed)]
    mw, lcoe = np.append(0, shown["mw"]), np.append(shown["lcoe"].iloc[0], shown["lcoe"])
    across, up = _ticks(mw[-1]), _ticks(max(lcoe[-1], listed))
    points = np.column_stack([mw / across[-1] * PLOT_WIDTH, (1 - lcoe / up[-1]) * PLOT_HEIGHT])
    return {
        "line": path([points]),
        "across": [(tick, tick / across[-1] * PLOT_WIDTH) for tick in across],
        "up": [(tick, (1 - tick / up[-1]) * PLOT_HEIGHT) for tick in up],
        "listed": (1 - listed / up[-1]) * PLOT_HEIGHT,
        "cut": len(shown) < len(curve),
    }


def supply_rows(curve: pd.DataFrame) -> list[dict[str, float]]:
    """The curve at a few round costs."""
    cheapest, dearest = curve["lcoe"].iloc[[0, -1]]
    finest = 10 ** np.floor(np.log10(dearest := min(dearest, DEAREST * cheapest))) / 20
    step = max(round_step(max(dearest - cheapest, finest) / 7), 2 * finest)
    limits = np.arange(np.ceil(cheapest / step), dearest / step)[:SUPPLY_ROWS] * step
    rows = curve.iloc[np.searchsorted(curve["lcoe"], limits * (1 + 1e-9), "right") - 1]
    return list(rows.assign(lcoe=limits).to_dict("records"))


def _ticks(highest: float) -> np.ndarray:
    step = round_step(highest / 4)
    return np.arange(np.ceil(highest / step) + 1) * step
