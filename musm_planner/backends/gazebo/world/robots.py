"""The quadcopter and the MUV as SDF models, built from plain shapes, and the gz-sim systems that drive them."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from musm_planner.backends.gazebo import chassis
from musm_planner.backends.gazebo.bridge import MOTORS, ODOMETRY, VELOCITY
from musm_planner.backends.gazebo.world import sdf
from musm_planner.backends.gazebo.world.sdf import element, pose

DARK = (0.1, 0.1, 0.1)
YELLOW = (0.95, 0.75, 0.1)
UAV_COLOURS = ((0.0, 0.45, 0.7), (0.85, 0.35, 0.0), (0.8, 0.45, 0.65), (0.35, 0.7, 0.9), (0.9, 0.9, 0.9))

UAV_MASS = 1.5
UAV_INERTIA = (0.02, 0.02, 0.04)
UAV_HEIGHT = 0.16
ARM = 0.2
THRUST_CONSTANT = 1e-5  # newtons per (rad/s)²: hovering takes 610 rad/s
MOMENT_CONSTANT = 0.02  # newton metres of drag per newton of thrust
MOTOR_LAG = 0.0125
MOTOR_SPEEDS = "command/motor_speed"
FASTEST_ROTOR = 1100.0  # rad/s
ROTOR_INERTIA = 4e-5

WHEEL_RADIUS = 0.22
TRACK = 2.6


class RotorMount(NamedTuple):
    """A rotor's link, where it sits on the body, and its spin: 1 is anticlockwise from above."""

    link: str
    x: float
    y: float
    spin: int


ROTORS = (
    RotorMount("front_right", ARM, -ARM, 1),
    RotorMount("back_left", -ARM, ARM, 1),
    RotorMount("front_left", ARM, ARM, -1),
    RotorMount("back_right", -ARM, -ARM, -1),
)


def quadcopter(name: str, number: int, at: Sequence[float]) -> Element:
    """The UAV with this `number`, counted from 0, in the pose `at`. Nothing turns its rotors yet."""
    colour = UAV_COLOURS[number % len(UAV_COLOURS)]
    span = 2 * math.hypot(ARM, ARM)
    body = element(
        "link",
        sdf.inertial(UAV_MASS, UAV_INERTIA),
        sdf.collision("frame", sdf.box(2 * ARM, 2 * ARM, UAV_HEIGHT), pose(), friction=1.0),
        sdf.visual("hull", sdf.box(0.24, 0.16, UAV_HEIGHT), colour),
        sdf.visual("left_arms", sdf.box(span, 0.03, 0.03), DARK, pose(z=0.06, yaw=math.pi / 4)),
        sdf.visual("right_arms", sdf.box(span, 0.03, 0.03), DARK, pose(z=0.06, yaw=-math.pi / 4)),
        name=sdf.BODY,
        pose=pose(z=UAV_HEIGHT / 2),
        enable_wind="true",
    )
    rotors = [part for rotor in ROTORS for part in _rotor(rotor, colour)]
    return element("model", body, *rotors, name=name, pose=at)


def _rotor(rotor: RotorMount, colour: sdf.Colour) -> list[Element]:
    link = element(
        "link",
        sdf.inertial(0.005, (ROTOR_INERTIA / 2, ROTOR_INERTIA / 2, ROTOR_INERTIA)),
        sdf.visual("blade", sdf.box(0.28, 0.025, 0.005), colour),
        name=rotor.link,
        pose=pose(rotor.x, rotor.y, UAV_HEIGHT),
    )
    return [link, sdf.axle(rotor.link, (0, 0, 1))]


def motors(vehicle: str) -> list[Element]:
    """The systems that turn a quadcopter's rotors at the speeds on its topic, and give them their thrust."""
    return [_motor(vehicle, index, rotor) for index, rotor in enumerate(ROTORS)]


def _motor(vehicle: str, index: int, rotor: RotorMount) -> Element:
    return sdf.system(
        "multicopter-motor-model",
        "MulticopterMotorModel",
        robotNamespace=vehicle,
        commandSubTopic=MOTOR_SPEEDS,
        jointName=f"{rotor.link}_joint",
        linkName=rotor.link,
        actuator_number=index,
        turningDirection="ccw" if rotor.spin > 0 else "cw",
        motorType="velocity",
        motorConstant=THRUST_CONSTANT,
        momentConstant=MOMENT_CONSTANT,
        maxRotVelocity=FASTEST_ROTOR,
        timeConstantUp=MOTOR_LAG,
        timeConstantDown=MOTOR_LAG,
        rotorDragCoefficient=0,
        rollingMomentCoefficient=0,
        rotorVelocitySlowdownSim=10,
    )


