"""A validation as a table to read, plots and CSV files."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from windmap.field.validation.folds import MODELS
from windmap.field.validation.measurements import SCHEMES as MEASURED_SCHEMES
from windmap.field.validation.stations import Validation
from windmap.formats.output import save_figure
from windmap.formats.output.folders import write_results
from windmap.formats.tables.files import write_table

_SCHEMES = {"stations": "Stations left out at random", "blocks": "Whole regions left out"}
_LABELS = {"speed": "mean speed (m/s)", "sigma": "σ", "mwed": "MWED (W/m²)"}
_COLUMNS = {
    "speed_rmse": ("speed RMSE", ".3f"),
    "speed_bias": ("bias", "+.3f"),
    "coverage": ("in 90 %", ".1%"),
    "sigma_rmse": ("σ RMSE", ".3f"),
    "sigma_bias": ("bias", "+.3f"),
    "mwed_rmse": ("MWED RMSE", ".1f"),
    "mwed_bias": ("bias", "+.1f"),
}
_FILES = (
    *(f"{name}.csv" for name in ("scores", "predictions", "measured-scores", "measured-predictions")),
    *(f"{name}.png" for name in ("predicted", "errors", "measured")),
)


def describe_scores(validation: Validation) -> str:
    parts = [_describe_stations(validation)] if len(validation.scores) else []
    if validation.measured_scores is not None:
        parts.append(describe_measured(validation.measured_scores, "scheme", MEASURED_SCHEMES))
    return "\n\n".join(parts)


def describe_measured(scores: pd.DataFrame, by: str, titles: Mapping[Any, str]) -> str:
    """Scores against masts and meters, under a title for each value of the column ``by``."""
    lines = [f"{'':<28}{'rows':>6}{'places':>8}{'bias':>8}{'median error':>14}{'in 90 %':>9}"]
    for key, rows in scores.groupby(by, sort=False):
        lines.append(titles[key])
        for row in rows.itertuples():
            label, coverage = (
                f"{row.quantity.replace('_', ' ')}, {row.surface}",
                f"{row.coverage:.0%}".replace("nan%", "-"),
            )
            lines.append(
                f"  {label:<26}{row.rows:>6}{row.places:>8}{row.bias:>+8.1%}"
                f"{row.median_error:>14.1%}{coverage:>9}"
            )
    return "\n".join([*lines, "Errors are the map's less the measurement's, as shares of the measurement."])


def describe_rows(rows: pd.DataFrame, most: int) -> str:
    """The first rows of a comparison: speeds in m/s, and capacity factors in per cent."""
    lines = [f"{'':<22}{'height':>7}{'measured':>11}{'map':>8}{'90 % interval':>17}{'error':>8}"]
    for row in rows[:most].itertuples():
        style = ".1%" if row.metered else ".2f"
        bounds = f"{row.low:{style}} to {row.high:{style}}" if np.isfinite(row.low) else "-"
        lines.append(
            f"{str(row.name)[:21]:<22}{row.height:>7.0f}{row.measured:>11{style}}{row.predicted:>8{style}}{bounds:>17}"
            f"{row.predicted / row.measured - 1:>+8.1%}{'  fitted' * row.fitted}"
        )
    return "\n".join(lines + [f"and {len(rows) - most:,} more"] * (len(rows) > most))


def plot_measured(rows: pd.DataFrame, labels: pd.Series) -> Figure:
    """The map against measured speeds and capacity factors, with intervals, in a colour for each label."""
    quantities = rows.groupby("metered")
    figure = Figure((6 * len(quantities), 5.8), layout="constrained")
    colours = dict(zip(sorted(set(labels)), ("#e69f00", "#0072b2", "#009e73"), strict=False))
    for axes, (metered, part) in zip(
        figure.subplots(1, len(quantities), squeeze=False)[0], quantities, strict=True
    ):
        few = len(part) <= 20
        for label, own in part.groupby(labels):
            axes.vlines(own["measured"], own["low"], own["high"], colours[label], alpha=0.7 if few else 0.06)
            axes.scatter(
                own["measured"], own["predicted"], 30 if few else 9, colours[label], label=label, zorder=3
            )
        for row in part.drop_duplicates("name", keep="last").itertuples() if few else []:
            # A user's name is no formula, and the font has no Hangul.
            name = str(row.name) if str(row.name).isascii() else f"row {row.Index + 1}"
            axes.annotate(
                name, (row.measured, row.predicted), (6, -12), textcoords="offset points", parse_math=False
            )
        values = part[["measured", "predicted", "low", "high"]].to_numpy(float)
        ends, quantity = (
            (0.95 * np.nanmin(values), 1.05 * np.nanmax(values)),
            "net capacity factor" if metered else "mean speed (m/s)",
        )
        axes.plot(ends, ends, color="0.3", linewidth=0.8)
        axes.set(
            xlim=ends, ylim=ends, xlabel=f"Measured {quantity}", ylabel="The map, with its 90 % interval"
        )
        axes.legend(loc="upper left")
    return figure


def _describe_stations(validation: Validation) -> str:
    lines = ["Scores at 10 m, in m/s and W/m². Bias is predicted less measured."]
    for scheme, rows in validation.scores.groupby("scheme", sort=False):
        lines += ["", f"{_SCHEMES[str(scheme)]} ({rows['sites'].iloc[0]} sites)"]
        lines.append(" " * 9 + "".join(f"{title:>11}" for title, _ in _COLUMNS.values()))
        for row in rows.to_dict("records"):
            cells = [
                "" if pd.isna(row[name]) else format(row[name], form) for name, (_, form) in _COLUMNS.items()
            ]
            lines.append(f"{row['model']:<9}" + "".join(f"{cell:>11}" for cell in cells))
    lines += ["", *(f"{model}: {meaning}" for model, meaning in MODELS.items())]
    lines.append("With --wind, the paper's method is of open ground, and reads above sheltered anemometers.")
    lines.append("These scores say nothing of the error at hub height, which needs --measured.")
    return "\n".join(lines)


def write_validation(validation: Validation, folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    tables: dict[str, pd.DataFrame] = {}
    figures: dict[str, Figure] = {}
    if len(validation.scores):
        tables |= {"scores": validation.scores, "predictions": validation.predictions}
        figures |= {"predicted": plot_predictions(validation), "errors": plot_errors(validation)}
    if (rows := validation.measured_predictions) is not None:
        tables |= {"measured-scores": validation.measured_scores, "measured-predictions": rows}
        rows = rows[rows["scheme"] != "regions"]
        figures["measured"] = plot_measured(rows, rows["scheme"].map(MEASURED_SCHEMES))
    writers = {f"{name}.csv": partial(write_table, table.round(5)) for name, table in tables.items()}
    writers |= {f"{name}.png": partial(save_figure, figure) for name, figure in figures.items()}
    write_results(folder, "validation.json", writers, _FILES, unlisted=True)
    return [folder / name for name in writers]


def plot_predictions(validation: Validation) -> Figure:
    """Predicted against measured, for each quantity and scheme."""
    figure = Figure((12, 8), layout="constrained")
    schemes = validation.predictions.groupby("scheme", sort=False)
    for row, (scheme, table) in zip(figure.subplots(len(schemes), 3, squeeze=False), schemes, strict=True):
        for axes, (name, label) in zip(row, _LABELS.items(), strict=True):
            _scatter(axes, table, name)
            axes.set(xlabel=f"Measured {label}", ylabel="Predicted", title=_SCHEMES[str(scheme)])
    figure.axes[0].legend()
    return figure


def _scatter(axes: Axes, table: pd.DataFrame, name: str) -> None:
    for model, colour, marker in (("idw", "#e69f00", "x"), ("windmap", "#0072b2", "o")):
        part = table[table["model"] == model]
        axes.scatter(part[f"measured_{name}"], part[name], 12, colour, marker=marker, alpha=0.6, label=model)
    if name == "mwed" and table["measured_mwed"].notna().any():
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    ends = table[f"measured_{name}"].agg(["min", "max"])
    axes.plot(ends, ends, color="0.3", linewidth=0.8)


def plot_errors(validation: Validation) -> Figure:
    """Where the mean speed is missed, and by how much."""
    figure = Figure((12, 6.5), layout="constrained")
    schemes = validation.predictions.query("model == 'windmap'").groupby("scheme", sort=False)
    for axes, (scheme, table) in zip(
        figure.subplots(1, len(schemes), squeeze=False)[0], schemes, strict=True
    ):
        error = 100 * (table["speed"] / table["measured_speed"] - 1)
        dots = axes.scatter(
            table["lon"], table["lat"], 28, error, cmap="RdBu_r", vmin=-50, vmax=50, edgecolors="0.5"
        )
        axes.set(xlabel="Longitude", ylabel="Latitude", title=_SCHEMES[str(scheme)])
        axes.set_aspect(1 / np.cos(np.radians(table["lat"].mean())))
    figure.colorbar(dots, ax=figure.axes, label="Predicted mean speed less measured (%)", extend="both")
    return figure
