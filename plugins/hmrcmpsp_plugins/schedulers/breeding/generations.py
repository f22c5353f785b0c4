"""The compiled loop of breeding.

A child is decoded in the other direction than its parents were, so one decoding also justifies it. The idea
is that of Debels and Vanhoucke's bi-population genetic algorithm (2005).
"""

from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine import (
    SKIP,
    Array,
    Arrays,
    Choices,
    Tally,
    ValueTables,
    begin,
    below,
    bundle,
    copy_into,
    excess,
    inline,
    kernel,
    legalise_firm,
    load_modes,
    place,
    read,
    routine,
    uniform,
)
from hmrcmpsp_plugins.schedulers.anneal.moves import Walk, network_of, turn, typed_zero, write_starts
from hmrcmpsp_plugins.schedulers.anneal.softening import fine_of, soft_excess
from hmrcmpsp_plugins.schedulers.breeding.crossing import (
    cross_modes,
    cross_orders,
    mutate_modes,
    mutate_order,
)
from hmrcmpsp_plugins.schedulers.breeding.herd import Herd, place_for, worst_of

_LATENESS_WEIGHT = 0.6
_ORDER_MUTATION = 0.5
# These are in typical durations of a task.
_MODE_HEAT, _NEAR_MISS, _NEARER_MISS = 0.09, 0.4, 0.06


@bundle
class Season(NamedTuple):
    """One batch of children for one herd."""

    herd: Herd
    parents: Herd
    is_backward: bool
    alike: float
    """The greatest distance at which two members compete for one place."""
    mode_mutation: float
    """The chance of one more change of modes."""
    worst: Array
    """One cell: the herd's worst member."""
    has_skips: bool
    row_work: Array
    """By row: its work, summed over the resources."""
    marks: Array
    """The child's."""
    mark_per_tick: float
    best_duration: Array
    """One cell: the duration to beat."""
    best_modes: Array
    best_starts: Array


@routine
def _decode_both(arrays: Arrays, first: Walk, second: Walk) -> None:
    """Each placing waits for the one before it, and meanwhile the processor can work on the other child."""
    network, other = network_of(arrays, first), network_of(arrays, second)
    begin(network, first.table, first.tally.modes)
    begin(other, second.table, second.tally.modes)
    for position in range(len(first.trial)):
        task = first.trial[position]
        place(network, first.table, task, first.tally.modes[task])
        task = second.trial[position]
        place(other, second.table, task, second.tally.modes[task])


@inline
def _keeps_the_limits(values: ValueTables, tally: Tally) -> bool:
    read(values, tally)
    return excess(values, tally) == 0


@inline
def _measure(arrays: Arrays, season: Season, walk: Walk) -> tuple[int, float]:
    """The duration and the fitness of a decoded child, which is recorded if it is the shortest plan."""
    modes, times = walk.tally.modes, walk.table.times
    duration, moment, total = 0, 0.0, 0.0
    for task in range(len(modes)):
        work = season.row_work[np.uint64(arrays.forward.first_row[task] + modes[task])]
        finish = times[2 * task + 1] if modes[task] != SKIP else 0
        duration, moment, total = max(duration, finish), moment + work * finish, total + work
    if duration < season.best_duration[0] and _keeps_the_limits(arrays.values, walk.tally):
        season.best_duration[0] = duration
        copy_into(season.best_modes, modes)
        write_starts(walk, times, duration, season.best_starts)
    lateness = arrays.typical_duration * moment / max(1e-9, total * duration)
    fine = fine_of(arrays.values, walk.tally, season.herd.prices)
    return duration, duration + fine + _LATENESS_WEIGHT * lateness


@inline
def _admit(arrays: Arrays, season: Season, walk: Walk, member: int, duration: int) -> None:
    herd, modes, first_row = season.herd, walk.tally.modes, arrays.forward.first_row
    turn(arrays, walk)
    copy_into(herd.orders[member], walk.trial)
    copy_into(herd.modes[member], modes)
    copy_into(herd.marks[member], season.marks)
    for column in range(len(herd.prices)):
        herd.excesses[member, column] = soft_excess(arrays.values, walk.tally, column)
    total = done = 0.0
    for task in range(len(modes)):
        total += season.row_work[first_row[task] + modes[task]]
    for position, task in enumerate(walk.trial):
        elapsed = duration - max(0, walk.table.times[2 * task + 1])
        herd.idleness[member, position] = elapsed - duration * done / max(1e-9, total)
        done += season.row_work[first_row[task] + modes[task]]


@routine
def _conceive(arrays: Arrays, choices: Choices, season: Season, walk: Walk) -> None:
    walk.is_backward[0] = season.is_backward
    parents, network = season.parents, network_of(arrays, walk)
    father, mother = below(walk.random, len(parents.fitness)), below(walk.random, len(parents.fitness))
    cross_orders(parents, father, mother, walk)
    if len(choices.open_tasks):
        cross_modes(arrays.values, walk, parents.modes[father], parents.modes[mother])
        while uniform(walk.random) < season.mode_mutation:
            mutate_modes(arrays, choices, walk, season.herd.prices, _MODE_HEAT * arrays.typical_duration)
    if season.has_skips:
        legalise_firm(network, walk.table, walk.trial, walk.tally.modes)
    while uniform(walk.random) < _ORDER_MUTATION:
        mutate_order(network, walk)


@routine
def _judge(arrays: Arrays, choices: Choices, season: Season, walk: Walk, turns: int) -> int:
    """Judge a child that has been turned so often, and set up the next decoding. Returns its turns.

    A near miss is pushed to the other end and back, which often saves a tick or two.
    """
    herd, worst = season.herd, season.worst[0]
    duration, fitness = _measure(arrays, season, walk)
    miss = (fitness - herd.fitness[worst]) / arrays.typical_duration
    if (turns == 0 and 0 < miss < _NEAR_MISS) or (turns == 1 and miss < _NEARER_MISS):
        turn(arrays, walk)
        return turns + 1
    if turns != 1 and miss <= 0:
        for task in range(len(walk.trial)):
            season.marks[task] = min(255.0, max(0, walk.table.times[2 * task + 1]) * season.mark_per_tick)
        member = place_for(herd, season.marks, fitness, season.alike, worst)
        if member >= 0:
            _admit(arrays, season, walk, member, duration)
            herd.fitness[member] = fitness
            season.worst[0] = worst_of(herd) if member == worst else worst
    _conceive(arrays, choices, season, walk)
    return 0


@kernel
def breed(arrays: Arrays, choices: Choices, season: Season, first: Walk, second: Walk, pairs: int) -> None:
    """Decode so many pairs of children."""
    load_modes(arrays.values, first.tally, season.parents.modes[0])
    load_modes(arrays.values, second.tally, season.parents.modes[0])
    season.worst[0] = worst_of(season.herd)
    _conceive(arrays, choices, season, first)
    _conceive(arrays, choices, season, second)
    turns, other_turns = typed_zero(), typed_zero()
    for _ in range(pairs):
        _decode_both(arrays, first, second)
        turns = _judge(arrays, choices, season, first, turns)
        other_turns = _judge(arrays, choices, season, second, other_turns)
