"""The map as a figure for print, with the height profiles under it."""

import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, offset_copy

from musm_planner.mission.record import Track
from musm_planner.model.phrases import counted
from musm_planner.report import palette
from musm_planner.report.framing import frame_of
from musm_planner.report.picture_profiles import draw_profiles
from musm_planner.report.picture_site import draw_site
from musm_planner.report.profiles import profiles_of
from musm_planner.report.signposts import signposts, speeds_of
from musm_planner.report.subject import Subject
from musm_planner.report.wording import duration

WIDTH = 7.0
"""Inches: the width of a two-column page."""
MOST_VECTOR_SENSORS = 10_000
MOST_NAMED_UAVS = 10
PROFILE_HEIGHT = 0.95
"""Inches for each UAV."""
STYLE = {
    "font.size": 9,
    "text.color": palette.INK,
    "axes.edgecolor": palette.ROAD,
    "axes.labelcolor": palette.MUTED,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "musm",  # with no date either, the same mission gives the same file
}
UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render_picture(subject: Subject, file_format: str) -> bytes:
    """The content of a ``png``, ``svg`` or ``pdf`` file."""
    return render_figure(lambda: draw_map(subject), file_format)


def render_figure(draw: Callable[[], Figure], file_format: str) -> bytes:
    """The same for any figure, which `draw` makes in the pictures' style."""
    content = io.BytesIO()
    with style.context(["default", STYLE]):
        draw().savefig(content, format=file_format, dpi=200, metadata=UNDATED.get(file_format))
    return content.getvalue()


def draw_map(subject: Subject) -> Figure:
    """The field, the routes and the swaps, under the headline figures."""
    frame, profiles = frame_of(subject), profiles_of(subject)
    slenderness = (frame.north - frame.south) / (frame.east - frame.west)
    heights = [1.3 + (WIDTH - 1.5) * min(max(slenderness, 0.4), 1.3)]
    if profiles:
        heights.append(0.6 + PROFILE_HEIGHT * len({profile.uav for profile in profiles}))
    figure = Figure((WIDTH, sum(heights)), layout="constrained")
    panels: Any = figure.subfigures(2, height_ratios=heights) if profiles else [figure]
    axes = panels[0].add_subplot(xlabel="east (m)", ylabel="north (m)")
    _draw_routes(axes, subject)
    draw_site(axes, subject, frame)
    _draw_swaps(axes, subject)
    _draw_sensors(axes, subject)
    axes.set_title(
        _headline(subject), loc="left", fontsize=9.5, color=palette.ALERT if subject.violations else palette.INK
    )
    axes.dataLim.set_points(np.reshape(frame, (2, 2)))
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    _add_legend(figure, axes)
    if profiles:
        draw_profiles(panels[1], subject.scenario, profiles)
    return figure


def _add_legend(figure: Figure, axes: Axes) -> None:
    """Under the axis label. A figure's own legend would be simpler, but Jazzy's matplotlib leaves it no room."""
    below = offset_copy(axes.transAxes, figure, y=-0.4, units="inches")
    columns = 7 if max(map(len, axes.get_legend_handles_labels()[1])) <= 10 else 5
    spacing: dict[str, Any] = {"ncols": columns, "columnspacing": 1.0, "handlelength": 1.4, "handletextpad": 0.5}
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, frameon=False, **spacing)


def _headline(subject: Subject) -> str:
    record = subject.record
    state = f"Flown, {record.outcome}" if subject.flown else "Breaks the rules" if subject.violations else "Plan"
    return (
        f"{state}: {counted(len(record.delivered), 'sensor')}, average age {duration(record.metrics.average_aoi)}, "
        f"makespan {duration(record.metrics.makespan)}, {counted(len(record.swaps), 'swap')}"
    )


