"""The travel model. It alone says what path leads a UAV from here to there, and what time and energy that takes.

A leg is straight between the corners of the airspace, follows the surface, and comes to rest at every corner. `curve`
and `passes` round those corners for a UAV that flies through its sensors. Every joule comes from `TravelModel.power`.
The ideal model is this one with no limits set.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from musm_planner.model.flight.course import (
    AT_REST,
    Course,
    Limits,
    Motion,
    Stretch,
    StretchTable,
    Vector,
    fastest_over,
)
from musm_planner.model.flight.power import Number, level_power
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.scenario import Radio, Rotor, Scenario, Sensor, Uav, Wind
from musm_planner.model.segments import Floats
from musm_planner.model.site.airspace import Airspace
from musm_planner.model.site.placement import WAITING_SLOPE, hop_reach_of, layer_of
from musm_planner.model.site.surface import Surface

RAMP_STEPS = 64
HEADINGS = 36
HOP_HEIGHT = 3.0
"""Metres: above a MUV's deck and any landed UAV."""
TOUCH_DOWN = 0.2
"""The fewest seconds on the ground between a landing and the next take-off, so that a track shows the landing."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
"""Where in a stretch, from -1 to 1, the power is sampled, and what each sample counts for."""


class Effort(NamedTuple):
    """Seconds and joules."""

    time: float
    energy: float


NO_EFFORT = Effort(0.0, 0.0)


def total(*efforts: Effort) -> Effort:
    return Effort(*map(sum, zip(*efforts, strict=True)))


@dataclass(frozen=True, eq=False)
class TravelModel:
    """How one UAV travels over one site. `travel_of` makes it."""

    uav: Uav
    rotor: Rotor
    radio: Radio
    wind: tuple[float, float]
    surface: Surface
    airspace: Airspace | None
    altitude: float
    """The height of this UAV's layer."""
    hop_reach: float
    """Metres up to which a clear line from ground to ground is a low hop; 0 with no separation."""
    drain: float
    """The power that it really draws, as a multiple of the model's."""
    gust: float
    """A further wind in m/s, which is taken to blow from the worst side. Only the safety margin sets it."""

    def power(self, east: Number, north: Number, up: Number) -> Number:
        """Watts at this velocity over the ground, or at each of many."""
        table, (wind_east, wind_north) = self.uav.power_table, self.wind
        airspeed = ((east - wind_east) ** 2 + (north - wind_north) ** 2) ** 0.5
        watts = level_power(table, self.rotor, airspeed)
        for change in (self.gust, -self.gust) if self.gust else ():
            # Below the speed of least power, a tailwind costs more than a headwind.
            watts = np.maximum(watts, level_power(table, self.rotor, np.maximum(airspeed + change, 0.0)))
        climbing, descending = self._vertical_surcharges
        return self.drain * (watts + up * (climbing * (up > 0) - descending * (up < 0)))  # type: ignore[no-any-return]

    def upload_time(self, sensor: Sensor, hover: Point) -> float:
        """Seconds for which the UAV hovers at `hover` to collect `sensor`."""
        above = self.surface.z(hover, self.altitude) - self.surface.z(sensor.position)
        return self.radio.contact_time + upload_time(self.radio, sensor.kb, math.dist(hover, sensor.position), above)

    # Paths

    def path(self, start: Point, end: Point) -> tuple[Point, ...]:
        """The corners at which it stops on its way from `start`, and then `end`."""
        return (*self.airspace.vias(start, end), end) if self.airspace else (end,)

    def pieces(
        self, start: Point, end: Point, from_ground: bool, to_ground: bool
    ) -> Iterator[tuple[Point, Point, bool, bool]]:
        """Each straight piece of the path, with whether it begins on the ground and whether it ends there."""
        path = self.path(start, end)
        for number, (here, there) in enumerate(pairwise((start, *path)), 1):
            yield here, there, from_ground and number == 1, to_ground and number == len(path)

    def is_hop(self, start: Point, end: Point) -> bool:
        """Whether a UAV that stands at `start` gets to `end` by a low hop, and not by way of its layer."""
        return SAME_PLACE < math.dist(start, end) <= self.hop_reach and len(self.path(start, end)) == 1

    def height_between(self, start: Point, end: Point, from_ground: bool, to_ground: bool) -> float:
        """The height at which a straight piece is flown; 0 if the UAV is already there, and stays on the ground."""
        if not (from_ground and to_ground):
            return self.altitude
        if math.dist(start, end) <= SAME_PLACE:
            return 0.0
        return self.hop_height if self.is_hop(start, end) else self.altitude

    # Prices

    @lru_cache(maxsize=16384)  # noqa: B019 (packing, timing and checking all ask for the same legs)
    def leg(self, start: Point, end: Point, from_ground: bool = False, to_ground: bool = False) -> Effort:
        """What it takes to get from rest at one stop to rest at the next."""
        if self.airspace is None:
            return self.straight(start, end, from_ground, to_ground)
        return total(*(self.straight(*piece) for piece in self.pieces(start, end, from_ground, to_ground)))

    def straight(self, start: Point, end: Point, from_ground: bool = False, to_ground: bool = False) -> Effort:
        """The same in a straight line, whatever lies in the way."""
        if not (height := self.height_between(start, end, from_ground, to_ground)):
            return NO_EFFORT
        if self.is_even:
            time, energy = self.level(math.dist(start, end))
        else:
            time, _, joules = self._undrained._priced(start, end, min(height, self.uav.altitude))
            energy = self.drain * float(joules[-1])
        up = self.climb(start, height) if from_ground else NO_EFFORT
        down = self.descent(end, height) if to_ground else NO_EFFORT
        return Effort(time + up.time + down.time, energy + up.energy + down.energy)

    def climb(self, point: Point, height: float) -> Effort:
        """From the ground at `point` up to `height`."""
        share = (self.surface.z(point, height) - self.surface.z(point)) / self.altitude
        return Effort(share * self.take_off.time, share * self.take_off.energy)

    def descent(self, point: Point, height: float) -> Effort:
        """From `height` down to the ground at `point`."""
        share = (self.surface.z(point, height) - self.surface.z(point)) / self.altitude
        return Effort(share * self.landing.time, share * self.landing.energy)

    def energy_to_go(self, start: Point, end: Point) -> Callable[[float], float]:
        """By the metres flown of a straight piece, about the joules that the rest of it takes, and no more."""
        length = math.dist(start, end)
        if self.is_even:
            return lambda metres: self.least_rate * (length - metres)
        _, flown, joules = self._undrained._priced(start, end, self.uav.altitude)
        return lambda metres: self.drain * float(joules[-1] - np.interp(metres, flown, joules))

    # Motion

    def stopping_point(self, position: Point, velocity: Vector) -> Point:
        """Where it comes to rest if it brakes now."""
        seconds = math.hypot(velocity[0], velocity[1]) / self.motion.acceleration / 2
        return Point(position.x + velocity[0] * seconds, position.y + velocity[1] * seconds)

    def path_in_motion(self, position: Point, velocity: Vector, end: Point) -> tuple[Point, ...]:
        """`path` for a UAV that must brake first. Where that brings it decides which corners it has to go round."""
        halt = self.stopping_point(position, velocity)
        if self.airspace is None or math.dist(position, halt) <= SAME_PLACE:
            return self.path(position, end)
        return halt, *self.path(halt, end)

    def course(
        self,
        start: Vector,
        velocity: Vector,
        path: Sequence[Point],
        height: float,
        lands: bool = False,
        under_way: bool = False,
    ) -> Course:
        """Brake, change height, fly `path`, and descend if it `lands`.

        A UAV that may be `under_way` along that path keeps its speed, if it is heading for the first corner.
        """
        here, speed = Point(start[0], start[1]), math.hypot(velocity[0], velocity[1])
        present, stretches = self.surface.height(here, start[2]), list[Stretch]()
        if not (under_way and path and _is_heading_for(here, velocity, path[0])):
            halt = self.stopping_point(here, velocity)
            stretches += self._level(here, halt, present, speed)
            stretches += self._vertical(halt, present, height)
            here, speed = halt, 0.0
        for corner in path:
            stretches += self._level(here, corner, height, speed)
            here, speed = corner, 0.0
        stretches += self._vertical(here, height, 0.0) if lands else ()
        return Course(tuple(stretches), (*here, self.surface.z(here, 0.0 if lands else height)))

    def halt(self, start: Vector, velocity: Vector) -> Course:
        """Brake, and stay at the present height."""
        return self.course(start, velocity, (), self.surface.height(Point(start[0], start[1]), start[2]))

    def effort(self, course: Course) -> Effort:
        """What it takes to fly `course`."""
        if not course.stretches:
            return NO_EFFORT
        return Effort(course.duration, float(self.joules(StretchTable.of(course.stretches)).sum()))

    def joules(self, table: StretchTable) -> Floats:
        """What each stretch takes."""
        elapsed = table.durations[:, None] * (_NODES + 1) / 2
        velocity = (table.velocities[:, axis, None] + table.accelerations[:, axis, None] * elapsed for axis in range(3))
        return np.asarray(self.power(*velocity) @ _WEIGHTS * table.durations / 2)

    # Figures for level ground and still air, from which searches and bounds make their estimates

    @cached_property
    def is_even(self) -> bool:
        """Whether a straight piece costs the same wherever it lies, and whichever way it leads."""
        return self.surface.is_flat and not any(self.wind)

    @cached_property
    def motion(self) -> Motion:
        return Motion(self.uav.speed, self.uav.acceleration or math.inf)

    @cached_property
    def limits(self) -> Limits:
        return _limits_of(self.uav)

    @property
    def hop_height(self) -> float:
        return min(HOP_HEIGHT, self.altitude)

    @cached_property
    def hover_power(self) -> float:
        """Watts to stay in one place, in the wind."""
        return float(self.power(*AT_REST))

    @cached_property
    def cruise_power(self) -> float:
        return float(self._still_powers[-1])

    @cached_property
    def take_off(self) -> Effort:
        return self._vertical_effort(self.uav.climb_speed or 0.0)

    @cached_property
    def landing(self) -> Effort:
        return self._vertical_effort(-(self.uav.descent_speed or 0.0))

    @cached_property
    def ramp_energies(self) -> tuple[float, ...]:
        """Joules to reach each of `RAMP_STEPS` + 1 even speeds, and to brake to rest again."""
        powers, step = self._still_powers, self.motion.speed / RAMP_STEPS / self.motion.acceleration
        return (0.0, *((powers[:-1] + powers[1:]) * step).cumsum().tolist())

    def level(self, distance: float) -> Effort:
        """A straight piece between two hovers."""
        motion, peak = self.motion, self.motion.peak_speed(distance)
        if peak < motion.speed:
            step, share = divmod(peak / motion.speed * RAMP_STEPS, 1)
            low, high = self.ramp_energies[int(step) : int(step) + 2]
            return Effort(motion.time(distance), low + (high - low) * share)
        cruise = distance / peak - peak / motion.acceleration
        return Effort(motion.time(distance), self.ramp_energies[-1] + cruise * self.cruise_power)

    # Bounds that hold on the site as it is

    @cached_property
    def least_rate(self) -> float:
        """The fewest joules that any metre over the ground can cost."""
        speeds, watts = np.linspace(0.0, self.motion.speed, RAMP_STEPS + 1), self._envelope
        is_steady = math.isinf(self.motion.acceleration) and self.surface.is_flat
        return float((watts[:, 1:] / speeds[1:])[:, -1 if is_steady else slice(None)].min())

    @cached_property
    def power_range(self) -> tuple[float, float]:
        """The least and the most watts of flight along a path."""
        return float(self._envelope.min()), float(self._envelope.max())

    @lru_cache(maxsize=1024)  # noqa: B019
    def may_cost_more_than(self, other: "TravelModel") -> bool:
        """Whether it draws more than `other` at any velocity."""
        return bool((self._envelope > other._envelope).any())

    @cached_property
    def detour(self) -> Effort:
        """The most that waiting beside the road adds to a swap: the step aside, and the hop onto the deck."""
        if not self.hop_reach:
            return NO_EFFORT
        share, across = self.hop_height / self.altitude, self.level(self.hop_reach)
        if not self.is_even:
            rise = 0.0 if self.surface.is_flat else WAITING_SLOPE * self.hop_reach / self.altitude
            seconds = across.time + rise * max(self.take_off.time, self.landing.time)
            across = Effort(seconds, seconds * self.power_range[1])
        return total(across, across, Effort(*(share * part for part in total(self.take_off, self.landing))))

    @cached_property
    def _envelope(self) -> Floats:
        """The watts at even ground speeds: a row for each of some headings and climb rates."""
        speeds = np.linspace(0.0, self.motion.speed, RAMP_STEPS + 1)
        velocities = np.exp(2j * np.pi * np.arange(HEADINGS) / HEADINGS)[:, None] * speeds
        climbs = (
            (0.0,) if self.surface.is_flat else (0.0, self.uav.climb_speed or 0.0, -(self.uav.descent_speed or 0.0))
        )
        rows = [self.power(velocities.real, velocities.imag, np.array(up)) for up in climbs]
        return np.concatenate(rows)

    @cached_property
    def _still_powers(self) -> Floats:
        speeds = np.linspace(0.0, self.motion.speed, RAMP_STEPS + 1)
        return self.power(self.wind[0] + speeds, self.wind[1] + 0 * speeds, 0 * speeds)

    @cached_property
    def _vertical_surcharges(self) -> tuple[float, float]:
        """Watts above those of level flight for each m/s of climb, and of descent."""
        uav, hover = self.uav, float(level_power(self.uav.power_table, self.rotor, 0.0))
        return (
            ((uav.climb_power or hover) - hover) / (uav.climb_speed or math.inf),
            ((uav.descent_power or hover) - hover) / (uav.descent_speed or math.inf),
        )

    def _vertical_effort(self, up: float) -> Effort:
        time = self.altitude / abs(up) if up else 0.0
        return Effort(time, time * float(self.power(0.0, 0.0, up)))

    def _vertical(self, point: Point, start: float, end: float) -> Iterator[Stretch]:
        z = self.surface.z(point, start)
        rise = self.surface.z(point, end) - z
        if abs(rise) > 1e-9 and (speed := self.uav.climb_speed if rise > 0 else self.uav.descent_speed):
            yield Stretch(abs(rise) / speed, (*point, z), (0.0, 0.0, math.copysign(speed, rise)))

    def _level(self, start: Point, end: Point, height: float, speed: float) -> list[Stretch]:
        if math.dist(start, end) < 1e-9:
            return []
        low = min(height, self.uav.altitude)
        return _profile(self.surface, self.uav, start, end, low, speed).stretches(lift=height - low)

    @cached_property
    def _undrained(self) -> "TravelModel":
        """Energy is proportional to the drain, and every layer has the same slopes, so all UAVs share their prices."""
        return self._with(altitude=self.uav.altitude, hop_reach=0.0, drain=1.0)

    @cached_property
    def calm(self) -> "TravelModel":
        """The same in still air and as modelled. It moves alike, so whatever is worked out of motion is kept for it."""
        return self._with(wind=(0.0, 0.0), drain=1.0, gust=0.0)

    def _with(self, **changes: object) -> "TravelModel":
        values = (changes.get(item.name, getattr(self, item.name)) for item in fields(self))
        return _model(cast(Any, type(self)), *values)

    @lru_cache(maxsize=32768)  # noqa: B019
    def _priced(self, start: Point, end: Point, height: float) -> tuple[float, Floats, Floats]:
        """The seconds of a straight piece, and the metres flown and joules used at the end of each stretch."""
        if math.dist(start, end) < 1e-9:
            return 0.0, np.zeros(1), np.zeros(1)
        profile = _profile(self.surface, self.uav, start, end, height, 0.0)
        flown = np.append(np.hypot(*(profile.starts[:, :2] - start).T), math.dist(start, end))
        return float(profile.durations.sum()), flown, np.append(0.0, self.joules(profile).cumsum())


