"""Roads, fences and zones as meshes that follow the ground. One mesh draws far sooner than a box for each stretch."""

import struct
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from musm_planner.backends.gazebo.world.ground import Ground
from musm_planner.model.geometry import Point
from musm_planner.model.segments import Floats

PAINT = 0.05
"""Metres by which a ribbon lies above the ground, so that the grass does not show through."""
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


def ribbons(ground: Ground, lines: Iterable[Sequence[Point]], width: float) -> bytes:
    """A band along each line, as an STL file."""
    starts, ends = _pieces(ground, lines)
    ahead = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
    # The pieces overlap a little, which closes the outside of a bend.
    starts, ends, left = starts - ahead * width / 4, ends + ahead * width / 4, ahead[:, ::-1] * (-width / 2, width / 2)
    return _stl(*(_above(ground, xy, PAINT) for xy in (starts - left, ends - left, ends + left, starts + left)))


def walls(ground: Ground, rings: Iterable[Sequence[Point]], height: float) -> bytes:
    """A wall round each ring, as an STL file. A face is seen from one side only, so it has two."""
    starts, ends = _pieces(ground, [(*ring, ring[0]) for ring in rings])
    starts, ends = np.concatenate([starts, ends]), np.concatenate([ends, starts])
    return _stl(*(_above(ground, xy, up) for xy, up in ((starts, 0), (ends, 0), (ends, height), (starts, height))))


def _pieces(ground: Ground, lines: Iterable[Sequence[Point]]) -> tuple[Floats, Floats]:
    """The starts and the ends of straight pieces, none longer than a cell of the heightmap."""
    shapes = np.array([shapely.LineString(line) for line in lines])
    shapes = shapely.segmentize(shapes, ground.heightmap.cell) if ground.heightmap else shapes
    points, line = shapely.get_coordinates(shapes, return_index=True)
    is_piece = (line[:-1] == line[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return points[:-1][is_piece], points[1:][is_piece]


def _above(ground: Ground, points: Floats, height: float) -> Floats:
    return np.column_stack([points - ground.origin, ground.z(*points.T) + height])


def _stl(first: Floats, second: Floats, third: Floats, fourth: Floats) -> bytes:
    """Quadrilaterals with these corners, anticlockwise as they are to be seen."""
    corners = np.concatenate([np.stack([first, second, third], axis=1), np.stack([first, third, fourth], axis=1)])
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    triangles = np.zeros(len(corners), TRIANGLE)
    triangles["corners"], triangles["normal"] = corners, normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return struct.pack("<80xI", len(triangles)) + triangles.tobytes()
