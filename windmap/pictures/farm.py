"""A farm's turbines, coloured by their P50: as a QGIS style, and on a map of the mean wind."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from pyproj import Proj
from rasterio import windows

from windmap.field.grid import Bounds
from windmap.formats.output import replacing
from windmap.pictures.captions import crs_text
from windmap.pictures.legends import _OTHER, _WIND, Legend, _labels, _ramp, round_breaks
from windmap.pictures.templating import render
from windmap.siting.farm.climate import at_sea
from windmap.siting.farm.text import headline
from windmap.siting.level import Level
from windmap.siting.shapes import window_of

INK, GREY = "#1b2733", "#5b6773"
MOST_LABELS = 40
HALO = [patheffects.withStroke(linewidth=2, foreground="white")]


def write_turbine_style(path: Path, turbines: gpd.GeoDataFrame) -> None:
    legend = _legend(turbines["p50_mwh"].to_numpy(), _OTHER, "MWh")
    style = render("turbines.xml", legend=legend, limits=[0, *legend.breaks, 10**9])
    with replacing(path) as temporary:
        temporary.write_text(render("style.qml", style=style), encoding="utf-8")


def write_farm_map(
    path: Path,
    level: Level,
    turbines: gpd.GeoDataFrame,
    summary: dict[str, Any],
    area: np.ndarray | None,
    rose: np.ndarray | None,
) -> None:
    """``area`` is the polygons that were filled, and ``rose`` the frequency of each sector."""
    cells, figure = level.store.cells, Figure((11, 8.4), dpi=130)
    x, y = shapely.get_coordinates(turbines.geometry.to_crs(cells.crs)).T
    axes = figure.add_axes((0.08, 0.1, 0.78 * 8.4 / 11, 0.78))
    reach = max(0.62 * np.ptp(x), 0.62 * np.ptp(y), 1.5 * cells.resolution)
    middle = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    view = middle[0] - reach, middle[1] - reach, middle[0] + reach, middle[1] + reach
    wind = _draw_wind(axes, level, view)
    if area is not None:
        rings = shapely.clip_by_rect(shapely.get_rings(area), *view)
        lines = [shapely.get_coordinates(line) / 1000 for line in shapely.get_parts(rings)]
        axes.add_collection(LineCollection(lines, colors=INK, linewidths=0.8))
    energy = turbines["p50_mwh"].to_numpy()
    legend = _legend(energy, _OTHER, "MWh")
    colours = np.array(legend.colours)[np.digitize(energy, legend.breaks)]
    axes.scatter(x / 1000, y / 1000, np.clip(9000 / len(x), 12, 80), colours, edgecolors=INK, zorder=4)
    names = [row.get("farm", row["name"]) for row in summary["by_turbine"]]
    # A farm's name stands beyond its north-eastern turbine.
    spots = pd.DataFrame({"x": x, "y": y}).groupby(np.array(names), sort=False).max() / 1000
    if len(spots) <= MOST_LABELS:
        east, north = spots.to_numpy().T
        _draw_names(axes, [name[:20] for name in spots.index], east, north, reach / 500)
    axes.set(xlim=(view[0] / 1000, view[2] / 1000), ylim=(view[1] / 1000, view[3] / 1000))
    axes.set(xlabel=f"km east, {crs_text(cells.crs)[:50]}", ylabel="km north")
    axes.ticklabel_format(useOffset=False)
    _draw_key(figure, 0.685, "P50 a year", legend, "o")
    _draw_key(figure, 0.85, f"Wind at {level.height:g} m", wind, "s")
    if rose is not None:
        convergence = Proj(cells.crs).get_factors(*cells.lon_lat(*middle)).meridian_convergence
        _draw_rose(figure, rose, float(convergence))
    _draw_captions(figure, summary)
    with replacing(path) as temporary:
        figure.savefig(temporary)


def _legend(values: np.ndarray, anchors: tuple[str, ...], units: str) -> Legend:
    breaks = round_breaks(float(np.nanmin(values)), float(np.nanmax(values)))
    return Legend(breaks, _ramp(anchors, len(breaks) + 1), _labels(breaks, units))


def _draw_names(axes: Axes, names: list[str], x: np.ndarray, y: np.ndarray, width: float) -> None:
    """Each name that hides no other turbine, on a map ``width`` km wide."""
    look: dict[str, Any] = {"fontsize": 8, "path_effects": HALO, "parse_math": False}
    for name, east, north in zip(names, x, y, strict=True):
        right, up = (x - east) / width, (y - north) / width
        hidden = (right > 0) & (right < 0.02 + 0.011 * len(name)) & (up > -0.005) & (up < 0.035)
        # The font has no Hangul and the like.
        if not hidden.any() and max(name) < "\u2e80":
            axes.annotate(name, (east, north), (5, 5), textcoords="offset points", **look)


def _draw_wind(axes: Axes, level: Level, view: Bounds) -> Legend:
    """The cells' mean speed, and the coast."""
    cells = level.store.cells
    window = window_of(cells, view)
    speed, sea = level.values(["mean_speed"], window)["mean_speed"][0], at_sea(level, window)
    west, south, east, north = np.array(windows.bounds(window, cells.affine)) / 1000
    # Without the darkest blues, on which the turbines would be lost.
    legend = _legend(speed, _WIND[:6], "m/s")
    classes = BoundaryNorm([0, *legend.breaks, 100], len(legend.colours))
    extent = west, east, south, north
    axes.imshow(speed, ListedColormap(legend.colours), classes, extent=extent, interpolation="nearest")
    if sea.any() and not sea.all() and min(sea.shape) > 1:
        coast = axes.contour(sea, [0.5], colors=GREY, linewidths=0.7, extent=extent, origin="upper")
        axes.clabel(coast, fmt=lambda _: "coast", fontsize=8)
    return legend


