"""The folder that `windmap mast` writes."""

import logging
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from windmap.errors import InputError
from windmap.formats.output.folders import Writer, write_results
from windmap.formats.records.files import write_records
from windmap.formats.records.zones import spell_offset
from windmap.formats.tables.files import write_table
from windmap.formats.wasp import tab_text
from windmap.stations.filling.neighbourhood import Floats
from windmap.stations.mast.analysis import MastAnalysis
from windmap.stations.mast.comparison import describe
from windmap.stations.mast.long_term import LongTerm
from windmap.stations.mast.roses import roughness_rose, wind_rose
from windmap.stations.mast.roughness import sector_of
from windmap.stations.steps import DAY

log = logging.getLogger(__name__)

RECORD = "mast.json"
FILES = [
    *("recovered.csv", "roughness.csv", "faults.csv", "comparison.csv", "summary.txt"),
    *("wind-rose.png", "roughness-rose.png", "wind.tab", "hub.csv", "station.csv"),
    *("long-term.csv", "long-term.tab", "measured.csv"),
]
QUANTITIES = {
    "overlap_days": ("Overlap, days", "{:.0f}"),
    "correlation": ("Correlation of daily means", "{:.2f}"),
    "period_mean": ("Mean of the mast's period, m/s", "{:.2f}"),
    "mean_speed": ("Mean speed, m/s", "{:.2f}"),
    "error": ("Its standard error", "{:.1%}"),
    "standard_deviation": ("Standard deviation, m/s", "{:.2f}"),
    "power_density": ("Power density, W/m²", "{:.1f}"),
    "maximum": ("Maximum, m/s", "{:.1f}"),
    "main_direction": ("Main direction, °", "{:.1f}"),
    "main_energy_direction": ("Main direction of energy, °", "{:.1f}"),
    "weibull_k": ("Weibull k", "{:.2f}"),
    "weibull_c": ("Weibull c, m/s", "{:.2f}"),
    "rmse": ("RMSE, m/s", "{:.3f}"),
    "bias": ("Bias, m/s", "{:+.3f}"),
    "power_density_error": ("Error in power density", "{:+.1%}"),
}


@dataclass(frozen=True)
class Site:
    """The mast's id and position, for the station list and the WAsP table."""

    station: str = "mast"
    lat: float | None = None
    lon: float | None = None

    def __post_init__(self) -> None:
        if (self.lat is None) != (self.lon is None):
            raise InputError("Give both --lat and --lon, or neither.")
        if not (abs(self.lat or 0) <= 90 and -180 <= (self.lon or 0) <= 360):
            raise InputError(f"--lat {self.lat} --lon {self.lon} is not on Earth. Are they swapped?")


def write_mast(analysis: MastAnalysis, folder: Path, site: Site | None = None) -> list[str]:
    """Write the tables, the roses and the WAsP table, all or none, and give their names."""
    site, sectors = site or Site(), len(analysis.roughness)
    height, speed = _headline(analysis)
    speeds, direction = speed.to_numpy(), analysis.direction.to_numpy()

    def tab(speeds: Floats, direction: Floats, height: float) -> Writer:
        sector = sector_of(direction, sectors)
        text = tab_text(speeds, sector, sectors, height, site.station, site.lat or 0, site.lon or 0)
        return lambda path: path.write_text(text, encoding="utf-8")

    writers: dict[str, Writer] = {
        **{name: partial(write_table, table) for name, table in _tables(analysis, site).items()},
        "summary.txt": lambda path: path.write_text(summary(analysis) + "\n", encoding="utf-8"),
        "wind.tab": tab(speeds, direction, height),
        "wind-rose.png": wind_rose(speeds, direction, sectors, height).savefig,
        "roughness-rose.png": roughness_rose(analysis.roughness, analysis.overall_roughness).savefig,
    }
    if analysis.hub_speed is not None:
        writers["hub.csv"] = partial(write_records, _hub_records(analysis, analysis.hub_speed, site.station))
    if (long_term := analysis.long_term) is not None:
        draws, top = long_term.sample, long_term.levels["height"].max()
        writers["long-term.tab"] = tab(draws["speed"].to_numpy(), draws["direction"].to_numpy(), top)
    write_results(folder, RECORD, writers, FILES, unlisted=_holds_a_summary(folder))
    return list(writers)


def _holds_a_summary(folder: Path) -> bool:
    path = folder / "summary.txt"
    return path.is_file() and re.match(rb"[\d,]+ rows from ", path.read_bytes()) is not None


def _headline(analysis: MastAnalysis) -> tuple[float, pd.Series]:
    """The wind at the hub, or else at the highest working level."""
    if analysis.hub_height is not None and analysis.hub_speed is not None:
        return analysis.hub_height, analysis.hub_speed
    working = analysis.recovered.dropna(axis=1, how="all")
    top = max(working, key=lambda name: analysis.heights[str(name)])
    return analysis.heights[str(top)], working[top]


def _stamps(analysis: MastAnalysis, times: pd.Series | pd.Index) -> list[str]:
    zone = spell_offset(analysis.clock["utc_offset"]) if analysis.clock.get("zoned") else ""
    return pd.DatetimeIndex(times).strftime(f"%Y-%m-%dT%H:%M:%S{zone}").tolist()


