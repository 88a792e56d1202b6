"""A farm's yield as plain data, as a layer and as a map."""

import logging
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmap.formats.output import StrPath
from windmap.formats.vectors.writing import DRIVERS, check_output, with_results, write_features
from windmap.physics.layers import MONTH_DAYS
from windmap.siting import trust
from windmap.siting.farm import wakes
from windmap.siting.farm.climate import NO_DIRECTION
from windmap.siting.farm.design import YEAR_HOURS, Design
from windmap.siting.farm.energy import Energy, assess
from windmap.siting.farm.layout import Layout
from windmap.siting.level import Level, rounded

log = logging.getLogger(__name__)


class Farm:
    """A farm's yield: ``summary`` is what `farm --json` prints, and ``turbines`` a ``GeoDataFrame``."""

    def __init__(self, level: Level, layout: Layout, design: Design) -> None:
        self._level, self._layout, self._design = level, layout, design
        self._energy = energy = assess(level, layout, design)
        count, rated_mw = len(layout.names), design.rated_kw / 1000
        by_turbine = _table(energy, 0, rated_mw * YEAR_HOURS)
        by_turbine.insert(0, "mean_speed", rounded(energy.mean_speed))
        months = _table(energy, 1, count * rated_mw * 24 * MONTH_DAYS)
        whole = _table(energy, None, count * rated_mw * YEAR_HOURS)
        monthly = {f"p50_{month:02}": rounded(row) for month, row in enumerate(energy.amounts["p50"], 1)}
        self.turbines = with_results(layout.features, by_turbine.assign(**monthly))
        places = pd.DataFrame({"name": layout.names, "lat": layout.lat.round(7), "lon": layout.lon.round(7)})
        cautions = self._cautions()
        for caution in cautions:
            log.warning("%s", caution)
        self.summary: dict[str, Any] = {
            "turbines": count,
            "mw": round(count * rated_mw, 6),
            **whole.to_dict("records")[0],
            "mean_speed": float(rounded(energy.mean_speed.mean())),
            "losses": asdict(design.losses),
            "uncertainty": {cause: round(error, 4) for cause, error in energy.uncertainty.items()},
            "turbine": {
                "name": design.curve.name,
                "rated_power_kw": design.rated_kw,
                "rotor_m": design.rotor,
            },
            "height": level.height,
            "spacing": layout.spacing._asdict() if layout.spacing else None,
            "offshore": energy.offshore,
            "wake_model": wakes.MODEL,
            "months": [{"month": at + 1, **row} for at, row in enumerate(months.to_dict("records"))],
            "by_turbine": places.join(by_turbine).to_dict("records"),
            "notes": [*trust.cautions(level), *cautions],
        }

    def __repr__(self) -> str:
        return "<Farm of {turbines} turbines, {mw:g} MW: P50 {p50_mwh:,.0f} MWh a year>".format(
            **self.summary
        )

    def write(self, path: StrPath) -> list[Path]:
        """Write the turbines, a map and, for a layer, a QGIS style. Return their paths."""
        from windmap.pictures.farm import write_farm_map, write_turbine_style

        paths, rose = files_of(path), self._energy.sectors
        write_features(self.turbines, path)
        frequency = rose.frequency.mean(1) if rose.known else None
        write_farm_map(paths[1], self._level, self.turbines, self.summary, self._layout.area, frequency)
        for style in paths[2:]:
            write_turbine_style(style, self.turbines)
        return paths

    def _cautions(self) -> list[str]:
        level, where, curve = self._level, self._layout.cells, self._design.curve
        flags = level.values(["flags"], where)["flags"][0] if level.has("flags") else np.zeros(1)
        doubts = flags.astype(np.uint8) & trust.DOUBTS.value
        named = ", ".join(trust.flag_names(np.bitwise_or.reduce(doubts))).replace("_", " ")
        notes = {
            NO_DIRECTION: not self._energy.sectors.known,
            f"{curve.name} has no thrust curve, so the wakes use a generic one.": curve.thrust is None,
            f"{np.count_nonzero(doubts)} of the turbines stand in flagged cells: {named}.": doubts.any(),
        }
        return [note for note, applies in notes.items() if applies]


def files_of(path: StrPath, inputs: Iterable[StrPath | None] = ()) -> list[Path]:
    """What `Farm.write` writes. It is an error if the name has no known format, or is an input's."""
    check_output(path, inputs)
    beside = [".png", ".qml"] if Path(path).suffix.lower() in DRIVERS else [".png"]
    return [Path(path), *map(Path(path).with_suffix, beside)]


def _table(energy: Energy, summed: int | None, full_load_mwh: np.ndarray | float) -> pd.DataFrame:
    """The energy, added up over months (0), turbines (1) or both."""
    sums = {f"{name}_mwh": np.atleast_1d(amount.sum(summed)) for name, amount in energy.amounts.items()}
    shares = {
        "wake_loss": sums["wake_mwh"] / sums["gross_mwh"].clip(1e-12),
        "capacity_factor": sums["p50_mwh"] / full_load_mwh,
    }
    return pd.DataFrame({name: rounded(values.round(6) + 0) for name, values in (sums | shares).items()})
