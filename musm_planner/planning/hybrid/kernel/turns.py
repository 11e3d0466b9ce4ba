"""What turns cost a UAV that flies through its sensors. It is an estimate: `chain` finds the real curve.

A lone turn that changes the heading by θ, and still touches a given point, loses (v/a)·sin³(θ/2) seconds. Turns that
follow closely on each other count as one, or a hairpin could be had for nothing as many small bends. So each turn adds
sin(θ/2) to a debt, which straight flight pays off, and costs what it adds to the price of that debt.
"""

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
