"""Turns a plan into the arrays that the simulation reads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from hmrcmpsp.checking.critical_path import link_order
from hmrcmpsp.checking.loads import holdings
from hmrcmpsp.checking.times import Times, link_times
from hmrcmpsp.model.base import TOLERANCE
from hmrcmpsp.model.plant import Resource
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Plan, PlannedTask
from hmrcmpsp.model.tasks import Link, Task
from hmrcmpsp.risk.entries import Entry, link_arrays, task_arrays, use_arrays
from hmrcmpsp.risk.kernel.arrays import Shutdown
from hmrcmpsp.risk.timeline import Patterns, Steps, cells_at, longest_wait, timeline_of
from hmrcmpsp.worktime import ALWAYS, Periods, WorkingTime


@dataclass(frozen=True)
class Laid:
    """A plan as arrays, with the tasks and links that their positions stand for."""

    shutdown: Shutdown
    entries: list[Entry]
    links: list[Link]
    past_finish: float
    """The last finish that is a fact."""
    horizon: float
    """How far the calendars and capacities are laid out; infinite if none of them changes."""


class Layout:
    """Lays out the plans of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.time = problem, WorkingTime(problem)
        self._tasks = link_order(self.time)
        self._renewables = {r.id: r for r in problem.resources if r.renewable and problem.levelling}
        self._patterns_until = cache(partial(Patterns, self.time))

    def lay_out(self, plan: Plan, reach: float = 0) -> Laid:
        """`reach` is a time that samples may run to, where that is far beyond the plan's finish."""
        rows = {row.id: row for row in plan.tasks}
        times = link_times(self.time, rows)
        entries = [entry for task in self._tasks if (entry := self._entry(task, rows, times))]
        in_use = {name for e in entries if e.mode for name, use in e.mode.uses.items() if use}
        resources = [resource for name, resource in self._renewables.items() if name in in_use]
        lag_calendars = (self.time.calendar(k.calendar) for e in entries for k in e.task.after if k.calendar)
        in_order = dict.fromkeys([ALWAYS, *map(self._calendar, entries), *lag_calendars])
        calendars = {periods: number for number, periods in enumerate(in_order)}

        end = max([self.time.now, *(entry.ends.finish for entry in entries)])
        patience = end - self.time.now + longest_wait(self.time, calendars, resources)
        # Horizons come in steps, so that plans of about one length share their patterns.
        patterns = self._patterns_until(1.25 ** math.ceil(math.log(1 + 2 * max(reach, end + patience), 1.25)))
        facts = self._fixed_loads(rows, resources)
        starts, finishes = [e.ends.resumes for e in entries], [e.ends.finish for e in entries]
        steps = [patterns.of_calendar(periods) for periods in calendars]
        capacities = [_less(patterns.of_resource(r), facts.get(r.id, [])) for r in resources]
        timeline = timeline_of(np.array(starts + finishes), steps, capacities, self.time.now, patience)

        # The sort is stable, so of the tasks that start together, one that is waited for comes first.
        entries = [entries[i] for i in np.argsort(cells_at(timeline.times, np.array(starts)), kind="stable")]
        uses, scales = use_arrays(entries, resources)
        # The slack keeps rounding from refusing a crew that fits exactly.
        capacity = timeline.capacity * scales[:, None] * (1 + 2 * TOLERANCE) + TOLERANCE
        links, link_list = link_arrays(self.time, entries, times, calendars)
        # Starting early would take the first task of a maximum lag further from the second.
        stay = {i for i, k in zip(links.before.tolist(), link_list, strict=True) if k.max_lag is not None}
        own_calendars = [calendars[self._calendar(e)] for e in entries]
        tasks = task_arrays(self.time, entries, timeline, uses, links, own_calendars, stay)
        is_steady = all(len(pattern.times) == 1 for pattern in (*steps, *capacities))
        finished = (t.actual.finish for t in self._tasks if t.actual and t.actual.finish is not None)
        return Laid(
            Shutdown(timeline._replace(capacity=capacity), tasks, uses, links),
            entries,
            link_list,
            max(finished, default=0.0),
            math.inf if is_steady else patterns.horizon,
        )

    def _entry(self, task: Task, rows: Mapping[str, PlannedTask], times: Times) -> Entry | None:
        if task.id not in times or (task.actual and task.actual.finish is not None):
            return None
        if task.id not in rows:
            is_ahead = times[task.id].start >= self.time.now
            return Entry(task, None, times[task.id], 0.0) if is_ahead else None
        mode = task.mode(rows[task.id].mode)
        return Entry(task, mode, times[task.id], self.time.to_do(task, mode))

    def _calendar(self, entry: Entry) -> Periods:
        if entry.mode is None:
            return ALWAYS
        if not entry.work and entry.task.waits_for_calendar:
            return self.time.calendar(entry.task.calendar)
        return self.time.of_mode(entry.task, entry.mode)

    def _fixed_loads(
        self, rows: Mapping[str, PlannedTask], resources: list[Resource]
    ) -> dict[str, list[tuple[float, float, float]]]:
        """(start, finish, amount) by resource, of the tasks whose actual finish is after the data date."""
        ahead = self.time.finished_after_now
        own = {task.id: rows[task.id] for task in ahead}
        work = {task.id: task.mode(rows[task.id].mode) for task in ahead}
        return {
            resource.id: [(h.start, h.finish, h.amount) for h in holdings(self.time, resource, own, work)]
            for resource in (resources if ahead else ())
        }


def _less(capacity: Steps, loads: list[tuple[float, float, float]]) -> Steps:
    if not loads:
        return capacity
    starts, finishes, amounts = np.array(loads).T
    times = np.unique(np.concatenate([capacity.times, starts, finishes]))
    used = ((starts <= times[:, None]) & (times[:, None] < finishes)) @ amounts
    return Steps(times, np.maximum(capacity.at(times) - used, 0))
