"""Waypoints and reports as the travel model's passes, for a UAV that flies through its sensors."""

from collections.abc import Iterable, Iterator, Sequence

from musm_planner.mission.messages import Task, VehicleState, Waypoint
from musm_planner.model.flight.curve import unpack_corners
from musm_planner.model.flight.passes import Pass


def pass_of(waypoint: Waypoint) -> Pass:
    """A waypoint with no speeds ends a flight. Its own task comes after that, so it brings no sensors."""
    if len(waypoint.speeds) != 2:
        return Pass(waypoint.position)
    return Pass(waypoint.position, (waypoint.speeds[0], waypoint.speeds[1]), waypoint.sensors)


def flights_among(waypoints: Iterable[Waypoint]) -> Iterator[tuple[list[Pass], Waypoint]]:
    """Each waypoint that a UAV comes to rest at, with the passes on its way there."""
    passes: list[Pass] = []
    for waypoint in waypoints:
        if waypoint.speeds:
            passes.append(pass_of(waypoint))
        elif waypoint.task is not Task.DEPART:
            yield passes, waypoint
            passes = []


def under_way(report: VehicleState, pending: Sequence[Waypoint]) -> tuple[list[Pass], int]:
    """The trajectory in `report` from where the UAV is, if it has one; and how many of `pending` that flies through."""
    corners = unpack_corners(report.corners)
    passes = [Pass(corner.point, (corner.entry, corner.exit), dwell=corner.dwell) for corner in corners]
    for count, waypoint in enumerate(pending if passes else ()):
        if waypoint.position == passes[-1].point:
            return (passes, count + 1) if waypoint.speeds else (passes[:-1], count)
        if not waypoint.speeds:
            break
    return passes, 0
