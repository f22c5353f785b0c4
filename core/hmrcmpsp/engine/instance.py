"""A problem and its reliability model, made ready for search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hmrcmpsp.checking import mandatory_tasks
from hmrcmpsp.engine.accounting import Accounting
from hmrcmpsp.engine.decoder import DUE, PIN, RELEASE, SKIP, earliest_times, new_timetable
from hmrcmpsp.engine.ledger import COST, load_modes, new_ledger
from hmrcmpsp.engine.ordering import compact
from hmrcmpsp.engine.primitives import Array
from hmrcmpsp.engine.profile import FOREVER
from hmrcmpsp.engine.scale import Scale
from hmrcmpsp.engine.scoring import Arrays, Choices, Score, Workspace, score_modes
from hmrcmpsp.engine.timing import Timing
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Plan, PlannedTask
from hmrcmpsp.plugin_api.reliability import ReliabilityModel

_COST_BITS = 50


@dataclass(frozen=True)
class Solution:
    """A scored candidate with its start times in ticks. `order` lists the tasks by start."""

    score: Score
    order: Array
    modes: Array
    starts: Array


class BestCase(NamedTuple):
    """What no plan with the allowed modes can beat, each figure on its own (Propositions 1 and 2)."""

    cost: float
    ticks: int
    reliability: float
    measure: float


class Instance:
    def __init__(self, problem: Problem, model: ReliabilityModel, also_times: Sequence[float] = ()) -> None:
        self.problem, self.model = problem, model
        self.task_count = len(problem.tasks)
        self.mandatory = mandatory_tasks(problem, model)
        rows = [mode for task in problem.tasks for mode in (None, *task.modes)]
        self.first_row = np.flatnonzero([mode is None for mode in rows]).astype(np.uint32) + np.uint32(1)
        self.skip_rows = self.first_row.astype(np.int64) + SKIP
        self.timing = Timing(problem, rows, self.first_row, also_times)
        self.accounting = Accounting(problem, model, rows, self.timing)
        self.task_of_row = self.accounting.task_of_row
        self.mode_of_row = (np.arange(len(rows)) - self.first_row[self.task_of_row]).astype(np.int32)
        self.arrays = Arrays(
            self.timing.forward,
            self.timing.backward,
            self.accounting.accounts,
            ("reliability", "cost", "duration").index(problem.objective),
            float(self.timing.scale.unit),
            self.accounting.typical_range(self.timing.durations),
        )

    @property
    def is_compiled(self) -> bool:
        """Whether the reliability model has a compiled form."""
        return self.accounting.form is not None

    @cached_property
    def size(self) -> int:
        """The work of scoring one candidate, in placed tasks. Efforts are divided by it."""
        plant, timing = self.arrays.accounts.plant, self.timing
        return max(
            1, self.task_count, len(plant.gates) // 4, len(timing.arcs) // 16, len(timing.step_times) // 4
        )

    @cached_property
    def declared(self) -> Array:
        """By row: all modes that the problem offers, and skipping where that is allowed."""
        allowed = np.ones(len(self.task_of_row), bool)
        for first, task in zip(self.first_row.tolist(), self.problem.tasks, strict=True):
            allowed[first + SKIP] = task.id not in self.mandatory
            if task.pin and task.pin.mode is not None:
                allowed[first : first + len(task.modes)] = [mode.id == task.pin.mode for mode in task.modes]
        return allowed

    def workspace(self) -> Workspace:
        return Workspace(new_timetable(self.arrays.forward), new_ledger(self.arrays.accounts))

    def choices(self, allowed: Array) -> Choices:
        counts = np.bincount(self.task_of_row[allowed], minlength=self.task_count)
        first = np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)
        return Choices(
            allowed, first, self.mode_of_row[allowed], np.flatnonzero(counts > 1).astype(np.uint32)
        )

    def restrict(self, allowed: Array, included: Array, excluded: Array) -> Array:
        """`allowed` with some tasks in and some out, each given as a flag by task."""
        narrowed = allowed & ~(excluded[self.task_of_row] & (self.mode_of_row != SKIP))
        narrowed[self.skip_rows] &= ~included
        return narrowed

    def least(self, by_row: Array, allowed: Array) -> Array:
        """Each task's least value over its allowed rows; infinite if it has none."""
        masked = np.where(allowed, by_row.T, np.inf).T
        return np.minimum.reduceat(masked, self.skip_rows) if self.task_count else masked

    def cheapest_modes(self, by_row: Array, allowed: Array) -> Array:
        """Each task's allowed mode with the least value; of equals, the last, so not a skip."""
        is_least = allowed & (by_row <= self.least(by_row, allowed)[self.task_of_row])
        modes = np.full(self.task_count, SKIP, np.int32)
        np.maximum.at(modes, self.task_of_row[is_least], self.mode_of_row[is_least])
        return modes

    def earliest(self, allowed: Array) -> Array:
        """By end: the earliest tick that links and releases allow, if the task is done."""
        times = np.zeros((2, 2 * self.task_count), np.int64)
        network = self.arrays.forward
        earliest_times(network, self.timing.order, allowed, network.windows[:, RELEASE].copy(), times)
        return times[0]

    def tails(self, allowed: Array, *, with_windows: bool = False) -> Array:
        """By end: the least ticks from it to the finish of the plan, if the task is done.

        With windows, the plan is taken to finish at the deadline, and due times and pins count too.
        """
        network = self.arrays.forward
        floors = np.zeros(self.task_count, np.int64)
        if with_windows and self.task_count:
            longest = np.maximum.reduceat(network.durations * allowed, self.skip_rows)
            pinned_finish = np.where(network.windows[:, PIN] >= 0, network.windows[:, PIN] + longest, FOREVER)
            floors = np.maximum(0, network.deadline - np.minimum(network.windows[:, DUE], pinned_finish))
        times = np.zeros((2, 2 * self.task_count), np.int64)
        earliest_times(self.arrays.backward, self.timing.order[::-1].copy(), allowed, floors, times)
        return times[0].reshape(-1, 2)[:, ::-1].ravel()

    def urgent_first(self, allowed: Array) -> Array:
        """The tasks by their latest start: a good first order."""
        return np.argsort(-self.tails(allowed, with_windows=True)[::2], kind="stable").astype(np.uint32)

    def best_case(self, allowed: Array, space: Workspace) -> BestCase:
        cost = float(self.least(self.arrays.accounts.usage[:, COST], allowed).sum())
        ticks = int(self.earliest(allowed)[1::2][~allowed[self.skip_rows]].max(initial=0))
        if not (self.is_compiled or self.model.monotone):
            return BestCase(cost, ticks, 1.0, math.inf)
        load_modes(
            self.arrays.accounts, space.ledger, self.cheapest_modes(-self.accounting.benefits, allowed)
        )
        return BestCase(cost, ticks, *space.ledger.reading.tolist())

    def simple_bound(self, allowed: Array, space: Workspace) -> float:
        """The loss of the best case; infinite if even that breaks a limit."""
        best, accounts = self.best_case(allowed, space), self.arrays.accounts
        if (
            best.cost > accounts.limits[COST]
            or math.isinf(best.cost)
            or best.ticks > self.arrays.forward.deadline
            or best.reliability < accounts.least_reliability
            or best.measure < self.least_measure
        ):
            return math.inf
        return (-best.measure, best.cost, best.ticks * self.arrays.tick)[self.arrays.objective]

    @property
    def least_measure(self) -> float:
        """The least measure that `min_gain` allows, where the measure is not the diagram's value."""
        return max(self.arrays.accounts.least_measure, -float(self.arrays.accounts.limits[1]))

    @cached_property
    def cost_scale(self) -> Scale:
        costs = self.arrays.accounts.usage[:, COST]
        return Scale.of(np.unique(costs).tolist(), float(costs.sum()), _COST_BITS)

    def round_bound(self, loss: float) -> float:
        """A bound on the loss, raised to the next value that a plan can have."""
        if self.problem.objective == "reliability" or not math.isfinite(loss):
            return loss
        scale = self.timing.scale if self.problem.objective == "duration" else self.cost_scale
        steps = max(0.0, loss) / float(scale.unit)
        return scale.value(math.ceil(steps - 1e-9 * steps - 1e-9)) if scale.exact else max(0.0, loss)

    def settle(self, modes: Array, starts: Array, space: Workspace) -> Solution:
        """Score modes with given starts, after moving every task as early as it can go."""
        order, modes = self.timing.order.copy(), np.array(modes, np.int32)
        duration, late = compact(self.arrays.forward, space.table, order, modes, np.array(starts, np.int64))
        score = score_modes(self.arrays, space.ledger, modes, duration, late)
        return Solution(score, order, modes, space.table.times[::2].copy())

    def as_timed(self, modes: Array, starts: Array, space: Workspace) -> Solution:
        """Score modes with starts that are known to keep links, windows and resources, and leave them be."""
        finishes = starts + self.timing.durations[self.first_row + modes]
        score = score_modes(
            self.arrays, space.ledger, modes, int(finishes[modes != SKIP].max(initial=0)), 0.0
        )
        return Solution(score, np.argsort(starts, kind="stable").astype(np.uint32), modes, starts)

    def excess(self, modes: Array, space: Workspace) -> float:
        """How far modes are from the limits other than time; 0 if they keep them."""
        return score_modes(self.arrays, space.ledger, np.array(modes, np.int32), 0, 0.0).violation

    def plan_of(self, solution: Solution) -> Plan:
        value, calendar, rows = self.timing.scale.value, self.problem.calendar, []
        ticks = self.timing.durations[self.first_row + solution.modes]
        for i in np.lexsort((ticks, solution.starts)).tolist():
            if solution.modes[i] == SKIP:
                continue
            task = self.problem.tasks[i]
            start, finish = value(solution.starts[i]), value(solution.starts[i] + ticks[i])
            row = PlannedTask(
                id=task.id,
                mode=task.modes[solution.modes[i]].id,
                start=start,
                finish=finish,
                start_date=calendar.date_at(start) if calendar else None,
                finish_date=calendar.date_at(finish, finish=finish > start) if calendar else None,
            )
            rows.append(row)
        return Plan(tasks=tuple(rows))

    def modes_and_starts(self, plan: Plan) -> tuple[Array, Array]:
        """A plan as arrays. Rows that name an unknown task or mode are left out."""
        rows = {row.id: row for row in plan.tasks}
        modes, starts = np.full(self.task_count, SKIP, np.int32), np.zeros(self.task_count, np.int64)
        latest = self.timing.scale.value(self.arrays.forward.supply.horizon)
        for i, task in enumerate(self.problem.tasks):
            ids = [mode.id for mode in task.modes]
            if (row := rows.get(task.id)) and row.mode in ids:
                modes[i] = ids.index(row.mode)
                starts[i] = self.timing.scale.point(max(0, min(latest, row.start)))
        return modes, starts
