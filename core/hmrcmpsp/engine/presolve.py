"""Removes modes that no plan can use or needs, and says why when that leaves no plan."""

from collections.abc import Iterator

import numpy as np

from hmrcmpsp.checking import resource_faults, work_of
from hmrcmpsp.engine.decoder import DUE, PIN, SKIP
from hmrcmpsp.engine.instance import Instance
from hmrcmpsp.engine.ledger import COST, EXCLUDES, FIRST_STOCK
from hmrcmpsp.engine.primitives import Array
from hmrcmpsp.engine.scoring import Workspace
from hmrcmpsp.model.base import exceeds
from hmrcmpsp.model.result import Plan, PlannedTask

_MOST_ROUNDS = 20
_NAMES_SHOWN = 8


def _names(names: list[str], separator: str = ", ") -> str:
    shown = [f"'{name}'" for name in names]
    if len(shown) > _NAMES_SHOWN:
        shown[_NAMES_SHOWN - 2 : -1] = [f"({len(shown) - _NAMES_SHOWN + 1} more)"]
    return separator.join(shown)


class Presolve:
    """`allowed` keeps a best plan, if there is a plan. Any `reasons` prove that there is none."""

    def __init__(self, instance: Instance, space: Workspace) -> None:
        self._instance, self._problem = instance, instance.problem
        self._why_not: dict[int, str] = {}
        self._why_needed = dict(instance.mandatory)
        self.allowed = instance.declared.copy()
        self._drop_oversized()
        self.reasons = list(self._overloaded_pins())
        for _ in range(_MOST_ROUNDS):
            count = self.allowed.sum()
            self._follow_rules()
            self.reasons += self._tasks_without_a_mode()
            self.reasons = self.reasons or [*self._time_clashes(), *self._total_clashes(space)]
            if self.reasons:
                return
            self._drop_late()
            self._drop_unaffordable()
            if count == self.allowed.sum():
                break
        self.reasons += self._tasks_without_a_mode()
        if instance.is_compiled:
            self._drop_dominated()

    @property
    def _needed(self) -> Array:
        return ~self.allowed[self._instance.skip_rows]

    def _drop(self, rows: Array, reason: str) -> None:
        for row in np.flatnonzero(rows & self.allowed & (self._instance.mode_of_row != SKIP)).tolist():
            self.allowed[row], self._why_not[row] = False, reason

    def _drop_oversized(self) -> None:
        peaks = {resource.id: resource.peak_capacity for resource in self._problem.resources}
        stocks = {resource.id for resource in self._problem.resources if not resource.renewable}
        for first, task in zip(self._instance.first_row.tolist(), self._problem.tasks, strict=True):
            for row, mode in enumerate(task.modes, first):
                for name, use in mode.uses.items():
                    if use > peaks[name] and exceeds(use, peaks[name]) and (mode.duration or name in stocks):
                        self.allowed[row] = False
                        self._why_not[row] = (
                            f"needs {use:,.10g} of '{name}', whose capacity is {peaks[name]:,.10g}"
                        )

    def _overloaded_pins(self) -> Iterator[str]:
        rows = {}
        for task in self._problem.tasks:
            if task.pin and task.pin.start is not None and (task.pin.mode or len(task.modes) == 1):
                mode = task.mode(task.pin.mode) if task.pin.mode else task.modes[0]
                start = task.pin.start
                rows[task.id] = PlannedTask(
                    id=task.id, mode=mode.id, start=start, finish=start + mode.duration
                )
        work = work_of(self._problem, Plan(tasks=tuple(rows.values()))) if rows else {}
        for resource in self._problem.resources if rows else ():
            yield from (
                f"the pinned tasks overload {fault}" for fault in resource_faults(resource, rows, work)
            )

    def _follow_rules(self) -> None:
        instance, tasks = self._instance, self._problem.tasks
        rules = instance.arrays.accounts.rules.tolist()

        def rows(task: int) -> range:
            return range(instance.first_row[task], instance.first_row[task] + len(tasks[task].modes))

        def forbid(task: int, reason: str) -> bool:
            open_rows = [row for row in rows(task) if self.allowed[row]]
            self.allowed[open_rows] = False
            self._why_not.update(dict.fromkeys(open_rows, reason))
            return bool(open_rows)

        changed = True
        while changed:
            changed = False
            for a, b, kind in rules:
                a_needed, b_needed = (not self.allowed[instance.skip_rows[task]] for task in (a, b))
                if kind == EXCLUDES:
                    changed |= a_needed and forbid(b, f"is excluded by '{tasks[a].id}', which must be done")
                    changed |= b_needed and forbid(a, f"excludes '{tasks[b].id}', which must be done")
                elif a_needed and not b_needed:
                    self.allowed[instance.skip_rows[b]], changed = False, True
                    self._why_needed[tasks[b].id] = f"required by '{tasks[a].id}'"
                elif not a_needed and not self.allowed[rows(b)].any():
                    changed |= forbid(a, f"requires '{tasks[b].id}', which cannot be done")
            rules.reverse()  # So that a chain of rules settles quickly whichever way it is listed.

    def _tasks_without_a_mode(self) -> Iterator[str]:
        instance = self._instance
        counts = np.bincount(instance.task_of_row[self.allowed], minlength=instance.task_count)
        for i in np.flatnonzero(counts == 0).tolist():
            task = self._problem.tasks[i]
            rows = enumerate(task.modes, int(instance.first_row[i]))
            causes = {mode.id: self._why_not[row] for row, mode in rows if row in self._why_not}
            cause = "; ".join(f"mode '{mode}' {why}" for mode, why in causes.items())
            if len(set(causes.values())) == 1:
                cause = f"it {next(iter(causes.values()))}"
            yield f"task '{task.id}' is {self._why_needed[task.id]}, but {cause}"

    def _time_clashes(self) -> Iterator[str]:
        instance, value = self._instance, self._instance.timing.scale.value
        network, earliest, needed = instance.arrays.forward, instance.earliest(self.allowed), self._needed
        starts, finishes, pins = earliest[::2], earliest[1::2], network.windows[:, PIN]
        for i in np.flatnonzero((pins >= 0) & (starts > pins)).tolist():
            yield (
                f"task '{self._problem.tasks[i].id}' is pinned to start at {value(pins[i]):,.10g}, but "
                f"cannot before {value(starts[i]):,.10g} ({self._chain(i, earliest)})"
            )
        for i in np.flatnonzero(needed & (finishes > network.windows[:, DUE])).tolist():
            task = self._problem.tasks[i]
            yield (
                f"task '{task.id}' is due at {task.due:,.10g}, but cannot finish before "
                f"{value(finishes[i]):,.10g} ({self._chain(i, earliest)})"
            )
        if (finishes[needed] > network.deadline).any():
            last = int(np.argmax(np.where(needed, finishes, -1)))
            yield (
                f"the tasks that must be done take at least {value(finishes[last]):,.10g} "
                f"({self._chain(last, earliest)}), but the deadline is {self._problem.limits.deadline:,.10g}"
            )

    def _chain(self, task: int, earliest: Array) -> str:
        """The tasks that hold `task` back, one after another."""
        links, needed, chain = self._instance.arrays.forward.links, self._needed, [task]
        while True:
            own = slice(links.first[2 * chain[-1]], links.first[2 * chain[-1] + 2])
            ends = links.other_end[own]
            waits = np.where(needed[ends // 2], earliest[ends] + links.lag[own], -1)
            if not len(waits) or waits.max() < earliest[2 * chain[-1]]:
                return _names([self._problem.tasks[i].id for i in reversed(chain)], " -> ")
            chain.append(int(ends[waits.argmax()]) // 2)

    def _total_clashes(self, space: Workspace) -> Iterator[str]:
        instance, limits = self._instance, self._problem.limits
        accounts = instance.arrays.accounts
        least = instance.least(accounts.usage, self.allowed)
        labels = {COST: ("cost", "", f"the budget is {limits.budget or 0:,.10g}")}
        for column, stock in enumerate(instance.accounting.stocks, FIRST_STOCK):
            labels[column] = ("consume", f" of '{stock.id}'", f"the stock is {stock.capacity:,.10g}")
        for column, (verb, what, limit) in labels.items():
            if (total := least[:, column].sum()) > accounts.limits[column]:
                largest = [i for i in np.argsort(-least[:, column], kind="stable") if least[i, column] > 0]
                names = _names([self._problem.tasks[i].id for i in largest])
                amount = f"at least {total:,.10g}{what}"
                yield f"the tasks that must be done ({names}) {verb} {amount}, but {limit}"
        for column, resource in enumerate(instance.timing.scarce, accounts.first_work):
            if least[:, column].sum() > accounts.limits[column]:
                yield f"the tasks that must be done need more of '{resource.id}' than it can give in time"
        best = instance.best_case(self.allowed, space)
        if best.reliability < accounts.least_reliability or best.measure < instance.least_measure:
            reached, limit = (
                f"a reliability of {best.reliability:.6g}",
                f"min_reliability is {limits.min_reliability}",
            )
            if limits.min_gain is not None and not exceeds(limits.min_reliability or 0, best.reliability):
                gain = best.measure - instance.model.measure(self._problem, {})
                reached, limit = f"a gain of {gain:.6g}", f"min_gain is {limits.min_gain:g}"
            yield f"all work that fits the limits task by task gives at best {reached}, but {limit}"

    def _drop_late(self) -> None:
        instance = self._instance
        network, of_row = instance.arrays.forward, instance.task_of_row
        finishes = instance.earliest(self.allowed)[::2][of_row] + network.durations
        self._drop(finishes > network.windows[of_row, DUE], "cannot finish by its due time")
        latest = network.deadline - instance.tails(self.allowed, with_windows=True)[1::2][of_row]
        self._drop(
            finishes > latest, "takes too long for the deadline, or for a due time or pin that follows"
        )

    def _drop_unaffordable(self) -> None:
        instance = self._instance
        accounts = instance.arrays.accounts
        labels = {COST: "costs more than the other work leaves of the budget"}
        for column, stock in enumerate(instance.accounting.stocks, FIRST_STOCK):
            labels[column] = f"needs more of '{stock.id}' than the other work leaves"
        for column, reason in labels.items():
            least = instance.least(accounts.usage[:, column], self.allowed)
            if np.isfinite(least).all():
                extra = accounts.usage[:, column] - least[instance.task_of_row]
                self._drop(least.sum() + extra > accounts.limits[column], reason)

    def _drop_dominated(self) -> None:
        """Of two modes, drop one that is in no way better; of two equal ones, the later."""
        instance = self._instance
        accounts, timing, of_row = instance.arrays.accounts, instance.timing, instance.task_of_row
        # Where a link holds a task's finish back, a shorter mode must start later, which can be worse.
        waits_to_finish = np.diff(timing.forward.links.first)[1::2] > 0
        usage = accounts.usage[:, : accounts.first_work]
        amounts = np.column_stack([usage, -instance.accounting.benefits, timing.demands])
        is_mode = self.allowed & (instance.mode_of_row != SKIP)
        for distance in range(1, int(instance.mode_of_row.max(initial=0)) + 1):
            a = np.flatnonzero(
                is_mode[:-distance] & is_mode[distance:] & (of_row[:-distance] == of_row[distance:])
            )
            b = a + distance
            longer = np.sign(timing.durations[b] - timing.durations[a])
            comparable = (longer == 0) | ~waits_to_finish[of_row[a]]
            b_is_worse = comparable & (longer >= 0) & (amounts[a] <= amounts[b]).all(axis=1)
            a_is_worse = comparable & (longer <= 0) & (amounts[b] <= amounts[a]).all(axis=1)
            self.allowed[b[b_is_worse]] = False
            self.allowed[a[a_is_worse & ~b_is_worse]] = False