def _draw_key(figure: Figure, left: float, title: str, legend: Legend, marker: str) -> None:
    edge = INK if marker == "o" else "none"
    keys = [Line2D([], [], ls="", marker=marker, ms=10, mfc=colour, mec=edge) for colour in legend.colours]
    look: dict[str, Any] = {"frameon": False, "fontsize": 8.5, "alignment": "left", "handletextpad": 0.3}
    figure.legend(
        keys[::-1], legend.labels[::-1], title=title, loc="upper left", bbox_to_anchor=(left, 0.89), **look
    )


def _draw_rose(figure: Figure, frequency: np.ndarray, convergence: float) -> None:
    """Turned with the map, whose true north is ``convergence`` degrees anticlockwise from straight up."""
    axes: Any = figure.add_axes((0.74, 0.12, 0.2, 0.26), projection="polar")
    axes.set(theta_offset=np.radians(90 + convergence), theta_direction=-1, axisbelow=True, yticks=[])
    width = 2 * np.pi / len(frequency)
    axes.bar(width * np.arange(len(frequency)), frequency, 0.9 * width, color=GREY)
    axes.set_thetagrids([0, 90, 180, 270], "NESW")
    axes.set_title(f"Where the wind comes from\nlongest bar: {frequency.max():.0%} of the time", fontsize=9)


def _draw_captions(figure: Figure, farm: dict[str, Any]) -> None:
    name, *others = dict.fromkeys(kind["name"] for kind in farm["types"])
    name = f"{len(others) + 1} types" if others else name[:35]
    title = headline(farm) + (f": {name}" if max(name) < "\u2e80" else "")
    figures = (
        f"P50 {farm['p50_mwh']:,.0f} MWh a year  ·  P90 of one year {farm['p90_mwh']:,.0f} MWh  ·  "
        f"wakes {farm['wake_loss']:.1%}  ·  net capacity factor {farm['capacity_factor']:.1%}"
    )
    figure.text(0.08, 0.945, title, color=INK, fontsize=17, weight="bold", parse_math=False)
    figure.text(0.08, 0.905, figures, color=GREY, fontsize=11)
    footer = (
        "Modelled by windmap, for shortlisting: measure before investing. Data credits are in atlas.json."
    )
    figure.text(0.08, 0.012, footer, color=GREY, fontsize=8)
