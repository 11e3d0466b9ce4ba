"""A seeded slice of the missions of `benchmarks/faults.py`, and tests that its verdicts can fail."""

import math
from dataclasses import fields, replace

import pytest
from random_missions.reach import Reach
from random_missions.real_sites import FIRST_SEED, disc
from random_missions.sites import THROUGH_SEED
from random_missions.trials import flown, trial_of
from random_missions.verdicts import fouls_of, verdict_of

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.mission.faults import Faults
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Sensor, Uav
from musm_planner.model.site.road import Road
from support.missions import REAL_FLIGHT, finished, mission

THROUGH = (*range(THROUGH_SEED, THROUGH_SEED + 4), *range(FIRST_SEED + THROUGH_SEED, FIRST_SEED + THROUGH_SEED + 2))
SLICE = (*range(8, 16), *range(FIRST_SEED + 4, FIRST_SEED + 8), *THROUGH[::2])
REFEREED = (*range(8), *range(FIRST_SEED, FIRST_SEED + 4), *THROUGH[1::2])


@pytest.mark.parametrize("seed", SLICE)
def test_nobody_stalls_or_is_stranded_and_no_reachable_sensor_is_missed(seed):
    trial = trial_of(seed)
    assert verdict_of(trial, flown(trial)).failures == []


@pytest.mark.shared
@pytest.mark.parametrize("seed", REFEREED)
def test_nor_does_the_flight_referee_see_a_foul(shared, seed):
    trial = trial_of(seed)
    assert verdict_of(trial, flown(trial), shared).failures == []


def test_the_slices_draw_every_kind_of_fault_and_site():
    trials = [trial_of(seed) for seed in (*SLICE, *REFEREED)]
    drawn = {key.name for key in fields(Faults) for trial in trials if getattr(trial.faults, key.name) != key.default}
    assert drawn >= {"cut", "spares", "gauge_step", "gauge_sag", "late_start", "muv_offset", "lose", "message_loss"}
    assert any(trial.scenario.terrain and trial.scenario.no_fly and trial.scenario.wind.speed for trial in trials)
    assert any(trial.scenario.geofence and trial.scenario.uav.separation for trial in trials)


@pytest.mark.shared
def test_the_referee_is_shown_the_fence_and_the_separation(shared):
    scenario = Scenario(
        [Sensor("a", 200, 0), Sensor("b", 0, 200)], road=[(0, 0), (9, 0)], uav=Uav(count=2, **REAL_FLIGHT)
    )
    record, box = finished(mission(scenario)), [(-90, -90), (150, -90), (150, 290), (-90, 290)]
    strict = replace(scenario, geofence=box, uav=replace(scenario.uav, separation=5))
    fouls = " ".join(fouls_of(strict, record, shared))
    assert "outside the geofence" in fouls and "too close" in fouls and fouls_of(scenario, record, shared) == []


def test_reach_is_measured_round_the_fence():
    # Out at 3.32 J/m and back at 5.9 J/m, with 118 J to react and 500 J to spare, 10 kJ reach about 1018 m.
    sensors = [Sensor("near", 0, 1000), Sensor("far", 0, 1040), Sensor("behind the slit", 100, 0)]
    slit = [(-50, -50), (45, -50), (45, 700), (55, 700), (55, -50), (150, -50), (150, 1100), (-50, 1100)]
    reach = Reach(Scenario(sensors, geofence=slit), Faults(), Road([(0, 0)]), "uav1")
    assert reach.sensors() == {"near"}


def test_the_room_round_a_zone_does_not_close_the_base():
    scenario = Scenario([Sensor("a", 100, 0)], no_fly=[disc(-34, 0, 30, corners=40)])
    assert Reach(scenario, Faults(), Road([(0, 0)]), "uav1").sensors() == {"a"}


@pytest.mark.parametrize("seed", [9, 103])
def test_there_is_a_plan_even_if_the_spares_cannot_bring_everyone_home(seed):
    trial = trial_of(seed)
    scenario = replace(trial.scenario, muv=replace(trial.scenario.muv, spare_batteries=1))
    record = flown(replace(trial, scenario=scenario, faults=replace(trial.faults, spares=(0.15,)))).record()
    assert [event for event in record.events if "no spare" in event.message]
    assert not [event for event in record.events if "no new plan" in event.message]
    assert not record.stranded


def test_waiting_for_the_base_while_a_silent_uav_may_land_there_is_no_stall():
    record = flown(trial_of(89)).record()
    assert "uav2: staying down while uav1 may be in the air unheard" in [event.message for event in record.events]
    assert [swap.uav for swap in record.swaps][:1] == ["uav2"] and record.swaps[0].start > 150
    assert not [replan for replan in record.replans if "waiting for another" in replan.reason]


def test_over_hills_the_planners_record_begins_with_every_uav_on_the_ground():
    trial = trial_of(FIRST_SEED + 1)
    simulation = Simulation(trial.scenario, trial.options)
    simulation.run(until=1)
    firsts = [track.samples[0] for track in simulation.coordinator.record(simulation.time).uavs]
    ground = [trial.scenario.surface.z(Point(first.x, first.y)) for first in firsts]
    assert any(ground) and [first.height for first in firsts] == pytest.approx(ground)


def test_of_two_uavs_that_hop_to_the_base_at_once_the_later_does_not_land_on_the_first():
    first, second = flown(trial_of(113)).record().uavs[:2]
    visits = [[s for s in uav.samples if s.time > 120 and math.hypot(s.x, s.y) < 1] for uav in (first, second)]
    assert any(sample.is_landed for sample in visits[0]) and not any(sample.is_landed for sample in visits[1])
