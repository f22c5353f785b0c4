"""The check of every plan: plain code that shares nothing with the search."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from hmrcmpsp.model.base import differ, exceeds
from hmrcmpsp.model.plant import Resource
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Plan, PlannedTask, Totals
from hmrcmpsp.model.tasks import Link, Task
from hmrcmpsp.plugin_api.registry import PluginSpec, create_model
from hmrcmpsp.plugin_api.reliability import ReliabilityModel, Work

# A gain is a difference of two reliabilities, so it carries their rounding whatever its own size.
GAIN_ROUNDING = 1e-15

Times = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Assessment:
    """A plan's score, and each rule that it breaks."""

    faults: tuple[str, ...]
    totals: Totals
    value: float

    @property
    def holds(self) -> bool:
        return not self.faults


def check(problem: Problem, plan: Plan, *, reliability: PluginSpec | None = None) -> Assessment:
    """Verify and score a plan or a result under a reliability model."""
    return assess(problem, plan, create_model(problem, reliability)[0])


def assess(problem: Problem, plan: Plan, model: ReliabilityModel) -> Assessment:
    work = work_of(problem, plan)
    rows = {row.id: row for row in plan.tasks if row.id in work}
    duration = max((row.finish for row in rows.values()), default=0.0)
    cost = math.fsum(mode.cost for mode in work.values())
    measure, reliability, gain = 0.0, None, None
    if problem.components:
        measure = float(model.measure(problem, work))
        reliability = model.system_reliability(problem, work)
        gain = measure - model.measure(problem, {})
    totals = Totals(duration=duration, cost=cost, reliability=reliability, gain=gain)
    faults = (
        *_row_faults(problem, plan),
        *_choice_faults(problem, {row.id for row in plan.tasks}, model),
        *(fault for task in problem.tasks if task.id in rows for fault in _time_faults(task, rows[task.id])),
        *_link_faults(problem, rows),
        *(fault for resource in problem.resources for fault in resource_faults(resource, rows, work)),
        *_limit_faults(problem, totals),
    )
    value = {"reliability": measure, "cost": cost, "duration": duration}[problem.objective]
    return Assessment(faults, totals, value)


def work_of(problem: Problem, plan: Plan) -> Work:
    """The modes of the plan's rows, less any that name an unknown task or mode."""
    chosen = {row.id: row.mode for row in plan.tasks}
    return {task.id: mode for task in problem.tasks for mode in task.modes if chosen.get(task.id) == mode.id}


def mandatory_tasks(problem: Problem, model: ReliabilityModel) -> dict[str, str]:
    """Why each task that must be done is mandatory, by task id."""
    before = model.component_reliabilities(problem, {}) if problem.components else {}
    critical = {c.id for c in problem.components if before[c.id] < (c.critical or 0)}
    reasons = {}
    for task in problem.tasks:
        if task.declared_mandatory:
            reasons[task.id] = "pinned" if task.pin else "mandatory"
        elif task.component in critical:
            reasons[task.id] = f"mandatory because '{task.component}' is below its critical reliability"
    return reasons


def link_holds(link: Link, before: tuple[float, float], after: tuple[float, float]) -> bool:
    """Whether a link holds between two (start, finish) pairs."""
    # The lag goes on whichever side keeps both positive, so that the tolerance stays relative to them.
    return not exceeds(before[link.from_finish] + max(link.lag, 0), after[link.to_finish] - min(link.lag, 0))


def load_steps(
    resource: Resource, rows: dict[str, PlannedTask], work: Work
) -> list[tuple[float, float, float]]:
    """(time, load, capacity) of a renewable resource at each time that either changes, from time 0."""
    held = [(row, work[name].uses.get(resource.id, 0)) for name, row in rows.items()]
    held = [(row, amount) for row, amount in held if amount and row.finish > row.start]
    capacities = dict(resource.capacity_steps(max((row.finish for row in rows.values()), default=0)))
    starting, finishing = defaultdict(list), defaultdict(list)
    for row, amount in held:
        starting[row.start].append((row.id, amount))
        finishing[row.finish].append(row.id)
    steps: list[tuple[float, float, float]] = []
    running: dict[str, float] = {}
    capacity = capacities[0]
    for time in sorted({*capacities, *starting, *finishing}):
        running.update(starting[time])
        for name in finishing[time]:
            del running[name]
        capacity = capacities.get(time, capacity)
        if steps and not exceeds(time, steps[-1][0]):
            time = steps.pop()[0]  # The same moment, but for rounding.
        steps.append((time, math.fsum(running.values()), capacity))
    return steps


def _row_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    modes = {task.id: [mode.id for mode in task.modes] for task in problem.tasks}
    for name, count in Counter(row.id for row in plan.tasks).items():
        if count > 1:
            yield f"'{name}' is planned {count} times"
    for row in plan.tasks:
        if row.id not in modes:
            yield f"'{row.id}' is not a task of the problem"
        elif row.mode not in modes[row.id]:
            yield f"'{row.id}' has no mode '{row.mode}'; its modes are {', '.join(modes[row.id])}"


