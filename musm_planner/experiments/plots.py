"""A study's figures: its means with their confidence intervals, and the routes of one instance."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from musm_planner.experiments.results import CONFIDENCE, Results
from musm_planner.experiments.setups import FieldSetup
from musm_planner.experiments.studies import LABELS
from musm_planner.experiments.trials import MAPPED_INSTANCE, Outcome, Trial
from musm_planner.formats.plan import plan_from_json
from musm_planner.model.phrases import counted
from musm_planner.report import palette
from musm_planner.report.picture import WIDTH

MARKERS = "osD^"
LEGEND_HEIGHT = 0.3
"""Inches."""

Curve = tuple[str, str, Sequence[FieldSetup]]
"""A label, a method, and the setups along the x axis."""


def draw_means(results: Results) -> Figure:
    """A line for each method; or, if the study has a series, a column for each method and a line for each value."""
    study, panels = results.study, list(_panels(results))
    shape = (len(study.metrics), len(panels)) if study.series else (1, len(study.metrics))
    height = 1.1 + 2.0 * shape[0]
    above_legend = ConstrainedLayoutEngine(rect=(0, LEGEND_HEIGHT / height, 1, 1 - LEGEND_HEIGHT / height))
    figure = Figure((WIDTH if max(shape) > 1 else 0.8 * WIDTH, height), layout=above_legend)
    grid = figure.subplots(*shape, squeeze=False, sharex=True, sharey="row" if study.series else False)
    cases = [(metric, *panel) for metric in study.metrics for panel in panels]
    for axes, (metric, title, curves) in zip(grid.flat, cases, strict=True):
        for index, curve in enumerate(curves):
            _draw_curve(axes, results, curve, metric, index)
        axes.set(xlabel=LABELS[study.x.key], ylabel=LABELS[metric], xticks=study.x.values)
        axes.set_title(title if metric == study.metrics[0] else "", fontsize=9)
        axes.grid(color=palette.ROAD, linewidth=0.4)
        axes.margins(0.06, 0.08)
        if study.series:
            axes.label_outer()
    for axes in grid.flat:
        axes.set_ylim(bottom=0)
    spread = f"means of {results.instances} instances, {CONFIDENCE:.0%} intervals"
    figure.suptitle(f"{study.title} ({spread if results.instances > 1 else 'one instance'})", fontsize=9.5)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="lower center", ncols=4, frameon=False)
    return figure


def _panels(results: Results) -> Iterator[tuple[str, list[Curve]]]:
    setups, series = results.study.setups, results.study.series
    if series is None:
        yield "", [(method, method, setups) for method in results.budgets]
        return
    along = {value: [setup for setup in setups if getattr(setup, series.key) == value] for value in series.values}
    for method in results.budgets:
        yield method, [(f"{LABELS[series.key]}: {value}", method, line) for value, line in along.items()]


def _draw_curve(axes: Axes, results: Results, curve: Curve, metric: str, index: int) -> None:
    (label, method, setups), colour, xs = curve, palette.ROUTES[index], results.study.x.values
    means, margins = np.array([results.estimate(setup, method, metric) for setup in setups]).T
    axes.errorbar(xs, means, margins, color=colour, marker=MARKERS[index], ms=3.5, lw=1.1, capsize=2, label=label)
    for x, setup in zip(xs, setups, strict=True):
        if failed := results.infeasible(setup, method):
            axes.annotate(
                f"{failed} infeasible",
                (x, 0.93 - 0.07 * index),
                xycoords=("data", "axes fraction"),
                size=6,
                color=colour,
                ha="center",
            )


def draw_routes(results: Results) -> Figure:
    """A map for each setup and method."""
    study, methods = results.study, results.budgets
    side = WIDTH / max(3, len(methods))
    figure = Figure((max(side * len(methods), 0.6 * WIDTH), 0.6 + 1.1 * side * len(study.setups)), layout="constrained")
    grid = figure.subplots(len(study.setups), len(methods), squeeze=False)
    for row, setup in zip(grid, study.setups, strict=True):
        row[0].set_ylabel(f"{LABELS[study.x.key]}: {getattr(setup, study.x.key)}")
        for axes, (method, iterations) in zip(row, methods.items(), strict=True):
            trial = Trial(setup, MAPPED_INSTANCE, method, iterations)
            _draw_map(axes, trial, results.outcomes[trial])
    figure.suptitle(f"{study.title} (instance {MAPPED_INSTANCE})", fontsize=9.5)
    figure.supxlabel("■ base    ◇ swap    grey: road    a colour for each UAV", fontsize=8)
    return figure


def _draw_map(axes: Axes, trial: Trial, outcome: Outcome) -> None:
    scenario = trial.setup.scenario(trial.instance)
    axes.set(xticks=[], yticks=[], aspect="equal")
    axes.plot(*np.array(scenario.road.points).T, color=palette.ROAD, linewidth=4)
    axes.plot(*np.array([sensor.position for sensor in scenario.sensors]).T, ".", color=palette.MUTED, markersize=1.5)
    axes.plot(*scenario.base, "s", color=palette.INK, markersize=5, zorder=4)
    if outcome.plan is None:
        axes.set_title(f"{trial.method}: infeasible", fontsize=8)
        return
    plan = plan_from_json(outcome.plan)
    for uav in plan.uavs:
        path = np.array([stop.position for stop in uav.stops]).T
        axes.plot(*path, color=palette.vehicle_colour(scenario, uav.name), linewidth=0.8)
        for swap in uav.swaps:
            axes.plot(*swap.position, "D", color="white", markeredgecolor=palette.INK, markersize=4, zorder=3)
    facts = f"{outcome.figures['distance'] / 1000:.1f} km, {counted(plan.swap_count, 'swap')}"
    axes.set_title(f"{trial.method}: AoI {plan.metrics.average_aoi:.0f} s, {facts}", fontsize=7.5)
