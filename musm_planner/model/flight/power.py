"""The power that a UAV draws in level flight."""

import math
from bisect import bisect_right
from functools import lru_cache

from musm_planner.model.scenario import Rotor, Scenario

Table = tuple[tuple[float, float], ...]


def power(scenario: Scenario, airspeed: float) -> float:
    """Watts at `airspeed`, from the measured table if the scenario has one and from the rotor formula if not."""
    return _watts(scenario.uav.power_table, scenario.rotor, airspeed)


def power_curve(scenario: Scenario, steps: int) -> tuple[float, ...]:
    """Watts at each of `steps` equal steps from hovering to the UAV's speed, both included."""
    return _curve(scenario.uav.power_table, scenario.rotor, scenario.uav.speed, steps)


@lru_cache(maxsize=16)
def _curve(table: Table | None, rotor: Rotor, top_speed: float, steps: int) -> tuple[float, ...]:
    speeds = (top_speed * step / steps for step in range(steps + 1))
    return tuple(_watts(table, rotor, speed) for speed in speeds)


def _watts(table: Table | None, rotor: Rotor, airspeed: float) -> float:
    return _measured(table, airspeed) if table else _rotary_wing(rotor, airspeed)


def _rotary_wing(rotor: Rotor, speed: float) -> float:
    inflow = speed**2 / (2 * rotor.induced_velocity**2)
    blade = rotor.blade_power * (1 + 3 * speed**2 / rotor.tip_speed**2)
    # sqrt(1 + x²) - x, written so that it does not cancel at speed.
    induced = rotor.induced_power / math.sqrt(math.hypot(1, inflow) + inflow)
    drag = 0.5 * rotor.drag_ratio * rotor.air_density * rotor.solidity * rotor.disc_area * speed**3
    return blade + induced + drag


def _measured(table: Table, speed: float) -> float:
    """Linear between rows and flat below the first. Past the last it may rise but never falls, to stay safe."""
    if speed <= table[0][0] or len(table) == 1:
        return table[0][1]
    index = min(bisect_right(table, (speed, math.inf)), len(table) - 1)
    (slow, low), (fast, high) = table[index - 1], table[index]
    watts = low + (high - low) * (speed - slow) / (fast - slow)
    return max(watts, high) if speed > fast else watts
