"""What every planner is handed."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from musm_planner.model.fleet import FleetState
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
from musm_planner.planning.options import PlanOptions, Progress


@dataclass(frozen=True)
class Job:
    """One request for a plan. Every sensor of `state` is within reach."""

    scenario: Scenario
    state: FleetState
    options: PlanOptions
    previous: Plan | None = None
    """An earlier plan of the same mission, which a search may start from."""
    on_progress: Callable[[Progress], None] = lambda _: None
    cancelled: Callable[[], bool] = lambda: False
    started: float = field(default_factory=time.monotonic)

    def checkpoint(self, share: float) -> Callable[[], None]:
        """For slow work at `share` of the budget that has no best so far. `on_progress` may raise to end it."""
        return lambda: self.on_progress(Progress(share))

    def should_stop(self) -> bool:
        """Whether the caller has cancelled, or its time limit has passed."""
        return self.cancelled() or time.monotonic() - self.started >= (self.options.time_limit or math.inf)
