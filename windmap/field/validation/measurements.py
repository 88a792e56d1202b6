"""The map against measurements at hub height, with places and then regions left out of the correction."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windmap.field.heights import errors_at, total_error
from windmap.field.mean_wind.measurements.evidence import Evidence
from windmap.field.mean_wind.measurements.survey import Survey
from windmap.field.mean_wind.steps.correction import Correction
from windmap.field.model import Model
from windmap.field.validation.folds import regions

# Places within one square of this side (m) are too alike to test each other, so they leave together.
BLOCK = 10_000
REGIONS = 5
SCHEMES = {
    "uncorrected": "With no measurement",
    "places": "Places left out, in 10 km blocks",
    "regions": "Whole regions left out",
}


def predict_rows(model: Model, evidence: Evidence | None) -> pd.DataFrame:
    """`Rows.beside` a map that only this evidence corrects."""
    survey, correction = model.survey, model.correction
    assert survey is not None and correction is not None
    if evidence is not survey.evidence:
        correction = Correction(correction.sources, survey, evidence)
    wind = correction.at_rows()
    assert wind.errors is not None
    errors = errors_at(wind.errors, survey.rows.column("height"), wind.measured_heights)
    return survey.rows.beside(survey.climate_of(wind), total_error(errors))


def blocks_of(survey: Survey) -> NDArray[np.intp]:
    """The block of each place."""
    return np.unique(_centres(survey) // BLOCK, axis=0, return_inverse=True)[1].ravel()


def _centres(survey: Survey) -> NDArray[np.float64]:
    cells = pd.DataFrame({"x": survey.cells.x, "y": survey.cells.y})
    return np.asarray(cells.groupby(survey.evidence.rows["place"]).mean().loc[survey.evidence.places.index])


def cross_validate_measurements(model: Model, folds: int) -> pd.DataFrame:
    """One row for each scheme and measurement. Each fold is left out of everything that is fitted."""
    survey = model.survey
    assert survey is not None
    evidence, block = survey.evidence, blocks_of(survey)
    block_centres = pd.DataFrame(_centres(survey)).groupby(block).mean().to_numpy()
    schemes = {
        "uncorrected": np.zeros_like(block),
        "places": (np.random.default_rng(0).permutation(len(block_centres)) % folds)[block],
        "regions": regions(block_centres, min(folds, REGIONS))[block],
    }
    table = survey.rows.table[["name", "lat", "lon", "height", "metered", "offshore", "measured"]]
    parts = []
    for scheme, fold in schemes.items():
        for number in np.unique(fold):
            held = evidence.rows["place"].isin(evidence.places.index[fold == number])
            predicted = predict_rows(model, evidence.of(fold != number))
            parts.append(
                table.join(predicted).assign(scheme=scheme, fold=number, place=evidence.rows["place"])[held]
            )
    return pd.concat(parts, ignore_index=True)
