import json
from dataclasses import replace

import pytest

from musm_planner.cli import main
from musm_planner.formats.plan import load_plan, save_plan
from musm_planner.model.errors import InputError
from musm_planner.model.plan import Metrics, Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Origin, Scenario, Sensor
from support.maps import saved

SCENARIO = Scenario([Sensor("022", 0, 1105.743)])
HOME = Stop("depart", 0, 0, 0, 0)
FLIGHT = (
    HOME,
    Stop("collect", 0, 1105.743, 1 / 3, 2, sensors=("022", "Café"), energy=9000.5),
    Stop("swap", 5, 0, 3, 8, partner="muv1", arc=5),
    Stop("return", 0, 0, 9, 9),
)
DRIVE = (HOME, Stop("swap", 5, 0, 1, 8, partner="uav1", arc=5), Stop("return", 0, 0, 9, 9))
PLAN = Plan((VehiclePlan("uav1", FLIGHT),), (VehiclePlan("muv1", DRIVE),), Metrics(8.6, 9, 9), skipped=("far",))

FOREIGN = """{"format": 1, "solver": "theirs", "metrics": {"average_aoi": 4, "makespan": 9, "muv_time": 0, "cost": 5},
 "uavs": [{"name": "red", "stops": [
  {"kind": "collect", "x": 1, "y": 2, "arrive": 3, "leave": 4, "sensors": ["a", 17]},
  {"kind": "swap", "x": 0, "y": 0, "arrive": 4, "leave": 9}]}], "muvs": []}"""


def test_a_saved_plan_loads_back_equal_and_has_the_public_keys(tmp_path):
    save_plan(PLAN, SCENARIO, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == PLAN
    document = json.loads((tmp_path / "plan.json").read_text())
    assert (document["format"], document["metrics"]) == (1, {"average_aoi": 8.6, "makespan": 9, "muv_time": 9})
    assert document["uavs"][0]["stops"][0] == {"kind": "depart", "x": 0, "y": 0, "arrive": 0, "leave": 0}
    assert (document["uavs"][0]["stops"][2]["muv"], document["muvs"][0]["stops"][1]["uav"]) == ("muv1", "uav1")
    assert "origin" not in document


def test_a_scenario_in_degrees_adds_them_to_every_stop(tmp_path):
    save_plan(PLAN, replace(SCENARIO, origin=Origin(0, 30)), tmp_path / "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert document["origin"] == {"lat": 0, "lon": 30}
    stops = [stop for vehicle in document["uavs"] + document["muvs"] for stop in vehicle["stops"]]
    assert all(stop.keys() >= {"lat", "lon"} for stop in stops)
    assert (stops[1]["lat"], stops[1]["lon"]) == pytest.approx((0.01, 30), abs=1e-8)


def test_a_plan_about_another_origin_is_moved_to_the_scenarios(tmp_path):
    save_plan(PLAN, replace(SCENARIO, origin=Origin(0, 30)), tmp_path / "plan.json")
    moved = load_plan(tmp_path / "plan.json", replace(SCENARIO, origin=Origin(0.01, 30)))
    assert moved.uavs[0].stops[1].position == pytest.approx((0, 0), abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_another_tools_plan_loads(tmp_path, encoding):
    stops = (Stop("collect", 1, 2, 3, 4, ("a", "17")), Stop("swap", 0, 0, 4, 9))
    assert load_plan(saved(tmp_path, FOREIGN.encode(encoding))) == Plan(
        (VehiclePlan("red", stops),), (), Metrics(4, 9, 0)
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 2 is not one that this version reads"),
        ('"uavs"', '"drones"', "is not a plan"),
        (', "muvs": []', "", "`muvs` is missing"),
        ('"makespan": 9', '"makespan": NaN', "metrics: makespan must be a finite number, not NaN"),
        ('"name": "red"', '"name": null', r"uavs\[0\]: name must be text, not null"),
        ('"swap"', '"nap"', r"uavs\[0\].stops\[1\]: kind must be one of depart, .* not 'nap'"),
        ('"x": 1', '"x": "1"', r"stops\[0\]: x must be a finite number, not the text '1'"),
        ('"x": 1', '"x": 1' + "0" * 400, "x must be a finite number"),
        ('"x": 1', '"x": 1e300', "not a place on Earth"),
        ('"arrive": 3, ', "", r"stops\[0\]: `arrive` is missing"),
        ('["a", 17]', '"a"', "sensors must be a list"),
        ('"stops": [', '"stops": [7, ', "must be an object"),
        ('"muvs": []}', '"muvs": [', "line 4, .* cut short"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_plan_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"plan.json: .*{message}"):
        load_plan(saved(tmp_path, FOREIGN.replace(old, new), "plan.json"))


def two_sensors(folder):
    """A plan of one hover, 100 m out, above two sensors that each take 1 s at 59.8 Mbit/s."""
    scenario, plan = folder / "field.yaml", folder / "plan.json"
    sensors = [{"id": name, "x": 100, "y": 0, "kb": 59_800 / 8} for name in "ab"]
    scenario.write_text(json.dumps({"sensors": sensors, "uav": {"count": 2}, "radio": {"coverage_radius": 0}}))
    assert main(["plan", str(scenario), "-o", str(plan), "--method", "greedy"]) == 0
    return ["check", str(scenario), str(plan)], plan, json.loads(plan.read_text())


def test_each_uav_lists_its_uploads_in_order(tmp_path):
    command, _, document = two_sensors(tmp_path)
    for uav in document["uavs"]:
        sensors = [sensor for stop in uav["stops"] for sensor in stop.get("sensors", ())]
        assert [upload["sensor"] for upload in uav["uploads"]] == sensors
        times = [upload[key] for upload in uav["uploads"] for key in ("start", "end")]
        assert times == pytest.approx([5, 6, 6, 7][: len(times)], abs=0.01)
    assert sum(len(uav["uploads"]) for uav in document["uavs"]) == 2 and main(command) == 0


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        (lambda uav: uav.pop("uploads"), 0, "keeps every rule"),
        (lambda uav: uav["uploads"].pop(), 1, "uploads, but its stops have"),
        (lambda uav: uav["uploads"][0].update(start=5.5), 1, "from 5.000 to"),
        (lambda uav: uav["uploads"][0].update(sensor="c"), 1, "uploads[0] should be"),
        (lambda uav: uav["uploads"][0].update(end="soon"), 2, "uploads[0]: end must be a finite number"),
        (lambda uav: uav.update(uploads=3), 2, "uploads must be a list"),
    ],
)
def test_check_holds_the_uploads_against_the_stops(tmp_path, capsys, change, status, message):
    command, path, document = two_sensors(tmp_path)
    change(next(uav for uav in document["uavs"] if uav["uploads"]))
    path.write_text(json.dumps(document))
    assert main(command) == status
    assert message in capsys.readouterr().err
