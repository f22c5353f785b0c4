"""What is left on the table: the worth of each skipped task, and of each component."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from hmrcmpsp.diagram import diagram_of
from hmrcmpsp.model.base import exceeds
from hmrcmpsp.model.plant import Component
from hmrcmpsp.model.tasks import Mode, Task
from hmrcmpsp.reports.view import PlanView
from hmrcmpsp.reports.wording import listed, number

MAX_MEASURED = 1000
"""A model without a compiled form is run whole for each mode of each skipped task, up to this many tasks."""


@dataclass(frozen=True)
class Skipped:
    task: Task
    mode: Mode
    """The one that would add most; of equals, the cheapest."""
    added: float | None
    """To the model's measure, if this task alone joined the plan."""
    obstacles: str


@dataclass(frozen=True)
class Importance:
    component: Component
    before: float
    after: float
    birnbaum: float

    @property
    def potential(self) -> float:
        """What the system would gain if the component could not fail."""
        return self.birnbaum * (1 - self.after)


def importances(view: PlanView) -> list[Importance]:
    """The components after the plan, by falling Birnbaum importance."""
    if not view.problem.components:
        return []
    birnbaum = diagram_of(view.problem).importance(view.after)
    found = (
        Importance(c, view.before[c.id], view.after[c.id], birnbaum[c.id]) for c in view.problem.components
    )
    return sorted(found, key=lambda item: -item.birnbaum)


def skipped_tasks(view: PlanView) -> list[Skipped]:
    """Those that would add most come first."""
    added, obstacles = _adder(view), _Obstacles(view)
    found = []
    for task in view.skipped:
        worth = {mode.id: added(task, mode) if added else None for mode in task.modes}
        mode = min(task.modes, key=lambda mode: (-(worth[mode.id] or 0), mode.cost))
        found.append(Skipped(task, mode, worth[mode.id], "; ".join(obstacles.of(task, mode))))
    return sorted(found, key=lambda item: -(item.added or 0))


def _adder(view: PlanView) -> Callable[[Task, Mode], float] | None:
    problem, model, work = view.problem, view.model, view.work
    if not problem.components:
        return None
    form = model.compiled_form(problem)
    if form is None:
        if len(view.skipped) > MAX_MEASURED:
            return None
        planned = model.measure(problem, work)
        return lambda task, mode: model.measure(problem, {**work, task.id: mode}) - planned
    if form.measure == "sum":
        return lambda task, mode: mode.gain if task.component else 0.0
    by_id = {item.component.id: item for item in importances(view)}
    tasks_on = defaultdict(list)
    for task in problem.tasks:
        tasks_on[task.component].append(task)

    def added(task: Task, mode: Mode) -> float:
        """Exact, because the system's reliability is linear in that of any one component."""
        if task.component is None:
            return 0.0
        item, tasks = by_id[task.component], tasks_on[task.component]
        part = problem.model_copy(update={"components": (item.component,), "tasks": tuple(tasks)})
        modes = {other.id: work[other.id] for other in tasks if other.id in work} | {task.id: mode}
        return item.birnbaum * (model.component_reliabilities(part, modes)[task.component] - item.after)

    return added


def consumed(view: PlanView) -> dict[str, float]:
    """How much the plan takes of each stock."""
    stocks = (resource.id for resource in view.problem.resources if not resource.renewable)
    return {name: sum(mode.uses.get(name, 0) for mode in view.work.values()) for name in stocks}


class _Obstacles:
    """The rules that adding one task to the plan would certainly break, however it were scheduled."""

    def __init__(self, view: PlanView) -> None:
        self.view = view
        self.cost = sum(mode.cost for mode in view.work.values())
        self.consumed = consumed(view)
        self.capacity = {resource.id: resource.peak_capacity for resource in view.problem.resources}
        self.excluders = defaultdict(list)
        for job in view.jobs:
            for name in job.task.excludes:
                self.excluders[name].append(job.task.id)

    def of(self, task: Task, mode: Mode) -> Iterator[str]:
        limits, work = self.view.limits, self.view.work
        rivals = dict.fromkeys([*self.excluders[task.id], *(name for name in task.excludes if name in work)])
        if rivals:
            yield f"cannot go with {listed(list(rivals), 3)}"
        if missing := [name for name in task.requires if name not in work]:
            yield f"requires {listed(missing, 3)}"
        if limits.budget is not None and exceeds(self.cost + mode.cost, limits.budget):
            yield f"{number(self.cost + mode.cost - limits.budget)} over budget"
        for name, amount in mode.uses.items():
            need = self.consumed.get(name, 0) + amount
            if exceeds(need, self.capacity[name]) and (mode.duration or name in self.consumed):
                yield f"{number(need - self.capacity[name])} short of {name}"
        for name, end in (("the deadline", limits.deadline), ("its due time", task.due)):
            if end is not None and exceeds((task.release or 0) + mode.duration, end):
                yield f"too long for {name}"
