"""The power that a UAV's rotors draw in level flight. The travel model adds the wind, the climb and the drain."""

from functools import lru_cache
from typing import TypeVar, cast

import numpy as np

from musm_planner.model.scenario import Rotor, Scenario
from musm_planner.model.segments import Floats

Table = tuple[tuple[float, float], ...]
Number = TypeVar("Number", float, Floats)

FASTEST = 1000.0
"""The airspeed in m/s up to which a measured table is continued."""


def power(scenario: Scenario, airspeed: float) -> float:
    """Watts at `airspeed`."""
    return float(level_power(scenario.uav.power_table, scenario.rotor, airspeed))


def level_power(table: Table | None, rotor: Rotor, airspeed: Number) -> Number:
    """Watts from the measured table if there is one, and from the rotor formula if not."""
    if table:
        return cast(Number, np.interp(airspeed, *_continued(table)))
    inflow = airspeed**2 / (2 * rotor.induced_velocity**2)
    blade = rotor.blade_power * (1 + 3 * airspeed**2 / rotor.tip_speed**2)
    # This is the root of sqrt(1 + x²) - x, written so that it does not cancel at speed.
    induced = rotor.induced_power * ((1 + inflow**2) ** 0.5 + inflow) ** -0.5
    drag = 0.5 * rotor.drag_ratio * rotor.air_density * rotor.solidity * rotor.disc_area * airspeed**3
    watts: Number = blade + induced + drag
    return watts


@lru_cache(maxsize=16)
def _continued(table: Table) -> tuple[Floats, Floats]:
    """The table's speeds and watts. Past its last row the power may rise but never falls, to stay safe."""
    speeds, watts = np.transpose(table)
    rise = max(0.0, (watts[-1] - watts[-2]) / (speeds[-1] - speeds[-2])) if len(table) > 1 else 0.0
    return np.append(speeds, speeds[-1] + FASTEST), np.append(watts, watts[-1] + rise * FASTEST)
