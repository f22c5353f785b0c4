"""The rules of a plan that a simulated shutdown can miss."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.model.risk_result import MissedRule
from hmrcmpsp.risk.kernel.arrays import BROKEN, STRANDED
from hmrcmpsp.risk.trials import Outcomes, Trials
from hmrcmpsp.worktime import WorkingTime

MissKey = tuple[str, MissedRule, str | None]
"""The task, the rule, and the task that a link waits for."""
_FLAGGED: dict[int, MissedRule] = {BROKEN: "pausable", STRANDED: "capacity"}


class Watch:
    """Finds the rules once, so that each batch of samples is checked for those alone."""

    def __init__(self, time: WorkingTime, trials: Trials) -> None:
        laid, self._time = trials.laid, time
        self._done = {row.id for row in trials.plan.tasks}
        tasks = {i: entry.task for i, entry in enumerate(laid.entries) if entry.mode}
        self._pins = {
            i: t.pin.start for i, t in tasks.items() if t.pin and t.pin.start is not None and not t.actual
        }
        self._dues = {i: due for i, task in tasks.items() if (due := time.due(task)) is not None}
        holds = laid.shutdown.links.holds_finish
        self._leads = {i for i, link in enumerate(laid.links) if link.lag < 0 and not holds[i]}
        self._links = sorted(self._leads | {i for i, k in enumerate(laid.links) if k.max_lag is not None})

    def count(self, outcomes: Outcomes) -> Counter[MissKey]:
        """In how many of the samples each rule is missed."""
        found = (*self._of_tasks(outcomes), *self._of_links(outcomes))
        return +Counter({key: int(np.count_nonzero(missed)) for key, missed in found})

    def _of_tasks(self, outcomes: Outcomes) -> Iterator[tuple[MissKey, Array]]:
        entries, samples = outcomes.laid.entries, outcomes.samples
        instant = outcomes.laid.shutdown.timeline.instant
        for i, pin in self._pins.items():
            yield (entries[i].task.id, "pin", None), samples.starts[:, i] > pin + instant
        for i, due in self._dues.items():
            yield (entries[i].task.id, "due", None), samples.finishes[:, i] > due + instant
        ever = np.bitwise_or.reduce(samples.flags, axis=0)
        for flag, rule in _FLAGGED.items():
            for i in np.flatnonzero(ever & flag).tolist():
                yield (entries[i].task.id, rule, None), samples.flags[:, i] & flag

    def _of_links(self, outcomes: Outcomes) -> Iterator[tuple[MissKey, Array]]:
        laid, ends = outcomes.laid, (outcomes.samples.starts, outcomes.samples.finishes)
        timeline, links = laid.shutdown.timeline, laid.shutdown.links
        counts_working_time = self._time.problem.finish_links_count_working_time
        for i in self._links:
            link, before, task = laid.links[i], links.before[i], laid.entries[links.after[i]].task
            awaited = links.fact[i] if before < 0 else ends[link.from_finish][:, before]
            waiting = ends[link.to_finish][:, links.after[i]]
            if link.calendar:
                table = timeline.times[:-1], timeline.worked[links.calendar[i], :-1]
                awaited, waiting = np.interp(awaited, *table), np.interp(waiting, *table)
            if i in self._leads and not (link.to_finish and counts_working_time):
                yield (task.id, "lead", link.task), waiting - awaited < link.lag - timeline.instant
            if link.max_lag is not None and {task.id, link.task} <= self._done and not task.actual:
                yield (task.id, "max_lag", link.task), waiting - awaited > link.max_lag + timeline.instant
