"""What a caller can ask of the planners."""

from dataclasses import dataclass, field
from typing import NamedTuple

from musm_planner.model.plan import DEFAULT_MAKESPAN_WEIGHT
from musm_planner.model.settings import setting, validate
from musm_planner.planning.paper_options import PaperOptions

METHODS = ("hybrid", "paper", "greedy")
DEFAULT_TIME_LIMIT = 5.0


@dataclass(frozen=True)
class PlanOptions:
    """How to plan. With `iterations` set and no `time_limit`, the same `seed` always gives the same plan."""

    method: str = setting("hybrid", "", "the planner", kind=str, choices=METHODS)
    time_limit: float | None = setting(
        None, "s", "the longest to search; 5 for hybrid, unless iterations are given", above=0, maximum=1e7
    )
    iterations: int | None = setting(
        None,
        "",
        "a repeatable budget: generations for paper, thousands of moves for hybrid",
        kind=int,
        minimum=0,
        maximum=10**9,
    )
    seed: int = setting(0, "", "seed of the random search", kind=int, minimum=0, maximum=2**63 - 1)
    makespan_weight: float = setting(
        DEFAULT_MAKESPAN_WEIGHT, "", "the cost is the average AoI plus this times the makespan", minimum=0, maximum=1e6
    )
    hover_above_sensors: bool = setting(False, "", "hover only straight above a sensor, as the paper does", kind=bool)
    allow_partial: bool = setting(False, "", "leave out sensors that are out of reach, and plan the rest", kind=bool)
    workers: int | None = setting(None, "", "threads for hybrid; all cores if unset", kind=int, minimum=1, maximum=1024)
    paper: PaperOptions = field(default_factory=PaperOptions)

    def __post_init__(self) -> None:
        validate(self)


class Progress(NamedTuple):
    """How a search is going: the share of its budget used, and the cost of its best plan if it knows it."""

    share: float
    cost: float | None = None
