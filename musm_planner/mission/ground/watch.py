"""Watching the reports for reasons to plan again."""

import math
from collections import Counter
from collections.abc import Iterator

from musm_planner.mission.ground.estimates import fleet_wind, planning_drain, spare_energy, with_real_batteries
from musm_planner.mission.ground.obstacles import Obstacles
from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.ground.roster import Roster
from musm_planner.mission.ground.snapshot import SPARE, Snapshot
from musm_planner.mission.guard import Guard, upload_duration
from musm_planner.mission.messages import Phase, Stage, Task, VehicleState
from musm_planner.mission.passing import under_way
from musm_planner.mission.policy import Policy
from musm_planner.model.fleet import UavState
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Wind

AUDIT_PERIOD = 10.0
"""Seconds between two walks through a UAV's waypoints, when nothing new has been learned of it."""
DRAIN_CHANGE, PACE_CHANGE = 0.1, 0.15
"""How far, as a share, an estimate must move before a better plan is looked for."""
WIND_CHANGE = 2.0
"""The same for the wind, in m/s."""
MOST_TURNS = 4
"""Turns back from one sensor, or diversions with nothing done in between, before the sensor or UAV is given up."""


class Watch:
    """Each finding is the reason that the record gives for the new plan."""

    def __init__(self, policy: Policy, snapshot: Snapshot, roster: Roster) -> None:
        self._policy, self._snapshot, self._roster = policy, snapshot, roster
        self._audited: dict[str, tuple[object, float]] = {}
        self._seen_diversions = {name: state.diversions for name, state in snapshot.states.items()}
        self._fruitless: Counter[object] = Counter()
        self._blamed: set[tuple[str, str, int, int]] = set()
        self._still_since, self._setting = math.inf, (0, 0)

    def diversions(self) -> Iterator[VehicleState]:
        """UAVs that have newly turned for a haven, or stayed at one, and wait there for a plan."""
        for uav in self._roster.present(self._roster.uavs):
            name = uav.vehicle
            if uav.diversions > self._seen_diversions.get(name, 0):
                self._seen_diversions[name] = uav.diversions
                if self._snapshot.stage is not Stage.PAUSED:
                    self._blame_target(uav)
                    self._blame_uav(uav)
                yield uav

    def unanswered(self) -> Iterator[Reason]:
        """UAVs that have done what the plan in force does not allow for: diverted, or swapped ahead of another."""
        for uav in self._at_work():
            if uav.diversions > self._snapshot.assignments[uav.vehicle].diversions:
                yield Reason(Cause.AT_HAVEN, (uav.vehicle,))
        # One that landed as a new plan went out would wait on the deck for its turn, and hold the MUV with it.
        awaiting: set[str] = set()
        for booking in self._snapshot.bookings:
            if booking.sortie >= self._roster.sortie(booking.uav):
                awaiting.add(booking.station)
            elif booking.station in awaiting and booking.station in self._roster.muvs:
                yield Reason(Cause.OUT_OF_TURN, (booking.uav,))

    def idle_muvs(self) -> Iterator[Reason]:
        """MUVs that are back, and were left out of the plan for a swap at the base which has now been made."""
        snapshot, roster = self._snapshot, self._roster
        if not snapshot.served and any(booking.sortie < roster.sortie(booking.uav) for booking in snapshot.bookings):
            back = (muv.vehicle for muv in roster.present(roster.muvs) if muv.vehicle not in snapshot.retired)
            yield from (Reason(Cause.BACK, (name,)) for name in back)

    def dangers(self, scenario: Scenario) -> list[Reason]:
        """UAVs whose rendezvous are no longer safe at the consumption that they have measured."""
        snapshot, uavs, unsafe = self._snapshot, self._at_work(), []
        for uav in uavs:
            if uav.diverted or uav.is_landing or uav.phase is Phase.SWAPPING or not self._roster.is_current(uav):
                continue
            known = (snapshot.revision, uav.swaps, round(uav.drain, 2), round(uav.worst_drain, 2), uav.wind)
            last, time = self._audited.get(uav.vehicle, (None, 0.0))
            if known != last or snapshot.time >= time + AUDIT_PERIOD:
                self._audited[uav.vehicle] = known, snapshot.time
                if not self._is_safe(with_real_batteries(scenario, uavs), uav):
                    self._blame_target(uav)
                    unsafe.append(uav)
        drain = max((uav.drain for uav in unsafe), default=0.0)
        return [Reason(Cause.SHORT_OF_ENERGY, (uav.vehicle,), (drain,) if drain else ()) for uav in unsafe]

    def obstructions(self, scenario: Scenario) -> Iterator[Reason]:
        """UAVs that are out of the mission, and stand where another is to land for a swap."""
        obstacles = Obstacles(scenario, self._policy, self._snapshot)
        for uav in self._at_work() if obstacles.places else ():
            for stop in self._roster.pending(uav):
                if name := obstacles.blocker(uav.vehicle, stop):
                    yield Reason(Cause.IN_THE_WAY, (name,))

    def misplaced(self, scenario: Scenario) -> Iterator[Reason]:
        """MUVs that could not close up to a swap, and stand where no UAV may come. Each such swap is to move."""
        airspace, stalled_at = scenario.airspace, self._snapshot.stalled_at
        for muv in self._roster.present(self._roster.muvs):
            is_short = muv.phase is Phase.WAITING and math.dist(muv.position, muv.destination) > self._policy.dock_range
            if airspace and is_short and muv.destination not in stalled_at and not airspace.contains(muv.position):
                stalled_at.append(muv.destination)
                yield Reason(Cause.OFF_MARK, (muv.vehicle,))

    def surprises(self, scenario: Scenario) -> Iterator[Reason]:
        """Estimates that are far from what was planned with, so that a better plan may exist."""
        assumed, uavs = self._snapshot.assumed, self._at_work()
        for uav in uavs:
            drain = planning_drain(uav, uavs, self._snapshot.is_wary)
            if uav.drain and abs(drain / assumed.get(uav.vehicle, 1.0) - 1) > DRAIN_CHANGE:
                worst = (uav.worst_drain,) if uav.worst_drain > uav.drain + 0.01 else ()
                yield Reason(Cause.DRAIN, (uav.vehicle,), (uav.drain, *worst))
        wind, planned = fleet_wind(uavs), self._snapshot.wind or scenario.wind.velocity
        if wind and math.dist(wind, planned) > WIND_CHANGE:
            found = Wind.blowing(*wind)
            yield Reason(Cause.WIND, figures=(found.speed, found.bearing))
        for muv in self._roster.present(self._roster.muvs):
            is_serving = muv.vehicle not in self._snapshot.retired
            if is_serving and abs(muv.pace / assumed.get(muv.vehicle, 1.0) - 1) > PACE_CHANGE:
                yield Reason(Cause.PACE, (muv.vehicle,), (muv.pace,))
        if (held := spare_energy(uavs)) > (1 + DRAIN_CHANGE) * assumed.get(SPARE, math.inf):
            yield Reason(Cause.BETTER_SPARE, figures=(held,))

    def has_stalled(self, now: float) -> bool:
        """Whether everyone has long been standing and waiting for someone else. It says so once for each such wait."""
        roster = self._roster
        fleet = roster.present(roster.names)
        # The wait begins anew with each plan, and with each vehicle that goes or comes back.
        setting, self._setting = self._setting, (self._snapshot.revision, len(fleet))
        all_wait = all(roster.is_fresh(now, state.vehicle) and self._is_waiting(state) for state in fleet)
        if not all_wait or setting != self._setting:
            self._still_since = math.inf
            return False
        self._still_since = min(self._still_since, now)
        if now - self._still_since < 2 * self._policy.stale_after:
            return False
        self._still_since = now
        return True

    def awaiting_swaps(self) -> dict[str, Point]:
        """The UAVs that wait for a swap, and where each is to be. Those that a MUV is waiting for come first."""
        expected = {muv.partner for muv in self._roster.present(self._roster.muvs)}
        return {
            uav.vehicle: stop.position
            for uav in sorted(self._at_work(), key=lambda uav: uav.vehicle not in expected)
            for stop in self._roster.pending(uav)[:1]
            if stop.task is Task.SWAP and uav.vehicle not in self._snapshot.unfit
        }

    def _at_work(self) -> list[VehicleState]:
        return [uav for uav in self._roster.present(self._roster.uavs) if uav.vehicle not in self._snapshot.grounded]

    def _is_waiting(self, state: VehicleState) -> bool:
        if state.phase is Phase.WAITING:
            waypoints = self._snapshot.assignments[state.vehicle].waypoints[state.waypoint :]
            return not waypoints or waypoints[0].not_before <= self._snapshot.time
        return state.phase is Phase.HOME or (state.phase is Phase.HOLDING and state.vehicle in self._roster.muvs)

    def _is_safe(self, scenario: Scenario, uav: VehicleState) -> bool:
        guard = Guard(
            scenario, uav.vehicle, served=self._snapshot.served, drain=uav.drain, worst=uav.worst_drain, wind=uav.wind
        )
        pending, travel = self._roster.pending(uav), guard.travel
        if any(stop.task is Task.LAND for stop in pending):
            return True  # it is already known to be inside its margin, and is judged again once it is down
        # A leg is priced from rest and a stop whole, so what it has already spent on them is given back.
        spent = math.hypot(*uav.velocity[:2]) / travel.motion.acceleration * travel.power_range[1]
        if uav.phase is Phase.COLLECTING and pending:
            spent += upload_duration(travel, pending[0]) * travel.hover_power
        passes, passed = under_way(uav, pending)
        state = UavState(uav.vehicle, uav.position, uav.energy + spent * (not passes), airborne=not uav.landed)
        return guard.holds(state, pending[passed:], passes)

    def _blame_target(self, uav: VehicleState) -> None:
        """Some costs are never learned, such as a headwind on one leg, or a slow radio. Retrying must end somewhere."""
        snapshot = self._snapshot
        if self._roster.has_weak_battery(uav):
            return  # that says nothing of what the sensor costs
        target = next((stop for stop in self._roster.pending(uav) if stop.task is not Task.DEPART), None)
        for sensor in target.sensors if target else ():
            if (attempt := (sensor.id, uav.vehicle, uav.swaps, uav.diversions)) not in self._blamed:
                self._blamed.add(attempt)
                snapshot.turned_from[sensor.id] = snapshot.turned_from.get(sensor.id, 0) + 1
            if snapshot.turned_from[sensor.id] >= MOST_TURNS:
                snapshot.given_up[sensor.id] = Reason(Cause.TURNED_BACK, figures=(MOST_TURNS,))

    def _blame_uav(self, uav: VehicleState) -> None:
        deeds = (uav.vehicle, uav.swaps, len(uav.aboard), len(uav.delivered), len(uav.failed))
        self._fruitless[deeds] += 1
        if self._fruitless[deeds] > MOST_TURNS and uav.vehicle not in self._snapshot.unfit:
            self._snapshot.unfit.append(uav.vehicle)
