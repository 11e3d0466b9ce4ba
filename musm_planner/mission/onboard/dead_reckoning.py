"""Where a UAV goes once it has fallen silent. It can be foreseen, as one that hears nobody keeps to its waypoints."""

from collections.abc import Iterator, Sequence

from musm_planner.mission.guard import upload_duration
from musm_planner.mission.messages import Phase, Task, VehicleState, Waypoint
from musm_planner.mission.passing import flights_among, under_way
from musm_planner.model.flight.course import AT_REST, Course, Stretch
from musm_planner.model.flight.passes import Pass, fly_through
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import pad_of, waiting_spot


def rest_of_sortie(scenario: Scenario, uav: VehicleState, waypoints: Sequence[Waypoint]) -> Course:
    """The course from the report `uav` to its next landing. With no `waypoints` known, it ends with the present leg."""
    travel, start, velocity = travel_of(scenario, uav.vehicle), (*uav.position, uav.height), uav.velocity
    stretches: list[Stretch] = []
    pending = [] if uav.is_landing or uav.diverted else waypoints[uav.waypoint :]
    begun, passed = under_way(uav, pending)
    for passes, place, stop in _places(scenario, uav, pending[passed:]):
        here, height = Point(*start[:2]), travel.altitude
        if uav.is_landing and not any(velocity[:2]):
            height = travel.surface.height(uav.position, uav.height)
        if passes or begun:
            if not begun:
                halt = travel.course(start, velocity, (), height)
                stretches, begun = [*stretches, *halt.stretches], [Pass(Point(*halt.end[:2]))]
            leg = fly_through(travel, (*begun, *passes, Pass(place))).curve.course
        else:
            leg = travel.course(start, velocity, travel.path(here, place), height, lands=stop is None, under_way=True)
        stretches += [*leg.stretches, Stretch(upload_duration(travel, stop) if stop else 0.0, leg.end)]
        start, velocity, begun = leg.end, AT_REST, []
    return Course(tuple(stretches), start)


def _places(
    scenario: Scenario, uav: VehicleState, pending: Sequence[Waypoint]
) -> Iterator[tuple[Sequence[Pass], Point, Waypoint | None]]:
    """Each place that it stops at, with the passes before it and its waypoint; and last, with none, where it lands."""
    if uav.is_landing:
        yield (), uav.destination, None
        return
    flights = list(flights_among(pending)) or [
        ([], Waypoint(Task.LAND if uav.diverted else Task.COLLECT, uav.destination))
    ]
    for passes, stop in flights if uav.phase is not Phase.MANUAL else ():
        yield passes, stop.position, stop
        if stop.task is not Task.COLLECT:
            is_home = stop.task is Task.RETURN or stop.position == pad_of(scenario, uav.vehicle)
            yield (), stop.position if is_home else waiting_spot(scenario, uav.vehicle, stop.position), None
            return
