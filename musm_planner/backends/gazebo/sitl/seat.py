"""What every kind of autopilot is told of its vehicle, and what it gives back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from musm_planner.backends.gazebo.world import sdf
from musm_planner.model.scenario import Origin, Scenario

STEP = 0.004
"""Seconds of one physics step. Every vehicle's IMU reports at each."""
HEADROOM = 1.5
"""An autopilot's limits as a multiple of the scenario's, which are means over its ramps, spool-up and touchdown."""
FASTEST_TOUCHDOWN = 1.2  # m/s


def limit(planned: float | None, least: float = 0.0, most: float = math.inf) -> float | None:
    """The autopilot's own limit for one that the plan assumes. None leaves it as it is."""
    return None if planned is None else min(most, max(least, HEADROOM * planned))


@dataclass(frozen=True)
class Seat:
    """One vehicle's place in the world, for an autopilot to take."""

    scenario: Scenario
    name: str
    system_id: int
    model: Element
    """The autopilot adds its sensors and motors to this."""
    origin: Origin
    elevation: float
    """Where on Earth Gazebo's origin is, and how far above sea level."""

    @property
    def instance(self) -> int:
        """The number from which a SITL works out its ports."""
        return self.scenario.vehicle_names.index(self.name)

    def add_sensor(self, name: str, kind: str, rate: float, *settings: Element, **values: sdf.Value) -> None:
        sensor = sdf.element("sensor", *settings, name=name, always_on=1, update_rate=rate, **values)
        sensor.set("type", kind)
        next(link for link in self.model.iter("link") if link.get("name") == sdf.BODY).append(sensor)


@dataclass(frozen=True)
class Sitl:
    """How to run one vehicle's autopilot, in a folder that has the vehicle's name."""

    variable: str
    """The environment variable in which the user names the program."""
    arguments: str
    """As a shell reads them."""
    address: str
    """Its entry for `--connect`."""
    files: Mapping[str, str] = field(default_factory=dict)
    """What it needs in its folder."""
    environment: Mapping[str, str] = field(default_factory=dict)
