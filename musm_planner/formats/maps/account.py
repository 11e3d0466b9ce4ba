"""How a sensor file was read, in words, so that a wrong reading is seen at once."""

from musm_planner.formats.geodesy import system_of
from musm_planner.formats.maps.features import Features
from musm_planner.formats.maps.places import Places
from musm_planner.formats.maps.sense import middle
from musm_planner.formats.text import quote
from musm_planner.model.phrases import counted


def reading_of(features: Features) -> str:
    """Where the positions come from, with their unit and datum."""
    notation = features.notation or _system(features.epsg)
    *others, last = [quote(name) for name in features.columns] or ["its points"]
    columns = f"{', '.join(others)} and {last}" if others else last
    return f"positions from {columns}, read as {notation}"


def extent_of(places: Places) -> str:
    """How many sensors there are, where, and how large their field is."""
    (east, north), sides = middle(places), zip(*places.local(), strict=True)
    width, height = (_length(max(side) - min(side)) for side in sides)
    where = f"x = {east:.0f}, y = {north:.0f}"
    if places.degrees:
        where = f"{abs(north):.4f}° {'NS'[north < 0]}, {abs(east):.4f}° {'EW'[east < 0]}"
    count = counted(len(places.positions), "sensor")
    return f"{count} around {where}, over {width} east to west and {height} north to south"


def _system(epsg: int | None) -> str:
    if epsg is None:
        return "metres in a local frame"
    return "degrees on " * system_of(epsg).is_geographic + system_of(epsg).name


def _length(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 10_000 else f"{metres:.0f} m" if metres >= 10 else f"{metres:.2g} m"
