"""A scenario: the field, the road and the fleet, in local metres and SI units."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import shapely

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.settings import setting, validate
from musm_planner.model.site.airspace import Airspace, StandOff, airspace_of
from musm_planner.model.site.outlines import Ring, checked_ring
from musm_planner.model.site.road import Road
from musm_planner.model.site.surface import Surface, surface_of
from musm_planner.model.site.terrain import Terrain

MAX_SENSORS = 100_000
MAX_VEHICLES = 100
MAX_COORDINATE = 1e8
"""Metres. Room for any projected system, and small enough that doubles still resolve micrometres."""


@dataclass(frozen=True)
class Sensor:
    """A sensor on the ground with `kb` kilobytes (of 1000 bytes) to upload."""

    id: str
    x: float
    y: float
    kb: float = 150.0

    def __post_init__(self) -> None:
        if not (isinstance(self.id, str) and self.id):
            raise InputError(f"a sensor's id must be text and not empty, not {self.id!r}")
        if not (abs(self.x) <= MAX_COORDINATE and abs(self.y) <= MAX_COORDINATE):
            raise InputError(f"sensor {self.id!r} has an impossible position: ({self.x}, {self.y})")
        if not 0 <= self.kb < math.inf:
            raise InputError(f"sensor {self.id!r}: kb must be a number, at least 0, not {self.kb}")

    @property
    def position(self) -> Point:
        return Point(self.x, self.y)


@dataclass(frozen=True)
class Uav:
    """The drones, which are all alike. A setting left at None is ideal: instant, and free."""

    count: int = setting(3, "", "number of UAVs", kind=int, minimum=1, maximum=MAX_VEHICLES)
    speed: float = setting(20.0, "m/s", "ground speed in level flight", minimum=0.01, maximum=340)
    altitude: float = setting(50.0, "m", "flight height above the ground", minimum=0.1, maximum=10_000)
    battery: float = setting(10_000.0, "J", "energy in a full battery", above=0, maximum=1e15)
    threshold: float = setting(1000.0, "J", "least energy after any collection", minimum=0)
    reserve: float = setting(0.0, "J", "least energy at any moment", minimum=0)
    acceleration: float | None = setting(None, "m/s²", "horizontal acceleration and braking", minimum=0.01)
    climb_speed: float | None = setting(None, "m/s", "speed of the climb at each take-off", minimum=0.01)
    descent_speed: float | None = setting(None, "m/s", "speed of the descent at each landing", minimum=0.01)
    climb_power: float | None = setting(None, "W", "power while climbing, if not that of hovering", above=0)
    descent_power: float | None = setting(None, "W", "power while descending, if not that of hovering", above=0)
    power_table: tuple[tuple[float, float], ...] | None = setting(
        None, "[m/s, W]", "measured power by airspeed, in place of the rotor formula", kind=tuple
    )
    separation: float = setting(0.0, "m", "least distance between airborne UAVs; 0 for none", minimum=0, maximum=1000)
    clearance: float | None = setting(
        None, "m", "least height above the ground in cruise; over terrain, half the altitude if unset", minimum=0
    )
    ceiling: float | None = setting(None, "m", "greatest height above the ground", above=0)
    fly_through: bool = setting(False, "", "collect on the move and round corners, instead of stopping", kind=bool)

    def __post_init__(self) -> None:
        validate(self, "uav")
        for key in ("threshold", "reserve"):
            if getattr(self, key) >= self.battery:
                raise InputError(f"uav.{key} ({getattr(self, key):g} J) must be below uav.battery ({self.battery:g} J)")
        if (self.clearance or 0.0) > self.altitude:
            raise InputError(f"uav.clearance ({self.clearance:g} m) must be at most uav.altitude ({self.altitude:g} m)")
        if self.power_table is not None:
            object.__setattr__(self, "power_table", _checked_power_table(self.power_table))


def _checked_power_table(rows: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    try:
        table = tuple((float(speed), float(watts)) for speed, watts in rows)
    except (TypeError, ValueError):
        raise InputError("uav.power_table must be a list of [speed, watts] pairs") from None
    if not table or not all(0 <= speed < math.inf and 0 < watts < math.inf for speed, watts in table):
        raise InputError("uav.power_table needs at least one row, with speeds from 0 up and watts above 0")
    if any(slower[0] >= faster[0] for slower, faster in pairwise(table)):
        raise InputError("uav.power_table must list its speeds in rising order, each once")
    return table


@dataclass(frozen=True)
class Muv:
    """The ground vehicles that swap batteries. With none, swaps happen at the base."""

    count: int = setting(1, "", "number of MUVs; 0 swaps at the base", kind=int, minimum=0, maximum=MAX_VEHICLES)
    speed: float = setting(10.0, "m/s", "top speed on the road", minimum=0.01, maximum=340)
    swap_time: float = setting(5.0, "s", "duration of a battery swap", minimum=0, maximum=86_400)
    acceleration: float | None = setting(None, "m/s²", "acceleration and braking", minimum=0.01)
    spare_batteries: int | None = setting(
        None, "", "charged batteries on each MUV, or at the base with no MUV", kind=int, minimum=0, maximum=10**6
    )
    sideways_acceleration: float | None = setting(None, "m/s²", "the most in a corner, which slows it", minimum=0.01)

    def __post_init__(self) -> None:
        validate(self, "muv")


@dataclass(frozen=True)
class Radio:
    """The link from a sensor to a hovering UAV."""

    coverage_radius: float = setting(20.0, "m", "horizontal range of an upload", minimum=0, maximum=100_000)
    bandwidth: float = setting(5e6, "Hz", "channel bandwidth", minimum=1)
    gain_db: float = setting(-60.0, "dB", "channel gain at 1 m", minimum=-200, maximum=100)
    sensor_power: float = setting(0.1, "W", "a sensor's transmit power", minimum=1e-9, maximum=1e6)
    noise_dbm: float = setting(-110.0, "dBm", "noise power at the receiver", minimum=-300, maximum=100)
    contact_time: float = setting(0.0, "s", "time to wake a sensor before its data flows", minimum=0, maximum=3600)

    def __post_init__(self) -> None:
        validate(self, "radio")


@dataclass(frozen=True)
class Rotor:
    """The constants of the rotary-wing power formula."""

    blade_power: float = setting(14.7517, "W", "blade profile power in hover", above=0, maximum=1e7)
    induced_power: float = setting(41.5409, "W", "induced power in hover", above=0, maximum=1e7)
    tip_speed: float = setting(80.0, "m/s", "speed of a blade's tip", minimum=0.01, maximum=1e4)
    induced_velocity: float = setting(5.0463, "m/s", "mean induced velocity in hover", minimum=0.01, maximum=1e4)
    drag_ratio: float = setting(0.5009, "", "fuselage drag ratio", minimum=0, maximum=1e3)
    air_density: float = setting(1.225, "kg/m³", "density of the air", above=0, maximum=1e3)
    solidity: float = setting(0.1248, "", "share of the rotor disc that blades cover", above=0, maximum=1)
    disc_area: float = setting(0.1256, "m²", "area of the rotor disc", above=0, maximum=1e4)

    def __post_init__(self) -> None:
        validate(self, "rotor")


@dataclass(frozen=True)
class Safety:
    """The worst that a UAV is told to expect on its way to the road or the base."""

    headwind: float = setting(5.0, "m/s", "headwind, met at full ground speed", minimum=0, maximum=100)
    extra_drain: float = setting(0.15, "", "power above the model's, as a share of it", minimum=0, maximum=10)
    reaction_time: float = setting(0.5, "s", "flight time allowed for deciding to divert", minimum=0, maximum=600)

    def __post_init__(self) -> None:
        validate(self, "safety")


@dataclass(frozen=True)
class Wind:
    """The forecast, the same everywhere and at all times. A scenario file calls `bearing` `from`."""

    speed: float = setting(0.0, "m/s", "wind speed", minimum=0, maximum=100)
    bearing: float = setting(0.0, "°", "the compass bearing that the wind blows from", minimum=0, maximum=360)

    def __post_init__(self) -> None:
        validate(self, "wind")

    @property
    def velocity(self) -> tuple[float, float]:
        """The air's, east and north."""
        return -self.speed * math.sin(math.radians(self.bearing)), -self.speed * math.cos(math.radians(self.bearing))

    @staticmethod
    def blowing(east: float, north: float) -> "Wind":
        """The wind with this velocity."""
        return (
            Wind(min(100.0, math.hypot(east, north)), math.degrees(math.atan2(-east, -north)) % 360)
            if east or north
            else Wind()
        )


