"""The links of a road network: from lines as a map has them, to those that a MUV can use, from junction to junction."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.segments import Segments, as_complex
from musm_planner.model.site.road import Road


@dataclass(frozen=True, init=False)
class RoadLink:
    """A line of road. It meets another wherever they have exactly the same point, so a bridge meets nothing below."""

    points: tuple[Point, ...]
    one_way: bool
    """Whether it may be driven only in the order of `points`."""
    no_landing: bool
    """Whether it is a bridge or a tunnel."""

    def __init__(self, points: Iterable[Sequence[float]], one_way: bool = False, no_landing: bool = False) -> None:
        vars(self).update(points=Road(points).points, one_way=bool(one_way), no_landing=bool(no_landing))


class _Step(NamedTuple):
    """What holds for the straight piece from one point to a neighbour."""

    forwards: bool
    backwards: bool
    no_landing: bool


_Steps = dict[Point, dict[Point, _Step]]


def usable_links(links: Sequence[RoadLink], base: Point) -> tuple[RoadLink, ...]:
    """What a MUV can reach from the road by `base` and come back from, as links that meet only at their ends.

    The first starts by the base. The result depends on the roads alone, not on how they were cut up or ordered.
    """
    steps = _steps(links)
    group = _strong_groups(steps)
    # A one-way street that leads nowhere is no place to start, however near it is.
    pieces = sorted((a, b) for a in steps for b in steps[a] if a < b and group[a] == group[b])
    if not pieces:
        raise InputError("the road network has no road that a MUV can drive along and come back from")
    gaps = Segments(*map(as_complex, zip(*pieces, strict=True))).project(complex(*base))[1]
    nearest = (point for index in np.flatnonzero(gaps <= gaps.min() + 1e-6) for point in pieces[index])
    start = min(nearest, key=lambda point: math.dist(point, base))
    home = group[start]
    kept = {a: {b: steps[a][b] for b in sorted(steps[a]) if group[b] == home} for a in steps if group[a] == home}
    return tuple(_between_junctions(kept, start))


def _steps(links: Iterable[RoadLink]) -> _Steps:
    """Each point's neighbours. A piece that is mapped twice may be driven as either allows."""
    steps: _Steps = defaultdict(dict)
    for link in links:
        for a, b in pairwise(link.points):
            known = steps[a].get(b, _Step(False, False, False))
            backwards, no_landing = known.backwards or not link.one_way, known.no_landing or link.no_landing
            steps[a][b], steps[b][a] = _Step(True, backwards, no_landing), _Step(backwards, True, no_landing)
    return steps


def _strong_groups(steps: _Steps) -> dict[Point, int]:
    """A number for each point, the same for those that can be driven between both ways."""
    if not steps:
        return {}
    number = {point: index for index, point in enumerate(steps)}
    moves = [(number[a], number[b]) for a in steps for b, step in steps[a].items() if step.forwards]
    graph = scipy.sparse.csr_array(([1] * len(moves), tuple(zip(*moves, strict=True))), shape=(len(steps),) * 2)
    return dict(
        zip(steps, scipy.sparse.csgraph.connected_components(graph, connection="strong")[1].tolist(), strict=True)
    )


def _between_junctions(steps: _Steps, start: Point) -> Iterator[RoadLink]:
    """Here a junction is `start`, or any point at which a road forks, ends or changes its rules."""

    def is_junction(point: Point) -> bool:
        if point == start or len(steps[point]) != 2:
            return True
        before, after = steps[point]
        return steps[before][point] != steps[point][after]

    taken: set[tuple[Point, Point]] = set()
    for junction in (start, *sorted(filter(is_junction, steps.keys() - {start}))):
        for second, step in steps[junction].items():
            if step.forwards and (junction, second) not in taken:
                points = [junction, second]
                while not is_junction(points[-1]):
                    points.append(next(point for point in steps[points[-1]] if point != points[-2]))
                taken.add((points[-1], points[-2]))
                yield RoadLink(points, not step.backwards, step.no_landing)
