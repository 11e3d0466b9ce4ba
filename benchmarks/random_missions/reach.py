"""Which sensors a mission owes, worked out from the manual's rules with none of the planner's geometry or prices."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse.csgraph import breadth_first_order, shortest_path

from musm_planner.mission.faults import Faults
from musm_planner.model.flight.power import power
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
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

    def __init__(self, scenario: Scenario, faults: Faults, road: Sequence[Point], uav: str) -> None:
        self._scenario, settings = scenario, scenario.uav
        rank, separation = scenario.uav_names.index(uav), settings.separation
        drain, stated = max(1.0, faults.drain * (1 + faults.noise)), 1 + LIMITS.extra_drain
        hover = power(scenario, 0.0)
        # The planner learns the wind as a drain, and so expects it of hovering and climbing too.
        cruise = power(scenario, settings.speed)
        drain *= max(1.0, power(scenario, settings.speed + math.hypot(*faults.wind)) / cruise)
        self._watts = drain * cruise
        self._safe_watts = max(self._watts, stated * power(scenario, settings.speed + LIMITS.headwind))
        slow_watts = max(self._safe_watts, max(drain, stated) * hover)
        ramp = settings.speed / (settings.acceleration or math.inf)
        self._stop, self._safe_stop = 2 * ramp * max(drain * hover, self._watts) - ramp * self._watts, ramp * slow_watts
        up = (settings.climb_power or hover) / (settings.climb_speed or math.inf)
        down = (settings.descent_power or hover) / (settings.descent_speed or math.inf)
        layer = settings.altitude + 1.25 * rank * separation
        aside = 1.5 * (rank + 1) * max(5.0, 1.5 * separation) + 4
        self._aside, self._has_road = aside if separation else 0.0, len(road) > 1
        hops = 2 * (aside / settings.speed + ramp) * slow_watts + HOP_HEIGHT * (up + down) * max(drain, stated)
        self._fixed = (
            settings.reserve
            + (SPARE + faults.gauge_sag + faults.gauge_resolution) * settings.battery
            + layer * (up * drain + down * max(drain, stated))
            + 2.5 * self._safe_stop
            + 2 * LIMITS.reaction_time * slow_watts
            + (hops if separation else 0.0)
        )
        self._fence = shapely.Polygon(scenario.geofence) if scenario.geofence else None
        self._bends = shapely.get_coordinates(self._fence and self._fence.buffer(-1.0, join_style="mitre"))
        sites = shapely.LineString(road).segmentize(SITE_SPACING).coords if self._has_road else ()
        self._sites = self._inside(np.array([scenario.base, *sites]))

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

    def _ways(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The length and the corners of the shortest way from each place to each swap site that leads to the base."""
        nodes = np.concatenate([self._sites, places, self._bends])
        lengths = np.linalg.norm(nodes[:, None] - nodes, axis=2) + 1e-9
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
        rows = slice(count, count + len(places))
        return metres[rows, linked], corners[rows, linked]
