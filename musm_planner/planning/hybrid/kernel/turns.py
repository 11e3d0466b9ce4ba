"""What turns and slow passes cost a UAV that flies through its sensors. `chain` finds the real curve.

A lone turn that changes the heading by θ, and still touches a given point, loses (v/a)·sin³(θ/2) seconds. Turns that
follow closely on each other count as one, or a hairpin could be had for nothing as many small bends. So each turn adds
sin(θ/2) to a debt, which straight flight pays off, and costs what it adds to the price of that debt.
"""

import math

from musm_planner.planning.hybrid.kernel.compiling.compiler import inlined
from musm_planner.planning.hybrid.kernel.fence import norm
from musm_planner.planning.hybrid.kernel.tables import Record

# These were chosen for the cost of the plans that they lead to, on the fields of benchmarks/fly_through.py.
WIGGLE = 0.25
"""The price of any bend at all, beside the cubic law. It keeps routes from weaving."""
MOST_DEBT = 0.8
"""Past this the UAV is so slow that further turning is nearly free."""
PAYING_OFF = 1.0
"""The debt that is paid off in the time that it takes to stop."""


@inlined
def _price(debt: float) -> float:
    return debt * (WIGGLE + debt * debt)


@inlined
def turned(rules: Record, debt: float, before: Record, stop: Record) -> tuple[float, float]:
    """The seconds lost to turning from the leg of `before` into that of `stop`, and the debt at the end of that leg."""
    owed = min(MOST_DEBT, debt + 0.5 * norm(stop.heading_x - before.heading_x, stop.heading_y - before.heading_y))
    left = max(0.0, owed - PAYING_OFF * stop.leg_time / rules.turn_time)
    return float(rules.turn_time * (_price(owed) - _price(debt))), left


@inlined
def slow_pass(rules: Record, seconds: float) -> float:
    """The time lost by staying in range for so many `seconds`, braking towards the sensor and speeding up after it."""
    free, stopping = rules.time_in_range, rules.turn_time
    if seconds <= free or stopping == 0.0:
        return max(0.0, seconds - free)
    moving = min(seconds, 2.0 * math.sqrt(free * stopping))
    slowest = max(0.0, free / seconds - seconds / (4.0 * stopping))  # as a share of full speed
    if slowest + moving / (2.0 * stopping) >= 1.0:
        return float(seconds - free)  # all of the braking fits into the range
    return float(stopping * (1.0 - slowest) ** 2 + seconds - moving)
