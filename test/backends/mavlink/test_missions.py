"""Whole missions in one process: the real coordinator and executors, with MAVLink to a stand-in for every vehicle."""

import math
from dataclasses import replace

import numpy as np
import pytest

from musm_planner.backends.mavlink.standin.rehearsal import Rehearsal
from musm_planner.mission.faults import Faults
from musm_planner.mission.messages import Phase
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import with_settings
from musm_planner.model.site.terrain import Terrain
from support.mavlink import ELEVATION, KINDS, Rehearsed, survey_field


def assert_flown(mission, record):
    """Judged by the stand-ins' true state, and not only by what the executors say."""
    scenario = mission.scenario
    assert (record.outcome, record.missed, record.stranded) == ("completed", (), ())
    assert sorted(each.sensor for each in record.deliveries) == sorted(scenario.sensor_by_id)
    for each in record.deliveries:
        sensor = scenario.sensor_by_id[each.sensor].position
        assert min(math.dist(sensor, place) for place in mission.hovered[each.uav]) <= scenario.radio.coverage_radius
    assert record.swaps
    assert mission.lowest_energy > scenario.uav.threshold
    assert mission.closest >= scenario.uav.separation
    assert all(unit.body.landed and not unit.firmware.armed for unit in mission.uavs.values())


def test_a_calm_mission_keeps_to_its_plan():
    mission = Rehearsed(survey_field(seed=11), Rehearsal("ardupilot", ELEVATION))
    record = mission.run()
    assert_flown(mission, record)
    assert (record.replans, record.diversions) == ((), 0)
    assert record.metrics.makespan == pytest.approx(record.plan.metrics.makespan, rel=0.08)


@pytest.mark.parametrize("kind", KINDS)
def test_with_lost_packets_and_both_computers_restarting_at_each_swap(kind):
    rehearsal = Rehearsal(kind, ELEVATION, slope=0.005, spacing=50, packet_loss=0.2, restart=True)
    mission = Rehearsed(survey_field(seed=13), rehearsal)
    mission.restart_companions = True
    record = mission.run()
    assert_flown(mission, record)
    assert mission.restarts == len(record.swaps) >= 3


def test_a_pilot_takes_a_uav_and_the_others_collect_its_sensors():
    rehearsal = Rehearsal("px4", ELEVATION, spacing=50, packet_loss=0.2, restart=True, pilot="uav2@39")
    mission = Rehearsed(survey_field(seed=6), rehearsal)
    mission.run(until=50)
    assert mission.simulation.onboard["uav2"].executor.phase is Phase.MANUAL
    mission.simulation.restart("uav2")
    record = mission.run()
    assert_flown(mission, record)
    assert not mission.cables["uav2"].orders
    assert "uav2" not in {each.uav for each in record.deliveries}
    assert any("uav2 was taken by a pilot" in each.reason for each in record.replans)


def test_a_pilot_lands_on_the_spot_of_the_next_swap():
    scenario = survey_field(uavs=2, sensors=9, seed=6, muvs=2, battery=9000)
    mission = Rehearsed(scenario, Rehearsal("ardupilot", ELEVATION, pilot="uav2@82"), Faults(muv_speed=0.5))
    record = mission.run()
    assert_flown(mission, record)
    assert "uav2 stood in the way of a swap" in [each.reason for each in record.replans]
    assert min(math.dist(swap.position, mission.uavs["uav2"].body.position) for swap in record.swaps) > 4


@pytest.mark.parametrize("kind", KINDS)
def test_the_only_uav_finishes_once_the_operator_hands_it_back(kind):
    mission = Rehearsed(survey_field(uavs=1, sensors=4), Rehearsal(kind, ELEVATION, pilot="uav1@20"))
    mission.run(until=90)
    assert mission.uavs["uav1"].body.landed
    assert mission.simulation.coordinator.hand_back(mission.time, "uav1").ok
    assert_flown(mission, mission.run())


def test_weak_spares_and_a_high_drain_are_planned_for():
    rehearsal = Rehearsal("ardupilot", ELEVATION, restart=True, swap_charge=0.8)
    mission = Rehearsed(survey_field(uavs=2, battery=10_000), rehearsal, Faults(drain=1.2))
    record = mission.run()
    assert_flown(mission, record)
    assert [swap.energy for swap in record.swaps] == pytest.approx([8000] * len(record.swaps), abs=100)


def test_swaps_at_the_base_with_no_muv():
    mission = Rehearsed(survey_field(uavs=1, muvs=0, battery=11_000), Rehearsal("px4", ELEVATION, restart=True))
    assert_flown(mission, mission.run())


def test_nothing_arms_before_the_start_which_is_refused_while_a_check_fails():
    mission = Rehearsed(survey_field(), Rehearsal("ardupilot", ELEVATION), autostart=False)
    coordinator = mission.simulation.coordinator
    mission.uavs["uav3"].body.joules /= 2
    mission.run(until=20)
    refusal = coordinator.start(mission.time)
    assert not refusal.ok
    assert "uav3" in refusal.message and "the battery is at 50%" in refusal.message
    mission.uavs["uav3"].body.joules *= 2
    mission.run(until=40)
    assert not any(cable.orders for cable in mission.cables.values())
    assert coordinator.start(mission.time).ok
    mission.run(until=50)
    assert any(unit.firmware.armed for unit in mission.uavs.values())


@pytest.mark.parametrize("kind", KINDS)
def test_flying_through_over_hills(kind):
    x, y = np.meshgrid(np.arange(-200, 901, 25), np.arange(-500, 501, 25))
    hills = Terrain(300 + 15 * np.sin(x / 120) * np.cos(y / 150), Point(-200, -500), 25)
    scenario = with_settings(replace(survey_field(uavs=2, sensors=6), terrain=hills), {"uav.fly_through": True})
    mission = Rehearsed(scenario, Rehearsal(kind, ELEVATION, packet_loss=0.1), method="hybrid")
    record = mission.run()
    assert_flown(mission, record)
    assert not any(sample.phase == "collecting" for uav in record.uavs for sample in uav.samples)
    cruising = [sample for uav in record.uavs for sample in uav.samples if sample.phase == "flying"]
    assert min(each.height - scenario.surface.z(Point(each.x, each.y)) for each in cruising) > 10
