"""A study's outcomes as tables: every trial, and the means with their confidence intervals."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

from musm_planner.experiments.setups import FieldSetup
from musm_planner.experiments.studies import Study
from musm_planner.experiments.trials import BOUND, FIGURES, Budgets, Outcome, Trial

CONFIDENCE = 0.95
DECIMALS = 4
Table = tuple[list[str], list[list[object]]]
"""A header and rows."""


class Estimate(NamedTuple):
    """A mean, and half the width of its confidence interval. Either is NaN if there are too few values."""

    mean: float
    margin: float


def estimate(values: Sequence[float]) -> Estimate:
    """The mean of `values`, with Student's interval."""
    if len(values) < 2:
        return Estimate(values[0] if values else math.nan, math.nan)
    quantile = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2))
    return Estimate(fmean(values), quantile * stdev(values) / math.sqrt(len(values)))


@dataclass(frozen=True)
class Results:
    """A study whose trials are all in `outcomes`."""

    study: Study
    instances: int
    budgets: Budgets
    outcomes: Mapping[Trial, Outcome]

    def trials(self, setup: FieldSetup, method: str) -> list[Trial]:
        return [Trial(setup, instance, method, self.budgets[method]) for instance in range(1, self.instances + 1)]

    def estimate(self, setup: FieldSetup, method: str, metric: str) -> Estimate:
        """Over the instances that have a plan."""
        return estimate([figures[metric] for figures in map(self._figures, self.trials(setup, method)) if figures])

    def infeasible(self, setup: FieldSetup, method: str) -> int:
        """How many instances have no plan."""
        return sum(bool(self.outcomes[trial].problem) for trial in self.trials(setup, method))

    def trial_table(self) -> Table:
        """A row for each setup, method and instance. One with no plan has no figures, and says why."""
        rows = []
        for setup, method, cells in self._cases():
            for trial in self.trials(setup, method):
                outcome, figures = self.outcomes[trial], self._figures(trial)
                numbers = [*(figures.get(key, math.nan) for key in self._metrics), outcome.cpu_seconds]
                head = [*cells, trial.instance, trial.iterations, int(not outcome.problem)]
                rows.append([*head, *map(_cell, numbers), outcome.problem])
        return [*self._keys, "instance", "iterations", "feasible", *self._metrics, "cpu_seconds", "problem"], rows

    def summary_table(self) -> Table:
        """A row for each setup and method, with each figure's mean and the half-width of its interval."""
        rows = []
        for setup, method, cells in self._cases():
            numbers = (number for metric in self._metrics for number in self.estimate(setup, method, metric))
            rows.append([*cells, self.instances, self.infeasible(setup, method), *map(_cell, numbers)])
        columns = (column for metric in self._metrics for column in (metric, f"{metric}_ci95"))
        return [*self._keys, "instances", "infeasible", *columns], rows

    @property
    def _keys(self) -> list[str]:
        return [*(sweep.key for sweep in self.study.sweeps), "method"]

    @property
    def _metrics(self) -> tuple[str, ...]:
        return (*FIGURES, "lower_bound", "ratio") if self.study.needs_bound else FIGURES

    def _cases(self) -> Iterator[tuple[FieldSetup, str, list[object]]]:
        """Each setup and method, with the cells that name them."""
        for setup in self.study.setups:
            for method in self.budgets:
                yield setup, method, [*(getattr(setup, sweep.key) for sweep in self.study.sweeps), method]

    def _figures(self, trial: Trial) -> Mapping[str, float]:
        figures = self.outcomes[trial].figures
        if not (figures and self.study.needs_bound):
            return figures
        bound = self.outcomes[Trial(trial.setup, trial.instance, BOUND)].figures["lower_bound"]
        return {**figures, "lower_bound": bound, "ratio": figures["average_aoi"] / bound}


def _cell(number: float) -> float | None:
    return None if math.isnan(number) else round(number, DECIMALS)
