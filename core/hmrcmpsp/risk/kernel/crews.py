"""Which task gets which crew: at its start, at a change of shift, and when another gives one back."""

import numpy as np

from hmrcmpsp.engine.compiling.intrinsics import trailing_zeros
from hmrcmpsp.engine.compiling.jit import inline, routine
from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.risk.kernel import queues
from hmrcmpsp.risk.kernel.arrays import BROKEN, Shutdown, State
from hmrcmpsp.risk.kernel.basics import WORK_ENDS, bit_of, expect, last_below, toggle, worked_by


@inline
def free_of(shutdown: Shutdown, state: State, resource: int) -> float:
    return shutdown.timeline.capacity[resource, state.cell[0]] - state.crews.load[resource]


@routine
def add_to_table(shutdown: Shutdown, table: Array, task: int, first: int, end: int, sign: float) -> None:
    """Add what a task needs through a range of cells to a table by resource and cell."""
    uses = shutdown.uses
    for use in range(uses.first[task], uses.first[task + 1]):
        if not uses.is_taken[use]:
            calendar = 0 if uses.is_held[use] else shutdown.tasks.calendar[task]
            is_open, row = shutdown.timeline.is_open[calendar], table[uses.resource[use]]
            amount = sign * uses.amount[use]
            for cell in range(np.uint32(first), np.uint32(end)):
                row[cell] += amount * is_open[cell]


@inline
def add_load(shutdown: Shutdown, state: State, task: int, held: bool, sign: float) -> None:
    """Take (+1) or give back (−1) either the resources that a task holds through pauses, or its others."""
    uses = shutdown.uses
    for use in range(uses.first[task], uses.first[task + 1]):
        if uses.is_held[use] == held and not (uses.is_taken[use] and sign > 0):
            state.crews.load[uses.resource[use]] += sign * uses.amount[use]


@inline
def _worked_by_now(shutdown: Shutdown, state: State, task: int) -> float:
    """The working time so far of a task's calendar, which is open."""
    timeline, cell = shutdown.timeline, state.cell[0]
    return timeline.worked[shutdown.tasks.calendar[task], cell] + state.now[0] - timeline.times[cell]


@inline
def _fits_now(shutdown: Shutdown, state: State, task: int) -> bool:
    uses, cell = shutdown.uses, state.cell[0]
    is_early = cell < shutdown.tasks.start_cell[task]
    for use in range(uses.first[task], uses.first[task + 1]):
        resource = uses.resource[use]
        room = free_of(shutdown, state, resource) - is_early * state.crews.booked[resource, cell]
        if room < uses.amount[use] and not uses.is_taken[use]:
            queues.wait_for_room(shutdown, state, task, resource, room)
            return False
    return True


@inline
def _fits_later(shutdown: Shutdown, state: State, task: int, end: int) -> bool:
    tasks, uses, crews = shutdown.tasks, shutdown.uses, state.crews
    first, due = np.uint32(state.cell[0] + 1), tasks.start_cell[task]
    # Where nothing pauses or changes, the load of work under way only falls.
    last = np.uint32(min(end, due) if tasks.is_steady[task] else end)
    if not tasks.pausable[task]:
        for cell in range(first, last):
            if not shutdown.timeline.is_open[tasks.calendar[task], cell]:
                queues.wait_for_shift(state, task)
                return False
    for use in range(uses.first[task], uses.first[task + 1]):
        resource, amount = uses.resource[use], uses.amount[use]
        spare, booked = crews.spare[resource], crews.booked[resource]
        is_needed = shutdown.timeline.is_open[0 if uses.is_held[use] else tasks.calendar[task]]
        for cell in range(first, first if uses.is_taken[use] else last):
            if spare[cell] - (booked[cell] if cell < due else 0.0) < amount and is_needed[cell]:
                queues.wait_for_cell(shutdown, state, task, resource, cell)
                return False
    return True


@inline
def fits_or_queues(shutdown: Shutdown, state: State, task: int) -> bool:
    """Whether a task that starts now has its crews throughout, if all work takes as long as planned.

    Until its own planned start, it must also leave room for what the plan has booked.
    """
    if not _fits_now(shutdown, state, task):
        return False
    timeline, tasks = shutdown.timeline, shutdown.tasks
    done = _worked_by_now(shutdown, state, task) + tasks.work[task] - timeline.instant
    state.crews.forecast_end[task] = end = 1 + last_below(timeline.worked[tasks.calendar[task]], done)
    return _fits_later(shutdown, state, task, end)


