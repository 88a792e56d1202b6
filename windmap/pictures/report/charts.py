"""The regression's diagnostics as pictures for the report."""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_DOTS: dict[str, Any] = {"s": 7, "color": "#1d71b0", "alpha": 0.4, "linewidths": 0}
_GUIDE = "#1b2733"
_STYLE = {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
_SPEED = "Monthly mean speed at 80 m (m/s)"


def diagnostic_charts(diagnostics: Mapping[str, Sequence[float | None]]) -> list[tuple[str, str]]:
    """The caption and the data URL of each chart. There are none without diagnostics."""
    table = pd.DataFrame(diagnostics, dtype=float).dropna()
    if table.empty:
        return []
    with style.context(["default", _STYLE]):
        return [(caption, _drawn(draw, table)) for caption, draw in _CHARTS.items()]


def _drawn(draw: Callable[[Axes, pd.DataFrame], None], table: pd.DataFrame) -> str:
    figure, file = Figure((3.6, 3.2), layout="constrained"), io.BytesIO()
    draw(figure.add_subplot(), table)
    figure.savefig(file, format="png", dpi=160)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _agreement(axes: Axes, fitted: pd.Series, measured: pd.Series, symbol: str) -> None:
    ends = [min(fitted.min(), measured.min()), max(fitted.max(), measured.max())]
    axes.scatter(fitted, measured, **_DOTS)
    axes.plot(ends, ends, color=_GUIDE, linewidth=0.8)
    axes.set(xlabel=f"{symbol} from the equation", ylabel=f"Measured {symbol}")


def _mu(axes: Axes, table: pd.DataFrame) -> None:
    _agreement(axes, table["fitted_mu"], table["mu"], "μ")


def _sigma(axes: Axes, table: pd.DataFrame) -> None:
    _agreement(axes, table["fitted_sigma"], table["sigma"], "σ")


def _residuals(axes: Axes, table: pd.DataFrame) -> None:
    axes.scatter(table["speed"], table["mu"] - table["fitted_mu"], **_DOTS)
    axes.axhline(0, color=_GUIDE, linewidth=0.8)
    axes.set(xlabel=_SPEED, ylabel="Residual of μ")


def _quantiles(axes: Axes, table: pd.DataFrame) -> None:
    residuals = np.sort(table["mu"] - table["fitted_mu"])
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / len(table)) for rank in range(len(table))])
    axes.scatter(normal, residuals, **_DOTS)
    axes.plot(normal, residuals.mean() + residuals.std() * normal, color=_GUIDE, linewidth=0.8)
    axes.set(xlabel="Normal quantile", ylabel="Residual of μ")


_CHARTS = {
    "μ follows the mean speed closely, which is why R² is high.": _mu,
    "σ is the harder test, and energy depends on it.": _sigma,
    "Residuals should lie level about zero at every speed.": _residuals,
    "Normal residuals would follow the line.": _quantiles,
}
