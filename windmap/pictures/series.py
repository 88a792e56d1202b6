"""A series as a picture: its years, its months by hour of the day, and its duration curve."""

import calendar

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from windmap.formats.records.zones import spell_offset
from windmap.siting.series.writing import heading
from windmap.siting.series.years import as_fleet, by_year

LIGHT, DARK = "#41b6c4", "#081d58"


def plot_series(series: xr.Dataset) -> Figure:
    """What `Atlas.series` returned. Several points are drawn as one fleet."""
    name, label = "speed", "Speed (m/s)"
    if "capacity_factor" in series:
        name, label = "capacity_factor", f"{'Net' if series.attrs['net'] else 'Gross'} capacity factor"
    values = as_fleet(series)[name].dropna()
    figure = Figure((13, 4.4), layout="constrained")
    figure.suptitle(heading(series), parse_math=False)
    left, middle, right = figure.subplots(1, 3)
    _draw_years(left, by_year(series), name)
    left.set(ylabel=label, title="A typical year" if "years_of_months" in series.attrs else "By year")

    months = calendar.month_abbr[1:]
    table = values.groupby([values.index.month, values.index.hour]).mean().unstack().reindex(range(1, 13))
    if series.attrs["step"] == "1h":
        cells = middle.imshow(table, "YlGnBu", aspect="auto", extent=(0, 24, 11.5, -0.5))
        hour = f"Hour of the day (UTC{spell_offset(series.attrs['utc_offset'])})"
        middle.set(title="By month and hour", xlabel=hour, xticks=range(0, 25, 6))
        middle.set_yticks(range(12), months)
        figure.colorbar(cells)
    else:
        middle.bar(range(12), table[0], color=LIGHT, tick_label=[month[0] for month in months])
        middle.set(title="By month (the records have no hours)", ylabel=label)

    shares = np.linspace(0, 100, 501)
    right.fill_between(shares, np.percentile(values, 100 - shares), color=LIGHT, edgecolor=DARK)
    unit = "hours" if series.attrs["step"] == "1h" else "days"
    right.set(title="Duration curve", xlabel=f"Share of {unit} above (%)", ylabel=label, xlim=(0, 100))
    right.set_ylim(0)
    right.grid(alpha=0.3)
    return figure


def _draw_years(axes: Axes, years: pd.DataFrame, name: str) -> None:
    whole, partial = years[years["whole"]], years[~years["whole"] & (years["days"] >= 28)]
    if len(whole):
        axes.bar(whole.index, whole[name], color=LIGHT)
        axes.axhline(whole[name].mean(), color=DARK, label=f"Mean of whole years: {whole[name].mean():.3g}")
    if len(partial):
        axes.bar(partial.index, partial[name], color="0.8", label="Part of a year")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.ticklabel_format(useOffset=False)
    if len(whole) or len(partial):
        axes.legend(loc="lower center")
