"""Each stand-in falls into the traps of the autopilot that it stands for, so a naive driver would fail on it."""

import math

import pytest

from musm_planner.backends.mavlink.protocol.wire import FrameCodec, mavlink
from musm_planner.formats.geodesy import to_degrees
from support.mavlink import ELEVATION, KINDS, ORIGIN, Bench

ACCEPTED, REJECTED, DENIED, UNSUPPORTED, FAILED = range(5)
TAKEOFF, LAND, SET_MODE, SPEED, ARM, INTERVAL = 22, 21, 176, 178, 400, 511
NAN = math.nan


class Station:
    """Sends bare commands to a stand-in that has its GPS fix."""

    def __init__(self, kind, name="uav1", system_id=1):
        bench = Bench(kind, name)
        self.unit, self.body, self.system_id, self.codec = bench.unit, bench.body, system_id, FrameCodec(255, 190)
        self.wait(8)

    def wait(self, seconds):
        for _ in range(10 * seconds):
            self.unit.step(0.1)
        return self.codec.decode(b"".join(self.unit.transmit()))

    def send(self, message):
        self.unit.receive(self.codec.encode(message))
        return next((each.result for each in self.wait(0) if each.get_type() == "COMMAND_ACK"), None)

    def command(self, code, *params):
        return self.send(mavlink.MAVLink_command_long_message(self.system_id, 1, code, 0, *[*params, *[0] * 7][:7]))

    def go_to(self, east, altitude, frame=0, speed=-1, flags=1):
        place = (*(round(each * 1e7) for each in to_degrees(ORIGIN, east, 0)), altitude)
        return self.send(
            mavlink.MAVLink_command_int_message(self.system_id, 1, frame, 192, 0, 0, speed, flags, 0, NAN, *place)
        )

    def take_off(self, kind, altitude):
        self.command(SET_MODE, 1, 4, 3 if kind == "px4" else 0)
        self.command(ARM, 1)
        assert self.command(TAKEOFF, 0, 0, 0, NAN, NAN, NAN, altitude) == ACCEPTED
        self.wait(10)
        return self


def airborne(kind):
    return Station(kind).take_off(kind, 20 + ELEVATION * (kind == "px4"))


@pytest.mark.parametrize(("kind", "reached"), [("px4", 0), ("ardupilot", 20)])
def test_a_take_off_to_20_m_means_above_the_sea_to_px4(kind, reached):
    assert Station(kind).take_off(kind, 20).body.altitude - ELEVATION == pytest.approx(reached)


@pytest.mark.parametrize(("kind", "reached"), [("px4", 0), ("ardupilot", 25)])
def test_px4_ignores_the_frame_of_a_go_to_and_flies_into_the_ground(kind, reached):
    station = airborne(kind)
    station.go_to(10, 25, frame=mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT)
    station.wait(40)
    assert station.body.altitude - ELEVATION == pytest.approx(reached)


@pytest.mark.parametrize(("kind", "without_flag"), [("px4", UNSUPPORTED), ("ardupilot", DENIED)])
def test_the_change_mode_flag_takes_the_vehicle_from_its_pilot(kind, without_flag):
    station = airborne(kind)
    firmware = station.unit.firmware
    firmware.enter(firmware.PILOT_MODE)
    assert station.go_to(50, 1260, flags=0) == without_flag
    assert firmware.mode == firmware.PILOT_MODE
    assert station.go_to(50, 1260) == ACCEPTED
    assert firmware.mode != firmware.PILOT_MODE


def test_arducopter_refuses_a_second_take_off_and_forgets_an_early_speed():
    station = airborne("ardupilot")
    assert station.command(TAKEOFF, 0, 0, 0, 0, 0, 0, 30) == FAILED
    station.command(SPEED, 1, 4)
    station.go_to(500, 1260, speed=4)
    station.wait(10)
    assert abs(station.body.velocity) == pytest.approx(10)


@pytest.mark.parametrize(("kind", "mode", "rearming"), [("px4", 0x03040000, ACCEPTED), ("ardupilot", 9, FAILED)])
def test_a_landing_ignores_its_position_and_ends_disarmed(kind, mode, rearming):
    station = airborne(kind)
    station.command(LAND, 0, 0, 0, 0, *to_degrees(ORIGIN, 100, 0))
    station.wait(40)
    assert station.body.position == pytest.approx((0, 0))
    assert (station.unit.firmware.armed, station.unit.firmware.mode) == (False, mode)
    assert station.command(ARM, 1) == rearming


def test_a_standing_rover_fails_a_go_to_that_has_a_speed():
    station = Station("ardupilot", "muv1", system_id=101)
    assert [station.go_to(50, 0, speed=speed) for speed in (3, -1, 3)] == [FAILED, ACCEPTED, ACCEPTED]


@pytest.mark.parametrize("kind", KINDS)
def test_a_restart_forgets_the_streams_and_the_fix(kind):
    station = Station(kind)
    station.command(INTERVAL, mavlink.MAVLINK_MSG_ID_GPS_RAW_INT, 1e6)
    assert "GPS_RAW_INT" in {each.get_type() for each in station.wait(2)}
    station.unit.power_off(1)
    assert "GPS_RAW_INT" not in {each.get_type() for each in station.wait(3)}
    assert station.command(ARM, 1) != ACCEPTED


@pytest.mark.parametrize(("kind", "percent", "energy"), [("px4", 50, -1), ("ardupilot", 100, 0)])
def test_ardupilot_calls_any_pack_full_at_boot(kind, percent, energy):
    station = Station(kind)
    station.body.joules /= 2
    battery = station.unit.firmware.battery_status()
    assert (battery.battery_remaining, battery.energy_consumed) == (percent, energy)


def test_a_command_for_another_system_is_ignored():
    assert Station("px4", system_id=2).command(ARM, 1) is None
