"""When links let a task start and finish."""

import numpy as np

from hmrcmpsp.engine.compiling.jit import inline, routine
from hmrcmpsp.risk.kernel.arrays import Shutdown, State
from hmrcmpsp.risk.kernel.basics import (
    FINISHES,
    LINK_OPENS,
    expect,
    last_below,
    time_after,
    time_of,
    toggle,
    worked_by,
)
from hmrcmpsp.risk.kernel.queues import offer


@inline
def end_start_wait(state: State, task: int) -> None:
    progress = state.progress
    progress.start_waits[task] -= 1
    if not progress.start_waits[task]:
        progress.ready_at[task] = state.now[0]
        toggle(progress.ready, task)
        offer(state, task)


@inline
def open_link(shutdown: Shutdown, state: State, link: int) -> None:
    """A link opens once, at the first of the times that the plan, a forecast and the real end give."""
    if state.progress.opened_at[link] == np.inf:
        state.progress.opened_at[link] = state.now[0]
        end_start_wait(state, shutdown.links.after[link])


@inline
def end_finish_wait(state: State, task: int) -> None:
    progress = state.progress
    progress.finish_waits[task] -= 1
    if not progress.finish_waits[task]:
        expect(state, max(state.now[0], progress.least_finish[task]), FINISHES, task)


@inline
def _least_start(shutdown: Shutdown, link: int, awaited: float) -> float:
    """When a link lets its task start, if the awaited end is at that time."""
    timeline, tasks, links = shutdown.timeline, shutdown.tasks, shutdown.links
    time, task = time_after(timeline, links.calendar[link], awaited, links.lag[link]), links.after[link]
    if links.to_finish[link]:
        return time_after(timeline, tasks.calendar[task], time, -tasks.work[task])
    return time


@routine
def _least_finish(shutdown: Shutdown, state: State, link: int, awaited: float) -> float:
    """When a link lets its task finish. Work that was begun too soon gains nothing by it."""
    timeline, links = shutdown.timeline, shutdown.links
    time, task = time_after(timeline, links.calendar[link], awaited, links.lag[link]), links.after[link]
    calendar = shutdown.tasks.calendar[task]
    if not links.to_finish[link]:
        return time_after(timeline, calendar, time, state.work[task])
    if not shutdown.tasks.work[task]:
        return time
    worked = worked_by(timeline, calendar, time)
    before_time_off = time_of(timeline, calendar, worked)
    if links.finishes_count_working_time or before_time_off >= time - timeline.instant:
        return before_time_off
    return float(timeline.times[last_below(timeline.worked[calendar], worked + timeline.instant)])


@routine
def see_end(shutdown: Shutdown, state: State, link: int, awaited: float) -> None:
    """The end that a link waits for has happened, at that time."""
    progress, task = state.progress, shutdown.links.after[link]
    start = _least_start(shutdown, link, awaited)
    if start <= state.now[0] + shutdown.timeline.instant:
        open_link(shutdown, state, link)
    else:
        expect(state, start, LINK_OPENS, link)
    if shutdown.links.holds_finish[link]:
        progress.held_until[link] = max(state.now[0], _least_finish(shutdown, state, link, awaited))
        progress.least_finish[task] = max(progress.least_finish[task], progress.held_until[link])
        end_finish_wait(state, task)


@inline
def _foresee_finish(shutdown: Shutdown, state: State, link: int, task: int) -> None:
    """A link that opens before the finish it waits for must go by the planned duration."""
    tasks = shutdown.tasks
    forecast = time_after(shutdown.timeline, tasks.calendar[task], state.now[0], tasks.work[task])
    start = _least_start(shutdown, link, forecast)
    if start < forecast - shutdown.timeline.instant:
        expect(state, max(state.now[0], start), LINK_OPENS, link)


@routine
def announce_start(shutdown: Shutdown, state: State, task: int) -> None:
    """Tell the links that wait for a task that it starts."""
    links = shutdown.links
    for link in links.out[links.first_out[task] : links.first_out[task + 1]]:
        if not links.from_finish[link]:
            see_end(shutdown, state, link, state.now[0])
        elif links.to_finish[link] or links.lag[link] < 0:
            _foresee_finish(shutdown, state, link, task)


@inline
def announce_finish(shutdown: Shutdown, state: State, task: int) -> None:
    links = shutdown.links
    for i in range(links.first_out[task], links.first_out[task + 1]):
        link = links.out[i]
        if links.from_finish[link] and not (links.lag[link] or links.to_finish[link]):
            open_link(shutdown, state, link)
        elif links.from_finish[link]:
            see_end(shutdown, state, link, state.now[0])
