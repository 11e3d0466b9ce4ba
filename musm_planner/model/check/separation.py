"""The rules that keep UAVs apart: the exact least distance in the air, and room on the ground."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from musm_planner.model.check.trips import SECONDS
from musm_planner.model.fleet import FleetState, UavState, swap_road
from musm_planner.model.flight.trajectory import Move, moves_of
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.plan import IN_THE_AIR, Plan, Stop
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import ROAD_CLEARANCE

INSTANT = 1e-9
"""Seconds. A climb this short is everywhere in its column at once."""


@dataclass(frozen=True)
class _Movements:
    name: str
    moves: list[Move]
    committed: int
    """How many of the moves belong to a sortie that was already in the air."""
    stays: list[Stop]
    """Its stops on the ground, the first and the last without end."""


def separation_violations(scenario: Scenario, state: FleetState, plan: Plan) -> Iterator[str]:
    """No two airborne UAVs come within `uav.separation`, and one that waits is clear of the road and the others.

    Two sorties that are both in the air in `state` cannot be moved apart by a plan, and are not held to it.
    """
    routes = {route.name: route.stops for route in plan.uavs}
    tracks = [_track(scenario, uav, routes[uav.name]) for uav in state.uavs]
    limit, road = scenario.uav.separation - SAME_PLACE, swap_road(scenario, state)
    for first, second in combinations(tracks, 2):
        gap, time = min(_approaches(first, second, limit), default=(math.inf, 0.0))
        if gap < limit:
            yield f"{first.name} and {second.name} are {gap:.2f} m apart at {time:.2f} s, within uav.separation"
    for track in tracks:
        for wait in (stop for stop in track.stays if stop.kind == "wait"):
            gaps = {"the road": math.dist(wait.position, road.nearest(wait.position))}
            gaps |= {other.name: _ground_gap(wait, other) for other in tracks if other is not track}
            for name, gap in gaps.items():
                if gap < ROAD_CLEARANCE - SAME_PLACE:
                    yield (
                        f"{track.name} waits {gap:.2f} m from {name} at {wait.arrive:.2f} s, "
                        f"where it needs {ROAD_CLEARANCE:g} m"
                    )


def _track(scenario: Scenario, uav: UavState, stops: Sequence[Stop]) -> _Movements:
    moves = moves_of(travel_of(scenario, uav.name), stops, uav.airborne)
    committed = next(count for count, move in enumerate(moves, 1) if not move.goal_height) if uav.airborne else 0
    return _Movements(
        uav.name, moves, committed, [stop for stop in stops[uav.airborne :] if stop.kind not in IN_THE_AIR]
    )


def _ground_gap(wait: Stop, other: _Movements) -> float:
    """The least distance from `wait` to where `other` stands meanwhile."""
    meanwhile = (
        stay
        for stay in other.stays
        if (stay.kind == "depart" or stay.arrive < wait.leave) and (stay.kind == "return" or stay.leave > wait.arrive)
    )
    return min((math.dist(wait.position, stay.position) for stay in meanwhile), default=math.inf)


def _approaches(first: _Movements, second: _Movements, limit: float) -> Iterator[tuple[float, float]]:
    """The least distance and its time, for each two simultaneous moves whose boxes are within `limit`."""
    begins, ends = [move.begin for move in second.moves], [move.end for move in second.moves]
    for index, move in enumerate(first.moves):
        low = max(bisect_left(ends, move.begin - SECONDS), second.committed if index < first.committed else 0)
        for other in second.moves[low : bisect_right(begins, move.end + SECONDS)]:
            begin, end = max(move.begin, other.begin), min(move.end, other.end)
            if begin <= end + INSTANT and _boxes_within(move, other, limit):
                yield (
                    _closest(move, other, begin, end, limit)
                    if end - begin > INSTANT
                    else (_gap(move, other, begin), begin)
                )


def _boxes_within(move: Move, other: Move, limit: float) -> bool:
    if move.travel.surface.is_flat and _apart(move.heights, other.heights) >= limit:
        return False
    reach = limit + move.bulge + other.bulge
    return all(
        _apart((move.start[axis], move.goal[axis]), (other.start[axis], other.goal[axis])) < reach for axis in (0, 1)
    )


def _apart(first: tuple[float, float], second: tuple[float, float]) -> float:
    """The distance between two intervals."""
    return max(0.0, min(first) - max(second), min(second) - max(first))


def _gap(move: Move, other: Move, time: float) -> float:
    def column(each: Move) -> tuple[float, float]:
        z = each.timed.at(time).z
        return (each.travel.surface.z(each.start, each.start_height), z) if each.end - each.begin <= INSTANT else (z, z)

    here, there = move.timed.at(time), other.timed.at(time)
    return math.hypot(here.x - there.x, here.y - there.y, _apart(column(move), column(other)))


def _closest(own: Move, theirs: Move, begin: float, end: float, limit: float) -> tuple[float, float]:
    """While both accelerations are constant the squared distance is a quartic, least at an end or where it is flat."""
    move, other, closing = own.timed, theirs.timed, 2.1 * own.travel.motion.speed
    changes = sorted({begin, end, *(time for time in (*move.moments, *other.moments) if begin < time < end)})
    times, safe_until = [begin], begin
    for early, late in pairwise(changes):
        if late < safe_until:
            continue
        first = np.subtract(move.at(early), other.at(early))
        safe_until = early + (math.hypot(*first[:2]) - limit) / closing
        if late < safe_until:
            continue
        middle, last = (np.subtract(move.at(time), other.at(time)) for time in ((early + late) / 2, late))
        # The offset is first + b·s + a·s² for s from 0 to 1.
        a, b = 2 * (first - 2 * middle + last), 4 * middle - 3 * first - last
        if math.hypot(*first) - math.hypot(*a) - math.hypot(*b) >= limit:
            continue
        slope = np.array([2 * a @ a, 3 * a @ b, b @ b + 2 * a @ first, b @ first])
        slope[np.abs(slope) < 1e-12 * np.abs(slope).max()] = 0.0
        times += [early, late]
        times += [early + float(root) * (late - early) for root in np.roots(slope).real if 0 < root < 1]
    return min((math.dist(move.at(time), other.at(time)), time) for time in times)
