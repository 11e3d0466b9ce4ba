"""Keeping the record of a mission, from the vehicles' reports."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise, starmap
from statistics import fmean

from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.messages import MissionStatus, Phase, Stage, VehicleState
from musm_planner.mission.record import Delivery, FlownMetrics, MissionRecord, Sample, Track, add_sample
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import hop_reach_of

STRANDING_DISTANCE = 25.0
"""Metres from the road and the base beyond which a UAV on the ground is stranded."""
AWAY = (Phase.TAKING_OFF, Phase.FLYING, Phase.COLLECTING, Phase.LANDING, Phase.DRIVING)


def enter(snapshot: Snapshot, before: VehicleState | None, state: VehicleState) -> None:
    """Note what `state`, the report after `before`, tells of."""
    name = state.vehicle
    if before is None or len(before.delivered) != len(state.delivered):
        for reading in state.delivered:
            earlier = snapshot.deliveries.get(reading.sensor)
            if earlier is None or reading.delivered < earlier.delivered:
                snapshot.deliveries[reading.sensor] = Delivery(reading.sensor, name, reading.taken, reading.delivered)
    if state.phase is Phase.HOME:
        # With its reports lost, a vehicle may have been away unseen; its last delivery then says until when.
        snapshot.home_at.setdefault(name, state.since)
        if state.delivered:
            snapshot.home_at[name] = max(snapshot.home_at[name], state.delivered[-1].delivered)
    elif state.phase in AWAY:
        snapshot.home_at.pop(name, None)
    if state.problem and state.problem != (before.problem if before else ""):
        snapshot.note(f"{name}: {state.problem}")
    if state.ready:
        for sample in (*(_corners_passed(before, state) if before else ()), _sample_of(state)):
            add_sample(snapshot.tracks.setdefault(name, []), sample)


def _sample_of(state: VehicleState) -> Sample:
    return Sample(state.time, *state.position, state.height, state.energy, state.phase.value, state.landed)


def _corners_passed(before: VehicleState, state: VehicleState) -> Iterator[Sample]:
    """The corners that left its path between two reports, which a straight line between those would cut."""
    count, seconds = len(before.path) - len(state.path), state.time - before.time
    if count <= 0 or not state.path or before.path[count:] != state.path:
        return
    corners = before.path[:count]
    *covered, length = accumulate(starmap(math.dist, pairwise((before.position, *corners, state.position))))
    # A path also loses corners when a new plan takes a short cut, and then there was no time to pass them.
    if 0 < length <= 1.1 * seconds * max(math.hypot(*report.velocity) for report in (before, state)):
        for (x, y), metres in zip(corners, covered, strict=True):
            share = metres / length
            energy = before.energy + share * (state.energy - before.energy)
            yield _sample_of(before)._replace(time=before.time + share * seconds, x=x, y=y, energy=energy)


def why_missed(snapshot: Snapshot) -> dict[str, str]:
    """The sensors that will not be delivered as things stand; once the mission is over, all that were not."""
    reasons = {sensor: str(reason) for sensor, reason in (snapshot.out_of_reach | snapshot.given_up).items()}
    for state in snapshot.states.values():
        reasons |= dict.fromkeys(state.failed, f"it did not answer {state.vehicle}")
    for name, state in snapshot.states.items():
        if snapshot.stage.over:
            reasons |= {reading.sensor: f"its data is aboard {name}, which is not home" for reading in state.aboard}
        elif reasons and name not in snapshot.absent and name not in snapshot.grounded:
            for reading in state.aboard:
                reasons.pop(reading.sensor, None)
    otherwise = "the mission was aborted" if snapshot.stage is Stage.ABORTED else "no UAV was left to fetch it"
    return {
        sensor.id: reasons.get(sensor.id, otherwise)
        for sensor in snapshot.sensors
        if sensor.id not in snapshot.deliveries and (snapshot.stage.over or sensor.id in reasons)
    }


def metrics_of(scenario: Scenario, snapshot: Snapshot) -> FlownMetrics:
    """The metrics so far. A vehicle that never came home counts only if none did."""

    def last_home(names: tuple[str, ...]) -> float:
        seen = (snapshot.tracks[name][-1].time for name in names if snapshot.tracks.get(name))
        return max((snapshot.home_at[name] for name in names if name in snapshot.home_at), default=max(seen, default=0))

    energies = (sample.energy for name in scenario.uav_names for sample in snapshot.tracks.get(name, ()))
    return FlownMetrics(
        average_aoi=fmean([delivery.age for delivery in snapshot.deliveries.values()] or [0.0]),
        makespan=last_home(scenario.uav_names),
        muv_time=last_home(scenario.muv_names),
        lowest_energy=min(energies, default=scenario.uav.battery),
    )


def record_of(scenario: Scenario, snapshot: Snapshot) -> MissionRecord:
    """The record. A mission that is cut short before its end counts as aborted."""
    ended = snapshot if snapshot.stage.over and snapshot.stage.started else replace(snapshot, stage=Stage.ABORTED)
    missed, states = why_missed(ended), snapshot.states
    return MissionRecord(
        outcome=ended.stage.value,
        metrics=metrics_of(scenario, snapshot),
        delivered=tuple(snapshot.deliveries),
        missed=tuple(missed),
        stranded=tuple(name for name in scenario.uav_names if _is_stranded(scenario, snapshot, name)),
        replans=tuple(snapshot.replans),
        lost=tuple(name for name, absence in snapshot.absent.items() if absence.cause in (Cause.SILENT, Cause.MANUAL)),
        why_missed=missed,
        diversions=sum(state.diversions for state in states.values()),
        deliveries=tuple(snapshot.deliveries.values()),
        swaps=tuple(
            sorted((swap for state in states.values() for swap in state.swap_log), key=lambda swap: swap.start)
        ),
        events=tuple(snapshot.events),
        added_sensors=tuple(snapshot.added_sensors.values()),
        uavs=tuple(Track(name, tuple(snapshot.tracks.get(name, ()))) for name in scenario.uav_names),
        muvs=tuple(Track(name, tuple(snapshot.tracks.get(name, ()))) for name in scenario.muv_names),
        plan=snapshot.first_plan,
    )


def _is_stranded(scenario: Scenario, snapshot: Snapshot, name: str) -> bool:
    state, track = snapshot.states.get(name), snapshot.tracks.get(name, [])
    if state is None or state.phase is Phase.DOWN:
        return state is not None
    has_flown = any(sample.height > 1 for sample in track)
    if not (state.landed and has_flown) or state.phase in (Phase.HOME, Phase.MANUAL) or not state.ready:
        return False
    havens = [scenario.base, *(road.nearest(state.position) for road in (*snapshot.closed_roads, snapshot.road))]
    reach = max(STRANDING_DISTANCE, hop_reach_of(scenario, name))
    return all(math.dist(state.position, haven) > reach for haven in havens)


def status_of(scenario: Scenario, snapshot: Snapshot) -> MissionStatus:
    """The mission at a glance, as far as the reports tell it."""
    out = {name: Reason(absence.cause) for name, absence in snapshot.absent.items()} | snapshot.grounded
    aboard = {reading.sensor for name, state in snapshot.states.items() if name not in out for reading in state.aboard}
    planned = snapshot.plan.metrics if snapshot.plan and not snapshot.stage.over else None
    metrics = planned or metrics_of(scenario, snapshot)
    return MissionStatus(
        mission=snapshot.mission,
        stage=snapshot.stage,
        time=snapshot.time,
        revision=snapshot.revision,
        sensors=len(snapshot.sensors),
        collected=len(scenario.sensor_by_id.keys() & aboard.union(snapshot.deliveries)),
        delivered=len(scenario.sensor_by_id.keys() & snapshot.deliveries.keys()),
        missed=tuple(why_missed(snapshot)),
        lost=tuple(snapshot.absent),
        replans=len(snapshot.replans),
        planning=False,
        average_aoi=metrics.average_aoi,
        makespan=metrics.makespan,
        message=snapshot.message,
        problems=(
            *(f"{name} {reason}" for name, reason in out.items()),
            *(f"{name}: {state.problem}" for name, state in snapshot.states.items() if state.problem),
        ),
    )
