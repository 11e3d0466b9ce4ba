"""A lower bound on the average age of information of every legal plan, and its proof.

From the start of a sensor's upload until its UAV is home, that UAV flies level for a time F, takes uploads for U, sits
through S swaps and lands. These never overlap, so the total age is at least ΣF + ΣU + swap_time·ΣS plus a descent for
each sensor. Each sum is bounded on its own, by the function whose docstring has the argument. For a UAV that flies
through, flight and uploads do overlap, so only the larger of ΣF and ΣU counts.

The time t(d) of a leg from rest to rest rises and is concave, so stops on the way never make a trip faster. Read
backwards, each UAV's route is a path out from its pad, and a sensor's F is the time along it. With radio range r, and
every pad within ρ of the base, a sensor D from the base has F ≥ t(D − r − ρ). That is its floor.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from musm_planner.model.flight.course import Motion
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats, Points, as_columns, as_complex
from musm_planner.model.site.placement import pad_of
from musm_planner.planning.lower_bound.walks import Metric, walk_bounds

SMALLEST_SAMPLE = 16
MOST_SAMPLES = 256
CROWDED = 0.25
"""Once this share of a sample's legs cost nothing, denser samples are not tried."""

LARGEST_WALKED = 34
WALKED_SAMPLES = 24
WALKED_VOLUME = 600 * 26**3
"""A round of `walk_bounds` costs the sensors times the cube of the sample size. This affords 26 for 600 sensors."""


def lower_bound(scenario: Scenario) -> float:
    """Seconds that the average AoI of a plan serving every sensor cannot be below."""
    if not scenario.sensors:
        return 0.0
    uavs = scenario.uav.count
    lowest = travel_of(scenario, scenario.uav_names[0])
    metric = Metric(
        radius=scenario.radio.coverage_radius,
        home_radius=max(math.dist(scenario.base, pad_of(scenario, name)) for name in scenario.uav_names),
        motion=Motion(scenario.uav.speed) if scenario.uav.fly_through else lowest.motion,
    )
    points = as_complex(sensor.position for sensor in scenario.sensors) - complex(*scenario.base)
    field = _Field(points[KDTree(as_columns(points), leafsize=2, compact_nodes=False).indices], metric, uavs)
    flying = max(field.by_neighbours(), field.by_walks())
    # Over hills a UAV may hover almost level with a sensor, so only the contact is sure to take time.
    seconds_per_kb = upload_time(scenario.radio, 1.0, 0.0, lowest.altitude) if scenario.surface.is_flat else 0.0
    kb = np.array([sensor.kb for sensor in scenario.sensors])
    uploading = _queueing(kb * seconds_per_kb + scenario.radio.contact_time, uavs)
    landing = min(lowest.descent(pad_of(scenario, name), lowest.altitude).time for name in scenario.uav_names)
    # A UAV that flies through need not stop, and its uploads can share their seconds with its flight.
    airborne = max(flying, uploading) if scenario.uav.fly_through else flying + uploading
    swaps = _fewest_swaps(scenario, lowest, metric.to_home(points), airborne)
    return (airborne + swaps * scenario.muv.swap_time) / len(points) + landing


@dataclass(frozen=True)
class _Field:
    """Bounds on the total seconds of level flight that the sensors' data spends aboard.

    Where sensors are closer than two radio ranges, nothing can be said of the flight between them. So they are dealt
    into sparse samples, each bounded as if it were alone: with the others ignored, a plan is a set of paths through it.
    `points` are relative to the base, with near ones together.
    """

    points: Points
    metric: Metric
    uavs: int

    def by_neighbours(self) -> float:
        """The neighbour bound, with the number of samples that promises most. It is the stronger on large fields."""
        most = min(MOST_SAMPLES, 1 << (len(self.points) // SMALLEST_SAMPLE // 2).bit_length())
        best, best_gain = most, 0.0
        for samples in (most >> halvings for halvings in range(most.bit_length())):
            trial = self.points[::samples]
            legs = self._shortest_legs(trial)
            gain = (self._neighbour_bound(trial, legs) - self.metric.to_home(trial).sum()) / len(trial)
            if gain > best_gain:
                best, best_gain = samples, gain
            if gain < best_gain or np.mean(legs == 0) > CROWDED:
                break
        chosen = (self.points[first::best] for first in range(best))
        return sum(self._neighbour_bound(sample, self._shortest_legs(sample)) for sample in chosen)

    def by_walks(self) -> float:
        """The walk bound on as many samples as there is time for, and the flight straight home for the rest."""
        size = min(LARGEST_WALKED, (WALKED_VOLUME / min(len(self.points), 600)) ** (1 / 3))
        samples = math.ceil(len(self.points) / size)
        chosen = [self.points[first::samples] for first in range(min(samples, WALKED_SAMPLES))]
        gains = walk_bounds(chosen, self.metric, self.uavs) - [self.metric.to_home(sample).sum() for sample in chosen]
        return float(self.metric.to_home(self.points).sum() + gains.clip(0.0).sum())

    def _shortest_legs(self, sample: Points) -> Floats:
        """For each sensor, the mean of its two shortest legs: to others of `sample`, or home."""
        columns = as_columns(sample)
        gaps = KDTree(columns, balanced_tree=False).query(columns, k=[2, 3])[0]
        legs = np.sort(np.column_stack([self.metric.between(gaps), self.metric.to_home(sample)]), axis=1)
        return (legs[:, 0] + legs[:, 1]) / 2

    def _neighbour_bound(self, sample: Points, legs: Floats) -> float:
        """Sort the flights, F₁ ≤ F₂ ≤ …. The k smallest are the beginnings of the m paths.

        Those end at m different sensors at most, so their total time is at most Fₖ + … + Fₖ₋ₘ₊₁. Each other sensor lies
        between two legs, and each leg has two ends, so that total is at least the sum of the k − m smallest of `legs`.
        It is also at least the matching block of the sorted floors. The blocks for k = n, n − m and so on add up to ΣF.
        """
        paths = np.concatenate([np.zeros(self.uavs + 1), np.sort(legs).cumsum()])
        floors = np.concatenate([[0.0], np.sort(self.metric.to_home(sample)).cumsum()])
        freshest = np.arange(len(sample), 0, -self.uavs)
        return float(np.maximum(paths[freshest], floors[freshest] - floors[(freshest - self.uavs).clip(0)]).sum())


def _queueing(uploads: Floats, uavs: int) -> float:
    """The least ΣU. A UAV's k-th upload ages k sensors' data, so the sum is least with the longest uploads first."""
    return float((np.sort(uploads)[::-1] * (np.arange(len(uploads)) // uavs + 1)).sum())


def _fewest_swaps(scenario: Scenario, travel: TravelModel, to_home: Floats, airborne: float) -> float:
    """The least ΣS, given the data's total seconds in the air. If a battery lasts T at best, S ≥ (F + U)/T − 1."""
    endurance = (scenario.uav.battery - scenario.uav.reserve) / travel.power_range[0]
    one_by_one = np.ceil(to_home / endurance - 1).clip(0.0).sum()
    return max(float(one_by_one), airborne / endurance - len(to_home))
