"""The annealer's state, and the changes that it proposes."""

from typing import Any, NamedTuple

import numpy as np

from hmrcmpsp import Run
from hmrcmpsp.engine import (
    DUE,
    PIN,
    RELEASE,
    SKIP,
    Array,
    Arrays,
    Choices,
    Instance,
    Network,
    Tally,
    Timetable,
    ValueTables,
    below,
    bundle,
    inline,
    is_linked,
    legalise_firm,
    move_item,
    random_mode,
    random_state,
    routine,
    set_mode,
    switch,
    turn_around_firm,
)

MOST_CHANGES = 3


@bundle
class Walk(NamedTuple):
    """The current candidate, beside which `tally`, `table` and `trial` hold the one being tried."""

    order: Array
    position: Array
    times: Array
    tally: Tally
    table: Timetable
    trial: Array
    changed: Array
    """(task, former mode) of each change being tried."""
    leaders: Array
    """The open tasks that are worth changing for their own sake. The others follow them."""
    random: Array
    is_backward: Array
    """One cell: whether `order` and `times` run against the clock."""


def new_walk(run: Run, rng: np.random.Generator) -> Walk:
    count, (table, tally) = run.instance.task_count, run.instance.workspace()
    return Walk(
        order=np.zeros(count, np.uint32),
        position=np.zeros(count, np.int64),
        times=np.zeros(2 * count, np.int64),
        tally=tally,
        table=table,
        trial=np.zeros(count, np.uint32),
        changed=np.zeros((MOST_CHANGES * count, 2), np.int64),
        leaders=leaders_of(run),
        random=random_state(rng),
        is_backward=np.zeros(1, np.int64),
    )


def has_windows(instance: Instance) -> bool:
    """Whether any task can be late for something other than the deadline."""
    network, timing = instance.arrays.forward, instance.timing
    latest = np.minimum(network.windows[:, DUE], timing.last_starts)
    return bool(
        ((network.windows[:, PIN] >= 0) | (latest < network.deadline) | (timing.holds_since >= 0)).any()
    )


def is_reversible(instance: Instance) -> bool:
    """Whether a schedule that is decoded backwards in time is a plan too."""
    network = instance.arrays.forward
    is_steady = len(instance.timing.step_times) == 1 and not (
        network.windows[:, RELEASE].any() or network.placer
    )
    return is_steady and not has_windows(instance)


def leaders_of(run: Run) -> Array:
    """The open tasks, less those whose only choice is to go in or out with other work."""
    jobs, choices = run.instance.arrays.values.jobs, run.choices
    tasks, rules = choices.open_tasks, run.instance.arrays.values.rules
    is_leading = jobs.tasks[jobs.first[jobs.of_task[tasks]]] == tasks
    can_skip = choices.allowed[run.instance.skip_rows[tasks]]
    has_modes = np.diff(choices.first)[tasks] - can_skip > 1
    is_bound = np.isin(tasks, rules[:, :2])
    return tasks[has_modes | ~is_bound | (is_leading & ~jobs.only_enables[jobs.of_task[tasks]])]


@inline
def network_of(arrays: Arrays, walk: Walk) -> Network:
    return arrays.backward if walk.is_backward[0] else arrays.forward


@routine
def turn(arrays: Arrays, walk: Walk) -> None:
    """Change direction, and make `trial` the order that pushes the decoded schedule to its other end."""
    walk.is_backward[0] ^= 1
    turn_around_firm(network_of(arrays, walk), walk.table, walk.trial, walk.tally.modes)


@inline
def write_starts(walk: Walk, times: Array, duration: int, starts: Array) -> None:
    """The starts on the clock, of times in the walk's direction."""
    for task in range(len(starts)):
        starts[task] = duration - times[2 * task + 1] if walk.is_backward[0] else times[2 * task]


@inline
def typed_zero() -> Any:
    """For a plain 0, numba would compile a routine once more."""
    return np.int64(0)


@inline
def work_of(values: ValueTables, tally: Tally) -> tuple[float, float]:
    """In ticks: halfway between the work of the average resource and of the busiest, and the busiest's."""
    most = total = 0.0
    for column in range(values.first_work, len(tally.totals)):
        most, total = max(most, tally.totals[column]), total + tally.totals[column]
    return (most + total / max(1, len(tally.totals) - values.first_work)) / 2, most


@inline
def pick_task(choices: Choices, leaders: Array, random: Array) -> int:
    """An open task: mostly a leader, but any can come up."""
    if len(leaders) == len(choices.open_tasks) or not len(leaders) or not below(random, 16):
        return choices.open_tasks[below(random, len(choices.open_tasks))]
    return leaders[below(random, len(leaders))]


