"""The filters that `screen`, `zones` and `shortlist` share."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from windmap.cli.reading import (
    DEM_SEA_HELP,
    AxisOrder,
    Columns,
    Command,
    Encoding,
    FileCrs,
    _map_options,
    parse_pairs,
    shared_options,
)
from windmap.formats.options import ReadOptions


def _filter(metavar: str | None, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel="Filters")


def _filters(
    min_mwed: Annotated[float | None, _filter("W", "Least annual energy density, in W/m².")] = None,
    min_speed: Annotated[float | None, _filter("M/S", "Least annual mean speed.")] = None,
    surface: Annotated[str | None, _filter("land|sea", "Keep only one. By default both.")] = None,
    within: Annotated[
        str | None, _filter("FILE", 'Keep what is in these polygons, or in "South Korea".')
    ] = None,
    skip_flagged: Annotated[
        bool,
        _filter(
            None, "Drop cells that are extrapolated, far from stations or without terrain.", "--skip-flagged"
        ),
    ] = False,
    dem: Annotated[str | None, _filter("RASTER", "The elevation model for the next three.")] = None,
    min_elevation: Annotated[float | None, _filter("M", "Least elevation.")] = None,
    max_elevation: Annotated[float | None, _filter("M", "Greatest elevation.")] = None,
    max_slope: Annotated[float | None, _filter("DEGREES", "Greatest slope.")] = None,
    dem_sea: Annotated[str | None, _filter("MARK", DEM_SEA_HELP)] = None,
    depth: Annotated[str | None, _filter("RASTER", "The sea floor, as elevations or as depths.")] = None,
    max_depth: Annotated[float | None, _filter("M", "Greatest depth of the sea.")] = None,
    near: Annotated[
        list[str] | None,
        _filter("FILE:METRES", "Keep what is this near to roads, lines or a port. Repeatable."),
    ] = None,
    exclude: Annotated[
        list[str] | None, _filter("FILE[:BUFFER_M]", "Drop these features or pixels. Repeatable.")
    ] = None,
    min_area: Annotated[float | None, _filter("KM2", "Least area of connected ground.")] = None,
    partial: Annotated[
        bool, _filter(None, "Filter pixels of 50 m, not whole cells. A shortlist always does.", "--partial")
    ] = False,
) -> dict[str, Any]:
    return dict(locals())


def _reading(
    column: Columns = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=UNIT", help="Such as dem=ft, depth=ft or power=W.", rich_help_panel="Reading files"
        ),
    ] = None,
    encoding: Encoding = None,
    file_crs: FileCrs = None,
    axis_order: AxisOrder = None,
) -> ReadOptions:
    return replace(_map_options(column, encoding, file_crs, axis_order), units=parse_pairs("--unit", unit))


def with_filters(command: Command) -> Command:
    """Hand a command the arguments of `Filters` as ``filters``, and its `ReadOptions` as ``reading``."""
    return shared_options("reading", _reading)(shared_options("filters", _filters)(command))
