"""Whether the autopilot's own failsafes would end a mission that goes to plan, or fail a UAV whose companion has died.

Each finding names the parameter and the value to set. The executor never sets one: they are the operator's.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import home_of

Values = Mapping[str, float]
"""An autopilot's parameters. One that it lacks is left out, and its failsafe cannot fire."""

_ROOM_ACROSS = 20.0
"""Metres beyond the farthest point, for waiting beside the road, for braking, and for the fence's own margin."""
_ROOM_ABOVE = 5.0
LONGEST_COAST = 1.0
"""Seconds for which a UAV may fly on after the last setpoint."""
ROVER_RADIUS = 2.0
"""The largest WP_RADIUS. A rover stops that far short of its target."""


@dataclass(frozen=True)
class Envelope:
    """What a mission may ask of one vehicle, whatever is replanned."""

    reach: float
    """Metres from home."""
    top: float
    """Metres above home."""
    battery: float
    reserve: float
    """The share of `battery` that is left at the lowest."""
    endurance: float
    """Seconds of the longest sortie that a full battery could give."""


def envelope_of(scenario: Scenario, name: str) -> Envelope:
    """Every sensor, the whole road and the way round each zone count, as far as they lie inside the geofence."""
    uav, home, flies = scenario.uav, home_of(scenario, name), name in scenario.uav_names
    travel = travel_of(scenario, name if flies else scenario.uav_names[0])
    road = [point for line in scenario.road.lines for point in line] if scenario.muv.count else []
    field = [*(sensor.position for sensor in scenario.sensors), *(point for zone in scenario.no_fly for point in zone)]
    places = np.array([home, *road, *(field if flies else ())])
    reach = float(np.hypot(*(places - home).T).max())
    if flies and scenario.geofence:
        reach = min(reach, max(math.dist(home, corner) for corner in scenario.geofence))
    x, y = np.meshgrid(*np.linspace(places.min(axis=0), places.max(axis=0), 100).T)
    layer = scenario.surface.along(x.ravel(), y.ravel(), travel.altitude).max() - scenario.surface.z(home)
    top = max(float(layer), travel.altitude)
    endurance = uav.battery / travel.power_range[0]
    return Envelope(reach + _ROOM_ACROSS, top + _ROOM_ABOVE, uav.battery, uav.reserve / uav.battery, endurance)


@dataclass(frozen=True)
class Failsafes:
    """One kind of autopilot's failsafes."""

    names: Callable[[MavlinkSettings], tuple[str, ...]]
    """The parameters to read."""
    findings: Callable[[Values, Envelope, MavlinkSettings], Iterator[str]]


_ARDUPILOT = ("FENCE_ENABLE", "FENCE_TYPE", "FENCE_RADIUS", "FS_THR_ENABLE", "FS_GCS_ENABLE")
_ARDUPILOT_BATTERY = ("CAPACITY", "LOW_MAH", "LOW_VOLT", "FS_LOW_ACT", "CRT_MAH", "CRT_VOLT", "FS_CRT_ACT")
_FENCE_CEILING, _FENCE_CIRCLE = 1, 2
_CONTINUE_IN_GUIDED = 4


def _ardupilot_battery(settings: MavlinkSettings) -> str:
    return f"BATT{settings.battery_id + 1}_" if settings.battery_id else "BATT_"


def _arducopter_names(settings: MavlinkSettings) -> tuple[str, ...]:
    battery = (_ardupilot_battery(settings) + name for name in _ARDUPILOT_BATTERY)
    return (*_ARDUPILOT, *battery, "FENCE_ALT_MAX", "FS_OPTIONS", "GUID_TIMEOUT", *["SIM_BATT_VOLTAGE"] * settings.sitl)


