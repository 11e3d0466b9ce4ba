"""The MAVLink backend: real autopilots if the user says where they are, and a rehearsal against stand-ins if not."""

import logging
import socket
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from musm_planner.backends.interface import Backend, Option, Setup, option_value
from musm_planner.backends.mavlink.profile import NIMBLE, fit_for_autopilots, missing_limits
from musm_planner.backends.mavlink.protocol.transport import parse_address
from musm_planner.backends.mavlink.settings import MavlinkSettings, default_system_id, origin_of, read_signing_key
from musm_planner.backends.mavlink.standin.rehearsal import EMPTY_VOLTS, FULL_VOLTS, Rehearsal
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.mission.faults import Faults
from musm_planner.mission.policy import Policy, for_flight
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario, with_settings
from musm_planner.model.settings import Setting, settings_of
from musm_planner.ros.parameters import fault_parameters, section_parameters
from musm_planner.ros.processes import Parameters, RosNode

log = logging.getLogger(__name__)

POLICY: Mapping[str, Any] = {"position_tolerance": 1.5, "reaction": 1.0, "hover_for_muv": 20.0}
"""What the planner and the executors must allow for GPS, and for a command's way to the autopilot.

An autopilot's landing beside the road and its hop onto the deck take as long as that hover.
"""

_LOOPBACK = "127.0.0.1"
_GAZEBO_CLOCK = RosNode("gazebo_clock", "musm_planner.backends.gazebo.sitl.node")
_SHARED = {
    key: each
    for key, each in settings_of(MavlinkSettings).items()
    if key not in ("connection", "system_id", "autopilot")
}
_STANDIN = {f"standin_{key}": each for key, each in settings_of(Rehearsal).items()}


def _option(name: str, setting: Setting, topic: str) -> Option:
    default = "" if setting.default is None else f"{setting.default:g}" if setting.kind is float else setting.default
    unit = f" ({setting.unit})" if setting.unit else ""
    return Option(name, str(default).lower(), f"{topic}: {setting.meaning}{unit}")


OPTIONS = (
    Option("connect", "", "with MAVLink: NAME=ADDRESS,… for every vehicle; without it, stand-in autopilots fly"),
    Option("system_ids", "", "with MAVLink: NAME=ID,… where the id is not N for uavN or 100 + N for muvN"),
    Option("gazebo_clock", "false", "with MAVLink and sitl: follow the clock of the world from `musm world`"),
    *(_option(name, setting, "with MAVLink") for name, setting in _SHARED.items()),
    *(_option(name, setting, "with MAVLink stand-ins") for name, setting in _STANDIN.items()),
)


def adapt(scenario: Scenario) -> Scenario:
    return fit_for_autopilots(scenario)


def require_pymavlink() -> None:
    if find_spec("pymavlink") is None:
        raise InputError("the mavlink backend needs pymavlink: pip install pymavlink pyserial")


def prepare(setup: Setup) -> Backend:
    """Check the options, and give each executor its connection."""
    require_pymavlink()
    options = {option.name: option.default for option in OPTIONS} | dict(setup.options)
    settings = MavlinkSettings(**_values(options, _SHARED))
    if read_signing_key(settings.signing_key_file):
        settings = replace(settings, signing_key_file=str(Path(settings.signing_key_file).expanduser().resolve()))
    rehearsal = Rehearsal(**{key.removeprefix("standin_"): each for key, each in _values(options, _STANDIN).items()})
    limits = missing_limits(setup.as_written)
    if (in_gazebo := option_value("gazebo_clock", options["gazebo_clock"], bool)) and not settings.sitl:
        raise InputError("gazebo_clock is for simulated autopilots, as real ones cannot wait for it: give sitl too")
    if options["connect"]:
        backend = _real_vehicles(setup, options, settings, rehearsal)
        backend = replace(backend, processes=(_GAZEBO_CLOCK,), simulated_time=True) if in_gazebo else backend
    elif options["system_ids"]:
        raise InputError("system_ids is for real vehicles: give connect too")
    else:
        if nimble := _limits_for_reach(setup.as_written, limits):
            limits, path = nimble, setup.workspace / "rehearsal.yaml"
            setup = replace(setup, scenario=adapt(with_settings(setup.as_written, limits)), scenario_path=path)
            save_scenario(setup.scenario, path)
        backend = _stand_ins(setup, settings, rehearsal)
    if limits:
        values = ", ".join(f"{key} = {value:g}" for key, value in limits.items())
        log.warning("an autopilot cannot fly the ideal model, so the plan assumes %s", values)
    return backend


