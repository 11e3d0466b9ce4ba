"""The vehicles of one Gazebo world, as executors see them."""

import math
from dataclasses import replace

from musm_planner.backends.gazebo.chassis import DECK_HEIGHT, DECK_SIZE, Tuning
from musm_planner.backends.gazebo.control.copter import CopterController
from musm_planner.backends.gazebo.control.meter import Meter
from musm_planner.backends.gazebo.control.motion import Pose, VelocityCommand
from musm_planner.backends.gazebo.control.rover import STANDSTILL, RoverController
from musm_planner.backends.gazebo.world.ground import Ground
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Action, Command, Telemetry
from musm_planner.model.errors import MusmError
from musm_planner.model.flight.course import AT_REST
from musm_planner.model.flight.drive import drive_of
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario

RESTING = 0.3
"""Metres above the surface within which a UAV whose rotors are stopped stands on it."""
STALE_AFTER = 0.5
"""Simulated seconds without odometry after which a vehicle is stopped."""


class GazeboVehicle:
    """What a UAV and a MUV have in common: a pose, a goal, and something that steers from one to the other."""

    def __init__(self, steering: CopterController | RoverController, pose: Pose) -> None:
        self.steering = steering
        self.pose = pose
        self.velocity = AT_REST
        self.goal = Command(0, Action.STAY)
        self._was_blind = False

    @property
    def speed(self) -> float:
        return math.hypot(*self.velocity)

    def command(self, goal: Command) -> None:
        if goal.id != self.goal.id:
            self.goal = goal
            self.steering.pursue(goal)

    def move_to(self, pose: Pose) -> float:
        """Take in a later pose, and return the seconds since the one before."""
        elapsed = pose.time - self.pose.time
        self.velocity, self.pose = pose.velocity_since(self.pose), pose
        if self._was_blind:
            self.steering.restart_from(pose, self.velocity)
        self._was_blind = elapsed > STALE_AFTER
        return elapsed


