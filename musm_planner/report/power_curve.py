"""A fitted power curve, drawn over the flights that it came from."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from musm_planner.calibration.accuracy import Logs
from musm_planner.calibration.fit import ROW_SPACING, PowerFit, airspeeds
from musm_planner.report import palette
from musm_planner.report.picture import WIDTH

_MOST_VECTOR_STEPS = 5000


def draw_power_curve(fit: PowerFit, logs: Logs) -> Figure:
    """Power against airspeed, and against climb rate. Each panel's points have the other's fitted effect taken out."""
    figure = Figure((WIDTH * 1.3, 4.4), layout="constrained")
    level, vertical = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    still_air = fit.travel.calm
    many = sum(len(flight.watts) for flights in logs.values() for flight in flights) > _MOST_VECTOR_STEPS
    for number, (name, flights) in enumerate(logs.items()):
        speeds = np.concatenate([airspeeds(flight, fit.wind) for flight in flights])
        climbs = np.concatenate([flight.velocities[:, 2] for flight in flights])
        misses = np.concatenate([flight.watts - fit.watts(flight) for flight in flights])
        named = len(logs) <= len(palette.ROUTES)
        colour = palette.ROUTES[number if named else 0]
        dots = {"marker": ".", "linestyle": "", "color": colour, "alpha": 0.5, "mew": 0, "rasterized": many}
        # A name is text: a dollar would begin a formula, and a leading underscore would hide it.
        label = " " + (name if len(name) <= 30 else f"…{name[-29:]}").replace("$", r"\$") if named else None
        level.plot(speeds, still_air.power(speeds, 0 * speeds, 0 * speeds) + misses, label=label, **dots)
        vertical.plot(climbs, still_air.power(0 * climbs, 0 * climbs, climbs) + misses, **dots)
    _draw_table(level, fit)
    climbs = np.array([vertical.get_xlim()[0], 0.0, vertical.get_xlim()[1]])
    vertical.plot(climbs, still_air.power(0 * climbs, 0 * climbs, climbs), color=palette.INK, scalex=False)
    level.set(xlabel="airspeed (m/s)", ylabel="power (W)", ylim=(0, None))
    vertical.set(xlabel="climb rate (m/s)")
    level.set_title("Level flight", loc="left")
    vertical.set_title("Descent and climb, on the spot", loc="left")
    level.legend(loc="lower left", ncols=2, fontsize=8, framealpha=0.7)
    return figure


def _draw_table(axes: Axes, fit: PowerFit) -> None:
    speeds, watts = np.transpose(fit.table)
    beyond = np.array([speeds[-1], max(axes.get_xlim()[1], speeds[-1] + ROW_SPACING)])
    axes.plot(speeds, watts, "o-", color=palette.INK, markersize=3.5, label="the profile")
    axes.plot(beyond, fit.travel.calm.power(beyond, 0 * beyond, 0 * beyond), "--", color=palette.INK)
    for number, (low, high) in enumerate((*fit.uncovered, (beyond[0], beyond[1]))):
        axes.axvspan(low, high, color=palette.ROAD, alpha=0.5, lw=0, zorder=0, label=None if number else "not covered")
    axes.set_xlim(0, beyond[1])
