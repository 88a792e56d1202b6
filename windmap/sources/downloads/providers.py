"""Every address that windmap asks, with its provider's credit and terms."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Provider:
    title: str
    address: str
    """A pattern for `str.format`."""
    credit: str
    terms: str
    notice: str = ""
    """What the provider asks to have passed on, beyond the short credit."""


def _copernicus(metres: int) -> Provider:
    return Provider(
        f"Copernicus DEM GLO-{metres}",
        f"https://copernicus-dem-{metres}m.s3.amazonaws.com/{{name}}/{{name}}.tif",
        # The licence prescribes all that follows the colon.
        f"Elevation: produced using Copernicus WorldDEM-{metres} © DLR e.V. 2010-2014 and © Airbus Defence "
        "and Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
        "reserved",
        "Free of charge, under the licence linked from https://registry.opendata.aws/copernicus-dem/",
        "The organisations in charge of the Copernicus programme by law or by delegation do not incur any "
        f"liability for any use of the Copernicus WorldDEM-{metres}.",
    )


COPERNICUS = {metres: _copernicus(metres) for metres in (30, 90)}
WORLDCOVER = Provider(
    "ESA WorldCover 2021",
    "https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/{name}.tif",
    "Land cover: © ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed "
    "by ESA WorldCover consortium, CC BY 4.0",
    "CC BY 4.0, https://doi.org/10.5281/zenodo.7254221",
)
WIND_ATLAS = Provider(
    "Global Wind Atlas",
    "https://globalwindatlas.info/api/gis/country/{country}/wind-speed/{height}",
    "Global Wind Atlas 4.0, Technical University of Denmark (DTU), released with the World Bank Group, using "
    "data from Vortex and funding from ESMAP, CC BY 4.0",
    "CC BY 4.0, and no bulk download: https://globalwindatlas.info/en/about/TermsOfUse",
    "Data obtained from the Global Wind Atlas version 4.0, a free, web-based application developed, owned "
    "and operated by the Technical University of Denmark (DTU). The Global Wind Atlas version 4.0 is "
    "released in partnership with the World Bank Group, utilizing data provided by Vortex, using funding "
    "provided by the Energy Sector Management Assistance Program (ESMAP). For additional information: "
    "https://globalwindatlas.info",
)
ETOPO = Provider(
    "NOAA ETOPO 2022",
    "https://www.ngdc.noaa.gov/mgg/global/relief/ETOPO2022/data/15s/15s_surface_elev_gtif/{name}.tif",
    "Sea depth: NOAA National Centers for Environmental Information. 2022: ETOPO 2022 15 Arc-Second Global "
    "Relief Model. https://doi.org/10.25921/fd45-gt74",
    "Public domain. Not for navigation.",
)
GHCNH = Provider(
    "NOAA GHCNh",
    "https://www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly/{path}",
    "NOAA National Centers for Environmental Information, Global Historical Climatology Network hourly",
    "Free of charge: https://www.ncei.noaa.gov/products/global-historical-climatology-network-hourly",
    "Records from GHCNh's sources 220 to 223, which hold stations outside the United States, are under "
    "WMO Resolution 40. Their countries may limit commercial use and redistribution. Pass this notice on "
    "with the records.",
)
KMA = Provider(
    "KMA API hub",
    "https://apihub.kma.go.kr/api/typ01/url/{service}.php?{query}",
    "Korea Meteorological Administration (KMA), ASOS hourly observations and station positions",
    "The terms under which your key was issued: https://apihub.kma.go.kr",
)
POWER = Provider(
    "NASA POWER",
    "https://power.larc.nasa.gov/api/temporal/hourly/point?{query}",
    "NASA Langley Research Center, Prediction Of Worldwide Energy Resources (POWER), from MERRA-2",
    "CC BY 4.0, https://power.larc.nasa.gov",
)