def _choice_faults(problem: Problem, done: set[str], model: ReliabilityModel) -> Iterator[str]:
    for name, reason in mandatory_tasks(problem, model).items():
        if name not in done:
            yield f"'{name}' is skipped, but it is {reason}"
    for task in problem.tasks:
        if task.id in done:
            yield from (
                f"'{task.id}' requires '{o}', which is skipped" for o in task.requires if o not in done
            )
            yield from (f"'{task.id}' excludes '{o}', which is done" for o in task.excludes if o in done)


def _time_faults(task: Task, row: PlannedTask) -> Iterator[str]:
    if not (math.isfinite(row.start) and math.isfinite(row.finish)):
        yield f"'{task.id}' has a start or finish that is not a number"
        return
    duration = task.mode(row.mode).duration
    if differ(row.start + duration, row.finish):
        span = f"from {row.start:.10g} to {row.finish:.10g}"
        yield f"'{task.id}' runs {span}, but its mode takes {duration:.10g}"
    if exceeds(task.release or 0, row.start):
        limit = f"its release {task.release:.10g}" if task.release else "time 0"
        yield f"'{task.id}' starts at {row.start:.10g}, before {limit}"
    if task.due is not None and exceeds(row.finish, task.due):
        yield f"'{task.id}' finishes at {row.finish:.10g}, after its due time {task.due:.10g}"
    if task.pin and task.pin.mode not in (None, row.mode):
        yield f"'{task.id}' is in mode '{row.mode}', but is pinned to '{task.pin.mode}'"
    if task.pin and task.pin.start is not None and differ(task.pin.start, row.start):
        yield f"'{task.id}' starts at {row.start:.10g}, but is pinned to {task.pin.start:.10g}"


def link_times(problem: Problem, rows: dict[str, PlannedTask]) -> Times:
    """(start, finish) of each task that links can see: those done, and skipped ones that pass order on."""
    times = {name: (row.start, row.finish) for name, row in rows.items()}
    if problem.keep_order_through_skipped:
        from graphlib import TopologicalSorter

        links = {task.id: task.after for task in problem.tasks}
        for name in TopologicalSorter(
            {n: [k.task for k in after] for n, after in links.items()}
        ).static_order():
            waits = [times[k.task][k.from_finish] + k.lag for k in links[name] if k.task in times]
            if name not in rows and waits:
                times[name] = (max(waits), max(waits))
    return times


def _link_faults(problem: Problem, rows: dict[str, PlannedTask]) -> Iterator[str]:
    times = link_times(problem, rows)
    verbs = ("starts", "finishes")
    for task in problem.tasks:
        for link in task.after if task.id in rows else ():
            if link.task in times and not link_holds(link, times[link.task], times[task.id]):
                own, other = times[task.id][link.to_finish], times[link.task][link.from_finish]
                what = (
                    verbs[link.from_finish]
                    if link.task in rows
                    else "is skipped, and passes on a wait ending"
                )
                lag = f", plus a lag of {link.lag:.10g}" if link.lag else ""
                yield (
                    f"'{task.id}' {verbs[link.to_finish]} at {own:.10g}, "
                    f"before '{link.task}' {what} at {other:.10g}{lag}"
                )


def resource_faults(resource: Resource, rows: dict[str, PlannedTask], work: Work) -> Iterator[str]:
    if not resource.renewable:
        used = math.fsum(mode.uses.get(resource.id, 0) for mode in work.values())
        if exceeds(used, resource.capacity):
            yield f"'{resource.id}': {used:.10g} is consumed, but the stock is {resource.capacity:.10g}"
        return
    timed = {name: row for name, row in rows.items() if math.isfinite(row.start + row.finish)}
    for time, load, capacity in load_steps(resource, timed, work):
        if exceeds(load, capacity):
            users = (
                n
                for n, row in timed.items()
                if work[n].uses.get(resource.id) and row.start <= time < row.finish
            )
            yield (
                f"'{resource.id}': {load:.10g} in use at {time:.10g}, but the capacity is {capacity:.10g} "
                f"({', '.join(users):.200})"
            )


def _limit_faults(problem: Problem, totals: Totals) -> Iterator[str]:
    limits = problem.limits
    if limits.deadline is not None and exceeds(totals.duration, limits.deadline):
        yield f"the duration {totals.duration:.10g} is over the deadline {limits.deadline:.10g}"
    if limits.budget is not None and exceeds(totals.cost, limits.budget):
        yield f"the cost {totals.cost:.10g} is over the budget {limits.budget:.10g}"
    if limits.min_reliability is not None and exceeds(limits.min_reliability, totals.reliability or 0):
        least = limits.min_reliability
        yield f"the reliability {totals.reliability:.10g} is under min_reliability {least:.10g}"
    if limits.min_gain is not None and exceeds(limits.min_gain, (totals.gain or 0) + GAIN_ROUNDING):
        yield f"the gain {totals.gain:.10g} is under min_gain {limits.min_gain:.10g}"
