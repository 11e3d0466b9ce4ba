"""A planning job as the kernel's tables."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from musm_planner.model.fleet import stations, swap_road
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.flight.drive import drive_of
from musm_planner.model.flight.radio import BITS_PER_KB, upload_rate
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.geometry import Point
from musm_planner.model.site.havens import Havens
from musm_planner.model.site.network import RoadNetwork
from musm_planner.model.site.road import Road
from musm_planner.planning.hybrid.kernel import tables
from musm_planner.planning.hybrid.kernel.tables import FenceTables, Search, Site, Table
from musm_planner.planning.hybrid.site_tables import fence_tables, filled, in_the_open, needs_corrections, site_tables
from musm_planner.planning.job import Job
from musm_planner.planning.reach import sure_hover_points

NEIGHBOURS = 40
NO_LIMIT = 2**40
BATTERY_ALLOWANCE, RADIUS_ALLOWANCE = 0.003, 0.7
"""What each sortie keeps where legs are priced by their anchors: this share of a battery, and a flight this share of
the radio range long, since a hover point may lie that far from its anchor."""
CURVE_ALLOWANCE = 0.01
"""The share of a battery that each sortie keeps where turns are only estimated."""
CHORD = 1.3
"""The metres for which a UAV that flies by a sensor is typically in range, in radii."""


@dataclass(frozen=True)
class Problem:
    """The tables that every search of one job starts from."""

    job: Job
    rules: Table
    stops: Table
    uavs: Table
    stations: Table
    road: Table
    spans: Table
    fence: FenceTables
    site: Site
    neighbours: NDArray[np.int32]
    carried: int
    """Sensors in the average: those left and those aboard."""
    route_weight: float
    """What a second in the middle of a route typically costs."""
    spacing: float
    """The typical metres between neighbours on a route."""
    travel: TravelModel

    @property
    def sensors(self) -> int:
        return len(self.neighbours)

    @cached_property
    def leg_cost(self) -> float:
        """What a leg between neighbours typically costs: the scale of temperatures."""
        travel, spacing = self.travel, self.spacing
        seconds = spacing / travel.motion.speed if travel.uav.fly_through else travel.level(spacing).time
        return self.route_weight * seconds

    def with_allowance(self, times: float) -> "Problem":
        """The same problem, with each sortie keeping so many times the usual allowance."""
        return replace(self, rules=filled(self.rules.copy(), allowance=times * self.rules["allowance"]))

    def new_search(self, seed: int, focus: Table | None = None) -> Search:
        """Fresh tables for one run, whose moves begin at the sensors in `focus`, or else at any."""
        state = np.zeros(1, tables.STATE)
        filled(state, random=seed, best_cost=math.inf, penalty=self.route_weight, least_penalty=self.route_weight / 20)
        size = len(self.stops)
        return Search(
            rules=self.rules[0],
            state=state[0],
            stops=self.stops.copy(),
            uavs=self.uavs.copy(),
            stations=self.stations.copy(),
            road=self.road,
            spans=self.spans,
            fence=self.fence._replace(corners=self.fence.corners.copy()),
            site=self.site._replace(scratch=self.site.scratch.copy()),
            neighbours=self.neighbours,
            focus=np.asarray(np.arange(self.sensors) if focus is None else focus, np.int32),
            order=np.zeros((len(self.uavs), size), np.int32),
            journal=np.zeros(size, tables.STOP),
            best=np.zeros(size, tables.STOP),
            pending=np.zeros(size, np.int64),
            queue=np.zeros(size, np.int64),
            swaps=np.zeros(size, np.int64),
        )


def problem_of(job: Job) -> Problem:
    """Tabulate `job`. Memory and time grow with the sensors, not with their square."""
    scenario, state = job.scenario, job.state
    fleet = [aircraft_of(scenario, state, uav) for uav in state.uavs]
    road = swap_road(scenario, state)
    count = len(state.sensors)
    carried = max(1, count + sum(len(uav.aboard) for uav in state.uavs))
    stops = _stops(job, fleet)
    fixed = stops[: count + 2 * len(fleet)]
    site, spans = site_tables(
        fleet[0], [Point(*xy) for xy in zip(fixed["x"].tolist(), fixed["y"].tolist(), strict=True)]
    )
    neighbours, spacing = neighbours_of(stops[:count])
    return Problem(
        job=job,
        rules=_rules(job, fleet[0], road, carried),
        stops=stops,
        uavs=_uavs(fleet, count),
        stations=_stations(job),
        road=np.array([(*point, arc) for point, arc in zip(road.points, road.arcs, strict=True)], tables.ROAD),
        spans=spans,
        fence=fence_tables(scenario.airspace),
        site=site,
        neighbours=neighbours,
        carried=carried,
        route_weight=carried * (0.5 + job.options.makespan_weight) / len(fleet),
        spacing=spacing,
        travel=fleet[0].travel,
    )


def _rules(job: Job, aircraft: Aircraft, road: Road, carried: int) -> Table:
    scenario, motion, corrected = job.scenario, aircraft.travel.motion, needs_corrections(aircraft.travel)
    aside = RADIUS_ALLOWANCE * scenario.radio.coverage_radius / motion.speed
    through, stopping = scenario.uav.fly_through, motion.speed / motion.acceleration
    error = corrected * (BATTERY_ALLOWANCE * scenario.uav.battery + aside * aircraft.travel.cruise_power)
    error += through * (CURVE_ALLOWANCE * scenario.uav.battery + aside * aircraft.travel.cruise_power * (not corrected))
    return filled(
        np.zeros(1, tables.RULES),
        flies_through=through,
        turn_time=through * stopping,
        time_in_range=through * CHORD * scenario.radio.coverage_radius / motion.speed,
        sensors=len(job.state.sensors),
        radius=scenario.radio.coverage_radius,
        seconds_per_metre=1 / motion.speed,
        ramp_length=motion.speed * stopping * (not through),
        drive_acceleration=drive_of(scenario).acceleration,
        battery=scenario.uav.battery,
        threshold=max(scenario.uav.threshold, scenario.uav.reserve),
        reserve=scenario.uav.reserve,
        swap_time=scenario.muv.swap_time,
        deck_time=aircraft.travel.landing.time if scenario.uav.separation else 0.0,
        signal_to_noise=2 ** (upload_rate(scenario.radio, 0.0, 1.0) / scenario.radio.bandwidth) - 1,
        makespan_weight=job.options.makespan_weight * carried,
        road_length=road.length,
        loop=road.is_loop,
        guarded=scenario.safety is not None,
        above_sensors=job.options.hover_above_sensors,
        gathers=job.options.hover_above_sensors or (stopping > 0 and not through),
        winding=aircraft.havens.is_winding and not corrected,
        contact_time=scenario.radio.contact_time,
        allowance=error,
        corrected=corrected,
        branching=isinstance(road, RoadNetwork),
        road_scale=min(road.length, _extent(job)) if isinstance(road, RoadNetwork) else road.length,
    )


def _extent(job: Job) -> float:
    """Metres across the field."""
    places = [job.scenario.base, *(sensor.position for sensor in job.scenario.sensors)]
    return math.hypot(*np.ptp(places, axis=0))


def _stops(job: Job, fleet: list[Aircraft]) -> Table:
    """A stop for each sensor, then each UAV's start and home, then a stock of swaps."""
    sensors = [job.scenario.sensor_by_id[name] for name in job.state.sensors]
    sure, havens = sure_hover_points(job.scenario, job.state), fleet[0].havens
    places = [sure[sensor.id] for sensor in sensors]
    places += [point for aircraft in fleet for point in (aircraft.state.position, aircraft.pad)]
    swaps = min(2 * len(sensors), 10_000) + 16 * len(fleet) + 64 if havens.spans else 0
    stops = np.zeros(len(places) + swaps, tables.STOP)
    filled(stops, index=np.arange(len(stops)), anchor=np.arange(len(stops)), route=tables.NONE, kind=tables.SWAP)

    arcs = [_haven_arc(havens, place) for place in places]
    (x, y), (haven_x, haven_y) = np.transpose(places), np.transpose([havens.road.point_at(arc) for arc in arcs])
    filled(stops[: len(places)], x=x, y=y, sure_x=x, sure_y=y, arc=arcs, haven_x=haven_x, haven_y=haven_y)
    filled(
        stops[: len(sensors)],
        kind=tables.COLLECT,
        weight=1.0,
        sensor_x=[sensor.x for sensor in sensors],
        sensor_y=[sensor.y for sensor in sensors],
        upload_work=[sensor.kb * BITS_PER_KB * math.log(2) / job.scenario.radio.bandwidth for sensor in sensors],
    )
    own, radius = stops[: len(sensors)], job.scenario.radio.coverage_radius
    own["in_the_open"] = in_the_open(job.scenario.airspace, own["sensor_x"], own["sensor_y"], radius)
    filled(stops[len(sensors) : len(places) : 2], kind=tables.START, route=np.arange(len(fleet)))
    filled(stops[len(sensors) + 1 : len(places) : 2], kind=tables.HOME)
    return stops