def _arducopter(values: Values, needs: Envelope, settings: MavlinkSettings) -> Iterator[str]:
    prefix, guarded = _ardupilot_battery(settings), False
    lowest_charge = needs.reserve * values.get(f"{prefix}CAPACITY", 0)
    lowest_volts = settings.empty_voltage + needs.reserve * (settings.full_voltage - settings.empty_voltage)
    for level in ("LOW", "CRT"):
        charge, volts = f"{prefix}{level}_MAH", f"{prefix}{level}_VOLT"
        # Even with no action, a battery failsafe forbids the next arming.
        if values.get(charge, 0) > lowest_charge:
            share = values[charge] / (values.get(f"{prefix}CAPACITY") or 1)
            yield _fires_early(values, charge, f"{math.floor(lowest_charge)}", share, needs)
        if settings.full_voltage and values.get(volts, 0) > lowest_volts:
            share = (values[volts] - settings.empty_voltage) / (settings.full_voltage - settings.empty_voltage)
            yield _fires_early(values, volts, f"{math.floor(10 * lowest_volts) / 10:g}", share, needs)
        guarded |= bool(values.get(f"{prefix}FS_{level}_ACT") and (values.get(charge) or values.get(volts)))
    if not guarded and f"{prefix}FS_CRT_ACT" in values:
        yield (
            "no battery failsafe would land it if the companion died: "
            f"set {prefix}FS_CRT_ACT to 1, and {prefix}CRT_MAH or {prefix}CRT_VOLT above 0"
        )
    yield from _coasts(values, "GUID_TIMEOUT")
    yield from _ardupilot_fence(values, needs)
    if values.get("FENCE_ENABLE") and int(values.get("FENCE_TYPE", 0)) & _FENCE_CEILING:
        yield from _too_small(values, "FENCE_ALT_MAX", needs.top, "above")
    if values.get("FS_THR_ENABLE") and not (options := int(values.get("FS_OPTIONS", 0))) & _CONTINUE_IN_GUIDED:
        yield from _out_of_range(needs, settings, "radio control", "FS_OPTIONS", options | _CONTINUE_IN_GUIDED)
    if values.get("FS_GCS_ENABLE"):
        yield from _out_of_range(needs, settings, "ground station", "FS_GCS_ENABLE", 0)
    yield from _is_not_simulated(values, settings, "SIM_BATT_VOLTAGE")


def _ardurover(values: Values, needs: Envelope, settings: MavlinkSettings) -> Iterator[str]:
    yield from _ardupilot_fence(values, needs)
    for name, link in (("FS_THR_ENABLE", "radio control"), ("FS_GCS_ENABLE", "ground station")):
        if values.get(name):
            yield from _out_of_range(needs, settings, link, name, 0)
    if values.get("WP_RADIUS", 0) > ROVER_RADIUS:
        yield f"it would stop {values['WP_RADIUS']:g} m short of each swap: set WP_RADIUS to {ROVER_RADIUS:g} or less"
    if values.get("OA_TYPE"):
        yield "its own path planning would lead it off the road: set OA_TYPE to 0"


def _ardupilot_fence(values: Values, needs: Envelope) -> Iterator[str]:
    if values.get("FENCE_ENABLE") and int(values.get("FENCE_TYPE", 0)) & _FENCE_CIRCLE:
        yield from _too_small(values, "FENCE_RADIUS", needs.reach, "from")


_PX4 = (
    *("BAT_CRIT_THR", "BAT_EMERGEN_THR", "COM_LOW_BAT_ACT", "COM_FLTT_LOW_ACT", "COM_FLT_TIME_MAX"),
    *("GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST", "COM_OBL_RC_ACT", "COM_OF_LOSS_T", "COM_RC_OVERRIDE"),
    *("COM_RC_IN_MODE", "COM_RCL_EXCEPT", "NAV_DLL_ACT", "COM_HOME_EN", "RTL_PLD_MD"),
)
_PX4_SIMULATED = ("SIM_BAT_DRAIN", "SIM_BAT_MIN_PCT")
_PX4_HOLD, _PX4_WARN, _PX4_NO_STICKS = 5, 1, 4
_PX4_HOLD_AND_OFFBOARD = 6
_PX4_LANDS = (2, 3)
_PX4_COUNTED_SOURCES = (0, 2)


def px4_battery(settings: MavlinkSettings, name: str) -> str:
    """The name of one of the flight battery's parameters."""
    return f"BAT{settings.battery_id + 1}_{name}"


def _px4_names(settings: MavlinkSettings) -> tuple[str, ...]:
    return (*_PX4, px4_battery(settings, "CAPACITY"), px4_battery(settings, "SOURCE"), *_PX4_SIMULATED * settings.sitl)


