"""The solutions that a search keeps: good ones that are unlike each other."""

import bisect
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from musm_planner.model.segments import Floats
from musm_planner.planning.hybrid.kernel.tables import NONE, Table

TWINS = 3e-4
"""Individuals whose costs differ by less than this share are taken to be the same."""
KINSHIP = 0.07
"""At first, so are those whose sensors' ages differ on average by less than this share. It falls to nothing."""
LAST_SHARE = 0.25
"""Of its first size, what the population has shrunk to when the budget runs out."""


@dataclass(frozen=True, order=True)
class Individual:
    """An annealed solution. Legal ones sort first, then by cost."""

    overdraft: float
    cost: float
    genome: Table = field(compare=False)

    @cached_property
    def ages(self) -> Floats:
        """Of each sensor's data, in means. They tell the shape of the routes, whichever UAV flies each."""
        collections = self.genome[self.genome["sensor"] != NONE]
        ages = collections["to_go"][np.argsort(collections["sensor"])]
        return np.asarray(ages * len(ages) / (ages.sum() + 1e-9))

    def is_like(self, other: "Individual", kinship: float) -> bool:
        if math.isclose(self.cost, other.cost, rel_tol=TWINS):
            return True
        return bool(np.abs(self.ages - other.ages).sum() < kinship * len(self.ages))


class DiversePopulation:
    """Of individuals that are alike only the best is kept, or the first good shape would crowd out all the others."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.members: list[Individual] = []
        """Best first."""

    def admit(self, newcomer: Individual, spent: float) -> None:
        """Consider `newcomer`, when the share `spent` of the budget is gone."""
        room = max(2, round(self._size * (1 - (1 - LAST_SHARE) * spent)))
        place, kinship = bisect.bisect(self.members, newcomer), KINSHIP * (1 - spent)
        better, worse = self.members[:place], self.members[place:]
        if place < room and not any(newcomer.is_like(each, kinship) for each in better):
            self.members = [*better, newcomer, *(each for each in worse if not newcomer.is_like(each, kinship))]
        del self.members[room:]

    def parents(self, rng: np.random.Generator) -> tuple[Table, Table]:
        """The genomes of two winners of tournaments, which differ unless there is only one individual."""
        count = len(self.members)
        first, second = rng.integers(count, size=(2, 2)).min(axis=1)
        if first == second:
            second = (first + 1 + rng.integers(max(1, count - 1))) % count
        return self.members[first].genome, self.members[second].genome
