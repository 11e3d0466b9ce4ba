"""A small mission for the report's tests, with round numbers worked out by hand.

uav1 flies 400 m north to its sensor (20 s), 500 m to the road (25 s), and waits 15 s for the MUV, which takes 60 s
over the 300 m. After the 5 s swap it is home in 15 s, at 80 s. uav2 is 200 m out and back, and uav3 stays.
"""

from dataclasses import replace

import numpy as np

from musm_planner.mission.record import Event, Replan
from musm_planner.model.fleet import initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav, Wind
from musm_planner.model.schedule.timeline import timeline
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.report.subject import subject_of
from support.sites import disc, terrain_of

MARKUP = "<img src=x onerror=alert(1)>"
SCRIPT_END = "</script><script>alert(2)</script><!--"

SCENARIO = Scenario(
    sensors=[Sensor(MARKUP, 0, 400, kb=0), Sensor("=1+1", -200, 0, kb=0), Sensor(SCRIPT_END, -200, 15, kb=0)],
    road=[(0, 0), (300, 0), (300, 300)],
    muv=Muv(speed=5),
)


def plan_for(scenario=SCENARIO, swap_arc=300, station="muv1"):
    routes = {
        "uav1": (Collect(Point(0, 400), (MARKUP,)), Swap(swap_arc)),
        "uav2": (Collect(Point(-200, 0), ("=1+1", SCRIPT_END)),),
    }
    return timeline(scenario, initial_state(scenario), Itinerary(routes, (Service("uav1", station),)))


def troubled_record():
    """The swap was moved to 200 m along the road, and uav2 was lost with its data."""
    flown = subject_of(SCENARIO, plan_for(swap_arc=200)).record
    first, second, third = flown.uavs
    return replace(
        flown,
        outcome="partial",
        delivered=(MARKUP,),
        deliveries=flown.deliveries[:1],
        missed=("=1+1", SCRIPT_END),
        why_missed={"=1+1": f"no answer from {MARKUP}"},
        lost=("uav2",),
        uavs=(first, replace(second, samples=tuple(s for s in second.samples if s.time <= 10)), third),
        replans=(Replan(12.0, f"uav1 cannot reach its swap after {MARKUP}", "moved 1 swap"),),
        events=(Event(10.0, f"uav2 fell silent near {SCRIPT_END}"),),
        plan=plan_for(),
    )


def ridge(x, y):
    """Metres above sea level: a ridge 100 m high, which runs east and west 200 m north of the base."""
    return 600 + 100 * np.exp(-(((y - 200) / 70) ** 2)) + 0 * x


def hilly_mission():
    """The same routes over the ridge, with a forked road, a zone, a clearing and a west wind."""
    roads = [[(0, 0), (100, 0)], [(100, 0), (100, -200)], [(100, 0), (300, 0), (300, -200)]]
    scenario = replace(
        SCENARIO,
        base=(0, 0),
        road=network_of(map(RoadLink, roads), (0, 0)),
        uav=Uav(battery=1e5, ceiling=70, climb_speed=5, descent_speed=5),
        terrain=terrain_of(ridge, high=500),
        no_fly=[disc(-150, 300, 40)],
        landing=[disc(300, 0, 20)],
        wind=Wind(3, 270),
    )
    return scenario, plan_for(scenario, scenario.road.project(Point(300, 0)))
