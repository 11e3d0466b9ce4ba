"""A plan that flies through, broken in one way at a time."""

import json
import math
from dataclasses import replace

import pytest

from musm_planner.formats.plan import load_for_check, load_plan, save_plan
from musm_planner.model.check import check
from musm_planner.model.errors import InputError
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import Collect, Itinerary
from musm_planner.model.scenario import Radio, Safety, Scenario, Sensor, Uav, with_settings
from musm_planner.model.schedule.timeline import timeline
from support.sites import hills

SENSORS = [Sensor("a", 200, 0), Sensor("b", 200, 40), Sensor("c", 100, 200)]
UAV = Uav(count=1, speed=10, acceleration=2, climb_speed=2, descent_speed=2, altitude=20, fly_through=True)
SCENARIO = Scenario(SENSORS, uav=UAV, radio=Radio(contact_time=1))


def planned(scenario=SCENARIO, speeds=(10.0, 10.0)):
    route = tuple(Collect(sensor.position, (sensor.id,), speeds) for sensor in SENSORS)
    return timeline(scenario, initial_state(scenario), Itinerary({"uav1": route}))


PLAN = planned()


def changed(index, **values):
    stops = list(PLAN.uavs[0].stops)
    stops[index] = replace(stops[index], **values)
    return replace(PLAN, uavs=(replace(PLAN.uavs[0], stops=tuple(stops)),))


def test_it_is_legal_and_so_is_a_plan_that_stops():
    stopping = planned(speeds=None)
    assert check(SCENARIO, PLAN).legal and check(SCENARIO, stopping).legal
    assert PLAN.flies_through and not stopping.flies_through and PLAN.metrics.makespan < stopping.metrics.makespan - 10


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (changed(1, speeds=(10.0, 10.0)), "too fast for the legs beside it"),
        (changed(1, speeds=(11.0, 1.0)), "from 0 to uav.speed"),
        (changed(1, speeds=(math.nan, 1.0)), "from 0 to uav.speed"),
        (changed(1, leave=99.0), "can stay only at a corner where it has no speed"),
        (changed(1, uploads=()), "one of `uploads` for each"),
        (changed(1, sensors=("x",)), "no sensor 'x'"),
        (changed(3, arrive=70.0, leave=70.0), "it gets there at"),
        (changed(4, arrive=70.0, leave=70.0), "it gets there at"),
        (changed(3, uploads=((4.0, 5.1),)), "beyond radio.coverage_radius"),
        (changed(3, uploads=((-0.5, 0.5),)), "the upload of c lacks 0.01"),
        (changed(1, uploads=((0.0, 30.0),)), "the upload of b overlaps another"),
    ],
)
def test_a_broken_stop_is_named(plan, words):
    assert words in " ".join(check(SCENARIO, plan).violations)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (with_settings(SCENARIO, {"uav.fly_through": False}), "only with uav.fly_through"),
        (replace(SCENARIO, no_fly=[[(190, 2), (198, 2), (198, 9), (190, 9)]]), "its turn, or braking in it"),
        (with_settings(SCENARIO, {"uav.threshold": 8000}), "below uav.threshold"),
        (replace(with_settings(SCENARIO, {"uav.battery": 5200}), safety=Safety()), "that the safety margin needs"),
        (replace(with_settings(SCENARIO, {"uav.climb_speed": 0.2}), terrain=hills(1, 1.2)), "too fast for the slope"),
    ],
)
def test_another_scenario_refuses_it(scenario, words):
    assert words in " ".join(check(scenario, PLAN).violations)


def test_its_file_holds_it_whole(tmp_path):
    save_plan(PLAN, SCENARIO, path := tmp_path / "plan.json")
    assert load_for_check(path, SCENARIO) == (PLAN, ())
    document = json.loads(path.read_text())
    document["uavs"][0]["stops"][1]["speeds"] = [3]
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"stops\[1\].*speeds must be a list of two numbers"):
        load_plan(path)
