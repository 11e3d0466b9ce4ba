"""What `musm calibrate` says of a fit."""

from collections.abc import Iterator, Sequence

from musm_planner.calibration.accuracy import LogAccuracy
from musm_planner.calibration.fit import PowerFit
from musm_planner.calibration.flights import STEP
from musm_planner.formats.scenario.values import JOULES_PER_WH
from musm_planner.model.phrases import counted

DOUBTFUL = 0.10
"""The error in a log's energy from which it is pointed out."""


def table(accuracies: Sequence[LogAccuracy]) -> Iterator[str]:
    width = max(len("log"), *(len(row.name) for row in accuracies))
    yield f"{'log':<{width}}  in flight   measured    profile   error  if left out"
    for row in accuracies:
        measured = row.energy / JOULES_PER_WH
        unseen = "" if row.unseen_error is None else f"{_percent(row.unseen_error):>13}"
        energies = f"{measured:8.2f} Wh{measured * (1 + row.error):8.2f} Wh"
        yield f"{row.name:<{width}}{row.duration:9.0f} s{energies}{_percent(row.error):>8}{unseen}"


def _percent(share: float) -> str:
    return f"{round(share, 3) + 0.0:+.1%}"  # + 0.0 clears a -0.0


def figures(fit: PowerFit, scatter: float) -> Iterator[str]:
    uav, (fastest, at_fastest) = fit.uav, fit.table[-1]
    moves = [f"{fit.table[0][1]:.0f} W in hover", *[f"{at_fastest:.0f} W at {fastest:g} m/s"] * (fastest > 0)]
    if uav.climb_speed:
        moves.append(f"{uav.climb_power:.0f} W climbing at {uav.climb_speed:g} m/s")
    if uav.descent_speed:
        moves.append(f"{uav.descent_power:.0f} W descending at {uav.descent_speed:g} m/s")
    yield f"It draws {', '.join(moves)}."
    yield f"The power over {STEP:g} s scatters by {scatter:.0f} W about the fit (root mean square)."


def remarks(fit: PowerFit, accuracies: Sequence[LogAccuracy]) -> list[str]:
    """The profile's heading: where it comes from, and then how far it can be trusted."""
    minutes = sum(row.duration for row in accuracies) / 60
    unseen = [abs(row.unseen_error) for row in accuracies if row.unseen_error is not None]
    top = fit.table[-1][0]
    within = ", ".join(f"from {low:g} to {high:g} m/s" for low, high in fit.uncovered if high < top)
    limit = min((low for low, high in fit.uncovered if high == top), default=top)
    return [
        f"Fitted by `musm calibrate` to {minutes:.1f} minutes of flight in {counted(len(accuracies), 'log')}.",
        f"A fit to the other logs predicts each log's energy within {max(unseen):.1%}."
        if unseen
        else "One log cannot show how well this predicts another flight: give two or more.",
        f"The logs do not cover airspeeds {within + ' or ' if within else ''}above {limit:g} m/s.",
    ]


def doubts(fit: PowerFit, accuracies: Sequence[LogAccuracy]) -> Iterator[str]:
    for move, speed in (("climb", fit.uav.climb_speed), ("descent", fit.uav.descent_speed)):
        if not speed:
            yield f"the logs have no {move}, so plans take it as free until you set uav.{move}_speed and {move}_power"
    worst = max(accuracies, key=lambda row: abs(row.error))
    if abs(worst.error) > DOUBTFUL:
        yield f"{worst.name} is {abs(worst.error):.0%} off the fit: was it another drone, payload or wind?"
