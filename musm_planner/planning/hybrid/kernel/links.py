"""The edits that moves are made of. Each journals the stops it touches, so that a move can be undone."""

from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.legs import measure_leg, measure_upload
from musm_planner.planning.hybrid.kernel.tables import COLLECT, NONE, Record, Search


@inlined
def ground_stop_count(search: Search) -> int:
    return int(2 * len(search.uavs) + search.state.swaps)


@inlined
def ground_stop(search: Search, number: int) -> int:
    """One of the kept solution's starts, homes and swaps."""
    ends = 2 * len(search.uavs)
    return int(search.rules.sensors + number if number < ends else search.swaps[number - ends])


@inlined
def touch(search: Search, stop: Record) -> None:
    """Call before changing `stop`."""
    if not stop.journaled:
        search.journal[search.state.journaled] = stop
        search.state.journaled += 1
        stop.journaled = True


@compiled
def link(search: Search, start: Record, end: Record) -> None:
    """Make `end` follow `start`, in the route of `start`."""
    touch(search, start)
    touch(search, end)
    uav = search.uavs[start.route]
    if end.route != start.route and end.kind == COLLECT:
        measure_upload(search.rules, uav, end)
    start.next, end.prev, end.route = end.index, start.index, start.route
    start.loose = end.loose = uav.changed = True
    measure_leg(search, uav, start, end)


@inlined
def _charge(search: Search, stop: Record, time: float, energy: float) -> None:
    """Keep the running estimates of the route and sortie that arrive at `stop` in step with an edit."""
    uav, landing = search.uavs[stop.route], search.stops[stop.landing]
    touch(search, landing)
    uav.finish += time
    landing.spare -= energy


@compiled
def take_out(search: Search, stop: Record) -> None:
    """Remove `stop` from its route."""
    before, after = search.stops[stop.prev], search.stops[stop.next]
    time, energy = stop.leg_time + stop.upload + after.leg_time, stop.leg_energy + after.leg_energy
    energy += stop.upload * search.uavs[stop.route].hover_power
    touch(search, stop)
    stop.route = NONE
    link(search, before, after)
    _charge(search, after, after.leg_time - time, after.leg_energy - energy)


@compiled
def put_after(search: Search, before: Record, stop: Record) -> None:
    """Insert `stop`, which must have been touched. It takes its survey from its new neighbours."""
    after = search.stops[before.next]
    time, energy = after.leg_time, after.leg_energy
    link(search, before, stop)
    link(search, stop, after)
    stop.aboard, stop.landing = before.aboard, after.landing
    stop.clock = after.clock - after.leg_time
    energy -= stop.leg_energy + after.leg_energy + stop.upload * search.uavs[stop.route].hover_power
    _charge(search, after, stop.leg_time + stop.upload + after.leg_time - time, -energy)


@compiled
def relink(search: Search, stop: Record) -> None:
    """Measure both legs of `stop` again, after it has moved."""
    link(search, search.stops[stop.prev], stop)
    link(search, stop, search.stops[stop.next])


@compiled
def hover_at(search: Search, stop: Record, x: float, y: float) -> None:
    """Move a collection."""
    touch(search, stop)
    stop.x, stop.y = x, y
    measure_upload(search.rules, search.uavs[stop.route], stop)
    relink(search, stop)
