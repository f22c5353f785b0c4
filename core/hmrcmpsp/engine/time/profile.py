"""What is left of the renewable resources over time, in one of two forms.

Short tasks and small capacities use a grid of one byte a tick, searched 64 ticks at a time. Anything else
uses a list of steps, whose cost does not depend on the time unit; there all resources are packed into a
few words, each field under a guard bit that a too large demand borrows from.
"""

from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine.compiling.bundles import bundle
from hmrcmpsp.engine.compiling.intrinsics import (
    LANES,
    cells_below,
    copy_cells,
    leading_zeros,
    subtract_from_cells,
    subtract_from_few_cells,
    trailing_zeros,
)
from hmrcmpsp.engine.compiling.jit import inline
from hmrcmpsp.engine.compiling.primitives import Array, Index

FOREVER = 2**61
_GRID_CAPACITY, _GRID_RESOURCES, _GRID_CELLS = 254, 16, 2**22
_DOUBLINGS = 4
_RUN_LENGTHS = np.minimum.outer(np.arange(2**_DOUBLINGS + 1), 2 ** np.arange(_DOUBLINGS + 1))
_SHIFTS = np.diff(_RUN_LENGTHS).astype(np.uint8)
"""By duration and doubling: by how many cells a run grows."""


@bundle
class Supply(NamedTuple):
    """Capacities, and each row's demands. A task that starts after `horizon` takes nothing."""

    horizon: int
    is_grid: bool
    demands: Array
    grid: Array
    packed_demands: Array
    guards: Array
    step_times: Array
    step_free: Array
    held: Array
    """The bits of the resources that pauses keep: all or none by resource on a grid, else by word."""
    first_steps: int
    """How many steps an empty profile has."""
    most_steps: int


@bundle
class Profile(NamedTuple):
    """What the tasks placed so far have left of a supply."""

    grid: Array
    step_times: Array
    step_free: Array
    extent: Array
    """How far the grid has been written, or the number of steps; then how many of the supply's it has."""


def suits_grid(durations: Array, peaks: Array, horizon: int) -> bool:
    return bool(
        durations.max(initial=0) <= LANES
        and peaks.max(initial=0) <= _GRID_CAPACITY
        and len(peaks) <= _GRID_RESOURCES
        and horizon * max(1, len(peaks)) <= _GRID_CELLS
    )


def build_supply(
    demands: Array, times: Array, capacities: Array, held: Array, horizon: int, is_grid: bool
) -> Supply:
    """`demands` is rows × resources; `capacities` is steps × resources, holding from `times` on."""
    peaks = capacities.max(axis=0)
    demands = np.minimum(demands, peaks + 1)
    cells = np.arange(horizon + 2 * LANES if is_grid else 0)
    grid = capacities[np.searchsorted(times, cells, side="right") - 1].T
    fields = [] if is_grid else _bit_fields(peaks)
    guards = np.zeros(fields[-1][0] + 1 if fields else 0, np.uint64)
    packed = np.zeros((len(demands), len(guards)), np.uint64)
    free = np.zeros((len(times), len(guards)), np.uint64)
    held_bits = held.astype(np.uint64) * np.uint64(2**64 - 1) if is_grid else np.zeros_like(guards)
    for resource, (word, shift, width) in enumerate(fields):
        held_bits[word] |= np.uint64(bool(held[resource]) * ((2 << width) - 1) << shift)
        guards[word] |= np.uint64(1 << (shift + width))
        packed[:, word] |= demands[:, resource].astype(np.uint64) << np.uint64(shift)
        free[:, word] |= capacities[:, resource].astype(np.uint64) << np.uint64(shift)
    small = np.ascontiguousarray(demands if is_grid else demands[:, :0], np.uint8)
    grid, count = np.ascontiguousarray(grid, np.uint8), len(times)
    return Supply(
        horizon, is_grid, small, grid, packed, guards, times, free | guards, held_bits, count, count
    )


def _bit_fields(peaks: Array) -> list[tuple[int, int, int]]:
    """(word, shift, width) of each resource."""
    fields = []
    word = shift = 0
    for peak in peaks.tolist():
        width = (peak + 1).bit_length()
        if shift + width >= 64:
            word, shift = word + 1, 0
        fields.append((word, shift, width))
        shift += width + 1
    return fields