def _limits_for_reach(as_written: Scenario, limits: Mapping[str, float]) -> dict[str, float]:
    """Quicker limits, if a rehearsal needs them: the paper's small battery is half spent by one untuned landing."""
    from musm_planner.planning.reach import unreachable_sensors  # here, as executors import this module too

    def out_of_reach(values: Mapping[str, float]) -> int:
        return len(unreachable_sensors(for_flight(adapt(with_settings(as_written, values)), Policy(**POLICY))))

    nimble = {key: NIMBLE.get(key, value) for key, value in limits.items()}
    if nimble == limits or not (missed := out_of_reach(limits)) or out_of_reach(nimble) >= missed:
        return {}
    log.warning(
        "an autopilot's default speeds leave %d of the sensors out of reach, so the stand-ins are quicker", missed
    )
    return nimble


def _real_vehicles(
    setup: Setup, options: Mapping[str, str], settings: MavlinkSettings, rehearsal: Rehearsal
) -> Backend:
    scenario = setup.scenario
    names = scenario.vehicle_names
    origin_of(scenario)
    if setup.speed_up != 1 or replace(setup.faults, seed=0) != Faults() or rehearsal != Rehearsal():
        raise InputError("a speed-up, faults and the standin options are for rehearsals: leave them out, or connect")
    addresses = {name: str(parse_address(text)) for name, text in _by_name(options, "connect", names).items()}
    if missing := [name for name in names if name not in addresses]:
        raise InputError(f"connect has no address for {', '.join(missing)}; real vehicles cannot fly beside stand-ins")
    ids = {name: default_system_id(scenario, name) for name in names}
    for name, text in _by_name(options, "system_ids", names).items():
        ids[name] = option_value(f"the system id of {name}", text, int)
    vehicles = {name: replace(settings, connection=addresses[name], system_id=ids[name]) for name in names}
    _require_own_autopilots(vehicles)
    log.warning("real autopilots: nothing arms until mission/start is called (`musm start`)")
    return Backend(
        simulated_time=False,
        autostart=False,
        parameters=POLICY,
        vehicle_parameters={name: _parameters(each) for name, each in vehicles.items()},
    )


def _require_own_autopilots(vehicles: Mapping[str, MavlinkSettings]) -> None:
    """Executors are separate processes, so they can share a router's address but not a port that they open."""
    owners: dict[object, str] = {}
    for name, each in vehicles.items():
        exclusive = each.connection.startswith(("udpin", "serial"))
        owner = owners.setdefault(each.connection if exclusive else (each.connection, each.system_id), name)
        if owner != name:
            raise InputError(f"{owner} and {name} cannot both use {each.connection}")


def _stand_ins(setup: Setup, settings: MavlinkSettings, rehearsal: Rehearsal) -> Backend:
    names = setup.scenario.vehicle_names
    rehearsal.takeover(setup.scenario)
    if settings.sitl:
        raise InputError("sitl is for simulated autopilots that you have started: give connect too")
    if not settings.full_voltage:
        settings = replace(settings, empty_voltage=EMPTY_VOLTS, full_voltage=FULL_VOLTS)
    ports = _free_ports(len(names))
    parameters = {
        "scenario": str(setup.scenario_path),
        "backend": "mavlink",
        "speed_up": setup.speed_up,
        "connections": [f"udpin:{_LOOPBACK}:{port}" for port in ports],
        **({"signing_key_file": settings.signing_key_file} if settings.signing_key_file else {}),
        **section_parameters(rehearsal, "standin."),
        **fault_parameters(setup.faults),
    }
    kind = {"px4": "PX4", "ardupilot": "ArduCopter"}[rehearsal.autopilot]
    log.warning("this is a rehearsal: stand-ins for %s and ArduRover fly it, and no real autopilot is connected", kind)
    return Backend(
        processes=(RosNode("mavlink_standin", "musm_planner.backends.mavlink.standin.node", parameters),),
        parameters={**POLICY, "scenario": str(setup.scenario_path)},
        vehicle_parameters={
            name: {**_parameters(replace(settings, connection=f"udpout:{_LOOPBACK}:{port}")), "rehearsal": True}
            for name, port in zip(names, ports, strict=True)
        },
    )


def _parameters(settings: MavlinkSettings) -> Parameters:
    return {**section_parameters(settings), "publish_telemetry": True}


def _free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in range(count)]
        for probe in probes:
            probe.bind((_LOOPBACK, 0))
        return [probe.getsockname()[1] for probe in probes]


def _by_name(options: Mapping[str, str], option: str, names: Sequence[str]) -> dict[str, str]:
    """An option of the form NAME=VALUE,NAME=VALUE."""
    values: dict[str, str] = {}
    for item in filter(str.strip, options[option].split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or name not in names:
            raise InputError(f"{option}: {item.strip()!r} must begin with one of {', '.join(names)}, and then =")
        if name in values:
            raise InputError(f"{option} names {name} twice")
        values[name] = value
    return values


def _values(options: Mapping[str, str], settings: Mapping[str, Setting]) -> dict[str, Any]:
    return {name: option_value(name, options[name], each.kind) for name, each in settings.items() if options[name]}
