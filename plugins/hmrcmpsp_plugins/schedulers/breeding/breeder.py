"""Two herds, one pushed early and one pushed late, that one or two threads breed from each other."""

import math
import threading

import numpy as np

from hmrcmpsp import Run
from hmrcmpsp_plugins.schedulers.anneal.moves import Walk, is_reversible, new_walk
from hmrcmpsp_plugins.schedulers.breeding.generations import Season, breed
from hmrcmpsp_plugins.schedulers.breeding.herd import Herd, copy_of, new_herd, reprice, spread_of

_FORWARD, _BACKWARD = range(2)
_PLACEMENTS_PER_SECOND, _STEP_LIST_SLOWER = 20e6, 3
"""Rough figures, which say whether breeding is worth it and how large the herds are."""
_LEAST_DECODINGS = 7
"""For each pair of tasks. With fewer, annealing does better."""
_SIZE_PER_ROOT, _MOST_CELLS, _FOUNDERS = 0.5, 600_000, 60
_FIRST_ALIKE, _NARROWING = 0.6, 1.7
_MODE_MUTATION, _FOUNDERS_MODE_MUTATION = 0.28, 0.99
_MARK_OF_BEST = 200
_FIRST_PRICE = 0.3
"""In typical durations of a task."""

_Walks = tuple[Walk, Walk]


class Breeder:
    """Each thread that joins breeds whichever herd is free, from a copy of the other."""

    def __init__(self, run: Run, rng: np.random.Generator, threads: float) -> None:
        """`threads`, from 1 to 2, is how many will breed at a time, on average."""
        self._run, self._rng, self._threads, self._lock = run, rng, threads, threading.Lock()
        instance = run.instance
        values, network = instance.arrays.values, instance.arrays.forward
        self._row_work = values.usage[:, values.first_work :].sum(axis=1)
        effort = instance.size * (1 if network.supply.is_grid else _STEP_LIST_SLOWER)
        seconds = threads * run.seconds_left
        self._decodings = min(run.evaluations_left, seconds * _PLACEMENTS_PER_SECOND / effort)
        self._herds: list[Herd] = []
        self._copies: list[Herd] = []
        self._free = [_FORWARD, _BACKWARD]
        self._since = self._spread = self._mark_per_tick = 0.0

    @property
    def is_promising(self) -> bool:
        """Whether the problem suits it, there is a plan to start from, and the allowance is large enough."""
        run, instance = self._run, self._run.instance
        return (
            run.problem.objective == "duration"
            and run.best is not None
            and instance.is_compiled
            and is_reversible(instance)
            and not instance.arrays.forward.is_flexible
            and self._row_work.any()
            and self._decodings >= _LEAST_DECODINGS * instance.task_count**2
        )

    def evolve(self) -> None:
        """Breed to the end of the run."""
        run = self._run
        with self._lock:
            walks = new_walk(run, self._rng), new_walk(run, self._rng)
            if not (self._herds or run.stopped):
                self._found(walks)
        while not run.stopped:
            side, left = self._free.pop(0), max(0.0, 1 - run.progress) / (1 - self._since)
            alike, herd = _FIRST_ALIKE * self._spread * left**_NARROWING, self._herds[side]
            reprice(herd)
            season = self._season(side, herd, self._copies[1 - side])._replace(alike=alike)
            self._breed(season, walks, 2 * len(herd.fitness))
            self._copies[side] = copy_of(herd) if self._threads > 1 else herd
            self._free.append(side)

    def _found(self, walks: _Walks) -> None:
        """Fill the herds with children of random orders, whose modes stray far from the best plan's."""
        run, instance = self._run, self._run.instance
        self._since = min(run.progress, 0.999)
        self._mark_per_tick = _MARK_OF_BEST / max(1.0, run.loss / instance.arrays.tick)
        size = _SIZE_PER_ROOT * math.sqrt(self._decodings * (1 - self._since))
        size = 2 * max(1, int(min(size, _MOST_CELLS / instance.task_count)) // 2)
        parents = self._founders()
        for side in (_FORWARD, _BACKWARD):
            if run.stopped:
                return
            herd = new_herd(size, instance.task_count, parents.prices)
            season = self._season(side, herd, parents)._replace(mode_mutation=_FOUNDERS_MODE_MUTATION)
            self._breed(season, walks, size)
            self._herds.append(herd)
            self._copies.append(parents := copy_of(herd))
        self._spread = spread_of(parents)

    def _founders(self) -> Herd:
        """Urgent tasks tend to come first, more in some orders than in others."""
        run, instance = self._run, self._run.instance
        assert run.best
        tails = instance.tails(run.choices.allowed)[::2]
        noise = self._rng.normal(size=(_FOUNDERS, len(tails))) * self._rng.random((_FOUNDERS, 1))
        orders = np.argsort(2 * noise * tails.std() - tails, axis=1).astype(np.uint32)
        modes = np.tile(run.best.modes, (_FOUNDERS, 1))
        run.evaluate_many(orders, modes, justify=True)
        prices = np.full(instance.arrays.values.first_work, _FIRST_PRICE * instance.arrays.typical_duration)
        return new_herd(_FOUNDERS, instance.task_count, prices)._replace(orders=orders, modes=modes)

    def _season(self, side: int, herd: Herd, parents: Herd) -> Season:
        run, instance = self._run, self._run.instance
        return Season(
            herd=herd,
            parents=parents,
            is_backward=side == _BACKWARD,
            alike=-1.0,
            mode_mutation=_MODE_MUTATION,
            worst=np.zeros(1, np.int64),
            has_skips=bool(run.choices.allowed[instance.skip_rows].any()),
            row_work=self._row_work,
            marks=np.zeros_like(herd.marks[0]),
            mark_per_tick=self._mark_per_tick,
            best_duration=np.array([round(run.loss / instance.arrays.tick)], np.int64),
            best_modes=np.zeros(instance.task_count, np.int32),
            best_starts=np.zeros(instance.task_count, np.int64),
        )

    def _breed(self, season: Season, walks: _Walks, decodings: int) -> None:
        run, arrays, to_beat = self._run, self._run.instance.arrays, season.best_duration[0]
        breed(arrays, run.choices, season, *walks, run.spend(decodings) // 2)
        if season.best_duration[0] < to_beat:
            run.offer(season.best_modes, season.best_starts)
