"""The parameters of the published method. The paper gives none of their values."""

from dataclasses import dataclass

from musm_planner.model.settings import setting, validate


@dataclass(frozen=True)
class PaperOptions:
    """Each is also a flag, such as `--paper-population`. The number of generations is `PlanOptions.iterations`."""

    preference: float = setting(
        0.5, "", "price of a hover point, in coverage radii for each sensor in range", above=0, maximum=1000
    )
    damping: float = setting(0.5, "", "damping of affinity propagation", minimum=0.5, maximum=0.99)
    start: str = setting("heuristic", "", "how the first population is made", kind=str, choices=("heuristic", "random"))
    population: int = setting(200, "", "individuals in each generation", kind=int, minimum=2, maximum=10_000)
    tournament: int = setting(4, "", "individuals in each tournament", kind=int, minimum=1, maximum=1000)
    crossover_rate: float = setting(0.5, "", "share of children made by order crossover", minimum=0, maximum=1)
    mutation_rate: float = setting(0.5, "", "share of children in which two points swap", minimum=0, maximum=1)
    breakpoint_rate: float = setting(0.2, "", "share of children in which a breakpoint moves", minimum=0, maximum=1)
    distance_weight: float = setting(1.0, "1/m", "weight of the routes' total length", minimum=0, maximum=1e9)
    balance_weight: float = setting(3000.0, "", "weight of the spread of the routes' lengths", minimum=0, maximum=1e9)

    def __post_init__(self) -> None:
        validate(self, "paper")
