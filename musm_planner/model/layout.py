"""Each UAV's own place in the air and at the base. With no separation set, they all share one."""

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario

LAYER_SPACING = 1.25
PAD_SPACING = 2.0
"""Both in separations, leaving room for a real vehicle's wander."""


def layer_of(scenario: Scenario, uav: str) -> float:
    """The height at which `uav` flies."""
    return scenario.uav.altitude + _rank(scenario, uav) * LAYER_SPACING * scenario.uav.separation


def pad_of(scenario: Scenario, uav: str) -> Point:
    """Where `uav` starts and ends its mission."""
    return Point(scenario.base.x - (_rank(scenario, uav) + 1) * PAD_SPACING * scenario.uav.separation, scenario.base.y)


def _rank(scenario: Scenario, uav: str) -> int:
    return scenario.uav_names.index(uav) if scenario.uav.separation else 0
