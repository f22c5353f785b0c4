"""Makes a child of two schedules, and changes it a little."""

import math

import numpy as np

from hmrcmpsp.engine import (
    Array,
    Arrays,
    Choices,
    Network,
    Tally,
    ValueTables,
    below,
    copy_into,
    inline,
    random_mode,
    read,
    reliability_shortfall,
    routine,
    set_mode,
    uniform,
)
from hmrcmpsp_plugins.schedulers.anneal.moves import (
    Walk,
    change_modes,
    change_order,
    pick_task,
    typed_zero,
    undo_modes,
    work_of,
)
from hmrcmpsp_plugins.schedulers.anneal.softening import fine_of
from hmrcmpsp_plugins.schedulers.breeding.herd import Herd

_SHORTEST, _LONGEST, _STRETCHES = 0.15, 0.65, 4
"""The father gives the best of a few stretches, each of which is such a share of his order."""
_MODE_TRIES, _PARTNER_TRIES = 10, 8


@inline
def _best_stretch(parents: Herd, father: int, mother: int, random: Array) -> tuple[int, int]:
    """The first and the end position of a stretch in which the father wastes less time than the mother."""
    own, other, count = parents.idleness[father], parents.idleness[mother], parents.orders.shape[1]
    best, least = (0, 0), np.inf
    for _ in range(_STRETCHES):
        length = int(count * (_SHORTEST + (_LONGEST - _SHORTEST) * uniform(random)))
        first = below(random, count - length)
        waste = own[first + length] - own[first] - other[first + length] + other[first]
        if waste < least:
            best, least = (first, first + length), waste
    return best


@inline
def _is_barred(values: ValueTables, tally: Tally) -> bool:
    """Whether the modes break a rule or miss the reliability, for which there is no fine."""
    read(values, tally)
    return tally.counts[0] > 0 or reliability_shortfall(values, tally) > 0


@routine
def cross_orders(parents: Herd, father: int, mother: int, walk: Walk) -> None:
    """Keep a stretch of the father's order, and put what comes before and after it in the mother's.

    `table.waiting` is left saying in which of these three parts each task is.
    """
    first, end = _best_stretch(parents, father, mother, walk.random)
    order, part_of, child = parents.orders[father], walk.table.waiting, walk.trial
    for position in range(len(order)):
        part_of[order[position]] = (position >= first) + (position >= end)
    before, after = np.uint64(0), np.uint64(end)
    for task in parents.orders[mother]:
        # Those of the stretch go to its first place, which is written last; a branch would be slower.
        is_before, is_after = part_of[task] == 0, part_of[task] == 2
        child[before if is_before else after if is_after else np.uint64(first)] = task
        before, after = before + np.uint64(is_before), after + np.uint64(is_after)
    copy_into(child[first:end], order[first:end])


@routine
def cross_modes(values: ValueTables, walk: Walk, fathers: Array, mothers: Array) -> None:
    """Each task's mode comes with its place. More of the father's come in while the child is barred."""
    tally, count = walk.tally, len(fathers)
    for task in range(count):
        mode = fathers[task] if walk.table.waiting[task] == 1 else mothers[task]
        if mode != tally.modes[task]:
            set_mode(values, tally, task, mode)
    first = below(walk.random, count)
    for i in range(count if _is_barred(values, tally) else 0):
        task = (first + i) % count
        if tally.modes[task] != fathers[task]:
            set_mode(values, tally, task, fathers[task])
            if not _is_barred(values, tally):
                return


@inline
def _burden(values: ValueTables, tally: Tally, prices: Array) -> float:
    """What the modes cost in ticks, as far as that shows without a schedule."""
    return work_of(values, tally)[0] + fine_of(values, tally, prices)


@routine
def mutate_modes(arrays: Arrays, choices: Choices, walk: Walk, prices: Array, heat: float) -> None:
    """Change a mode for a burden of about `heat` ticks. If that bars the child, others make up for it."""
    values, tally = arrays.values, walk.tally
    most = _burden(values, tally, prices) - heat * math.log(uniform(walk.random))
    for _ in range(_MODE_TRIES):
        task = pick_task(choices, walk.leaders, walk.random)
        former, mode = tally.modes[task], random_mode(choices, task, walk.random)
        if mode == former:
            continue
        set_mode(values, tally, task, mode)
        is_barred = _is_barred(values, tally)
        if not is_barred and _burden(values, tally, prices) <= most:
            return
        for _ in range(_PARTNER_TRIES if is_barred else 0):
            changes = change_modes(values, choices, walk)
            if _burden(values, tally, prices) <= most and not _is_barred(values, tally):
                return
            undo_modes(values, walk, changes)
        set_mode(values, tally, task, former)


@routine
def mutate_order(network: Network, walk: Walk) -> None:
    for position in range(len(walk.trial)):
        walk.position[walk.trial[position]] = position
    change_order(network, walk, typed_zero())
