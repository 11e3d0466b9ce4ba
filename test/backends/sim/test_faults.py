"""Each fault, flown end to end."""

import math
from dataclasses import replace

import pytest

from musm_planner.backends.sim.simulation import PLANNER
from musm_planner.mission.faults import Faults
from musm_planner.mission.messages import Phase, Stage, Task
from musm_planner.mission.onboard.hooks import Answer, CollectRequest
from musm_planner.mission.onboard.timed_hooks import TimedHooks
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from support.missions import (
    QUICK,
    REAL_FLIGHT,
    ROAD,
    assert_all_delivered,
    field,
    finished,
    mission,
    run_until,
    state_of,
)


@pytest.mark.parametrize("method", QUICK)
def test_extra_drain_is_learned_and_moves_the_swaps(method):
    simulation = mission(faults=Faults(drain=1.25), options=QUICK[method])
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert simulation.coordinator.states["uav1"].drain == pytest.approx(1.25, abs=0.005)
    assert 1 <= len(record.replans) <= 4
    planned = [stop.position for uav in record.plan.uavs for stop in uav.swaps]
    assert any(all(math.dist(swap.position, place) > 5 for place in planned) for swap in record.swaps)


@pytest.mark.parametrize("drain", [1.0, 1.5])
def test_it_is_learned_even_where_no_leg_is_long_enough_to_cruise(drain):
    scenario = field(sensors=20, uavs=1, battery=10_000, **{**REAL_FLIGHT, "acceleration": 1.0, "speed": 15})
    sensors = [replace(sensor, x=sensor.x / 5, y=sensor.y / 8, kb=20_000) for sensor in scenario.sensors]
    scenario = replace(scenario, sensors=sensors, road=[(0, 0), (200, 0)])
    simulation = mission(scenario, Faults(drain=drain))
    record = finished(simulation)
    assert_all_delivered(record, scenario)
    assert simulation.coordinator.states["uav1"].drain == pytest.approx(drain, abs=0.01)
    assert record.diversions == 0 and len(record.replans) <= 2 * (drain > 1)


def test_what_is_true_of_several_vehicles_is_said_once():
    simulation = mission(field(uavs=3), Faults(drain=1.5))
    run_until(simulation, lambda: simulation.record().replans)
    reason = simulation.record().replans[0].reason
    assert reason == "uav1, uav2 and uav3 would run short of energy at 1.50 times the modelled power"


def test_flown_blindly_the_same_kind_of_drain_strands_a_uav():
    record = finished(mission(faults=Faults(drain=1.5), replan=False))
    assert record.stranded and record.missed and record.metrics.lowest_energy == 0
    assert (record.outcome, record.replans, record.diversions) == ("partial", (), 0)


@pytest.mark.parametrize(
    "faults",
    [
        Faults(wind=(-3, 3)),
        Faults(wind=(5, 0), drain=1.15),
        Faults(muv_speed=0.4),
        Faults(noise=0.3),
        Faults(message_loss=0.5),
        Faults(upload_failure=0.1),
        Faults(drain=0.7),
    ],
    ids=["wind", "the stated worst", "slow MUV", "gusts", "message loss", "failed uploads", "thrifty UAVs"],
)
def test_it_is_absorbed_without_thrashing(faults):
    record = finished(mission(faults=faults))
    assert_all_delivered(record, field())
    assert record.metrics.lowest_energy > 0
    assert len(record.replans) <= 8


def test_a_drain_past_the_stated_worst_widens_the_margin():
    record = finished(mission(field(battery=10_000), Faults(drain=2.2)))
    assert record.stranded == () and record.metrics.lowest_energy > 0
    assert len(record.delivered) > 30


def test_the_pace_of_the_muv_is_learned():
    simulation = mission(faults=Faults(muv_speed=0.4))
    simulation.run(until=5)
    assert simulation.coordinator.snapshot(5).assumed["muv1"] == pytest.approx(0.4)


def test_a_uav_with_a_dead_radio_diverts_by_itself_and_the_muv_comes_to_it():
    simulation = mission(field(uavs=1), Faults(drain=1.6))
    simulation.run(until=1)
    simulation.cut = {"uav1"}
    run_until(simulation, lambda: state_of(simulation, "uav1").landed)
    down = state_of(simulation, "uav1")
    assert down.diverted and down.energy > 0
    assert math.dist(down.position, field().road.nearest(down.position)) < 0.01
    simulation.cut = set()
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert math.dist(record.swaps[0].position, down.position) < 0.1
    assert record.diversions >= 1


def test_what_a_lost_uav_had_aboard_is_collected_again():
    simulation = mission(faults=Faults(lose=(("uav2", 45),)))
    simulation.run(until=44)
    aboard = {reading.sensor for reading in state_of(simulation, "uav2").aboard}
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert aboard and {item.uav for item in record.deliveries} == {"uav1"}
    assert all(item.taken > 45 for item in record.deliveries if item.sensor in aboard)
    assert record.lost == ("uav2",)
    assert "sensors reassigned" in record.replans[0].changes and "sensors added" not in record.replans[0].changes


