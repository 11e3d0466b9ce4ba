"""What hills, wind and corners add to a straight, level leg in still air, for the pair of anchors that it joins.

Each correction is worked out once, as the travel model would, and kept in a hash table. An entry is one word that
depends on its two anchors alone, so threads share the table without a lock, and a search stays repeatable.
"""

import math

from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.fence import norm, sees
from musm_planner.planning.hybrid.kernel.tables import NONE, Search

BITS = 20
"""In the table's index, and in each field of an entry: from the top, its tag, its seconds and its joules."""
MASK = (1 << BITS) - 1
SCRAMBLE = 0x9E3779B97F
"""Odd, so that no two pairs of anchors get the same index and tag."""
TIME_UNIT, ENERGY_UNITS = 0.02, 1 << 17
"""Seconds in one unit of an entry, and units in one battery."""
MOST_STEPS = 48
"""A longer leg is followed in longer steps. The surface is smooth, so that misses little."""
CORNER_SHARE = 0.3
"""What a UAV that flies through its sensors loses at a corner of the airspace, as a share of what a hairpin does."""
GAUSS = 0.5 / math.sqrt(3.0)


@inlined
def _height(search: Search, x: float, y: float) -> float:
    site, grid = search.site.rules, search.site.surface
    row = min(max((y - site.south) / site.cell, 0.0), grid.shape[0] - 1.001)
    column = min(max((x - site.west) / site.cell, 0.0), grid.shape[1] - 1.001)
    south, west = int(row), int(column)
    low = grid[south, west] + (grid[south, west + 1] - grid[south, west]) * (column - west)
    high = grid[south + 1, west] + (grid[south + 1, west + 1] - grid[south + 1, west]) * (column - west)
    return float(low + (high - low) * (row - south))


@inlined
def _watts(search: Search, east: float, north: float, speed: float) -> float:
    """The power of level flight on this heading."""
    site, table = search.site.rules, search.site.watts
    entry = min(norm(east * speed - site.wind_x, north * speed - site.wind_y) / site.airspeed_step, len(table) - 1.001)
    return float(table[int(entry)] + (table[int(entry) + 1] - table[int(entry)]) * (entry - int(entry)))


@compiled
def _ramp_watts(search: Search, east: float, north: float, first: float, last: float) -> float:
    """Its mean, while the speed changes evenly from `first` to `last`."""
    middle, spread = (first + last) / 2.0, GAUSS * (last - first)
    return (_watts(search, east, north, middle - spread) + _watts(search, east, north, middle + spread)) / 2.0


@compiled
def _over_ground(search: Search, x: float, y: float, to_x: float, to_y: float) -> tuple[float, float]:
    """The seconds and joules of a straight piece, as `model.flight.course.fastest_over` times it."""
    site, length = search.site.rules, norm(to_x - x, to_y - y)
    if length < 1e-6:
        return 0.0, 0.0
    caps, squares = search.site.scratch[0], search.site.scratch[1]
    steps = min(max(1, math.ceil(length / site.step)), MOST_STEPS)
    east, north, run = (to_x - x) / length, (to_y - y) / length, length / steps
    acceleration, height, energy = site.acceleration, _height(search, x, y), 0.0
    squares[0] = site.passing_speed**2
    for step in range(steps):
        rise = _height(search, x + east * run * (step + 1), y + north * run * (step + 1)) - height
        height += rise
        energy += rise * site.climb_watts if rise > 0.0 else -rise * site.descent_watts
        caps[step] = 1.0 / max(1.0 / site.speed, rise / run / site.climb_speed, -rise / run / site.descent_speed)
        squares[step] = min(squares[step], caps[step] ** 2)
        squares[step + 1] = min(squares[step] + 2.0 * acceleration * run, caps[step] ** 2)
    time, after = 0.0, min(squares[steps], site.passing_speed**2)
    for step in range(steps - 1, -1, -1):
        before = min(squares[step], after + 2.0 * acceleration * run)
        first, last = math.sqrt(before), math.sqrt(after)
        peak = min(caps[step], math.sqrt(acceleration * run + (before + after) / 2.0))
        rising, falling = (peak - first) / acceleration, (peak - last) / acceleration
        steady = (run - (2.0 * peak**2 - before - after) / (2.0 * acceleration)) / peak
        time += rising + steady + falling
        energy += steady * _watts(search, east, north, peak)
        if rising > 0.0:
            energy += rising * _ramp_watts(search, east, north, first, peak)
        if falling > 0.0:
            energy += falling * _ramp_watts(search, east, north, peak, last)
        after = before
    return time, energy


