"""A whole position, or a whole shape, in one cell."""

import re
from contextlib import suppress
from dataclasses import dataclass

import shapely

from musm_planner.formats.angles import read_angle
from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.positions.systems import BANDS, Fact, zone_facts
from musm_planner.formats.numbers import Cell, parse_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

_WKT = re.compile(r"(?:SRID=(\d{1,6});)?\s*(?:MULTI)?(POINT|LINESTRING|POLYGON)\s*Z?M?\s*(\(.*\))", re.I | re.DOTALL)
_DECIMAL = r"[+-]?\d{1,3}\.\d+"
_FIX = re.compile(rf"({_DECIMAL})(?: *[,;] *| +)({_DECIMAL})(?:(?: *[,;] *| +)[+-]?[\d.]+(?:E-?\d+)?(?: ?m)?){{0,2}}")
_LINK = re.compile(rf"(?:^geo:|^https?://.*?(?:[?&](?:q|query|ll)=|/@))({_DECIMAL})(?:,|%2C)\+?({_DECIMAL})")
_NAMED = re.compile(r"\W*(lat|lon|lng)[a-z]*[\"':= ]+(.+?)[,; ]+[\"']?(?:lat|lon|lng)[a-z]*[\"':= ]+(.+?)\}?", re.I)
_ZONE = r"(?:utm|zone|\W)*(?P<zone>\d\d?) ?(?P<band>[c-x]|north|south)?"
_METRES = r"(?:e[:= ]*)?(?P<x>\d{6,7}(?:[.,]\d+)?) ?m? ?e?[ ,;/]+(?:n[:= ]*)?(?P<y>\d{1,8}(?:[.,]\d+)?) ?m? ?[ns]?"
_UTM = (re.compile(rf"{_ZONE}(?:[ ,;:/]+|(?<=[c-x])){_METRES}"), re.compile(rf"{_METRES}[ ,;]{_ZONE}\)?"))
_MGRS = re.compile(r"(\d\d?) ?([c-x]) ?([a-z])([a-v]) ?(\d{3,5}) ?(\d{3,5})")
_LETTERS = "abcdefghjklmnpqrstuvwxyz"


@dataclass(frozen=True)
class Shape:
    """A point, a line or a polygon, as GIS programs, open-data portals and survey apps export it."""

    kind: str
    parts: list[list[Pair]]
    epsg: int | None
    holes: list[list[list[Pair]]]
    """Those of each part, if the parts are polygons."""


def parse_shape(cell: Cell) -> Shape | None:
    """The cell's well-known text, GeoJSON geometry or ODK trace; None if it holds none of them."""
    if not isinstance(cell, str):
        return None
    if cell.startswith("{") and "coordinates" in cell:
        with suppress(shapely.errors.GEOSException):
            cell = str(shapely.to_wkt(shapely.from_geojson(cell.replace("'", '"')), rounding_precision=-1))
    if not (match := _WKT.fullmatch(cell)):
        return _trace(cell) if ";" in cell else None
    parts = [[vertex.split() for vertex in part.split(",")] for part in re.findall(r"\(([^()]*)\)", match[3])]
    if not parts or any(len(vertex) < 2 for part in parts for vertex in part):
        raise InputError(f"{quote(cell)} lacks a coordinate")
    pairs = [[(parse_number(vertex[0]), parse_number(vertex[1])) for vertex in part] for part in parts]
    kind, groups = match[2].lower(), [[part] for part in pairs]
    if kind == "polygon":
        groups = []
        # Only a polygon's outline comes straight after another bracket.
        for ring, opens in zip(pairs, re.findall(r"(\(\s*)?\([^()]*\)", match[3]), strict=True):
            groups += [[]] if opens or not groups else []
            groups[-1].append(ring)
    return Shape(kind, [group[0] for group in groups], int(match[1]) if match[1] else None, [g[1:] for g in groups])


