"""A problem's times, links and renewable resources as the decoder's arrays.

This is the one step from what a planner writes to what schedulers meet. Shifts and task calendars become
a calendar for each mode. A finished task becomes a pin without links or demands. A task under way becomes
its remaining work. Links from what has happened become fixed waits.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.engine.time.arcs import LAG, TARGET, as_arcs, topological_order
from hmrcmpsp.engine.time.calendars import ALWAYS_OPEN, TickCalendar
from hmrcmpsp.engine.time.capacities import Capacities, scarce_resources
from hmrcmpsp.engine.time.decoder import (
    DUE,
    HOLDS_SINCE,
    LAST_START,
    NEVER,
    NO_WINDOW,
    PIN,
    RELEASE,
    START_WAIT,
)
from hmrcmpsp.engine.time.energy import Energy, any_of
from hmrcmpsp.engine.time.horizon import longest_plan, shapes_the_horizon, tick_scale, time_that_is_enough
from hmrcmpsp.engine.time.networks import Layout, networks_of
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.tasks import Link, Mode, Task
from hmrcmpsp.worktime import ALWAYS, Periods, WorkingTime

_STEP_LIST_EFFORT = 20


class Timing:
    """Everything about time, in ticks of `scale`, which is fine and long enough to hold `also_times` too.

    `demands` (rows × resources) and `capacities` (steps × resources, from `step_times` on) hold the
    renewable resources that can run short, each in whole units of its own.
    """

    def __init__(
        self, problem: Problem, rows: Sequence[Mode | None], first_row: Array, also_times: Sequence[float]
    ) -> None:
        self.working_time = time = WorkingTime(problem)
        self._position = {task.id: i for i, task in enumerate(problem.tasks)}
        self.scarce = scarce = scarce_resources(time)
        owned = list(
            zip((task for task in problem.tasks for _ in range(len(task.modes) + 1)), rows, strict=True)
        )
        self.periods = [self._periods_of(task, mode) for task, mode in owned]
        """By row: when it can work."""
        named = self._calendars_in_use()

        latest = max(also_times, default=0)
        with_crews = without_crews = time_that_is_enough(time, scarce, named)
        if any(map(shapes_the_horizon, scarce)):
            without_crews = time_that_is_enough(time, [], named)
        enough = latest + min(with_crews, longest_plan(named))
        deadline = enough if problem.limits.deadline is None else min(enough, problem.limits.deadline)
        # Candidates that overrun still need decoding, to tell how far they are from a plan.
        horizon = min(enough, 2 * deadline + max((mode.duration for mode in rows if mode), default=0))
        lags = (
            abs(lag) for task in problem.tasks for link in task.after for lag in (link.lag, link.max_lag or 0)
        )
        total = latest + without_crews + horizon + max(lags, default=0)
        self.scale = tick_scale(time, scarce, named, also_times, total)
        self._horizon, self._deadline = self.scale.limit(horizon), self.scale.limit(deadline)

        self.calendars: list[TickCalendar] = [ALWAYS_OPEN]
        self._numbers: dict[Periods, int] = {}
        self._numbers_by_spans: dict[tuple[tuple[int, int], ...], int] = {}
        self.calendar_of = np.array([self.calendar_number(periods) for periods in self.periods], np.int32)
        self.durations = np.array([self._duration(task, mode) for task, mode in owned], np.int64)
        renewables = Capacities(time, scarce, owned, self.scale, horizon)
        self.demands, self.capacities = renewables.demands, renewables.levels
        self.step_times = renewables.step_times
        self.is_held = np.array([resource.held for resource in scarce], bool)
        self._windows = self._own_windows(first_row)
        self.least_lags, self.caps = self._arcs()
        """Arrays of arcs: the links, and the maximum lags as waits of the earlier task for the later one."""
        self.order = topological_order(self.least_lags, len(first_row))
        self.layout = Layout(
            first_row=first_row,
            durations=self.durations,
            calendars=self.calendars,
            calendar_of=self.calendar_of,
            is_unbroken=np.array([not task.pausable for task, _ in owned], bool) & (self.calendar_of > 0),
            windows=self._windows,
            arcs=self.least_lags,
            caps=self.caps,
            renewables=renewables,
            is_held=self.is_held,
            horizon=self._horizon,
            deadline=self._deadline,
            keep_order=problem.keep_order_through_skipped,
            has_lenient_finishes=problem.finish_links_count_working_time,
        )
        self.forward, self.backward = networks_of(self.layout)

    @cached_property
    def arcs(self) -> list[tuple[int, int, int]]:
        """`least_lags` as a list, without their calendars."""
        return [tuple(arc) for arc in self.least_lags[:, : LAG + 1].tolist()]

    @property
    def fixed_waits(self) -> Array:
        """Tasks × (start, finish): the least ticks that links from started work allow, or `NEVER`."""
        return self._windows[:, START_WAIT : START_WAIT + 2]

    @property
    def last_starts(self) -> Array:
        """By task: the last start that maximum lags from started work allow."""
        return self._windows[:, LAST_START]

    @property
    def holds_since(self) -> Array:
        """By task: since when it keeps held resources while it waits to go on; negative if it does not."""
        return self._windows[:, HOLDS_SINCE]

    @cached_property
    def waits_to_finish(self) -> Array:
        """By task: whether any link can hold its finish back."""
        targets = np.concatenate([self.least_lags[:, TARGET], self.caps[:, TARGET]])
        return np.isin(2 * np.arange(len(self._windows)) + 1, targets) | (self.fixed_waits[:, 1] > NEVER)

    @cached_property
    def effort(self) -> int:
        """About how long one decoding takes, in the time that placing a plain task does."""
        network, count = self.forward, len(self.order)
        if len(self.calendars) == 1 or network.supply.is_grid:
            steps = 0 if network.supply.is_grid else len(self.step_times) // 4
            return max(count * (1 + network.is_flexible), len(self.least_lags) // 16, steps)
        return count * _STEP_LIST_EFFORT

    def arc(self, task: int, link: Link) -> tuple[int, int, int]:
        """The end that is waited for, the end that waits, and the lag in ticks."""
        source = 2 * self._position[link.task] + link.from_finish
        return source, 2 * task + link.to_finish, self.scale.amount(link.lag)

    def lag_calendar(self, link: Link) -> int:
        return self.calendar_number(self.working_time.calendar(link.calendar)) if link.lag else 0

    def calendar_number(self, periods: Periods) -> int:
        """The position in `calendars`. Periods with the same spans share one."""
        if periods not in self._numbers:
            spans = tuple(periods.seconds)
            if not periods.is_always and spans not in self._numbers_by_spans:
                self._numbers_by_spans[spans] = len(self.calendars)
                self.calendars.append(TickCalendar.of(periods, self.scale.unit, self._horizon))
            self._numbers[periods] = 0 if periods.is_always else self._numbers_by_spans[spans]
        return self._numbers[periods]

    def finishes(self, rows: Array, starts: Array) -> Array:
        """The finish tick of each row that starts at the given tick, or as soon after as it can work."""
        durations, calendars = self.durations[rows], self.calendar_of[rows]
        finishes = starts + durations
        for number in np.unique(calendars[durations > 0]).tolist():
            if number:
                own, calendar = (calendars == number) & (durations > 0), self.calendars[number]
                finishes[own] = calendar.finish_at(calendar.worked(starts[own]) + durations[own])
        return finishes

    @cached_property
    def supplies(self) -> list[Energy]:
        """By scarce resource: the work that it can give over time."""
        found, now = [], self.scale.point(self.working_time.now)
        for demands, levels in zip(self.demands.T, self.capacities.T, strict=True):
            periods = any_of({self.periods[row] for row in np.flatnonzero(demands).tolist()})
            found.append(
                Energy(self.step_times, levels, TickCalendar.of(periods, self.scale.unit, self._horizon), now)
            )
        return found

    def energy(self, ticks: Array) -> Array:
        """Ticks × scarce resources: the work that each can give by then, in ticks at its peak capacity."""
        given = np.array([supply.by(ticks) for supply in self.supplies]).reshape(len(self.scarce), len(ticks))
        return given.T / np.maximum(1, self.capacities.max(axis=0))

    def _periods_of(self, task: Task, mode: Mode | None) -> Periods:
        time = self.working_time
        if mode is None or (task.actual and task.actual.finish is not None):
            return ALWAYS
        if time.to_do(task, mode):
            return time.of_mode(task, mode)
        return time.calendar(task.calendar if task.waits_for_calendar else None)

    def _calendars_in_use(self) -> list[Periods]:
        time = self.working_time
        names = {link.calendar for task in time.problem.tasks for link in (*task.after, *task.prefer_after)}
        names |= {shift.calendar for resource in self.scarce for shift in resource.all_shifts}
        names |= {task.calendar for task in time.problem.tasks if task.actual}
        named = (time.calendar(name) for name in sorted(filter(None, names)))
        facts = (time.of_mode(task, mode) for task in time.finished_after_now for mode in task.modes)
        return [
            periods for periods in dict.fromkeys([*self.periods, *named, *facts]) if not periods.is_always
        ]

    def _duration(self, task: Task, mode: Mode | None) -> int:
        if mode and task.actual and task.actual.finish is not None:
            return self.scale.point(task.actual.finish) - self.scale.point(task.actual.start)
        return self.scale.amount(self.working_time.to_do(task, mode)) if mode else 0

    def _own_windows(self, first_row: Array) -> Array:
        time, point = self.working_time, self.scale.point
        windows = np.tile(np.array(NO_WINDOW, np.int64), (len(first_row), 1))
        holds = np.asarray(self.demands[:, self.is_held].any(axis=1))
        for i, (window, task) in enumerate(zip(windows, time.problem.tasks, strict=True)):
            if (due := time.due(task)) is not None:
                window[DUE] = self.scale.limit(due)
            if task.actual and task.actual.finish is not None:
                window[RELEASE] = window[PIN] = point(task.actual.start)
            elif task.actual:
                window[RELEASE] = point(time.release(task))
                window[HOLDS_SINCE] = (
                    point(time.now) if holds[first_row[i] :][: len(task.modes)].any() else -1
                )
            elif task.pin and task.pin.start is not None:
                window[RELEASE], window[PIN] = point(max(time.now, task.pin.start)), point(task.pin.start)
            elif task.release or time.now:
                window[RELEASE] = point(time.release(task))
        if not self.scale.exact:
            self._join_pins(windows, first_row)
        return windows

    def _join_pins(self, windows: Array, first_row: Array) -> None:
        """Where rounding alone makes a pinned task start before another finishes, start it then."""
        tasks = self.working_time.problem.tasks
        finishes: list[int] = []
        for i in sorted(np.flatnonzero(windows[:, PIN] >= 0), key=lambda i: windows[i, PIN]):
            pin = int(windows[i, PIN])
            finishes = [finish for finish in finishes if finish >= pin]
            windows[i, PIN] = pin = max([pin, *(finish for finish in finishes if finish - pin < 1e-10 * pin)])
            finishes += (pin + self.durations[first_row[i] :][: len(tasks[i].modes)]).tolist()

    def _arcs(self) -> tuple[Array, Array]:
        problem, least, caps = self.working_time.problem, [], []
        for i, task in enumerate(problem.tasks):
            for link in task.prefer_after:
                self.lag_calendar(link)
            if task.actual and task.actual.finish is not None:
                continue
            for link in task.after:
                source, target, lag = self.arc(i, link)
                calendar, is_capped = self.lag_calendar(link), link.max_lag is not None and not task.actual
                if (fact := _fact_awaited(problem.tasks[source // 2], link)) is not None:
                    self._wait_for_fact(i, link, self.scale.point(fact), is_capped)
                    continue
                # A lag that reaches back past every plan binds nothing: it only makes room for a maximum.
                if lag >= -self._horizon or problem.keep_order_through_skipped:
                    least.append((source, target, lag, calendar))
                if is_capped:
                    own = self.calendar_number(self.working_time.calendar(link.calendar))
                    caps.append((target, source, self.scale.amount(-(link.max_lag or 0)), own))
        return as_arcs(least), as_arcs(caps)

    def _wait_for_fact(self, task: int, link: Link, fact: int, is_capped: bool) -> None:
        window = self._windows[task]
        calendar = self.calendars[self.calendar_number(self.working_time.calendar(link.calendar))]
        wait = calendar.finish_at(calendar.worked(fact) + self.scale.amount(link.lag)) if link.lag else fact
        window[START_WAIT + link.to_finish] = max(window[START_WAIT + link.to_finish], wait)
        if is_capped:
            last = calendar.start_at(calendar.worked(fact) - self.scale.amount(-(link.max_lag or 0)))
            column = DUE if link.to_finish else LAST_START
            window[column] = min(window[column], last)


def _fact_awaited(task: Task, link: Link) -> float | None:
    """The time of the end that a link waits for, if that has happened."""
    if not task.actual:
        return None
    if link.from_finish:
        return task.actual.finish
    return None if link.from_resumption and task.actual.finish is None else task.actual.start
