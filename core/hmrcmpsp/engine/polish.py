"""The last touches: ties, pointless work, idle time and flexible links."""

from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine.bundles import bundle
from hmrcmpsp.engine.decoder import NEVER, SKIP, Network, Timetable, decode
from hmrcmpsp.engine.instance import Instance, Solution
from hmrcmpsp.engine.jit import inline, kernel, routine
from hmrcmpsp.engine.ledger import COST, Ledger, excess, load_modes, read, set_mode
from hmrcmpsp.engine.ordering import justify, legalise, sort_by_start
from hmrcmpsp.engine.primitives import Array, below, copy_into, move_item, random_state
from hmrcmpsp.engine.scoring import DURATION, LEAST_COST, Arrays, Choices, Workspace, random_mode
from hmrcmpsp.engine.timing import link_arrays

# Efforts are counts of placed tasks and not seconds, so that a seed gives the same plan on any machine.
_TIE_EFFORT, _LINK_EFFORT = 2_000_000, 3_000_000
_TRIES_PER_MODE, _PYTHON_TRIES = 15, 200
_EQUAL = 1e-12


@bundle
class _Draft(NamedTuple):
    order: Array
    modes: Array
    times: Array
    trial_order: Array
    random: Array


class _Rank(NamedTuple):
    """What makes a plan better, most important first; smaller is better."""

    objective: float
    lost_measure: float
    lost_reliability: float
    cost: float
    duration: float


