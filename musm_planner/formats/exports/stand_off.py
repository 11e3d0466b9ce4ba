"""Keep a mission clear of the fence that goes with it. A plan may touch the fence, but an autopilot's GPS wanders."""

import math
from dataclasses import replace

import shapely

from musm_planner.formats.exports.fences import STAND_OFF, Fence
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.plan import IN_THE_AIR, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.airspace import Airspace

_GAPS = (STAND_OFF + 0.05, STAND_OFF * 0.7, STAND_OFF * 0.4)  # the first that there is room for is kept
_LEEWAY = 4 * STAND_OFF  # metres by which a mission may leave its plan


def stood_off(scenario: Scenario, uav: VehiclePlan) -> VehiclePlan:
    """`uav` with its hover points and turns moved, so that it keeps `STAND_OFF` wherever there is room.

    Take-offs and landings stay where they are. Of the times, only theirs and the length of each hover still count.
    """
    fence = Fence(scenario.geofence, scenario.no_fly)
    if not (fence.size and scenario.airspace and uav.stops):
        return uav
    edges, airspace, travel = fence.edges, scenario.airspace, travel_of(scenario, uav.name)
    shapely.prepare(edges)

    def rooms_near(shape: shapely.Geometry) -> list[shapely.Geometry]:
        """The airspace round `shape` that keeps each of the gaps."""
        near = shape.buffer(_LEEWAY, quad_segs=2)
        walls = shapely.line_merge(edges & near.buffer(_LEEWAY))
        free = airspace.area & near
        return [free - walls.buffer(gap, cap_style="square", join_style="mitre", mitre_limit=1.5) for gap in _GAPS]

    stops, turns = [uav.stops[0]], []
    for stop in uav.stops[1:]:
        if stop.kind == "via":
            turns.append(stop)
            continue
        if stop.kind == "collect" and shapely.dwithin(edges, spot := shapely.Point(stop.position), STAND_OFF):
            stop = _moved_hover(scenario, travel, airspace, stop, rooms_near(spot))
        last = stops[-1]
        way = shapely.LineString([last.position, *(turn.position for turn in turns), stop.position])
        is_hop = not (turns or {last.kind, stop.kind} & set(IN_THE_AIR)) and travel.is_hop(last.position, stop.position)
        if way.length and not is_hop and shapely.dwithin(edges, way, STAND_OFF):
            vias = _wide_way(airspace, last.position, stop.position, rooms_near(way))
            turns = [Stop("via", *via, last.leave, last.leave) for via in vias]
        stops += [*turns, stop]
        turns = []
    return replace(uav, stops=tuple(stops))


def added_metres(planned: VehiclePlan, moved: VehiclePlan) -> float:
    """How much longer the stand-off makes a UAV's route."""
    before, after = (path_length([stop.position for stop in uav.stops]) for uav in (planned, moved))
    return after - before


def _moved_hover(
    scenario: Scenario, travel: TravelModel, airspace: Airspace, stop: Stop, rooms: list[shapely.Geometry]
) -> Stop:
    """The nearest hover point with room that is still in range of its sensors. It holds for as long as they need."""
    sensors = [scenario.sensor_by_id[name] for name in stop.sensors]
    ranges = [shapely.Point(sensor.position).buffer(scenario.radio.coverage_radius) for sensor in sensors]
    for room in rooms:
        if not (allowed := shapely.intersection_all([room, *ranges])).is_empty:
            spot = Point(*shapely.shortest_line(allowed, shapely.Point(stop.position)).coords[0])
            if airspace.clear(stop.position, spot):
                longer = sum(travel.upload_time(s, spot) - travel.upload_time(s, stop.position) for s in sensors)
                return replace(stop, x=spot.x, y=spot.y, leave=stop.leave + max(0.0, longer))
    return stop


def _wide_way(airspace: Airspace, start: Point, end: Point, rooms: list[shapely.Geometry]) -> tuple[Point, ...]:
    """The turns of the way through the first room that joins both ends. An end outside it goes straight in."""
    for part in shapely.get_parts(rooms):
        if part.area:
            room = Airspace(part, part)
            doors = [(point, room.nearest_inside(point)) for point in (start, end)]
            if all(math.dist(*door) <= 2 * STAND_OFF and airspace.clear(*door) for door in doors):
                return room.vias(start, end)
    return airspace.vias(start, end)
