"""Stand-ins for ArduCopter and ArduRover. File names are those of the ArduPilot repository."""

import math

from musm_planner.backends.mavlink.protocol.wire import Message, mavlink
from musm_planner.backends.mavlink.standin.firmware import ACCEPTED, Firmware, Order, Target
from musm_planner.formats.geodesy import to_degrees, to_local
from musm_planner.model.geometry import Point

_FAILED: int = mavlink.MAV_RESULT_FAILED
_DENIED: int = mavlink.MAV_RESULT_DENIED
_PREARM_PERIOD = 30.0
_CAPACITY = 5000
_COMMON = {"FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_RADIUS": 300.0, "FS_THR_ENABLE": 1, "FS_GCS_ENABLE": 0}


class _ArduPilot(Firmware):
    """It streams nothing but its heartbeat until it is asked."""

    AUTOPILOT = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    BOOT_MODE = 0
    GUIDED: int
    ESTIMATOR_DELAY = 3.0  # SITL takes some 20 s.
    version = (4, 7, 0)

    @property
    def passes_its_checks(self) -> bool:
        """AP_Arming_Copter.cpp: the mode that it boots in needs no position, so the check passes without one."""
        return not (self.arming_fault if self.mode == self.BOOT_MODE else self.arming_objection)

    def obey(self, order: Order) -> int:
        match order.code:
            case mavlink.MAV_CMD_DO_SET_MODE:
                self.enter(int(order.param[2]))
                return ACCEPTED
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if order.param[1]:
                return self._arm_if_fit()
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
                # ArduCopter/AP_Arming_Copter.cpp, disarm(): not while it thinks that it is flying.
                if not self.body.landed:
                    return _FAILED
                self.disarm()
                return ACCEPTED
            case mavlink.MAV_CMD_RUN_PREARM_CHECKS:
                if self.arming_fault:
                    self.say(f"PreArm: {self.arming_fault}")
                return ACCEPTED
        return int(mavlink.MAV_RESULT_UNSUPPORTED)

    def step(self, seconds: float) -> None:
        if self.arming_fault and not self.armed and self.uptime % _PREARM_PERIOD < seconds:
            self.say(f"PreArm: {self.arming_fault}")
        super().step(seconds)

    def _arm_if_fit(self) -> int:
        if self.arming_objection and not self.armed:
            self.say(f"Arm: {self.arming_objection}")
            return _FAILED
        self.arm()
        return ACCEPTED

    def _may_reposition(self, order: Order) -> bool:
        """handle_command_int_do_reposition(): outside GUIDED only with the flag, which then changes the mode."""
        return self.mode == self.GUIDED or bool(int(order.param[2]) & mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE)


