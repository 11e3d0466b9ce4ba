"""Which sensors a mission owes, worked out from the manual's rules with none of the planner's geometry or prices."""

import math

import numpy as np
import shapely
from scipy.sparse.csgraph import breadth_first_order, shortest_path

from musm_planner.mission.faults import Faults
from musm_planner.mission.policy import Policy
from musm_planner.model.flight.power import power
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.network import RoadNetwork
from musm_planner.model.site.road import Road
from random_missions.trials import LIMITS

SITE_SPACING = 20.0
"""Metres between the points of the road that are tried for a swap."""
HOP_HEIGHT = 3.0
SPARE = 0.05
"""The share of a battery that a sortie must have left over to count. It stands for the slack that plans keep."""


class Reach:
    """What the UAV named `uav` can do in the mission's own weather, with swaps anywhere on `road`.

    Every metre is priced into the wind at the strongest gust, and the way back from a sensor at the safety margin.
    """

    def __init__(self, scenario: Scenario, faults: Faults, road: Road, uav: str) -> None:
        self._scenario, settings = scenario, scenario.uav
        rank, separation = scenario.uav_names.index(uav), settings.separation
        drain, stated = max(1.0, faults.drain * (1 + faults.noise)), 1 + LIMITS.extra_drain
        hover = power(scenario, 0.0)
        # The planner learns the wind as a drain, and so expects it of hovering and climbing too.
        cruise = power(scenario, settings.speed)
        drain *= max(1.0, power(scenario, settings.speed + math.hypot(*faults.wind)) / cruise)
        self._watts = drain * cruise
        self._safe_watts = max(
            self._watts, stated * power(scenario, settings.speed + scenario.wind.speed + LIMITS.headwind)
        )
        slow_watts = max(self._safe_watts, max(drain, stated) * hover)
        ramp = settings.speed / (settings.acceleration or math.inf)
        self._stop, self._safe_stop = 2 * ramp * max(drain * hover, self._watts) - ramp * self._watts, ramp * slow_watts
        up = (settings.climb_power or hover) / (settings.climb_speed or math.inf)
        down = (settings.descent_power or hover) / (settings.descent_speed or math.inf)
        layer = (
            settings.altitude * (1.4 if scenario.terrain else 1) + scenario.surface.layer_spacing * rank * separation
        )
        self._slowest = min(settings.climb_speed or math.inf, settings.descent_speed or math.inf) / settings.speed
        self._steep_share = max(hover, settings.climb_power or 0.0, cruise) / cruise
        aside = 1.5 * (rank + 1) * max(5.0, 1.5 * separation) + 4
        self._aside, self._has_road = aside if separation else 0.0, road.length > 0
        hops = 2 * (aside / settings.speed + ramp) * slow_watts + HOP_HEIGHT * (up + down) * max(drain, stated)
        hops *= 2 if scenario.terrain else 1
        self._fixed = (
            settings.reserve
            + (SPARE + faults.gauge_sag + faults.gauge_resolution) * settings.battery
            + layer * (up * drain + down * max(drain, stated))
            + 2.5 * self._safe_stop
            + 2 * LIMITS.reaction_time * slow_watts
            + (hops if separation else 0.0)
        )
        self._fence = _open_air(scenario)
        self._bends = shapely.get_coordinates(self._fence and self._fence.buffer(-1.0, join_style="mitre"))
        self._sites = self._inside(np.array([scenario.base, *(_swap_sites(scenario, road) if self._has_road else ())]))
        # The base is a place to start from, but with clearings it may be no place to swap at.
        self._swaps_at_base = scenario.landing is None or not self._has_road

    def sensors(self) -> set[str]:
        """The sensors that one battery can serve, from a part of the road that can be reached from the base."""
        sensors = self._scenario.sensors
        served = self._served(np.array([sensor.position for sensor in sensors]))
        return {sensor.id for sensor, is_served in zip(sensors, served, strict=True) if is_served}

    def can_get_home(self, place: Point, energy: float) -> bool:
        """Whether a UAV that stands at `place` is at a swap site that leads home, or can fly to one."""
        metres, corners = self._ways(np.array([place]))
        is_beside = self._has_road and metres.min() <= self._aside + SITE_SPACING / 2
        return bool(is_beside or self._fixed + self._stop + self._home_leg(metres, corners).min() <= energy)

    def _served(self, places: np.ndarray) -> np.ndarray:
        metres, corners = self._ways(np.concatenate([places, self._bends]))
        # The margin allows everywhere for the most corners that lie between any place and its haven.
        most_corners = np.take_along_axis(corners, metres.argmin(axis=1)[:, None], axis=1).max()
        metres, corners = metres[: len(places)], corners[: len(places)]
        out = metres * self._watts / self._scenario.uav.speed + (1 + corners) * self._stop
        cost = self._fixed + out.min(axis=1) + self._home_leg(metres, most_corners).min(axis=1)
        return np.asarray(cost <= self._scenario.uav.battery)

    def _home_leg(self, metres: np.ndarray, corners: np.ndarray) -> np.ndarray:
        return np.asarray(metres * self._safe_watts / self._scenario.uav.speed + corners * self._safe_stop)

    def _inside(self, places: np.ndarray) -> np.ndarray:
        return places if self._fence is None else places[shapely.contains_xy(self._fence, *places.T)]

    def _slowing(self, nodes: np.ndarray) -> np.ndarray:
        """By what the slopes of the bare ground multiply the cost of the line between each two nodes, either way."""
        terrain, shares = self._scenario.terrain, np.linspace(0, 1, 17)[:, None, None, None]
        points = nodes[:, None] + shares * (nodes - nodes[:, None])
        heights = terrain.sample(terrain.heights, points[..., 0], points[..., 1])
        slopes = np.abs(np.diff(heights, axis=0)) / (np.linalg.norm(points[1] - points[0], axis=2) + 1e-9)
        return np.maximum(1.0, slopes / self._slowest).mean(axis=0) * self._steep_share

    def _ways(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The length and the corners of the shortest way from each place to each swap site that leads to the base."""
        nodes = np.concatenate([self._sites, places, self._bends])
        lengths = np.linalg.norm(nodes[:, None] - nodes, axis=2) + 1e-9
        if self._scenario.terrain:
            lengths *= self._slowing(nodes)
        if self._fence is not None:
            shapely.prepare(self._fence)
            pairs = np.stack(np.broadcast_arrays(nodes[:, None], nodes), axis=2)
            lengths *= shapely.covers(self._fence, shapely.linestrings(pairs))
        # A charge for each leg keeps a straight way from being split at the sites along it, and counts the legs.
        metres = shortest_path(lengths + 1e-3 * (lengths > 0))
        legs = (shortest_path(lengths + 2e-3 * (lengths > 0)).clip(max=1e9) - metres.clip(max=1e9)) / 1e-3
        corners, count = np.maximum(0, legs.round() - 1), len(self._sites)
        steps = self._fixed + self._stop + self._home_leg(metres[:count, :count], corners[:count, :count])
        linked = breadth_first_order(steps <= self._scenario.uav.battery, 0, return_predecessors=False)
        linked = linked if self._swaps_at_base or len(linked) == 1 else linked[1:]
        rows = slice(count, count + len(places))
        return metres[rows, linked], corners[rows, linked]


def _open_air(scenario: Scenario) -> shapely.Geometry | None:
    """The fence less the zones and cliffs, with the room that the manual says outlines of many points are given."""
    closed = [shapely.Polygon(ring) for ring in (*scenario.no_fly, *scenario.surface.cliffs)]
    closed = [_with_room(area, scenario.base) for area in closed]
    if not (closed or scenario.geofence):
        return None
    inside = shapely.Polygon(scenario.geofence) if scenario.geofence else shapely.box(-200, -200, 800, 800)
    inside = inside.difference(shapely.union_all(closed)) if closed else inside
    if not scenario.uav.fly_through:
        return inside
    # A passage that leaves no room for the tracking error is closed, except by the base.
    by_the_base = inside & shapely.Point(scenario.base).buffer(2, quad_segs=1)
    return inside.buffer(-Policy().tracking_error, join_style="mitre") | by_the_base


def _with_room(area: shapely.Polygon, base: Point) -> shapely.Geometry:
    """That room never closes the base, from which every mission starts."""
    grown, start = area.buffer(9).simplify(1) if len(area.exterior.coords) > 25 else area, shapely.Point(base)
    return (grown - start.buffer(10, quad_segs=2)) | area if grown.intersects(start) else grown


def _swap_sites(scenario: Scenario, road: Road) -> np.ndarray:
    lines = shapely.MultiLineString(road.lines)
    spacing = max(SITE_SPACING, lines.length / 60) if isinstance(road, RoadNetwork) else SITE_SPACING
    sites = shapely.get_coordinates(lines.segmentize(spacing))
    if scenario.landing is not None:
        sites = np.array([shapely.MultiPoint(ring).centroid.coords[0] for ring in scenario.landing])
        sites = sites[shapely.distance(lines, shapely.points(sites)) < 0.1]
    bridges = shapely.MultiLineString([link.points for link in getattr(road, "links", ()) if link.no_landing])
    return sites[~shapely.dwithin(bridges, shapely.points(sites), 10)]