def _draw_routes(axes: Axes, subject: Subject) -> None:
    for index, track in enumerate(subject.planned.uavs if subject.planned else ()):
        label = "first plan" if index == 0 else None
        axes.plot(*_path(track), color=palette.MUTED, linewidth=0.6, linestyle=(0, (4, 3)), zorder=2, label=label)
    posts = signposts(subject.record.uavs)
    for index, track in enumerate(track for track in subject.record.uavs if track.name in posts):
        colour = palette.vehicle_colour(subject.scenario, track.name)
        label = track.name if index < MOST_NAMED_UAVS else None
        axes.plot(*_path(track), color=colour, linewidth=1.1 * _fineness(subject), zorder=3, label=label)
        if subject.scenario.uav.fly_through:
            points = np.transpose(_path(track))
            widths = _width_at(subject, speeds_of(track))
            pieces = list(np.stack([points[:-1], points[1:]], axis=1))
            axes.add_collection(
                LineCollection(pieces, colors=colour, linewidths=widths.tolist(), capstyle="round", zorder=3)
            )
        badge, *arrows = posts[track.name]
        for x, y, heading in arrows:
            head = MarkerStyle(
                [(1, 0), (-1, 0.75), (-0.5, 0), (-1, -0.75), (1, 0)], transform=Affine2D().rotate(heading)
            )
            axes.plot(x, y, marker=head, color=colour, markersize=6, markeredgewidth=0, zorder=3)
        disc = {"boxstyle": "circle,pad=0.25", "facecolor": colour, "edgecolor": "white", "linewidth": 0.8}
        number = track.name.removeprefix("uav")
        axes.text(
            *badge[:2], number, color="white", size=7, weight="bold", ha="center", va="center", bbox=disc, zorder=6
        )
    for speed in np.array([1, 2 / 3, 1 / 3]) * subject.scenario.uav.speed if subject.scenario.uav.fly_through else ():
        axes.plot([], [], color=palette.MUTED, linewidth=_width_at(subject, speed), label=f"{speed:.3g} m/s")


def _width_at(subject: Subject, speeds: Any) -> Any:
    """A route is drawn thicker where it is flown slower."""
    return _fineness(subject) * (1.1 + 4.5 * np.clip(1 - speeds / subject.scenario.uav.speed, 0, 1))


def _path(track: Track) -> tuple[list[float], list[float]]:
    return [sample.x for sample in track.samples], [sample.y for sample in track.samples]


def _draw_swaps(axes: Axes, subject: Subject) -> None:
    if subject.swaps:
        places = np.array([swap.position for swap in subject.swaps]).T
        axes.plot(*places, "D", color="white", markeredgecolor=palette.INK, markeredgewidth=1.3, zorder=5, label="swap")
    down = [track for track in subject.record.uavs if track.name in subject.record.stranded and track.samples]
    if down:
        places = np.array([(track.samples[-1].x, track.samples[-1].y) for track in down]).T
        axes.plot(*places, "v", color=palette.ALERT, markeredgecolor="white", markersize=10, zorder=7, label="stranded")


def _draw_sensors(axes: Axes, subject: Subject) -> None:
    fineness, deliveries = _fineness(subject), subject.deliveries
    dot: dict[str, Any] = {
        "s": 24 * fineness**2,
        "zorder": 4,
        "rasterized": len(subject.sensors) > MOST_VECTOR_SENSORS,
    }
    missed = set(subject.record.missed)
    if lost := [sensor.position for sensor in subject.sensors if sensor.id in missed]:
        axes.scatter(*np.array(lost).T, marker="x", color=palette.ALERT, linewidths=1.2, label="missed", **dot)
    if rest := [
        sensor.position for sensor in subject.sensors if sensor.id not in missed and sensor.id not in deliveries
    ]:
        axes.scatter(*np.array(rest).T, color="white", edgecolors=palette.MUTED, linewidths=0.5, label="no data", **dot)
    if aged := [(*sensor.position, deliveries[sensor.id].age) for sensor in subject.sensors if sensor.id in deliveries]:
        x, y, ages = np.array(aged).T
        ramp = LinearSegmentedColormap.from_list("age", palette.AGES)
        dots = axes.scatter(x, y, c=ages, cmap=ramp, vmin=0, edgecolors=palette.INK, linewidths=0.3 * fineness, **dot)
        axes.figure.colorbar(dots, label="age of the data on delivery (s)", shrink=0.7, aspect=30, pad=0.02)


def _fineness(subject: Subject) -> float:
    """The scale of dots and lines: 1 up to a few hundred sensors, and less where they would hide each other."""
    # On hills there is more to see between them.
    return min(1.0, math.pow((80 if subject.scenario.terrain else 400) / max(len(subject.sensors), 1), 0.3))