def _haven_arc(havens: Havens, place: Point) -> float:
    """The arc that may serve swaps nearest to `place`, going round the fence's corners."""
    if havens.is_winding:
        place = havens.nearest(place)
    return havens.nearest_arc(place) or 0.0


def neighbours_of(sensors: Table) -> tuple[NDArray[np.int32], float]:
    """Each sensor's nearest, and the typical distance between neighbours on a route."""
    if len(sensors) < 2:
        return np.zeros((len(sensors), 1), np.int32), 1.0
    points = np.column_stack([sensors["sensor_x"], sensors["sensor_y"]])
    distances, indices = cKDTree(points).query(points, min(NEIGHBOURS, len(points)))
    return np.ascontiguousarray(indices, np.int32), max(1.0, float(distances[:, 1:4].mean()))


def _uavs(fleet: list[Aircraft], sensors: int) -> Table:
    uavs = np.zeros(len(fleet), tables.UAV)
    for route, aircraft in enumerate(fleet):
        state, travel, margin = aircraft.state, aircraft.travel, aircraft.margin
        hop_share = travel.hop_height / travel.altitude
        filled(
            uavs[route : route + 1],
            start=sensors + 2 * route,
            home=sensors + 2 * route + 1,
            ready=state.ready,
            energy=state.energy,
            airborne=state.airborne,
            aboard=len(state.aboard),
            aboard_stamps=sum(state.aboard.values()),
            altitude=travel.altitude,
            drain=state.drain,
            hover_power=travel.hover_power,
            cruise_power=travel.cruise_power,
            take_off_time=travel.take_off.time,
            take_off_energy=travel.take_off.energy,
            landing_time=travel.landing.time,
            landing_energy=travel.landing.energy,
            least_rate=travel.least_rate,
            margin_rate=margin.rate if margin else 0.0,
            margin_fixed=margin.planned(0.0) if margin else 0.0,
            wait_allowance=travel.detour.energy,
            hop_reach=travel.hop_reach,
            hop_time=hop_share * (travel.take_off.time + travel.landing.time),
            hop_energy=hop_share * (travel.take_off.energy + travel.landing.energy),
            pad_x=aircraft.pad.x,
            pad_y=aircraft.pad.y,
            ramp_energies=0.0 if travel.uav.fly_through else travel.ramp_energies,
        )
    return uavs


def _stations(job: Job) -> Table:
    servers = stations(job.state)
    return filled(
        np.zeros(len(servers), tables.STATION),
        start_arc=[station.arc for station in servers],
        ready=[station.ready for station in servers],
        speed=[drive_of(job.scenario, station.pace).speed for station in servers],
        spares=[NO_LIMIT if station.spares is None else station.spares for station in servers],
    )