@dataclass(frozen=True)
class Origin:
    """Where on Earth (WGS 84) the point (0, 0) lies."""

    lat: float
    lon: float

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 180):
            raise InputError(f"origin must have lat within ±90 and lon within ±180, not {self.lat}, {self.lon}")


@dataclass(frozen=True, init=False)
class Scenario:
    """Everything a planner is told. The base defaults to the road's first point; with no road, MUVs stay at the base.

    With `safety` left at None, plans keep only the bare energy rules.
    """

    sensors: tuple[Sensor, ...] = field(repr=False)
    base: Point
    road: Road
    uav: Uav
    muv: Muv
    radio: Radio
    rotor: Rotor
    safety: Safety | None
    geofence: tuple[Point, ...] | None
    origin: Origin | None
    terrain: Terrain | None = field(repr=False)
    no_fly: tuple[Ring, ...] = field(repr=False)
    """The outline of each zone that UAVs keep out of. A hole in the geofence is one too."""
    landing: tuple[Ring, ...] | None = field(repr=False)
    """The clearings to which swaps and diversions are limited: each an outline, or a single point by the road."""
    wind: Wind
    stand_off: StandOff | None = field(repr=False)
    """Set only on a scenario as it is flown, and never read from a file."""

    def __init__(
        self,
        sensors: Iterable[Sensor],
        base: Sequence[float] | None = None,
        road: Road | Iterable[Sequence[float]] | None = None,
        uav: Uav | None = None,
        muv: Muv | None = None,
        radio: Radio | None = None,
        rotor: Rotor | None = None,
        safety: Safety | None = None,
        geofence: Iterable[Sequence[float]] | None = None,
        origin: Origin | None = None,
        terrain: Terrain | None = None,
        no_fly: Iterable[Iterable[Sequence[float]]] = (),
        landing: Iterable[Sequence[Sequence[float]]] | None = None,
        wind: Wind | None = None,
        stand_off: StandOff | None = None,
    ) -> None:
        if not isinstance(road, Road):
            road = Road(road if road is not None else [(0, 0) if base is None else base])
        vars(self).update(
            sensors=_checked_sensors(tuple(sensors)),
            base=road.points[0] if base is None else Point(float(base[0]), float(base[1])),
            road=road,
            uav=uav or Uav(),
            muv=muv or Muv(),
            radio=radio or Radio(),
            rotor=rotor or Rotor(),
            safety=safety,
            geofence=None if geofence is None else checked_ring(geofence, "geofence"),
            origin=origin,
            terrain=terrain,
            no_fly=tuple(checked_ring(ring, f"no-fly zone {number}") for number, ring in enumerate(no_fly, 1)),
            landing=None if landing is None else tuple(map(_checked_clearing, landing)),
            wind=wind or Wind(),
            stand_off=stand_off,
        )
        for name, points in (("base", [self.base]), ("road", road.points), ("geofence", self.geofence or ())):
            if not all(abs(value) <= MAX_COORDINATE for point in points for value in point):
                raise InputError(f"{name} has a coordinate that is not a number within ±{MAX_COORDINATE:g} m")
        if why := self._closure(self.base):
            raise InputError(f"the base is {why}")

    @cached_property
    def surface(self) -> Surface:
        """The ground, and the surface that UAVs follow over it."""
        uav, stack = self.uav, (self.uav.count - 1) * self.uav.separation
        return surface_of(
            self.terrain, self.base, self.geofence, uav.altitude, self.clearance, uav.ceiling or math.inf, stack
        )

    @property
    def clearance(self) -> float:
        """`uav.clearance`, or its default."""
        if self.uav.clearance is not None:
            return self.uav.clearance
        return self.uav.altitude / 2 if self.terrain else self.uav.altitude

    @cached_property
    def airspace(self) -> Airspace | None:
        """Where UAVs may fly; None if that is everywhere."""
        fences, zones = (tuple(ring for ring, _ in outlines) for outlines in self._limits)
        return airspace_of(self.base, fences, zones, self.stand_off)

    def why_closed(self, point: Point) -> str:
        """Why no UAV may fly over `point`, such as `in no-fly zone 2`; empty if one may."""
        if self.airspace is None or self.airspace.contains(point):
            return ""
        return (
            self._closure(point) or "cut off from the base by the geofence, a no-fly zone or a cliff, or too near one"
        )

    def _closure(self, point: Point) -> str:
        (fences, zones), place = self._limits, shapely.Point(point)
        for ring, name in fences:
            if (gap := _polygon(ring).distance(place)) > Airspace.slack:
                return f"{gap:.2f} m outside {name}"
        return next((where for ring, where in zones if _polygon(ring).contains(place)), "")

    @property
    def _limits(self) -> tuple[list[tuple[Ring, str]], list[tuple[Ring, str]]]:
        """The outlines to stay inside, each with its name; and those to stay out of, each with where that is."""
        fences = [(self.geofence, "the geofence")] if self.geofence else []
        zones = [(ring, f"in no-fly zone {number}") for number, ring in enumerate(self.no_fly, 1)]
        if self.terrain:
            fences.append((self.terrain.coverage, "the elevation model"))
            zones += [(ring, "in a void of the elevation model") for ring in self.terrain.voids]
        cliff = "on a cliff too steep for the UAVs' layers to keep uav.separation under uav.ceiling"
        return fences, zones + [(ring, cliff) for ring in self.surface.cliffs]

    @cached_property
    def sensor_by_id(self) -> Mapping[str, Sensor]:
        return {sensor.id: sensor for sensor in self.sensors}

    @cached_property
    def uav_names(self) -> tuple[str, ...]:
        return tuple(f"uav{number}" for number in range(1, self.uav.count + 1))

    @cached_property
    def muv_names(self) -> tuple[str, ...]:
        return tuple(f"muv{number}" for number in range(1, self.muv.count + 1))

    @property
    def vehicle_names(self) -> tuple[str, ...]:
        return self.uav_names + self.muv_names

    @cached_property
    def muv_home(self) -> float:
        """The arc at which MUVs start and end: the road's nearest point to the base."""
        return self.road.project(self.base)


def with_settings(scenario: Scenario, settings: Mapping[str, float]) -> Scenario:
    """The scenario with these settings, such as `uav.climb_speed`."""
    for key, value in settings.items():
        section, name = key.split(".")
        scenario = replace(scenario, **{section: replace(getattr(scenario, section), **{name: value})})
    return scenario


def _checked_sensors(sensors: tuple[Sensor, ...]) -> tuple[Sensor, ...]:
    if len(sensors) > MAX_SENSORS:
        raise InputError(f"{len(sensors)} sensors are more than the limit of {MAX_SENSORS}")
    for name, count in Counter(sensor.id for sensor in sensors).most_common(1):
        if count > 1:
            raise InputError(f"{count} sensors share the id {name!r}")
    return sensors


def _checked_clearing(points: Sequence[Sequence[float]]) -> Ring:
    return (Point(*map(float, points[0])),) if len(points) == 1 else checked_ring(points, "a clearing of landing")


_polygon = lru_cache(maxsize=4096)(shapely.Polygon)
