"""The tasks that a plan has still to finish, and their links and demands as arrays."""

import math
from typing import NamedTuple

import numpy as np

from hmrcmpsp.checking.times import Ends, Times
from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.model.base import exceeds
from hmrcmpsp.model.plant import Resource
from hmrcmpsp.model.tasks import Link, Mode, Task
from hmrcmpsp.risk.kernel.arrays import LEVELS, Links, Tasks, Timeline, Uses, as_indices
from hmrcmpsp.risk.timeline import cells_at
from hmrcmpsp.worktime import Periods, WorkingTime


class Entry(NamedTuple):
    """A task that is still to finish. A skipped one that passes order on has no mode."""

    task: Task
    mode: Mode | None
    ends: Ends
    work: float


def task_arrays(
    time: WorkingTime,
    entries: list[Entry],
    timeline: Timeline,
    uses: Uses,
    links: Links,
    calendars: list[int],
    stay: set[int],
) -> Tasks:
    """The entries whose positions are in `stay` do not start before their planned time."""
    start_cell = cells_at(timeline.times, np.array([entry.ends.resumes for entry in entries]))
    calendar = as_indices(calendars)
    needs_hours = np.array([e.work > 0 or e.task.waits_for_calendar for e in entries], bool)
    acts_at_start = ~links.from_finish | links.to_finish | (links.lag < 0)
    return Tasks(
        work=np.array([entry.work for entry in entries], float),
        release=np.array([_release(time, entry, i in stay) for i, entry in enumerate(entries)], float),
        calendar=calendar,
        pausable=np.array([entry.task.pausable for entry in entries], bool),
        start_cell=start_cell,
        end_cell=cells_at(timeline.times, np.array([entry.ends.finish for entry in entries])),
        first_due=as_indices(np.searchsorted(start_cell, np.arange(len(timeline.times)))),
        needs_hours=needs_hours,
        spared_by=_as_bits(~needs_hours | (calendar != np.arange(len(timeline.is_open))[:, None])),
        is_watched=np.isin(np.arange(len(entries)), links.before[acts_at_start]),
        is_steady=_steady_tasks(timeline, uses, calendar),
    )


def _steady_tasks(timeline: Timeline, uses: Uses, calendar: Array) -> Array:
    """A task that may stop and go on unsettles its resources, and they unsettle their other users."""
    user = np.repeat(np.arange(len(calendar)), np.diff(uses.first))
    may_stop, varies = calendar > 0, np.ptp(timeline.capacity, axis=1) > 0
    while (may_stop[user] != varies[uses.resource]).any():
        varies[uses.resource[may_stop[user]]] = True
        may_stop[user[varies[uses.resource]]] = True
    return ~may_stop


def _release(time: WorkingTime, entry: Entry, stays: bool) -> float:
    task = entry.task
    if entry.mode is None:
        return 0.0
    if stays or task.as_late_as_possible:
        return entry.ends.resumes
    return max(time.release(task), (not task.actual and task.pin and task.pin.start) or 0)


def link_arrays(
    time: WorkingTime, entries: list[Entry], times: Times, calendars: dict[Periods, int]
) -> tuple[Links, list[Link]]:
    """The links that hold the entries back, as arrays and as they were written."""
    places = {entry.task.id: i for i, entry in enumerate(entries)}
    counts_working_time = time.problem.finish_links_count_working_time
    listed, rows = [], []
    for after, entry in enumerate(entries):
        for link in (link for link in entry.task.after if link.task in times):
            before, awaited = places.get(link.task, -1), times[link.task].awaited(link)
            if before >= 0 and entries[before].task.actual and not (link.from_finish or link.from_resumption):
                before = -1
            on_forecast = link.to_finish or link.lag < 0
            opens_by = entry.ends.resumes if on_forecast and before > after else math.inf
            # A task that is planned to be over before the awaited end cannot wait to see that.
            is_over_first = (link.lag < 0 or counts_working_time) and exceeds(awaited, entry.ends.finish)
            holds_finish = on_forecast and (before < 0 or not is_over_first)
            calendar, ends = calendars[time.calendar(link.calendar)], (link.from_finish, link.to_finish)
            rows.append((before, after, calendar, *ends, holds_finish, link.lag, awaited, opens_by))
            listed.append(link)
    columns = np.array(rows, float).reshape(-1, 9).T.copy()
    befores, afters, lag_calendars = columns[:3].astype(np.int64)
    from_finish, to_finish, holds = columns[3:6].astype(bool)
    out, bounds = np.argsort(befores, kind="stable"), np.arange(len(entries) + 1)
    links = Links(
        first=as_indices(np.searchsorted(afters, bounds)),
        before=befores,
        after=as_indices(afters),
        from_finish=from_finish,
        to_finish=to_finish,
        lag=columns[6],
        calendar=as_indices(lag_calendars),
        fact=columns[7],
        opens_by=columns[8],
        holds_finish=holds,
        first_out=as_indices(np.searchsorted(befores[out], bounds)),
        out=as_indices(out),
        finishes_count_working_time=counts_working_time,
    )
    return links, listed


def use_arrays(entries: list[Entry], resources: list[Resource]) -> tuple[Uses, Array]:
    """The demands, and the factor on each resource that makes its largest demand `LEVELS`."""
    numbers = {resource.id: number for number, resource in enumerate(resources)}
    rows = [
        (i, numbers[name], amount, entry.work, entry.task.actual is not None)
        for i, entry in enumerate(entries)
        for name, amount in (entry.mode.uses.items() if entry.mode else ())
        if amount and name in numbers
    ]
    columns = np.array(rows, float).reshape(-1, 5).T
    (task, resource), amount, has_work = columns[:2].astype(np.int64, order="C"), columns[2], columns[3] > 0
    largest = np.zeros(len(resources))
    np.maximum.at(largest, resource, amount)
    amount = amount * (LEVELS / largest)[resource]
    is_held = np.array([r.held for r in resources], bool)[resource] & has_work
    is_taken = is_held & (columns[4] > 0)
    rows_needed = np.zeros((len(resources), len(entries)), np.uint8)
    rows_needed[resource, task] = (1 + amount) * (has_work & ~is_taken)
    small_enough = np.stack([_as_bits(rows_needed <= row) for row in range(LEVELS + 2)], axis=1)
    first = np.searchsorted(task, np.arange(len(entries) + 1))
    uses = Uses(as_indices(first), as_indices(resource), amount, is_held, is_taken, small_enough)
    return uses, LEVELS / largest


def _as_bits(flags: Array) -> Array:
    """Rows of flags as rows of 64-bit words."""
    packed = np.zeros((len(flags), 8 * -(-flags.shape[1] // 64)), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view("<u8").astype(np.uint64)
