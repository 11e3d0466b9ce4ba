"""One moment of a vehicle whose telemetry is in order."""

from dataclasses import dataclass

from musm_planner.backends.mavlink.autopilots import Autopilot
from musm_planner.backends.mavlink.link import Link
from musm_planner.backends.mavlink.protocol.status import GlobalPosition
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.flight.course import Vector
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin


@dataclass(frozen=True)
class Situation:
    """The latest fix, in the scenario's frame and carried forward to `now`."""

    now: float
    time: float
    """The same moment on the clock that the vehicle moves by, which a simulated one may run slow."""
    link: Link
    autopilot: Autopilot
    position: Point
    z: float
    """Metres above the ground at the base."""
    velocity: Vector
    origin: Origin
    datum: float
    """The height above sea level, as this autopilot reckons it, of the ground at the base."""

    @property
    def ground_speed(self) -> float:
        return abs(complex(*self.velocity[:2]))

    def on_earth(self, point: Point, z: float) -> GlobalPosition:
        """Above sea level, since home moves."""
        return GlobalPosition(*to_degrees(self.origin, *point), self.datum + z)
