"""windmap check."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.reading import with_read_options
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)


@with_read_options
def command(
    records: Annotated[list[str], typer.Argument(help="Files, folders or globs of station records.")],
    stations: Annotated[
        list[Path] | None, typer.Option("--stations", help="A station list to check them against.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="List every year, column and fault.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write plain records, without the faulty values.")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Show what was and was not read in records, their coverage, and what is suspect."""
    from windmap.formats.output import refuse_to_replace_inputs, together
    from windmap.formats.records.files import input_files, read_networks, write_records
    from windmap.formats.records.station_list import read_stations
    from windmap.stations.checks.findings import check_records, other_sensors
    from windmap.stations.checks.report import report
    from windmap.stations.sitings import resolve_stations

    networks = read_networks(records, reading, other_sensors=True)
    sitings = resolve_stations(networks, read_stations(stations, reading)) if stations else None
    paths = _paths(output, [network.attrs["step"] for network in networks]) if output else []
    for path in paths:
        refuse_to_replace_inputs(path, [*input_files(records), *(stations or [])])
    with together():
        for number, network in enumerate(networks):
            clean, findings = check_records(network, sitings)
            if paths:
                write_records(clean.drop_vars(other_sensors(clean)), paths[number])
            print(("\n" if number else "") + report(clean, findings, full=full))
    for path in paths:
        log.info("Wrote %s.", path)


def _paths(output: Path, steps: list[str]) -> list[Path]:
    """A plain file has one step and one clock, so each network gets its own."""
    if len(steps) == 1:
        return [output]
    labels = steps if len(set(steps)) == len(steps) else range(1, len(steps) + 1)
    stem, dot, suffixes = output.name.partition(".")
    return [output.with_name(f"{stem}-{label}{dot}{suffixes}") for label in labels]
