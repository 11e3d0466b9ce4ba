"""What a rehearsal against stand-in autopilots is like. It imports without pymavlink."""

import math
from dataclasses import dataclass, replace

from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin, Scenario
from musm_planner.model.settings import setting, validate

EMPTY_VOLTS = 14.0
FULL_VOLTS = 16.8
"""The resting voltage of every stand-in battery runs straight from one to the other."""

_SOMEWHERE = Origin(40.0, -110.0)


@dataclass(frozen=True)
class Rehearsal:
    """The stand-ins' kind, their site, and what goes wrong."""

    autopilot: str = setting("px4", "", "what the UAVs run: px4 or ardupilot", kind=str, choices=("px4", "ardupilot"))
    elevation: float = setting(0.0, "m", "the base's height above sea level", minimum=-400, maximum=8000)
    slope: float = setting(0.0, "", "the ground's rise per metre eastwards", minimum=-0.2, maximum=0.2)
    spacing: float = setting(0.0, "m", "how far apart the vehicles start; 0 is on their pads", minimum=0, maximum=1e4)
    packet_loss: float = setting(0.0, "", "the share of MAVLink packets lost, each way", minimum=0, maximum=0.9)
    restart: bool = setting(False, "", "every swap restarts the autopilot", kind=bool)
    swap_charge: float = setting(1.0, "", "how full a spare battery is", minimum=0, maximum=1)
    pilot: str = setting("", "", "NAME@T: a pilot takes that UAV T seconds after the start, and lands it", kind=str)

    def __post_init__(self) -> None:
        validate(self, "standin")

    def takeover(self, scenario: Scenario) -> tuple[str, float] | None:
        """Which UAV the pilot takes, and when."""
        if not self.pilot:
            return None
        name, _, text = self.pilot.partition("@")
        try:
            time = float(text)
        except ValueError:
            time = math.nan
        if name not in scenario.uav_names or not 0 <= time < math.inf:
            raise InputError(f"standin.pilot must be a UAV and a time, such as uav1@45, not {self.pilot!r}")
        return name, time


def placed_on_earth(scenario: Scenario) -> Scenario:
    """Stand-ins speak in degrees, but any place will do for a scenario that names none."""
    return scenario if scenario.origin else replace(scenario, origin=_SOMEWHERE)