def test_a_uav_that_is_already_home_goes_out_again_for_one_lost_late():
    calm = finished(mission())
    first_home = min(uav.stops[-1].arrive for uav in calm.plan.uavs)
    last = max(calm.plan.uavs, key=lambda uav: uav.stops[-1].arrive)
    record = finished(mission(faults=Faults(lose=((last.name, last.stops[-1].arrive - 0.5),))))
    assert_all_delivered(record, field())
    assert sorted({round(item.delivered, 2) for item in record.deliveries})[0] == pytest.approx(first_home, abs=0.01)


def test_a_uav_lost_in_the_middle_of_a_swap_frees_the_muv():
    swap = finished(mission()).swaps[0]
    assert_all_delivered(finished(mission(faults=Faults(lose=((swap.uav, swap.start + 2),)))), field())


@pytest.mark.parametrize("back_at", [40, 120, 260])
def test_a_silent_uav_that_returns_is_reconciled_and_nothing_counts_twice(back_at):
    simulation = mission()
    simulation.run(until=20)
    simulation.cut = {"uav2"}
    simulation.run(until=back_at)
    assert simulation.coordinator.status(back_at).lost == ("uav2",)
    simulation.cut = set()
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert len(record.deliveries) == 40 and record.lost == ()
    assert any("uav2 is back" in replan.reason for replan in record.replans)


def test_a_planner_that_hears_nobody_takes_no_work_away():
    simulation = mission()
    simulation.run(until=50)
    simulation.cut = {PLANNER}
    simulation.run(until=80)
    simulation.cut = set()
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert record.replans == ()
    assert record.metrics.average_aoi == pytest.approx(record.plan.metrics.average_aoi, abs=0.01)


def test_a_lost_muv_falls_back_on_the_other():
    scenario = field(muvs=2, uavs=3)
    record = finished(mission(scenario, Faults(lose=(("muv1", 30),))))
    assert_all_delivered(record, scenario)
    assert {swap.muv for swap in record.swaps} == {"muv2"}


def test_the_last_muv_lost_falls_back_on_the_base_and_names_what_is_out_of_reach():
    scenario = field()
    record = finished(mission(scenario, Faults(lose=(("muv1", 10),))))
    assert (record.outcome, record.stranded) == ("partial", ())
    assert {(swap.muv, swap.position) for swap in record.swaps} == {("", (0, 0))}
    # 7000 J, less two half seconds at 118 W, over 3.32 J/m out and 5.9 J/m back, is 746 m; the radio adds 20 m.
    for sensor in scenario.sensors:
        distance = math.hypot(sensor.x, sensor.y)
        assert (sensor.id in record.missed) == (distance > 766) or 745 < distance < 767
    assert all("from the base" in reason for reason in record.why_missed.values())


def test_a_uav_that_cannot_reach_the_base_without_the_muv_comes_down_on_the_road():
    swap = finished(mission()).swaps[0]
    simulation = mission(faults=Faults(lose=(("muv1", swap.start - 15),)))
    record = finished(simulation)
    assert (record.outcome, record.stranded) == ("partial", ())
    assert any("can get neither home nor to a swap" in event.message for event in record.events)
    for uav in simulation.world.uavs.values():
        assert math.dist(uav.position, field().road.nearest(uav.position)) < 0.01 and uav.energy > 0


def test_with_every_vehicle_gone_the_mission_still_ends():
    simulation = mission(field(uavs=1))
    simulation.run(until=20)
    simulation.cut = {"uav1", "muv1"}
    record = finished(simulation)
    assert (record.outcome, len(record.missed), set(record.lost)) == ("partial", 40, {"uav1", "muv1"})


class Radio(TimedHooks):
    """One sensor never answers; or, with `mute`, the service never does."""

    def __init__(self, scenario, dead=None, mute=False):
        super().__init__(scenario)
        self.dead, self.mute, self.asked = dead, mute, {}

    def poll(self, now, request):
        answer = super().poll(now, request)
        if not isinstance(request, CollectRequest):
            return answer
        self.asked[request.id] = [sensor.id for sensor in request.sensors]
        if answer is None or self.mute:
            return None
        return Answer(answer.id, tuple(name for name in answer.sensors if name != self.dead))


def with_radio(simulation, radio):
    simulation.hooks["uav1"] = radio
    simulation.restart("uav1")
    return simulation


def test_a_failed_upload_is_retried_a_bounded_number_of_times():
    scenario = Scenario([Sensor("a", 100, 0), Sensor("b", 105, 0)], uav=Uav(count=1))
    radio = Radio(scenario, dead="b")
    record = finished(with_radio(mission(scenario, upload_attempts=3), radio))
    assert [sorted(asked) for asked in radio.asked.values()] == [["a", "b"], ["b"], ["b"]]
    assert (record.delivered, record.why_missed) == (("a",), {"b": "it did not answer uav1"})


