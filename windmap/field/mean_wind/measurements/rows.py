"""What each row of measurements stands for, and what it would show if the map were right."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from windmap.errors import InputError
from windmap.field.heights import HubClimate
from windmap.field.mean_wind.measurements.crowding import crowding
from windmap.formats.measurements import USUAL_HEIGHT
from windmap.formats.turbines.library import read_turbine
from windmap.neighbours import earth_centred, weighted_mean
from windmap.physics import lognormal
from windmap.physics.arrays import Floats
from windmap.physics.layers import MONTH_DAYS
from windmap.physics.losses import YEAR_TO_YEAR, Losses, ageing, wake_loss
from windmap.physics.scores import NORMAL_90
from windmap.physics.turbine import PowerCurve, capacity_factor, generic_curve

log = logging.getLogger(__name__)

# Speeds this close (m) are of one mast. Turbines this close are of one farm, as are those on one meter.
SAME_MAST, SAME_FARM, SAME_METER = 100, 1000, 10_000
# What is assumed of a farm that the table does not describe.
USUAL_SPECIFIC_POWER, USUAL_RATED_KW = 320.0, 2000.0
# Standard errors of ln yield: of a meter's unknown losses, and of an unknown power curve.
METER_ERROR, UNKNOWN_TURBINE_ERROR = 0.085, 0.13
# Standard errors of ln mean speed: of an instrument, of an unknown hub height, and of one year.
INSTRUMENT_ERRORS = {"mast": 0.02, "lidar": 0.03, "sodar": 0.04, "nacelle": 0.07}
UNKNOWN_INSTRUMENT_ERROR, UNKNOWN_HEIGHT_ERROR = 0.03, 0.04
UNKNOWN_PERIOD_YEARS = 4


@dataclass(frozen=True)
class Rows:
    """Measurements, ready to be set against a map."""

    table: pd.DataFrame
    """The table as read, with ``height`` filled in and these added: ``metered``, ``measured`` (the speed, or
    the capacity factor), ``place`` (rows that are one piece of evidence), ``crowding`` (for wakes),
    ``efficiency`` (what age and other losses leave), ``speed_error`` and ``yield_error`` (usual ones), and
    ``curve`` (an index of ``curves``)."""
    days: Floats
    """(month, row): the days of each calendar month that were measured."""
    curves: list[PowerCurve]

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, chosen: NDArray[np.bool_]) -> "Rows":
        return Rows(self.table[chosen].reset_index(drop=True), self.days[:, chosen], self.curves)

    def column(self, name: str) -> NDArray[np.floating]:
        return np.asarray(self.table[name].to_numpy())

    def expected(self, climate: HubClimate, log_factor: Floats | float = 0.0) -> Floats:
        """Each row's mean speed or net capacity factor in its own months, if the wind is scaled so."""
        scaled = replace(climate, speed=climate.speed * np.exp(log_factor))
        speed, sigma, density = scaled.at(self.column("height"))
        months = np.array(speed, float)
        for index, curve in enumerate(self.curves):
            own = np.flatnonzero(self.column("curve") == index)
            cube = speed[:, own] ** 3 * lognormal.pattern_factor(sigma[:, own])
            gross = capacity_factor(curve, speed[:, own], cube, density[..., own])
            wakes = wake_loss(self.column("crowding")[own], gross, self.column("offshore")[own] > 0)
            months[:, own] = gross * (1 - wakes)
        return weighted_mean(months, self.days, 0) * self.column("efficiency")

    def elasticity(self, climate: HubClimate, log_factor: Floats | float = 0.0) -> Floats:
        """By how many per cent each row changes when the wind at 80 m does by one."""
        low, high = (np.maximum(self.expected(climate, log_factor + step), 1e-6) for step in (-0.02, 0.02))
        return np.maximum(np.log(high / low) / 0.04, 0.5)

    def own_error(self, climate: HubClimate) -> Floats:
        """The standard error of each row itself, as one of ln speed."""
        stated, metered = self.column("error"), self.column("metered")
        # In a strong wind the yield hardly grows with the speed, so there a meter says little about it.
        elasticity = np.where(metered, self.elasticity(climate), 1)
        usual = np.hypot(self.column("speed_error"), self.column("yield_error") / elasticity)
        return np.where(np.isnan(stated), usual, np.maximum(stated / elasticity, 0.005))

    def beside(self, climate: HubClimate, map_error: Floats | float) -> pd.DataFrame:
        """``predicted``, ``low`` and ``high``: what the map expects of each row, with 90 % bounds.

        The bounds hold the map's error (of ln speed) and the row's own, as a meter or a short record has one.
        """
        spread = NORMAL_90 * np.hypot(map_error, self.own_error(climate))
        ends = {"predicted": 0 * spread, "low": -spread, "high": spread}
        return pd.DataFrame({name: self.expected(climate, log_factor) for name, log_factor in ends.items()})


