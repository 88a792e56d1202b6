"""windmap typical-year"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from windmap.cli.output_paths import check_outputs
from windmap.cli.reading import parse_pairs, with_read_options
from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import replacing, save_figure, together

METHODS = "solar, cibse, cibse-humidity, sandia, tmy2, wyec2, iso15927, hasp, wind or energy"


def _option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, show_default=False)


@with_read_options
def command(
    records: Annotated[
        list[str] | None,
        typer.Argument(help="Daily or finer records: files, folders or globs. Default: the bundled ones."),
    ] = None,
    stations: Annotated[list[Path] | None, _option("FILE", "A station list; may be repeated.")] = None,
    station: Annotated[str | None, _option("ID", "Use this station alone.")] = None,
    years: Annotated[str | None, _option("A-B", "The years to choose from.")] = None,
    method: Annotated[
        str | None,
        _option("NAME", f"{METHODS}. Default: cibse for one station that has its variables, else wind."),
    ] = None,
    weight: Annotated[
        list[str] | None, _option("NAME=W", "Your own weights, such as speed=2; may be repeated.")
    ] = None,
    fill: Annotated[
        str | None, _option("METHOD", "First fill gaps in wind from the other stations, as `fill` does.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
    output: Annotated[Path | None, _option("FILE", "Write the assembled year.", "--output", "-o")] = None,
    plot: Annotated[Path | None, _option("FILE", "Plot the distributions: .png, .svg or .pdf.")] = None,
    epw: Annotated[Path | None, _option("FILE", "Write an EnergyPlus weather file.")] = None,
    solar_model: Annotated[str | None, _option("NAME", "The model of `solar` that splits radiation.")] = None,
    lat: Annotated[float | None, _option("DEG", "Degrees north, in place of a station list.")] = None,
    lon: Annotated[float | None, _option("DEG", "Degrees east.")] = None,
    elevation: Annotated[float | None, _option("M", "Metres above the sea.")] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Choose twelve real months that stand for the long term; write them as records or a weather file."""
    from windmap.formats.records.files import input_files, read_records, write_records
    from windmap.formats.records.station_list import read_stations
    from windmap.sources.korea import korea_records
    from windmap.stations.typical.report import describe
    from windmap.stations.typical.year import typical_year

    if method and weight:
        raise InputError("Give either --method or --weight, not both.")
    sources: list[str | Path] = [*(records or []), *(stations or [])]
    check_outputs([output, epw], plot, input_files(sources) if sources else [])
    year = typical_year(
        read_records(records, reading) if records else korea_records(),
        parse_pairs("--weight", weight) or method,
        stations=read_stations(stations, ReadOptions(encoding=reading.encoding, file_crs=reading.file_crs))
        if stations
        else None,
        station=station,
        lat=lat,
        lon=lon,
        elevation=elevation,
        years=years,
        fill=fill,
        epw=epw is not None,
        solar_model=solar_model,
    )
    summary = year.summary()
    with together():
        if plot:
            save_figure(year.plot(), plot)
        if epw and year.epw:
            with replacing(epw) as file:
                file.write_text(year.epw, encoding="ascii")
        if output:
            write_records(year.records(), output)
    print(json.dumps(summary, indent=2) if as_json else describe(summary))
