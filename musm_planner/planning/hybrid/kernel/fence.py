"""The geofence, as `model.site.airspace` has it: what is inside, and the shortest way round its corners."""

import math

from musm_planner.model.site.airspace import INSET
from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.tables import NONE, FenceTables, Table


@inlined
def norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@compiled
def well_inside(walls: Table, x: float, y: float) -> bool:
    """Whether a point is inside, and at least `INSET` from every wall."""
    inside = False
    for wall in walls:
        off_x, off_y = x - wall.x, y - wall.y
        share = min(max((off_x * wall.run_x + off_y * wall.run_y) / (wall.run_x**2 + wall.run_y**2), 0.0), 1.0)
        if (off_x - share * wall.run_x) ** 2 + (off_y - share * wall.run_y) ** 2 < INSET**2:
            return False
        if (y < wall.y) != (y < wall.end_y) and off_x < off_y * wall.run_x / wall.run_y:
            inside = not inside
    return inside


@compiled
def sees(walls: Table, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether the straight leg between two points inside meets no wall."""
    run_x, run_y = to_x - x, to_y - y
    for wall in walls:
        # A corner shared by two walls gets the very same sum in both, or a leg could slip between them.
        side = run_x * (wall.y - y) - run_y * (wall.x - x)
        if side * (run_x * (wall.end_y - y) - run_y * (wall.end_x - x)) <= 0.0:
            start = wall.run_x * (y - wall.y) - wall.run_y * (x - wall.x)
            if start * (wall.run_x * (to_y - wall.y) - wall.run_y * (to_x - wall.x)) < 0.0:
                return False
    return True


@compiled
def first_and_last_corner(fence: FenceTables, x: float, y: float, to_x: float, to_y: float) -> tuple[int, int]:
    """Where the shortest way between two points first and last turns; NONE if it is straight."""
    first, last, shortest = NONE, NONE, math.inf
    if sees(fence.walls, x, y, to_x, to_y):
        return first, last
    for corner in fence.corners:
        seen = sees(fence.walls, to_x, to_y, corner.x, corner.y)
        corner.sight = norm(corner.x - to_x, corner.y - to_y) if seen else math.inf
    for entry in range(len(fence.corners)):
        corner = fence.corners[entry]
        there = norm(corner.x - x, corner.y - y)
        if there < shortest and sees(fence.walls, x, y, corner.x, corner.y):
            for way_out in range(len(fence.corners)):
                length = there + fence.ways[entry, way_out].length + fence.corners[way_out].sight
                if length < shortest:
                    first, last, shortest = entry, way_out, length
    return first, last
