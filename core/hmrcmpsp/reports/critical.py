"""Why each task starts when it does, and which chains of waiting set the plan's finish."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from hmrcmpsp.checking import Times, link_times, load_steps
from hmrcmpsp.model.base import TOLERANCE, exceeds
from hmrcmpsp.model.plant import Resource
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import PlannedTask
from hmrcmpsp.model.tasks import Link
from hmrcmpsp.plugin_api.reliability import Work

Rows = dict[str, PlannedTask]


class Wait(NamedTuple):
    """One thing that keeps a task from starting a moment earlier."""

    kind: Literal["link", "flexible link", "resource", "release", "pin"]
    tasks: tuple[str, ...] = ()
    """Those it waits for. For a resource, none means that it waits for the capacity to rise."""
    resource: str = ""


def waits_of(problem: Problem, rows: Rows, work: Work) -> dict[str, list[Wait]]:
    times = link_times(problem, rows)
    tasks = {task.id: task for task in problem.tasks}
    # Skipped tasks that pass order on come in the order of their links, and stand for what they wait for.
    behind: dict[str, tuple[str, ...]] = {name: (name,) for name in rows}

    def holding(links: tuple[Link, ...], name: str) -> tuple[str, ...]:
        tight = (link.task for link in links if link.task in behind and _is_tight(link, name, times))
        return tuple(dict.fromkeys(done for task in tight for done in behind[task]))

    waits: dict[str, list[Wait]] = {name: [] for name in rows}
    for name in times:
        if name not in rows:
            behind[name] = holding(tasks[name].after, name)
    for resource in problem.resources:
        for name, wait in _resource_waits(resource, rows, work) if resource.renewable else ():
            waits[name].append(wait)
    for name, row in rows.items():
        task = tasks[name]
        if before := holding(task.after, name):
            waits[name].insert(0, Wait("link", before))
        if task.release and not exceeds(row.start, task.release):
            waits[name].append(Wait("release"))
        if task.pin and task.pin.start is not None:
            waits[name].append(Wait("pin"))
        if not waits[name] and (before := holding(task.prefer_after, name)):
            waits[name].append(Wait("flexible link", before))
    return waits


def critical_tasks(rows: Rows, waits: dict[str, list[Wait]]) -> set[str]:
    """The tasks that finish last, and all that those wait for, directly or not."""
    end = max((row.finish for row in rows.values()), default=0)
    ahead = [name for name, row in rows.items() if not exceeds(end, row.finish)]
    critical = set(ahead)
    while ahead:
        for wait in waits[ahead.pop()]:
            new = set(wait.tasks) - critical
            critical |= new
            ahead += new
    return critical


def _is_tight(link: Link, name: str, times: Times) -> bool:
    earliest = times[link.task][link.from_finish] + max(link.lag, 0)
    actual = times[name][link.to_finish] - min(link.lag, 0)
    return not exceeds(actual, earliest) and not exceeds(earliest, actual)


def _resource_waits(resource: Resource, rows: Rows, work: Work) -> Iterator[tuple[str, Wait]]:
    """The tasks for which the resource had no room just before they start."""
    steps = load_steps(resource, rows, work)
    moments = [time for time, _, _ in steps]

    def step_at(time: float) -> int:
        return bisect_left(moments, time * (1 - 2 * TOLERANCE))

    users = [row for row in rows.values() if work[row.id].uses.get(resource.id) and row.finish > row.start]
    finishing = defaultdict(list)
    for row in users:
        finishing[step_at(row.finish)].append(row.id)
    waits = {step: Wait("resource", tuple(names), resource.id) for step, names in finishing.items()}
    for row in users:
        if step := step_at(row.start):
            _, load, capacity = steps[step - 1]
            if exceeds(load + work[row.id].uses[resource.id], capacity):
                yield row.id, waits.get(step, Wait("resource", (), resource.id))
