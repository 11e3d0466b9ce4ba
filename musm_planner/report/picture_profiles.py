"""The height profiles under the map for print: a row for each UAV, with its sorties end to end."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from musm_planner.model.scenario import Scenario
from musm_planner.report import palette
from musm_planner.report.profiles import HeightProfile


def draw_profiles(panel: SubFigure, scenario: Scenario, profiles: Sequence[HeightProfile]) -> None:
    """All rows share one scale of distance."""
    uavs = list(dict.fromkeys(profile.uav for profile in profiles))
    rows = panel.subplots(len(uavs), sharex=True, squeeze=False)[:, 0]
    for axes, uav in zip(rows, uavs, strict=True):
        _draw_row(axes, scenario, [profile for profile in profiles if profile.uav == uav])
        axes.set_ylabel(uav, color=palette.vehicle_colour(scenario, uav), weight="bold")
    rows[-1].set_xlabel("distance flown (km)")
    rows[0].set_title("Each sortie's height (m above sea level)", loc="left", fontsize=9.5)
    labels = {label: handle for handle, label in zip(*rows[0].get_legend_handles_labels(), strict=True)}
    style = {"frameon": False, "ncols": 3, "fontsize": 8, "borderaxespad": 0, "columnspacing": 1, "handlelength": 1.4}
    rows[0].legend(labels.values(), labels, loc="lower right", bbox_to_anchor=(1, 1), **style)
    panel.align_ylabels(rows)


def _draw_row(axes: Axes, scenario: Scenario, sorties: Sequence[HeightProfile]) -> None:
    floor = min(min(sortie.ground.min(), sortie.flight.min()) for sortie in sorties) - 15
    clearance, ceiling, start = scenario.clearance, scenario.uav.ceiling, 0.0
    for sortie in sorties:
        km, ground = start + sortie.distance / 1000, sortie.ground
        axes.fill_between(km, floor, ground, color=palette.GROUND, linewidth=0, label="ground")
        label = f"clearance {clearance:g} m"
        axes.fill_between(km, ground, ground + clearance, color=palette.CLEARANCE, linewidth=0, label=label)
        if ceiling:
            label = f"ceiling {ceiling:g} m"
            axes.plot(km, ground + ceiling, color=palette.MUTED, linewidth=0.5, linestyle=(0, (4, 2)), label=label)
        axes.plot(km, sortie.flight, color=palette.vehicle_colour(scenario, sortie.uav), linewidth=0.9)
        if start:
            axes.axvline(start, color=palette.INK, linewidth=0.5)
        name = f" {sortie.sortie}" + ", past the limits" * sortie.breaks_limits
        colour = palette.ALERT if sortie.breaks_limits else palette.INK
        axes.text(start, 0.96, name, transform=axes.get_xaxis_transform(), va="top", size=7, color=colour)
        start = km[-1]
    axes.margins(x=0.003, y=0.08)
    axes.set_ylim(bottom=floor)
    axes.tick_params(labelsize=7.5)
    axes.spines[["top", "right"]].set_visible(False)
