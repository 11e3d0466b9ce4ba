"""The site on the map for print: the ground, the roads, the airspace, the clearings and the wind."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.markers import MarkerStyle
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D, offset_copy

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Wind
from musm_planner.model.segments import Floats
from musm_planner.model.site.outlines import Ring
from musm_planner.report import palette, wording
from musm_planner.report.framing import MapExtent
from musm_planner.report.relief import Relief, relief_of
from musm_planner.report.subject import Subject

MANY_ROADS = 300
ARROW = [(1, 0), (0.1, 0.5), (0.1, 0.14), (-1, 0.14), (-1, -0.14), (0.1, -0.14), (0.1, -0.5), (1, 0)]


def draw_site(axes: Axes, subject: Subject, frame: MapExtent) -> None:
    """All that is there whatever the mission, and on a network the ways that the MUVs take."""
    scenario = subject.scenario
    if scenario.terrain:
        _draw_relief(axes, relief_of(scenario.terrain, frame))
    if scenario.road.length:
        _draw_roads(axes, subject, frame)
    _draw_areas(axes, subject.closed_ground, palette.MUTED, "cliff or void")
    _draw_areas(axes, scenario.no_fly, palette.ALERT, "no-fly zone")
    _draw_areas(axes, scenario.landing or (), palette.CLEARING, "clearing")
    if scenario.geofence:
        fence = np.array(scenario.geofence).T
        axes.fill(*fence, fill=False, edgecolor=palette.ALERT, linestyle="-.", linewidth=0.8, label="geofence")
    axes.plot(*scenario.base, "s", color=palette.INK, markeredgecolor="white", markersize=9, zorder=7, label="base")
    if scenario.wind.speed:
        _draw_wind(axes, scenario.wind)


def _draw_relief(axes: Axes, relief: Relief) -> None:
    west, south, east, north = relief.extent
    image = axes.imshow(relief.image, extent=(west, east, south, north), interpolation="bilinear", zorder=0)
    image.sticky_edges.x.clear()
    image.sticky_edges.y.clear()
    if relief.contours:
        label = f"{relief.interval:g} m contours"
        lines = LineCollection(relief.contours, colors=palette.CONTOUR, alpha=0.4, linewidths=0.3, zorder=0.5)
        axes.add_collection(lines).set_label(label)


def _draw_roads(axes: Axes, subject: Subject, frame: MapExtent) -> None:
    road, has_relief = subject.scenario.road, subject.scenario.terrain is not None
    is_network = len(road.lines) > 1
    width = float(np.clip(7000 / (frame.east - frame.west), 0.8, 2.5)) if is_network or has_relief else 6.0
    # A town's worth of streets would drown the routes, unless they fade.
    darkness = 0.8 if len(road.lines) < MANY_ROADS else 0.3
    casing = [withStroke(linewidth=width + 0.8, foreground=palette.MUTED, alpha=darkness)] if has_relief else []
    colour = "white" if has_relief else palette.ROAD
    lines = _joined(road.lines)
    axes.plot(
        *lines, color=colour, linewidth=width, solid_capstyle="round", path_effects=casing, zorder=1, label="road"
    )
    ways = [[Point(sample.x, sample.y) for sample in track.samples] for track in subject.record.muvs]
    if is_network and any(len(set(way)) > 1 for way in ways):
        axes.plot(*_joined(ways), color=palette.INK, linewidth=0.9, zorder=1.5, label="MUV's way")


def _joined(lines: Sequence[Sequence[Point]]) -> Floats:
    """x and y of many lines as one, with a gap between them."""
    return np.array([point for line in lines for point in (*line, (np.nan, np.nan))]).T


def _draw_areas(axes: Axes, rings: Sequence[Ring], colour: str, label: str) -> None:
    wash = to_rgba(colour, 0.25)
    if outlines := [np.array(ring) for ring in rings if len(ring) > 1]:
        areas = PolyCollection(outlines, facecolors=wash, edgecolors=colour, linewidths=0.7, zorder=1.2, label=label)
        axes.add_collection(areas)
    if points := [ring[0] for ring in rings if len(ring) == 1]:
        named = None if outlines else label
        axes.plot(*np.array(points).T, "o", color=colour, markerfacecolor=wash, markersize=11, zorder=1.2, label=named)


def _draw_wind(axes: Axes, wind: Wind) -> None:
    """An arrow in the top left corner that flies with the wind. The legend gives its figures."""
    east, north = wind.velocity
    arrow = MarkerStyle(ARROW, transform=Affine2D().rotate(math.atan2(north, east)))
    corner = offset_copy(axes.transAxes, axes.figure, x=14, y=-14, units="points")  # type: ignore[arg-type]
    style: dict[str, Any] = {"color": palette.INK, "markeredgecolor": "white", "markeredgewidth": 0.5, "markersize": 16}
    axes.plot(0, 1, linestyle="", marker=arrow, transform=corner, zorder=8, label=wording.wind(wind), **style)
