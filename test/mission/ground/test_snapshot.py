"""Whatever the operator has said outlasts a restart of the planner."""

from dataclasses import replace

import pytest

from musm_planner.backends.sim.simulation import PLANNER
from musm_planner.formats.progress import load_snapshot, save_snapshot
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.messages import Mode, Stage
from musm_planner.mission.policy import Policy
from musm_planner.mission.record import Event
from support.missions import GREEDY, ROAD, field, finished, mission, run_until, with_autopilot

FIELD = field(sensors=8)
VERBS = {
    "abort": lambda planner, now: planner.abort(now),
    "pause": lambda planner, now: planner.pause(now),
    "start": lambda planner, now: planner.start(now),
    "hand back": lambda planner, now: planner.hand_back(now, "uav2"),
    "replan": lambda planner, now: planner.replan(now, "paper", 7),
    "retire": lambda planner, now: planner.replan(now, retire=["uav1"]),
    "sensors": lambda planner, now: planner.set_sensors(now, FIELD.sensors[:3]),
    "road": lambda planner, now: planner.set_road(now, ROAD[:4]),
}
BEFORE_THE_START = [(verb, False) for verb in VERBS if verb not in ("pause", "hand back")]


@pytest.mark.parametrize(("verb", "started"), [*BEFORE_THE_START, *((verb, True) for verb in VERBS if verb != "start")])
def test_every_verb_calls_for_a_save_that_holds_it(verb, started, tmp_path):
    simulation = mission(FIELD, autostart=started)
    with_autopilot(simulation, "uav2").extra = {"overridden": verb == "hand back"}
    simulation.run(until=2)
    coordinator = simulation.coordinator
    version, before = coordinator.version, coordinator.snapshot(2)
    VERBS[verb](coordinator, 2)
    save_snapshot(coordinator.snapshot(2), tmp_path / "planner.json")
    resumed = Coordinator(FIELD, GREEDY, snapshot=load_snapshot(tmp_path / "planner.json"))
    assert coordinator.version != version and before != resumed.snapshot(0) == coordinator.snapshot(2)


def test_an_abort_before_the_start_still_holds_everyone_after_a_restart():
    simulation = mission(FIELD, autostart=False)
    simulation.run(until=2)
    simulation.coordinator.abort(2)
    resumed = Coordinator(FIELD, GREEDY, Policy(autostart=True), snapshot=simulation.coordinator.snapshot(2))
    assert [sequence.mode for sequence in resumed.step(0)] == [Mode.HOLD] * 3
    assert resumed.stage is Stage.ABORTED and not resumed.start(0).ok


@pytest.mark.parametrize("started", [False, True])
def test_a_request_that_was_waiting_is_answered_by_the_restarted_planner(started):
    simulation = mission(FIELD, autostart=started)
    simulation.run(until=2)
    ticket = simulation.coordinator.replan(2, retire=["uav2"])
    simulation.coordinator = Coordinator(FIELD, GREEDY, Policy(), snapshot=simulation.coordinator.snapshot(2))
    run_until(simulation, lambda: simulation.coordinator.reply(ticket))
    simulation.restart(PLANNER)
    simulation.run(until=simulation.time + 1)
    simulation.coordinator.start(simulation.time)
    record = finished(simulation)
    assert [replan.reason for replan in record.replans] == ["the operator retired uav2"]
    assert record.outcome == "completed" and {item.uav for item in record.deliveries} == {"uav1"}


@pytest.mark.parametrize(
    ("saved", "setup", "autostart", "resumes"),
    [
        ({"stage": Stage.PAUSED, "time": 9}, "edited", False, True),
        ({"stage": Stage.READY}, "same", False, True),
        ({"stage": Stage.READY}, "edited", False, False),
        ({"stage": Stage.PLANNING, "events": []}, "same", False, False),
        ({"stage": Stage.ABORTED}, "same", False, True),
        ({"stage": Stage.ABORTED, "time": 9}, "same", True, True),
        ({"stage": Stage.ABORTED, "time": 9}, "same", False, False),
        ({"stage": Stage.COMPLETED, "time": 9}, "same", True, False),
        ({"stage": Stage.FAILED}, "same", True, False),
    ],
)
def test_when_a_new_mission_may_take_the_place_of_the_saved_one(saved, setup, autostart, resumes):
    snapshot = Snapshot("mission", FIELD.sensors, FIELD.road.points, setup="same", events=[Event(0, "planned")])
    assert replace(snapshot, **saved).is_to_resume(setup, autostart) is resumes
