"""Runs a shutdown forward in time, and starts each task as soon as it may.

Work that the plan has due gets the free crews in the plan's order. Work may start ahead of the plan if it
takes no crew that the plan has booked for other work. So if nothing overruns, nothing is later than planned:
at its planned start, a task finds only the work beside it that the plan had there, or that left it room.
"""

import numpy as np

from hmrcmpsp.engine.compiling.intrinsics import trailing_zeros
from hmrcmpsp.engine.compiling.jit import inline, kernel, routine
from hmrcmpsp.engine.compiling.primitives import Index, copy_into
from hmrcmpsp.risk.kernel import crews as crew
from hmrcmpsp.risk.kernel import queues
from hmrcmpsp.risk.kernel.arrays import STRANDED, Samples, Shutdown, State
from hmrcmpsp.risk.kernel.basics import (
    FINISHES,
    LINK_OPENS,
    RELEASED,
    WORK_ENDS,
    expect,
    has,
    next_event_time,
    next_word,
    pop_event,
    toggle,
)
from hmrcmpsp.risk.kernel.criticality import mark_critical
from hmrcmpsp.risk.kernel.links import (
    announce_finish,
    announce_start,
    end_finish_wait,
    end_start_wait,
    open_link,
)
from hmrcmpsp.risk.kernel.setting_up import book_plan, reset


@kernel
def run_samples(shutdown: Shutdown, state: State, samples: Samples) -> None:
    book_plan(shutdown, state)
    for sample in range(len(samples.work)):
        copy_into(state.work, samples.work[sample])
        reset(shutdown, state)
        _run(shutdown, state)
        mark_critical(shutdown, state)
        copy_into(samples.starts[sample], state.starts)
        copy_into(samples.finishes[sample], state.finishes)
        copy_into(samples.flags[sample], state.flags)


@inline
def _run(shutdown: Shutdown, state: State) -> None:
    timeline, unfinished = shutdown.timeline, len(state.work)
    is_new_shift, idle_since, idle_cell = True, state.now[0], state.cell[0]
    while True:
        while next_event_time(state) <= state.now[0] + timeline.instant:
            unfinished -= _handle_event(shutdown, state)
        if not unfinished:
            return
        if is_new_shift:
            crew.change_shift(shutdown, state)
        elif state.stood_down[0]:
            crew.resume_work(shutdown, state)
        is_new_shift = False
        if not _start_all_that_may(shutdown, state):
            continue
        is_idle, next_cell = not (state.at_work[0] or state.event_count[0]), timeline.times[state.cell[0] + 1]
        if is_idle and next_cell - idle_since > timeline.patience:
            state.now[0], state.cell[0], is_new_shift = idle_since, idle_cell, True
            _strand_first_task(shutdown, state)
        elif next_cell <= next_event_time(state) + timeline.instant:
            is_new_shift = next_cell == timeline.next_shift[state.cell[0]]
            state.now[0] = next_cell
            state.cell[0] += 1
            queues.enter_cell(shutdown, state)
        else:
            state.now[0] = next_event_time(state)
        if not is_idle:
            idle_since, idle_cell = state.now[0], state.cell[0]


@inline
def _handle_event(shutdown: Shutdown, state: State) -> bool:
    """Returns whether the event finished a task."""
    kind, index = pop_event(state)
    progress, finishes = state.progress, kind == FINISHES
    if kind == WORK_ENDS:
        progress.worked_until[index] = state.now[0]
        if has(progress.running, index):
            crew.give_back_crews(shutdown, state, index)
        # As a rule no link holds the finish back, and then it needs no event of its own.
        finishes = progress.finish_waits[index] == 1 and progress.least_finish[index] <= state.now[0]
        if not finishes:
            end_finish_wait(state, index)
    elif kind == RELEASED:
        end_start_wait(state, index)
    elif kind == LINK_OPENS:
        open_link(shutdown, state, index)
    if finishes:
        state.finishes[index] = state.now[0]
        announce_finish(shutdown, state, index)
    return finishes


@routine
def _start_all_that_may(shutdown: Shutdown, state: State) -> bool:
    """Returns False, with the rest untried, after a start that may at once make other tasks ready."""
    tasks, untried, first = shutdown.tasks, state.queues.untried, state.queues.first_untried
    word = next_word(untried, np.uint64(first[0]))
    # A start may call tasks that have been passed, and so lower this. They are tried at the next event.
    first[0] = len(untried)
    while word < np.uint64(len(untried)):
        task: Index = np.uint32(64 * np.int64(word) + trailing_zeros(untried[word]))
        untried[word] &= untried[word] - np.uint64(1)
        has_news = False
        if tasks.needs_hours[task] and not shutdown.timeline.is_open[tasks.calendar[task], state.cell[0]]:
            queues.wait_for_hours(shutdown, state, task)
        elif not tasks.work[task]:
            _start_milestone(shutdown, state, task)
            has_news = True
        elif crew.fits_or_queues(shutdown, state, task):
            crew.take_crews(shutdown, state, task)
            _start(shutdown, state, task)
            has_news = bool(tasks.is_watched[task])
        if has_news:
            first[0] = min(first[0], word)
            return False
        word = next_word(untried, word)
    return True


@routine
def _start(shutdown: Shutdown, state: State, task: int) -> None:
    tasks = shutdown.tasks
    state.starts[task] = state.now[0]
    toggle(state.progress.ready, task)
    first = max(state.cell[0], tasks.start_cell[task])
    crew.add_to_table(shutdown, state.crews.booked, task, first, tasks.end_cell[task], -1.0)
    if state.cell[0] < tasks.start_cell[task]:
        queues.call_users(shutdown, state, task)
    if tasks.is_watched[task]:
        announce_start(shutdown, state, task)


@inline
def _start_milestone(shutdown: Shutdown, state: State, task: int) -> None:
    """A task of no planned duration needs no crew, unless it turns out to hold work."""
    _start(shutdown, state, task)
    if state.work[task]:
        toggle(state.progress.running, task)
        crew.go_on_if_possible(shutdown, state, task)
    else:
        expect(state, state.now[0], WORK_ENDS, task)


@routine
def _strand_first_task(shutdown: Shutdown, state: State) -> None:
    """Nothing can ever go on, as when a hired crane has left. One task is let through without its crews."""
    progress = state.progress
    for task in range(np.uint32(len(state.work))):
        if has(progress.running, task):
            crew.give_back_crews(shutdown, state, task)
        elif has(progress.ready, task):
            _start(shutdown, state, task)
        else:
            continue
        state.flags[task] |= STRANDED
        expect(state, state.now[0] + progress.left[task], WORK_ENDS, task)
        return
    raise AssertionError("the tasks of the plan wait for each other")
