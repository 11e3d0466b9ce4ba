"""Where a scenario lies in Gazebo's frame, and the solid ground under it."""

import io
import math
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from musm_planner.backends.gazebo.world import sdf
from musm_planner.backends.gazebo.world.sdf import element, pose
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.terrain import Terrain

NEAR_ORIGIN = 10_000.0
"""Metres within which a base keeps the scenario's coordinates. Far out, Gazebo's window draws nothing."""
MARGIN = 500.0
DEPTH = 10.0
CELL = 4.0
"""Metres between the heights of the heightmap, at most, unless that takes more than `MOST_CELLS` along a side."""
MOST_CELLS = 2048
GRASS = (0.35, 0.5, 0.28)


class Ground:
    """A square that reaches `MARGIN` beyond the field. Points are in the scenario's frame, unless they are `placed`."""

    def __init__(self, scenario: Scenario) -> None:
        self.origin = scenario.base if math.hypot(*scenario.base) > NEAR_ORIGIN else Point(0.0, 0.0)
        """The point at which Gazebo's frame begins."""
        pads = (pad_of(scenario, name) for name in scenario.uav_names)
        sensors = (sensor.position for sensor in scenario.sensors)
        points = np.array([*pads, *sensors, *scenario.road.points, *(scenario.geofence or ())])
        self._centre = Point(*((points.min(axis=0) + points.max(axis=0)) / 2).tolist())
        self._side = float(np.ptp(points, axis=0).max()) + 2 * MARGIN
        self.heightmap = self._resampled(scenario) if scenario.terrain else None

    def z(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """How far the ground at these points is above that at the base."""
        hills = self.heightmap
        return hills.sample(hills.heights, x, y) if hills else np.zeros(np.shape(np.atleast_1d(x)))

    def placed(self, point: Point, height: float = 0.0) -> tuple[float, float, float]:
        """In Gazebo's frame, the place that is `height` above the ground at `point`."""
        return point.x - self.origin.x, point.y - self.origin.y, float(self.z(*point)[0]) + height

    def resting(self, point: Point, heading: float, size: float) -> tuple[float, ...]:
        """The pose in Gazebo's frame of a model, `size` metres across, that stands at `point`."""
        east, north = size / 2 * math.cos(heading), size / 2 * math.sin(heading)
        offsets = np.array([(0, 0), (east, north), (-east, -north), (-north, east), (north, -east)])
        middle, front, back, left, right = self.z(*(offsets + point).T).tolist()
        lift = max(0.0, (front + back) / 2 - middle, (left + right) / 2 - middle)
        return (*self.placed(point, lift), math.atan2(left - right, size), math.atan2(back - front, size), heading)

    def parts(self) -> list[Element]:
        """Its solid and its picture, which name the `files`."""
        x, y, _ = self.placed(self._centre)
        if self.heightmap is None:
            # An SDF plane will not do: gz-physics cuts it off 1050 m from its centre.
            slab, at = sdf.box(self._side, self._side, DEPTH), pose(x, y, -DEPTH / 2)
            return [sdf.collision("soil", slab, at, 2.0), sdf.visual("grass", slab, GRASS, at)]
        lowest, relief = float(self.heightmap.heights.min()), _relief(self.heightmap)
        # The physics takes the size to hold a cell for each height, and the window one less.
        wider = self._side + self.heightmap.cell
        solid = element("heightmap", uri="terrain.png", size=(wider, wider, relief), sampling=1)
        grass = element("texture", diffuse="grass.png", normal="smooth.png", size=40)
        seen = element("heightmap", grass, uri="terrain.png", size=(self._side, self._side, relief), sampling=1)
        seen.append(sdf.leaf("pos", (x, y, lowest)))
        return [
            sdf.collision("soil", element("geometry", solid), pose(x, y, lowest), 2.0),
            element("visual", element("geometry", seen), name="grass"),
        ]

    def files(self) -> dict[str, bytes]:
        if self.heightmap is None:
            return {}
        heights = self.heightmap.heights[::-1]  # a picture's first row is the northernmost
        greys = np.rint((heights - heights.min()) / _relief(self.heightmap) * 0xFFFF)
        grass = np.random.default_rng(0).uniform(235, 275, (32, 32, 1)) * GRASS
        return {
            "terrain.png": _png(greys.astype(np.uint16)),
            "grass.png": _png(grass.astype(np.uint8)),
            "smooth.png": _png(np.full((4, 4, 3), (128, 128, 255), np.uint8)),
        }

    def _resampled(self, scenario: Scenario) -> Terrain:
        """Gazebo's heightmaps are square, with a power of two of cells along a side."""
        cells = min(MOST_CELLS, 2 ** math.ceil(math.log2(self._side / CELL)))
        corner = Point(self._centre.x - self._side / 2, self._centre.y - self._side / 2)
        steps = np.linspace(0.0, self._side, cells + 1)
        x, y = np.meshgrid(corner.x + steps, corner.y + steps)
        return Terrain(scenario.surface.along(x, y, 0.0), corner, self._side / cells)


def _relief(heightmap: Terrain) -> float:
    """Gazebo stretches the greys from black to the lightest over this many metres."""
    return max(float(np.ptp(heightmap.heights)), 0.001)


def _png(pixels: np.ndarray) -> bytes:
    with io.BytesIO() as file:
        Image.fromarray(pixels).save(file, "PNG", compress_level=1)
        return file.getvalue()
