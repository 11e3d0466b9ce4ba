"""A scenario's vehicles as stand-ins, with the people around them: the crew that swaps batteries, and a pilot."""

import cmath
import math
from collections.abc import Callable
from functools import partial

from musm_planner.backends.mavlink.settings import default_system_id, origin_of
from musm_planner.backends.mavlink.standin.ardupilot import ArduCopter, ArduRover
from musm_planner.backends.mavlink.standin.body import Airframe, StandInBody
from musm_planner.backends.mavlink.standin.firmware import Firmware, Target
from musm_planner.backends.mavlink.standin.px4 import Px4StandIn
from musm_planner.backends.mavlink.standin.rehearsal import Rehearsal
from musm_planner.backends.mavlink.standin.unit import StandIn
from musm_planner.mission.faults import Faults
from musm_planner.mission.messages import Phase, VehicleState
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import home_of

_COPTERS: dict[str, type[Firmware]] = {"px4": Px4StandIn, "ardupilot": ArduCopter}


class StandInFleet:
    """The scenario must have been through `fit_for_autopilots`, and have an origin."""

    def __init__(self, scenario: Scenario, rehearsal: Rehearsal, faults: Faults, key: bytes | None = None) -> None:
        faults.check_names(scenario)
        faults.check_backend("mavlink")
        self._scenario = scenario
        self._rehearsal = rehearsal
        self._faults = faults
        self._takeover = rehearsal.takeover(scenario)
        self._losses = dict(faults.lose)
        self._piloted: StandIn | None = None
        self._swaps_made = dict.fromkeys(scenario.uav_names, 0)
        self._mission_time: float | None = None
        self.units = {name: self._build(name, key) for name in scenario.vehicle_names}

    def step(self, seconds: float) -> None:
        """Let time pass. The times of faults count from the first arming."""
        for unit in self.units.values():
            unit.step(seconds)
        if self._mission_time is None and not any(unit.firmware.armed for unit in self.units.values()):
            return
        self._mission_time = (self._mission_time or 0.0) + seconds
        for name in [name for name, time in self._losses.items() if self._mission_time >= time]:
            del self._losses[name]
            self.units[name].power_off()
        if self._takeover is not None and self._mission_time >= self._takeover[1]:
            self._piloted, self._takeover = self.units[self._takeover[0]], None
            self._piloted.firmware.enter(self._piloted.firmware.PILOT_MODE)
        if self._piloted is not None:
            self._fly_by_hand(self._piloted)

    def hear(self, state: VehicleState) -> None:
        """Change a UAV's battery when its executor calls for that. Nobody reaches in under turning rotors."""
        due = state.phase is Phase.SWAPPING and self._swaps_made.get(state.vehicle, math.inf) <= state.swaps
        if due and not (unit := self.units[state.vehicle]).firmware.armed:
            self._swaps_made[state.vehicle] = state.swaps + 1
            unit.body.joules = self._rehearsal.swap_charge * self._scenario.uav.battery
            if self._rehearsal.restart:
                unit.power_off(self._scenario.muv.swap_time)

    def _fly_by_hand(self, unit: StandIn) -> None:
        """The pilot flies to the road and lands, unless the vehicle is taken back first."""
        firmware, body = unit.firmware, unit.body
        if firmware.mode != firmware.PILOT_MODE:
            self._piloted = None
        elif body.landed:
            firmware.disarm()
            self._piloted = None
        else:
            spot = self._scenario.road.nearest(body.position)
            overhead = math.dist(spot, body.position) < 1
            firmware.target = Target(spot, self._ground(spot) - 1 if overhead else body.altitude)
            firmware.speed = self._scenario.uav.speed

    def _build(self, name: str, key: bytes | None) -> StandIn:
        scenario, flies = self._scenario, name in self._scenario.uav_names
        body = StandInBody(self._copter(name) if flies else self._rover(), self._start(name), self._ground)
        kind = _COPTERS[self._rehearsal.autopilot] if flies else ArduRover
        parameters = kind.set_up_for(scenario.uav.reserve / scenario.uav.battery)
        boot = partial(kind, origin=origin_of(scenario), parameters=parameters)
        return StandIn(
            body, boot, default_system_id(scenario, name), key, self._rehearsal.packet_loss, self._faults.seed
        )

    def _copter(self, name: str) -> Airframe:
        uav = self._scenario.uav
        limits = (uav.acceleration or math.inf, uav.climb_speed or math.inf, uav.descent_speed or math.inf)
        return Airframe(*limits, capacity=uav.battery, watts=self._power_draw(name))

    def _rover(self) -> Airframe:
        muv = self._scenario.muv
        return Airframe(muv.acceleration or math.inf, top_speed=muv.speed * self._faults.muv_speed)

    def _power_draw(self, name: str) -> Callable[[complex, float], float]:
        travel, drain = self._faults.true_travel(self._scenario, name), self._faults.drain_of(name)

        def watts(velocity: complex, climb: float) -> float:
            return float(travel.power(velocity.real, velocity.imag, climb)) * drain(self._mission_time or 0.0)

        return watts

    def _start(self, name: str) -> Point:
        """With a spacing, UAVs stand on a ring round the base, at least that far from it and from each other."""
        scenario, spacing = self._scenario, self._rehearsal.spacing
        if not spacing or name not in scenario.uav_names:
            return home_of(scenario, name)
        places = max(6, scenario.uav.count)
        radius = spacing / (2 * math.sin(math.pi / places))
        offset = cmath.rect(radius, math.pi + math.tau * scenario.uav_names.index(name) / places)
        return Point(scenario.base.x + offset.real, scenario.base.y + offset.imag)

    def _ground(self, point: Point) -> float:
        rehearsal, scenario = self._rehearsal, self._scenario
        return rehearsal.elevation + scenario.surface.z(point) + rehearsal.slope * (point.x - scenario.base.x)
