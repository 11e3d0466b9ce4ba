"""When every vehicle waits for another, each remedy changes something, and the mildest comes first."""

import math
from dataclasses import replace

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.mission.faults import Faults
from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.messages import Phase
from musm_planner.model.scenario import Scenario, Sensor, Uav
from support.missions import GREEDY, assert_all_delivered, finished, mission, run_until, state_of

SCENARIO = Scenario(
    [Sensor(f"s{number}", 900, y) for number, y in enumerate((-90, -30, 30, 90))],
    road=[(0, 0), (900, 0)],
    uav=Uav(count=2, battery=6000, threshold=100),
)


class PoorLink(Simulation):
    """A UAV does not hear the MUV while `is_deaf(uav)`. The planner hears both, so it takes neither to be lost."""

    def __init__(self, is_deaf):
        self.is_deaf = is_deaf
        super().__init__(SCENARIO, GREEDY)

    def _gets_through(self, sender, listener, time):
        return not (sender == "muv1" and listener in SCENARIO.uav_names and self.is_deaf(listener))


def stalls(record):
    return [replan for replan in record.replans if replan.reason == str(Reason(Cause.STALL))]


def test_a_swap_that_cannot_be_made_in_one_place_is_moved():
    shadow = []
    simulation = PoorLink(lambda _: any(math.dist(simulation.world.muvs["muv1"].position, p) < 3 for p in shadow))
    simulation.run(until=1)
    shadow.append(simulation.coordinator.plan.muvs[0].swaps[0].position)
    record = finished(simulation)
    assert_all_delivered(record, SCENARIO)
    assert stalls(record) and min(math.dist(swap.position, shadow[0]) for swap in record.swaps) >= 3


def test_a_uav_that_can_swap_nowhere_leaves_its_sensors_to_the_others():
    record = finished(PoorLink(lambda uav: uav == "uav1"))
    assert_all_delivered(record, SCENARIO)
    assert {delivery.uav for delivery in record.deliveries} == {"uav2"}


def test_a_mission_in_which_nothing_helps_ends():
    record = finished(PoorLink(lambda _: True))
    assert (record.outcome, record.stranded) == ("partial", ()) and len(stalls(record)) <= 8


def test_waiting_for_a_muv_that_is_cut_off_is_no_stall():
    scenario = replace(SCENARIO, uav=replace(SCENARIO.uav, count=1))
    record = finished(mission(scenario, Faults(cut=(("muv1", 85, 140),))))
    assert_all_delivered(record, scenario)
    assert not [replan for replan in record.replans if str(Reason(Cause.STALL)) in replan.reason]


def test_a_swap_moves_at_once_if_its_muv_cannot_get_inside_the_fence():
    # Only the last 4 m of the road, and its start, are inside the fence, and the MUV stops 6 m short.
    notch = [(-50, -50), (20, -50), (20, 10), (896, 10), (896, -200), (999, -200), (999, 200), (-50, 200)]
    scenario = replace(SCENARIO, geofence=notch, uav=replace(SCENARIO.uav, count=1, battery=6500))
    simulation = mission(scenario, Faults(muv_offset=6))
    run_until(simulation, lambda: state_of(simulation, "muv1").phase is Phase.WAITING, step=1)
    mark = state_of(simulation, "muv1").destination
    simulation.run(until=simulation.time + 4)
    assert str(Reason(Cause.OFF_MARK, ("muv1",))) in [replan.reason for replan in simulation.record().replans]
    assert math.dist(state_of(simulation, "muv1").destination, mark) >= 4