def new_profile(supply: Supply, task_count: int) -> Profile:
    steps = supply.most_steps + 3 * task_count + 4
    free = np.zeros((steps, len(supply.guards)), np.uint64)
    return Profile(supply.grid.copy(), np.zeros(steps, np.int64), free, np.array([supply.grid.shape[1], 0]))


@inline
def reset(supply: Supply, profile: Profile) -> None:
    if supply.is_grid:
        width = supply.grid.shape[1]
        for resource in range(supply.grid.shape[0]):
            for time in range(0, min(width, profile.extent[0]), LANES):
                copy_cells(profile.grid, resource * width + min(time, width - LANES), supply.grid)
        profile.extent[0] = 0
        return
    count = supply.first_steps
    for step in range(count):
        profile.step_times[step] = supply.step_times[step]
        for word in range(len(supply.guards)):
            profile.step_free[step, word] = supply.step_free[step, word]
    profile.step_times[count] = supply.step_times[count] if count < len(supply.step_times) else FOREVER
    profile.extent[0] = profile.extent[1] = count


@inline
def first_fit(supply: Supply, profile: Profile, row: Index, start: int, duration: int) -> int:
    """The earliest time from `start` at which a row of positive duration fits; past the horizon if none."""
    if supply.is_grid:
        return _first_fit_in_grid(supply, profile, row, start, duration)
    step = step_at(profile, start)
    while profile.step_times[step] < start + duration:
        short = np.uint64(0)
        for word in range(len(supply.guards)):
            short |= ~(profile.step_free[step, word] - supply.packed_demands[row, word]) & supply.guards[word]
        step += 1
        if short:
            start = max(start, min(profile.step_times[step], supply.horizon + 1))
    return start


@inline
def free_runs(blocked: np.uint64, duration: int) -> np.uint64:
    """A bit for each cell from which `duration` cells are not blocked."""
    # After each doubling, a bit says that `length` free cells follow from it.
    runs, length = ~blocked, min(duration, 2**_DOUBLINGS)
    for doubling in range(_DOUBLINGS):
        runs &= runs >> np.uint64(_SHIFTS[np.uint64(length), doubling] & 63)
    while length < duration:
        shift = min(length, duration - length)
        runs &= runs >> np.uint64(shift)
        length += shift
    return runs


@inline
def _first_fit_in_grid(supply: Supply, profile: Profile, row: Index, start: int, duration: int) -> int:
    while start <= supply.horizon:
        blocked = np.uint64(0)
        for resource in range(supply.demands.shape[1]):
            offset = resource * profile.grid.shape[1] + start
            blocked |= cells_below(profile.grid, offset, supply.demands[row, resource])
        runs = free_runs(blocked, duration)
        if runs:
            return start + trailing_zeros(runs)
        start += LANES - leading_zeros(blocked)
    return start


@inline
def take(supply: Supply, profile: Profile, row: Index, start: int, duration: int) -> None:
    """Hold a row's demands, which must fit, for a positive duration."""
    if start > supply.horizon:
        return
    if supply.is_grid:
        width = profile.grid.shape[1]
        if duration <= LANES // 2:
            for resource in range(supply.demands.shape[1]):
                subtract_from_few_cells(
                    profile.grid, resource * width + start, supply.demands[row, resource], duration
                )
        else:
            for resource in range(supply.demands.shape[1]):
                subtract_from_cells(
                    profile.grid, resource * width + start, supply.demands[row, resource], duration
                )
        profile.extent[0] = max(profile.extent[0], start + duration)
        return
    step = step_at(profile, start)
    if profile.step_times[step] < start:
        split(profile, step, start)
        step += 1
    while profile.step_times[step] < start + duration:
        if profile.step_times[step + 1] > start + duration:
            split(profile, step, start + duration)
        for word in range(len(supply.guards)):
            profile.step_free[step, word] -= supply.packed_demands[row, word]
        step += 1


@inline
def step_at(profile: Profile, time: int) -> int:
    step, count = 0, profile.extent[0]
    while count > 1:
        half = count >> 1
        step += half * (profile.step_times[step + half] <= time)
        count -= half
    return step


@inline
def split(profile: Profile, step: int, time: int) -> None:
    for later in range(profile.extent[0], step - 1, -1):
        profile.step_times[later + 1] = profile.step_times[later]
        for word in range(profile.step_free.shape[1]):
            profile.step_free[later + 1, word] = profile.step_free[later, word]
    profile.step_times[step + 1] = time
    profile.extent[0] += 1
