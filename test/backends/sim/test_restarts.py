"""`kill -9`: every process resumes from the file that it last wrote, on a clock that starts anew."""

from dataclasses import replace

import pytest

from musm_planner.backends.sim.simulation import PLANNER
from musm_planner.backends.sim.world import World
from musm_planner.formats.progress import load_progress, load_snapshot, save_progress, save_snapshot
from musm_planner.mission.faults import Faults
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.messages import Mode, Phase
from musm_planner.mission.onboard.computer import Onboard
from musm_planner.mission.vehicle import Action
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from support.missions import GREEDY, REAL_FLIGHT, assert_all_delivered, field, finished, mission, run_until, state_of


def kill(simulation, name, folder):
    if name != PLANNER:
        save_progress(simulation.progress[name], folder / "progress.json")
        simulation.progress[name] = load_progress(folder / "progress.json")
    simulation.restart(name)


@pytest.mark.parametrize("name", ["uav1", "muv1", PLANNER])
@pytest.mark.parametrize("phase", [Phase.FLYING, Phase.WAITING, Phase.SWAPPING])
def test_each_resumes_with_nothing_lost_or_repeated(name, phase, tmp_path):
    simulation = mission()
    simulation.run(until=30)
    run_until(simulation, lambda: state_of(simulation, "uav1").phase is phase)
    before = state_of(simulation, "uav1")
    kill(simulation, name, tmp_path)
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert len(record.swaps) == record.plan.swap_count and record.replans == ()
    assert sum(len(state.delivered) for state in simulation.coordinator.states.values()) == 40
    taken = {item.sensor: item.taken for item in record.deliveries}
    assert before.aboard and all(taken[reading.sensor] == reading.taken for reading in before.aboard)


def test_the_jump_back_to_mission_time_does_not_time_out_an_upload(tmp_path):
    scenario = Scenario([Sensor("slow", 900, 0, kb=30_000)], uav=Uav(count=1, battery=20_000), muv=Muv(count=0))
    simulation = mission(scenario, upload_attempts=1)
    simulation.run(until=43)  # its progress was last saved at take-off
    simulation.cut = {"uav1"}
    simulation.onboard.pop("uav1")
    simulation.run(until=46)
    kill(simulation, "uav1", tmp_path)
    run_until(simulation, lambda: state_of(simulation, "uav1").phase is Phase.COLLECTING)
    began, simulation.cut = simulation.time, set()
    assert state_of(simulation, "uav1").time < 10
    record = finished(simulation)
    assert_all_delivered(record, scenario)
    assert record.deliveries[0].taken == pytest.approx(began, abs=0.3)


def test_nor_does_it_send_a_muv_off_before_it_has_heard_who_is_on_its_deck(tmp_path):
    simulation = mission()
    simulation.run(until=20)
    kill(simulation, "muv1", tmp_path)
    simulation.run(until=22.5)
    assert (state_of(simulation, "muv1").time, state_of(simulation, "muv1").phase) == (22.5, Phase.HOLDING)
    simulation.run(until=23.5)
    assert state_of(simulation, "muv1").phase is Phase.DRIVING


def test_all_of_them_killed_again_and_again_through_a_faulty_mission(tmp_path):
    scenario = field(sensors=12, battery=14_000, separation=5, **REAL_FLIGHT)
    simulation = mission(scenario, Faults(drain=1.2))
    names = [PLANNER, *simulation.onboard]
    for turn in range(1, 400):
        simulation.run(until=3.7 * turn)
        if simulation.coordinator.stage.over:
            break
        kill(simulation, names[turn % len(names)], tmp_path)
    assert_all_delivered(finished(simulation), scenario)


def test_a_snapshot_survives_its_file(tmp_path):
    simulation = mission(faults=Faults(drain=1.25, lose=(("uav2", 60),)))
    simulation.run(until=150)
    snapshot = simulation.coordinator.snapshot(150)
    save_snapshot(snapshot, tmp_path / "planner.json")
    assert snapshot.replans and snapshot.absent
    assert load_snapshot(tmp_path / "planner.json") == snapshot
    with pytest.raises(InputError, match="another fleet"):
        Coordinator(field(uavs=3), GREEDY, snapshot=snapshot)


def test_a_missing_file_is_a_fresh_start_and_a_damaged_one_is_named(tmp_path):
    assert load_progress(tmp_path / "none.json") is None
    (tmp_path / "bad.json").write_text('{"format": 1, "aboard": [{"sensor": "a", "taken": "soon"}]}')
    with pytest.raises(InputError, match=r"bad\.json.*aboard\[0\]\.taken must be a number"):
        load_progress(tmp_path / "bad.json")


def test_progress_is_saved_before_the_vehicle_is_told_to_land():
    simulation, landings = mission(), []
    vehicle = simulation.world.vehicle("uav1")

    class Spy:
        telemetry = staticmethod(vehicle.telemetry)

        def command(self, now, command):
            if command.action is Action.LAND:
                saved = simulation.progress["uav1"]
                landings.append(saved.command == command.id and saved.aboard == state_of(simulation, "uav1").aboard)
            vehicle.command(now, command)

    simulation.restart("uav1", Spy())
    finished(simulation)
    assert len(landings) > 1 and all(landings)


def test_nothing_takes_off_on_the_progress_of_an_abandoned_mission():
    simulation = mission()
    simulation.run(until=20)
    old, world = simulation.progress["uav1"], World(field())
    onboard = Onboard(field(), "uav1", world.vehicle("uav1"), progress=old)
    onboard.cycle(0.0)
    assert world.telemetry("uav1").landed
    onboard.hear(0.1, replace(old.sequence, mission="next", revision=1, time=0.0, mode=Mode.HOLD))
    onboard.hear(0.2, replace(old.sequence, revision=99))
    state = onboard.cycle(0.5)
    assert (state.mission, state.phase, state.aboard, state.time) == ("next", Phase.IDLE, (), 0)


def test_no_two_computers_need_agree_on_the_time():
    simulation = mission()

    class Skewed:
        def __init__(self, inner, offset):
            self.inner, self.offset, self.executor = inner, offset, inner.executor

        def hear(self, now, message):
            self.inner.hear(now + self.offset, message)

        def cycle(self, now):
            return self.inner.cycle(now + self.offset)

        def next_event(self, now):
            return self.inner.next_event(now + self.offset) - self.offset

    for name, offset in zip(simulation.onboard, (86_400.25, -5000.0, 17.125), strict=True):
        simulation.onboard[name] = Skewed(simulation.onboard[name], offset)
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert record.metrics.average_aoi == pytest.approx(record.plan.metrics.average_aoi, abs=0.01)
