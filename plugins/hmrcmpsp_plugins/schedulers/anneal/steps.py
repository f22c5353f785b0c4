"""The annealing loop.

The most that a move may cost is drawn first. Most moves then die on the tally's totals alone, and decoding
stops as soon as the schedule is sure to cost more.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hmrcmpsp.engine import (
    DURATION,
    SKIP,
    Array,
    Arrays,
    Choices,
    Cutoff,
    Network,
    Tally,
    ValueTables,
    begin,
    bundle,
    choice_energy,
    column_excess,
    copy_into,
    decode_until,
    forget_profile,
    inline,
    kernel,
    loss_of,
    place,
    read,
    reliability_shortfall,
    replay,
    routine,
    uniform,
)
from hmrcmpsp_plugins.schedulers.anneal.moves import (
    Walk,
    change_modes,
    change_order,
    network_of,
    turn,
    undo_modes,
    work_of,
    write_starts,
)
from hmrcmpsp_plugins.schedulers.anneal.softening import fine_of

RELIABILITY_PENALTY, RULE_PENALTY, TIME_PENALTY = -3, -2, -1
"""The penalties are one for each of the tally's columns, then these."""


@bundle
class Conditions(NamedTuple):
    """What stays the same through a batch of steps."""

    temperature: float
    penalties: Array
    tails: Array
    """Forwards and backwards, by task: the least ticks after its finish."""
    target: int
    """The duration to get under."""
    per_tick: float
    """What a tick costs past the deadline; under `duration`, every tick."""
    downtime: float
    """What every tick costs besides, under `total_cost`."""
    work_slope: float
    """What a tick of resource work costs. It gives a slope where the duration alone is flat."""
    overrun_weight: float
    mode_share: float
    turn_share: float
    has_windows: bool
    is_reversible: bool


@bundle
class Findings(NamedTuple):
    """What a batch of steps brings back."""

    loss: Array
    """One cell: the loss to beat."""
    modes: Array
    starts: Array
    broken: Array
    """By penalty: in how many of the samples its limit was broken; then the number of samples."""


class _Timing(NamedTuple):
    energy: float
    duration: int
    late: float


def just_under(loss: float) -> float:
    """The greatest loss that is better by more than rounding, also for a reliability near 1."""
    return loss - 1e-12 * min(abs(loss), abs(1 + loss)) - 2e-16 * abs(loss)


_just_under = inline(just_under)


@inline
def _mode_energy(arrays: Arrays, conditions: Conditions, tally: Tally) -> tuple[float, bool, int]:
    """The energy of the modes alone, whether they keep the limits, and the least duration of their work."""
    values, penalties = arrays.values, conditions.penalties
    read(values, tally)
    penalty = penalties[RELIABILITY_PENALTY] * reliability_shortfall(values, tally)
    penalty += penalties[RULE_PENALTY] * tally.counts[0]
    is_valid = penalty == 0
    for column in range(values.first_work):
        is_valid &= tally.totals[column] <= values.limits[column]
    penalty += fine_of(values, tally, penalties)
    work, most = work_of(values, tally)
    energy = choice_energy(arrays, tally) + penalty + conditions.work_slope * work
    return energy, is_valid, math.ceil(most * (1 - 1e-9))


@inline
def _time_energy(conditions: Conditions, reach: int, free_until: int, overrun: float, late: float) -> float:
    ticks = (
        max(reach, free_until)
        + conditions.overrun_weight * overrun
        + conditions.penalties[TIME_PENALTY] * late
    )
    return conditions.per_tick * ticks + conditions.downtime * reach


@inline
def _schedule_flexibly(
    network: Network, walk: Walk, conditions: Conditions, least: int, room: float
) -> _Timing:
    """Where placing a task can move earlier ones, no part of the last schedule can be taken over."""
    modes, tails = walk.tally.modes, conditions.tails[walk.is_backward[0]]
    cutoff = Cutoff(tails, int(min(2.0**61, room / conditions.per_tick)), False)
    duration, late = decode_until(network, walk.table, walk.trial, modes, cutoff)
    if duration < 0:
        return _Timing(np.inf, 0, late)
    overrun = 0.0
    for task in range(len(modes)):
        if modes[task] != SKIP:
            overrun += max(0, walk.table.times[2 * task + 1] + tails[task] - conditions.target)
    return _Timing(_time_energy(conditions, duration, least, overrun, late), duration, late)


