"""What the user tells one MAVLink vehicle. Each setting is a ROS parameter of that vehicle's executor."""

from dataclasses import dataclass
from pathlib import Path

from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin, Scenario
from musm_planner.model.settings import setting, validate

FIRST_MUV_SYSTEM_ID = 101
_KEY_BYTES = 32


@dataclass(frozen=True)
class MavlinkSettings:
    """How to reach a vehicle's autopilot, and what to ask of it before it may start."""

    connection: str = setting("", "", "the autopilot's address, such as serial:/dev/ttyAMA0:921600", kind=str)
    system_id: int = setting(
        0,
        "",
        "the autopilot's MAVLink system id; 0 is N for uavN and 100 + N for muvN",
        kind=int,
        minimum=0,
        maximum=255,
    )
    autopilot: str = setting(
        "detect",
        "",
        "what to treat it as, if its heartbeat does not say",
        kind=str,
        choices=("detect", "px4", "arducopter", "ardurover"),
    )
    signing_key_file: str = setting("", "", "a file with the MAVLink 2 signing key; empty for no signing", kind=str)
    start_tolerance: float = setting(100.0, "m", "how far from the plan's start the vehicle may stand", minimum=1)
    start_charge: float = setting(0.8, "", "least share of a full battery to start with", minimum=0, maximum=1)
    base_altitude: float | None = setting(
        None,
        "m",
        "the base's surveyed height above sea level; unset, each UAV takes its own",
        minimum=-500,
        maximum=9000,
    )
    empty_voltage: float = setting(0.0, "V", "the pack's resting voltage with nothing usable left", minimum=0)
    full_voltage: float = setting(0.0, "V", "the pack's resting voltage when full; 0 ignores the voltage", minimum=0)
    battery_id: int = setting(0, "", "the flight battery's id in BATTERY_STATUS", kind=int, minimum=0, maximum=255)
    link_range: float | None = setting(
        None, "m", "how far from the base the radio control and the ground station reach; unset, everywhere", above=0
    )
    sitl: bool = setting(False, "", "the autopilots are simulated, so a swap refills their batteries", kind=bool)

    def __post_init__(self) -> None:
        validate(self)
        if (self.empty_voltage or self.full_voltage) and not 0 < self.empty_voltage < self.full_voltage:
            raise InputError("set both empty_voltage and full_voltage, with the first below the second")


def default_system_id(scenario: Scenario, name: str) -> int:
    """N for uavN, and 100 + N for muvN."""
    if name in scenario.uav_names:
        return 1 + scenario.uav_names.index(name)
    return FIRST_MUV_SYSTEM_ID + scenario.muv_names.index(name)


def origin_of(scenario: Scenario) -> Origin:
    """The scenario's origin, without which no autopilot can be told where to go."""
    if scenario.origin is None:
        raise InputError(
            "real vehicles must know where on Earth the field is: add `origin: {lat: …, lon: …}` to the scenario"
        )
    return scenario.origin


def read_signing_key(path: str) -> bytes | None:
    """The key in a file of 64 hexadecimal digits, or None for no file."""
    if not path:
        return None
    try:
        with Path(path).expanduser().open("rb") as file:
            key = bytes.fromhex(file.read(1024).decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read the signing key: {error.strerror}") from error
    except ValueError:
        key = b""
    if len(key) != _KEY_BYTES or not any(key):
        raise InputError(f"{path}: a signing key is {2 * _KEY_BYTES} hexadecimal digits, not all zero")
    return key
