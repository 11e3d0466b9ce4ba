"""Each UAV's own place in the air and on the ground. With no separation set, they all share one."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point, between
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.segments import Floats, Points, Segments, as_complex, as_point
from musm_planner.model.site.airspace import INSET, Airspace
from musm_planner.model.site.road import Road

LANE_SPACING = 1.5
PAD_SPACING = 2.0
"""Both in separations, leaving room for a real vehicle's wander."""

ROAD_CLEARANCE = 4.0
"""Metres that a UAV on a pad or a waiting spot keeps from the road's centre line, and from any other landed UAV."""
OCCUPIED = ROAD_CLEARANCE / 2
"""Metres within which a UAV on the ground keeps others from landing."""
LEAST_SPACING = 5.0
"""Metres between lanes, and between pads, however small the separation."""
LANE_WIDTH = 0.2
"""The share of the spacing that a lane takes up. The rest, at least `ROAD_CLEARANCE`, lies between lanes."""

LONGEST_HOP = 78.0
"""Metres. A low hop stays within 40 m of where it takes off or lands, since only there the clearance does not hold."""
POINT_CLEARING = 15.0
"""Metres round a swap in a clearing that are taken to be clear, if the clearing has no outline."""
WAITING_SLOPE = 0.3
"""How far above or below its swap a waiting spot should lie at most, as a share of the longest hop to it."""

_BEARINGS = 1j * np.exp(2j * np.pi * np.arange(48) / 48)
"""Directions relative to the road, its left first."""
_MICROMETRE = 6
"""Decimals to which candidates are compared, so that every computer breaks ties alike."""


def layer_of(scenario: Scenario, uav: str) -> float:
    """The height at which `uav` flies."""
    return scenario.uav.altitude + _rank(scenario, uav) * scenario.surface.layer_spacing * scenario.uav.separation


def pad_of(scenario: Scenario, uav: str) -> Point:
    """Where `uav` starts and ends its mission. Raises `InputError` if the geofence leaves no room for the pads."""
    return _pads(scenario)[_rank(scenario, uav)] if scenario.uav.separation else scenario.base


def home_of(scenario: Scenario, vehicle: str) -> Point:
    """Where a UAV or an MUV starts and ends its mission."""
    return pad_of(scenario, vehicle) if vehicle in scenario.uav_names else scenario.road.point_at(scenario.muv_home)


def lane_of(scenario: Scenario, uav: str) -> float:
    """How far from the road `uav` waits. Two points at different distances from it cannot be close together."""
    return (_rank(scenario, uav) + 1) * _lane_spacing(scenario.uav.separation) if scenario.uav.separation else 0.0


def hop_reach_of(scenario: Scenario, uav: str) -> float:
    """The furthest that a waiting spot of `uav` lies from its swap: enough to find its lane inside a bend."""
    reach = 1.5 * lane_of(scenario, uav) + ROAD_CLEARANCE if scenario.uav.separation else 0.0
    return min(reach, LONGEST_HOP) if scenario.terrain or scenario.uav.clearance is not None else reach


def waiting_spot(
    scenario: Scenario, uav: str, road_point: Point, taken: Iterable[Point] = (), onward: Point | None = None
) -> Point:
    """Where `uav` lands to wait for a swap at `road_point`: in a straight line of it, and inside the airspace.

    It is the nearest point of the UAV's own lane that is clear of the others' pads and of the spots `taken`. Where the
    fence or the road leaves no such point, it is the nearest one that is clear, or failing that the clearest.
    If the swap is at `onward` instead, a low hop from `road_point`, the spot is a low hop from both.
    """
    if not scenario.uav.separation:
        return road_point
    reach, spacing = min(hop_reach_of(scenario, uav), LONGEST_HOP), _lane_spacing(scenario.uav.separation)
    lane = min(lane_of(scenario, uav), 0.9 * reach)
    radii = np.concatenate([np.linspace(ROAD_CLEARANCE, lane, 6), np.linspace(lane, 0.99 * reach, 18)[1:]])
    pads = list(_pads(scenario))
    own_pad = pads.pop(_rank(scenario, uav))
    spots = _rings(scenario.road, road_point, radii)
    if math.dist(own_pad, road_point) < reach:
        spots = np.append(spots, complex(*own_pad))
    spots = _in_sight(scenario.airspace, road_point, spots)
    if onward and spots.size:
        spots = _in_sight(scenario.airspace, onward, spots)
        spots = spots[np.abs(spots - complex(*onward)) < reach]
    if not spots.size:
        return road_point
    off_road = _off_road(scenario.road, scenario.base, spots)
    off_others = np.abs(spots[:, None] - as_complex([*pads, *taken])).min(axis=1, initial=math.inf)
    in_lane = (lane <= off_road) & (off_road <= lane + LANE_WIDTH * spacing) | (spots == complex(*own_pad))
    wishes = (
        np.maximum(0.0, ROAD_CLEARANCE - np.minimum(off_road, off_others)),
        off_others < scenario.uav.separation,
        _off_clearings(scenario, road_point, spots),
        np.abs(scenario.surface.along(spots.real, spots.imag, 0.0) - scenario.surface.z(road_point))
        > WAITING_SLOPE * reach,
        ~in_lane,
        np.abs(spots - complex(*road_point)).round(_MICROMETRE),
    )
    return as_point(spots[np.lexsort(wishes[::-1])[0]])


