"""Whole missions that collect on the move, watched from outside."""

import math
from collections import Counter
from dataclasses import replace

import pytest
import shapely

from musm_planner.mission.faults import Faults
from musm_planner.mission.guard import Guard
from musm_planner.mission.messages import Task, Waypoint
from musm_planner.mission.onboard.dead_reckoning import rest_of_sortie
from musm_planner.mission.onboard.hooks import CollectRequest
from musm_planner.mission.onboard.timed_hooks import TimedHooks
from musm_planner.mission.policy import Policy, for_flight
from musm_planner.model.fleet import UavState
from musm_planner.model.flight.trajectory import trajectory_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Radio, Scenario, Sensor, Uav
from musm_planner.model.site.placement import pad_of
from support.missions import (
    QUICK,
    REAL_FLIGHT,
    WatchedWorld,
    assert_all_delivered,
    field,
    finished,
    mission,
    run_until,
    state_of,
    with_autopilot,
)

FIELD = replace(field(sensors=30, battery=9000, fly_through=True, **REAL_FLIGHT), radio=Radio(contact_time=0.5))
ONE = Uav(count=1, battery=40_000, fly_through=True, **REAL_FLIGHT)
ROW = Scenario([Sensor(f"s{n}", 100 * n, 30 * (n % 2)) for n in range(1, 7)], uav=ONE, radio=Radio(contact_time=0.5))


class Radioman(TimedHooks):
    """Notes each request. It takes `slow` seconds longer over the sensor `s3`, or never hears it."""

    def __init__(self, scenario, slow=0.0, deaf=False):
        super().__init__(scenario)
        self.asked, self._scenario, self._slow, self._deaf = {}, scenario, slow, deaf

    def poll(self, now, request):
        if not isinstance(request, CollectRequest):
            return super().poll(now, request)
        self.asked.setdefault(request.id, request)
        slowed = [replace(s, kb=s.kb + 9000 * self._slow) if s.id == "s3" else s for s in request.sensors]
        answer = super().poll(now, replace(request, sensors=tuple(slowed)))
        return answer and replace(answer, sensors=tuple(s for s in answer.sensors if not (self._deaf and s == "s3")))

    def times_asked(self):
        return Counter(sensor.id for request in self.asked.values() for sensor in request.sensors)


def listening(simulation, hooks):
    for name in simulation.coordinator.scenario.uav_names:
        simulation.hooks[name] = hooks(name)
        simulation.restart(name)
    return simulation


def speed_of(simulation, name="uav1"):
    return math.hypot(*simulation.world.telemetry(name).velocity[:2])


@pytest.mark.parametrize("method", QUICK)
def test_a_calm_flight_is_its_plan_and_asks_each_sensor_once_and_in_range(method):
    radios = {name: Radioman(FIELD) for name in FIELD.uav_names}
    record = finished(listening(mission(FIELD, options=QUICK[method]), radios.get))
    assert_all_delivered(record, FIELD)
    assert record.swaps and not record.replans
    assert record.metrics.average_aoi == pytest.approx(record.plan.metrics.average_aoi, rel=0.01)
    assert record.metrics.makespan == pytest.approx(record.plan.metrics.makespan, rel=0.002)
    requests = [request for radio in radios.values() for request in radio.asked.values()]
    assert sum(len(request.sensors) for request in requests) == 30 and all(each.in_flight for each in requests)
    assert all(math.dist(request.position, s.position) <= 20.01 for request in requests for s in request.sensors)


def test_an_upload_that_is_cut_short_is_not_counted_and_the_uav_comes_back_for_it():
    radio = Radioman(ROW, slow=8)
    record = finished(listening(mission(ROW), lambda _: radio))
    assert_all_delivered(record, ROW)
    last = [request for request in radio.asked.values() if request.sensors[0].id == "s3"][-1]
    assert not last.in_flight and radio.times_asked()["s3"] == 2
    assert record.metrics.makespan > record.plan.metrics.makespan + 8


def test_a_sensor_that_never_answers_is_given_up():
    radio = Radioman(ROW, deaf=True)
    record = finished(listening(mission(ROW), lambda _: radio))
    assert (record.missed, len(record.delivered), radio.times_asked()["s3"]) == (("s3",), 5, Policy().upload_attempts)
    tries = [request.in_flight for request in radio.asked.values() if request.sensors[0].id == "s3"]
    assert tries[0] and not any(tries[2:])


def test_a_vehicle_that_takes_no_trajectory_is_stopped_at_each_waypoint():
    radio = Radioman(ROW)
    simulation = mission(ROW)
    simulation.hooks["uav1"] = radio
    with_autopilot(simulation, "uav1").extra = {"follows_trajectories": False}
    assert_all_delivered(finished(simulation), ROW)
    assert not any(request.in_flight for request in radio.asked.values())


