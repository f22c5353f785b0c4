"""Which of the ready tasks are worth trying. Thousands may be waiting, so they move 64 at a time.

A task that is refused joins the queue of the resource that it lacks, and is not tried again until that
resource has more room. One more queue, the last, waits for the next change of shift.
"""

import numpy as np

from hmrcmpsp.engine.compiling.jit import inline, routine
from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.risk.kernel.arrays import LEVELS, LOOK_AHEAD, Shutdown, State
from hmrcmpsp.risk.kernel.basics import bit_of, has

NEVER = np.iinfo(np.uint32).max


@inline
def offer(state: State, task: int) -> None:
    state.queues.untried[task >> 6] |= bit_of(task)
    state.queues.first_untried[0] = min(state.queues.first_untried[0], task >> 6)


@inline
def _queue_all_but(state: State, queue: int, first_task: int, spared: Array) -> None:
    untried, waiting = state.queues.untried, state.queues.waiting[queue]
    for i in range(np.uint32(first_task >> 6), np.uint32(len(untried))):
        bits, stay = untried[i], spared[i]
        waiting[i] |= bits & ~stay
        untried[i] = bits & stay


@inline
def _queue(state: State, queue: int, task: int) -> None:
    state.queues.waiting[queue, task >> 6] |= bit_of(task)
    state.queues.first_waiting[queue] = min(state.queues.first_waiting[queue], task >> 6)


@inline
def wait_for_shift(state: State, task: int) -> None:
    _queue(state, len(state.crews.load), task)


@inline
def wait_for_hours(shutdown: Shutdown, state: State, task: int) -> None:
    """A task's calendar is closed. So it is for all later tasks that share it."""
    wait_for_shift(state, task)
    _queue_all_but(
        state, len(state.crews.load), task, shutdown.tasks.spared_by[shutdown.tasks.calendar[task]]
    )


@inline
def wait_for_room(shutdown: Shutdown, state: State, task: int, resource: int, room: float) -> None:
    """A task lacks a resource now. So do all later ones that need more of it than there is `room` for."""
    _queue(state, resource, task)
    level = int(min(max(room, 0), LEVELS))
    _queue_all_but(state, resource, task, shutdown.uses.small_enough[resource, 1 + level])


@inline
def wait_for_cell(shutdown: Shutdown, state: State, task: int, resource: int, cell: int) -> None:
    """A task would lack a resource in a later cell."""
    queues = state.queues
    _queue(state, resource, task)
    queues.call_at[resource] = min(queues.call_at[resource], cell)
    queues.early_refusals[resource] += state.cell[0] < shutdown.tasks.start_cell[task]
    if queues.early_refusals[resource] >= LOOK_AHEAD and state.cell[0] < shutdown.tasks.start_cell[task]:
        _queue_all_but(state, resource, task, shutdown.uses.small_enough[resource, 0])


@inline
def call(state: State, queue: int) -> None:
    """Let the tasks of a queue try again."""
    queues, first = state.queues, state.queues.first_waiting[queue]
    if first != NEVER:
        queues.first_waiting[queue], queues.call_at[queue], queues.early_refusals[queue] = NEVER, NEVER, 0
        queues.first_untried[0] = min(queues.first_untried[0], first)
        untried, waiting, ready = queues.untried, queues.waiting[queue], state.progress.ready
        for i in range(first, np.uint32(len(untried))):
            untried[i] |= waiting[i] & ready[i]
            waiting[i] = 0


@routine
def call_users(shutdown: Shutdown, state: State, task: int) -> None:
    """Call the queues of a task's resources."""
    uses = shutdown.uses
    for use in range(uses.first[task], uses.first[task + 1]):
        call(state, uses.resource[use])


@routine
def call_all(state: State) -> None:
    for queue in range(len(state.queues.waiting)):
        call(state, queue)


@inline
def enter_cell(shutdown: Shutdown, state: State) -> None:
    """Time has reached a new cell: some tasks fall due, and some bookings lapse."""
    cell, booked, first_due = state.cell[0], state.crews.booked, shutdown.tasks.first_due
    for task in range(first_due[cell], first_due[cell + 1]):
        if has(state.progress.ready, task):
            offer(state, task)
    for resource in range(len(booked)):
        if state.queues.call_at[resource] <= cell or booked[resource, cell] < booked[resource, cell - 1]:
            call(state, resource)
