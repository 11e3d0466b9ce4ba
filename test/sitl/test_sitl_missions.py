"""Whole missions on real autopilots, in real time. Each takes five to ten minutes."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from musm_planner.formats.geodesy import to_local
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import with_settings
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.terrain import Terrain
from support.sitl import CONFIG, ELEVATION

pytestmark = [pytest.mark.sitl, pytest.mark.ros, pytest.mark.timeout(1800)]

FIELD = load_scenario(CONFIG / "field.yaml")
THROUGH = with_settings(FIELD, {"uav.fly_through": True})


def assert_delivered(mission, record):
    """Judged also by what the autopilots told a second link."""
    scenario = mission.scenario
    assert (record.outcome, record.missed, record.stranded) == ("completed", (), ())
    assert sorted(record.delivered) == sorted(scenario.sensor_by_id)
    for each in record.deliveries:
        sensor = scenario.sensor_by_id[each.sensor].position
        closest = min(math.dist(sensor, place) for _, place, _, _ in mission.uavs[each.uav].track)
        assert closest <= scenario.radio.coverage_radius
    assert len(record.swaps) >= 2
    assert record.metrics.lowest_energy >= scenario.uav.reserve


def energies(scenario, record):
    """The joules that the first plan takes, and those that the gauges lost in the air."""
    ends = [stop for uav in record.plan.uavs for stop in uav.stops if stop.kind in ("swap", "return")]
    pairs = [pair for track in record.uavs for pair in pairwise(track.samples) if not pair[0].is_landed]
    flown = sum(a.energy - b.energy for a, b in pairs if b.energy - a.energy < 0.1 * scenario.uav.battery)
    return sum(scenario.uav.battery - stop.energy for stop in ends), flown


@pytest.mark.parametrize("scenario", [FIELD, THROUGH], ids=["stopping", "through"])
def test_a_calm_mission_keeps_to_its_plan(fly, scenario):
    mission = fly(scenario)
    record = mission.finish()
    planned, flown = energies(scenario, record)
    print(
        f"planned {record.plan.metrics.makespan:.0f} s and {planned / 1000:.0f} kJ, "
        f"flown {record.metrics.makespan:.0f} s and {flown / 1000:.0f} kJ; "
        f"AoI {record.plan.metrics.average_aoi:.0f} and {record.metrics.average_aoi:.0f} s; "
        f"{len(record.swaps)} swaps, {len(record.replans)} replans, {record.diversions} diversions; "
        f"real-time factor {mission.uavs['uav1'].real_time_factor:.3f}"
    )
    assert_delivered(mission, record)
    # A replan may add a swap, which the first plan did not price.
    assert flown == pytest.approx(planned, rel=0.4 if record.replans else 0.06)


def test_a_raised_drain_and_a_restart_at_a_swap(fly):
    mission = fly(THROUGH)
    uav, rover = mission.uavs["uav1"], mission.vehicles["muv1"]
    mission.until(lambda: uav.z > 10, 120)
    for each in mission.uavs.values():
        each.raise_drain(1.15)
    mission.until(lambda: not uav.status.armed and math.dist(uav.position, rover.position) < 2, 400)
    mission.wait(5)
    uav.cut_power()
    mission.wait(5)
    uav.boot()
    mission.until(lambda: uav.status.armed, 200)
    mission.wait(20)
    home = uav.status.home
    assert math.dist(to_local(FIELD.origin, home.lat, home.lon), pad_of(FIELD, "uav1")) < 2
    record = mission.finish()
    assert_delivered(mission, record)
    assert any("times the modelled power" in each.reason for each in record.replans)


def with_a_hill(scenario):
    """North of the road, since a simulator's ground is flat. The model's sea level is 47 m off the autopilots'."""
    _, y = np.meshgrid(np.arange(-200, 701, 10), np.arange(-400, 401, 10))
    heights = ELEVATION - 47 + np.clip(0.2 * (y - 90), 0, 20)
    return replace(scenario, terrain=Terrain(heights, Point(-200, -400), 10))


def test_a_pilot_wins_at_once_and_the_other_uav_collects_the_rest_over_a_hill(fly):
    mission = fly(with_a_hill(THROUGH))
    uav = mission.uavs["uav2"]
    mission.until(lambda: uav.track and uav.track[-1][3] > 9, 120)
    taken_at, ours = uav.position, uav.status.mode
    uav.pilot(first=True)
    mission.until(lambda: uav.pilot(first=False) or not uav.status.armed, 120)
    assert math.dist(uav.position, taken_at) < 60
    record = mission.finish()
    assert_delivered(mission, record)
    assert any("uav2 was taken by a pilot" in each.reason for each in record.replans)
    assert uav.modes.count(ours) <= 1 and not uav.status.armed
    surface, track = mission.scenario.surface, mission.uavs["uav1"].track
    errors = [z - surface.z(place, FIELD.uav.altitude) for _, place, z, _ in track if surface.z(place) > 2]
    print(f"over the hill, it was from {min(errors):.1f} to {max(errors):.1f} m off its height")
    assert max(map(abs, errors)) < 2


def test_a_uav_whose_companion_dies_stops_and_then_lands_by_its_own_failsafe(fly):
    mission = fly(with_settings(THROUGH, {"uav.count": 1}))
    uav = mission.uavs["uav1"]
    mission.until(lambda: uav.track and uav.track[-1][3] > 9.5, 120)
    died_at, fixes = uav.position, len(uav.track)
    for process in (*mission.musm.children(recursive=True), mission.musm):
        process.kill()
    mission.wait(15)
    farthest = max(math.dist(place, died_at) for _, place, _, _ in uav.track[fixes:])
    print(f"it stopped after {farthest:.0f} m")
    assert uav.status.armed and uav.z > 10 and uav.track[-1][3] < 0.5
    assert farthest < 55  # It coasts for a second, maybe still gathering speed, and then brakes.
    stopped_at = uav.position
    mission.until(lambda: not uav.status.armed, 300)
    assert math.dist(uav.position, stopped_at) < 3
