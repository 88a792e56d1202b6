"""How closely the turbines of each metered row are surrounded by others, whose wakes they stand in."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from windmap.neighbours import earth_centred
from windmap.physics.arrays import Floats
from windmap.physics.losses import WAKE_REACH, layout_crowding, usual_crowding

# A row that is called a farm, and gives no number.
USUAL_FARM_TURBINES = 10
# Whole farms whose middles are this close (m) are parts of one.
SAME_COMPLEX = 2500
TURBINES_AT_ONCE = 2000


def crowding(table: pd.DataFrame) -> Floats:
    """From the real neighbours where a row is one turbine, and else as is usual for its farm's size.

    ``table`` is that of `Rows`, with every ``rotor_m`` and the ``middle`` year of each row's period.
    """
    result = np.zeros(len(table))
    if not table["metered"].any():
        return result
    rows = table[table["metered"]]
    # A turbine may have several rows, such as one a year.
    rows = rows.assign(spot=rows.groupby(["lat", "lon"]).ngroup())
    stands_for = _turbines_of_each(rows)
    own = _among_neighbours(rows)
    if (whole := stands_for >= 2).any():
        farms = rows[whole].assign(turbines=stands_for[whole])
        own[whole] = usual_crowding(_with_other_parts(farms), farms["offshore"].to_numpy() > 0)
    result[table["metered"].to_numpy()] = own
    return result


def _turbines_of_each(rows: pd.DataFrame) -> Floats:
    """The size of a row's farm, over the positions that the table gives of that farm."""
    stated = rows.get("turbines", pd.Series(np.nan, rows.index))
    size = stated.fillna(
        rows["kind"].str.contains("farm|park|plant").map({True: USUAL_FARM_TURBINES, False: 1})
    )
    by_name = rows.groupby("name")["spot"].transform("nunique").where(rows["named"], 1)
    by_place = rows.groupby(["place", stated.fillna(rows["measured"])])["spot"].transform("nunique")
    spots = np.maximum(by_name, by_place)
    return np.where(stated.isna() & (spots > 1), 1, size / spots)


def _with_other_parts(farms: pd.DataFrame) -> Floats:
    """The turbines of each row's complex. A farm that has a row for each year counts once."""
    parts = farms.assign(name=farms["name"].where(farms["named"], ""))
    parts = parts.drop_duplicates(["spot", "name", "turbines"])
    near = KDTree(earth_centred(parts["lon"], parts["lat"])).query_ball_point(
        earth_centred(farms["lon"], farms["lat"]), SAME_COMPLEX
    )
    turbines, built = parts["turbines"].to_numpy(), parts["commissioned"].to_numpy()
    standing = [
        turbines[own][~(built[own] > year)].sum() for own, year in zip(near, farms["middle"], strict=True)
    ]
    return np.maximum(standing, farms["turbines"].to_numpy())


def _among_neighbours(rows: pd.DataFrame) -> Floats:
    """Neighbours count whichever farm they are of, if they stood by the middle of the row's period."""
    others = rows.sort_values("commissioned").drop_duplicates("spot")
    tree = KDTree(earth_centred(others["lon"], others["lat"]))
    their_rotor, built = others["rotor_m"].to_numpy(), others["commissioned"].to_numpy()
    result, by_rotor = np.empty(len(rows)), np.argsort(rows["rotor_m"].to_numpy())
    for chosen in np.array_split(by_rotor, len(rows) // TURBINES_AT_ONCE + 1):
        part = rows.iloc[chosen]
        position, reach = earth_centred(part["lon"], part["lat"]), WAKE_REACH * part["rotor_m"].to_numpy()
        pairs = KDTree(position).sparse_distance_matrix(tree, reach.max(), output_type="ndarray")
        own, other, metres = pairs["i"], pairs["j"], pairs["v"]
        # Within a rotor's diameter stands only the turbine itself, or the one that it replaced.
        counts = (metres > their_rotor[other]) & (metres < reach[own])
        counts &= ~(built[other] > part["middle"].to_numpy()[own])
        own, other = own[counts], other[counts]
        offset = np.einsum("ij,ij->i", tree.data[other] - position[own], _east_north(part)[own])
        result[chosen] = layout_crowding(own, offset / their_rotor[other], len(part))
    return result


def _east_north(rows: pd.DataFrame) -> NDArray[np.complexfloating]:
    """(row, 3): the earth-centred unit vector to the east, plus 1j times that to the north."""
    lon, lat = np.radians(rows[["lon", "lat"]].to_numpy().T)
    east = [-np.sin(lon), np.cos(lon), 0 * lon]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    return np.asarray(np.transpose(east) + 1j * np.transpose(north))
