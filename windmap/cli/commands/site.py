"""windmap site."""

import atexit
import gc
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.querying import AtlasFolder, Height
from windmap.cli.reading import with_read_options
from windmap.errors import InputError
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """One point is mostly imports. Searching those for garbage, now and at exit, only slows it."""
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@with_read_options
@_collector_paused()
def command(
    folder: AtlasFolder,
    lat: Annotated[float | None, typer.Option(metavar="DEGREES", help="Latitude; south is negative.")] = None,
    lon: Annotated[float | None, typer.Option(metavar="DEGREES", help="Longitude; west is negative.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one point as JSON.")] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show the speed after each step of the model.")
    ] = False,
    points: Annotated[
        str | None, typer.Option(metavar="FILE", help="CSV, workbook, GeoPackage, GeoJSON or shapefile.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The points with their values.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option("--crs", metavar="CRS", help="Of the points' x and y, such as EPSG:5179.")
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Give the points intervals, months and the nearest station.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw one point's rose and months.")
    ] = None,
    height: Height = None,
    turbine: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="A name from `windmap turbines`, or a power curve."),
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Show the wind, and a turbine's yield, at one point or at each point of a file."""
    from windmap.atlas.opened import open_atlas

    if points is None:
        if lat is None or lon is None:
            raise InputError("Give both --lat and --lon, or --points FILE with -o FILE.")
        if output or crs:
            raise InputError("-o and --crs go with --points. One point is given in degrees, and is printed.")
        from windmap.siting.site.text import site_text

        atlas = open_atlas(folder)
        answer = atlas.site(lat, lon, height=height, turbine=turbine, options=reading, explain=explain)
        if plot:
            from windmap.cli.output_paths import check_outputs
            from windmap.formats.output import save_figure
            from windmap.pictures.site_picture import plot_site

            check_outputs([], plot, atlas.files())
            save_figure(plot_site(answer), plot)
        print(json.dumps(answer, indent=1) if as_json else site_text(answer))
        return
    if lat is not None or lon is not None or as_json or plot or explain:
        raise InputError(
            "--lat, --lon, --json, --explain and --plot are for one point. Leave them out with --points."
        )
    if output is None:
        raise InputError("--points needs a file to write. Add -o sites.csv.")
    from windmap.formats.vectors.writing import check_output, write_features

    atlas = open_atlas(folder)
    check_output(output, [points, turbine, *atlas.files()])
    sites = atlas.sites(points, height=height, turbine=turbine, crs=crs, details=details, options=reading)
    write_features(sites, output)
    log.info(
        "Wrote %s: %s of %s points have values.",
        output,
        f"{(sites['status'] == 'ok').sum():,}",
        f"{len(sites):,}",
    )
