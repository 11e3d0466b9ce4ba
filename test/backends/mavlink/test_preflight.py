"""Nothing arms before the start, and what stands in the way of one is named."""

from dataclasses import replace

import pytest

from musm_planner.backends.mavlink.protocol.wire import FrameCodec, mavlink
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.mission.vehicle import Action
from musm_planner.model.errors import InputError
from support.mavlink import FIELD, KINDS, SETTINGS, Bench

KEY = bytes(range(32))


def problem_of(bench):
    telemetry = bench.wait(10)
    assert not telemetry.ready
    assert not bench.cable.orders
    return telemetry.problem


@pytest.fixture
def signed(tmp_path):
    (tmp_path / "key").write_text(KEY.hex() + "\n")
    return replace(SETTINGS, signing_key_file=str(tmp_path / "key"))


@pytest.mark.parametrize(("kind", "name"), [("px4", "uav1"), ("ardupilot", "uav1"), ("ardupilot", "muv1")])
def test_no_goal_moves_a_vehicle_before_the_mission_starts(kind, name):
    bench = Bench(kind, name)
    bench.give(Action.FLY if name == "uav1" else Action.DRIVE, (100, 0))
    assert bench.wait(2).problem == "no 3D GPS fix"
    telemetry = bench.wait(30)
    assert telemetry.ready and telemetry.problem == ""
    assert telemetry.datum == pytest.approx(1240)
    assert not bench.cable.orders


def test_a_vehicle_far_from_the_plans_start_is_not_ready():
    assert "stands 150 m from the plan's start" in problem_of(Bench(spacing=150))
    assert Bench(spacing=50).wait(10).ready


@pytest.mark.parametrize("kind", KINDS)
def test_a_half_empty_battery_is_not_ready(kind):
    bench = Bench(kind)
    bench.body.joules /= 2
    assert "the battery is at 50%" in problem_of(bench)


def test_a_height_that_disagrees_with_the_survey_or_with_home_is_not_ready():
    assert "reads 1240 m above sea level" in problem_of(Bench(settings=replace(SETTINGS, base_altitude=1200.0)))
    assert Bench(settings=replace(SETTINGS, base_altitude=1238.0)).wait(10).datum == 1238
    drifting = Bench()
    drifting.body.altitude += 9
    assert "9 m above home" in problem_of(drifting)


def test_the_autopilots_own_checks_are_quoted():
    bench = Bench("ardupilot")
    bench.firmware.arming_fault = "Gyros inconsistent"
    bench.wait(25)
    assert problem_of(bench) == 'the autopilot\'s own checks fail: "PreArm: Gyros inconsistent"'


def test_px4s_own_checks_count_although_it_does_not_mark_them_as_enabled():
    bench = Bench("px4")
    bench.firmware.arming_fault = "Compass not calibrated"
    bench.wait(5)
    assert problem_of(bench) == 'the autopilot\'s own checks fail: "Preflight Fail: Compass not calibrated"'
    bench.firmware.arming_fault = ""
    assert bench.wait(3).ready


def test_we_pass_for_a_ground_station_only_on_the_ground_and_where_its_loss_has_no_action():
    def roles(bench):
        bench.cable.sent.clear()
        bench.wait(5)
        return {each.type for each in bench.cable.sent if each.get_type() == "HEARTBEAT"}

    assert mavlink.MAV_TYPE_GCS in roles(Bench("px4").start())
    guarded = Bench("px4")
    guarded.firmware.parameters["NAV_DLL_ACT"] = 2
    for bench in (guarded, Bench("px4").cruise(), Bench("ardupilot").start()):
        assert roles(bench) == {mavlink.MAV_TYPE_ONBOARD_CONTROLLER}


@pytest.mark.parametrize("name", ["uav1", "muv1"])
def test_ardupilot_is_not_ready_until_its_estimator_uses_gps_although_its_own_check_passes(name):
    bench = Bench("ardupilot", name)
    bench.firmware.ESTIMATOR_DELAY = 20
    assert problem_of(bench) == "no position estimate: its estimator does not use GPS yet"
    assert bench.firmware.passes_its_checks
    bench.start()
    assert not bench.firmware.arming_objection


def test_px4s_refusal_to_arm_in_another_mode_is_no_obstacle():
    bench = Bench("px4")
    bench.firmware.mode, bench.firmware.arming_fault = bench.firmware.PILOT_MODE, "No manual control input"
    assert bench.wait(10).ready


