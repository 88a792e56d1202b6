"""The wind corrected by masts and meters, with the parts of its remaining error."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windmap.field.grid import Points
from windmap.field.heights import ERROR_PARTS
from windmap.field.lattice import Bands, Lattice
from windmap.field.mean_wind.measurements.evidence import Evidence
from windmap.field.mean_wind.measurements.kriging import ErrorKriging, local_reach
from windmap.field.mean_wind.measurements.masts import Masts
from windmap.field.mean_wind.measurements.survey import Survey, survey
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.steps.stations import FAR_DISTANCE
from windmap.field.mean_wind.uncertainty import Prior, grounds_of, local_variances, mixed
from windmap.field.mean_wind.wind import Wind
from windmap.neighbours import earth_centred
from windmap.physics import parameters
from windmap.physics.layers import Flag

# The broad part is smooth, so nodes this far apart (m) serve a grid of any resolution.
BROAD_STEP = 4000


class Correction(Step):
    """Kriges the map's error from the measured places. With none, it only states the error to expect."""

    gives = frozenset({"errors"})

    def __init__(
        self, sources: Sources, found: Survey | None = None, evidence: Evidence | None = None
    ) -> None:
        """``evidence`` is the part of a survey to learn from, for a cross-validation."""
        super().__init__(sources)
        has_level = sources.background or sources.bundled
        self.prior = Prior.of_background(sources.level_height) if has_level else Prior.of_stations()
        self.survey = found
        self.kriging: ErrorKriging | None = None
        if found and evidence and len(evidence.places):
            self._fit(found, evidence)

    def learn(self, so_far: Callable[[Points], Wind]) -> None:
        sources = self.sources
        if sources.measured is not None:
            assert sources.regression is not None and sources.grid is not None
            self.survey = survey(sources.measured, so_far, sources.regression, sources.grid)
            self._fit(self.survey, self.survey.evidence)

    def _fit(self, found: Survey, evidence: Evidence) -> None:
        self.evidence, count = evidence, len(evidence.places)
        self.kriging = ErrorKriging(evidence.places, self.prior)
        self._broad = Lattice(self.sources.terrain.crs, BROAD_STEP, 0, self.kriging.broad)
        self._shared_variance = float(parameters.LOSSES_ERROR * evidence.places["metered"].mean()) ** 2
        self.explains = True
        self.rests_on = f"corrected by measurements at {count:,} place{'s' * (count > 1)}"
        self._broad_at_rows = self.kriging.broad(found.cells)
        levelled = self._levelled(found.wind, found.cells, self._broad_at_rows)
        weighed = evidence.rows[~evidence.rows.index.isin(self.outliers().index)]
        has_seasons = len(found.wind.speed) > 1
        self.masts = Masts(found.rows, weighed, found.climate_of(levelled), has_seasons)
        self.gives = frozenset({"errors", *self.masts.gives})

    def __call__(self, wind: Wind, points: Points, broad: Bands | None = None) -> Wind:
        """``broad`` is `ErrorKriging.broad` at the points, which for a few is quicker than the lattice."""
        if self.kriging is None:
            grounds = grounds_of(wind)
            (bias, regional), (level, hills) = self.prior.variances(wind, grounds), local_variances(grounds)
            return replace(
                wind, errors=np.stack([*np.sqrt([bias, regional + level, hills]), wind.uncertainty])
            )
        broad = broad or self._broad.at(points)
        return self.masts.applied(self._levelled(wind, points, broad), points, broad["distance"] - BROAD_STEP)

    def at_rows(self) -> Wind:
        """The corrected wind at each row of the survey."""
        assert self.survey is not None
        return self(self.survey.wind, self.survey.cells, self._broad_at_rows if self.kriging else None)

    def _levelled(self, wind: Wind, points: Points, broad: Bands) -> Wind:
        assert self.kriging is not None
        grounds, prior = grounds_of(wind), self.prior
        level, hills = local_variances(grounds)
        unmeasured = mixed(np.square(prior.bias) + np.square(prior.regional), grounds)
        remaining = sum(prior.variances(wind, grounds)) * mixed(broad["variance"], grounds) / unmeasured
        bias = np.minimum(mixed(self.kriging.bias_variance, grounds), remaining)
        parts = np.stack([bias, remaining - bias + level, hills])
        log_factor, near = mixed(broad["log_factor"], grounds), broad["distance"] < local_reach() + BROAD_STEP
        positions, variance = earth_centred(points.lon[near], points.lat[near]), parts[:, near].sum(0)
        local, remaining_near = self.kriging.local(positions, np.sqrt(level + hills)[near], variance)
        log_factor[near] += local
        parts[:, near] *= remaining_near / variance
        parts *= mixed(self.kriging.scale**2, grounds)
        parts[ERROR_PARTS.index("background")] += self._shared_variance
        flags = wind.flags & ~((broad["distance"] < FAR_DISTANCE) * np.uint8(Flag.FAR_FROM_STATIONS))
        errors = np.stack([*np.sqrt(parts), wind.uncertainty])
        return replace(wind, speed=wind.speed * np.exp(log_factor), flags=flags, errors=errors)

    def outliers(self) -> pd.DataFrame:
        """The rows that weigh less, since the others of their place or of the map contradict them."""
        if self.kriging is None:
            return pd.DataFrame()
        rows = self.evidence.rows
        return rows[rows["outlier"] | rows["place"].isin(self.evidence.places.index[self.kriging.outliers])]

    def describe(self) -> dict[str, Any]:
        return {"error_parts": ERROR_PARTS}
