"""What the coordinator learns from the vehicles' reports."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

from musm_planner.mission.messages import VehicleState
from musm_planner.model.scenario import Scenario

AS_MODELLED = 0.005
"""A drain within this of 1 is the model's."""
SPARES_SEEN = 5
"""Weak spares in a row after which the rest are taken to be weak too, so that swapping for a better one ends."""
WEAK = 0.95
"""The share of the expected energy below which a spare is weak."""


def planning_drain(uav: VehicleState, fleet: Sequence[VehicleState], wary: bool) -> float:
    """The drain to plan with. A UAV that has not measured its own is taken to be like the others.

    A wind that is not known yet makes some legs dearer than the average, so this lies halfway to the worst stretch;
    and at the worst, for a UAV that has had to divert twice. A `wary` plan takes the whole fleet's worst.
    """
    sources = [uav] if uav.drain else [other for other in fleet if other.drain]
    if not sources:
        return 1.0
    average, worst = fmean(state.drain for state in sources), max(state.worst_drain for state in sources)
    drain = worst if uav.diversions >= 2 else (average + worst) / 2
    if wary:
        drain = max(state.worst_drain for state in fleet)
    if not uav.swaps:
        # So far it may only have flown downwind.
        drain = max(1.0, drain)
    return 1.0 if abs(drain - 1) < AS_MODELLED else drain


def fleet_wind(fleet: Iterable[VehicleState]) -> tuple[float, ...]:
    """Of the winds that UAVs have measured, the one nearest to the others; empty if none has."""
    winds = [uav.wind for uav in fleet if len(uav.wind) == 2]
    return min(winds, key=lambda wind: sum(math.dist(wind, other) for other in winds), default=())


def planning_wind(uav: VehicleState, fleet: Sequence[VehicleState]) -> tuple[float, ...]:
    """The wind that goes with `planning_drain`: a drain holds only in the wind that it was measured against."""
    return uav.wind if uav.drain else fleet_wind(fleet)


def spare_energy(fleet: Iterable[VehicleState]) -> float:
    """The joules that the best of the latest spare batteries held; 0 while too few have been seen to tell."""
    swaps = sorted((swap for uav in fleet for swap in uav.swap_log), key=lambda swap: swap.end)
    return max(swap.energy for swap in swaps[-SPARES_SEEN:]) if len(swaps) >= SPARES_SEEN else 0.0


def with_real_batteries(scenario: Scenario, fleet: Iterable[VehicleState]) -> Scenario:
    """`scenario`, with the battery that a swap can be expected to give. One that is in a UAV may hold more."""
    uav = scenario.uav
    held = max(spare_energy(fleet) or uav.battery, uav.threshold + 1, uav.reserve + 1)
    return replace(scenario, uav=replace(uav, battery=held)) if held < uav.battery else scenario