@routine
def _schedule(
    network: Network, walk: Walk, conditions: Conditions, span: tuple[int, int, int], room: float
) -> _Timing:
    """Decode `trial`, or give up with infinite energy once it passes `room`.

    `span` is the first and last position that changed, and a duration that counts as reached anyway. If
    nothing has moved by the last position, nothing after it will; the duration returned is then −1.
    """
    first, last, least = span
    if network.is_flexible:
        return _schedule_flexibly(network, walk, conditions, least, room)
    table, modes, tails = walk.table, walk.tally.modes, conditions.tails[walk.is_backward[0]]
    late = begin(network, table, modes)
    reach, overrun, has_moved = 0, 0.0, False
    for position in range(len(walk.trial)):
        task = walk.trial[position]
        mode = modes[task]
        if position < first:
            replay(network, table, task, mode)
        else:
            late += place(network, table, task, mode)
            has_moved |= table.times[2 * task] != walk.times[2 * task]
        if mode != SKIP:
            finish = table.times[2 * task + 1] + tails[task]
            reach, overrun = max(reach, finish), overrun + max(0, finish - conditions.target)
        if _time_energy(conditions, reach, least, overrun, 0.0) > room:
            return _Timing(np.inf, reach, late)
        if position == last and not has_moved:
            return _Timing(0.0, -1, late)
    return _Timing(_time_energy(conditions, reach, least, overrun, late), reach, late)


@inline
def _whole(least: int) -> tuple[Any, Any, int]:
    """The span that decodes everything; typed, or numba compiles `_schedule` again for these numbers."""
    return np.int64(0), np.int64(-1), least


@inline
def _keep(walk: Walk) -> None:
    copy_into(walk.order, walk.trial)
    copy_into(walk.times, walk.table.times)
    for position in range(len(walk.order)):
        walk.position[walk.order[position]] = position


@inline
def _discard(walk: Walk) -> None:
    copy_into(walk.trial, walk.order)
    copy_into(walk.table.times, walk.times)


@routine
def _note(arrays: Arrays, walk: Walk, findings: Findings, duration: int) -> None:
    """Record the current candidate, which is a plan, if it is the best."""
    tally = walk.tally
    loss = loss_of(arrays, tally, duration)
    if loss < findings.loss[0]:
        findings.loss[0] = _just_under(loss)
        copy_into(findings.modes, tally.modes)
        write_starts(walk, walk.times, duration, findings.starts)


@routine
def _sample(values: ValueTables, tally: Tally, broken: Array, is_late: bool) -> None:
    read(values, tally)
    for column in range(values.first_work):
        broken[column] += column_excess(values, tally, column) > 0
    broken[RELIABILITY_PENALTY - 1] += reliability_shortfall(values, tally) > 0
    broken[RULE_PENALTY - 1] += tally.counts[0] > 0
    broken[TIME_PENALTY - 1] += is_late
    broken[-1] += 1


@routine
def _turn(arrays: Arrays, walk: Walk, conditions: Conditions, least: int) -> _Timing:
    """Push the schedule to its other end. Where time cannot run backwards, push it back again."""
    while True:
        turn(arrays, walk)
        if not conditions.is_reversible:
            forget_profile(walk.table)
        timing = _schedule(network_of(arrays, walk), walk, conditions, _whole(least), np.inf)
        if conditions.is_reversible or not walk.is_backward[0]:
            return timing


@kernel
def take_steps(
    arrays: Arrays, choices: Choices, walk: Walk, conditions: Conditions, findings: Findings, steps: int
) -> None:
    values, deadline = arrays.values, arrays.forward.deadline
    free_until = 0 if arrays.objective == DURATION else deadline
    network = network_of(arrays, walk)
    energy, is_valid, _ = _mode_energy(arrays, conditions, walk.tally)
    timing = _schedule(network, walk, conditions, _whole(free_until), np.inf)
    _keep(walk)
    if is_valid and timing.late == 0 and timing.duration <= deadline:
        _note(arrays, walk, findings, timing.duration)
    for step in range(steps):
        if step % 64 == 0:
            _sample(values, walk.tally, findings.broken, timing.late > 0 or timing.duration > deadline)
        ceiling = energy + timing.energy - conditions.temperature * math.log(uniform(walk.random))
        draw, changes = uniform(walk.random), 0
        if draw < conditions.mode_share and len(choices.open_tasks):
            changes = change_modes(values, choices, walk)
        new_energy, is_valid, least = _mode_energy(arrays, conditions, walk.tally)
        if new_energy + _time_energy(conditions, least, free_until, 0.0, 0.0) > ceiling:
            undo_modes(values, walk, changes)
            continue
        if draw > 1 - conditions.turn_share:
            found = _turn(arrays, walk, conditions, free_until)
            network = network_of(arrays, walk)
            ceiling = np.inf if conditions.is_reversible else ceiling
        else:
            first, last = change_order(network, walk, changes)
            span = (0 if conditions.has_windows else first, -1 if changes else last, free_until)
            found = _schedule(network, walk, conditions, span, ceiling - new_energy)
            found = timing if found.duration < 0 else found
        if new_energy + found.energy > ceiling:
            undo_modes(values, walk, changes)
            _discard(walk)
            continue
        _keep(walk)
        energy, timing = new_energy, found
        if is_valid and timing.late == 0 and timing.duration <= deadline:
            _note(arrays, walk, findings, timing.duration)
