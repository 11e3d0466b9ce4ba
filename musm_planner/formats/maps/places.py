"""Positions as a file gave them, checked, and in one of two systems: degrees on WGS 84 or local metres."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from musm_planner.formats.geodesy import WGS84, middle_of, to_local, unproject
from musm_planner.formats.maps.features import Pair, Source
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.phrases import counted
from musm_planner.model.scenario import MAX_COORDINATE, Origin


@dataclass(frozen=True)
class Places:
    """(lon, lat) pairs if `degrees`, else (x, y)."""

    positions: Sequence[Pair]
    degrees: bool

    @property
    def look_projected(self) -> bool:
        """Whether they are metres on some map's grid, by their size."""
        return not self.degrees and min(abs(y) for _, y in self.positions) > 100_000

    def local(self, origin: Origin | None = None) -> list[Point]:
        """In metres. Degrees are measured from `origin`, or from their own middle."""
        if not self.degrees:
            return [Point(x, y) for x, y in self.positions]
        origin = origin or middle_of(self.positions)
        return [to_local(origin, lat, lon) for lon, lat in self.positions]


def checked_places(positions: Sequence[Pair], places: Sequence[str], epsg: int | None) -> Places:
    """Convert from the system `epsg`, and refuse what is nowhere on Earth. `places` says where the file has each."""
    if epsg is None:
        for place, (x, y) in zip(places, positions, strict=True):
            if max(abs(x), abs(y)) > MAX_COORDINATE:
                raise InputError(f"{place}: ({x:g}, {y:g}) is past the limit of ±{MAX_COORDINATE:g} m")
        return Places(positions, degrees=False)
    converted = unproject(epsg, positions)
    for place, (east, north), (lon, lat) in zip(places, positions, converted, strict=True):
        if not (abs(lat) <= 90 and -180 <= lon <= 360):
            reason = _off_earth(lon, lat) if epsg == WGS84 else f"({east:.10g}, {north:.10g}) is outside EPSG:{epsg}"
            raise InputError(f"{place}: {reason}")
    return Places([(lon - 360 if lon > 180 else lon, lat) for lon, lat in converted], degrees=True)


def _off_earth(lon: float, lat: float) -> str:
    fault = f"latitude {lat:.10g} is past 90°" if abs(lat) > 90 else f"longitude {lon:.10g} is past 180°"
    if abs(lon) <= 90 and abs(lat) <= 180:
        return f"{fault}; are latitude and longitude swapped?"
    if min(abs(lon), abs(lat)) > 360:
        return f"{fault}; if these are projected coordinates, read them as x and y with their EPSG code"
    return fault


def look_like_degrees(positions: Sequence[Pair]) -> bool:
    """Whether supposed metres are more likely degrees: fine fractions, all within a metre or two of each other."""
    fixes = [position for position in positions if position != (0, 0)]
    if not fixes:
        return False
    xs, ys = zip(*fixes, strict=True)
    smaller, larger = sorted((max(map(abs, xs)), max(map(abs, ys))))
    fine = any(round(value, 2) != value for value in xs + ys)
    return fine and smaller <= 90 and 1 < larger <= 180 and math.hypot(max(xs) - min(xs), max(ys) - min(ys)) < 2


def warn_if_degrees(found: Places, source: Source) -> None:
    """Warn of x and y that look like degrees."""
    if not found.degrees and look_like_degrees(found.positions):
        source.warn(
            "x and y look like degrees but are read as metres; if they are degrees, call them lon and lat, "
            "or give the EPSG code 4326"
        )


def report_left_out(source: Source, counts: Counter[str], reason: str) -> None:
    """Say what else the file holds."""
    if kinds := [counted(count, kind) for kind, count in counts.items() if count]:
        source.warn(f"left out {' and '.join(kinds)}: {reason}")
