"""Which sensors some plan can reach, and for the others why not and what battery would do.

A sensor is within reach if some UAV can serve it in a sortie of its own, since other stops only add to the cost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import FleetState, initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Visit
from musm_planner.model.phrases import counted
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.segments import as_complex
from musm_planner.model.site.placement import hover_point_of
from musm_planner.planning.points import distances_to
from musm_planner.planning.reach.approach import best_approach, hover_point_for
from musm_planner.planning.reach.energy_budget import EnergyBudget, budgets_of, spare_batteries
from musm_planner.planning.reach.screening import screen
from musm_planner.planning.reach.swap_placement import place_swaps, swap_count

SENSORS_SHOWN = 10


@dataclass(frozen=True)
class Unreachable:
    """A sensor that no plan can serve. Its figures are worked out when asked for."""

    sensor: Sensor
    scenario: Scenario
    state: FleetState
    budgets: Sequence[EnergyBudget]

    @cached_property
    def battery(self) -> float:
        """The least `uav.battery` that would reach it, in whole joules; infinite if none would."""
        return _battery_for(self.scenario, best_approach(self.budgets, self.sensor).surplus)

    @property
    def reason(self) -> str:
        """Why it is out of reach, as a phrase."""
        if not self.budgets:
            return "no UAV is left to fetch it"
        budget = max(self.budgets, key=lambda budget: budget.road_surplus)
        position, aircraft = self.sensor.position, budget.aircraft
        airspace = self.scenario.airspace
        if hover_point_of(self.scenario, self.sensor) is None:
            return f"it is {self.scenario.why_closed(position)}, and radio.coverage_radius does not reach it"
        upload = aircraft.upload_energy([self.sensor.id], position)
        if upload > self.scenario.uav.battery / 2:
            return f"its {self.sensor.kb:.10g} kB take {upload:.0f} J of hovering to upload"
        if budget.can_swap and self.state.muvs and budget.road.length:
            road = "the road" if budget.sites.is_whole_road and not airspace else "the nearest road that it can land on"
            return f"it is {budget.sites.distance(position):.0f} m from {road}"
        metres = (
            airspace.distance(position, self.scenario.base) if airspace else math.dist(position, self.scenario.base)
        )
        distance = f"it is {metres:.0f} m from the base"
        if budget.can_swap:
            return distance
        return distance + (", and no UAV can get to a swap" if budget.has_spares else ", and there is no spare battery")

    def __str__(self) -> str:
        cure = f"; a battery of {self.battery:.0f} J would do" if math.isfinite(self.battery) else ""
        return f"{self.sensor.id}: {self.reason}{cure}"


def within_reach(
    scenario: Scenario, state: FleetState, allow_partial: bool = False
) -> tuple[FleetState, tuple[str, ...]]:
    """`state` with only the sensors that can be reached, and the ids of the others.

    Raises `InfeasibleError` if a UAV cannot get home or, unless `allow_partial`, if a sensor is out of reach.
    """
    refuse_if_stranded(scenario, state)
    missed = unreachable_sensors(scenario, state)
    skipped = tuple(item.sensor.id for item in missed)
    if missed and not allow_partial:
        raise InfeasibleError(describe(missed), sensors=skipped)
    left_out = set(skipped)
    return replace(state, sensors=tuple(name for name in state.sensors if name not in left_out)), skipped


def refuse_if_stranded(scenario: Scenario, state: FleetState) -> None:
    """Raise `InfeasibleError`, naming them, if there are `stranded_uavs`."""
    if stranded := stranded_uavs(scenario, state):
        raise InfeasibleError("\n".join(f"{name} {why}" for name, why in stranded.items()), uavs=stranded)


def stranded_uavs(scenario: Scenario, state: FleetState) -> dict[str, str]:
    """The UAVs that can get home neither directly nor by way of swaps, each with the rest of a sentence on why.

    Spares that do not bring everyone home go to those that need fewest, and then to those with most data aboard.
    """
    ways = [(budget, place_swaps(budget, [], thrifty=True)) for budget in budgets_of(scenario, state)]
    ways.sort(key=lambda way: (swap_count(way[1] or ()), -len(way[0].aircraft.state.aboard)))
    stranded, spares = {}, spare_batteries(state)
    for budget, way_home in ways:
        if way_home is None or swap_count(way_home) > spares:
            stranded[budget.aircraft.name] = _plight(budget, way_home)
        else:
            spares -= swap_count(way_home)
    return {uav.name: stranded[uav.name] for uav in state.uavs if uav.name in stranded}


def _plight(budget: EnergyBudget, way_home: Sequence[Visit] | None) -> str:
    if way_home is not None:
        return f"needs {counted(swap_count(way_home), 'swap')} to get home, and there are too few spare batteries"
    if budget.can_swap:
        return "cannot fly along the road to get home, even on a full battery"
    missing = -max(budget.landing_surplus(budget.start, budget.aircraft.pad), budget.road_surplus)
    trouble = "can get neither home nor to a swap" if budget.has_spares else "cannot get home, and no spare is left"
    return f"{trouble}: it has {budget.start.energy:.0f} J, {missing:.0f} J too few"


def unreachable_sensors(scenario: Scenario, state: FleetState | None = None) -> list[Unreachable]:
    """The sensors of `state` (by default, all) that no plan can serve, in their order."""
    state = state or initial_state(scenario)
    budgets = _distinct(budgets_of(scenario, state))
    sensors = [scenario.sensor_by_id[name] for name in state.sensors]
    easy, hopeless = screen(budgets, sensors)
    return [
        Unreachable(sensors[index], scenario, state, budgets)
        for index in np.flatnonzero(~easy)
        if hopeless[index] or hover_point_for(budgets, sensors[index]) is None
    ]


def battery_for_all(missed: Sequence[Unreachable]) -> float:
    """The least `uav.battery` that would reach all of `missed` that any battery can; infinite if there are none."""
    scenario, budgets = missed[0].scenario, missed[0].budgets
    sensors = [item.sensor for item in missed if budgets and hover_point_of(scenario, item.sensor)]
    if not sensors:
        return math.inf
    gaps = distances_to(budgets[0].road.stretches, as_complex(sensor.position for sensor in sensors))
    farthest, *others = (sensors[index] for index in np.argsort(-gaps))
    worst = best_approach(budgets, farthest).surplus
    # What the farthest needs settles most of the others at a glance, and the rest at their first try.
    for index in np.flatnonzero(~screen(budgets, others, extra=-worst)[0]):
        worst = min(worst, best_approach(budgets, others[index], enough=worst).surplus)
    return _battery_for(scenario, worst)


def describe(missed: Sequence[Unreachable]) -> str:
    """A message that names the first few of `missed`, which is not empty, and the battery that would do."""
    if len(missed) == 1:
        return f"a sensor is out of reach. {missed[0]}"
    lines = [f"{len(missed)} sensors are out of reach:", *(f"  {item}" for item in missed[:SENSORS_SHOWN])]
    if len(missed) > SENSORS_SHOWN:
        lines.append(f"  and {len(missed) - SENSORS_SHOWN} more")
    if math.isfinite(battery := battery_for_all(missed)):
        scenario = missed[0].scenario
        which = "them all" if all(hover_point_of(scenario, item.sensor) for item in missed) else "all that are inside"
        lines.append(f"uav.battery is {scenario.uav.battery:.0f} J; {battery:.0f} J would reach {which}")
    return "\n".join(lines)


def sure_hover_points(scenario: Scenario, state: FleetState) -> dict[str, Point]:
    """For each sensor of `state`, a point from which some UAV can serve it: straight above it, if that will do."""
    budgets = _distinct(budgets_of(scenario, state))
    sensors = [scenario.sensor_by_id[name] for name in state.sensors]
    easy, _ = screen(budgets, sensors)
    return {
        sensor.id: sensor.position if overhead else hover_point_for(budgets, sensor) or sensor.position
        for sensor, overhead in zip(sensors, easy, strict=True)
    }


def _distinct(budgets: Sequence[EnergyBudget]) -> list[EnergyBudget]:
    """One budget for each set of UAVs that can do the same."""
    return list({(p.start, p.aircraft.travel, p.aircraft.pad, p.aircraft.margin): p for p in budgets}.values())


def _battery_for(scenario: Scenario, surplus: float) -> float:
    return float(math.ceil(scenario.uav.battery - surplus)) if math.isfinite(surplus) else math.inf
