"""The state that planning starts from. A first plan is the case where everyone is at the base."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Wind
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.road import Road


@dataclass(frozen=True)
class UavState:
    """Where a UAV is, and with what, at the mission time `ready` from which a plan may command it.

    A swap under way is a landed, full UAV whose `ready` is the swap's end.
    """

    name: str
    position: Point
    energy: float
    ready: float = 0.0
    airborne: bool = False
    aboard: Mapping[str, float] = field(default_factory=dict)
    """For each sensor whose data it carries, the time at which the upload began."""
    drain: float = 1.0
    """Its real power draw, as a multiple of the model's."""
    worst_rate: float = 0.0
    """The most J/m that it has measured. The safety margin never assumes less."""
    wind: Wind | None = None
    """The wind that it has measured, in place of the forecast. `drain` and `worst_rate` leave that wind out."""


@dataclass(frozen=True)
class MuvState:
    """Where on the road an MUV is at the mission time `ready`."""

    name: str
    arc: float
    ready: float = 0.0
    pace: float = 1.0
    """Its real speed, as a multiple of `muv.speed`."""
    spares: int | None = None
    """Charged batteries left; None for no limit."""


@dataclass(frozen=True)
class FleetState:
    """The vehicles that can still work, and the ids of the sensors left to collect."""

    time: float
    uavs: tuple[UavState, ...]
    muvs: tuple[MuvState, ...]
    sensors: tuple[str, ...]
    base_spares: int | None = None
    """Charged batteries at the base, which serves swaps when there is no MUV; None for no limit."""
    base_ready: float = 0.0
    """When a swap under way at the base ends."""


BASE = "base"
"""The name of the swap station when there is no MUV."""


def initial_state(scenario: Scenario) -> FleetState:
    """Everyone at the base and full, with every sensor left."""
    spares = scenario.muv.spare_batteries
    return FleetState(
        time=0.0,
        uavs=tuple(UavState(name, pad_of(scenario, name), scenario.uav.battery) for name in scenario.uav_names),
        muvs=tuple(MuvState(name, scenario.muv_home, spares=spares) for name in scenario.muv_names),
        sensors=tuple(sensor.id for sensor in scenario.sensors),
        base_spares=spares,
    )


def without_vehicles(state: FleetState, names: Container[str]) -> FleetState:
    return replace(
        state,
        uavs=tuple(uav for uav in state.uavs if uav.name not in names),
        muvs=tuple(muv for muv in state.muvs if muv.name not in names),
    )


def swap_road(scenario: Scenario, state: FleetState) -> Road:
    """Where swaps can happen: the road, or just the base when there is no MUV."""
    return scenario.road if state.muvs else Road([scenario.base])


def stations(state: FleetState) -> tuple[MuvState, ...]:
    """Who serves swaps. With no MUV the base does, like an MUV on a road of no length."""
    return state.muvs or (MuvState(BASE, 0.0, max(state.time, state.base_ready), spares=state.base_spares),)
