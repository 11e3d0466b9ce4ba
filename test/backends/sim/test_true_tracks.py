"""A simulated mission's tracks are where the vehicles were, whatever the radio did."""

import csv
import math

import pytest

from musm_planner.backends.sim.simulation import PLANNER
from musm_planner.formats.exports.tracks import tracks_text
from musm_planner.mission.faults import Faults
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from support.missions import REAL_FLIGHT, finished, mission, run_until

SLIT = [(-60, -60), (260, -60), (260, 160), (104, 160), (104, 20), (96, 20), (96, 160), (-60, 160)]


def slit_field(battery, **uav):
    return Scenario(
        [Sensor("a", 40, 120, kb=20_000), Sensor("b", 200, 120), Sensor("c", 240, -40), Sensor("d", 130, 140)],
        road=[(0, 0), (30, 0), (30, -30), (200, -30)],
        geofence=SLIT,
        uav=Uav(count=1, battery=battery, threshold=100, **uav),
        muv=Muv(),
    )


def rows_of(scenario, record):
    rows = csv.DictReader(tracks_text(scenario, record).splitlines())
    return {(row["vehicle"], round(10 * float(row["t"]))): row for row in rows}


def flown(scenario, watched):
    """A mission with a radio cut of 25 s, and the truth at each row's time if the world is `watched` that often."""
    simulation, truth = mission(scenario, report_period=2.0), {}
    run_until(simulation, lambda: simulation.coordinator.stage.started)
    start = simulation.time - simulation.coordinator.status(simulation.time).time
    for row in range(10, 3000, 1 if watched else 50):
        simulation.cut = {PLANNER} if 60 < row <= 310 or (row == 60 and not watched) else set()
        simulation.run(until=start + row / 10)
        if simulation.coordinator.stage.over:
            return simulation.record(), truth
        truth |= {(name, row): simulation.world.telemetry(name) for name in scenario.vehicle_names}
    raise AssertionError("the mission never ended")


@pytest.mark.parametrize("scenario", [slit_field(2400), slit_field(6000, **REAL_FLIGHT)], ids=["ideal", "real"])
def test_every_row_is_within_half_a_metre_of_the_truth(scenario):
    (record, _), (_, truth) = flown(scenario, watched=False), flown(scenario, watched=True)
    rows = rows_of(scenario, record)
    assert record.swaps and len(rows) > 4 * sum(len(track.samples) for track in (*record.uavs, *record.muvs))
    compared = truth.keys() & rows.keys()
    assert len(compared) > 500 and all(truth[key].landed for key in truth.keys() - compared)
    for key in compared:
        place = [float(rows[key][axis]) for axis in "xyz"]
        assert math.dist(place, (*truth[key].position, truth[key].height)) < 0.5, key


def test_a_lost_uav_leaves_the_air_at_the_moment_of_its_loss():
    scenario = slit_field(6000, **REAL_FLIGHT)
    simulation = mission(scenario, Faults(lose=[("uav1", 12.34)]))
    simulation.run(until=30)
    rows = rows_of(scenario, simulation.record())
    assert max(row for name, row in rows if name == "uav1") == 123 and rows["uav1", 123]["landed"] == "0"


@pytest.mark.parametrize("scenario", [slit_field(2400), slit_field(6000, **REAL_FLIGHT)], ids=["ideal", "real"])
def test_with_every_report_heard_the_planners_own_record_is_as_true(scenario):
    simulation = mission(scenario)
    true, heard = (rows_of(scenario, r) for r in (finished(simulation), simulation.coordinator.record(simulation.time)))
    # The ideal model's climb takes no time, so reports cannot place it.
    axes = "xyz" if scenario.uav.climb_speed else "xy"
    assert len(true.keys() ^ heard.keys()) <= 2
    for key in true.keys() & heard.keys():
        assert math.dist(*([float(rows[key][axis]) for axis in axes] for rows in (true, heard))) < 0.5, key