class ArduCopter(_ArduPilot):
    """Commands as in ArduCopter/GCS_MAVLink_Copter.cpp."""

    GUIDED = 4
    LAND = 9
    PILOT_MODE = 5  # LOITER
    DEFAULT_SPEED = 10.0

    _take_off_to: Target | None = None

    @staticmethod
    def set_up_for(reserve: float) -> dict[str, float]:
        low = {"BATT_LOW_MAH": 0, "BATT_LOW_VOLT": 0.0, "BATT_FS_LOW_ACT": 0, "BATT_CAPACITY": _CAPACITY}
        critical = {"BATT_CRT_MAH": math.floor(_CAPACITY * reserve / 2), "BATT_CRT_VOLT": 12.0, "BATT_FS_CRT_ACT": 1}
        return {**_COMMON, **low, **critical, "FENCE_ALT_MAX": 100.0, "FS_OPTIONS": 16, "GUID_TIMEOUT": 1.0}

    def receive(self, message: Message) -> None:
        """Setpoints count only in GUIDED and inside the fence. One in degrees loses its acceleration."""
        match message.get_type():
            case "SET_POSITION_TARGET_LOCAL_NED":
                point, altitude = self._point_at(message.x, message.y), self.local_origin.altitude - message.z
            case "SET_POSITION_TARGET_GLOBAL_INT":
                point, altitude = to_local(self.origin, message.lat_int / 1e7, message.lon_int / 1e7), message.alt
            case _:
                super().receive(message)
                return
        if self.mode == self.GUIDED and not self.is_fenced_off(point):
            self._take_off_to = None
            self.follow(message, point, altitude, accelerates=message.get_type().endswith("NED"))

    def obey(self, order: Order) -> int:
        match order.code:
            case mavlink.MAV_CMD_NAV_TAKEOFF:
                return self._take_off(order.param[7])
            case mavlink.MAV_CMD_DO_REPOSITION:
                return self._reposition(order)
            case mavlink.MAV_CMD_DO_CHANGE_SPEED:
                if order.param[2] <= 0:
                    return _DENIED
                self.speed = order.param[2]
                return ACCEPTED
            case mavlink.MAV_CMD_NAV_LAND:
                self.enter(self.LAND)  # The position in the command is not looked at.
                return ACCEPTED
            case mavlink.MAV_CMD_BATTERY_RESET:  # AP_BattMonitor_Backend.cpp, reset_remaining()
                self.joules_used, self.failsafe = (1 - order.param[2] / 100) * self.body.airframe.capacity, False
                return ACCEPTED
        return super().obey(order)

    def enter(self, mode: int) -> None:
        if mode != self.mode:
            self._take_off_to = None
        super().enter(mode)

    def move(self, seconds: float) -> None:
        if self.counted_charge * _CAPACITY < self.parameters["BATT_CRT_MAH"] and not self.failsafe:
            self.say("Battery 1 is critical")
            self.failsafe = True
            self.enter(self.LAND)
        age = self.uptime - seconds - self.setpoint_at
        if age > self.parameters["GUID_TIMEOUT"]:  # mode_guided.cpp, posvelaccel_control_run()
            self.setpoint = None
        if self.mode == self.LAND:
            self.descend(seconds)
            if self.body.landed:  # mode_land.cpp: it disarms at once, and stays in LAND.
                self.disarm()
        elif self._take_off_to is not None:
            self.body.fly(self._take_off_to.point, self._take_off_to.altitude, self.speed, seconds)
        elif self.setpoint is not None and not self.body.landed:
            self.body.track(self.setpoint.after(age), seconds)
        elif not self.body.landed:  # mode_guided.cpp: a go-to does not lift it off the ground.
            self.fly_to_target(seconds)

    def battery_status(self) -> Message:
        """AP_BattMonitor_Backend.cpp, capacity_remaining_pct(): a full pack less what was used since boot."""
        return self.battery_message(math.floor(100 * self.counted_charge), int(self.joules_used / 100))

    def disarm(self) -> None:
        self._take_off_to = None
        super().disarm()

    def _arm_if_fit(self) -> int:
        if self.mode == self.LAND and not self.armed:  # AP_Arming_Copter.cpp, arm_checks()
            self.say("Arm: LAND mode not armable")
            return _FAILED
        if self.failsafe and not self.armed:  # AP_BattMonitor.cpp, arming_checks()
            self.say("Arm: Battery failsafe")
            return _FAILED
        return super()._arm_if_fit()

    def _point_at(self, north: float, east: float) -> Point:
        """libraries/AP_Common/Location.cpp, offset_latlng()."""
        lat, lon = to_degrees(self.origin, *self.local_origin.point)
        rise = north / 111_318.845
        return to_local(self.origin, lat + rise, lon + east / 111_318.845 / math.cos(math.radians(lat + rise / 2)))

    def _take_off(self, above_home: float) -> int:
        """takeoff.cpp, do_user_takeoff(): armed, on the ground and upwards. mode_guided.cpp: above home."""
        altitude = self.home.altitude + above_home
        if not (self.armed and self.body.landed and self.mode == self.GUIDED and altitude > self.body.altitude):
            return _FAILED
        # mode_guided.cpp, get_wp(): no target is reported during a take-off.
        self._take_off_to, self.target = Target(self.body.position, altitude), None
        return ACCEPTED

    def _reposition(self, order: Order) -> int:
        """It honours the frame, and not the speed in param1."""
        if not self._may_reposition(order):
            return _DENIED
        if self.is_fenced_off(self.point_of(order)):  # mode_guided.cpp, set_destination()
            return _FAILED
        self.enter(self.GUIDED)
        if self.target is None:  # mode_guided.cpp, pva_control_start(): the first go-to resets the speed.
            self.speed = self.DEFAULT_SPEED
        relative = order.frame in (mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)
        altitude = order.param[7] + (self.home.altitude if relative else 0.0)
        self._take_off_to, self.setpoint, self.target = None, None, Target(self.point_of(order), altitude)
        return ACCEPTED


class ArduRover(_ArduPilot):
    """Commands as in Rover/GCS_MAVLink_Rover.cpp."""

    VEHICLE_TYPE = mavlink.MAV_TYPE_GROUND_ROVER
    GUIDED = 15
    PILOT_MODE = 0  # MANUAL
    DEFAULT_SPEED = 2.0

    @staticmethod
    def set_up_for(reserve: float) -> dict[str, float]:
        del reserve
        return {**_COMMON, "WP_RADIUS": 2.0, "OA_TYPE": 0}

    def obey(self, order: Order) -> int:
        match order.code:
            case mavlink.MAV_CMD_DO_REPOSITION:
                if not self._may_reposition(order):
                    return _DENIED
                self.enter(self.GUIDED)
                if order.param[1] > 0 and not self._set_speed(order.param[1]):
                    return _FAILED
                self.target = Target(self.point_of(order), self.body.altitude)
                return ACCEPTED
            case mavlink.MAV_CMD_DO_CHANGE_SPEED:
                return ACCEPTED if self._set_speed(order.param[2]) else _FAILED
        return super().obey(order)

    def move(self, seconds: float) -> None:
        self.body.drive(self.target.point if self.target else self.body.stopping_point, self.speed, seconds)

    def battery_status(self) -> None:
        """It has no battery monitor."""

    def _set_speed(self, speed: float) -> bool:
        """Rover/mode_guided.cpp, set_desired_speed(): refused until GUIDED has a target."""
        if self.target is not None:
            self.speed = speed
        return self.target is not None
