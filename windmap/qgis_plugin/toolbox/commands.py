"""The algorithms. A docstring here is the help that QGIS shows."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
)

from ..program import Failure
from .algorithm import Algorithm, Query
from .job import Job
from .options import (
    Atlas,
    Choice,
    Count,
    Crs,
    Extent,
    File,
    Layers,
    Number,
    Option,
    Place,
    Points,
    Polygons,
    Raster,
    Switch,
)
from .styles import Styler, as_stored, as_written, by_error, by_wind

ATLAS = Atlas("ATLAS", "Atlas folder", "", required=True)
HEIGHT = Number("HEIGHT", "Height above ground (m); 80 if not set, or the highest built")
TURBINE_LABEL = "Turbine: a name such as IEA 3.4MW, or the path of a power curve"
TURBINE = Option("TURBINE", TURBINE_LABEL)
ROTOR = Number("ROTOR", "Rotor diameter (m), if the power curve states none", advanced=True)
SPACING = Option("SPACING", "Rotor diameters between turbines, along and across the wind: 7,4", advanced=True)
BOUNDS = Extent("BOUNDS", "Extent")
REGION = Polygons("REGION", "Or the extent of these polygons")
HUB = Number("HEIGHT", "Hub height (m); the turbine's usual if not set")
PARTIAL = Switch("PARTIAL", "Drop only the excluded part of a cell")
FILTERS = (
    Number("MIN_MWED", "Least energy density (W/m²)"),
    Number("MIN_SPEED", "Least mean speed (m/s)"),
    Number("MIN_AREA", "Least area (km²)"),
    Choice("SURFACE", "Surface", choices=("land and sea", "land", "sea")),
    Polygons("WITHIN", "Only within"),
    Layers("EXCLUDE", "Layers to exclude", distances="BUFFERS"),
    Layers("NEAR", "Only near these layers, such as roads or lines", distances="DISTANCES"),
    Switch("SELECTED", "Of such a layer with a selection, take only that", ""),
    Switch("SKIP_FLAGGED", "Drop flagged cells", advanced=True),
    Raster("DEM", "Elevation, for the next two", advanced=True),
    Number("MAX_SLOPE", "Greatest slope (degrees)", advanced=True),
    Number("MAX_ELEVATION", "Greatest elevation (m)", advanced=True),
    Raster("DEPTH", "Sea floor, for the next one", advanced=True),
    Number("MAX_DEPTH", "Greatest depth of the sea (m)", advanced=True),
)
PNG = "PNG files (*.png)"


def _folder(job: Job) -> Path:
    folder = job.value("FileOutput", "OUTPUT")
    if not folder:
        raise Failure("Give a folder to write, as OUTPUT.")
    return Path(folder).expanduser().absolute()


class Fetch(Algorithm):
    """Downloads a region's elevation, land cover, mean wind and station records, and writes a recipe. Give
    that recipe to 'Build an atlas'.

    Name the country, since the Global Wind Atlas comes by country. An extent or polygons choose a part of it.
    Run it again into the same folder, and it goes on where it stopped.
    """

    title = "Fetch a region's inputs"
    options = (
        Option("COUNTRY", "Countries, by ISO code, such as KOR"),
        BOUNDS,
        REGION,
        Option("YEARS", "Years of records, such as 2015-2024; the last ten if empty"),
        Option("ONLY", "Only some of dem, landcover, wind, records", advanced=True),
        Choice("DEM_RESOLUTION", "Pixel of the elevation (m)", advanced=True, choices=("90", "30")),
    )

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the inputs"))
        self.addOutput(QgsProcessingOutputFile("RECIPE", "Recipe"))

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        folder = _folder(job)
        self.call(job, [*arguments, f"--output={folder}"])
        return {"OUTPUT": str(folder), "RECIPE": str(folder / "recipe.toml")}


class Build(Algorithm):
    """Builds an atlas: a folder of GeoTIFFs of wind speed and energy, which the other algorithms read. With
    no inputs it maps South Korea from the bundled data. Elsewhere, give the recipe from 'Fetch', or records
    and rasters of your own. What you give here replaces the recipe's.

    The main layer loads when it is done; atlas.qgs in the folder has them all. An earlier atlas stays whole
    if the build fails or is cancelled.
    """

    title = "Build an atlas"
    options = (
        File("RECIPE", "Recipe"),
        BOUNDS,
        REGION,
        Number("RESOLUTION", "Side of a cell (m); 1000 if not set"),
        Option("HEIGHTS", "Heights (m); 50,80 if empty"),
        File("RECORDS", "Station records: a file, or a typed folder or pattern", ""),
        File("STATIONS", "Station list"),
        Raster("DEM", "Elevation"),
        Raster("LANDCOVER", "Land cover"),
        Raster("WIND", "Mean wind"),
        Number("WIND_HEIGHT", "Height of that mean wind (m)"),
        Points("MEASURED", "Masts or metered turbines that correct the map"),
        Option("ROSE", "Wind rose: degrees that the wind comes from, or the path of a table", advanced=True),
        Option("TURBINE", TURBINE_LABEL, advanced=True),
        Option("YEARS", "Years, such as 1998-2009", advanced=True),
        Option("LAYERS", "Layers, such as mwed,mean_speed; all if empty", advanced=True),
        Crs("CRS", "Projected CRS; chosen if not set", advanced=True),
        Switch("OVERWRITE", "Replace an earlier atlas"),
    )

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterBoolean("LOAD", "Load the main layer", defaultValue=True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Atlas folder"))
        self.addOutput(QgsProcessingOutputRasterLayer("MAP", "Main layer"))

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        folder = _folder(job)
        self.call(job, [*arguments, f"--output={folder}"])
        atlas = json.loads((folder / "atlas.json").read_text(encoding="utf-8"))
        layer = next(name for name in ("mwed", "mean_speed", *atlas["layers"]) if name in atlas["layers"])
        height = 80 if 80 in atlas["heights"] else max(atlas["heights"])
        main = folder / f"{layer}_{height:g}m.tif"
        if job.value("Boolean", "LOAD") and job.context.project():
            details = QgsProcessingContext.LayerDetails(main.stem, job.context.project(), "MAP")
            details.setPostProcessor(Styler(as_written(main)))
            job.context.addLayerToLoadOnCompletion(str(main), details)
        return {"OUTPUT": str(folder), "MAP": str(main)}


class Site(Query):
    """Gives each point the year's value of every layer of the atlas, and with a turbine its gross yield.

    The points may be in any CRS, or be a table with the columns lat and lon. Each keeps its own columns. One
    that is off the map has no values, and its status says why.
    """

    title, result = "Wind at points", "Sites"
    options = (
        ATLAS,
        Points("POINTS", "Points", required=True),
        HEIGHT,
        TURBINE,
        Switch("DETAILS", "Add 90 % intervals, months and the nearest station"),
    )

    def style(self, job: Job) -> Any:
        return by_wind(job.value("File", "ATLAS"))


class Screen(Query):
    """Finds the connected areas that pass every filter, and ranks them. With a turbine, each also gets the
    number of turbines that fit, and their net energy.

    A cell that an excluded feature or its buffer touches is dropped whole, unless you choose to drop only the
    excluded part. Of a raster, the pixels other than 0 and nodata are excluded.
    """

    title, result = "Screen for candidate areas", "Candidate areas"
    geometry = QgsProcessing.SourceType.TypeVectorPolygon
    options = (
        ATLAS,
        HEIGHT,
        *FILTERS,
        PARTIAL,
        TURBINE,
        ROTOR,
        SPACING,
        Choice(
            "RANK_BY",
            "Rank by: the first three are of energy density, and the last four need a turbine",
            advanced=True,
            choices=("mean", "best", "low", "area", "turbines", "mw", "gwh", "capacity-factor"),
        ),
        Count("TOP", "Keep only this many areas", advanced=True),
    )


class Zones(Query):
    """Gives each polygon its area-weighted mean, least and greatest wind, and its area in each power class.
    With a turbine or a filter, it also gives the ground that is left to build on, and its MW and GWh.

    A cell counts by the part of it that is inside. The status says whether a polygon lies wholly on the map.
    """

    title, result = "Wind in polygons", "Zones"
    geometry = QgsProcessing.SourceType.TypeVectorPolygon
    options = (
        ATLAS,
        Polygons("POLYGONS", "Polygons", "", required=True),
        HEIGHT,
        TURBINE,
        *FILTERS,
        PARTIAL,
        ROTOR,
        SPACING,
    )


class Compare(Query):
    """Sets masts and metered turbines beside the map. Each gets the map's value, its 90 % interval and its
    error, and the log has the scores.

    Give points, or a table with lat and lon. They need the columns mean_speed (m/s) and height (m), or
    capacity_factor.
    """

    title, result = "Compare with measurements", "Compared"
    options = (ATLAS, Points("MEASURED", "Measurements", "", required=True))

    def add_outputs(self) -> None:
        super().add_outputs()
        plot = QgsProcessingParameterFileDestination("PLOT", "Plot", PNG, None, True, False)
        self.addParameter(plot)

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        plot = job.output_file("PLOT")
        return {**super().produce(job, arguments + [f"--plot={plot}"] * bool(plot)), "PLOT": plot or None}

    def style(self, job: Job) -> Any:
        return by_error


FARM_FIGURES = {
    "turbines": ("Turbines", ",d"),
    "mw": ("Rated power (MW)", ",.1f"),
    "gross_mwh": ("Gross energy (MWh a year)", ",.0f"),
    "wake_loss": ("Wake loss", ".1%"),
    "p50_mwh": ("Net energy, P50 (MWh a year)", ",.0f"),
    "p75_mwh": ("Net energy, P75 (MWh a year)", ",.0f"),
    "p90_mwh": ("Net energy, P90 (MWh a year)", ",.0f"),
    "p90_10y_mwh": ("Net energy, P90 over 10 years (MWh a year)", ",.0f"),
    "p90_20y_mwh": ("Net energy, P90 over 20 years (MWh a year)", ",.0f"),
    "capacity_factor": ("Net capacity factor at P50", ".1%"),
}


class Farm(Query):
    """Gives a wind farm's gross energy, wake loss, and net energy at P50, P75 and P90: for each turbine in
    the layer, and for the whole farm in the log.

    Give either the turbines' positions, or polygons to fill with turbines. Positions may state their
    own turbine and hub height, in the columns turbine and hub_height.
    """

    title, result = "Wind farm yield", "Turbines"
    options = (
        ATLAS,
        Points("LAYOUT", "Turbine positions"),
        Polygons("AREA", "Or polygons to fill"),
        Switch("EACH", "Make a farm of each polygon"),
        TURBINE,
        HUB,
        Count("MOST", "Fill only this many of the best places", "--turbines"),
        ROTOR,
        SPACING,
    )

    def add_outputs(self) -> None:
        super().add_outputs()
        for name, (label, _) in FARM_FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))

    def call(self, job: Job, arguments: list[str]) -> str:
        return super().call(job, [*arguments, "--json"])

    def read_printed(self, job: Job, printed: str) -> dict[str, Any]:
        summary = json.loads(printed)
        for name, (label, style) in FARM_FIGURES.items():
            job.feedback.pushInfo(f"{label}: {summary[name]:{style}}")
        for note in summary["notes"]:
            job.feedback.pushInfo(f"Note: {note}")
        return {name.upper(): summary[name] for name in FARM_FIGURES}


class Shortlist(Query):
    """Finds the projects of a given size with the cheapest energy, lays out their turbines, and writes a
    document for a board. Each has its net energy at P50 and P90, and its cost of energy.

    The filters are those of 'Screen for candidate areas'. The costs are published ones; give a file of your
    own before you rely on them.
    """

    title, result = "Shortlist projects", "Projects"
    geometry = QgsProcessing.SourceType.TypeVectorPolygon
    options = (
        ATLAS,
        Option("TURBINE", TURBINE_LABEL, required=True),
        Number("MW", "Size of each project (MW)", required=True),
        Count("TOP", "Number of projects; 10 if not set"),
        HUB,
        Points("CONNECT", "Substations or lines to connect to"),
        File("COSTS", "Your own costs"),
        *FILTERS,
        ROTOR,
        SPACING,
    )

    def add_outputs(self) -> None:
        super().add_outputs()
        self.addParameter(QgsProcessingParameterFeatureSink("TURBINES", "Turbines", Query.geometry))
        self.addParameter(
            QgsProcessingParameterFileDestination("DOCUMENT", "Document", "HTML files (*.html)")
        )

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        job.refuse_to_replace_inputs("TURBINES")
        document = job.output_file("DOCUMENT")
        results = super().produce(job, arguments)
        try:
            shutil.copyfile(Path(self.file).with_suffix(".html"), document)
        except OSError as error:
            raise Failure(f"{document} cannot be written: {error.strerror}.") from None
        return {**results, "DOCUMENT": document}

    def layers(self, job: Job) -> dict[str, tuple[str, Any]]:
        names = {"OUTPUT": "projects", "TURBINES": "turbines"}
        sources = {output: f"{self.file}|layername={name}" for output, name in names.items()}
        return {output: (source, as_stored(source)) for output, source in sources.items()}


class Series(Algorithm):
    """Gives the wind and the power hour by hour, as a table and a plot. The records give the timing, and the
    atlas the level. With no records, Korea has its bundled days.

    Click one place, or give points. The turbines from 'Wind farm yield' or 'Shortlist projects' give each
    farm's output, net of wakes and losses.
    """

    title = "Wind and power by the hour"
    options = (
        ATLAS,
        Place("PLACE", "Place"),
        Points("POINTS", "Or points, or a farm's turbines"),
        File("RECORDS", "Records: a file, or a typed folder or pattern"),
        File("STATIONS", "Station list"),
        Option("TIMEZONE", "Time zone of records that state none, such as UTC or Asia/Seoul"),
        HEIGHT,
        TURBINE,
        Option("YEARS", "Years to write, such as 2015-2024; all if empty"),
        Switch("TYPICAL_YEAR", "Give one typical year"),
    )

    def add_outputs(self) -> None:
        kinds = "CSV files (*.csv);;NetCDF files (*.nc)"
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Series", kinds))
        self.addParameter(QgsProcessingParameterFileDestination("PLOT", "Plot", PNG))

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        files = {name: job.output_file(name) for name in ("OUTPUT", "PLOT")}
        named = [f"--{name.lower()}={path}" for name, path in files.items()]
        self.read_printed(job, self.call(job, [*arguments, *named]))
        return files


class Report(Algorithm):
    """Writes report.html into the atlas: one page, for a reader who has only a browser, with a map to search
    and click on. It needs no network.

    Polygons such as counties are drawn on it, and can be found by name.
    """

    title = "Write the report"
    options = (ATLAS, Polygons("ZONES", "Areas to draw and to find by name"))

    def add_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        self.read_printed(job, self.call(job, arguments))
        return {"REPORT": str(Path(arguments[0], "report.html"))}


ALGORITHMS = (Fetch, Build, Site, Screen, Zones, Compare, Farm, Shortlist, Series, Report)
