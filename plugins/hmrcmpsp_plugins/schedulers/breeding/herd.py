"""A herd: schedules that were all decoded in one direction, and who gets a place among them.

Schedules that are alike compete for one place. So the herd stays varied until the distance that counts as
alike has shrunk to nothing.
"""

from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine import Array, bundle, inline, routine
from hmrcmpsp_plugins.schedulers.anneal.softening import AT_THE_LIMIT

_LANES = 64
_BROKEN_SHARE, _ADAPTATION = 0.45, 0.12
_PRICE_RANGE = (1e-3, 1e12)


@bundle
class Herd(NamedTuple):
    """Each array but `prices` has a row for each member. Members may break a budget or a stock, at a fine."""

    prices: Array
    """By column of the tally: the ticks that a task's worth of excess counts as."""
    excesses: Array
    """By column: the soft excess."""
    fitness: Array
    """Less is better: the duration, the fine, and a little for how late the work lies."""
    orders: Array
    """The tasks, latest finish first, which is an order for the other direction."""
    modes: Array
    idleness: Array
    """By position in the order: the ticks up to there, less those that their work takes at the mean pace."""
    marks: Array
    """By task: its finish as one byte, which is enough to tell how alike two members are."""


def new_herd(size: int, task_count: int, prices: Array) -> Herd:
    """All its places are free."""
    return Herd(
        prices=prices.copy(),
        excesses=np.zeros((size, len(prices))),
        fitness=np.full(size, np.inf),
        orders=np.zeros((size, task_count), np.uint32),
        modes=np.zeros((size, task_count), np.int32),
        idleness=np.zeros((size, task_count), np.float32),
        marks=np.zeros((size, task_count + -task_count % _LANES), np.uint8),
    )


def copy_of(herd: Herd) -> Herd:
    return Herd(*(array.copy() for array in herd))


def reprice(herd: Herd) -> None:
    """Raise the price of a limit that too many members break, and lower that of the others."""
    broken = (herd.excesses > AT_THE_LIMIT).mean(axis=0)
    prices = np.clip(herd.prices * np.exp(_ADAPTATION * (broken - _BROKEN_SHARE)), *_PRICE_RANGE)
    herd.fitness[:] += (herd.excesses * (prices - herd.prices)).sum(axis=1)
    herd.prices[:] = prices


def spread_of(herd: Herd) -> float:
    """The mean distance between two members."""
    marks = herd.marks.astype(int)
    return float(np.abs(marks - np.roll(marks, 1, axis=0)).sum(axis=1).mean())


@inline
def _distance(first: Array, second: Array) -> int:
    # Narrow sums let the processor take many bytes at a time.
    total = np.int32(0)
    for i in range(len(first)):
        total = np.int32(total + abs(np.int32(np.int32(first[i]) - np.int32(second[i]))))
    return int(total)


@routine
def worst_of(herd: Herd) -> int:
    worst, most = 0, -np.inf
    for member, fitness in enumerate(herd.fitness):
        if fitness > most:
            worst, most = member, fitness
    return worst


@routine
def place_for(herd: Herd, marks: Array, fitness: float, alike: float, worst: int) -> int:
    """The member that a child replaces: the worst that is alike, or else `worst`. −1 if a better is alike."""
    rival = -1
    for member in range(len(herd.fitness)):
        if _distance(herd.marks[member], marks) <= alike:
            if herd.fitness[member] < fitness:
                return -1
            if rival < 0 or herd.fitness[member] > herd.fitness[rival]:
                rival = member
    return worst if rival < 0 else rival
