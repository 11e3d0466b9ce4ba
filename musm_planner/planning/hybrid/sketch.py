"""A coarser copy of a problem, in which one stop stands for a group of sensors.

A move changes a few stops, but the shape of a route is held by all of its sensors: it cannot leave a cluster one sensor
at a time. In a sketch the cluster is a stop or two, so the same moves change the shape, and each costs less.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from musm_planner.model.segments import Floats, Points
from musm_planner.planning.hybrid.kernel.tables import NONE, Table
from musm_planner.planning.hybrid.problem import Problem, neighbours_of
from musm_planner.planning.hybrid.site_tables import filled

SHRINK = 0.75
"""A group's range is a sensor's, less this share of the mean distance from a sensor to the middle of its group."""
COARSENING, SMALLEST_SKETCH = 2.5, 40
"""Each sketch has so many times fewer collections than the one before, and no fewer than this."""
MOST_CELLS, BISECTIONS = 10**6, 9
"""Across the grid that groups sensors, and the steps in which the width of its cells is found."""


@dataclass(frozen=True)
class Sketch:
    """The coarser `problem`, and for each of its collections the sensor at the middle of that group."""

    problem: Problem
    leaders: NDArray[np.intp]

    def refined(self, genome: Table) -> Table:
        """A solution of the sketch as a start for the finer problem. The kernel inserts the sensors that it lacks."""
        finer, collects = genome.copy(), genome["sensor"] != NONE
        finer["sensor"][collects] = self.leaders[genome["sensor"][collects]]
        return finer


def sketch_of(problem: Problem, rng: np.random.Generator) -> Sketch | None:
    """`problem` with fewer collections, unless it has few already. Each call groups the sensors differently."""
    if (size := problem.sensors / COARSENING) < SMALLEST_SKETCH:
        return None
    sensors, others = problem.stops[: problem.sensors], problem.stops[problem.sensors :]
    places, weights = sensors["sensor_x"] + 1j * sensors["sensor_y"], sensors["weight"]
    groups = _groups(places, size, rng)
    middles = _means(groups, places)
    offsets = np.abs(places - middles[groups])
    by_group = np.lexsort((offsets, groups))
    leaders = by_group[np.diff(groups[by_group], prepend=-1) > 0]

    kept, total = sensors[leaders], np.bincount(groups, weights)
    filled(kept, weight=total, upload_work=np.bincount(groups, weights * sensors["upload_work"]) / total)
    # The middle of a group beside a fence may lie outside it.
    moved = kept["in_the_open"]
    for prefix in ("", "sure_", "sensor_"):
        kept[f"{prefix}x"][moved], kept[f"{prefix}y"][moved] = middles.real[moved], middles.imag[moved]
    stops, uavs, fewer = np.concatenate([kept, others]), problem.uavs, len(sensors) - len(kept)
    neighbours, spacing = neighbours_of(kept)
    radius = max(0.0, problem.rules["radius"][0] - SHRINK * offsets.mean())
    coarser = replace(
        problem,
        rules=filled(problem.rules.copy(), sensors=len(kept), radius=radius),
        stops=filled(stops, index=np.arange(len(stops))),
        uavs=filled(uavs.copy(), start=uavs["start"] - fewer, home=uavs["home"] - fewer),
        neighbours=neighbours,
        spacing=spacing,
    )
    return Sketch(coarser, leaders)


def _groups(places: Points, size: float, rng: np.random.Generator) -> NDArray[np.intp]:
    """Each place's group: the cells of a grid laid at random, rounded off by a step of k-means.

    Groups are of one width, not of one weight, so that a sensor that lies apart still draws the route to it.
    """
    turned = (places - places[rng.integers(len(places))]) * np.exp(2j * np.pi * rng.random())
    wide = 2 * np.abs(turned).max() + 1
    narrow = wide / MOST_CELLS
    for _ in range(BISECTIONS):
        width = np.sqrt(narrow * wide)
        numbers = np.round(turned.real / width) * 2 * MOST_CELLS + np.round(turned.imag / width)
        cells, groups = np.unique(numbers, return_inverse=True)
        narrow, wide = (width, wide) if len(cells) > size else (narrow, width)
    _, nearest = cKDTree(_rows(_means(groups, places))).query(_rows(places))
    return np.unique(nearest, return_inverse=True)[1]


def _means(groups: NDArray[np.intp], places: Points) -> Points:
    sums = np.bincount(groups, places.real) + 1j * np.bincount(groups, places.imag)
    return np.asarray(sums / np.bincount(groups), np.complex128)


def _rows(places: Points) -> Floats:
    return np.column_stack([places.real, places.imag])
