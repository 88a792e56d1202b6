"""Words for a grid, shared by the map and the report."""

from pyproj import CRS

CAUTION = "Modelled by windmap, for shortlisting: measure before investing"


def distance_text(metres: float) -> str:
    """
    >>> distance_text(250), distance_text(1500)
    ('250 m', '1.5 km')
    """
    return f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km"


def crs_text(crs: str) -> str:
    """The name of a CRS, or of its projection where it has none.

    >>> crs_text("EPSG:32652"), crs_text("+proj=laea +lat_0=35 +lon_0=120")
    ('WGS 84 / UTM zone 52N', 'Lambert Azimuthal Equal Area')
    """
    parsed = CRS(crs)
    projection = parsed.coordinate_operation
    return projection.method_name if parsed.name == "unknown" and projection else parsed.name