def test_a_radio_that_never_answers_times_out_is_named_and_strands_nobody():
    scenario = field(sensors=4, uavs=1)
    record = finished(with_radio(mission(scenario, collect_timeout=30), Radio(scenario, mute=True)))
    assert (record.outcome, record.delivered, record.stranded) == ("partial", (), ())
    assert any("Collect service did not answer" in event.message for event in record.events)


def test_a_swap_waits_for_its_confirmation_and_one_that_is_overdue_is_named():
    class Person(TimedHooks):
        is_there = False

        def poll(self, now, request):
            return super().poll(now, request) if self.is_there or isinstance(request, CollectRequest) else None

    scenario = field(uavs=1, sensors=12)
    person = Person(scenario)
    simulation = with_radio(mission(scenario, swap_timeout=60), person)
    run_until(simulation, lambda: simulation.coordinator.status(simulation.time).problems, step=1)
    assert "uav1/confirm_swap" in simulation.coordinator.status(simulation.time).problems[0]
    assert state_of(simulation, "muv1").phase is Phase.SWAPPING
    person.is_there = True
    assert_all_delivered(finished(simulation), scenario)


def test_batteries_that_are_not_full_are_believed():
    simulation = mission(field(battery=9000))
    for uav in simulation.world.uavs.values():
        uav.fresh_battery = lambda: 5500.0
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert {swap.energy for swap in record.swaps} == {5500.0} and len(record.replans) <= 6


def test_spare_batteries_are_counted_across_replans():
    fewest = finished(mission(field(sensors=12), energy_slack=0)).plan.swap_count
    scenario = field(sensors=12, muv={"spare_batteries": fewest})
    record = finished(mission(scenario, Faults(drain=1.7)))
    assert len(record.swaps) <= scenario.muv.spare_batteries
    assert (record.outcome, record.stranded) == ("partial", ()) and record.delivered


def test_old_and_repeated_revisions_are_ignored():
    simulation = mission(faults=Faults(drain=1.25))
    simulation.run(until=2)
    old = simulation.progress["uav1"].sequence
    run_until(simulation, lambda: state_of(simulation, "uav1").revision > old.revision)
    simulation.run(until=simulation.time + 20)
    before, current = state_of(simulation, "uav1"), simulation.progress["uav1"].sequence
    go_home = tuple(stop for stop in current.waypoints if stop.task is Task.RETURN)
    for stale in (old, replace(old, time=1e6), replace(current, waypoints=go_home, time=simulation.time)):
        simulation.onboard["uav1"].hear(simulation.time, stale)
        simulation.onboard["uav1"].cycle(simulation.time)
        after = state_of(simulation, "uav1")
        assert (after.revision, after.waypoint, after.path) == (before.revision, before.waypoint, before.path)
    assert_all_delivered(finished(simulation), field())


def test_a_planner_that_fails_in_flight_is_reported_and_the_mission_goes_on(monkeypatch):
    simulation = mission(faults=Faults(drain=1.25))
    simulation.run(until=1)
    with monkeypatch.context() as patch:
        patch.setattr("musm_planner.mission.ground.jobs.repaired", lambda *_: 1 / 0)
        simulation.run(until=30)
        status = simulation.coordinator.status(30)
        assert status.stage is Stage.RUNNING and "ZeroDivisionError" in status.message
    assert_all_delivered(finished(simulation), field())


def test_a_sensor_that_only_a_headwind_puts_out_of_reach_is_not_tried_for_ever():
    # At the average of both ways it is within reach, but not at the rate of the way out.
    scenario = Scenario([Sensor("near", 0, 900), Sensor("far", 1000, 0)], uav=Uav(count=1), muv=Muv(count=0))
    record = finished(mission(scenario, Faults(wind=(-3.5, 0))))
    assert (record.outcome, record.stranded, record.missed) == ("partial", (), ("far",))
    assert "out of reach" in record.why_missed["far"] and len(record.swaps) <= 4


def test_a_uav_hops_along_the_road_to_a_far_sensor_in_a_wind():
    scenario = Scenario([Sensor("far", 260, 760)], road=ROAD, uav=Uav(count=1, battery=2500, threshold=100))
    assert_all_delivered(finished(mission(scenario, Faults(wind=(-3, -3), drain=1.1))), scenario)


def test_a_muv_that_comes_back_serves_only_after_a_swap_at_the_base_that_a_uav_depends_on():
    # At 75 s the UAV is nearly at the base, with too little left for the only clearing.
    sensors = [Sensor("north", 600, 500), Sensor("south", 600, -500), Sensor("far", 2000, 0)]
    scenario = Scenario(sensors, road=[(0, 0), (1300, 0)], landing=[[(1300, 0)]], uav=Uav(count=1))
    record = finished(mission(scenario, Faults(cut=(("muv1", 0, 75),))))
    assert_all_delivered(record, scenario)
    assert [swap.muv for swap in record.swaps] == ["", "muv1", "muv1"]
