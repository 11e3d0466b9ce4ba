"""A folder with the world, each autopilot's parameters, and a script that starts them all."""

import shlex
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from musm_planner.backends.gazebo.sitl import ardupilot, px4
from musm_planner.backends.gazebo.sitl.clock import TRANSPORT
from musm_planner.backends.gazebo.sitl.seat import STEP, Seat, Sitl
from musm_planner.backends.gazebo.world import sdf
from musm_planner.backends.gazebo.world.builder import WORLD_FILE, Weather, fleet, physics, site_files
from musm_planner.backends.gazebo.world.ground import Ground
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.scenario import Origin, Scenario

COPTERS = {"ardupilot": ardupilot.copter, "px4": px4.copter}
SCRIPT = "start.sh"

_SENSOR_SYSTEMS = {"imu": "Imu", "magnetometer": "Magnetometer", "air_pressure": "AirPressure", "navsat": "NavSat"}
_OPENING = """\
#!/bin/bash
# Starts Gazebo and every autopilot, and stops them all when one ends. With --gui, it opens Gazebo's window too.
set -e
{programs}
cd "$(dirname "$0")"
export {transport}
# An ArduPilot that is waiting for Gazebo heeds no gentler signal.
trap 'set +e; exec 2>/dev/null; kill -KILL $(jobs -p); wait' EXIT

gz sim -s -r {world} &
"""
_CLOSING = """\
needed=$(jobs -p)
if [ "$1" = --gui ]; then gz sim -g & fi
wait -n $needed || true
echo "Gazebo or an autopilot has ended. Each autopilot's output is in sitl.log, in its folder in $PWD." >&2
exit 1
"""


class SitlFolder(NamedTuple):
    """The files by their paths in the folder, and each vehicle's autopilot by the vehicle's name."""

    files: dict[str, bytes]
    autopilots: dict[str, Sitl]


def sitl_folder(scenario: Scenario, origin: Origin, autopilot: str, system_ids: Mapping[str, int]) -> SitlFolder:
    """The UAVs get the `autopilot`, which is a key of `COPTERS`. The MUVs get ArduRover."""
    ground = Ground(scenario)
    place = Origin(*to_degrees(origin, *ground.origin))
    elevation = scenario.terrain.elevation(scenario.base) if scenario.terrain else 0.0
    models, autopilots = fleet(scenario, ground), {}
    for name, model in models.items():
        fit = COPTERS[autopilot] if name in scenario.uav_names else ardupilot.rover
        autopilots[name] = fit(Seat(scenario, name, system_ids[name], model, place, elevation))
    kinds = {sensor.get("type") for model in models.values() for sensor in model.iter("sensor")}
    systems = [sdf.system(kind.replace("_", "-"), name) for kind, name in _SENSOR_SYSTEMS.items() if kind in kinds]
    parts = [physics(STEP, 1.0), _globe(place, elevation), *systems, *models.values()]
    files = site_files(scenario, ground, Weather(scenario.wind.velocity), parts)
    for name, sitl in autopilots.items():
        files |= {f"{name}/{file}": text.encode() for file, text in sitl.files.items()}
    return SitlFolder(files | {SCRIPT: _script(autopilots).encode()}, autopilots)


def _globe(place: Origin, elevation: float) -> Element:
    """ArduPilot's sphere. On WGS 84, a PX4 UAV would miss ArduRover's deck by 2 m for each km from the origin."""
    return sdf.element(
        "spherical_coordinates",
        surface_model="CUSTOM_SURFACE",
        surface_axis_equatorial=ardupilot.EARTH_RADIUS - elevation,
        surface_axis_polar=ardupilot.EARTH_RADIUS - elevation,
        world_frame_orientation="ENU",
        latitude_deg=place.lat,
        longitude_deg=place.lon,
        elevation=elevation,
    )


def _script(autopilots: Mapping[str, Sitl]) -> str:
    variables = dict.fromkeys(sitl.variable for sitl in autopilots.values())
    programs = (f'{name}=$(realpath -e "${{{name}:?set it to the path of that SITL program}}")' for name in variables)
    transport = " ".join(f'{name}="${{{name}:-{value}}}"' for name, value in TRANSPORT.items())
    opening = _OPENING.format(programs="\n".join(programs), transport=transport, world=WORLD_FILE)
    return "\n".join([opening, *(_start(name, sitl) for name, sitl in autopilots.items()), _CLOSING])


def _start(name: str, sitl: Sitl) -> str:
    lines = (
        f"mkdir -p {name} && cd {name}",
        *(f"export {key}={shlex.quote(value)}" for key, value in sitl.environment.items()),
        f'exec "${sitl.variable}" {sitl.arguments} > sitl.log 2>&1',
    )
    return "(\n" + "".join(f"    {line}\n" for line in lines) + ") &\n"
