"""The record that a plan would leave if it were flown to the letter."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import islice, pairwise

import numpy as np

from musm_planner.mission.messages import Phase
from musm_planner.mission.record import Delivery, FlownMetrics, MissionRecord, Sample, SwapRecord, Track
from musm_planner.model.check import Audit
from musm_planner.model.flight.trajectory import Move, Position, TimedCourse, legs_of, trajectory_of
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.plan import IN_THE_AIR, Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario

RAMP_STEP, MOST_RAMP_SAMPLES = 0.7, 12
"""Seconds between the samples of a turn or a change of speed, and the most of them."""


def as_record(scenario: Scenario, plan: Plan, audit: Audit, *, as_claimed: bool = False) -> MissionRecord:
    """Figures and energies are those of `audit`, or with `as_claimed` the plan's own.

    A flown plan is taken at its word because its backend may have planned with more physics than the scenario has.
    """
    uavs = tuple(_uav_track(scenario, uav, audit.batteries.get(uav.name, ()), as_claimed) for uav in plan.uavs)
    deliveries = tuple(
        Delivery(sensor, uav.name, uav.stops[-1].arrive - audit.ages[sensor], uav.stops[-1].arrive)
        for uav in plan.uavs
        for stop in uav.stops
        for sensor in stop.sensors
        if sensor in audit.ages
    )
    missed = tuple(sensor.id for sensor in scenario.sensors if sensor.id not in audit.ages)
    lowest = min((sample.energy for track in uavs for sample in track.samples), default=0.0)
    return MissionRecord(
        outcome="partial" if missed else "completed",
        metrics=FlownMetrics(**asdict(plan.metrics if as_claimed else audit.metrics), lowest_energy=lowest),
        delivered=tuple(audit.ages),
        missed=missed,
        stranded=(),
        replans=(),
        why_missed=dict.fromkeys(plan.skipped, "out of reach"),
        deliveries=deliveries,
        swaps=tuple(
            SwapRecord(uav.name, stop.partner or "", stop.position, _swap_start(scenario, stop), stop.leave)
            for uav in plan.uavs
            for stop in uav.swaps
        ),
        uavs=uavs,
        muvs=tuple(Track(muv.name, tuple(_muv_samples(scenario, muv))) for muv in plan.muvs),
    )


def _swap_start(scenario: Scenario, stop: Stop) -> float:
    return max(stop.arrive, stop.leave - scenario.muv.swap_time)


def _stay(scenario: Scenario, stop: Stop) -> Iterator[tuple[float, Phase]]:
    """When each phase at a stop begins."""
    phases = {"depart": Phase.IDLE, "collect": Phase.COLLECTING, "via": Phase.HOLDING, "return": Phase.HOME}
    yield stop.arrive, phases.get(stop.kind, Phase.WAITING)
    if stop.kind == "swap":
        yield _swap_start(scenario, stop), Phase.SWAPPING


def _moments(timed: TimedCourse) -> Iterator[float]:
    """Times from its beginning up to but not including its end, with enough to show it turning and changing speed."""
    for stretch, (begin, end) in zip(timed.course.stretches, pairwise(timed.moments), strict=True):
        count = math.ceil(stretch.duration / RAMP_STEP) if any(stretch.acceleration) else 1
        yield from np.linspace(begin, end, min(count, MOST_RAMP_SAMPLES), endpoint=False).tolist()


def _uav_track(scenario: Scenario, route: VehiclePlan, battery: Sequence[tuple[float, float]], claimed: bool) -> Track:
    travel = travel_of(scenario, route.name)
    samples, had = list[Sample](), scenario.uav.battery
    for previous, moves, stop in zip(
        (None, *route.stops), ([], *legs_of(travel, route.stops)), route.stops, strict=False
    ):
        energy = stop.energy if claimed and stop.energy is not None else _level_on_arrival(battery, stop.arrive)
        if previous:
            hovered = (previous.kind in IN_THE_AIR) * (previous.leave - previous.arrive) * travel.hover_power
            charge = scenario.uav.battery if previous.kind == "swap" else had - hovered
            for time, position, phase in _leg(travel, previous, moves):
                level = float(np.interp(time, (previous.leave, stop.arrive), (charge, energy)))
                samples.append(Sample(time, *position, level, phase.value))
        height, had = scenario.surface.z(stop.position, travel.altitude * (stop.kind in IN_THE_AIR)), energy
        if not any(stop.speeds or ()):
            samples += (
                Sample(time, *stop.position, height, energy, phase.value) for time, phase in _stay(scenario, stop)
            )
    return Track(route.name, tuple(samples))


def _level_on_arrival(battery: Sequence[tuple[float, float]], time: float) -> float:
    """The first reading at or after `time`: an instant swap has a second one, of the fresh battery."""
    return battery[min(bisect_left(battery, (time,)), len(battery) - 1)][1] if battery else 0.0


def _leg(travel: TravelModel, start: Stop, moves: Sequence[Move]) -> Iterator[tuple[float, Position, Phase]]:
    """Time, place and phase along a leg, up to but not including its end."""
    if not moves:
        yield start.leave, Position(*start.position, travel.surface.z(start.position)), Phase.IDLE
    for move in moves:
        rise = move.goal_height - move.start_height
        phase = Phase.TAKING_OFF if rise > 0 else Phase.LANDING if rise < 0 else Phase.FLYING
        # Each move begins where the last one ended, even a climb or a descent that takes no time.
        corner = Position(*move.start, travel.surface.z(move.start, move.start_height))
        yield move.begin, move.timed.at(move.begin) if move.along else corner, phase
        yield from ((time, move.timed.at(time), phase) for time in islice(_moments(move.timed), 1, None))


def _muv_samples(scenario: Scenario, route: VehiclePlan) -> Iterator[Sample]:
    trajectory = trajectory_of(scenario, route)
    for drive, stop in zip((None, *trajectory.courses), route.stops, strict=True):
        for time in _moments(drive) if drive else ():
            yield Sample(time, *trajectory.at(time), 0.0, Phase.DRIVING.value)
        for time, phase in _stay(scenario, stop):
            yield Sample(time, *stop.position, scenario.surface.z(stop.position), 0.0, phase.value)
