"""The checked wind records that `build`, `validate` and `fit` start from."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from windmap.errors import InputError
from windmap.formats.objects import name_of
from windmap.formats.options import ReadOptions
from windmap.formats.tables.headings import listing
from windmap.sources.korea import korea_records
from windmap.stations.checks.findings import clean_records
from windmap.stations.resample import select_years

log = logging.getLogger(__name__)


def wind_networks(
    sources: Sequence[str | Path | xr.Dataset],
    years: str | None,
    reading: ReadOptions,
    variables: Sequence[str] | None = ("speed",),
) -> list[xr.Dataset]:
    """The records of these years without suspect values: the bundled ones if there is no source.

    ``variables`` are those to keep, or None for all.
    """
    networks = [
        _cleaned(network if variables is None else network[[v for v in variables if v in network]])
        for network in _in_years(_read(sources, reading), years)
    ]
    if counts := left_out(networks):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items())
        log.info("Left out suspect values: %s. `windmap check` lists them.", reasons)
    return networks


def _cleaned(records: xr.Dataset) -> xr.Dataset:
    """``attrs["emptied"]`` names each station and calendar month that the checks left with no wind at all."""
    clean, month = clean_records(records), records.indexes["time"].month
    before, after = (
        network["speed"].notnull().transpose("station", "time").values for network in (records, clean)
    )
    emptied = [
        (str(station), number)
        for number in range(1, 13)
        for station in records["station"].values[
            before[:, month == number].any(1) & ~after[:, month == number].any(1)
        ]
    ]
    return clean.assign_attrs(emptied=emptied)


def left_out(networks: Sequence[xr.Dataset]) -> dict[str, int]:
    return dict(sum((Counter(network.attrs["left_out"]) for network in networks), Counter()))


def _read(sources: Sequence[str | Path | xr.Dataset], reading: ReadOptions) -> list[xr.Dataset]:
    if not sources:
        log.info("Reading the bundled KMA records")
        return [korea_records()]
    from windmap.formats.records.datasets import networks_in

    log.info("Reading the records")
    read = networks_in(sources, reading)
    networks = [network for network in read if "speed" in network]
    if not networks:
        files, unused = ", ".join(map(name_of, sources)), read[0].attrs.get("unused_columns")
        mend = f" If it is one of {listing(unused)}, name it with --column speed=COLUMN." if unused else ""
        raise InputError(f"{files} holds no wind speed.{mend}")
    if windless := [str(station) for n in read if "speed" not in n for station in n["station"].values]:
        log.warning(
            "No wind speed was found for %s. `windmap check` shows what was read.", listing(windless, 5)
        )
    return networks


def _in_years(networks: list[xr.Dataset], years: str | None) -> list[xr.Dataset]:
    """One network with nothing in these years is no fault while another has something."""
    kept, errors = [], []
    for network in networks:
        try:
            kept.append(select_years(network, years))
        except InputError as error:
            errors.append(error)
    if not kept:
        raise errors[0]
    if errors:
        log.info("Left out %d network(s) with no records in %s.", len(errors), years)
    return kept
