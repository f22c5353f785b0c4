"""The work on each number of each sample that comes before a simulation, and after it."""

import math

from hmrcmpsp.engine.compiling.jit import kernel
from hmrcmpsp.engine.compiling.primitives import Array

FIFTH = 0.2


@kernel
def fill_triangular(ranges: Array, columns: Array, percentiles: Array, work: Array) -> None:
    """`ranges` has the least, likeliest and most work of each task, and `columns` its percentile's place."""
    for sample in range(len(work)):
        for task in range(len(columns)):
            least, likeliest, most = ranges[task, 0], ranges[task, 1], ranges[task, 2]
            share, width = percentiles[sample, columns[task]], most - least
            # Arithmetic in place of a branch, which would be guessed wrong half the time.
            is_low = 1.0 * (share * width < likeliest - least)
            area = is_low * share * (likeliest - least) + (1 - is_low) * (1 - share) * (most - likeliest)
            reach = math.sqrt(width * area)
            work[sample, task] = is_low * (least + reach) + (1 - is_low) * (most - reach)


@kernel
def add_fifths(columns: Array, percentiles: Array, durations: Array, counts: Array, sums: Array) -> None:
    """By side and column: count the samples in the best fifth and in the worst, and sum their durations."""
    for sample, duration in enumerate(durations):
        for i in range(len(columns)):
            share = percentiles[sample, columns[i]]
            is_good, is_bad = share < FIFTH, share > 1 - FIFTH
            counts[0, i] += is_good
            counts[1, i] += is_bad
            sums[0, i] += is_good * duration
            sums[1, i] += is_bad * duration