def polish(
    instance: Instance, allowed: Array, solution: Solution, space: Workspace, *, ties: bool
) -> Solution:
    """A plan at least as good. Without `ties`, only pointless work is dropped."""
    if ties and instance.task_count:
        tries = min(_TRIES_PER_MODE * int(allowed.sum()) + 300, _TIE_EFFORT // instance.size)
        tries = tries if instance.is_compiled else min(tries, _PYTHON_TRIES)
        draft = _draft(instance, solution)
        _break_ties(instance.arrays, instance.choices(allowed), space, draft, tries)
        solution = _if_plan(instance.settle(draft.modes, draft.times[::2], space), solution)
    modes = solution.modes.copy()
    _drop_pointless(instance.arrays, allowed, space.ledger, modes)
    solution = _if_plan(instance.settle(modes, solution.starts, space), solution)
    return keep_flexible_links(instance, solution, space)


def _if_plan(candidate: Solution, fallback: Solution) -> Solution:
    return candidate if candidate.score.is_plan else fallback


def _draft(instance: Instance, solution: Solution) -> _Draft:
    finishes = solution.starts + instance.timing.durations[instance.first_row + solution.modes]
    times = np.column_stack([solution.starts, finishes]).ravel()
    random = random_state(np.random.default_rng(0))
    return _Draft(solution.order.copy(), solution.modes.copy(), times, solution.order.copy(), random)


@inline
def _rank(arrays: Arrays, ledger: Ledger, duration: int) -> _Rank:
    objective = ledger.totals[COST] if arrays.objective == LEAST_COST else -ledger.reading[1]
    objective = float(duration) if arrays.objective == DURATION else objective
    return _Rank(objective, -ledger.reading[1], -ledger.reading[0], ledger.totals[COST], float(duration))


@routine
def _is_worse(rank: _Rank, other: _Rank) -> bool:
    for i in range(len(rank)):
        if abs(rank[i] - other[i]) > _EQUAL * abs(other[i]):
            return rank[i] > other[i]
    return False


@inline
def _duration(draft: _Draft) -> int:
    duration = 0
    for task in range(len(draft.modes)):
        if draft.modes[task] != SKIP:
            duration = max(duration, draft.times[2 * task + 1])
    return duration


@kernel
def _break_ties(arrays: Arrays, choices: Choices, space: Workspace, draft: _Draft, tries: int) -> None:
    """Random changes of up to three modes and one position, each kept unless the plan gets worse."""
    accounts, ledger, table, order = arrays.accounts, space.ledger, space.table, draft.trial_order
    load_modes(accounts, ledger, draft.modes)
    duration = _duration(draft)
    best = _rank(arrays, ledger, duration)
    for _ in range(tries):
        copy_into(order, draft.order)
        position = below(draft.random, len(order))
        for change in range(below(draft.random, 4)):
            task = order[position if change == 0 else below(draft.random, len(order))]
            set_mode(accounts, ledger, task, random_mode(choices, task, draft.random))
        read(accounts, ledger)
        hoped = duration if arrays.objective == DURATION else 0
        if excess(accounts, ledger) == 0 and not _is_worse(_rank(arrays, ledger, hoped), best):
            move_item(order, position, below(draft.random, len(order)))
            legalise(arrays.forward, table, order, ledger.modes)
            found, late = decode(arrays.forward, table, order, ledger.modes)
            if below(draft.random, 2):
                justify(arrays.forward, arrays.backward, table, order, ledger.modes)
                found, late = decode(arrays.forward, table, order, ledger.modes)
            rank = _rank(arrays, ledger, found)
            if late == 0 and found <= arrays.forward.deadline and not _is_worse(rank, best):
                best, duration = rank, found
                sort_by_start(table, order)
                copy_into(draft.order, order)
                copy_into(draft.modes, ledger.modes)
                copy_into(draft.times, table.times)
        load_modes(accounts, ledger, draft.modes)


@kernel
def _drop_pointless(arrays: Arrays, allowed: Array, ledger: Ledger, modes: Array) -> None:
    """Skip each task that the plan is no worse without."""
    accounts = arrays.accounts
    load_modes(accounts, ledger, modes)
    dropped = True
    while dropped:
        dropped = False
        best = _rank(arrays, ledger, 0)
        for task in range(len(modes)):
            if modes[task] == SKIP or not allowed[accounts.first_row[task] + SKIP]:
                continue
            set_mode(accounts, ledger, task, SKIP)
            read(accounts, ledger)
            if excess(accounts, ledger) == 0 and not _is_worse(_rank(arrays, ledger, 0), best):
                modes[task], best, dropped = SKIP, _rank(arrays, ledger, 0), True
            else:
                set_mode(accounts, ledger, task, modes[task])
        load_modes(accounts, ledger, modes)


def keep_flexible_links(instance: Instance, solution: Solution, space: Workspace) -> Solution:
    """Make one flexible link after another strict, wherever the plan gets no longer for it."""
    timing, done = instance.timing, solution.modes != SKIP
    wishes = [
        timing.arc(i, link) for i, task in enumerate(instance.problem.tasks) for link in task.prefer_after
    ]
    wishes = [arc for arc in wishes if done[arc[0] // 2] and done[arc[1] // 2] and arc[0] // 2 != arc[1] // 2]
    if not wishes:
        return solution
    arcs = np.array([*timing.arcs, *wishes], np.int64)
    links, followers = link_arrays(instance.task_count, arcs.tolist())
    positions = [np.argsort(np.argsort(ends, kind="stable")) for ends in (arcs[:, 1], arcs[:, 0] ^ 1)]
    switches = np.column_stack([arcs, *positions])[len(timing.arcs) :]
    network = timing.forward._replace(links=links, followers=followers, is_plain=False, has_rules=True)
    draft = _draft(instance, solution)
    _keep_links(network, space.table, draft, switches, _LINK_EFFORT // instance.size)
    return instance.as_timed(draft.modes, draft.times[::2].copy(), space)


@inline
def _switch(network: Network, switch: Array, is_on: bool) -> None:
    network.links.lag[switch[3]] = network.followers.lag[switch[4]] = switch[2] if is_on else NEVER


@inline
def _holds(switch: Array, times: Array) -> bool:
    return times[switch[0]] + switch[2] <= times[switch[1]]


@kernel
def _keep_links(network: Network, table: Timetable, draft: _Draft, switches: Array, tries: int) -> None:
    """A switch is an arc and its positions among the links and the followers."""
    duration, order = _duration(draft), draft.trial_order
    for i in range(len(switches)):
        _switch(network, switches[i], _holds(switches[i], draft.times))
    for attempt in range(4 * len(switches)):
        switch = switches[attempt % len(switches)]
        is_kept = _holds(switch, draft.times)
        _switch(network, switch, True)
        if is_kept or tries <= 0:
            _switch(network, switch, is_kept)
            continue
        tries -= 1
        copy_into(order, draft.order)
        if attempt // len(switches) % 2:
            # Every other round, bring the first task forward instead of holding the second back.
            source = target = 0
            for position in range(len(order)):
                source += position * (order[position] == switch[0] >> 1)
                target += position * (order[position] == switch[1] >> 1)
            move_item(order, source, min(source, target))
        if legalise(network, table, order, draft.modes):
            found, late = decode(network, table, order, draft.modes)
            is_kept = late == 0 and found <= duration
        _switch(network, switch, is_kept)
        if is_kept:
            duration = found
            sort_by_start(table, order)
            copy_into(draft.order, order)
            copy_into(draft.times, table.times)
