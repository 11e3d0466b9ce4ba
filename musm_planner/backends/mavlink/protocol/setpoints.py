"""The messages that stream a position, a velocity and an acceleration to an autopilot."""

import math
from dataclasses import dataclass

from musm_planner.backends.mavlink.protocol.status import GlobalPosition
from musm_planner.backends.mavlink.protocol.wire import Message, mavlink
from musm_planner.model.flight.course import Vector

ARDUPILOT_METRES_PER_DEGREE = 111318.84502145034
"""ArduPilot's local frame is drawn on a sphere of this size: libraries/AP_Common/Location.h."""
_HOLD_HEADING = mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE
"""With the yaw ignored and its rate 0, a turn does not spend thrust on swinging the nose round."""


@dataclass(frozen=True)
class GlobalSetpoint:
    """Where to be now. The vectors are east, north and up."""

    position: GlobalPosition
    velocity: Vector
    acceleration: Vector

    def in_degrees(self, system_id: int) -> Message:
        """SET_POSITION_TARGET_GLOBAL_INT, above sea level."""
        place = (round(self.position.lat * 1e7), round(self.position.lon * 1e7), self.position.altitude)
        head = (0, system_id, mavlink.MAV_COMP_ID_AUTOPILOT1, mavlink.MAV_FRAME_GLOBAL_INT, _HOLD_HEADING)
        return mavlink.MAVLink_set_position_target_global_int_message(*head, *place, *self._motion())

    def in_metres(self, system_id: int, origin: GlobalPosition) -> Message:
        """SET_POSITION_TARGET_LOCAL_NED, for an ArduPilot whose estimator has this `origin`."""
        here = self.position
        north = (here.lat - origin.lat) * ARDUPILOT_METRES_PER_DEGREE
        shrink = math.cos(math.radians((here.lat + origin.lat) / 2))
        east = math.remainder(here.lon - origin.lon, 360) * ARDUPILOT_METRES_PER_DEGREE * shrink
        head = (0, system_id, mavlink.MAV_COMP_ID_AUTOPILOT1, mavlink.MAV_FRAME_LOCAL_NED, _HOLD_HEADING)
        place = (north, east, origin.altitude - here.altitude)
        return mavlink.MAVLink_set_position_target_local_ned_message(*head, *place, *self._motion())

    def _motion(self) -> tuple[float, ...]:
        """The velocity and the acceleration as north, east and down; then the yaw and its rate."""
        vectors = (self.velocity, self.acceleration)
        return (*(each for east, north, up in vectors for each in (north, east, -up)), 0.0, 0.0)
