"""What any map file comes down to, and the choices a user can make about reading it."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from musm_planner.formats.numbers import Cell

log = logging.getLogger(__name__)

COLUMN_ROLES = ("id", "x", "y", "lat", "lon", "kb")
LINE_ROLES = ("order", "part")
"""The further roles in a table whose rows are the points of lines."""

KEEP_OUT, LIMITED = " keep out", " limited"
"""Attributes that readers add: an area to stay out of, even in a fence's file; and one with height or time limits."""

EXPORTED_SIDES = {"geofence": "no", "no_fly": "yes"}
"""`KEEP_OUT` of the areas in the maps that `musm export` writes, by their `kind`."""

Pair = tuple[float, float]
"""East then north: x and y, or longitude and latitude."""

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""


def reaches(positions: Sequence[Pair], window: Bounds) -> bool:
    """Whether the box round `positions` overlaps the window."""
    (west, south, east, north), (lons, lats) = window, zip(*positions, strict=True)
    return bool(min(lons) <= east and max(lons) >= west and min(lats) <= north and max(lats) >= south)


@dataclass(frozen=True)
class Source:
    """A map file and how to read it. Whatever is left unset is found from the file."""

    file: Path
    columns: Mapping[str, str] = field(default_factory=dict)
    epsg: int | None = None
    encoding: str | None = None
    sheet: str | None = None
    assumed_epsg: int | None = None
    """The system of a table's x and y if `epsg` is unset. Unlike `epsg`, it does not overrule a file's degrees."""
    most_places: int | None = None
    """A table with more distinct positions is refused before its cells are parsed."""
    layer: str | None = None
    shapes: tuple[str, ...] = ("Point",)
    """The kinds of geometry that are wanted, best first. They choose among a file's layers if `layer` is unset."""
    window: Bounds | None = None
    """The degrees that matter. A reader of large files may pass over what lies wholly outside."""
    unit: str = ""
    """That of a table's coordinates, whatever it says itself."""
    hemisphere: str = ""
    """N or S, E or W, or one of each: where a table's positions are, whatever it says itself."""
    first: str = ""
    """lat or lon: which comes first where both stand together."""
    keeps_metres: bool = False
    """Whether x and y stay metres even if the table names their projection, since the scenario is in those metres."""

    def warn(self, message: str) -> None:
        """Tell the user of something suspicious, or of something that was left out."""
        log.warning("%s: %s", self.file, message)


@dataclass(frozen=True, slots=True)
class Marker:
    """One point. `place` is where the file has it, such as "row 7"."""

    place: str
    position: Pair
    attributes: Mapping[str, Cell]
    radius: float = 0.0
    """Metres, if the point is the centre of a circle."""


@dataclass(frozen=True)
class Line:
    """A path, or the outline of an area. A recorded one comes from a GPS receiver."""

    place: str
    name: str
    positions: list[Pair]
    recorded: bool = False
    rows: Sequence[str] = ()
    """Where the file has each position, if they are entries of their own."""
    holes: Sequence[list[Pair]] = ()
    attributes: Mapping[str, Cell] = field(default_factory=dict)
    folders: Sequence[str] = ()
    """The names of the folders that it is in."""
    breaks: Sequence[int] = ()
    """The positions at which the recording was started again."""
    times: Sequence[str] = ()
    """When each position was recorded, as the file has it."""


@dataclass
class Features:
    """The content of a file, in the coordinate system `epsg`, or in local metres if that is None."""

    epsg: int | None
    markers: list[Marker] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    areas: list[Line] = field(default_factory=list)
    route_markers: list[Marker] = field(default_factory=list)
    """The named points of routes, which stand in for the markers of a file that has none."""
    unplaced: list[str] = field(default_factory=list)
    """Where the file has an entry with no position."""
    ignored: Counter[str] = field(default_factory=Counter)
    """How many things of other kinds the file has."""
    decimal: str | None = "."
    """The decimal mark of numbers among the attributes, if it is known."""
    beyond: int = 0
    """How many features were passed over, outside the source's window."""
    is_gis: bool = False
    """Whether it took the extra `gis` to read."""
    noded: bool = False
    """Whether lines meet where they share a point and nowhere else, as in OpenStreetMap."""
    is_table: bool = False
    columns: Sequence[str] = ()
    """The columns of a table that the positions come from."""
    notation: str = ""
    """Their unit and reference system in words, if `epsg` does not say it all."""
    grid: int | None = None
    """The projection that a table named for its x and y, before they became degrees."""

    def swapped(self) -> "Features":
        """The same, with the two coordinates of every position in each other's place."""

        def turned(line: Line) -> Line:
            outline, *holes = ([(b, a) for a, b in run] for run in (line.positions, *line.holes))
            return replace(line, positions=outline, holes=holes)

        markers, route_markers = (
            [replace(marker, position=marker.position[::-1]) for marker in each]
            for each in (self.markers, self.route_markers)
        )
        lines, areas = list(map(turned, self.lines)), list(map(turned, self.areas))
        return replace(self, markers=markers, route_markers=route_markers, lines=lines, areas=areas)