def _hub_records(analysis: MastAnalysis, speed: pd.Series, station: str) -> xr.Dataset:
    wind = {"speed": speed, "direction": analysis.direction.round(2)}
    ends = analysis.clock.get("stamps", "end") == "end" and analysis.step < DAY
    return xr.Dataset(
        {name: (("station", "time"), values.to_numpy()[None]) for name, values in wind.items()},
        {
            "station": [station],
            "time": (pd.DatetimeIndex(speed.index) - analysis.step * int(ends)).to_numpy(),
        },
        {"step": f"{analysis.step.total_seconds():.0f}s", "utc_offset": analysis.clock.get("utc_offset")},
    )


def _tables(analysis: MastAnalysis, site: Site) -> dict[str, pd.DataFrame]:
    time = pd.Index(_stamps(analysis, analysis.recovered.index), name="time")
    spans = {end: _stamps(analysis, analysis.faults[end]) for end in ("first", "last")}
    lengths = analysis.roughness["roughness"].map(lambda length: float(f"{length:.4g}"))
    tables = {
        "recovered.csv": analysis.recovered.set_axis(time).reset_index(),
        "roughness.csv": analysis.roughness.assign(roughness=lengths),
        "faults.csv": analysis.faults.assign(**spans),
        "comparison.csv": analysis.comparison.round(4).reset_index(),
    }
    if site.lat is not None:
        row = {"station": site.station, "lat": site.lat, "lon": site.lon, "height": _headline(analysis)[0]}
        tables["station.csv"] = pd.DataFrame(
            [row | {"roughness": float(f"{analysis.overall_roughness:.4g}")}]
        )
    if analysis.long_term is not None:
        tables["long-term.csv"] = analysis.long_term.levels.round(4).reset_index()
        tables["measured.csv"] = measurements(analysis, analysis.long_term, site)
    return tables


def measurements(analysis: MastAnalysis, long_term: LongTerm, site: Site) -> pd.DataFrame:
    """The levels as `build --measured` takes them. One that was mostly recovered is no measurement."""
    recovered = analysis.faults.groupby("column")["recovered"].sum()
    sound = analysis.recovered.count()
    measured = sound.index[recovered.reindex(sound.index, fill_value=0) <= sound / 2]
    levels = long_term.levels[long_term.levels.index.isin(measured)]
    if site.lat is None:
        log.warning("measured.csv has no position. Fill it in before `build`, or give --lat and --lon.")
    climate = [
        levels[["weibull_k"]].round(3),
        long_term.months.rename(columns="speed_{:02}".format).round(3),
        long_term.roses.rename(columns="frequency_{:03}".format).round(4),
    ]
    return pd.DataFrame(
        {
            **{"name": site.station, "lat": site.lat, "lon": site.lon},
            **{name: levels[name].round(3) for name in ("height", "mean_speed", "error")},
            **{"kind": "mast", "start": f"{long_term.start:%Y-%m-%d}", "end": f"{long_term.end:%Y-%m-%d}"},
        }
    ).join([part.dropna(axis=1, how="all") for part in climate])


def summary(analysis: MastAnalysis) -> str:
    """The faults, the roughness, the paper's comparison table and the wind at each height, as text."""
    lower, upper = (f"{name} ({analysis.heights[name]:g} m)" for name in analysis.pair)
    time, lengths = analysis.recovered.index, analysis.roughness["roughness"]
    thin = int((analysis.roughness["basis"] != "sector").sum())
    totals = analysis.faults.groupby(["column", "fault"], sort=False)[["values", "recovered"]].sum()
    direction = analysis.direction.to_numpy()
    levels = {f"{name}, {analysis.heights[name]:g} m": analysis.recovered[name] for name in analysis.heights}
    if analysis.hub_speed is not None:
        levels[f"hub, {analysis.hub_height:g} m"] = analysis.hub_speed
    winds = {
        name: describe(speed.to_numpy(), direction, len(lengths))
        for name, speed in levels.items()
        if speed.notna().any()
    }
    sections = [
        f"{len(time):,} rows from {time[0]:%Y-%m-%d %H:%M} to {time[-1]:%Y-%m-%d %H:%M}.",
        "Faults:\n" + totals.reset_index().to_string(index=False) if len(totals) else "No faults found.",
        f"Roughness length between {lower} and {upper}: {analysis.overall_roughness:.3g} m, "
        f"and {lengths.min():.3g} to {lengths.max():.3g} m in {len(lengths)} sectors."
        + (f"\n{thin} of the sectors have too few values to be fitted alone." if thin else ""),
        f"{upper} as measured, and recovered from {lower} on days hidden from the fit:\n"
        + _quantities(analysis.comparison),
        f"Wind after recovery by {analysis.method}, in air of 1.225 kg/m³:\n"
        + _quantities(pd.DataFrame(winds)),
    ]
    if analysis.long_term is not None:
        sections.append(_long_term_summary(analysis.long_term))
    return "\n\n".join(sections)


def _long_term_summary(long_term: LongTerm) -> str:
    levels = long_term.levels
    how = (
        "by sector"
        if long_term.by_sector
        else "with no direction, so the rose stays that of the mast's period"
    )
    names = [f"{name}, {height:g} m" for name, height in levels["height"].items()]
    return (
        f"Long term, {long_term.start:%Y-%m-%d} to {long_term.end:%Y-%m-%d}, from reference "
        f"{long_term.station}, {how}:\n" + _quantities(levels.set_axis(names).T)
    )


def _quantities(table: pd.DataFrame) -> str:
    rows = {
        label: table.loc[name].map(pattern.format, na_action="ignore").fillna("-")
        for name, (label, pattern) in QUANTITIES.items()
        if name in table.index
    }
    return pd.DataFrame(rows).T.to_string()
