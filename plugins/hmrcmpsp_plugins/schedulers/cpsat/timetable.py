"""The model's time: starts, links, windows and renewable resources.

Ticks and demands that are too fine for CP-SAT are coarsened, always downwards, which keeps every plan.
"""

from typing import Any

import numpy as np

from hmrcmpsp.engine import DUE, PIN, SKIP, Array
from hmrcmpsp_plugins.schedulers.cpsat.choosing import Choosing, Expression, Literal, negation

_TIME_BITS, _DEMAND_BITS = 30, 22


class Workload:
    """The plan's duration, bounded only by the work that each renewable resource has to do."""

    def __init__(self, choosing: Choosing, least: int, most: int) -> None:
        self.choosing, self.model, timing = choosing, choosing.model, choosing.instance.timing
        self.grain = 1 << max(0, most.bit_length() - _TIME_BITS)
        """Ticks in one of the model's steps."""
        self.horizon = most // self.grain
        self.duration = self.model.new_int_var(min(least // self.grain, self.horizon), self.horizon, "")
        self.durations = np.minimum(timing.durations // self.grain, self.horizon + 1)
        shifts = np.array(
            [max(0, int(peak).bit_length() - _DEMAND_BITS) for peak in timing.capacities.max(axis=0)], int
        )
        self.demands, self.capacities = timing.demands >> shifts, timing.capacities >> shifts
        self.step_times = np.minimum(timing.step_times // self.grain, self.horizon)
        lengths = np.diff(self.step_times, append=self.horizon)
        for demands, capacities in zip(self.demands.T, self.capacities.T, strict=True):
            work = demands * self.durations * choosing.allowed
            if work.sum(dtype=float) < 2**60:
                self.model.add(choosing.total(work) <= int(capacities.max()) * self.duration)
                self.model.add(choosing.total(work) <= int(lengths @ capacities))


class Timetable:
    """`fixed` has the start tick of each task that stays in place in its only mode, and −1 for others."""

    def __init__(self, workload: Workload, fixed: Array) -> None:
        self._workload, self._choosing, self._model = workload, workload.choosing, workload.model
        self._instance = instance = workload.choosing.instance
        self._fixed = np.where(fixed >= 0, fixed // workload.grain, -1)
        self._rows = instance.first_row + self._choosing.default_modes
        keeps_order = instance.arrays.forward.keep_order
        never_done = (self._choosing.default_modes == SKIP) & ~np.isin(
            range(len(fixed)), self._choosing.open_tasks
        )
        self._is_absent = never_done & (not keeps_order)
        self._fixed[never_done] = -1
        self._free: list[int] = np.flatnonzero((self._fixed < 0) & ~self._is_absent).tolist()
        self._ends: dict[int, Expression] = {}
        self._intervals: dict[int, Any] = {}
        finishes = (self._fixed + workload.durations[self._rows])[self._fixed >= 0]
        self._model.add(workload.duration >= int(finishes.max(initial=0)))

    def add_tasks(self) -> None:
        instance, workload, allowed = self._instance, self._workload, self._choosing.allowed
        network, grain = instance.arrays.forward, workload.grain
        earliest, tails = instance.earliest(allowed)[::2] // grain, instance.tails(allowed)[1::2] // grain
        # A skipped task that passes order on may stand anywhere that lags can carry it.
        reach = workload.horizon + sum(abs(lag) // grain + 2 for *_, lag in instance.timing.arcs)
        for task in self._free:
            is_done = self._choosing.is_done(task)
            low, high = (
                (-reach, reach) if network.keep_order and is_done is not True else (0, workload.horizon)
            )
            size = self._choosing.variable(task, workload.durations)
            start = self._model.new_int_var(low, high, "")
            finish = start + size if isinstance(size, int) else self._model.new_int_var(low, high, "")
            self._intervals[task] = self._model.new_interval_var(start, size, finish, "")
            self._ends[2 * task], self._ends[2 * task + 1] = start, finish
            window = network.windows[task].tolist()
            self._when([is_done], start >= int(earliest[task]))
            self._when([is_done], finish + int(tails[task]) <= workload.duration)
            if window[DUE] // grain < workload.horizon:
                self._when([is_done], finish <= window[DUE] // grain)
            if window[PIN] >= 0:
                self._model.add(start == window[PIN] // grain)
            if not network.keep_order:
                self._when([negation(is_done)], start == 0)

    def add_links(self) -> None:
        grain, keeps_order = self._workload.grain, self._instance.arrays.forward.keep_order
        for source, target, lag in self._instance.timing.arcs:
            tasks = (source // 2, target // 2)
            if (source in self._ends or target in self._ends) and not self._is_absent[list(tasks)].any():
                # A coarse finish can be a step earlier than the coarse form of the true one.
                steps = lag // grain - (grain > 1 and target % 2)
                conditions = [] if keeps_order else [self._choosing.is_done(task) for task in tasks]
                self._when(conditions, self._end(source) + steps <= self._end(target))

    def add_resource(self, column: int) -> None:
        workload = self._workload
        by_row, peak = workload.demands[:, column], int(workload.capacities[:, column].max())
        uses = np.logical_or.reduceat((by_row > 0) & self._choosing.allowed, self._instance.skip_rows)
        users = [task for task in self._free if uses[task]]
        intervals = [self._intervals[task] for task in users]
        demands = [self._choosing.variable(task, by_row) for task in users]
        for start, size, taken in self._taken(column):
            intervals.append(self._model.new_fixed_size_interval_var(start, size, ""))
            demands.append(taken)
        if self._instance.problem.objective == "duration" and len(workload.step_times) == 1:
            # Filling the resource from the end on lets its reasoning push the duration itself.
            rest = self._model.new_int_var(1, workload.horizon + 1, "")
            intervals.append(self._model.new_interval_var(workload.duration, rest, workload.horizon + 1, ""))
            demands.append(peak)
        self._model.add_cumulative(intervals, demands, peak)

    def _taken(self, column: int) -> list[tuple[int, int, int]]:
        """(start, length, amount) of what fixed tasks and lower capacity take from the peak capacity."""
        workload, is_fixed = self._workload, self._fixed >= 0
        capacities, rows = workload.capacities[:, column], self._rows[is_fixed]
        starts, demands = self._fixed[is_fixed], workload.demands[rows, column]
        moments = np.concatenate([workload.step_times, starts, starts + workload.durations[rows]])
        changes = np.concatenate([-np.diff(capacities, prepend=capacities.max()), demands, -demands])
        times, inverse = np.unique(np.minimum(moments, workload.horizon), return_inverse=True)
        net = np.zeros(len(times), np.int64)
        np.add.at(net, inverse, changes)
        steps = zip(
            times.tolist(),
            np.diff(times, append=workload.horizon).tolist(),
            net.cumsum().tolist(),
            strict=True,
        )
        return [step for step in steps if step[1] > 0 and step[2] > 0]

    def _end(self, end: int) -> Expression:
        if end in self._ends:
            return self._ends[end]
        return int(self._fixed[end // 2] + end % 2 * self._workload.durations[self._rows[end // 2]])

    def _when(self, conditions: list[Literal], constraint: Any) -> None:
        if not any(condition is False for condition in conditions):
            self._model.add(constraint).only_enforce_if([c for c in conditions if c is not True])

    def hint(self, modes: Array, starts: Array) -> None:
        for task in self._free:
            if modes[task] != SKIP:
                self._model.add_hint(self._ends[2 * task], int(starts[task]) // self._workload.grain)

    def starts_in(self, answer: Any) -> Array:
        starts = self._fixed.copy()
        starts[self._free] = [answer.value(self._ends[2 * task]) for task in self._free]
        return np.maximum(0, starts) * self._workload.grain
