"""Fits a scenario to vehicles that have mass and take up room."""

import math

from musm_planner.backends.gazebo.chassis import MAX_MUVS
from musm_planner.formats.scenario.reader import load_profile
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario, with_settings
from musm_planner.resources import config_path

NEEDED = (
    "uav.acceleration",
    "uav.climb_speed",
    "uav.descent_speed",
    "uav.separation",
    "muv.acceleration",
    "muv.sideways_acceleration",
)
"""The settings that are ideal, and so impossible, when they are unset."""

LIMITS = {
    "uav.speed": (0, 25),
    "uav.altitude": (3, math.inf),
    "uav.acceleration": (0, 5),
    "uav.climb_speed": (0, 8),
    "uav.descent_speed": (0, 5),
    "uav.separation": (3, math.inf),
    "muv.count": (0, MAX_MUVS),
    "muv.speed": (0, 15),
    "muv.acceleration": (0, 4),
    "muv.sideways_acceleration": (0, 6),
}
"""The least and the most that the generated vehicles can do."""


def missing_settings(scenario: Scenario) -> dict[str, float]:
    """The Gazebo profile's value for each needed setting that `scenario` leaves unset."""
    profile = load_profile(config_path("profiles", "gazebo.yaml"))
    unset = (key.split(".") for key in NEEDED if not _value(scenario, key))
    return {f"{section}.{name}": getattr(profile[section], name) for section, name in unset}


def fit_for_gazebo(scenario: Scenario) -> Scenario:
    """`scenario` with its missing settings filled in. Raises `InputError` if it asks too much of the vehicles."""
    scenario = with_settings(scenario, missing_settings(scenario))
    for key, (least, most) in LIMITS.items():
        if not least <= (value := _value(scenario, key)) <= most:
            bound = f"at least {least:g}" if value < least else f"at most {most:g}"
            raise InputError(f"in Gazebo {key} must be {bound}, not {value:g}")
    return scenario


def _value(scenario: Scenario, key: str) -> float:
    section, name = key.split(".")
    return getattr(getattr(scenario, section), name) or 0.0
