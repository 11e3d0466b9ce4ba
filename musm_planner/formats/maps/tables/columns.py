"""Find a table's position, id and data columns by their usual names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some


def _set(names: str) -> frozenset[str]:
    return frozenset(unicodedata.normalize("NFKC", names).split())


_AXES = {
    "lat": _set("lat latitude latitud latitudine lattitude breite breitengrad breedtegraad широта 纬度 緯度 위도 stla"),
    "lon": _set(
        "lon long lng longitude longitud longitudine longtitude lange laenge langengrad laengengrad lengtegraad "
        "долгота 经度 経度 경도 stlo"
    ),
    "x": _set("x easting eastings east e rechtswert ostwert este"),
    "y": _set("y northing northings north n hochwert nordwert norte"),
}
# Words that may stand beside an axis, even run together with it, without changing what it means.
_NEUTRAL = _set(
    "in deg degree degrees dd dec decimal dms ddm wgs wgs84 84 gps geo coord coords coordinate coordinates pos "
    "position loc location point local utm m metre metres meter meters km ft feet final sensor station site node"
)
# Words that make a column something other than a position: `lat_error`, `accel_x`.
_FOREIGN = _set(
    "err error errors sd std stdev sigma unc uncertainty acc accuracy precision accel vel velocity speed gyro mag "
    "wind min minute minutes sec second seconds max dir direction hem hemi hemisphere ref ns ew name term zone"
)
_PAIRED = _set(
    "location position coordinates coordinate coords coord gps geolocation geopoint geo point geom geometry wkt "
    "shape latlon latlng latlong lonlat lnglat koordinaten"
)
_METRES = {"km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}
_KILOBYTES = {
    **dict.fromkeys(("kb", "kbyte", "kbytes", "kilobyte", "kilobytes"), 1.0),
    **dict.fromkeys(("mb", "mbyte", "mbytes", "megabyte", "megabytes"), 1e3),
    **dict.fromkeys(("byte", "bytes"), 1e-3),
    "gb": 1e6,
    "kib": 1.024,
    "mib": 1048.576,
    "bits": 1 / 8000,
    "kbit": 1 / 8,
    "mbit": 125.0,
}
_DATA = _set("data size payload volume upload buffer amount file in")
_DEVICES = "sensor|node|mote|device|logger|station|stn|sta|instrument|tag|unit|capteur|estacion"
_PLACES = "site|location|loc|point|pt|plot|waypoint|wpt|well|feature"
_LABELS = "id|identifier|code|no|nr|num|number|serial"
# Best first. Matched against the name's words run together.
_ID_NAMES = tuple(
    re.compile(pattern)
    for pattern in (
        "id|identifier",
        f"({_DEVICES})({_LABELS})|id({_DEVICES})",
        f"({_PLACES})({_LABELS})|id({_PLACES})",
        _DEVICES,
        "name|nom|nombre|nome|naam|bezeichnung|название|имя|名称|名前|이름",
        f"({_DEVICES})name",
        "label|ident|code|serial|serialno|serialnumber|deveui",
        f"({_PLACES})(name)?",
    )
)


@dataclass(frozen=True)
class PositionColumns:
    """Where a table keeps its positions. `east == north` when one column holds both."""

    east: int
    north: int
    degrees: bool


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a column name, in lower case and without Latin accents: `GPSLatitude (°)` is gps, latitude."""
    name = re.sub("[\u0300-\u0305\u0307-\u036f]", "", unicodedata.normalize("NFKD", name[:200]))
    name = re.sub(r"(?<![a-z])([kKMG]i?)B", r"\1b", unicodedata.normalize("NFC", name))
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", name.lower()))


def named_column(names: Sequence[str], wanted: str) -> int:
    """The column that the user named, by its name in any case or by its number from 1."""
    for same in (lambda name: name == wanted, lambda name: "".join(words(name)) == "".join(words(wanted))):
        for index, name in enumerate(names):
            if name and same(name):
                return index
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"there is no column {quote(wanted)}; the columns are {listing(names)}")


