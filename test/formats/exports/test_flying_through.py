"""A plan that flies through its sensors, for ground stations and for maps."""

import json
import math

import pytest
import shapely
from pymavlink import mavwp

from musm_planner.formats.exports import export_plan
from musm_planner.formats.geodesy import to_local
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.scenario import Muv, Origin, Radio, Scenario, Sensor, Uav
from musm_planner.planning import PlanOptions, plan

ORIGIN = Origin(47.0, 8.0)
SENSORS = [Sensor(f"s{n}", 300 * math.sin(n / 2), 300 - 300 * math.cos(n / 2)) for n in range(1, 12)]


def planned(battery, **muv):
    uav = Uav(count=1, speed=10, acceleration=2, fly_through=True, battery=battery)
    scenario = Scenario(SENSORS, uav=uav, muv=Muv(**muv), radio=Radio(contact_time=1), origin=ORIGIN)
    return scenario, plan(scenario, PlanOptions(iterations=3))


def test_missions_hold_in_range_of_every_sensor_and_say_how_much_slower_they_are(tmp_path, caplog):
    scenario, through = planned(9500)
    files = export_plan(scenario, through, "wpl", tmp_path)
    holds = []
    for path in files:
        loader = mavwp.MAVWPLoader()
        items = (loader.wp(index) for index in range(loader.load(str(path))))
        holds += [to_local(ORIGIN, item.x, item.y) for item in items if item.command == 16 and item.param1 > 1]
    assert all(min(math.dist(sensor.position, hold) for hold in holds) < 20.1 for sensor in SENSORS)
    assert through.swap_count == 0 and len(files) == 2 and "They make 1 swap instead of 0" in caplog.text
    assert f"s instead of {through.metrics.makespan:.0f}, and the average AoI" in caplog.text


def test_routes_that_cannot_be_flown_with_stops_are_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(InfeasibleError, match=r"must stop for each upload.*fly_through: false"):
        export_plan(*planned(9500, spare_batteries=0), "qgc", tmp_path / "missions")
    assert not list(tmp_path.iterdir())


def test_a_map_shows_the_curve_and_not_its_corners(tmp_path):
    scenario, through = planned(20_000)
    export_plan(scenario, through, "geojson", tmp_path / "map.json")
    features = json.loads((tmp_path / "map.json").read_text())["features"]
    (sortie,) = (each["geometry"]["coordinates"] for each in features if each["properties"]["kind"] == "sortie")
    line = shapely.LineString([to_local(ORIGIN, lat, lon) for lon, lat, *_ in sortie])
    assert all(line.distance(shapely.Point(sensor.position)) < 20 for sensor in SENSORS)
    assert max(line.distance(shapely.Point(stop.position)) for stop in through.uavs[0].stops) > 1