def _is_heading_for(position: Point, velocity: Vector, corner: Point) -> bool:
    east, north, speed = corner.x - position.x, corner.y - position.y, math.hypot(velocity[0], velocity[1])
    return speed > 0.5 and east * velocity[0] + north * velocity[1] > 0.95 * math.hypot(east, north) * speed


@lru_cache(maxsize=8192)
def _profile(surface: Surface, uav: Uav, start: Point, end: Point, height: float, entry: float) -> StretchTable:
    """The fastest flight at `height` over the surface, from the speed `entry` to rest."""
    steps = max(1, math.ceil(math.dist(start, end) / surface.step))
    shares = np.arange(steps + 1) / steps
    x, y = start.x + (end.x - start.x) * shares, start.y + (end.y - start.y) * shares
    points, end_speeds = np.array([x, y, surface.along(x, y, height)]).T, np.full((steps, 2), math.inf)
    end_speeds[0, 0], end_speeds[-1, 1] = entry, 0.0
    return fastest_over(points[:-1], points[1:], end_speeds, _limits_of(uav))[0]


def _limits_of(uav: Uav) -> Limits:
    return Limits(uav.speed, uav.acceleration or math.inf, uav.climb_speed or math.inf, uav.descent_speed or math.inf)


@lru_cache(maxsize=1024)
def _model(kind: Any, *values: object) -> TravelModel:
    """Equal models are one object, so that they share what they have worked out."""
    return cast(TravelModel, kind(*values))


def travel_of(
    scenario: Scenario, uav: str, drain: float = 1.0, gust: float = 0.0, wind: Wind | None = None
) -> TravelModel:
    """How the UAV named `uav` travels when it draws `drain` times the model's power, in `wind` or as forecast."""
    site = ((wind or scenario.wind).velocity, scenario.surface, scenario.airspace)
    own = (layer_of(scenario, uav), hop_reach_of(scenario, uav), drain, gust)
    return _model(TravelModel, scenario.uav, scenario.rotor, scenario.radio, *site, *own)
