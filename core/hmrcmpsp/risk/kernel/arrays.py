"""What the simulation reads, and what it keeps track of. Tasks are numbered in the plan's order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmrcmpsp.engine.compiling.bundles import bundle
from hmrcmpsp.engine.compiling.primitives import Array

LEVELS = 32
"""Each resource is counted in the unit that makes its largest demand this much."""
LOOK_AHEAD = 4
"""The search for work to start early on a resource ends when so many tasks have proved too long."""
CRITICAL, BROKEN, STRANDED = 1, 2, 4
"""A task's flags: it set the finish; it paused though it must not; its crew or its hours ended for good."""


@bundle
class Timeline(NamedTuple):
    """Time, cut into cells at each planned start and finish, and wherever a calendar or capacity changes."""

    times: Array
    """When each cell begins, and then infinity."""
    next_shift: Array
    """By cell: the next time at which a calendar or a capacity changes."""
    is_open: Array
    """By calendar and cell, 0 or 1. Calendar 0 is the plant's clock."""
    worked: Array
    """By calendar: the working time before each of `times`."""
    capacity: Array
    """By resource and cell."""
    first_cell: int
    """The cell that begins at the data date."""
    instant: float
    """Times that are no further apart than this are the same."""
    patience: float
    """Work that has stood still for this long will never go on."""


@bundle
class Tasks(NamedTuple):
    """By task: what is known before the work."""

    work: Array
    """The planned working time that is still to do."""
    release: Array
    calendar: Array
    pausable: Array
    start_cell: Array
    """Where the plan starts it."""
    end_cell: Array
    """The first cell after its planned finish."""
    first_due: Array
    """The plan starts the tasks from `first_due[i]` to `first_due[i + 1]` in cell i."""
    needs_hours: Array
    """It may start only while its calendar is open."""
    spared_by: Array
    """By calendar: a bit for each task that may start while that calendar is closed."""
    is_watched: Array
    """Some link acts as soon as it starts."""
    is_steady: Array
    """No user of its resources can stop and go on again, and their capacities never change."""


@bundle
class Uses(NamedTuple):
    """The demands of task i are those from `first[i]` to `first[i + 1]`."""

    first: Array
    resource: Array
    amount: Array
    is_held: Array
    """It is held through pauses."""
    is_taken: Array
    """It is held already, by work that is under way."""
    small_enough: Array
    """By resource: a bit for each task that needs none of it to start (row 0), or less than i (row i)."""


@bundle
class Links(NamedTuple):
    """The links that task i waits for are those from `first[i]` to `first[i + 1]`."""

    first: Array
    before: Array
    """The task that is waited for; −1 if the awaited end is a fact."""
    after: Array
    from_finish: Array
    to_finish: Array
    lag: Array
    calendar: Array
    fact: Array
    """The time of an awaited end that is a fact."""
    opens_by: Array
    """The planned start of a task that the plan starts before the one it waits for; else infinity."""
    holds_finish: Array
    """The task may start on a forecast of the awaited end, so its finish waits to see the real one."""
    first_out: Array
    out: Array
    """The links that wait for task i are `out[first_out[i] : first_out[i + 1]]`."""
    finishes_count_working_time: bool


@bundle
class Shutdown(NamedTuple):
    """A plan, ready to be simulated."""

    timeline: Timeline
    tasks: Tasks
    uses: Uses
    links: Links


@bundle
class Crews(NamedTuple):
    """Who uses what, now and as far as can be foreseen. Tables are by resource and cell."""

    load: Array
    spare: Array
    """The capacity that work under way will leave, if it takes as long as planned."""
    booked: Array
    """What the plan has booked for the tasks that have not started."""
    first_spare: Array
    first_booked: Array
    forecast_end: Array
    """By task: the first cell after its forecast finish."""
    freed_at: Array
    freed_by: Array
    """By resource: when it was last given back, and by which task."""


@bundle
class Queues(NamedTuple):
    """The ready tasks, as bits. A `first` is the first word that can have a bit set."""

    untried: Array
    first_untried: Array
    waiting: Array
    """By queue, as are the rest."""
    first_waiting: Array
    call_at: Array
    """The first cell that a waiting task was refused for."""
    early_refusals: Array


@bundle
class Progress(NamedTuple):
    """Where each task and link stands. `ready` and `running` have a bit for each task."""

    ready: Array
    running: Array
    is_working: Array
    left: Array
    """The work left when the task last started or stopped working."""
    since: Array
    start_waits: Array
    finish_waits: Array
    least_finish: Array
    ready_at: Array
    worked_until: Array
    crew_from: Array
    """The task whose crew it waited for; −1 if none."""
    opened_at: Array
    """By link: when it let its task start."""
    held_until: Array
    """By link: when it let its task finish."""


@bundle
class State(NamedTuple):
    """One thread's shutdown as it unfolds. The first five are single numbers."""

    now: Array
    cell: Array
    at_work: Array
    stood_down: Array
    event_count: Array
    event_times: Array
    events: Array
    crews: Crews
    queues: Queues
    progress: Progress
    work: Array
    """How long each task really takes. It only says when work ends: no decision reads it."""
    starts: Array
    finishes: Array
    flags: Array
    visited: Array


@bundle
class Samples(NamedTuple):
    """A row for each sample and a column for each task. `work` is given, and the others are filled in."""

    work: Array
    starts: Array
    finishes: Array
    flags: Array


def as_indices(values: ArrayLike) -> Array:
    """Unsigned, which spares each look-up the check for a negative index."""
    return np.asarray(values, np.uint32)


def new_state(shutdown: Shutdown) -> State:
    tasks, links = len(shutdown.tasks.work), len(shutdown.links.lag)
    table, words = shutdown.timeline.capacity.shape, -(-tasks // 64)
    resources, events = table[0], 3 * (tasks + links) + 1

    def numbers(shape: int | tuple[int, ...] = tasks) -> Array:
        return np.zeros(shape)

    def counts(shape: int | tuple[int, ...] = tasks) -> Array:
        return np.zeros(shape, np.uint32)

    crews = Crews(
        load=numbers(resources),
        spare=numbers(table),
        booked=numbers(table),
        first_spare=numbers(table),
        first_booked=numbers(table),
        forecast_end=counts(),
        freed_at=numbers(resources),
        freed_by=counts(resources),
    )
    queues = Queues(
        untried=np.zeros(words, np.uint64),
        first_untried=counts(1),
        waiting=np.zeros((resources + 1, words), np.uint64),
        first_waiting=counts(resources + 1),
        call_at=counts(resources + 1),
        early_refusals=counts(resources + 1),
    )
    progress = Progress(
        ready=np.zeros(words, np.uint64),
        running=np.zeros(words, np.uint64),
        is_working=np.zeros(tasks, bool),
        left=numbers(),
        since=numbers(),
        start_waits=counts(),
        finish_waits=counts(),
        least_finish=numbers(),
        ready_at=numbers(),
        worked_until=numbers(),
        crew_from=np.zeros(tasks, np.int64),
        opened_at=numbers(links),
        held_until=numbers(links),
    )
    return State(
        now=numbers(1),
        cell=counts(1),
        at_work=counts(1),
        stood_down=counts(1),
        event_count=counts(1),
        event_times=numbers(events),
        events=counts(events),
        crews=crews,
        queues=queues,
        progress=progress,
        work=numbers(),
        starts=numbers(),
        finishes=numbers(),
        flags=np.zeros(tasks, np.uint8),
        visited=np.zeros(2 * tasks, bool),
    )
