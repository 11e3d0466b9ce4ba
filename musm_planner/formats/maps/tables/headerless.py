"""A table with no header is taken to be `id x y`, unless its cells show that to be a wrong guess."""

import re
from collections.abc import Sequence
from itertools import pairwise

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Features, Pair
from musm_planner.formats.maps.places import look_like_degrees
from musm_planner.formats.maps.positions.body import Body
from musm_planner.formats.numbers import is_number, parse_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

_NO_ID = re.compile(r"\$.*|.*[,;|]\W*\w.*|\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b.*|\d\d?:\d\d.*")
_ADVICE = "Add a header, or number the columns: --columns id=1,lat=2,lon=3, or `columns` in the scenario"


def check_guess(body: Body) -> None:
    """Refuse rows that are more likely something else: a log, minutes and seconds, or a zone and its metres."""
    x, sample = body.names.index("x"), body.rows[:100]
    if x and (odd := next((row for row in sample if _NO_ID.fullmatch(str(row.cells[0])[:100])), None)):
        raise InputError(f"has no header, and {quote(odd.cells[0])} in row {odd.number} is no sensor's id. {_ADVICE}")
    numeric = [index for index in range(x, len(body.names)) if all(is_number(row.cells[index]) for row in sample)]
    xs, *others = [[parse_number(row.cells[index], ".") for row in sample] for index in numeric] or [[]]
    marks = {str(cell) for cell in sample[0].cells}
    has_hemispheres = marks & {"N", "S"} and marks & {"E", "W"}
    has_degrees = any(look_like_degrees(list(zip(*pair, strict=True))) for pair in pairwise(others))
    # The first number hardly changes if it is whole degrees, or a zone.
    is_coarse = len(others) > 1 and all(value.is_integer() and 0 < abs(value) <= 180 for value in xs)
    is_split = is_coarse and max(xs) - min(xs) <= 1 and (len(others) > 2 or min(others[0] + others[1]) > 1e5)
    if has_hemispheres or has_degrees or is_split:
        raise InputError(f"has no header, and its positions do not seem to be its first two numbers. {_ADVICE}")


def with_guessed_order(features: Features, body: Body) -> Features:
    """x and y become degrees if they look so, and a longitude past 90° shows which is which."""
    positions = [marker.position for marker in features.markers]
    features.columns = ["x", "y"]
    if features.epsg is None and (look_like_degrees(positions) or _are_rounded_degrees(positions)):
        first_is_lon, second_is_lon = (max(map(abs, values)) > 90 for values in zip(*positions, strict=True))
        if first_is_lon == second_is_lon:
            raise InputError(f"has no header, and its numbers look like degrees. {_ADVICE}")
        features.epsg, features.notation = WGS84, "degrees on WGS 84"
        features.columns = ["lon", "lat"] if first_is_lon else ["lat", "lon"]
        features = features.swapped() if second_is_lon else features
    read = [*["id"] * ("id" in body.names), *features.columns]
    body.source.warn(f"has no header, so its first columns are read as {', '.join(read)}")
    return features


def _are_rounded_degrees(positions: Sequence[Pair]) -> bool:
    spans = [max(values) - min(values) for values in zip(*positions, strict=True)]
    return bool(spans) and 0 < max(spans) < 0.5 and look_like_degrees([(x + 1e-4, y) for x, y in positions])