def listing(names: Sequence[str]) -> str:
    """Column names for a message."""
    return some([quote(name) for name in names if name], 20) or "unnamed"


def position_columns(names: Sequence[str], chosen: Mapping[str, str], projected: bool) -> list[PositionColumns]:
    """Every way to read positions from these columns, best first. Degrees beat metres unless `projected`."""
    found = []
    systems = [("lon", "lat"), ("x", "y")]
    for east, north in reversed(systems) if projected else systems:
        if chosen.keys() & _AXES.keys() and not chosen.keys() & {east, north}:
            continue
        pair = [named_column(names, chosen[axis]) if axis in chosen else _axis(names, axis) for axis in (east, north)]
        if pair[0] is not None and pair[1] is not None:
            found.append(PositionColumns(pair[0], pair[1], degrees=east == "lon"))
    if not chosen.keys() & _AXES.keys():
        found += [PositionColumns(i, i, degrees=True) for i, name in enumerate(names) if _PAIRED & set(words(name))]
    return found


def names_axis(name: str, axis: str) -> bool:
    """Whether the column's name mentions the axis: lat, lon, x or y."""
    return any(_is_axis(word, axis) for word in words(name))


def east_comes_first(name: str) -> bool:
    """Whether a column that holds both coordinates says that the longitude is first."""
    return bool(re.search("(lon|lng).*lat|xy", "".join(words(name))))


def metres_per_unit(name: str) -> float:
    """The length unit that a column's name states; metres if none."""
    return next((_METRES[word] for word in words(name) if word in _METRES), 1.0)


def kilobytes_per_unit(name: str) -> float | None:
    """The data unit that a column's name states, if any."""
    bare = (re.sub("^(data|size|payload)", "", word) for word in words(name))
    return next((_KILOBYTES[word] for word in bare if word in _KILOBYTES), None)


def data_columns(names: Sequence[str]) -> list[str]:
    """The columns that may hold the amount of data, those with a unit first."""
    found = []
    for name in names:
        rest = set(words(name)) - _DATA
        if kilobytes_per_unit(name) is None:
            fits = bool(words(name)) and not rest and words(name) not in (("in",), ("file",), ("amount",))
        else:
            # `pressure_mb` is in millibars, and `kb_per_s` is a rate.
            fits = len(rest) == 1 or ("kb" in rest and not rest & {"s", "sec", "rate", "free", "ram"})
        if fits:
            found.append(name)
    return sorted(found, key=lambda name: (words(name) != ("kb",), kilobytes_per_unit(name) is None))


def id_columns(names: Sequence[str]) -> list[str]:
    """The columns with one of the usual names for an id, best first."""
    return [name for pattern in _ID_NAMES for name in names if pattern.fullmatch("".join(words(name)))]


def _is_axis(word: str, axis: str) -> bool:
    return word in _spellings(axis)


@lru_cache
def _spellings(axis: str) -> frozenset[str]:
    affixes = [word for word in _NEUTRAL if len(word) > 2 or word == "dd"]
    joined = {both for name in _AXES[axis] - {"e", "n"} for word in affixes for both in (name + word, word + name)}
    return _AXES[axis] | joined


def _axis(names: Sequence[str], axis: str) -> int | None:
    """The column that names the axis with the fewest other words."""
    ranked = []
    for index, name in enumerate(names):
        if not names_axis(name, axis) or _FOREIGN.intersection(words(name)):
            continue
        others = [word for word in words(name) if not _is_axis(word, axis) and word not in _NEUTRAL]
        # In `Latitude (N)`, `46 N` or `orientation_from_north` a compass word is no axis.
        compass = not any(_is_axis(word, axis) and word not in ("e", "n", "east", "north") for word in words(name))
        zone = "utm" in words(name) and all(map(str.isdigit, others))
        if not (compass and others and not zone):
            ranked.append((compass, len(others), index))
    return min(ranked)[2] if ranked else None