@inline
def change_modes(values: ValueTables, choices: Choices, walk: Walk) -> int:
    """Give one to three tasks another mode, with all that the rules then force. Returns how many changed."""
    count, tally = 0, walk.tally
    for _ in range(1 + below(walk.random, 5) // 2):
        task = pick_task(choices, walk.leaders, walk.random)
        mode = former = tally.modes[task]
        while mode == former:
            mode = random_mode(choices, task, walk.random)
        forced = 0
        if len(values.rules) + len(values.groups.tasks) and (mode == SKIP or former == SKIP):
            forced = switch(values, choices.allowed, tally, task, mode)
        for i in range(forced):
            walk.changed[count + i, 0], walk.changed[count + i, 1] = (
                tally.trail.changes[i, 0],
                tally.trail.changes[i, 1],
            )
        if not forced:
            # Where the rules cannot be mended at once, break them: the penalty will lead back.
            walk.changed[count, 0], walk.changed[count, 1] = task, former
            set_mode(values, tally, task, mode)
        count += max(1, forced)
    return count


@inline
def undo_modes(values: ValueTables, walk: Walk, count: int) -> None:
    for i in range(count - 1, -1, -1):
        set_mode(values, walk.tally, walk.changed[i, 0], walk.changed[i, 1])


@inline
def _room(network: Network, walk: Walk, task: int) -> tuple[int, int]:
    """The positions of the last task that this one waits for, and of the first that waits for it."""
    links, followers, modes = network.firm, network.firm_followers, walk.tally.modes
    after, before = -1, len(walk.order)
    for link in range(links.first[2 * task], links.first[2 * task + 2]):
        other = links.other_end[link] >> 1
        after = max(after, walk.position[other] if is_linked(network, modes, other) else -1)
    for link in range(followers.first[2 * task], followers.first[2 * task + 2]):
        other = followers.other_end[link] >> 1
        before = min(before, walk.position[other] if is_linked(network, modes, other) else before)
    return after, before


@routine
def _gather(walk: Walk, changes: int) -> None:
    """Put the tasks that came in side by side at a random place in `trial`, as the steps of a job belong."""
    is_new, order = walk.table.waiting, walk.order
    for task in range(len(order)):
        is_new[task] = 0
    for i in range(changes):
        is_new[walk.changed[i, 0]] |= walk.changed[i, 1] == SKIP
    count, place = 0, below(walk.random, len(order))
    for position in range(len(order)):
        for i in range(changes if position == place else 0):
            if is_new[walk.changed[i, 0]] == 1:
                walk.trial[count], is_new[walk.changed[i, 0]] = walk.changed[i, 0], 2
                count += 1
        if not is_new[order[position]]:
            walk.trial[count] = order[position]
            count += 1


@inline
def _swapped(network: Network, walk: Walk, source: int, target: int) -> bool:
    """Let two tasks change places, if the one at `target` may. That disturbs a packing less than a shift."""
    after, before = _room(network, walk, walk.trial[target])
    if after < source < before:
        walk.trial[source], walk.trial[target] = walk.trial[target], walk.trial[source]
    return after < source < before


@inline
def change_order(network: Network, walk: Walk, changes: int) -> tuple[int, int]:
    """Make `trial` legal for the changed modes, and maybe move a task. Returns the span touched."""
    first, last, is_legal = len(walk.order), 0, True
    for i in range(changes):
        task = walk.changed[i, 0]
        first, last = min(first, walk.position[task]), max(last, walk.position[task])
        if walk.changed[i, 1] < 0 and is_linked(network, walk.tally.modes, task):
            after, before = _room(network, walk, task)
            is_legal &= after < walk.position[task] < before
    if changes > MOST_CHANGES and not is_legal:
        _gather(walk, changes)
    elif changes == 0 or not is_legal or below(walk.random, 2):
        task = walk.changed[0, 0] if changes else below(walk.random, len(walk.order))
        after, before = _room(network, walk, task)
        source = walk.position[task]
        low, high = after + (after < source), before - (before > source)
        if low <= high:
            target = low + below(walk.random, high - low + 1)
            if not (is_legal and below(walk.random, 3) and _swapped(network, walk, source, target)):
                move_item(walk.trial, source, target)
            first, last = min(first, source, target), max(last, source, target)
    if not is_legal:
        legalise_firm(network, walk.table, walk.trial, walk.tally.modes)
        for position in range(first):
            if walk.trial[position] != walk.order[position]:
                return position, len(walk.order) - 1
        last = len(walk.order) - 1
    return first, last
