"""What a plain number under `latitude` counts: degrees as a rule, but also radians, or degrees and minutes packed."""

import math
import re
from collections.abc import Sequence

from musm_planner.formats.angles import DEGREES_IN, PACKINGS, in_degrees
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.headings import heading_of
from musm_planner.model.errors import InputError

ANGULAR = (*DEGREES_IN, *PACKINGS)


def unit_of(body: Body, found: PositionColumns, side: int, sizes: Sequence[Sequence[float]], is_marked: bool) -> str:
    """The unit of the longitudes (`side` 0) or the latitudes: as the user or the header says, or as makes sense.

    `sizes` has the plain numbers of both, without their signs. They are `is_marked` if they come with hemispheres.
    """
    if body.source.unit:
        if body.source.unit not in ANGULAR:
            raise InputError(f"its positions are angles, so their `unit` cannot be the {body.source.unit}")
        return body.source.unit
    pair = (found.east, found.north)
    stated = (heading_of(body.names[index]).unit for index in (pair[side], *pair))
    unit = next((unit for unit in stated if unit in (*ANGULAR, "sexagesimal")), "")
    lons, lats = sizes
    if not (lons and lats):
        return unit if unit in ANGULAR else "deg"

    def doubt(what: str, choices: str) -> InputError:
        return InputError(f"the numbers in {found.named(body.names)} {what}. Choose with {settle('unit', choices)}")

    could_be_degrees = max(lats) <= 90 and max(lons) <= 360
    if unit in ANGULAR and unit != "deg":
        if could_be_degrees and min(lats) > 1 and unit in ("ddmm", "ddmmss", "e5", "e6", "e7"):
            raise doubt(f"are said to be {unit.upper()}, but look like degrees", f"deg or {unit}")
        return unit
    if packing := _only_packing(lons, lats):
        if is_marked or unit == "sexagesimal" or (packing == "ddmm" and any(value % 1 for value in lats)):
            return packing
        raise doubt(f"may be packed as {packing.upper()}, unless they are x and y that need an EPSG code", packing)
    if unit == "sexagesimal" and any(value % 1 for value in lats) and _fit([*lons, *lats], "dd.mmss"):
        raise doubt("may be DD.MMSS, as their header says, or decimal degrees", "dd.mmss or deg")
    if re.search(r"(?i:\blat(itude)?)[\W_]+grad\b", body.names[found.north]) and any(value % 1 for value in lats):
        raise doubt("are in grad, which is a gon in English and a degree in German", "gon or deg")
    if not unit and _look_like_radians(lons, lats):
        raise doubt("look like radians: as degrees they are in the sea off West Africa", "rad or deg")
    if not unit and _skip_from_60_to_100(lons, lats):
        raise doubt("look packed as DD.MMSS: no pair of their decimals passes 59", "dd.mmss or deg")
    return "deg"


def _only_packing(lons: Sequence[float], lats: Sequence[float]) -> str:
    """The packing that would make angles of numbers that are too large for degrees, even swapped."""
    if min(lats) > 180 or min(lons) > 360:
        for packing in ("ddmm", "ddmmss"):
            degree = PACKINGS[packing][0]
            if max(lats) <= 90 * degree and max(lons) <= 180 * degree and _fit([*lons, *lats], packing):
                return packing
    return ""


def _fit(values: Sequence[float], packing: str) -> bool:
    try:
        return all(math.isfinite(in_degrees(value, packing)) for value in values)
    except InputError:
        return False


def _look_like_radians(lons: Sequence[float], lats: Sequence[float]) -> bool:
    is_at_sea = max(lats) <= math.pi / 2 and max(lons) <= math.tau and max(max(lats), max(lons)) > 0.1
    is_small = max(lats) - min(lats) < 0.005 and max(lons) - min(lons) < 0.005
    return is_at_sea and is_small and all(any(round(value, 4) != value for value in side) for side in (lats, lons))


def _skip_from_60_to_100(lons: Sequence[float], lats: Sequence[float]) -> bool:
    """Whether so many values avoid what minutes and seconds cannot be that it is no chance."""
    for values in (lons, lats):
        digits = {divmod(int(value * 1e4 + 1e-6), 100) for value in values}
        if len({minute for minute, _ in digits}) < 3 or len({second for _, second in digits}) < 15:
            return False
    return _fit([*lons, *lats], "dd.mmss")
