"""The cheapest way to serve one sensor in a sortie of its own.

The sortie starts where the UAV is or at a swap, hovers anywhere in radio range, and ends at a swap or at home. Hovering
off to one side shortens the flight and lengthens the upload, so the best point has to be searched for.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from musm_planner.model.geometry import SAME_PLACE, Point, towards
from musm_planner.model.itinerary import Collect
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.segments import as_point
from musm_planner.model.site.placement import hover_point_of
from musm_planner.planning.reach.energy_budget import EnergyBudget

RIM_POINTS = 12
UNEVEN_GAIN, UNEVEN_STEP = 0.25, 0.1
"""Over hills or in wind every try is slow to price, so the search is rougher: it is made only for this share of the
shortfall that it might win back, and it ends at this share of the radio range."""

SurplusAt = Callable[[Collect], float]


class Approach(NamedTuple):
    """A way to serve one sensor in a sortie of its own, and the joules left over; below 0 it cannot be flown."""

    surplus: float
    hover: Point


def own_hover_point(budget: EnergyBudget, sensor_id: str) -> Point | None:
    """A point from which `budget` can serve the sensor, if there is one."""
    if sensor_id not in budget.hover_points:
        budget.hover_points[sensor_id] = hover_point_for([budget], budget.aircraft.scenario.sensor_by_id[sensor_id])
    return budget.hover_points[sensor_id]


def hover_point_for(budgets: Sequence[EnergyBudget], sensor: Sensor) -> Point | None:
    """A point from which one of `budgets` can serve `sensor`, if there is one: straight above it, if that will do."""
    approach = best_approach(budgets, sensor, enough=0.0, useless=0.0)
    return approach.hover if approach.surplus >= 0 else None


def best_approach(
    budgets: Sequence[EnergyBudget], sensor: Sensor, enough: float = math.inf, useless: float = -math.inf
) -> Approach:
    """The cheapest way for any of `budgets` to serve `sensor`, or the first found that leaves `enough` joules over.

    The obvious hover points are tried first. A search follows, unless it could not lift the surplus to `useless`.
    """
    best, tried = Approach(-math.inf, sensor.position), []
    if not budgets or (nearest := hover_point_of(budgets[0].aircraft.scenario, sensor)) is None:
        return best
    scenario = budgets[0].aircraft.scenario
    radius, by_a_notch = scenario.radio.coverage_radius, _is_by_a_notch(scenario, sensor)
    for budget in budgets:
        gain = _most_to_gain(budget)
        for surplus_at, ceiling in _sorties(budget, nearest):
            # Across a notch, a flight may be far shorter than the bounds take it to be.
            if ceiling + gain < useless and not by_a_notch:
                continue
            obvious = Approach(-math.inf, nearest)
            for hover in _likely_hover_points(budget, sensor, nearest, by_a_notch):
                obvious = max(obvious, Approach(surplus_at(Collect(hover, (sensor.id,))), hover))
                if obvious.surplus >= enough:
                    return obvious
                if obvious.surplus + gain < useless and not by_a_notch:
                    break
            best = max(best, obvious)
            tried.append((obvious, surplus_at, gain if budget.aircraft.travel.is_even else UNEVEN_GAIN * gain))
    finest = max(SAME_PLACE, UNEVEN_STEP * radius * (not budgets[0].aircraft.travel.is_even))
    for obvious, surplus_at, gain in sorted(tried, key=lambda entry: entry[0], reverse=True):
        if best.surplus < enough and obvious.surplus + gain >= max(best.surplus, useless):
            best = max(best, _refined(obvious, surplus_at, sensor, radius, finest))
    return best


def _most_to_gain(budget: EnergyBudget) -> float:
    """Joules that moving across the radio range cannot exceed in saving, on the legs there and back and the margin."""
    travel, margin = budget.aircraft.travel, budget.aircraft.margin
    across = 2 * budget.aircraft.scenario.radio.coverage_radius
    return 2 * travel.level(across).energy + (margin.rate * across if margin else 0.0)


def _is_by_a_notch(scenario: Scenario, sensor: Sensor) -> bool:
    """Whether radio range may reach across a notch in the airspace, to a point that is a far shorter flight away."""
    airspace, radius = scenario.airspace, scenario.radio.coverage_radius
    return airspace is not None and not airspace.is_convex and airspace.room_round(sensor.position) < radius


def _likely_hover_points(budget: EnergyBudget, sensor: Sensor, nearest: Point, by_a_notch: bool) -> Iterator[Point]:
    """`nearest`, then the edge of radio range: towards each end of a sortie and, by a notch, all round."""
    yield nearest
    aircraft, airspace = budget.aircraft, budget.aircraft.scenario.airspace
    radius = aircraft.scenario.radio.coverage_radius
    ends = [*([budget.sites.foot_point(nearest)] if budget.has_road else []), aircraft.pad, budget.start.position]
    hovers = [towards(sensor.position, aircraft.travel.path(nearest, end)[0], radius) for end in ends]
    if airspace and by_a_notch:
        rim = (cmath.rect(radius, math.tau * step / RIM_POINTS) for step in range(RIM_POINTS))
        hovers += filter(airspace.contains, (as_point(complex(*sensor.position) + offset) for offset in rim))
    yield from (hover for hover in dict.fromkeys(hovers) if hover != nearest)


def _sorties(budget: EnergyBudget, place: Point) -> Iterator[tuple[SurplusAt, float]]:
    """For each kind of sortie that could be the best, its surplus by stop, and the most that this can be at `place`."""
    pad, start = budget.aircraft.pad, budget.start

    def sortie(swap_before: bool, swap_after: bool) -> SurplusAt:
        def surplus_at(stop: Collect) -> float:
            if not (swap_before or swap_after):
                return budget.sortie_surplus(start, stop, pad)
            foot = budget.sites.foot_point(stop.point)
            now = budget.fresh(foot) if swap_before else start
            return min(budget.road_surplus, budget.sortie_surplus(now, stop, foot if swap_after else pad))

        return surplus_at

    def ceiling(swap_before: bool, swap_after: bool) -> float:
        foot = budget.sites.foot_point(place) if swap_before or swap_after else place
        now = budget.fresh(foot) if swap_before else start
        metres = math.dist(now.position, place) + math.dist(place, foot if swap_after else pad)
        return (budget.range_from(now) - metres) * budget.aircraft.travel.least_rate

    def is_site(place: Point) -> bool:
        return budget.can_swap and math.dist(place, budget.sites.foot_point(place)) < 1e-9

    # A sortie from or to a place that is a swap site anyway is no better than one by the sensor's nearest site.
    starts = [True] * budget.has_road + [False] * (not (start.landed and is_site(start.position)))
    ends = [True] * budget.has_road + [False] * (not is_site(pad))
    return ((sortie(before, after), ceiling(before, after)) for before in starts for after in ends)


def _refined(best: Approach, surplus_at: SurplusAt, sensor: Sensor, radius: float, finest: float) -> Approach:
    """A pattern search from `best` over the disc of radio range. Its steps turn, so that it can follow a ridge."""
    step, heading = radius / 2, complex(1)
    while step > finest:
        moves = (complex(*best.hover) + step * heading * turn for turn in (1, 1j, -1, -1j))
        hovers = [towards(sensor.position, as_point(move), radius) for move in moves]
        found = max(Approach(surplus_at(Collect(hover, (sensor.id,))), hover) for hover in hovers)
        if found.surplus > best.surplus + 1e-3:
            best = found
        else:
            step, heading = step * 0.6, heading * cmath.exp(0.6j)
    return best
