"""Road networks and no-fly zones as flat lists of numbers, which cost little to repeat in every waypoint sequence.

A list starts with how many lines it holds. Each line then has its flags, its number of points, and x and y of each.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.site.network import RoadLink, RoadNetwork, network_of
from musm_planner.model.site.outlines import Ring
from musm_planner.model.site.road import Road

Packed = tuple[float, ...]

ONE_WAY, NO_LANDING = 1, 2
"""The flags of a link, which add up. A zone has none."""

_Line = tuple[int, tuple[Point, ...]]


def pack_road(road: Road, own: Road) -> tuple[tuple[Point, ...], Packed]:
    """A sequence's `road` and `network`. Both are empty for a network that is the scenario's `own`."""
    if not isinstance(road, RoadNetwork):
        return road.points, ()
    return (), () if road == own else pack_network(road)


def unpack_road(points: tuple[Point, ...], network: Packed, own: Road) -> Road:
    """The inverse of `pack_road`."""
    if network:
        return unpack_network(network)
    return own if isinstance(own, RoadNetwork) and not points else Road(points)


@lru_cache(maxsize=4)
def pack_network(network: RoadNetwork) -> Packed:
    return _pack([(link.one_way * ONE_WAY + link.no_landing * NO_LANDING, link.points) for link in network.links])


@lru_cache(maxsize=4)
def unpack_network(numbers: Packed) -> RoadNetwork:
    links = [RoadLink(points, bool(flags & ONE_WAY), bool(flags & NO_LANDING)) for flags, points in _unpack(numbers)]
    return restored_network(links)


def restored_network(links: Sequence[RoadLink]) -> RoadNetwork:
    """The network that had these `links`. They are checked again, since they have been on a disk or on the air."""
    return network_of(links, links[0].points[0] if links else (0, 0))


def pack_zones(zones: Iterable[Ring]) -> Packed:
    return _pack([(0, ring) for ring in zones])


def unpack_zones(numbers: Packed) -> tuple[Ring, ...]:
    return tuple(points for _, points in _unpack(numbers))


def _pack(lines: Sequence[_Line]) -> Packed:
    rows = ((flags, len(points), *chain(*points)) for flags, points in lines)
    return tuple(map(float, chain([len(lines)], *rows)))


def _unpack(numbers: Packed) -> list[_Line]:
    lines, start = [], 1
    while start + 2 <= len(numbers) and numbers[start + 1] >= 1:
        flags, first, start = int(numbers[start]), start + 2, start + 2 + 2 * int(numbers[start + 1])
        lines.append((flags, tuple(map(Point, numbers[first:start:2], numbers[first + 1 : start : 2]))))
    if start != len(numbers) or numbers[0] != len(lines):
        raise InputError("its counts do not match its points")
    return lines
