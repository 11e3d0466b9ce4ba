"""The fleet as it will be when a new plan arrives, worked out from the latest reports."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, takewhile

import numpy as np

from musm_planner.mission.ground.estimates import planning_drain, planning_wind, with_real_batteries
from musm_planner.mission.ground.roster import Roster
from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.guard import Guard, measured_wind, rate_of, upload_duration
from musm_planner.mission.messages import Phase, Task, VehicleState, Waypoint
from musm_planner.mission.passing import under_way
from musm_planner.mission.policy import Policy
from musm_planner.model.fleet import BASE, FleetState, MuvState, UavState
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.flight.course import AT_REST, path_ahead
from musm_planner.model.flight.curve import curve_through, unpack_corners
from musm_planner.model.flight.drive import drive_of, drive_through
from musm_planner.model.flight.travel import Effort, total
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.driving import ON_ROAD, arc_at, way_onto, way_to
from musm_planner.model.site.placement import waiting_spot
from musm_planner.model.site.road import Road
from musm_planner.planning.reach.energy_budget import budgets_of


@dataclass(frozen=True)
class Outlook:
    """One UAV when the plan arrives."""

    state: UavState
    before: tuple[Waypoint, ...]
    """What it does until then. The new sequence begins with these, in case it arrives early."""
    after: tuple[Waypoint, ...]
    """What the plan in force has it do from then on."""
    sortie: int
    diversions: int


@dataclass(frozen=True)
class Forecast:
    """The fleet without its sensors, which depend on who stays in service."""

    scenario: Scenario
    fleet: FleetState
    uavs: Mapping[str, Outlook]


def forecast(scenario: Scenario, policy: Policy, snapshot: Snapshot, roster: Roster, lead: float) -> Forecast:
    """The fleet `lead` seconds from now, if it goes on as it is told.

    The base stops swapping once a MUV is back. So that waits while a UAV that came for the base can reach no MUV.
    """
    serving = [muv for muv in roster.present(roster.muvs) if muv.vehicle not in snapshot.retired]
    ahead = _forecast(scenario, policy, snapshot, roster, lead, serving)
    if serving and not snapshot.served:
        due = {name for name, sortie, station in snapshot.bookings if station == BASE and sortie == roster.sortie(name)}
        if any(each.aircraft.name in due and not each.can_swap for each in budgets_of(ahead.scenario, ahead.fleet)):
            return _forecast(scenario, policy, snapshot, roster, lead, [])
    return ahead


def _forecast(
    scenario: Scenario, policy: Policy, snapshot: Snapshot, roster: Roster, lead: float, serving: Sequence[VehicleState]
) -> Forecast:
    time, reports = snapshot.time + lead, roster.present(roster.uavs)
    full, scenario = scenario.uav.battery, with_real_batteries(scenario, reports)
    swapping = {uav.partner: _swap_end(scenario, uav, time) for uav in reports if uav.phase is Phase.SWAPPING}
    used = Counter(swap.muv or BASE for uav in snapshot.states.values() for swap in uav.swap_log)
    used.update(swapping.keys())
    stock = scenario.muv.spare_batteries

    def spares(station: str) -> int | None:
        return None if stock is None else max(0, stock - used[station])

    roads = [*snapshot.closed_roads, scenario.road]
    muvs = []
    for muv in serving:
        ahead = _muv_ahead(scenario, roads, muv, max(time, swapping.get(muv.vehicle, time)))
        muvs.append(replace(ahead, spares=spares(muv.vehicle)))
    fleet = FleetState(time, (), tuple(muvs), (), spares(BASE), swapping.get(BASE, 0.0))
    outlooks = {}
    for uav in reports:
        start = UavState(
            name=uav.vehicle,
            position=uav.position,
            energy=min(uav.energy, full),
            ready=uav.time,
            airborne=not uav.landed,
            aboard={reading.sensor: reading.taken for reading in uav.aboard},
            drain=planning_drain(uav, reports, snapshot.is_wary),
            worst_rate=rate_of(scenario, uav.vehicle, uav.worst_drain),
            wind=measured_wind(planning_wind(uav, reports)),
        )
        guard = Guard(
            scenario,
            uav.vehicle,
            served=bool(muvs),
            drain=uav.drain,
            worst=uav.worst_drain,
            wind=uav.wind,
            closed=roads[:-1],
        )
        flight = _Projection(aircraft_of(scenario, fleet, start), guard, policy, uav, roster.pending(uav))
        flight.run(time, moving=lead > 0)
        state = replace(flight.state, ready=max(time, flight.state.ready), energy=max(0.0, flight.state.energy))
        outlooks[uav.vehicle] = Outlook(
            state, tuple(flight.done), tuple(flight.pending), roster.sortie(uav.vehicle), uav.diversions
        )
    return Forecast(scenario, replace(fleet, uavs=tuple(outlook.state for outlook in outlooks.values())), outlooks)


def _swap_end(scenario: Scenario, uav: VehicleState, time: float) -> float:
    return max(time, uav.since + scenario.muv.swap_time)


def _muv_ahead(scenario: Scenario, roads: Sequence[Road], muv: VehicleState, time: float) -> MuvState:
    drive, place = drive_of(scenario, muv.pace), muv.position
    heading_for = muv.path[0] if muv.phase is Phase.DRIVING and muv.path else None
    if approach := way_onto(roads, place, heading_for):
        heading_for = None
        place, time = approach[-1], max(time, muv.time + drive.time(path_length((place, *approach))))
    elif heading_for:
        way = way_to(roads, place, scenario.road.nearest(muv.path[-1]), heading_for)
        course = drive_through(drive, (place, *way), math.hypot(*muv.velocity[:2]))
        place = Point(*course.at(time - muv.time)[0][:2])
        heading_for = path_ahead(muv.position, way, place)[0]
    elif math.dist(place, muv.destination) <= ON_ROAD:
        # It serves swaps at its mark, even from just past it on a one-way street.
        place = muv.destination
    return MuvState(muv.vehicle, arc_at(scenario.road, place, heading_for), time, muv.pace)


class _Projection:
    """Flies one UAV on paper, from its report to the moment from which a new plan can command it."""

    def __init__(
        self, aircraft: Aircraft, guard: Guard, policy: Policy, report: VehicleState, pending: list[Waypoint]
    ) -> None:
        self.state, self.pending = aircraft.state, pending
        self.done: list[Waypoint] = []
        self._aircraft, self._guard, self._policy, self._report = aircraft, guard, policy, report

    def run(self, until: float, moving: bool) -> None:
        report, scenario = self._report, self._aircraft.scenario
        if report.phase is Phase.SWAPPING:
            self.state = replace(self.state, energy=scenario.uav.battery, ready=_swap_end(scenario, report, until))
            self._stand_at(report.position)
        elif report.is_landing:
            self._touch_down(report.destination)
        elif report.landed and not (report.phase is Phase.TAKING_OFF and report.path):
            self._stand_at(report.destination)
        elif report.diverted:
            is_open = not scenario.why_closed(report.destination)
            self._put_down(report.destination if is_open else self._guard.escape(report.position, report.energy))
        else:
            fly = self._fly_through if moving and len(unpack_corners(report.corners)) > 1 else self._fly_on
            fly(until if moving else self.state.ready)
            self._leave_zones()
            if not self._keeps_margin():
                self._make_for(self._guard.escape(self.state.position, self.state.energy))
        here, energy = self.state.position, self.state.energy
        if not self.state.airborne and not self._keeps_margin():
            haven = self._aircraft.havens.nearest(here)
            if self._guard.may_run_for(here, energy, haven):
                self._make_for(haven)
            elif spot := self._guard.last_hop(here, energy, haven):
                self._add_landing(haven)
                self._spend(self._guard.hop(here, spot), spot)
                self._stand_at(spot)

    def _leave_zones(self) -> None:
        """A UAV round which a zone has closed takes the shortest way out, whatever its plan."""
        airspace, here = self._aircraft.scenario.airspace, self.state.position
        if airspace and (way_out := airspace.nearest_inside(here)) != here:
            self._spend(self._aircraft.travel.leg(here, way_out), way_out)

    def _make_for(self, haven: Point) -> None:
        self._add_landing(haven)
        self._put_down(haven)

    def _add_landing(self, haven: Point) -> None:
        self.done.append(Waypoint(Task.LAND, haven, self._report.swaps + (self._report.phase is Phase.SWAPPING)))

    def _stand_at(self, place: Point) -> None:
        """A landed UAV is never quite where it meant to be, and the planner would have it fly the difference."""
        havens = self._aircraft.havens
        nearest = min(havens.pad, havens.road.nearest(place), key=lambda haven: math.dist(haven, place))
        is_there = math.dist(nearest, place) <= self._policy.dock_range
        self.state = replace(self.state, position=nearest if is_there else place, airborne=False)

    def _spend(self, effort: Effort, position: Point) -> None:
        ready, energy = self.state.ready + effort.time, self.state.energy - effort.energy
        self.state = replace(self.state, position=position, ready=ready, energy=energy)

    def _touch_down(self, spot: Point) -> None:
        travel, report = self._aircraft.travel, self._report
        # Giving way, it reports the height that it holds, and it goes on from there.
        start, path = (*report.position, report.height), report.path or (spot,)
        is_over = math.dist(report.position, spot) <= self._policy.dock_range
        height = max(0.0, travel.surface.height(report.position, report.height)) if is_over else report.path_height
        self._spend(travel.effort(travel.course(start, report.velocity, path, height, True, True)), spot)
        self._stand_at(spot)

    def _put_down(self, haven: Point) -> None:
        """Fly to `haven`, and land at it or beside it."""
        aircraft = self._aircraft
        spot = haven if haven == aircraft.pad else waiting_spot(aircraft.scenario, aircraft.name, haven)
        self._spend(aircraft.travel.leg(self.state.position, haven, from_ground=not self.state.airborne), haven)
        self._spend(aircraft.travel.leg(haven, spot, to_ground=True), spot)
        self._stand_at(spot)

    def _fly_on(self, until: float) -> None:
        """Finish its climb, and make the stops that it will reach or can no longer brake for. It lands at none."""
        travel, report = self._aircraft.travel, self._report
        start, velocity = (*report.position, report.height), report.velocity
        self.state = replace(self.state, airborne=True)
        while True:
            self.pending[:] = dropwhile(lambda stop: stop.task is Task.DEPART, self.pending)
            stop, here = self.pending[0] if self.pending else None, self.state.position
            if stop and travel.airspace and not travel.airspace.contains(stop.position):
                stop = None
            path = travel.path(here, stop.position) if stop else ()
            course = travel.course(start, velocity, path, travel.altitude, under_way=True)
            flown = course.until(max(0.0, until - self.state.ready))
            braking = travel.course(*course.at(flown.duration), (), travel.altitude)
            if stop is None or math.dist(braking.end[:2], stop.position) > self._policy.dock_range:
                self._spend(total(travel.effort(flown), travel.effort(braking)), Point(*braking.end[:2]))
                return
            self._spend(travel.effort(course), stop.position)
            if stop.task is not Task.COLLECT:
                return
            self._collect(self.pending.pop(0))
            start, velocity = course.end, AT_REST

    def _fly_through(self, until: float) -> None:
        """Keep to its trajectory, past the sensors that it can no longer brake for, and then come to rest."""
        travel, corners = self._aircraft.travel, unpack_corners(self._report.corners)
        curve, lead = curve_through(travel, corners), max(0.0, until - self.state.ready)
        braking = travel.course(*curve.course.at(lead), (), travel.altitude)
        last = int(np.searchsorted(curve.arrivals, lead + braking.duration, side="right")) - 1
        _, flown_through = under_way(self._report, self.pending)
        later = {corner.point for corner in corners[last + 1 :]}
        for _ in takewhile(lambda stop: stop.position not in later, self.pending[:flown_through]):
            self._take(self.pending.pop(0))
        if (passes_at := float(curve.departures[last])) > lead:
            # Stopping at that corner takes longer than passing it, by half of the time to brake.
            lost = corners[last].entry / travel.limits.acceleration / 2
            effort = total(travel.effort(curve.course.until(passes_at)), Effort(lost, lost * travel.hover_power))
            self._spend(effort, corners[last].point)
        else:
            self._spend(total(travel.effort(curve.course.until(lead)), travel.effort(braking)), Point(*braking.end[:2]))

    def _take(self, stop: Waypoint) -> None:
        stamps = {sensor.id: self.state.ready for sensor in stop.sensors if sensor.id not in self._report.failed}
        self.state = replace(self.state, aboard={**stamps, **self.state.aboard})
        self.done.append(stop)

    def _collect(self, stop: Waypoint) -> None:
        self._take(stop)
        duration = upload_duration(self._aircraft.travel, stop)
        self._spend(Effort(duration, duration * self._aircraft.travel.hover_power), stop.position)

    def _keeps_margin(self) -> bool:
        aircraft, here = self._aircraft, self.state.position
        haven, landed = aircraft.havens.nearest(here), not self.state.airborne
        left = self.state.energy - aircraft.travel.leg(here, haven, landed, to_ground=True).energy
        return left >= aircraft.need_on_arrival(here, haven, from_ground=landed, to_ground=True)
