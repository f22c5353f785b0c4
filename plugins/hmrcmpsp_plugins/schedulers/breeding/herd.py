"""A herd: schedules that were all decoded in one direction, and who gets a place among them.

Schedules that are alike compete for one place. So the herd stays varied until the distance that counts as
alike has shrunk to nothing.
"""

from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine import Array, bundle, inline, routine

_LANES = 64


@bundle
class Herd(NamedTuple):
    """Each array has a row for each member."""

    fitness: Array
    """Less is better: the duration, and a little for how much work there is and how late it lies."""
    orders: Array
    """The tasks, latest finish first, which is an order for the other direction."""
    modes: Array
    idleness: Array
    """By position in the order: the ticks up to there, less those that their work takes at the mean pace."""
    marks: Array
    """By task: its finish as one byte, which is enough to tell how alike two members are."""


def new_herd(size: int, task_count: int) -> Herd:
    """All its places are free."""
    return Herd(
        fitness=np.full(size, np.inf),
        orders=np.zeros((size, task_count), np.uint32),
        modes=np.zeros((size, task_count), np.int32),
        idleness=np.zeros((size, task_count), np.float32),
        marks=np.zeros((size, task_count + -task_count % _LANES), np.uint8),
    )


def copy_of(herd: Herd) -> Herd:
    return Herd(*(array.copy() for array in herd))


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
