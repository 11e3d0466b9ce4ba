"""One method on one field: the unit of work that is run, stored and never repeated."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from musm_planner.experiments.setups import FieldSetup
from musm_planner.experiments.studies import STUDIES
from musm_planner.formats.plan import plan_to_json
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.geometry import path_length
from musm_planner.planning import PlanOptions, plan

BOUND = "bound"
"""The method of a trial that works out the lower bound instead of a plan."""

FIGURES = ("average_aoi", "makespan", "muv_time", "distance", "swaps", "hover_points")
MAPPED_INSTANCE = 1

Budgets = Mapping[str, int | None]
"""The methods to compare, each with its iterations."""


@dataclass(frozen=True)
class Trial:
    """Budgets are in iterations, never seconds, so the outcome does not depend on the machine's load."""

    setup: FieldSetup
    instance: int
    method: str
    iterations: int | None = None

    @property
    def is_mapped(self) -> bool:
        """Whether some study draws its routes."""
        mapped = (study for study in STUDIES.values() if study.maps)
        return self.instance == MAPPED_INSTANCE and any(self.setup in study.setups for study in mapped)


@dataclass(frozen=True)
class Outcome:
    """A trial's figures, or why it has none. `plan` is kept, in the plan file's form, only if it is to be drawn."""

    figures: Mapping[str, float]
    cpu_seconds: float
    problem: str = ""
    plan: dict[str, Any] | None = None


def run_trial(trial: Trial) -> tuple[Trial, Outcome]:
    """Run `trial` on one core. It comes back with its outcome, since parallel trials end in any order."""
    scenario, started = trial.setup.scenario(trial.instance), time.process_time()
    if trial.method == BOUND:
        from musm_planner.planning.lower_bound import lower_bound

        return trial, Outcome({"lower_bound": lower_bound(scenario)}, time.process_time() - started)
    try:
        found = plan(scenario, PlanOptions(trial.method, iterations=trial.iterations, seed=trial.instance, workers=1))
    except InfeasibleError as error:
        return trial, Outcome({}, time.process_time() - started, problem=" ".join(str(error).split()))
    figures = {
        "average_aoi": found.metrics.average_aoi,
        "makespan": found.metrics.makespan,
        "muv_time": found.metrics.muv_time,
        "distance": sum(path_length([stop.position for stop in uav.stops]) for uav in found.uavs),
        "swaps": found.swap_count,
        "hover_points": sum(stop.kind == "collect" for uav in found.uavs for stop in uav.stops),
    }
    return trial, Outcome(figures, time.process_time() - started, plan=plan_to_json(found) if trial.is_mapped else None)
