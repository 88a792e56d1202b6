"""From a mast's raw columns to its faults, roughness, recovered record and hub-height wind."""

import logging
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.records.files import Sources
from windmap.stations.mast.comparison import compare
from windmap.stations.mast.faults import STANDSTILL, find_faults, vane_faults
from windmap.stations.mast.inputs import mast_table, reference_records, refuse_stray_reference
from windmap.stations.mast.levels import Mast, with_absent_steps
from windmap.stations.mast.long_term import LongTerm, correct
from windmap.stations.mast.recovery import METHODS, at_hub, recover, shared_count, shows_shear
from windmap.stations.mast.reference import pair_reference
from windmap.stations.mast.roughness import LEAST_VALUES, Roughness, fit_roughness

log = logging.getLogger(__name__)

HEIGHT_RANGE = (0.5, 500.0)
MOST_SECTORS = 72
HUB = "hub (extrapolated)"
# Beyond this multiple of the top level, an extrapolation is little more than a guess.
SAFE_EXTRAPOLATION = 1.5


@dataclass(frozen=True)
class MastAnalysis:
    """What `analyse_mast` finds. Times are the table's own."""

    method: str
    heights: Mapping[str, float]
    """Metres, by speed column."""
    recovered: pd.DataFrame
    """The speed columns (m/s), with each faulty value replaced, or NaN where no level was working."""
    direction: pd.Series
    """Degrees; NaN where the vane was at fault."""
    faults: pd.DataFrame
    """For each stretch: ``column``, ``fault``, ``first`` and ``last`` time, ``values`` and ``recovered``."""
    pair: tuple[str, str]
    """The lowest and the highest column, between which ``roughness`` and ``comparison`` are made."""
    overall_roughness: float
    """z₀ (m) for all directions together."""
    roughness: pd.DataFrame
    """For each ``sector``: its central ``direction``, ``roughness`` (m), ``n``, ``basis``, ``at_limit``."""
    comparison: pd.DataFrame
    """The highest level as measured, and as each method gives it from the lowest on hidden days."""
    hub_height: float | None
    hub_speed: pd.Series | None
    step: pd.Timedelta
    clock: Mapping[Hashable, Any]
    """The table's ``attrs``, as `read_columns` gives them."""
    long_term: LongTerm | None = None
    """With a reference: the long-term wind of each level, and of the hub."""

    def write(
        self, folder: str | Path, station: str = "mast", lat: float | None = None, lon: float | None = None
    ) -> list[Path]:
        """Write the files of `windmap mast` in place of an earlier run's, and return their paths."""
        from windmap.stations.mast.outputs import Site, write_mast

        folder = Path(folder).expanduser()
        return [folder / name for name in write_mast(self, folder, Site(station, lat, lon))]

    def measurements(self, lat: float, lon: float, station: str = "mast") -> pd.DataFrame:
        """The long-term wind of each level, as `build` takes it for ``measured``."""
        from windmap.stations.mast.outputs import Site, measurements

        if self.long_term is None:
            raise InputError("Only a mast with a --reference has a long-term wind. Give one.")
        return measurements(self, self.long_term, Site(station, lat, lon)).reset_index(drop=True)


@threadpool_limits.wrap(limits=1)
def analyse_mast(
    table: pd.DataFrame | Sources,
    heights: Mapping[str, float],
    direction: str,
    method: str = "best",
    *,
    sectors: int = 16,
    hub_height: float | None = None,
    reference: xr.Dataset | Sources | None = None,
    years: str | None = None,
    options: ReadOptions | None = None,
) -> MastAnalysis:
    """Check and repair a mast's record, and fit its roughness by direction (Cho, Huh and Kim).

    ``table`` is indexed by time, or is the logger's files, which ``options`` describe. ``heights`` gives the
    height (m) of each speed column (m/s), and ``direction`` names the vane's column (degrees). ``method`` is
    ``constant``, ``directional`` or ``best``. ``reference`` is a long record, as files or a dataset, to whose
    ``years`` the wind is corrected.
    """
    options, records = options or ReadOptions(), None
    if reference is not None:
        records = reference_records(reference, years, options)
        refuse_stray_reference(table, heights, options)
    elif years:
        raise InputError("--years chooses years of the reference. Give --reference RECORDS too.")
    table, heights, direction = mast_table(table, heights, direction, options)
    check_request(heights, direction, method, sectors, hub_height)
    logged, clock = _stamps(table), dict(table.attrs)
    time, step = with_absent_steps(logged)
    table = table[[*heights, direction]].astype(float).reindex(time)

    raw = {name: table[name].to_numpy() for name in heights}
    vane = table[direction].to_numpy()
    vane_fault = vane_faults(vane, table[list(heights)].median(axis=1).to_numpy(), step)
    vane = np.where(vane_fault == "", vane % 360, np.nan)
    faults = find_faults(raw, heights, vane, time.hour.to_numpy(), step)
    speeds = {name: np.where(faults[name] == "", raw[name], np.nan) for name in heights}
    mast = Mast(time, speeds, heights, vane, sectors, step)
    lower, upper = _pair(mast)
    if still := [name for name in (lower, upper) if not (speeds[name] > STANDSTILL).any()]:
        raise InputError(
            f"Column {still[0]!r} never passes {STANDSTILL} m/s, so its anemometer did not turn. "
            "Name a working one with --speed."
        )
    if np.isnan(vane).all():
        raise InputError(
            f"Column {direction!r} holds no usable direction: it is empty, stuck or not in degrees. "
            "Name a working vane with --direction."
        )
    _warn_of_doubts(mast, lower, upper, hub_height)

    recovered = pd.DataFrame({name: recover(mast, name, method) for name in heights}, time)
    for name in (name for name in heights if not shows_shear(mast, name)):
        log.warning("%s hardly worked beside another height, so the others' shear alone recovers it.", name)
        carried = at_hub(mast, recovered, heights[name], method).round(3)
        recovered[name] = recovered[name].fillna(pd.Series(carried, time))
    roughness = fit_roughness(mast, lower, upper)
    if roughness.at_limit(roughness.overall):
        log.warning(
            "A roughness of %.2g m is the limit of the search: no surface explains the shear from %s to %s.",
            *(roughness.overall, lower, upper),
        )
    hub = None
    if hub_height is not None:
        hub = pd.Series(at_hub(mast, recovered, hub_height, method).round(3), time)[logged]
    stretches = _stretches({**faults, direction: vane_fault}, recovered)
    long_term = None
    if records is not None:
        levels, columns = dict(heights), recovered
        if hub_height is not None:
            levels[HUB], columns = hub_height, recovered.assign(**{HUB: hub})
        long_term = correct(columns, levels, vane, pair_reference(records, recovered[upper], step, clock))
    return MastAnalysis(
        method,
        dict(heights),
        recovered.loc[logged],
        pd.Series(vane, time)[logged],
        stretches,
        (lower, upper),
        roughness.overall,
        _roughness_table(roughness),
        compare(mast, lower, upper),
        hub_height,
        hub,
        step,
        clock,
        long_term,
    )


