"""What a report is about. A plan is shown as the record that it would leave, so everything is drawn one way."""

import logging
from dataclasses import dataclass
from functools import cached_property

import shapely

from musm_planner.formats.text import quote
from musm_planner.mission.record import Delivery, MissionRecord, SwapRecord, Track
from musm_planner.model.check import Audit, check
from musm_planner.model.errors import InputError
from musm_planner.model.fleet import initial_state, without_vehicles
from musm_planner.model.phrases import some
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.site.outlines import Ring
from musm_planner.report.planned import as_record

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Subject:
    """A mission in its scenario."""

    scenario: Scenario
    record: MissionRecord
    flown: bool
    planned: MissionRecord | None = None
    """Beside a flown record, what its first plan foresaw."""
    violations: tuple[str, ...] = ()
    """The rules that a plan breaks."""

    @cached_property
    def sensors(self) -> tuple[Sensor, ...]:
        """The scenario's sensors, and those added in flight."""
        return tuple({sensor.id: sensor for sensor in (*self.scenario.sensors, *self.record.added_sensors)}.values())

    @cached_property
    def deliveries(self) -> dict[str, Delivery]:
        return {delivery.sensor: delivery for delivery in self.record.deliveries}

    @cached_property
    def swaps(self) -> tuple[SwapRecord, ...]:
        """In order of time. The map and the driver's list number them in this order."""
        return tuple(sorted(self.record.swaps, key=lambda swap: swap.start))

    @cached_property
    def closed_ground(self) -> tuple[Ring, ...]:
        """The cliffs and the voids of the elevation model, which UAVs go round as they do a no-fly zone."""
        if not (terrain := self.scenario.terrain):
            return ()
        known = shapely.Polygon(terrain.coverage)
        return (
            *(ring for ring in self.scenario.surface.cliffs if known.intersects(shapely.Polygon(ring))),
            *terrain.voids,
        )

    @property
    def oldest_age(self) -> float:
        return max((delivery.age for delivery in self.record.deliveries), default=0.0)

    @property
    def duration(self) -> float:
        """When the last thing happens, planned or flown."""
        records = [self.record, *([self.planned] if self.planned else [])]
        ends = [sample.time for record in records for track in tracks_of(record) for sample in track.samples[-1:]]
        return max(self.record.metrics.makespan, self.record.metrics.muv_time, *ends)


def tracks_of(record: MissionRecord) -> tuple[Track, ...]:
    """The UAVs' tracks, then the MUVs'."""
    return (*record.uavs, *record.muvs)


def fate_of(record: MissionRecord, vehicle: str) -> str:
    """``stranded``, ``lost``, or nothing for a vehicle that is neither."""
    return "stranded" if vehicle in record.stranded else "lost" if vehicle in record.lost else ""


def subject_of(scenario: Scenario, mission: Plan | MissionRecord) -> Subject:
    """Raises InputError if `mission` was made for another scenario."""
    if isinstance(mission, MissionRecord):
        added = {sensor.id for sensor in mission.added_sensors}
        names = [track.name for track in tracks_of(mission)]
        _require_known(scenario, "record", [name for name in mission.delivered if name not in added], names)
        planned = _foreseen(scenario, mission.plan) if mission.plan else None
        return Subject(scenario, mission, flown=True, planned=planned)

    collected = [sensor for uav in mission.uavs for stop in uav.stops for sensor in stop.sensors]
    _require_known(scenario, "plan", collected, [vehicle.name for vehicle in (*mission.uavs, *mission.muvs)])
    audit = _drawable(check(scenario, mission))
    if audit.violations:
        log.warning("the plan breaks the rules, as `musm check` explains: %s", audit.violations[0])
    return Subject(scenario, as_record(scenario, mission, audit), flown=False, violations=audit.violations)


def _foreseen(scenario: Scenario, first: Plan) -> MissionRecord:
    """What a mission's first plan foresaw. It has no part for a vehicle that was retired before the start."""
    names = {vehicle.name for vehicle in (*first.uavs, *first.muvs)}
    audit = check(scenario, first, without_vehicles(initial_state(scenario), set(scenario.vehicle_names) - names))
    return as_record(scenario, first, _drawable(audit), as_claimed=True)


def _drawable(audit: Audit) -> Audit:
    if audit.violations and not audit.batteries:
        raise InputError(f"the plan cannot be drawn: {audit.violations[0]}")
    return audit


def _require_known(scenario: Scenario, kind: str, sensors: list[str], vehicles: list[str]) -> None:
    for what, names, known in (
        ("sensor", sensors, scenario.sensor_by_id),
        ("vehicle", vehicles, scenario.vehicle_names),
    ):
        if strangers := [quote(name) for name in names if name not in known]:
            raise InputError(f"the {kind} is for another scenario: this one has no {what} {some(strangers)}")