def flight_controller(vehicle: str, tuning: chassis.Tuning) -> Element:
    """The system that commands the `motors` so as to fly at the velocity asked for."""
    rotors = (
        element(
            "rotor",
            jointName=f"{rotor.link}_joint",
            forceConstant=THRUST_CONSTANT,
            momentConstant=MOMENT_CONSTANT,
            direction=rotor.spin,
        )
        for rotor in ROTORS
    )
    # Roll and pitch are nearly critically damped.
    stiffness, damping = UAV_INERTIA[0] * tuning.attitude**2, 1.75 * UAV_INERTIA[0] * tuning.attitude
    return sdf.system(
        "multicopter-control",
        "MulticopterVelocityControl",
        element("rotorConfiguration", *rotors),
        robotNamespace=vehicle,
        commandSubTopic=VELOCITY.name,
        enableSubTopic=MOTORS.name,
        comLinkName=sdf.BODY,
        velocityGain=[UAV_MASS * rate for rate in (tuning.horizontal, tuning.horizontal, tuning.vertical)],
        attitudeGain=(stiffness, stiffness, 0.15),
        angularRateGain=(damping, damping, 0.15),
        maximumLinearAcceleration=(14, 14, 7),
    )


def rover(name: str, number: int, at: Sequence[float]) -> Element:
    """The MUV with this `number`, counted from 0: a flat deck on two driven wheels, with a skid in front.

    On three points it stands firm on any ground. Its weight is at ground level, so no slope or braking tips it.
    """
    bits = 1 << number
    size, top = chassis.DECK_SIZE, chassis.DECK_HEIGHT - WHEEL_RADIUS
    body = element(
        "link",
        sdf.inertial(120.0, (40.0, 40.0, 70.0), pose(0.2, z=-WHEEL_RADIUS)),
        sdf.collision("deck", sdf.box(size, size, 0.06), pose(z=top - 0.03), friction=1.0, bits=bits),
        sdf.collision("skid", sdf.sphere(WHEEL_RADIUS), pose(TRACK / 2), friction=0.0, bits=bits),
        sdf.visual("deck_plate", sdf.box(size, size, 0.06), (0.8, 0.8, 0.8), pose(z=top - 0.03)),
        sdf.visual("frame", sdf.box(TRACK, TRACK - 0.4, 0.25), (0.1, 0.2, 0.5), pose(z=top - 0.18)),
        sdf.visual("ball", sdf.sphere(WHEEL_RADIUS), DARK, pose(TRACK / 2)),
        sdf.visual("target", sdf.cylinder(size / 3, 0.004), YELLOW, pose(z=top)),
        name=sdf.BODY,
        pose=pose(z=WHEEL_RADIUS),
    )
    wheels = [*_wheel("left_wheel", TRACK / 2, bits), *_wheel("right_wheel", -TRACK / 2, bits)]
    return element("model", body, *wheels, name=name, pose=at)


def drive(vehicle: str) -> Element:
    """The system that turns a MUV's wheels so as to drive at the velocity asked for."""
    return sdf.system(
        "diff-drive",
        "DiffDrive",
        left_joint="left_wheel_joint",
        right_joint="right_wheel_joint",
        wheel_separation=TRACK,
        wheel_radius=WHEEL_RADIUS,
        topic=VELOCITY.gz_topic(vehicle),
        odom_topic=f"/{vehicle}/wheel_odometry",
        odom_publish_frequency=1,
        min_linear_acceleration=-6,
        max_linear_acceleration=6,
        min_angular_acceleration=-6,
        max_angular_acceleration=6,
    )


def _wheel(name: str, y: float, bits: int) -> list[Element]:
    link = element(
        "link",
        sdf.inertial(10.0, (0.2, 0.2, 0.2)),
        # A sphere touches the ground at one point, so it rolls true in every physics engine.
        sdf.collision("tyre", sdf.sphere(WHEEL_RADIUS), pose(), friction=2.0, bits=bits),
        sdf.visual("tread", sdf.cylinder(WHEEL_RADIUS, 0.5), DARK, pose(roll=math.pi / 2)),
        name=name,
        pose=pose(0, y, WHEEL_RADIUS),
    )
    return [link, sdf.axle(name, (0, 1, 0))]


def odometry(vehicle: str) -> Element:
    """The system that publishes a vehicle's pose for the bridge."""
    return sdf.system(
        "odometry-publisher",
        "OdometryPublisher",
        dimensions=3,
        odom_frame="map",
        robot_base_frame=vehicle,
        odom_topic=ODOMETRY.gz_topic(vehicle),
        odom_publish_frequency=chassis.ODOMETRY_RATE,
    )
