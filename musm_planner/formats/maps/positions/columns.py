"""Find a table's position and id columns, by their usual names or else by what they hold."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from musm_planner.formats.angles import read_angle
from musm_planner.formats.compass import ways_of
from musm_planner.formats.maps.positions.cells import grid_reference, halves, parse_shape
from musm_planner.formats.maps.positions.headings import heading_of, tokens_of, unit_named
from musm_planner.formats.maps.positions.vocabulary import AXES, DIMENSIONS, FOREIGN, LENGTHS, POSITION
from musm_planner.formats.numbers import Cell, as_text, is_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import squeezed
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

AXIS_ROLES = frozenset(("x", "y", "lat", "lon"))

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
_LENGTH = re.compile(r"(?:(\d\d? ?[C-X]) +(?=\d{6}))?(.*?\d) ?([^\W\d][\D]*|')?")
_FINE = re.compile(r"[.,]\d{3}|\d\D+\d+\D+\d|°")  # an angle to 100 m or better
_MOST_SEARCHED = 100  # columns whose cells are searched for positions


@dataclass(frozen=True)
class PositionColumns:
    """Where a table keeps its positions. `east == north` when one column holds both."""

    east: int
    north: int
    degrees: bool

    @property
    def is_paired(self) -> bool:
        return self.east == self.north

    def named(self, names: Sequence[str]) -> str:
        """The columns, for a message."""
        order = (self.north, self.east) if self.degrees else (self.east, self.north)
        return " and ".join(quote(names[index]) for index in dict.fromkeys(order))

    def holds_position(self, cells: Sequence[Cell]) -> bool:
        """Whether the row has something like a position here, whatever it comes to."""
        if max(self.east, self.north) >= len(cells):
            return False
        try:
            if self.is_paired:
                cell = as_text(cells[self.east])
                return bool(parse_shape(cell) or grid_reference(cell) or halves(cell))
            return all(_is_length(cells[index]) or read_angle(cells[index]) for index in (self.east, self.north))
        except InputError:
            return False


def split_length(cell: Cell) -> tuple[str, Cell, str]:
    """The UTM zone before a number, the number, and the text after it: `33T 512300 mE`."""
    match = _LENGTH.fullmatch(cell[:80]) if isinstance(cell, str) and not is_number(cell) else None
    return (match[1] or "", match[2], match[3] or "") if match else ("", cell, "")


def named_column(names: Sequence[str], wanted: str) -> int:
    """The column that the user named, by its name in any case or by its number from 1."""
    for same in (lambda name: name == wanted, lambda name: squeezed(name) == squeezed(wanted)):
        for index, name in enumerate(names):
            if name and same(name):
                return index
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"there is no column {quote(wanted)}; the columns are {listing(names)}")


def listing(names: Sequence[str]) -> str:
    """Column names for a message."""
    return some([quote(name) for name in names if name], 20) or "unnamed"


def id_columns(names: Sequence[str]) -> list[str]:
    """The columns with one of the usual names for an id, best first."""
    return [name for pattern in _ID_NAMES for name in names if pattern.fullmatch(squeezed(name))]


def name_among(attributes: Mapping[str, Cell]) -> str:
    """What a line or a polygon is called."""
    return as_text(attributes.get(_name_column(tuple(attributes)), ""))


@lru_cache(maxsize=64)
def _name_column(names: tuple[str, ...]) -> str:
    return next(iter([name for name in names if name.lower() == "name"] or id_columns(names)), "")


def position_columns(
    names: Sequence[str], chosen: Mapping[str, str], projected: bool, cells: Sequence[Cell] = ()
) -> list[PositionColumns]:
    """Every way to read positions from these columns, best first. Degrees beat metres unless `projected`.

    `cells` are those of the first row.
    """
    found, doubtful = list[PositionColumns](), list[PositionColumns]()
    texts = [*map(as_text, cells), *[""] * len(names)][: len(names)]
    # `Breite` and `Länge` may be the width and the length of a plot.
    dimensions = [DIMENSIONS.intersection(tokens_of(name)) for name in names]
    of_angles = {word for own, text in zip(dimensions, texts, strict=True) if _FINE.search(text) for word in own}
    sizes = {index for index, own in enumerate(dimensions) if own - of_angles}
    systems = [("lon", "lat"), ("x", "y")]
    for east, north in reversed(systems) if projected else systems:
        if chosen.keys() & AXIS_ROLES and not chosen.keys() & {east, north}:
            continue
        ranked = [[named_column(names, chosen[a])] if a in chosen else _ranked(names, a, sizes) for a in (east, north)]
        for pair in _pairs(names, *ranked):
            (doubtful if sizes.intersection(pair) else found).append(PositionColumns(*pair, degrees=east == "lon"))
    if chosen.keys() & AXIS_ROLES:
        return found + doubtful
    found += [PositionColumns(i, i, degrees=True) for i, name in enumerate(names) if names_pair(name)]
    if any(not option.is_paired for option in found):
        return found + [option for option in doubtful if heading_of(names[option.north]).labels]
    return found + doubtful + [option for option in _by_content(texts[:_MOST_SEARCHED]) if option not in found]


def _is_length(cell: Cell) -> bool:
    _, number, unit = split_length(cell)
    return is_number(number) and (unit in ("", "'") or bool(unit_named(unit)))


def names_pair(name: str) -> bool:
    """Whether the name is one for a column that holds both coordinates."""
    tokens, heading = set(tokens_of(name)), heading_of(name)
    is_one_axis = heading.axis and not heading.is_weak
    has_both = {"lat", "lon"} <= {AXES.get(token) for token in tokens}
    return bool((has_both or POSITION & tokens) and not FOREIGN & tokens and not is_one_axis)


def _ranked(names: Sequence[str], axis: str, sizes: set[int]) -> list[int]:
    """The columns that name the axis, those with the fewest other words first."""
    ranked = []
    for index, name in enumerate(names):
        heading = heading_of(name)
        is_length = axis in ("lat", "lon") and heading.unit in LENGTHS
        # In `46 N` or `orientation_from_north` a compass word is no axis.
        if _axis_among(name, names) == axis and not (
            heading.part or is_length or (heading.is_weak and heading.unknown)
        ):
            has_datum = any(fact.kind == "datum" and fact.value != 4326 for fact in heading.facts)
            labels = set(heading.labels) - {"final"}
            ranked.append(
                (heading.is_weak, index in sizes, has_datum, len(labels), heading.unit == "sexagesimal", index)
            )
    return [entry[-1] for entry in sorted(ranked)]


def _axis_among(name: str, names: Sequence[str]) -> str:
    """In `x_est` and `y_est` the letters are the axes, as the point of the compass is the same."""
    tokens = tokens_of(name)
    if heading_of(name).axis in ("x", "y") and heading_of(name).marks and (letters := {"x", "y"} & set(tokens)):
        twin = tuple({"x": "y", "y": "x"}.get(token, token) for token in tokens)
        if twin in map(tokens_of, names):
            return letters.pop()
    return heading_of(name).axis


def _pairs(names: Sequence[str], easts: list[int], norths: list[int]) -> list[tuple[int, int]]:
    """Each column with the one that is labelled like it, or else with the next best."""
    pairs, norths = list[tuple[int, int]](), list(norths)
    for east in easts[:10]:
        if norths:
            alike = (north for north in norths if heading_of(names[north]).labels == heading_of(names[east]).labels)
            pairs.append((east, next(alike, norths[0]) if pairs else norths[0]))
            norths.remove(pairs[-1][1])
    return pairs


def _by_content(texts: Sequence[str]) -> list[PositionColumns]:
    """Columns whose cells can only be positions, whatever they are called."""
    found, sides = [], dict[str, int]()
    for index, text in enumerate(texts):
        try:
            # Two bare numbers with only a space between them are two columns, in either order.
            pair = None if all(map(is_number, text.split())) and len(text.split()) < 3 else halves(text)
            if parse_shape(text) or grid_reference(text) or (pair and all(map(_is_surely_angle, pair))):
                found.append(PositionColumns(index, index, degrees=True))
            elif _FINE.search(text) and (mark := read_angle(text).mark):
                sides.setdefault("north" if set(ways_of(mark)) <= set("NS") else "east", index)
        except InputError:
            continue
    return found + ([PositionColumns(sides["east"], sides["north"], degrees=True)] if len(sides) == 2 else [])


def _is_surely_angle(text: str) -> bool:
    angle = read_angle(text)
    return abs(angle.value) <= 180 and bool(re.search(r"[.,]\d{4}|°", text) or (angle.mark and _FINE.search(text)))
