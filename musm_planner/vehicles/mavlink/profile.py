"""The limits of real flight that a scenario must have before an autopilot flies it."""

from dataclasses import replace

from musm_planner.model.scenario import Scenario

# The lesser of ArduCopter's and PX4's usual defaults. An ideal plan allows nothing for climbing or braking, so its
# batteries would run out.
_UAV = {"acceleration": 2.5, "climb_speed": 2.5}
_DESCENT_SPEED = 1.5
_TOUCHDOWN_SPEED = 0.5
_TOUCHDOWN_HEIGHT = 10.0
_SEPARATION = 5.0
_MUV_ACCELERATION = 1.0


def missing_limits(scenario: Scenario) -> dict[str, float]:
    """A value for each limit that the scenario leaves ideal, by its key."""
    slow = min(scenario.uav.altitude, _TOUCHDOWN_HEIGHT)
    landing_time = (scenario.uav.altitude - slow) / _DESCENT_SPEED + slow / _TOUCHDOWN_SPEED
    uav = _UAV | {"descent_speed": round(scenario.uav.altitude / landing_time, 2)}
    if scenario.uav.count > 1:
        uav["separation"] = _SEPARATION
    missing = {f"uav.{key}": value for key, value in uav.items() if not getattr(scenario.uav, key)}
    if scenario.muv.count and not scenario.muv.acceleration:
        missing["muv.acceleration"] = _MUV_ACCELERATION
    return missing


def fit_for_autopilots(scenario: Scenario) -> Scenario:
    """The scenario with `missing_limits` filled in."""
    for path, value in missing_limits(scenario).items():
        section, key = path.split(".")
        scenario = replace(scenario, **{section: replace(getattr(scenario, section), **{key: value})})
    return scenario
