"""Replay one UAV's stops against the rules of flight, collection and energy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from musm_planner.model.check.curves import Fault, corner_faults, margin_faults, motion_faults, upload_faults
from musm_planner.model.check.trips import JOULES, SECONDS, trip_violations
from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.flight.trajectory import curve_of, runs_of
from musm_planner.model.flight.travel import NO_EFFORT
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.plan import IN_THE_AIR, Stop, StopKind, VehiclePlan
from musm_planner.model.scenario import MAX_COORDINATE, Scenario
from musm_planner.model.schedule.sorties import uploads_at
from musm_planner.model.site.airspace import INSET, Airspace
from musm_planner.model.site.spans import swap_spans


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
        violations=list(trip_violations(route, uav.position, uav.ready, aircraft.pad, _kinds(aircraft.scenario))),
        ages=[(sensor, home - stamp) for sensor, stamp in uav.aboard.items()],
        battery=[(uav.ready, uav.energy)],
    )
    if not all(abs(stop.x) + abs(stop.y) <= 4 * MAX_COORDINATE for stop in route.stops):
        flown.violations.append(f"{route.name} has a stop whose position is not a number, or is far too large")
        return flown
    flown.spend(uav.airborne * (depart.leave - uav.ready) * aircraft.travel.hover_power, depart.leave)
    fly(aircraft, flown, route.stops, landed=not uav.airborne)
    return flown


def fly(aircraft: Aircraft, flown: Replay, stops: Sequence[Stop], landed: bool) -> None:
    """Add to `flown` all from leaving the first of `stops`, which is on the ground if `landed`, to the last."""
    home, index = stops[-1].arrive, 0
    for run in runs_of(stops):
        stop, last = run[-1], len(run) - 1
        if last > 1:
            found = _fly_curve(aircraft, flown, run, landed, home)
        else:
            found = [(last, fault) for fault in _fly(aircraft, flown, run[0], stop, landed)]
        if airspace := aircraft.travel.airspace:
            for number, leg in enumerate(pairwise(run), 1):
                found += [(number, fault) for fault in _trespass(airspace, *leg, first=index + number == 1)]
        found += [(last, fault) for fault in _stay(aircraft, flown, stop, home)]
        flown.violations += [f"{aircraft.name} stop {index + number}: {fault}" for number, fault in found]
        index, landed = index + last, stop.kind not in IN_THE_AIR


def _stay(aircraft: Aircraft, flown: Replay, stop: Stop, home: float) -> list[str]:
    if stop.kind == "collect":
        return _collect(aircraft, flown, stop, home)
    if stop.kind == "swap":
        return _swap(aircraft, flown, stop)
    if stop.kind == "via":
        return _turn(aircraft, flown, stop)
    if stop.kind == "wait":
        flown.spend(0.0, stop.leave)
    return []


def _fly_curve(aircraft: Aircraft, flown: Replay, run: Sequence[Stop], landed: bool, home: float) -> list[Fault]:
    if faults := list(corner_faults(aircraft.scenario, run)):
        return faults
    (first, *rounded, last), travel, lands = run, aircraft.travel, run[-1].kind not in IN_THE_AIR
    up = travel.climb(first.position, travel.altitude) if landed else NO_EFFORT
    down = travel.descent(last.position, travel.altitude) if lands else NO_EFFORT
    curve, begin, energy = curve_of(travel, run), first.leave + up.time, flown.energy - up.energy
    faults = [*motion_faults(aircraft, curve, run, begin), *upload_faults(aircraft, curve, run, energy)]
    faults += margin_faults(aircraft, curve, energy)
    *levels, left = (energy - curve.joules(travel, curve.arrivals[1:])).tolist()
    flown.battery += [*zip((stop.arrive for stop in rounded), levels, strict=True), (last.arrive, left - down.energy)]
    flown.ages += [(name, home - start) for stop in rounded for name, start, _ in uploads_at(aircraft, stop)]
    at_the_end = _shortage(
        aircraft, flown.energy, aircraft.need_on_straight(last.position, last.position, False, lands)
    )
    if not abs(last.arrive - (due := begin + curve.duration + down.time)) <= SECONDS:
        at_the_end.append(f"it gets there at {due:.3f} s, not at {last.arrive:.3f} s")
    return faults + [(len(run) - 1, fault) for fault in at_the_end]


def _kinds(scenario: Scenario) -> tuple[StopKind, ...]:
    """The stops that a UAV may make between its first and its last."""
    if scenario.uav.separation:
        return ("collect", "swap", "via", "wait")
    return ("collect", "swap", "via") if scenario.airspace else ("collect", "swap")


def _trespass(airspace: Airspace, previous: Stop, stop: Stop, *, first: bool) -> list[str]:
    """No stop or leg leaves the airspace. A UAV that finds itself outside comes in by the shortest way."""
    start, end, limit = previous.position, stop.position, airspace.as_checked
    if not limit.contains(end):
        return [f"it is {math.dist(end, limit.nearest_inside(end)):.2f} m outside the geofence or in a no-fly zone"]
    if limit.contains(start):
        return [] if limit.clear(start, end) else ["the leg leaves the geofence or enters a no-fly zone"]
    if first and math.dist(airspace.nearest_inside(start), end) > 2 * SAME_PLACE:
        return ["it starts outside the geofence, and must first enter at the nearest point"]
    return []


def _fly(aircraft: Aircraft, flown: Replay, previous: Stop, stop: Stop, landed: bool) -> list[str]:
    start, end, lands = previous.position, stop.position, stop.kind not in IN_THE_AIR
    leg = aircraft.travel.straight(start, end, landed, lands)
    flown.spend(leg.energy, stop.arrive)
    if stop.kind == "wait" and math.dist(start, end) <= aircraft.travel.hop_reach:
        # The step aside is what the allowance was kept for.
        need = aircraft.scenario.uav.reserve
    else:
        need = aircraft.need_on_straight(start, end, landed, lands, enough=flown.energy)
    faults = _shortage(aircraft, flown.energy, need)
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
    flown.spend((stop.leave - stop.arrive) * aircraft.travel.hover_power, stop.leave)
    if flown.energy < scenario.uav.threshold - JOULES:
        return [*faults, f"{flown.energy:.1f} J after collecting is below uav.threshold"]
    return faults + _shortage(aircraft, flown.energy, aircraft.need_after_collecting(stop.position))


def _turn(aircraft: Aircraft, flown: Replay, stop: Stop) -> list[str]:
    if stop.leave <= stop.arrive:
        return []
    flown.spend((stop.leave - stop.arrive) * aircraft.travel.hover_power, stop.leave)
    need = aircraft.need_on_straight(stop.position, stop.position)
    return _shortage(aircraft, flown.energy, need)


def _swap(aircraft: Aircraft, flown: Replay, stop: Stop) -> list[str]:
    flown.spend(0.0, stop.leave)
    flown.battery.append((stop.leave, aircraft.scenario.uav.battery))
    if stop.leave - stop.arrive < aircraft.scenario.muv.swap_time - SECONDS:
        return ["it leaves before the swap ends"]
    road, clearings = aircraft.havens.road, aircraft.scenario.landing
    spans = swap_spans(road, None, clearings if road.length else None)
    arcs = road.arcs_through(stop.position)
    if arcs and not any(
        low - INSET - SAME_PLACE <= arc <= high + INSET + SAME_PLACE for arc in arcs for low, high in spans
    ):
        return ["it lands on a bridge, in a tunnel, or outside the clearings of `landing`"]
    return []


def _shortage(aircraft: Aircraft, energy: float, need: float) -> list[str]:
    if energy >= need - JOULES:
        return []
    if energy < aircraft.scenario.uav.reserve - JOULES:
        return [f"{energy:.1f} J is below uav.reserve"]
    purpose = "the safety margin" if aircraft.margin else "a wait beside the road"
    return [f"{energy:.1f} J is below the {need:.1f} J that {purpose} needs"]