@pytest.mark.parametrize("kind", KINDS)
def test_a_battery_with_another_id_is_named_and_read_once_it_is_chosen(kind):
    unset, chosen = Bench(kind), Bench(kind, settings=replace(SETTINGS, battery_id=124))
    unset.firmware.battery_id = chosen.firmware.battery_id = 124
    assert problem_of(unset) == "no charge from battery 0, but the autopilot reports 124: check battery_id"
    telemetry = chosen.wait(10)
    assert telemetry.ready and telemetry.energy == pytest.approx(chosen.body.joules)


def test_a_uav_that_is_already_armed_is_left_alone():
    bench = Bench()
    bench.firmware.arm()
    assert problem_of(bench) == "it is armed already"


def test_the_wrong_kind_of_vehicle_is_named():
    bench = Bench(settings=replace(SETTINGS, system_id=101))
    bench.unit = bench.cable.unit = bench.fleet.units["muv1"]
    assert problem_of(bench) == "ArduRover cannot drive a UAV"
    plane = Bench()
    plane.firmware.VEHICLE_TYPE = mavlink.MAV_TYPE_FIXED_WING
    assert "not ArduCopter, ArduRover or PX4" in problem_of(plane)


def test_another_system_id_is_never_commanded_and_is_named():
    bench = Bench(settings=replace(SETTINGS, system_id=7))
    assert problem_of(bench) == "no heartbeat from MAVLink system 7, only from 1: check system_id"
    assert {each.get_type() for each in bench.cable.sent} == {"HEARTBEAT"}


def test_neighbours_cameras_and_line_noise_on_a_shared_link_change_nothing():
    bench = Bench("ardupilot").start()
    bench.give(Action.FLY, (80, 0))
    returning = mavlink.MAVLink_heartbeat_message(2, 3, 129, 6, 4, 3)
    elsewhere = mavlink.MAVLink_global_position_int_message(1, 10**8, 10**8, 0, 0, 0, 0, 0, 0)
    senders = [FrameCodec(2, 1), FrameCodec(1, mavlink.MAV_COMP_ID_CAMERA), FrameCodec(255, 190)]
    chatter = b"\x00noise" + b"".join(each.encode(said) for each in senders for said in (returning, elsewhere))
    bench.until(lambda: setattr(bench.cable, "extra", chatter) or bench.telemetry.completed == bench.goal.id)
    assert not bench.telemetry.overridden
    assert {(each.get_srcSystem(), each.get_srcComponent()) for each in bench.cable.sent} == {(1, 191)}
    assert {each.target_system for each in bench.cable.orders} == {1}


def test_a_scenario_in_metres_is_refused():
    with pytest.raises(InputError, match="origin"):
        Bench(scenario=replace(FIELD, origin=None))


def test_a_companion_with_no_clock_flies_signed_through_restarts(signed):
    bench = Bench("ardupilot", settings=signed, key=KEY, packet_loss=0.2).start()
    bench.do(Action.LAND, (40, 0))
    bench.unit.power_off(90)
    bench.restart_companion()
    assert bench.do(Action.FLY, (80, 0)).position.x == pytest.approx(80, abs=1)


@pytest.mark.parametrize("autopilots_key", [None, bytes(32 * [7])])
def test_with_a_key_we_believe_only_what_it_signed(signed, autopilots_key):
    assert "not signed with our key" in problem_of(Bench(settings=signed, key=autopilots_key))


def test_without_the_key_a_signing_autopilot_obeys_nothing():
    bench = Bench("ardupilot", key=KEY)
    assert problem_of(bench) == "no 3D GPS fix"


def test_a_frame_with_another_key_and_a_later_date_does_not_shut_the_autopilot_out(signed):
    bench = Bench(settings=signed, key=KEY).start()
    misconfigured = FrameCodec(1, 1, bytes(32 * [7]))
    misconfigured.raise_signing_time(50 * 365 * 86_400)
    bench.cable.extra = misconfigured.encode(mavlink.MAVLink_heartbeat_message(2, 12, 0, 0, 3, 3))
    assert bench.wait(10).ready


@pytest.mark.parametrize("content", [b"", b"abcd", b"zz" * 32, b"00" * 32, b"\xff" * 64, b"ab" * 33])
def test_a_bad_key_file_is_refused_without_showing_it(tmp_path, content):
    (tmp_path / "key").write_bytes(content)
    with pytest.raises(InputError, match=r"key: a signing key is 64 hexadecimal digits, not all zero$"):
        Bench(settings=MavlinkSettings(signing_key_file=str(tmp_path / "key")))