def hover_point_of(scenario: Scenario, sensor: Sensor) -> Point | None:
    """The allowed hover point nearest to `sensor`; None if no point of the airspace is within its range.

    For a sensor outside, whatever range is to spare moves the point up to `INSET` in from the boundary.
    """
    airspace, position = scenario.airspace, sensor.position
    if airspace is None or airspace.contains(position):
        return position
    edge = airspace.nearest_inside(position)
    gap, radius = math.dist(position, edge), scenario.radio.coverage_radius
    if gap > radius:
        return None
    inward = between(position, edge, min(gap + INSET, (gap + radius) / 2) / gap)
    return inward if airspace.clear(edge, inward) else edge


def _off_clearings(scenario: Scenario, road_point: Point, spots: Points) -> Floats:
    """How far each of `spots` is from being in a clearing. It is 0 only inside an outline."""
    if scenario.landing is None or not scenario.road.length:
        return np.zeros(len(spots))
    areas = shapely.union_all([shapely.Polygon(ring) for ring in scenario.landing if len(ring) > 1])
    beyond = (np.abs(spots - complex(*road_point)) - POINT_CLEARING).clip(0.0).round(_MICROMETRE)
    return np.where(shapely.intersects_xy(areas, spots.real, spots.imag), 0.0, 1 + beyond)


def _rank(scenario: Scenario, uav: str) -> int:
    return scenario.uav_names.index(uav) if scenario.uav.separation else 0


def _lane_spacing(separation: float) -> float:
    return max(LEAST_SPACING, LANE_SPACING * separation)


def _pads(scenario: Scenario) -> tuple[Point, ...]:
    if scenario.stand_off:
        return scenario.stand_off.pads
    return _packed_pads(scenario.road, scenario.base, scenario.airspace, scenario.uav.count, scenario.uav.separation)


@lru_cache(maxsize=16)
def _packed_pads(
    road: Road, base: Point, airspace: Airspace | None, count: int, separation: float
) -> tuple[Point, ...]:
    """Take each in turn the nearest point to the base that is clear of the road and of the pads before it."""
    clearance, spacing = _lane_spacing(separation), max(LEAST_SPACING, PAD_SPACING * separation)
    pads: list[Point] = []
    for ring in range(8 * count + 80):
        spots = _in_sight(airspace, base, _rings(road, base, np.array([clearance + ring * spacing / 4])), inset=INSET)
        for spot in map(as_point, spots[_off_road(road, base, spots) >= clearance]):
            if all(round(math.dist(spot, pad), _MICROMETRE) >= spacing for pad in pads):
                pads.append(spot)
        if len(pads) >= count:
            return tuple(pads[:count])
    raise InputError(
        f"there is room for only {len(pads)} of the {count} pads near the base: with uav.separation {separation:g} m "
        f"they stand {spacing:g} m apart, {clearance:g} m from the road, and inside the geofence if there is one"
    )


def _rings(road: Road, centre: Point, radii: Floats) -> Points:
    """Points round `centre`, the first of each ring square to the road."""
    heading = road.stretches.headings[road.stretches.project(complex(*centre))[1].round(_MICROMETRE).argmin()]
    return np.asarray(complex(*centre) + np.outer(radii, heading * _BEARINGS).ravel(), np.complex128)


def _in_sight(airspace: Airspace | None, eye: Point, spots: Points, inset: float = 0.0) -> Points:
    """Those of `spots` in a straight line of `eye`, with `inset` to spare in each direction."""
    if airspace is None:
        return spots
    room = inset * np.array([0, 1, 1j, -1, -1j]) if inset else np.zeros(1)
    return spots[airspace.sees(complex(*airspace.nearest_inside(eye)), spots[:, None] + room).all(axis=1)]


def _off_road(road: Road, base: Point, spots: Points) -> Floats:
    """How far each of `spots`, which lie close together, is from the road and from the base."""
    if not spots.size:
        return np.zeros(0)
    stretches = road.stretches
    gaps = stretches.project(spots[0])[1]
    near = gaps <= gaps.min() + 2 * np.abs(spots - spots[0]).max()
    places = Segments(*(np.append(ends[near], complex(*base)) for ends in (stretches.starts, stretches.ends)))
    # Rounded up, so that a spot placed exactly at a limit is not lost to the last bit.
    return np.asarray(places.project(spots)[1].min(axis=1) + 10.0**-_MICROMETRE)