def score_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Relative errors by quantity and surface, of rows that have been set beside a map."""
    rows = []
    for (metered, offshore), part in table.groupby(["metered", "offshore"]):
        error = part["predicted"] / part["measured"] - 1
        bounded = part.dropna(subset="low")
        rows.append(
            {
                "quantity": "capacity_factor" if metered else "mean_speed",
                "surface": "sea" if offshore else "land",
                "rows": len(part),
                "places": part["place"].nunique(),
                "bias": part["predicted"].sum() / part["measured"].sum() - 1,
                "median_error": error.abs().median(),
                "coverage": bounded["measured"].between(bounded["low"], bounded["high"]).mean(),
            }
        )
    return pd.DataFrame(rows)


def prepare_rows(table: pd.DataFrame, at_sea: NDArray[np.bool_]) -> Rows:
    """``at_sea`` is the map's word on each row, for those that do not say whether they are offshore."""
    table = table.reset_index(drop=True)
    metered = table["mean_speed"].isna().to_numpy()
    table = table.assign(metered=metered, measured=table["mean_speed"].fillna(table["capacity_factor"]))
    table["offshore"] = table["offshore"].fillna(pd.Series(at_sea, dtype=float))
    table["place"] = _places(table)
    curves, table["curve"], known_turbine = _curves(table)
    usual_height = np.array([*(curve.hub_height or USUAL_HEIGHT for curve in curves), np.nan])[table["curve"]]
    height_error = UNKNOWN_HEIGHT_ERROR * table["height"].isna()
    instrument_error = table["kind"].map(INSTRUMENT_ERRORS).astype(float).fillna(UNKNOWN_INSTRUMENT_ERROR)
    days = _days(table)
    period_error = YEAR_TO_YEAR / np.sqrt(days.sum(0) / 365)
    middle = pd.concat([table["start"].dt.year, table["end"].dt.year], axis=1).mean(axis=1)
    table = table.assign(
        crowding=crowding(table.assign(middle=middle, rotor_m=_rotors(table, curves))),
        height=table["height"].fillna(pd.Series(usual_height)),
        efficiency=np.where(metered, Losses().efficiency * ageing(middle - table["commissioned"]), 1),
        speed_error=np.hypot(np.where(metered, height_error, instrument_error), period_error),
        yield_error=metered * np.hypot(METER_ERROR, UNKNOWN_TURBINE_ERROR * ~known_turbine),
    )
    return Rows(table, days, curves)


def _places(table: pd.DataFrame) -> NDArray[np.intp]:
    """Levels of one mast, and turbines of one farm or on one meter, share their errors."""
    position = earth_centred(table["lon"], table["lat"])
    metered, links = table["metered"].to_numpy(), []

    def link(rows: NDArray[np.intp], distance: float) -> None:
        links.append(rows[KDTree(position[rows]).query_pairs(distance, output_type="ndarray")])

    link(np.flatnonzero(~metered), SAME_MAST)
    link(np.flatnonzero(metered), SAME_FARM)
    # A meter's output is shared out evenly, so its turbines agree to the last digit.
    precise = metered & (table["measured"].round(2) != table["measured"])
    for rows in table[precise].groupby(["measured", "rated_kw"], dropna=False).groups.values():
        if len(rows) > 1:
            link(rows.to_numpy(), SAME_METER)
    first, second = np.concatenate(links).T
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(table), len(table)))
    return np.asarray(connected_components(graph, directed=False)[1])


def _curves(table: pd.DataFrame) -> tuple[list[PowerCurve], NDArray[np.intp], NDArray[np.bool_]]:
    """The distinct power curves, each row's place among them, and whether its turbine is known."""
    specific_power = 1000 * table["rated_kw"] / (np.pi / 4 * table["rotor_m"] ** 2)
    named, unknown = {}, []
    for name in sorted(set(table.loc[table["metered"], "turbine"]) - {""}):
        try:
            named[name] = read_turbine(name)
        except InputError:
            unknown.append(name)
    if unknown:
        log.warning(
            "%d turbine name(s), such as %r, match no one curve of `windmap turbines`. A generic curve is "
            "used, from rated_kw and rotor_m where they are given.",
            len(unknown),
            unknown[0],
        )
    is_named = table["turbine"].isin(list(named))
    # The generic curve depends on the specific power alone, so a few serve any number of rows.
    rounded = np.exp((np.log(specific_power.fillna(USUAL_SPECIFIC_POWER)) * 50).round() / 50)
    index, keys = pd.factorize(
        rounded.astype(object).mask(is_named, table["turbine"]).where(table["metered"])
    )
    curves = [named.get(key) or generic_curve(key * np.pi / 4 * 10, 100) for key in keys]
    return curves, index, (is_named | specific_power.notna()).to_numpy()


def _rotors(table: pd.DataFrame, curves: list[PowerCurve]) -> pd.Series:
    """Each row's rotor diameter (m): as stated, as its named turbine has it, or as is usual for its power."""
    named = pd.Series([curve.rotor_diameter for curve in curves], dtype=float)
    named = table["curve"].map(named).where(table["turbine"] != "")
    usual = np.sqrt(4000 / np.pi * table["rated_kw"].fillna(USUAL_RATED_KW) / USUAL_SPECIFIC_POWER)
    return table["rotor_m"].fillna(named).fillna(usual)


def _days(table: pd.DataFrame) -> Floats:
    days = np.outer(MONTH_DAYS.astype(float), np.full(len(table), UNKNOWN_PERIOD_YEARS))
    for (start, end), rows in table.groupby(["start", "end"]).groups.items():
        days[:, rows] = np.bincount(pd.date_range(start.normalize(), end).month - 1, minlength=12)[:, None]
    return days
