"""A table's rows as lines. A column may put them in another order, or say that they are several lines."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise, takewhile

import shapely

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.drives import JOIN_GAP, JUMP, seconds_in
from musm_planner.formats.maps.features import Features, Line, Source
from musm_planner.formats.maps.places import Places
from musm_planner.formats.maps.sensor_columns import chosen_column, names_of, values_of
from musm_planner.formats.numbers import is_number, parse_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import word_set, words
from musm_planner.model.geometry import Point, path_length

_ORDER = word_set(
    "order ord seq sequence vertex vertices orden ordem ordine ordre secuencia sequência sequenza"
    " vértice sommet reihenfolge folge lfd volgorde ordning kolejność pořadí sıra urutan порядок 顺序 序号 順序 順番"
)
_AREA = word_set("part polygon polígono ring parcel parcela parcelle feature fid shape")
_PART = _AREA | word_set(
    "line track trk segment seg path route road linea linha ligne linie lijn tramo trecho tratto tronçon parte partie"
    " teil abschnitt ruta rota camino chemin weg strecke odcinek линия участок 线"
)
_OF_A_STRETCH = word_set("surface type class condition status width speed lanes access quality")
_TIME = word_set("time timestamp datetime utc")
_TOUCHING = 0.5  # metres between lines that share a point

Run = list[int]
"""Rows by their number from 0, in the order of a line."""


def lines_of_rows(features: Features, source: Source, as_outlines: bool) -> list[Line]:
    markers, names = features.markers, names_of(features.markers)
    on_earth = features.epsg == WGS84 and all(abs(marker.position[1]) <= 90 for marker in markers)
    rows = _Vertices(
        Places([marker.position for marker in markers], on_earth).local(),
        {name: values_of(markers, name) for name in names},
        {role: chosen_column(names, source.columns[role]) for role in ("part", "order") if role in source.columns},
    )
    part, groups = rows.parts(as_outlines)
    order, runs = rows.ordered(groups)
    if part:
        source.warn(f"{quote(part)} divides its rows into {len(runs)} lines; `columns: {{part: none}}` stops that")
    if order:
        source.warn(f"its rows are put in the order of {quote(order)}; `columns: {{order: none}}` stops that")
    clock = next((name for name in names if _TIME.intersection(words(name))), None)
    return [
        Line(
            f"the line from {markers[run[0]].place}" if len(runs) > 1 else "",
            rows.columns[part][run[0]] if part else "",
            [markers[at].position for at in run],
            recorded=bool(clock),
            rows=[markers[at].place for at in run],
            times=[rows.columns[clock][at] for at in run] if clock else (),
        )
        for run in runs
    ]


@dataclass(frozen=True)
class _Vertices:
    points: Sequence[Point]
    columns: Mapping[str, Sequence[str]]
    chosen: Mapping[str, str | None]
    """The column that the user named for a role, or None for none."""
    _known: dict[str, list[float] | None] = field(default_factory=dict)

    def parts(self, as_outlines: bool) -> tuple[str, list[Run]]:
        """The column that says which line each row is of, if any, and the rows of each line."""
        _, [whole, *restarts] = self.ordered([list(range(len(self.points)))])
        for name in self._candidates("part", _PART):
            groups = defaultdict[str, Run](list)
            for at in chain(whole, *restarts):
                groups[self.columns[name][at]].append(at)
            runs = list(groups.values())
            if "part" in self.chosen:
                return name, runs
            if len(runs) < 2 or min(map(len, runs)) < 2 or _OF_A_STRETCH.intersection(words(name)):
                continue
            # Groups that come and go are those of a reading, unless each numbers its own rows.
            is_numbered = any(self._counts_within(other, runs) for other in self.columns)
            if is_numbered or list(chain(*runs)) == list(chain(whole, *restarts)):
                ways = [[self.points[at] for at in run] for run in self.ordered(runs)[1]]
                if _are_outlines(ways, name) if as_outlines else _are_lines(ways, name, is_numbered):
                    return name, runs
        return "", [list(range(len(self.points)))]

    def ordered(self, parts: list[Run]) -> tuple[str, list[Run]]:
        """The column that changes the order of the rows, if any, and each part in its order.

        One that is not called so counts only if it numbers or times the rows, and makes the way shorter.
        """
        for name in self._candidates("order", _ORDER):
            if (keys := self._keys(name)) is None:
                continue
            is_named = self._is_order(name)
            if all(len({keys[at] for at in part}) == len(part) for part in parts):
                runs = [sorted(part, key=keys.__getitem__) for part in parts]
                if is_named or self._length(runs) < 0.95 * self._length(parts):
                    return name * (runs != parts), runs
            elif is_named and len(parts) == 1:  # numbers that start again begin another line
                starts = [0, *(at for at in range(1, len(keys)) if keys[at] <= keys[at - 1]), len(keys)]
                if all(end - start > 1 and keys[start] <= 1 for start, end in pairwise(starts)):
                    return name, [list(range(*ends)) for ends in pairwise(starts)]
        return "", parts

    def _is_order(self, name: str) -> bool:
        return name == self.chosen.get("order") or bool(_ORDER.intersection(words(name)))

    def _keys(self, name: str) -> list[float] | None:
        if name not in self._known:
            self._known[name] = _keys_of(self.columns[name], self._is_order(name))
        return self._known[name]

    def _counts_within(self, name: str, runs: list[Run]) -> bool:
        """Whether the column numbers the rows of each run afresh."""
        counts = [sorted(keys[at] for at in run) for run in runs] if (keys := self._keys(name)) else []
        return bool(counts) and all(own == [counts[0][0] + n for n in range(len(own))] for own in counts)

    def _candidates(self, role: str, usual: frozenset[str]) -> list[str]:
        if role in self.chosen:
            return [name for name in [self.chosen[role]] if name]
        return sorted(self.columns, key=lambda name: not usual.intersection(words(name)))

    def _length(self, runs: list[Run]) -> float:
        return sum(path_length([self.points[at] for at in run]) for run in runs)


def _keys_of(values: Sequence[str], is_named: bool) -> list[float] | None:
    """What the values sort by: numbers, as in `7` or `P7`, or times."""
    if is_named and all(map(is_number, values)):
        return [parse_number(value, ".") for value in values]
    prefix = values[0].rstrip("0123456789")
    if all(re.fullmatch("[0-9]{1,12}", value.removeprefix(prefix)) for value in values):
        keys = [float(value.removeprefix(prefix)) for value in values]
        is_count = len({after - before for before, after in pairwise(sorted(set(keys)))}) == 1
        return keys if is_named or is_count else None
    times = list(takewhile(lambda time: time is not None, map(seconds_in, values)))
    return [time or 0.0 for time in times] if len(times) == len(values) else None


def _are_outlines(ways: Sequence[Sequence[Point]], name: str) -> bool:
    """Whether groups of rows are polygons of their own, and not the sides of one."""
    if min(map(len, ways)) < 3:
        return False
    is_one = shapely.LinearRing([point for way in ways for point in way]).is_simple
    are_several = all(shapely.LinearRing(way).is_simple for way in ways)
    return all(way[0] == way[-1] for way in ways) or (are_several and (not is_one or bool(_AREA & {*words(name)})))


def _are_lines(ways: Sequence[Sequence[Point]], name: str, is_numbered: bool) -> bool:
    """Whether groups of rows are lines of their own, and not stretches of one line in the file's order."""
    lines, ends = [shapely.LineString(way) for way in ways], [shapely.MultiPoint([way[0], way[-1]]) for way in ways]
    touching = {at for a, b in shapely.STRtree(lines).query(ends, "dwithin", _TOUCHING).T if a != b for at in (a, b)}
    links = [math.dist(before[-1], after[0]) for before, after in pairwise(ways)]
    longest = max(math.dist(*step) for way in ways for step in pairwise(way))
    is_named, is_loop = is_numbered or bool(_PART.intersection(words(name))), ways[0][0] == ways[-1][-1]
    least_link = JOIN_GAP if is_named and not is_loop else max(JOIN_GAP, 1.5 * longest)
    if len(touching) == len(ways) and (is_numbered or max(links) > least_link):
        return True
    if not is_named:
        return max(links) > max(JUMP, 3 * longest)
    # Stretches of one line follow one another by their nearest ends, unless the line returns to its start.
    is_tangled = any(link > ends[at].distance(ends[at + 1]) + JOIN_GAP for at, link in enumerate(links))
    return max(links) > max(JOIN_GAP, 2 * longest) or (is_tangled and not is_loop)
