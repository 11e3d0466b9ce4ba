"""Positions that are far from where they belong, but would be there with their axes swapped or a sign changed."""

import math
from collections.abc import Sequence
from statistics import median_low

from musm_planner.formats.geodesy import middle_of, to_local
from musm_planner.formats.maps.features import Features, Pair
from musm_planner.formats.maps.places import Places
from musm_planner.formats.maps.positions.body import settle
from musm_planner.formats.maps.positions.headings import heading_of
from musm_planner.formats.numbers import is_number, parse_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin

FAR, NEAR = 50_000.0, 15_000.0
"""Metres from one another at which two things cannot be parts of one mission, and at which they can."""


def middle(places: Places) -> Pair:
    if not places.degrees:
        return median_low(x for x, _ in places.positions), median_low(y for _, y in places.positions)
    origin = middle_of(places.positions)
    return origin.lon, origin.lat


def slip_between(position: Pair, anchor: Pair, degrees: bool) -> str:
    """The slip that would explain why `position` is far from `anchor`; empty if it is not far, or none would."""

    def gap(east: float, north: float) -> float:
        if not degrees:
            return math.dist((east, north), anchor)
        return math.hypot(*to_local(Origin(anchor[1], anchor[0]), north, east)) if abs(north) <= 90 else math.inf

    east, north = position
    if (apart := gap(east, north)) < FAR:
        return ""
    slips = {"latitude and longitude swapped" if degrees else "x and y swapped": (north, east)}
    if degrees:
        slips["the sign of the longitude changed"] = (-east, north)
        slips["the sign of the latitude changed"] = (east, -north)
        slips["both signs changed"] = (-east, -north)
    return next((slip for slip, other in slips.items() if gap(*other) < min(NEAR, apart / 20)), "")


def check_rows(places: Places, points: Sequence[Pair], rows: Sequence[str]) -> None:
    """Refuse the odd row of a field that has such a slip. `points` are the places in metres."""
    centre = median_low(x for x, _ in points), median_low(y for _, y in points)
    odd = [at for at, point in enumerate(points) if math.dist(point, centre) > FAR]
    for at in odd[:100] if len(odd) < len(points) / 2 else ():
        if slip := slip_between(places.positions[at], middle(places), places.degrees):
            raise InputError(f"{rows[at]}: it is far from the other sensors, but among them with {slip}")


def check_attributes(features: Features) -> None:
    """Refuse points whose own latitude and longitude attributes show that their geometry is swapped."""
    names = {heading_of(name).axis: name for name in reversed(list(features.markers[0].attributes))}
    if features.is_table or not {"lat", "lon"} <= names.keys():
        return
    for marker in features.markers:
        cells = [marker.attributes.get(names[axis], "") for axis in ("lon", "lat")]
        if all(map(is_number, cells)):
            lon, lat = (parse_number(cell, ".") for cell in cells)
            if math.dist((lat, lon), marker.position) < 0.01 < math.dist((lon, lat), marker.position) / 10:
                raise InputError(
                    f"{marker.place}: its geometry and its {quote(names['lat'])} and {quote(names['lon'])} are swapped "
                    "against each other. Say which its geometry has first with " + settle("first", "lat or lon")
                )