class Fleet:
    """Steers every vehicle from its odometry, and meters the UAVs' batteries. Its clock is the latest odometry's."""

    def __init__(self, scenario: Scenario, faults: Faults, tuning: Tuning) -> None:
        faults.check_names(scenario)
        faults.check_backend("gazebo")
        self._scenario, self._faults, self._tuning = scenario, faults, tuning
        self._ground = Ground(scenario)
        self._bodies: dict[str, GazeboVehicle] = {}
        self._meters = {name: Meter(scenario, name, self._faults) for name in scenario.uav_names}
        self._started = math.inf
        self.names = scenario.vehicle_names
        self.time = self._time_before = 0.0

    def command(self, name: str, goal: Command) -> None:
        """Pursue `goal` from now on. Executors repeat theirs, so one that comes before any odometry is dropped."""
        if (body := self._bodies.get(name)) is None:
            return
        if goal.datum is not None or goal.action in (Action.FLY, Action.LAND, Action.DRIVE):
            self._started = min(self._started, self.time)
        if goal.action is Action.REFILL and goal.id != body.goal.id and self._is_served(body):
            self._meters[name].refill()
        body.command(goal)

    def observe(self, name: str, pose: Pose) -> VelocityCommand | None:
        """Answer a pose in Gazebo's frame with a velocity command, or with None if it is out of order or no number.

        Raises `MusmError` if time has started again: the vehicles are then home with data that they never flew there.
        """
        body = self._bodies.get(name)
        if body and pose.is_finite and pose.time < body.pose.time - STALE_AFTER:
            raise MusmError(
                f"Gazebo's time went back from {body.pose.time:.1f} s to {pose.time:.1f} s; "
                "a mission cannot go on in a world that was reset, so start it again"
            )
        if not pose.is_finite or (body and pose.time <= body.pose.time):
            return None
        origin = self._ground.origin
        pose = replace(pose, position=Point(pose.position.x + origin.x, pose.position.y + origin.y))
        if pose.time > self.time:
            self._time_before, self.time = self.time, pose.time
        if body is None:
            self._bodies[name] = GazeboVehicle(self._steering_for(name, pose), pose)
            return VelocityCommand()
        elapsed, meter = body.move_to(pose), self._meters.get(name)
        if isinstance(body.steering, CopterController) and meter and body.steering.flying:
            meter.fly(body.velocity, pose, elapsed)
            body.steering.flying = meter.energy > 0 and not self._is_lost(name)
        if self._is_lost(name) or (meter and not meter.energy):
            return VelocityCommand()
        # After a gap, the next one may be as long, and only a stop is safe to leave standing.
        return body.steering.halt() if elapsed > STALE_AFTER else self._steer(body, elapsed)

    def stop_stale(self) -> dict[str, VelocityCommand]:
        """The commands that stop each vehicle whose odometry has fallen behind. It carries on when that returns."""
        return {name: body.steering.halt() for name, body in self._bodies.items() if self._is_stale(body)}

    def stop_all(self) -> dict[str, VelocityCommand]:
        """The commands that stop every vehicle. If Gazebo was only paused, its next odometry undoes them."""
        return {name: body.steering.halt() for name, body in self._bodies.items()}

    def telemetry(self, name: str) -> Telemetry | None:
        """None before a vehicle's first odometry, while that is stale, and once the vehicle is lost."""
        body = self._bodies.get(name)
        if body is None or self._is_stale(body) or self._is_lost(name):
            return None
        pose, is_uav = body.pose, name in self._meters
        armed = isinstance(body.steering, CopterController) and body.steering.flying
        landed = not is_uav or (not armed and pose.height <= self._floor_under(pose) + RESTING)
        return Telemetry(
            time=pose.time,
            position=pose.position,
            height=pose.height,
            velocity=body.velocity,
            energy=self._meters[name].energy if is_uav else 0.0,
            landed=landed,
            armed=armed or not is_uav,
            completed=body.steering.completed,
            follows_trajectories=is_uav,
        )

    def _steer(self, body: GazeboVehicle, step: float) -> VelocityCommand:
        if isinstance(body.steering, RoverController):
            return body.steering.steer(body.pose, step, body.speed)
        deck = self._bodies.get(body.goal.deck)
        deck_at = deck.pose.position if deck and deck.speed <= STANDSTILL and not self._is_stale(deck) else None
        return body.steering.steer(body.pose, body.velocity, self._floor_under(body.pose), deck_at)

    def _steering_for(self, name: str, pose: Pose) -> CopterController | RoverController:
        if name in self._meters:
            return CopterController(travel_of(self._scenario, name), self._tuning, pose)
        return RoverController(drive_of(self._scenario, self._faults.muv_speed), pose)

    def _is_served(self, body: GazeboVehicle) -> bool:
        """A UAV gets a battery only if it really stands on a deck, or at the base."""
        if isinstance(body.steering, RoverController) or body.steering.flying:
            return False
        deck = self._deck_under(body.pose)
        on_deck = deck is not None and abs(body.pose.height - deck) <= RESTING
        return on_deck or math.dist(body.pose.position, self._scenario.base) <= DECK_SIZE

    def _is_stale(self, body: GazeboVehicle) -> bool:
        """Judged by the previous round of odometry, since the present one arrives a vehicle at a time."""
        return self._time_before - body.pose.time > STALE_AFTER

    def _is_lost(self, name: str) -> bool:
        return any(lost == name and self.time >= self._started + time for lost, time in self._faults.lose)

    def _floor_under(self, pose: Pose) -> float:
        """The z of the deck or the ground that a UAV would come down on."""
        deck = self._deck_under(pose)
        return float(self._ground.z(*pose.position)[0]) if deck is None else deck

    def _deck_under(self, pose: Pose) -> float | None:
        """The z at which a plumb line through `pose` meets a deck, which tilts with the ground."""
        for name in self._scenario.muv_names:
            if (muv := self._bodies.get(name)) and math.dist(pose.position, muv.pose.position) <= DECK_SIZE:
                offset = muv.pose.to_body([own - its for own, its in zip(pose.place, muv.pose.place, strict=True)])
                up = muv.pose.to_body((0.0, 0.0, 1.0))
                drop = (offset[2] - DECK_HEIGHT) / up[2]
                if all(abs(offset[axis] - drop * up[axis]) <= DECK_SIZE / 2 for axis in (0, 1)):
                    return pose.height - drop
        return None
