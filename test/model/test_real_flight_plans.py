"""A real planner under random fences and separations, with batteries small enough to matter."""

import random
import re
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pytest
import shapely

from musm_planner.formats.plan import plan_from_json, plan_to_json
from musm_planner.formats.scenario.reader import load_profile
from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.plan import StopKind
from musm_planner.model.scenario import Muv, Radio, Rotor, Scenario, Sensor, Uav
from musm_planner.model.settings import settings_of
from musm_planner.planning import PlanOptions, plan
from musm_planner.resources import config_path
from support.airspace import HORSESHOE, random_scenario, rounded

GREEDY = PlanOptions("greedy")


@pytest.mark.parametrize("seed", range(30))
def test_greedy_plans_are_legal_even_when_rounded_in_a_file(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, sensors=25, battery=rng.uniform(16_000, 22_000))
    result = plan(scenario, replace(GREEDY, allow_partial=True))
    assert len(result.skipped) < 25
    assert check(scenario, plan_from_json(rounded(plan_to_json(result)))).violations == ()
    if scenario.geofence:
        field = shapely.Polygon(scenario.geofence).buffer(0.002)
        assert all(field.covers(shapely.LineString([stop.position for stop in uav.stops])) for uav in result.uavs)


def test_a_sensor_just_outside_is_served_and_one_further_out_is_named():
    near, far = Sensor("near", 115, 300), Sensor("far", 200, 300)
    assert plan(Scenario([near], geofence=HORSESHOE), GREEDY).metrics.makespan > 30
    with pytest.raises(InfeasibleError, match="geofence") as refusal:
        plan(Scenario([near, far], geofence=HORSESHOE), GREEDY)
    assert refusal.value.sensors == ("far",)


def test_the_papers_profile_is_the_defaults():
    expected = {"uav": Uav(), "muv": Muv(), "radio": Radio(), "rotor": Rotor()}
    assert load_profile(config_path("profiles", "paper.yaml")) == expected


def test_the_real_drone_surveys_a_square_kilometre_with_swaps_and_its_reserve_intact():
    rng = random.Random(1)
    sensors = [Sensor(f"s{n}", rng.uniform(0, 1000), rng.uniform(0, 1000)) for n in range(120)]
    profile = load_profile(config_path("profiles", "quad-4kg.yaml"))
    scenario = Scenario(sensors, road=[(0, 0), (250, 250), (750, 250), (750, 750)], **profile)
    result = plan(scenario, GREEDY)
    assert (scenario.uav.battery, scenario.muv.swap_time) == (130 * 3600, 60)
    assert result.swap_count >= 1
    assert check(scenario, result).lowest_energy >= 0.2 * scenario.uav.battery


def test_the_page_names_every_real_flight_key_profile_and_kind_of_stop():
    page = (Path(__file__).parents[2] / "docs" / "flight-model.md").read_text()
    sections = {"uav": settings_of(Uav), "muv": settings_of(Muv)}
    keys = [f"{name}.{key}" for name, own in sections.items() for key in own if own[key].default is None]
    profiles = [path.stem for path in config_path("profiles").glob("*.yaml")]
    assert [word for word in (*keys, *profiles, *get_args(StopKind)) if f"`{word}`" not in page] == []
    assert all(key in sections[name] for name, key in re.findall(r"`(uav|muv)\.(?!battery_wh)(\w+)", page))
