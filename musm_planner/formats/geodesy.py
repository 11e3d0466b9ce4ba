"""Between degrees on WGS 84 and the local metres that everything else works in."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import median_low
from typing import TYPE_CHECKING

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from pyproj import CRS, Geod, Transformer

    Floats = NDArray[np.float64]

WGS84 = 4326
"""The EPSG code of latitude and longitude as GPS gives them."""


def to_local(origin: Origin, lat: float, lon: float) -> Point:
    """Metres east and north of `origin`, in the azimuthal equidistant projection about it.

    Distances from the origin are exact, and others are true to 5 mm within 10 km of it. The 180th meridian and the
    poles are places like any other.
    """
    azimuth, _, distance = _ellipsoid().inv(origin.lon, origin.lat, lon, lat)
    bearing = math.radians(azimuth)
    return Point(distance * math.sin(bearing) + 0.0, distance * math.cos(bearing) + 0.0)  # + 0.0 clears a -0.0


def to_degrees(origin: Origin, x: float, y: float) -> tuple[float, float]:
    """Latitude and longitude of a local point: the inverse of `to_local`."""
    lon, lat, _ = _ellipsoid().fwd(origin.lon, origin.lat, math.degrees(math.atan2(x, y)), math.hypot(x, y))
    return lat, lon


def all_to_degrees(origin: Origin, x: "Floats", y: "Floats") -> tuple["Floats", "Floats"]:
    """`to_degrees` for arrays."""
    import numpy as np

    centre = np.full(len(x), origin.lon), np.full(len(x), origin.lat)
    lon, lat, _ = _ellipsoid().fwd(*centre, np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    return lat, lon


def all_to_local(origin: Origin, lat: "Floats", lon: "Floats") -> tuple["Floats", "Floats"]:
    """`to_local` for arrays."""
    import numpy as np

    azimuth, _, distance = _ellipsoid().inv(np.full(len(lon), origin.lon), np.full(len(lon), origin.lat), lon, lat)
    return distance * np.sin(np.radians(azimuth)), distance * np.cos(np.radians(azimuth))


def middle_of(positions: Sequence[tuple[float, float]]) -> Origin:
    """The median of (lon, lat) pairs, which a stray fix does not move."""
    lons = [lon for lon, _ in positions]
    eastwards = [lon % 360 for lon in lons]
    across_180 = max(eastwards) - min(eastwards) < max(lons) - min(lons) - 1e-6
    lon = math.remainder(median_low(eastwards if across_180 else lons), 360)
    return Origin(median_low(lat for _, lat in positions), lon)


def unproject(epsg: int, positions: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """(east, north) in the system `epsg` as (lon, lat) on WGS 84. A point off the projection comes out infinite."""
    if epsg == WGS84 or not positions:
        return list(positions)
    return [(lon, lat) for lon, lat in to_wgs84(system_of(epsg)).itransform(positions)]


def to_wgs84(system: "CRS", exact: bool = False) -> "Transformer":
    """What turns east and north in `system` into longitude and latitude, and back.

    With `exact`, an old datum that PROJ has no shift for is refused, and not taken for WGS 84.
    """
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(system, WGS84, always_xy=True, allow_ballpark=not exact or is_modern(system))
    except ProjError:
        raise InputError(f"there is no way to convert {system.name} to WGS 84") from None


def is_modern(system: "CRS") -> bool:
    """Whether its ellipsoid is that of satellite positioning, as for NAD83 and ETRS89."""
    return bool(system.ellipsoid and system.ellipsoid.semi_major_metre == 6_378_137)


def covers(system: "CRS", lon: float, lat: float) -> bool:
    """Whether the place is where the system is used, or within a few degrees of that."""
    if (area := system.area_of_use) is None:
        zone = int((system.utm_zone or "0N")[:-1])
        return not zone or abs(math.remainder(lon - (zone * 6 - 183), 360)) <= 9 if math.isfinite(lon) else False
    width, margin = (area.east - area.west) % 360 or 360, 6 if system.utm_zone else 1
    return area.south - margin <= lat <= area.north + margin and (lon - area.west + margin) % 360 <= width + 2 * margin


@cache
def utm_system(datum: int, zone: int, south: bool) -> "CRS":
    """A zone of UTM on the datum with this EPSG code."""
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    if datum == WGS84:
        return system_of((32700 if south else 32600) + zone)
    way, base = "S" if south else "N", system_of(datum)
    return ProjectedCRS(UTMConversion(str(zone), way), f"{base.name} / UTM zone {zone}{way}", geodetic_crs=base)


@cache
def metres_in(unit: str) -> float:
    """The length of the unit that PROJ calls so."""
    if unit == "metre":
        return 1.0
    from pyproj import get_units_map

    return float(get_units_map(category="linear")[unit].conv_factor)


def is_geographic(epsg: int) -> bool:
    """Whether the system's coordinates are degrees."""
    return system_of(epsg).is_geographic


@cache
def system_of(code: int | str) -> "CRS":
    """The map coordinates with this EPSG code, or of this description from a file."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    name = f"EPSG:{code}" if isinstance(code, int) else "its reference system"
    try:
        system = CRS.from_user_input(code)
    except CRSError:
        raise InputError(f"{name} is not a known coordinate system; UTM zone 11 north, say, is 32611") from None
    if not (system.is_projected or system.is_geographic):
        raise InputError(f"{name} ({system.name}) is not a system of map coordinates")
    return system


@cache
def _ellipsoid() -> "Geod":
    # Imported late: a scenario in metres never needs it, and it costs a tenth of a second.
    from pyproj import Geod

    return Geod(ellps="WGS84")
