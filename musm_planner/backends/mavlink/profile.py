"""The limits of real flight that a scenario must have before an autopilot flies it.

An ideal plan allows nothing for climbing or braking, so its batteries would run out.
"""

from operator import attrgetter

from musm_planner.model.scenario import Scenario, with_settings

NIMBLE = {"uav.acceleration": 5.0, "uav.climb_speed": 5.0, "uav.descent_speed": 4.0, "muv.acceleration": 3.0}
"""A vehicle tuned well past its autopilot's defaults."""

# The lesser of ArduCopter's and PX4's usual defaults.
_DEFAULTS = {"uav.acceleration": 2.5, "uav.climb_speed": 2.5, "muv.acceleration": 1.0}
_DESCENT_SPEED = 1.5
_TOUCHDOWN_SPEED = 0.5
_TOUCHDOWN_HEIGHT = 10.0
_SEPARATION = 5.0


def missing_limits(scenario: Scenario) -> dict[str, float]:
    """An untuned vehicle's value for each limit that the scenario leaves ideal, by its key."""
    slow = min(scenario.uav.altitude, _TOUCHDOWN_HEIGHT)
    landing_time = (scenario.uav.altitude - slow) / _DESCENT_SPEED + slow / _TOUCHDOWN_SPEED
    limits = _DEFAULTS | {"uav.descent_speed": round(scenario.uav.altitude / landing_time, 2)}
    if scenario.uav.count > 1:
        limits["uav.separation"] = _SEPARATION
    if not scenario.muv.count:
        del limits["muv.acceleration"]
    return {key: value for key, value in sorted(limits.items()) if not attrgetter(key)(scenario)}


def fit_for_autopilots(scenario: Scenario) -> Scenario:
    """The scenario with `missing_limits` filled in."""
    return with_settings(scenario, missing_limits(scenario))
