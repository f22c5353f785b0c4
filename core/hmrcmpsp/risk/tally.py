"""Sums up samples, a batch at a time, into what matters about each task."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np

from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.model.risk_result import Driver, Miss, TaskRisk
from hmrcmpsp.risk.kernel.arrays import CRITICAL
from hmrcmpsp.risk.kernel.sampling import add_fifths
from hmrcmpsp.risk.luck import Draws, Luck
from hmrcmpsp.risk.misses import MissKey, Watch
from hmrcmpsp.risk.trials import Outcomes, Trials

_MOST_DRIVERS = 50


@dataclass
class Tally:
    """Counts and sums, whose size does not grow with the samples."""

    count: int
    critical: Array
    """By entry."""
    sides: Array
    """By side (well, badly) and uncertainty: in how many samples it turned out so."""
    durations: Array
    """The same way: the sum of those samples' durations."""
    misses: Counter[MissKey]

    @classmethod
    def of(cls, watch: Watch, trials: Trials, draws: Draws, outcomes: Outcomes) -> Self:
        exposure, durations = trials.exposure, outcomes.durations
        columns = np.append(exposure.columns[exposure.varies], draws.own.shape[1] - 1)
        sides, sums = np.zeros((2, 2, len(columns)))
        add_fifths(columns, draws.own, durations, sides, sums)
        found = draws.found[:, exposure.surprises]
        surprises = np.stack([~found, found])
        return cls(
            count=len(durations),
            critical=np.count_nonzero(outcomes.samples.flags & CRITICAL, axis=0),
            sides=np.hstack([sides, surprises.sum(axis=1)]),
            durations=np.hstack([sums, np.einsum("s,isk->ik", durations, surprises)]),
            misses=watch.count(outcomes),
        )

    def add(self, other: "Tally") -> None:
        self.count += other.count
        self.critical += other.critical
        self.sides += other.sides
        self.durations += other.durations
        self.misses += other.misses

    def task_risks(self, trials: Trials) -> list[TaskRisk]:
        counts = {e.task.id: n for e, n in zip(trials.laid.entries, self.critical.tolist(), strict=True)}
        return [TaskRisk(id=r.id, criticality=counts.get(r.id, 0) / self.count) for r in trials.plan.tasks]

    def missed_rules(self) -> list[Miss]:
        return [
            Miss(task=task, rule=rule, after=after, chance=count / self.count)
            for (task, rule, after), count in self.misses.most_common()
        ]

    def drivers(self, luck: Luck, trials: Trials, deviation: float) -> list[Driver]:
        """`deviation` is the standard deviation of the duration, which says how much is noise."""
        exposure = trials.exposure
        ranged = [e.task.id for e, varies in zip(trials.laid.entries, exposure.varies, strict=True) if varies]
        surprises = [luck.surprises[i] for i in exposure.surprises]
        labels: list[dict[str, str | None]] = [{"kind": "range", "task": task} for task in ranged]
        labels += [{"kind": "correlation"}]
        labels += [{"kind": "surprise", "task": task, "name": surprise.name} for task, surprise in surprises]
        sides = np.maximum(self.sides, 1)
        low, high = self.durations / sides
        # The largest of n errors is about √(2 ln n) standard errors.
        noise = (math.sqrt(2 * math.log(len(labels))) + 1) * deviation * np.sqrt((1 / sides).sum(axis=0))
        is_real = (high - low > noise + trials.laid.shutdown.timeline.instant) & self.sides.all(axis=0)
        is_real[len(ranged)] &= luck.correlation > 0
        strongest = [i for i in np.argsort(low - high, kind="stable") if is_real[i]][:_MOST_DRIVERS]
        return [Driver.model_validate({**labels[i], "low": low[i], "high": high[i]}) for i in strongest]
