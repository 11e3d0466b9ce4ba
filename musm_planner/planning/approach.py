"""The cheapest way to serve one sensor in a sortie of its own.

The sortie starts where the UAV is or at a swap, hovers anywhere in radio range, and ends at a swap or at home. Hovering
off to one side shortens the flight and lengthens the upload, so the best point has to be searched for.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from musm_planner.model.geometry import SAME_PLACE, Point, towards
from musm_planner.model.itinerary import Collect
from musm_planner.model.layout import hover_point_of
from musm_planner.model.scenario import Sensor
from musm_planner.model.segments import as_point
from musm_planner.planning.pilot import Pilot

RIM_POINTS = 12


class Approach(NamedTuple):
    """A way to serve one sensor in a sortie of its own, and the joules left over; below 0 it cannot be flown."""

    surplus: float
    hover: Point


def own_hover_point(pilot: Pilot, sensor_id: str) -> Point | None:
    """A point from which `pilot` can serve the sensor, if there is one."""
    if sensor_id not in pilot.hover_points:
        approach = best_approach([pilot], pilot.aircraft.scenario.sensor_by_id[sensor_id], enough=0.0)
        pilot.hover_points[sensor_id] = approach.hover if approach.surplus >= 0 else None
    return pilot.hover_points[sensor_id]


def best_approach(pilots: Sequence[Pilot], sensor: Sensor, enough: float = math.inf) -> Approach:
    """The cheapest way for any of `pilots` to serve `sensor`, or the first found that leaves `enough` joules over."""
    best = Approach(-math.inf, sensor.position)
    for approach in _approaches(pilots, sensor):
        best = max(best, approach)
        if best.surplus >= enough:
            break
    return best


def _approaches(pilots: Sequence[Pilot], sensor: Sensor) -> Iterator[Approach]:
    """Ways to serve `sensor`: the obvious ones first, then the best of each kind of sortie."""
    if not pilots or (nearest := hover_point_of(pilots[0].aircraft.scenario, sensor)) is None:
        return
    tried, radius = [], pilots[0].aircraft.scenario.radio.coverage_radius
    for pilot in pilots:
        hovers = _likely_hover_points(pilot, sensor, nearest)
        for surplus_at in _sorties(pilot, sensor):
            obvious = []
            for hover in hovers:
                obvious.append(Approach(surplus_at(hover), hover))
                yield obvious[-1]
            tried.append((max(obvious), surplus_at))
    for approach, surplus_at in sorted(tried, key=lambda entry: entry[0], reverse=True):
        yield _refined(approach, surplus_at, sensor.position, radius)


def _likely_hover_points(pilot: Pilot, sensor: Sensor, nearest: Point) -> list[Point]:
    """`nearest`, and the edge of radio range towards each place that a sortie may start or end at."""
    aircraft, fence = pilot.aircraft, pilot.aircraft.scenario.fence
    radius = aircraft.scenario.radio.coverage_radius
    ends = [*([pilot.sites.foot_point(nearest)] if pilot.has_road else []), aircraft.pad, pilot.start.position]
    hovers = [nearest, *(towards(sensor.position, (*aircraft.vias(nearest, end), end)[0], radius) for end in ends)]
    if fence and not fence.is_convex:
        # Radio range may reach across a notch in the fence, to a point that is a far shorter flight away.
        rim = (cmath.rect(radius, math.tau * step / RIM_POINTS) for step in range(RIM_POINTS))
        hovers += filter(fence.contains, (as_point(complex(*sensor.position) + offset) for offset in rim))
    return list(dict.fromkeys(hovers))


def _sorties(pilot: Pilot, sensor: Sensor) -> Iterator[Callable[[Point], float]]:
    """For each kind of sortie that could be the best, its surplus by hover point."""
    pad, start = pilot.aircraft.pad, pilot.start

    def sortie(swap_before: bool, swap_after: bool) -> Callable[[Point], float]:
        def surplus_at(hover: Point) -> float:
            stop = Collect(hover, (sensor.id,))
            if not (swap_before or swap_after):
                return pilot.sortie_surplus(start, stop, pad)
            foot = pilot.sites.foot_point(hover)
            now = pilot.fresh(foot) if swap_before else start
            surplus = pilot.sortie_surplus(now, stop, foot if swap_after else pad)
            return min(surplus, pilot.road_surplus)

        return surplus_at

    def is_site(place: Point) -> bool:
        return pilot.can_swap and math.dist(place, pilot.sites.foot_point(place)) < 1e-9

    # A sortie from or to a place that is a swap site anyway is no better than one by the sensor's nearest site.
    starts = [True] * pilot.has_road + [False] * (not (start.landed and is_site(start.position)))
    ends = [True] * pilot.has_road + [False] * (not is_site(pad))
    return (sortie(before, after) for before in starts for after in ends)


def _refined(best: Approach, surplus_at: Callable[[Point], float], centre: Point, radius: float) -> Approach:
    """A pattern search from `best` over the disc of radio range. Its steps turn, so that it can follow a ridge."""
    step, heading = radius / 2, complex(1)
    while step > SAME_PLACE:
        moves = (complex(*best.hover) + step * heading * turn for turn in (1, 1j, -1, -1j))
        hovers = [towards(centre, as_point(move), radius) for move in moves]
        found = max(Approach(surplus_at(hover), hover) for hover in hovers)
        if found.surplus > best.surplus + 1e-3:
            best = found
        else:
            step, heading = step * 0.6, heading * cmath.exp(0.6j)
    return best
