"""Files that the first release misread or refused, each with its right result in `cases.json`."""

import csv
import io
import json
import math

import pytest
import shapely
from pyproj import Geod

from musm_planner.cli import main
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.planning import PlanOptions, plan
from support.project import ROOT

pytestmark = pytest.mark.shared

FOLDER = ROOT.parent / "shared" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text()) if FOLDER.is_dir() else []


def cases(role):
    own = [case for case in CASES if case["role"] == role] or [{"file": "absent"}]
    return pytest.mark.parametrize("case", own, ids=lambda case: case["file"])


@cases("sensors")
def test_sensors(case, capsys):
    status = main(["sensors", str(FOLDER / case["file"])])
    out, err = capsys.readouterr()
    if "refuse" in case:
        assert status == 2 and case["refuse"] in err.replace(case["file"], "")
        return
    assert status == 0, err
    for row, right in zip(csv.DictReader(io.StringIO(out)), case["expect"], strict=True):
        if "lat" in right:
            gap = Geod(ellps="WGS84").inv(float(row["lon"]), float(row["lat"]), right["lon"], right["lat"])[2]
        else:
            gap = math.dist((float(row["x"]), float(row["y"])), (right["x"], right["y"]))
        assert (row["id"], float(row["kb"])) == (right["id"], right.get("kb", 150))
        assert gap <= case.get("tolerance_m", 0.5)


@cases("geofence")
def test_fences(case):
    scenario = load_scenario(FOLDER / case["scenario"])
    area = shapely.Polygon(scenario.geofence, scenario.no_fly).area
    assert (0.95 if "circle" in case["file"] else 0.999) <= area / case["area_m2"] <= 1.001
    assert not plan(scenario, PlanOptions("greedy")).skipped


@cases("road")
def test_roads(case):
    road = load_scenario(FOLDER / case["scenario"]).road
    assert road.length == pytest.approx(case["length_m"], abs=1)
    ends = sorted((road.points[0], road.points[-1]))
    assert [*ends[0], *ends[1]] == pytest.approx([0, 0, 600, 300], abs=0.5)
