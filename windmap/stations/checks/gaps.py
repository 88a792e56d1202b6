"""Which faulty values a fill takes for gaps."""

import logging

import xarray as xr

from windmap.stations.checks.findings import clean_records

log = logging.getLogger(__name__)


def with_faults_as_gaps(records: xr.Dataset, replace_suspect: bool) -> xr.Dataset:
    """The records without impossible winds and, if ``replace_suspect``, without stuck ones and spikes."""
    wind = records[[name for name in ("speed", "direction") if name in records]]
    clean = clean_records(wind)
    used = clean if replace_suspect else clean_records(wind, only_impossible=True)
    for reason, count in clean.attrs["left_out"].items():
        if reason in used.attrs["left_out"]:
            log.info("Treated as gaps: %s values (%s).", f"{count:,}", reason)
        else:
            log.warning(
                "%s suspect values (%s) stay as measured. See --replace-suspect.", f"{count:,}", reason
            )
    return records.assign(used.data_vars)