def _trace(cell: str) -> Shape | None:
    """ODK writes `lat lon altitude accuracy;` for each point, and ends a shape where it began."""
    fixes = [_FIX.fullmatch(fix.strip()) for fix in cell.strip("; ").split(";")]
    points = [(float(fix[2]), float(fix[1])) for fix in fixes if fix]
    if len(points) < max(2, len(fixes)):
        return None
    return Shape("polygon" if len(points) > 3 and points[0] == points[-1] else "linestring", [points], None, [[]])


def grid_reference(text: str) -> tuple[Pair, frozenset[Fact]] | None:
    """The metres and the zone of `33T 512300 5210400`, or of MGRS's `33TWN1230010400`."""
    text = text[:80].lower()
    if match := next(filter(None, (pattern.fullmatch(text) for pattern in _UTM)), None):
        x, y = (float(match[axis].replace(",", ".")) for axis in "xy")
        return (x, y), frozenset(zone_facts(int(match["zone"]), match["band"] or ""))
    if not ((match := _MGRS.fullmatch(text)) and match[2] in BANDS and {match[3], match[4]} <= set(_LETTERS)):
        return None
    zone, digits = int(match[1]), match[5] + match[6]
    column, half = _LETTERS.index(match[3]) - (zone - 1) % 3 * 8, len(digits) // 2
    if len(digits) % 2 or not 0 <= column < 8:
        return None
    east, north = (int(part) * 10.0 ** (5 - half) for part in (digits[:half], digits[half:]))
    north += (_LETTERS.index(match[4]) - 5 * (zone % 2 == 0)) % 20 * 1e5
    # The letters of the rows repeat every 2000 km, and the band says which round is meant.
    middle = (BANDS.index(match[2]) * 8 - 76) * 111_000 % 1e7
    facts = {Fact("zone", zone), Fact("hemisphere", "N" if match[2] >= "n" else "S")}
    return ((column + 1) * 1e5 + east, north + round((middle - north) / 2e6) * 2e6), frozenset(facts)


def halves(text: str) -> tuple[str, str] | None:
    """The two coordinates of `39.8, -119.0`, `39,8; -119,0`, `N39 48.0 W119 0.0` or `An address (39.8, -119.0)`.

    They are in the cell's order, unless it names them: then the latitude is first.
    """
    if link := _LINK.search(text[:500]):
        return link[1], link[2]
    text = re.sub(r"^.*[(\[]([^()]*\d[^()]*)[)\]]$", r"\1", text[-200:], flags=re.DOTALL).strip()
    if fix := _FIX.fullmatch(text):
        return fix[1], fix[2]
    if named := _NAMED.fullmatch(text):
        return (named[2], named[3]) if named[1].lower() == "lat" else (named[3], named[2])
    # Of all the places to cut, the right one leaves two angles that are written alike.
    cuts = re.finditer(r"\s*[;/|]\s*|,?\s+|,|(?<=[^\W\d])(?=\d)|(?<=[\d'\"″′])(?=[^\W\d])", text)
    pairs = [(text[: cut.start()], text[cut.end() :]) for cut in cuts if cut[0] != "," or text.count(",") == 1]
    forms = {pair: (_form(pair[0]), _form(pair[1])) for pair in pairs}
    readable = [pair for pair, form in forms.items() if all(form) and not re.fullmatch(r"[+-]?\d+,\d+", text)]
    alike = [pair for pair in readable if forms[pair][0] == forms[pair][1]]
    apart = [pair for pair in readable if re.match(r"\s*([;/|]|,\s)", text[len(pair[0]) :])]
    return next(iter(apart or alike or (readable if len(text.split()) == 2 else [])), None)


def _form(text: str) -> tuple[int, bool, bool] | None:
    """How many numbers an angle has, whether it has a mark, and whether that leads; None if it is no angle."""
    try:
        mark = read_angle(text).mark
    except InputError:
        return None
    return len(re.findall(r"\d+(?:[.,]\d+)?", text)), bool(mark), text[0].isalpha()
