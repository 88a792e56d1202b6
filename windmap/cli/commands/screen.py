"""windmap screen."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from windmap.cli.planning import Loss, Rotor, Spacing, Turbine
from windmap.cli.querying import AtlasFolder, Height, Output, print_leaders
from windmap.cli.reading import DEM_SEA_HELP, parse_pairs, with_map_options
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)

SHOWN = {
    "rank": "d",
    "area_km2": ",.1f",
    "mwed_mean": ".0f",
    "mwed_low": ".0f",
    "mwed_max": ".0f",
    "speed_mean": ".2f",
    "speed_low": ".2f",
    "turbines": ",d",
    "mw": ",.1f",
    "net_gwh": ",.1f",
    "capacity_factor": ".1%",
    "land_share": ".0%",
    "flag_share": ".0%",
    "best_lat": ".4f",
    "best_lon": ".4f",
}


def _filter(metavar: str | None, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel="Filters")


@with_map_options
def command(
    folder: AtlasFolder,
    output: Output,
    height: Height = None,
    min_mwed: Annotated[float | None, _filter("W", "Least annual energy density, in W/m².")] = None,
    min_speed: Annotated[float | None, _filter("M/S", "Least annual mean speed.")] = None,
    surface: Annotated[str | None, _filter("land|sea", "Keep only one. By default both.")] = None,
    within: Annotated[
        str | None, _filter("FILE", 'Keep cells whose centre is in these polygons, or in "South Korea".')
    ] = None,
    skip_flagged: Annotated[
        bool,
        _filter(
            None, "Drop cells that are extrapolated, far from stations or without terrain.", "--skip-flagged"
        ),
    ] = False,
    dem: Annotated[str | None, _filter("RASTER", "The elevation model for the next three.")] = None,
    min_elevation: Annotated[float | None, _filter("M", "Least mean elevation of a cell.")] = None,
    max_elevation: Annotated[float | None, _filter("M", "Greatest mean elevation of a cell.")] = None,
    max_slope: Annotated[float | None, _filter("DEGREES", "Greatest mean slope of a cell.")] = None,
    dem_sea: Annotated[str | None, _filter("MARK", DEM_SEA_HELP)] = None,
    exclude: Annotated[
        list[str] | None,
        _filter("FILE[:BUFFER_M]", "Drop cells that touch these features or pixels. Repeatable."),
    ] = None,
    min_area: Annotated[float | None, _filter("KM2", "Least area of connected cells.")] = None,
    partial: Annotated[
        bool, _filter(None, "Drop only the excluded part of a cell, in pixels of 50 m.", "--partial")
    ] = False,
    available: Annotated[
        Path | None, typer.Option(metavar="FILE.tif", help="Also write the share of each cell that is left.")
    ] = None,
    turbine: Turbine = None,
    rotor: Rotor = None,
    spacing: Spacing = None,
    loss: Loss = None,
    rank_by: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="mean, best or low (the 90 % bound) MWED, or area. With --turbine also turbines, mw, gwh "
            "or capacity-factor.",
        ),
    ] = "mean",
    top: Annotated[int | None, typer.Option(metavar="N", help="Keep only the first N areas.")] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Find connected areas that pass the filters, and rank them."""
    from windmap.atlas.opened import open_atlas
    from windmap.formats.output import refuse_to_replace_inputs
    from windmap.formats.vectors.writing import check_output, write_features
    from windmap.siting.screen.exclusions import Exclusion

    atlas, exclusions = open_atlas(folder), [Exclusion.parse(text) for text in exclude or []]
    inputs = [within, dem, turbine, *(exclusion.source for exclusion in exclusions), *atlas.files()]
    check_output(output, inputs)
    if available:
        refuse_to_replace_inputs(available, inputs)
    areas = atlas.screen(
        height=height,
        min_mwed=min_mwed,
        min_speed=min_speed,
        surface=surface,
        within=within,
        skip_flagged=skip_flagged,
        dem=dem,
        dem_sea=dem_sea,
        min_elevation=min_elevation,
        max_elevation=max_elevation,
        max_slope=max_slope,
        exclude=exclusions,
        min_area=min_area,
        partial=partial,
        available=available,
        turbine=turbine,
        rotor=rotor,
        spacing=spacing,
        losses=parse_pairs("--loss", loss),
        rank_by=rank_by,
        top=top,
        options=reading,
    )
    write_features(areas, output)
    print_leaders(areas, SHOWN)
    if surface is None and "land_share" in areas and (areas["land_share"] < 0.5).any():
        log.info("Areas at sea are included, and join the coasts they touch. --surface land leaves them out.")
    totals = f"{areas['area_km2'].sum():,.1f} km² at {areas['height'].iloc[0]:g} m"
    if turbine:
        totals += f", for {areas['mw'].sum():,.1f} MW and {areas['net_gwh'].sum():,.1f} GWh a year net"
    log.info("Wrote %s: %s.", output, totals)
