"""The annealer's state, and the changes that it proposes."""

from typing import NamedTuple

from hmrcmpsp.engine import (
    Accounts,
    Array,
    Choices,
    Ledger,
    Network,
    Timetable,
    below,
    bundle,
    inline,
    is_linked,
    legalise,
    move_item,
    random_mode,
    set_mode,
)

MOST_CHANGES = 3


@bundle
class Walk(NamedTuple):
    """The current candidate, beside which `ledger`, `table` and `trial` hold the one being tried."""

    order: Array
    position: Array
    times: Array
    ledger: Ledger
    table: Timetable
    trial: Array
    changed: Array
    """(task, former mode) of each change being tried."""
    random: Array
    is_backward: Array
    """One cell: whether `order` and `times` run against the clock."""


@inline
def change_modes(accounts: Accounts, choices: Choices, walk: Walk) -> int:
    """Give one to three tasks another mode. Returns how many."""
    count = 1 + below(walk.random, 5) // 2
    for i in range(count):
        task = choices.open_tasks[below(walk.random, len(choices.open_tasks))]
        mode = former = walk.ledger.modes[task]
        while mode == former:
            mode = random_mode(choices, task, walk.random)
        walk.changed[i, 0], walk.changed[i, 1] = task, former
        set_mode(accounts, walk.ledger, task, mode)
    return count


@inline
def undo_modes(accounts: Accounts, walk: Walk, count: int) -> None:
    for i in range(count - 1, -1, -1):
        set_mode(accounts, walk.ledger, walk.changed[i, 0], walk.changed[i, 1])


@inline
def _room(network: Network, walk: Walk, task: int) -> tuple[int, int]:
    """The positions of the last task that this one waits for, and of the first that waits for it."""
    links, followers, modes = network.links, network.followers, walk.ledger.modes
    after, before = -1, len(walk.order)
    for link in range(links.first[2 * task], links.first[2 * task + 2]):
        other = links.other_end[link] >> 1
        after = max(after, walk.position[other] if is_linked(network, modes, other) else -1)
    for link in range(followers.first[2 * task], followers.first[2 * task + 2]):
        other = followers.other_end[link] >> 1
        before = min(before, walk.position[other] if is_linked(network, modes, other) else before)
    return after, before


@inline
def change_order(network: Network, walk: Walk, changes: int) -> tuple[int, int]:
    """Make `trial` legal for the changed modes, and maybe shift a task. Returns the span touched."""
    first, last, is_legal = len(walk.order), 0, True
    for i in range(changes):
        task = walk.changed[i, 0]
        first, last = min(first, walk.position[task]), max(last, walk.position[task])
        if walk.changed[i, 1] < 0 and is_linked(network, walk.ledger.modes, task):
            after, before = _room(network, walk, task)
            is_legal &= after < walk.position[task] < before
    if changes == 0 or not is_legal or below(walk.random, 2):
        task = walk.changed[0, 0] if changes else below(walk.random, len(walk.order))
        after, before = _room(network, walk, task)
        source = walk.position[task]
        low, high = after + (after < source), before - (before > source)
        if low <= high:
            target = low + below(walk.random, high - low + 1)
            move_item(walk.trial, source, target)
            first, last = min(first, source, target), max(last, source, target)
    if not is_legal:
        legalise(network, walk.table, walk.trial, walk.ledger.modes)
        for position in range(first):
            if walk.trial[position] != walk.order[position]:
                return position, len(walk.order) - 1
        last = len(walk.order) - 1
    return first, last
