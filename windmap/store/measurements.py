"""The measurements that corrected an atlas, as ``atlas.json`` lists them."""

from typing import Any

import numpy as np
import pandas as pd

from windmap.field.mean_wind.uncertainty import GROUNDS
from windmap.field.model import Model
from windmap.field.validation.measurements import blocks_of, predict_rows
from windmap.physics.scores import NORMAL_90

# A measurement below this height (m) says little of the wind at a hub.
LOWEST_HUB = 30
_COLUMNS = [
    "name",
    "lat",
    "lon",
    "height",
    "kind",
    "quantity",
    "measured",
    "uncorrected",
    "predicted",
    "left_out_error",
    "outlier",
]


def describe_measurements(model: Model) -> dict[str, Any] | None:
    """Each row beside the map before and after, and the error in speed at 10 km blocks left out in turn.

    ``left_out_at_hub`` scores only the places that lie on the map and were measured at `LOWEST_HUB` or above.
    """
    wind, survey = model.correction, model.survey
    if survey is None or wind is None or wind.kriging is None:
        return None
    before, after = (predict_rows(model, evidence)["predicted"] for evidence in (None, survey.evidence))
    places, block = survey.evidence.places, blocks_of(survey)
    miss, deviation = wind.kriging.left_out(block)
    rows, weighed = survey.rows.table, survey.evidence.rows
    from_other_blocks = weighed["place"].map(places["residual"] - miss).to_numpy()
    # A residual is one of the wind at 80 m. That serves for a meter, but a mast is met at its own height.
    climate = survey.climate_of(survey.wind)
    ratio = np.where(
        rows["metered"],
        np.exp(from_other_blocks - weighed["residual"]),
        survey.rows.expected(climate, from_other_blocks) / rows["measured"],
    )
    rows = rows.assign(
        quantity=np.where(rows["metered"], "capacity_factor", "mean_speed"),
        uncorrected=before.round(4),
        predicted=after.round(4),
        left_out_error=(ratio - 1).round(4),
        outlier=rows.index.isin(wind.outliers().index),
    )
    covered = pd.Series(np.abs(miss) < NORMAL_90 * deviation, places.index)
    tests = rows.assign(
        place=weighed["place"],
        block=weighed["place"].map(pd.Series(block, places.index)),
        covered=weighed["place"].map(covered),
    )[(rows["height"] >= LOWEST_HUB) & model.inputs.grid.holds(rows["lon"], rows["lat"])]
    return {
        "places": len(places),
        "places_with_speed": int((places["metered"] < 0.5).sum()),
        "bias": dict(zip(GROUNDS, np.expm1(wind.kriging.bias).round(4).tolist(), strict=True)),
        "left_out": {
            "blocks": len(np.unique(block)),
            "bias": round(float(np.expm1(-miss.mean())), 4),
            "median_error": round(float(np.median(np.abs(np.expm1(-miss)))), 4),
            "coverage": round(float(covered.mean()), 4),
        },
        "left_out_at_hub": _scores(tests) if len(tests) else None,
        "rows": rows[_COLUMNS].to_dict("records"),
    }


def _scores(rows: pd.DataFrame) -> dict[str, Any]:
    """Of the top row of each place: a place's mean would hide the scatter that one turbine meets."""
    top = rows.sort_values("height", ascending=False, kind="stable").drop_duplicates("place")
    error = top["left_out_error"]
    return {
        "places": len(top),
        "places_with_speed": int((~top["metered"]).sum()),
        "blocks": top["block"].nunique(),
        "bias": round(float(np.expm1(np.log1p(error).mean())), 4),
        "median_error": round(float(error.abs().median()), 4),
        "error_90": float(np.quantile(error.abs(), 0.9, method="inverted_cdf")),
        "coverage": round(float(top["covered"].mean()), 4),
    }