@compiled
def _look_round(search: Search, anchor: int) -> None:
    """Note how far each corner is from `anchor`: infinitely, if it is hidden. A 0 has not been looked at yet."""
    fence, place = search.fence, search.site.anchors[anchor]
    for index in range(len(fence.corners)):
        if search.site.sights[anchor, index] == 0.0:
            corner = fence.corners[index]
            seen = sees(fence.walls, place.x, place.y, corner.x, corner.y)
            search.site.sights[anchor, index] = (
                norm(corner.x - place.x, corner.y - place.y) + 1e-9 if seen else math.inf
            )


@compiled
def _turns(search: Search, first: int, last: int) -> tuple[int, int]:
    """The first and the last corner of the shortest way between two anchors."""
    _look_round(search, first)
    _look_round(search, last)
    sights, corners, end = search.site.sights, search.fence.corners, search.site.anchors[last]
    way_in, way_out, shortest = NONE, NONE, math.inf
    for entry in range(len(corners)):
        if sights[first, entry] + norm(corners[entry].x - end.x, corners[entry].y - end.y) < shortest:
            for other in range(len(corners)):
                length = sights[first, entry] + search.fence.ways[entry, other].length + sights[last, other]
                if length < shortest:
                    way_in, way_out, shortest = entry, other, length
    return way_in, way_out


@compiled
def priced(search: Search, first: int, last: int) -> tuple[float, float, bool]:
    """The seconds and joules from one anchor to another at a drain of 1, and whether the way turns a corner."""
    fence, start, end = search.fence, search.site.anchors[first], search.site.anchors[last]
    x, y, corner, way_out = start.x, start.y, NONE, NONE
    if search.site.rules.corners and not sees(fence.walls, x, y, end.x, end.y):
        corner, way_out = _turns(search, first, last)
    time, energy, turns = 0.0, 0.0, corner != NONE
    while True:
        to_x, to_y = (end.x, end.y) if corner == NONE else (fence.corners[corner].x, fence.corners[corner].y)
        seconds, joules = _over_ground(search, x, y, to_x, to_y)
        time, energy = time + seconds, energy + joules
        if corner == NONE:
            return time, energy, turns
        lost = CORNER_SHARE * search.rules.turn_time
        time, energy = time + lost, energy + lost * search.site.watts[0]
        x, y, corner = to_x, to_y, NONE if corner == way_out else fence.ways[corner, way_out].next


@inlined
def place_of(search: Search, first: int, last: int) -> tuple[int, int]:
    """The index and the tag of a pair's entry."""
    scrambled = (first * len(search.site.anchors) + last) * SCRAMBLE
    return (scrambled >> BITS) & MASK, (scrambled & MASK) + 1


@inlined
def packed(search: Search, tag: int, time: float, energy: float, turns: bool) -> int:
    seconds = min(max(round(time / TIME_UNIT), 0), MASK)
    joules = min(max(round(energy / search.rules.battery * ENERGY_UNITS) + MASK // 2, 0), MASK)
    return int(((tag << 1 | turns) << BITS | seconds) << BITS | joules)


@inlined
def tag_of(entry: int) -> int:
    return entry >> (2 * BITS + 1)


@inlined
def unpacked(search: Search, entry: int) -> tuple[float, float, bool]:
    joules = ((entry & MASK) - MASK // 2) * search.rules.battery / ENERGY_UNITS
    return (entry >> BITS & MASK) * TIME_UNIT, joules, bool(entry >> (2 * BITS) & 1)
