"""The ground under a map: hillshade tinted by height, and contours."""

import io
from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.colors import LightSource, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter

from musm_planner.model.segments import Floats
from musm_planner.model.site.terrain import Terrain
from musm_planner.report import palette
from musm_planner.report.framing import MapExtent

PIXELS = 1000
"""Along the longer side."""
MOST_CONTOURS = 20
SURROUNDINGS = 0.4
"""How far the ground is drawn beyond the frame, as a share of the frame's longer side."""
SHADOW, HIGHLIGHT = 0.42, 0.2
"""How much of the change in light shows, on slopes that face away from the sun and towards it."""


@dataclass(frozen=True, eq=False)
class Relief:
    """A picture of the ground within `extent`."""

    extent: MapExtent
    image: Floats
    """Red, green and blue from 0 to 1, by row from the north. Ground that is not known is white."""
    contours: list[Floats]
    interval: float
    """Metres of height from one contour to the next."""

    def jpeg(self) -> bytes:
        content = io.BytesIO()
        imsave(content, self.image, format="jpeg", pil_kwargs={"quality": 80})
        return content.getvalue()


def relief_of(terrain: Terrain, frame: MapExtent) -> Relief:
    """The ground in and round `frame`, lit from the north-west as maps are."""
    known = shapely.Polygon(terrain.coverage)
    reach = SURROUNDINGS * max(frame.east - frame.west, frame.north - frame.south)
    shown = shapely.box(*frame).buffer(reach, join_style="mitre").intersection(known.envelope)
    extent = MapExtent(*(known if shown.is_empty else shown).bounds)
    pixel = max(max(extent.east - extent.west, extent.north - extent.south) / PIXELS, terrain.cell / 4)
    x, y = np.meshgrid(_centres(extent.west, extent.east, pixel), _centres(extent.north, extent.south, pixel))
    # The blur hides the creases between cells, and the steps of a model in whole metres.
    heights = gaussian_filter(terrain.sample(terrain.heights, x, y), 0.6 * terrain.cell / pixel, mode="nearest")
    is_known = shapely.contains_xy(known, x, y)

    sun = LightSource(azdeg=315, altdeg=45).direction
    southward, eastward = np.gradient(heights, pixel)
    # Gentle land is exaggerated, or it would show no shape.
    stretch = np.clip(0.5 / max(np.percentile(np.hypot(southward, eastward), 95), 1e-6), 1.0, 4.0)
    normals = np.dstack([-stretch * eastward, stretch * southward, np.ones_like(heights)])
    light = (normals @ sun / np.linalg.norm(normals, axis=2) / sun[2]).clip(0)
    tint = LinearSegmentedColormap.from_list("height", palette.HEIGHTS)
    colours = tint((heights - heights.min()) / max(np.ptp(heights), 1.0))[..., :3]
    image = (colours * (1 + np.where(light < 1, SHADOW, HIGHLIGHT) * (light - 1))[..., None]).clip(0, 1)
    image[~is_known] = 1.0

    if np.ptp(heights) < 1:
        return Relief(extent, image, [], 0.0)
    levels = np.array(MaxNLocator(MOST_CONTOURS, steps=[1, 2, 5, 10]).tick_values(heights.min(), heights.max()))
    lines = Figure().add_subplot().contour(x, y, np.ma.masked_array(heights, ~is_known), levels).allsegs
    long = (shapely.LineString(line) for level in lines for line in level if len(line) > 12)
    contours = [shapely.get_coordinates(line.simplify(pixel / 3, preserve_topology=False)) for line in long]
    return Relief(extent, image, contours, float(levels[1] - levels[0]))


def _centres(first: float, last: float, pixel: float) -> Floats:
    edges = np.linspace(first, last, max(3, round(abs(last - first) / pixel) + 1))
    return (edges[1:] + edges[:-1]) / 2