@pytest.mark.parametrize("moment", range(14, 62, 6))
def test_a_pause_in_any_turn_of_a_narrow_corridor_brakes_inside_it(moment):
    line = shapely.LineString([(0, 0), (150, 0), (230, 40), (260, 140), (150, 220)])
    sensors = [Sensor(f"s{n}", *point) for n, point in enumerate(line.coords[1:])]
    scenario = Scenario(
        sensors, uav=ONE, geofence=line.buffer(9, join_style="mitre", cap_style="square").exterior.coords
    )
    simulation = mission(scenario, world=WatchedWorld(scenario))
    simulation.run(until=moment)
    assert simulation.coordinator.pause(moment).ok
    simulation.run(until=moment + 12 / 2.5 + 0.1)
    assert speed_of(simulation) == 0 and simulation.coordinator.resume(simulation.time).ok
    assert_all_delivered(finished(simulation), scenario)
    assert simulation.world.outside_fence == 0


def test_an_abort_brings_home_what_was_collected():
    simulation = mission(ROW)
    run_until(simulation, lambda: len(state_of(simulation, "uav1").aboard) == 2)
    assert speed_of(simulation) > 5 and simulation.coordinator.abort(simulation.time).ok
    record = finished(simulation)
    assert (record.outcome, record.stranded) == ("aborted", ()) and 2 <= len(record.delivered) <= 3


def test_a_new_plan_that_only_adds_to_the_end_takes_over_without_a_stop():
    simulation = mission(ROW)
    run_until(simulation, lambda: state_of(simulation, "uav1").aboard)
    simulation.coordinator.set_sensors(simulation.time, [*ROW.sensors, Sensor("new", 700, 0)])
    revision, slowest = state_of(simulation, "uav1").revision, math.inf
    for _ in range(40):
        simulation.run(until=simulation.time + 0.25)
        slowest = min(slowest, speed_of(simulation))
    assert state_of(simulation, "uav1").revision > revision and slowest > 9
    assert len(finished(simulation).delivered) == 7


def test_the_guard_turns_a_moving_uav_for_the_road_with_no_radio():
    simulation = mission(FIELD, Faults(drain=1.3))
    simulation.run(until=5)
    simulation.cut.add("planner")
    simulation.run(until=400)
    for name in FIELD.uav_names:
        truth = simulation.world.telemetry(name)
        assert truth.landed and truth.energy > 0 and math.dist(truth.position, FIELD.road.nearest(truth.position)) < 1


def test_an_executor_that_restarts_in_flight_goes_on():
    simulation = mission(ROW)
    simulation.run(until=30)
    simulation.restart("uav1")
    assert_all_delivered(finished(simulation), ROW)


def test_others_foresee_a_silent_uav_through_its_turns():
    simulation = mission(ROW, options=QUICK["hybrid"])
    simulation.run(until=66)
    executor = simulation.onboard["uav1"].executor
    course = rest_of_sortie(executor.scenario, executor.state(), executor.progress.sequence.waypoints)
    for later in (5, 15, 25):
        simulation.run(until=66 + later)
        assert math.dist(course.at(later)[0][:2], simulation.world.telemetry("uav1").position) < 1


def test_plans_to_be_flown_keep_the_tracking_error_from_zones_and_from_the_edges_of_ranges():
    zone = shapely.box(140, -40, 160, 60)
    scenario = replace(ROW, no_fly=[zone.exterior.coords], uav=replace(ONE, count=2, separation=4))
    simulation = mission(scenario, options=QUICK["hybrid"], tracking_error=3)
    simulation.run(until=1)
    assert pad_of(for_flight(scenario, Policy(tracking_error=3)), "uav2") == pad_of(scenario, "uav2")
    for uav in simulation.coordinator.plan.uavs:
        trajectory = trajectory_of(scenario, uav)
        track = shapely.LineString([trajectory.at(tenth / 10)[:2] for tenth in range(1500)])
        assert track.distance(zone) > 2.9
        for stop in uav.stops:
            for name, upload in zip(stop.sensors, stop.uploads, strict=True):
                place = scenario.sensor_by_id[name].position
                assert all(math.dist(trajectory.at(stop.arrive + offset)[:2], place) < 17.01 for offset in upload)


def test_the_guard_judges_a_hairpin_where_it_is_flown_and_not_at_its_corner():
    scenario = for_flight(Scenario([Sensor("a", 300, 0)], uav=ONE), Policy())
    guard = Guard(scenario, "uav1", served=True, drain=1, worst=1)
    out, home = Waypoint(Task.COLLECT, Point(310, 0), speeds=(12, 12)), Waypoint(Task.RETURN, Point(0, 0))
    # The turn ends 144 / 5 m short of its corner.
    turn, travel = Point(310 - 28.8, 0), guard.travel
    enough = travel.leg(Point(0, 0), turn, from_ground=True).energy + guard.margin.floor(turn.x)
    for energy in (enough + 1, enough - 1):
        assert guard.may_take_off(Point(0, 0), energy, out) == (energy > enough)
        assert guard.holds(UavState("uav1", Point(0, 0), energy), [out, home]) == (energy > enough)
