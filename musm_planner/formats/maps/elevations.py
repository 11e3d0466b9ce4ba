"""The elevations that a sensor file gives. They are no elevation model, but they show when one is needed."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from musm_planner.formats.maps.features import Features
from musm_planner.formats.numbers import parse_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import squeezed
from musm_planner.model.errors import InputError

FOOT = 0.3048

_NAME = re.compile(r"(?:gps)?(?:ele|elev|elevation|alt|altitude|z|masl|hoehe|höhe)(?:m|masl|meters|metres|(ft|feet))?")


def sensor_elevations(features: Features, ids: Sequence[str]) -> dict[str, float]:
    """Metres above sea level, by id. A 0 or a number such as -9999 stands for none."""
    for name in dict.fromkeys(name for marker in features.markers for name in marker.attributes):
        if match := _NAME.fullmatch(squeezed(name)):
            cells = (marker.attributes.get(name, "") for marker in features.markers)
            metres = {}
            for sensor, cell in zip(ids, cells, strict=True):
                with suppress(InputError):
                    metres[sensor] = parse_number(cell, features.decimal) * (FOOT if match[1] else 1.0)
            if known := {sensor: value for sensor, value in metres.items() if value and -450 < value < 9000}:
                return known
    return {}


def elevation_span(elevations: Mapping[str, float]) -> tuple[float, str]:
    """The metres from the lowest sensor up to the highest, and the same in words."""
    if not elevations:
        return 0.0, ""
    low, high = (pick(elevations, key=elevations.__getitem__) for pick in (min, max))
    metres = elevations[high] - elevations[low]
    return metres, f"by the sensors' elevations, {quote(high)} stands {metres:.0f} m above {quote(low)}"
