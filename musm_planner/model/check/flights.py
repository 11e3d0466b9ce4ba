"""Replay one UAV's stops against the rules of flight, collection and energy."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

from musm_planner.model.aircraft import Aircraft
from musm_planner.model.check.trips import JOULES, SECONDS, trip_violations
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.plan import Stop, VehiclePlan


@dataclass
class Replay:
    """What one UAV does when it follows its stops."""

    violations: list[str] = field(default_factory=list)
    ages: list[tuple[str, float]] = field(default_factory=list)
    battery: list[tuple[float, float]] = field(default_factory=list)

    @property
    def energy(self) -> float:
        return self.battery[-1][1]

    def spend(self, joules: float, until: float) -> None:
        self.battery.append((until, self.energy - joules))


def replay(aircraft: Aircraft, route: VehiclePlan) -> Replay:
    """Fly `route` as written."""
    uav, depart, home = aircraft.state, route.stops[0], route.stops[-1].arrive
    flown = Replay(
        violations=list(trip_violations(route, uav.position, uav.ready, aircraft.pad, ("collect", "swap"))),
        ages=[(sensor, home - stamp) for sensor, stamp in uav.aboard.items()],
        battery=[(uav.ready, uav.energy)],
    )
    if not all(math.isfinite(stop.x + stop.y) for stop in route.stops):
        flown.violations.append(f"{route.name} has a stop whose position is not a number")
        return flown
    flown.spend(uav.airborne * (depart.leave - uav.ready) * aircraft.flight.hover_power, depart.leave)
    for index, (previous, stop) in enumerate(pairwise(route.stops), 1):
        landed = not uav.airborne if index == 1 else previous.kind != "collect"
        faults = _fly(aircraft, flown, previous, stop, landed)
        if stop.kind == "collect":
            faults += _collect(aircraft, flown, stop, home)
        elif stop.kind == "swap":
            faults += _swap(aircraft, flown, stop)
        flown.violations += [f"{route.name} stop {index}: {fault}" for fault in faults]
    return flown


def _fly(aircraft: Aircraft, flown: Replay, previous: Stop, stop: Stop, landed: bool) -> list[str]:
    start, end, lands = previous.position, stop.position, stop.kind != "collect"
    leg = aircraft.leg(start, end, from_ground=landed, to_ground=lands)
    flown.spend(leg.energy, stop.arrive)
    faults = _shortage(
        aircraft, flown.energy, aircraft.need_on_arrival(start, end, from_ground=landed, to_ground=lands)
    )
    if not abs(stop.arrive - previous.leave - leg.time) <= SECONDS:
        faults.append(f"the leg takes {leg.time:.3f} s, not {stop.arrive - previous.leave:.3f} s")
    return faults


def _collect(aircraft: Aircraft, flown: Replay, stop: Stop, home: float) -> list[str]:
    scenario, clock, faults = aircraft.scenario, stop.arrive, []
    for name in stop.sensors:
        if name not in scenario.sensor_by_id:
            faults.append(f"the scenario has no sensor {name!r}")
            continue
        distance = math.dist(scenario.sensor_by_id[name].position, stop.position)
        if distance > scenario.radio.coverage_radius + SAME_PLACE:
            faults.append(f"{name} is {distance:.2f} m away, beyond radio.coverage_radius")
        flown.ages.append((name, home - clock))
        clock += aircraft.upload_time(name, stop.position)
    if clock > stop.leave + SECONDS:
        faults.append(f"it leaves {clock - stop.leave:.3f} s before the uploads end")
    flown.spend((stop.leave - stop.arrive) * aircraft.flight.hover_power, stop.leave)
    if flown.energy < scenario.uav.threshold - JOULES:
        return [*faults, f"{flown.energy:.1f} J after collecting is below uav.threshold"]
    return faults + _shortage(aircraft, flown.energy, aircraft.need_after_collecting(stop.position))


def _swap(aircraft: Aircraft, flown: Replay, stop: Stop) -> list[str]:
    flown.spend(0.0, stop.leave)
    flown.battery.append((stop.leave, aircraft.scenario.uav.battery))
    if stop.leave - stop.arrive < aircraft.scenario.muv.swap_time - SECONDS:
        return ["it leaves before the swap ends"]
    return []


def _shortage(aircraft: Aircraft, energy: float, need: float) -> list[str]:
    if energy >= need - JOULES:
        return []
    if energy < aircraft.scenario.uav.reserve - JOULES:
        return [f"{energy:.1f} J is below uav.reserve"]
    return [f"{energy:.1f} J is below the {need:.1f} J that the safety margin needs"]
