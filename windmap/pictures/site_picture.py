"""One site's rose and months as a picture."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from windmap.physics.rose import COMPASS_POINTS, SECTOR_WIDTH


def plot_site(answer: dict[str, Any]) -> Figure:
    """What `Atlas.site` returned."""
    figure = Figure((11, 4.8), layout="constrained")
    figure.suptitle(
        f"Latitude {answer['lat']:.10g}, longitude {answer['lon']:.10g}, {answer['height']:g} m above ground"
    )
    _draw_rose(figure, answer["rose"])
    axes = figure.add_subplot(1, 2, 2, ylabel="Mean speed (m/s)", title="By month")
    if "mean_speed" not in answer["annual"]:
        axes.set(title="This atlas has no mean_speed layer", xticks=[], yticks=[])
        return figure
    axes.bar(
        range(12),
        [month["mean_speed"] for month in answer["months"]],
        color="#41b6c4",
        tick_label=list("JFMAMJJASOND"),
    )
    axes.axhline(answer["annual"]["mean_speed"], color="#081d58", label="The year")
    if bounds := answer["intervals"].get("mean_speed"):
        axes.axhspan(*bounds, color="#081d58", alpha=0.12, linewidth=0, label="Its 90 % interval")
    axes.legend(loc="lower center", ncols=2)
    return figure


def _draw_rose(figure: Figure, rose: dict[str, Any] | None) -> None:
    if rose is None:
        figure.text(0.25, 0.5, "This atlas knows no wind direction", ha="center")
        return
    axes = figure.add_subplot(1, 2, 1, polar=True, theta_offset=np.pi / 2, theta_direction=-1)
    speed = np.array(rose["mean_speed"], float)
    colours = ScalarMappable(Normalize(0, np.nan_to_num(speed, nan=1).max()), "YlGnBu")
    width = np.radians(0.9 * SECTOR_WIDTH)
    axes.bar(
        np.radians(rose["direction"]), rose["frequency"], width, color=colours.to_rgba(speed), edgecolor="0.4"
    )
    axes.set_xticks(np.radians(range(0, 360, 45)), COMPASS_POINTS[::2])
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.set_title("Share of the time, by where the wind comes from")
    if np.isfinite(speed).all():
        figure.colorbar(colours, ax=axes, label="Mean speed (m/s)", shrink=0.75)