def check_request(
    heights: Mapping[str, float], direction: str, method: str, sectors: int, hub_height: float | None
) -> None:
    """Refuse what no file could make right."""
    if method not in METHODS:
        raise InputError(f"There is no mast method {method!r}. Choose one of {', '.join(METHODS)}.")
    for height in [*heights.values(), *([] if hub_height is None else [hub_height])]:
        if not HEIGHT_RANGE[0] <= height <= HEIGHT_RANGE[1]:
            raise InputError(
                f"A height of {height:g} m is outside 0.5 to 500 m. Give metres above the ground."
            )
    if len(set(heights.values())) < 2:
        raise InputError(
            "Roughness needs speeds at two or more heights. Give --speed HEIGHT=COLUMN for each level."
        )
    if direction in heights:
        raise InputError(
            f"Column {direction!r} is given as both a speed and the direction. Name the vane's column."
        )
    if not 1 <= sectors <= MOST_SECTORS:
        raise InputError(f"The number of sectors must be from 1 to {MOST_SECTORS}, not {sectors}.")


def _stamps(table: pd.DataFrame) -> pd.DatetimeIndex:
    if not isinstance(table.index, pd.DatetimeIndex) or table.index.has_duplicates:
        raise InputError("The table must be indexed by time, with each time once.")
    if len(table) < LEAST_VALUES:
        raise InputError(
            f"The record has {len(table)} rows, and a fit needs {LEAST_VALUES}. Give a longer one."
        )
    return table.index.sort_values()


def _pair(mast: Mast) -> tuple[str, str]:
    """The two columns furthest apart in height, among those that worked together for much of the record."""
    counts = {
        (lower, upper): shared_count(mast, lower, upper)
        for lower in mast.heights
        for upper in mast.heights
        if mast.heights[lower] < mast.heights[upper]
    }
    if max(counts.values()) < LEAST_VALUES:
        sound = ", ".join(f"{name} has {shared_count(mast, name)}" for name in mast.heights)
        raise InputError(
            f"The levels do not overlap: no two have {LEAST_VALUES} sound values at the same times "
            f"({sound}). Give a period in which two heights were measured together."
        )
    enough = max(LEAST_VALUES, max(counts.values()) / 4)
    pairs = [pair for pair, count in counts.items() if count >= enough]
    return max(pairs, key=lambda pair: (mast.heights[pair[1]] / mast.heights[pair[0]], counts[pair]))


def _warn_of_doubts(mast: Mast, lower: str, upper: str, hub_height: float | None) -> None:
    if np.nanmean(mast.speeds[upper] - mast.speeds[lower]) <= 0:
        log.warning(
            "%s is higher than %s, but no windier. Check that the heights are not swapped.", upper, lower
        )
    if np.nanmax(mast.direction) <= 36:
        log.warning("No direction is above 36. Check that the column is in degrees.")
    if shared_count(mast, lower, upper) * mast.step < pd.Timedelta(days=300):
        log.warning("The levels share under ten months of records, so the fit may not hold in other seasons.")
    top = max(mast.heights.values())
    if hub_height and hub_height > SAFE_EXTRAPOLATION * top:
        log.warning(
            "The hub is %.1f times as high as the top level, so its wind is uncertain.", hub_height / top
        )


def _roughness_table(roughness: Roughness) -> pd.DataFrame:
    sectors = len(roughness.by_sector)
    return pd.DataFrame(
        {
            "sector": np.arange(1, sectors + 1),
            "direction": np.arange(sectors) * 360 / sectors,
            "roughness": roughness.by_sector,
            "n": roughness.counts,
            "basis": roughness.basis,
            "at_limit": roughness.at_limit(roughness.by_sector),
        }
    )


def _stretches(faults: Mapping[str, np.ndarray], recovered: pd.DataFrame) -> pd.DataFrame:
    tables = []
    for name, fault in faults.items():
        mended = recovered[name].notna().to_numpy() if name in recovered else False
        rows = pd.DataFrame({"column": name, "fault": fault, "time": recovered.index, "mended": mended})
        stretch = rows["fault"].ne(rows["fault"].shift()).cumsum()
        tables.append(
            rows[fault != ""]
            .groupby(stretch)
            .agg(
                column=("column", "first"),
                fault=("fault", "first"),
                first=("time", "first"),
                last=("time", "last"),
                values=("time", "size"),
                recovered=("mended", "sum"),
            )
        )
    return pd.concat(tables, ignore_index=True)
