"""The paper's baseline: its hover points and swaps, with each UAV flying to the nearest point left."""

from collections.abc import Sequence

from musm_planner.model.itinerary import Collect, Itinerary
from musm_planner.model.segments import Points, as_complex
from musm_planner.planning.construct.hover_points import hover_points
from musm_planner.planning.construct.nearest import Unvisited
from musm_planner.planning.construct.repacking import PackingLimits
from musm_planner.planning.construct.swaps import with_swaps
from musm_planner.planning.job import Job


def solve(job: Job) -> Itinerary:
    """Plan greedily. There is no search, so budgets and the seed make no difference."""
    return itinerary_through(job, hover_points(job))


def itinerary_through(job: Job, stops: Sequence[Collect], share: float = 0.0, hurried: bool = False) -> Itinerary:
    """Greedy routes through `stops`, with their swaps. `share` is how much of its budget the job has used."""
    uavs = job.state.uavs
    routes = greedy_routes(as_complex(stop.point for stop in stops), as_complex(uav.position for uav in uavs))
    named = {uav.name: [stops[index] for index in route] for uav, route in zip(uavs, routes, strict=True)}
    return with_swaps(job.scenario, job.state, named, limits=PackingLimits(job.checkpoint(share), hurried))


def greedy_routes(points: Points, starts: Points) -> list[list[int]]:
    """A route from each start. Whichever UAV has flown least so far takes the nearest point left."""
    unvisited, here = Unvisited(points), starts.tolist()
    routes: list[list[int]] = [[] for _ in here]
    flown = [0.0] * len(here)
    while unvisited:
        uav = flown.index(min(flown))
        index = unvisited.take_nearest(here[uav])
        routes[uav].append(index)
        flown[uav] += abs(points[index] - here[uav])
        here[uav] = points[index]
    return routes