def _px4(values: Values, needs: Envelope, settings: MavlinkSettings) -> Iterator[str]:
    yield from _px4_battery(values, needs, settings)
    if 0 < values.get("COM_FLT_TIME_MAX", 0) < needs.endurance:
        yield f"a sortie may take {needs.endurance:.0f} s: set COM_FLT_TIME_MAX to that or more, or to -1"
    if values.get("COM_OBL_RC_ACT", _PX4_HOLD) != _PX4_HOLD:
        yield f"it must stop if the companion dies: set COM_OBL_RC_ACT to {_PX4_HOLD}"
    yield from _coasts(values, "COM_OF_LOSS_T")
    if values.get("COM_RC_OVERRIDE") == 1:
        yield "the pilot's sticks would not take it over in Offboard: set COM_RC_OVERRIDE to 3"
    if values.get("COM_HOME_EN") == 0:
        yield "it would have no home to return to: set COM_HOME_EN to 1"
    if values.get("GF_ACTION", 0) > _PX4_WARN:
        yield from _too_small(values, "GF_MAX_HOR_DIST", needs.reach, "from")
        yield from _too_small(values, "GF_MAX_VER_DIST", needs.top, "above")
    excepted = int(values.get("COM_RCL_EXCEPT", 0))
    if values.get("COM_RC_IN_MODE") != _PX4_NO_STICKS and ~excepted & _PX4_HOLD_AND_OFFBOARD:
        yield from _out_of_range(needs, settings, "radio control", "COM_RCL_EXCEPT", excepted | _PX4_HOLD_AND_OFFBOARD)
    if values.get("NAV_DLL_ACT"):
        yield from _out_of_range(needs, settings, "ground station", "NAV_DLL_ACT", 0)


def _px4_battery(values: Values, needs: Envelope, settings: MavlinkSettings) -> Iterator[str]:
    if values.get("COM_LOW_BAT_ACT", _PX4_LANDS[0]) not in _PX4_LANDS:
        yield "no battery failsafe would land it if the companion died: set COM_LOW_BAT_ACT to 2 or 3"
    for name in ("BAT_CRIT_THR", "BAT_EMERGEN_THR"):
        if values.get(name, 0) > needs.reserve:
            yield _fires_early(values, name, f"{math.floor(100 * needs.reserve) / 100:g}", values[name], needs)
    if values.get("COM_FLTT_LOW_ACT", 0) > _PX4_WARN:
        yield "it would turn for home in mid-sortie, knowing nothing of the swaps: set COM_FLTT_LOW_ACT to 1"
    capacity = px4_battery(settings, "CAPACITY")
    if not settings.sitl:
        if values.get(px4_battery(settings, "SOURCE")) in _PX4_COUNTED_SOURCES and values.get(capacity, 1) <= 0:
            yield f"its percentage is a guess from the voltage alone: set {capacity} to the pack's mAh"
    elif not 0.7 <= values.get("SIM_BAT_DRAIN", needs.endurance) / needs.endurance <= 1.1:
        yield f"the simulated battery drains by time, unlike the scenario's: set SIM_BAT_DRAIN to {needs.endurance:.0f}"
    if values.get("SIM_BAT_MIN_PCT"):
        yield "the simulated battery would never run down: set SIM_BAT_MIN_PCT to 0"
    yield from _is_not_simulated(values, settings, "SIM_BAT_DRAIN")


def _fires_early(values: Values, name: str, most: str, share: float, needs: Envelope) -> str:
    return (
        f"{name} is {values[name]:g}, above the plan's reserve: "
        f"set it to {most} or less, or uav.reserve to {math.ceil(share * needs.battery)} or more"
    )


def _coasts(values: Values, name: str) -> Iterator[str]:
    if values.get(name, 0) > LONGEST_COAST:
        yield f"it would fly on for {values[name]:g} s if the companion died: set {name} to {LONGEST_COAST:g}"


def _too_small(values: Values, name: str, metres: float, relation: str) -> Iterator[str]:
    if 0 < values.get(name, 0) < metres:
        yield f"{name} is {values[name]:g}, but it may go {math.ceil(metres)} m {relation} home: set it to that or more"


def _out_of_range(needs: Envelope, settings: MavlinkSettings, link: str, name: str, value: int) -> Iterator[str]:
    if settings.link_range is not None and needs.reach > settings.link_range:
        yield (
            f"it may go {math.ceil(needs.reach)} m from home, beyond link_range, and losing the {link} would end its "
            f"mission: set {name} to {value}, or make the field smaller"
        )


def _is_not_simulated(values: Values, settings: MavlinkSettings, name: str) -> Iterator[str]:
    if settings.sitl and name not in values:
        yield f"sitl is set, but this autopilot has no {name}: a real battery must never be taken for full"


ARDUCOPTER_FAILSAFES = Failsafes(_arducopter_names, _arducopter)
ARDUROVER_FAILSAFES = Failsafes(lambda _settings: (*_ARDUPILOT, "WP_RADIUS", "OA_TYPE"), _ardurover)
PX4_FAILSAFES = Failsafes(_px4_names, _px4)
