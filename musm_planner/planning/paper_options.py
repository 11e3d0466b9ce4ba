"""The parameters of the published method."""

from dataclasses import dataclass

from musm_planner.model.settings import setting, validate


@dataclass(frozen=True)
class PaperOptions:
    """Each is also a flag, such as `--paper-population`."""

    population: int = setting(200, "", "individuals in each generation", kind=int, minimum=2, maximum=100_000)

    def __post_init__(self) -> None:
        validate(self, "paper")
