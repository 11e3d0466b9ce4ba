"""The files in `stored/` were written by a release, and are never written again: each later one must open them whole.

They are one mission. The planner's and the executors' files are from 19 s into it, in the middle of uav1's first swap.
"""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

import musm_planner as musm
from musm_planner.cli import main
from musm_planner.formats.progress import load_progress, load_snapshot, save_progress, save_snapshot
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.messages import Stage

STORED = Path(__file__).parent / "stored" / "format-1"
SCENARIO = musm.load_scenario(STORED / "scenario.yaml")
CODECS = {
    "plan.json": (musm.load_plan, lambda plan, path: musm.save_plan(plan, SCENARIO, path)),
    "record.json": (musm.load_record, lambda record, path: musm.save_record(record, SCENARIO, path)),
    "planner.json": (load_snapshot, save_snapshot),
    **dict.fromkeys(("uav1.json", "uav2.json", "muv1.json"), (load_progress, save_progress)),
}


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path, value


def test_the_scenario():
    assert SCENARIO.sensors[0] == musm.Sensor("022", 300, 300, kb=200) and len(SCENARIO.sensors) == 4
    assert (SCENARIO.uav, SCENARIO.muv) == (
        musm.Uav(count=2, battery=4000, threshold=300),
        musm.Muv(swap_time=4, spare_batteries=9),
    )
    assert (SCENARIO.radio.coverage_radius, SCENARIO.rotor.air_density, SCENARIO.safety.headwind) == (25, 1.2, 4)
    assert (SCENARIO.road.length, len(SCENARIO.geofence), SCENARIO.origin) == (800, 4, musm.Origin(46.5, 6.6))


@pytest.mark.parametrize("name", CODECS)
def test_no_value_is_lost_on_the_way_in(name, tmp_path):
    load, save = CODECS[name]
    save(load(STORED / name), tmp_path / name)
    old, new = (dict(leaves(json.loads((folder / name).read_text()))) for folder in (STORED, tmp_path))
    assert {path: new.get(path) for path in old} == pytest.approx(old)


def test_the_plan_is_still_legal_and_the_mission_still_resumes():
    assert musm.check(SCENARIO, musm.load_plan(STORED / "plan.json")).legal
    coordinator = Coordinator(SCENARIO, snapshot=load_snapshot(STORED / "planner.json"))
    assert coordinator.stage is Stage.RUNNING
    assert [sequence.vehicle for sequence in coordinator.step(0.0)] == ["uav1", "uav2", "muv1"]


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["format"], 2, "format 2 is not one that this version reads"),
        (["metrics", "makespan"], 10**400, "metrics.makespan must be a finite number"),
        (["uavs", 0, "samples", 0], [0], "uavs[0].samples[0] must be a list of time, x, y"),
        (["plan", "muvs", 0, "name"], "tractor", "the plan cannot be drawn: muvs must list"),
        (["plan", "muvs", 0, "stops"], [], "the plan cannot be drawn: muv1: the first stop must be a depart"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_damaged_record_is_refused_with_the_cause(path, value, cause, tmp_path, capsys):
    record = json.loads((STORED / "record.json").read_text())
    reduce(getitem, path[:-1], record)[path[-1]] = value
    (tmp_path / "record.json").write_text(json.dumps(record))
    files = [STORED / "scenario.yaml", tmp_path / "record.json", "-o", tmp_path / "page.html"]
    assert main(["report", *map(str, files)]) == 2
    assert cause in capsys.readouterr().err
