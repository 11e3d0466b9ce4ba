"""PX4, whose own bridge reads a model's sensors and commands its motors on Gazebo's topics."""

from xml.etree.ElementTree import Element

from musm_planner.backends.gazebo.sitl.seat import FASTEST_TOUCHDOWN, STEP, Seat, Sitl, limit
from musm_planner.backends.gazebo.world import robots
from musm_planner.backends.gazebo.world.builder import WORLD_NAME
from musm_planner.backends.gazebo.world.sdf import element
from musm_planner.model.errors import InputError
from musm_planner.model.flight.travel import travel_of

MOST_UAVS = 10
"""Later instances all send to one port."""
PARAMETER_FILE = "gazebo.rc"
_MAVLINK_PORT = 14540
_QUADCOPTER = "4001"
"""The airframe of PX4's own Gazebo quadcopter, whose rotors are in the order of ours."""


def copter(seat: Seat) -> Sitl:
    """Fit a quadcopter with PX4, whose limits and battery follow from the scenario's."""
    if seat.instance >= MOST_UAVS:
        raise InputError(f"PX4 SITL has ports for {MOST_UAVS} UAVs, and uav.count is {seat.scenario.uav.count}")
    _add_sensors(seat)
    seat.model.extend(robots.motors(seat.name))
    uav = seat.scenario.uav
    parameters = {
        "MPC_THR_HOVER": 0.54,
        "MPC_XY_CRUISE": uav.speed,
        "MPC_XY_VEL_MAX": limit(uav.speed),
        "MPC_ACC_HOR": limit(uav.acceleration),
        "MPC_TKO_SPEED": limit(uav.climb_speed),
        "MPC_Z_V_AUTO_UP": limit(uav.climb_speed),
        "MPC_Z_V_AUTO_DN": limit(uav.descent_speed),
        "MPC_Z_VEL_MAX_UP": limit(uav.climb_speed, least=3.0),
        "MPC_Z_VEL_MAX_DN": limit(uav.descent_speed, least=1.5),
        "MPC_LAND_SPEED": limit(uav.descent_speed, most=FASTEST_TOUCHDOWN),
        "NAV_DLL_ACT": 0,  # Otherwise it arms only with a ground station.
        # Its battery runs down with the time since it armed, and is full again once it disarms.
        "SIM_BAT_DRAIN": uav.battery / travel_of(seat.scenario, seat.name).hover_power,
        "SIM_BAT_MIN_PCT": 0,
        "BAT_CRIT_THR": min(0.07, uav.reserve / uav.battery),
        "BAT_EMERGEN_THR": min(0.05, uav.reserve / uav.battery),
        # The other failsafes that pre-flight asks for.
        "COM_LOW_BAT_ACT": 2,
        "COM_FLTT_LOW_ACT": 1,
        "COM_OBL_RC_ACT": 5,
        "COM_RC_OVERRIDE": 3,
    }
    for number, rotor in enumerate(robots.ROTORS):
        geometry = {"PX": rotor.x, "PY": -rotor.y, "KM": rotor.spin * robots.MOMENT_CONSTANT}
        parameters |= {f"CA_ROTOR{number}_{key}": value for key, value in geometry.items()}
    environment = {
        "PX4_SYS_AUTOSTART": _QUADCOPTER,
        "PX4_GZ_STANDALONE": "1",
        "PX4_GZ_WORLD": WORLD_NAME,
        "PX4_GZ_MODEL_NAME": seat.name,
        "PX4_PARAM_SDLOG_MODE": "-1",  # Logs grow by megabytes a minute.
    }
    # A PX4_PARAM_ variable cannot undo what the airframe sets, so these follow PX4's own start-up.
    settings = "".join(f"param set {name} {value:.6g}\n" for name, value in parameters.items() if value is not None)
    files = {PARAMETER_FILE: f". etc/init.d-posix/rcS\n{settings}"}
    arguments = f'-d -i {seat.instance} -w . -s {PARAMETER_FILE} "$(dirname "$PX4")/../etc"'
    address = f"udpin:127.0.0.1:{_MAVLINK_PORT + seat.instance}"
    return Sitl("PX4", arguments, address, files, environment)


def _add_sensors(seat: Seat) -> None:
    """PX4 knows them by these names. It takes one that reads the same twice for broken, so each has noise."""
    gyro, accelerometer = element("angular_velocity", *_axes(0.001)), element("linear_acceleration", *_axes(0.01))
    seat.add_sensor("imu_sensor", "imu", 1 / STEP, element("imu", gyro, accelerometer))
    seat.add_sensor("magnetometer_sensor", "magnetometer", 50, element("magnetometer", *_axes(1e-4)))
    barometer = element("air_pressure", _noisy("pressure", 1.0), reference_altitude=seat.elevation)
    seat.add_sensor("air_pressure_sensor", "air_pressure", 50, barometer)
    seat.add_sensor("navsat_sensor", "navsat", 25)


def _axes(deviation: float) -> list[Element]:
    return [_noisy(axis, deviation) for axis in "xyz"]


def _noisy(tag: str, deviation: float) -> Element:
    noise = element("noise", mean=0, stddev=deviation)
    noise.set("type", "gaussian")
    return element(tag, noise)
