"""windmap fetch"""

from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.reading import with_map_options
from windmap.errors import InputError
from windmap.formats.options import ReadOptions


@with_map_options
def command(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to fill.")],
    more_countries: Annotated[list[str] | None, typer.Argument(metavar="ISO3", hidden=True)] = None,
    country: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ISO3...", help="Up to four, such as KOR: the background, and the region if alone."
        ),
    ] = None,
    bounds: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="The region, in degrees.")] = None,
    region: Annotated[str | None, typer.Option(metavar="FILE", help="The extent of these polygons.")] = None,
    years: Annotated[
        str | None, typer.Option(metavar="A-B", help="The last 10 if left out; for a point, the last 20.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="NAME,NAME", help="Some of dem,landcover,wind,records,depth.")
    ] = None,
    dem_resolution: Annotated[int, typer.Option(metavar="M", help="The elevation's pixel: 90 or 30.")] = 90,
    wind_height: Annotated[
        int, typer.Option(metavar="M", help="The background's height: 50, 100, 150, 200, or 10.")
    ] = 100,
    lat: Annotated[
        float | None, typer.Option(metavar="DEG", help="With --lon: a long series for mast --reference.")
    ] = None,
    lon: Annotated[float | None, typer.Option(metavar="DEG", help="Degrees east.")] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Download a region's elevation, land cover, mean wind, stations and sea depth, with a recipe for build.

    KMA_API_KEY adds KMA's stations. WINDMAP_MIRROR=BASE sends every request to BASE/host/path.
    """
    if more_countries and not country:
        raise InputError(f"{more_countries[0]!r} follows no option. Write a country as --country KOR.")
    from windmap.atlas.fetch import fetch

    path = fetch(
        output,
        country=[*(country or []), *(more_countries or [])],
        bounds=bounds,
        region=region,
        years=years,
        only=only,
        dem_resolution=dem_resolution,
        wind_height=wind_height,
        lat=lat,
        lon=lon,
        reading=reading,
    )
    use = (
        f'windmap build --recipe "{path}" -o atlas'
        if lat is None
        else f'windmap mast ... --reference "{path}"'
    )
    print(f"Wrote {path}. Next:\n    {use}")
