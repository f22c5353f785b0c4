"""Made-up projects whose modes trade time against crews and stocks, with the design of MMLIB+."""

import itertools
from typing import Any

import numpy as np

from hmrcmpsp import Problem
from hmrcmpsp.engine import Array

_LARGEST = 30
"""Of a duration or a demand."""


def made_up_project(seed: int, tasks: int = 50) -> Problem:
    """Its crews and stocks are scarce, since those are the projects that stay unsolved."""
    rng = np.random.default_rng([seed, tasks])
    modes, crews, stocks = rng.choice([3, 6, 9]), rng.choice([2, 4]), rng.choice([2, 4])
    waits = _network(rng, tasks, order_strength=rng.choice([0.25, 0.5, 0.75]))
    durations = np.sort(rng.permuted(np.tile(np.arange(1, _LARGEST + 1), (tasks, 1)), axis=1)[:, :modes])
    ends = np.sort(rng.integers(1, _LARGEST + 1, (2, tasks, crews + stocks, 1)), axis=0)
    uses = -np.sort(-rng.integers(ends[0], ends[1] + 1, (tasks, crews + stocks, modes)))
    least = np.concatenate([uses[:, :crews, -1].max(axis=0), uses[:, crews:, -1].sum(axis=0)])
    most = np.concatenate(
        [_peaks(waits, durations[:, 0], uses[:, :crews, 0]), uses[:, crews:, 0].sum(axis=0)]
    )
    strengths = np.repeat([0.25, rng.choice([0.25, 0.25, 0.5])], [crews, stocks])
    capacities = np.round(least + strengths * (most - least)).tolist()
    resources = [
        {"id": f"r{i}", "capacity": c, "renewable": bool(i < crews)} for i, c in enumerate(capacities)
    ]
    return Problem.model_validate(
        {
            "name": f"Made-up project {tasks}-{seed}",
            "objective": "duration",
            "resources": resources,
            "tasks": [_task(task, waits, durations[task], uses[task]) for task in range(tasks)],
        }
    )


def _network(rng: np.random.Generator, tasks: int, order_strength: float) -> Array:
    """Whether each task waits for another, directly or not. `order_strength` is the share that do."""
    waits, pairs = np.eye(tasks, dtype=bool), list(itertools.combinations(range(tasks), 2))
    for first, second in rng.permutation(pairs):
        if waits.sum() - tasks >= order_strength * len(pairs):
            break
        waits |= np.outer(waits[:, second], waits[first])
    return waits & ~np.eye(tasks, dtype=bool)


def _peaks(waits: Array, durations: Array, uses: Array) -> Array:
    """The most of each crew in use if every task starts as early as its links allow."""
    finishes = np.zeros_like(durations)
    for task, duration in enumerate(durations):
        finishes[task] = finishes[waits[task]].max(initial=0) + duration
    starts = finishes - durations
    is_running = (starts <= starts[:, None]) & (starts[:, None] < finishes)
    return (is_running @ uses).max(axis=0)


def _task(task: int, waits: Array, durations: Array, uses: Array) -> dict[str, Any]:
    is_direct = waits[task] & ~waits[waits[task]].any(axis=0)
    return {
        "id": f"t{task}",
        "mandatory": True,
        "after": [f"t{other}" for other in np.flatnonzero(is_direct)],
        "modes": [
            {"id": f"m{mode}", "duration": duration, "uses": {f"r{i}": u for i, u in enumerate(amounts)}}
            for mode, (duration, amounts) in enumerate(zip(durations.tolist(), uses.T.tolist(), strict=True))
        ],
    }