@inline
def _go_on(shutdown: Shutdown, state: State, task: int) -> None:
    progress = state.progress
    add_load(shutdown, state, task, False, 1.0)
    progress.is_working[task], progress.since[task] = True, state.now[0]
    state.at_work[0] += 1
    # A later end is queued after that change of shift, so the queue never holds one that has moved.
    end = state.now[0] + progress.left[task]
    if end <= shutdown.timeline.next_shift[state.cell[0]] + shutdown.timeline.instant:
        expect(state, end, WORK_ENDS, task)


@inline
def _stop(shutdown: Shutdown, state: State, task: int) -> None:
    progress = state.progress
    if progress.is_working[task]:
        add_load(shutdown, state, task, False, -1.0)
        progress.is_working[task] = False
        progress.left[task] -= state.now[0] - progress.since[task]
        state.at_work[0] -= 1


@routine
def go_on_if_possible(shutdown: Shutdown, state: State, task: int) -> None:
    """Set a started task to work, if it is within its hours and its crews are free."""
    uses = shutdown.uses
    is_open = shutdown.timeline.is_open[shutdown.tasks.calendar[task], state.cell[0]] > 0
    has_crews = True
    for use in range(uses.first[task], uses.first[task + 1]):
        has_crews &= uses.is_held[use] or uses.amount[use] <= free_of(shutdown, state, uses.resource[use])
    if is_open and has_crews:
        _go_on(shutdown, state, task)
    elif not shutdown.tasks.pausable[task]:
        state.flags[task] |= BROKEN
    state.stood_down[0] += is_open and not has_crews


@inline
def take_crews(shutdown: Shutdown, state: State, task: int) -> None:
    """Start a task for which `fits_or_queues` has just held."""
    crews, progress, uses = state.crews, state.progress, shutdown.uses
    timeline, calendar, latest = shutdown.timeline, shutdown.tasks.calendar[task], progress.ready_at[task]
    if latest < state.now[0] and _worked_by_now(shutdown, state, task) > (
        worked_by(timeline, calendar, latest) + timeline.instant
    ):
        for use in range(uses.first[task], uses.first[task + 1]):
            resource = uses.resource[use]
            if crews.freed_at[resource] > latest:
                latest, progress.crew_from[task] = crews.freed_at[resource], crews.freed_by[resource]
    add_to_table(shutdown, crews.spare, task, state.cell[0] + 1, crews.forecast_end[task], -1.0)
    add_load(shutdown, state, task, True, 1.0)
    toggle(progress.running, task)
    _go_on(shutdown, state, task)


@routine
def give_back_crews(shutdown: Shutdown, state: State, task: int) -> None:
    crews, uses = state.crews, shutdown.uses
    _stop(shutdown, state, task)
    add_load(shutdown, state, task, True, -1.0)
    add_to_table(shutdown, crews.spare, task, state.cell[0] + 1, crews.forecast_end[task], 1.0)
    toggle(state.progress.running, task)
    queues.call_users(shutdown, state, task)
    for use in range(uses.first[task], uses.first[task + 1]):
        crews.freed_at[uses.resource[use]], crews.freed_by[uses.resource[use]] = state.now[0], task


@routine
def resume_work(shutdown: Shutdown, state: State) -> None:
    """Started tasks that stand still get the free crews, in the plan's order."""
    state.stood_down[0] = 0
    for word, bits in enumerate(state.progress.running):
        while bits:
            task = 64 * word + trailing_zeros(bits)
            bits ^= bit_of(task)
            if not state.progress.is_working[task]:
                go_on_if_possible(shutdown, state, task)


@routine
def change_shift(shutdown: Shutdown, state: State) -> None:
    """Hand all crews out anew. If overruns have left too few, the tasks that are last in the plan wait."""
    for word, bits in enumerate(state.progress.running):
        while bits:
            task = 64 * word + trailing_zeros(bits)
            bits ^= bit_of(task)
            _stop(shutdown, state, task)
    queues.call_all(state)
    resume_work(shutdown, state)
